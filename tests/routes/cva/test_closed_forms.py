"""Netting sets that are simple enough for their adjustments to be written down."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.netting_sets import (
    NO_INTEREST,
    cash_flows,
    cds,
    cir,
    forward,
    hazard,
    party,
    simulate,
    within_noise,
)

# We pay 130 at one year and get 100 at two, so the set is worth −30 and then 100.
PAID = cash_flows((1, -130)) | {"id": "paid"}
RECEIVED = cash_flows((2, 100)) | {"id": "received"}
CERTAIN = {"rates": NO_INTEREST, "own": party(hazard(0.03)), "paths": 4}


def loss_between(start, end):
    """Of either party alone: a hazard rate of 3%, and a recovery rate of 40%."""
    return 0.6 * (np.exp(-0.03 * start) - np.exp(-0.03 * end))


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
