"""curves/rates and curves/credit, against QuantLib's bootstrap and closed forms."""

import math
from itertools import pairwise

import pytest
import QuantLib as ql

from tests.calls import answer, refusal

ISDA, BOND = ql.ActualActual(ql.ActualActual.ISDA), ql.Thirty360(ql.Thirty360.BondBasis)
A360, A365 = ql.Actual360(), ql.Actual365Fixed()
# Spot lag, deposit day count, fixed day count and months between fixed coupons.
CONVENTIONS = {
    ("USD", "overnight"): (2, None, A360, 12),
    ("EUR", "overnight"): (2, None, A360, 12),
    ("CHF", "overnight"): (2, None, A360, 12),
    ("GBP", "overnight"): (0, None, ISDA, 12),
    ("JPY", "overnight"): (2, None, ISDA, 12),
    ("AUD", "overnight"): (1, None, ISDA, 12),
    ("USD", "ibor"): (2, A360, BOND, 6),
    ("EUR", "ibor"): (2, A360, BOND, 12),
    ("CHF", "ibor"): (2, A360, BOND, 12),
    ("GBP", "ibor"): (0, A365, ISDA, 6),
    ("JPY", "ibor"): (2, A360, ISDA, 6),
    ("CAD", "ibor"): (0, A365, ISDA, 6),
    ("HKD", "ibor"): (0, A365, ISDA, 3),
    ("SGD", "ibor"): (2, A365, ISDA, 6),
}
QUOTES = {"10Y": 0.04, "1M": -0.002, "6M": 0.004, "18M": 0.015, "3Y": 0.025, "30Y": 0.036}
POINTS = ["2027-01-04", "2028-01-01", "2033-06-20", "2070-01-01"]


def rates_request(currency, index, today="2026-10-29", **overrides):
    def instrument(tenor):
        return "deposit" if index == "ibor" and tenor in ("1M", "6M") else "swap"

    quotes = [{"tenor": tenor, "rate": rate, "instrument": instrument(tenor)} for tenor, rate in QUOTES.items()]
    rates = {"type": "market_quotes", "currency": currency, "index": index, "quotes": quotes, **overrides}
    return {"valuation_date": today, "rates": rates, "points": POINTS}


@pytest.mark.parametrize(("currency", "index"), CONVENTIONS)
@pytest.mark.parametrize("today", ["2026-10-29", "2026-08-27"])
def test_every_quote_is_a_par_bond_on_quantlibs_schedule(currency, index, today):
    lag, deposits, fixed, months = CONVENTIONS[currency, index]
    request, calendar, roll = rates_request(currency, index, today), ql.WeekendsOnly(), ql.ModifiedFollowing
    spot = calendar.advance(ql.DateParser.parseISO(today), lag, ql.Days)
    for quote in request["rates"]["quotes"]:
        deposit, tenor = quote["instrument"] == "deposit", ql.Period(quote["tenor"])
        period = ql.Period(12 if deposit else months, ql.Months)
        days = list(ql.Schedule(spot, spot + tenor, period, calendar, roll, roll, ql.DateGeneration.Backward, False))
        factors = answer("curves/rates", request | {"points": [day.ISO() for day in days]})["discount_factors"]
        accruals = [(deposits if deposit else fixed).yearFraction(*pair) for pair in pairwise(days)]
        annuity = sum(accrual * factor for accrual, factor in zip(accruals, factors[1:], strict=True))
        assert (factors[0] - factors[-1]) / annuity == pytest.approx(quote["rate"], abs=1e-12)


def test_the_first_forward_rate_runs_back_to_today():
    reply = answer("curves/rates", rates_request("USD", "ibor") | {"points": [0, "1D", "20D"]})
    assert reply["discount_factors"][0] == 1
    assert reply["zero_rates"] == pytest.approx(3 * reply["forward_rates"][2:], abs=1e-13)


def test_overrides_stand_in_for_a_currencys_conventions():
    overrides = {"spot_lag": 0, "deposit_day_count": "Actual/365 (Fixed)", "fixed_day_count": "act/act isda"}
    assert refusal("curves/rates", rates_request("NOK", "ibor", **overrides))["pointer"] == "/rates/fixed_frequency"
    expected = answer("curves/rates", rates_request("HKD", "ibor"))["discount_factors"]
    for currency in ("NOK", "USD"):
        assert (
            answer("curves/rates", rates_request(currency, "ibor", fixed_frequency=4, **overrides))["discount_factors"]
            == expected
        )


def test_calibrated_rates_give_the_same_curve_and_keep_the_currency():
    request = rates_request("JPY", "overnight")
    first = answer("curves/rates", request)
    again = answer("curves/rates", request | {"rates": first["calibrated"]})
    assert again["discount_factors"] == pytest.approx(first["discount_factors"], rel=1e-14)
    assert again["calibrated"]["currency"] == "JPY"


@pytest.mark.parametrize(
    ("quote", "pointer"),
    [({"tenor": "36M", "rate": 0.02}, "/rates/quotes/6/tenor"), ({"tenor": "40Y", "rate": 0.2}, "/rates/quotes/6")],
)
def test_a_rate_quote_that_cannot_fit_is_named(quote, pointer):
    request = rates_request("EUR", "overnight")
    request["rates"]["quotes"].append(quote)
    assert refusal("curves/rates", request)["pointer"] == pointer


CREDIT = {
    "rates": {"type": "flat", "rate": 0.03},
    "credit": {"type": "constant_hazard", "hazard_rate": 0.05},
    "points": [0, 1, "3Y"],
}


def test_a_constant_hazard_has_its_closed_forms():
    reply = answer("curves/credit", CREDIT | {"recovery_rate": 0.4, "recovery_scheme": "market_value"})
    one, three = math.exp(-0.05), math.exp(-0.15)
    assert reply["survival_probabilities"] == pytest.approx([1, one, three])
    assert reply["default_probabilities"] == pytest.approx([0, 1 - one, 1 - three])
    assert reply["marginal_default_probabilities"] == pytest.approx([0, 1 - one, one - three])
    assert reply["hazard_rates"] == [0.05] * 3
    assert reply["credit_spreads"] == pytest.approx([None, 0.03, 0.03])
    assert reply["cds_maturities"] == [None, 1, 3]
    # Every quarter is alike, so the par spread is that of one quarter.
    decay, protection = math.exp(-0.02), 0.05 / 0.08 * -math.expm1(-0.02)
    premium = 0.25 * decay + 0.05 * (1 - decay * 1.02) / 0.08**2
    assert reply["par_spreads"] == [None, *2 * [pytest.approx(0.6 * protection / premium, rel=1e-11)]]


def test_spreads_are_null_without_a_recovery_rate():
    reply = answer("curves/credit", CREDIT)
    assert (reply["credit_spreads"], reply["par_spreads"], reply["warnings"]) == (None, None, [])


def test_a_point_that_is_no_standard_cds_has_a_null_spread_and_a_warning():
    reply = answer(
        "curves/credit", CREDIT | {"valuation_date": "2026-11-04", "recovery_rate": 0.4, "points": [1, "5Y"]}
    )
    assert reply["cds_maturities"] == [None, "2031-12-20"]
    assert reply["par_spreads"][0] is None
    assert [warning["pointer"] for warning in reply["warnings"]] == ["/points/0"]


def test_a_calibrated_model_keeps_the_recovery_rate_that_it_inherits():
    curve = {"type": "constant_hazard", "hazard_rate": 0.02, "recovery_rate": 0.4}
    credit = {"type": "hull_white", "curve": curve, "mean_reversion": 0.1, "volatility": 0.001}
    market = {"rates": {"type": "flat", "rate": 0.03}, "credit": credit}
    calibrated = answer("curves/credit", market | {"points": [1], "recovery_rate": 0.1})["calibrated"]
    request = market | {"bond": {"maturity": 5}}
    assert answer("bonds/price", request | {"credit": calibrated}) == answer("bonds/price", request)


def test_a_cds_may_end_past_the_years_that_a_request_can_name():
    market = {"rates": {"type": "flat", "rate": 0.03}, "credit": {"type": "constant_hazard", "hazard_rate": 0.02}}
    request = market | {"valuation_date": "2000-01-01", "convention": "textbook", "points": ["200Y"]}
    reply = answer("curves/credit", request | {"frequency": 2})
    assert reply["cds_maturities"] == [73049 / 365]
    assert [(warning["code"], warning["pointer"]) for warning in reply["warnings"]] == [("unused", "/frequency")]
