"""What the parts of one request share while they are built: the valuation date, the limits and the warnings."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

import numpy as np

from pricing.arrays import Floats
from pricing.dates.cds_dates import StandardDates
from pricing.dates.tenor import DAYS_PER_YEAR, MAX_YEARS, Tenor
from pricing.errors import InputError, LimitError, Notice, Path, PricingError, Step
from pricing.execution import INLINE, Executor
from schemas.core.base import quoted
from schemas.core.coded import CodedList
from schemas.core.columns import ReplyColumns
from schemas.core.limits import Limits
from schemas.core.times import Moment, write_point

Given = TypeVar("Given", bound=Hashable)
Resolved = TypeVar("Resolved")
Locate = Callable[[int], Path]
"""Gives the path of an item of a batch from its place in the batch."""

SUSPICIOUS_RATE = 0.25
SUSPICIOUS_SPREAD = 0.5
SUSPICIOUS_VOLATILITY = 3
_MAX_DAYS = round(MAX_YEARS * 365.25)
_LEAST_GAP = 1e-9


@dataclass
class Scope:
    """Every `path` here is relative to the member entered with `at`."""

    valuation_date: date | None = None
    executor: Executor = INLINE
    limits: Limits = field(default_factory=Limits)
    notices: list[Notice] = field(default_factory=list)
    cds_dates: StandardDates | None = None
    cds_dates_used: bool = False
    shared: dict[Hashable, Any] = field(default_factory=dict)
    """A cache for this request, such as the CDS schedules that many credits have in common."""
    cds_dates_of: Callable[[str], StandardDates] | None = None
    """The calendar of standard CDS in a currency other than the base."""
    by_column: bool = False
    """Whether only the reply's main table is wanted, by column. A route that has a long one sets `columns`."""
    columns: ReplyColumns | None = None
    _path: Path = ()

    def at(self, *path: Step) -> "_Inside":
        """Enters a member: errors and warnings from inside point into it."""
        return _Inside(self, path)

    @contextmanager
    def in_currency(self, currency: str | None) -> Iterator[None]:
        """Inside, standard CDS follow the calendar of that currency. None stands for the base currency."""
        outer_dates, outer_shared = self.cds_dates, self.shared
        if currency is not None and self.cds_dates_of is not None:
            self.cds_dates = self.cds_dates_of(currency)
            self.shared = outer_shared.setdefault(self.cds_dates, {})
        try:
            yield
        finally:
            self.cds_dates, self.shared = outer_dates, outer_shared

    @property
    def depth(self) -> int:
        """How many steps into the request the current member lies."""
        return len(self._path)

    def warn(self, code: str, detail: str, *path: Step) -> None:
        self.notices.append(Notice(code, detail, (*self._path, *path)))

    def add_warnings(self, notices: Iterable[Notice], *path: Step) -> None:
        self.notices.extend(notice.under(*self._path, *path) for notice in notices)

    def warn_unused(self, reason: str, *path: Step) -> None:
        self.warn("unused", f"It has no effect: {reason}.", *path)

    def warn_if_in_percent(self, value: float, *path: Step, above: float = SUSPICIOUS_RATE) -> None:
        """Warns of a rate or a spread so large that it may have been written in per cent."""
        if abs(value) > above:
            detail = (
                f"{value:g} is read as {100 * value:g}%. If {value:g}% was meant, write the decimal {value / 100:g}."
            )
            self.warn("suspicious_value", detail, *path)

    def warn_if_any_in_percent(
        self, values: Sequence[float], *path: Step, member: str | None = None, above: float = SUSPICIOUS_RATE
    ) -> None:
        """As `warn_if_in_percent`, once for a whole list. `member` is where each item of the list holds its value."""
        largest = max(values, key=abs, default=0.0)
        if abs(largest) > above:
            self.warn_if_in_percent(largest, *path, values.index(largest), *([member] if member else []), above=above)

    def check_limit(self, limit: str, count: int, *path: Step) -> None:
        """Refuses a count over the member of `Limits` with that name."""
        most = getattr(self.limits, limit)
        if count > most:
            raise LimitError(f"{count:,} is over this service's limit of {most:,} for {limit}.", *path)

    def check_reply_size(self, values: int, *path: Step) -> None:
        """Refuses a request whose reply would hold more values than the limit."""
        most = self.limits.reply_values
        if values > most:
            detail = (
                f"The reply would hold up to {values:,} values, over this service's limit of {most:,} "
                "(MAX_REPLY_VALUES). Split the request, or ask for fewer figures."
            )
            raise LimitError(detail, *path)

    def today(self, *path: Step, needed_by: str = "A date") -> date:
        if self.valuation_date is None:
            raise InputError(f"{needed_by} needs the request's valuation_date.", *path, code="no_valuation_date")
        return self.valuation_date

    def standard_dates(self, *path: Step) -> StandardDates:
        """The calendar of standard CDS traded on the valuation date."""
        self.today(*path, needed_by="The isda convention")
        assert self.cds_dates is not None
        self.cds_dates_used = True
        return self.cds_dates

    def time(self, point: Moment, *path: Step) -> float:
        """Years from the valuation date, negative for a point in the past."""
        if isinstance(point, float):
            return point
        if isinstance(point, Tenor) and self.valuation_date is None:
            return point.years
        today = self.today(*path)
        day = point.after(today) if isinstance(point, Tenor) else point
        days = (day - today).days
        if abs(days) > _MAX_DAYS:
            raise InputError(f"Times run to {MAX_YEARS} years, got {format_point(point)}.", *path, code="out_of_range")
        return days / DAYS_PER_YEAR

    def time_from_today(self, point: Moment, *path: Step) -> float:
        """Years to a point that may be the valuation date, but no earlier."""
        time = self.time(point, *path)
        if time < 0:
            raise InputError(
                f"It lies before the valuation date, got {format_point(point)}.", *path, code="in_the_past"
            )
        return time

    def future_time(self, point: Moment, *path: Step) -> float:
        """Years to a point that must lie after the valuation date."""
        time = self.time(point, *path)
        if time < _LEAST_GAP:
            raise InputError(
                f"It must lie after the valuation date, got {format_point(point)}.", *path, code="in_the_past"
            )
        return time

    def resolve(
        self, values: Sequence[Given], read: Callable[["Scope", Given], Resolved], locate: Locate
    ) -> Sequence[Resolved]:
        """Reads a column of a batch, each distinct value once. An error points at the first item with that value."""
        if isinstance(values, CodedList):
            with suppress(PricingError):  # The search below finds the first item at fault.
                return CodedList(values.column.with_values([read(self, value) for value in values.column.values]))
        resolved = {}
        try:
            for value in dict.fromkeys(values):
                resolved[value] = read(self, value)
        except PricingError as error:
            error.path = (*locate(values.index(value)), *error.path)
            raise
        return list(map(resolved.__getitem__, values))

    def times(self, points: Sequence[Moment], *path: Step, from_zero: bool = False) -> Floats:
        """The points of a curve, which must rise. The first may be the valuation date only `from_zero`."""
        self.check_limit("pillars", len(points), *path)
        times = [self.time(point, *path, index) for index, point in enumerate(points)]
        if times and not (from_zero and times[0] == 0):
            self.future_time(points[0], *path, 0)
        for index in range(1, len(times)):
            if times[index] - times[index - 1] < _LEAST_GAP:
                earlier = format_point(points[index - 1])
                detail = f"The points must rise, but {format_point(points[index])} follows {earlier}."
                raise InputError(detail, *path, index, code="not_increasing")
        return np.array(times, dtype=np.float64)


class _Inside:
    """What `Scope.at` gives. A book enters thousands of members, and a class is quicker than a generator."""

    def __init__(self, scope: Scope, path: Path) -> None:
        self._scope = scope
        self._path = path
        self._outer = scope._path

    def __enter__(self) -> None:
        self._scope._path = self._outer + self._path

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        self._scope._path = self._outer
        if isinstance(error, PricingError):
            error.path = (*self._path, *error.path)


def missing_recovery(*path: Step) -> InputError:
    return InputError("A recovery rate is needed: give one here, or on the credit.", *path, code="missing")


def locate_member(locate: Locate, *path: Step) -> Locate:
    return lambda index: (*locate(index), *path)


def format_point(point: Moment) -> str:
    return quoted(write_point(point))


def column(values: Sequence[float], pillars: Floats, member: str) -> Floats:
    """The values that go with the pillars, one each."""
    if len(values) != len(pillars):
        detail = f"There are {len(pillars)} pillars but {len(values)} {member}. Give one for each pillar."
        raise InputError(detail, member, code="unequal_lengths")
    return np.array(values, dtype=np.float64)
