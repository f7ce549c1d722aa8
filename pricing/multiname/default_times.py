"""Default times by the threshold method: a name defaults when its cumulative hazard first reaches its threshold."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pricing.arrays import NO_TIMES, Floats, Integers
from pricing.credit.credit import Credit
from pricing.engines.payment_groups import time_grid
from pricing.errors import NotApplicableError
from pricing.multiname.copulas import Copula
from pricing.paths.blocks import Block
from pricing.paths.factor_paths import FactorPaths
from pricing.processes.factor import Factor

_LEAST_STEPS = 32
_MOST_NODES = 500
_EARLY_STEPS = 3 * 0.75 ** np.arange(36)
_CERTAIN_DEFAULT = 1e300
_JUST_BEFORE = 1 - 1e-11
_COMMON_STREAM, _JUMP_STREAM, _FIRST_OWN_STREAM = 1, 2, 3


def default_grid(credits: Sequence[Credit], points: Floats, steps_per_year: int) -> Floats:
    """From today through the points. Steps shrink towards today, where a hazard rate may be unbounded.

    Cumulative hazards are exact on the grid and linear in between, so the curves' nodes only sharpen sampled times.
    """
    horizon = float(points[-1])
    density = max(steps_per_year, _LEAST_STEPS / horizon)
    nodes = np.unique(np.concatenate([credit.nodes for credit in credits]))
    masses = np.concatenate([credit.point_mass_times for credit in credits])
    early = _EARLY_STEPS / density if any(not (credit.steps or credit.factor) for credit in credits) else NO_TIMES
    events = np.concatenate(
        ([0.0], early, points, masses, masses * _JUST_BEFORE, nodes if len(nodes) <= _MOST_NODES else NO_TIMES)
    )
    return time_grid(np.unique(events[events <= horizon]), density)


def hazard_curve(credit: Credit, times: Floats, *, on_paths: bool) -> Floats | None:
    """A name's cumulative hazard, or None where its intensity has to be simulated.

    Under a threshold that depends on nothing else, a random intensity gives the default time of its survival curve.
    """
    if on_paths and credit.factor and credit.factor.process.is_random:
        return None
    with suppress(NotApplicableError):
        hazards = np.minimum(credit.integral(times), _CERTAIN_DEFAULT)
        if credit.factor is None or np.diff(hazards).min() > -1e-12:
            return hazards
    return None


@dataclass(frozen=True, eq=False)
class DefaultTimes:
    """Each name has a row of `hazards` on the grid, which is 0 for those whose own intensity is `simulated`."""

    times: Floats
    hazards: Floats
    simulated: dict[int, Factor]
    copula: Copula
    common: Factor | None
    loadings: Floats

    @property
    def factors(self) -> list[Factor]:
        return [*self.simulated.values(), *([self.common] if self.common else [])]

    def draw(self, block: Block, jumps: int = 1) -> Floats:
        """(names, paths), infinite after the horizon. With more `jumps`, the rows are those of the only name."""
        latents, common = self.copula.latents(block, len(self.hazards)), self._common(block)
        if jumps > 1:
            gaps = block.generator(_JUMP_STREAM).standard_exponential((jumps - 1, block.size))
            thresholds = np.cumsum(np.vstack((self.copula.thresholds(latents), gaps)), axis=0)
            return self._on_paths(0, thresholds, common, block)
        times = self._on_curves(latents, common)
        for name in self.simulated:
            times[name] = self._on_paths(name, self.copula.thresholds(latents[[name]]), common, block)[0]
        return times

    def _common(self, block: Block) -> Floats:
        if self.common is None:
            return np.broadcast_to(0.0, (len(self.times), block.size))
        return self._integrals(self.common, block, block.generator(_COMMON_STREAM))

    def _integrals(self, factor: Factor, block: Block, generator: np.random.Generator) -> Floats:
        """(times, paths)."""
        paths = FactorPaths.start(factor, factor, self.times, block.size)
        integrals = np.zeros((len(self.times), block.size))
        for step in range(len(self.times) - 1):
            paths.advance(step, block.normals(generator), generator)
            integrals[step + 1] = paths.integral
        return integrals

    def _on_curves(self, latents: Floats, common: Floats) -> Floats:
        ceilings = self.hazards[:, -1] + self.loadings * common[-1].max()
        names, paths = np.nonzero(latents <= self.copula.cutoffs(np.maximum(ceilings, 0))[:, None])
        loadings, times = self.loadings[names], np.full(latents.shape, np.inf)

        def level(nodes: Integers) -> Floats:
            own: Floats = self.hazards[names, nodes]
            return own if self.common is None else own + loadings * common[nodes, paths]

        times[names, paths] = self._passages(level, self.copula.thresholds(latents[names, paths]))
        return times

    def _on_paths(self, name: int, thresholds: Floats, common: Floats, block: Block) -> Floats:
        levels = self.hazards[name, :, None] + self.loadings[name] * common
        if factor := self.simulated.get(name):
            levels += self._integrals(factor, block, block.generator(_FIRST_OWN_STREAM + name))
        # A Gaussian intensity can be negative, and the first passage is that of the running maximum.
        highest, paths = np.maximum.accumulate(levels), np.arange(block.size)
        return self._passages(lambda nodes: highest[nodes, paths], thresholds)

    def _passages(self, level: Callable[[Integers], Floats], thresholds: Floats) -> Floats:
        """When each rising level reaches its threshold: the step by bisection, and the time in it by interpolation."""
        low, high = np.zeros(thresholds.shape, dtype=np.int64), np.full(thresholds.shape, len(self.times) - 1)
        for _ in range(len(self.times).bit_length()):
            middle = (low + high) // 2
            reached = level(middle) >= thresholds
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        before, after, start, end = level(low), level(high), self.times[low], self.times[high]
        shares = (thresholds - before) / np.maximum(after - before, 1e-300)
        within = np.clip(start + shares * (end - start), np.nextafter(start, np.inf), end)
        at_once = start >= end * _JUST_BEFORE**2
        return np.where(after < thresholds, np.inf, np.where(at_once, end, within))
