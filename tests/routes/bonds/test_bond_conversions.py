"""bonds/convert, against QuantLib's yields and spreads, against closed forms, and there and back."""

import math
import random
from datetime import date, timedelta
from itertools import pairwise

import pytest
import QuantLib as ql

from tests.bonds import MARKET, price
from tests.calls import answer, refusal

ROUTE = "bonds/convert"
TODAY = date(2026, 11, 4)
PILLAR_DAYS, ZERO_RATES = [365, 1825, 7300], [0.025, 0.031, 0.038]
CURVE = {"type": "zero_curve", "pillars": [days / 365 for days in PILLAR_DAYS], "zero_rates": ZERO_RATES}
HULL_WHITE = {"type": "hull_white", "curve": CURVE, "mean_reversion": 0.04, "volatility": 0.01}
FLAT = {"type": "flat", "rate": 0.03}
CALLS = [{"at": "2026-05-15", "price": 104}, {"at": "2028-05-15", "price": 102}, {"at": "2029-08-01", "price": 100}]
BOND_BASIS = ql.Thirty360(ql.Thirty360.BondBasis)
QUOTES = [
    "clean_price",
    "dirty_price",
    "yield_to_maturity",
    "yield_to_worst",
    "z_spread",
    "option_adjusted_spread",
    "discount_margin",
]


def convert(bond, **members):
    return answer(ROUTE, {"valuation_date": str(TODAY), "bond": bond} | members)


def parse(day):
    return ql.DateParser.parseISO(str(day))


def quantlib_bond(maturity, coupon):
    ql.Settings.instance().evaluationDate = parse(TODAY)
    schedule = ql.MakeSchedule(parse("2020-05-15"), parse(maturity), ql.Period(6, ql.Months), backwards=True)
    return ql.FixedRateBond(0, 100, schedule, [coupon], BOND_BASIS, ql.Unadjusted)


def quantlib_curve():
    dates = [parse(TODAY) + days for days in [0, *PILLAR_DAYS]]
    factors = [1, *(math.exp(-rate * days / 365) for days, rate in zip(PILLAR_DAYS, ZERO_RATES, strict=True))]
    return ql.DiscountCurve(dates, factors, ql.Actual365Fixed())


@pytest.mark.parametrize(
    "bond",
    [
        {"maturity": "2033-05-15", "coupon": 0.05, "settlement_days": 2},
        {"maturity": "2027-02-10", "coupon": 0.04, "day_count": "ACT/ACT ICMA"},
        {"maturity": "2031-11-10", "coupon": 0.04, "ex_dividend_days": 7, "side": "sell"},
        {"maturity": "2033-05-15", "coupon": 0.07, "calls": CALLS, "call_notice_days": 30, "settlement_days": 1},
        {"maturity": "2033-05-15", "coupon": 0.07, "calls": CALLS, "repayments": [{"at": "2028-02-01", "amount": 30}]},
        {"maturity": "2030-02-10", "frequency": 4, "floating": {"margin": 0.01, "current_fixing": 0.03, "floor": 0.02}},
        {
            "maturity": "2031-05-15",
            "coupon": 0.06,
            "coupon_steps": [{"start": "2030-05-15", "floating": {}, "frequency": 4}],
        },
        {"perpetual": True, "coupon": 0.06, "issue_date": "2021-03-01"},
        {"maturity": 7.3},
    ],
)
@pytest.mark.parametrize("clean_price", [61.5, 102.25])
def test_every_conversion_goes_there_and_back(bond, clean_price):
    figures = convert(bond, rates=HULL_WHITE, clean_price=clean_price)
    assert [name for name in QUOTES if figures[name] is None] == ["discount_margin"] * ("floating" not in str(bond))
    for name in QUOTES[1:]:
        if figures[name] is not None:
            back = convert(bond, rates=HULL_WHITE, **{name: figures[name]})
            assert back["clean_price"] == pytest.approx(clean_price, abs=1e-7), name


def test_the_z_spread_and_the_asset_swap_spread_agree_with_quantlib():
    peer, curve, settlement = quantlib_bond("2034-05-15", 0.05), quantlib_curve(), parse("2026-11-09")
    reply = convert({"maturity": "2034-05-15", "coupon": 0.05, "settlement_days": 3}, rates=CURVE, clean_price=96.5)
    spread_terms = (ql.Actual365Fixed(), ql.Compounded, ql.Semiannual, settlement)
    assert ql.BondFunctions.cleanPrice(peer, curve, reply["z_spread"], *spread_terms) == pytest.approx(96.5, abs=1e-9)

    quarters = list(ql.MakeSchedule(settlement, parse("2034-05-15"), ql.Period(3, ql.Months), backwards=True))
    annuity = sum((end - start) / 360 * curve.discount(end) for start, end in pairwise(quarters))
    shortfall = ql.BondFunctions.cleanPrice(peer, curve, settlement) - 96.5
    assert reply["asset_swap_spread"] == pytest.approx(
        shortfall / 100 / annuity * curve.discount(settlement), abs=1e-12
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_yield_to_worst_is_the_lowest_of_quantlibs_yields_to_each_call(seed):
    rng = random.Random(seed)
    clean_price, notice = rng.uniform(96, 109), rng.choice([None, 30])
    peer, today = quantlib_bond("2033-05-15", 0.07), parse(TODAY)
    dirty_price = clean_price + peer.accruedAmount(today)
    earliest = today + (notice or 1)
    dates = {*(flow.date() for flow in peer.cashflows()), parse(CALLS[2]["at"]), *[earliest] * bool(notice)}
    yields = {}
    for day in sorted(day for day in dates if day >= earliest):
        call_price = [call["price"] for call in CALLS if parse(call["at"]) <= day][-1]
        paid = [flow for flow in peer.cashflows()[:-1] if today < flow.date() <= day]
        accrued = 0 if paid and paid[-1].date() == day else peer.accruedAmount(day)
        # Times count period by period, so a call between coupon dates is measured from the last of them.
        start = paid[-1].date() if paid else parse("2026-05-15")
        flows = [((0.5 * count - 169 / 360), flow.amount()) for count, flow in enumerate(paid, 1)]
        flows.append((0.5 * len(paid) + BOND_BASIS.yearFraction(start, day) - 169 / 360, call_price + accrued))
        compounding = ql.Simple if day <= parse("2026-11-15") else ql.Compounded

        def excess(rate, flows=flows, compounding=compounding):
            interest = ql.InterestRate(rate, BOND_BASIS, compounding, ql.Semiannual)
            return sum(amount * interest.discountFactor(years) for years, amount in flows) - dirty_price

        yields[day.ISO()] = ql.Brent().solve(excess, 1e-13, 0.05, -1.9, 30)

    bond = {"maturity": "2033-05-15", "coupon": 0.07, "calls": CALLS, "call_notice_days": notice}
    reply = convert(bond, clean_price=clean_price, cash_flows=True)
    listed = {call["call_date"]: call["yield_to_call"] for call in reply["yields_to_calls"]}
    assert listed | {"2033-05-15": reply["yield_to_maturity"]} == pytest.approx(yields, abs=1e-10)
    assert (reply["worst_date"], reply["yield_to_worst"]) == (
        min(yields, key=yields.get),
        pytest.approx(min(yields.values())),
    )


def test_a_call_pays_its_price_on_what_is_then_outstanding():
    bond = {
        "maturity": 4,
        "frequency": 1,
        "coupon": 0.1,
        "repayments": [{"at": 1, "amount": 40}],
        "call_style": "listed",
    }
    reply = convert(bond | {"calls": [{"at": 1.5, "price": 101}]}, yield_to_worst=0.05)
    assert (reply["dirty_price"], reply["worst_time"]) == pytest.approx((50 / 1.05 + (60.6 + 3) / 1.05**1.5, 1.5))


def test_the_street_takes_simple_interest_in_the_last_period_and_bonds_price_does_on_request():
    bond = {"maturity": str(TODAY + timedelta(73)), "coupon": 0.05, "day_count": "ACT/365F", "level_coupons": True}
    years = 0.5 - 111 / 365
    reply = convert(bond, yield_to_maturity=0.08)
    growth = 1 + 0.08 * years
    figures = [reply[name] for name in ("dirty_price", "macaulay_duration", "modified_duration", "convexity")]
    assert figures == pytest.approx([102.5 / growth, years, years / growth, 2 * (years / growth) ** 2])
    implied = {
        name: price(bond, valuation_date=str(TODAY), market_clean_price=reply["clean_price"], yield_convention=name)[
            "implied"
        ]["yield_to_maturity"]
        for name in ("street", None)
    }
    assert implied == pytest.approx({"street": 0.08, None: 2 * (growth ** (0.5 / years) - 1)})


@pytest.mark.parametrize("index", [None, "3M"])
def test_a_floater_at_its_own_margin_is_at_par_on_a_reset_date_even_as_it_amortises(index):
    bond = {
        "maturity": "2031-11-04",
        "frequency": 4,
        "day_count": "ACT/360",
        "floating": {"margin": 0.013, "index": index},
    }
    forward_curves = {"3M": {"type": "flat", "rate": 0.045}} if index else {}
    bond["repayments"] = [{"at": "2028-11-04", "amount": 50}]
    reply = convert(bond, rates=CURVE, forward_curves=forward_curves, discount_margin=0.013)
    assert reply["clean_price"] == pytest.approx(100, abs=1e-10)


def test_a_discount_margins_first_rate_runs_from_settlement():
    bond = {"maturity": 0.3, "settlement_date": 0.1, "floating": {"margin": 0.01, "current_fixing": 0.07}}
    reply = convert(bond, rates=FLAT, discount_margin=0.02)
    assert reply["dirty_price"] == pytest.approx(104 / (math.exp(0.03 * 0.2) + 0.02 * 0.2))


def test_effective_durations_in_closed_form():
    """A zero-coupon bond's is its life from settlement, and that of a floater at par the time to its next fixing."""
    zero = {"maturity": 8, "settlement_date": 0.5, "recovery_rate": 0}
    for reply in (convert(zero, rates=CURVE, clean_price=60), price(zero)):
        assert (reply["effective_duration"], reply["effective_convexity"]) == pytest.approx((7.5, 7.5**2), rel=1e-6)
    floater = convert({"maturity": 5.2, "floating": {"current_fixing": 0.03}}, rates=CURVE, option_adjusted_spread=0)
    assert floater["effective_duration"] == pytest.approx(0.2, rel=1e-6)


def test_without_rates_what_needs_them_is_null():
    floater = {"maturity": 1.2, "floating": {"current_fixing": 0.04}}
    reply = convert(floater, clean_price=99, cash_flows=True)
    known = {name for name, value in reply.items() if isinstance(value, float)}
    assert (known, reply["accrued"]) == ({"clean_price", "dirty_price", "accrued"}, pytest.approx(1.2))
    assert [flow["interest"] for flow in reply["cash_flows"]] == [pytest.approx(2), None, None]


FIXED, FLOATER = {"maturity": 5, "coupon": 0.05}, {"maturity": 5, "floating": {}}


@pytest.mark.parametrize(
    ("members", "pointer"),
    [
        ({}, "/clean_price"),
        ({"clean_price": 99, "z_spread": 0.01}, "/z_spread"),
        ({"clean_price": -1}, "/clean_price"),
        ({"option_adjusted_spread": 0.01}, "/rates"),
        ({"yield_to_maturity": -2.5}, "/yield_to_maturity"),
        ({"z_spread": -3, "rates": FLAT}, "/z_spread"),
        ({"discount_margin": 0.01, "rates": FLAT}, "/discount_margin"),
        ({"yield_to_worst": 0.05, "bond": FLOATER}, "/rates"),
        ({"clean_price": 99, "forward_curves": {"3M": FLAT}}, "/rates"),
        ({"clean_price": 99, "rates": FLAT, "bond": FIXED | {"conversion": {"ratio": 1}}}, "/asset"),
        (
            {"yield_to_maturity": 0.05, "bond": {"maturity": "2026-12-31", "settlement_date": "2026-12-30"}},
            "/yield_to_maturity",
        ),
    ],
)
def test_a_request_that_fixes_no_price_is_pointed_at(members, pointer):
    assert refusal(ROUTE, {"valuation_date": str(TODAY), "bond": FIXED} | members)["pointer"] == pointer


@pytest.mark.parametrize(
    ("members", "code", "pointer"),
    [
        ({"clean_price": 987.5}, "suspicious_value", "/clean_price"),
        ({"dirty_price": 0.9875}, "suspicious_value", "/dirty_price"),
        (
            {"clean_price": 100.4, "rates": HULL_WHITE, "bond": FIXED | {"calls": [{"at": -1, "price": 100}]}},
            "above_call_price",
            "/bond/call_notice_days",
        ),
        ({"yield_to_maturity": 5.2}, "suspicious_value", "/yield_to_maturity"),
        ({"clean_price": 99, "bond": FIXED | {"recovery_rate": 0.4}}, "unused", "/bond/recovery_rate"),
        ({"clean_price": 99, "asset": {"spot": 10, "volatility": 0.2}}, "unused", "/asset"),
        ({"clean_price": 99, "rates": FLAT, "forward_curves": {"3M": FLAT}}, "unused", "/forward_curves"),
    ],
)
def test_doubtful_and_idle_members_draw_a_warning(members, code, pointer):
    (warning,) = answer(ROUTE, {"bond": FIXED} | members)["warnings"]
    assert (warning["code"], warning["pointer"]) == (code, pointer)


@pytest.mark.parametrize(
    ("route", "members", "pointer"),
    [
        ("bonds/price", {"issuer": {"credit": MARKET["credit"]}}, "/bond/calls"),
        ("bonds/price", {"bond": FIXED | {"puts": [{"at": 2, "price": 100}], "at_risk": "coupons"}}, "/bond/puts"),
        ("bonds/hedge", {"issuer_bond": FIXED | {"conversion": {"ratio": 1}}}, "/issuer_bond/conversion"),
    ],
)
def test_options_are_refused_where_they_cannot_be_valued(route, members, pointer):
    error = refusal(route, MARKET | {"bond": FIXED | {"calls": [{"at": 2, "price": 100}]}} | members)
    assert (error["code"], error["pointer"]) == ("not_supported", pointer)


def test_coupons_that_turn_negative_leave_one_yield():
    """Under rates of zero the second coupon is its margin of −1%."""
    step = {"start": 1, "floating": {"margin": -0.01}}
    bond = {"maturity": 3, "frequency": 1, "coupon": 0.02, "coupon_steps": [step]}
    reply = convert(bond, rates=FLAT | {"rate": 0}, clean_price=2 / 1.01 - 1 / 1.01**2 + 99 / 1.01**3)
    assert (reply["yield_to_maturity"], reply["z_spread"]) == pytest.approx((0.01, 0.01))
