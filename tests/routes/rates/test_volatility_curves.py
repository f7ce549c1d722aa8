"""Hull–White rates with a curve of volatilities, or a negative mean reversion, on the routes of one name.

The engines share no formula, so they check each other. The volatility triples and then halves within each trade's life.
"""

import math

import pytest
from scipy.integrate import quad
from scipy.stats import norm

from tests.calls import answer, refusal
from tests.models import FLAT, VASICEK, ZERO_CURVE, correlated, hull_white

PILLARS, VOLATILITIES = [0.7, 2.2, 9], [0.008, 0.024, 0.012]
REVERSION = -0.04
STEPPED = {
    "type": "hull_white",
    "curve": ZERO_CURVE,
    "mean_reversion": REVERSION,
    "volatility_curve": {"pillars": PILLARS, "volatilities": VOLATILITIES},
}
ON_INTENSITY = {"rates": STEPPED, "credit": VASICEK | {"volatility": 0.02}, "correlations": correlated(0.7)}
FIRM = {"asset_value": 100, "asset_volatility": 0.15, "debt": 80, "debt_maturity": 4}
ON_FIRM = {
    "rates": STEPPED,
    "credit": {"type": "black_cox", **FIRM, "barrier": 75, "barrier_type": "risk_free"},
    "correlations": correlated(0.6),
}
BOND_OPTION = {"right": "put", "expiry": 1.5, "maturity": 5, "strike": 80, "recovery_rate": 0.4}
CASES = {
    "floater": (
        "bonds/price",
        "value",
        ON_INTENSITY | {"bond": {"maturity": 4, "frequency": 1, "floating": {}, "recovery_rate": 0.4}},
    ),
    "recovery at maturity": (
        "claims/price",
        "price",
        ON_INTENSITY | {"claim": {"maturity": 4, "recovery_at_maturity": 100}},
    ),
    "bond option": ("options/bond", "value", ON_INTENSITY | {"option": BOND_OPTION}),
    "barrier": ("claims/price", "price", ON_FIRM | {"claim": {"maturity": 4, "promised_payoff": 100}}),
    "call on an asset": (
        "claims/price",
        "price",
        {
            "rates": STEPPED,
            "credit": {"type": "constant_hazard", "hazard_rate": 0.02},
            "asset": {"spot": 100, "volatility": 0.1},
            "correlations": correlated(0.6, "rates", "asset"),
            "claim": {"maturity": 4, "promised_payoff": {"type": "call", "strike": 115}},
        },
    ),
}


def volatility(time):
    return VOLATILITIES[sum(pillar < time for pillar in PILLARS)]


def loading(years):
    return -math.expm1(-REVERSION * years) / REVERSION


@pytest.mark.parametrize("case", CASES)
def test_the_engines_agree(case):
    route, figure, request = CASES[case]
    exact = answer(route, request | {"method": {"type": "analytic"}})[figure]
    on_grid = answer(route, request | {"method": {"type": "pde", "nodes": 16}})[figure]
    simulated = answer(route, request | {"method": {"type": "monte_carlo", "paths": 8_000}})
    assert on_grid == pytest.approx(exact, rel=2e-3)
    assert simulated[figure] == pytest.approx(exact, abs=3.5 * simulated["standard_error"])


def test_an_option_on_a_default_free_bond_is_blacks_formula_with_the_integrated_variance():
    credit = {"type": "constant_hazard", "hazard_rate": 0}
    reply = answer("options/bond", {"rates": STEPPED | {"curve": FLAT}, "credit": credit, "option": BOND_OPTION})
    variance = quad(lambda t: (volatility(t) * (loading(5 - t) - loading(1.5 - t))) ** 2, 0, 1.5, points=[0.7])[0]
    bond, strike = 100 * math.exp(-0.03 * 5), 80 * math.exp(-0.03 * 1.5)
    d1 = math.log(bond / strike) / variance**0.5 + variance**0.5 / 2
    assert reply["value"] == pytest.approx(strike * norm.cdf(variance**0.5 - d1) - bond * norm.cdf(-d1), rel=1e-9)


def test_mertons_equity_is_blacks_formula_with_the_integrated_variance():
    request = {"rates": STEPPED | {"curve": FLAT}, "credit": {"type": "merton", **FIRM}}
    reply = answer("firms/price", request | {"correlations": correlated(0.6)})

    def variance_rate(time):
        bond = volatility(time) * loading(4 - time)
        return 0.15**2 + bond**2 + 2 * 0.6 * 0.15 * bond

    deviation = quad(variance_rate, 0, 4, points=PILLARS[:2])[0] ** 0.5
    debt = 80 * math.exp(-0.03 * 4)
    d1 = math.log(100 / debt) / deviation + deviation / 2
    assert reply["equity"] == pytest.approx(100 * norm.cdf(d1) - debt * norm.cdf(d1 - deviation), rel=1e-9)


def test_an_intensity_fitted_to_bond_prices_gives_them_back():
    credit = hull_white({"type": "constant_hazard", "hazard_rate": 0.02}, 0.2, 0.01, fitted_to="bond_prices")
    request = ON_INTENSITY | {"rates": STEPPED | {"curve": FLAT}, "credit": credit}
    reply = answer("claims/price", request | {"claim": {"maturity": 6, "promised_payoff": 1}})
    assert reply["price"] == pytest.approx(math.exp(-0.05 * 6), rel=1e-12)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"volatility": 0.01}, "/rates/volatility_curve"),
        ({"volatility_curve": None}, "/rates/volatility"),
        ({"volatility_curve": {"pillars": [2, 1], "volatilities": [0.01, 0.01]}}, "/rates/volatility_curve/pillars/1"),
        ({"volatility_curve": {"pillars": [1, 2], "volatilities": [0.01]}}, "/rates/volatility_curve/volatilities"),
    ],
)
def test_bad_volatilities_are_named(change, pointer):
    assert refusal("curves/rates", {"rates": STEPPED | change, "points": [1]})["pointer"] == pointer


def test_rates_too_explosive_to_simulate_are_refused_and_not_priced_near_zero():
    request = {
        "rates": hull_white(FLAT, -0.14, 0.01),
        "credit": VASICEK,
        "claim": {"maturity": 30, "promised_payoff": 1},
    }
    error = refusal("claims/price", request | {"method": {"type": "monte_carlo"}})
    assert "Raise the mean reversion" in error["detail"]
