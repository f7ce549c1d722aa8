"""Requests as people really write them give the clean request's answer, or an error at the member."""

import copy

import pytest

from schemas.routes.claims import ClaimPriceRequest
from tests.calls import answer, refusal

CLEAN = {
    "valuation_date": "2027-03-04",
    "rates": {"type": "hull_white", "curve": {"type": "flat", "rate": 0.03}, "mean_reversion": 0, "volatility": 0.01},
    "credit": {"type": "hazard_curve", "pillars": [1, "18M"], "hazard_rates": [0.01, 0.02], "interpolation": "flat"},
    "claim": {"maturity": "5Y", "promised_payoff": 100, "dividends": {"payments": [{"at": 1, "amount": 3}]}},
}
GONE = object()


def changed(pointer, value):
    document = copy.deepcopy(CLEAN)
    *parents, last = (int(step) if step.isdigit() else step for step in pointer.split("/")[1:])
    holder = document
    for step in parents:
        holder = holder[step]
    if value is GONE:
        del holder[last]
    else:
        holder[last] = value
    return document


@pytest.mark.parametrize(
    ("pointer", "value"),
    [
        ("/rates/type", " Hull_White "),
        ("/rates/curve/type", "FLAT"),
        ("/rates/curve/rate", " 3e-2"),
        ("/credit/interpolation", "Flat"),
        ("/credit/interpolation", None),
        ("/credit/pillars/0", "1.0"),
        ("/credit/pillars/1", "1y6m"),
        ("/claim/maturity", "60 m"),
        ("/claim/maturity", "2032-03-04T00:00:00"),
        ("/claim/promised_payoff", "100"),
        ("/claim/promised_payoff", {"type": "Fixed", "amount": 100}),
        ("/claim/dividends/rate", None),
        ("/valuation_date", "2027/3/4"),
        ("/correlations", None),
        ("/method", None),
    ],
)
def test_other_spellings_give_the_same_answer(pointer, value):
    assert answer("claims/price", changed(pointer, value)) == answer("claims/price", CLEAN)


@pytest.mark.parametrize(
    ("pointer", "value", "words"),
    [
        ("/rates/curve/rate", 3.5, "decimal"),
        ("/rates/curve/rate", "3.5%", "decimal"),
        ("/rates/curve/rate", "0,03", "decimal point"),
        ("/rates/curve/rate", True, "true"),
        ("/rates/curve/rate", None, "null"),
        ("/rates/curve/rate", float("nan"), "finite"),
        ("/rates/curve/rate", 10**400, "finite"),
        ("/rates/curve/rate", GONE, "required"),
        ("/rates/curve/rat", 0.03, "Did you mean 'rate'"),
        ("/rates/curve/type", "vasicek", "zero_curve"),
        ("/rates/curve/type", GONE, "flat"),
        ("/credit/type", "hazard_curv", "Did you mean 'hazard_curve'"),
        ("/credit", [], "a list"),
        ("/credit/pillars/1", 1, "must rise"),
        ("/credit/hazard_rates/1", -0.01, "at least 0"),
        ("/credit/hazard_rates", [0.01], "2 pillars"),
        ("/credit/interpolation", "cubic", "flat, linear"),
        ("/claim/maturity", "03/04/2027", "ambiguous"),
        ("/claim/maturity", 46450, "serial date"),
        ("/claim/maturity", "201Y", "200 years"),
        ("/claim/maturity", "2027-02-30", "no such day"),
        ("/claim/promised_payoff", False, "number"),
        ("/claim/dividends/payments/0/amout", 1, "Did you mean 'amount'"),
        ("/claim/{nonsense}", None, "The members are maturity"),
        ("/valuation_date", 46450, "serial date"),
    ],
)
def test_a_fault_is_pointed_at_with_its_cause(pointer, value, words):
    error = refusal("claims/price", changed(pointer, value))
    assert error["pointer"] == pointer
    assert words in error["detail"]


def test_a_pointer_escapes_the_callers_keys():
    request = {"rates": {"type": "flat", "rate": 0}, "credits": {"a/b~": {"type": "weibull", "rate": 1, "shap": 1}}}
    assert refusal("portfolios/price", request)["pointer"] == "/credits/a~1b~0/shap"


@pytest.mark.parametrize(
    ("pointer", "value", "code"),
    [
        ("/rates/curve/rate", 0.5, "suspicious_value"),
        ("/calendar", "tokyo", "unused"),
        ("/asset", {"spot": 1, "volatility": 0.2}, "unused"),
    ],
)
def test_what_is_doubtful_or_idle_draws_a_warning(pointer, value, code):
    (warning,) = answer("claims/price", changed(pointer, value))["warnings"]
    assert (warning["pointer"], warning["code"]) == (pointer, code)


def test_a_result_past_double_precision_is_refused():
    request = changed(
        "/rates", {"type": "vasicek", "initial": 0, "mean_reversion": 0, "long_run_mean": 0, "volatility": 9}
    )
    assert (
        refusal("claims/price", request | {"claim": {"maturity": 200, "promised_payoff": 1}})["code"]
        == "not_computable"
    )


def test_a_request_survives_being_written_and_read_again():
    request = ClaimPriceRequest.read(CLEAN)
    assert ClaimPriceRequest.read(request.as_sent()) == request
