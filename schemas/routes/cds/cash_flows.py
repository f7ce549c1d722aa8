"""A CDS period by period, for reconciling it with another pricer."""

from datetime import date

import numpy as np

from pricing.credit.model import Model
from pricing.execution import Executor
from pricing.instruments.cds.trades import CdsTrades, period_values
from schemas.core.base import Output


class CdsCashFlow(Output):
    """One coupon period. Amounts are positive whichever side we are on, and the values sum to the legs."""

    accrual_start: date | None = None
    """The period's first day; null in the textbook convention, as are the other dates."""
    accrual_end: date | None = None
    """The day after its last."""
    payment_date: date | None = None
    """When its coupon is paid."""
    time: float
    """Of the payment, in years."""
    year_fraction: float
    """The length of the period: ACT/360, or years in the textbook convention."""
    amount: float
    """The coupon, in money."""
    discount_factor: float
    """To the payment."""
    survival_probability: float
    """To the end of the period's last day."""
    coupon_value: float
    """Of the coupon, in money."""
    accrual_value: float
    """The present value of the premium accrued at a default in the period, in money."""
    protection_value: float
    """The present value of the payout on a default in the period, in money."""


def cash_flows(swap: CdsTrades, model: Model, executor: Executor) -> list[CdsCashFlow]:
    coupons, notional = swap.schedules.premium[0], abs(swap.notionals.item())
    paid, accrual, protection, survival = period_values(swap.schedules, model, executor)
    premium = notional * swap.coupons.item()
    columns: dict[str, np.ndarray] = {
        "time": coupons.paid,
        "year_fraction": coupons.amounts,
        "amount": premium * coupons.amounts,
        "discount_factor": model.rates.discount_factor(coupons.paid),
        "survival_probability": survival,
        "coupon_value": premium * paid,
        "accrual_value": premium * accrual,
        "protection_value": notional * swap.payouts.item() * protection,
    }
    if standard := swap.schedules.standard:
        columns |= zip(("accrual_start", "accrual_end", "payment_date"), standard.periods()[1:], strict=True)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [CdsCashFlow(**dict(zip(columns, row, strict=True))) for row in rows]
