"""The holidays of the main payment centres, from the `holidays` package."""

from enum import StrEnum
from functools import lru_cache

from pricing.dates.calendars import WEEKENDS, Calendar


class BankCalendar(StrEnum):
    WEEKENDS = "weekends"
    TARGET = "target"
    NEW_YORK = "new_york"
    LONDON = "london"
    TOKYO = "tokyo"

    @property
    def known_years(self) -> range:
        """The years that the `holidays` package covers. Outside them it gives no holidays, and does not say so."""
        return range({BankCalendar.TARGET: 1999, BankCalendar.NEW_YORK: 1996}.get(self, 1990), 2100)


@lru_cache(maxsize=len(BankCalendar))
def bank_calendar(name: BankCalendar) -> Calendar:
    if name is BankCalendar.WEEKENDS:
        return WEEKENDS
    import holidays  # Slow to import, and most requests do without.

    if name is BankCalendar.TOKYO:
        closed = holidays.country_holidays("JP", years=name.known_years, categories=("bank", "public"))
    elif name is BankCalendar.LONDON:
        closed = holidays.country_holidays("GB", subdiv="ENG", years=name.known_years)
    else:
        closed = holidays.financial_holidays("XECB" if name is BankCalendar.TARGET else "SIFMA", years=name.known_years)
    return Calendar(frozenset(closed))
