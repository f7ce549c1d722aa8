"""Netting sets that are simple enough for their adjustments to be written down."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from tests.calls import answer
from tests.netting_sets import (
    ASSETS,
    HULL_WHITE,
    NO_INTEREST,
    cash_flows,
    cds,
    cir,
    forward,
    hazard,
    loss_between,
    party,
    simulate,
    within_noise,
)

# We pay 130 at one year and get 100 at two, so the set is worth −30 and then 100.
PAID = cash_flows((1, -130)) | {"id": "paid"}
RECEIVED = cash_flows((2, 100)) | {"id": "received"}
CERTAIN = {"rates": NO_INTEREST, "own": party(hazard(0.03)), "paths": 4}


def test_each_side_is_exposed_up_to_the_others_threshold():
    """Closed form: a level exposure times the chance of a default while it lasts."""
    terms = {"counterparty_threshold": 40, "own_threshold": 10, "margin_period_days": 0}
    reply = simulate(PAID, RECEIVED, collateral=terms, **CERTAIN)
    assert reply["unilateral_cva"] == pytest.approx(40 * loss_between(1, 2))
    assert reply["unilateral_dva"] == pytest.approx(10 * loss_between(0, 1))


def test_without_netting_each_side_loses_all_that_it_is_owed():
    """Closed form: each payment times the chance that its payer defaults before it."""
    reply = simulate(PAID, RECEIVED, netting=False, **CERTAIN)
    assert reply["unilateral_cva"] == pytest.approx(100 * loss_between(0, 2))
    assert reply["unilateral_dva"] == pytest.approx(130 * loss_between(0, 1))


def test_segregated_collateral_that_we_posted_is_allocated_to_no_trade():
    """Closed form: for a margin period after we pay, the loss is all that we are to receive, whatever we paid."""
    terms = {"counterparty_threshold": 0, "own_threshold": 0, "margin_period_days": 20, "segregated": True}
    reply = simulate(PAID, RECEIVED, collateral=terms, rates=NO_INTEREST, paths=4)
    shares = [trade["allocated_cva"] for trade in reply["trades"]]
    assert shares == pytest.approx([0, 100 * loss_between(1, 1 + 20 / 365)], abs=1e-9)


def test_the_average_exposure_weighs_each_level_by_how_long_it_lasts():
    """Closed form: 100 for 0.3 years, and 20 for the other 1.7."""
    reply = simulate(cash_flows((0.3, 80), (2, 20)), rates=NO_INTEREST, paths=4)
    assert reply["expected_positive_exposure"] == pytest.approx((100 * 0.3 + 20 * 1.7) / 2)


def test_a_prepaid_forward_forgoes_only_the_dividends_still_to_come():
    """Closed form: its discounted value is a martingale that starts at spot·exp(−yield·maturity)."""
    assets = {"XYZ": {"spot": 100, "volatility": 0.25, "dividend_yield": 0.08}}
    reply = simulate(forward(strike=0), rates={"type": "flat", "rate": 0.03}, assets=assets)
    assert 1e5 * np.exp(-0.08 * 2) * loss_between(0, 2) == within_noise(reply)


def test_a_jump_at_default_multiplies_a_references_share_of_the_common_factor():
    """Quadrature: the factor all but stands still, so the reference's hazard rate is 0.04 + 2 × 0.03."""

    def loss(t):
        return 0.018 * np.exp(-(0.03 + 0.1) * t) * 6e6 * -np.expm1(-3 * 0.1 * (5 - t))

    common = {"type": "common_factor", "factor": cir(0.03, 0.5, 0.03, 1e-4), "loadings": {"REF": 2}}
    market = {"rates": NO_INTEREST, "credits": {"REF": hazard(0.04)}, "dependence": common}
    reply = simulate(cds(coupon=0), **market, jumps_at_default={"REF": 3}, paths=4000)
    assert quad(loss, 0, 5)[0] == within_noise(reply)


def test_the_potential_exposure_is_after_collateral():
    """Closed form: with instant calls, the counterparty never owes more than its threshold."""
    terms = {"counterparty_threshold": 40, "margin_period_days": 0}
    assert simulate(RECEIVED, collateral=terms, rates=NO_INTEREST, paths=4)["peak_exposure"] == pytest.approx(40)


def test_a_running_spread_on_a_cds_stops_at_the_references_default_too():
    """Closed form: quarterly payments, discounted at the sum of the two hazard rates."""
    market = {"rates": NO_INTEREST, "credits": {"REF": hazard(0.1)}, "paths": 200}
    change = simulate(RECEIVED, proposed_trade=cds(), **market)["incremental"]
    annuity = 1e7 / 4 * np.exp(-(0.03 + 0.1) * np.arange(1, 21) / 4).sum()
    assert change["running_spread"] == pytest.approx(change["cva"] / annuity)


def test_risk_is_found_where_a_solved_hazard_rate_is_zero():
    """With no recovery, the CVA of one payment is its default-free price less its quoted one, which is held."""
    credit = {"type": "risky_zero_curve", "pillars": [1, 3], "zero_rates": [0.03, 0.04], "recovery_rate": 0}
    market = {"rates": {"type": "flat", "rate": 0.03}, "counterparty": party(credit, 0)}
    reply = simulate(cash_flows((3, 1e6)), **market, paths=4, risk=True)
    assert reply["risk"]["ir01"] == pytest.approx(-3e-4 * 1e6 * np.exp(-0.09), rel=1e-6)


def test_funding_costs_the_spread_on_what_is_not_collateralised_while_both_live():
    """Closed form: we owe 30 for a year and are owed 100 for another, of which the thresholds leave 10 and 40."""

    def years_alive(start, end):
        return (np.exp(-0.06 * start) - np.exp(-0.06 * end)) / 0.06

    funded = CERTAIN | {"funding": {"borrowing_spread": 0.02, "lending_spread": 0.01}}
    terms = {"counterparty_threshold": 40, "own_threshold": 10, "margin_period_days": 20}
    for collateral, owed, owing in ((None, 100, 30), (terms, 40, 10), (terms | {"segregated": True}, 100, 30)):
        reply = simulate(PAID, RECEIVED, collateral=collateral, **funded)
        fca, fba = 0.02 * owed * years_alive(1, 2), 0.01 * owing * years_alive(0, 1)
        assert (reply["fca"], reply["fba"], reply["fva"]) == pytest.approx((fca, fba, fca - fba))
        assert reply["adjusted_value"] == pytest.approx(-30 - reply["cva"] + reply["dva"] - (fca - fba))
        by_time = np.interp(1, reply["profile"]["times"], np.cumsum(reply["profile"]["fva"]))
        assert by_time == pytest.approx(-fba, abs=0.03 * fca)
    added = simulate(RECEIVED, proposed_trade=PAID, **funded)["incremental"]
    assert (added["fca"], added["fba"]) == pytest.approx((-2 * years_alive(0, 1), 0.3 * years_alive(0, 1)))


@pytest.mark.parametrize("rates", [NO_INTEREST, HULL_WHITE | {"curve": NO_INTEREST}], ids=["certain", "random"])
def test_a_recovery_curve_sets_the_loss_by_the_time_of_default(rates):
    """Closed form: the discounted value of one payment is a martingale."""
    counterparty = {"credit": hazard(0.03), "recovery_curve": {"pillars": [0.7, 2], "recovery_rates": [0.4, 0.7]}}
    reply = simulate(RECEIVED, counterparty=counterparty, rates=rates)
    assert reply["cva"] == pytest.approx(100 * (loss_between(0, 0.7) + loss_between(0.7, 2) / 2), rel=1e-3)


MERTON = {"type": "merton", "asset_value": 100, "asset_volatility": 0.4, "debt": 80, "debt_maturity": 2}
AT_ONE_TIME = party({"type": "hazard_multiplier", "multiplier": 1, "credit": MERTON}, 0)
MERTON_DEFAULTS = norm.cdf((np.log(0.8) + 0.4**2) / (0.4 * np.sqrt(2)))


def test_a_default_that_can_come_at_only_one_time_costs_what_is_due_then():
    """Merton's default probability. A payment of the day before is safe, and one of that day is lost."""
    market = {"counterparty": AT_ONE_TIME, "rates": NO_INTEREST, "assets": ASSETS}
    certain = simulate(cash_flows((2 - 1 / 365, 1000), (2, 100)), **market)
    assert certain["cva"] == pytest.approx(100 * MERTON_DEFAULTS)
    assert within_noise(simulate(forward(strike=0), **market)) == 1e5 * MERTON_DEFAULTS


def test_two_parties_that_default_at_one_time_are_each_first_half_of_the_time():
    """Closed form: p·(1 − p) alone, and half of p²."""
    expected = 100 * (MERTON_DEFAULTS - MERTON_DEFAULTS**2 / 2)
    parties = {"rates": NO_INTEREST, "counterparty": AT_ONE_TIME, "own": AT_ONE_TIME}
    assert simulate(RECEIVED, **parties)["cva"] == pytest.approx(expected, rel=1e-4)
    exposure = {"pillars": [2], "expected_exposure": [100], "expected_negative_exposure": [100]}
    firms = parties | {"counterparty": party(MERTON, 0), "own": party(MERTON, 0), "exposure": exposure}
    reply = answer("cva/from-exposure", firms)
    assert (reply["cva"], reply["dva"]) == pytest.approx((expected, expected))


def test_protection_on_a_name_that_can_default_at_only_one_time_ends_then():
    """Closed form: before that time the discounted value is a martingale, and at it the swap is settled."""
    credits = {"REF": AT_ONE_TIME["credit"]}
    reply = simulate(cds(coupon=0, maturity=2), rates=NO_INTEREST, credits=credits, paths=256)
    assert reply["cva"] == pytest.approx(6e6 * MERTON_DEFAULTS * loss_between(0, 2), rel=2e-3)


def test_margin_is_called_daily_unless_the_steps_are_given():
    """By hand: the value rises by 20, and soon falls by 10. Only daily calls see the rise, and cover it."""
    terms = {"counterparty_threshold": 0, "own_threshold": 0, "margin_period_days": 0, "minimum_transfer": 15}
    flows = cash_flows((1.1, -20), (1.1 + 10 / 365, 10), (2, 100))
    daily, yearly = (simulate(flows, rates=NO_INTEREST, collateral=terms, steps_per_year=steps) for steps in (None, 1))
    assert (daily["cva"], yearly["cva"]) == pytest.approx((0, 10 * loss_between(1.1 + 10 / 365, 2)), abs=1e-9)


@pytest.mark.parametrize("count", [1, 100])
def test_the_peak_exposure_sees_what_we_have_paid_within_a_margin_period(count):
    """By hand: until the collateral catches up, we are exposed to the 30 that we have just paid."""
    small = [(2 + day / 365, 1) for day in range(count)]
    terms = {"counterparty_threshold": 0, "own_threshold": 0, "margin_period_days": 1}
    reply = simulate(cash_flows((1.01, -30), *small), rates=NO_INTEREST, collateral=terms)
    assert reply["peak_exposure"] == pytest.approx(30)
