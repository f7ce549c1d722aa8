"""Caps, swaptions and FX options in a book, against QuantLib, parities and quadrature."""

import math

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import norm

from pricing.instruments.rates import exercise
from tests.calls import answer, refusal
from tests.models import CIR_RATES, correlated, hull_white
from tests.quantlib_rates import (
    TERM_RATES,
    TODAY,
    ZERO_RATES,
    day,
    gaussian_model,
    quantlib_curve,
    schedule,
    six_month_index,
    vanilla_swap,
)

ROUTE = "portfolios/price"
CONSTANT = hull_white(ZERO_RATES, 0.05, 0.011)
STEPPED = {
    "type": "hull_white",
    "curve": ZERO_RATES,
    "mean_reversion": -0.02,
    "volatility_curve": {"pillars": [1, 3, 9], "volatilities": [0.012, 0.006, 0.009]},
}
START, END = "2028-01-20", "2034-01-20"
EXERCISES = [f"{year}-01-20" for year in range(2028, 2034)]
SWAP = {"side": "payer", "notional": 1, "fixed_rate": 0.042, "start": START, "maturity": END}
SWAP |= {"fixed_frequency": 1, "float_frequency": 2}
CAP = {"type": "cap", "side": "buy", "notional": 1, "strike": 0.04, "start": START, "maturity": END, "frequency": 2}


def book(trades, rates=CONSTANT, **members):
    listed = [{"id": str(place), **trade} for place, trade in enumerate(trades)]
    return {"valuation_date": TODAY, "rates": rates, "trades": listed, **members}


def values(trades, rates=CONSTANT, **members):
    return [row["value"] for row in answer(ROUTE, book(trades, rates, **members))["trades"]]


def swaption(exercises, **swap_terms):
    return {"type": "swaption", "side": "buy", "exercises": exercises, "swap": SWAP | swap_terms}


def quantlib_swaption(swap, exercises, engine):
    days = list(map(day, exercises))
    option = ql.Swaption(swap, ql.BermudanExercise(days) if days[1:] else ql.EuropeanExercise(days[0]))
    option.setPricingEngine(engine)
    return option.NPV()


def test_caps_and_floors_are_quantlibs():
    coupons = ql.IborLeg([1.0], schedule(day(START), day(END), 6), six_month_index())
    peers = [ql.Cap(coupons, [0.04]), ql.Floor(coupons, [0.04])]
    for peer in peers:
        peer.setPricingEngine(ql.AnalyticCapFloorEngine(ql.HullWhite(quantlib_curve(ZERO_RATES), 0.05, 0.011)))
    ours = values([CAP, CAP | {"type": "floor", "side": "sell"}])
    assert ours == pytest.approx([peers[0].NPV(), -peers[1].NPV()], rel=1e-9)


@pytest.mark.parametrize("strike", [0.04, -2])
def test_a_cap_less_a_floor_is_the_swap_also_in_a_period_that_has_begun(strike):
    terms = {"start": "2026-07-20", "index": "TERM", "current_fixing": 0.05}
    cap = CAP | terms | {"strike": strike}
    swap = {"type": "swap", **SWAP, **terms, "fixed_rate": strike, "fixed_frequency": 2}
    capped, floored, swapped = values(
        [cap, cap | {"type": "floor"}, swap], STEPPED, forward_curves={"TERM": TERM_RATES}
    )
    assert capped - floored == pytest.approx(swapped, abs=1e-13)


def test_a_european_swaption_is_jamshidians_and_payer_less_receiver_is_the_swap():
    payer, receiver, swap = values([swaption([START]), swaption([START], side="receiver"), {"type": "swap", **SWAP}])
    engine = ql.JamshidianSwaptionEngine(ql.HullWhite(quantlib_curve(ZERO_RATES), 0.05, 0.011))
    assert payer == pytest.approx(
        quantlib_swaption(vanilla_swap(day(START), day(END), 0.042), [START], engine), rel=1e-6
    )
    assert payer - receiver == pytest.approx(swap, abs=1e-9)


@pytest.mark.parametrize(("side", "peer_side"), [("payer", ql.Swap.Payer), ("receiver", ql.Swap.Receiver)])
def test_a_bermudan_is_quantlibs_and_lies_above_its_best_european(side, peer_side):
    terms = {"side": side, "index": "TERM", "margin": -0.002}
    trades = [swaption(EXERCISES, **terms), *(swaption([date], **terms) for date in EXERCISES)]
    bermudan, *europeans = values(trades, STEPPED, forward_curves={"TERM": TERM_RATES})
    swap = vanilla_swap(day(START), day(END), 0.042, peer_side, TERM_RATES, -0.002)
    engine = ql.Gaussian1dSwaptionEngine(gaussian_model(STEPPED), 128, 8.0, True, False, quantlib_curve(ZERO_RATES))
    assert bermudan == pytest.approx(quantlib_swaption(swap, EXERCISES, engine), rel=2e-4)
    assert 1.05 * max(europeans) < bermudan < sum(europeans)


def test_under_a_curve_a_bermudan_is_its_best_swap_with_a_warning():
    swaps = [{"type": "swap", **SWAP, "start": date} for date in EXERCISES]
    reply = answer(ROUTE, book([swaption(EXERCISES), *swaps], ZERO_RATES))
    bermudan, *forwards = (row["value"] for row in reply["trades"])
    assert 0 < np.argmax(forwards) < len(forwards) - 1
    assert bermudan == pytest.approx(max(forwards), rel=1e-9)
    assert [warning["code"] for warning in reply["warnings"]] == ["no_volatility"]


def test_swaptions_valued_in_blocks_are_those_valued_alone():
    trades = [swaption(EXERCISES[place % 3 :: 2], fixed_rate=0.03 + place / 5000) for place in range(120)]
    together = values(trades)
    assert [together[1], together[119]] == pytest.approx(values(trades[1:2]) + values(trades[119:]), rel=1e-13)


def test_monthly_exercises_are_resolved_as_by_a_grid_four_times_as_fine(monkeypatch):
    terms = {"start": 15, "maturity": 17, "fixed_frequency": 12, "float_frequency": 12, "fixed_rate": 0.039}
    trades = [swaption([15 + month / 12 for month in range(24)], **terms)]
    usual = values(trades, STEPPED)
    monkeypatch.setattr(exercise, "_NODE_COUNTS", 4 * exercise._NODE_COUNTS)
    assert usual == pytest.approx(values(trades, STEPPED), rel=2e-6)


def test_an_option_on_a_cross_rate_is_blacks_formula_with_the_integrated_variance():
    def flat(rate, reversion, volatility):
        return hull_white({"type": "flat", "rate": rate}, reversion, volatility)

    currencies = {
        "EUR": {"rates": flat(0.02, 0.1, 0.012), "fx_spot": 1.1, "fx_volatility": 0.09},
        "GBP": {"rates": flat(0.045, -0.1, 0.008), "fx_spot": 1.3, "fx_volatility": 0.11},
    }
    drivers = ["fx:EUR", "fx:GBP", "rates:EUR", "rates:GBP"]
    matrix = np.array([[1, 0.6, 0.3, -0.1], [0.6, 1, 0.05, 0.2], [0.3, 0.05, 1, 0.5], [-0.1, 0.2, 0.5, 1]])
    correlations = [correlated(matrix[i, j], drivers[i], drivers[j])[0] for i in range(4) for j in range(i)]
    sides = {"buy": {"currency": "EUR", "amount": 100}, "sell": {"currency": "GBP", "amount": 95}}
    (value,) = values(
        [{"type": "fx_option", "side": "sell", "maturity": 6, **sides}],
        currencies=currencies,
        correlations=correlations,
    )

    def variance_rate(left):
        weights = np.array([0.09, -0.11, 0.012 * math.expm1(-0.1 * left) / 0.1, 0.008 * math.expm1(0.1 * left) / 0.1])
        return weights @ matrix @ weights

    deviation = quad(variance_rate, 0, 6)[0] ** 0.5
    received, paid = 110 * math.exp(-0.02 * 6), 95 * 1.3 * math.exp(-0.045 * 6)
    d1 = math.log(received / paid) / deviation + deviation / 2
    assert -value == pytest.approx(received * norm.cdf(d1) - paid * norm.cdf(d1 - deviation), rel=1e-10)


def test_an_fx_option_needs_the_volatility_under_the_key_as_sent():
    sides = {"buy": {"currency": "EUR", "amount": 1}, "sell": {"currency": "USD", "amount": 1}}
    currencies = {"eur": {"rates": {"type": "flat", "rate": 0.02}, "fx_spot": 1.1}}
    request = book([{"type": "fx_option", "side": "buy", "maturity": 1, **sides}], currencies=currencies)
    assert refusal(ROUTE, request)["pointer"] == "/currencies/eur/fx_volatility"


@pytest.mark.parametrize(
    ("trade", "rates", "pointer"),
    [
        (swaption(EXERCISES[::-1]), CONSTANT, "exercises/1"),
        (swaption([START, "2033-08-01"]), CONSTANT, "exercises/1"),
        (swaption([TODAY, START]), CONSTANT, "exercises/0"),
        (swaption([START], index="TERM"), CONSTANT, "swap/index"),
        (swaption([START]), CIR_RATES, "type"),
        (CAP, CIR_RATES, "type"),
    ],
)
def test_a_bad_option_is_pointed_at(trade, rates, pointer):
    assert refusal(ROUTE, book([trade], rates))["pointer"] == f"/trades/0/{pointer}"


@pytest.mark.parametrize(("date", "code"), [("2029-01-22", "period_missed"), ("2029-07-20", "legs_start_apart")])
def test_an_exercise_off_the_periods_draws_a_warning(date, code):
    (warning,) = answer(ROUTE, book([swaption([START, date])]))["warnings"]
    assert (warning["code"], warning["pointer"]) == (code, "/trades/0/exercises/1")


def test_the_calls_of_a_default_free_bond_are_a_receiver_bermudan():
    """The bond's lattice and the swaption's quadrature share no code."""
    dates = [1, 2, 3, 4, 5]
    bond = {"type": "bond", "reference": "safe", "coupon": 0.04, "maturity": 6, "frequency": 1}
    calls = {"calls": [{"at": date, "price": 100} for date in dates], "call_style": "listed"}
    option = swaption(dates, side="receiver", notional=100, fixed_rate=0.04, start=1, maturity=6)
    credits = {"safe": {"type": "constant_hazard", "hazard_rate": 0, "recovery_rate": 0.4}}
    straight, callable_bond, bermudan = values([bond, bond | calls, option], STEPPED, credits=credits)
    assert straight - callable_bond == pytest.approx(bermudan, rel=1e-4)
