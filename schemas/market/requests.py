"""Requests that are priced on a day, against rates."""

from typing import Annotated

from pydantic import Field

from pricing.dates.cds_dates import CdsCalendar, StandardDates, standard_dates
from pricing.rates.curves import Rates
from schemas.core.base import Input
from schemas.core.request import ReplyType, Request
from schemas.core.scalars import choice
from schemas.core.scope import Scope
from schemas.core.times import Day
from schemas.market.credits.base import refuse_foreign_credits
from schemas.market.rates import RatesInput


class DatedRequest(Request[ReplyType]):
    valuation_date: Day | None = None
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""


class RatesRequest(DatedRequest[ReplyType]):
    rates: RatesInput
    """The default-free rates."""

    def build_rates(self, scope: Scope) -> Rates:
        """For a request in one currency, whose credits must all be quoted in it."""
        refuse_foreign_credits(self, self.rates.currency_code())
        with scope.at("rates"):
            return self.rates.build(scope)


class CdsCalendarMembers(Input):
    """For any request that may hold a standard CDS, as a trade or as a quote."""

    calendar: Annotated[CdsCalendar, choice(CdsCalendar)] | None = None
    """The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """
    holidays: list[Day] = Field(default=[], max_length=20_000)
    """Further days on which standard CDS do not pay."""

    def set_calendar(self, scope: Scope, currency: str | None) -> None:
        today, holidays = scope.valuation_date, frozenset(self.holidays)
        if today is None:
            return

        def dates_in(code: str | None) -> StandardDates:
            return standard_dates(today, self.calendar or CdsCalendar.of_currency(code), holidays)

        scope.cds_dates = dates_in(currency)
        scope.cds_dates_of = dates_in

    def review_calendar(self, scope: Scope) -> None:
        for member in () if scope.cds_dates_used else ("calendar", "holidays"):
            if self.sent(member):
                scope.warn_unused("this request holds no standard CDS", member)


class MarketRequest(CdsCalendarMembers, RatesRequest[ReplyType]):
    """A request with rates and credits."""

    def prepare(self, scope: Scope) -> None:
        self.set_calendar(scope, self.rates.currency_code())

    def review(self, scope: Scope) -> None:
        self.review_calendar(scope)
