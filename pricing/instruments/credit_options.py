"""European options on a CDS and on a defaultable zero-coupon bond."""

from dataclasses import dataclass

import numpy as np

from pricing.credit.model import Model
from pricing.engines.choice import plan_for, run_plans
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.errors import InputError
from pricing.execution import Executor
from pricing.instruments.cds.trades import CdsTrades
from pricing.instruments.claim import RecoveryScheme, scheme_recovery
from pricing.numerics.black import black
from pricing.payments.exercise import ExercisePayments, Underlying
from pricing.payments.payments import Leg, single_trade
from pricing.payments.recovery import DefaultPayments, DeferredPayments
from pricing.payments.survival import SurvivalPayments, treasury_recovery

_MOST_DEVIATION = 10.0
_LEAST_TIME_VALUE = 1e-9


def _bond(time: float, amount: float) -> SurvivalPayments:
    return SurvivalPayments(*single_trade(time, amount, time))


def _after_default(expiry: float, amount: float) -> Leg:
    """An amount at the expiry, if the name has defaulted by then."""
    return (DeferredPayments(*single_trade(expiry, amount, 0.0, 0.0, expiry)),)


def _plan_option(model: Model, legs: tuple[Leg, Leg], engine: Engine | None) -> Plan:
    """The values of exercise on survival and of exercise after a default."""
    if model.credit.firm:
        raise InputError(
            "The option needs an intensity model or a curve, but this credit is a firm.", "credit", code="no_intensity"
        )
    return plan_for(model, legs, 1, engine)


@dataclass(frozen=True)
class CdsOptionValue:
    """`parts` holds the option with knock-out, then the front-end protection."""

    parts: Estimate
    annuity: float
    forward_value: float
    forward_spread: float | None
    implied_volatility: float | None


@dataclass(frozen=True)
class CdsOption:
    """The right to enter one forward-starting swap as its protection begins. The swap's coupon is the strike."""

    swap: CdsTrades
    knock_out: bool = True

    @property
    def expiry(self) -> float:
        return float(self.swap.schedules.protection.starts[0])

    @property
    def _front_end(self) -> Leg:
        """Only a payer exercises after a default."""
        payout = float(self.swap.leg_weights[0, 0])
        return () if self.knock_out or payout <= 0 else _after_default(self.expiry, payout)

    def _plan_forward(self, model: Model, engine: Engine | None = None) -> Plan:
        schedules = self.swap.schedules
        return plan_for(model, [(schedules.protection,), schedules.premium, self._front_end], 1, engine)

    def _black(self, forward: Estimate, volatility: float) -> float:
        """Black's formula on the two legs' values, which is the annuity times the formula on the spread."""
        protection, premium = np.abs(self.swap.leg_weights[:, 0]) * forward.values[:2, 0]
        return float(black(protection, premium, volatility**2 * self.expiry, np.sign(self.swap.notionals[0])))

    def _implied_volatility(self, forward: Estimate, value: float) -> float | None:
        from scipy.optimize import brentq

        highest = _MOST_DEVIATION / self.expiry**0.5
        least = self._black(forward, 0.0) + _LEAST_TIME_VALUE * abs(self.swap.notionals[0])
        if forward.values[0, 0] <= 0 or not least < value < self._black(forward, highest):
            return None
        return float(brentq(lambda volatility: self._black(forward, volatility) - value, 0, highest))

    def _described(self, parts: Estimate, forward: Estimate, volatility: float | None) -> CdsOptionValue:
        protection, annuity, _ = forward.values[:, 0].tolist()
        spread = float(self.swap.payouts[0]) * protection / annuity if annuity > 0 else None
        value = float(self.swap.leg_weights[:, 0] @ (protection, annuity))
        return CdsOptionValue(parts, annuity, value, spread, volatility)

    def price_by_black(
        self, model: Model, volatility: float, engine: Engine | None, executor: Executor
    ) -> CdsOptionValue:
        """With a log-normal forward spread. The model gives only today's values of the legs."""
        (forward,) = run_plans([self._plan_forward(model, engine)], executor)
        if forward.values[0, 0] < 0:
            raise InputError("Black's formula needs a forward spread of 0 or more, but it is negative.", "credit")
        values = np.array([[self._black(forward, volatility)], forward.values[2]])
        return self._described(Estimate(forward.method, values), forward, volatility)

    def price(self, model: Model, engine: Engine | None, executor: Executor) -> CdsOptionValue:
        """With the spread that the model's own factors give at the expiry."""
        (payout, coupon), schedules = self.swap.leg_weights[:, 0].tolist(), self.swap.schedules
        coupons, accrual = schedules.premium
        covers = schedules.protection.weighted(payout), accrual.weighted(coupon)
        exercise = ExercisePayments.of(Underlying(self.expiry, ((1.0, coupons.weighted(coupon)),), covers))
        plans = [_plan_option(model, ((exercise,), self._front_end), engine), self._plan_forward(model)]
        parts, forward = run_plans(plans, executor)
        return self._described(parts, forward, self._implied_volatility(forward, float(parts.values[0, 0])))


@dataclass(frozen=True)
class BondOptionValue:
    """`parts` holds the value of exercise on survival, then that of exercise after a default."""

    parts: Estimate
    bond_value: float


@dataclass(frozen=True)
class BondOption:
    """A call (sign 1) or a put (−1) on a zero-coupon bond. The face and the strike are in money."""

    sign: float
    expiry: float
    strike: float
    maturity: float
    face: float
    recovery_rate: float
    recovery_scheme: RecoveryScheme
    knock_out: bool = True

    def _exercise(self, shares: dict[float, float], at_default: tuple[DefaultPayments, ...] = ()) -> Leg:
        """`shares` splits the face by the multiple of the intensity that it is exposed to."""
        bonds = [(scale, _bond(self.maturity, self.sign * share * self.face)) for scale, share in shares.items()]
        strike = 0.0, _bond(self.expiry, -self.sign * self.strike)
        return (ExercisePayments.of(Underlying(self.expiry, (*bonds, strike), at_default)),)

    def _face_at_default(self, start: float) -> DefaultPayments:
        return DefaultPayments(*single_trade(self.maturity, self.face, start, 0.0))

    def _on_survival(self) -> Leg:
        recovery = self.recovery_rate
        if self.recovery_scheme is RecoveryScheme.TREASURY_VALUE:
            return self._exercise({0.0: recovery, 1.0: 1 - recovery})
        if self.recovery_scheme is RecoveryScheme.MARKET_VALUE:
            return self._exercise({1 - recovery: 1.0})
        return self._exercise({1.0: 1.0}, (self._face_at_default(self.expiry).weighted(self.sign * recovery),))

    def _on_default(self) -> Leg:
        """A defaulted bond is delivered as its recovery: that share of the face, or of a default-free bond."""
        if self.knock_out:
            return ()
        if self.recovery_scheme is RecoveryScheme.TREASURY_VALUE:
            return treasury_recovery(self._exercise({0.0: self.recovery_rate}), np.ones(1))
        if self.recovery_scheme is RecoveryScheme.MARKET_VALUE and self.recovery_rate:
            detail = "Under market_value a defaulted bond has no set worth at the expiry. Use another recovery_scheme."
            raise InputError(detail, "option", "knock_out", code="conflict")
        return _after_default(self.expiry, max(self.sign * (self.recovery_rate * self.face - self.strike), 0.0))

    def price(self, model: Model, engine: Engine | None, executor: Executor) -> BondOptionValue:
        promised, face = (_bond(self.maturity, self.face),), (self._face_at_default(0.0),)
        recovery = scheme_recovery(self.recovery_scheme, promised, face, np.array([self.recovery_rate]))
        option = _plan_option(model, (self._on_survival(), self._on_default()), engine)
        parts, bond = run_plans([option, plan_for(model, [promised + recovery])], executor)
        return BondOptionValue(parts, bond.values.item())
