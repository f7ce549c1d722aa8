"""Indices, index options, tranches and baskets in a book, against their own routes on markets moved by hand."""

import pytest

from tests.calls import answer, refusal
from tests.routes import pools
from tests.routes.pools import CONTRACT, DATED, after_default, flat, per_basis_point, quoted, wider

CREDITS = pools.CREDITS | {"e": flat(0.015)}
POOL = pools.POOL | {"recovery_rate": 0.4}
OPTION = {"right": "payer", "expiry": "6M", "maturity": "5Y", "coupon": 0.01, "notional": 1e7, "strike_spread": 0.02}
TRANCHE = CONTRACT | {"attachment": 0.1, "detachment": 0.3}
BASKET = CONTRACT | {"references": ["b", "c", "d"], "rank": 2}
GAUSSIAN = {"type": "gaussian", "correlation": 0.3}
TRADES = [
    {"id": "index", "type": "index", "pool": "p"} | CONTRACT,
    {"id": "option", "type": "index_option", "pool": "p", "volatility": 0.5} | OPTION,
    {"id": "tranche", "type": "tranche", "pool": "p"} | TRANCHE,
    {"id": "basket", "type": "basket", "dependence": GAUSSIAN} | BASKET,
]


def request(pool=POOL, **members):
    return DATED | {"credits": CREDITS, "pools": {"p": pool | {"correlation": 0.3}}, "trades": TRADES} | members


def book(pool=POOL, **members):
    return answer("portfolios/price", request(pool, **members))


def with_quote(spread):
    return POOL | {"quotes": [{"maturity": "5Y", "quoted_spread": spread, "coupon": 0.01}]}


def test_each_trade_has_the_value_and_the_cs01_of_its_own_route():
    market = DATED | {"credits": CREDITS, "pool": with_quote(0.02), "risk": True}
    alone = [
        answer("indices/price", market | {"index": CONTRACT}),
        answer("options/index", market | {"option": OPTION, "volatility": 0.5}),
        answer("tranches/price", market | {"tranches": [TRANCHE], "correlation": 0.3})["tranches"][0],
        answer("baskets/price", DATED | {"credits": CREDITS, "basket": BASKET, "dependence": GAUSSIAN, "risk": True}),
    ]
    for row, expected in zip(book(with_quote(0.02), risk=True)["trades"], alone, strict=True):
        assert row["value"] == pytest.approx(expected["value"])
        assert row["risk"]["cs01"] == pytest.approx(expected["risk"]["cs01"], rel=1e-5)


def test_a_names_risk_adds_its_own_trades_and_its_shares():
    trades = [*TRADES, {"id": "own", "type": "cds", "reference": "b"} | CONTRACT | {"side": "sell"}]
    scenario = {"name": "b", "defaults": ["b"]}
    reply = book(trades=trades, risk=True, scenarios=[scenario])
    risk = reply["credits"]["b"]["risk"]

    def with_wider_quote(bump):
        five_years, two_years = CREDITS["b"]["quotes"]
        quotes = [five_years, two_years | {"par_spread": two_years["par_spread"] + bump}]
        return book(trades=trades, credits=CREDITS | {"b": CREDITS["b"] | {"quotes": quotes}})["value"]

    cs01 = per_basis_point(
        lambda bump: book(trades=trades, credits=CREDITS | {"b": wider(CREDITS["b"], bump)})["value"]
    )
    assert risk["cs01"] == pytest.approx(cs01, abs=0.2)
    assert sum(risk["cs01_by_quote"]) == pytest.approx(risk["cs01"], abs=0.02)
    assert risk["cs01_by_quote"][1] == pytest.approx(per_basis_point(with_wider_quote), abs=0.2)
    assert risk["jump_to_default"] == pytest.approx(reply["scenarios"][0]["change"], abs=50)
    assert reply["credits"]["a"]["risk"]["cs01"] > 0


def test_a_default_now_counts_as_after_an_options_trade_date():
    (scenario,) = book(trades=TRADES[1:2], scenarios=[{"name": "d", "defaults": ["d"]}])["scenarios"]
    settled = book(after_default(POOL, "d", 0.3), trades=[TRADES[1] | {"trade_date": "2027-03-09"}])
    assert scenario["value"] == pytest.approx(settled["value"])


def test_a_spread_shift_moves_the_pools_quotes_and_the_names():
    (scenario,) = book(with_quote(0.02), scenarios=[{"name": "wider", "spread_shift": 0.004}])["scenarios"]
    by_hand = book(with_quote(0.024), credits={name: wider(credit, 0.004) for name, credit in CREDITS.items()})
    assert scenario["value"] == pytest.approx(by_hand["value"], abs=0.01)


def test_a_shift_of_some_names_leaves_the_multipliers_as_they_are():
    scenario = {"name": "d", "spread_shift": 1e-5, "references": ["d"]}
    reply = book(with_quote(0.03), trades=TRADES[:1], scenarios=[scenario], risk=True)
    assert 10 * reply["scenarios"][0]["change"] == pytest.approx(reply["credits"]["d"]["risk"]["cs01"], rel=1e-4)
    assert reply["scenarios"][0]["change"] > 10


def test_when_all_names_default_every_trade_pays_its_whole_loss():
    accrued = answer("cds/price", DATED | {"credit": flat(0.01), "cds": CONTRACT})["accrued"]
    trades = [TRADES[0], TRADES[2], TRADES[3]]
    (scenario,) = book(trades=trades, scenarios=[{"name": "all", "defaults": list(CREDITS)}])["scenarios"]
    index_loss = sum(weight * (1 - CREDITS[name]["recovery_rate"]) for name, weight in pools.WEIGHTS.items())
    basket_loss = (0.75 + 0.45 + 0.7) / 3
    assert scenario["value"] == pytest.approx(1e7 * (index_loss + 1 + basket_loss) - 2.95 * accrued)


def test_a_name_without_a_curve_fails_only_the_trades_that_hold_it():
    inverted = quoted(0.006) | {
        "quotes": [{"maturity": "1Y", "par_spread": 0.2}, {"maturity": "5Y", "par_spread": 0.01}]
    }
    reply = book(credits=CREDITS | {"a": inverted}, allow_partial=True)
    assert [row["error"] and row["error"]["pointer"] for row in reply["trades"]] == [*["/credits/a/quotes/1"] * 3, None]


def test_a_pool_in_another_currency_is_valued_on_its_rates_and_converted():
    euro = {"rates": {"type": "flat", "rate": 0.01}, "fx_spot": 1.1}
    market = {"rates": {"type": "flat", "rate": 0.04, "currency": "USD"}, "currencies": {"EUR": euro}, "credits": {}}
    pool = {"size": 125, "recovery_rate": 0.4, "quotes": with_quote(0.02)["quotes"]}
    foreign = book(pool | {"currency": "EUR"}, **market, trades=[one | {"currency": "EUR"} for one in TRADES[:3]])
    local = book(pool, rates=euro["rates"], credits={}, trades=TRADES[:3])
    assert foreign["value"] == pytest.approx(1.1 * local["value"])
    document = request(pool | {"currency": "EUR"}, **market, trades=TRADES[:1])
    assert refusal("portfolios/price", document)["pointer"] == "/trades/0/currency"


@pytest.mark.parametrize(
    ("members", "pointer"),
    [
        ({"trades": [TRADES[0] | {"pool": "q"}]}, "/trades/0/pool"),
        ({"pools": {"p": POOL}}, "/pools/p/correlation"),
        ({"pools": {"p": POOL | {"defaults": []}}}, "/pools/p/constituents"),
        ({"trades": [TRADES[0], TRADES[1] | {"expiry": "2027-03-01"}]}, "/trades/1/expiry"),
        ({"trades": [TRADES[0], TRADES[3] | {"rank": 4}]}, "/trades/1/rank"),
    ],
)
def test_bad_input_is_pointed_at(members, pointer):
    assert refusal("portfolios/price", request(**members))["pointer"] == pointer


QUOTED_NAMES = {"b": quoted(0.01, 0.1), "c": quoted(0.02, 0.6), "d": quoted(0.03, 0.3)}


def basket_book(method, **members):
    trades = [TRADES[3] | {"method": method}]
    return answer("portfolios/price", DATED | {"credits": QUOTED_NAMES, "trades": trades} | members)


def test_the_rate_risk_of_a_simulated_basket_is_the_formulas():
    """The recalibrated hazards add about 5 to it, which a plain bump on the same paths does not see."""
    three_standard_errors = 2.6
    exact = basket_book({"type": "analytic"}, risk=True)["risk"]["ir01"]
    risk = basket_book({"type": "monte_carlo", "paths": 400_000}, risk=True, risk_in_buckets=True)["risk"]
    assert risk["ir01"] == pytest.approx(exact, abs=three_standard_errors)
    assert sum(risk["ir01_by_pillar"][0]["ir01"]) == pytest.approx(exact, abs=three_standard_errors)


def test_a_simulated_basket_states_its_standard_error():
    method = {"type": "monte_carlo", "paths": 20_000}
    alone = DATED | {"credits": QUOTED_NAMES, "basket": BASKET, "dependence": GAUSSIAN, "method": method}
    (warning,) = basket_book(method)["warnings"]
    assert (warning["code"], warning["pointer"]) == ("simulated", "/trades/0")
    assert f"{answer('baskets/price', alone)['standard_error']:,.2f}" in warning["detail"]
    assert basket_book({"type": "analytic"})["warnings"] == []


def test_a_basket_that_has_ended_is_worth_nothing_and_says_why():
    reply = basket_book(None, credits=QUOTED_NAMES | {name: {"type": "defaulted"} for name in "bc"})
    assert reply["value"] == 0
    assert ("already_triggered", "/trades/0/references") in [(one["code"], one["pointer"]) for one in reply["warnings"]]


def test_a_scenario_that_takes_a_price_to_a_negative_spread_names_that_spread():
    pool = {"size": 100, "recovery_rate": 0.3, "quotes": [{"maturity": "5Y", "price": 100, "coupon": 0.05}]}
    (scenario,) = book(pool, trades=TRADES[:1], scenarios=[{"name": "s", "spread_shift": -0.06}])["scenarios"]
    assert "the quoted spread -0.01." in scenario["error"]["detail"]


def test_like_names_in_another_currency_than_their_pool_are_told_what_to_do():
    error = refusal("portfolios/price", request({"size": 10, "credit": flat(0.01) | {"currency": "EUR"}}))
    assert error["pointer"] == "/pools/p/credit/currency"
    assert "Give the pool that currency" in error["detail"]
