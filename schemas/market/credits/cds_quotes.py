"""A credit solved from CDS quotes."""

from collections.abc import Sequence
from itertools import count
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pricing.calibration.cds_quotes import CdsQuotes
from pricing.calibration.linear_quotes import LinearCdsQuotes
from pricing.calibration.quote_table import QuoteKind
from pricing.credit.default_time import DefaultTime
from pricing.credit.hazards import LinearHazard
from pricing.errors import InputError
from pricing.instruments.cds.schedules import CdsSchedules
from schemas.core.base import Input
from schemas.core.scalars import AS_DECIMAL, Flag, NonNegativeRate, Spread, choice, number
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope, format_point
from schemas.core.times import Moment, Point
from schemas.market.credits.base import SolvedCurveInput
from schemas.market.credits.curves import Interpolation
from schemas.terms.cds import CdsConvention, SingleNameCdsStyle

QuotedRecovery = Annotated[float, number(0, 1, open_high=True, hint=AS_DECIMAL)]
Upfront = Annotated[float, number(-2, 2, hint="Write it as a decimal of notional: 0.035 is 3.5 points.")]

MEMBER_OF_KIND = {
    QuoteKind.PAR_SPREAD: "par_spread",
    QuoteKind.QUOTED_SPREAD: "quoted_spread",
    QuoteKind.UPFRONT: "upfront",
}
_PAR_SPREAD = QuoteKind.PAR_SPREAD  # Looking up an enum's member is slow, and a book has thousands of quotes.
_LINEAR = Interpolation.LINEAR
_SAME_TIME = 1e-9
_FORMS = "A quote has a par_spread, or a quoted_spread and a coupon, or an upfront and a coupon."


class CdsQuote(Input):
    """The price of one CDS, in one of three forms."""

    maturity: Point
    """As for a CDS: a date or a tenor, or years in the textbook convention."""
    par_spread: Spread | None = None
    """The coupon at which the upfront is zero, as a decimal."""
    quoted_spread: Spread | None = None
    """The par spread of the one flat hazard rate that gives the upfront, as a decimal. It needs the coupon."""
    upfront: Upfront | None = None
    """A fraction of notional, positive when the buyer pays. It needs the coupon."""
    coupon: NonNegativeRate | None = None
    """The running premium that a quoted spread or an upfront goes with, as a decimal."""

    def read(self, index: int) -> tuple[QuoteKind, float, float]:
        """The kind of quote, its value and its coupon. `index` is its place in the list, for errors."""
        if self.par_spread is not None and self.coupon is None and self.quoted_spread is None and self.upfront is None:
            return _PAR_SPREAD, self.par_spread, 0.0
        given = [kind for kind, member in MEMBER_OF_KIND.items() if getattr(self, member) is not None]
        if len(given) > 1 or given == [QuoteKind.PAR_SPREAD]:
            clash = MEMBER_OF_KIND[given[1]] if len(given) > 1 else "coupon"
            raise InputError(
                f"It clashes with {MEMBER_OF_KIND[given[0]]}. {_FORMS}", "quotes", index, clash, code="conflict"
            )
        if not given or self.coupon is None:
            raise InputError(_FORMS, "quotes", index, "coupon" if given else "par_spread", code="missing")
        return given[0], getattr(self, MEMBER_OF_KIND[given[0]]), self.coupon


class CdsQuotesCredit(SolvedCurveInput, SingleNameCdsStyle):
    """Hazard rates that give CDS quotes back exactly. They are flat, or linear, between the maturities."""

    type: Literal["cds_quotes"] = "cds_quotes"
    recovery_rate: QuotedRecovery
    """The recovery that the quotes assume, as a decimal. Trades without one of their own take it too."""
    quotes: list[CdsQuote] = Field(min_length=1)
    """In any order, and of any mix of forms."""
    floor_at_zero: Flag = False
    """Gives a quote that needs a negative hazard rate a rate of zero and a warning, instead of refusing it."""
    interpolation: Annotated[Interpolation, choice(Interpolation)] = Interpolation.FLAT
    """With `linear` the hazard rate is linear between the maturities, and level before the first and after the last."""

    def calibrated(self, credit: DefaultTime) -> dict[str, Any]:
        if not isinstance(credit, LinearHazard):
            return super().calibrated(credit)
        curve = {"pillars": credit.pillars.tolist(), "hazard_rates": credit.hazard_rates.tolist()}
        kept = self.model_dump(mode="json", include={"interpolation", "recovery_rate", "currency"}, exclude_none=True)
        return {"type": "hazard_curve", **curve, **kept}

    def quote_convention(self, scope: Scope) -> CdsConvention:
        return self.chosen_convention(scope)

    def source(self, scope: Scope) -> CdsQuotes | LinearCdsQuotes:
        maturities = [quote.maturity for quote in self.quotes]
        kinds, quotes, coupons = zip(*map(CdsQuote.read, self.quotes, count()), strict=True)
        if max(quotes + coupons) > SUSPICIOUS_SPREAD:
            self._warn_if_in_percent(scope, kinds, quotes, coupons)
        # Names with the same contracts share their schedules, which is what gets them solved together.
        style = (self.convention, self.frequency, self.accrual_on_default, self.protection_paid)
        key = (*style, *maturities)
        schedules = scope.shared.get(key)
        if schedules is None:
            schedules = scope.shared[key] = self._schedules(scope, maturities)
        source_type = LinearCdsQuotes if self.interpolation is _LINEAR else CdsQuotes
        return source_type(schedules, self.recovery_rate, kinds, quotes, coupons, self.floor_at_zero)

    def _warn_if_in_percent(
        self, scope: Scope, kinds: Sequence[QuoteKind], quotes: Sequence[float], coupons: Sequence[float]
    ) -> None:
        for wanted in (QuoteKind.PAR_SPREAD, QuoteKind.QUOTED_SPREAD):
            values = [quote if kind is wanted else 0.0 for kind, quote in zip(kinds, quotes, strict=True)]
            scope.warn_if_any_in_percent(values, "quotes", member=MEMBER_OF_KIND[wanted], above=SUSPICIOUS_SPREAD)
        scope.warn_if_any_in_percent(coupons, "quotes", member="coupon", above=SUSPICIOUS_SPREAD)

    def _schedules(self, scope: Scope, maturities: Sequence[Moment]) -> CdsSchedules:
        scope.check_limit("pillars", len(maturities), "quotes")
        schedules = self.schedules(scope, maturities, lambda i: ("quotes", i, "maturity"))
        order, rising = schedules.by_maturity
        repeats = np.flatnonzero(np.diff(rising.maturities) < _SAME_TIME)
        if repeats.size:
            first, second = sorted(order[repeats[0] : repeats[0] + 2].tolist())
            detail = f"It ends when quote {first} does, whose maturity is {format_point(maturities[first])}."
            raise InputError(detail, "quotes", second, "maturity", code="repeated")
        return schedules
