"""The holidays of the main payment centres, from the `holidays` package."""

from enum import StrEnum
from functools import lru_cache

from pricing.dates.calendars import WEEKENDS, Calendar

HOLIDAY_YEARS = range(1990, 2101)


class BankCalendar(StrEnum):
    WEEKENDS = "weekends"
    TARGET = "target"
    US_BONDS = "us_bonds"
    LONDON = "london"
    JAPAN = "japan"


@lru_cache(maxsize=len(BankCalendar))
def bank_calendar(name: BankCalendar) -> Calendar:
    if name is BankCalendar.WEEKENDS:
        return WEEKENDS
    import holidays  # Slow to import, and most requests do without.

    if name is BankCalendar.JAPAN:
        closed = holidays.country_holidays("JP", years=HOLIDAY_YEARS, categories=("bank", "public"))
    elif name is BankCalendar.LONDON:
        closed = holidays.country_holidays("GB", subdiv="ENG", years=HOLIDAY_YEARS)
    else:
        closed = holidays.financial_holidays("XECB" if name is BankCalendar.TARGET else "SIFMA", years=HOLIDAY_YEARS)
    return Calendar(frozenset(closed))
