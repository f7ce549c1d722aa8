"""CDS against QuantLib's ISDA engine, closed forms, and a plain day-by-day sum of the standard model."""

import math
import random
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from tests.calls import answer, refusal

RATES = {"type": "zero_curve", "pillars": [1, 5, 40], "zero_rates": [0.02, 0.03, 0.04]}
HAZARDS = {"type": "hazard_curve", "pillars": [2, 40], "hazard_rates": [0.02, 0.06], "recovery_rate": 0.4}
FLAT = {"rates": {"type": "flat", "rate": 0.03}, "credit": {"type": "constant_hazard", "hazard_rate": 0.05}}
TERMS = {"side": "buy", "notional": 1e7, "coupon": 0.01, "maturity": "5Y"}


def standard(today, **terms):
    request = {"valuation_date": str(today), "rates": RATES, "credit": HAZARDS, "cds": TERMS | terms}
    return answer("cds/price", request | {"cash_flows": True})


def discount(days):
    return np.exp(-np.interp(days / 365, [0, 1, 5, 40], [0, 0.02, 0.15, 1.6]))


def survival(days):
    return np.exp(-np.interp(days / 365, [0, 2, 40], [0, 0.04, 2.32]))


def following(day):
    return day + timedelta(7 - day.weekday() if day.weekday() > 4 else 0)


def by_brute_force(today, maturity, start=None):
    """Unit protection, premium and accrued days, with each day cut into 200 slices."""
    step_in = today + timedelta(1)
    twentieths = [following(date(y, m, 20)) for y in range(today.year - 1, 2060) for m in (3, 6, 9, 12)]
    first = max([day for day in twentieths if day <= step_in and day < maturity] + [start or date.min])
    edges = [first, *(day for day in twentieths if first < day < maturity), maturity + timedelta(1)]
    protection = premium = 0.0
    for begin, end in pairwise(edges):
        paid = following(min(end, maturity))
        s, e = (begin - today).days, (end - today).days
        cuts = np.linspace(max(s - 1, 0), e - 1, 200 * (e - 1 - max(s - 1, 0)) + 1)
        middles = (cuts[1:] + cuts[:-1]) / 2
        defaults = -np.diff(survival(cuts)) * discount(middles)
        protection += defaults.sum()
        premium += (e - s) / 360 * survival(e - 1) * discount((paid - today).days)
        premium += defaults @ (middles - s + 1.5) / 360
    return protection, premium, max((step_in - first).days, 0)


@pytest.mark.parametrize(
    ("today", "maturity", "start"),
    [
        ("2026-03-18", "2028-06-20", None),
        ("2026-03-19", "2027-06-20", None),  # Step-in is a coupon day, and the maturity a Sunday.
        ("2026-06-20", "2026-12-20", None),  # The coupon day has moved past step-in.
        ("2027-12-19", "2027-12-20", None),  # One day left, and step-in is the maturity.
        ("2026-11-04", "2028-02-11", None),  # Not a standard maturity.
        ("2026-11-04", "2029-06-20", "2027-05-03"),  # Forward-starting.
        ("2026-11-04", "2029-06-20", "2026-10-07"),  # Seasoned, within the current period.
        ("2026-11-04", "2029-06-20", "2021-10-07"),
    ],
)
def test_the_standard_model_is_the_sum_over_its_days(today, maturity, start):
    protection, premium, days = by_brute_force(*(day and date.fromisoformat(day) for day in (today, maturity, start)))
    reply = standard(today, maturity=maturity, start=start)
    assert reply["protection_leg"] == pytest.approx(6e6 * protection, abs=1e-4)
    assert reply["premium_leg"] == pytest.approx(1e5 * premium, abs=1e-4)
    assert (reply["accrued_days"], reply["accrued"]) == (days, pytest.approx(1e5 * days / 360))
    settlement = np.busday_offset(today, 3, "preceding").item()
    assert reply["dates"]["cash_settlement"] == str(settlement)
    cash = reply["value"] / discount((settlement - date.fromisoformat(today)).days)
    assert reply["cash_settlement"] == pytest.approx(cash, abs=1e-6)
    assert reply["upfront"] == pytest.approx((cash + reply["accrued"]) / 1e7, abs=1e-13)
    assert reply["price"] == pytest.approx(100 * (1 - reply["upfront"]))
    flows = reply["cash_flows"]
    assert sum(flow["protection_value"] for flow in flows) == pytest.approx(reply["protection_leg"])
    assert sum(flow["coupon_value"] + flow["accrual_value"] for flow in flows) == pytest.approx(reply["premium_leg"])
    for flow in flows:
        assert flow["coupon_value"] == pytest.approx(
            flow["amount"] * flow["discount_factor"] * flow["survival_probability"]
        )


@pytest.mark.parametrize("seed", range(12))
def test_quantlibs_isda_engine_agrees(seed):
    rng = random.Random(seed)
    day = following(date(2024, 1, 1) + timedelta(rng.randrange(1500)))
    today, tenor, coupon = (
        ql.Date(day.day, day.month, day.year),
        rng.choice(["2Y", "5Y", "10Y"]),
        rng.choice([0.01, 0.05]),
    )
    ql.Settings.instance().evaluationDate = today
    nodes, basis = [0, 365, 730, 1825, 14_600], ql.Actual365Fixed()
    rates = ql.DiscountCurve([today + n for n in nodes], [float(discount(n)) for n in nodes], basis)
    hazards = ql.HazardRateCurve([today, today + 730, today + 14_600], [0.02, 0.02, 0.06], basis)
    end = ql.cdsMaturity(today, ql.Period(tenor), ql.DateGeneration.CDS2015)
    schedule = ql.Schedule(
        today + 1,
        end,
        ql.Period("3M"),
        ql.WeekendsOnly(),
        ql.Following,
        ql.Unadjusted,
        ql.DateGeneration.CDS2015,
        False,
    )
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1e7,
        coupon,
        schedule,
        ql.Following,
        ql.Actual360(),
        True,
        True,
        today + 1,
        ql.FaceValueClaim(),
        ql.Actual360(True),
        False,
        today,
    )
    swap.setPricingEngine(
        ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(hazards), 0.4, ql.YieldTermStructureHandle(rates))
    )
    reply = standard(day, maturity=tenor, coupon=coupon)
    assert reply["protection_leg"] == pytest.approx(swap.defaultLegNPV(), abs=0.4)
    assert reply["premium_leg"] == pytest.approx(-swap.couponLegNPV(), abs=0.4)


def test_the_seller_has_the_buyers_value_negated_and_the_same_quotes():
    buyer, seller = (standard("2026-11-04", side=side) for side in ("buy", "sell"))
    assert seller == buyer | {"value": -buyer["value"], "cash_settlement": -buyer["cash_settlement"]}


def test_the_par_spread_is_the_coupon_with_no_upfront():
    assert standard("2026-11-04", coupon=standard("2026-11-04")["par_spread"])["upfront"] == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize(
    ("terms", "periods"),
    [
        ({"maturity": 1, "frequency": 2}, [(0, 0.5), (0.5, 1)]),
        ({"maturity": 0.7, "frequency": 2}, [(0, 0.2), (0.2, 0.7)]),
        ({"maturity": 0.7, "frequency": 2, "start": -3}, [(-0.3, 0.2), (0.2, 0.7)]),
        ({"maturity": 3, "frequency": 1, "start": 1.5}, [(1.5, 2), (2, 3)]),
    ],
)
@pytest.mark.parametrize("accrues", [True, False])
def test_the_textbook_swap_has_its_closed_form(terms, periods, accrues):
    cds = TERMS | terms | {"notional": 1, "coupon": 1, "fixed_payout": 0.7, "accrual_on_default": accrues}
    reply = answer("cds/price", FLAT | {"cds": cds})
    coupons = sum((end - start) * math.exp(-0.08 * end) for start, end in periods)
    accrual = sum(quad(lambda t, s=s: (t - s) * 0.05 * math.exp(-0.08 * t), max(s, 0), e)[0] for s, e in periods)
    protection = 0.05 / 0.08 * (math.exp(-0.08 * max(periods[0][0], 0)) - math.exp(-0.08 * periods[-1][1]))
    assert reply["premium_leg"] == pytest.approx(coupons + accrues * accrual, abs=1e-13)
    assert reply["protection_leg"] == pytest.approx(0.7 * protection, abs=1e-13)
    assert reply["accrued"] == pytest.approx(max(-periods[0][0], 0))


CONVERT = {"valuation_date": "2026-11-04", "rates": RATES, "maturity": "5Y", "coupon": 0.05, "recovery_rate": 0.25}


@pytest.mark.parametrize("spread", [0.0, 0.0001, 0.05, 0.4, 6.0])
def test_the_converter_follows_its_definition_both_ways(spread):
    reply = answer("cds/convert", CONVERT | {"quoted_spread": spread})
    credit = {"type": "constant_hazard", "hazard_rate": reply["hazard_rate"], "recovery_rate": 0.25}
    priced = answer(
        "cds/price", {"valuation_date": "2026-11-04", "rates": RATES, "credit": credit, "cds": TERMS | {"coupon": 0.05}}
    )
    assert (priced["par_spread"], priced["quoted_spread"]) == pytest.approx((spread, spread), abs=1e-10)
    assert priced["upfront"] == pytest.approx(reply["upfront"], abs=1e-14)
    assert answer("cds/convert", CONVERT | {"upfront": reply["upfront"]})["quoted_spread"] == pytest.approx(
        spread, abs=1e-10
    )


def test_upfront_risk_is_the_change_from_posting_bumped_quotes():
    def convert(rate=0.03, **changes):
        quotes = [{"tenor": "1Y", "rate": rate}, {"tenor": "10Y", "rate": rate + 0.01}]
        rates = {"type": "market_quotes", "currency": "EUR", "quotes": quotes}
        return answer("cds/convert", CONVERT | {"rates": rates, "notional": 1e7, "quoted_spread": 0.02} | changes)

    base = convert()
    assert base["upfront_risk"] == pytest.approx(
        {
            "spread": 1e7 * (convert(quoted_spread=0.0201)["upfront"] - base["upfront"]),
            "rates": 1e7 * (convert(0.0301)["upfront"] - base["upfront"]),
            "recovery": 1e7 * (convert(recovery_rate=0.26)["upfront"] - convert(recovery_rate=0.24)["upfront"]) / 2,
        },
        abs=1e-4,
    )


def test_the_calendar_follows_the_currency_and_takes_further_holidays():
    def accrual_start(**more):
        request = {"valuation_date": "2022-07-01", "rates": RATES, "credit": HAZARDS, "cds": TERMS}
        return answer("cds/price", request | more)["dates"]["accrual_start"]

    dollars = RATES | {"currency": "usd"}
    assert accrual_start() == accrual_start(rates=dollars, calendar="weekends") == "2022-06-20"
    assert accrual_start(rates=dollars) == "2022-06-21"
    assert accrual_start(rates=dollars, holidays=["2022-06-21"]) == "2022-06-22"


@pytest.mark.parametrize(
    ("terms", "pointer"),
    [
        ({"maturity": 5}, "/cds/maturity"),
        ({"maturity": "2026-11-04"}, "/cds/maturity"),
        ({"maturity": "7M"}, "/cds/maturity"),
        ({"frequency": 2}, "/cds/frequency"),
        ({"accrual_on_default": False}, "/cds/accrual_on_default"),
        ({"start": "2032-01-01"}, "/cds/start"),
        ({"fixed_payout": 1, "recovery_rate": 0.4}, "/cds/fixed_payout"),
        ({"coupon": 100}, "/cds/coupon"),
    ],
)
def test_terms_that_the_standard_model_cannot_honour_are_refused(terms, pointer):
    request = {"valuation_date": "2026-11-04", "rates": RATES, "credit": HAZARDS, "cds": TERMS | terms}
    assert refusal("cds/price", request)["pointer"] == pointer


@pytest.mark.parametrize(
    ("quote", "pointer"),
    [({}, "/quoted_spread"), ({"upfront": 0.1, "quoted_spread": 0.1}, "/upfront"), ({"upfront": 0.9}, "/upfront")],
)
def test_the_converter_needs_one_quote_that_a_hazard_rate_explains(quote, pointer):
    assert refusal("cds/convert", CONVERT | quote)["pointer"] == pointer


def test_a_swap_on_a_defaulted_name_has_no_accrued_and_no_spread():
    """By definition: the default settled it, and nothing is left."""
    request = {"valuation_date": "2027-03-10", "rates": RATES, "cds": TERMS}
    reply = answer("cds/price", request | {"credit": {"type": "defaulted", "recovery_rate": 0.4}})
    assert [reply[member] for member in ("value", "cash_settlement", "upfront", "accrued", "accrued_days")] == [0] * 5
    assert reply["par_spread"] is reply["quoted_spread"] is None


@pytest.mark.parametrize("accrues", [True, False])
def test_the_jump_to_default_is_the_limit_of_a_high_hazard_rate(accrues):
    terms = TERMS | {"maturity": 4.1, "start": -1, "recovery_rate": 0.4, "accrual_on_default": accrues}
    reply = answer("cds/price", FLAT | {"cds": terms, "risk": True})
    doomed = answer("cds/price", FLAT | {"cds": terms, "credit": {"type": "constant_hazard", "hazard_rate": 1e12}})
    assert reply["risk"]["jump_to_default"] == pytest.approx(doomed["value"] - reply["value"], abs=1e-5)


def test_a_tenor_that_has_ended_is_named_with_its_end():
    request = {"valuation_date": "2027-03-10", "rates": RATES, "credit": HAZARDS, "cds": TERMS | {"maturity": "0M"}}
    error = refusal("cds/price", request)
    assert (error["pointer"], "'0M' contract ended on 2026-12-20" in error["detail"]) == ("/cds/maturity", True)
