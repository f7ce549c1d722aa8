"""The legs of CDS as sums over their coupon periods, under any model that has formulas."""

import numpy as np

from pricing.arrays import Floats, sum_by
from pricing.credit.model import Model
from pricing.instruments.cds.schedules import CdsSchedules


def legs_by_period(schedules: CdsSchedules, model: Model) -> tuple[Floats, Floats]:
    """The price of 1 at default, and of a coupon of 1 a year. The model has a name for each contract."""
    coupons, accrual = schedules.premium
    model_by_period = model.take(coupons.trade_index)
    moments_at_ends = model_by_period.default_moments(accrual.times)

    # Each period starts where the one before it ends, and a contract's first where its protection does.
    moments_at_starts = np.empty((2, len(accrual.times)))
    moments_at_starts[:, 1:] = moments_at_ends[0][:-1], moments_at_ends[1][:-1]
    protection_starts = schedules.protection.starts
    is_any_forward = protection_starts.any()
    moments_at_starts[:, schedules.first_periods] = model.default_moments(protection_starts) if is_any_forward else 0.0

    protection = moments_at_ends[0] - moments_at_starts[0]
    if schedules.pays_at_period_end:
        protection = schedules.protection_payments(model.credit.past_default_time).prices(model_by_period)
    accrual_values = accrual.prices_between((moments_at_starts[0], moments_at_starts[1]), moments_at_ends)
    premium = coupons.prices(model_by_period) + accrual_values
    count = len(schedules)
    return sum_by(coupons.trade_index, protection, count), sum_by(coupons.trade_index, premium, count)
