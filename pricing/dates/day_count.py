"""Day counts, after section 4.16 of the 2006 ISDA Definitions."""

from enum import StrEnum

import numpy as np

from pricing.arrays import Dates, Floats
from pricing.dates.schedule import CouponCycle
from pricing.dates.tenor import days_between, month_and_day


class DayCount(StrEnum):
    THIRTY_360 = "30/360"
    THIRTY_E_360 = "30E/360"
    ACT_ACT_ICMA = "ACT/ACT ICMA"
    ACT_ACT_ISDA = "ACT/ACT ISDA"
    ACT_360 = "ACT/360"
    ACT_365F = "ACT/365F"

    @property
    def needs_contract(self) -> bool:
        """Whether the coupon cycle or the maturity plays a part."""
        return self is DayCount.ACT_ACT_ICMA

    def year_fraction(
        self, start: Dates, end: Dates, cycle: CouponCycle | None = None, maturity: Dates | None = None
    ) -> Floats:
        """The years from `start` to `end`. Some day counts need the coupon cycle or the maturity of the contract."""
        match self:
            case DayCount.ACT_360:
                return days_between(start, end) / 360
            case DayCount.ACT_365F:
                return days_between(start, end) / 365
            case DayCount.ACT_ACT_ISDA:
                return _calendar_years(end) - _calendar_years(start)
            case DayCount.ACT_ACT_ICMA:
                assert cycle is not None
                return cycle.icma_years(end) - cycle.icma_years(start)
            case DayCount.THIRTY_360 | DayCount.THIRTY_E_360:
                return _thirty_360(start, end, european=self is DayCount.THIRTY_E_360)


def _calendar_years(days: Dates) -> Floats:
    """Years since 1970, with each day counting as a share of its own calendar year."""
    years = days.astype("datetime64[Y]")
    new_year = years.astype("datetime64[D]")
    next_new_year = (years + 1).astype("datetime64[D]")
    return years.astype(np.int64) + days_between(new_year, days) / days_between(new_year, next_new_year)


def _thirty_360(start: Dates, end: Dates, *, european: bool) -> Floats:
    start_month, start_day = month_and_day(start)
    end_month, end_day = month_and_day(end)
    start_day = np.minimum(start_day, 30)
    end_day = np.where(european | (start_day == 30), np.minimum(end_day, 30), end_day)
    return (30 * (end_month - start_month) + end_day - start_day) / 360
