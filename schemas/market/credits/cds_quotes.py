"""A credit solved from CDS quotes."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import accumulate, count, pairwise
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, WrapValidator

from pricing.arrays import Integers
from pricing.calibration.cds_quotes import CdsQuotes
from pricing.calibration.linear_quotes import LinearCdsQuotes
from pricing.calibration.quote_table import QuoteKind
from pricing.credit.default_time import DefaultTime
from pricing.credit.hazards import LinearHazard
from pricing.errors import InputError
from pricing.instruments.cds.schedules import CdsSchedules
from schemas.core.base import Input
from schemas.core.coded import CodedColumn, CodedObjects
from schemas.core.scalars import AS_DECIMAL, Flag, NonNegativeRate, Spread, choice, number
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope, format_point
from schemas.core.table import validated_columns
from schemas.core.times import Moment, Point
from schemas.market.credits.base import SolvedCurveInput
from schemas.market.credits.curves import Interpolation
from schemas.terms.cds import CdsConvention, SingleNameCdsStyle

QuotedRecovery = Annotated[float, number(0, 1, open_high=True, hint=AS_DECIMAL)]
Upfront = Annotated[float, number(-2, 2, hint="Write it as a decimal of notional: 0.035 is 3.5 points.")]

_MEMBERS = {QuoteKind.PAR_SPREAD: "par_spread", QuoteKind.QUOTED_SPREAD: "quoted_spread", QuoteKind.UPFRONT: "upfront"}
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
        given = [kind for kind, member in _MEMBERS.items() if getattr(self, member) is not None]
        if len(given) > 1 or given == [QuoteKind.PAR_SPREAD]:
            clash = _MEMBERS[given[1]] if len(given) > 1 else "coupon"
            raise InputError(f"It clashes with {_MEMBERS[given[0]]}. {_FORMS}", "quotes", index, clash, code="conflict")
        if not given or self.coupon is None:
            raise InputError(_FORMS, "quotes", index, "coupon" if given else "par_spread", code="missing")
        return given[0], getattr(self, _MEMBERS[given[0]]), self.coupon


class QuoteColumns(NamedTuple):
    """A name's quotes by column. A file's quotes arrive so, already validated, and need no object each."""

    maturities: Sequence[Moment]
    kinds: tuple[QuoteKind, ...]
    quotes: tuple[float, ...]
    coupons: tuple[float, ...]

    @classmethod
    def of(cls, quotes: Sequence[CdsQuote]) -> "QuoteColumns":
        return cls([quote.maturity for quote in quotes], *zip(*map(CdsQuote.read, quotes, count()), strict=True))

    @classmethod
    def of_names(cls, table: CodedObjects, rows_of_names: Sequence[Integers]) -> list["QuoteColumns"] | None:
        """Validates the quotes of many names together. None if any is faulty: validating by object then says how."""
        try:
            given = validated_columns(CdsQuote, table)
        except (ValueError, LookupError):
            return None
        empty = CodedColumn.constant(None, table.size)
        coupons = given.get("coupon", empty)
        columns = [given.get(member, empty) for member in _MEMBERS.values()]
        is_of_kind = np.array([column.is_filled() for column in columns])
        kinds = CodedColumn(list(_MEMBERS), is_of_kind.argmax(axis=0))
        needs_coupon = kinds.where(lambda kind: kind is not _PAR_SPREAD)
        if (is_of_kind.sum(axis=0) != 1).any() or (coupons.is_filled() != needs_coupon).any():
            return None

        quotes = reduce(CodedColumn.or_else, (column for column in columns if column is not empty))
        coupons = coupons.or_else(CodedColumn.constant(0.0, table.size))
        by_name = np.concatenate(rows_of_names)
        ordered = [tuple(column.take(by_name).tolist()) for column in (given["maturity"], kinds, quotes, coupons)]
        bounds = pairwise(accumulate(map(len, rows_of_names), initial=0))
        return [cls(*[column[start:end] for column in ordered]) for start, end in bounds]


def _unless_columns(quotes: Any, validate: Callable[[Any], Any]) -> Any:
    return quotes if type(quotes) is QuoteColumns else validate(quotes)


class CdsQuotesCredit(SolvedCurveInput, SingleNameCdsStyle):
    """Hazard rates that give CDS quotes back exactly. They are flat, or linear, between the maturities."""

    type: Literal["cds_quotes"] = "cds_quotes"
    recovery_rate: QuotedRecovery
    """The recovery that the quotes assume, as a decimal. Trades without one of their own take it too."""
    quotes: Annotated[list[CdsQuote], Field(min_length=1), WrapValidator(_unless_columns)]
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
        given: Any = self.quotes
        columns = given if type(given) is QuoteColumns else QuoteColumns.of(given)
        maturities, kinds, quotes, coupons = columns
        if max(quotes + coupons) > SUSPICIOUS_SPREAD:
            self._warn_if_in_percent(scope, columns)
        # Names with the same contracts share their schedules, which is what gets them solved together.
        style = (self.convention, self.frequency, self.accrual_on_default, self.protection_paid)
        key = (*style, *maturities)
        schedules = scope.shared.get(key)
        if schedules is None:
            schedules = scope.shared[key] = self._schedules(scope, maturities)
        source_type = LinearCdsQuotes if self.interpolation is _LINEAR else CdsQuotes
        return source_type(schedules, self.recovery_rate, kinds, quotes, coupons, self.floor_at_zero)

    def _warn_if_in_percent(self, scope: Scope, columns: QuoteColumns) -> None:
        for wanted in (QuoteKind.PAR_SPREAD, QuoteKind.QUOTED_SPREAD):
            values = [
                quote if kind is wanted else 0.0 for kind, quote in zip(columns.kinds, columns.quotes, strict=True)
            ]
            scope.warn_if_any_in_percent(values, "quotes", member=_MEMBERS[wanted], above=SUSPICIOUS_SPREAD)
        scope.warn_if_any_in_percent(columns.coupons, "quotes", member="coupon", above=SUSPICIOUS_SPREAD)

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
