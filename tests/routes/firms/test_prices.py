"""Firms by formula: against QuantLib, textbook limits and identities."""

import math

import pytest
import QuantLib as ql
from scipy.stats import norm

from tests.calls import answer, refusal

FLAT = {"type": "flat", "rate": 0.05}
CURVE = {"type": "zero_curve", "pillars": [1, 2, 5], "zero_rates": [0.01, 0.03, 0.06]}
MERTON = {"type": "merton", "asset_value": 100, "asset_volatility": 0.25, "debt": 75, "debt_maturity": 3}
BLACK_COX = {**MERTON, "type": "black_cox", "barrier": 60}
ZHOU = {**MERTON, "type": "zhou", "jump_intensity": 0.5, "jump_log_mean": -0.2, "jump_log_volatility": 0.25}
SAFE_DEBT = 75 * math.exp(-0.15)


def price(credit, rates=FLAT, **members):
    return answer("firms/price", {"rates": rates, "credit": credit, **members})


def put(strike, payout=0.0):
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, strike)
    return ql.BlackCalculator(payoff, 100 * math.exp((0.05 - payout) * 3), 0.25 * math.sqrt(3), math.exp(-0.15))


def test_merton_matches_quantlibs_black_formula():
    reply, short = price({**MERTON, "payout_rate": 0.02}, classes=[50, 25]), put(75, 0.02)
    assert reply["debt"] == pytest.approx(SAFE_DEBT - short.value(), rel=1e-12)
    assert reply["classes"][0]["value"] == pytest.approx(50 * math.exp(-0.15) - put(50, 0.02).value(), rel=1e-12)
    assert reply["default_probability"] == pytest.approx(short.strikeSensitivity() * math.exp(0.15), rel=1e-12)
    assert reply["hedge"]["firm_value"] == pytest.approx(-short.delta(100), rel=1e-9)
    assert reply["equity_volatility"] == pytest.approx(
        (math.exp(-0.06) + short.delta(100)) * 25 / reply["equity"], rel=1e-9
    )


def test_zhou_without_jumps_is_merton():
    assert price({**ZHOU, "jump_intensity": 0}) == price(MERTON)
    assert price({**ZHOU, "jump_intensity": 1e-10})["debt"] == pytest.approx(price(MERTON)["debt"], rel=1e-10)


def test_many_small_jumps_are_a_diffusion():
    jumps = {"jump_intensity": 1000, "jump_log_mean": 0, "jump_log_volatility": 0.15 / math.sqrt(1000)}
    assert price({**ZHOU, **jumps, "asset_volatility": 0.2})["debt"] == pytest.approx(
        SAFE_DEBT - put(75).value(), rel=1e-5
    )


def test_black_cox_tends_to_merton_as_the_barrier_falls_away():
    gaps = [price({**BLACK_COX, "barrier": level})["debt"] - price(MERTON)["debt"] for level in (60, 40, 1)]
    assert gaps[0] > gaps[1] > 1e-6
    assert gaps[2] == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize("barrier", [{"barrier_growth": 0.05}, {"barrier_type": "risk_free"}])
def test_debt_is_riskless_with_the_barrier_at_its_discounted_face(barrier):
    reply = price({**BLACK_COX, "barrier": 75, **barrier})
    assert reply["default_probability"] > 0.2
    assert reply["debt"] == pytest.approx(SAFE_DEBT, rel=1e-12)


@pytest.mark.parametrize(
    ("credit", "rates"),
    [
        (MERTON, CURVE),
        (ZHOU, CURVE),
        (BLACK_COX, FLAT),
        ({**BLACK_COX, "barrier": 90}, FLAT),
        ({**BLACK_COX, "barrier_type": "risk_free"}, CURVE),
        ({**BLACK_COX, "debt_maturity": 100}, FLAT),
        ({**BLACK_COX, "asset_volatility": 1e-3}, {"type": "flat", "rate": -0.19}),
    ],
)
def test_equity_and_the_classes_sum_to_the_assets(credit, rates):
    reply = price(credit, rates, classes=[40, 25, 10])
    assert reply["equity"] + sum(each["value"] for each in reply["classes"]) == pytest.approx(100, rel=1e-9)
    assert reply["equity"] + reply["debt"] == pytest.approx(100, rel=1e-9)


def test_a_quiet_firm_meets_its_barrier_when_its_drift_says():
    reply = price({**BLACK_COX, "asset_volatility": 1e-6, "payout_rate": 0.3}, early_bankruptcy_cost=0.2)
    assert reply["debt"] == pytest.approx(0.8 * 60 * math.exp(-0.05 * math.log(100 / 60) / 0.25), rel=1e-8)


def test_real_world_probability_of_meeting_a_barrier_by_the_reflection_principle():
    distance, travel, deviation = math.log(100 / SAFE_DEBT), (0.09 - 0.05 - 0.25**2 / 2) * 3, 0.25 * math.sqrt(3)
    reflected = math.exp(-2 * travel * distance / deviation**2) * norm.cdf((travel - distance) / deviation)
    expected = norm.cdf(-(travel + distance) / deviation) + reflected
    for barrier in ({"barrier_growth": 0.05}, {"barrier_type": "risk_free"}):
        reply = price({**BLACK_COX, "barrier": 75, **barrier}, drift=0.09)
        assert reply["real_world_default_probability"] == pytest.approx(expected, rel=1e-10)


def test_the_term_structure_moves_the_debts_maturity():
    spreads = price(ZHOU, points=[1, 7])["term_structure"]["credit_spreads"]
    assert spreads == pytest.approx([price({**ZHOU, "debt_maturity": years})["credit_spread"] for years in (1, 7)])


def test_a_capped_recovery_is_a_put_spread_by_quantlib():
    claim = {
        "maturity": 3,
        "promised_payoff": 50,
        "recovery_at_maturity": {"type": "firm_value", "fraction": 1, "cap": 50},
    }
    reply = answer("claims/price", {"rates": FLAT, "credit": {**MERTON, "debt_maturity": None}, "claim": claim})
    assert reply["price"] == pytest.approx(50 * math.exp(-0.15) - put(50).value(), rel=1e-12)


def test_what_ends_before_the_debt_is_due_is_riskless_with_a_warning():
    reply = answer("claims/price", {"rates": FLAT, "credit": MERTON, "claim": {"maturity": 2, "promised_payoff": 1}})
    assert reply["price"] == pytest.approx(math.exp(-0.1), rel=1e-14)
    assert [warning["code"] for warning in reply["warnings"]] == ["no_default_in_time"]


@pytest.mark.parametrize(
    ("members", "pointer"),
    [
        ({"credit": {**BLACK_COX, "barrier": 100}}, "/credit/barrier"),
        ({"credit": {**MERTON, "debt_maturity": None}}, "/credit/debt_maturity"),
        ({"credit": {"type": "constant_hazard", "hazard_rate": 0.02}}, "/credit/type"),
        ({"classes": [50, 20]}, "/classes"),
        ({"credit": {**BLACK_COX, "barrier_type": "risk_free", "barrier_growth": 0.01}}, "/credit/barrier_type"),
        ({"credit": {**ZHOU, "barrier": 60}, "method": {"type": "analytic"}}, "/method"),
        ({"credit": BLACK_COX, "rates": CURVE, "method": {"type": "analytic"}}, "/method"),
    ],
)
def test_refusals_point_at_the_cause(members, pointer):
    assert refusal("firms/price", {"rates": FLAT, "credit": MERTON, **members})["pointer"] == pointer
