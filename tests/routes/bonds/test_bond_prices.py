"""Bonds against QuantLib's schedules and yields, and against closed forms."""

import math
import random
from datetime import date, timedelta
from itertools import pairwise

import pytest
import QuantLib as ql

from tests.bonds import MARKET, RATE, RECOVERY, at_default, price, risky
from tests.calls import answer, refusal

CALENDARS = {
    "target": ql.TARGET(),
    "new_york": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "london": ql.UnitedKingdom(),
    "tokyo": ql.Japan(),
}
DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/360": ql.Actual360(),
    "ACT/365F": ql.Actual365Fixed(),
}


def parse(day):
    return ql.DateParser.parseISO(str(day))


def random_bond(seed):
    """A valuation date, our terms and QuantLib's schedule: regular, short or long first coupons, and month ends."""
    rng = random.Random(seed)
    frequency, month_end, stub = rng.choice([1, 2, 4]), seed % 5 == 0, seed // 6 % 3
    end = ql.Date(rng.randint(1, 27), rng.randint(1, 12), rng.randint(2029, 2040))
    end, period = ql.Date.endOfMonth(end) if month_end else end, ql.Period(12 // frequency, ql.Months)
    first = ql.NullCalendar().advance(end, -12 * (end.year() - 2027), ql.Months, ql.Unadjusted, month_end)
    regular = ql.NullCalendar().advance(first, -period, ql.Unadjusted, month_end)
    issue = regular + [0, rng.randint(5, 60), -rng.randint(5, 60)][stub]
    long_first = first if stub == 2 else ql.Date()
    schedule = ql.Schedule(
        issue,
        end,
        period,
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        month_end,
        long_first,
    )
    terms = {
        "coupon": 0.05,
        "frequency": frequency,
        "maturity": end.ISO(),
        "issue_date": issue.ISO(),
        "day_count": list(DAY_COUNTS)[seed % 6],
    }
    return (
        issue + rng.choice([rng.randint(0, 25), rng.randint(0, 500)]),
        terms | {"first_coupon_date": first.ISO() if stub == 2 else None},
        schedule,
    )


@pytest.mark.parametrize("seed", range(90))
def test_flows_accrued_yield_and_duration_agree_with_quantlib(seed):
    today, terms, schedule = random_bond(seed)
    ql.Settings.instance().evaluationDate, day_count = today, DAY_COUNTS[terms["day_count"]]
    bond, settlement = ql.FixedRateBond(0, 100, schedule, [0.05], day_count, ql.Unadjusted), today + seed % 4
    reply = price(terms | {"settlement_date": settlement.ISO()}, valuation_date=today.ISO())
    coupons = [flow for flow in bond.cashflows()[:-1] if flow.date() > today]
    assert [(flow["payment_date"], flow["interest"]) for flow in reply["cash_flows"]] == [
        (flow.date().ISO(), pytest.approx(flow.amount(), abs=1e-12)) for flow in coupons
    ]
    assert reply["accrued"] == pytest.approx(bond.accruedAmount(settlement), abs=1e-12)
    rate = ql.InterestRate(reply["yield_to_maturity"], day_count, ql.Compounded, terms["frequency"])
    assert reply["clean_price"] == pytest.approx(ql.BondFunctions.cleanPrice(bond, rate, settlement), abs=1e-9)
    assert [reply["modified_duration"], reply["macaulay_duration"], reply["convexity"]] == pytest.approx(
        [
            *(
                ql.BondFunctions.duration(bond, rate, kind, settlement)
                for kind in (ql.Duration.Modified, ql.Duration.Macaulay)
            ),
            ql.BondFunctions.convexity(bond, rate, settlement),
        ]
    )
    flows = [((flow.date() - today) / 365, flow.amount()) for flow in bond.cashflows() if flow.date() > today]
    recovery, carry = 100 * RECOVERY * at_default(flows[-1][0]), (settlement - today) / 365
    assert reply["value"] == pytest.approx(sum(amount * risky(time) for time, amount in flows) + recovery, abs=1e-10)
    bought = [(time - carry, amount) for time, amount in flows if time > carry]
    worth = sum(amount * risky(time + carry) for time, amount in bought) + recovery
    assert reply["dirty_price"] == pytest.approx(worth * math.exp(RATE * carry), abs=1e-10)
    spread_price = sum(amount * math.exp(-(RATE + reply["credit_spread"]) * time) for time, amount in bought)
    assert spread_price == pytest.approx(reply["dirty_price"], abs=1e-9)
    assert reply["expected_loss"] == pytest.approx(sum(a * math.exp(-RATE * t) for t, a in flows) - reply["value"])


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize(
    ("adjustment", "roll"),
    [("following", ql.Following), ("modified_following", ql.ModifiedFollowing), ("preceding", ql.Preceding)],
)
@pytest.mark.parametrize("maturity", ["2029-12-25", "2029-05-01", "2029-08-31"])
@pytest.mark.parametrize("adjust_accrual", [False, True])
def test_adjusted_payments_agree_with_quantlib(calendar, adjustment, roll, maturity, adjust_accrual):
    end, days, today = parse(maturity), CALENDARS[calendar], parse("2027-01-12")
    dates = [ql.NullCalendar().advance(end, -months, ql.Months, ql.Unadjusted, True) for months in range(40, -1, -1)]
    edges = [days.adjust(day, roll) if adjust_accrual else day for day in dates]
    expected = [(days.adjust(day, roll), 5 * (day - before) / 360) for before, day in pairwise(edges)]
    terms = {
        "maturity": maturity,
        "coupon": 0.05,
        "frequency": 12,
        "day_count": "ACT/360",
        "adjust_accrual": adjust_accrual,
    }
    reply = price(
        terms | {"business_days": {"calendar": calendar, "adjustment": adjustment}}, valuation_date=today.ISO()
    )
    assert [(flow["payment_date"], flow["interest"]) for flow in reply["cash_flows"]] == [
        (day.ISO(), pytest.approx(amount)) for day, amount in expected if day > today
    ]


def test_a_coupon_is_gone_on_its_payment_date_and_not_before():
    terms, saturday = {"maturity": "2030-05-15", "coupon": 0.06}, date(2027, 5, 15)
    plain = price(terms, valuation_date=str(saturday))
    waiting = price(terms | {"business_days": {}}, valuation_date=str(saturday + timedelta(1)))
    assert (plain["accrued"], plain["cash_flows"][0]["payment_date"]) == (0, "2027-11-15")
    assert (waiting["accrued"], waiting["cash_flows"][0]["payment_date"]) == (pytest.approx(3 + 6 / 360), "2027-05-17")


@pytest.mark.parametrize(
    ("terms", "coupons", "accrued"),
    [
        ({"maturity": 1}, {0.5: 3, 1: 3}, 0),
        ({"maturity": 0.7}, {0.2: 3, 0.7: 3}, 1.8),
        ({"maturity": 0.7, "issue_date": -0.1}, {0.2: 1.8, 0.7: 3}, 0.6),
        ({"maturity": 1.2, "issue_date": -0.1, "first_coupon_date": 0.7}, {0.7: 4.8, 1.2: 3}, 0.6),
    ],
)
def test_a_bond_in_years(terms, coupons, accrued):
    reply = price(terms | {"coupon": 0.06, "side": "sell"})
    value = (
        sum(amount * risky(time) for time, amount in coupons.items())
        + 100 * risky(max(coupons))
        + 40 * at_default(max(coupons))
    )
    assert (reply["value"], reply["dirty_price"], reply["accrued"]) == pytest.approx((-value, value, accrued))


@pytest.mark.parametrize(
    ("scheme", "value", "after_default"),
    [
        ("face_value", risky(5) + RECOVERY * at_default(5), RECOVERY),
        ("treasury_value", 0.6 * risky(5) + 0.4 * math.exp(-0.15), 0.4 * math.exp(-0.15)),
        ("market_value", math.exp(-0.3), 0.4 * math.exp(-0.3)),
    ],
)
def test_a_zero_coupon_bond_under_each_scheme(scheme, value, after_default):
    reply = price({"maturity": 5, "face": 1, "recovery_scheme": scheme}, risk=True)
    assert (reply["value"], reply["risk"]["jump_to_default"]) == pytest.approx((value, after_default - value))
    assert reply["yield_to_maturity"] == pytest.approx(2 * (value**-0.1 - 1))


def test_coupons_and_recovery_follow_the_principal_outstanding():
    repayments = [{"at": 1.25, "amount": 30}, {"at": -1, "amount": 20}, {"at": 1, "amount": 10}]
    reply = price({"maturity": 2, "coupon": 0.1, "frequency": 1, "repayments": repayments})
    promised = {1: 8 + 10, 1.25: 30, 2: 0.1 * (70 * 0.25 + 40 * 0.75) + 40}
    recovered = RECOVERY * (10 * at_default(1) + 30 * at_default(1.25) + 40 * at_default(2))
    value = sum(amount * risky(time) for time, amount in promised.items()) + recovered
    assert (reply["value"], reply["dirty_price"]) == pytest.approx((value, value / 0.8))
    assert sum(amount / (1 + reply["yield_to_maturity"]) ** time for time, amount in promised.items()) == pytest.approx(
        value
    )


def test_a_floater_pays_its_fixing_and_then_the_forward_rates():
    reply = price({"maturity": 0.9, "floating": {"margin": 0.02, "current_fixing": 0.05}})
    coupons = 3.5 * risky(0.4) + (100 * math.expm1(RATE / 2) + 1) * risky(0.9)
    assert (reply["value"], reply["accrued"]) == pytest.approx((coupons + 100 * risky(0.9) + 40 * at_default(0.9), 0.7))


@pytest.mark.parametrize("method", ["analytic", "pde"])
def test_a_default_free_floater_is_at_par_under_random_rates(method):
    rates = {"type": "cir", "initial": 0.02, "mean_reversion": 0.3, "long_run_mean": 0.05, "volatility": 0.1}
    terms = {"maturity": "2030-11-04", "floating": {}, "day_count": "ACT/360", "business_days": {"calendar": "target"}}
    terms["repayments"] = [{"at": "2028-11-04", "amount": 40}]
    market = {"rates": rates, "credit": MARKET["credit"] | {"hazard_rate": 0}, "method": {"type": method}}
    assert price(terms, valuation_date="2026-11-04", **market)["value"] == pytest.approx(100, abs=1e-5)


@pytest.mark.parametrize(
    ("terms", "pointer"),
    [
        ({"maturity": "2026-11-04"}, "maturity"),
        ({"floating": {}}, "floating/current_fixing"),
        ({"floating": {}, "coupon": 0.01}, "floating"),
        ({"coupon": 5}, "coupon"),
        ({"day_count": "ACT/ACT"}, "day_count"),
        ({"issue_date": "2031-01-01"}, "issue_date"),
        ({"issue_date": "2026-12-01"}, "issue_date"),
        ({"issue_date": -1}, "issue_date"),
        ({"first_coupon_date": "2027-05-15"}, "issue_date"),
        ({"first_coupon_date": "2026-09-15", "issue_date": "2026-10-01"}, "first_coupon_date"),
        ({"settlement_date": "2026-11-03"}, "settlement_date"),
        ({"settlement_date": "2030-05-15"}, "settlement_date"),
        ({"repayments": [{"at": "1Y", "amount": 60}, {"at": "2Y", "amount": 60}]}, "repayments/1/amount"),
        ({"repayments": [{"at": "9Y", "amount": 1}]}, "repayments/0/at"),
        ({"maturity": 5, "business_days": {}}, "business_days"),
    ],
)
def test_terms_that_make_no_sense_are_pointed_at(terms, pointer):
    request = MARKET | {"valuation_date": "2026-11-04", "bond": {"maturity": "2030-05-15"} | terms}
    assert refusal("bonds/price", request)["pointer"] == f"/bond/{pointer}"


def test_a_book_of_unlike_bonds_has_their_own_values():
    terms = [random_bond(seed)[1] for seed in range(24)] + [
        {"maturity": 4.2, "coupon": 0.03, "side": "sell"},
        {
            "maturity": "5Y",
            "floating": {"margin": 0.01, "current_fixing": 0.02},
            "business_days": {"calendar": "london"},
        },
        {"maturity": "5Y", "coupon": 0.04, "repayments": [{"at": "2Y", "amount": 50}]},
        {"maturity": "6Y", "coupon": 0.04, "repayments": [{"at": "3Y", "amount": 20}]},
        {"maturity": "5Y", "coupon": 0.04, "at_risk": "coupons"},
    ]
    credits = {"A": MARKET["credit"], "B": {"type": "weibull", "rate": 0.02, "shape": 1.2, "recovery_rate": 0.2}}
    trades = [
        {"id": str(index), "type": "bond", "reference": "AB"[index % 2], **bond} for index, bond in enumerate(terms)
    ]
    book = answer(
        "portfolios/price",
        {"valuation_date": "2028-02-10", "rates": MARKET["rates"], "credits": credits, "trades": trades},
    )
    alone = [
        price(bond, valuation_date="2028-02-10", credit=credits["AB"[index % 2]])["value"]
        for index, bond in enumerate(terms)
    ]
    assert [trade["value"] for trade in book["trades"]] == pytest.approx(alone, abs=1e-10)


@pytest.mark.parametrize(("adjustment", "roll"), [("following", ql.Following), ("preceding", ql.Preceding)])
@pytest.mark.parametrize("maturity", ["2029-05-01", "2029-07-31"])
def test_adjusted_icma_periods_agree_with_quantlib(adjustment, roll, maturity):
    end, month, today = parse(maturity), ql.Period(1, ql.Months), parse("2027-05-12")
    dates = ql.Schedule(end - 36 * month, end, month, ql.TARGET(), roll, roll, ql.DateGeneration.Backward, False)
    peer = ql.FixedRateBond(0, 100, dates, [0.06], DAY_COUNTS["ACT/ACT ICMA"], roll)
    terms = {"maturity": maturity, "coupon": 0.06, "frequency": 12, "day_count": "ACT/ACT ICMA", "adjust_accrual": True}
    days = {"calendar": "target", "adjustment": adjustment}
    reply = price(terms | {"business_days": days}, valuation_date=today.ISO())
    coupons = [flow.amount() for flow in peer.cashflows()[:-1] if flow.date() > today]
    assert [flow["interest"] for flow in reply["cash_flows"]] == pytest.approx(coupons, abs=1e-12)
    assert reply["accrued"] == pytest.approx(peer.accruedAmount(today), abs=1e-12)


def test_the_yield_counts_the_days_after_a_coupon_that_was_paid_early():
    """Saturday's coupon was paid on Friday. The one payment left gives the yield in closed form."""
    terms = {"maturity": "2028-03-13", "coupon": 0.05, "frequency": 1, "day_count": "ACT/365F"}
    reply = price(terms | {"business_days": {"adjustment": "preceding"}}, valuation_date="2027-03-12")
    growth = (100 + 5 * 366 / 365) / reply["dirty_price"]
    assert reply["yield_to_maturity"] == pytest.approx(growth ** (365 / 367) - 1, abs=1e-12)


def test_a_defaulted_bond_accrues_nothing():
    """By definition: its coupons have stopped, and its recovery is paid."""
    reply = price({"maturity": 4.6, "coupon": 0.05}, credit={"type": "defaulted", "recovery_rate": 0.4})
    assert reply["dirty_price"] == reply["clean_price"] == reply["accrued"] == 0


@pytest.mark.parametrize(
    ("terms", "pointer", "words"),
    [
        ({"day_count": "Actual/Actual"}, "/bond/day_count", "ambiguous"),
        ({"issue_date": -1, "repayments": [{"at": -2, "amount": 10}]}, "/bond/repayments/0/at", "before the issue"),
    ],
)
def test_doubtful_terms_are_refused_with_the_cause(terms, pointer, words):
    error = refusal("bonds/price", MARKET | {"bond": {"maturity": 5} | terms})
    assert (error["pointer"], words in error["detail"]) == (pointer, True)


@pytest.mark.parametrize(
    ("valuation_date", "business_days", "code"),
    [
        ("1997-05-02", {"calendar": "target"}, "holidays_unknown"),
        ("2096-05-02", {"calendar": "tokyo"}, "holidays_unknown"),
        ("2026-05-04", {"calendar": "london", "adjustment": "unadjusted"}, "unused"),
    ],
)
def test_a_calendar_that_cannot_act_draws_a_warning(valuation_date, business_days, code):
    bond = {"maturity": "4Y", "business_days": business_days}
    request = {"rates": {"type": "flat", "rate": 0.03}, "credit": {"type": "constant_hazard", "hazard_rate": 0.01}}
    reply = answer("bonds/price", request | {"valuation_date": valuation_date, "bond": bond | {"recovery_rate": 0}})
    assert [(one["code"], one["pointer"]) for one in reply["warnings"]] == [(code, "/bond/business_days/calendar")]
