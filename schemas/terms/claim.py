"""The terms of a defaultable claim (X, A, X̃, Z, τ)."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.instruments.claim import Claims
from pricing.payments.options import DefaultOptionPayments, OptionPayments
from pricing.payments.past_default import past_default_adjustments
from pricing.payments.payments import Leg, single_trade
from pricing.payments.recovery import DefaultPayments, DeferredPayments, FirmValuePayments, TerminalFirmValuePayments
from pricing.payments.survival import ContinuousPayments, SurvivalPayments, market_recovery, treasury_recovery
from pricing.payments.write_down import write_down_recovery
from schemas.core.base import Input, Tagged
from schemas.core.scalars import Amount, Fraction, NonNegativeAmount, PositiveAmount, number, read_amount
from schemas.core.scope import Scope, column, format_point
from schemas.core.times import Point

LEG_NAMES = ("promised_payoff", "dividends", "recovery_at_maturity", "recovery_at_default")
_LEAST_TIME_GAP = 1e-9
_LEAST_RATIO_GAP = 1e-6


def _check_rising(values: Floats, member: str, least_gap: float) -> None:
    too_close = np.flatnonzero(np.diff(values) < least_gap)
    if too_close.size:
        index = int(too_close[0]) + 1
        detail = f"The {member} must rise, but {values[index]:g} follows {values[index - 1]:g}."
        raise InputError(detail, member, index, code="not_increasing")


_ROUNDING_YEARS = 1e-12


def _number_as_fixed(value: Any) -> Any:
    return value if isinstance(value, dict | list | Input) else {"type": "fixed", "amount": read_amount(value)}


class RecoveryAtDefault(Tagged):
    """What is paid at the default time. A number is short for a `fixed` amount."""

    shorthand = _number_as_fixed

    @abstractmethod
    def at_default(self, scope: Scope, maturity: float, promised: Leg) -> Leg: ...


class RecoveryAtMaturity(RecoveryAtDefault):
    """What is paid at maturity after a default. A number is short for a `fixed` amount."""

    @abstractmethod
    def after_default(self, scope: Scope, maturity: float) -> Leg: ...


class PromisedPayoff(RecoveryAtMaturity):
    """What is paid at maturity without a default. A number is short for a `fixed` amount."""

    @abstractmethod
    def on_survival(self, maturity: float) -> Leg: ...

    def after_default(self, scope: Scope, maturity: float) -> Leg:
        return treasury_recovery(self.on_survival(maturity), np.ones(1))


class FixedAmount(PromisedPayoff):
    """A known amount."""

    type: Literal["fixed"] = "fixed"
    amount: Amount
    """In money."""

    def on_survival(self, maturity: float) -> Leg:
        return (SurvivalPayments(*single_trade(maturity, self.amount, maturity)),)

    def at_default(self, scope: Scope, maturity: float, promised: Leg) -> Leg:
        return (DefaultPayments(*single_trade(maturity, self.amount, 0.0, 0.0)),)


class _Option(PromisedPayoff):
    sign: ClassVar[float]
    strike: NonNegativeAmount
    """In money."""
    quantity: Amount = 1.0
    """The number of options; negative if sold."""

    def on_survival(self, maturity: float) -> Leg:
        return (OptionPayments(*single_trade(maturity, self.quantity, self.strike, self.sign)),)

    def at_default(self, scope: Scope, maturity: float, promised: Leg) -> Leg:
        return (DefaultOptionPayments(*single_trade(maturity, self.quantity, self.strike, self.sign)),)


class CallPayoff(_Option):
    """quantity × (asset − strike)⁺, at the time that it is paid."""

    type: Literal["call"] = "call"
    sign = 1.0


class PutPayoff(_Option):
    """quantity × (strike − asset)⁺, at the time that it is paid."""

    type: Literal["put"] = "put"
    sign = -1.0


class ScheduleRecovery(RecoveryAtMaturity):
    """An amount that depends on the default time: linear between pillars, and level outside them."""

    type: Literal["schedule"] = "schedule"
    pillars: list[Point] = Field(min_length=1)
    """Rising default times: years, tenors or dates. Those in the past serve a name that has defaulted."""
    amounts: list[Amount]
    """In money, one for each pillar."""

    def _table(self, scope: Scope) -> tuple[Floats, Floats]:
        scope.check_limit("pillars", len(self.pillars), "pillars")
        pillars = np.array(scope.resolve(self.pillars, Scope.time, lambda index: ("pillars", index)))
        _check_rising(pillars, "pillars", _LEAST_TIME_GAP)
        return pillars, column(self.amounts, pillars, "amounts")

    def at_default(self, scope: Scope, maturity: float, promised: Leg) -> Leg:
        return (DefaultPayments.interpolated(*self._table(scope), maturity),)

    def after_default(self, scope: Scope, maturity: float) -> Leg:
        pillars, amounts = self._table(scope)
        from_today = DeferredPayments.of(DefaultPayments.interpolated(pillars, amounts, maturity), maturity)
        return from_today, *past_default_adjustments(pillars, amounts, maturity)


class FirmValueRecovery(RecoveryAtMaturity):
    """fixed_amount + fraction × the firm's assets, and not below 0.

    As X̃ it pays only on a default at the debt's maturity, and as Z only on an earlier one.
    """

    type: Literal["firm_value"] = "firm_value"
    fraction: Fraction
    """The share of the assets that is left after bankruptcy costs, as a decimal."""
    fixed_amount: Amount = 0.0
    """In money. A linear write-down w₀ − w₁·V/L of a face L is a fixed_amount of (1 − w₀)·L and a fraction of w₁."""
    cap: NonNegativeAmount | None = None
    """The most that is owed at maturity, in money. An earlier default pays at most its default-free value."""

    def _terms(self, maturity: float) -> tuple[Any, ...]:
        return single_trade(maturity, 1.0, self.fixed_amount, self.fraction, np.inf if self.cap is None else self.cap)

    def at_default(self, scope: Scope, maturity: float, promised: Leg) -> Leg:
        return (FirmValuePayments(*self._terms(maturity)),)

    def after_default(self, scope: Scope, maturity: float) -> Leg:
        return (TerminalFirmValuePayments(*self._terms(maturity)),)


class WriteDownRecovery(RecoveryAtMaturity):
    """face × (1 − w), where the write-down w is read from a table in V/L: the firm's assets at default over its debt.

    It is paid on any default by the maturity: as Z at once, and as X̃ at the maturity.
    """

    type: Literal["write_down"] = "write_down"
    debt: PositiveAmount
    """L, in money."""
    face: PositiveAmount | None = None
    """What the claim is owed, in money. By default it is the whole debt."""
    asset_ratios: list[Annotated[float, number(0, 1000)]] = Field(min_length=1, max_length=100)
    """Rising values of V/L. The write-down is linear between them, and level outside."""
    write_downs: list[Fraction]
    """The share of the face that is lost, as a decimal: one for each ratio."""

    def _recovery(self, maturity: float, *, is_deferred: bool) -> Leg:
        ratios = np.array(self.asset_ratios)
        if len(self.write_downs) != len(ratios):
            detail = f"There are {len(ratios)} asset_ratios but {len(self.write_downs)} write_downs. Give one for each."
            raise InputError(detail, "write_downs", code="unequal_lengths")
        _check_rising(ratios, "asset_ratios", _LEAST_RATIO_GAP)
        face = self.face or self.debt
        return write_down_recovery(
            maturity, face, self.debt, ratios, np.array(self.write_downs), is_deferred=is_deferred
        )

    def at_default(self, scope: Scope, maturity: float, promised: Leg) -> Leg:
        return self._recovery(maturity, is_deferred=False)

    def after_default(self, scope: Scope, maturity: float) -> Leg:
        return self._recovery(maturity, is_deferred=True)


class TreasuryValueRecovery(RecoveryAtDefault):
    """A fraction of the default-free value of what is still promised."""

    type: Literal["treasury_value"] = "treasury_value"
    fraction: Fraction
    """As a decimal."""

    def at_default(self, scope: Scope, maturity: float, promised: Leg) -> Leg:
        return treasury_recovery(promised, np.array([self.fraction]))


class MarketValueRecovery(RecoveryAtDefault):
    """A fraction of what the promised payments were worth just before default."""

    type: Literal["market_value"] = "market_value"
    fraction: Fraction
    """As a decimal."""

    def at_default(self, scope: Scope, maturity: float, promised: Leg) -> Leg:
        return market_recovery(promised, np.array([self.fraction]))


class DatedAmount(Input):
    """One payment."""

    at: Point
    """When it is paid: years, a tenor or a date."""
    amount: Amount
    """In money."""


class Dividends(Input):
    """What is paid before maturity. It stops at default."""

    payments: list[DatedAmount] = []
    """Single payments, in any order, up to and including the maturity."""
    rate: Amount = 0.0
    """Money a year, paid continuously."""

    def leg(self, scope: Scope, maturity: float) -> Leg:
        scope.check_limit("schedule_length", len(self.payments), "payments")
        points = [payment.at for payment in self.payments]
        times = np.array(scope.resolve(points, Scope.time, lambda index: ("payments", index, "at")))
        late = np.flatnonzero(times > maturity + _ROUNDING_YEARS)
        if late.size:
            received = format_point(points[late[0]])
            detail = f"The payment falls after the claim's maturity of {maturity:g} years, got {received}."
            raise InputError(detail, "payments", int(late[0]), "at", code="after_maturity")
        past = np.flatnonzero(times <= 0)
        if past.size:
            detail = f"Payments due by the valuation date are not part of the value. Left out: {len(past)}."
            scope.warn("already_paid", detail, "payments", int(past[0]))
        due = np.minimum(times[times > 0], maturity)
        amounts = np.array([payment.amount for payment in self.payments])[times > 0]
        dated = (SurvivalPayments(*single_trade(due, amounts, due)),) if len(due) else ()
        continuous = (ContinuousPayments(*single_trade(maturity, self.rate)),) if self.rate else ()
        return (*dated, *continuous)


class Claim(Input):
    """A defaultable claim (X, A, X̃, Z, τ). A part that is left out is 0."""

    maturity: Point
    """T: years, a tenor or a date."""
    promised_payoff: PromisedPayoff | None = None
    """X: paid at T if there is no default by then."""
    dividends: Dividends | None = None
    """A: paid until default or T."""
    recovery_at_maturity: RecoveryAtMaturity | None = None
    """X̃: paid at T if τ ≤ T."""
    recovery_at_default: RecoveryAtDefault | None = None
    """Z: paid at τ if τ ≤ T."""

    def build(self, scope: Scope) -> Claims:
        maturity = scope.future_time(self.maturity, "maturity")
        payoff = self.promised_payoff.on_survival(maturity) if self.promised_payoff else ()
        with scope.at("dividends"):
            dividends = self.dividends.leg(scope, maturity) if self.dividends else ()
        with scope.at("recovery_at_maturity"):
            deferred = self.recovery_at_maturity.after_default(scope, maturity) if self.recovery_at_maturity else ()
        with scope.at("recovery_at_default"):
            recovery = self.recovery_at_default
            immediate = recovery.at_default(scope, maturity, payoff + dividends) if recovery else ()
        return Claims(np.array([maturity]), payoff, dividends, deferred, immediate)


def check_underlyings(claim: Claims, *, has_asset: bool, has_firm: bool) -> None:
    """Refuses a payoff on something that the request does not have."""
    for member, leg in zip(LEG_NAMES, claim.legs, strict=True):
        if not has_asset and any(part.needs_asset for part in leg):
            raise InputError("A call or a put needs the asset of a claims/price request.", member, code="no_asset")
        if not has_firm and any(part.needs_firm for part in leg):
            detail = "A share of the firm's value needs a structural credit: merton, black_cox or zhou."
            raise InputError(detail, member, code="no_firm")
