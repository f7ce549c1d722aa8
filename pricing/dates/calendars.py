"""Business days."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cached_property
from typing import Literal

import numpy as np

from pricing.arrays import Dates, Integers
from pricing.dates.tenor import as_dates


class BusinessDayConvention(StrEnum):
    """Where a date goes that is not a business day."""

    UNADJUSTED = "unadjusted"
    FOLLOWING = "following"
    MODIFIED_FOLLOWING = "modified_following"
    PRECEDING = "preceding"
    MODIFIED_PRECEDING = "modified_preceding"


_ROLLS: dict[BusinessDayConvention, Literal["following", "modifiedfollowing", "preceding", "modifiedpreceding"]] = {
    BusinessDayConvention.FOLLOWING: "following",
    BusinessDayConvention.MODIFIED_FOLLOWING: "modifiedfollowing",
    BusinessDayConvention.PRECEDING: "preceding",
    BusinessDayConvention.MODIFIED_PRECEDING: "modifiedpreceding",
}


@dataclass(frozen=True)
class Calendar:
    """Closed on Saturdays, Sundays and the holidays."""

    holidays: frozenset[date] = frozenset()

    def __getstate__(self) -> dict[str, frozenset[date]]:
        return {"holidays": self.holidays}  # NumPy's calendar does not pickle.

    @cached_property
    def _open_days(self) -> np.busdaycalendar:
        return np.busdaycalendar(holidays=as_dates(sorted(self.holidays)))

    def closed_also(self, days: Iterable[date]) -> "Calendar":
        extra = frozenset(days)
        return Calendar(self.holidays | extra) if extra else self

    def adjust(self, days: Dates, adjustment: BusinessDayConvention = BusinessDayConvention.FOLLOWING) -> Dates:
        if adjustment is BusinessDayConvention.UNADJUSTED:
            return days
        return as_dates(np.busday_offset(days, 0, _ROLLS[adjustment], busdaycal=self._open_days))

    def advance(self, days: Dates, count: Integers | int) -> Dates:
        """The `count`-th business day after each day. A count of 0 leaves even a closed day as it is."""
        later = np.busday_offset(days, count, "preceding", busdaycal=self._open_days)
        return np.where(np.equal(count, 0), days, later)


WEEKENDS = Calendar()
