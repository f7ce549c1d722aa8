"""A credit index: the weighted sum of a CDS on each live name of a pool."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Floats, Integers, finite_or_none
from pricing.calibration.converter import Converter
from pricing.instruments.cds.figures import CdsFigures
from pricing.instruments.cds.trades import CdsTrades
from pricing.market.market import Market
from pricing.multiname import cost
from pricing.multiname.legs import LegWeights, NotionalLegs, distinct_schedules
from pricing.multiname.live_pool import LivePool
from pricing.multiname.name_curves import NameCurves
from pricing.multiname.pool_trades import NameResponse, PoolTrades


@dataclass(frozen=True, eq=False)
class IndexTrades(PoolTrades):
    """The contracts' notionals are the original ones, before any default."""

    contracts: CdsTrades

    @property
    def maturities(self) -> Floats:
        return self.contracts.maturities

    def take(self, trades: Integers) -> Self:
        return replace(self, contracts=self.contracts.take(trades))

    def seconds(self, market: Market) -> float:
        return cost.index_seconds(self.pool, self.maturities)

    def legs_by_name(self, live: LivePool, curves: NameCurves) -> tuple[Floats, Floats]:
        """Each name's part of the protection leg and of the premium leg, on those curves, (names, trades)."""
        protection = np.empty((curves.count, len(self)))
        premium = np.empty(protection.shape)
        for schedule, trades in distinct_schedules(self.contracts.schedules):
            weights = LegWeights.of(schedule, live.rates, live.curves.integration_nodes)
            defaulted = curves.default_probabilities(weights.times)
            protection[:, trades] = (defaulted @ weights.protection)[:, None]
            premium[:, trades] = weights.riskless_premium - (defaulted @ weights.lost_premium)[:, None]
        return live.loss_weights[:, None] * protection, live.weights[:, None] * premium

    def legs(self, live: LivePool) -> NotionalLegs:
        protection, premium = self.legs_by_name(live, live.curves)
        return NotionalLegs(
            protection.sum(axis=0),
            premium.sum(axis=0),
            outstanding=np.full(len(self), live.factor),
            lost_now=np.full(len(self), live.loss_now),
            written_down_now=np.full(len(self), live.loss_now + live.recovery_now),
        )

    def values_on(self, live: LivePool) -> Floats:
        return self.legs(live).values(self.contracts)

    def response(self, live: LivePool) -> NameResponse:
        contracts = self.contracts

        def values_by_name(curves: NameCurves) -> Floats:
            protection, premium = self.legs_by_name(live, curves)
            return contracts.notionals * (protection - contracts.coupons * premium)

        today = values_by_name(live.curves)
        accrued = contracts.coupons * contracts.schedules.accrued_at_default
        settlements = contracts.notionals * (live.loss_weights[:, None] - live.weights[:, None] * accrued)
        return NameResponse(lambda curves: values_by_name(curves) - today, settlements - today)


class IndexFigures(NamedTuple):
    """One index trade as a CDS on the notional that is still alive."""

    cds: CdsFigures
    quoted_spread: float | None


def index_figures(trade: IndexTrades, live: LivePool) -> IndexFigures:
    contracts = trade.contracts
    figures = trade.legs(live).figures(contracts, live.rates)
    assert figures is not None
    loss_given_default = np.array([1 - live.quoting_recovery_rate])
    converter = Converter(contracts.schedules, live.rates)
    spreads = converter.spreads(loss_given_default, contracts.coupons, np.array([figures.upfront]))
    return IndexFigures(figures, finite_or_none(spreads.item()))
