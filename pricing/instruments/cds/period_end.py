"""Textbook CDS that pay protection at the end of the period of default (Rutkowski, Credit Risk Modelling, 11.2)."""

from dataclasses import dataclass

import numpy as np

from pricing.instruments.cds.schedules import TextbookSchedules
from pricing.payments.recovery import DeferredPayments


@dataclass(frozen=True, eq=False)
class PeriodEndSchedules(TextbookSchedules):
    """The protection leg is Σ P(0, Tᵢ)·Q(Tᵢ₋₁ < τ ≤ Tᵢ). Premium accrued at a default is still paid at once."""

    pays_at_period_end = True

    def protection_payments(self, past_default_time: float = 0.0) -> DeferredPayments:
        """An entry for each period. A default before the current period has been settled already."""
        coupons, accrual = self.premium
        period_starts = coupons.times - coupons.amounts
        is_unsettled = (period_starts < past_default_time) | (past_default_time == 0)
        return DeferredPayments(
            coupons.trade_index,
            coupons.times,
            amounts=is_unsettled.astype(np.float64),
            starts=accrual.starts,
            slopes=np.zeros(len(coupons.times)),
            paid=coupons.paid,
        )
