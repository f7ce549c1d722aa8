"""When a firm defaults and what it is then worth, under one measure (Rutkowski, Credit Risk Modelling, 5 to 9).

Weights stay in logarithms: at low volatility the reflection's factor overflows long before the product does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, log_ndtr, xlogy

from pricing.arrays import NO_TIMES, Booleans, Floats
from pricing.processes.firm_value import NormalJumps

_POISSON_DEVIATIONS = 9


def _likely_counts(mean: float) -> Floats:
    reach = _POISSON_DEVIATIONS * math.sqrt(mean)
    return np.arange(max(math.floor(mean - reach), 0), mean + reach + 30 * (mean > 0) + 1, dtype=np.float64)


def _log_between(low: Floats, high: Floats) -> Floats:
    """ln(Φ(high) − Φ(low)), from whichever tail keeps the digits."""
    upper, lower = np.where(low > 0, -low, high), np.where(low > 0, -high, low)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(high > low, log_ndtr(upper) + np.log(-np.expm1(log_ndtr(lower) - log_ndtr(upper))), -np.inf)


@dataclass(frozen=True, eq=False)
class Terminal:
    """ln V(T) on the paths that have not met the barrier: a signed mixture of normals, above `floor`."""

    log_weights: Floats
    signs: Floats
    means: Floats
    variances: Floats
    floor: float = 0.0

    @classmethod
    def lognormal(cls, log_forward: float, variance: float, jumps: NormalJumps | None, maturity: float) -> "Terminal":
        """With jumps it is Zhou's series, over all the counts that matter to the probability or to the mean."""
        jumps = jumps or NormalJumps(0.0, 0.0, 0.0)
        expected = jumps.intensity * maturity
        counts = np.union1d(_likely_counts(expected), _likely_counts(expected + jumps.compensator * maturity))
        means = log_forward - variance / 2 - jumps.compensator * maturity + counts * jumps.mean
        log_weights = xlogy(counts, expected) - expected - gammaln(counts + 1)
        return cls(log_weights, np.ones(len(counts)), means, variance + counts * jumps.volatility**2)

    def moment(self, power: int, low: Floats | float, high: Floats | float) -> Floats:
        """E[V^power; low < V < high]."""
        with np.errstate(divide="ignore"):
            bounds = [np.log(np.maximum(bound, self.floor))[..., None] for bound in (low, high)]
        centres, deviations = self.means + power * self.variances, np.sqrt(self.variances)
        shares = _log_between((bounds[0] - centres) / deviations, (bounds[1] - centres) / deviations)
        terms = np.exp(self.log_weights + power * (self.means + power * self.variances / 2) + shares)
        return np.maximum(terms @ self.signs, 0.0)

    def capped(self, intercepts: Floats, slopes: Floats, caps: Floats, debt: float) -> Floats:
        """E[intercept + slope·V, held between 0 and the cap; V < debt]."""
        safe = np.maximum(slopes, 1e-200)
        low, high = (np.clip((level - intercepts) / safe, 0, debt) for level in (0.0, np.minimum(caps, 1e100)))
        between = intercepts * self.moment(0, low, high) + slopes * self.moment(1, low, high)
        return between + np.minimum(caps, 1e100) * self.moment(0, high, debt)


@dataclass(frozen=True)
class Passage:
    """ln(V/barrier) starts at `distance`, and drifts by `drift` for each unit of the variance that it gathers."""

    distance: float
    drift: float
    variance: Callable[[Floats], Floats]
    variance_rate: Callable[[Floats], Floats]

    def log_survival(self, times: Floats) -> Floats:
        x, m, s = self.distance, self.drift, np.maximum(self.variance(times), 1e-200)
        above, reflected = log_ndtr((x + m * s) / np.sqrt(s)), log_ndtr((m * s - x) / np.sqrt(s)) - 2 * m * x
        with np.errstate(divide="ignore"):
            log_survival: Floats = above + np.log1p(-np.exp(np.minimum(reflected - above, 0)))
        return log_survival

    def log_density(self, times: Floats) -> Floats:
        x, m, s = self.distance, self.drift, np.maximum(self.variance(times), 1e-200)
        scale = x * np.maximum(self.variance_rate(times), 1e-300) / math.sqrt(2 * math.pi)
        log_density: Floats = np.log(scale) - 1.5 * np.log(s) - (x + m * s) ** 2 / (2 * s)
        return log_density

    def nodes(self) -> Floats:
        """Where a quiet firm that drifts to its barrier meets it, so that no integral steps over that moment."""
        if self.distance * abs(self.drift) < 25:
            return NO_TIMES
        peak, width = self.distance / abs(self.drift), math.sqrt(self.distance / abs(self.drift) ** 3)
        times = (peak + width * np.linspace(-8, 8, 9)) / float(self.variance_rate(np.zeros(())))
        return times[times > 0]

    def terminal(self, barrier: float, maturity: float) -> Terminal:
        """The paths that end above the barrier, less the reflection of those that touched it."""
        x, m, s = self.distance, self.drift, float(self.variance(np.array(maturity)))
        means = math.log(barrier) + m * s + np.array([x, -x])
        return Terminal(np.array([0.0, -2 * m * x]), np.array([1.0, -1.0]), means, np.full(2, s), barrier)


@dataclass(frozen=True)
class DefaultLaw:
    """Either part is None if the firm cannot default in that way."""

    passage: Passage | None
    terminal: Terminal | None
    debt: float
    maturity: float

    def is_due(self, times: Floats) -> Booleans:
        return times >= self.maturity * (1 - 1e-12)

    def cumulative_hazard(self, times: Floats) -> Floats:
        early = -self.passage.log_survival(times) if self.passage else np.zeros(np.shape(times))
        if self.terminal is None:
            return early
        short, repaid = (
            float(self.terminal.moment(0, 0.0, self.debt)),
            float(self.terminal.moment(0, self.debt, np.inf)),
        )
        late = math.log1p(short / repaid) if repaid > 1e-300 else math.inf
        return early + np.where(self.is_due(times), late, 0.0)

    def hazard_rate(self, times: Floats) -> Floats:
        if self.passage is None:
            return np.zeros(np.shape(times))
        return np.exp(self.passage.log_density(times) - self.passage.log_survival(times))
