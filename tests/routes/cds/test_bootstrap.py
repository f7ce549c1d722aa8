"""Curves give back their quotes through `cds/price`, whose legs are other code than the bootstrap's."""

import random
import re

import pytest

from pricing.calibration import bootstrapped_curves
from tests.calls import answer, refusal
from tests.documents import EXAMPLES

TENORS = ["6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
RATES = {
    "rising": {"type": "zero_curve", "pillars": [0.3, 2, 8], "zero_rates": [0.01, 0.03, 0.045]},
    "negative": {"type": "flat", "rate": -0.008},
    "smooth": {"type": "vasicek", "initial": 0.01, "mean_reversion": 0.6, "long_run_mean": 0.06, "volatility": 0.01},
}


def market(quotes, rates="rising", dated=True, **more):
    credit = {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": quotes, **more}
    return {"valuation_date": "2026-11-04" if dated else None, "rates": RATES[rates], "credit": credit}


def price(request, maturity, coupon=0.05):
    return answer(
        "cds/price", request | {"cds": {"side": "buy", "notional": 1, "coupon": coupon, "maturity": maturity}}
    )


def par_quotes(*spreads):
    return [
        {"maturity": tenor, "par_spread": spread} for tenor, spread in zip(["1Y", "3Y", "5Y"], spreads, strict=True)
    ]


@pytest.mark.parametrize("seed", range(18))
def test_a_curve_gives_back_quotes_of_any_kind_in_any_order(seed):
    rng, rates, dated = random.Random(seed), list(RATES)[seed % 3], bool(seed % 2)
    level = [0.003, 0.05, 0.45][seed // 6]
    hazards = {
        "type": "hazard_curve",
        "pillars": [1, 4, 9],
        "hazard_rates": [level * rng.uniform(0.5, 2) for _ in "abc"],
    }
    truth = market([], rates, dated) | {"credit": hazards | {"recovery_rate": 0.4}}
    quotes = []
    for tenor in rng.sample(TENORS, len(TENORS)):
        kind = rng.choice(["par_spread", "quoted_spread", "upfront"])
        quotes.append(
            {"maturity": tenor, kind: price(truth, tenor)[kind]} | ({} if kind == "par_spread" else {"coupon": 0.05})
        )
    request = market(quotes, rates, dated)
    calibrated = answer("curves/credit", request | {"points": ["1Y"]})["calibrated"]
    for quote in quotes:
        (kind,) = quote.keys() - {"maturity", "coupon"}
        reply = price(request, quote["maturity"])
        assert reply[kind] == pytest.approx(quote[kind], abs=1e-10)
        assert price(request | {"credit": calibrated}, quote["maturity"])["value"] == reply["value"]


@pytest.mark.parametrize("spreads", [(0.0, 0.0, 0.01), (0.3, 0.2, 0.17), (2.0, 2.01, 2.01), (0.05, 0.24, 0.26)])
def test_zero_inverted_and_distressed_curves(spreads):
    reply = answer("curves/credit", market(par_quotes(*spreads)) | {"points": ["1Y", "3Y", "5Y"]})
    assert reply["par_spreads"] == pytest.approx(spreads, abs=1e-10)


@pytest.mark.parametrize(("last", "word"), [(0.01, "negative"), (0.9, "more than")])
@pytest.mark.parametrize("kind", ["par_spread", "quoted_spread"])
def test_an_unfit_quote_is_named_with_the_range_that_fits(last, word, kind):
    def request(quote):
        first = {"maturity": "5Y", kind: quote} | ({} if kind == "par_spread" else {"coupon": 0.05})
        return market([first, *par_quotes(0.08, 0.06, 0)[:2]]) | {"points": ["5Y"]}

    error = refusal("curves/credit", request(last))
    assert error["pointer"] == "/credit/quotes/0"
    assert word in error["detail"]
    low, high = map(float, re.search(r"from (\S+) to (\S+) would", error["detail"]).groups())
    for inside, outside in ((low * 1.0001, low * 0.9999), (high * 0.9999, high * 1.0001)):
        assert answer("curves/credit", request(inside))["survival_probabilities"][0] < 1
        assert refusal("curves/credit", request(outside))["code"] == "no_fit"


def test_the_floor_is_explicit_warns_and_lets_later_quotes_fit():
    reply = answer(
        "curves/credit", market(par_quotes(0.08, 0.01, 0.05), floor_at_zero=True) | {"points": ["1Y", "3Y", "5Y"]}
    )
    assert reply["calibrated"]["hazard_rates"][1] == 0
    assert reply["par_spreads"][::2] == pytest.approx([0.08, 0.05], abs=1e-11)
    assert [(warning["code"], warning["pointer"]) for warning in reply["warnings"]] == [("floored", "/credit/quotes/1")]


@pytest.mark.parametrize(
    ("quote", "pointer"),
    [
        ({"maturity": "12M", "par_spread": 0.01}, "/credit/quotes/1/maturity"),
        ({"maturity": "2Y", "upfront": 0.01}, "/credit/quotes/1/coupon"),
        ({"maturity": "2Y", "par_spread": 0.01, "coupon": 0.01}, "/credit/quotes/1/coupon"),
        ({"maturity": "2Y", "par_spread": 0.01, "upfront": 0.01}, "/credit/quotes/1/upfront"),
        ({"maturity": "2Y"}, "/credit/quotes/1/par_spread"),
        ({"maturity": "2Y", "par_spread": 125}, "/credit/quotes/1/par_spread"),
    ],
)
def test_a_malformed_quote_is_pointed_at(quote, pointer):
    request = market([{"maturity": "1Y", "par_spread": 0.01}, quote])
    assert refusal("curves/credit", request | {"points": ["1Y"]})["pointer"] == pointer


def test_a_trade_in_the_other_convention_draws_a_warning():
    reply = price(market(par_quotes(0.01, 0.02, 0.03), convention="textbook"), "5Y")
    assert [warning["code"] for warning in reply["warnings"]] == ["mixed_conventions"]


def test_a_price_with_risk_bootstraps_its_curve_once(monkeypatch):
    solved = []
    bootstrap = bootstrapped_curves.bootstrap
    monkeypatch.setattr(bootstrapped_curves, "bootstrap", lambda *arguments: solved.append(1) or bootstrap(*arguments))
    route, request = EXAMPLES["cds/price/standard-cds-with-risk"]
    assert answer(route, request)["risk"]["cs01"]
    assert len(solved) == 1
