"""Caps, floors, swaptions and bonds on the paths, against their prices today and against each other."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.calls import answer
from tests.netting_sets import (
    HULL_WHITE,
    MARGIN,
    at_time,
    bond,
    cap,
    cash_flows,
    cds,
    cir,
    hazard,
    loss_between,
    mean_value,
    party,
    simulate,
    swap,
    swaption,
    within_noise,
)

STEPPED = {name: value for name, value in HULL_WHITE.items() if name != "volatility"} | {
    "volatility_curve": {"pillars": [1, 2], "volatilities": [0.005, 0.015]}
}


def discounted_mean(reply, time):
    return mean_value(reply, time) * np.exp(-0.03 * time)


@pytest.mark.parametrize("rates", [HULL_WHITE, STEPPED], ids=["constant", "stepped"])
def test_a_bought_cap_loses_each_caplets_price_until_it_is_paid(rates):
    """Each caplet's discounted value is a martingale, and its price is Black's, from a book."""
    caplets = [cap(str(end), start=end - 0.5, maturity=end) for end in np.arange(0.5, 3.1, 0.5).tolist()]
    prices = answer("portfolios/price", {"rates": rates, "trades": caplets})["trades"]
    expected = sum(one["value"] * loss_between(0, float(one["id"])) for one in prices)
    assert expected == within_noise(simulate(cap(), rates=rates, paths=4096))


def test_a_cap_less_a_floor_is_a_swap_on_every_path():
    legs = swap(maturity=3, fixed_frequency=2, side="receiver")
    reply = simulate(cap(), cap("floor", type="floor", side="sell"), legs, paths=512)
    assert reply["peak_exposure"] < 1e-4 * reply["trades"][0]["value"] * 10
    assert reply["cva"] < 1e-4 * reply["breakdown"]["gross"]


def test_a_payer_less_a_receiver_swaption_is_the_swap_before_and_after_exercise():
    receiver = swaption("receiver", side="sell")
    receiver["swap"]["side"] = "receiver"
    reply = simulate(swaption(), receiver, swap(start=1, side="receiver"), paths=512)
    assert reply["peak_exposure"] < 1e-3 * reply["trades"][0]["value"]


@pytest.mark.parametrize("exercises", [(2,), (1, 1.9, 3, 4)], ids=["european", "bermudan"])
def test_a_swaption_keeps_its_price_until_its_swap_first_pays(exercises):
    """The paths' own exercises must earn the price of the backward induction, if nothing is paid before the end."""
    reply = simulate(swaption(exercises=exercises), profile_points=[0.5, exercises[0] + 0.4], paths=4096)
    for time in (0, 0.5, exercises[0] + 0.4):
        assert discounted_mean(reply, time) == pytest.approx(reply["risk_free_value"], rel=5e-3)


def test_after_exercise_a_path_holds_the_swap_or_nothing():
    """A plain simulation of the state at the exercise and at the next reset, in the latter's forward measure."""
    physical, cash = (
        simulate(
            swaption(maturity=3, float_frequency=1, settlement=kind), cap(notional=1e-9), profile_points=[2], paths=8192
        )
        for kind in ("physical", "cash")
    )
    assert at_time(cash, "expected_exposure", 2) < 1e-6

    def variance(t):
        return 1e-4 * -np.expm1(-0.1 * t) / 0.1

    def bond_price(time, years, states):
        loading = -np.expm1(-0.05 * years) / 0.05
        return np.exp(-0.03 * years - loading * states - loading**2 * variance(time) / 2)

    first, second = np.random.default_rng(3).standard_normal((2, 400_000))
    shock = np.sqrt(variance(1)) * first
    at_exercise = shock + np.expm1(-0.05) / 0.05 * variance(1)
    at_reset = np.exp(-0.05) * shock + np.sqrt(variance(1)) * second
    is_exercised = 1 - 0.03 * bond_price(1, 1, at_exercise) - 1.03 * bond_price(1, 2, at_exercise) > 0
    values = 1e7 * is_exercised * (1 - 1.03 * bond_price(2, 1, at_reset))
    assert at_time(physical, "expected_exposure", 2) == pytest.approx(np.maximum(values, 0).mean(), rel=0.015)
    assert at_time(physical, "expected_negative_exposure", 2) == pytest.approx(np.maximum(-values, 0).mean(), rel=0.06)


BONDS = {
    "fixed": bond(coupon=0.05),
    "treasury value": bond(coupon=0.05, recovery_scheme="treasury_value"),
    "market value": bond(coupon=0.05, recovery_scheme="market_value"),
    "floored floater": bond(floating={"margin": 0.01, "floor": 0.03}),
    "overnight floater": bond(floating={"overnight": True}),
    "cds with a recovery curve": cds(
        recovery_rate=None, recovery_curve={"pillars": [1, 5], "recovery_rates": [0.2, 0.6]}
    ),
}


@pytest.mark.parametrize("trade", BONDS.values(), ids=BONDS)
def test_a_trade_on_a_reference_starts_from_its_value_in_a_book(trade):
    """The value on the paths comes from pillars and pieces of cover, and a book's from its formulas."""
    market = {"credits": {"REF": cir(0.05, 0.3, 0.05, 0.1)}, "paths": 256}
    priced = answer("portfolios/price", {"rates": HULL_WHITE, "credits": market["credits"], "trades": [trade]})
    reply = simulate(trade, **market)
    assert reply["risk_free_value"] == pytest.approx(priced["value"])
    assert mean_value(reply, 0) == pytest.approx(priced["value"], rel=2e-5)


def test_a_floating_bond_is_a_fixed_one_and_a_swap():
    market = {
        "credits": {"REF": hazard(0)},
        "paths": 256,
        "collateral": MARGIN | {"own_threshold": 0, "counterparty_threshold": 0},
    }
    floater = bond("floater", floating={"floor": 0.025}, frequency=2)
    fixed = bond("fixed", coupon=0.03, side="sell", frequency=2)
    hedges = (
        swap(side="receiver", maturity=4, fixed_frequency=2),
        cap(type="floor", side="sell", strike=0.025, maturity=4),
    )
    reply = simulate(floater, fixed, *hedges, **market)
    assert reply["peak_exposure"] < 1e-5 * 1e7


def test_the_floor_of_an_overnight_coupon_keeps_its_time_value_within_the_period():
    """Under Ho–Lee at rates of 0, ln growth over a year has the variance σ²/3. The floor is Black's put on it."""
    floater = bond(maturity=1, frequency=1, floating={"overnight": True, "floor": 0})
    rates = HULL_WHITE | {"curve": {"type": "flat", "rate": 0}, "mean_reversion": 0}
    market = {"rates": rates, "credits": {"REF": hazard(0)}, "profile_points": [0.5], "paths": 1024}
    reply = simulate(floater, cash_flows((1, -1e7)), **market)
    floor = 1e7 * (2 * norm.cdf(0.01 / np.sqrt(3) / 2) - 1)
    assert reply["risk_free_value"] == pytest.approx(floor)
    assert [mean_value(reply, 0), mean_value(reply, 0.5)] == pytest.approx([floor, floor], rel=0.005)


def test_the_cva_of_a_zero_coupon_bond_without_recovery_is_its_price_times_the_loss():
    reply = simulate(bond(recovery_rate=0), credits={"REF": cir(0.05, 0.3, 0.05, 0.15)}, paths=2048)
    assert reply["risk_free_value"] * loss_between(0, 4) == within_noise(reply)


def test_under_a_curve_every_trade_is_its_forward_payments():
    """By hand: the options are in the money, so all three trades receive the same coupons in the second year."""
    market = {"rates": {"type": "flat", "rate": 0.05}, "own": party(hazard(0.01))}
    terms = {"maturity": 2, "fixed_frequency": 2}
    coupon = 1e7 * (np.expm1(0.025) - 0.015)
    expected = simulate(cash_flows((1.5, coupon), (2, coupon)), **market)
    for trade in (swaption(**terms), cap(start=1, maturity=2), swap(start=1, overnight=True, **terms)):
        reply = simulate(trade, **market, risk=True)
        assert (reply["cva"], reply["dva"]) == pytest.approx((expected["cva"], 0), abs=1e-6 * expected["cva"])
