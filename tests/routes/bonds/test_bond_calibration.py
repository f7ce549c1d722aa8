"""Hazard rates from bond prices, against the rates that made the prices and against closed forms."""

import math

import pytest

from tests.bonds import HAZARD, MARKET, RATE, RECOVERY, price
from tests.calls import answer, refusal


def test_a_market_price_implies_the_hazard_rate_that_made_it():
    terms = {"maturity": 6.3, "coupon": 0.04}
    made = price(terms)
    reply = price(terms, market_clean_price=made["clean_price"], credit=MARKET["credit"] | {"hazard_rate": 1})
    assert reply["implied"] == pytest.approx(
        {"hazard_rate": HAZARD} | {key: made[key] for key in ("credit_spread", "yield_to_maturity")}
    )
    dear = price(terms, market_clean_price=150)
    assert (dear["implied"]["hazard_rate"], dear["warnings"][0]["pointer"]) == (None, "/market_clean_price")


@pytest.mark.parametrize("scheme", ["face_value", "treasury_value", "market_value"])
def test_curves_from_bonds_recover_the_hazard_rates_that_priced_them(scheme):
    truth = {"type": "hazard_curve", "pillars": [1, 4, 30], "hazard_rates": [0.3, 0.01, 0.02], "recovery_rate": 0.4}
    bonds = [{"maturity": end, "coupon": 0.05, "recovery_scheme": scheme, "recovery_rate": 0.4} for end in (4, 30, 1)]
    quotes = [{"bond": bond, "clean_price": price(bond, credit=truth)["clean_price"]} for bond in bonds]
    yields = [-math.log(price(bond | {"coupon": 0}, credit=truth)["value"] / 100) / bond["maturity"] for bond in bonds]
    zeros = {
        "pillars": [1, 4, 30],
        "zero_rates": yields[2:] + yields[:2],
        "recovery_rate": 0.4,
        "recovery_scheme": scheme,
    }
    for credit in ({"type": "bond_quotes", "quotes": quotes}, {"type": "risky_zero_curve", **zeros}):
        calibrated = answer("curves/credit", MARKET | {"credit": credit, "points": [1]})["calibrated"]
        assert calibrated == truth | {"hazard_rates": pytest.approx(truth["hazard_rates"], abs=1e-9)}
    # A quoted bond keeps its price whatever the rates and the recovery do.
    risk = price(bonds[0], credit={"type": "bond_quotes", "quotes": quotes}, risk=True)["risk"]
    assert (risk["ir01"], risk["recovery01"]) == pytest.approx((0, 0), abs=1e-7)


@pytest.mark.parametrize(("clean_price", "word"), [(99.9, "negative"), (20, "less than")])
def test_a_price_that_no_hazard_rate_explains_is_named(clean_price, word):
    quotes = [{"bond": {"maturity": 3}, "clean_price": clean_price}, {"bond": {"maturity": 1}, "clean_price": 95}]
    error = refusal(
        "curves/credit",
        MARKET | {"credit": {"type": "bond_quotes", "recovery_rate": 0.4, "quotes": quotes}, "points": [1]},
    )
    assert (error["pointer"], word in error["detail"]) == ("/credit/quotes/0", True)


def test_a_price_just_above_the_lowest_there_is_has_a_hazard_rate():
    """The closed form of a zero-coupon bond, scanned finely: with recovery of face it falls and then rises."""

    def worth(hazard):
        alive = math.exp(-10 * (RATE + hazard))
        return 100 * (alive + RECOVERY * hazard / (RATE + hazard) * (1 - alive))

    hazard = min((step / 1000 for step in range(2000)), key=worth) - 0.005
    reply = price({"maturity": 10}, market_clean_price=worth(hazard))
    assert reply["implied"]["hazard_rate"] == pytest.approx(hazard, abs=1e-9)


def test_a_risky_zero_rate_that_does_not_fit_is_named_as_a_rate():
    credit = {"type": "risky_zero_curve", "pillars": [2], "zero_rates": [0.02], "recovery_rate": 0.4}
    error = refusal("bonds/price", MARKET | {"credit": credit, "bond": {"maturity": 1}})
    assert "zero rate 0.02 would need a negative hazard rate. Zero rates from 0.03 to" in error["detail"]


def test_the_side_of_a_quoted_bond_draws_a_warning():
    quotes = [{"bond": {"maturity": 3, "side": "sell"}, "clean_price": 85}]
    (warning,) = price({"maturity": 3}, credit={"type": "bond_quotes", "recovery_rate": 0.4, "quotes": quotes})[
        "warnings"
    ]
    assert (warning["code"], warning["pointer"]) == ("unused", "/credit/quotes/0/bond/side")


def test_a_scenario_solves_only_the_bonds_that_the_trades_need():
    """After +100 bp the long zero rate would need a negative hazard rate, which a 3-year bond never meets."""
    long_curve = {"type": "risky_zero_curve", "pillars": [5, 30], "zero_rates": [0.06, 0.038], "recovery_rate": 0}
    trade = {"id": "short", "type": "bond", "reference": "A", "maturity": 3}
    book = {"rates": MARKET["rates"], "credits": {"A": long_curve}, "trades": [trade]}
    (scenario,) = answer("portfolios/price", book | {"scenarios": [{"name": "up", "rate_shift": 0.01}]})["scenarios"]
    assert scenario["value"] == pytest.approx(100 * math.exp(-0.06 * 3))
