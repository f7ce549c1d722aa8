"""options/cds and options/bond."""

import math

import pytest
import QuantLib as ql

from tests.calls import answer, refusal
from tests.models import (
    CIR,
    CIR_RATES,
    FLAT,
    HAZARD_CURVE,
    JUMPS,
    LOGNORMAL,
    VASICEK,
    VASICEK_RATES,
    hull_white,
    market,
)

PAYER = {"right": "payer", "expiry": 1, "maturity": 4, "strike": 0.02, "notional": 1, "recovery_rate": 0.4}
STANDARD = PAYER | {"expiry": "2026-09-16", "maturity": "2030-06-20"}
PUT = {"right": "put", "expiry": 1, "maturity": 4, "strike": 84, "face": 1, "recovery_rate": 0.4}
DAY = {"valuation_date": "2026-03-16"}
CONSTANT = {"type": "constant_hazard", "hazard_rate": 0.03}
TWO_FACTORS = market(VASICEK_RATES, VASICEK, 0.5)
MODELS = {
    "two gaussian factors": TWO_FACTORS,
    "cir++": market(FLAT, CIR | {"curve": HAZARD_CURVE}),
    "cir absorbed at zero": market(FLAT, CIR | {"mean_reversion": 0, "volatility": 0.4}),
    "cir rates": market(CIR_RATES, HAZARD_CURVE),
    "jumps": market(FLAT, JUMPS),
}
OPTIONS = {
    "textbook payer": ("options/cds", {"option": PAYER | {"knock_out": False}}),
    "standard receiver": ("options/cds", DAY | {"option": STANDARD | {"right": "receiver", "strike": 0.026}}),
    "put, face value": ("options/bond", {"option": PUT | {"knock_out": False}}),
    "put, treasury value": (
        "options/bond",
        {"option": PUT | {"recovery_scheme": "treasury_value", "knock_out": False}},
    ),
    "call, market value": ("options/bond", {"option": PUT | {"right": "call", "recovery_scheme": "market_value"}}),
}


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("model", MODELS)
def test_the_engines_agree(model, option):
    route, terms = OPTIONS[option]
    best = answer(route, terms | MODELS[model])
    simulated = answer(route, terms | MODELS[model] | {"method": {"type": "monte_carlo", "paths": 8000}})
    assert best["value"] > 1e-5
    assert simulated["value"] == pytest.approx(best["value"], abs=4 * simulated["standard_error"] + 1e-6)
    if best["method"] == "analytic":
        solved = answer(route, terms | MODELS[model] | {"method": {"type": "pde"}})
        assert solved["value"] == pytest.approx(best["value"], abs=2e-6)


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [
        (TWO_FACTORS, 1e-10),
        (market(FLAT, CIR), 1e-10),
        (market(FLAT, CIR) | {"volatility": 0.5}, 1e-14),
        (market(FLAT, LOGNORMAL), 1e-8),
    ],
)
@pytest.mark.parametrize(("day", "terms", "start"), [({}, PAYER, 1), (DAY, STANDARD, "2026-09-17")])
def test_a_payer_less_a_receiver_is_the_forward_cds(model, tolerance, day, terms, start):
    payer, receiver = (
        answer("options/cds", day | model | {"option": terms | {"right": right}}) for right in ("payer", "receiver")
    )
    swap = {
        "side": "buy",
        "notional": 1,
        "coupon": 0.02,
        "recovery_rate": 0.4,
        "start": start,
        "maturity": terms["maturity"],
    }
    forward = answer("cds/price", day | {"cds": swap} | {name: model[name] for name in TWO_FACTORS})["value"]
    assert payer["value"] - receiver["value"] == pytest.approx(forward, abs=tolerance)
    assert (payer["forward_value"], receiver["forward_value"]) == pytest.approx((forward, -forward), abs=tolerance)


@pytest.mark.parametrize("scheme", ["face_value", "treasury_value", "market_value"])
def test_a_call_less_a_put_is_the_bond_less_the_strike_on_survival(scheme):
    terms = PUT | {"recovery_scheme": scheme}
    call, put = (
        answer("options/bond", market(FLAT, CONSTANT) | {"option": terms | {"right": right}})
        for right in ("call", "put")
    )
    # Under flat curves the bond at the expiry is worth what one with three years to run is today.
    later = answer("options/bond", market(FLAT, CONSTANT) | {"option": terms | {"maturity": 3}})["bond_value"]
    assert call["value"] - put["value"] == pytest.approx(math.exp(-0.06) * (later - 0.84), abs=1e-11)


def test_without_knock_out_parity_holds_with_the_whole_bond():
    terms = PUT | {"recovery_scheme": "treasury_value", "knock_out": False}
    call, put = (
        answer("options/bond", TWO_FACTORS | {"option": terms | {"right": right}}) for right in ("call", "put")
    )
    strike = 0.84 * ql.Vasicek(0.03, 0.2, 0.05, 0.015).discountBond(0, 1, 0.03)
    assert call["value"] - put["value"] == pytest.approx(call["bond_value"] - strike, abs=1e-11)


def flat_curve():
    return ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed()))


@pytest.mark.parametrize(("right", "kind"), [("call", ql.Option.Call), ("put", ql.Option.Put)])
@pytest.mark.parametrize(
    ("rates", "credit", "peer"),
    [
        (VASICEK_RATES, None, lambda: ql.Vasicek(0.03, 0.2, 0.05, 0.015)),
        (hull_white(FLAT, 0.1, 0.02), None, lambda: ql.HullWhite(flat_curve(), 0.1, 0.02)),
        (CIR_RATES, None, lambda: ql.CoxIngersollRoss(0.03, 0.05, 0.3, 0.1)),
        (FLAT | {"rate": 0}, CIR_RATES, lambda: ql.CoxIngersollRoss(0.03, 0.05, 0.3, 0.1)),
    ],
)
def test_with_one_factor_and_no_recovery_it_is_quantlibs_bond_option(rates, credit, peer, right, kind):
    option = PUT | {"right": right, "strike": 88, "recovery_rate": 0}
    reply = answer("options/bond", market(rates, credit or CONSTANT | {"hazard_rate": 0}) | {"option": option})
    assert reply["value"] == pytest.approx(peer().discountBondOption(kind, 0.88, 1, 4), abs=1e-10)


@pytest.mark.parametrize(("right", "side"), [("payer", ql.Protection.Buyer), ("receiver", ql.Protection.Seller)])
def test_blacks_formula_is_quantlibs(right, side):
    today, days = ql.Date(16, 3, 2026), ql.Actual365Fixed()
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        hazard = ql.DefaultProbabilityTermStructureHandle(ql.FlatHazardRate(today, ql.makeQuoteHandle(0.03), days))
        dates = ql.Schedule([today + 365 * year for year in range(1, 5)], ql.NullCalendar(), ql.Unadjusted)
        swap = ql.CreditDefaultSwap(side, 1, 0.02, dates, ql.Unadjusted, days, False)
        swap.setPricingEngine(ql.IntegralCdsEngine(ql.Period("1D"), hazard, 0.4, flat_curve()))
        option = ql.CdsOption(swap, ql.EuropeanExercise(today + 365))
        option.setPricingEngine(ql.BlackCdsOptionEngine(hazard, 0.4, flat_curve(), ql.makeQuoteHandle(0.5)))
        expected = option.NPV(), option.riskyAnnuity()
    terms = PAYER | {"right": right, "frequency": 1, "accrual_on_default": False}
    reply = answer("options/cds", market(FLAT, CONSTANT) | {"option": terms, "volatility": 0.5})
    # QuantLib discounts each day's default from the end of that day, which costs it 4e-5 of the protection.
    assert (reply["value"], reply["risky_annuity"]) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("pricing", [{}, {"volatility": 0.5}])
def test_front_end_protection_is_the_discounted_loss_before_the_expiry(pricing):
    request = market(FLAT, CIR | {"curve": CONSTANT}) | pricing
    kept, cancelled = (
        answer("options/cds", request | {"option": PAYER | {"knock_out": flag}}) for flag in (False, True)
    )
    expected = 0.6 * math.exp(-0.03) * -math.expm1(-0.03)
    assert (kept["front_end_protection"], kept["value"] - cancelled["value"]) == pytest.approx((expected, expected))


def test_the_implied_volatility_gives_the_value_back():
    request = market(FLAT, CIR) | {"option": PAYER | {"knock_out": False}}
    reply = answer("options/cds", request)
    again = answer("options/cds", request | {"volatility": reply["implied_volatility"]})
    assert again["value"] == pytest.approx(reply["value"], rel=1e-9)


def test_a_curve_without_a_volatility_draws_a_warning():
    reply = answer("options/cds", market(FLAT, CONSTANT) | {"option": PAYER | {"strike": 0.01}})
    assert [warning["code"] for warning in reply["warnings"]] == ["no_spread_volatility"]
    assert (reply["value"], reply["implied_volatility"]) == (pytest.approx(reply["forward_value"]), None)


@pytest.mark.parametrize(
    ("route", "changes", "pointer"),
    [
        ("options/cds", {"option": PAYER | {"expiry": 4}}, "/option/expiry"),
        ("options/cds", {"option": PAYER | {"expiry": 0}}, "/option/expiry"),
        ("options/cds", {"option": PAYER | {"recovery_rate": None}}, "/option/recovery_rate"),
        ("options/cds", DAY | {"option": STANDARD | {"expiry": 0.5}}, "/option/expiry"),
        ("options/cds", DAY | {"option": STANDARD | {"expiry": "2030-06-19"}}, "/option/expiry"),
        ("options/cds", {"option": PAYER, "volatility": 0.5, "method": {"type": "pde"}}, "/method"),
        ("options/cds", {"option": PAYER, "credit": {"type": "defaulted"}}, "/credit"),
        ("options/bond", {"option": PUT | {"expiry": 5}}, "/option/expiry"),
        (
            "options/bond",
            {"option": PUT | {"recovery_scheme": "market_value", "knock_out": False}},
            "/option/knock_out",
        ),
    ],
)
def test_refusals_point_at_the_fault(route, changes, pointer):
    assert refusal(route, market(FLAT, CIR) | changes)["pointer"] == pointer
