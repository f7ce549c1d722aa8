"""How each currency quotes its deposits and swaps."""

from dataclasses import dataclass
from enum import StrEnum

from pricing.dates.day_count import DayCount


class RateIndex(StrEnum):
    OVERNIGHT = "overnight"
    IBOR = "ibor"


@dataclass(frozen=True)
class RateConventions:
    spot_lag: int
    """Business days from today to the start of the quoted instruments."""
    deposit_day_count: DayCount
    fixed_day_count: DayCount
    fixed_frequency: int


_ACT_360 = DayCount.ACT_360
_ACT_365F = DayCount.ACT_365F
_ACT_ACT = DayCount.ACT_ACT_ISDA
_THIRTY_360 = DayCount.THIRTY_360

# The market calls the ACT/ACT entries ACT/365 fixed, but ISDA's test grids match only as they stand here.
CONVENTIONS = {
    ("USD", RateIndex.OVERNIGHT): RateConventions(2, _ACT_360, _ACT_360, 1),
    ("EUR", RateIndex.OVERNIGHT): RateConventions(2, _ACT_360, _ACT_360, 1),
    ("CHF", RateIndex.OVERNIGHT): RateConventions(2, _ACT_360, _ACT_360, 1),
    ("GBP", RateIndex.OVERNIGHT): RateConventions(0, _ACT_ACT, _ACT_ACT, 1),
    ("JPY", RateIndex.OVERNIGHT): RateConventions(2, _ACT_ACT, _ACT_ACT, 1),
    ("AUD", RateIndex.OVERNIGHT): RateConventions(1, _ACT_ACT, _ACT_ACT, 1),
    ("USD", RateIndex.IBOR): RateConventions(2, _ACT_360, _THIRTY_360, 2),
    ("EUR", RateIndex.IBOR): RateConventions(2, _ACT_360, _THIRTY_360, 1),
    ("CHF", RateIndex.IBOR): RateConventions(2, _ACT_360, _THIRTY_360, 1),
    ("GBP", RateIndex.IBOR): RateConventions(0, _ACT_365F, _ACT_ACT, 2),
    ("JPY", RateIndex.IBOR): RateConventions(2, _ACT_360, _ACT_ACT, 2),
    ("CAD", RateIndex.IBOR): RateConventions(0, _ACT_365F, _ACT_ACT, 2),
    ("HKD", RateIndex.IBOR): RateConventions(0, _ACT_365F, _ACT_ACT, 4),
    ("SGD", RateIndex.IBOR): RateConventions(2, _ACT_365F, _ACT_ACT, 2),
}

IBOR_FLOAT_FREQUENCIES = {"USD": 4, "EUR": 2, "CHF": 2, "GBP": 2, "JPY": 2, "CAD": 4, "HKD": 4, "SGD": 2}
"""Floating coupons a year in a standard swap. An overnight swap pays both its legs on the same dates."""
