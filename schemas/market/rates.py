"""The kinds of `rates`: curves that are known today, and random short rates."""

from abc import abstractmethod
from dataclasses import asdict, fields
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.dates.day_count import DayCount
from pricing.errors import InputError, Path
from pricing.numerics.steps import StepCurve
from pricing.numerics.units import BASIS_POINT
from pricing.processes.factor import Factor
from pricing.rates.conventions import CONVENTIONS, IBOR_FLOAT_FREQUENCIES, RateConventions, RateIndex
from pricing.rates.curves import DiscountCurve, Rates, ShortRate
from pricing.rates.market_quotes import ParRate, QuotedCurve, RateInstrument, bootstrap_forward_curve, bootstrap_rates
from schemas.core.base import Input, Tagged
from schemas.core.scalars import Currency, DayCountName, Frequency, NonNegativeRate, Rate, choice, integer, number
from schemas.core.scope import SUSPICIOUS_RATE, Scope, column
from schemas.core.times import Point, TenorText
from schemas.market.processes import CirTerms, HullWhiteTerms, VasicekTerms

_HIGHEST_RATE = 2
_CONVENTION_MEMBERS = [field.name for field in fields(RateConventions)]


class RatesInput(Tagged):
    """Default-free interest rates."""

    @abstractmethod
    def build(self, scope: Scope) -> Rates: ...

    def currency_code(self) -> str | None:
        return None

    def currency_path(self) -> Path:
        """Where these rates name their currency. Empty for a kind that cannot."""
        return ()

    def calibrated(self, rates: Rates) -> dict[str, Any]:
        """A `rates` object that can be posted back, and gives the same rates without any calibration."""
        return self.as_sent()

    def bumped(self, scope: Scope, rates: Rates) -> Rates:
        """Today's curve with a basis point more on every quote, or on every zero rate if it has no quotes."""
        return rates.shifted(BASIS_POINT)


class RateCurveInput(RatesInput):
    """Rates that are known today."""

    currency: Currency | None = None
    """The ISO code. It chooses the default calendar of standard CDS."""

    def currency_code(self) -> str | None:
        return self.currency

    def currency_path(self) -> Path:
        return ("currency",)

    def build_forward(self, scope: Scope, discount: Rates) -> Rates:
        """As the forward curve of an index, in a currency with those discount rates."""
        return self.build(scope)


class FlatRates(RateCurveInput):
    """One rate for all maturities."""

    type: Literal["flat"] = "flat"
    rate: Rate
    """Continuously compounded, as a decimal."""

    def build(self, scope: Scope) -> Rates:
        scope.warn_if_in_percent(self.rate, "rate")
        return DiscountCurve.flat(self.rate)


class ZeroCurveRates(RateCurveInput):
    """Zero rates. Log discount factors are linear between pillars, and the last forward rate runs on."""

    type: Literal["zero_curve"] = "zero_curve"
    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates."""
    zero_rates: list[Rate]
    """Continuously compounded decimals, one for each pillar."""

    def build(self, scope: Scope) -> Rates:
        pillars = scope.times(self.pillars, "pillars")
        curve = DiscountCurve.from_zero_rates(pillars, column(self.zero_rates, pillars, "zero_rates"))
        scope.warn_if_any_in_percent(self.zero_rates, "zero_rates")
        return curve


class DiscountCurveRates(RateCurveInput):
    """Discount factors, log-linear from 1 today. The last forward rate runs on."""

    type: Literal["discount_curve"] = "discount_curve"
    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates. The first may be today, with a factor of 1."""
    discount_factors: list[Annotated[float, number(0, 1e200, open_low=True)]]
    """The price today of 1 paid at each pillar."""

    def build(self, scope: Scope) -> Rates:
        pillars = scope.times(self.pillars, "pillars", from_zero=True)
        factors = column(self.discount_factors, pillars, "discount_factors")
        curve = DiscountCurve(log_linear(pillars, factors, "discount_factors"))
        later = np.flatnonzero(pillars > 0)
        zero_rates = -np.log(factors[later]) / pillars[later]
        worst = int(np.abs(zero_rates).argmax())
        detail = f"It implies a zero rate of {zero_rates[worst]:.4g}. A discount factor is a decimal such as 0.97."
        if abs(zero_rates[worst]) > _HIGHEST_RATE:
            raise InputError(detail, "discount_factors", int(later[worst]), code="out_of_range")
        if not -SUSPICIOUS_RATE / 2 < zero_rates[worst] < SUSPICIOUS_RATE:
            scope.warn("suspicious_value", detail, "discount_factors", int(later[worst]))
        return curve


def log_linear(pillars: Floats, factors: Floats, member: str) -> StepCurve:
    """The piecewise-flat rates that give discount factors or survival probabilities. The first pillar may be today."""
    if pillars[0] == 0 and (factors[0] != 1 or len(pillars) == 1):
        raise InputError("At the valuation date the value must be 1, and a later pillar must follow.", member, 0)
    return StepCurve.through(pillars[pillars > 0], -np.log(factors[pillars > 0]))


class RateQuote(Input):
    """A deposit rate or a par swap rate, as the market quotes it."""

    tenor: TenorText
    """The length from the spot date, such as 6M or 10Y."""
    rate: Rate
    """As a decimal, in the currency's day count."""
    instrument: Annotated[RateInstrument, choice(RateInstrument)] = RateInstrument.SWAP
    """A swap is a par bond from the spot date, and a deposit pays simple interest."""


class MarketQuotesRates(RateCurveInput):
    """Deposit and swap rates, bootstrapped as in the ISDA standard CDS model."""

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

    def build(self, scope: Scope) -> Rates:
        quotes = self._par_rates(scope)
        return bootstrap_rates(scope.today(needed_by="A curve from market quotes"), quotes, self._conventions())

    def build_forward(self, scope: Scope, discount: Rates) -> Rates:
        quotes = self._par_rates(scope)
        today = scope.today(needed_by="A curve from market quotes")
        conventions = self._conventions()
        return bootstrap_forward_curve(today, quotes, conventions, self._float_frequency(conventions), discount)

    def bumped(self, scope: Scope, rates: Rates) -> Rates:
        assert isinstance(rates, QuotedCurve)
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

    def _conventions(self) -> RateConventions:
        """Those that were sent, and for the rest the currency's."""
        if (self.currency, self.index) in CONVENTIONS:
            chosen = asdict(CONVENTIONS[self.currency, self.index])
        else:
            chosen = self._unneeded_conventions()
            if self.index is RateIndex.OVERNIGHT:
                chosen["fixed_frequency"] = 1
        chosen |= {member: getattr(self, member) for member in _CONVENTION_MEMBERS if self.sent(member)}
        missing = [member for member in _CONVENTION_MEMBERS if member not in chosen]
        if missing:
            raise self._unknown_conventions(missing)
        for member in _CONVENTION_MEMBERS:
            if chosen[member] is DayCount.ACT_ACT_ICMA:
                raise InputError("ACT/ACT ICMA is a day count of bonds. Rate quotes use ACT/ACT ISDA.", member)
        return RateConventions(**chosen)

    def _float_frequency(self, conventions: RateConventions) -> int:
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


class VasicekRates(RatesInput, VasicekTerms):
    """A Gaussian short rate: dr = mean_reversion·(long_run_mean − r)·dt + volatility·dW."""

    type: Literal["vasicek"] = "vasicek"
    initial: Rate
    """The short rate today, as a decimal."""
    long_run_mean: Rate
    """The rate that it reverts to, as a decimal."""

    def build(self, scope: Scope) -> Rates:
        return _short_rate(scope, self)


class CirRates(RatesInput, CirTerms):
    """A square-root short rate: dr = mean_reversion·(long_run_mean − r)·dt + volatility·√r·dW."""

    type: Literal["cir"] = "cir"
    initial: NonNegativeRate
    """The short rate today, as a decimal."""
    long_run_mean: NonNegativeRate
    """The rate that it reverts to, as a decimal."""

    def build(self, scope: Scope) -> Rates:
        return _short_rate(scope, self)


def _short_rate(scope: Scope, terms: VasicekTerms | CirTerms) -> Rates:
    scope.warn_if_in_percent(terms.initial, "initial")
    scope.warn_if_in_percent(terms.long_run_mean, "long_run_mean")
    return ShortRate(Factor(terms.process(scope)))


class HullWhiteRates(RatesInput, HullWhiteTerms):
    """A Gaussian short rate that fits today's curve."""

    type: Literal["hull_white"] = "hull_white"
    curve: RateCurveInput
    """Today's rates."""

    def currency_code(self) -> str | None:
        return self.curve.currency

    def currency_path(self) -> Path:
        return "curve", "currency"

    def build(self, scope: Scope) -> Rates:
        with scope.at("curve"):
            curve = self.curve.build(scope)
        return ShortRate(Factor.fitted(self.process(scope), curve), curve)

    def bumped(self, scope: Scope, rates: Rates) -> Rates:
        assert isinstance(rates, ShortRate)
        assert rates.curve is not None
        with scope.at("curve"):
            return self.curve.bumped(scope, rates.curve)

    def calibrated(self, rates: Rates) -> dict[str, Any]:
        return self.as_sent() | {"curve": self.curve.calibrated(rates)}
