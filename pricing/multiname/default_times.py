"""Default times by the threshold method: a name defaults when its cumulative hazard first reaches its threshold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.credit.credit import Credit
from pricing.engines.payment_groups import time_grid
from pricing.errors import NotApplicableError
from pricing.multiname.copulas import INDEPENDENT, Copula, EllipticalCopula, Equicorrelation
from pricing.multiname.loss.factor import HIGHEST_CORRELATION
from pricing.paths.blocks import Block
from pricing.paths.factor_paths import simulate_integrals
from pricing.processes.factor import Factor

_LEAST_STEPS = 32
_MOST_CURVE_NODES = 500
# In units of one regular step. They shrink towards today, where a hazard rate may be unbounded.
_EARLY_TIMES = 3 * 0.75 ** np.arange(36)
_CERTAIN_DEFAULT = 1e300
_ROUNDING = 1e-12
# A point mass of default at t gets a step of its own, which starts at this multiple of t.
_JUST_BEFORE = 1 - 1e-11

# The copula draws from stream 0 of a block's random numbers.
_COMMON_STREAM = 1
_JUMP_STREAM = 2
_FIRST_OWN_STREAM = 3


class CommonIntensity(NamedTuple):
    """An intensity that the names share: each adds its loading × the factor to its own."""

    factor: Factor
    loadings: Floats


@dataclass(frozen=True, eq=False)
class DefaultDependence:
    """How defaults depend on each other: through a copula of their thresholds, or through a common intensity."""

    copula: Copula = INDEPENDENT
    common: CommonIntensity | None = None

    @property
    def one_factor_correlation(self) -> float | None:
        """The correlation, if this is a one-factor Gaussian copula that the formulas can take."""
        copula = self.copula
        if self.common or not isinstance(copula, EllipticalCopula) or copula.degrees_of_freedom is not None:
            return None
        if not isinstance(copula.correlations, Equicorrelation):
            return None
        correlation = copula.correlations.correlation
        return correlation if 0 <= correlation <= HIGHEST_CORRELATION else None


def default_grid(credits: Sequence[Credit], points: Floats, steps_per_year: int) -> Floats:
    """The times at which cumulative hazards are computed, from today through the points.

    Between them the hazards are interpolated linearly, so a finer grid changes no probability at the points.
    """
    horizon = float(points[-1])
    density = max(steps_per_year, _LEAST_STEPS / horizon)
    point_masses = np.concatenate([credit.point_mass_times for credit in credits])
    events = [np.zeros(1), points, point_masses, point_masses * _JUST_BEFORE]
    curve_nodes = np.unique(np.concatenate([credit.nodes for credit in credits]))
    if len(curve_nodes) <= _MOST_CURVE_NODES:
        events.append(curve_nodes)
    if not all(credit.steps or credit.factors for credit in credits):
        events.append(_EARLY_TIMES / density)
    times = np.unique(np.concatenate(events))
    return time_grid(times[times <= horizon], density)


def _cumulative_hazard(credit: Credit, times: Floats, *, needs_paths: bool) -> Floats | None:
    """−ln of the name's survival curve, or None if its intensity has to be simulated.

    When the threshold is independent of everything else, the survival curve of a random intensity gives default
    times with the right distribution, provided that the curve has a formula and never rises.
    """
    if needs_paths and any(factor.process.is_random for factor in credit.factors):
        return None
    try:
        hazards = np.minimum(credit.integral(times), _CERTAIN_DEFAULT)
    except NotApplicableError:
        return None
    never_falls = not credit.factors or np.diff(hazards).min() > -_ROUNDING
    return hazards if never_falls else None


@dataclass(frozen=True, eq=False)
class DefaultTimeModel:
    """The joint distribution of the names' default times, up to the last of the `times`."""

    times: Floats
    cumulative_hazards: Floats
    """(names, times). For a name whose intensity is simulated, only the part that is in none of its factors."""
    simulated: dict[int, tuple[Factor, ...]]
    """The independent factors of the intensities that are simulated, by the row of their name."""
    dependence: DefaultDependence

    @classmethod
    def of(cls, credits: Sequence[Credit], times: Floats, dependence: DefaultDependence, jumps: int = 1) -> Self:
        """`jumps` is the number of jumps of the Cox process that will be drawn, of which default is the first."""
        needs_paths = jumps > 1 or dependence.copula != INDEPENDENT
        cumulative_hazards = np.zeros((len(credits), len(times)))
        simulated = {}
        for row, credit in enumerate(credits):
            curve = _cumulative_hazard(credit, times, needs_paths=needs_paths)
            if curve is None:
                assert credit.factors
                simulated[row] = credit.factors
                in_factors = sum(factor.shift_integral(times) for factor in credit.factors)
                cumulative_hazards[row] = credit.deterministic_integral(times) - in_factors
            else:
                cumulative_hazards[row] = curve
        return cls(times, cumulative_hazards, simulated, dependence)

    @property
    def name_count(self) -> int:
        return len(self.cumulative_hazards)

    @property
    def factors(self) -> list[Factor]:
        """All the intensities that are simulated."""
        common = self.dependence.common
        own = [factor for factors in self.simulated.values() for factor in factors]
        return [*own, *([common.factor] if common else [])]

    def draw(self, block: Block) -> Floats:
        """The default times, (names, paths). One that falls after the horizon is infinite."""
        copula = self.dependence.copula
        latents = copula.latents(block, self.name_count)
        common_integrals = self._common_integrals(block)
        default_times = self._times_on_curves(latents, common_integrals)
        for name in self.simulated:
            thresholds = copula.thresholds(latents[[name]])
            default_times[name] = self._times_on_paths(name, thresholds, common_integrals, block)[0]
        return default_times

    def draw_jumps(self, block: Block, jumps: int) -> Floats:
        """The first jump times of the only name's Cox process, (jumps, paths). Thresholds are sums of exponentials."""
        copula = self.dependence.copula
        first = copula.thresholds(copula.latents(block, 1))
        gaps = block.generator(_JUMP_STREAM).standard_exponential((jumps - 1, block.size))
        thresholds = np.cumsum(np.vstack((first, gaps)), axis=0)
        return self._times_on_paths(0, thresholds, self._common_integrals(block), block)

    @property
    def _loadings(self) -> Floats:
        common = self.dependence.common
        return common.loadings if common else np.zeros(self.name_count)

    def _common_integrals(self, block: Block) -> Floats:
        """The integral of the common intensity from today, (times, paths)."""
        common = self.dependence.common
        if common is None:
            return np.broadcast_to(0.0, (len(self.times), block.size))
        return simulate_integrals(common.factor, self.times, block, block.generator(_COMMON_STREAM))

    def _times_on_curves(self, latents: Floats, common_integrals: Floats) -> Floats:
        """Default times from the names' curves, searched for only where a default by the horizon is possible."""
        copula = self.dependence.copula
        highest_hazards = self.cumulative_hazards[:, -1] + self._loadings * common_integrals[-1].max()
        cutoffs = copula.cutoffs(np.maximum(highest_hazards, 0))
        names, paths = np.nonzero(latents <= cutoffs[:, None])
        loadings = self._loadings[names]

        def hazards_at(nodes: Integers) -> Floats:
            own: Floats = self.cumulative_hazards[names, nodes]
            return own if self.dependence.common is None else own + loadings * common_integrals[nodes, paths]

        default_times = np.full(latents.shape, np.inf)
        default_times[names, paths] = self._first_passage(hazards_at, copula.thresholds(latents[names, paths]))
        return default_times

    def _times_on_paths(self, name: int, thresholds: Floats, common_integrals: Floats, block: Block) -> Floats:
        """When one name's cumulative hazard reaches each row of thresholds, path by path."""
        hazards = self.cumulative_hazards[name, :, None] + self._loadings[name] * common_integrals
        if name in self.simulated:
            generator = block.generator(_FIRST_OWN_STREAM + name)
            for factor in self.simulated[name]:
                hazards += simulate_integrals(factor, self.times, block, generator)
        # A Gaussian intensity can be negative, and the first passage is that of the running maximum.
        running_maximum = np.maximum.accumulate(hazards)
        paths = np.arange(block.size)
        return self._first_passage(lambda nodes: running_maximum[nodes, paths], thresholds)

    def _first_passage(self, hazards_at: Callable[[Integers], Floats], thresholds: Floats) -> Floats:
        """When each cumulative hazard reaches its threshold: the step by bisection, and the time by interpolation."""
        low = np.zeros(thresholds.shape, dtype=np.int64)
        high = np.full(thresholds.shape, len(self.times) - 1)
        for _ in range(len(self.times).bit_length()):
            middle = (low + high) // 2
            reached = hazards_at(middle) >= thresholds
            low = np.where(reached, low, middle)
            high = np.where(reached, middle, high)

        hazard_before = hazards_at(low)
        hazard_after = hazards_at(high)
        start = self.times[low]
        end = self.times[high]
        share_of_step = (thresholds - hazard_before) / np.maximum(hazard_after - hazard_before, 1e-300)
        interpolated = np.clip(start + share_of_step * (end - start), np.nextafter(start, np.inf), end)
        is_point_mass = start >= end * _JUST_BEFORE**2
        passage_times = np.where(is_point_mass, end, interpolated)
        return np.where(hazard_after < thresholds, np.inf, passage_times)
