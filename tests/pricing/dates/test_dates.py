"""Expected values come from QuantLib, Python's own dates and public holidays."""

import random
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from pricing.dates.cds_dates import CdsCalendar, StandardDates
from pricing.dates.day_count import DayCount
from pricing.dates.schedule import CouponCycle, year_periods
from pricing.dates.tenor import Tenor, as_dates, dates_of, month_and_day


def in_quantlib(day):
    return ql.Date(day.day, day.month, day.year)


def random_days(count, seed):
    rng = random.Random(seed)
    days = [date(2005, 1, 1) + timedelta(rng.randrange(15_000)) for _ in range(count)]
    return [day if rng.random() < 0.6 else day.replace(day=1) - timedelta(1) for day in days]


def test_months_and_days_agree_with_python_on_every_day():
    days = [date(1700, 1, 1) + timedelta(offset) for offset in range(330_000)]
    months, numbers = month_and_day(dates_of(days))
    assert months.tolist() == [12 * (day.year - 1970) + day.month - 1 for day in days]
    assert numbers.tolist() == [day.day for day in days]


def test_tenors_land_where_quantlib_does():
    for count, day in enumerate(random_days(300, 1)):
        assert in_quantlib(Tenor(months=count).after(day)) == in_quantlib(day) + ql.Period(count, ql.Months)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (DayCount.ACT_360, ql.Actual360()),
        (DayCount.ACT_365F, ql.Actual365Fixed()),
        (DayCount.ACT_ACT_ISDA, ql.ActualActual(ql.ActualActual.ISDA)),
        (DayCount.THIRTY_360, ql.Thirty360(ql.Thirty360.BondBasis)),
        (DayCount.THIRTY_E_360, ql.Thirty360(ql.Thirty360.European)),
    ],
)
def test_day_counts_agree_with_quantlib(ours, theirs):
    starts, ends = zip(*map(sorted, zip(random_days(500, 2), random_days(500, 3), strict=True)), strict=True)
    expected = [theirs.yearFraction(in_quantlib(a), in_quantlib(b)) for a, b in zip(starts, ends, strict=True)]
    assert ours.year_fraction(dates_of(starts), dates_of(ends)) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("months", [1, 3, 6, 12])
def test_periods_counted_back_agree_with_quantlib(months):
    pairs = [sorted(pair) for pair in zip(random_days(40, 4), random_days(40, 5), strict=True)]
    owners, _, ends = CouponCycle.ending(dates_of([b for _, b in pairs]), months).periods(
        dates_of([a for a, _ in pairs])
    )
    for owner, (start, end) in enumerate(pairs):
        schedule = ql.MakeSchedule(in_quantlib(start), in_quantlib(end), ql.Period(months, ql.Months), backwards=True)
        assert [in_quantlib(day) for day in ends[owners == owner].tolist()] == list(schedule)[1:]


def test_a_rounded_maturity_makes_no_sliver_of_a_period():
    _, starts, ends = year_periods(0.0, np.array([0.5833334]), 12)
    assert len(ends) == 7
    assert starts[0] == 0


@pytest.mark.parametrize("months", [3, 6, 12, 60, 120])
def test_cds_tenors_roll_as_in_quantlib(months):
    around_rolls = [date(year, month, day) for year in (2014, 2016) for month in (3, 6, 9, 12) for day in (19, 20, 21)]
    for day in around_rolls + random_days(200, 6):
        rule = ql.DateGeneration.CDS2015 if day >= date(2015, 12, 20) else ql.DateGeneration.CDS
        expected = ql.cdsMaturity(in_quantlib(day), ql.Period(months, ql.Months), rule)
        assert in_quantlib(StandardDates(day).maturity(Tenor(months))) == expected


@pytest.mark.parametrize(
    ("calendar", "twentieth", "paid"),
    [
        (CdsCalendar.NEW_YORK, date(2022, 6, 20), date(2022, 6, 21)),  # Juneteenth, observed on the Monday.
        (CdsCalendar.WEEKENDS, date(2022, 6, 20), date(2022, 6, 20)),
        (CdsCalendar.TOKYO, date(2026, 9, 20), date(2026, 9, 24)),  # A Sunday, then the three days of Silver Week.
        (CdsCalendar.NEW_YORK, date(2026, 12, 25), date(2026, 12, 25)),  # Christmas is not next to a coupon day.
    ],
)
def test_cds_calendars_hold_only_holidays_at_coupon_days(calendar, twentieth, paid):
    assert StandardDates(date(2021, 1, 4), calendar).calendar.adjust(as_dates(twentieth)).item() == paid
