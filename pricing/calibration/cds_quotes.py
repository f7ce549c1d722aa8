"""Hazard curves from par spreads, quoted spreads and upfronts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, FloatsLike, Integers
from pricing.calibration.bootstrap import HIGHEST_HAZARD, Solution, Targets, bootstrap, solve_lower
from pricing.calibration.converter import Converter
from pricing.credit.credit import NO_SHIFT, CreditShift, CreditSource, HazardCurve
from pricing.errors import CalibrationError, Notice
from pricing.instruments.cds.quote_kernel import LegValues, QuoteKernel, quote_kernel
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates

_NUDGE = 2.0**-24


class QuoteKind(IntEnum):
    PAR_SPREAD = 0
    QUOTED_SPREAD = 1
    UPFRONT = 2


@dataclass(frozen=True)
class QuotedCurve(HazardCurve):
    remarks: tuple[Notice, ...] = ()

    def notices(self, horizon: float) -> list[Notice]:
        return list(self.remarks)


@dataclass(frozen=True, eq=False)
class CdsQuotes(CreditSource):
    """One name's quotes, in any order. Names that share one `schedules` object are solved together."""

    schedules: CdsSchedules
    recovery_rate: float
    kinds: Sequence[QuoteKind]
    quotes: Sequence[float]
    coupons: Sequence[float]
    """Not read for a par spread."""
    floor_at_zero: bool = False

    @property
    def quote_count(self) -> int:
        return len(self.quotes)

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> HazardCurve:
        table = QuoteTable.of([self])
        fit = (table if move is NO_SHIFT else table.moved(rates, move.spread, move.factor, move.recovery)).fit(rates)
        if fit.errors:
            raise fit.errors[0]
        return QuotedCurve(fit.curve.hazards, tuple(fit.notices.get(0, ())))


@dataclass(frozen=True, eq=False)
class QuoteTable:
    """Many names' quotes on the same contracts, (names, contracts), in order of maturity."""

    schedules: CdsSchedules
    order: Integers
    """The place in which each contract was given."""
    recovery_rates: Floats
    kinds: Integers
    quotes: Floats
    coupons: Floats
    floor_at_zero: Booleans

    @classmethod
    def of(cls, names: Sequence[CdsQuotes]) -> "QuoteTable":
        order, schedules = names[0].schedules.by_maturity
        return cls(
            schedules,
            order,
            np.array([name.recovery_rate for name in names]),
            np.array([name.kinds for name in names], dtype=np.int64)[:, order],
            np.array([name.quotes for name in names])[:, order],
            np.array([name.coupons for name in names])[:, order],
            np.array([name.floor_at_zero for name in names]),
        )

    def converter(self, contract: int, rates: Rates) -> Converter:
        return Converter(self.schedules.take(np.array([contract])), rates)

    def moved(self, rates: Rates, spread: FloatsLike, factor: FloatsLike = 1.0, recovery: float = 0.0) -> "QuoteTable":
        """Spreads become factor·s + spread, and an upfront moves through its quoted spread.

        `spread` and `factor` broadcast against (names, contracts in the order given).
        """
        table = replace(self, recovery_rates=self.recovery_rates + recovery) if recovery else self
        shifts, factors = (np.broadcast_to(part, self.quotes.shape)[:, self.order] for part in (spread, factor))
        through_spread = (self.kinds == QuoteKind.UPFRONT) & ((shifts != 0) | (factors != 1))
        quotes = self.quotes.copy()
        for contract in np.flatnonzero(through_spread.any(axis=0)).tolist():
            cells = through_spread[:, contract], contract
            losses = 1 - table.recovery_rates[cells[0]]
            quotes[cells] = self.converter(contract, rates).spreads(losses, self.coupons[cells], quotes[cells])
        kinds = np.where(through_spread, QuoteKind.QUOTED_SPREAD, self.kinds)
        return replace(table, kinds=kinds, quotes=factors * quotes + shifts)

    def targets(self, rates: Rates) -> Targets:
        losses, is_par = 1 - self.recovery_rates, self.kinds == QuoteKind.PAR_SPREAD
        upfronts, is_quoted = np.where(is_par, 0.0, self.quotes), self.kinds == QuoteKind.QUOTED_SPREAD
        for contract in np.flatnonzero(is_quoted.any(axis=0)).tolist():
            cells = is_quoted[:, contract], contract
            spreads, converter = self.quotes[cells], self.converter(contract, rates)
            # A scenario can take a spread below zero. It then asks for less than any hazard rate gives.
            at_least_zero = converter.upfronts(losses[cells[0]], self.coupons[cells], np.maximum(spreads, 0))
            upfronts[cells] = at_least_zero + np.minimum(spreads, 0)
        return Targets(losses[:, None], np.where(is_par, self.quotes, self.coupons), upfronts)

    def fit(self, rates: Rates) -> "Fit":
        kernel, targets = quote_kernel(self.schedules, rates), self.targets(rates)
        return Fit(self, rates, kernel, targets, bootstrap(kernel, targets))


@dataclass(frozen=True, eq=False)
class Fit:
    """The curves of a table. A name in `errors` has a row all the same, which must not be used."""

    table: QuoteTable
    rates: Rates
    kernel: QuoteKernel
    targets: Targets
    solution: Solution

    @property
    def curve(self) -> HazardCurve:
        return HazardCurve(StepCurve(self.table.schedules.maturities, self.solution.hazard_rates))

    @cached_property
    def _floored(self) -> Booleans:
        return self.solution.too_low & self.table.floor_at_zero[:, None]

    @cached_property
    def errors(self) -> dict[int, CalibrationError]:
        """By name, its first quote that no hazard rate fits."""
        unfit = self.solution.too_high | (self.solution.too_low & ~self._floored) | np.isnan(self.targets.upfronts)
        return {
            int(name): self._error(int(name), int(unfit[name].argmax())) for name in np.flatnonzero(unfit.any(axis=1))
        }

    @cached_property
    def notices(self) -> dict[int, list[Notice]]:
        notices: dict[int, list[Notice]] = {}
        for name, contract in np.argwhere(self._floored).tolist():
            given, low = self.table.quotes[name, contract], self._reach(name, contract)[0]
            detail = (
                f"It needs a negative hazard rate. With the floor at zero the curve gives {low:.6g}, not {given:g}."
            )
            notices.setdefault(name, []).append(Notice("floored", detail, ("quotes", int(self.table.order[contract]))))
        return notices

    def _reach(self, name: int, contract: int) -> Floats:
        """The lowest and the highest quote of this kind that some hazard rate fits, after the shorter ones."""
        trials = np.repeat(self.solution.hazard_rates[name : name + 1], 2, axis=0)
        trials[:, contract] = 0.0, HIGHEST_HAZARD
        protection, premium = (leg[:, contract] for leg in self.kernel.at(trials).legs)
        losses, coupons = np.full(2, self.targets.losses[name, 0]), np.full(2, self.targets.coupons[name, contract])
        if (kind := self.table.kinds[name, contract]) == QuoteKind.PAR_SPREAD:
            return losses * protection / np.maximum(premium, 1e-12)
        upfronts = losses * protection - coupons * premium
        if kind == QuoteKind.UPFRONT:
            return upfronts
        return self.table.converter(contract, self.rates).spreads(losses, coupons, upfronts)

    def _error(self, name: int, contract: int) -> CalibrationError:
        kind = QuoteKind(self.table.kinds[name, contract]).name.lower().replace("_", " ")
        quote, (low, high) = self.table.quotes[name, contract], self._reach(name, contract)
        if self.solution.too_low[name, contract] or quote < low:
            fault = "would need a negative hazard rate. Check the quote, or set floor_at_zero"
        else:
            fault = "is more than any hazard rate gives. Check the quote and the recovery rate"
        reach = f"from {low:.8g} to {high:.8g}" if np.isfinite(high) else f"from {low:.8g} up"
        detail = f"The {kind} {quote:g} {fault}. After the shorter quotes, {kind}s {reach} would fit."
        return CalibrationError(detail, "quotes", int(self.table.order[contract]))

    @cached_property
    def _rungs(self) -> LegValues:
        return self.kernel.at(self.solution.hazard_rates)

    def slopes_of_longest(self) -> tuple[Floats, Floats]:
        """Today's unit legs of the longest contract, (names, 2), and ∂leg/∂hazard rate, (names, 2, rates)."""
        schedules, (protection, premium) = self.table.schedules, self._rungs.legs
        discount = self.rates.discount_factor(np.array(schedules.settlement_time))
        legs = np.column_stack((protection[:, -1], premium[:, -1] + schedules.accrued[-1]))
        return discount * legs, discount * self._rungs.leg_slopes[:, :, -1]

    @cached_property
    def hazard_slopes(self) -> Floats:
        """How the hazard rates follow the market, (moves, names, rates), by the bootstrap's Jacobian.

        The moves are each quote's spread in the order given, then all zero rates, then the recovery rate.
        """
        table, rates, hazard_rates = self.table, self.rates, self.solution.hazard_rates
        leg_values, count = self._rungs, len(table.order)

        def residuals(moved: Targets) -> Floats:
            return leg_values.upfronts(moved.losses, moved.coupons) - moved.upfronts

        # A quote enters its own contract's equation alone, so one nudge of them all gives every derivative.
        base, higher = residuals(self.targets), rates.shifted(_NUDGE)
        by_spread = residuals(table.moved(rates, _NUDGE).targets(rates)) - base
        changes = [by_spread * (table.order == place) for place in range(count)]
        changes.append(table.targets(higher).residuals(quote_kernel(table.schedules, higher), hazard_rates) - base)
        changes.append(residuals(table.moved(rates, 0.0, recovery=_NUDGE).targets(rates)) - base)
        # A floored rate stays where it is.
        jacobian = np.where(
            self._floored[..., None], np.eye(count), leg_values.jacobian(self.targets.losses, self.targets.coupons)
        )
        return solve_lower(jacobian, np.where(self._floored, 0.0, np.array(changes) / -_NUDGE))
