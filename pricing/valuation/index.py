"""All the figures of one index trade."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit
from pricing.credit.model import Model
from pricing.errors import NotApplicableError
from pricing.execution import Executor
from pricing.instruments.cds.figures import CdsPeriods, cds_periods
from pricing.market.market import Market
from pricing.multiname import cost
from pricing.multiname.index import IndexFigures, IndexTrades, index_figures
from pricing.multiname.live_pool import LivePool
from pricing.multiname.name_curves import NameCurves
from pricing.multiname.pool_trades import SPREAD_BUMP, PoolRisk, pool_risk
from pricing.numerics.units import BASIS_POINT
from pricing.risk.bumps import bumped_ir01


class IndexSensitivities(NamedTuple):
    credit: PoolRisk
    cs01_by_quote: Floats
    """For each of the pool's own quotes, in the order given."""
    ir01: float
    recovery01: float


@dataclass(frozen=True, eq=False)
class IndexValuation:
    live: LivePool
    figures: IndexFigures
    intrinsic: IndexFigures
    """From the names' own curves, before they are adjusted to the index's quotes."""
    risk: IndexSensitivities | None
    periods: CdsPeriods | None


def price_index(
    trade: IndexTrades, market: Market, executor: Executor, *, with_risk: bool = False, with_periods: bool = False
) -> IndexValuation:
    quote_count = trade.pool.quotes.quote_count if trade.pool.quotes else 0
    valuations_for_risk = cost.VALUATIONS_FOR_BOOK_RISK + quote_count
    executor.reserve(trade.seconds(market) * (1 + with_periods + with_risk * valuations_for_risk))
    live = trade.live_pool(market)
    figures = index_figures(trade, live)
    return IndexValuation(
        live,
        figures,
        intrinsic=figures if live.hazard_multipliers is None else index_figures(trade, live.unadjusted()),
        risk=_sensitivities(trade, live, quote_count, executor) if with_risk else None,
        periods=_periods(trade, live, executor) if with_periods else None,
    )


def _sensitivities(trade: IndexTrades, live: LivePool, quote_count: int, executor: Executor) -> IndexSensitivities:
    response = trade.response(live)
    one_quote_wider = (live.with_wider_quotes(bumps) for bumps in SPREAD_BUMP * np.eye(quote_count))
    changes = np.array([response.changes(wider.curves).sum() for wider in one_quote_wider])
    return IndexSensitivities(
        credit=pool_risk(live, response, live.with_wider_spreads(SPREAD_BUMP)),
        cs01_by_quote=BASIS_POINT / SPREAD_BUMP * changes,
        ir01=bumped_ir01(trade, live.market, executor).item(),
        recovery01=trade.recovery01(live).item(),
    )


@dataclass(frozen=True, eq=False)
class _AverageName(Credit):
    """A name whose survival probability is the weighted mean of the pool's."""

    curves: NameCurves
    weights: Floats

    @property
    def nodes(self) -> Floats:
        return self.curves.integration_nodes

    def integral(self, times: Floats) -> Floats:
        survival = np.average(np.exp(-self.curves.cumulative_hazards(times.ravel())), axis=0, weights=self.weights)
        integrals: Floats = -np.log(survival).reshape(times.shape)
        return integrals

    def rate(self, times: Floats) -> Floats:
        raise NotApplicableError("The mean of a pool's names has no hazard rate of its own.")


def _periods(trade: IndexTrades, live: LivePool, executor: Executor) -> CdsPeriods:
    """The coupons follow the names weighted by notional, and the protection follows them weighted by loss."""

    def periods_of(weights: Floats) -> CdsPeriods:
        contract = replace(trade.contracts, notionals=trade.contracts.notionals * weights.sum())
        mean_name = _AverageName(live.curves, weights if weights.any() else live.weights)
        return cds_periods(contract, Model(live.rates, mean_name), executor)

    return replace(periods_of(live.weights), protection_value=periods_of(live.loss_weights).protection_value)
