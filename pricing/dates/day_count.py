"""Day counts, after section 4.16 of the 2006 ISDA Definitions and, for 30/360 US, the US bond market's rules."""

from enum import StrEnum

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers
from pricing.dates.schedule import CouponCycle
from pricing.dates.tenor import MONTHS_PER_YEAR, days_between, is_month_end, month_and_day

_FEBRUARY = 1
_DAYS_BEFORE_MONTH = np.array([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334])


class DayCount(StrEnum):
    THIRTY_360 = "30/360"
    THIRTY_E_360 = "30E/360"
    ACT_ACT_ICMA = "ACT/ACT ICMA"
    ACT_ACT_ISDA = "ACT/ACT ISDA"
    ACT_360 = "ACT/360"
    ACT_365F = "ACT/365F"
    THIRTY_360_US = "30/360 US"
    THIRTY_E_360_ISDA = "30E/360 ISDA"
    NL_365 = "NL/365"

    @property
    def needs_contract(self) -> bool:
        """Whether the coupon cycle or the maturity plays a part."""
        return self in (DayCount.ACT_ACT_ICMA, DayCount.THIRTY_360_US, DayCount.THIRTY_E_360_ISDA)

    @property
    def has_30_day_months(self) -> bool:
        return self in (DayCount.THIRTY_360, DayCount.THIRTY_E_360, DayCount.THIRTY_360_US, DayCount.THIRTY_E_360_ISDA)

    def year_fraction(
        self, start: Dates, end: Dates, cycle: CouponCycle | None = None, maturity: Dates | None = None
    ) -> Floats:
        """The years from `start` to `end`. Some day counts need the coupon cycle or the maturity of the contract."""
        match self:
            case DayCount.ACT_360:
                return days_between(start, end) / 360
            case DayCount.ACT_365F:
                return days_between(start, end) / 365
            case DayCount.NL_365:
                return (_days_without_leap_days(end) - _days_without_leap_days(start)) / 365
            case DayCount.ACT_ACT_ISDA:
                return _calendar_years(end) - _calendar_years(start)
            case DayCount.ACT_ACT_ICMA:
                assert cycle is not None
                return cycle.icma_years(end) - cycle.icma_years(start)
            case DayCount.THIRTY_360:
                return _thirty_360(start, end, european=False)
            case DayCount.THIRTY_E_360:
                return _thirty_360(start, end, european=True)
            case DayCount.THIRTY_360_US:
                assert cycle is not None
                start_is_30th = cycle.keeps_month_ends & _ends_february(start)
                end_is_30th = start_is_30th & _ends_february(end)
                return _thirty_360(start, end, european=False, start_is_30th=start_is_30th, end_is_30th=end_is_30th)
            case DayCount.THIRTY_E_360_ISDA:
                assert maturity is not None
                end_is_30th = _ends_february(end) & (end != maturity)
                return _thirty_360(
                    start, end, european=True, start_is_30th=_ends_february(start), end_is_30th=end_is_30th
                )


def _calendar_years(days: Dates) -> Floats:
    """Years since 1970, with each day counting as a share of its own calendar year."""
    years = days.astype("datetime64[Y]")
    new_year = years.astype("datetime64[D]")
    next_new_year = (years + 1).astype("datetime64[D]")
    return years.astype(np.int64) + days_between(new_year, days) / days_between(new_year, next_new_year)


def _days_without_leap_days(days: Dates) -> Integers:
    """A count of days on which 29 February is the same day as the 28th."""
    months, day = month_and_day(days)
    years, month = np.divmod(months, MONTHS_PER_YEAR)
    counts: Integers = 365 * years + _DAYS_BEFORE_MONTH[month] + np.where(month == _FEBRUARY, np.minimum(day, 28), day)
    return counts


def _ends_february(days: Dates) -> Booleans:
    months, _ = month_and_day(days)
    return np.equal(months % MONTHS_PER_YEAR, _FEBRUARY) & is_month_end(days)


def _thirty_360(
    start: Dates,
    end: Dates,
    *,
    european: bool,
    start_is_30th: Booleans | bool = False,
    end_is_30th: Booleans | bool = False,
) -> Floats:
    """Months of 30 days. The two flags mark the ends of February that count as the 30th.

    A start on the 31st counts as the 30th. So does an end on the 31st: always if `european`, and else only after a
    start on the 30th.
    """
    start_month, start_day = month_and_day(start)
    end_month, end_day = month_and_day(end)
    start_day = np.where(start_is_30th, 30, np.minimum(start_day, 30))
    end_day = np.where(european | (start_day == 30), np.minimum(end_day, 30), end_day)
    end_day = np.where(end_is_30th, 30, end_day)
    return (30 * (end_month - start_month) + end_day - start_day) / 360
