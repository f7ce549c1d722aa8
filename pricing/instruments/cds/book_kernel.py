"""The legs of many standard CDS on many names, from running totals over the coupon periods that they share."""

import numpy as np

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.instruments.cds.schedules import StandardSchedules


def legs_from_common_periods(schedules: StandardSchedules, model: Model) -> tuple[Floats, Floats]:
    """The price of 1 at default, and of a coupon of 1 a year, for contracts with the standard start."""
    all_names, name_index = model.by_name()

    # Tables with a row for each name, and a column for today and for the end of each common period.
    coupons, accrual = schedules.common_premium
    first, second = map(np.atleast_2d, all_names.default_moments(np.append(0.0, accrual.times)))
    accrual_values = accrual.prices_between((first[:, :-1], second[:, :-1]), (first[:, 1:], second[:, 1:]))
    running_premium = np.zeros(first.shape)
    np.cumsum(coupons.prices(all_names) + accrual_values, axis=1, out=running_premium[:, 1:])

    # Each contract reads those tables where its last period begins, and adds that period.
    cells = name_index * (len(coupons.times) + 1) + schedules.common_period_counts
    moments_at_maturity = model.default_moments(schedules.maturities)
    last_coupon, last_accrual = schedules.last_premium
    last_accrual_values = last_accrual.prices_between((first.take(cells), second.take(cells)), moments_at_maturity)
    last_premium = last_coupon.prices(model) + last_accrual_values
    return moments_at_maturity[0], running_premium.take(cells) + last_premium
