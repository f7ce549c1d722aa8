"""The model in which forward rates and hazard rates are both flat between nodes, for many names at once.

On a piece of time where the forward rate is f and the hazard rate h, the price of survival decays as
exp(−(f + h)·t). Every integral is then a sum of closed forms, one for each piece.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.credit.model import Model, Moments
from pricing.numerics.decay import decay_moments, mean_decay
from pricing.numerics.steps import StepCurve, nodes_before

_NO_INTEREST = StepCurve.flat(0.0)


def _totals_before(amounts: Floats) -> Floats:
    """For each piece, the sum of the amounts of the pieces before it. The last piece never ends, and has none."""
    totals = np.zeros((len(amounts), amounts.shape[1] + 1))
    amounts.cumsum(axis=1, out=totals[:, 1:])
    return totals


def _moments_within(starts: Floats, widths: Floats, decay_rates: Floats, densities: Floats) -> Moments:
    """∫ density·exp(−decay_rate·(u − start)) du over [start, start + width], and the same with a factor u."""
    mean, weighted_mean = decay_moments(decay_rates * widths)
    weights = densities * widths
    first = weights * mean
    return first, starts * first + weights * weighted_mean * widths


class _PieceTables(NamedTuple):
    """Each is (names, pieces), and holds at the start of the piece."""

    decay_rates: Floats
    """The forward rate plus the hazard rate."""
    log_survival_prices: Floats
    survival_prices: Floats
    default_densities: Floats
    """The hazard rate times the survival price: the price of 1 at default, for each year of cover."""


class _PieceIntegrals:
    """The two curves, cut at the nodes of both. Its tables are computed when they are first needed."""

    def __init__(self, forwards: StepCurve, hazards: StepCurve) -> None:
        self.forwards = forwards
        self.hazards = hazards

    @cached_property
    def _starts(self) -> Floats:
        return np.array(sorted({0.0, *self.forwards.nodes.tolist(), *self.hazards.nodes.tolist()}))

    @cached_property
    def _widths(self) -> Floats:
        return self._starts[1:] - self._starts[:-1]

    @cached_property
    def _tables(self) -> _PieceTables:
        hazard_rates = self.hazards.rates[:, self.hazards.nodes.searchsorted(self._starts, "right")]
        forward_rates = self.forwards.rates[0, self.forwards.nodes.searchsorted(self._starts, "right")]
        decay_rates = hazard_rates + forward_rates
        log_survival_prices = -_totals_before(decay_rates[:, :-1] * self._widths)
        survival_prices = np.exp(log_survival_prices)
        return _PieceTables(decay_rates, log_survival_prices, survival_prices, hazard_rates * survival_prices)

    @cached_property
    def _moments_at_starts(self) -> Moments:
        tables = self._tables
        first, second = _moments_within(
            self._starts[:-1], self._widths, tables.decay_rates[:, :-1], tables.default_densities[:, :-1]
        )
        return _totals_before(first), _totals_before(second)

    def _locate(self, times: Floats, rows: Integers | int) -> tuple[Integers, Floats]:
        """For each time: its cell in the flattened tables, and the start of its piece."""
        piece = nodes_before(self._starts[1:], times)
        return rows * len(self._starts) + piece, self._starts.take(piece)

    def survival_price(self, times: Floats, rows: Integers | int) -> Floats:
        """Of 1 that is paid at each time."""
        tables = self._tables
        cells, starts = self._locate(times, rows)
        return np.exp(tables.log_survival_prices.take(cells) - tables.decay_rates.take(cells) * (times - starts))

    def default_moments(self, times: Floats, rows: Integers | int) -> Moments:
        tables = self._tables
        cells, starts = self._locate(times, rows)
        first, second = _moments_within(
            starts, times - starts, tables.decay_rates.take(cells), tables.default_densities.take(cells)
        )
        first_before, second_before = self._moments_at_starts
        return first_before.take(cells) + first, second_before.take(cells) + second

    def survival_annuity(self, times: Floats, rows: Integers | int) -> Floats:
        tables = self._tables
        cells, starts = self._locate(times, rows)
        by_piece = tables.survival_prices[:, :-1] * self._widths * mean_decay(tables.decay_rates[:, :-1] * self._widths)
        elapsed = times - starts
        last_piece = tables.survival_prices.take(cells) * elapsed * mean_decay(tables.decay_rates.take(cells) * elapsed)
        return _totals_before(by_piece).take(cells) + last_piece


@dataclass(frozen=True)
class StepModel(Model):
    """Exact prices under rates and a credit that both have `steps`."""

    rows: Integers | None = None
    """The name, as a row of the hazard curve, that each of an array of times belongs to. By default the first."""
    _shared: _PieceIntegrals | None = field(default=None, repr=False, compare=False)
    """The tables of the model that this one is a view of."""

    @cached_property
    def _pieces(self) -> _PieceIntegrals:
        if self._shared:
            return self._shared
        assert self.rates.steps is not None
        assert self.credit.steps is not None
        return _PieceIntegrals(self.rates.steps, self.credit.steps)

    @property
    def _rows(self) -> Integers | int:
        return 0 if self.rows is None else self.rows

    def take(self, names: Integers) -> "StepModel":
        if len(self._pieces.hazards.rates) == 1:
            return self
        rows = names if self.rows is None else self.rows[names]
        return replace(self, rows=rows, _shared=self._pieces)

    def by_name(self) -> tuple[Model, Integers | int]:
        every_name = np.arange(len(self._pieces.hazards.rates))[:, None]
        return replace(self, rows=every_name, _shared=self._pieces), self._rows

    def scaled(self, scales: Floats) -> Iterator[tuple[Booleans | slice, Model]]:
        if self.rows is None:
            yield from super().scaled(scales)
            return
        # Neighbouring entries mostly share a name and a scale. Each such run gets one row of a new hazard curve.
        starts_run = np.concatenate(([True], (np.diff(self.rows) != 0) | (np.diff(scales) != 0)))
        hazards = self._pieces.hazards
        scaled_rates = hazards.rates[self.rows[starts_run]] * scales[starts_run, None]
        pieces = _PieceIntegrals(self._pieces.forwards, StepCurve(hazards.pillars, scaled_rates))
        yield slice(None), replace(self, rows=np.cumsum(starts_run) - 1, _shared=pieces)

    def _cumulative_hazard(self, times: Floats) -> Floats:
        return self._pieces.hazards.integral(times, self._rows)

    def survival_probability(self, times: Floats) -> Floats:
        return np.exp(-self._cumulative_hazard(times))

    def survival_price(self, times: Floats, paid: Floats) -> Floats:
        if paid is times:
            return self._pieces.survival_price(times, self._rows)
        return np.exp(-self.rates.integral(paid) - self._cumulative_hazard(times))

    def floating_growth_price(self, starts: Floats, ends: Floats) -> Floats:
        return self.survival_price(ends, starts)

    def survival_annuity(self, times: Floats) -> Floats:
        return self._pieces.survival_annuity(times, self._rows)

    def default_moments(self, times: Floats) -> Moments:
        return self._pieces.default_moments(times, self._rows)

    def deferred_moments(self, times: Floats, paid: Floats) -> Moments:
        first, second = _PieceIntegrals(_NO_INTEREST, self._pieces.hazards).default_moments(times, self._rows)
        discount = self.rates.discount_factor(paid)
        return discount * first, discount * second
