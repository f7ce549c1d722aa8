"""How the assets of a firm move, and what makes it default."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.numerics.black import bachelier
from pricing.numerics.steps import StepCurve
from pricing.processes.asset import Asset

LogBondPrice = Callable[[FloatsLike, FloatsLike, FloatsLike], Floats]
"""ln P(time, maturity), from the time, the maturity and the state of the short rate."""

_SAME_TIME = 1e-10
_ZERO = StepCurve.flat(0.0)


@dataclass(frozen=True)
class NormalJumps:
    """Normally distributed jumps in the logarithm of a value, which come at the rate `intensity`."""

    intensity: float
    mean: float
    volatility: float

    @property
    def second_moment(self) -> float:
        return self.mean**2 + self.volatility**2

    @property
    def compensator(self) -> float:
        """The mean growth a year that the jumps add to the value. It is taken off the drift."""
        return self.intensity * math.expm1(self.mean + self.volatility**2 / 2)

    def excess(self, levels: Floats) -> Floats:
        """E[(jump − level)⁺]."""
        return bachelier(self.mean - levels, self.volatility)

    def sizes(self, count: int, generator: np.random.Generator) -> Floats:
        return generator.normal(self.mean, self.volatility, count)


@dataclass(frozen=True)
class FirmValue:
    """Assets with dV/V = (r − κ(t))·dt + σ(t)·dW + compensated jumps, where σ and the payout rate κ are step functions.

    The firm defaults when V touches the barrier, or at the debt's maturity T if V is then under the debt.
    The barrier at t is barrier·exp(−∫ₜᵀ γ), times the default-free bond price P(t, T) if `barrier_follows_bond`.
    """

    asset_value: float
    volatilities: StepCurve
    payout_rates: StepCurve = _ZERO
    debt: float | None = None
    debt_maturity: float | None = None
    """T. It may be None where there is no debt and the barrier is level."""
    barrier: float | None = None
    barrier_growth_rates: StepCurve = _ZERO
    """γ."""
    barrier_follows_bond: bool = False
    barrier_dates: tuple[float, ...] = ()
    """The only times at which the assets are held against the barrier. Without any it is watched continuously."""
    jumps: NormalJumps | None = None

    @property
    def has_continuous_barrier(self) -> bool:
        return self.barrier is not None and not self.barrier_dates

    def is_barrier_date(self, time: float) -> bool:
        return any(math.isclose(time, date, abs_tol=_SAME_TIME) for date in self.barrier_dates)

    def with_risk_free_barrier(self, barrier: float) -> "FirmValue":
        """The same firm with the barrier K·P(t, T)·exp(∫ₜᵀ κ), which is met when the assets' forward price is K."""
        growth_rates = StepCurve(self.payout_rates.pillars, -self.payout_rates.rates)
        return replace(self, barrier=barrier, barrier_growth_rates=growth_rates, barrier_follows_bond=True)

    @property
    def nodes(self) -> Floats:
        """The times at which a parameter changes."""
        return np.concatenate((self.volatilities.nodes, self.payout_rates.nodes, self.barrier_growth_rates.nodes))

    @property
    def _compensator(self) -> float:
        return self.jumps.compensator if self.jumps else 0.0

    def volatility_at(self, time: float) -> float:
        return float(self.volatilities.rate(np.asarray(time)))

    def barrier_growth_at(self, time: float) -> float:
        return float(self.barrier_growth_rates.rate(np.asarray(time)))

    def diffusion_at(self, time: float) -> Asset:
        """How the assets move between jumps, in a step of time that holds `time` and no node."""
        payout_rate = float(self.payout_rates.rate(np.asarray(time)))
        return Asset(self.asset_value, self.volatility_at(time), payout_rate + self._compensator)

    @cached_property
    def _variance_rates(self) -> StepCurve:
        return StepCurve(self.volatilities.pillars, self.volatilities.rates**2)

    def variance(self, times: FloatsLike) -> Floats:
        """∫₀ᵗ σ²."""
        return self._variance_rates.integral(np.asarray(times))

    def mean_volatility(self, horizon: float) -> float:
        """The constant volatility that gives the same variance up to the horizon."""
        return math.sqrt(self.variance(horizon) / horizon)

    def mean_diffusion(self, horizon: float) -> Asset:
        """The constant parameters that give the assets the same distribution at the horizon, but for the jumps."""
        payout_rate = float(self.payout_rates.integral(np.asarray(horizon))) / horizon
        return Asset(self.asset_value, self.mean_volatility(horizon), payout_rate + self._compensator)

    @cached_property
    def _barrier_growth_to_maturity(self) -> float:
        return float(self.barrier_growth_rates.integral(np.asarray(self.debt_maturity or 0.0)))

    def log_barrier(self, log_bond_price: LogBondPrice, time: FloatsLike, rate_state: FloatsLike) -> FloatsLike:
        """The logarithm of the barrier at a time, or 0 if there is no barrier."""
        if self.barrier is None:
            return 0.0
        growth_to_come = self._barrier_growth_to_maturity - self.barrier_growth_rates.integral(np.asarray(time))
        level = math.log(self.barrier) - growth_to_come
        if self.barrier_follows_bond:
            return level + log_bond_price(time, self.debt_maturity or 0.0, rate_state)
        return level
