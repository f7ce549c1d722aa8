"""Claims under deterministic curves. Expected values are closed forms, or SciPy's quadrature of the definition."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from tests.calls import answer, refusal

FLAT = {"type": "flat", "rate": 0.03}
CURVE = {"type": "zero_curve", "pillars": [1, 4, 9], "zero_rates": [-0.004, 0.02, 0.035]}
NODES = [1, 2, 3, 4, 5]


def price(claim, credit, rates=FLAT, **more):
    return answer("claims/price", {"rates": rates, "credit": credit, "claim": claim, **more})


def constant(hazard):
    return {"type": "constant_hazard", "hazard_rate": hazard}


def discount(t):
    return math.exp(-np.interp(t, [0, 1, 4, 9], [0, -0.004, 0.08, 0.315]))


def integral(function, end):
    return quad(function, 0, end, points=[node for node in NODES if node < end], epsabs=1e-12, limit=200)[0]


CREDITS = {
    "flat steps": (
        {"type": "hazard_curve", "pillars": [2, 5], "hazard_rates": [0.01, 0.3]},
        lambda t: 0.01 if t <= 2 else 0.3,
    ),
    "linear": (
        {"type": "hazard_curve", "pillars": [2, 5], "hazard_rates": [0.01, 0.3], "interpolation": "linear"},
        lambda t: np.interp(t, [2, 5], [0.01, 0.3]),
    ),
    "survival": (
        {"type": "survival_curve", "pillars": [0, 2, 5], "survival_probabilities": [1, 0.9, 0.6]},
        lambda t: -math.log(0.9) / 2 if t <= 2 else math.log(1.5) / 3,
    ),
    "weibull": ({"type": "weibull", "rate": 0.02, "shape": 2}, lambda t: 0.04 * t),
}


@pytest.mark.parametrize("name", CREDITS)
def test_each_leg_is_the_integral_that_defines_it(name):
    credit, hazard = CREDITS[name]

    def survival(t):
        return math.exp(-integral(hazard, t))

    def lost(t):
        return np.interp(t, [1, 3], [60, 20]) * hazard(t) * survival(t)

    schedule = {"type": "schedule", "pillars": [1, 3], "amounts": [60, 20]}
    dividends = {"payments": [{"at": 6, "amount": 4}, {"at": 2.5, "amount": 3}], "rate": 1.5}
    claim = {"maturity": 6, "promised_payoff": 100, "dividends": dividends}
    reply = price(claim | {"recovery_at_maturity": schedule, "recovery_at_default": schedule}, credit, CURVE)
    assert reply["legs"] == pytest.approx(
        {
            "promised_payoff": 100 * discount(6) * survival(6),
            "dividends": 4 * discount(6) * survival(6)
            + 3 * discount(2.5) * survival(2.5)
            + 1.5 * integral(lambda t: discount(t) * survival(t), 6),
            "recovery_at_maturity": discount(6) * integral(lost, 6),
            "recovery_at_default": integral(lambda t: discount(t) * lost(t), 6),
        },
        abs=1e-9,
    )
    free = 104 * discount(6) + 3 * discount(2.5) + 1.5 * integral(discount, 6)
    assert reply["default_free_price"] == pytest.approx(free, abs=1e-9)
    assert reply["survival_probability"] == pytest.approx(survival(6), abs=1e-12)
    with_spread = price(claim, constant(reply["credit_spread"]), CURVE) if reply["credit_spread"] > 0 else None
    assert with_spread["price"] == pytest.approx(reply["price"], abs=1e-9)


@pytest.mark.parametrize(("rate", "hazard"), [(0.03, 0.02), (0.03, 0.0), (0.01, 5e4), (-0.02, 0.02 + 1e-12)])
@pytest.mark.parametrize("as_weibull", [False, True])
def test_recovery_of_face_value_has_its_closed_form(rate, hazard, as_weibull):
    credit = {"type": "weibull", "rate": hazard, "shape": 1} if as_weibull else constant(hazard)
    reply = price({"maturity": 5, "recovery_at_default": 40}, credit, {"type": "flat", "rate": rate})
    assert reply["price"] == pytest.approx(-40 * hazard * math.expm1(-5 * (rate + hazard)) / (rate + hazard), abs=1e-11)


def test_a_weibull_whose_hazard_is_unbounded_at_zero():
    # Substituting v = t^α removes the singularity.
    expected = quad(lambda v: 0.2 * math.exp(-0.2 * v - 0.03 * v**10), 0, 5**0.1, epsabs=1e-13)[0]
    reply = price({"maturity": 5, "recovery_at_default": 1}, {"type": "weibull", "rate": 0.2, "shape": 0.1})
    assert reply["price"] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [("treasury_value", math.exp(-0.15) * (0.4 + 0.6 * math.exp(-0.25))), ("market_value", math.exp(-0.15 - 0.15))],
)
def test_fractional_recovery_has_its_closed_form(scheme, expected):
    claim = {"maturity": 5, "promised_payoff": 1, "recovery_at_default": {"type": scheme, "fraction": 0.4}}
    assert price(claim, constant(0.05))["price"] == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("at_default", [40, {"type": "treasury_value", "fraction": 0.4}])
@pytest.mark.parametrize("at_maturity", [30, {"type": "schedule", "pillars": [1, 2], "amounts": [30, 5]}])
def test_after_default_only_the_recovery_at_maturity_is_due(at_default, at_maturity):
    claim = {"maturity": 5, "promised_payoff": 100, "dividends": {"rate": 3}}
    reply = price(
        claim | {"recovery_at_default": at_default, "recovery_at_maturity": at_maturity}, {"type": "defaulted"}
    )
    assert reply["price"] == pytest.approx(30 * math.exp(-0.15), abs=1e-12)
    assert reply["survival_probability"] == 0


def test_dates_and_tenors_count_actual_days_over_365():
    for maturity in ("2028-02-29", "6M"):
        reply = price({"maturity": maturity, "promised_payoff": 1}, constant(0), valuation_date="2027-08-31")
        assert reply["price"] == pytest.approx(math.exp(-0.03 * 182 / 365), abs=1e-15)


def test_a_payment_already_due_is_left_out_with_a_warning():
    payments = [{"at": 1, "amount": 2}, {"at": 0, "amount": 50}]
    reply = price({"maturity": 1, "dividends": {"payments": payments}}, constant(0))
    assert reply["price"] == pytest.approx(2 * math.exp(-0.03))
    assert [warning["pointer"] for warning in reply["warnings"]] == ["/claim/dividends/payments/1"]


@pytest.mark.parametrize(
    ("claim", "pointer"),
    [
        ({"maturity": 0}, "/claim/maturity"),
        ({"maturity": 1, "dividends": {"payments": [{"at": 1.1, "amount": 1}]}}, "/claim/dividends/payments/0/at"),
        ({"maturity": 1, "promised_payoff": {"type": "call", "strike": 1}}, "/claim/promised_payoff"),
        ({"maturity": 1, "recovery_at_maturity": {"type": "put", "strike": 1}}, "/claim/recovery_at_maturity"),
        ({"maturity": 1, "recovery_at_default": {"type": "firm_value", "fraction": 1}}, "/claim/recovery_at_default"),
        ({"maturity": 1, "promised_payoff": {"type": "market_value", "fraction": 1}}, "/claim/promised_payoff/type"),
    ],
)
def test_a_claim_that_makes_no_sense_is_refused(claim, pointer):
    assert refusal("claims/price", {"rates": FLAT, "credit": constant(0.02), "claim": claim})["pointer"] == pointer


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.floats(-0.05, 0.2), st.floats(0, 3), st.floats(0.01, 60), st.floats(0, 100), st.floats(0, 1))
def test_a_price_lies_between_zero_recovery_and_no_default(rate, hazard, maturity, coupon, fraction):
    recovery = {"type": "market_value", "fraction": fraction}
    claim = {
        "maturity": maturity,
        "promised_payoff": 100,
        "dividends": {"rate": coupon},
        "recovery_at_default": recovery,
    }
    reply = price(claim, constant(hazard), {"type": "flat", "rate": rate})
    without_recovery = price(claim | {"recovery_at_default": None}, constant(hazard), {"type": "flat", "rate": rate})
    assert reply["price"] - reply["legs"]["recovery_at_default"] == pytest.approx(without_recovery["price"], abs=1e-9)
    assert reply["legs"]["recovery_at_default"] >= -1e-9
    assert reply["price"] <= reply["default_free_price"] * (1 + 1e-12)
    assert reply["credit_spread"] == pytest.approx((1 - fraction) * hazard, abs=1e-9)


@pytest.mark.parametrize("hazard", [60, 1e4, 1e7, 1e30])
def test_a_very_high_hazard_rate_after_a_pillar_has_its_closed_form(hazard):
    """A call struck at 0 is the asset, which is worth its spot less the dividends up to the default."""
    sudden = {"type": "hazard_curve", "pillars": [1, 2], "hazard_rates": [0, hazard]}
    claim = {"maturity": 5, "recovery_at_default": {"type": "call", "strike": 0}}
    reply = price(claim, sudden, asset={"spot": 1, "volatility": 0.2, "dividend_yield": 0.1})
    assert reply["price"] == pytest.approx(math.exp(-0.1) * hazard / (hazard + 0.1), abs=1e-11)


def test_a_linear_hazard_rate_that_shoots_up_has_its_closed_form():
    """Without interest the annuity is the mean default time, and the wait after the pillar is Rayleigh's."""
    sudden = {"type": "hazard_curve", "interpolation": "linear", "pillars": [1, 2], "hazard_rates": [0, 1e8]}
    reply = price({"maturity": 5, "dividends": {"rate": 1}}, sudden, {"type": "flat", "rate": 0})
    assert reply["price"] == pytest.approx(1 + math.sqrt(math.pi / 2e8), abs=1e-11)


@pytest.mark.parametrize(
    ("claim", "pointer"),
    [
        ({"promised_payoff": 100}, "/credit/recovery_rate"),
        ({"recovery_at_default": {"type": "market_value", "fraction": 0.4}}, "/claim/recovery_at_default"),
    ],
)
def test_a_recovery_that_pays_nothing_draws_a_warning(claim, pointer):
    reply = price({"maturity": 5} | claim, constant(0.02) | {"recovery_rate": 0.4})
    assert reply["legs"]["recovery_at_default"] == 0
    assert [(warning["code"], warning["pointer"]) for warning in reply["warnings"]] == [("unused", pointer)]
