"""Expected values are closed forms, and SciPy's quadrature of the definition."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from tests.calls import answer, refusal

REQUEST = {
    "rates": {"type": "flat", "rate": 0.03},
    "counterparty": {"credit": {"type": "weibull", "rate": 0.05, "shape": 0.5}, "recovery_rate": 0.4},
    "own": {"credit": {"type": "constant_hazard", "hazard_rate": 0.1, "recovery_rate": 0.25}},
    "exposure": {"pillars": [1, 4], "expected_exposure": [100, 40], "expected_negative_exposure": [10, 70]},
}


def expected_loss(amounts, density, other_alive, start=0, end=4):
    def integrand(t):
        return math.exp(-0.03 * t) * np.interp(t, [1, 4], amounts) * density(t) * other_alive(t)

    return quad(integrand, start, end, points=[1] if start < 1 < end else None, epsabs=1e-12, limit=200)[0]


def they_live(t):
    return math.exp(-0.05 * math.sqrt(t))


def we_live(t):
    return math.exp(-0.1 * t)


def test_adjustments_are_the_integrals_that_define_them():
    reply = answer("cva/from-exposure", REQUEST)
    theirs, ours = ([100, 40], lambda t: 0.025 / math.sqrt(t) * they_live(t)), ([10, 70], lambda t: 0.1 * we_live(t))
    assert reply["cva"] == pytest.approx(0.6 * expected_loss(*theirs, we_live), abs=1e-9)
    assert reply["dva"] == pytest.approx(0.75 * expected_loss(*ours, they_live), abs=1e-9)
    assert reply["unilateral_cva"] == pytest.approx(0.6 * expected_loss(*theirs, lambda _: 1), abs=1e-9)
    assert reply["unilateral_dva"] == pytest.approx(0.75 * expected_loss(*ours, lambda _: 1), abs=1e-9)
    assert reply["bilateral_cva"] == pytest.approx(reply["cva"] - reply["dva"])
    assert reply["profile"]["cva"][1] == pytest.approx(0.6 * expected_loss(*theirs, we_live, start=1), abs=1e-9)
    assert sum(reply["profile"]["dva"]) == pytest.approx(reply["dva"])


@pytest.mark.parametrize(
    "credit",
    [
        {"type": "lognormal", "initial": 0.03, "mean_reversion": 0.5, "long_run_level": 0.05, "volatility": 0.6},
        {"type": "cir", "initial": 0.03, "mean_reversion": 0.5, "long_run_mean": 0.05, "volatility": 0.2},
    ],
)
def test_a_level_exposure_costs_what_a_payment_at_default_does(credit):
    request = {"rates": REQUEST["rates"], "counterparty": {"credit": credit, "recovery_rate": 0.4}}
    reply = answer("cva/from-exposure", request | {"exposure": {"pillars": [4], "expected_exposure": [100]}})
    claim = {"rates": REQUEST["rates"], "credit": credit, "claim": {"maturity": 4, "recovery_at_default": 60}}
    assert reply["cva"] == pytest.approx(answer("claims/price", claim)["price"], rel=1e-6)
    assert reply["dva"] == 0


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"own": {"credit": {"type": "constant_hazard", "hazard_rate": 0.1}}}, "/own/recovery_rate"),
        ({"own": {"credit": {"type": "defaulted"}, "recovery_rate": 0.4}}, "/own/credit"),
        ({"exposure": {"pillars": [1], "expected_exposure": [-1]}}, "/exposure/expected_exposure/0"),
        ({"exposure": {"pillars": [1], "expected_exposure": [1, 2]}}, "/exposure/expected_exposure"),
    ],
)
def test_bad_input_is_pointed_at(change, pointer):
    assert refusal("cva/from-exposure", REQUEST | change)["pointer"] == pointer


@pytest.mark.parametrize("hazard", [60, 1e4, 1e7, 1e30])
def test_a_very_high_hazard_rate_after_a_pillar_has_its_closed_form(hazard):
    sudden = {"type": "hazard_curve", "pillars": [1, 2], "hazard_rates": [0, hazard]}
    exposure = {"pillars": [0, 4], "expected_exposure": [0, 4], "expected_negative_exposure": [1, 1]}
    request = REQUEST | {"counterparty": {"credit": sudden, "recovery_rate": 0}, "exposure": exposure}
    reply, decay = answer("cva/from-exposure", request), hazard + 0.13
    assert reply["cva"] == pytest.approx(math.exp(-0.13) * hazard / decay * (1 + 1 / decay), abs=1e-11)
    assert reply["dva"] == pytest.approx(0.075 * (-math.expm1(-0.13) / 0.13 + math.exp(-0.13) / decay), abs=1e-11)


def test_a_negative_exposure_without_our_own_credit_draws_a_warning():
    (warning,) = answer("cva/from-exposure", REQUEST | {"own": None})["warnings"]
    assert (warning["code"], warning["pointer"]) == ("unused", "/exposure/expected_negative_exposure")
