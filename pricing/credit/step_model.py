"""Flat forward and hazard rates between nodes: every integral is exact, for many names at once."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.credit.model import Model, Moments
from pricing.numerics.decay import decay_moments, mean_decay
from pricing.numerics.steps import StepCurve

_NO_INTEREST = StepCurve.flat(0.0)


def _before_each(pieces: Floats) -> Floats:
    """Running totals at the start of each piece, from all pieces but the last."""
    totals = np.zeros((len(pieces), pieces.shape[1] + 1))
    np.cumsum(pieces, axis=1, out=totals[:, 1:])
    return totals


class _Pieces:
    """Both curves, cut at the nodes of either. Tables are (names, pieces), and are filled when first read."""

    def __init__(self, forwards: StepCurve, hazards: StepCurve) -> None:
        self.forwards, self.hazard_curve = forwards, hazards

    @cached_property
    def _starts(self) -> Floats:
        return np.unique(np.concatenate(([0.0], self.forwards.nodes, self.hazard_curve.nodes)))

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        """The total rate of decay, the survival price at the start, and the price density of default there."""
        starts, forwards, hazard_curve = self._starts, self.forwards, self.hazard_curve
        hazards = hazard_curve.rates[:, hazard_curve.nodes.searchsorted(starts, "right")]
        decay = hazards + forwards.rates[0, forwards.nodes.searchsorted(starts, "right")]
        alive = np.exp(-_before_each(decay[:, :-1] * (starts[1:] - starts[:-1])))
        return decay, alive, hazards * alive

    @cached_property
    def _moments(self) -> Moments:
        decay, _, density = self._tables
        starts = self._starts[:-1]
        first, second = _piece_moments(starts, self._starts[1:] - starts, decay[:, :-1], density[:, :-1])
        return _before_each(first), _before_each(second)

    def _locate(self, times: Floats, rows: Integers | int) -> tuple[Integers, Floats]:
        piece = self._starts[1:].searchsorted(times)
        return rows * len(self._starts) + piece, self._starts.take(piece)

    def moments(self, times: Floats, rows: Integers | int) -> Moments:
        (decay, _, density), (cell, starts) = self._tables, self._locate(times, rows)
        first, second = _piece_moments(starts, times - starts, decay.take(cell), density.take(cell))
        return self._moments[0].take(cell) + first, self._moments[1].take(cell) + second

    def annuity(self, times: Floats, rows: Integers | int) -> Floats:
        (decay, alive, _), (cell, starts) = self._tables, self._locate(times, rows)
        widths, width = np.diff(self._starts), times - starts
        whole = _before_each(alive[:, :-1] * widths * mean_decay(decay[:, :-1] * widths))
        return whole.take(cell) + alive.take(cell) * width * mean_decay(decay.take(cell) * width)


def _piece_moments(starts: Floats, widths: Floats, decay: Floats, density: Floats) -> Moments:
    level, slope = decay_moments(decay * widths)
    weight = density * widths
    first = weight * level
    return first, starts * first + weight * slope * widths


@dataclass(frozen=True)
class StepModel(Model):
    """`rows` says which name each time belongs to. Left out, it is the only name, or all in their order."""

    rows: Integers | None = None
    _shared: _Pieces | None = field(default=None, repr=False, compare=False)

    @cached_property
    def _pieces(self) -> _Pieces:
        forwards, hazards = self.rates.steps, self.credit.steps
        assert forwards is not None
        assert hazards is not None
        return self._shared or _Pieces(forwards, hazards)

    @property
    def _rows(self) -> Integers | int:
        return 0 if self.rows is None else self.rows

    def take(self, names: Integers) -> "StepModel":
        if len(self._pieces.hazard_curve.rates) == 1:
            return self
        return replace(self, rows=names if self.rows is None else self.rows[names], _shared=self._pieces)

    def by_name(self) -> tuple[Model, Integers | int]:
        every_name = np.arange(len(self._pieces.hazard_curve.rates))[:, None]
        return replace(self, rows=every_name, _shared=self._pieces), self._rows

    def scaled(self, scales: Floats) -> Iterator[tuple[Booleans | slice, Model]]:
        if self.rows is None:
            yield from super().scaled(scales)
            return
        # Entries come in runs with one name and one scale, and each run gets a row of its own.
        fresh = np.concatenate(([True], (np.diff(self.rows) != 0) | (np.diff(scales) != 0)))
        curve = self._pieces.hazard_curve
        hazards = StepCurve(curve.pillars, curve.rates[self.rows[fresh]] * scales[fresh, None])
        yield (
            slice(None),
            replace(self, rows=np.cumsum(fresh) - 1, _shared=_Pieces(self._pieces.forwards, hazards)),
        )

    def _hazard(self, times: Floats) -> Floats:
        return self._pieces.hazard_curve.integral(times, self._rows)

    def survival_probability(self, times: Floats) -> Floats:
        return np.exp(-self._hazard(times))

    def survival_price(self, times: Floats, paid: Floats) -> Floats:
        return np.exp(-self.rates.integral(paid) - self._hazard(times))

    def floating_growth_price(self, starts: Floats, ends: Floats) -> Floats:
        return self.survival_price(ends, starts)

    def survival_annuity(self, times: Floats) -> Floats:
        return self._pieces.annuity(times, self._rows)

    def default_moments(self, times: Floats) -> Moments:
        return self._pieces.moments(times, self._rows)

    def deferred_moments(self, times: Floats, paid: Floats) -> Moments:
        first, second = _Pieces(_NO_INTEREST, self._pieces.hazard_curve).moments(times, self._rows)
        discount = self.rates.discount_factor(paid)
        return discount * first, discount * second
