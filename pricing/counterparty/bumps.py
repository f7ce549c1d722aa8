"""The moves of the market that the risk of an adjustment is stated for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pricing.counterparty.scenario import XvaScenario
from pricing.market.currencies import fx_driver, rates_driver
from pricing.market.market import Market
from pricing.market.shifts import MarketShift
from pricing.numerics.units import PER_CENT
from pricing.risk.market_bumps import (
    CurrencyRatesBump,
    FxSpotBump,
    MarketBump,
    PillarBump,
    RateVolatilityBump,
    VolatilityBump,
    market_bumps,
)


@dataclass(frozen=True)
class AssetSpotBump(MarketBump):
    """1% of an asset's price."""

    asset: str
    currency: None = None

    def apply(self, market: Market, multiple: float) -> Market:
        asset = market.assets[self.asset]
        bumped = replace(asset, spot=asset.spot * (1 + multiple * PER_CENT))
        return market.changed(MarketShift(is_bump=True), assets={**market.assets, self.asset: bumped})


@dataclass(frozen=True, eq=False)
class XvaBump:
    """Bumps that are made together, and reported as `label`."""

    label: MarketBump
    moves: Sequence[MarketBump]
    drivers: frozenset[str]
    """Those whose trades must be built again."""
    is_idle: bool
    """Whether the netting set depends on nothing that it moves."""
    is_undefined: bool
    """Whether it moves a volatility of 0, which has no paths to take a derivative along."""

    @property
    def changes_paths(self) -> bool:
        return isinstance(self.label, VolatilityBump)

    def scenario(self, base: XvaScenario, multiple: float) -> XvaScenario:
        market = base.model.market
        for move in self.moves:
            market = move.apply(market, multiple)
        return base.in_model(base.model.in_market(market), self.drivers)


def _moved_drivers(bump: MarketBump, market: Market) -> frozenset[str]:
    if isinstance(bump, VolatilityBump):
        return frozenset({bump.driver})
    if isinstance(bump, FxSpotBump):
        return frozenset({fx_driver(bump.currency)})
    if isinstance(bump, AssetSpotBump):
        return frozenset({bump.asset})
    assert isinstance(bump, CurrencyRatesBump | PillarBump)
    recalibrated = [name for name, entity in market.credits.items() if entity.currency == bump.currency]
    return frozenset({rates_driver(bump.currency), *recalibrated})


def xva_bumps(base: XvaScenario) -> list[XvaBump]:
    """All the market's bumps. Each vega takes a further pass, so the volatilities of one short rate move together."""
    market = base.model.market
    in_use = {rates_driver(None), *(rates_driver(party.currency) for party in base.model.parties.values())}
    in_use.update(*(part.drivers for part in base.parts))
    grouped: dict[MarketBump, list[MarketBump]] = {}
    for bump in (*market_bumps(market), *(AssetSpotBump(name) for name in market.assets if name in in_use)):
        label = replace(bump, place=0, time=None) if isinstance(bump, RateVolatilityBump) else bump
        grouped.setdefault(label, []).append(bump)
    bumps = []
    for label, moves in grouped.items():
        drivers = _moved_drivers(label, market)
        is_idle = drivers.isdisjoint(in_use)
        is_undefined = isinstance(label, VolatilityBump) and not is_idle and not base.model.is_random(label.driver)
        bumps.append(XvaBump(label, moves, drivers, is_idle, is_undefined))
    return bumps
