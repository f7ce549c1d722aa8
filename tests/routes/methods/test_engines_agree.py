"""Each engine's answer is held against the most exact other one, which shares only the model's dynamics with it."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.calls import answer, refusal
from tests.models import (
    CIR,
    CIR_RATES,
    FLAT,
    HAZARD_CURVE,
    JUMPS,
    LOGNORMAL,
    VASICEK,
    VASICEK_RATES,
    ZERO_CURVE,
    correlated,
    hull_white,
    market,
    reverting,
)

PDE, SIMULATION = {"type": "pde"}, {"type": "monte_carlo", "paths": 2000}
# What time steps may cost a simulation whose standard error all but vanishes: 0.05 bp of face.
STEP_BIAS = 5e-6
SCHEDULE = {"type": "schedule", "pillars": [0.5, 2], "amounts": [0.1, 0.6]}


def claim(maturity=3, **legs):
    dividends = {"rate": 0.02, "payments": [{"at": maturity / 2, "amount": 0.05}]}
    terms = {"maturity": maturity, "promised_payoff": 1, "dividends": dividends, "recovery_at_default": 0.4}
    return "claims/price", "price", {"claim": terms | legs}


def cds(maturity, **others):
    terms = {"side": "buy", "notional": 1, "coupon": 0.01, "maturity": maturity, "recovery_rate": 0.4}
    return "cds/price", "value", {"cds": terms, **others}


def bond(**terms):
    return "bonds/price", "value", {"bond": {"maturity": 3, "face": 1, "recovery_rate": 0.4, **terms}}


INSTRUMENTS = {
    "schedules": claim(recovery_at_default=SCHEDULE, recovery_at_maturity=SCHEDULE),
    "treasury value": claim(recovery_at_default={"type": "treasury_value", "fraction": 0.4}, recovery_at_maturity=0.1),
    "market value": claim(recovery_at_default={"type": "market_value", "fraction": 0.4}),
    "floater": bond(floating={"margin": 0.01}),
    "textbook cds": cds(3),
    "standard cds": cds("3Y", valuation_date="2026-03-16"),
}


def assert_engines_agree(instrument, model, tolerance=1e-6, pde=PDE):
    route, member, terms = instrument
    best = answer(route, terms | model)
    simulated = answer(route, terms | model | {"method": SIMULATION})
    allowed = 4 * simulated["standard_error"] + (best["error_estimate"] or 0) + STEP_BIAS
    assert simulated[member] == pytest.approx(best[member], abs=allowed)
    if best["method"] == "analytic" and pde:
        solved = answer(route, terms | model | {"method": pde})
        assert abs(solved[member] - best[member]) < min(tolerance, solved["error_estimate"] + 2e-8)
    return best


def random_market(family, generator):
    def process(kind, most_volatility):
        return reverting(kind, *generator.uniform([0.01, 0, 0.01, 0], [0.08, 1.5, 0.08, most_volatility]).tolist())

    def fitted(curve, **others):
        return hull_white(curve, generator.uniform(0, 0.5), generator.uniform(0.002, 0.02), **others)

    correlation = generator.uniform(-1, 1)
    jumps = {"jump_intensity": generator.uniform(0.2, 2), "jump_mean": generator.uniform(0.005, 0.05)}
    return {
        "two-factor vasicek": market(process("vasicek", 0.02), process("vasicek", 0.02), correlation),
        "hull-white": market(fitted(ZERO_CURVE), fitted(HAZARD_CURVE, fitted_to="bond_prices"), correlation),
        "cir with jumps": market(ZERO_CURVE, process("cir", 0.3) | jumps),
        "cir++": market(process("cir", 0.1), process("cir", 0.2) | {"curve": HAZARD_CURVE}),
        "correlated cir": market(process("cir", 0.1), process("cir", 0.2), correlation),
        "log-normal": market(fitted(ZERO_CURVE), LOGNORMAL | {"volatility": generator.uniform(0.2, 1)}, correlation),
    }[family]


@pytest.mark.parametrize("instrument", INSTRUMENTS)
@pytest.mark.parametrize(
    "family", ["two-factor vasicek", "hull-white", "cir with jumps", "cir++", "correlated cir", "log-normal"]
)
def test_on_seeded_random_parameters(family, instrument):
    generator = np.random.default_rng(list((family + instrument).encode()))
    assert_engines_agree(INSTRUMENTS[instrument], random_market(family, generator))


EDGES = {
    "correlation of 1": market(VASICEK_RATES, VASICEK, 1),
    "correlation of -1, no reversion": market(hull_white(ZERO_CURVE, 0, 0.01), VASICEK | {"mean_reversion": 0}, -1),
    "no volatility": market(VASICEK_RATES | {"volatility": 0}, CIR | {"volatility": 0}),
    "past feller": market(FLAT, CIR | {"volatility": 0.8}),
    "correlated past feller": market(CIR_RATES | {"volatility": 0.3}, CIR | {"volatility": 0.5}, -0.9),
    "absorbed at zero": market(FLAT, CIR | {"mean_reversion": 0, "volatility": 0.3}),
    "starting at zero": market(FLAT, CIR | {"initial": 0}),
    "jumps alone": market(FLAT, JUMPS | {"volatility": 0}),
    "fast reversion": market(FLAT, VASICEK | {"mean_reversion": 100, "initial": 0.5}),
    "very high intensity": market(FLAT, CIR | {"initial": 1e4}),
    "very high hazard": market(VASICEK_RATES, {"type": "constant_hazard", "hazard_rate": 500}),
    "very high hazard later": market(VASICEK_RATES, HAZARD_CURVE | {"hazard_rates": [0.02, 500, 1]}),
    "unbounded hazard": market(FLAT, {"type": "weibull", "rate": 0.1, "shape": 0.3}),
    "rising hazard": market(CIR_RATES, {"type": "weibull", "rate": 0.02, "shape": 3}),
    "linear hazard": market(ZERO_CURVE, HAZARD_CURVE | {"interpolation": "linear"}),
}


@pytest.mark.parametrize("edge", EDGES)
def test_at_the_edges(edge):
    assert_engines_agree(claim(recovery_at_maturity=SCHEDULE), EDGES[edge], tolerance=5e-6)


def test_over_a_century():
    assert_engines_agree(claim(100), market(FLAT, CIR), pde=PDE | {"steps_per_year": 4})


def vulnerable():
    legs = {
        "promised_payoff": {"type": "call", "strike": 1},
        "recovery_at_maturity": {"type": "put", "strike": 1.1, "quantity": 0.3},
        "recovery_at_default": {"type": "call", "strike": 0.9, "quantity": 0.4},
    }
    asset = {"spot": 1, "volatility": 0.3, "dividend_yield": 0.01}
    return "claims/price", "price", {"claim": {"maturity": 2, **legs}, "asset": asset}


@pytest.mark.parametrize(
    ("rates", "credit", "driver", "correlation"),
    [(FLAT, VASICEK, "credit", 0.6), (VASICEK_RATES, HAZARD_CURVE, "rates", -0.6), (FLAT, CIR, "credit", -1)],
)
def test_vulnerable_options(rates, credit, driver, correlation):
    assert_engines_agree(
        vulnerable(), market(rates, credit) | {"correlations": correlated(correlation, driver, "asset")}
    )


def test_a_vulnerable_option_with_every_correlation_leg_by_leg():
    route, _, terms = vulnerable()
    correlations = correlated(0.6) + correlated(-0.45, "credit", "asset") + correlated(0.4, "rates", "asset")
    model = market(VASICEK_RATES | {"volatility": 0.05}, reverting("vasicek", 0.2, 0.4, 0.2, 0.09))
    for leg in ("promised_payoff", "recovery_at_maturity", "recovery_at_default"):
        request = terms | model | {"claim": {"maturity": 2, leg: terms["claim"][leg]}, "correlations": correlations}
        simulated = answer(route, request | {"method": SIMULATION | {"paths": 40_000}})
        assert simulated["price"] == pytest.approx(answer(route, request)["price"], abs=4 * simulated["standard_error"])
        assert abs(simulated["price"] - answer(route, request | {"correlations": []})["price"]) > (
            8 * simulated["standard_error"]
        )


def test_a_fit_to_bond_prices_keeps_them_under_correlation():
    terms = {"claim": {"maturity": 7, "promised_payoff": 1}}
    model = market(hull_white(ZERO_CURVE, 0.1, 0.02), hull_white(HAZARD_CURVE, 0.2, 0.02, fitted_to="bond_prices"), 0.8)
    expected = np.exp(-7 * 0.035 - (0.03 + 2 * 0.04 + 4 * 0.05))
    assert answer("claims/price", terms | model | {"method": PDE})["price"] == pytest.approx(expected, abs=1e-6)


def test_a_grid_that_cannot_follow_the_prices_is_refused():
    route, _, terms = claim(100)
    error = refusal(route, terms | market(hull_white(ZERO_CURVE, 0, 0.015), CIR) | {"method": PDE})
    assert (error["pointer"], error["code"]) == ("/method", "method_not_applicable")
    assert "analytic or monte_carlo" in error["detail"]


def test_the_pde_follows_a_quiet_asset_whose_forward_falls_and_then_rises():
    # Rates lie under the dividend yield for two years and then over it. The put's formula is the reference.
    rates = {"type": "zero_curve", "pillars": [2, 4], "zero_rates": [0.0, 0.04]}
    document = {
        "rates": rates,
        "credit": {"type": "constant_hazard", "hazard_rate": 0.02},
        "asset": {"spot": 100, "volatility": 0.002, "dividend_yield": 0.04},
        "claim": {"maturity": 4, "promised_payoff": {"type": "put", "strike": 130}},
    }
    exact, grid = (answer("claims/price", document | {"method": {"type": name}}) for name in ("analytic", "pde"))
    assert grid["price"] == pytest.approx(exact["price"], abs=1e-4)


def test_the_hedge_follows_a_very_low_lognormal_intensity():
    # Without noise the intensity is a known curve, so quadrature gives the derivative of a zero-coupon bond.
    credit = {"type": "lognormal", "initial": 1e-5, "mean_reversion": 0.3, "long_run_level": 0.03, "volatility": 0}
    bonds = {"bond": {"maturity": 5}, "issuer_bond": {"maturity": 2}}
    reply = answer(
        "bonds/hedge", {"rates": {"type": "flat", "rate": 0}, "credit": credit | {"recovery_rate": 0}, **bonds}
    )
    slope = quad(lambda t: np.exp(-0.3 * t) * 0.03 * (1e-5 / 0.03) ** np.exp(-0.3 * t), 0, 5)[0] / 1e-5
    assert reply["bond"]["intensity_delta"] == pytest.approx(-slope * reply["bond"]["value"], rel=1e-3)
