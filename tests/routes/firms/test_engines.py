"""Firms in the PDE and in simulation: against the closed forms, and where there are none, against each other."""

import pytest

from pricing.errors import LimitError
from pricing.execution import Executor
from schemas.core.faults import RefusedError
from schemas.routes import ROUTES
from tests.calls import answer, refusal
from tests.routes.firms.test_prices import BLACK_COX, CURVE, FLAT, MERTON, ZHOU

CORRELATED = {"correlations": [{"between": ["rates", "credit"], "value": -0.4}]}
HULL_WHITE = {"rates": {"type": "hull_white", "curve": CURVE, "mean_reversion": 0.1, "volatility": 0.02}, **CORRELATED}
CIR = {"type": "cir", "initial": 0.04, "mean_reversion": 0.3, "long_run_mean": 0.05, "volatility": 0.1}
RISK_FREE = {**BLACK_COX, "barrier_type": "risk_free", "payout_rate": 0.02}
DEBT = {
    "maturity": 3,
    "promised_payoff": 75,
    "recovery_at_maturity": {"type": "firm_value", "fraction": 0.7, "cap": 45},
    "recovery_at_default": {"type": "firm_value", "fraction": 0.6},
}
COUPONS = {**DEBT, "dividends": {"payments": [{"at": 1, "amount": 4}, {"at": 2, "amount": 4}], "rate": 1}}
CDS = {"side": "buy", "notional": 100, "coupon": 0.01, "maturity": 3}
PDE, SIMULATION = {"method": {"type": "pde"}}, {"method": {"type": "monte_carlo", "paths": 20_000}}


@pytest.mark.parametrize(
    "document",
    [
        {"rates": CURVE, "credit": MERTON, "claim": COUPONS},
        {"rates": CURVE, "credit": ZHOU, "claim": COUPONS},
        {"rates": CURVE, "credit": RISK_FREE, "claim": COUPONS},
        {"rates": FLAT, "credit": {**BLACK_COX, "barrier_growth": 0.03}, "claim": COUPONS},
        {"rates": FLAT, "credit": BLACK_COX, "claim": {**COUPONS, "maturity": 2}},
        {"rates": FLAT, "credit": {**BLACK_COX, "barrier": 97}, "claim": COUPONS},
        {**HULL_WHITE, "credit": MERTON, "claim": COUPONS},
        {**HULL_WHITE, "credit": RISK_FREE, "claim": DEBT},
    ],
)
def test_both_engines_meet_the_closed_form_within_their_stated_errors(document):
    exact, grid, paths = (answer("claims/price", document | method) for method in ({}, PDE, SIMULATION))
    assert exact["method"] == "analytic"
    assert abs(grid["price"] - exact["price"]) < grid["error_estimate"] < 0.02
    assert abs(paths["price"] - exact["price"]) < 3.5 * paths["standard_error"] < 0.5


@pytest.mark.parametrize("credit", [MERTON, BLACK_COX])
def test_a_cds_covers_a_default_at_its_very_end(credit):
    document = {"rates": FLAT, "credit": {**credit, "recovery_rate": 0.4}, "cds": CDS}
    exact, grid = (answer("cds/price", document | method)["value"] for method in ({}, PDE))
    assert exact > 5
    assert grid == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize(
    "market",
    [
        {"rates": CURVE, "credit": BLACK_COX},
        {"rates": FLAT, "credit": {**ZHOU, "barrier": 60}},
        {**HULL_WHITE, "credit": RISK_FREE},
        {"rates": CIR, **CORRELATED, "credit": MERTON},
    ],
)
def test_without_a_formula_the_pde_takes_over_and_simulation_agrees(market):
    document = {**market, "credit": {**market["credit"], "recovery_rate": 0.4}, "cds": CDS}
    grid, paths = (answer("cds/price", document | method) for method in ({}, SIMULATION))
    assert grid["method"] == "pde"
    assert abs(paths["value"] - grid["value"]) < 3.5 * paths["standard_error"] < 0.7


def test_survival_by_pde_drops_exactly_when_the_debt_is_due():
    """A curve that is all but flat has no formula, and must give what the flat one's formula does."""
    bent = {"type": "zero_curve", "pillars": [1, 3], "zero_rates": [0.05, 0.05 + 1e-10]}
    document = {"credit": BLACK_COX, "points": [0, 1, 2.99, 3]}
    exact, grid = (answer("curves/credit", {**document, "rates": rates}) for rates in (FLAT, bent))
    assert (exact["method"], grid["method"]) == ("analytic", "pde")
    assert exact["survival_probabilities"][0] == 1
    assert exact["marginal_default_probabilities"][3] > 0.05
    assert grid["survival_probabilities"] == pytest.approx(exact["survival_probabilities"], abs=1e-5)


def test_recovery_of_market_value_is_refused():
    claim = {**DEBT, "recovery_at_default": {"type": "market_value", "fraction": 0.4}}
    error = refusal("claims/price", {"rates": FLAT, "credit": BLACK_COX, "claim": claim})
    assert (error["code"], error["pointer"]) == ("no_intensity", "/claim/recovery_at_default")


class Budget(Executor):
    """Refuses more than so many seconds, and any work at all."""

    def __init__(self, seconds):
        self.left = seconds

    def reserve(self, seconds):
        self.left -= seconds
        if self.left < 0:
            raise LimitError("Too much.")

    def map(self, task, items):
        pytest.fail("Work began on a request that is over its budget.")


@pytest.mark.parametrize(
    ("members", "seconds"),
    [
        # By the clock, these 12,000 steps take 0.3 s without a barrier and 3 s with one, on any number of paths.
        ({"credit": MERTON | {"debt_maturity": 99}}, 0.3),
        ({"credit": BLACK_COX | {"debt_maturity": 99}}, 3),
        # The debt itself takes 0.1 s, and all the later maturities 4 s.
        ({"credit": BLACK_COX, "points": list(range(4, 35))}, 1),
        # Here the time goes on the two probabilities of default, which come from a PDE.
        ({"credit": ZHOU | {"barrier": 60}, "drift": 0.08}, 0.4),
    ],
)
def test_a_firm_announces_all_its_work_before_it_does_any(members, seconds):
    request = ROUTES["firms/price"].read({"rates": FLAT, "method": {"type": "monte_carlo", "paths": 4}, **members})
    with pytest.raises(RefusedError) as caught:
        request.answer(executor=Budget(seconds))
    assert caught.value.errors[0].code == "over_limit"
