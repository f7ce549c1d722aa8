"""A one-dimensional Markov process, with what the analytic, PDE and Monte Carlo engines each need of it."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from pricing.arrays import NO_TIMES, Floats, FloatsLike, Integers
from pricing.errors import NotApplicableError
from pricing.processes.covariances import Gaussian
from pricing.processes.distributions import StateDistribution


class Transform(NamedTuple):
    """The affine transform: E[exp(−scale·∫₀ᵗ x)] = exp(−constant − loading·x₀)."""

    constant: Floats
    loading: Floats

    def at(self, state: FloatsLike) -> Floats:
        return self.constant + self.loading * state


class Jumps(Protocol):
    """Compound Poisson jumps in a state."""

    @property
    def intensity(self) -> float: ...

    @property
    def second_moment(self) -> float: ...

    def excess(self, levels: Floats) -> Floats:
        """E[(size − level)⁺], from which the PDE finds the probability of landing near each node."""

    def sizes(self, count: int, generator: np.random.Generator) -> Floats: ...


def draw_jumps(jumps: Jumps, paths: int, length: float, generator: np.random.Generator) -> tuple[Integers, Floats]:
    """The paths that jump in a time of that length, and by how much. A path may come up more than once."""
    count = int(generator.poisson(jumps.intensity * length * paths))
    return generator.integers(paths, size=count), jumps.sizes(count, generator)


class Process(ABC):
    """A state x with dx = drift·dt + diffusion·dW + jumps. The rate that it stands for is `level(x)`.

    A subclass is a frozen dataclass with the field `initial`, so that risk can copy it with that changed.
    """

    initial: float
    if TYPE_CHECKING:  # Read-only, so that a subclass may hold them as fields or as properties.

        @property
        def mean_reversion(self) -> float: ...

        @property
        def volatility(self) -> float: ...

    @property
    def start(self) -> float:
        """The state today."""
        return self.initial

    @property
    def jumps(self) -> Jumps | None:
        return None

    @property
    def gaussian(self) -> Gaussian | None:
        """The noise, if the level is Gaussian."""
        return None

    @property
    def is_random(self) -> bool:
        return self.volatility > 0 or self.jumps is not None

    @property
    def is_affine(self) -> bool:
        return type(self).transform is not Process.transform

    @property
    def nodes(self) -> Floats:
        """The times at which the dynamics change. Without any, they are the same at all times."""
        return NO_TIMES

    def during(self, start: float, end: float) -> "Process":
        """A process with constant parameters that moves as this one does from `start` to `end`."""
        return self

    def level(self, state: Floats) -> Floats:
        return state

    @abstractmethod
    def drift(self, state: Floats) -> Floats: ...

    @abstractmethod
    def diffusion(self, state: Floats) -> Floats: ...

    @abstractmethod
    def grid(self, horizon: float, fractions: Floats) -> Floats:
        """Maps [0, 1] smoothly onto the states that matter up to the horizon."""

    @abstractmethod
    def step(
        self, state: Floats, length: float, normals: Floats, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The next state of each path, and the integral of its level over the step."""

    def step_means(self, times: Floats) -> Floats | None:
        """The exact mean of the simulated state at each time, where that serves as a control variate."""
        return None

    def transform(self, horizons: FloatsLike, scale: float = 1.0) -> Transform:
        raise NotApplicableError("This process is not affine, so it has no closed form.")

    def transform_between(self, start: FloatsLike, ends: FloatsLike, scale: float = 1.0) -> Transform:
        """The transform from `start` to `ends`, as a function of the state at `start`."""
        return self.transform(ends - start, scale)

    def transform_slope(self, horizons: FloatsLike, scale: float = 1.0) -> Transform:
        """The derivative of the transform by the horizon."""
        raise NotApplicableError("This process is not affine, so it has no closed form.")

    def forward_law(self, horizon: float, scale: float = 1.0) -> StateDistribution:
        """The distribution of the state at the horizon under the forward measure, which weights by exp(−scale·∫x).

        Options under a Gaussian process use `gaussian` instead.
        """
        raise NotApplicableError("An option has no formula under this process.")


def bridge_integral(before: Floats, after: Floats, length: float, reversion: float, mean: float) -> Floats:
    """The mean integral of an Ornstein–Uhlenbeck path between two states.

    It is also unbiased for any other process with that linear drift, however long the step.
    """
    half_decay = reversion * length / 2
    # Without mean reversion this is the trapezoid rule.
    weight = length / 2 * (float(np.tanh(half_decay)) / half_decay if half_decay else 1.0)
    return (before + after) * weight + mean * (length - 2 * weight)
