"""Swaps, multi-leg swaps and FX forwards in a book, against QuantLib and against sums worked from the definitions."""

import math

import numpy as np
import pytest
import QuantLib as ql

from tests.calls import answer, refusal
from tests.models import CIR_RATES, hull_white
from tests.quantlib_rates import TERM_RATES, TODAY, ZERO_RATES, day, quantlib_curve, vanilla_swap

ROUTE = "portfolios/price"
DOLLARS = {"type": "flat", "currency": "USD", "rate": 0.04}
MARKET = {
    "rates": DOLLARS,
    "currencies": {"EUR": {"rates": {"type": "flat", "rate": 0.02}, "fx_spot": 1.1}},
    "forward_curves": {"TERM": {"type": "flat", "rate": 0.045}},
}
SWAP = {"type": "swap", "side": "payer", "notional": 1, "fixed_rate": 0.04, "fixed_frequency": 1, "float_frequency": 2}
LEG = {"side": "receive", "notional": 100, "maturity": 3, "frequency": 1}


def book(trade, market=MARKET, **members):
    return market | {"trades": [{"id": "t", **trade}], **members}


def value(trade, market=MARKET, **members):
    reply = answer(ROUTE, book(trade, market, **members))
    assert reply["warnings"] == [] or {warning["code"] for warning in reply["warnings"]} == {"unused"}
    return reply["value"]


def one_leg(**terms):
    return {"type": "multi_leg", "legs": [LEG | terms]}


def test_a_swap_on_a_forward_curve_is_quantlibs():
    market = {"valuation_date": TODAY, "rates": ZERO_RATES, "forward_curves": {"TERM": TERM_RATES}}
    swap = SWAP | {"start": "2027-01-20", "maturity": "2036-01-20", "index": "TERM", "margin": 0.001}
    peer = vanilla_swap(day("2027-01-20"), day("2036-01-20"), 0.04, index_rates=TERM_RATES, margin=0.001)
    assert value(swap, market) == pytest.approx(peer.NPV(), rel=1e-11)


@pytest.mark.parametrize("end_of_month", [True, False])
def test_a_fixed_leg_on_the_calendar_is_quantlibs(end_of_month):
    """It starts on a Sunday at a month's end, amortises, and is paid two days late."""
    curve, calendar, roll = quantlib_curve(ZERO_RATES), ql.TARGET(), ql.ModifiedFollowing
    unmoved = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, end_of_month)
    plain = ql.Schedule(day("2027-02-28"), day("2030-02-28"), ql.Period("6M"), *unmoved)
    days = ql.Schedule([calendar.adjust(date, roll) for date in plain], calendar, roll)
    peer = ql.FixedRateLeg(days, ql.Actual360(), [100, 100, 70], [0.05], paymentCalendar=calendar, paymentLag=2)
    leg = one_leg(
        fixed_rate=0.05,
        start="2027-02-28",
        maturity="2030-02-28",
        frequency=2,
        day_count="ACT/360",
        business_days={"calendar": "target", "adjustment": "modified_following"},
        end_of_month=end_of_month,
        payment_lag=2,
        repayments=[{"at": plain[2].ISO(), "amount": 30}],
    )
    expected = ql.CashFlows.npv(peer, curve, False)
    assert value(leg, {"valuation_date": TODAY, "rates": ZERO_RATES}) == pytest.approx(expected, rel=1e-12)


def test_an_amortising_floating_loan_is_worth_nothing_before_it_starts_and_par_after():
    terms = {"currency": "EUR", "floating": {}, "exchange_notional": True}
    repayments = [{"at": 2, "amount": 30}]
    assert value(one_leg(**terms, start=1, repayments=repayments)) == pytest.approx(0, abs=1e-12)
    repaid_before = [*repayments, {"at": -1, "amount": 20}]
    assert value(one_leg(**terms, repayments=repaid_before)) == pytest.approx(1.1 * 80, rel=1e-13)


def test_an_overnight_period_that_has_begun_compounds_on_from_today():
    floating = {"overnight": True, "index": "TERM", "current_fixing": 0.03, "margin": 0.002}
    growth = (1 + 0.03 * 0.6) * math.exp(0.045 * 0.4)
    expected = 100 * (growth - 1 + 0.002) * math.exp(-0.04 * 0.4)
    assert value(one_leg(maturity=0.4, floating=floating)) == pytest.approx(expected, rel=1e-13)


def test_a_coupon_whose_period_has_ended_counts_until_it_is_paid():
    """The period ended yesterday, a Wednesday, and is paid tomorrow."""
    terms = {"maturity": "2027-10-14", "payment_lag": 2}
    market = {"valuation_date": TODAY, "rates": DOLLARS | {"rate": 0}}
    assert value(one_leg(**terms, fixed_rate=0.05), market) == pytest.approx(10)
    floating = {"current_fixing": 0.03}
    missing = refusal(ROUTE, book(one_leg(**terms, floating=floating), market))
    assert missing["pointer"] == "/trades/0/legs/0/floating/previous_fixing"
    assert value(one_leg(**terms, floating=floating | {"previous_fixing": 0.02}), market) == pytest.approx(5)


@pytest.mark.parametrize("overnight", [False, True])
def test_a_late_payment_has_the_convexity_of_a_simulation(overnight):
    """Ho–Lee, where ∫ r less its mean is σ·∫ (T − u) dW. The lag is 14 days, from a Monday."""
    volatility, rate = 0.03, 0.04
    start, end, paid = ((day(date) - day(TODAY)) / 365 for date in ("2035-10-20", "2036-10-20", "2036-11-03"))
    steps = np.linspace(0, paid, 400_001)
    times, width = (steps[1:] + steps[:-1]) / 2, steps[1]
    in_discount = -volatility * (paid - times)
    in_growth = volatility * np.clip(end - times, 0, end - start) * (overnight | (times < start))
    in_discount_to_end = -volatility * np.maximum(end - times, 0)
    adjustment = width * in_growth @ (in_discount - in_discount_to_end)
    expected = 100 * math.expm1(rate * (end - start) + adjustment) * math.exp(-rate * paid)

    leg = one_leg(start="2035-10-20", maturity="2036-10-20", payment_lag=10, floating={"overnight": overnight})
    market = {"valuation_date": TODAY, "rates": hull_white(DOLLARS, 0, volatility)}
    assert abs(adjustment) > 3e-4
    assert value(leg, market) == pytest.approx(expected, rel=1e-6)


def test_an_fx_forward_is_its_two_discounted_amounts_and_has_a_local_value():
    sides = {"buy": {"currency": "EUR", "amount": 100}, "sell": {"currency": "usd", "amount": 112}}
    (row,) = answer(ROUTE, book({"type": "fx_forward", "currency": "EUR", "maturity": 2, **sides}))["trades"]
    expected = 110 * math.exp(-0.04) - 112 * math.exp(-0.08)
    assert (row["value"], row["local_value"]) == pytest.approx((expected, expected / 1.1))


def test_matured_trades_fail_only_their_rows_if_asked():
    trades = [
        {"id": "old", **one_leg(maturity=-1, fixed_rate=0.05)},
        {"id": "live", **one_leg(maturity=1, fixed_rate=0.05)},
        {"id": "paid", "type": "cash_flows", "payments": [{"at": -2, "amount": 1}, {"at": 0, "amount": 1}]},
    ]
    reply = answer(ROUTE, {"rates": DOLLARS, "trades": trades, "allow_partial": True})
    assert reply["value"] == pytest.approx(5 * math.exp(-0.04))
    pointers = [row["error"] and row["error"]["pointer"] for row in reply["trades"]]
    assert pointers == ["/trades/0/legs/0/maturity", None, "/trades/2/payments/1/at"]


@pytest.mark.parametrize(
    ("trade", "pointer", "advice"),
    [
        (SWAP | {"maturity": 3, "currency": "CHF"}, "currency", "only in USD, EUR"),
        (SWAP | {"maturity": 3, "index": "TERN"}, "index", "Did you mean 'TERM'?"),
        (SWAP | {"maturity": 3, "index": "TERM", "currency": "EUR"}, "index", "this leg is in EUR"),
        (SWAP | {"maturity": 3.2}, "current_fixing", "has begun"),
        (one_leg(), "legs/0/fixed_rate", "or floating"),
        (one_leg(fixed_rate=0.01, floating={}), "legs/0/floating", "not both"),
        (one_leg(floating={}, payment_lag=2), "legs/0/payment_lag", "valuation_date"),
        (one_leg(floating={}, repayments=[{"at": 1.5, "amount": 1}]), "legs/0/repayments/0/at", "end of one"),
        (one_leg(floating={}, repayments=[{"at": 4, "amount": 1}]), "legs/0/repayments/0/at", "end of one"),
        (one_leg(floating={}, start=1, repayments=[{"at": 1, "amount": 1}]), "legs/0/repayments/0/at", "end of one"),
        (one_leg(floating={}, repayments=2 * [{"at": 1, "amount": 60}]), "legs/0/repayments/1/amount", "more than"),
    ],
)
def test_a_bad_trade_is_pointed_at(trade, pointer, advice):
    error = refusal(ROUTE, book(trade))
    assert error["pointer"] == f"/trades/0/{pointer}"
    assert advice in error["detail"]


def test_a_late_floating_payment_is_refused_under_cir_rates():
    request = book(one_leg(maturity="3Y", floating={}, payment_lag=2), {"valuation_date": TODAY, "rates": CIR_RATES})
    assert refusal(ROUTE, request)["pointer"] == "/trades/0/legs/0/payment_lag"
