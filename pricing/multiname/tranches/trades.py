"""Tranches as trades, and their sensitivities."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.errors import Notice, Path
from pricing.market.market import Market
from pricing.market.pool import Pool
from pricing.multiname import cost
from pricing.multiname.index import IndexTrades
from pricing.multiname.legs import distinct_schedules
from pricing.multiname.live_pool import LivePool
from pricing.multiname.pool_trades import SPREAD_BUMP, NameResponse, PoolRisk, PoolTrades, pool_risk
from pricing.multiname.tranches.formula import TrancheFormula, TrancheLegs, TrancheTerms
from pricing.numerics.units import BASIS_POINT

# A smaller fall in the expected loss, as a share of the tranche, is within the accuracy of the formula.
_LEAST_FALL = 1e-5


def has_like_losses(pool: Pool, market: Market) -> bool:
    """Whether every default costs the pool the same, so that the loss needs only one grid point a name."""
    recovery_rates = {market.credits[name].recovery_rate for name in pool.references}
    return len(recovery_rates) <= 1 and np.ptp(pool.weights) == 0


@dataclass(frozen=True, eq=False)
class TrancheTrades(PoolTrades):
    """Tranches of one pool, at the pool's correlations."""

    terms: TrancheTerms
    paths: tuple[Path, ...]
    """Where a warning about each trade points."""

    # Unlike losses stay multiples of a common unit only under a round change of the recovery rates.
    recovery_bump: ClassVar[float] = 0.005

    @property
    def maturities(self) -> Floats:
        return self.terms.contracts.maturities

    def take(self, trades: Integers) -> Self:
        return replace(self, terms=self.terms.take(trades), paths=tuple(self.paths[trade] for trade in trades.tolist()))

    def seconds(self, market: Market) -> float:
        assert self.pool.correlations is not None
        correlation = float(self.pool.correlations.correlations.max())
        like_losses = has_like_losses(self.pool, market)
        seconds = cost.index_seconds(self.pool, self.maturities)
        for _, trades in distinct_schedules(self.terms.contracts.schedules):
            strikes = np.union1d(self.terms.attachments[trades], self.terms.detachments[trades])
            seconds += cost.base_tranche_seconds(self.pool, strikes[strikes > 0], correlation, like_losses=like_losses)
        return seconds

    def formula(self, live: LivePool) -> TrancheFormula:
        assert self.pool.correlations is not None
        return TrancheFormula(self.terms, live, self.pool.correlations)

    def values_on(self, live: LivePool) -> Floats:
        return self.formula(live).legs().legs.values(self.terms.contracts)

    def response(self, live: LivePool) -> NameResponse:
        return self.formula(live).response()

    def notices(self, market: Market) -> list[Notice]:
        assert self.pool.correlations is not None
        live = self.live_pool(market)
        falls = [] if self.pool.correlations.is_flat else self.arbitrage_notices(self.formula(live).legs())
        return [*live.curves.notices, *falls]

    def arbitrage_notices(self, legs: TrancheLegs) -> list[Notice]:
        """A warning for each tranche whose expected loss is negative or falls, which no joint default model gives."""
        if self.pool.correlations is None or self.pool.correlations.is_flat:
            return []
        notices = []
        for trade in np.flatnonzero(legs.largest_falls > _LEAST_FALL).tolist():
            detail = (
                "At these base correlations the tranche's expected loss is negative or falls in time, by up to "
                f"{legs.largest_falls[trade]:.3g} of its notional. It is priced as it is. A flatter skew avoids that."
            )
            notices.append(Notice("falling_expected_loss", detail, self.paths[trade]))
        return notices


class TrancheSensitivities(NamedTuple):
    credit: PoolRisk
    deltas: Floats
    """Each CS01 over that of the index with the same side, original notional, coupon and maturity."""
    correlation01: Floats


def tranche_sensitivities(trades: TrancheTrades, formula: TrancheFormula) -> TrancheSensitivities:
    live = formula.live
    wider = live.with_wider_spreads(SPREAD_BUMP)
    credit = pool_risk(live, formula.response(), wider)
    deltas = np.full(len(trades), np.nan)
    if wider is not None:
        index_changes = IndexTrades(trades.pool, trades.terms.contracts).response(live).changes(wider.curves)
        index_cs01 = BASIS_POINT / SPREAD_BUMP * index_changes.sum(axis=0)
        deltas = credit.cs01 / np.where(index_cs01 != 0, index_cs01, np.nan)
    return TrancheSensitivities(credit, deltas, formula.correlation01())
