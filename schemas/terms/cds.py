"""The terms of a CDS, and how a list of them becomes columns."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from functools import lru_cache
from typing import Annotated

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.dates.cds_dates import StandardDates
from pricing.dates.tenor import Tenor, dates_of, days_between
from pricing.errors import InputError, pointing_at
from pricing.instruments.cds.period_end import PeriodEndSchedules
from pricing.instruments.cds.recovery_curve import CdsWithRecoveryCurves
from pricing.instruments.cds.schedules import CdsSchedules, StandardSchedules, TextbookSchedules, standard_schedules
from pricing.instruments.cds.trades import CdsTrades
from schemas.core.base import Input
from schemas.core.coded import CodedList, by_value
from schemas.core.scalars import Flag, Fraction, Frequency, NonNegativeRate, PositiveAmount, choice
from schemas.core.scope import SUSPICIOUS_SPREAD, Locate, Scope, format_point, locate_member, missing_recovery
from schemas.core.table import Table, group_rows
from schemas.core.times import Moment, Point
from schemas.terms.recovery import RecoveryCurveInput, read_recoveries

_TEXTBOOK_FREQUENCY = 4


class CdsConvention(StrEnum):
    ISDA = "isda"
    TEXTBOOK = "textbook"


class ProtectionPaid(StrEnum):
    AT_DEFAULT = "at_default"
    PERIOD_END = "period_end"


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"


_SIGNS = {Side.BUY: 1.0, Side.SELL: -1.0}


class CdsStyle(Input):
    """The conventions by which a CDS counts its periods."""

    convention: Annotated[CdsConvention, choice(CdsConvention)] | None = None
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""
    frequency: Frequency | None = None
    """Coupons a year in the textbook convention; 4 by default."""
    accrual_on_default: Flag | None = None
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    def chosen_convention(self, scope: Scope) -> CdsConvention:
        return self.convention or default_convention(scope)

    def check_style(self, scope: Scope) -> None:
        """Refuses members that the isda convention cannot honour."""
        if self.chosen_convention(scope) is CdsConvention.TEXTBOOK:
            return
        scope.standard_dates("convention")
        if self.frequency not in (None, _TEXTBOOK_FREQUENCY) or self.accrual_on_default is False:
            detail = (
                "The isda convention is quarterly and pays accrual on default. Use the textbook one to change that."
            )
            member = "accrual_on_default" if self.accrual_on_default is False else "frequency"
            raise InputError(detail, member, code="conflict")

    def schedules(self, scope: Scope, maturities: Sequence[Moment], locate: Locate) -> CdsSchedules:
        """Contracts that start today. `locate` gives the path of each maturity."""
        self.check_style(scope)
        if self.chosen_convention(scope) is CdsConvention.ISDA:
            return standard_schedules(scope.standard_dates(), scope.resolve(maturities, standard_end, locate))
        ends = np.array(scope.resolve(maturities, Scope.future_time, locate))
        frequency = self.frequency or _TEXTBOOK_FREQUENCY
        return self.textbook_type.from_today(ends, frequency, self.accrual_on_default is not False)

    @property
    def textbook_type(self) -> type[TextbookSchedules]:
        return TextbookSchedules


class SingleNameCdsStyle(CdsStyle):
    """The conventions of a CDS on one name, which also say when it pays its protection."""

    protection_paid: Annotated[ProtectionPaid, choice(ProtectionPaid)] | None = None
    """`at_default`, the default, or in the textbook convention `period_end`: at the end of that coupon period."""

    @property
    def textbook_type(self) -> type[TextbookSchedules]:
        return PeriodEndSchedules if self.protection_paid is ProtectionPaid.PERIOD_END else TextbookSchedules

    def check_style(self, scope: Scope) -> None:
        super().check_style(scope)
        if self.protection_paid is ProtectionPaid.PERIOD_END and self.chosen_convention(scope) is CdsConvention.ISDA:
            detail = "The isda convention pays protection at default. Use the textbook one to change that."
            raise InputError(detail, "protection_paid", code="conflict")


def default_convention(scope: Scope) -> CdsConvention:
    return CdsConvention.ISDA if scope.valuation_date else CdsConvention.TEXTBOOK


def standard_end(scope: Scope, maturity: Moment) -> date:
    """The last day of a standard contract. A tenor rolls to a standard date."""
    if isinstance(maturity, float):
        raise InputError(
            f"In the isda convention a maturity is a date or a tenor such as 5Y, got {maturity:g}. "
            "For years, use the textbook convention.",
            code="not_a_date",
        )
    if isinstance(maturity, Tenor):
        return _standard_end_of_tenor(scope.standard_dates(), maturity)
    scope.future_time(maturity)
    return maturity


@lru_cache(maxsize=1024)
def _standard_end_of_tenor(dates: StandardDates, tenor: Tenor) -> date:
    """Cached, since the requests of one day name the same few tenors."""
    end = dates.maturity(tenor)
    if end <= dates.trade_date:
        detail = f"The standard {format_point(tenor)} contract ended on {end}. Give a longer tenor, or a date."
        raise InputError(detail, code="in_the_past")
    Scope(dates.trade_date).future_time(end)
    return end


def _standard_start(scope: Scope, start: Moment | None) -> date | None:
    if isinstance(start, float):
        raise InputError(f"In the isda convention a start is a date or a tenor, got {start:g}.", code="not_a_date")
    return start.after(scope.today()) if isinstance(start, Tenor) else start


class Cds(SingleNameCdsStyle):
    """A credit default swap."""

    side: Annotated[Side, choice(Side)]
    """Whether we buy or sell protection."""
    notional: PositiveAmount
    """In money."""
    coupon: NonNegativeRate
    """The running premium a year, as a decimal: 0.01 is 100 bp."""
    maturity: Point
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""
    start: Point | None = None
    """When accrual and protection begin, for a forward-starting or a seasoned non-standard contract.

    Left out, an isda contract accrues from the last coupon day and a textbook one from today.
    Do not send a standard contract's effective date here.
    """
    recovery_rate: Fraction | None = None
    """A default pays notional × (1 − this). By default the credit's."""
    recovery_curve: RecoveryCurveInput | None = None
    """In place of `recovery_rate`, for one that depends on the time of default."""
    fixed_payout: Fraction | None = None
    """For a digital swap, the fraction of notional that a default pays whatever is recovered."""

    def build(self, scope: Scope, inherited: float | None) -> CdsTrades:
        return build_cds_trades(scope, Table.of([self]), np.array([inherited], dtype=np.float64), lambda _: ())


def alike_cds(terms: Table[Cds]) -> list[Integers]:
    """Groups the swaps that can be built together. Those with a recovery curve stay out of the others' fast kernels."""
    columns: list[Sequence[object]] = [terms["convention"]]
    if "protection_paid" in terms.columns:
        columns.append([paid is ProtectionPaid.PERIOD_END for paid in terms["protection_paid"]])
    if "recovery_curve" in terms.columns:
        columns.append([curve is None for curve in terms["recovery_curve"]])
    return group_rows(*columns)


def build_cds_trades(scope: Scope, terms: Table[Cds], inherited: Floats, locate: Locate) -> CdsTrades:
    """Swaps that `alike_cds` groups. `inherited` holds their credits' recovery rates, and NaN where there is none."""
    own_recovery_rates, recovery_steps = read_recoveries(scope, terms, locate)
    recovery_rates = np.where(np.isnan(own_recovery_rates), inherited, own_recovery_rates)
    fixed_payouts = terms.numbers("fixed_payout")
    is_digital = ~np.isnan(fixed_payouts)

    has_both = is_digital & ~np.isnan(own_recovery_rates)
    if has_both.any():
        detail = "A digital swap pays its fixed_payout whatever is recovered. Give that or a recovery, not both."
        raise InputError(detail, *locate(int(has_both.argmax())), "fixed_payout", code="conflict")
    has_neither = ~is_digital & np.isnan(recovery_rates)
    if has_neither.any():
        raise missing_recovery(*locate(int(has_neither.argmax())), "recovery_rate")

    coupons = terms.numbers("coupon")
    highest = int(coupons.argmax())
    scope.warn_if_in_percent(float(coupons[highest]), *locate(highest), "coupon", above=SUSPICIOUS_SPREAD)
    notionals = terms.numbers("notional") * by_value(
        terms["side"], lambda sides: np.array([_SIGNS[side] for side in sides])
    )
    trades = CdsTrades(_schedules(scope, terms, locate), notionals, coupons, recovery_rates, fixed_payouts)
    return trades if recovery_steps is None else CdsWithRecoveryCurves.of(trades, recovery_steps)


def warn_of_start_inside_period(scope: Scope, trades: CdsTrades, locate: Locate) -> None:
    """A confirmation's effective date is easily sent as `start`, though a standard contract accrues from before it."""
    standard = trades.schedules.standard
    if standard is None or standard.starts is None:
        return
    affected = np.flatnonzero(standard.starts_inside_current_period)
    if not affected.size:
        return
    first = int(affected[0])
    start = standard.accrual_starts[first]
    coupon_day = standard.standard_accrual_starts[first]
    detail = (
        f"The premium accrues from {start}, which is {days_between(coupon_day, start)} days into the current coupon "
        f"period. A standard contract accrues from {coupon_day} whatever its effective date: for one, leave start out."
    )
    if len(affected) > 1:
        detail += f" Trades affected: {len(affected)}."
    scope.warn("start_inside_period", detail, *locate(first), "start")


def _schedules(scope: Scope, terms: Table[Cds], locate: Locate) -> CdsSchedules:
    if (terms["convention"][0] or default_convention(scope)) is CdsConvention.TEXTBOOK:
        return _textbook_schedules(scope, terms, locate)
    scope.standard_dates(*locate(0), "convention")
    for index in terms.rows_with("frequency", "accrual_on_default", "protection_paid"):
        with pointing_at(*locate(index)):
            terms.row(index).check_style(scope)
    return _standard_schedules(scope, terms, locate)


def _standard_schedules(scope: Scope, terms: Table[Cds], locate: Locate) -> CdsSchedules:
    ends = scope.resolve(terms["maturity"], standard_end, locate_member(locate, "maturity"))
    if not terms.rows_with("start"):
        if isinstance(ends, CodedList):
            return StandardSchedules(scope.standard_dates(), by_value(ends, dates_of))
        return standard_schedules(scope.standard_dates(), ends)
    starts = np.array(scope.resolve(terms["start"], _standard_start, locate_member(locate, "start")), "datetime64[D]")
    _refuse_late_starts(terms, starts >= dates_of(ends), locate)
    return StandardSchedules(scope.standard_dates(), dates_of(ends), starts)


def _textbook_schedules(scope: Scope, terms: Table[Cds], locate: Locate) -> CdsSchedules:
    ends = np.array(scope.resolve(terms["maturity"], Scope.future_time, locate_member(locate, "maturity")))
    given_starts = [start or 0.0 for start in terms["start"]]
    starts = np.array(scope.resolve(given_starts, Scope.time, locate_member(locate, "start")))
    _refuse_late_starts(terms, starts >= ends, locate)

    frequencies = np.array([frequency or _TEXTBOOK_FREQUENCY for frequency in terms["frequency"]])
    period_counts = ends * frequencies
    longest = int(period_counts.argmax())
    scope.check_limit("schedule_length", int(period_counts[longest]), *locate(longest), "maturity")
    accrual_on_default = np.array([accrues is not False for accrues in terms["accrual_on_default"]])
    return terms.row(0).textbook_type(starts, ends, frequencies, accrual_on_default)


def _refuse_late_starts(terms: Table[Cds], is_late: Booleans, locate: Locate) -> None:
    if is_late.any():
        index = int(is_late.argmax())
        detail = f"The start must lie before the maturity, {format_point(terms.row(index).maturity)}."
        raise InputError(detail, *locate(index), "start", code="after_maturity")
