"""Default along simulated paths: the chance of being alive on each, and the ways of dying in each step."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.paths.blocks import Block
from pricing.paths.factor_paths import FactorPaths
from pricing.processes.firm_value import FirmValue
from pricing.processes.process import draw_jumps


@dataclass(frozen=True)
class DefaultEvent:
    """A chance of default on each path, seen from the start or the end of the step."""

    chance: FloatsLike
    at_end: bool
    firm_value: FloatsLike = 0.0
    debt_due: bool = False


class DefaultPaths(Protocol):
    @property
    def state(self) -> FloatsLike: ...

    def survival(self, hazard_scale: float) -> FloatsLike: ...

    def advance(
        self, step: int, normals: Floats | None, interest: FloatsLike, generator: np.random.Generator
    ) -> list[DefaultEvent]:
        """Moves on one step, after the rates have."""


class HazardPaths:
    """Given a path of the intensity, survival is exp(−Λ). Using that in place of a draw removes most variance."""

    def __init__(self, model: Model, times: Floats, block: Block) -> None:
        self._credit, self._times, self._node = model.credit, times, 0
        self._intensity = FactorPaths.start(model.credit, model.credit.factor, times, block.size)
        self._alive: FloatsLike = 1.0

    @property
    def state(self) -> FloatsLike:
        return self._intensity.state

    def _hazard(self, scale: float) -> FloatsLike:
        if self._credit.factor is None and scale not in (0, 1):
            # Under a rating chain, scaling the intensity is not the same as scaling the curve.
            return self._credit.scaled(scale).integral(self._times[self._node : self._node + 1])
        return scale * self._intensity.integral if scale else 0.0

    def _survives(self, hazard: FloatsLike) -> FloatsLike:
        return np.exp(np.negative(hazard))

    def _lateness(self, hazard: FloatsLike) -> FloatsLike:
        """How far into a step with that much hazard a default falls, on average."""
        return 1 / (2 + np.maximum(hazard, -3) / 3)

    def survival(self, hazard_scale: float) -> FloatsLike:
        return self._alive if hazard_scale == 1 else self._survives(self._hazard(hazard_scale))

    def advance(
        self, step: int, normals: Floats | None, interest: FloatsLike, generator: np.random.Generator
    ) -> list[DefaultEvent]:
        hazard, before = self._intensity.advance(step, normals, generator), self._alive
        self._node, self._alive = step + 1, self._survives(self._intensity.integral)
        dying = before - self._alive
        late = dying * self._lateness(hazard)
        return [DefaultEvent(dying - late, at_end=False), DefaultEvent(late, at_end=True)]


class DrawnDefaults(HazardPaths):
    """Default when Λ passes an exponential threshold. With nothing else random, this is what is simulated."""

    def __init__(self, model: Model, times: Floats, block: Block) -> None:
        super().__init__(model, times, block)
        uniforms = (block.generator(1).integers(2**52, size=block.size // 2) + 0.5) / 2**52
        self._thresholds = -np.log(np.concatenate((uniforms, 1 - uniforms)))

    def _survives(self, hazard: FloatsLike) -> FloatsLike:
        return np.where(hazard < self._thresholds, 1.0, 0.0)

    def _lateness(self, hazard: FloatsLike) -> FloatsLike:
        overshoot = np.clip(self._intensity.integral - self._thresholds, 0, np.abs(hazard))
        return 1 - overshoot / np.maximum(np.abs(hazard), 1e-300)


class FirmPaths:
    """The firm's assets. A Brownian bridge gives the chance of having touched the barrier between steps."""

    def __init__(self, model: Model, firm: FirmValue, rates: FactorPaths, block: Block) -> None:
        self._model, self._firm, self._rates, self._times = model, firm, rates, rates.times
        self.state: Floats = np.full(block.size, math.log(firm.asset_value))
        self._alive = np.ones(block.size)
        self._barrier, self._variance = self._log_barrier(0.0), self._distance_variance(0.0)

    def survival(self, hazard_scale: float) -> FloatsLike:
        return self._alive if hazard_scale else 1.0

    def _log_barrier(self, time: float) -> FloatsLike:
        return self._firm.log_barrier(self._model.rates.log_bond_price, time, self._rates.state)

    def _distance_variance(self, time: float) -> FloatsLike:
        volatility = self._firm.asset_volatility
        barrier = barrier_volatility(self._model, self._firm, time, self._rates.state)
        return volatility**2 + barrier * (
            barrier + 2 * self._model.correlations.between("rates", "credit") * volatility
        )

    def advance(
        self, step: int, normals: Floats | None, interest: FloatsLike, generator: np.random.Generator
    ) -> list[DefaultEvent]:
        assert normals is not None
        firm, (start, end) = self._firm, self._times[step : step + 2].tolist()
        deaths = self._jump((end - start) / 2, generator, at_end=False)
        before, self.state = (
            self.state,
            self.state + firm.diffusion.log_return(end - start, interest, normals),
        )
        if firm.barrier is not None:
            deaths += self._cross(before, start, end)
        deaths += self._jump((end - start) / 2, generator, at_end=True)
        if firm.debt is not None and math.isclose(end, firm.debt_maturity or 0.0):
            short = self._kill(self.state < math.log(firm.debt))
            deaths.append(DefaultEvent(short, True, np.exp(self.state), debt_due=True))
        return deaths

    def _kill(self, chance: FloatsLike | np.ndarray) -> Floats:
        dying: Floats = self._alive * chance
        self._alive = self._alive - dying
        return dying

    def _cross(self, before: Floats, start: float, end: float) -> list[DefaultEvent]:
        old_barrier, old_variance = self._barrier, self._variance
        self._barrier, self._variance = self._log_barrier(end), self._distance_variance(end)
        room = np.maximum(before - old_barrier, 0) * np.maximum(self.state - self._barrier, 0)
        variance = np.maximum((old_variance + self._variance) / 2 * (end - start), 1e-200)
        half = self._kill(np.exp(-2 * room / variance)) / 2
        return [DefaultEvent(half, False, np.exp(old_barrier)), DefaultEvent(half, True, np.exp(self._barrier))]

    def _jump(self, length: float, generator: np.random.Generator, *, at_end: bool) -> list[DefaultEvent]:
        if self._firm.jumps is None:
            return []
        paths = len(self.state)
        self.state = self.state + np.bincount(*draw_jumps(self._firm.jumps, paths, length, generator), paths)
        if self._firm.barrier is None:
            return []
        return [DefaultEvent(self._kill(self.state <= self._barrier), at_end, np.exp(self.state))]


def barrier_volatility(model: Model, firm: FirmValue, time: float, rate_state: FloatsLike) -> FloatsLike:
    """The volatility of a barrier that follows a bond. It moves against the rates' driver."""
    factor = model.rates.factor
    if factor is None or not firm.barrier_follows_bond or firm.debt_maturity is None:
        return 0.0
    loading = factor.process.transform(firm.debt_maturity - time, factor.scale).loading
    return loading * factor.process.during(time, time).diffusion(np.asarray(rate_state))
