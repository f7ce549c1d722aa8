"""Legs, rearranged for the engines that step through time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import NO_TIMES, Floats, FloatsLike, ragged_indices
from pricing.credit.model import Model
from pricing.errors import NotApplicableError
from pricing.payments.payments import CashFlow, Exercise, Leg, Payments, State

_SAME_TIME = 1e-10
_CALM_PACE = 3.0
_CROWDED_YEARS = 0.25
_MOST_CROWDS = 4
_MOST_OCTAVES = 16


@dataclass(frozen=True)
class PaymentGroup:
    """Those payments of one owner's leg that see the same intensity and the same discounting."""

    leg: int
    owner: int
    hazard_scale: float
    discounted: bool
    payments: Leg

    @property
    def pays_at_default(self) -> bool:
        return any(part.pays_at_default for part in self.payments)

    def cash_flows(self) -> Iterator[CashFlow]:
        return (lump for part in self.payments for lump in part.cash_flows())

    def exercises(self) -> Iterator[Exercise]:
        return (exercise for part in self.payments for exercise in part.exercises())

    def running_rate(self, during: float) -> float:
        return sum(part.running_rate(during) for part in self.payments)

    def at_default(self, state: State, during: float) -> FloatsLike:
        return sum((part.at_default(state, during) for part in self.payments), 0.0)


def group_payments(model: Model, legs: Sequence[Leg]) -> list[PaymentGroup]:
    if model.credit.has_defaulted:
        raise NotApplicableError("After a default there is nothing left to step through.")
    groups: dict[tuple[int, int, float, bool], list[Payments]] = {}
    for index, leg in enumerate(legs):
        for scale, part in (strand for payments in leg for strand in payments.strands()):
            for owner in np.unique(part.trade_index).tolist():
                groups.setdefault((index, owner, scale, part.discounted), []).append(
                    part.take(part.trade_index == owner)
                )
    return [PaymentGroup(*key, tuple(parts)) for key, parts in groups.items()]


def all_payments(strands: Sequence[PaymentGroup]) -> list[Payments]:
    return [part for strand in strands for part in strand.payments]


def _crowded_times(model: Model) -> Floats:
    """Extra times where a high hazard rate or a fast reversion sets in, which would be over within a few steps."""
    credit, factor = model.credit, model.credit.factor
    starts = np.unique(np.append(0.0, credit.nodes))
    paces = np.zeros(len(starts)) if credit.firm else (factor.shift if factor else credit.rate)(starts + 1e-6)
    today = [part.process.mean_reversion for part in (model.rates.factor, factor) if part]
    if factor:
        process = factor.process
        soon = process.start + np.array([0.0, _CROWDED_YEARS]) * process.drift(np.array(process.start))
        today.append(float(process.level(soon).max() + paces[0]))
    paces = np.append(max([paces[0], *today]), paces[1:])
    hurried = np.flatnonzero(paces >= _CALM_PACE)[:_MOST_CROWDS]
    if not hurried.size:
        return NO_TIMES
    octaves = int(min(np.log2(paces[hurried].max()) + 2, _MOST_OCTAVES))
    offsets = np.append(np.outer(0.5 ** np.arange(1, octaves + 1), [1, 1.25, 1.5, 1.75]), 1.0)
    times: Floats = np.add.outer(starts[hurried], _CROWDED_YEARS * offsets)
    return times.ravel()


def event_times(model: Model, strands: Sequence[PaymentGroup], *others: Floats) -> Floats:
    """Today, every date of the payments, any others, and the model's nodes among them."""
    dates = np.concatenate([[0.0], *others, *(part.dates() for part in all_payments(strands))])
    nodes = np.concatenate((model.nodes, _crowded_times(model)))
    times = np.unique(np.concatenate((dates, nodes[nodes < dates.max()])))
    return times[np.concatenate((np.diff(times) > _SAME_TIME, [True]))]


def time_grid(events: Floats, steps_per_year: float, refinement: int = 1) -> Floats:
    """The events, with equal steps between them. A refinement divides every step."""
    gaps = np.diff(events)
    counts = refinement * np.maximum(np.ceil(gaps * steps_per_year - 1e-9), 1).astype(np.int64)
    gap, place = ragged_indices(counts)
    return np.append(events[gap] + gaps[gap] * place / counts[gap], events[-1])


def node_of(times: Floats, time: float) -> int:
    """The place of an event in a grid that holds it."""
    return int(times.searchsorted(time - _SAME_TIME))
