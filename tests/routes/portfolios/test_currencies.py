"""Books in several currencies. Expected values come from one-currency requests, and from requests bumped by hand."""

import copy

import pytest

from tests.calls import answer, refusal
from tests.documents import EXAMPLES, with_value
from tests.models import CIR, FLAT

ROUTE, EXAMPLE = EXAMPLES["portfolios/price/hedged-book-in-three-currencies"]
# One trade for each way of valuing a name, in a currency other than its credit's, and a floater on an index.
BOOK = EXAMPLE | {
    "scenarios": [],
    "credits": EXAMPLE["credits"]
    | {
        "Curve": {"type": "constant_hazard", "hazard_rate": 0.02, "recovery_rate": 0.4},
        "Model": {
            "type": "hull_white",
            "curve": EXAMPLE["credits"]["Carmaker"],
            "mean_reversion": 0.3,
            "volatility": 0.002,
        },
    },
    "trades": [
        *EXAMPLE["trades"],
        {
            "id": "a",
            "type": "bond",
            "reference": "Curve",
            "currency": "JPY",
            "face": 5e8,
            "coupon": 0.02,
            "maturity": 4,
        },
        {
            "id": "b",
            "type": "cds",
            "reference": "Model",
            "side": "sell",
            "notional": 3e7,
            "coupon": 0.05,
            "maturity": "4Y",
        },
        {
            "id": "c",
            "type": "bond",
            "reference": "Shipper",
            "currency": "EUR",
            "face": 3e6,
            "maturity": 4,
            "floating": {"index": "EURIBOR-6M"},
        },
    ],
}


@pytest.fixture(scope="module")
def risk():
    return answer(ROUTE, BOOK)["risk"]


def slope(path, size):
    """The central difference of the book's value for a move of that size in one number of the request."""
    level = BOOK
    for step in path:
        level = level[step]
    plain = BOOK | {"risk": False}
    up, down = (answer(ROUTE, with_value(plain, path, level + sign * size / 10))["value"] for sign in (1, -1))
    return (up - down) * 5


def test_fx_deltas_are_those_of_bumped_spots(risk):
    expected = {
        code: slope(("currencies", code, "fx_spot"), one["fx_spot"] / 100) for code, one in BOOK["currencies"].items()
    }
    assert risk["fx_deltas"] == pytest.approx(expected, rel=1e-5)


def test_the_rate_risk_of_the_currencies_adds_up_to_the_books_and_is_that_of_a_scenario(risk):
    scenarios = [{"name": str(shift), "rate_shift": shift} for shift in (1e-5, -1e-5)]
    up, down = answer(ROUTE, BOOK | {"risk": False, "scenarios": scenarios})["scenarios"]
    assert risk["ir01"] == pytest.approx((up["change"] - down["change"]) * 5, abs=0.01)
    assert sum(risk["ir01_by_currency"].values()) == pytest.approx(risk["ir01"], abs=0.01)
    assert risk["ir01_by_currency"]["JPY"] == pytest.approx(
        slope(("currencies", "JPY", "rates", "rate"), 1e-4), abs=0.01
    )


def test_the_risk_by_quote_is_that_of_bumped_quotes_with_the_others_held(risk):
    dollars, euros, yen, euribor = risk["ir01_by_pillar"]
    assert (euros["currency"], euros["bumped"], euribor["forward_curve"]) == ("EUR", "quote", "EURIBOR-6M")
    assert euros["ir01"][2] == pytest.approx(slope(("currencies", "EUR", "rates", "quotes", 2, "rate"), 1e-4), rel=1e-4)
    assert euribor["ir01"][2] == pytest.approx(
        slope(("forward_curves", "EURIBOR-6M", "quotes", 2, "rate"), 1e-4), rel=1e-4
    )
    assert sum(dollars["ir01"]) == pytest.approx(risk["ir01_by_currency"]["USD"], abs=0.1)
    assert yen["times"] == [None]


def test_the_risk_by_pillar_is_that_of_bumped_zero_rates_with_the_models_volatilities_held():
    calibrated = answer("curves/rates", {"points": [1]} | {name: BOOK[name] for name in ("valuation_date", "rates")})
    request = EXAMPLE | {"rates": calibrated["calibrated"], "risk": False}
    path = ("rates", "curve", "zero_rates", 2)
    up, down = (answer(ROUTE, with_value(request, path, 0.037 + shift))["value"] for shift in (1e-5, -1e-5))
    by_pillar = answer(ROUTE, EXAMPLE)["risk"]["ir01_by_pillar"][0]["ir01"]
    assert by_pillar[2] == pytest.approx((up - down) * 5, rel=1e-4)


def test_vegas_are_those_of_bumped_volatilities(risk):
    rates, euro = risk["vegas"]
    expected = [slope(("rates", "swaptions", place, "normal_volatility"), 1e-4) for place in range(3)]
    assert (rates["driver"], rates["bumped"], euro["driver"]) == ("rates", "quote", "fx:EUR")
    assert rates["vega"] == pytest.approx(expected, rel=1e-3)
    assert euro["vega"] == pytest.approx([slope(("currencies", "EUR", "fx_volatility"), 0.01)], rel=1e-4)


def test_a_trade_in_its_credits_currency_is_the_one_currency_price_on_that_calendar():
    """In Tokyo, 20 March 2028 and 20 September 2027 are holidays."""
    row = answer(ROUTE, EXAMPLE)["trades"][2]
    cds = {member: EXAMPLE["trades"][2][member] for member in ("side", "notional", "coupon", "maturity")}
    request = {"valuation_date": EXAMPLE["valuation_date"], "credit": EXAMPLE["credits"]["Shipper"], "cds": cds}
    request |= {"rates": {"type": "flat", "currency": "JPY", "rate": 0.011}, "risk": True}
    alone = answer("cds/price", request)
    assert abs(answer("cds/price", request | {"calendar": "new_york"})["value"] - alone["value"]) > 1
    assert (row["local_value"], row["value"]) == pytest.approx((alone["value"], 0.0067 * alone["value"]), rel=1e-11)
    assert row["risk"]["cs01_by_quote"] == pytest.approx(
        [0.0067 * one for one in alone["risk"]["cs01_by_quote"]], abs=1e-3
    )


def test_a_trade_in_another_currency_has_the_hazard_rates_of_its_quotes():
    euros = {"valuation_date": EXAMPLE["valuation_date"], "rates": EXAMPLE["currencies"]["EUR"]["rates"]}
    curve = answer("curves/credit", euros | {"credit": EXAMPLE["credits"]["Carmaker"], "points": [1]})["calibrated"]
    assert curve.pop("currency") == "EUR"
    cds = {member: EXAMPLE["trades"][1][member] for member in ("side", "notional", "coupon", "maturity")}
    alone = answer("cds/price", euros | {"rates": EXAMPLE["rates"], "credit": curve, "cds": cds})
    assert answer(ROUTE, EXAMPLE)["trades"][1]["value"] == pytest.approx(alone["value"], rel=1e-11)


def test_cs01_across_currencies_is_that_of_a_scenario(risk):
    scenarios = [{"name": str(shift), "spread_shift": shift} for shift in (1e-5, -1e-5)]
    up, down = answer(ROUTE, BOOK | {"risk": False, "scenarios": scenarios})["scenarios"]
    assert risk["cs01"] == pytest.approx((up["change"] - down["change"]) * 5, abs=0.01)


def test_an_fx_scenario_is_the_book_at_that_spot():
    change = answer(ROUTE, BOOK | {"risk": False, "scenarios": [{"name": "s", "fx_shifts": {"eur": -0.2}}]})
    moved = with_value(BOOK | {"risk": False}, ("currencies", "EUR", "fx_spot"), 1.12 * 0.8)
    assert change["scenarios"][0]["value"] == pytest.approx(answer(ROUTE, moved)["value"], rel=1e-12)


def test_a_book_of_credit_trades_gets_its_buckets_on_request():
    trades = [{"id": "t", "type": "bond", "reference": "A", "maturity": 5, "recovery_rate": 0.4}]
    request = {"rates": FLAT, "credits": {"A": CIR}, "trades": trades, "risk": True}
    plain, bucketed = (answer(ROUTE, request | members)["risk"] for members in ({}, {"risk_in_buckets": True}))
    assert (plain["ir01_by_pillar"], plain["ir01_by_currency"]) == ([], {"base": plain["ir01"]})
    assert bucketed["ir01_by_pillar"][0]["ir01"] == pytest.approx([plain["ir01"]], rel=1e-4)


def test_a_name_that_fails_is_left_out_of_the_market_risk_too():
    broken = copy.deepcopy(EXAMPLE) | {"allow_partial": True}
    broken["credits"]["Shipper"]["quotes"][1]["par_spread"] = 0.0001
    risk = answer(ROUTE, broken)["risk"]
    assert (risk["fx_deltas"]["JPY"], risk["ir01_by_currency"]["JPY"]) == (0, 0)


@pytest.mark.parametrize(
    ("path", "value", "pointer"),
    [
        (("rates", "curve", "currency"), None, "/rates/curve/currency"),
        (("currencies", "USD"), {"rates": FLAT, "fx_spot": 1}, "/currencies/USD"),
        (("currencies", "jpy"), {"rates": FLAT, "fx_spot": 1}, "/currencies/jpy"),
        (("currencies", "Sterling"), {"rates": FLAT, "fx_spot": 1}, "/currencies/Sterling"),
        (("currencies", "GBP"), {"rates": FLAT}, "/currencies/GBP/fx_spot"),
        (("currencies", "JPY", "rates", "currency"), "GBP", "/currencies/JPY/rates/currency"),
        (("forward_curves", "EURIBOR-6M", "currency"), "GBP", "/forward_curves/EURIBOR-6M/currency"),
        (("credits", "Shipper", "currency"), "GBP", "/credits/Shipper/currency"),
        (("scenarios", 0, "fx_shifts"), {"GBP": 0.1}, "/scenarios/0/fx_shifts/GBP"),
        (("scenarios", 0, "fx_shifts"), {"USD": 0.1}, "/scenarios/0/fx_shifts/USD"),
        (("correlations", 0, "between"), ["rates", "fx:GBP"], "/correlations/0/between/1"),
    ],
)
def test_a_bad_market_is_pointed_at(path, value, pointer):
    assert refusal(ROUTE, with_value(EXAMPLE, path, value))["pointer"] == pointer


def test_a_route_in_one_currency_refuses_a_credit_quoted_in_another():
    request = {name: BOOK[name] for name in ("valuation_date", "rates")} | {"points": [1]}
    error = refusal("curves/credit", request | {"credit": BOOK["credits"]["Model"]})
    assert error["pointer"] == "/credit/curve/currency"


def test_market_data_that_no_trade_depends_on_draws_a_warning():
    assert answer(ROUTE, EXAMPLE | {"risk": False})["warnings"] == []
    credits = {"Carmaker": EXAMPLE["credits"]["Carmaker"]}
    reply = answer(ROUTE, EXAMPLE | {"risk": False, "credits": credits, "trades": EXAMPLE["trades"][:2]})
    pointers = [warning["pointer"] for warning in reply["warnings"]]
    assert pointers == ["/forward_curves/EURIBOR-6M", "/currencies/JPY", "/correlations"]
