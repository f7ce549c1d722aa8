"""The two sides of a netting set, and what every reply about their adjustments holds."""

from pricing.counterparty.from_exposure import IndependentParty
from pricing.credit.credit import Credit
from pricing.errors import InputError
from pricing.instruments.term_structure import survival_curve
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates
from schemas.core.base import Input, Output, Reply
from schemas.core.scalars import Fraction
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditInput
from schemas.terms.recovery import RecoveryCurveInput, read_recovery_curve


class Party(Input):
    """Someone who may default on what they owe."""

    credit: CreditInput
    """The model of its default time. In a simulation it cannot be a firm."""
    recovery_rate: Fraction | None = None
    """The fraction of what it owes that it pays after a default, as a decimal. By default the credit's."""
    recovery_curve: RecoveryCurveInput | None = None
    """In place of `recovery_rate`: the recovery rate by the time of its default."""

    def recovery_rates(self, scope: Scope) -> StepCurve:
        curve = read_recovery_curve(scope, self.recovery_rate, self.recovery_curve)
        return curve or StepCurve.flat(self.credit.recovery_for(self.recovery_rate, "recovery_rate"))

    def build_independent(self, scope: Scope, rates: Rates, horizon: float) -> IndependentParty:
        """With its survival curve up to the horizon: all that counts if its default depends on nothing else."""
        with scope.at("credit"):
            credit = self.credit.build(scope, rates, horizon)
            check_alive(credit)
            curve = survival_curve(credit.join(rates), horizon, scope.executor)
        return IndependentParty(curve, self.recovery_rates(scope))


def check_alive(credit: Credit) -> None:
    if credit.has_defaulted:
        raise InputError(
            "This party must not have defaulted yet: if it has, its trades are closed out.", code="defaulted"
        )


class CvaProfile(Output):
    """Exposure over time, and the adjustments by period."""

    times: list[float]
    """In years."""
    expected_exposure: list[float]
    """What the counterparty owes us on average, in money, undiscounted."""
    expected_negative_exposure: list[float]
    """What we owe the counterparty on average, in money, undiscounted and positive."""
    cva: list[float]
    """From defaults in the period that ends at each time, in money. It sums to the total."""
    dva: list[float]
    """From our own default in the period that ends at each time, in money."""


class Adjustments(Output):
    cva: float
    """The expected loss when the counterparty defaults first, in money."""
    dva: float
    """The counterparty's expected loss when we default first, in money; 0 without `own`."""
    bilateral_cva: float
    """cva − dva, in money."""
    unilateral_cva: float
    """The CVA, ignoring our own default, in money."""
    unilateral_dva: float
    """The DVA, ignoring the counterparty's default, in money."""


class AdjustmentReply(Adjustments, Reply):
    pass
