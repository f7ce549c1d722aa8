"""Default along simulated paths: each path's survival probability, and its probability of default in each step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.paths.blocks import Block
from pricing.paths.factor_paths import FactorPaths
from pricing.paths.intensity_paths import IntensityPaths
from pricing.processes.firm_value import FirmValue
from pricing.processes.process import draw_jumps

_THRESHOLD_STREAM = 1
_UNIFORM_STEPS = 2**52


@dataclass(frozen=True)
class DefaultEvent:
    """A probability of default on each path, placed at the start or at the end of a time step."""

    probability: FloatsLike
    at_end: bool
    firm_value: FloatsLike = 0.0
    debt_due: bool = False


class DefaultPaths(Protocol):
    @property
    def states(self) -> list[FloatsLike]:
        """The state of each process in the intensity, or the logarithm of the firm's value."""

    def survival(self, hazard_scale: float) -> FloatsLike:
        """The probability of no default so far on each path, with the intensity multiplied by the scale."""

    def advance(
        self, step: int, normals: Mapping[str, Floats], interest: FloatsLike, generator: np.random.Generator
    ) -> list[DefaultEvent]:
        """Moves on one step. `interest` is the integral of the short rate over it."""


class HazardPaths:
    """Given a path of the intensity, survival is exp(−Λ). Using that in place of a draw removes most variance."""

    def __init__(self, model: Model, times: Floats, block: Block) -> None:
        self._credit = model.credit
        self._times = times
        self._time_index = 0
        self._intensity = IntensityPaths(model.credit, times, block.size)
        self._scaling_gaps: dict[float, Floats] = {}
        self._survival: FloatsLike = 1.0

    @property
    def states(self) -> list[FloatsLike]:
        return self._intensity.states

    def _cumulative_hazard(self, scale: float) -> FloatsLike:
        if not scale:
            return 0.0
        if scale not in self._scaling_gaps:
            # Under a rating chain, scaling the intensity is not the same as scaling the curve.
            of_scaled = self._credit.scaled(scale).deterministic_integral(self._times)
            self._scaling_gaps[scale] = of_scaled - scale * self._credit.deterministic_integral(self._times)
        return scale * self._intensity.integral + float(self._scaling_gaps[scale][self._time_index])

    def _survival_given(self, cumulative_hazard: FloatsLike) -> FloatsLike:
        return np.exp(np.negative(cumulative_hazard))

    def _default_position(self, step_hazard: FloatsLike) -> FloatsLike:
        """The mean share of the step that has passed at a default in it: about 1/2 − hazard/12, and within [0, 1]."""
        return 1 / (2 + np.maximum(step_hazard, -3) / 3)

    def survival(self, hazard_scale: float) -> FloatsLike:
        return self._survival if hazard_scale == 1 else self._survival_given(self._cumulative_hazard(hazard_scale))

    def advance(
        self, step: int, normals: Mapping[str, Floats], interest: FloatsLike, generator: np.random.Generator
    ) -> list[DefaultEvent]:
        survival_before = self._survival
        step_hazard = self._intensity.advance(step, normals, interest, generator)
        self._time_index = step + 1
        self._survival = self._survival_given(self._intensity.integral)
        defaulting = survival_before - self._survival
        at_end = defaulting * self._default_position(step_hazard)
        return [DefaultEvent(defaulting - at_end, at_end=False), DefaultEvent(at_end, at_end=True)]


class DrawnDefaults(HazardPaths):
    """Default when Λ passes an exponential threshold. It is used where nothing else is random."""

    def __init__(self, model: Model, times: Floats, block: Block) -> None:
        super().__init__(model, times, block)
        draws = block.generator(_THRESHOLD_STREAM).integers(_UNIFORM_STEPS, size=block.size // 2)
        uniforms = (draws + 0.5) / _UNIFORM_STEPS
        self._thresholds = -np.log(np.concatenate((uniforms, 1 - uniforms)))

    def _survival_given(self, cumulative_hazard: FloatsLike) -> FloatsLike:
        return np.where(cumulative_hazard < self._thresholds, 1.0, 0.0)

    def _default_position(self, step_hazard: FloatsLike) -> FloatsLike:
        overshoot = np.clip(self._intensity.integral - self._thresholds, 0, np.abs(step_hazard))
        return 1 - overshoot / np.maximum(np.abs(step_hazard), 1e-300)


class FirmPaths:
    """The firm's assets. A Brownian bridge gives the probability of having touched the barrier between steps."""

    def __init__(self, model: Model, firm: FirmValue, rates: FactorPaths, block: Block) -> None:
        self._model = model
        self._firm = firm
        self._rates = rates
        self.state: Floats = np.full(block.size, math.log(firm.asset_value))
        self._survival = np.ones(block.size)
        self._log_barrier = self._log_barrier_at(0.0)
        self._rate_state = rates.state

    @property
    def states(self) -> list[FloatsLike]:
        return [self.state]

    def survival(self, hazard_scale: float) -> FloatsLike:
        return self._survival if hazard_scale else 1.0

    def _log_barrier_at(self, time: float) -> FloatsLike:
        return self._firm.log_barrier(self._model.rates.log_bond_price, time, self._rates.state)

    def _variance_rate(self, volatility: float, of_barrier: FloatsLike) -> FloatsLike:
        """The variance a year of ln(assets / barrier), from the volatilities of the two."""
        correlation = self._model.correlations.between("rates", "credit")
        return volatility**2 + of_barrier * (of_barrier + 2 * correlation * volatility)

    def advance(
        self, step: int, normals: Mapping[str, Floats], interest: FloatsLike, generator: np.random.Generator
    ) -> list[DefaultEvent]:
        firm = self._firm
        start, end = self._rates.times[step : step + 2].tolist()
        defaults = self._jump((end - start) / 2, generator, at_end=False)
        state_before = self.state
        self.state = self.state + firm.diffusion_at((start + end) / 2).log_return(
            end - start, interest, normals["credit"]
        )
        if firm.has_continuous_barrier:
            defaults += self._cross_barrier(state_before, start, end)
        defaults += self._jump((end - start) / 2, generator, at_end=True)
        if firm.is_barrier_date(end):
            below_barrier = self._remove_survivors(self.state <= self._log_barrier_at(end))
            defaults.append(DefaultEvent(below_barrier, at_end=True, firm_value=np.exp(self.state)))
        if firm.debt is not None and math.isclose(end, firm.debt_maturity or 0.0):
            cannot_repay = self._remove_survivors(self.state < math.log(firm.debt))
            defaults.append(DefaultEvent(cannot_repay, at_end=True, firm_value=np.exp(self.state), debt_due=True))
        return defaults

    def _remove_survivors(self, share: FloatsLike | np.ndarray) -> Floats:
        """Lets that share of the survivors default, and returns the probability of that default."""
        defaulting: Floats = self._survival * share
        self._survival = self._survival - defaulting
        return defaulting

    def _cross_barrier(self, state_before: Floats, start: float, end: float) -> list[DefaultEvent]:
        """A bridge between the distances d₀ and d₁ touches the barrier with probability exp(−2·d₀·d₁ / variance)."""
        log_barrier_before = self._log_barrier
        middle = (start + end) / 2
        volatility = self._firm.volatility_at(middle)
        of_barrier = barrier_volatility(self._model, self._firm, start, self._rate_state, middle)
        variance_rate_before = self._variance_rate(volatility, of_barrier)
        self._log_barrier = self._log_barrier_at(end)
        self._rate_state = self._rates.state
        of_barrier = barrier_volatility(self._model, self._firm, end, self._rate_state, middle)
        variance_rate = self._variance_rate(volatility, of_barrier)
        distances = np.maximum(state_before - log_barrier_before, 0) * np.maximum(self.state - self._log_barrier, 0)
        variance = np.maximum((variance_rate_before + variance_rate) / 2 * (end - start), 1e-200)
        half = self._remove_survivors(np.exp(-2 * distances / variance)) / 2
        return [
            DefaultEvent(half, at_end=False, firm_value=np.exp(log_barrier_before)),
            DefaultEvent(half, at_end=True, firm_value=np.exp(self._log_barrier)),
        ]

    def _jump(self, length: float, generator: np.random.Generator, *, at_end: bool) -> list[DefaultEvent]:
        if self._firm.jumps is None:
            return []
        paths = len(self.state)
        jumping_paths, sizes = draw_jumps(self._firm.jumps, paths, length, generator)
        self.state = self.state + np.bincount(jumping_paths, sizes, paths)
        if not self._firm.has_continuous_barrier:
            return []
        below_barrier = self._remove_survivors(self.state <= self._log_barrier)
        return [DefaultEvent(below_barrier, at_end, np.exp(self.state))]


def barrier_volatility(
    model: Model, firm: FirmValue, time: float, rate_state: FloatsLike, during: float | None = None
) -> FloatsLike:
    """The volatility of a barrier that follows a default-free bond. It falls when the rates' driver rises.

    Where the rates' volatility jumps at `time`, `during` is a time on the side of the jump that is meant.
    """
    factor = model.rates.factor
    if factor is None or not firm.barrier_follows_bond or firm.debt_maturity is None:
        return 0.0
    loading = factor.process.transform(firm.debt_maturity - time, factor.scale).loading
    during = time if during is None else during
    return loading * factor.process.during(during, during).diffusion(np.asarray(rate_state))
