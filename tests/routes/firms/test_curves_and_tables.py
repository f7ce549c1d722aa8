"""Firms with curves of volatility and payout, tables of write-downs, and the calibration with a barrier."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import lognorm, multivariate_normal, norm

from tests.calls import answer, refusal
from tests.models import FLAT, VASICEK_RATES, ZERO_CURVE, market

FIRM = {"asset_value": 100, "debt": 70, "debt_maturity": 4}
CURVES = {
    "asset_volatility_curve": {"pillars": [1.3, 4], "volatilities": [0.4, 0.2]},
    "payout_rate_curve": {"pillars": [2, 3], "payout_rates": [0.05, 0.01]},
}
MERTON = FIRM | CURVES | {"type": "merton"}
RISK_FREE = MERTON | {"type": "black_cox", "barrier": 55, "barrier_type": "risk_free"}
PDE = {"type": "pde"}
PATHS = {"type": "monte_carlo", "paths": 10_000}


def test_merton_needs_only_the_integrals_of_its_curves():
    deviation = np.sqrt(1.3 * 0.16 + 2.7 * 0.04)
    d2 = (np.log(100 / 70) + 0.12 - 0.12) / deviation - deviation / 2
    equity = np.exp(-0.12) * (100 * norm.cdf(d2 + deviation) - 70 * norm.cdf(d2))
    reply = answer("firms/price", {"rates": FLAT, "credit": MERTON})
    assert (reply["equity"], reply["default_probability"]) == pytest.approx((equity, norm.cdf(-d2)), rel=1e-12)
    delta = np.exp(-0.12) * norm.cdf(d2 + deviation)
    assert reply["equity_volatility"] == pytest.approx(0.4 * 100 * delta / equity, rel=1e-8)


def debt(model, method=None):
    assets = {"type": "firm_value", "fraction": 0.8}
    claim = {"maturity": 4, "promised_payoff": 70, "recovery_at_default": assets, "recovery_at_maturity": assets}
    return answer("claims/price", model | {"claim": claim, "method": method})


@pytest.mark.parametrize(
    "model", [market(ZERO_CURVE, RISK_FREE), market(VASICEK_RATES, RISK_FREE, -0.5)], ids=["curve", "random"]
)
def test_the_engines_meet_the_formula_for_a_barrier_that_follows_the_bond(model):
    exact, grid, paths = debt(model), debt(model, PDE | {"nodes": 32}), debt(model, PATHS)
    assert exact["method"] == "analytic"
    assert grid["price"] == pytest.approx(exact["price"], abs=5e-3)
    assert abs(paths["price"] - exact["price"]) < 3.5 * paths["standard_error"] < 0.3


def test_a_level_barrier_with_curves_has_no_formula_and_the_engines_agree():
    model = market(FLAT, MERTON | {"type": "black_cox", "barrier": 55})
    grid, paths = debt(model), debt(model, PATHS)
    assert grid["method"] == "pde"
    assert abs(paths["price"] - grid["price"]) < 3.5 * paths["standard_error"] < 0.3


PLAIN = FIRM | {"type": "merton", "asset_volatility": 0.3}
TABLE = {"type": "write_down", "debt": 70, "face": 100, "asset_ratios": [0.3, 0.6, 0.9], "write_downs": [0.9, 0.4, 0.3]}


def written_down(credit, member, method=None, rates=FLAT):
    return answer(
        "claims/price", {"rates": rates, "credit": credit, "claim": {"maturity": 4, member: TABLE}, "method": method}
    )


def test_a_table_of_write_downs_matches_a_quadrature():
    assets = lognorm(0.6, scale=100 * np.exp(0.12 - 0.18))

    def paid(value):
        return 100 * (1 - np.interp(value / 70, TABLE["asset_ratios"], TABLE["write_downs"])) * assets.pdf(value)

    expected = np.exp(-0.12) * quad(paid, 0, 70, points=[21, 42, 63])[0]
    assert written_down(PLAIN, "recovery_at_maturity")["price"] == pytest.approx(expected, rel=1e-9)
    assert written_down(PLAIN, "recovery_at_maturity", PDE)["price"] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("method", [None, PDE], ids=["formula", "pde"])
@pytest.mark.parametrize("member", ["recovery_at_maturity", "recovery_at_default"])
def test_a_level_barrier_always_recovers_the_same_write_down(member, method):
    firm = {"type": "black_cox", "asset_value": 100, "asset_volatility": 0.3, "barrier": 52.5}
    fixed = answer("claims/price", {"rates": FLAT, "credit": firm, "claim": {"maturity": 4, member: 65}})["price"]
    assert written_down(firm, member, method)["price"] == pytest.approx(fixed, abs=1e-3 if method else 1e-10)


def test_zhous_bond_with_jumps_through_the_barrier_by_both_engines():
    firm = PLAIN | {
        "type": "zhou",
        "barrier": 63,
        "jump_intensity": 0.5,
        "jump_log_mean": -0.3,
        "jump_log_volatility": 0.3,
    }
    grid, paths = (written_down(firm, "recovery_at_maturity", method) for method in (PDE | {"nodes": 60}, PATHS))
    assert abs(paths["price"] - grid["price"]) < 3.5 * paths["standard_error"] < 0.05 * grid["price"]


@pytest.mark.parametrize(
    ("rates", "terms", "tolerance"),
    [
        (FLAT, {"payout_rate": 0.04}, 1e-8),
        (FLAT, {"payout_rate": 0.02, "barrier": 50}, 1e-7),
        (FLAT, {"barrier": 66}, 1e-7),
        (FLAT, {"barrier": 80}, 1e-7),
        ({"type": "flat", "rate": -0.02}, {"barrier": 72, "payout_rate": -0.04}, 1e-7),
        ({"type": "flat", "rate": 0}, {"barrier": 75}, 1e-7),
        (ZERO_CURVE, {"barrier": 50}, 1e-5),
    ],
)
def test_the_calibration_finds_the_firm_that_made_the_equity(rates, terms, tolerance):
    firm = PLAIN | terms | ({"type": "black_cox"} if "barrier" in terms else {})
    priced = answer("firms/price", {"rates": rates, "credit": firm, "drift": 0.08})
    observed = {"equity_value": priced["equity"], "equity_volatility": priced["equity_volatility"]}
    fit = answer("firms/calibrate", {"rates": rates, "debt": 70, "horizon": 4, "drift": 0.08} | observed | terms)
    assert fit["calibrated"].pop("type") == firm.pop("type")
    assert fit["calibrated"] == pytest.approx(firm, rel=tolerance)
    for figure in ("default_probability", "real_world_default_probability"):
        assert fit[figure] == pytest.approx(priced[figure], rel=10 * tolerance)


def test_a_series_with_a_barrier_gives_back_the_volatility_of_its_assets():
    returns = np.random.default_rng(1).normal(size=20)
    returns = (returns - returns.mean()) / returns.std(ddof=1) * 0.3 / np.sqrt(52)
    terms = {"barrier": 60, "payout_rate": 0.02}
    firms = [
        PLAIN | terms | {"type": "black_cox", "asset_value": value}
        for value in 100 * np.exp(np.append(0, returns.cumsum()))
    ]
    equities = [answer("firms/price", {"rates": FLAT, "credit": firm})["equity"] for firm in firms]
    series = {"equity_values": equities, "observations_per_year": 52, "debt": 70}
    others = [series, {"equity_value": 1, "equity_volatility": 0.3, "debt": 70, "barrier": 90}]
    reply = answer("firms/calibrate", {"rates": FLAT, "horizon": 4, "firms": [*others, series | terms]})
    fit = reply["firms"][2]
    assert (fit["asset_value"], fit["asset_volatility"]) == pytest.approx((firms[-1]["asset_value"], 0.3), rel=1e-7)
    assert reply["firms"][2]["estimated_drift"] == pytest.approx(0.045 + 0.02, rel=1e-6)
    assert [fit["error"] is None for fit in reply["firms"]] == [True, False, True]


@pytest.mark.parametrize(
    ("credit", "pointer"),
    [
        (MERTON | {"asset_volatility": 0.2}, "/credit/asset_volatility_curve"),
        (MERTON | {"payout_rate": 0.02}, "/credit/payout_rate_curve"),
        (MERTON | {"asset_volatility_curve": None}, "/credit/asset_volatility"),
    ],
)
def test_refusals_point_at_the_cause(credit, pointer):
    assert refusal("firms/price", {"rates": FLAT, "credit": credit})["pointer"] == pointer


@pytest.mark.parametrize("method", [PDE, PATHS], ids=["pde", "paths"])
def test_a_barrier_that_is_watched_on_one_date_gives_a_bivariate_normal(method):
    firm = PLAIN | {"type": "black_cox", "barrier": 90, "barrier_dates": [1]}
    distances = [(np.log(100 / level) - 0.015 * years) / (0.3 * np.sqrt(years)) for level, years in ((90, 1), (70, 4))]
    survival = multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).cdf(distances)
    claim = {"maturity": 4, "promised_payoff": 1, "recovery_at_default": {"type": "firm_value", "fraction": 0.01}}
    reply = answer("claims/price", {"rates": FLAT, "credit": firm, "claim": claim, "method": method})
    expected = np.exp(-0.12) * survival + norm.cdf(-distances[0] - 0.3)
    assert reply["price"] == pytest.approx(expected, abs=2e-5 + 4 * (reply["standard_error"] or 0))


def test_monthly_tests_of_a_barrier_match_a_convolution_of_normal_densities():
    roots, weights = np.polynomial.legendre.leggauss(200)
    distances, weights = 1.5 * (1 + roots), 1.5 * weights
    month = norm(-0.015 / 12, 0.3 / np.sqrt(12))
    step = month.pdf(distances[:, None] - distances) * weights
    survival = weights @ np.linalg.matrix_power(step, 11) @ month.pdf(distances - np.log(100 / 70))
    firm = {"type": "black_cox", "asset_value": 100, "asset_volatility": 0.3, "barrier": 70}
    monthly = firm | {"barrier_dates": [f"{months}M" for months in range(1, 13)]}
    reply = answer("curves/credit", {"rates": FLAT, "credit": monthly, "points": [1]})
    assert reply["survival_probabilities"] == pytest.approx([survival], abs=2e-5)
    assert reply["hazard_rates"] == [0]
