"""A book against its trades priced one by one, and its risk and scenarios against requests with bumped inputs."""

import copy
import math
import random

import pytest

from pricing.dates.cds_dates import standard_dates
from pricing.portfolio import cost
from tests.calls import answer, refusal

ROUTE = "portfolios/price"
QUOTES = [
    {"maturity": "5Y", "quoted_spread": 0.03, "coupon": 0.05},
    {"maturity": "1Y", "par_spread": 0.015},
    {"maturity": "3Y", "quoted_spread": 0.024, "coupon": 0.01},
]
CURVE = {"type": "cds_quotes", "recovery_rate": 0.35, "quotes": QUOTES}
CREDITS = {
    "quoted": CURVE,
    "twin": CURVE | {"recovery_rate": 0.2},
    "par": CURVE | {"quotes": [{"maturity": "2Y", "par_spread": 0.01}, {"maturity": "7Y", "par_spread": 0.02}]},
    "steps": {"type": "hazard_curve", "pillars": [2, 5], "hazard_rates": [0.02, 0.04], "recovery_rate": 0.3},
    "more steps": {"type": "hazard_curve", "pillars": [2, 5], "hazard_rates": [0.05, 0.03], "recovery_rate": 0.5},
    "cir++": {
        "type": "cir",
        "initial": 0.01,
        "mean_reversion": 0.4,
        "long_run_mean": 0.01,
        "volatility": 0.1,
        "curve": CURVE,
    },
}
MARKET = {
    "valuation_date": "2026-11-04",
    "rates": {"type": "zero_curve", "pillars": [1, 9], "zero_rates": [0.02, 0.04]},
}


def random_trade(rng, index, names):
    day = f"{rng.randint(2027, 2034)}-{rng.randint(1, 12):02}-{rng.choice([7, 20])}"
    recovery = {"recovery_rate": 0.25} if rng.random() < 0.3 else {}
    scheme = rng.choice(["treasury_value", "market_value"])
    terms = rng.choice(
        3 * [{"type": "cds", "side": rng.choice(["buy", "sell"]), "notional": 1e7, "coupon": 0.01, **recovery}]
        + [
            {"type": "cds", "side": "buy", "notional": 1e7, "coupon": 0.02, "convention": "textbook", **recovery},
            {"type": "bond", "face": 1e7, "coupon": 0.05, **recovery},
            {"type": "bond", "face": 1e7, "coupon": 0.05, "recovery_scheme": scheme, **recovery},
            {
                "type": "claim",
                "promised_payoff": 1e7,
                "dividends": {"rate": 3e5},
                "recovery_at_maturity": 1e6,
                "recovery_at_default": {"type": scheme, "fraction": 0.3},
            },
        ]
    )
    return {"id": f"t{index}", "reference": names[index % len(names)], "maturity": day, **terms}


def make_book(size=150, names=tuple(CREDITS), seed=1):
    rng, credits = random.Random(seed), {name: copy.deepcopy(CREDITS[name]) for name in names}
    return MARKET | {"credits": credits, "trades": [random_trade(rng, index, names) for index in range(size)]}


def values(book):
    return [trade["value"] for trade in answer(ROUTE, book)["trades"]]


def moved(book, spread=0.0, factor=1.0, rate=0.0, recovery=0.0, quote=None, names=None):
    """The request that a caller would post after the move."""
    book = copy.deepcopy(book)
    book["rates"]["zero_rates"] = [zero + rate for zero in book["rates"]["zero_rates"]]
    for name, credit in book["credits"].items():
        curve = credit.get("curve", credit)
        if names is None or name in names:
            for place, item in enumerate(curve.get("quotes", [])):
                kind = "par_spread" if "par_spread" in item else "quoted_spread"
                item[kind] = item[kind] * factor + spread * (quote in (None, place))
            if "hazard_rates" in curve:
                curve["hazard_rates"] = [
                    h * factor + spread / (1 - curve["recovery_rate"]) for h in curve["hazard_rates"]
                ]
        curve["recovery_rate"] += recovery
    for trade in book["trades"]:
        if "recovery_rate" in trade:
            trade["recovery_rate"] += recovery
    return book


def slopes(book, move, **fixed):
    """By trade, for one basis point."""
    up, down = (values(moved(book, **{move: bump}, **fixed)) for bump in (1e-5, -1e-5))
    return [5 * (high - low) for high, low in zip(up, down, strict=True)]


def test_each_trade_has_the_value_and_the_risk_of_its_own_route():
    book = make_book()
    reply = answer(ROUTE, book | {"risk": True})
    for trade, row in zip(book["trades"], reply["trades"], strict=True):
        kind, terms = trade["type"], {key: trade[key] for key in trade.keys() - {"id", "type", "reference"}}
        route, member = {"cds": ("cds", "value"), "bond": ("bonds", "value"), "claim": ("claims", "price")}[kind]
        request = MARKET | {"credit": CREDITS[trade["reference"]], kind: terms}
        alone = answer(f"{route}/price", request if kind == "claim" else request | {"risk": True})
        assert (row["id"], row["value"]) == (trade["id"], pytest.approx(alone[member], abs=1e-4))
        for name, figure in alone.get("risk", {}).items():
            assert row["risk"][name] == (figure and pytest.approx(figure, abs=0.01))
    assert reply["value"] == pytest.approx(math.fsum(row["value"] for row in reply["trades"]))


def test_risk_matches_bumped_requests_and_adds_up():
    book = make_book()
    reply = answer(ROUTE, book | {"risk": True})
    risks = [row["risk"] for row in reply["trades"]]
    assert [risk["cs01"] for risk in risks] == pytest.approx(slopes(book, "spread"), abs=0.005)
    assert [risk["ir01"] for risk in risks] == pytest.approx(slopes(book, "rate"), abs=0.005)
    assert [risk["recovery01"] / 100 for risk in risks] == pytest.approx(slopes(book, "recovery"), abs=0.001)
    for quote in range(3):
        for risk, expected in zip(risks, slopes(book, "spread", quote=quote), strict=True):
            if len(risk["cs01_by_quote"] or ()) > quote:
                assert risk["cs01_by_quote"][quote] == pytest.approx(expected, abs=0.005)
    for key in ("cs01", "ir01", "recovery01"):
        assert reply["risk"][key] == pytest.approx(sum(risk[key] for risk in risks))
    for name, row in reply["credits"].items():
        own = [risk for risk, trade in zip(risks, book["trades"], strict=True) if trade["reference"] == name]
        assert row["risk"]["jump_to_default"] == pytest.approx(sum(risk["jump_to_default"] for risk in own))
        assert sum(row["risk"]["cs01_by_quote"] or [row["risk"]["cs01"]]) == pytest.approx(
            sum(risk["cs01"] for risk in own)
        )


def test_a_recovery01_that_the_curve_nearly_cancels_is_right_to_six_digits():
    """Against a central difference of two bumped requests. The direct effect is many times the net one."""
    terms = {"reference": "par", "maturity": "2032-05-15"}
    trades = [
        terms | {"id": "bond", "type": "bond", "face": 8e6, "coupon": 0.05},
        terms | {"id": "cds", "type": "cds", "side": "buy", "notional": 1e7, "coupon": 0.02},
    ]
    book = MARKET | {"credits": {"par": CREDITS["par"]}, "trades": trades}
    recovery01 = [row["risk"]["recovery01"] for row in answer(ROUTE, book | {"risk": True})["trades"]]
    assert recovery01 == pytest.approx([100 * slope for slope in slopes(book, "recovery")], rel=1e-6)


def test_buckets_of_swaps_that_end_beside_a_quote_match_bumped_requests():
    """The 1Y quote ends on Monday 2027-12-20, and a coupon day moves from Sunday 2027-06-20 to the Monday."""
    days = ["2026-11-05", *(f"2027-{month}-{day}" for month in ("06", "12") for day in range(18, 24)), "2034-01-01"]
    terms = {"type": "cds", "reference": "a", "side": "buy", "notional": 1e7, "coupon": 0.05}
    credit = CURVE | {"quotes": [*QUOTES, {"maturity": "6M", "par_spread": 0.012}]}
    book = MARKET | {"credits": {"a": credit}, "trades": [terms | {"id": day, "maturity": day} for day in days]}
    buckets = [row["risk"]["cs01_by_quote"] for row in answer(ROUTE, book | {"risk": True})["trades"]]
    for quote, column in enumerate(zip(*buckets, strict=True)):
        assert column == pytest.approx(slopes(book, "spread", quote=quote), abs=0.005)


def test_risk_does_not_depend_on_what_is_cached():
    book = make_book(60, ("par",)) | {"risk": True, "valuation_date": "2026-11-03"}
    first = answer(ROUTE, book)
    standard_dates.cache_clear()
    assert answer(ROUTE, book) == first


def test_an_upfront_moves_through_its_quoted_spread():
    book = make_book(20, ["quoted"]) | {"risk": True, "scenarios": [{"name": "wider", "spread_shift": 0.01}]}
    convert = MARKET | {"maturity": "5Y", "coupon": 0.05, "recovery_rate": 0.35, "quoted_spread": 0.03}
    as_upfront = copy.deepcopy(book)
    as_upfront["credits"]["quoted"]["quotes"][0] = {
        "maturity": "5Y",
        "coupon": 0.05,
        "upfront": answer("cds/convert", convert)["upfront"],
    }
    first, second = answer(ROUTE, book), answer(ROUTE, as_upfront)
    assert second["credits"]["quoted"]["risk"]["cs01_by_quote"] == pytest.approx(
        first["credits"]["quoted"]["risk"]["cs01_by_quote"], abs=0.01
    )
    assert second["scenarios"][0]["value"] == pytest.approx(first["scenarios"][0]["value"], abs=1e-3)


def test_a_default_now_pays_what_the_contracts_say():
    cds = {"type": "cds", "side": "buy", "notional": 1e6, "coupon": 0.05, "maturity": "5Y"}
    claim = {"type": "claim", "maturity": 1, "promised_payoff": 100}
    terms = [
        cds,
        cds | {"start": "1Y"},
        claim | {"recovery_at_maturity": 10, "recovery_at_default": 30},
        claim | {"recovery_at_default": {"type": "treasury_value", "fraction": 0.3}},
        claim | {"recovery_at_default": {"type": "market_value", "fraction": 0.3}},
    ]
    trades = [{"id": str(index), "reference": "steps", **trade} for index, trade in enumerate(terms)]
    book = make_book(0, ["steps"]) | {"trades": trades, "risk": True}
    reply = answer(ROUTE, book | {"scenarios": [{"name": "gone", "defaults": ["steps"]}]})
    # 45 days have accrued since 21 September.
    expected = [
        7e5 - 5e4 * 45 / 360,
        0,
        30 + 10 * math.exp(-0.02),
        30 * math.exp(-0.02),
        30 * math.exp(-0.02 - 0.7 * 0.02),
    ]
    assert [row["value"] + row["risk"]["jump_to_default"] for row in reply["trades"]] == pytest.approx(
        expected, abs=1e-8
    )
    assert reply["scenarios"][0]["value"] == pytest.approx(sum(expected))


@pytest.mark.parametrize(
    ("scenario", "move"),
    [
        ({"spread_shift": 0.02, "rate_shift": -0.01}, {"spread": 0.02, "rate": -0.01}),
        ({"relative_spread_shift": -0.2, "spread_shift": 0.001}, {"factor": 0.8, "spread": 0.001}),
        ({"spread_shift": 0.01, "references": ["twin", "steps"]}, {"spread": 0.01, "names": ["twin", "steps"]}),
    ],
)
def test_a_scenario_is_the_book_posted_again(scenario, move):
    book = make_book()
    reply = answer(ROUTE, book | {"scenarios": [{"name": "s", **scenario}]})
    expected = answer(ROUTE, moved(book, **move))["value"]
    assert reply["scenarios"] == [
        {
            "name": "s",
            "value": pytest.approx(expected, abs=0.01),
            "change": pytest.approx(expected - reply["value"], abs=0.01),
            "error": None,
            "failed_credits": {},
            "partial_change": None,
        }
    ]


@pytest.mark.parametrize(
    "credit", [{"type": "constant_hazard", "hazard_rate": 0.02}, {"type": "weibull", "rate": 0.02, "shape": 1}]
)
def test_without_quotes_or_a_recovery_rate_on_the_credit_each_trades_own_is_used(credit):
    cds = {"type": "cds", "reference": "A", "side": "buy", "notional": 1e6, "coupon": 0.01, "maturity": "5Y"}
    trades = [cds | {"id": str(recovery), "recovery_rate": recovery} for recovery in (0.2, 0.6)]
    reply = answer(
        ROUTE,
        MARKET | {"credits": {"A": credit}, "trades": trades, "scenarios": [{"name": "s", "spread_shift": 0.008}]},
    )
    shifted = [{"A": {"type": "constant_hazard", "hazard_rate": hazard}} for hazard in (0.03, 0.04)]
    expected = sum(
        values(MARKET | {"credits": credits, "trades": [trade]})[0]
        for credits, trade in zip(shifted, trades, strict=True)
    )
    assert reply["scenarios"][0]["value"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["quoted", "steps", "cir++"])
def test_a_scenario_that_cannot_be_built_has_an_error_and_no_value(name):
    scenario = {"name": "tighter", "spread_shift": -0.02, "references": [name]}
    reply = answer(ROUTE, make_book(30) | {"scenarios": [scenario], "allow_partial": True})
    (result,) = reply["scenarios"]
    assert (result["value"], result["change"], reply["failed"]) == (None, None, 0)
    assert result["error"]["pointer"].startswith(f"/credits/{name}")


def test_a_bad_curve_fails_its_own_trades_alone_and_totals_say_so():
    good = make_book(60) | {"risk": True, "scenarios": [{"name": "s", "spread_shift": 0.001}]}
    bad = copy.deepcopy(good)
    bad["credits"]["twin"]["quotes"][0]["quoted_spread"] = 0.001
    reply, partial = answer(ROUTE, bad), answer(ROUTE, bad | {"allow_partial": True})
    assert (reply["value"], reply["risk"], reply["scenarios"][0]["value"], reply["failed"]) == (None, None, None, 10)
    error = reply["credits"]["twin"]["error"]
    assert reply["trades"][1] == {"id": "t1", "value": None, "local_value": None, "risk": None, "error": error}
    assert reply["trades"][1]["error"]["pointer"] == "/credits/twin/quotes/0"
    rest = answer(ROUTE, good | {"trades": [trade for trade in good["trades"] if trade["reference"] != "twin"]})
    assert partial["value"] == pytest.approx(rest["value"], abs=1e-3)
    for figure, expected in rest["risk"].items():
        assert partial["risk"][figure] == pytest.approx(expected, abs=0.05)
    assert partial["scenarios"][0]["change"] == pytest.approx(rest["scenarios"][0]["change"], abs=1e-3)
    assert "trades_failed" in [warning["code"] for warning in partial["warnings"]]


@pytest.mark.parametrize(
    ("credit", "member"),
    [
        (CURVE | {"quotes": [{"maturity": "2026-09-20", "par_spread": 0.01}]}, "quotes/0/maturity"),
        (CURVE | {"quotes": [*QUOTES, QUOTES[0]]}, "quotes/3/maturity"),
        (
            {"type": "survival_curve", "pillars": [1, 2], "survival_probabilities": [0.9, 0.95], "recovery_rate": 0.4},
            "survival_probabilities/1",
        ),
    ],
)
def test_bad_market_data_fails_its_own_trades_alone(credit, member):
    book = make_book(20, ("quoted", "par"))
    good = values(book)[::2]
    book["credits"]["par"] = credit
    reply = answer(ROUTE, book | {"risk": True, "allow_partial": True, "scenarios": [{"name": "s", "rate_shift": 0}]})
    assert (reply["failed"], reply["value"]) == (10, pytest.approx(sum(good)))
    assert reply["scenarios"][0]["change"] == pytest.approx(0, abs=1e-6)
    assert {row["error"]["pointer"] for row in reply["trades"][1::2]} == {f"/credits/par/{member}"}


@pytest.mark.parametrize("quote", [{"par_spread": 0.005}, {"quoted_spread": 0.005, "coupon": 0.01}])
def test_a_spread_moved_below_zero_is_floored_on_request(quote):
    """The book is then worth what it is with no default."""
    book = make_book(5, ("par",))
    riskless = answer(
        ROUTE, book | {"credits": {"par": {"type": "constant_hazard", "hazard_rate": 0, "recovery_rate": 0.35}}}
    )
    book["credits"]["par"] |= {"quotes": [{"maturity": "5Y", **quote}], "floor_at_zero": True}
    reply = answer(ROUTE, book | {"scenarios": [{"name": "s", "spread_shift": -0.006}]})
    assert reply["scenarios"][0]["value"] == pytest.approx(riskless["value"])
    assert (reply["warnings"][-1]["code"], reply["warnings"][-1]["pointer"]) == ("floored", "/scenarios/0")


def test_risk_is_found_where_a_solved_hazard_rate_is_zero():
    """A zero-coupon bond at a pillar is worth its quote, whatever the default-free rates do."""
    credit = {"type": "risky_zero_curve", "pillars": [1, 3], "zero_rates": [0.03, 0.04], "recovery_rate": 0.4}
    request = {"rates": {"type": "flat", "rate": 0.03}, "credit": credit, "bond": {"maturity": 3}, "risk": True}
    assert answer("bonds/price", request)["risk"]["ir01"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("scenario", "code", "member"),
    [
        ({"relative_spread_shift": 10}, "suspicious_value", "relative_spread_shift"),
        ({"spread_shift": 0.01, "references": []}, "unused", "spread_shift"),
    ],
)
def test_a_doubtful_scenario_draws_a_warning(scenario, code, member):
    warnings = answer(ROUTE, make_book(5, ("steps",)) | {"scenarios": [{"name": "s", **scenario}]})["warnings"]
    assert (code, f"/scenarios/0/{member}") in [(one["code"], one["pointer"]) for one in warnings]


def test_cutting_the_book_into_slices_changes_nothing(monkeypatch):
    book = make_book() | {"scenarios": [{"name": "s", "spread_shift": 0.001}]}
    whole = answer(ROUTE, book)
    monkeypatch.setattr(cost, "TRADES_A_GROUP", 20)
    monkeypatch.setattr(cost, "SECONDS_A_TASK", 0)
    sliced = answer(ROUTE, book)
    assert [row["value"] for row in sliced["trades"]] == pytest.approx(
        [row["value"] for row in whole["trades"]], abs=1e-4
    )
    assert sliced["scenarios"][0]["value"] == pytest.approx(whole["scenarios"][0]["value"], abs=1e-3)


def test_reading_the_book_a_few_trades_at_a_time_changes_nothing(monkeypatch):
    book = make_book()
    book["trades"][100]["type"] = book["trades"][100]["type"].upper()
    whole = answer(ROUTE, book)
    monkeypatch.setattr("schemas.core.columnar_list._ROWS_AT_ONCE", 7)
    assert answer(ROUTE, book) == whole


def test_a_credit_with_no_formula_goes_through_an_engine():
    credit = {
        "type": "lognormal",
        "initial": 0.02,
        "mean_reversion": 0.3,
        "long_run_level": 0.03,
        "volatility": 0.5,
        "recovery_rate": 0.4,
    }
    terms = [{"side": "buy", "notional": 1, "coupon": 0.01, "maturity": tenor} for tenor in ("1Y", "3Y")]
    trades = [{"id": cds["maturity"], "type": "cds", "reference": "A", **cds} for cds in terms]
    alone = [answer("cds/price", MARKET | {"credit": credit, "cds": cds})["value"] for cds in terms]
    assert values(MARKET | {"credits": {"A": credit}, "trades": trades}) == pytest.approx(alone, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "member"),
    [({"id": "t0"}, "id"), ({"reference": "qouted"}, "reference"), ({"maturity": "2020-01-01"}, "maturity")],
)
def test_a_malformed_trade_refuses_the_whole_book(change, member):
    book = make_book(30)
    book["trades"][17] |= change
    assert refusal(ROUTE, book)["pointer"] == f"/trades/17/{member}"
