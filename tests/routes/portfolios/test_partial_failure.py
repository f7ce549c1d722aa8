"""Scenarios that some quotes do not survive, and matured trades. Expected values are those of books without them."""

import pytest

from tests.calls import answer, refusal

ROUTE = "portfolios/price"
MARKET = {"valuation_date": "2026-11-04", "rates": {"type": "flat", "rate": 0.03}}
CIR = {"type": "cir", "initial": 0.001, "mean_reversion": 0.4, "long_run_mean": 0.001, "volatility": 0.01}


def quoted(**spreads):
    quotes = [{"maturity": f"{tenor[1:]}Y", "par_spread": spread} for tenor, spread in spreads.items()]
    return {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": quotes}


def cds(reference, maturity="5Y", **terms):
    trade = {"id": f"{reference} {maturity}", "type": "cds", "reference": reference, "side": "buy", "notional": 1e7}
    return trade | {"coupon": 0.01, "maturity": maturity} | terms


def scenario_of(credits, trades, scenario, **flags):
    book = MARKET | {"credits": credits, "trades": trades, "scenarios": [{"name": "s", **scenario}], **flags}
    return answer(ROUTE, book)["scenarios"][0]


# Doubled, its 30Y quote is more than any hazard rate gives.
STEEP = quoted(y1=0.01, y5=0.06, y30=0.085)
STEEP_TO_FIVE_YEARS = quoted(y1=0.01, y5=0.06)
DOUBLE = {"relative_spread_shift": 1}


@pytest.mark.parametrize(
    "wrap",
    [
        lambda curve: curve,
        lambda curve: CIR | {"curve": curve},
        lambda curve: {"type": "hazard_multiplier", "multiplier": 1.5, "credit": curve},
    ],
    ids=["quotes", "fitted intensity", "multiplier"],
)
def test_a_scenario_solves_only_the_quotes_that_the_trades_need(wrap):
    with_long_quote = scenario_of({"A": wrap(STEEP)}, [cds("A")], DOUBLE)
    without = scenario_of({"A": wrap(STEEP_TO_FIVE_YEARS)}, [cds("A")], DOUBLE)
    assert with_long_quote["error"] is None
    assert with_long_quote["value"] == pytest.approx(without["value"], abs=1e-4)

    one_day_longer = scenario_of({"A": wrap(STEEP)}, [cds("A", "2031-12-21")], DOUBLE)
    assert one_day_longer["error"]["pointer"].endswith("/quotes/2")


def test_a_hazard_rate_after_the_last_trade_may_turn_negative():
    curve = {"type": "hazard_curve", "pillars": [6, 30], "hazard_rates": [0.02, 0.001], "recovery_rate": 0.4}
    level = curve | {"hazard_rates": [0.02, 0.02]}
    tighter = {"spread_shift": -0.001}
    expected = scenario_of({"A": level}, [cds("A")], tighter)["value"]
    assert scenario_of({"A": curve}, [cds("A")], tighter)["value"] == pytest.approx(expected, abs=1e-6)
    assert scenario_of({"A": curve}, [cds("A", "7Y")], tighter)["value"] is None


def test_every_name_that_fails_is_listed_and_the_rest_still_have_a_change():
    credits = {"A": STEEP, "B": STEEP, "C": CIR | {"curve": STEEP}, "D": STEEP}
    trades = [cds("A", "10Y"), cds("B"), cds("C", "10Y"), cds("D", "20Y")]
    strict = scenario_of(credits, trades, DOUBLE)
    partial = scenario_of(credits, trades, DOUBLE, allow_partial=True)

    assert (strict["value"], strict["change"], strict["partial_change"]) == (None, None, None)
    assert strict["error"]["pointer"] == "/credits/A/quotes/2"
    assert "'A', 'C', 'D'" in strict["error"]["detail"]
    assert strict["failed_credits"]["C"]["pointer"] == "/credits/C/curve/quotes/2"
    assert partial["value"] is None
    assert partial["partial_change"] == pytest.approx(scenario_of({"B": STEEP}, [cds("B")], DOUBLE)["change"], abs=1e-4)


MATURED = [
    cds("A", "2026-09-20"),
    {"id": "today", "type": "bond", "reference": "no longer quoted", "maturity": "2026-11-04"},
    {"id": "claim", "type": "claim", "reference": "A", "maturity": "2026-11-03", "promised_payoff": 1},
]


@pytest.mark.parametrize("trade", MATURED, ids=lambda trade: trade["type"])
def test_with_allow_partial_a_matured_trade_fails_only_its_row(trade):
    live = MARKET | {"credits": {"A": STEEP}, "trades": [cds("A"), cds("A", "3Y")], "risk": True}
    live["scenarios"] = [{"name": "s", "spread_shift": 0.001}]
    book = live | {"trades": [live["trades"][0], trade, live["trades"][1]]}
    reply, expected = answer(ROUTE, book | {"allow_partial": True}), answer(ROUTE, live)

    assert reply["failed"] == 1
    assert reply["trades"][1]["value"] is None
    assert reply["trades"][1]["error"]["pointer"] == "/trades/1/maturity"
    assert [warning["pointer"] for warning in reply["warnings"]] == ["/trades/1/maturity"]
    assert reply["trades"][::2] == expected["trades"]
    assert (reply["value"], reply["risk"]) == (expected["value"], expected["risk"])
    assert reply["credits"] == expected["credits"]
    assert reply["scenarios"][0]["value"] == expected["scenarios"][0]["value"]


def test_without_allow_partial_a_matured_trade_refuses_the_book_and_says_what_to_do():
    error = refusal(ROUTE, MARKET | {"credits": {"A": STEEP}, "trades": [cds("A"), MATURED[0]]})
    assert error["pointer"] == "/trades/1/maturity"
    assert "allow_partial" in error["detail"]


def test_a_book_of_matured_trades_alone_is_worth_nothing():
    reply = answer(ROUTE, MARKET | {"credits": {"A": STEEP}, "trades": MATURED, "allow_partial": True, "risk": True})
    assert (reply["value"], reply["failed"], reply["risk"]["cs01"]) == (0, 3, 0)
