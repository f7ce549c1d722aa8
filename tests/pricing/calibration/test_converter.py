"""Quoted spreads from upfronts, against the legs of the flat hazard rates that gave those upfronts."""

from datetime import date

import numpy as np
import pytest

from pricing.calibration.converter import Converter
from pricing.dates.cds_dates import CdsCalendar, standard_dates
from pricing.instruments.cds.schedules import standard_schedules
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import DiscountCurve


@pytest.mark.parametrize("maturity", [date(2026, 12, 20), date(2031, 12, 20), date(2056, 12, 20)])
@pytest.mark.parametrize("rate", [-0.01, 0.08])
@pytest.mark.parametrize("coupon", [0.0, 0.05])
def test_a_spread_near_a_known_one_is_the_spread_that_gave_the_upfront(maturity, rate, coupon):
    schedule = standard_schedules(standard_dates(date(2026, 11, 4), CdsCalendar.WEEKENDS, frozenset()), [maturity])
    converter = Converter(schedule, DiscountCurve(StepCurve.flat(rate)))
    hazard_rates = np.geomspace(1e-6, 0.08, 30)
    legs = converter.legs(hazard_rates)
    spreads, upfronts = legs.par_spreads(0.6), legs.upfronts(0.6, coupon)

    def found_from(near):
        pairs = zip(upfronts, near * spreads, strict=True)
        return np.array([converter.spread_near(0.6, coupon, upfront, spread) for upfront, spread in pairs])

    total_hazards = hazard_rates * schedule.maturities
    is_interpolated = (total_hazards > 2e-5) & (total_hazards < 0.9)
    for near in (0.96, 1.0, 1.04):
        assert found_from(near)[is_interpolated] == pytest.approx(spreads[is_interpolated], abs=1e-13)
    for near in (0.7, 1.0):  # Newton's method finds the rest.
        assert found_from(near) == pytest.approx(spreads, abs=1e-11)
