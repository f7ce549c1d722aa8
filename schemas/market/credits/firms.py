"""Structural credits: default from the value of a firm's assets."""

from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import Field

from pricing.credit.firm import FirmSource
from pricing.errors import InputError
from pricing.numerics.steps import StepCurve
from pricing.processes.firm_value import FirmValue, NormalJumps
from schemas.core.base import Input
from schemas.core.scalars import AS_DECIMAL, PositiveAmount, Rate, choice, number
from schemas.core.scope import SUSPICIOUS_VOLATILITY, Scope, column
from schemas.core.times import Point
from schemas.market.credits.base import CreditInput

AssetVolatility = Annotated[float, number(1e-6, 10, hint=AS_DECIMAL)]


class AssetVolatilityCurve(Input):
    """The volatility of a firm's assets over time. Each volatility holds up to its pillar, and the last runs on."""

    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates."""
    volatilities: list[AssetVolatility]
    """Instantaneous, a year, as decimals: one for each pillar."""

    def build(self, scope: Scope) -> StepCurve:
        scope.warn_if_any_in_percent(self.volatilities, "volatilities", above=SUSPICIOUS_VOLATILITY)
        pillars = scope.times(self.pillars, "pillars")
        return StepCurve(pillars, column(self.volatilities, pillars, "volatilities")[None])


class PayoutRateCurve(Input):
    """The payout rate of a firm over time. Each rate holds up to its pillar, and the last runs on."""

    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates."""
    payout_rates: list[Rate]
    """Shares of the assets a year, as decimals: one for each pillar."""

    def build(self, scope: Scope) -> StepCurve:
        scope.warn_if_any_in_percent(self.payout_rates, "payout_rates")
        pillars = scope.times(self.pillars, "pillars")
        return StepCurve(pillars, column(self.payout_rates, pillars, "payout_rates")[None])


class BarrierType(StrEnum):
    EXPONENTIAL = "exponential"
    RISK_FREE = "risk_free"


class FirmCreditInput(CreditInput):
    """A firm whose assets are log-normal and earn the short rate."""

    asset_value: PositiveAmount
    """The value of the assets today, in money."""
    asset_volatility: AssetVolatility | None = None
    """The volatility of the assets, a year: 0.25 is 25%. Give this or `asset_volatility_curve`."""
    asset_volatility_curve: AssetVolatilityCurve | None = None
    """In place of `asset_volatility`, for one that changes with time."""
    payout_rate: Rate = 0.0
    """The share of the assets paid out a year, as a decimal."""
    payout_rate_curve: PayoutRateCurve | None = None
    """In place of `payout_rate`, for one that changes with time."""
    debt: PositiveAmount | None = None
    """The face due at T, in money. The firm defaults then if its assets are less."""
    debt_maturity: Point | None = None
    """T, when the debt is due. Nothing may run past it. In claims/price it is by default the claim's maturity."""

    def ending_at(self, maturity: float) -> Self:
        return self.model_copy(update={"debt_maturity": maturity}) if self.debt_maturity is None else self

    def _volatilities(self, scope: Scope) -> StepCurve:
        if self.asset_volatility_curve is None:
            if self.asset_volatility is None:
                detail = "The firm needs an asset_volatility, or an asset_volatility_curve."
                raise InputError(detail, "asset_volatility", code="missing")
            scope.warn_if_in_percent(self.asset_volatility, "asset_volatility", above=SUSPICIOUS_VOLATILITY)
            return StepCurve.flat(self.asset_volatility)
        with scope.at("asset_volatility_curve"):
            if self.asset_volatility is not None:
                raise InputError("Give an asset_volatility or an asset_volatility_curve, not both.", code="conflict")
            return self.asset_volatility_curve.build(scope)

    def _payout_rates(self, scope: Scope) -> StepCurve:
        if self.payout_rate_curve is None:
            scope.warn_if_in_percent(self.payout_rate, "payout_rate")
            return StepCurve.flat(self.payout_rate)
        with scope.at("payout_rate_curve"):
            if self.payout_rate:
                raise InputError("Give a payout_rate or a payout_rate_curve, not both.", code="conflict")
            return self.payout_rate_curve.build(scope)

    def firm(self, scope: Scope) -> FirmValue:
        payout_rates = self._payout_rates(scope)
        volatilities = self._volatilities(scope)
        maturity = None if self.debt_maturity is None else scope.future_time(self.debt_maturity, "debt_maturity")
        return FirmValue(self.asset_value, volatilities, payout_rates, self.debt, maturity)

    def source(self, scope: Scope) -> FirmSource:
        firm = self.firm(scope)
        if firm.debt is None and firm.barrier is None:
            raise InputError("The firm needs a debt or a barrier to default on.", "debt", code="missing")
        if firm.debt_maturity is None and (
            firm.debt or firm.barrier_growth_rates.rates.any() or firm.barrier_follows_bond
        ):
            raise InputError(
                "A firm with a debt, or with a barrier that moves, needs a debt_maturity.",
                "debt_maturity",
                code="missing",
            )
        return FirmSource(firm)


class MertonCredit(FirmCreditInput):
    """Default at T if the assets are under the debt."""

    type: Literal["merton"] = "merton"
    debt: PositiveAmount
    """The face due at T, in money."""


class _FirmWithBarrier(FirmCreditInput):
    barrier: PositiveAmount | None = None
    """K, in money: the firm defaults as soon as its assets touch the barrier, which ends at K."""
    barrier_growth: Rate = 0.0
    """γ, as a decimal: an `exponential` barrier is K·exp(−γ(T − t))."""
    barrier_type: Annotated[BarrierType, choice(BarrierType)] = BarrierType.EXPONENTIAL
    """A `risk_free` barrier is K·B(t, T)·exp(payout_rate·(T − t)), with B the default-free bond."""
    barrier_dates: list[Point] = []
    """Rising points in time at which alone the assets are held against the barrier, as under a covenant's tests.

    Without any it is watched continuously."""

    def firm(self, scope: Scope) -> FirmValue:
        firm = super().firm(scope)
        if self.barrier is None:
            for member in filter(self.sent, ("barrier_growth", "barrier_type", "barrier_dates")):
                scope.warn_unused("there is no barrier", member)
            return firm
        dates = scope.times(self.barrier_dates, "barrier_dates")
        if firm.debt_maturity is not None and dates.size and dates[-1] > firm.debt_maturity:
            scope.warn_unused("the dates after the debt's maturity are never reached", "barrier_dates", len(dates) - 1)
        firm = replace(firm, barrier_dates=tuple(dates.tolist()))
        if self.barrier_type is BarrierType.EXPONENTIAL:
            return replace(firm, barrier=self.barrier, barrier_growth_rates=StepCurve.flat(self.barrier_growth))
        if self.barrier_growth:
            detail = "A risk_free barrier grows with the bond, so it takes no barrier_growth."
            raise InputError(detail, "barrier_type", code="conflict")
        return firm.with_risk_free_barrier(self.barrier)


class BlackCoxCredit(_FirmWithBarrier):
    """Default when the assets touch a barrier, or at T if they are under the debt."""

    type: Literal["black_cox"] = "black_cox"
    barrier: PositiveAmount
    """K, in money: the firm defaults as soon as its assets touch the barrier, which ends at K."""


class ZhouCredit(_FirmWithBarrier):
    """As Merton or Black–Cox, with log-normal jumps in the assets. The drift is compensated for them."""

    type: Literal["zhou"] = "zhou"
    jump_intensity: Annotated[float, number(0, 1000)]
    """Jumps a year."""
    jump_log_mean: Annotated[float, number(-5, 1, hint=AS_DECIMAL)]
    """The mean of the logarithm of a jump's factor: −0.1 is a fall of about 10%."""
    jump_log_volatility: Annotated[float, number(0, 1.5, hint=AS_DECIMAL)]
    """The standard deviation of the logarithm of a jump's factor."""

    def firm(self, scope: Scope) -> FirmValue:
        jumps = NormalJumps(self.jump_intensity, self.jump_log_mean, self.jump_log_volatility)
        return replace(super().firm(scope), jumps=jumps if jumps.intensity * jumps.second_moment else None)
