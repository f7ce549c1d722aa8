"""Bonds whose recovery rate depends on the time of default."""

from dataclasses import replace

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.errors import InputError
from pricing.instruments.bond.floating import rates_move_with_credit
from pricing.instruments.bond.flows import BondFlows
from pricing.instruments.bond.issuer import NoteWithIssuer
from pricing.instruments.claim import Claims, RecoveryScheme
from pricing.payments.payments import Leg
from pricing.payments.recovery import DefaultPayments
from pricing.payments.recovery_steps import RecoverySteps
from pricing.payments.survival import SurvivalPayments


def with_recovery_steps(
    claims: Claims, flows: BondFlows, scheme: RecoveryScheme, first_rates: Floats, steps: RecoverySteps, model: Model
) -> Claims:
    """`claims` are the bonds at their first recovery rates, which hold for a default now."""
    recovery: Leg
    match scheme:
        case RecoveryScheme.FACE_VALUE:
            recovery = claims.recovery_at_default + steps.share_of(flows.outstanding)
        case RecoveryScheme.TREASURY_VALUE:
            changes = steps.treasury_recovery(flows.principal) + steps.treasury_recovery(_fixed_coupons(flows, model))
            recovery = claims.recovery_at_default + changes
        case RecoveryScheme.MARKET_VALUE:
            recovery = steps.market_recovery(claims.promised, first_rates, model)
    return replace(claims, recovery_at_default=recovery)


def note_with_recovery_steps(
    note: NoteWithIssuer, scheme: RecoveryScheme, first_rate: float, steps: RecoverySteps
) -> Claims:
    if scheme is not RecoveryScheme.FACE_VALUE:
        raise InputError("A note with an issuer takes a recovery_curve only under face_value.", code="not_supported")
    claim = note.claim(scheme, first_rate)
    recovery = list(claim.recovery_at_default)
    for principal in note.claim(scheme, 1.0).recovery_at_default:
        assert isinstance(principal, DefaultPayments)
        recovery += steps.share_of(principal)
    return replace(claim, recovery_at_default=tuple(recovery))


def _fixed_coupons(flows: BondFlows, model: Model) -> SurvivalPayments:
    """Where default is independent of the rates, a floating coupon is worth as much as a fixed one at its mean."""
    if flows.is_floating.any() and rates_move_with_credit(model):
        detail = "Where the rates move with the credit, a floater takes no recovery_curve under treasury_value."
        raise InputError(detail, code="not_supported")
    periods = flows.schedules.coupons
    return SurvivalPayments(periods.trade_index, periods.paid, flows.projected_coupons(model.rates), periods.paid)
