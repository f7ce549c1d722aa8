import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from tests.calls import answer, refusal

RATES = {"type": "flat", "rate": 0.03}
RANDOM_RATES = {"type": "vasicek", "initial": 0.03, "mean_reversion": 0.2, "long_run_mean": 0.04, "volatility": 0.01}
FLAT = {"type": "constant_hazard", "hazard_rate": 0.01, "recovery_rate": 0.4}
MERTON = {"type": "merton", "asset_value": 100, "asset_volatility": 0.25, "debt": 70}
QUOTES = {
    "type": "cds_quotes",
    "recovery_rate": 0.4,
    "quotes": [{"maturity": 2, "par_spread": 0.01}, {"maturity": 5, "par_spread": 0.015}],
}
CDS = {"side": "buy", "notional": 1e6, "coupon": 0.01, "maturity": 5}
CLAIM = {"maturity": 5, "promised_payoff": 1, "recovery_at_default": 0.4}
MARKET_VALUE = {"type": "market_value", "fraction": 0.4}


def multiplied(credit, multiplier=2):
    return {"type": "hazard_multiplier", "multiplier": multiplier, "credit": credit}


def shifted(credit, sharpe_ratio=0.4):
    return {"type": "sharpe_shift", "sharpe_ratio": sharpe_ratio, "credit": credit}


def curve(credit, points=(1, 5), **members):
    return answer("curves/credit", {"rates": RATES, "credit": credit, "points": list(points)} | members)


def process(kind, level, volatility):
    return {"type": kind, "initial": level, "mean_reversion": 0.3, "long_run_mean": level, "volatility": volatility}


def rating(default_rates):
    first, second = default_rates
    generator = [[-0.1 - first, 0.1, first], [0.2, -0.2 - second, second]]
    return {"type": "rating", "rating": "A", "states": ["A", "B", "D"], "generator": generator}


@pytest.mark.parametrize(
    ("credit", "four_times"),
    [
        (FLAT, FLAT | {"hazard_rate": 0.04}),
        ({"type": "weibull", "rate": 0.01, "shape": 0.6}, {"type": "weibull", "rate": 0.04, "shape": 0.6}),
        (process("cir", 0.01, 0.05), process("cir", 0.04, 0.1)),
        (process("vasicek", 0.01, 0.002), process("vasicek", 0.04, 0.008)),
        (rating((0.002, 0.05)), rating((0.008, 0.2))),
        ({"type": "defaulted"}, {"type": "defaulted"}),
    ],
)
def test_a_multiplied_credit_is_the_model_with_its_parameters_scaled(credit, four_times):
    claim = CLAIM | {"recovery_at_default": {"type": "market_value", "fraction": 0.4}}
    request = {"rates": RANDOM_RATES, "claim": claim}
    if credit["type"] == "vasicek":
        request["correlations"] = [{"between": ["rates", "credit"], "value": 0.7}]
    expected = answer("claims/price", request | {"credit": four_times})["price"]
    for wrapped in multiplied(credit, 4), multiplied(multiplied(credit)):
        assert answer("claims/price", request | {"credit": wrapped})["price"] == pytest.approx(expected, abs=1e-12)


def test_the_shift_follows_its_formula_and_is_compared_with_what_it_wraps():
    times = np.array([0.5, 1, 5, 30])
    reply = curve(shifted(FLAT), times, compare_to=FLAT)

    def formula(times):
        return norm.cdf(norm.ppf(-np.expm1(-0.01 * times)) + 0.4 * np.sqrt(times))

    assert reply["default_probabilities"] == pytest.approx(formula(times), rel=1e-12)
    slopes = (formula(times + 1e-5) - formula(times - 1e-5)) / 2e-5
    assert reply["hazard_rates"] == pytest.approx(slopes / (1 - formula(times)), rel=1e-7)
    ratios = reply["comparison"]["default_probability_ratios"]
    assert ratios == pytest.approx(formula(times) / -np.expm1(-0.01 * times))
    assert curve(shifted(FLAT), [0], compare_to=FLAT)["comparison"]["default_probability_ratios"] == [None]


@pytest.mark.parametrize(("method", "tolerance"), [("analytic", 1e-12), ("pde", 1e-8)])
def test_shifting_mertons_real_world_firm_gives_the_risk_neutral_one(method, tolerance):
    """A payout of −0.1 is a drift 0.1 over the rate: a Sharpe ratio of 0.4. The debt falls due with the claim."""
    request = {"rates": RATES, "claim": CLAIM}
    credit = shifted(MERTON | {"payout_rate": -0.1})
    price = answer("claims/price", request | {"credit": credit, "method": {"type": method}})["price"]
    assert price == pytest.approx(answer("claims/price", request | {"credit": MERTON})["price"], abs=tolerance)


@pytest.mark.parametrize("wrap", [multiplied, shifted])
def test_the_calibrated_credit_holds_the_solved_curve_and_gives_the_same_numbers(wrap):
    reply = curve(wrap(QUOTES))
    assert reply["calibrated"]["credit"]["type"] == "hazard_curve"
    assert curve(reply["calibrated"])["par_spreads"] == pytest.approx(reply["par_spreads"], rel=1e-12)


@pytest.mark.parametrize("credit", [QUOTES, FLAT])
@pytest.mark.parametrize("neutral", [lambda credit: multiplied(credit, 1), lambda credit: shifted(credit, 0)])
def test_a_neutral_wrapper_keeps_the_value_and_the_risk(credit, neutral):
    request = {"rates": RATES, "cds": CDS, "risk": True}
    plain, wrapped = (answer("cds/price", request | {"credit": own}) for own in (credit, neutral(credit)))
    assert wrapped["value"] == pytest.approx(plain["value"])
    for member, value in plain["risk"].items():
        assert wrapped["risk"][member] == (None if value is None else pytest.approx(value, rel=1e-5, abs=1e-5))


def test_without_quotes_a_spread_move_shifts_the_multiplied_hazard_rate():
    request = {"rates": RATES, "cds": CDS, "risk": True}
    risks = [
        answer("cds/price", request | {"credit": c})["risk"] for c in (multiplied(FLAT), FLAT | {"hazard_rate": 0.02})
    ]
    assert risks[0]["cs01"] == pytest.approx(risks[1]["cs01"])


def test_warnings_and_errors_point_into_the_wrapped_credit():
    (warning,) = curve(multiplied(multiplied(process("vasicek", 0.001, 0.02))))["warnings"]
    assert (warning["code"], warning["pointer"]) == ("negative_intensity", "/credit/credit/credit")
    inverted = QUOTES | {"quotes": [{"maturity": 2, "par_spread": 0.1}, {"maturity": 5, "par_spread": 0.001}]}
    error = refusal("curves/credit", {"rates": RATES, "credit": shifted(inverted), "points": [1]})
    assert error["pointer"].startswith("/credit/credit/quotes/1")


@pytest.mark.parametrize(
    ("members", "code"),
    [
        ({"credit": multiplied(MERTON), "claim": CLAIM | {"recovery_at_default": MARKET_VALUE}}, "no_intensity"),
        ({"credit": multiplied(MERTON), "rates": RANDOM_RATES}, "not_a_curve"),
        ({"credit": shifted(process("cir", 0.01, 0.05))}, "not_a_curve"),
        ({"credit": shifted(MERTON), "rates": RANDOM_RATES}, "not_a_curve"),
        ({"credit": shifted(MERTON | {"debt_maturity": 3})}, "past_model_end"),
        ({"credit": process("cir", 0.01, 0.05) | {"curve": shifted(MERTON | {"debt_maturity": 5})}}, "not_a_curve"),
    ],
)
def test_what_cannot_be_adjusted_rightly_is_refused(members, code):
    assert refusal("claims/price", {"rates": RATES, "claim": CLAIM} | members)["code"] == code


@pytest.mark.parametrize("method", ["analytic", "pde"])
def test_a_multiplier_raises_a_firms_survival_probability_to_that_power(method):
    request = {"rates": RATES, "claim": CLAIM, "method": {"type": method}}
    survival = answer("claims/price", request | {"credit": MERTON})["survival_probability"] ** 2
    price = answer("claims/price", request | {"credit": multiplied(MERTON)})["price"]
    assert price == pytest.approx(math.exp(-0.15) * (0.4 + 0.6 * survival), abs=1e-8)


def test_endless_nesting_is_refused():
    credit = FLAT
    for _ in range(40):
        credit = multiplied(credit, 1)
    assert refusal("claims/price", {"rates": RATES, "claim": CLAIM, "credit": credit})["code"] == "over_limit"


PREMIA = {"pillars": [1, 3, 4], "multipliers": [4, 2, 1.5]}


def multiplied_by_curve(credit):
    return {"type": "hazard_multiplier", "multiplier_curve": PREMIA, "credit": credit}


@pytest.mark.parametrize(
    ("credit", "cumulative_hazard"),
    [
        (FLAT, lambda t: 0.01 * t),
        ({"type": "sum", "credits": [FLAT], "rate_loading": 0.5}, lambda t: 0.025 * t),
        ({"type": "weibull", "rate": 0.02, "shape": 1.6}, lambda t: 0.02 * t**1.6),
    ],
)
@pytest.mark.parametrize(("method", "tolerance"), [("analytic", 1e-9), ("pde", 1e-5), ("monte_carlo", 2e-3)])
def test_a_multiplier_curve_scales_each_stretch_of_the_hazard(credit, cumulative_hazard, method, tolerance):
    """Against quadrature of Rutkowski's dΓ* = (1 + κ(t))·dΓ."""

    def survival(time):
        gains = np.diff(cumulative_hazard(np.minimum([0, 1, 3, np.inf], time)))
        return math.exp(-gains @ PREMIA["multipliers"])

    credit = multiplied_by_curve(credit)
    annuity, _ = quad(lambda time: math.exp(-0.03 * time) * survival(time), 0, 5, points=[1, 3])
    without_recovery = math.exp(-0.15) * survival(5)
    expected = without_recovery + 0.4 * (1 - without_recovery - 0.03 * annuity)
    reply = answer("claims/price", {"rates": RATES, "credit": credit, "claim": CLAIM, "method": {"type": method}})
    assert reply["price"] == pytest.approx(expected, abs=tolerance)


def test_a_multiplier_curve_on_quotes_is_the_curve_multiplied_by_hand():
    short, long = curve(QUOTES)["calibrated"]["hazard_rates"]
    hazard_rates = [4 * short, 2 * short, 2 * long, 1.5 * long]
    by_hand = {"type": "hazard_curve", "pillars": [1, 2, 3, 5], "hazard_rates": hazard_rates, "recovery_rate": 0.4}
    credit = multiplied_by_curve(QUOTES)
    values = [
        answer("cds/price", {"rates": RATES, "credit": one, "cds": CDS | {"maturity": 7}})["value"]
        for one in (by_hand, credit, curve(credit)["calibrated"])
    ]
    assert values == pytest.approx([values[0]] * 3, rel=1e-10)


@pytest.mark.parametrize(
    ("credit", "pointer"),
    [
        (multiplied_by_curve(process("cir", 0.01, 0.05)), "/credit/credit"),
        (multiplied_by_curve(rating([0.01, 0.05])), "/credit/credit"),
        (multiplied_by_curve(MERTON), "/credit/credit"),
        (multiplied_by_curve(FLAT) | {"multiplier": 2}, "/credit/multiplier_curve"),
        (multiplied(FLAT, None), "/credit/multiplier"),
    ],
)
def test_a_multiplier_curve_needs_a_curve_and_stands_alone(credit, pointer):
    assert refusal("claims/price", {"rates": RATES, "claim": CLAIM, "credit": credit})["pointer"] == pointer
