"""Schedules, day counts and coupon types, against QuantLib on seeded random bonds and against worked examples."""

import math
import random

import pytest
import QuantLib as ql

from tests.bonds import MARKET, RATE, price
from tests.calls import answer, refusal

TODAY = "2026-11-04"
DAY_COUNTS = [
    "30/360",
    "30/360 US",
    "30E/360",
    "30E/360 ISDA",
    "ACT/ACT ICMA",
    "ACT/ACT ISDA",
    "ACT/360",
    "ACT/365F",
    "NL/365",
]


def quantlib_day_count(name, schedule, keeps_month_ends):
    return {
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        # QuantLib applies the rules for February to every bond, and the market only to those that pay on month ends.
        "30/360 US": ql.Thirty360(ql.Thirty360.USA if keeps_month_ends else ql.Thirty360.BondBasis),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
        "30E/360 ISDA": ql.Thirty360(ql.Thirty360.ISDA, schedule.endDate()),
        "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
        "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
        "ACT/360": ql.Actual360(),
        "ACT/365F": ql.Actual365Fixed(),
        "NL/365": ql.Actual365Fixed(ql.Actual365Fixed.NoLeap),
    }[name]


def random_schedule(rng, is_icma):
    """Our terms and QuantLib's schedule: a cycle on any day of the month, with odd periods at either end."""
    frequency = rng.choice([1, 2, 4, 12])
    months = 12 // frequency
    # Under ICMA, QuantLib measures an odd period against dates that drift after a short month.
    day = rng.randint(1, 27) if is_icma else rng.choice([rng.randint(1, 27), 28, 29, 30, 31])
    month_start = ql.Date(1, rng.choice([2, 8, rng.randint(1, 12)]), rng.randint(2029, 2033))
    anchor = min(month_start + day - 1, ql.Date.endOfMonth(month_start))
    end_of_month = rng.random() < 0.6
    keeps_month_ends = anchor.dayOfMonth() == 31 or (end_of_month and ql.Date.isEndOfMonth(anchor))

    def cycle(count):
        moved = anchor + ql.Period(count * months, ql.Months)
        return ql.Date.endOfMonth(moved) if keeps_month_ends else moved

    counts = range(-rng.randint(2, 3 * frequency + 1), 1)
    dates = [cycle(count) for count in counts]
    odd_days = {"regular": 0, "short": -rng.randint(3, 20), "long": rng.randint(3, 20)}
    first, last = rng.choice(list(odd_days)), rng.choice(list(odd_days))
    issue = cycle(counts[0] - 1) - odd_days[first]
    terms = {"frequency": frequency, "end_of_month": end_of_month, "issue_date": issue.ISO(), "maturity": anchor.ISO()}
    if first == "long":
        terms["first_coupon_date"] = dates[0].ISO()
    if last != "regular":
        dates.append(cycle(1) + odd_days[last])
        terms |= {"last_coupon_date": anchor.ISO(), "maturity": dates[-1].ISO()}
    is_regular = [first == "regular", *[True] * (len(dates) - 2), last == "regular"]
    conventions = (
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.Period(months, ql.Months),
        ql.DateGeneration.Backward,
    )
    return terms, ql.Schedule([issue, *dates], *conventions, keeps_month_ends, is_regular), keeps_month_ends


@pytest.mark.parametrize("name", DAY_COUNTS)
def test_random_schedules_have_quantlibs_coupons_accrued_interest_and_prices(name):
    rng = random.Random(name)
    for _ in range(25):
        terms, schedule, keeps_month_ends = random_schedule(rng, name == "ACT/ACT ICMA")
        day_count = quantlib_day_count(name, schedule, keeps_month_ends)
        ex_days = rng.choice([0, 12])
        bond = ql.FixedRateBond(
            0,
            100,
            schedule,
            [0.05],
            day_count,
            ql.Unadjusted,
            exCouponPeriod=ql.Period(ex_days, ql.Days),
            exCouponCalendar=ql.NullCalendar(),
        )
        today = schedule.startDate() + rng.randrange(schedule.endDate() - schedule.startDate() - 35)
        terms |= {"coupon": 0.05, "day_count": name, "level_coupons": False, "ex_dividend_days": ex_days}
        request = {"valuation_date": today.ISO(), "bond": terms, "yield_convention": "compound", "cash_flows": True}
        reply = answer("bonds/convert", request | {"yield_to_maturity": 0.07})

        coupons = [flow for flow in bond.cashflows()[:-1] if flow.date() > today + ex_days]
        assert [(flow["payment_date"], flow["interest"]) for flow in reply["cash_flows"]] == [
            (flow.date().ISO(), pytest.approx(flow.amount(), abs=1e-12)) for flow in coupons
        ], terms
        # Ex-dividend, QuantLib counts the days still to come, which under 30/360 need not complete the period.
        current = ql.as_coupon(next(flow for flow in bond.cashflows() if flow.date() > today))
        start, reference = current.accrualStartDate(), (current.referencePeriodStart(), current.referencePeriodEnd())
        accrued = 5 * day_count.yearFraction(start, today, *reference) if today > start else 0
        assert reply["accrued"] == pytest.approx(accrued - current.amount() * (current.date() <= today + ex_days)), (
            terms
        )
        if day_count.yearFraction(schedule.endDate(), schedule.endDate()) < 0:
            continue  # QuantLib cannot price a 30E/360 ISDA bond that is due at the end of February.
        rate = ql.InterestRate(0.07, day_count, ql.Compounded, terms["frequency"])
        peer_price = ql.CashFlows.npv(bond.cashflows(), rate, False, today, today)
        assert reply["dirty_price"] == pytest.approx(peer_price, abs=1e-9), terms


def coupons_of(terms, valuation_date=TODAY, **more):
    reply = price(terms, valuation_date=valuation_date, **more)
    return {flow["payment_date"]: flow["interest"] for flow in reply["cash_flows"]}


def test_dates_count_forward_from_a_first_coupon_that_is_off_the_maturitys_cycle():
    terms = {"coupon": 0.06, "issue_date": "2026-10-10", "first_coupon_date": "2027-04-10", "maturity": "2027-12-25"}
    assert coupons_of(terms) == pytest.approx({"2027-04-10": 3, "2027-10-10": 3, "2027-12-25": 6 * 75 / 360})


def test_a_level_coupon_is_the_same_each_period_and_its_yield_counts_what_has_not_accrued():
    terms = {"coupon": 0.06, "maturity": "2027-08-01", "day_count": "ACT/365F", "level_coupons": True}
    request = {"valuation_date": TODAY, "bond": terms, "yield_to_maturity": 0.04}
    reply = answer("bonds/convert", request)
    periods_to_first = 2 * (0.5 - 95 / 365)
    assert reply["accrued"] == pytest.approx(6 * 95 / 365)
    assert reply["dirty_price"] == pytest.approx((3 + 103 / 1.02) / 1.02**periods_to_first)


def test_a_step_that_changes_the_frequency_holds_until_the_next_change():
    steps = [
        {"start": "2027-11-20", "coupon": 0.08, "frequency": 4, "day_count": "ACT/360"},
        {"start": "2028-02-20", "coupon": 0.09},
    ]
    coupons = coupons_of({"coupon": 0.04, "frequency": 1, "maturity": "2028-05-20", "coupon_steps": steps})
    expected = {"2026-11-20": 4, "2027-11-20": 4, "2028-02-20": 8 * 92 / 360, "2028-05-20": 9 * 90 / 360}
    assert coupons == pytest.approx(expected)


def test_a_step_at_the_end_of_february_keeps_the_bonds_own_day_of_the_month():
    terms = {"coupon": 0.04, "maturity": "2029-08-30", "day_count": "30/360 US"}
    stepped = coupons_of(terms | {"coupon_steps": [{"start": "2029-02-28", "coupon": 0.06}]})
    assert stepped == pytest.approx(coupons_of(terms) | {"2029-08-30": 3})


def test_no_day_of_interest_is_lost_or_doubled_where_a_step_falls_on_a_closed_day():
    """The steps start on a Saturday and a Sunday. With rates of zero, every coupon pays 3.6% for its days."""
    steps = [{"start": "2027-05-15", "floating": {"margin": 0.036}}, {"start": "2028-10-15", "coupon": 0.036}]
    terms = {"coupon": 0.036, "frequency": 12, "day_count": "ACT/360", "issue_date": "2026-10-15", "business_days": {}}
    coupons = coupons_of(terms | {"maturity": "2028-12-15", "coupon_steps": steps}, rates={"type": "flat", "rate": 0})
    assert sum(coupons.values()) == pytest.approx(792 / 100)


@pytest.mark.parametrize("start", [{"issue_date": "2020-05-04"}, {"first_coupon_date": "2020-11-04"}, {}])
def test_a_perpetual_is_worth_its_geometric_series(start):
    request = {"valuation_date": TODAY, "bond": {"perpetual": True, "coupon": 0.05} | start, "yield_to_maturity": 0.04}
    reply = answer("bonds/convert", request)
    assert (reply["clean_price"], reply["worst_date"]) == (pytest.approx(125 - 25 / 1.02**400), "2226-11-04")


def test_a_perpetual_that_turns_floating_counts_forward_from_that_day():
    step = {"start": "2027-08-30", "floating": {"margin": 0.03}, "frequency": 4}
    terms = {"perpetual": True, "issue_date": "2022-08-30", "coupon": 0.05, "frequency": 1, "coupon_steps": [step]}
    dates = list(coupons_of(terms))
    assert (dates[:4], dates[-1]) == (["2027-08-30", "2027-11-30", "2028-02-29", "2028-05-30"], "2226-08-30")


def test_steps_and_odd_periods_work_in_years_too():
    terms = {"maturity": 2.2, "last_coupon_date": 1.5, "coupon": 0.04, "coupon_steps": [{"start": 1, "coupon": 0.1}]}
    flows = {flow["time"]: flow["interest"] for flow in price(terms)["cash_flows"]}
    assert flows == pytest.approx({0.5: 2, 1: 2, 1.5: 5, 2.2: 7})


def test_settlement_days_skip_the_calendars_holidays():
    """Good Friday and Easter Monday put two business days after Wednesday 24 March 2027 on the 30th."""
    terms = {"maturity": "2030-03-01", "coupon": 0.036, "settlement_days": 2}
    days = {"business_days": {"calendar": "target", "adjustment": "unadjusted"}}
    reply = price(terms | days, valuation_date="2027-03-24")
    assert (reply["accrued"], reply["warnings"]) == (pytest.approx(0.29), [])


def test_a_buyer_ex_dividend_pays_less_by_the_coupon_that_the_holder_keeps():
    terms = {"maturity": "2030-11-10", "coupon": 0.06}
    plain, ex_dividend = (price(terms | {"ex_dividend_days": days}, valuation_date=TODAY) for days in (5, 6))
    coupon_value = 3 * math.exp(-(RATE + MARKET["credit"]["hazard_rate"]) * 6 / 365)
    assert ex_dividend["value"] == plain["value"]
    assert ex_dividend["dirty_price"] == pytest.approx(plain["dirty_price"] - coupon_value)
    assert ex_dividend["accrued"] == pytest.approx(-6 * 6 / 360)


@pytest.mark.parametrize(
    ("terms", "warns"),
    [
        ({"maturity": "2033-02-28"}, True),
        ({"maturity": "2033-02-28", "issue_date": "2023-02-28"}, True),
        ({"maturity": "2032-09-30", "issue_date": "2022-03-30"}, True),
        ({"maturity": "2033-02-28", "end_of_month": True}, False),
        ({"maturity": "2033-02-28", "issue_date": "2023-08-31"}, False),
        ({"maturity": "2033-02-28", "issue_date": "2023-02-28", "first_coupon_date": "2023-08-28"}, False),
        ({"maturity": "2032-09-30", "issue_date": "2022-09-30"}, False),
    ],
)
def test_month_ends_that_are_only_assumed_draw_a_warning(terms, warns):
    warnings = price(terms | {"coupon": 0.05}, valuation_date=TODAY)["warnings"]
    assert [warning["code"] for warning in warnings] == ["month_end_assumed"] * warns


def step(start, **terms):
    return {"start": start, "coupon": 0.06} | terms


@pytest.mark.parametrize(
    ("terms", "pointer"),
    [
        ({"maturity": None}, "maturity"),
        ({"perpetual": True}, "perpetual"),
        ({"perpetual": True, "maturity": None, "last_coupon_date": "2029-05-15"}, "last_coupon_date"),
        ({"last_coupon_date": "2030-05-15"}, "last_coupon_date"),
        (
            {"last_coupon_date": "2030-01-10", "issue_date": "2026-01-10", "first_coupon_date": "2026-07-11"},
            "first_coupon_date",
        ),
        ({"settlement_days": 1, "settlement_date": "2026-11-05"}, "settlement_days"),
        ({"settlement_days": 1, "maturity": 4}, "settlement_days"),
        ({"settlement_days": 3, "maturity": "2026-11-06"}, "settlement_days"),
        ({"ex_dividend_days": 40, "frequency": 12}, "ex_dividend_days"),
        ({"coupon_steps": [step("2028-05-16")]}, "coupon_steps/0/start"),
        ({"coupon_steps": [step("2030-05-15")]}, "coupon_steps/0/start"),
        ({"coupon_steps": [step(2)]}, "coupon_steps/0/start"),
        ({"coupon_steps": [step("2029-05-15"), step("2028-05-15")]}, "coupon_steps/1/start"),
        ({"coupon_steps": [step("2025-05-15")], "issue_date": "2026-05-15"}, "coupon_steps/0/start"),
        ({"coupon_steps": [step("2028-05-15", coupon=None)]}, "coupon_steps/0/coupon"),
        ({"coupon_steps": [step("2028-05-15", floating={})]}, "coupon_steps/0/floating"),
        ({"coupon_steps": [step("2026-05-15", coupon=None, floating={})]}, "coupon_steps/0/floating/current_fixing"),
        ({"floating": {"current_fixing": 0.02, "floor": 0.03, "cap": 0.02}}, "floating/cap"),
        ({"floating": {"current_fixing": 0.02, "index": "SOFR"}}, "floating/index"),
    ],
)
def test_terms_that_make_no_sense_are_pointed_at(terms, pointer):
    request = MARKET | {"valuation_date": TODAY, "bond": {"maturity": "2030-05-15"} | terms}
    assert refusal("bonds/price", request)["pointer"] == f"/bond/{pointer}"


def test_a_stretch_that_starts_with_a_short_period_draws_a_warning():
    terms = {"maturity": "2030-05-15", "coupon_steps": [step("2029-05-01", frequency=4)]}
    (warning,) = price(terms, valuation_date=TODAY)["warnings"]
    assert (warning["code"], warning["pointer"]) == ("short_period", "/bond/coupon_steps/0/start")


@pytest.mark.parametrize("name", ["30/360 NASD", "30E+/360", "ACT/365L", "ACT/366", "ACT/ACT AFB"])
def test_no_hint_leads_from_one_day_count_to_another(name):
    error = refusal("bonds/price", MARKET | {"bond": {"maturity": 5, "day_count": name}})
    assert (error["code"], "Did you mean" in error["detail"]) == ("unknown_choice", False)
