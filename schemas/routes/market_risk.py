"""The sensitivities to rates, exchange rates and volatilities, which a book's risk and a CVA's share."""

from typing import Any

from pricing.arrays import finite_or_none
from pricing.market.market import Market
from pricing.risk.market_bumps import (
    CurrencyRatesBump,
    FxSpotBump,
    MarketRisk,
    PillarBump,
    RateVolatilityBump,
    VolatilityBump,
    market_bumps,
)
from schemas.core.base import Output

# The key of a base currency that the rates do not name.
_UNNAMED_BASE = "base"
_MOST_VALUES_A_BUMP = 5


class CurveRisk(Output):
    """The rate risk of one curve, with all other curves and quotes held."""

    currency: str
    """The curve's ISO code, or `base` if the rates name none."""
    forward_curve: str | None
    """Its key in `forward_curves`, or null for the currency's discount curve."""
    bumped: str
    """`quote` for each quote of a `market_quotes` curve, in the order sent, or `zero_rate` for each pillar's."""
    times: list[float | None]
    """Each quote's maturity or each pillar, in years. Null for rates without pillars, which move as a whole."""
    ir01: list[float | None]
    """The derivative by each, scaled to +1 bp."""


class VolatilityRisk(Output):
    """The vegas to the volatilities of one driver."""

    driver: str
    """As in `correlations`: `rates`, `rates:EUR`, `fx:EUR`, or a key of `assets`."""
    bumped: str
    """`quote` for each of the `swaptions`, in the order sent, or `volatility` for the model's own."""
    times: list[float | None]
    """Each swaption's expiry, or the end of each volatility's period, in years. Null for one that runs on."""
    vega: list[float | None]
    """The derivative by each, scaled to +1 bp for rates, and to +0.01 for an exchange rate or an asset."""


class MarketRiskMembers(Output):
    """All are in the base currency. Credit quotes are held, and credit curves calibrated again."""

    fx_deltas: dict[str, float | None] = {}
    """By foreign currency, the derivative scaled to +1% of its `fx_spot`."""
    ir01_by_currency: dict[str, float | None] = {}
    """For +1 bp on the zero rates of one currency and of its forward curves. They add up to `ir01`."""
    ir01_by_pillar: list[CurveRisk] = []
    """For each discount curve, and then each forward curve."""
    vegas: list[VolatilityRisk] = []
    """For Gaussian rates, with today's curve held, and for exchange rates and assets."""


def market_risk_members(market: Market, risk: MarketRisk) -> dict[str, Any]:
    """The members of `MarketRiskMembers`, as keyword arguments."""
    base = market.base_currency or _UNNAMED_BASE
    fx_deltas = {}
    by_currency = {}
    curves: dict[tuple[str | None, str | None], CurveRisk] = {}
    vegas: dict[str, VolatilityRisk] = {}
    for bump, value in zip(risk.bumps, map(finite_or_none, risk.sensitivities.tolist()), strict=True):
        if isinstance(bump, FxSpotBump):
            fx_deltas[bump.currency] = value
        elif isinstance(bump, CurrencyRatesBump):
            by_currency[bump.currency or base] = value
        elif isinstance(bump, PillarBump):
            key = bump.currency, bump.forward_curve
            if key not in curves:
                curves[key] = CurveRisk(
                    currency=bump.currency or base,
                    forward_curve=bump.forward_curve,
                    bumped="quote" if bump.is_quote else "zero_rate",
                    times=[],
                    ir01=[],
                )
            curves[key].times.append(bump.time)
            curves[key].ir01.append(value)
        else:
            assert isinstance(bump, VolatilityBump)
            if bump.driver not in vegas:
                bumped = "quote" if isinstance(bump, RateVolatilityBump) and bump.is_quote else "volatility"
                vegas[bump.driver] = VolatilityRisk(driver=bump.driver, bumped=bumped, times=[], vega=[])
            vegas[bump.driver].times.append(bump.time if isinstance(bump, RateVolatilityBump) else None)
            vegas[bump.driver].vega.append(value)
    return {
        "fx_deltas": fx_deltas,
        "ir01_by_currency": by_currency,
        "ir01_by_pillar": list(curves.values()),
        "vegas": list(vegas.values()),
    }


def market_risk_size(market: Market) -> int:
    """An upper bound on the values of `MarketRiskMembers` in a reply."""
    return _MOST_VALUES_A_BUMP * len(market_bumps(market))
