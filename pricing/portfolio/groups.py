"""Names that are valued together, with their trades. Alike curves share one matrix of hazard rates."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.calibration.cds_quotes import CdsQuotes, QuoteTable
from pricing.credit.credit import Credit, CreditShift, CreditSource, HazardCurve, missing_loss_rate
from pricing.credit.model import Model
from pricing.errors import CalibrationError, InputError, NotApplicableError, Notice, PricingError
from pricing.execution import INLINE
from pricing.instruments.trades import SingleNameTrades
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates
from pricing.risk.sensitivities import ReferenceEntity, Risk, bumped_risk, loss_rates, quoted_risk, values_under

_SECONDS_A_CALL = 1e-3
_SECONDS_A_TRADE = 1.5e-6
_SECONDS_A_NAME = 2e-5


class Position(NamedTuple):
    """Trades of one kind, each with its place in the book and the number of its name."""

    trades: SingleNameTrades
    places: Integers
    names: Integers

    def take(self, trades: Integers) -> "Position":
        if len(trades) == len(self.places):
            return self
        return Position(self.trades.take(trades), self.places[trades], self.names[trades])


@dataclass(frozen=True, eq=False)
class Shock:
    """A scenario as one group sees it: by name, spreads s become factor·s + shift."""

    rates: Rates
    shifts: Floats
    factors: Floats
    defaults: Booleans


@dataclass(frozen=True, eq=False)
class GroupValue:
    """Lists run over the group's positions, and maps are by the number of a name within the group."""

    values: list[Floats] = field(default_factory=list)
    risks: list[Risk] = field(default_factory=list)
    errors: dict[int, PricingError] = field(default_factory=dict)
    notices: dict[int, list[Notice]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Group(ABC):
    """The positions' `names` count within `members`. A name in a result's `errors` has values that mean nothing."""

    members: Sequence[ReferenceEntity]
    positions: Sequence[Position]

    @abstractmethod
    def value(self, rates: Rates, with_risk: bool) -> GroupValue: ...

    @abstractmethod
    def revalue(self, shock: Shock) -> GroupValue: ...

    @property
    def formula_seconds(self) -> float:
        """The rough cost of one valuation by formula."""
        trades = sum(len(position.places) for position in self.positions)
        return _SECONDS_A_CALL * len(self.positions) + _SECONDS_A_TRADE * trades + _SECONDS_A_NAME * len(self.members)

    def engine_seconds(self, rates: Rates) -> float:
        """What one valuation costs on top of that where there is no formula."""
        return 0.0

    def _values(self, model: Model, defaults: Booleans | None = None) -> list[Floats]:
        return [
            _values(trades, model.take(names), None if defaults is None else defaults[names])
            for trades, _, names in self.positions
        ]

    def _losses(self, position: Position) -> Floats:
        recoveries = np.array([name.recovery_rate for name in self.members], dtype=np.float64)
        return loss_rates(position.trades, recoveries[position.names])


def _values(trades: SingleNameTrades, model: Model, defaulted: Booleans | None) -> Floats:
    values = values_under(trades, model, INLINE)
    if defaulted is None or not defaulted.any():
        return values
    after = np.where(defaulted, trades.values_at_default(model, values), values)
    if (np.isnan(after) & ~np.isnan(values)).any():
        raise InputError(
            "What a default pays here depends on the firm's value then, which a scenario does not give.",
            code="not_supported",
        )
    return after


class QuotedGroup(Group):
    """Names with CDS quotes on the same contracts."""

    def _table(self) -> QuoteTable:
        return QuoteTable.of([name.source for name in self.members if isinstance(name.source, CdsQuotes)])

    def value(self, rates: Rates, with_risk: bool) -> GroupValue:
        fit = self._table().fit(rates)
        values = self._values(fit.curve.join(rates))
        pairs = zip(self.positions, values, strict=True) if with_risk else ()
        risks = [quoted_risk(trades, names, value, fit, INLINE) for (trades, _, names), value in pairs]
        return GroupValue(values, risks, dict(fit.errors), fit.notices)

    def revalue(self, shock: Shock) -> GroupValue:
        # A name that defaults keeps its quotes: no curve of its own could fail the scenario for a move that is moot.
        shifts, factors = np.where(shock.defaults, 0.0, shock.shifts), np.where(shock.defaults, 1.0, shock.factors)
        fit = self._table().moved(shock.rates, shifts[:, None], factors[:, None]).fit(shock.rates)
        return GroupValue(self._values(fit.curve.join(shock.rates), shock.defaults), [], dict(fit.errors), fit.notices)


class CurveGroup(Group):
    """Names with flat hazard rates on the same pillars."""

    def _curve(self) -> StepCurve:
        curves = [name.source.hazards for name in self.members if isinstance(name.source, HazardCurve)]
        return StepCurve(curves[0].pillars, np.concatenate([curve.rates for curve in curves]))

    def value(self, rates: Rates, with_risk: bool) -> GroupValue:
        credit = HazardCurve(self._curve())
        values = self._values(model := credit.join(rates))
        pairs = zip(self.positions, values, strict=True) if with_risk else ()
        risks = [bumped_risk(p.trades, value, credit, model, self._losses(p), INLINE, p.names) for p, value in pairs]
        return GroupValue(values, risks)

    def revalue(self, shock: Shock) -> GroupValue:
        curve, result = self._curve(), GroupValue()
        for position in self.positions:
            # A row for each trade, since each may have its own recovery rate to turn the spread into a hazard rate.
            names, alive = position.names, ~shock.defaults[position.names]
            added = np.where(alive & (shock.shifts[names] != 0), shock.shifts[names] / self._losses(position), 0.0)
            hazard_rates = curve.rates[names] * np.where(alive, shock.factors[names], 1.0)[:, None] + added[:, None]
            result.errors.update({name: _negative_hazard() for name in names[hazard_rates.min(axis=1) < 0].tolist()})
            result.errors.update({name: missing_loss_rate() for name in names[np.isnan(added)].tolist()})
            model = HazardCurve(StepCurve(curve.pillars, hazard_rates)).join(shock.rates).take(np.arange(len(names)))
            result.values.append(_values(position.trades, model, ~alive))
        return result


def _negative_hazard() -> CalibrationError:
    return CalibrationError("The spread move would make a hazard rate negative.")


class LoneName(Group):
    """One name of any kind."""

    @property
    def _source(self) -> CreditSource:
        return self.members[0].source

    @property
    def _horizon(self) -> float:
        return max(float(position.trades.maturities.max()) for position in self.positions)

    def engine_seconds(self, rates: Rates) -> float:
        try:
            model = self._source.build(rates).join(rates)
            if model.credit.firm is None and _has_formula(model):
                return 0.0
            return sum(position.trades.plan(model).seconds for position in self.positions)
        except (InputError, CalibrationError, NotApplicableError):
            return 0.0  # The valuation will meet it again, and report it.

    def value(self, rates: Rates, with_risk: bool) -> GroupValue:
        model = self._source.build(rates).join(rates)
        values = self._values(model)
        pairs = zip(self.positions, values, strict=True) if with_risk else ()
        risks = [bumped_risk(p.trades, value, self._source, model, self._losses(p), INLINE) for p, value in pairs]
        # What a firm has to say concerns the shortest trade, and what an intensity has to say the longest.
        shortest = min(float(position.trades.maturities.min()) for position in self.positions)
        return GroupValue(
            values, risks, {}, {0: model.credit.notices(self._horizon if self._source.has_spreads else shortest)}
        )

    def revalue(self, shock: Shock) -> GroupValue:
        shift, factor = (0.0, 1.0) if shock.defaults[0] else (float(shock.shifts[0]), float(shock.factors[0]))
        result = GroupValue()
        for position in self.positions:
            values = np.empty(len(position.places))
            needs_losses = shift and not self._source.quote_count
            losses = np.nan_to_num(self._losses(position)) if needs_losses else np.ones(len(values))
            for loss in np.unique(losses).tolist():
                credit = self._source.build(shock.rates, CreditShift(shift, factor, loss_rate=loss))
                if shift < 0 and _turns_negative(credit, self._horizon):
                    raise _negative_hazard()
                trades, _, names = position.take(chosen := np.flatnonzero(losses == loss))
                values[chosen] = _values(trades, credit.join(shock.rates), shock.defaults[names])
            result.values.append(values)
        return result


def _has_formula(model: Model) -> bool:
    try:
        model.survival_price(np.zeros(1), np.zeros(1))
    except NotApplicableError:
        return False
    return True


def _turns_negative(credit: Credit, horizon: float) -> bool:
    """Whether the survival probability rises anywhere. Without a formula, only today's intensity is known."""
    try:
        times = np.union1d(np.linspace(0, horizon, 101), credit.nodes[credit.nodes < horizon])
        return bool(credit.rate(times).min() < 0)
    except NotApplicableError:
        factor = credit.factor
        return factor is not None and bool(factor.scale * factor.process.initial + factor.shift(np.zeros(1))[0] < 0)


def grouping(source: CreditSource, rates: Rates) -> tuple[type[Group], Hashable]:
    """The kind of group that can value a name, and what its members must have in common."""
    if rates.steps and isinstance(source, CdsQuotes):
        return QuotedGroup, source.schedules
    if rates.steps and isinstance(source, HazardCurve):
        return CurveGroup, source.hazards.pillars.tobytes()
    return LoneName, object()
