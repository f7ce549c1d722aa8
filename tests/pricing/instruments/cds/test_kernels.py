"""The book kernel and the quote kernel against the period kernel, which is the plain sum over periods."""

from datetime import date

import numpy as np
import pytest

from pricing.credit.credit import HazardCurve
from pricing.dates.cds_dates import CdsCalendar, StandardDates
from pricing.instruments.cds.book_kernel import legs_from_common_periods
from pricing.instruments.cds.legs import clean_legs
from pricing.instruments.cds.period_kernel import legs_by_period
from pricing.instruments.cds.quote_kernel import legs_by_cached_kernel, quote_kernel
from pricing.instruments.cds.schedules import StandardSchedules
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import DiscountCurve

RATES = DiscountCurve.from_zero_rates(np.array([0.7, 4, 9]), np.array([0.02, 0.05, 0.04]))
ENDS = np.array(["2026-12-20", "2027-08-03", "2029-12-20", "2036-06-20"], dtype="datetime64[D]")
SCHEDULES = StandardSchedules(StandardDates(date(2026, 11, 4), CdsCalendar.WEEKENDS), ENDS)
HAZARD_RATES = np.array([[0.01, 0.4, 0.03, 0.08]])
MODEL = HazardCurve(StepCurve(SCHEDULES.maturities, HAZARD_RATES)).join(RATES)


def test_the_book_kernel_gives_the_same_legs():
    expected = np.array(legs_by_period(SCHEDULES, MODEL))
    assert np.array(legs_from_common_periods(SCHEDULES, MODEL)) == pytest.approx(expected, abs=1e-13)


def test_the_quote_kernel_gives_the_same_legs():
    expected = clean_legs(SCHEDULES, MODEL, np.array(legs_by_period(SCHEDULES, MODEL)))
    legs = quote_kernel(SCHEDULES, RATES).at(HAZARD_RATES).legs
    assert np.array(legs)[:, 0] == pytest.approx(np.array(expected), abs=1e-13)


def test_the_quote_kernels_derivatives_are_central_differences():
    kernel, bumps = quote_kernel(SCHEDULES, RATES), 1e-5 * np.eye(4)
    differences = np.array(kernel.at(HAZARD_RATES + bumps).legs) - np.array(kernel.at(HAZARD_RATES - bumps).legs)
    assert kernel.at(HAZARD_RATES).leg_derivatives[0] == pytest.approx(differences.swapaxes(1, 2) / 2e-5, abs=1e-7)


@pytest.mark.parametrize("pillars", [[1.0], [0.1, 0.7, 2.2], [3.0, 40.0, 50.0]])
def test_a_cached_kernel_gives_the_same_legs_on_other_hazard_pillars(pillars):
    hazards = StepCurve(np.array(pillars), HAZARD_RATES[:, : len(pillars)])
    for contract in range(len(SCHEDULES)):
        schedule = SCHEDULES.take(np.array([contract]))
        expected = np.array(legs_by_period(schedule, HazardCurve(hazards).join(RATES)))
        assert legs_by_cached_kernel(schedule, RATES, hazards) == pytest.approx(expected, abs=1e-13)
