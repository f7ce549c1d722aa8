"""The right to take over other payments at a later time, which lapses at default."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.payments.payments import Exercise, Leg, Payments, single_trade
from pricing.payments.recovery import DefaultPayments
from pricing.payments.replica import Replica, default_bonds
from pricing.payments.survival import ScaledIntensityPayments, SurvivalPayments


@dataclass(frozen=True, eq=False)
class Underlying:
    """All that exercise brings, the strike included. Nothing in it falls before the expiry."""

    expiry: float
    bonds: tuple[tuple[float, SurvivalPayments], ...]
    """Each with the multiple of the intensity that it is exposed to."""
    at_default: tuple[DefaultPayments, ...] = ()

    @property
    def leg(self) -> Leg:
        return (*(ScaledIntensityPayments.of(part, scale) for scale, part in self.bonds), *self.at_default)

    def replica(self, model: Model) -> Replica:
        covers = [(1.0, default_bonds(self.at_default, self.expiry, model.nodes))] if self.at_default else []
        return Replica.of(model, self.expiry, [*self.bonds, *covers])


@dataclass(frozen=True, eq=False)
class ExercisePayments(Payments):
    """At `times` and on survival, amount × the value of the underlying then, if that is positive."""

    underlyings: NDArray[np.object_]

    @classmethod
    def of(cls, underlying: Underlying) -> "ExercisePayments":
        trade_index, times, amounts = single_trade(underlying.expiry, 1.0)
        return cls(trade_index, times, amounts, np.array([underlying]))

    def prices(self, model: Model) -> Floats:
        each: Floats = np.array([item.replica(model).option_price(model) for item in self.underlyings])
        return self.amounts * each

    def exercises(self) -> Iterator[Exercise]:
        return map(Exercise, self.amounts.tolist(), self.underlyings)
