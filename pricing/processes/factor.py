"""A random rate: a process plus a deterministic shift. It serves as a short rate and as an intensity."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.numerics.steps import StepCurve
from pricing.numerics.term_structure import TermStructure
from pricing.processes.covariances import Gaussian
from pricing.processes.process import Process


@dataclass(frozen=True)
class _FittingShift:
    """The deterministic rate to add to a process so that E[exp(−∫ rate)] is that of the curve."""

    curve: TermStructure
    process: Process

    @property
    def nodes(self) -> Floats:
        return self.curve.nodes

    def integral(self, times: Floats) -> Floats:
        return self.curve.integral(times) - self.process.transform(times).at(self.process.start)

    def rate(self, times: Floats) -> Floats:
        return self.curve.rate(times) - self.process.transform_slope(times).at(self.process.start)


@dataclass(frozen=True)
class Factor:
    """The rate scale × (the level of the process + the sum of the shifts).

    Where the process is affine, `integral` and `rate` give today's term structure, as a curve's do.
    """

    process: Process
    shifts: tuple[TermStructure, ...] = ()
    scale: float = 1.0

    @classmethod
    def fitted(cls, process: Process, curve: TermStructure) -> "Factor":
        """Hull–White from Vasicek, and CIR++ from CIR."""
        return cls(process, (_FittingShift(curve, process),))

    def shifted(self, amount: float) -> "Factor":
        """The same model, with the rate that much higher at all times."""
        return replace(self, shifts=(*self.shifts, StepCurve.flat(amount / self.scale)))

    def bumped(self, amount: float) -> "Factor":
        """The same model, with the rate that much higher today."""
        process: Any = self.process
        return replace(self, process=replace(process, initial=process.initial + amount / self.scale))

    @property
    def nodes(self) -> Floats:
        return np.concatenate([self.process.nodes, *(shift.nodes for shift in self.shifts)])

    @property
    def gaussian(self) -> Gaussian | None:
        noise = self.process.gaussian
        return noise and noise.scaled(self.scale)

    def shift(self, times: Floats) -> Floats:
        """The deterministic part of the rate."""
        return self.scale * sum((shift.rate(times) for shift in self.shifts), np.zeros(np.shape(times)))

    def shift_integral(self, times: Floats) -> Floats:
        return self.scale * sum((shift.integral(times) for shift in self.shifts), np.zeros(np.shape(times)))

    def integral(self, times: Floats) -> Floats:
        """−ln E[exp(−∫₀ᵗ rate)]."""
        return self.process.transform(times, self.scale).at(self.process.start) + self.shift_integral(times)

    def rate(self, times: Floats) -> Floats:
        """The derivative of `integral`: the forward rate, or the hazard rate."""
        return self.process.transform_slope(times, self.scale).at(self.process.start) + self.shift(times)

    def integral_given(self, time: FloatsLike, ends: FloatsLike, state: FloatsLike) -> Floats:
        """−ln E[exp(−∫ rate)] from `time` to `ends`, given the state at `time`. All three broadcast."""
        constant, loading = self.process.transform_between(time, ends, self.scale)
        shift = self.shift_integral(np.asarray(ends)) - self.shift_integral(np.asarray(time))
        return (constant + shift) + loading * state


def deterministic_part(curve: TermStructure, factor: Factor | None, times: Floats) -> Floats:
    """The integral over each step of a factor's deterministic shift, or of the whole curve where there is no factor"""
    return np.diff(factor.shift_integral(times) if factor else curve.integral(times))
