"""Bonds in a book: at market prices against closed forms, and each row against the same bond priced alone."""

import math

import pytest

from tests.calls import answer, refusal

ROUTE = "portfolios/price"
CURVE = {"type": "zero_curve", "pillars": [1, 5, 10], "zero_rates": [0.025, 0.03, 0.036]}
HULL_WHITE = {"type": "hull_white", "curve": CURVE, "mean_reversion": 0.04, "volatility": 0.01}
TODAY = {"valuation_date": "2026-11-04"}
FORWARDS = {"forward_curves": {"3M": {"type": "flat", "rate": 0.034}}}
SHARE = {"spot": 40, "volatility": 0.3}
CREDITS = {
    "A": {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": [{"maturity": "5Y", "par_spread": 0.012}]},
    "B": {"type": "cds_quotes", "recovery_rate": 0.3, "quotes": [{"maturity": "5Y", "par_spread": 0.03}]},
}
TO_FLOATING = {"start": "2030-05-15", "floating": {"margin": 0.02, "index": "3M"}, "frequency": 4}
CALLS = [{"at": "2028-05-15", "price": 102}, {"at": "2029-05-15", "price": 100}]
BONDS = [
    {"maturity": "2031-05-15", "coupon": 0.05},
    {"maturity": "2036-01-31", "coupon": 0.03, "side": "sell", "settlement_days": 2},
    {"maturity": "2032-11-10", "coupon": 0.04, "day_count": "ACT/ACT ICMA", "ex_dividend_days": 7},
    {"maturity": "2031-05-15", "coupon": 0.06, "coupon_steps": [TO_FLOATING]},
    {"maturity": "2033-05-15", "coupon": 0.03, "coupon_steps": [{"start": "2028-05-15", "coupon": 0.05}]},
    {"maturity": "2029-02-10", "floating": {"margin": 0.01, "current_fixing": 0.03, "floor": 0.028}},
    {"maturity": "2031-05-15", "coupon": 0.05, "repayments": [{"at": "2028-08-01", "amount": 40}]},
    {"maturity": "2033-05-15", "coupon": 0.065, "calls": CALLS, "settlement_days": 1},
    {"maturity": "2034-05-15", "coupon": 0.055, "calls": CALLS, "call_notice_days": 30},
    {"perpetual": True, "issue_date": "2020-03-01", "coupon": 0.06},
    {"maturity": 4.3, "coupon": 0.04},
]


def listed(bonds):
    return [{"id": str(row), "type": "bond", **bond} for row, bond in enumerate(bonds)]


def alone(route, bond, **members):
    forwards = FORWARDS if TO_FLOATING in bond.get("coupon_steps", []) else {}
    return answer(route, TODAY | {"rates": HULL_WHITE, "bond": bond} | forwards | members)


def assert_same_figures(row, reply):
    numbers = {name: value for name, value in row.items() if isinstance(value, float)}
    assert numbers == pytest.approx({name: reply[name] for name in numbers}, rel=1e-6, abs=1e-7)
    assert all(reply[name] == value for name, value in row.items() if name not in numbers)


def test_holdings_have_the_figures_of_their_conversions():
    prices = [97 + row for row in range(len(BONDS))]
    trades = listed(bond | {"market_clean_price": price} for bond, price in zip(BONDS, prices, strict=True))
    book = answer(ROUTE, TODAY | FORWARDS | {"rates": HULL_WHITE, "trades": trades, "analytics": True})
    assert book["warnings"] == []
    for row, bond, price in zip(book["trades"], BONDS, prices, strict=True):
        assert_same_figures(row["analytics"], alone("bonds/convert", bond, clean_price=price))


def test_bonds_on_names_have_their_own_values_and_the_figures_of_those_prices():
    names = ["AB"[row % 2] for row in range(len(BONDS))]
    trades = listed(bond | {"reference": name} for bond, name in zip(BONDS, names, strict=True))
    market = TODAY | FORWARDS | {"rates": HULL_WHITE, "credits": CREDITS}
    book = answer(ROUTE, market | {"trades": trades, "analytics": True})
    for row, bond, name in zip(book["trades"], BONDS, names, strict=True):
        priced = alone("bonds/price", bond, credit=CREDITS[name])
        assert row["value"] == pytest.approx(priced["value"], abs=1e-6)
        assert_same_figures(row["analytics"], alone("bonds/convert", bond, dirty_price=priced["dirty_price"]))


@pytest.mark.parametrize("spread", [0.02, -0.005])
def test_a_zero_coupon_holding_moves_with_its_spread_and_the_rates(spread):
    def worth(rate, spread):
        return 1e6 * math.exp(-6 * (rate + spread))

    holding = {"maturity": 6, "face": 1e6, "market_clean_price": worth(0.03, spread) / 1e4}
    scenarios = [
        {"name": "wider", "spread_shift": 0.01, "relative_spread_shift": 0.5, "rate_shift": -0.004},
        {"name": "some names", "spread_shift": 0.01, "references": []},
    ]
    request = {"rates": {"type": "flat", "rate": 0.03}, "trades": listed([holding]), "scenarios": scenarios}
    book = answer(ROUTE, request | {"risk": True})
    value = worth(0.03, spread)
    assert [book["value"], book["risk"]["cs01"], book["risk"]["ir01"]] == pytest.approx([value, *[-6e-4 * value] * 2])
    assert [one["value"] for one in book["scenarios"]] == pytest.approx([worth(0.026, 1.5 * spread + 0.01), value])
    assert book["trades"][0]["risk"]["jump_to_default"] is None


def test_a_holding_that_settles_later_is_discounted_to_today_at_its_spread():
    holding = {"maturity": 6, "settlement_date": 0.5, "market_clean_price": 100 * math.exp(-5.5 * 0.05)}
    book = answer(ROUTE, {"rates": {"type": "flat", "rate": 0.03}, "trades": listed([holding])})
    assert book["value"] == pytest.approx(100 * math.exp(-6 * 0.05))


def test_a_foreign_holding_has_its_spread_over_its_own_rates():
    holding = {"maturity": 5, "currency": "EUR", "market_clean_price": 100 * math.exp(-5 * 0.035)}
    currencies = {"EUR": {"rates": {"type": "flat", "rate": 0.02}, "fx_spot": 1.2}}
    market = {"rates": {"type": "flat", "rate": 0.04, "currency": "USD"}, "currencies": currencies}
    (row,) = answer(ROUTE, market | {"trades": listed([holding]), "analytics": True})["trades"]
    assert (row["value"], row["analytics"]["option_adjusted_spread"]) == pytest.approx((120 * math.exp(-0.175), 0.015))


def test_convertibles_in_a_book_convert_into_the_shares_that_they_name():
    bond = {"maturity": "2030-06-01", "coupon": 0.02, "conversion": {"ratio": 2.2}}
    priced = answer("bonds/price", TODAY | {"rates": CURVE, "credit": CREDITS["A"], "bond": bond, "asset": SHARE})
    trades = listed([bond | {"reference": "A", "asset": "S"}, bond | {"market_clean_price": 110, "asset": "S"}])
    market = TODAY | {"rates": CURVE, "credits": {"A": CREDITS["A"]}, "assets": {"S": SHARE}}
    book = answer(ROUTE, market | {"trades": trades[:1], "risk": True, "risk_in_buckets": True})
    assert book["value"] == pytest.approx(priced["value"], abs=1e-9)
    assert book["risk"]["vegas"][0]["vega"] == pytest.approx([priced["convertible"]["vega"]], rel=2e-3)
    converted = answer("bonds/convert", TODAY | {"rates": CURVE, "bond": bond, "asset": SHARE, "clean_price": 110})
    assert_same_figures(
        answer(ROUTE, market | {"trades": trades[1:], "analytics": True})["trades"][0]["analytics"], converted
    )


def test_a_holding_above_a_call_that_needs_no_notice_draws_a_warning():
    bond = {"maturity": 5, "coupon": 0.07, "calls": [{"at": -1, "price": 100}], "market_clean_price": 100.3}
    (warning,) = answer(ROUTE, {"rates": HULL_WHITE, "trades": listed([bond | {"call_notice_days": 30}, bond])})[
        "warnings"
    ]
    assert (warning["code"], warning["pointer"]) == ("above_call_price", "/trades/1/call_notice_days")


def test_calls_on_a_name_with_nothing_random_draw_a_warning():
    trades = listed([BONDS[8] | {"reference": "A"}])
    book = answer(ROUTE, TODAY | {"rates": CURVE, "credits": {"A": CREDITS["A"]}, "trades": trades})
    assert [warning["code"] for warning in book["warnings"]] == ["no_time_value"]


def test_a_holding_without_a_spread_or_a_settlement_fails_only_its_own_row():
    ex_dividend = {"maturity": "2030-11-10", "coupon": 0.2, "ex_dividend_days": 20, "market_clean_price": 0.01}
    repaid = {"maturity": "2026-11-05", "settlement_days": 2, "market_clean_price": 100}
    trades = listed([ex_dividend, repaid, {"maturity": "2030-11-04", "market_clean_price": 90}])
    book = answer(ROUTE, TODAY | {"rates": CURVE, "trades": trades, "allow_partial": True, "analytics": True})
    errors = [row["error"] and row["error"]["pointer"] for row in book["trades"]]
    assert errors == ["/trades/0/market_clean_price", "/trades/1/maturity", None]
    assert (book["value"], book["trades"][0]["analytics"]) == (pytest.approx(90), None)


@pytest.mark.parametrize(
    ("terms", "pointer"),
    [
        ({}, "reference"),
        ({"reference": "A", "market_clean_price": 99}, "market_clean_price"),
        ({"market_clean_price": 0}, "market_clean_price"),
        ({"market_clean_price": 99, "conversion": {"ratio": 1}}, "asset"),
        ({"market_clean_price": 99, "conversion": {"ratio": 1}, "asset": "unknown"}, "asset"),
        ({"market_clean_price": 99, "calls": [{"at": 9, "price": 100}]}, "calls/0/at"),
        ({"market_clean_price": 99, "coupon_steps": [{"start": 1.1, "coupon": 0.02}]}, "coupon_steps/0/start"),
    ],
)
def test_a_faulty_holding_is_pointed_at(terms, pointer):
    trades = listed([{"maturity": 5, "market_clean_price": 90}, {"maturity": 5} | terms])
    error = refusal(ROUTE, TODAY | {"rates": CURVE, "credits": CREDITS, "trades": trades})
    assert error["pointer"] == f"/trades/1/{pointer}"


@pytest.mark.parametrize(
    ("terms", "code", "member"),
    [
        ({"market_clean_price": 985}, "suspicious_value", "market_clean_price"),
        ({"recovery_rate": 0.4}, "unused", "recovery_rate"),
    ],
)
def test_a_doubtful_holding_draws_a_warning(terms, code, member):
    book = answer(ROUTE, {"rates": CURVE, "trades": listed([{"maturity": 5, "market_clean_price": 90} | terms])})
    assert [(one["code"], one["pointer"]) for one in book["warnings"]] == [(code, f"/trades/0/{member}")]


@pytest.mark.parametrize(
    "terms",
    [
        {"maturity": "2026-11-05", "settlement_days": 2},
        {"maturity": "1D", "settlement_date": "2026-11-05"},
        {"maturity": "2030-11-05", "settlement_days": 2, "repayments": [{"at": "2026-11-05", "amount": 100}]},
    ],
)
def test_a_bond_that_is_repaid_by_settlement_keeps_its_value_and_has_no_analytics(terms):
    """Against the closed form for 100 that is due tomorrow and recovers nothing."""
    bonds = [terms, {"maturity": "2030-11-04", "settlement_days": 2}]
    market = {
        "rates": {"type": "flat", "rate": 0.03},
        "credits": {"A": {"type": "constant_hazard", "hazard_rate": 0.02}},
    }
    trades = listed([bond | {"reference": "A", "recovery_rate": 0} for bond in bonds])
    book = answer(ROUTE, TODAY | market | {"trades": trades, "analytics": True})
    repaid, other = book["trades"]
    assert (repaid["value"], repaid["analytics"]) == (pytest.approx(100 * math.exp(-0.05 / 365), abs=1e-10), None)
    assert other["analytics"]["clean_price"] == pytest.approx(100 * math.exp(-(0.05 * 1461 - 0.03 * 2) / 365))
    assert [(warning["code"], warning["pointer"]) for warning in book["warnings"]] == [("no_analytics", "/trades/0")]


@pytest.mark.parametrize("scheme", ["face_value", "treasury_value", "market_value"])
def test_cs01_by_quote_is_that_of_requests_with_bumped_quotes(scheme):
    spreads = {"1Y": 0.01, "3Y": 0.014, "7Y": 0.02}
    bonds = [bond | {"reference": "A", "recovery_scheme": scheme} for bond in BONDS if "calls" not in bond]

    def rows(bumped=None, bump=0.0, **members):
        quotes = [{"maturity": at, "par_spread": spread + bump * (at == bumped)} for at, spread in spreads.items()]
        credits = {"A": {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": quotes}}
        request = TODAY | FORWARDS | {"rates": HULL_WHITE, "credits": credits, "trades": listed(bonds)}
        return answer(ROUTE, request | members)["trades"]

    with_risk = rows(risk=True, risk_in_buckets=False)
    for place, tenor in enumerate(spreads):
        differences = zip(rows(tenor, 1e-6), rows(tenor, -1e-6), strict=True)
        expected = [50 * (wider["value"] - tighter["value"]) for wider, tighter in differences]
        assert [row["risk"]["cs01_by_quote"][place] for row in with_risk] == pytest.approx(expected, abs=1e-7)
