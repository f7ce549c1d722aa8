import pytest

from tests.calls import answer, refusal
from tests.routes.pools import (
    CONTRACT,
    CREDITS,
    DATED,
    INDEX_QUOTES,
    MARKET,
    POOL,
    WEIGHTS,
    cds,
    equal_pool,
    flat,
    per_basis_point,
    quoted,
    wider,
)

QUOTED_POOL = POOL | {"quotes": INDEX_QUOTES, "recovery_rate": 0.4}
VASICEK = {"type": "vasicek", "initial": 0.02, "mean_reversion": 0.3, "long_run_mean": 0.05, "volatility": 0.01}
MERTON = {"type": "merton", "asset_value": 100, "asset_volatility": 0.3, "debt": 80, "debt_maturity": "2032-03-20"}
FIGURES = ["value", "protection_leg", "premium_leg", "accrued", "cash_settlement"]


def index(**members):
    return answer("indices/price", MARKET | {"index": CONTRACT} | members)


@pytest.mark.parametrize(
    ("credit", "members"),
    [
        (quoted(0.02), {}),
        (quoted(0.02), {"rates": VASICEK}),
        (flat(40), {}),
        ({"type": "hazard_curve", "pillars": [1.1, 2], "hazard_rates": [0.01, 300], "recovery_rate": 0.4}, {}),
        (CREDITS["e"], {}),
        (VASICEK | {"type": "cir", "volatility": 0.2, "recovery_rate": 0.3}, {}),
        (MERTON | {"recovery_rate": 0.4}, {"maturity": "2032-03-20"}),
        (flat(0.05), {"convention": "textbook", "maturity": 3.4, "frequency": 1, "accrual_on_default": False}),
    ],
)
def test_a_pool_of_one_name_is_a_cds(credit, members):
    market = {"rates": members["rates"]} if "rates" in members else {}
    contract = CONTRACT | {name: value for name, value in members.items() if name != "rates"}
    expected = cds(credit, cds=contract, **market)
    reply = index(credits={"x": credit}, pool=equal_pool("x"), index=contract, **market)
    assert [reply[name] for name in FIGURES] == pytest.approx([expected[name] for name in FIGURES], abs=0.05)
    assert reply["dates"] == expected["dates"]


def test_an_index_and_its_risk_are_the_weighted_sum_of_its_names():
    reply = index(risk=True, cash_flows=True)
    singles = {name: cds(credit, risk=True, cash_flows=True) for name, credit in CREDITS.items()}

    def weighted(figure):
        return pytest.approx(sum(WEIGHTS[name] * figure(single) for name, single in singles.items()), abs=0.02)

    assert reply["factor"] == pytest.approx(0.95)
    assert reply["value"] == weighted(lambda single: single["value"])
    assert reply["upfront"] * 0.95e7 == weighted(lambda single: 1e7 * single["upfront"])
    assert reply["risk"]["cs01"] == weighted(lambda single: single["risk"]["cs01"])
    assert reply["risk"]["ir01"] == weighted(lambda single: single["risk"]["ir01"])
    assert reply["risk"]["recovery01"] == weighted(lambda single: single["risk"]["recovery01"])
    assert reply["cash_flows"][3]["coupon_value"] == weighted(lambda single: single["cash_flows"][3]["coupon_value"])
    assert sum(flow["protection_value"] for flow in reply["cash_flows"]) == pytest.approx(reply["protection_leg"])
    for name, risk in reply["risk"]["credits"].items():
        expected = {figure: WEIGHTS[name] * singles[name]["risk"][figure] for figure in risk}
        assert risk == pytest.approx(expected, abs=0.02)


def test_adjusted_names_give_back_the_quotes_and_keep_their_intrinsic_value():
    three_years = index(pool=QUOTED_POOL, index=CONTRACT | {"maturity": "3Y"})
    five_years = index(pool=QUOTED_POOL)
    assert three_years["quoted_spread"] == pytest.approx(0.018, abs=1e-11)
    assert five_years["price"] == pytest.approx(95.5, abs=1e-9)
    assert five_years["intrinsic"]["upfront"] == pytest.approx(index()["upfront"], abs=1e-10)


def test_a_multiplier_is_the_ratio_of_flat_hazard_rates():
    conversion = {"maturity": "5Y", "coupon": 0.01, "recovery_rate": 0.4, "quoted_spread": 0.03}
    hazard_rate = answer("cds/convert", DATED | conversion)["hazard_rate"]
    quotes = [{"maturity": "5Y", "quoted_spread": 0.03, "coupon": 0.01}]
    reply = index(credits={}, pool={"size": 20, "credit": flat(0.02), "quotes": quotes})
    assert reply["hazard_multipliers"] == pytest.approx([hazard_rate / 0.02], rel=1e-10)


def test_cs01_moves_the_pools_quotes_and_a_name_moves_with_the_multipliers_held():
    credits = {"x": flat(0.01), "y": flat(0.05, 0.2)}

    def priced(spread, **members):
        pool = equal_pool(credits) | {"quotes": [{"maturity": "5Y", "par_spread": 0.03 + spread}]}
        return index(credits=credits, pool=pool, **members)

    reply = priced(0, risk=True)
    assert reply["risk"]["cs01"] == pytest.approx(per_basis_point(lambda bump: priced(bump)["value"]), rel=1e-5)
    assert reply["risk"]["cs01_by_quote"] == pytest.approx([reply["risk"]["cs01"]])
    (multiplier,) = reply["hazard_multipliers"]

    def half_of_y(bump):
        return cds(flat(multiplier * wider(credits["y"], bump)["hazard_rate"], 0.2))["value"] / 2

    assert reply["risk"]["credits"]["y"]["cs01"] == pytest.approx(per_basis_point(half_of_y), rel=1e-5)


def test_the_high_yield_index_of_stratas_tests():
    """OpenGamma Strata, IsdaHomogenousCdsIndexProductPricerTest: 93 of 97 names, priced at 107.62."""
    quotes = [{"maturity": "2018-12-20", "price": 107.62, "coupon": 0.05}]
    pool = {"size": 97, "recovery_rate": 0.3, "defaults": [{"recovery_rate": 0.3}] * 4, "quotes": quotes}
    contract = {"side": "buy", "notional": 1e8, "coupon": 0.05, "maturity": "2018-12-20"}
    reply = index(valuation_date="2014-02-13", credits={}, pool=pool, index=contract)
    assert reply["cash_settlement"] == pytest.approx(-8_051_477.663, abs=0.01)


@pytest.mark.parametrize(
    "credit", [quoted(0.02), {"type": "hazard_multiplier", "multiplier": 2, "credit": quoted(0.02)}]
)
def test_like_names_that_are_quoted_in_another_convention_draw_a_warning(credit):
    request = DATED | {"pool": {"size": 10, "credit": credit}}
    assert answer("indices/price", request | {"index": CONTRACT})["warnings"] == []
    (warning,) = answer("indices/price", request | {"index": CONTRACT | {"convention": "textbook"}})["warnings"]
    assert (warning["code"], warning["pointer"]) == ("mixed_conventions", "/index/convention")


def test_rounded_weights_are_rescaled_with_a_warning():
    credits = {name: CREDITS[name] for name in "abc"}
    rounded = {"constituents": [{"reference": name, "weight": 0.333} for name in credits]}
    reply = index(credits=credits, pool=rounded)
    assert reply["value"] == pytest.approx(index(credits=credits, pool=equal_pool(credits))["value"])
    assert [warning["code"] for warning in reply["warnings"]] == ["rescaled"]


def test_the_range_of_a_refused_price_does_fit():
    def pool(price):
        return {"pool": POOL | {"quotes": [INDEX_QUOTES[0], {"maturity": "5Y", "price": price, "coupon": 0.01}]}}

    error = refusal("indices/price", MARKET | {"index": CONTRACT} | pool(120))
    assert error["pointer"] == "/pool/quotes/1"
    low, high = map(float, error["detail"].split("prices from ")[1].removesuffix(" would fit.").split(" to "))
    for price in (low + 0.01, high - 0.001):
        assert index(**pool(price))["price"] == pytest.approx(price, abs=1e-7)
    assert refusal("indices/price", MARKET | {"index": CONTRACT} | pool(high + 0.001))["code"] == "no_fit"


@pytest.mark.parametrize(
    ("members", "pointer"),
    [
        ({"pool": {"constituents": POOL["constituents"]}}, "/pool/constituents"),
        ({"pool": equal_pool("aba")}, "/pool/constituents/2/reference"),
        ({"pool": equal_pool("az")}, "/pool/constituents/1/reference"),
        ({"pool": {"constituents": [{"reference": "a", "weight": 1}, {"reference": "b"}]}}, "/pool/constituents"),
        ({"pool": POOL | {"size": 5}}, "/pool/size"),
        ({"pool": {}}, "/pool/constituents"),
        ({"pool": {"size": 5}}, "/pool/quotes"),
        ({"pool": {"size": 5, "quotes": INDEX_QUOTES}}, "/pool/recovery_rate"),
        ({"pool": {"size": 1, "credit": flat(0.1), "defaults": [{"recovery_rate": 0}]}}, "/pool/size"),
        ({"pool": POOL | {"quotes": [{"maturity": "5Y", "price": 99}]}}, "/pool/quotes/0/coupon"),
        ({"pool": POOL | {"quotes": [INDEX_QUOTES[0] | {"price": 99}]}}, "/pool/quotes/0/price"),
        ({"valuation_date": "2027-01-14"}, "/pool/defaults/0/date"),
        ({"credits": CREDITS | {"c": flat(0.1, None)}}, "/credits/c/recovery_rate"),
        ({"credits": CREDITS | {"c": {"type": "defaulted", "recovery_rate": 0.4}}}, "/credits/c"),
        ({"credits": CREDITS | {"c": VASICEK | {"long_run_mean": -0.1, "recovery_rate": 0.4}}}, "/credits/c"),
        ({"credits": CREDITS | {"c": MERTON | {"debt_maturity": 2, "recovery_rate": 0.4}}}, "/credits/c"),
    ],
)
def test_bad_input_is_pointed_at(members, pointer):
    assert refusal("indices/price", MARKET | {"index": CONTRACT} | members)["pointer"] == pointer
