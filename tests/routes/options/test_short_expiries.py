"""The PDE on payoffs whose kink is close to today, against the closed forms."""

import pytest

from tests.calls import answer
from tests.models import CIR, FLAT, VASICEK, VASICEK_RATES, market

MODELS = {
    "cir": market(FLAT, CIR),
    "cir that touches zero": market(FLAT, CIR | {"volatility": 0.3}),
    "two gaussian factors": market(VASICEK_RATES, VASICEK, 0.5),
}
EXPIRIES = {"a day": 1 / 365, "a week": 7 / 365, "a month": 1 / 12}


def assert_the_pde_knows_its_error(route, request, figure="value"):
    exact = answer(route, request | {"method": {"type": "analytic"}})[figure]
    solved = answer(route, request | {"method": {"type": "pde"}})
    assert abs(solved[figure] - exact) <= solved["error_estimate"]
    assert solved[figure] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("expiry", EXPIRIES)
@pytest.mark.parametrize("model", MODELS)
def test_a_cds_option_is_within_its_error_estimate(model, expiry):
    years = EXPIRIES[expiry]
    option = {"right": "payer", "expiry": years, "maturity": 5, "strike": 0.02, "notional": 1, "recovery_rate": 0.4}
    forward = answer("options/cds", MODELS[model] | {"option": option})["forward_spread"]
    option["strike"] = forward * (1 + 0.1 * years**0.5)
    assert_the_pde_knows_its_error("options/cds", MODELS[model] | {"option": option})


@pytest.mark.parametrize("model", MODELS)
def test_a_bond_option_is_within_its_error_estimate(model):
    option = {"right": "put", "expiry": 7 / 365, "maturity": 5, "strike": 80, "recovery_rate": 0.4}
    option["strike"] = answer("options/bond", MODELS[model] | {"option": option})["bond_value"]
    assert_the_pde_knows_its_error("options/bond", MODELS[model] | {"option": option})


@pytest.mark.parametrize("expiry", EXPIRIES)
def test_an_early_coupon_of_a_firm_near_its_barrier_is_within_its_error_estimate(expiry):
    firm = {"type": "black_cox", "asset_value": 81, "asset_volatility": 0.25, "barrier": 80}
    coupon = {"at": EXPIRIES[expiry], "amount": 5}
    claim = {"maturity": 10, "promised_payoff": 100, "dividends": {"payments": [coupon]}}
    assert_the_pde_knows_its_error("claims/price", {"rates": FLAT, "credit": firm, "claim": claim}, "price")
