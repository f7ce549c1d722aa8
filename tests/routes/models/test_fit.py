"""models/fit, on quotes made from known parameters by the pricing routes."""

import pytest

from tests.calls import answer, refusal
from tests.models import CIR, FLAT, HAZARD_CURVE, JUMPS, LOGNORMAL, VASICEK, VASICEK_RATES, market, reverting

YEARS = (5, 1, 10, 3, 7, 2, 20)
START = reverting("cir", 0.01, 0.8, 0.02, 0.2)


def swap(model, maturity):
    terms = {"side": "buy", "notional": 1, "coupon": 0.01, "maturity": maturity, "recovery_rate": 0.4}
    return answer("cds/price", model | {"cds": terms})


def cds_quotes(model, maturities=YEARS, forms=("par_spread",)):
    quotes = []
    for place, maturity in enumerate(maturities):
        form = forms[place % len(forms)]
        coupon = {} if form == "par_spread" else {"coupon": 0.01}
        quotes.append({"maturity": maturity, form: swap(model, maturity)[form], **coupon})
    return model | {"credit": {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": quotes}}


def fit(quotes, **members):
    reply = answer("models/fit", quotes | members)
    return reply, [(warning["code"], warning["pointer"]) for warning in reply["warnings"]]


def assert_recovers(reply, truth):
    parameters = {name: value for name, value in truth.items() if name != "type"}
    assert {name: reply["calibrated"][name] for name in parameters} == pytest.approx(parameters, rel=1e-5)
    assert reply["converged"]


def test_cir_from_standard_quotes_of_every_form():
    model = market(FLAT, CIR) | {"valuation_date": "2026-03-16"}
    quotes = cds_quotes(model, [f"{years}Y" for years in YEARS], ("par_spread", "upfront", "quoted_spread"))
    reply, warnings = fit(quotes, model=START)
    assert_recovers(reply, CIR)
    assert warnings == []
    assert [row["residual"] for row in reply["residuals"]] == pytest.approx([0] * len(YEARS), abs=1e-9)


def test_correlated_vasicek_from_bond_prices():
    model = market(VASICEK_RATES, VASICEK, 0.5)
    bonds = [{"maturity": years, "coupon": 0.05, "recovery_rate": 0.3} for years in YEARS]
    quotes = [
        {"bond": bond, "clean_price": answer("bonds/price", model | {"bond": bond})["clean_price"]} for bond in bonds
    ]
    start = reverting("vasicek", 0.01, 0.6, 0.02, 0.012)
    reply, _ = fit(
        model | {"credit": {"type": "bond_quotes", "quotes": quotes}}, model=start, fixed_parameters=["volatility"]
    )
    assert_recovers(reply, VASICEK | {"recovery_rate": 0.3})


def test_a_jump_intensity_with_the_rest_held():
    fixed = ["mean_reversion", "long_run_mean", "volatility", "jump_mean"]
    reply, _ = fit(
        cds_quotes(market(FLAT, JUMPS)), model=JUMPS | {"jump_intensity": 2, "initial": 0.05}, fixed_parameters=fixed
    )
    assert_recovers(reply, JUMPS)


def test_a_log_normal_intensity_through_the_pde():
    fixed = ["mean_reversion", "long_run_level", "volatility"]
    reply, _ = fit(
        cds_quotes(market(FLAT, LOGNORMAL), [1]), model=LOGNORMAL | {"initial": 0.03}, fixed_parameters=fixed
    )
    assert_recovers(reply, LOGNORMAL)
    assert reply["method"] == "pde"


def test_a_bound_that_binds_leaves_residuals_that_the_calibrated_model_gives_again():
    quotes = cds_quotes(market(FLAT, CIR))
    reply, warnings = fit(
        quotes, model=START, fixed_parameters=["volatility"], bounds={"mean_reversion": {"lower": 0.7}}
    )
    assert warnings == [("at_bound", "/bounds/mean_reversion")]
    assert (reply["calibrated"]["mean_reversion"], reply["calibrated"]["volatility"]) == (pytest.approx(0.7), 0.2)
    for sent, row in zip(quotes["credit"]["quotes"], reply["residuals"], strict=True):
        repriced = swap(market(FLAT, reply["calibrated"]), sent["maturity"])["par_spread"]
        assert (row["quote"], row["fitted"]) == pytest.approx((sent["par_spread"], repriced))
        assert (row["residual"], row["spread_residual"]) == pytest.approx([repriced - sent["par_spread"]] * 2)


def test_too_few_quotes_leave_parameters_unidentified():
    _, warnings = fit(cds_quotes(market(FLAT, CIR), [3, 5]), model=START)
    assert ("not_identified", "/model/volatility") in warnings


def test_a_zigzag_of_quotes_is_a_poor_fit():
    quotes = [{"maturity": years, "par_spread": 0.03 if years == 3 else 0.01} for years in range(1, 7)]
    _, warnings = fit(market(FLAT, {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": quotes}), model=START)
    assert ("poor_fit", "/credit/quotes/2") in warnings


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"credit": HAZARD_CURVE}, "/credit/type"),
        ({"model": HAZARD_CURVE}, "/model/type"),
        ({"model": CIR | {"curve": HAZARD_CURVE}}, "/model/curve"),
        ({"fixed_parameters": ["volatilty"]}, "/fixed_parameters/0"),
        ({"fixed_parameters": ["initial", "mean_reversion", "long_run_mean", "volatility"]}, "/fixed_parameters"),
        ({"bounds": {"initial": {"lower": -1}}}, "/bounds/initial/lower"),
        ({"bounds": {"initial": {"lower": 0.5, "upper": 0.1}}}, "/bounds/initial"),
        ({"bounds": {"initial": {"lower": 0.5}}}, "/model/initial"),
    ],
)
def test_refusals_point_at_the_fault(changes, pointer):
    assert refusal("models/fit", cds_quotes(market(FLAT, CIR), [5]) | {"model": START} | changes)["pointer"] == pointer


def test_calibrated_carries_the_recovery_rate_that_the_fit_was_made_at():
    quotes = cds_quotes(market(FLAT, CIR))
    reply, warnings = fit(quotes, model=START | {"recovery_rate": 0.1})
    assert ("unused", "/model/recovery_rate") in warnings
    curve = answer("curves/credit", {"rates": FLAT, "credit": reply["calibrated"], "points": [5]})
    assert curve["par_spreads"] == pytest.approx([quotes["credit"]["quotes"][0]["par_spread"]], rel=1e-7)
