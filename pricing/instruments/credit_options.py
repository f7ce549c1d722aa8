"""European options on a CDS and on a defaultable zero-coupon bond."""

from dataclasses import dataclass
from typing import NamedTuple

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

# The search for an implied volatility ends at this σ√T.
_MOST_STANDARD_DEVIATION = 10.0
# As a share of the notional. Less than this is rounding, and implies no volatility.
_LEAST_TIME_VALUE = 1e-9
_PRICE_BASIS = 100


def _zero_bond(time: float, amount: float) -> SurvivalPayments:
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
class OptionValue:
    """`parts` has two legs: exercise on survival, then exercise after a default."""

    parts: Estimate

    @property
    def value(self) -> float:
        return float(self.parts.totals.item())

    @property
    def value_on_survival(self) -> float:
        return float(self.parts.values[0].item())

    @property
    def value_after_default(self) -> float:
        return float(self.parts.values[1].item())


@dataclass(frozen=True)
class CdsOptionValue(OptionValue):
    """The value after a default is the front-end protection."""

    risky_annuity: float
    forward_value: float
    forward_spread: float | None
    implied_volatility: float | None


class _ForwardLegs(NamedTuple):
    """Today's values of the forward CDS's legs for a notional of 1, and of the front-end protection in money."""

    unit_protection: float
    risky_annuity: float
    front_end_protection: float

    @classmethod
    def of(cls, estimate: Estimate) -> "_ForwardLegs":
        return cls(*estimate.values[:, 0].tolist())


@dataclass(frozen=True)
class CdsOption:
    """The right to enter one forward-starting CDS as its protection begins. The CDS's coupon is the strike."""

    swap: CdsTrades
    knock_out: bool = True

    @property
    def expiry(self) -> float:
        return float(self.swap.schedules.protection.starts[0])

    @property
    def _leg_weights(self) -> list[float]:
        """The signed amounts that the unit protection leg and the risky annuity are multiplied by."""
        return [float(weight) for weight in self.swap.leg_weights[:, 0]]

    @property
    def _front_end_protection(self) -> Leg:
        """The loss on a default before the expiry, which only a payer without knock-out collects."""
        payout, _ = self._leg_weights
        return () if self.knock_out or payout <= 0 else _after_default(self.expiry, payout)

    def price(self, model: Model, engine: Engine | None, executor: Executor) -> CdsOptionValue:
        """With the spread that the model's own factors give at the expiry."""
        payout, coupon = self._leg_weights
        coupons, accrual = self.swap.schedules.premium
        at_default = (self.swap.schedules.protection.weighted(payout), accrual.weighted(coupon))
        underlying = Underlying(self.expiry, ((1.0, coupons.weighted(coupon)),), at_default)
        option = _plan_option(model, ((ExercisePayments.of(underlying),), self._front_end_protection), engine)
        parts, forward_estimate = run_plans([option, self._plan_forward(model)], executor)
        forward = _ForwardLegs.of(forward_estimate)
        volatility = self._implied_volatility(forward, OptionValue(parts).value_on_survival)
        return self._with_forward(parts, forward, volatility)

    def price_by_black(
        self, model: Model, volatility: float, engine: Engine | None, executor: Executor
    ) -> CdsOptionValue:
        """With a log-normal forward spread. The model gives only today's values of the legs."""
        (estimate,) = run_plans([self._plan_forward(model, engine)], executor)
        forward = _ForwardLegs.of(estimate)
        if forward.unit_protection < 0:
            raise InputError("Black's formula needs a forward spread of 0 or more, but it is negative.", "credit")
        values = np.array([[self._black(forward, volatility)], [forward.front_end_protection]])
        return self._with_forward(Estimate(estimate.method, values), forward, volatility)

    def _plan_forward(self, model: Model, engine: Engine | None = None) -> Plan:
        schedules = self.swap.schedules
        return plan_for(model, [(schedules.protection,), schedules.premium, self._front_end_protection], 1, engine)

    def _black(self, forward: _ForwardLegs, volatility: float) -> float:
        """Black's formula on the two legs' values, which equals the risky annuity times the formula on the spread."""
        payout, coupon = self._leg_weights
        protection_leg = abs(payout) * forward.unit_protection
        premium_leg = abs(coupon) * forward.risky_annuity
        sign = np.sign(self.swap.notionals[0])
        return float(black(protection_leg, premium_leg, volatility**2 * self.expiry, sign))

    def _implied_volatility(self, forward: _ForwardLegs, value: float) -> float | None:
        from scipy.optimize import brentq  # Slow to import.

        highest_volatility = _MOST_STANDARD_DEVIATION / self.expiry**0.5
        least_value = self._black(forward, 0.0) + _LEAST_TIME_VALUE * abs(self.swap.notionals[0])
        if forward.unit_protection <= 0 or not least_value < value < self._black(forward, highest_volatility):
            return None
        return float(brentq(lambda volatility: self._black(forward, volatility) - value, 0, highest_volatility))

    def _with_forward(self, parts: Estimate, forward: _ForwardLegs, volatility: float | None) -> CdsOptionValue:
        payout, coupon = self._leg_weights
        forward_spread = None
        if forward.risky_annuity > 0:
            forward_spread = float(self.swap.payouts[0]) * forward.unit_protection / forward.risky_annuity
        return CdsOptionValue(
            parts=parts,
            risky_annuity=forward.risky_annuity,
            forward_value=payout * forward.unit_protection + coupon * forward.risky_annuity,
            forward_spread=forward_spread,
            implied_volatility=volatility,
        )


@dataclass(frozen=True)
class BondOptionValue(OptionValue):
    bond_value: float


@dataclass(frozen=True)
class BondOption:
    """A call (sign 1) or a put (sign −1) on a zero-coupon bond. The face is in money, and the strike per 100 of it."""

    sign: float
    expiry: float
    strike: float
    maturity: float
    face: float
    recovery_rate: float
    recovery_scheme: RecoveryScheme
    knock_out: bool = True

    def price(self, model: Model, engine: Engine | None, executor: Executor) -> BondOptionValue:
        promised = (_zero_bond(self.maturity, self.face),)
        face_at_default = (self._face_at_default(0.0),)
        recovery = scheme_recovery(self.recovery_scheme, promised, face_at_default, np.array([self.recovery_rate]))
        option = _plan_option(model, (self._on_survival(), self._on_default()), engine)
        parts, bond = run_plans([option, plan_for(model, [promised + recovery])], executor)
        return BondOptionValue(parts, bond.values.item())

    @property
    def _strike_amount(self) -> float:
        return self.strike * self.face / _PRICE_BASIS

    def _face_at_default(self, start: float) -> DefaultPayments:
        return DefaultPayments(*single_trade(self.maturity, self.face, start, 0.0))

    def _option_on(self, shares: dict[float, float], at_default: tuple[DefaultPayments, ...] = ()) -> Leg:
        """`shares` maps a multiple of the intensity to the share of the face that is priced with it."""
        bonds = [(scale, _zero_bond(self.maturity, self.sign * share * self.face)) for scale, share in shares.items()]
        strike = (0.0, _zero_bond(self.expiry, -self.sign * self._strike_amount))
        return (ExercisePayments.of(Underlying(self.expiry, (*bonds, strike), at_default)),)

    def _on_survival(self) -> Leg:
        recovery = self.recovery_rate
        if self.recovery_scheme is RecoveryScheme.TREASURY_VALUE:
            return self._option_on({0.0: recovery, 1.0: 1 - recovery})
        if self.recovery_scheme is RecoveryScheme.MARKET_VALUE:
            return self._option_on({1 - recovery: 1.0})
        recovered_face = self._face_at_default(self.expiry).weighted(self.sign * recovery)
        return self._option_on({1.0: 1.0}, (recovered_face,))

    def _on_default(self) -> Leg:
        """A defaulted bond is delivered as its recovery: a share of the face, or of a default-free bond."""
        if self.knock_out:
            return ()
        if self.recovery_scheme is RecoveryScheme.TREASURY_VALUE:
            return treasury_recovery(self._option_on({0.0: self.recovery_rate}), np.ones(1))
        if self.recovery_scheme is RecoveryScheme.MARKET_VALUE and self.recovery_rate:
            detail = (
                "Under market_value, what a defaulted bond is worth at the expiry is not defined. "
                "Use knock_out, or another recovery_scheme."
            )
            raise InputError(detail, "option", "knock_out", code="conflict")
        payoff = max(self.sign * (self.recovery_rate * self.face - self._strike_amount), 0.0)
        return _after_default(self.expiry, payoff)
