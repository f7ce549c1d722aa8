"""A European option on other payments, which a default before its expiry cancels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.payments.payments import Leg, Payments, single_trade
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import ScaledIntensityPayments, SurvivalPayments
from pricing.payments.zero_bonds import ZeroBondPortfolio, protection_as_bonds


@dataclass(frozen=True, eq=False)
class Underlying:
    """All the payments that exercise brings, the strike included. None of them falls before the expiry."""

    expiry: float
    bonds: tuple[tuple[float, SurvivalPayments], ...]
    """Payments on survival, each after the multiple of the intensity that it is priced with."""
    at_default: tuple[DefaultPayments, ...] = ()

    @property
    def leg(self) -> Leg:
        on_survival = (ScaledIntensityPayments.of(payments, scale) for scale, payments in self.bonds)
        return (*on_survival, *self.at_default)

    def as_zero_bonds(self, model: Model) -> ZeroBondPortfolio:
        """The underlying's value at the expiry, as a function of the state then."""
        bonds = list(self.bonds)
        if self.at_default:
            bonds.append((1.0, protection_as_bonds(self.at_default, self.expiry, model.nodes)))
        return ZeroBondPortfolio.of(model, self.expiry, bonds)


@dataclass(frozen=True)
class Exercise:
    """Pays quantity × max(the underlying's value, 0) at the underlying's expiry, on survival."""

    quantity: float
    underlying: Underlying


@dataclass(frozen=True, eq=False)
class ExercisePayments(Payments):
    """Options that expire at `times`. `amounts` are their quantities."""

    underlyings: NDArray[np.object_]

    @classmethod
    def of(cls, underlying: Underlying) -> "ExercisePayments":
        trade_index, times, amounts = single_trade(underlying.expiry, 1.0)
        return cls(trade_index, times, amounts, np.array([underlying]))

    def prices(self, model: Model) -> Floats:
        portfolios = [underlying.as_zero_bonds(model) for underlying in self.underlyings]
        unit_prices: Floats = np.array([portfolio.option_price(model) for portfolio in portfolios])
        return self.amounts * unit_prices

    def exercises(self) -> Iterator[Exercise]:
        return map(Exercise, self.amounts.tolist(), self.underlyings)
