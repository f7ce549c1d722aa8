"""What indices, index options and tranches have in common as trades: their pool, and risk that looks through it."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.errors import Notice
from pricing.execution import Executor
from pricing.instruments.trades import LookThroughRisk, MarketTrades
from pricing.market.market import Market
from pricing.market.pool import Pool
from pricing.multiname import cost
from pricing.multiname.live_pool import LivePool
from pricing.multiname.name_curves import NameCurves
from pricing.numerics.units import BASIS_POINT, PER_CENT

# Curves are solved to the last digits, so a one-sided bump this small gives six digits of a derivative.
SPREAD_BUMP = 2.0**-23


class NameResponse(NamedTuple):
    """How the values of trades respond to their pool's names, with the shape (names, trades)."""

    changes: Callable[[NameCurves], Floats]
    """The change, to first order, if each name alone moved to its curve among those given."""
    jumps_to_default: Floats


@dataclass(frozen=True, eq=False)
class PoolRisk:
    """Changes in value, in money. NaN stands where a name has no spread, as a firm has none."""

    cs01: Floats
    """By trade, for 1 bp on the pool's quotes, or on every name's spreads if it has none."""
    cs01_by_name: Floats
    """(names, trades), with the multipliers held. Like names have no rows here, nor in `jump_to_default_by_name`."""
    jump_to_default_by_name: Floats


def pool_risk(live: LivePool, response: NameResponse, wider: LivePool | None) -> PoolRisk:
    """`wider` is the pool after `with_wider_spreads(SPREAD_BUMP)`."""
    trades = response.jumps_to_default.shape[1]
    scale = BASIS_POINT / SPREAD_BUMP
    changes = None if wider is None else scale * response.changes(wider.curves)
    cs01 = np.full(trades, np.nan) if changes is None else changes.sum(axis=0)
    if not live.pool.references:
        return PoolRisk(cs01, np.empty((0, trades)), np.empty((0, trades)))
    if changes is None or live.pool.quotes is not None:
        changes = scale * response.changes(live.with_wider_names(SPREAD_BUMP).curves)
    return PoolRisk(cs01, np.where(live.has_spreads[:, None], changes, np.nan), response.jumps_to_default)


def most_quotes(market: Market, names: Iterable[str]) -> int:
    """The largest number of CDS quotes that any of the names has."""
    return max((market.credits[name].source.quote_count for name in names), default=0)


def recovery01(values_after: Callable[[float], Floats], recovery_rates: Floats, bump: float) -> Floats:
    """For 0.01 on all recovery rates, by a central difference, or a one-sided one where a rate is near 0 or 1."""
    down = -bump if recovery_rates.min() >= bump else 0.0
    up = bump if recovery_rates.max() < 1 - 2 * bump or not down else 0.0
    return PER_CENT * (values_after(up) - values_after(down)) / (up - down)


@dataclass(frozen=True, eq=False)
class PoolTrades(MarketTrades):
    """Trades of one kind on one pool."""

    pool: Pool

    recovery_bump: ClassVar[float] = 1e-5

    @abstractmethod
    def values_on(self, live: LivePool) -> Floats:
        """Each trade's value, in money."""

    @abstractmethod
    def response(self, live: LivePool) -> NameResponse: ...

    @property
    def horizon(self) -> float:
        """How far the names' curves are needed."""
        return float(self.maturities.max())

    def live_pool(self, market: Market, recovery_shift: float = 0.0) -> LivePool:
        return LivePool.of(market, self.pool, self.horizon, recovery_shift)

    def values(self, market: Market, executor: Executor) -> Floats:
        return self.values_on(self.live_pool(market))

    def references(self, market: Market) -> tuple[str, ...]:
        return self.pool.references

    def notices(self, market: Market) -> list[Notice]:
        return list(self.live_pool(market).curves.notices)

    def credit_risk(self, market: Market, executor: Executor) -> LookThroughRisk:
        live = self.live_pool(market)
        response = self.response(live)
        risk = pool_risk(live, response, live.with_wider_spreads(SPREAD_BUMP))
        by_quote = np.zeros((len(self.pool.references), most_quotes(market, self.pool.references)))
        for quote in range(by_quote.shape[1]):
            changes = response.changes(live.with_wider_names(SPREAD_BUMP, quote).curves)
            by_quote[:, quote] = BASIS_POINT / SPREAD_BUMP * changes.sum(axis=1)
        return LookThroughRisk(
            cs01=risk.cs01,
            recovery01=self.recovery01(live),
            jump_to_default=np.full(len(self), np.nan),
            names=self.pool.references,
            cs01_by_name=risk.cs01_by_name.sum(axis=1),
            jump_to_default_by_name=risk.jump_to_default_by_name.sum(axis=1),
            cs01_by_name_and_quote=by_quote,
        )

    def credit_risk_seconds(self, market: Market) -> float:
        a_quote = cost.index_seconds(self.pool, self.maturities)
        return self.seconds(market) * cost.VALUATIONS_FOR_BOOK_RISK + a_quote * most_quotes(
            market, self.pool.references
        )

    def recovery01(self, live: LivePool) -> Floats:
        """For 0.01 on the recovery rates of the pool and of all its live names."""
        recovery_rates = np.append(live.recovery_rates, live.quoting_recovery_rate)
        return recovery01(
            lambda shift: self.values_on(self.live_pool(live.market, shift)), recovery_rates, self.recovery_bump
        )
