"""The distribution of a firm's default time and of its assets at maturity, under one probability measure.

The formulas are those of Rutkowski, Credit Risk Modelling, sections 5 to 9. They are evaluated in logarithms, because
at a low volatility the weight of the reflected paths overflows long before its product with a probability does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, log_ndtr, xlogy

from pricing.arrays import NO_TIMES, Booleans, Floats
from pricing.processes.firm_value import NormalJumps

# The series over the number of jumps runs this many standard deviations each way, and these few terms further.
_POISSON_DEVIATIONS = 9
_POISSON_EXTRA_TERMS = 30
# With |distance·drift| above this, a passage time is concentrated within a fifth of its mean.
_CONCENTRATED_PASSAGE = 25
_DEVIATIONS_AROUND_PEAK = np.linspace(-8, 8, 9)
# Stand-ins for 0 and infinity that are safe to divide by and to multiply by 0.
_SMALL = 1e-200
_TINY = 1e-300
_HUGE = 1e100
_ROUNDING = 1e-12


def _likely_jump_counts(mean: float) -> Floats:
    """The values of a Poisson variable that have a probability worth counting."""
    reach = _POISSON_DEVIATIONS * math.sqrt(mean)
    lowest = max(math.floor(mean - reach), 0)
    highest = mean + reach + _POISSON_EXTRA_TERMS if mean > 0 else 0
    return np.arange(lowest, highest + 1, dtype=np.float64)


def _log_normal_probability(low: Floats, high: Floats) -> Floats:
    """ln(Φ(high) − Φ(low)). An interval in the upper tail is mirrored into the lower, where Φ keeps its digits."""
    log_larger = log_ndtr(np.where(low > 0, -low, high))
    log_smaller = log_ndtr(np.where(low > 0, -high, low))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(high > low, log_larger + np.log(-np.expm1(log_smaller - log_larger)), -np.inf)


@dataclass(frozen=True, eq=False)
class TerminalAssets:
    """The assets V(T) on the paths that have not touched the barrier.

    Above `floor`, the density of ln V(T) is Σ sign·exp(log_weight)·normal(mean, variance). Below it, it is 0.
    """

    log_weights: Floats
    signs: Floats
    means: Floats
    variances: Floats
    floor: float = 0.0

    @classmethod
    def without_barrier(
        cls, log_forward: float, variance: float, jumps: NormalJumps | None, maturity: float
    ) -> "TerminalAssets":
        """Merton's log-normal, or with jumps Zhou's Poisson mixture of log-normals."""
        jumps = jumps or NormalJumps(0.0, 0.0, 0.0)
        mean_count = jumps.intensity * maturity
        compensation = jumps.compensator * maturity
        # Weighted by V(T), as in its mean, the number of jumps is Poisson with the second of these means.
        counts = np.union1d(_likely_jump_counts(mean_count), _likely_jump_counts(mean_count + compensation))
        return cls(
            log_weights=xlogy(counts, mean_count) - mean_count - gammaln(counts + 1),
            signs=np.ones(len(counts)),
            means=log_forward - variance / 2 - compensation + counts * jumps.mean,
            variances=variance + counts * jumps.volatility**2,
        )

    def moment(self, power: int, low: Floats | float, high: Floats | float) -> Floats:
        """E[V^power; low < V < high]."""
        with np.errstate(divide="ignore"):
            log_low = np.log(np.maximum(low, self.floor))[..., None]
            log_high = np.log(np.maximum(high, self.floor))[..., None]
        centres = self.means + power * self.variances
        deviations = np.sqrt(self.variances)
        log_shares = _log_normal_probability((log_low - centres) / deviations, (log_high - centres) / deviations)
        log_whole_moments = power * (self.means + power * self.variances / 2)
        terms = np.exp(self.log_weights + log_whole_moments + log_shares)
        return np.maximum(terms @ self.signs, 0.0)

    def mean_recovery(self, intercepts: Floats, slopes: Floats, caps: Floats, debt: float) -> Floats:
        """E[intercept + slope·V, held between 0 and the cap; V < debt]."""
        caps = np.minimum(caps, _HUGE)
        positive_slopes = np.maximum(slopes, _SMALL)
        positive_from = np.clip(-intercepts / positive_slopes, 0, debt)
        capped_from = np.clip((caps - intercepts) / positive_slopes, 0, debt)
        from_intercepts = intercepts * self.moment(0, positive_from, capped_from)
        from_slopes = slopes * self.moment(1, positive_from, capped_from)
        return from_intercepts + from_slopes + caps * self.moment(0, capped_from, debt)


@dataclass(frozen=True)
class FirstPassage:
    """The first time at which ln(V/barrier) reaches 0.

    Measured on the clock s = variance(t), that logarithm is x + m·s + W(s), with x the `distance` and m the `drift`.
    """

    distance: float
    drift: float
    variance: Callable[[Floats], Floats]
    variance_rate: Callable[[Floats], Floats]
    """The derivative of `variance`."""

    def log_survival(self, times: Floats) -> Floats:
        """ln[Φ((x + m·s)/√s) − exp(−2·m·x)·Φ((m·s − x)/√s)], by the reflection principle."""
        x, m = self.distance, self.drift
        s = np.maximum(self.variance(times), _SMALL)
        log_above = log_ndtr((x + m * s) / np.sqrt(s))
        log_reflected = log_ndtr((m * s - x) / np.sqrt(s)) - 2 * m * x
        with np.errstate(divide="ignore"):
            log_survival: Floats = log_above + np.log1p(-np.exp(np.minimum(log_reflected - log_above, 0)))
        return log_survival

    def log_density(self, times: Floats) -> Floats:
        """ln[x·s′/√(2π·s³)·exp(−(x + m·s)²/(2s))], the inverse Gaussian density."""
        x, m = self.distance, self.drift
        s = np.maximum(self.variance(times), _SMALL)
        scale = x * np.maximum(self.variance_rate(times), _TINY) / math.sqrt(2 * math.pi)
        log_density: Floats = np.log(scale) - 1.5 * np.log(s) - (x + m * s) ** 2 / (2 * s)
        return log_density

    def nodes(self) -> Floats:
        """Times around the peak of the density, where that is so narrow that a quadrature could step over it."""
        speed = abs(self.drift)
        if self.distance * speed < _CONCENTRATED_PASSAGE:
            return NO_TIMES
        peak = self.distance / speed
        deviation = math.sqrt(self.distance / speed**3)
        times = (peak + deviation * _DEVIATIONS_AROUND_PEAK) / float(self.variance_rate(np.zeros(())))
        return times[times > 0]

    def terminal_assets(self, barrier: float, maturity: float) -> TerminalAssets:
        """All the paths that end above the barrier, less the reflections of those that touched it on the way."""
        x, m = self.distance, self.drift
        s = float(self.variance(np.array(maturity)))
        return TerminalAssets(
            log_weights=np.array([0.0, -2 * m * x]),
            signs=np.array([1.0, -1.0]),
            means=math.log(barrier) + m * s + np.array([x, -x]),
            variances=np.full(2, s),
            floor=barrier,
        )


@dataclass(frozen=True)
class DefaultLaw:
    """The two ways in which a firm can default: at the barrier, and by failing to repay the debt at its maturity."""

    passage: FirstPassage | None
    """None without a barrier."""
    terminal: TerminalAssets | None
    """None without a debt."""
    debt: float
    maturity: float

    def is_due(self, times: Floats) -> Booleans:
        """Whether the debt has fallen due by each time."""
        return times >= self.maturity * (1 - _ROUNDING)

    def cumulative_hazard(self, times: Floats) -> Floats:
        at_barrier = -self.passage.log_survival(times) if self.passage else np.zeros(np.shape(times))
        if self.terminal is None:
            return at_barrier
        falls_short = float(self.terminal.moment(0, 0.0, self.debt))
        repays = float(self.terminal.moment(0, self.debt, np.inf))
        at_maturity = math.log1p(falls_short / repays) if repays > _TINY else math.inf
        return at_barrier + np.where(self.is_due(times), at_maturity, 0.0)

    def hazard_rate(self, times: Floats) -> Floats:
        """Of default at the barrier. That at maturity is a point mass."""
        if self.passage is None:
            return np.zeros(np.shape(times))
        return np.exp(self.passage.log_density(times) - self.passage.log_survival(times))
