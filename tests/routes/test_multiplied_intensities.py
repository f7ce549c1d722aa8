"""A random intensity under a hazard multiplier, in risk, hedges and CVA."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from tests.calls import answer
from tests.models import CIR, FLAT, VASICEK, correlated
from tests.netting_sets import NO_INTEREST, cash_flows, cds, party, simulate

ZERO = {"maturity": 5, "recovery_rate": 0}


def tripled(credit):
    return {"type": "hazard_multiplier", "credit": credit, "multiplier": 3, "recovery_rate": 0.4}


def cir_survival(multiple, move=0.0):
    """To five years, by QuantLib. A multiple of a CIR process has that times its levels and its variance rate."""
    today, mean = multiple * CIR["initial"], multiple * CIR["long_run_mean"]
    model = ql.CoxIngersollRoss(today, mean, CIR["mean_reversion"], multiple**0.5 * CIR["volatility"])
    return model.discountBond(0, 5, today + move)


def test_a_spread_move_is_not_multiplied():
    """Closed form: 1 bp adds 1 bp/(1 − 0.4) to the hazard rate, which discounts a zero that recovers nothing."""
    reply = answer("bonds/price", {"rates": FLAT, "credit": tripled(CIR), "bond": ZERO, "risk": True})
    assert reply["risk"]["cs01"] == pytest.approx(-5 * 1e-4 / 0.6 * reply["value"], rel=1e-6)


def test_the_intensity_delta_is_by_the_multiplied_intensity():
    """A central difference of QuantLib's CIR bond."""
    lower, higher = (100 * np.exp(-0.03 * 5) * cir_survival(3, move) for move in (-1e-5, 1e-5))
    bonds = {"bond": ZERO, "issuer_bond": ZERO | {"maturity": 2}}
    reply = answer("bonds/hedge", {"rates": FLAT, "credit": tripled(CIR), **bonds})
    assert reply["bond"]["intensity_delta"] == pytest.approx((higher - lower) / 2e-5, rel=1e-6)


def test_a_correlated_counterparty_defaults_at_the_multiplied_intensity():
    """QuantLib's Vasicek survival probability, and quadrature for the covariance of the two integrals."""
    speed, volatility = VASICEK["mean_reversion"], 3 * VASICEK["volatility"]
    today, mean = 3 * VASICEK["initial"], 3 * VASICEK["long_run_mean"]
    survival = ql.Vasicek(today, speed, mean, volatility).discountBond(0, 5, today)
    shared = quad(lambda t: np.expm1(-0.05 * t) / 0.05 * np.expm1(-speed * t) / speed, 0, 5)[0]
    expected = 0.6 * np.exp(-0.03 * 5) * (1 - survival * np.exp(0.6 * 0.01 * volatility * shared))
    links = correlated(0.6, second="counterparty")
    reply = simulate(cash_flows((5, 1)), counterparty=party(tripled(VASICEK)), correlations=links)
    assert reply["cva"] == pytest.approx(expected, rel=5e-3)


def test_a_references_share_of_the_common_factor_is_not_multiplied():
    """QuantLib: without interest, protection is worth its payout times the chance that either intensity fires."""
    common = {"type": "common_factor", "factor": CIR, "loadings": {"REF": 2}}
    market = {"rates": NO_INTEREST, "credits": {"REF": tripled(CIR)}, "dependence": common}
    reply = simulate(cds(coupon=0), **market, paths=4)
    assert reply["risk_free_value"] == pytest.approx(6e6 * (1 - cir_survival(3) * cir_survival(2)))
