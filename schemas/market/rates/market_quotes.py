"""Rates that are bootstrapped from deposit and swap quotes."""

from dataclasses import asdict, fields
from typing import Annotated, Any, Literal

from pydantic import Field

from pricing.dates.day_count import DayCount
from pricing.errors import InputError
from pricing.numerics.units import BASIS_POINT
from pricing.rates.conventions import CONVENTIONS, IBOR_FLOAT_FREQUENCIES, RateConventions, RateIndex
from pricing.rates.curves import Rates
from pricing.rates.market_quotes import (
    ParRate,
    QuotedRateCurve,
    RateInstrument,
    bootstrap_forward_curve,
    bootstrap_rates,
)
from schemas.core.base import Input
from schemas.core.scalars import Currency, DayCountName, Frequency, Rate, choice, integer
from schemas.core.scope import Scope
from schemas.core.times import TenorText
from schemas.market.rates.base import RateCurveInput

_CONVENTION_MEMBERS = [field.name for field in fields(RateConventions)]


class RateQuote(Input):
    """A deposit rate or a par swap rate, as the market quotes it."""

    tenor: TenorText
    """The length from the spot date, such as 6M or 10Y."""
    rate: Rate
    """As a decimal, in the currency's day count."""
    instrument: Annotated[RateInstrument, choice(RateInstrument)] = RateInstrument.SWAP
    """A swap is a par bond from the spot date, and a deposit pays simple interest."""


class MarketQuotesRates(RateCurveInput):
    """Deposit and swap rates, bootstrapped as in the ISDA standard CDS model.

    In `forward_curves` they are bootstrapped against their currency's discount curve instead.
    """

    type: Literal["market_quotes"] = "market_quotes"
    currency: Currency
    """The ISO code. It chooses the conventions, and the default calendar of standard CDS."""
    index: Annotated[RateIndex, choice(RateIndex)] = RateIndex.OVERNIGHT
    """The index that the swaps pay. It chooses the conventions."""
    quotes: list[RateQuote] = Field(min_length=1)
    """In any order."""
    spot_lag: Annotated[int, integer(0, 10)] | None = None
    """Business days from the valuation date to the start of the quotes. By default the currency's."""
    deposit_day_count: DayCountName | None = None
    """The day count of deposits. By default the currency's."""
    fixed_day_count: DayCountName | None = None
    """The day count of the swaps' fixed leg. By default the currency's."""
    fixed_frequency: Frequency | None = None
    """Fixed coupons a year. By default the currency's, and 1 for an overnight index."""
    float_frequency: Frequency | None = None
    """For a forward curve, the swaps' floating coupons a year. By default the currency's, or if overnight the fixed."""
    float_day_count: DayCountName | None = None
    """For a forward curve, the day count of its index, in which deposits are then quoted unless they have their own.

    The value of a swap's floating leg does not depend on it, since the rate is quoted in the same day count.
    """

    def build(self, scope: Scope) -> Rates:
        quotes = self._par_rates(scope)
        for member in ("float_frequency", "float_day_count"):
            if self.sent(member):
                scope.warn_unused("only a curve in forward_curves depends on the floating leg", member)
        return bootstrap_rates(scope.today(needed_by="A curve from market quotes"), quotes, self._conventions())

    def build_forward(self, scope: Scope, discount: Rates) -> Rates:
        quotes = self._par_rates(scope)
        today = scope.today(needed_by="A curve from market quotes")
        conventions = self._conventions(self.float_day_count)
        if self.float_frequency and not self._has(RateInstrument.SWAP):
            scope.warn_unused("no quote is of that kind", "float_frequency")
        return bootstrap_forward_curve(today, quotes, conventions, self._float_frequency(conventions), discount)

    def bumped(self, scope: Scope, rates: Rates) -> Rates:
        assert isinstance(rates, QuotedRateCurve)
        return rates.with_quotes_shifted(BASIS_POINT)

    def _par_rates(self, scope: Scope) -> list[ParRate]:
        scope.check_limit("pillars", len(self.quotes), "quotes")
        scope.warn_if_any_in_percent([quote.rate for quote in self.quotes], "quotes", member="rate")
        for member in self._unneeded_conventions():
            if self.sent(member):
                scope.warn_unused("no quote is of that kind", member)
        return [ParRate(quote.tenor, quote.rate, quote.instrument) for quote in self.quotes]

    def _has(self, instrument: RateInstrument) -> bool:
        return any(quote.instrument is instrument for quote in self.quotes)

    def _unneeded_conventions(self) -> dict[str, Any]:
        """The conventions that no quote depends on, each with a value that will do."""
        if not self._has(RateInstrument.SWAP):
            return {"fixed_day_count": DayCount.ACT_360, "fixed_frequency": 1}
        return {} if self._has(RateInstrument.DEPOSIT) else {"deposit_day_count": DayCount.ACT_360}

    def _conventions(self, index_day_count: DayCount | None = None) -> RateConventions:
        """Those that were sent, and for the rest the currency's."""
        if (self.currency, self.index) in CONVENTIONS:
            chosen = asdict(CONVENTIONS[self.currency, self.index])
        else:
            chosen = self._unneeded_conventions()
            if self.index is RateIndex.OVERNIGHT:
                chosen["fixed_frequency"] = 1
        if index_day_count is not None:
            chosen["deposit_day_count"] = index_day_count
        chosen |= {member: getattr(self, member) for member in _CONVENTION_MEMBERS if self.sent(member)}
        missing = [member for member in _CONVENTION_MEMBERS if member not in chosen]
        if missing:
            raise self._unknown_conventions(missing)
        for member in ("deposit_day_count", "fixed_day_count", "float_day_count"):
            if getattr(self, member) is DayCount.ACT_ACT_ICMA:
                raise InputError("ACT/ACT ICMA is a day count of bonds. Rate quotes use ACT/ACT ISDA.", member)
        return RateConventions(**chosen)

    def _float_frequency(self, conventions: RateConventions) -> int:
        if self.float_frequency is not None:
            return self.float_frequency
        if self.index is RateIndex.OVERNIGHT or not self._has(RateInstrument.SWAP):
            return conventions.fixed_frequency
        if self.currency not in IBOR_FLOAT_FREQUENCIES:
            raise self._unknown_conventions(["float_frequency"])
        return IBOR_FLOAT_FREQUENCIES[self.currency]

    def _unknown_conventions(self, missing: list[str]) -> InputError:
        detail = f"The conventions of {self.currency} {self.index} quotes are not known. Give {', '.join(missing)}."
        return InputError(detail, missing[0], code="missing")

    def calibrated(self, rates: Rates) -> dict[str, Any]:
        assert rates.steps is not None
        pillars = rates.steps.pillars
        factors = rates.discount_factor(pillars).tolist()
        return {
            "type": "discount_curve",
            "currency": self.currency,
            "pillars": pillars.tolist(),
            "discount_factors": factors,
        }
