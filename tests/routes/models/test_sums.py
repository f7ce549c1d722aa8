"""The `sum` credit, against the textbook formulas for Vasicek and CIR bonds, Riccati equations and the engines."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.calls import answer, refusal
from tests.documents import EXAMPLES
from tests.models import CIR, CIR_RATES, FLAT, LOGNORMAL, VASICEK, VASICEK_RATES, ZERO_CURVE, correlated, reverting
from tests.routes.ratings.test_ratings import CREDIT as RATING
from tests.routes.ratings.test_ratings import codes, survival_with_default_scaled

CONSTANT = {"type": "constant_hazard", "hazard_rate": 0.01}
SLOW_CIR = reverting("cir", 0.015, 0.1, 0.01, 0.05)
ZERO_BOND = {"maturity": 6, "promised_payoff": 1}
QUOTES = {
    "type": "cds_quotes",
    "recovery_rate": 0.4,
    "quotes": [{"maturity": 3, "par_spread": 0.01}, {"maturity": 7, "par_spread": 0.014}],
}
SWAP = {"side": "buy", "notional": 1e6, "coupon": 0.01, "maturity": 5, "recovery_rate": 0.4}


def total(*parts, loading=0.0):
    return {"type": "sum", "credits": list(parts), "rate_loading": loading}


def bond_formula(process, weight, years):
    """E[exp(−weight·∫x)], by integrating the Riccati equations numerically."""
    reversion, mean, variance = process["mean_reversion"], process["long_run_mean"], process["volatility"] ** 2
    is_cir = process["type"] == "cir"

    def slopes(_, state):
        curvature = variance * state[1] ** 2 / 2
        return reversion * mean * state[1] - (not is_cir) * curvature, weight - reversion * state[
            1
        ] - is_cir * curvature

    constant, loading = solve_ivp(slopes, (0, years), [0, 0], rtol=1e-12, atol=1e-14).y[:, -1]
    return np.exp(-constant - loading * process["initial"])


@pytest.mark.parametrize("rates", [VASICEK_RATES, CIR_RATES], ids=["vasicek", "cir"])
@pytest.mark.parametrize("loading", [0.4, -0.2, -1.0])
def test_a_bond_is_the_product_of_one_bond_for_each_factor(rates, loading):
    reply = answer(
        "claims/price", {"rates": rates, "credit": total(CIR, SLOW_CIR, loading=loading), "claim": ZERO_BOND}
    )
    parts = bond_formula(CIR, 1, 6) * bond_formula(SLOW_CIR, 1, 6)
    assert reply["price"] == pytest.approx(parts * bond_formula(rates, 1 + loading, 6), rel=1e-10)
    assert reply["survival_probability"] == pytest.approx(parts * bond_formula(rates, loading, 6), rel=1e-10)


DEFERRED = {"type": "schedule", "pillars": [0, 4], "amounts": [10, 70]}
PAYOFFS = {
    "recoveries": (
        "claims/price",
        {"claim": {"maturity": 4, "recovery_at_default": 40, "recovery_at_maturity": DEFERRED}},
    ),
    "floater": (
        "bonds/price",
        {
            "bond": {
                "maturity": 4,
                "frequency": 1,
                "floating": {"margin": 0.01},
                "recovery_rate": 0.4,
                "recovery_scheme": "market_value",
            }
        },
    ),
}
TWO_FACTORS = {
    "gaussian": {
        "rates": VASICEK_RATES,
        "credit": total(CONSTANT, VASICEK, loading=1.5),
        "correlations": correlated(-0.6),
    },
    "square root": {"rates": CIR_RATES, "credit": total(CIR, loading=1.5)},
    "two parts": {"rates": ZERO_CURVE, "credit": total(CIR, VASICEK, loading=0.5)},
}


def value(reply):
    return reply["price"] if "price" in reply else reply["value"]


@pytest.mark.parametrize("payoff", PAYOFFS)
@pytest.mark.parametrize("market", TWO_FACTORS)
def test_the_pde_agrees_with_the_formulas(market, payoff):
    route, trade = PAYOFFS[payoff]
    exact = answer(route, TWO_FACTORS[market] | trade)
    assert exact["method"] == "analytic"
    grid = answer(route, TWO_FACTORS[market] | trade | {"method": {"type": "pde"}})
    assert value(grid) == pytest.approx(value(exact), abs=1e-4)


def test_three_factors_are_simulated_and_too_many_for_the_pde():
    request = {"rates": CIR_RATES, "credit": total(CIR, SLOW_CIR, loading=0.8), "cds": SWAP}
    paths = answer("cds/price", request | {"method": {"type": "monte_carlo", "paths": 6000}})
    assert abs(paths["value"] - answer("cds/price", request)["value"]) < 3.5 * paths["standard_error"] < 200
    assert refusal("cds/price", request | {"method": {"type": "pde"}})["code"] == "method_not_applicable"


def test_a_vulnerable_option_sees_the_loading_through_the_assets_correlation_with_the_rates():
    call = {"type": "call", "strike": 100}
    request = {
        "rates": VASICEK_RATES | {"volatility": 0.03},
        "credit": total(CONSTANT, loading=2),
        "asset": {"spot": 100, "volatility": 0.3},
        "correlations": correlated(0.7, "rates", "asset"),
        "claim": {"maturity": 3, "promised_payoff": call, "recovery_at_default": call},
    }
    grid = answer("claims/price", request | {"method": {"type": "pde", "nodes": 32}})
    assert answer("claims/price", request)["legs"] == pytest.approx(grid["legs"], abs=5e-3)


def test_a_part_without_a_formula_goes_to_the_pde():
    alone = answer("claims/price", {"rates": FLAT, "credit": LOGNORMAL, "claim": ZERO_BOND})["price"]
    reply = answer("claims/price", {"rates": FLAT, "credit": total(CIR, LOGNORMAL), "claim": ZERO_BOND})
    assert reply["price"] == pytest.approx(alone * bond_formula(CIR, 1, 6), abs=1e-5)


@pytest.mark.parametrize("method", [{"type": "analytic"}, {"type": "pde"}, {"type": "monte_carlo", "paths": 2000}])
def test_recovery_of_market_value_scales_a_rating_by_its_generator(method):
    claim = ZERO_BOND | {"recovery_at_default": {"type": "market_value", "fraction": 0.6}}
    reply = answer("claims/price", {"rates": FLAT, "credit": total(RATING, CIR), "claim": claim, "method": method})
    expected = np.exp(-0.18) * survival_with_default_scaled(0.4, 6)[1] * bond_formula(CIR, 0.4, 6)
    assert reply["price"] == pytest.approx(expected, abs=1e-6 + 4 * (reply["standard_error"] or 0))


def test_an_option_on_one_process_plus_a_constant_is_one_on_the_shifted_process():
    option = {"right": "payer", "expiry": 1, "maturity": 5, "strike": 0.025, "notional": 1e6, "recovery_rate": 0.4}
    shifted = VASICEK | {"initial": 0.04 + 0.015, "long_run_mean": 0.05 + 0.015}
    values = [
        answer("options/cds", {"rates": FLAT, "credit": credit, "option": option})["value"]
        for credit in (total(CONSTANT, VASICEK, loading=0.5), shifted)
    ]
    assert values[0] == pytest.approx(values[1], rel=1e-9)


def test_risk_moves_the_quotes_of_a_part_and_the_loading_follows_the_rates():
    def risk(credit):
        return answer("cds/price", {"rates": FLAT, "credit": credit, "cds": SWAP, "risk": True})["risk"]

    assert risk(total(QUOTES))["cs01_by_quote"] == pytest.approx(risk(QUOTES)["cs01_by_quote"], rel=1e-5)
    fixed = risk(CONSTANT | {"hazard_rate": 0.025})
    assert risk(total(CONSTANT, loading=0.5))["ir01"] == pytest.approx(
        fixed["ir01"] + 0.5 * 0.6 * fixed["cs01"], rel=1e-6
    )


def test_calibrated_holds_each_solved_part_and_the_recovery_rate():
    request = {"rates": FLAT, "credit": total(CIR, QUOTES, loading=0.1), "points": [2, 9]}
    reply = answer("curves/credit", request)
    assert reply["calibrated"]["credits"][1]["type"] == "hazard_curve"
    again = answer("curves/credit", request | {"credit": reply["calibrated"]})
    assert again["par_spreads"] == pytest.approx(reply["par_spreads"], rel=1e-12)


def test_a_sum_without_a_loading_needs_no_rates():
    request = {"credits": {"name": total(CIR, CONSTANT)}, "horizon": 6, "paths": 4000}
    survival = answer("defaults/simulate", request)["count_probabilities"][0]
    assert survival == pytest.approx(np.exp(-0.06) * bond_formula(CIR, 1, 6), abs=0.02)


def test_only_a_negative_whole_draws_the_warning():
    demeaned = reverting("vasicek", 0, 0.4, 0, 0.003)
    request = {"rates": VASICEK_RATES, "claim": ZERO_BOND}
    assert codes(answer("claims/price", request | {"credit": total(CONSTANT, demeaned)})) == []
    negative = answer("claims/price", request | {"credit": total(CONSTANT, loading=-0.2)})
    assert codes(negative) == [("negative_intensity", "/credit")]


@pytest.mark.parametrize(
    ("credit", "pointer"),
    [
        (
            total(CIR, {"type": "merton", "asset_value": 9, "asset_volatility": 0.2, "debt": 5, "debt_maturity": 6}),
            "/credit/credits/1",
        ),
        (total(total(CIR, loading=0.1)), "/credit/credits/0"),
        (total(CIR, loading=-5), "/credit/rate_loading"),
        (CIR | {"curve": total(CONSTANT, loading=0.1)}, "/credit/curve"),
    ],
)
def test_refusals_point_at_the_cause(credit, pointer):
    assert refusal("claims/price", {"rates": CIR_RATES, "credit": credit, "claim": ZERO_BOND})["pointer"] == pointer


def coupled_bond(levels, coupling, covariance, start, weights, years):
    """E[exp(−∫ weights·x)] for dx = (levels − coupling·x)·dt + noise, from its own Riccati equations."""

    def slopes(_, state):
        loadings = state[1:]
        return levels @ loadings - loadings @ covariance @ loadings / 2, *(weights - coupling.T @ loadings)

    constant, *loadings = solve_ivp(slopes, (0, years), [0, 0, 0], rtol=1e-12, atol=1e-14).y[:, -1]
    return np.exp(-constant - start @ loadings)


LEVELS = np.array([0.01, 0.006])
COVARIANCE = np.diag([0.01, 0.005]) ** 2
START = np.array([0.03, 0.018])


def test_the_manuals_intensity_whose_drift_depends_on_the_rate():
    expected = coupled_bond(LEVELS, np.array([[0.25, 0], [-0.1, 0.5]]), COVARIANCE, START, np.ones(2), 10)
    assert answer(*EXAMPLES["claims/price/coupled-vasicek"])["price"] == pytest.approx(100 * expected, rel=1e-8)


def test_the_manuals_canonical_form_of_two_fully_coupled_factors():
    coupling, weights, constant = np.array([[0.25, -0.08], [-0.1, 0.5]]), np.array([1, 0.6]), 0.002
    reversions, vectors = np.linalg.eig(coupling)
    to_canonical = np.diag(weights @ vectors) @ np.linalg.inv(vectors)
    means = np.linalg.solve(coupling, LEVELS)
    level = constant + weights @ means
    today = to_canonical @ (START - means)
    covariance = to_canonical @ COVARIANCE @ to_canonical.T
    volatilities = np.sqrt(np.diag(covariance))
    request = {
        "rates": reverting("vasicek", level + today[0], reversions[0], level, volatilities[0]),
        "credit": reverting("vasicek", today[1], reversions[1], 0, volatilities[1]),
        "correlations": correlated(covariance[0, 1] / volatilities.prod()),
        "claim": ZERO_BOND,
    }
    expected = np.exp(-6 * constant) * coupled_bond(LEVELS, coupling, COVARIANCE, START, weights, 6)
    assert answer("claims/price", json.loads(json.dumps(request)))["price"] == pytest.approx(expected, rel=1e-10)
