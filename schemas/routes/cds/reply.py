"""The figures that the replies about a CDS share."""

from datetime import date
from typing import Any

from pricing.dates.tenor import as_date
from pricing.instruments.cds.figures import CdsPeriods
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.valuation.cds import CdsValuation
from schemas.core.base import Output
from schemas.core.scope import Scope
from schemas.routes.methods import EstimatedReply, accuracy


class CdsDates(Output):
    """The dates of a standard contract."""

    maturity: date
    """The last day of protection."""
    step_in: date
    """The day after the valuation date."""
    cash_settlement: date
    """Three business days after the valuation date."""
    accrual_start: date
    """The first day of the current coupon period."""


class CdsCashFlow(Output):
    """One coupon period. Amounts are positive whichever side we are on, and the values sum to the legs."""

    accrual_start: date | None = None
    """The period's first day; null in the textbook convention, as are the other dates."""
    accrual_end: date | None = None
    """The day after the period's last day."""
    payment_date: date | None = None
    """When its coupon is paid."""
    time: float
    """The time of the payment, in years."""
    year_fraction: float
    """The length of the period: ACT/360, or years in the textbook convention."""
    amount: float
    """The coupon, in money."""
    discount_factor: float
    """The discount factor to the payment date."""
    survival_probability: float
    """The probability of no default by the end of the period's last day."""
    coupon_value: float
    """The present value of the coupon, in money."""
    accrual_value: float
    """The present value of the premium accrued at a default in the period, in money."""
    protection_value: float
    """The present value of the payout on a default in the period, in money."""


class CdsFiguresReply(EstimatedReply):
    value: float
    """The present value to our side in money, accrued premium included."""
    protection_leg: float
    """The present value of the payout, in money."""
    premium_leg: float
    """The present value of the coupons and of the accrual on default, in money."""
    cash_settlement: float
    """What our side pays on the settlement date to enter the trade, in money."""
    upfront: float
    """The clean quote, as a fraction of notional: positive when the buyer pays, and the same for both sides."""
    price: float
    """100 × (1 − upfront)."""
    par_spread: float | None
    """The coupon at which the upfront is zero, as a decimal."""
    quoted_spread: float | None
    """The par spread of the lowest flat hazard rate that gives this upfront, as a decimal; null if no rate does."""
    accrued: float
    """The premium accrued up to the step-in date, in money, never negative."""
    accrued_days: int | None
    """The days that it has accrued over; null in the textbook convention."""
    dates: CdsDates | None
    """Null in the textbook convention."""
    cash_flows: list[CdsCashFlow] | None = None
    """Period by period, on request."""


def cds_reply_members(scope: Scope, schedule: CdsSchedules, valuation: CdsValuation) -> dict[str, Any]:
    """The members of a `CdsFiguresReply`."""
    return {
        **vars(valuation.figures),
        "quoted_spread": valuation.quoted_spread,
        "dates": cds_dates(schedule),
        "cash_flows": None if valuation.periods is None else cds_cash_flows(schedule, valuation.periods),
        **accuracy(scope, valuation.estimate),
    }


def cash_flow_values(schedule: CdsSchedules) -> int:
    """How many values the list of a contract's cash flows holds."""
    return len(CdsCashFlow.model_fields) * len(schedule.premium.coupons.times)


def cds_dates(schedule: CdsSchedules) -> CdsDates | None:
    standard = schedule.standard
    if standard is None:
        return None
    return CdsDates(
        maturity=as_date(standard.ends),
        step_in=standard.dates.step_in,
        cash_settlement=standard.dates.cash_settlement,
        accrual_start=as_date(standard.accrual_starts),
    )


def cds_cash_flows(schedule: CdsSchedules, periods: CdsPeriods) -> list[CdsCashFlow]:
    columns = dict(vars(periods))
    if schedule.standard:
        dates = schedule.standard.periods()
        columns |= {"accrual_start": dates.starts, "accrual_end": dates.ends, "payment_date": dates.payment_dates}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [CdsCashFlow(**dict(zip(columns, row, strict=True))) for row in rows]
