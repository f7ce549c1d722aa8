"""Requests that are priced on a day, against rates."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated

from pydantic import Field

from pricing.dates.cds_dates import CdsCalendar, StandardDates, standard_dates
from pricing.errors import InputError
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations, matrix_root
from pricing.rates.curves import Rates
from schemas.core.base import Input, quoted, suggestion
from schemas.core.request import ReplyType, Request
from schemas.core.scalars import Name, PositiveAmount, Rate, SignedFraction, Volatility, choice
from schemas.core.scope import SUSPICIOUS_VOLATILITY, Scope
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


class TradedAsset(Input):
    """A traded asset with a log-normal price."""

    spot: PositiveAmount
    """Its price today, in money."""
    volatility: Volatility
    """Of its price, a year: 0.25 is 25%."""
    dividend_yield: Rate = 0.0
    """Continuously compounded, as a decimal."""

    def build(self, scope: Scope) -> Asset:
        scope.warn_if_in_percent(self.dividend_yield, "dividend_yield")
        scope.warn_if_in_percent(self.volatility, "volatility", above=SUSPICIOUS_VOLATILITY)
        return Asset(self.spot, self.volatility, self.dividend_yield)


class Correlation(Input):
    """The correlation of two Brownian drivers."""

    between: list[Name] = Field(min_length=2, max_length=2)
    """The names of the two drivers."""
    value: SignedFraction
    """From −1 to 1."""


def read_correlations(scope: Scope, correlations: Sequence[Correlation], names: Collection[str]) -> Correlations:
    """Checks the request's `correlations` against the names of its drivers."""
    if not correlations:
        return UNCORRELATED
    seen: dict[frozenset[str], int] = {}
    with scope.at("correlations"):
        for index, correlation in enumerate(correlations):
            for side, name in enumerate(correlation.between):
                if name not in names:
                    hint = suggestion(name, names) or f" The drivers are {', '.join(map(quoted, list(names)[:20]))}."
                    raise InputError(
                        f"No driver is named {quoted(name)}.{hint}", index, "between", side, code="unknown_name"
                    )
            pair = frozenset(correlation.between)
            if len(pair) == 1:
                raise InputError("A driver cannot be correlated with itself.", index, "between", 1, code="conflict")
            if seen.setdefault(pair, index) != index:
                raise InputError(
                    f"Correlation {seen[pair]} is between the same drivers.", index, "between", code="repeated"
                )
        read = Correlations(tuple((item.between[0], item.between[1], item.value) for item in correlations))
        named = sorted({name for pair in seen for name in pair})
        scope.check_limit("pillars", len(named))
        if len(named) > 2:
            matrix_root(read.matrix(named))
    return read


def warn_of_idle_correlations(scope: Scope, correlations: Sequence[Correlation], is_random: Mapping[str, bool]) -> None:
    for index, correlation in enumerate(correlations):
        certain = [name for name in correlation.between if not is_random[name]]
        if certain and correlation.value:
            scope.warn_unused(f"{quoted(certain[0])} has no random driver here", "correlations", index)
