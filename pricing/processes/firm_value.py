"""How the assets of a firm move, and what makes it default."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.numerics.black import bachelier
from pricing.processes.asset import Asset

LogBondPrice = Callable[[FloatsLike, FloatsLike, FloatsLike], Floats]


@dataclass(frozen=True)
class NormalJumps:
    """Jumps in the logarithm of a value."""

    intensity: float
    mean: float
    volatility: float

    @property
    def second_moment(self) -> float:
        return self.mean**2 + self.volatility**2

    @property
    def compensator(self) -> float:
        """The growth a year that the jumps add, and the drift gives back."""
        return self.intensity * math.expm1(self.mean + self.volatility**2 / 2)

    def excess(self, levels: Floats) -> Floats:
        return bachelier(self.mean - levels, self.volatility)

    def sizes(self, count: int, generator: np.random.Generator) -> Floats:
        return generator.normal(self.mean, self.volatility, count)


@dataclass(frozen=True)
class FirmValue:
    """Default comes when the assets touch the barrier, or at `debt_maturity` T if they are under the debt.

    The barrier is barrier·exp(−barrier_growth·(T − t)), times the price B(t, T) of a default-free bond
    if `barrier_follows_bond`. T may be None only where neither the debt nor the barrier needs it.
    """

    asset_value: float
    asset_volatility: float
    payout_rate: float = 0.0
    debt: float | None = None
    debt_maturity: float | None = None
    barrier: float | None = None
    barrier_growth: float = 0.0
    barrier_follows_bond: bool = False
    jumps: NormalJumps | None = None

    @property
    def diffusion(self) -> Asset:
        """The assets between jumps."""
        drag = self.payout_rate + (self.jumps.compensator if self.jumps else 0.0)
        return Asset(self.asset_value, self.asset_volatility, drag)

    def log_barrier(self, log_bond_price: LogBondPrice, time: FloatsLike, rate_state: FloatsLike) -> FloatsLike:
        """The logarithm of the barrier, given `Rates.log_bond_price` and its state. Without a barrier it is 0."""
        if self.barrier is None:
            return 0.0
        maturity = self.debt_maturity or 0.0
        level = math.log(self.barrier) - self.barrier_growth * (maturity - time)
        return level + log_bond_price(time, maturity, rate_state) if self.barrier_follows_bond else level
