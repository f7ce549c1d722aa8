"""The survival curves of many names, read together as one matrix."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import NO_TIMES, Floats, Integers
from pricing.calibration.bootstrapped_curves import bootstrap_curves
from pricing.calibration.cds_quotes import CdsQuotes
from pricing.calibration.quote_table import QuoteTable
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift
from pricing.credit.model import Model
from pricing.engines.tabulated import tabulated_integral
from pricing.errors import (
    CalibrationError,
    InputError,
    LimitError,
    NotApplicableError,
    Notice,
    Path,
    PricingError,
    pointing_at,
)
from pricing.market.market import Market, ReferenceEntity
from pricing.multiname.marginals import check_marginal
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates

# No survivor is left after this cumulative hazard, and differences of such hazards stay finite.
_CERTAIN_DEFAULT = 700.0
# A point mass of default is spread over this many years before its time, so that the names still default one by one.
_INSTANT = 1e-8
_STEPS_AN_INSTANT = 8
# A higher hazard rate changes the survival probability too much within a coupon period for one Gauss rule.
STEEP_HAZARD = 6.0
_SHRINKING_STEPS = 0.25 * 0.4 ** np.arange(1, 18)
# With more nodes than this, a weekly grid integrates across the kinks as well as one that has them all.
_MOST_NODES = 200
_WEEK = 1 / 52
_MOST_CELLS = 10_000_000
_MOST_NAMES_IN_AN_ERROR = 50
_CHECKED_TIMES = 200


class _StepNames(NamedTuple):
    """Names whose hazard rates are flat between the same pillars."""

    rows: Integers
    hazards: StepCurve

    def integral(self, times: Floats) -> Floats:
        return self.hazards.integral(times, np.arange(len(self.rows))[:, None])


class _ModelName(NamedTuple):
    """A name under any other model, which enters by its survival curve alone."""

    row: int
    credit: Credit
    horizon: float

    def integral(self, times: Floats) -> Floats:
        hazards = self._unspread(times)
        for end in self.credit.point_mass_times.tolist():
            instant = np.array([end - _INSTANT, end])
            is_inside = (times > instant[0]) & (times < end)
            hazards = np.where(is_inside, np.interp(times, instant, self._unspread(instant)), hazards)
        return hazards

    def _unspread(self, times: Floats) -> Floats:
        try:
            hazards = self.credit.integral(times)
        except NotApplicableError:
            if not self.credit.factors:
                raise
            hazards = self.credit.deterministic_integral(times)
            for factor in self.credit.factors:
                with_shift = tabulated_integral(factor, self.horizon, 0.0, times, factor.process.start)
                hazards = hazards + with_shift - factor.shift_integral(times)
        return np.minimum(hazards, _CERTAIN_DEFAULT)


@dataclass(frozen=True, eq=False)
class NameCurves:
    """Each name's cumulative hazard Λ(t) = −ln Q(t), up to a horizon."""

    count: int
    horizon: float
    step_names: Sequence[_StepNames]
    model_names: Sequence[_ModelName] = ()
    notices: Sequence[Notice] = ()
    multipliers: StepCurve | None = None
    """What all the names' hazard rates are multiplied by, between its pillars."""

    @classmethod
    def flat(cls, hazard_rate: float, horizon: float) -> Self:
        """One name with a constant hazard rate."""
        return cls(1, horizon, [_StepNames(np.zeros(1, dtype=np.int64), StepCurve.flat(hazard_rate))])

    def multiplied(self, multipliers: StepCurve | None) -> Self:
        return replace(self, multipliers=multipliers)

    def cumulative_hazards(self, times: Floats) -> Floats:
        """(names, times)."""
        hazards = self._own_hazards(times)
        if self.multipliers is None:
            return hazards
        multipliers = self.multipliers.rates[0]
        own_at_starts = self._own_hazards(np.append(0.0, self.multipliers.nodes))
        adjusted_at_starts = np.zeros(own_at_starts.shape)
        adjusted_at_starts[:, 1:] = np.cumsum(multipliers[:-1] * np.diff(own_at_starts), axis=1)
        steps = self.multipliers.nodes.searchsorted(times)
        adjusted: Floats = adjusted_at_starts[:, steps] + multipliers[steps] * (hazards - own_at_starts[:, steps])
        return adjusted

    def default_probabilities(self, times: Floats) -> Floats:
        """(names, times)."""
        return -np.expm1(-self.cumulative_hazards(times))

    def _own_hazards(self, times: Floats) -> Floats:
        if self.count * len(times) > _MOST_CELLS:
            detail = f"{self.count:,} names at {len(times):,} times are too many to value together."
            raise LimitError(f"{detail} Use fewer names, or a shorter maturity.", "credits")
        hazards = np.empty((self.count, len(times)))
        for names in self.step_names:
            hazards[names.rows] = names.integral(times)
        for name in self.model_names:
            hazards[name.row] = name.integral(times)
        return hazards

    @cached_property
    def kinks(self) -> Floats:
        """The times before the horizon at which some name's hazard rate jumps, rising."""
        nodes = [names.hazards.nodes for names in self.step_names]
        nodes += [name.credit.nodes for name in self.model_names]
        nodes.append(self.multipliers.nodes if self.multipliers else NO_TIMES)
        times = np.union1d(np.concatenate(nodes), self.point_mass_edges)
        return times[(times > 0) & (times < self.horizon)]

    @cached_property
    def point_mass_edges(self) -> Floats:
        """The times that cut up the instant over which each point mass of default is spread."""
        ends = np.unique(np.concatenate([NO_TIMES, *(name.credit.point_mass_times for name in self.model_names)]))
        return (ends[:, None] - np.linspace(_INSTANT, 0, _STEPS_AN_INSTANT + 1)).ravel()

    @cached_property
    def integration_nodes(self) -> Floats:
        """Where to cut an integral over time so that every survival curve is smooth and gentle in between."""
        kinks = self.kinks
        if len(kinks) > _MOST_NODES:
            kinks = np.union1d(np.arange(_WEEK, self.horizon, _WEEK), self.point_mass_edges)
        starts = np.append(0.0, kinks)
        ends = np.minimum(starts + _SHRINKING_STEPS[-1], self.horizon)
        hazards = self.cumulative_hazards(np.concatenate((starts, ends)))
        gains = np.diff(np.minimum(hazards, _CERTAIN_DEFAULT).reshape(self.count, 2, -1), axis=1)
        is_steep = gains.max(axis=(0, 1)) > STEEP_HAZARD * _SHRINKING_STEPS[-1]
        is_steep[0] |= bool(self.model_names)  # A model's hazard rate may be unbounded today.
        return np.append(kinks, starts[is_steep, None] + _SHRINKING_STEPS)


def build_name_curves(
    market: Market,
    entities: Mapping[Path, ReferenceEntity],
    horizon: float,
    shifts: Sequence[CreditShift] | None = None,
) -> NameCurves:
    """Calibrates the names, each after its own shift. Each is keyed by the path that its errors point at."""
    paths = list(entities)
    listed = list(entities.values())
    builder = _CurveBuilder(paths, horizon, shifts or [NO_SHIFT] * len(paths))
    quoted_alike: dict[Hashable, dict[int, CdsQuotes]] = {}
    for row, entity in enumerate(listed):
        if isinstance(entity.source, CdsQuotes):
            quoted_alike.setdefault((entity.source.schedules, entity.currency), {})[row] = entity.source
        else:
            builder.add_one(row, entity, market.rates_of(entity.currency))
    for quotes in quoted_alike.values():
        builder.add_quoted(quotes, market.rates_of(listed[next(iter(quotes))].currency))
    return builder.curves()


class _CurveBuilder:
    """Collects the curves, and the errors of all the names that have none."""

    def __init__(self, paths: Sequence[Path], horizon: float, shifts: Sequence[CreditShift]) -> None:
        self._paths = paths
        self._horizon = horizon
        self._shifts = shifts
        self._steps_by_pillars: dict[bytes, list[_StepNames]] = {}
        self._model_names: list[_ModelName] = []
        self._notices: list[Notice] = []
        self._errors: dict[int, PricingError] = {}

    def add_quoted(self, quotes: Mapping[int, CdsQuotes], rates: Rates) -> None:
        """Bootstraps names that are quoted on the same contracts together."""
        rows = list(quotes)
        shifts = [self._shifts[row] for row in rows]
        table = QuoteTable.of(list(quotes.values()))
        if any(shift is not NO_SHIFT for shift in shifts):
            spreads = np.array([shift.spread + np.zeros(len(table.order)) for shift in shifts])
            factors = np.array([[shift.factor] for shift in shifts])
            table = table.with_recovery_shift(shifts[0].recovery).with_spread_shift(rates, spreads, factors)
        fit = bootstrap_curves(table, rates, max(shift.horizon for shift in shifts))
        self._errors.update({rows[index]: error for index, error in fit.errors.items()})
        for index, notices in fit.notices.items():
            self._notices += [notice.under(*self._paths[rows[index]]) for notice in notices]
        needed = slice(int(fit.last_needed[0]) + 1)
        hazards = fit.curve.hazards
        self._add_steps(rows, StepCurve(hazards.pillars[needed], hazards.rates[:, needed]))

    def add_one(self, row: int, entity: ReferenceEntity, rates: Rates) -> None:
        shift = self._shifts[row]
        if shift is not NO_SHIFT and entity.recovery_rate is not None:
            shift = replace(shift, loss_rate=1 - entity.recovery_rate)
        try:
            credit = entity.source.build(rates, shift)
            self._add_credit(row, credit, rates)
        except (InputError, CalibrationError, NotApplicableError) as error:
            self._errors[row] = error
        else:
            self._notices += [notice.under(*self._paths[row]) for notice in credit.notices(self._horizon)]

    def _add_credit(self, row: int, credit: Credit, rates: Rates) -> None:
        if credit.has_defaulted:
            detail = (
                "This name has defaulted, so it has no survival curve. In a pool, list it among the defaults. In a "
                "basket, give it a credit of the type defaulted."
            )
            raise InputError(detail, code="conflict")
        if credit.steps is not None:
            if np.any(self._shifts[row].spread) and credit.steps.rates.min() < 0:
                raise CalibrationError("The spread shift would make a hazard rate negative.")
            self._add_steps([row], credit.steps)
            return
        check_marginal(credit, rates)
        Model(rates, credit).check_horizon(self._horizon)
        name = _ModelName(row, credit, self._horizon)
        times = np.linspace(0, self._horizon, _CHECKED_TIMES)
        is_rising = np.diff(name.integral(times)) < -1e-10
        if is_rising.any():
            detail = (
                f"Its survival probability rises after {times[is_rising.argmax()]:.3g} years, where the hazard rate is "
                "negative. A name in a pool or a basket needs a survival curve that never rises."
            )
            raise InputError(detail, code="not_a_curve")
        self._model_names.append(name)

    def _add_steps(self, rows: Sequence[int], hazards: StepCurve) -> None:
        self._steps_by_pillars.setdefault(hazards.pillars.tobytes(), []).append(_StepNames(np.array(rows), hazards))

    def curves(self) -> NameCurves:
        if self._errors:
            self._raise_first_error()
        step_names = [
            _StepNames(
                np.concatenate([part.rows for part in parts]),
                StepCurve(parts[0].hazards.pillars, np.concatenate([part.hazards.rates for part in parts])),
            )
            for parts in self._steps_by_pillars.values()
        ]
        return NameCurves(len(self._paths), self._horizon, step_names, self._model_names, self._notices)

    def _raise_first_error(self) -> None:
        first, *others = sorted(self._errors)
        error = self._errors[first]
        if others:
            names = ", ".join(repr(self._paths[row][-1]) for row in others[:_MOST_NAMES_IN_AN_ERROR])
            more = ", …" if len(others) > _MOST_NAMES_IN_AN_ERROR else ""
            error.detail += f" {len(others)} more of the names have no curve either: {names}{more}."
        with pointing_at(*self._paths[first]):
            raise error


def has_spreads(entity: ReferenceEntity) -> bool:
    """Whether a shift in its spreads means anything. It does not for a firm, or for a name that loses nothing."""
    return entity.source.has_spreads and entity.recovery_rate != 1


def wider_spreads(entity: ReferenceEntity, spread: float, quote: int | None = None) -> CreditShift:
    """The bump of all a name's spreads, or of one of its CDS quotes. It is no shift if the name has no such spread."""
    if quote is None:
        return CreditShift(spread, is_bump=True) if has_spreads(entity) else NO_SHIFT
    is_bumped = np.arange(entity.source.quote_count) == quote
    return CreditShift(spread * is_bumped, is_bump=True) if is_bumped.any() else NO_SHIFT
