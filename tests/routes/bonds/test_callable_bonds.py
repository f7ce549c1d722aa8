"""Calls and puts on bonds/price, bonds/convert and in books."""

import math

import pytest
import QuantLib as ql

from pricing.engines.pde.solver import Pde
from pricing.execution import INLINE
from tests.bond_options import built
from tests.calls import answer, refusal
from tests.models import CIR_RATES, FLAT, JUMPS, VASICEK_RATES, ZERO_CURVE, hull_white, market, reverting

DAY = {"valuation_date": "2026-09-21"}
HULL_WHITE = hull_white(ZERO_CURVE, 0.05, 0.012)
HAZARDS = {"type": "hazard_curve", "pillars": [1, 3, 6], "hazard_rates": [0.03, 0.05, 0.07], "recovery_rate": 0.4}
NO_DEFAULT = {"type": "constant_hazard", "hazard_rate": 0, "recovery_rate": 0.4}
SCHEMES = ["face_value", "treasury_value", "market_value"]
GENERAL_PDE = {"method": {"type": "pde", "nodes": 80}}


def at(time, price=100):
    return [{"at": time, "price": price}]


STRAIGHT = {"maturity": 4, "coupon": 0.065, "recovery_rate": 0.4}
CALLABLE = STRAIGHT | {"calls": at(1, 101) + at(2.5), "call_style": "coupon_dates"}
FLOATER = {"maturity": 2, "floating": {"margin": 0.026}, "recovery_rate": 0.4}


def price(bond, model=None, **others):
    return answer("bonds/price", (model or market(HULL_WHITE, HAZARDS)) | {"bond": bond} | others)


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


@pytest.mark.parametrize(("member", "right"), [("calls", ql.Callability.Call), ("puts", ql.Callability.Put)])
def test_without_default_it_is_quantlibs_tree(member, right):
    today = ql.Date(21, 9, 2026)
    dates = ["2028-02-15", "2029-05-20", "2030-08-15"]
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.03, ql.Actual365Fixed()))
        schedule = ql.MakeSchedule(ql.Date(15, 2, 2025), ql.Date(15, 2, 2032), ql.Period("6M"))
        clean = ql.BondPrice(101, ql.BondPrice.Clean)
        rights = [ql.Callability(clean, right, ql.DateParser.parseISO(date)) for date in dates]
        day_count = ql.Thirty360(ql.Thirty360.BondBasis)
        peer = ql.CallableFixedRateBond(0, 100, schedule, [0.035], day_count, ql.Unadjusted, 100, schedule[0], rights)
        peer.setPricingEngine(ql.TreeCallableFixedRateBondEngine(ql.HullWhite(curve, 0.05, 0.012), 600))
        expected = peer.cleanPrice()
    bond = {"maturity": "2032-02-15", "coupon": 0.035, member: [{"at": date, "price": 101} for date in dates]}
    bond |= {"call_style": "listed"} if member == "calls" else {}
    reply = price(bond, DAY | market(hull_white(FLAT, 0.05, 0.012), NO_DEFAULT))
    assert abs(reply["option_value"]) > 1
    # At 600 steps the tree itself still moves by a few tenths of a cent.
    assert reply["clean_price"] == pytest.approx(expected, abs=0.004)


def by_factors(scale):
    """Models with the intensity multiplied."""
    hazards = HAZARDS | {"hazard_rates": [scale * rate for rate in HAZARDS["hazard_rates"]]}
    return {
        "rates": market(CIR_RATES, hazards),
        "intensity": market(FLAT, reverting("cir", scale * 0.02, 0.4, scale * 0.04, scale**0.5 * 0.12)),
        "both": market(VASICEK_RATES, reverting("vasicek", scale * 0.03, 0.4, scale * 0.04, scale * 0.012), -0.5),
    }


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("factors", by_factors(1))
def test_one_call_on_a_zero_coupon_bond_is_jamshidians_option(factors, scheme):
    model = by_factors(1)[factors]
    terms = {"maturity": 3, "recovery_rate": 0.4, "recovery_scheme": scheme}
    call = {"right": "call", "expiry": 1, "strike": 89}
    if scheme == "market_value":
        # A default takes only 60% of the call too, as if there were no recovery and 60% of the intensity.
        request = by_factors(0.6)[factors] | {"option": call | {"maturity": 3, "recovery_rate": 0}}
    else:
        request = model | {"option": call | terms}
    option = answer("options/bond", request)
    reply = price(terms | {"calls": at(1, 89), "call_style": "listed"}, model)
    assert (option["method"], reply["method"]) == ("analytic", "pde")
    assert option["value"] > 0.1
    assert -reply["option_value"] == pytest.approx(option["value"], abs=4e-4)


@pytest.mark.parametrize("expiry", [1 / 365, 7 / 365])
def test_a_put_that_is_days_away_is_within_its_error_estimate(expiry):
    model = market(HULL_WHITE, NO_DEFAULT)
    option = {"right": "put", "expiry": expiry, "maturity": 10, "strike": 69.9}
    exact = answer("options/bond", model | {"option": option})["value"]
    reply = price({"maturity": 10, "puts": at(expiry, 69.9)}, model)
    assert exact > 0.05
    assert abs(reply["option_value"] - exact) < reply["error_estimate"] < 0.005


BONDS = {
    "amortising, with a call window and a put": STRAIGHT
    | {"calls": at(1.1, 101), "puts": at(2.6, 99), "repayments": [{"at": 2, "amount": 30}]},
    "a call price that steps up": STRAIGHT | {"calls": at(0.5, 99) + at(1.7, 104)},
    "a floored floater": FLOATER
    | {"floating": {"margin": 0.02, "floor": 0.03}, "calls": at(0.5), "call_style": "coupon_dates"},
    "a floater that is called between fixings": FLOATER | {"frequency": 1, "calls": at(1.5), "call_style": "listed"},
    "overnight, then fixed": FLOATER
    | {"maturity": 4, "frequency": 1, "floating": {"margin": 0.02, "overnight": True}, "calls": at(0.5) + at(1.5)}
    | {"coupon_steps": [{"start": 2, "coupon": 0.07}], "call_style": "listed"},
}


@pytest.mark.parametrize(("name", "scheme"), list(zip(BONDS, SCHEMES + SCHEMES[1:], strict=True)))
def test_the_lattice_the_pde_and_the_regression_agree(name, scheme):
    bond = BONDS[name] | {"recovery_scheme": scheme}
    lattice = price(bond)
    solved = price(bond, **GENERAL_PDE)
    simulated = price(bond, method={"type": "monte_carlo", "paths": 4000, "steps_per_year": 16})
    assert abs(lattice["option_value"]) > 0.02
    assert solved["value"] == pytest.approx(lattice["value"], abs=lattice["error_estimate"] + 5e-4)
    # Sixteen dates a year miss calls at any moment by up to a cent.
    bias = 0.01 if bond.get("call_style") is None else 0.001
    assert simulated["value"] == pytest.approx(lattice["value"], abs=4 * simulated["standard_error"] + bias)


@pytest.mark.parametrize(
    "model",
    [
        market(ZERO_CURVE, JUMPS),
        market(
            HULL_WHITE | {"volatility": None, "volatility_curve": {"pillars": [1.2, 9], "volatilities": [0.004, 0.02]}},
            HAZARDS,
        ),
        market(HULL_WHITE, {"type": "sum", "credits": [HAZARDS | {"recovery_rate": None}], "rate_loading": 0.5}),
    ],
    ids=["jumps", "a curve of volatilities", "an intensity that follows the rates"],
)
def test_the_regression_checks_other_models(model):
    bond = CALLABLE | {"maturity": 3, "coupon": 0.085}
    solved = price(bond, model)
    simulated = price(bond, model, method={"type": "monte_carlo", "paths": 16_000})
    assert solved["option_value"] < -10 * simulated["standard_error"]
    assert simulated["value"] == pytest.approx(solved["value"], abs=4 * simulated["standard_error"] + 0.002)


def test_more_calls_lower_the_value_and_puts_raise_it():
    styles = [price(CALLABLE | {"call_style": style}) for style in ("continuous", "coupon_dates", "listed")]
    values = [reply["value"] for reply in (*styles, price(STRAIGHT), price(STRAIGHT | {"puts": at(2)}))]
    assert values == sorted(set(values))
    assert styles[0]["option_value"] == pytest.approx(values[0] - values[3], abs=1e-10)


@pytest.mark.parametrize("method", [{}, GENERAL_PDE])
@pytest.mark.parametrize("options", [{"calls": at(1, 390)}, {"puts": at(1, 6)}])
def test_an_option_that_is_never_worth_exercising_changes_nothing(options, method):
    assert price(STRAIGHT | options, **method)["value"] == pytest.approx(price(STRAIGHT)["value"], abs=1e-10)


def test_under_two_curves_the_bond_is_called_on_the_best_date():
    model = market(ZERO_CURVE, HAZARDS)
    calls = at(1, 106) + at(2, 100) + at(3, 100)
    reply = price(STRAIGHT | {"coupon": 0.09, "calls": calls, "call_style": "listed"}, model)
    # A bond that is sure to be called is the straight bond to that date, with the premium paid on survival.
    to_each_call = []
    for call in calls:
        premium = {"maturity": call["at"], "promised_payoff": call["price"] - 100}
        shorter = price(STRAIGHT | {"coupon": 0.09, "maturity": call["at"]}, model)["value"]
        to_each_call.append(shorter + answer("claims/price", model | {"claim": premium})["price"])
    assert min(to_each_call) == to_each_call[1]
    assert (reply["method"], codes(reply)) == ("analytic", ["no_time_value"])
    assert reply["value"] == pytest.approx(min(to_each_call), abs=1e-10)


@pytest.mark.parametrize(("notice", "days"), [(None, 1), (30, 30)])
def test_a_costly_bond_is_called_as_soon_as_the_notice_allows(notice, days):
    bond = {"maturity": "2031-08-15", "coupon": 0.2, "day_count": "ACT/365F", "calls": at("2025-01-01", 102)}
    reply = price(bond | {"call_notice_days": notice, "settlement_date": "2026-09-24"}, DAY | market(FLAT, NO_DEFAULT))
    accrued_days = 40 + days
    assert reply["dirty_price"] == pytest.approx((102 + 20 * accrued_days / 365) * math.exp(-0.03 * days / 365))


def test_a_cheap_bond_is_called_at_the_last_moment_before_the_price_steps_up():
    bond = {"maturity": 2, "coupon": 0.029, "calls": at(0.5, 99) + at(1.7, 104)}
    coupons = sum(1.45 * math.exp(-0.03 * time) for time in (0.5, 1, 1.5))
    expected = coupons + (99 + 2.9 * 0.2) * math.exp(-0.03 * 1.7)
    assert price(bond, market(FLAT, NO_DEFAULT))["value"] == pytest.approx(expected, abs=1e-10)


def test_the_lattice_extrapolates_to_the_pde_for_calls_at_any_moment():
    """With eight calls a year and no extrapolation it would be a cent away."""
    bond = STRAIGHT | {"calls": at(1)}
    assert price(bond)["value"] == pytest.approx(price(bond, **GENERAL_PDE)["value"], abs=0.002)


def test_a_put_comes_before_a_call():
    bond = STRAIGHT | {"calls": at(1, 90), "call_style": "listed", "puts": at(1, 120)}
    coupons = 3.25 * (math.exp(-0.015) + math.exp(-0.03))
    assert price(bond, market(FLAT, NO_DEFAULT))["value"] == pytest.approx(coupons + 120 * math.exp(-0.03))


def test_a_short_position_is_called_when_a_long_one_is():
    short = price(CALLABLE | {"side": "sell", "face": 300})
    assert short["option_value"] == pytest.approx(-3 * price(CALLABLE)["option_value"])


def test_the_risk_and_the_duration_are_those_of_repricing():
    def value_at(rate=0.03, hazard_rate=0.05):
        credit = NO_DEFAULT | {"hazard_rate": hazard_rate}
        return price(CALLABLE, market(hull_white(FLAT | {"rate": rate}, 0.05, 0.012), credit), risk=True)

    reply = value_at()
    by_rates = (value_at(rate=0.0301)["value"] - value_at(rate=0.0299)["value"]) / 2
    by_spread = (value_at(hazard_rate=0.0501)["value"] - value_at(hazard_rate=0.0499)["value"]) / 2 / 0.6
    assert (reply["risk"]["ir01"], reply["risk"]["cs01"]) == pytest.approx((by_rates, by_spread), rel=2e-3)
    assert reply["effective_duration"] == pytest.approx(-by_rates / 1e-4 / reply["value"], rel=2e-3)
    assert reply["effective_convexity"] < 0
    assert reply["risk"]["jump_to_default"] == pytest.approx(40 - reply["value"])


@pytest.mark.parametrize("name", BONDS)
def test_a_spread_is_a_hazard_rate_without_recovery_and_converts_there_and_back(name):
    bond = BONDS[name] | {"recovery_rate": None}
    at_hazard = price(bond, market(HULL_WHITE, NO_DEFAULT | {"hazard_rate": 0.025, "recovery_rate": 0}))
    there = answer("bonds/convert", {"rates": HULL_WHITE, "bond": bond, "option_adjusted_spread": 0.025})
    back = answer("bonds/convert", {"rates": HULL_WHITE, "bond": bond, "clean_price": there["clean_price"]})
    assert there["clean_price"] == pytest.approx(at_hazard["clean_price"], abs=5e-4)
    assert there["effective_duration"] == pytest.approx(at_hazard["effective_duration"], abs=1e-3)
    assert back["option_adjusted_spread"] == pytest.approx(0.025, abs=1e-9)


def varied_bonds(count):
    """Each on dates of its own, with first calls from days to years away."""
    return [
        {"maturity": 2 + 0.37 * number, "coupon": 0.06, "calls": at(0.02 + 0.11 * number), "call_style": "coupon_dates"}
        for number in range(count)
    ]


def test_a_bond_has_the_same_spread_alone_and_in_a_large_book():
    bonds = varied_bonds(60) * 4
    # A few prices above the call need many more iterations than the rest.
    prices = [101 if number % 60 == 0 else 96 for number in range(len(bonds))]
    trades = [
        bond | {"id": str(number), "type": "bond", "market_clean_price": prices[number]}
        for number, bond in enumerate(bonds)
    ]
    rows = answer("portfolios/price", {"rates": HULL_WHITE, "trades": trades, "analytics": True})["trades"]
    for number in (0, 13, 59):
        alone = answer("bonds/convert", {"rates": HULL_WHITE, "bond": bonds[number], "clean_price": prices[number]})
        for figure in ("option_adjusted_spread", "effective_duration"):
            assert rows[number]["analytics"][figure] == pytest.approx(alone[figure], abs=1e-7)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_book_values_each_callable_on_its_own_name(scheme):
    credits = {"A": HAZARDS, "B": HAZARDS | {"hazard_rates": [0.01, 0.01, 0.02], "recovery_rate": 0.2}}
    bonds = [bond | {"recovery_scheme": scheme} for bond in varied_bonds(4)]
    names = "ABBA"
    trades = [bond | {"id": str(n), "type": "bond", "reference": names[n]} for n, bond in enumerate(bonds)]
    rows = answer("portfolios/price", {"rates": HULL_WHITE, "credits": credits, "trades": trades})["trades"]
    alone = [price(bond, market(HULL_WHITE, credits[name]))["value"] for bond, name in zip(bonds, names, strict=True)]
    assert [row["value"] for row in rows] == pytest.approx(alone, abs=1e-9)


FIRM = {"type": "black_cox", "asset_value": 100, "asset_volatility": 0.2, "barrier": 60}
RATING = {
    "type": "rating",
    "rating": "A",
    "states": ["A", "B", "D"],
    "generator": [[-0.2, 0.19, 0.01], [0.1, -0.2, 0.1]],
}


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"bond": STRAIGHT | {"calls": at(4.5)}}, "/bond/calls/0/at"),
        ({"bond": STRAIGHT | {"calls": at(2) + at(1)}}, "/bond/calls/1/at"),
        ({"bond": STRAIGHT | {"puts": at(2) + at(2)}}, "/bond/puts/1/at"),
        ({"bond": STRAIGHT | {"puts": at(2, 0)}}, "/bond/puts/0/price"),
        ({"credit": FIRM}, "/credit"),
        ({"credit": RATING}, "/credit"),
        ({"method": {"type": "analytic"}}, "/method"),
        ({"method": {"type": "monte_carlo", "steps_per_year": 3000}}, "/method/steps_per_year"),
    ],
)
def test_refusals_point_at_the_fault(changes, pointer):
    assert refusal("bonds/price", market(HULL_WHITE, HAZARDS) | {"bond": CALLABLE} | changes)["pointer"] == pointer


@pytest.mark.parametrize(
    ("terms", "code", "pointer"),
    [
        ({"calls": at(1, 1020)}, "suspicious_value", "/bond/calls/0/price"),
        ({"puts": at(1, 1.01)}, "suspicious_value", "/bond/puts/0/price"),
        ({"puts": at(4, 105)}, "unused", "/bond/puts/0"),
        ({"call_notice_days": 30}, "unused", "/bond/call_notice_days"),
    ],
)
def test_doubtful_terms_draw_a_warning(terms, code, pointer):
    warnings = price(STRAIGHT | terms)["warnings"]
    assert [(warning["code"], warning["pointer"]) for warning in warnings] == [(code, pointer)]


def test_the_convexity_of_calls_at_any_moment_does_not_ripple_with_the_spread():
    """Against second differences on the general PDE. Without a recovery, a hazard rate acts as a spread."""
    rates = {"rates": hull_white(ZERO_CURVE, 0.04, 0.01)}
    bond = {"maturity": 7, "coupon": 0.06, "calls": at(2, 102) + at(3)}
    spreads = [0.024, 0.025, 0.026, 0.027, 0.028]
    documents = [
        rates | {"credit": {"type": "constant_hazard", "hazard_rate": spread, "recovery_rate": 0}, "bond": bond}
        for spread in spreads
    ]
    prices = []
    for document in documents:
        built_bond, model = built(document)
        prices.append(built_bond.plan(model, Pde(nodes=300)).run(INLINE).totals.item())
    for spread, lower, middle, higher in zip(spreads[1:], prices, prices[1:], prices[2:], strict=False):
        reply = answer("bonds/convert", rates | {"bond": bond, "option_adjusted_spread": spread})
        assert reply["effective_convexity"] == pytest.approx((lower - 2 * middle + higher) / middle / 1e-6, abs=3)


@pytest.mark.parametrize("spread", [0.0, 0.031, 0.06])
def test_a_short_amortising_callable_that_is_ex_dividend_is_worth_its_cheapest_redemption(spread):
    """Under a flat rate, by listing what the buyer gets if it is called on each date."""
    repayments = [{"at": 1.25, "amount": 300}, {"at": 2.5, "amount": 200}]
    terms = {"maturity": 4, "coupon": 0.06, "frequency": 1, "face": 1000, "side": "sell", "repayments": repayments}
    trading = {"settlement_date": 0.99, "ex_dividend_days": 7, "calls": at(2, 101) + at(3), "call_style": "listed"}
    interest = {2: 6 * (0.25 + 0.75 * 0.7), 3: 6 * (0.5 * 0.7 + 0.5 * 0.5), 4: 6 * 0.5}
    promised = [*interest.items(), (1.25, 30), (2.5, 20)]

    def price_if_redeemed(end, amount):
        flows = [*((time, paid) for time, paid in promised if time <= end), (end, amount)]
        return sum(paid * math.exp(-(0.03 + spread) * (time - 0.99)) for time, paid in flows)

    request = {"rates": {"type": "flat", "rate": 0.03}, "bond": terms | trading, "option_adjusted_spread": spread}
    reply = answer("bonds/convert", request)
    expected = min(price_if_redeemed(2, 70 * 1.01), price_if_redeemed(3, 50), price_if_redeemed(4, 50))
    assert (reply["dirty_price"], reply["accrued"]) == pytest.approx((expected, -0.06), abs=1e-9)
    # Flat rates make the yield to worst the same rate, compounded yearly.
    assert reply["yield_to_worst"] == pytest.approx(math.expm1(0.03 + spread), abs=1e-10)
