"""Simulated exposures and adjustments against closed forms, QuantLib, quadrature and the other engines."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import norm

from tests.calls import answer
from tests.models import LOGNORMAL
from tests.netting_sets import (
    ASSETS,
    HULL_WHITE,
    NO_INTEREST,
    at_time,
    cash_flows,
    cds,
    cir,
    forward,
    hazard,
    loss_between,
    mean_value,
    option,
    party,
    simulate,
    swap,
    within_noise,
)

TODAY = ql.Date(15, 10, 2026)
FULL = {"counterparty_threshold": 0, "own_threshold": 0, "margin_period_days": 0}


def call(strike, time, spot=100, volatility=0.25):
    deviation = volatility * np.sqrt(time)
    d1 = np.log(spot / strike) / deviation + deviation / 2
    return spot * norm.cdf(d1) - strike * norm.cdf(d1 - deviation)


@pytest.fixture
def curve():
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        yield ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.03, ql.Actual365Fixed()))
    ql.IndexManager.instance().clearHistories()


def peer_swap(curve, start, end, calendar, roll):
    def schedule(months):
        return ql.Schedule(
            start, end, ql.Period(months, ql.Months), calendar, roll, roll, ql.DateGeneration.Backward, False
        )

    index = ql.IborIndex(
        "test", ql.Period(6, ql.Months), 0, ql.EURCurrency(), calendar, roll, False, ql.Actual360(), curve
    )
    fixed = schedule(12), 0.03, ql.Thirty360(ql.Thirty360.BondBasis)
    return ql.VanillaSwap(ql.Swap.Payer, 1e7, *fixed, schedule(6), index, 0.0, ql.Actual360()), index


def test_the_exposure_at_a_reset_date_is_quantlibs_swaption_price(curve):
    expiry = ql.Date(15, 10, 2029)
    underlying, _ = peer_swap(curve, expiry, ql.Date(15, 10, 2034), ql.NullCalendar(), ql.Unadjusted)
    swaption = ql.Swaption(underlying, ql.EuropeanExercise(expiry))
    swaption.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(curve, 0.05, 0.01)))
    trade = swap(maturity="8Y", fixed_day_count="30/360")
    reply = simulate(trade, valuation_date="2026-10-15", profile_points=["3Y"], paths=8000, steps_per_year=1)
    exposure = at_time(reply, "expected_exposure", (expiry - TODAY) / 365)
    assert exposure * curve.discount(expiry) == pytest.approx(swaption.NPV(), rel=0.01)


def test_a_seasoned_swap_on_a_calendar_has_quantlibs_value(curve):
    peer, index = peer_swap(curve, ql.Date(31, 5, 2025), ql.Date(31, 5, 2031), ql.TARGET(), ql.ModifiedFollowing)
    index.addFixing(ql.Date(29, 5, 2026), 0.027)
    peer.setPricingEngine(ql.DiscountingSwapEngine(curve))
    trade = swap(maturity="2031-05-31", fixed_day_count="30/360", float_day_count="ACT/360", current_fixing=0.027)
    trade["business_days"] = {"calendar": "target", "adjustment": "modified_following"}
    reply = simulate(trade, valuation_date="2026-10-15", paths=4)
    assert reply["risk_free_value"] == pytest.approx(peer.NPV(), abs=1e-4)
    assert mean_value(reply, 0) == pytest.approx(peer.NPV(), abs=1.0)


def test_a_floating_coupon_keeps_its_fixing():
    # Once its only coupon is fixed, the swap is worth a caplet's payoff: QuantLib's put on a zero-coupon bond.
    model = ql.HullWhite(
        ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed())), 0.05, 0.01
    )
    caplet = 1e7 * 1.03 * model.discountBondOption(ql.Option.Put, 1 / 1.03, 1, 2)
    reply = simulate(swap(start=1, maturity=2, float_frequency=1), profile_points=[1, 1.9], paths=16_000)
    at_fixing, later = (at_time(reply, "expected_exposure", time) * np.exp(-0.03 * time) for time in (1, 1.9))
    assert at_fixing == pytest.approx(caplet, rel=0.015)
    assert later == pytest.approx(at_fixing, rel=2e-4)


@pytest.mark.parametrize(
    ("rates", "credit"),
    [
        (HULL_WHITE, cir(0.05, 0.2, 0.05, 0.015) | {"type": "vasicek"}),
        (cir(0.04, 0.2, 0.05, 0.12), cir(0.05, 0.3, 0.06, 0.2) | {"jump_intensity": 0.2, "jump_mean": 0.03}),
        (
            cir(0.02, 0.2, 0.05, 0.02) | {"type": "vasicek"},
            {"type": "lognormal", "initial": 0.04, "mean_reversion": 0.2, "long_run_level": 0.05, "volatility": 0.6},
        ),
    ],
)
def test_the_cva_of_a_payment_is_the_loss_on_a_risky_bond_from_the_other_engines(rates, credit):
    def loss(correlation):
        claim = {"maturity": 8, "promised_payoff": 1e6, "recovery_at_maturity": 4e5}
        links = [{"between": ["rates", "credit"], "value": correlation}]
        priced = answer("claims/price", {"rates": rates, "credit": credit, "claim": claim, "correlations": links})
        return priced["default_free_price"] - priced["price"]

    links = [{"between": ["rates", "counterparty"], "value": -0.7}]
    reply = simulate(cash_flows((8, 1e6)), rates=rates, counterparty=party(credit), correlations=links, paths=8000)
    assert loss(-0.7) == within_noise(reply)
    assert reply["breakdown"]["gross"] == pytest.approx(loss(0), rel=3e-3)


def test_a_bought_option_loses_its_price_at_default_under_correlated_rates():
    links = [{"between": ["rates", "XYZ"], "value": 0.6}]
    reply = simulate(option(maturity=8, right="put"), assets=ASSETS, correlations=links, paths=8000)
    assert reply["risk_free_value"] * loss_between(0, 8) == within_noise(reply)


def test_the_potential_exposure_and_the_delta_of_a_prepaid_forward_have_closed_forms():
    reply = simulate(forward(strike=0), rates=NO_INTEREST, assets=ASSETS, paths=8000, pfe_level=0.9, risk=True)
    assert reply["peak_exposure"] == pytest.approx(1e5 * np.exp(norm.ppf(0.9) * 0.25 * 2**0.5 - 0.25**2), rel=0.01)
    assert reply["expected_positive_exposure"] == pytest.approx(1e5, rel=2e-3)
    assert reply["risk"]["asset_deltas"] == {"XYZ": pytest.approx(1e3 * loss_between(0, 2), rel=2e-3)}
    assert reply["risk"]["cs01"] == pytest.approx(1e5 * 2e-4 * np.exp(-0.06), rel=2e-3)


def test_an_independent_amount_turns_a_forward_into_a_call():
    terms = {"own_threshold": 1e12, "margin_period_days": 0, "independent_amount": 10_000}
    reply = simulate(forward(), rates=NO_INTEREST, assets=ASSETS, collateral=terms, paths=16_000)
    assert quad(lambda t: 1000 * call(110, t) * 0.018 * np.exp(-0.03 * t), 0, 2)[0] == within_noise(reply)


def test_the_euler_shares_of_a_forwards_two_sides_are_the_two_terms_of_blacks_formula():
    def loss(term):
        def integrand(t):
            d1 = 0.25 * np.sqrt(t) / 2
            return 1e5 * norm.cdf(d1 if term == "asset" else -d1) * 0.018 * np.exp(-0.03 * t)

        return quad(integrand, 0, 2)[0]

    reply = simulate(forward(strike=0), cash_flows((2, -1e5)), rates=NO_INTEREST, assets=ASSETS, paths=8000)
    shares = [trade["allocated_cva"] for trade in reply["trades"]]
    assert shares == pytest.approx([loss("asset"), -loss("strike")], rel=0.01)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        # We pay 30 at one year, and for a margin period the collateral has not caught up.
        ({"margin_period_days": 20}, 30 * loss_between(1, 1 + 20 / 365)),
        (
            {"margin_period_days": 20, "opening_balance": 45},
            25 * loss_between(0, 20 / 365) + 30 * loss_between(1, 1 + 20 / 365),
        ),
        ({"minimum_transfer": 31}, 30 * loss_between(1, 2)),
        ({"minimum_transfer": 29}, 0),
        ({"minimum_transfer": 31, "opening_balance": 60}, 10 * loss_between(0, 1)),
        ({"independent_amount": -8}, 8 * loss_between(0, 2)),
    ],
)
def test_collateral_on_certain_payments_by_hand(terms, expected):
    reply = simulate(cash_flows((1, -30), (2, 100)), rates=NO_INTEREST, collateral=FULL | terms, paths=4)
    assert reply["cva"] == pytest.approx(expected, abs=1e-9)


def test_a_minimum_transfer_against_a_plain_simulation_of_weekly_calls():
    times, generator = (np.arange(104) + 0.5) / 52, np.random.default_rng(5)
    moves = generator.standard_normal((104, 20_000)) * np.sqrt(np.diff(times, prepend=0))[:, None]
    values = 1e5 * np.expm1(0.25 * moves.cumsum(axis=0) - 0.25**2 / 2 * times[:, None])
    held, expected = np.zeros(20_000), 0.0
    for time, value in zip(times, values, strict=True):
        held = np.where(np.abs(value - held) >= 8000, value, held)
        expected += np.maximum(value - held, 0).mean() * loss_between(time - 1 / 104, time + 1 / 104)
    terms = FULL | {"minimum_transfer": 8000}
    reply = simulate(forward(), rates=NO_INTEREST, assets=ASSETS, collateral=terms, steps_per_year=52, paths=8000)
    assert reply["cva"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("jump", [1, 3])
def test_protection_on_a_name_that_can_default_first_against_quadrature(jump):
    def loss(t):
        return 0.018 * np.exp(-(0.03 + 0.1) * t) * 6e6 * -np.expm1(-jump * 0.1 * (5 - t))

    market = {"rates": NO_INTEREST, "credits": {"REF": hazard(0.1)}, "jumps_at_default": {"REF": jump}}
    assert quad(loss, 0, 5)[0] == within_noise(simulate(cds(coupon=0), **market, paths=8000))


def test_defaults_that_crowd_into_a_few_days_against_quadrature():
    # At a rate of 100% a payment's exposure, less the independent amount, changes fast enough to tell when they fall.
    credit = {"type": "hazard_curve", "pillars": [0.21, 2], "hazard_rates": [0, 100]}
    terms = {"own_threshold": 1e12, "margin_period_days": 0, "independent_amount": 16}
    market = {"rates": {"type": "flat", "rate": 1}, "counterparty": party(credit), "collateral": terms}
    exact = quad(lambda t: 60 * np.exp(-100 * (t - 0.21)) * (100 * np.exp(-2) - 16 * np.exp(-t)), 0.21, 0.5)[0]
    assert simulate(cash_flows((2, 100)), **market, paths=4)["cva"] == pytest.approx(exact, rel=3e-3)


def test_a_common_factor_against_the_closed_form_of_two_cir_names():
    def survival(loading):
        model = ql.CoxIngersollRoss(0.04 * loading, 0.05 * loading, 0.4, 0.19 * loading**0.5)
        return model.discountBond(0, 5, 0.04 * loading)

    factor = {"type": "common_factor", "factor": cir(0.04, 0.4, 0.05, 0.19), "loadings": {"counterparty": 1, "REF": 2}}
    market = {"rates": NO_INTEREST, "credits": {"REF": hazard(0)}, "counterparty": party(hazard(0))}
    reply = simulate(cds(coupon=0), **market, dependence=factor, paths=8000)
    # The counterparty defaults first, and the reference does not outlive the swap.
    chance = (1 - survival(3)) / 3 - (survival(2) - survival(3))
    assert 0.6 * 6e6 * chance == within_noise(reply)
    assert reply["risk_free_value"] == pytest.approx(6e6 * (1 - survival(2)))
    factor["loadings"] = {"counterparty": 1, "own": 2}
    reply = simulate(cash_flows((5, 1)), **market, own=party(hazard(0)), dependence=factor, paths=10_000)
    assert 0.6 * (1 - survival(3)) / 3 == within_noise(reply)


@pytest.mark.parametrize("terms", [{"maturity": "5Y"}, {"maturity": 4.6, "convention": "textbook", "start": -0.1}])
def test_a_cds_under_correlated_rates_starts_from_its_price_on_the_cds_route(terms):
    credit = {"type": "hull_white", "curve": hazard(0.05), "mean_reversion": 0.1, "volatility": 0.012}
    trade, today = cds(**terms), {"valuation_date": "2026-10-15"}
    contract = {name: value for name, value in trade.items() if name not in ("id", "type", "reference")}
    links = [{"between": ["rates", "credit"], "value": 0.8}]
    price = answer(
        "cds/price", {**today, "rates": HULL_WHITE, "credit": credit, "cds": contract, "correlations": links}
    )
    links = [{"between": ["rates", "REF"], "value": 0.8}]
    reply = simulate(trade, **today, credits={"REF": credit}, correlations=links, paths=4)
    assert reply["risk_free_value"] == pytest.approx(price["value"], abs=1e-6)
    assert mean_value(reply, 0) == pytest.approx(price["value"], rel=2e-5)


@pytest.mark.parametrize("credit", [cir(0.03, 0.3, 0.05, 0.15), LOGNORMAL], ids=["cir", "lognormal"])
def test_the_mean_value_of_a_standard_cds_is_the_price_of_the_forward_starting_one(credit):
    market = {"valuation_date": "2026-10-15", "rates": HULL_WHITE}
    contract = {"side": "buy", "notional": 1e7, "coupon": 0.01, "recovery_rate": 0.4}
    later = answer(
        "cds/price", {**market, "credit": credit, "cds": contract | {"maturity": "5Y", "start": "2028-09-20"}}
    )
    reply = simulate(cds(maturity="5Y"), **market, credits={"REF": credit}, profile_points=["2028-09-19"], paths=8000)
    time = (ql.Date(19, 9, 2028) - TODAY) / 365
    assert mean_value(reply, time) * np.exp(-0.03 * time) == pytest.approx(later["value"], rel=0.01)


def test_a_margin_period_sees_a_jump_in_a_references_intensity_whole():
    """Closed form: with n jumps expected in five days, 1 path in 100 has had one of ln(100·n) times the mean."""
    credit = cir(0, 0, 0, 0) | {"jump_intensity": 4, "jump_mean": 1e-4}
    market = {"rates": NO_INTEREST, "credits": {"REF": credit}, "collateral": FULL | {"margin_period_days": 5}}
    reply = simulate(cds(coupon=0, maturity=1), **market, profile_points=[0.5], pfe_level=0.99, paths=16_000)
    expected_jumps = 4 * 5 / 365
    expected = 6e6 * 0.5 * 1e-4 * (np.log(100 * expected_jumps) - expected_jumps / 2)
    assert at_time(reply, "potential_future_exposure", 0.5) == pytest.approx(expected, rel=0.15)


def test_an_intensity_that_loads_on_the_rates_costs_the_loss_on_a_risky_bond_from_the_formula():
    credit = {"type": "sum", "credits": [hazard(0.01), cir(0.01, 0.3, 0.01, 0.05)], "rate_loading": 0.5}
    claim = {"maturity": 8, "promised_payoff": 1e6, "recovery_at_maturity": 4e5}
    priced = answer("claims/price", {"rates": HULL_WHITE, "credit": credit, "claim": claim})
    reply = simulate(cash_flows((8, 1e6)), counterparty=party(credit))
    assert priced["default_free_price"] - priced["price"] == within_noise(reply)
    assert reply["breakdown"]["wrong_way"] < -0.01 * reply["cva"]
