"""Payments that stop at default."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

import numpy as np

from pricing.arrays import Booleans, Floats, FloatsLike, Integers
from pricing.credit.model import Model
from pricing.numerics.quadrature import gauss_points
from pricing.payments.payments import CashFlow, Leg, Payments, State
from pricing.rates.floating import floating_interest


@dataclass(frozen=True, eq=False)
class SurvivalPayments(Payments):
    """An amount paid at `paid`, if the name was alive at `times`. `times` is no later than `paid`."""

    paid: Floats

    def prices(self, model: Model) -> Floats:
        return self.amounts * model.survival_price(self.times, self.paid)

    def default_free_flows(self, model: Model) -> tuple[Floats, Floats]:
        return self.paid, self.prices(model)

    def cash_flows(self) -> Iterator[CashFlow]:
        for time, amount, paid in zip(self.times.tolist(), self.amounts.tolist(), self.paid.tolist(), strict=True):
            yield CashFlow(time, time, partial(_due_later, amount, paid))


def _due_later(amount: float, paid: float, state: State) -> FloatsLike:
    return amount * state.bond_price(paid)


@dataclass(frozen=True, eq=False)
class SurvivalProbabilities(Payments):
    """An amount on survival that is not discounted, so that an engine gives a probability."""

    discounted: ClassVar[bool] = False

    def prices(self, model: Model) -> Floats:
        return self.amounts * model.survival_probability(self.times)

    def cash_flows(self) -> Iterator[CashFlow]:
        return SurvivalPayments(self.trade_index, self.times, self.amounts, self.times).cash_flows()


class SurvivingAssets(Payments):
    """A multiple of the firm's assets at `times`, on survival."""

    needs_firm: ClassVar[bool] = True

    def prices(self, model: Model) -> Floats:
        return self.amounts * model.surviving_firm_value(self.times)

    def cash_flows(self) -> Iterator[CashFlow]:
        for time, amount in zip(self.times.tolist(), self.amounts.tolist(), strict=True):
            yield CashFlow(time, time, partial(_share_of_assets, amount))


def _share_of_assets(amount: float, state: State) -> FloatsLike:
    return amount * state.firm_value


@dataclass(frozen=True, eq=False)
class FloatingPayments(Payments):
    """A floating coupon on a principal of `amounts`: fixed at `fixings`, and paid at `times` on survival."""

    fixings: Floats

    def prices(self, model: Model) -> Floats:
        growth_price = model.floating_growth_price(self.fixings, self.times)
        return self.amounts * (growth_price - model.survival_price(self.times, self.times))

    def dates(self) -> Floats:
        return np.concatenate((self.times, self.fixings))

    def cash_flows(self) -> Iterator[CashFlow]:
        for end, amount, start in zip(self.times.tolist(), self.amounts.tolist(), self.fixings.tolist(), strict=True):
            yield CashFlow(end, start, partial(_interest, amount, end))


def _interest(amount: float, end: float, state: State) -> FloatsLike:
    return amount * floating_interest(state.rates.log_bond_price(state.time, end, state.rate_state))


@dataclass(frozen=True, eq=False)
class ContinuousPayments(Payments):
    """An amount a year, paid continuously from today until default or `times`."""

    def prices(self, model: Model) -> Floats:
        return self.amounts * model.survival_annuity(self.times)

    def default_free_flows(self, model: Model) -> tuple[Floats, Floats]:
        times, weights = gauss_points(self.times.max(), np.concatenate((model.nodes, self.times)))
        rates_paid = self.amounts @ (times < self.times[:, None])
        return times, weights * model.rates.discount_factor(times) * rates_paid

    def running_rate(self, during: float) -> float:
        return float(self.amounts[during < self.times].sum())


@dataclass(frozen=True, eq=False)
class ScaledIntensityPayments(Payments):
    """Other payments, as they are worth when the intensity is multiplied by `scales`. At 0 they are default-free."""

    scales: Floats
    inner: Payments

    @classmethod
    def of(cls, inner: Payments, scales: FloatsLike) -> "ScaledIntensityPayments":
        return cls(inner.trade_index, inner.times, inner.amounts, np.broadcast_to(scales, inner.times.shape), inner)

    @property
    def needs_asset(self) -> bool:
        return self.inner.needs_asset

    @property
    def scales_intensity(self) -> bool:
        return bool(((self.scales != 0) & (self.scales != 1)).any())

    def prices(self, model: Model) -> Floats:
        prices = np.empty(len(self.times))
        for entries, scaled in model.scaled(self.scales):
            prices[entries] = self.inner.take(entries).prices(scaled)
        return prices

    def left_by_default(self) -> Leg:
        """Pricing with the intensity times s is the same as losing the fraction s of the value at default."""
        return (self.weighted(1 - self.scales),)

    def by_hazard_scale(self) -> Iterator[tuple[float, Payments]]:
        for scale in np.unique(self.scales).tolist():
            yield scale, self.inner.take(self.scales == scale)

    def take(self, entries: Booleans | Integers | slice) -> "ScaledIntensityPayments":
        return ScaledIntensityPayments.of(self.inner.take(entries), self.scales[entries])

    def weighted(self, weights: FloatsLike) -> "ScaledIntensityPayments":
        return ScaledIntensityPayments.of(self.inner.weighted(weights), self.scales)

    def with_trade_index(self, trade_index: Integers) -> "ScaledIntensityPayments":
        return ScaledIntensityPayments.of(self.inner.with_trade_index(trade_index), self.scales)

    @property
    def kind(self) -> object:
        return ScaledIntensityPayments, self.inner.kind

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> "ScaledIntensityPayments":
        inner = parts[0].inner.joined([part.inner for part in parts])
        return ScaledIntensityPayments.of(inner, np.concatenate([part.scales for part in parts]))


def treasury_recovery(promised: Leg, fractions: Floats) -> Leg:
    """Recovery of treasury value: at default, a fraction of the default-free value of what is still promised.

    It is worth fraction × (the default-free value − the value with no recovery). There is a fraction for each trade.
    """
    shares = [part.weighted(fractions[part.trade_index]) for part in promised]
    default_free = (ScaledIntensityPayments.of(share, 0.0) for share in shares)
    less_no_recovery = (share.weighted(-1.0) for share in shares)
    return (*default_free, *less_no_recovery)


def market_recovery(promised: Leg, fractions: Floats) -> Leg:
    """Recovery of market value: at default, a fraction of the value just before. There is a fraction for each trade.

    With it, the payments are worth what they would be with no recovery and (1 − fraction) times the intensity
    (Duffie and Singleton). The recovery alone is that value less the value with no recovery.
    """
    with_recovery = (ScaledIntensityPayments.of(part, 1 - fractions[part.trade_index]) for part in promised)
    less_no_recovery = (part.weighted(-1.0) for part in promised)
    return (*with_recovery, *less_no_recovery)
