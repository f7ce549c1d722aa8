"""A costly function of time, such as a tranche's expected loss, as a few polynomials through samples of it."""

import itertools
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from pricing.arrays import Floats

_LONG_PANEL_DEGREE = 8
_SHORT_PANEL_DEGREE = 4
# A panel is short if it ends within this multiple of its start, which keeps it clear of the singularity at 0.
_SHORT_RATIO = 2.1
_MOST_SPLITS = 14
# The legs are integrals of the polynomial, which are far more accurate than its last Chebyshev coefficient.
_ERROR_PER_COEFFICIENT_YEAR = 0.01


@cache
def _chebyshev_rule(degree: int) -> tuple[Floats, Floats]:
    """The Chebyshev–Lobatto points on [0, 1], and the matrix that turns values at them into coefficients."""
    points = (1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2
    return points, np.linalg.inv(chebvander(2 * points - 1, degree)).astype(np.float64)


class Panel(NamedTuple):
    """An interval of time with one polynomial. One that starts today uses √t, since losses begin as a power of t."""

    start: float
    end: float

    @property
    def degree(self) -> int:
        return _SHORT_PANEL_DEGREE if self.end <= _SHORT_RATIO * self.start else _LONG_PANEL_DEGREE

    @property
    def _power(self) -> int:
        return 1 if self.start else 2

    def sample_times(self) -> Floats:
        """The times at which the function is sampled, after the start and up to the end."""
        points, _ = _chebyshev_rule(self.degree)
        return self.end - (self.end - self.start) * (1 - points[1:] ** self._power)

    def interpolation(self, times: Floats) -> Floats:
        """The matrix that gives the polynomial at the times from its values at the start and at the samples."""
        _, to_coefficients = _chebyshev_rule(self.degree)
        points = ((times - self.start) / (self.end - self.start)) ** (1 / self._power)
        matrix: Floats = chebvander(2 * points - 1, self.degree) @ to_coefficients
        return matrix

    def error(self, values: Floats) -> float:
        """An estimate of the error in a leg, from the values at the start and at the samples."""
        _, to_coefficients = _chebyshev_rule(self.degree)
        next_to_last, last = np.abs(to_coefficients[-2:] @ values).tolist()
        return float(_ERROR_PER_COEFFICIENT_YEAR * (self.end - self.start) * (last + next_to_last / self.degree))

    def halves(self) -> list["Panel"]:
        middle = self.start + (self.end - self.start) / 2**self._power
        return [Panel(self.start, middle), Panel(middle, self.end)]


def panels_between(kinks: Floats, end: float) -> list[Panel]:
    """Panels from today to the end, cut at the rising `kinks`."""
    edges = [0.0, *kinks[(kinks > 0) & (kinks < end)].tolist(), end]
    return [Panel(*pair) for pair in itertools.pairwise(edges)]


def sample_times(panels: Sequence[Panel]) -> Floats:
    return np.concatenate([panel.sample_times() for panel in panels])


def refine(
    panels: Sequence[Panel], values: Floats, function: Callable[[Floats], Floats], tolerance: float
) -> tuple[list[Panel], Floats]:
    """Halves panels until each is within the tolerance, and gives them with the function's values at their samples.

    `values` are those at the samples of the panels given. The function is 0 today.
    """
    samples = _by_panel(panels, values)
    for _ in range(_MOST_SPLITS):
        halves = []
        value_at_start = 0.0
        for panel in sorted(samples):
            own_values = samples[panel]
            if panel.error(np.append(value_at_start, own_values)) > tolerance:
                halves += panel.halves()
                del samples[panel]
            value_at_start = own_values[-1]
        if not halves:
            break
        samples |= _by_panel(halves, function(sample_times(halves)))
    refined = sorted(samples)
    return refined, np.concatenate([samples[panel] for panel in refined])


def _by_panel(panels: Sequence[Panel], values: Floats) -> dict[Panel, Floats]:
    ends = np.cumsum([panel.degree for panel in panels])
    return dict(zip(panels, np.split(values, ends[:-1]), strict=True))


def weights_on_samples(panels: Sequence[Panel], times: Floats, weights: Floats) -> Floats:
    """Turns weights on the function at the rising `times`, (sums, times), into weights on its samples."""
    on_samples = np.zeros((len(weights), 1 + sum(panel.degree for panel in panels)))
    first_sample = 0
    for panel in panels:
        inside = slice(*times.searchsorted([panel.start, panel.end], "right"))
        samples = slice(first_sample, first_sample + panel.degree + 1)
        on_samples[:, samples] += weights[:, inside] @ panel.interpolation(times[inside])
        first_sample += panel.degree
    return on_samples[:, 1:]  # The function is 0 today.
