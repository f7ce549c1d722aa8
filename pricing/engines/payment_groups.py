"""Legs regrouped for the engines that step through time, and the times that those engines step on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import NO_TIMES, Booleans, Floats, FloatsLike, ragged_indices
from pricing.credit.model import Model
from pricing.errors import NotApplicableError
from pricing.payments.exercise import Exercise, ExercisePayments
from pricing.payments.payments import CashFlow, Leg, Payments, State

_SAME_TIME = 1e-10
_JUST_AFTER = 1e-6
# A hazard rate or a mean reversion of this much a year does its work within a few ordinary time steps.
_FAST_RATE = 3.0
_REFINED_YEARS = 0.25
_MOST_REFINED_PERIODS = 4
_MOST_HALVINGS = 16
_TIMES_IN_A_DOUBLING = np.array([1, 1.25, 1.5, 1.75])


@dataclass(frozen=True)
class PaymentGroup:
    """The payments of one leg of one trade that share their multiple of the intensity, and their discounting."""

    leg: int
    trade: int
    hazard_scale: float
    discounted: bool
    payments: Leg

    @property
    def pays_at_default(self) -> bool:
        return any(part.pays_at_default for part in self.payments)

    def cash_flows(self) -> Iterator[CashFlow]:
        for part in self.payments:
            yield from part.cash_flows()

    def exercises(self) -> Iterator[Exercise]:
        for part in self.payments:
            if isinstance(part, ExercisePayments):
                yield from part.exercises()

    def running_rate(self, during: float) -> float:
        return sum(part.running_rate(during) for part in self.payments)

    def at_default(self, state: State, during: float) -> FloatsLike:
        return sum((part.at_default(state, during) for part in self.payments), 0.0)


def group_payments(model: Model, legs: Sequence[Leg]) -> list[PaymentGroup]:
    if model.credit.has_defaulted:
        raise NotApplicableError("The name has defaulted, so only the analytic method applies.")
    groups: dict[tuple[int, int, float, bool], list[Payments]] = defaultdict(list)
    for leg_index, leg in enumerate(legs):
        for payments in leg:
            for hazard_scale, part in payments.by_hazard_scale():
                for trade in np.unique(part.trade_index).tolist():
                    key = (leg_index, trade, hazard_scale, part.discounted)
                    groups[key].append(part.take(part.trade_index == trade))
    return [PaymentGroup(*key, tuple(parts)) for key, parts in groups.items()]


def all_payments(groups: Sequence[PaymentGroup]) -> list[Payments]:
    return [part for group in groups for part in group.payments]


def _fastest_rates(model: Model, starts: Floats) -> Floats:
    """The hazard rate just after each start. For today, the first start, the mean reversions count too."""
    credit = model.credit
    hazard_rates: Floats = np.zeros(len(starts)) if credit.firm else credit.deterministic_rate(starts + _JUST_AFTER)
    today = [float(hazard_rates[0])]
    today += [factor.process.mean_reversion for factor in (model.rates.factor, *credit.factors) if factor]
    for intensity in credit.factors:
        process = intensity.process
        states_soon = process.start + np.array([0.0, _REFINED_YEARS]) * process.drift(np.array(process.start))
        today.append(float(process.level(states_soon).max() + hazard_rates[0]))
    return np.append(max(today), hazard_rates[1:])


def _refinement_times(model: Model) -> Floats:
    """Extra times after a high hazard rate or a fast mean reversion sets in. Their steps start short and double."""
    starts = np.unique(np.append(0.0, model.credit.nodes))
    rates = _fastest_rates(model, starts)
    fast = np.flatnonzero(rates >= _FAST_RATE)[:_MOST_REFINED_PERIODS]
    if not fast.size:
        return NO_TIMES
    halvings = int(min(np.log2(rates[fast].max()) + 2, _MOST_HALVINGS))
    shares = np.append(np.outer(0.5 ** np.arange(1, halvings + 1), _TIMES_IN_A_DOUBLING), 1.0)
    times: Floats = np.add.outer(starts[fast], _REFINED_YEARS * shares)
    return times.ravel()


def event_times(model: Model, groups: Sequence[PaymentGroup], *other_times: Floats) -> Floats:
    """The times on which a step must end: today, the payments' dates, any others, and the curves' nodes."""
    dates = np.concatenate([[0.0], *other_times, *(part.dates() for part in all_payments(groups))])
    nodes = np.concatenate((model.nodes, _refinement_times(model)))
    times: Floats = np.unique(np.concatenate((dates, nodes[nodes < dates.max()])))
    is_distinct: Booleans = np.append(np.diff(times) > _SAME_TIME, True)
    return times.compress(is_distinct)


def time_grid(events: Floats, steps_per_year: float, refinement: int = 1) -> Floats:
    """The events, with equal steps between each two. A refinement of n divides every step into n."""
    gaps = np.diff(events)
    step_counts = refinement * np.maximum(np.ceil(gaps * steps_per_year - 1e-9), 1).astype(np.int64)
    gap, step = ragged_indices(step_counts)
    return np.append(events[gap] + gaps[gap] * step / step_counts[gap], events[-1])


def time_index(times: Floats, time: float) -> int:
    """The index of an event in a time grid that holds it."""
    return int(times.searchsorted(time - _SAME_TIME))
