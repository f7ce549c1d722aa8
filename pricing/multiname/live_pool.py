"""A pool as it stands in one market: who is alive, on which curves, and what has been lost so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pricing.arrays import Booleans, Floats, FloatsLike
from pricing.calibration.cds_quotes import CdsQuotes
from pricing.calibration.quote_table import QuoteTable
from pricing.credit.credit import NO_SHIFT, CreditShift
from pricing.errors import Path, pointing_at
from pricing.market.market import Market, ReferenceEntity
from pricing.market.pool import Pool
from pricing.multiname.adjustment import IndexAdjustment
from pricing.multiname.name_curves import NameCurves, build_name_curves, has_spreads, wider_spreads
from pricing.rates.curves import Rates

# Like names that have only the index's quotes start from any flat curve: the multipliers then are the bootstrap.
_NOMINAL_HAZARD_RATE = 0.01


@dataclass(frozen=True, eq=False)
class LivePool:
    """Arrays have an entry for each constituent, or one for all the like names."""

    pool: Pool
    market: Market
    curves: NameCurves
    """Adjusted to the index's quotes, if it has any."""
    recovery_rates: Floats
    defaults_now: Booleans
    """The names that default now, in a scenario."""
    recovery_shift: float = 0.0

    @classmethod
    def of(cls, market: Market, pool: Pool, horizon: float, recovery_shift: float = 0.0) -> Self:
        """Calibrates the pool in the market, after the market's shift, for trades that end by the horizon.

        A shift of all spreads moves the index's quotes too, and the multipliers are solved again. A shift of some
        names, and a default, leave the multipliers as they would be without it.
        """
        shift = market.shift
        is_shifted = market.origin is not None or recovery_shift != 0
        horizon = _horizon_with_quotes(pool, horizon, all_quotes=not is_shifted)
        unmoved = CreditShift(recovery=recovery_shift, horizon=horizon) if is_shifted else NO_SHIFT
        moved = replace(unmoved, spread=shift.spread_shift, factor=shift.spread_factor) if is_shifted else NO_SHIFT

        own_recovery_rates = [market.credits[name].recovery_rate for name in pool.references] or [pool.recovery_rate]
        recovery_rates = np.clip(np.array(own_recovery_rates, dtype=np.float64) + recovery_shift, 0.0, 1.0)
        defaults_now = np.array([name in shift.defaults for name in pool.references] or [False])

        general_shift = moved if shift.references is None else unmoved
        own_shifts = [moved if shift.shifts_spreads_of(name) else unmoved for name in pool.references]
        # The multipliers are solved as if no name had moved alone, or defaulted.
        shifts = own_shifts if own_shifts and pool.quotes is None else [general_shift] * len(pool.weights)
        curves = _build_curves(market, pool, horizon, shifts)
        live = cls(pool, market, curves, recovery_rates, defaults_now, recovery_shift)._adjusted(general_shift)
        has_own_moves = shift.references is not None and not shift.references.isdisjoint(pool.references)
        return live.with_name_shifts(own_shifts) if has_own_moves and pool.quotes is not None else live

    @property
    def rates(self) -> Rates:
        return self.market.rates

    @property
    def copies(self) -> int:
        """How many names each entry stands for."""
        return 1 if self.pool.references else self.pool.like_names

    @cached_property
    def name_weights(self) -> Floats:
        """The weight of a single name, which is 0 if it defaults now."""
        return np.where(self.defaults_now, 0.0, self.pool.weights)

    @property
    def weights(self) -> Floats:
        """The weight of all the names of each entry together."""
        return self.copies * self.name_weights

    @property
    def loss_weights(self) -> Floats:
        """What the pool would lose by the default of all the names of each entry."""
        return self.weights * (1 - self.recovery_rates)

    @property
    def factor(self) -> float:
        """The share of the original notional that is still alive."""
        return math.fsum(self.weights.tolist())

    @property
    def quoting_recovery_rate(self) -> float:
        """The recovery rate that turns quoted spreads into upfronts."""
        return self.pool.recovery_rate + self.recovery_shift

    @cached_property
    def settled_loss(self) -> float:
        return sum(past.weight * (1 - past.recovery_rate) for past in self.pool.defaults)

    @cached_property
    def settled_recovery(self) -> float:
        return sum(past.weight * past.recovery_rate for past in self.pool.defaults)

    @cached_property
    def loss_now(self) -> float:
        """The loss on the names that default now."""
        return float((self.pool.weights * (1 - self.recovery_rates))[self.defaults_now].sum())

    @cached_property
    def recovery_now(self) -> float:
        return float((self.pool.weights * self.recovery_rates)[self.defaults_now].sum())

    @property
    def hazard_multipliers(self) -> Floats | None:
        """Shortest first. None unless the pool has both curves of its own and quotes."""
        has_own_curves = bool(self.pool.references) or self.pool.like_credit is not None
        return self.curves.multipliers.rates[0] if has_own_curves and self.curves.multipliers else None

    @property
    def has_spreads(self) -> Booleans:
        """For each entry, whether a shift in its spread means anything. For a firm it does not."""
        entities = _entities(self.market, self.pool).values()
        return np.array([has_spreads(entity) for entity in entities] or [True])

    def unadjusted(self) -> Self:
        """The pool on its names' own curves."""
        return self if self.hazard_multipliers is None else replace(self, curves=self.curves.multiplied(None))

    def with_name_shifts(self, shifts: Sequence[CreditShift]) -> Self:
        """The pool with each name's curve built again after its own shift, and the multipliers held."""
        curves = _build_curves(self.market, self.pool, self.curves.horizon, shifts)
        return replace(self, curves=curves.multiplied(self.curves.multipliers))

    def with_wider_names(self, spread: float, quote: int | None = None) -> Self:
        """The pool with every name's spreads that much wider, or one quote of each, and the multipliers held."""
        entities = _entities(self.market, self.pool).values()
        return self.with_name_shifts([wider_spreads(entity, spread, quote) for entity in entities])

    def with_wider_quotes(self, spreads: FloatsLike) -> Self:
        """The pool adjusted to its quotes after they widen, all by one amount or each by its own."""
        return self._adjusted(CreditShift(spreads))

    def with_wider_spreads(self, spread: float) -> Self | None:
        """The pool with its quotes that much wider, or else every name's spreads. None if some name has no spread."""
        if self.pool.quotes is not None:
            return self.with_wider_quotes(spread)
        return self.with_wider_names(spread) if self.has_spreads.all() else None

    def _adjusted(self, shift: CreditShift) -> Self:
        if self.pool.quotes is None:
            return self
        table = _quote_table(self.pool).with_recovery_shift(self.recovery_shift)
        if shift.shifts_spreads:
            table = table.with_spread_shift(self.rates, shift.spread, shift.factor)
        own_curves = self.curves.multiplied(None)
        shares = self.pool.weights / self.pool.weights.sum()
        adjustment = IndexAdjustment(
            own_curves, shares, self.recovery_rates, self.rates, table, self.pool.quoted_by_price
        )
        with pointing_at(*self.pool.path):
            return replace(self, curves=own_curves.multiplied(adjustment.multipliers()))


def _quote_table(pool: Pool) -> QuoteTable:
    assert isinstance(pool.quotes, CdsQuotes)
    return QuoteTable.of([pool.quotes])


def _horizon_with_quotes(pool: Pool, horizon: float, *, all_quotes: bool) -> float:
    """A shifted market solves only the quotes that the trades need, so that a longer one cannot make it fail."""
    if pool.quotes is None:
        return horizon
    maturities = _quote_table(pool).schedules.maturities
    last_needed = -1 if all_quotes else maturities[:-1].searchsorted(horizon - 1e-12)
    return max(horizon, float(maturities[last_needed]))


def _entities(market: Market, pool: Pool) -> dict[Path, ReferenceEntity]:
    if pool.like_credit is not None:
        return {pool.credit_path: ReferenceEntity(pool.like_credit, pool.recovery_rate)}
    return {("credits", name): market.credits[name] for name in pool.references}


def _build_curves(market: Market, pool: Pool, horizon: float, shifts: Sequence[CreditShift]) -> NameCurves:
    entities = _entities(market, pool)
    if not entities:
        return NameCurves.flat(_NOMINAL_HAZARD_RATE, horizon)
    return build_name_curves(market, entities, horizon, shifts)
