"""Forward curves from swap quotes and a discount curve, against QuantLib's bootstrap."""

from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from pricing.dates.day_count import DayCount
from pricing.dates.tenor import Tenor
from pricing.errors import CalibrationError
from pricing.rates.conventions import RateConventions
from pricing.rates.curves import DiscountCurve
from pricing.rates.market_quotes import ParRate, RateInstrument, bootstrap_forward_curve, bootstrap_rates
from tests.quantlib_rates import ACT_365, PILLARS, TODAY, ZERO_RATES, day, quantlib_curve

CONVENTIONS = RateConventions(2, DayCount.ACT_360, DayCount.THIRTY_360, 1)
SWAPS = {"10Y": 0.046, "1Y": 0.041, "2Y": 0.042, "5Y": 0.0435, "30Y": 0.044}
DEPOSIT_RATE = 0.04
QUOTES = [ParRate(Tenor.parse(tenor), rate) for tenor, rate in SWAPS.items()]
DISCOUNT = DiscountCurve.from_zero_rates(
    np.array([(day(pillar) - day(TODAY)) / 365 for pillar in PILLARS]), np.array(ZERO_RATES["zero_rates"])
)


def forward_curve(quotes, frequency, discount=DISCOUNT):
    return bootstrap_forward_curve(date.fromisoformat(TODAY), quotes, CONVENTIONS, frequency, discount)


@pytest.mark.parametrize("months", [3, 6])
def test_the_curve_is_quantlibs(months):
    discount, calendar, roll = quantlib_curve(ZERO_RATES), ql.WeekendsOnly(), ql.ModifiedFollowing
    index = ql.IborIndex(
        "term", ql.Period(months, ql.Months), 2, ql.USDCurrency(), calendar, roll, False, ql.Actual360()
    )
    fixed_leg = calendar, ql.Annual, roll, ql.Thirty360(ql.Thirty360.BondBasis)
    helpers = [
        ql.SwapRateHelper(rate, ql.Period(tenor), *fixed_leg, index, ql.QuoteHandle(), ql.Period("0D"), discount)
        for tenor, rate in SWAPS.items()
    ]
    peer = ql.PiecewiseLogLinearDiscount(day(TODAY), [ql.DepositRateHelper(DEPOSIT_RATE, index), *helpers], ACT_365)
    curve = forward_curve([*QUOTES, ParRate(Tenor(months, 0), DEPOSIT_RATE, RateInstrument.DEPOSIT)], 12 // months)
    times = np.array([0.1, 0.75, 1.5, 4, 8.2, 17, 30])
    assert curve.discount_factor(times) == pytest.approx([peer.discount(time) for time in times], rel=1e-10)


def test_against_its_own_discount_curve_it_is_that_curve():
    discount = bootstrap_rates(date.fromisoformat(TODAY), QUOTES, CONVENTIONS)
    assert forward_curve(QUOTES, 4, discount).steps.rates == pytest.approx(discount.steps.rates, abs=1e-13)


def test_a_quote_that_no_forward_rate_fits_is_named():
    with pytest.raises(CalibrationError) as caught:
        forward_curve([ParRate(Tenor.parse("31Y"), -0.5), *QUOTES], 2)
    assert caught.value.path == ("quotes", 0)
