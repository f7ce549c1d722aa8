"""Netting sets in several currencies, and floating coupons of every kind."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from tests.netting_sets import (
    EUROS,
    at_time,
    cash_flows,
    correlations,
    fx_forward,
    hull_white,
    loss_between,
    mean_value,
    simulate,
    swap,
    within_noise,
)

EURO_BOND = 1e7 * 1.1 * np.exp(-0.02 * 5)
DOLLAR_BOND = 1.2e7 * np.exp(-0.04 * 5)


def exchange(time, devaluation=1.0):
    """Black's formula for the discounted exposure of the usual FX forward, with its variance by quadrature."""
    matrix = np.array([[1, 0.5, 0.3], [0.5, 1, -0.4], [0.3, -0.4, 1]])

    def variance_rate(t):
        volatilities = np.array(
            [-0.01 * np.expm1(-0.05 * (5 - t)) / 0.05, 0.015 * np.expm1(-0.1 * (5 - t)) / 0.1, 0.12]
        )
        return volatilities @ matrix @ volatilities

    deviation = np.sqrt(quad(variance_rate, 0, time)[0])
    d1 = np.log(devaluation * EURO_BOND / DOLLAR_BOND) / deviation + deviation / 2
    return devaluation * EURO_BOND * norm.cdf(d1) - DOLLAR_BOND * norm.cdf(d1 - deviation)


def test_a_discounted_foreign_bond_is_a_martingale():
    reply = simulate(cash_flows((15, 1e7)) | {"currency": "EUR"}, **EUROS, paths=4096, steps_per_year=1)
    discounted = np.array(reply["profile"]["expected_exposure"]) * np.exp(-0.04 * np.array(reply["profile"]["times"]))
    assert discounted == pytest.approx(1.1e7 * np.exp(-0.02 * 15), rel=5e-3)


@pytest.mark.parametrize("devaluation", [1, 0.8])
def test_an_fx_forwards_exposure_is_blacks_formula_with_the_integrated_variance(devaluation):
    reply = simulate(
        fx_forward(),
        **EUROS,
        jumps_at_default={"fx:EUR": devaluation},
        profile_points=[3],
        paths=16_000,
        steps_per_year=1,
    )
    assert at_time(reply, "expected_exposure", 3) * np.exp(-0.04 * 3) == pytest.approx(exchange(3), rel=0.01)
    assert quad(lambda t: exchange(t, devaluation) * 0.018 * np.exp(-0.03 * t), 0, 5)[0] == within_noise(reply)


def test_a_bought_fx_option_loses_its_price_at_default():
    reply = simulate(fx_forward(type="fx_option", side="buy"), **EUROS, paths=4096)
    assert reply["risk_free_value"] == pytest.approx(exchange(5))
    assert exchange(5) * loss_between(0, 5) == within_noise(reply)


def test_the_cva_converted_at_spot_does_not_depend_on_the_base_currency():
    trades = (
        fx_forward(),
        swap(currency="EUR", fixed_rate=0.02, notional=3e7),
        swap("usd", currency="USD", side="receiver"),
    )
    in_euros = {
        "rates": EUROS["currencies"]["EUR"]["rates"],
        "currencies": {"USD": {"rates": EUROS["rates"], "fx_spot": 1 / 1.1, "fx_volatility": 0.12}},
        "correlations": correlations(
            ("rates:USD", "rates", 0.5), ("rates:USD", "fx:USD", -0.3), ("rates", "fx:USD", 0.4)
        ),
    }
    dollars, euros = (simulate(*trades, **market, paths=4096) for market in (EUROS, in_euros))
    noise = np.hypot(dollars["standard_errors"]["cva"], 1.1 * euros["standard_errors"]["cva"])
    assert noise < 0.005 * dollars["cva"]
    assert 1.1 * euros["cva"] == pytest.approx(dollars["cva"], abs=4 * noise)


@pytest.mark.parametrize("overnight", [False, True])
def test_a_coupon_keeps_its_price_until_it_is_paid_and_has_the_variance_of_its_fixing(overnight):
    """Under Ho–Lee a term rate fixed at 1 has the variance σ², and a rate compounded from 1 to 2 a third more."""
    leg = {"side": "receive", "notional": 1e7, "start": "1Y", "maturity": "2Y", "frequency": 1, "day_count": "ACT/365F"}
    floating = leg | {"floating": {"index": "IBOR", "overnight": overnight}, "payment_lag": 10}
    fixed = leg | {"side": "pay", "fixed_rate": np.expm1(0.05), "payment_lag": 10}
    market = {
        "valuation_date": "2025-01-15",
        "rates": hull_white("USD", 0.04, 0, 0.01),
        "forward_curves": {"IBOR": {"type": "flat", "rate": 0.05}},
        "profile_points": [0.5, 1.5, 2.02],
    }
    reply = simulate({"id": "one", "type": "multi_leg", "legs": [floating, fixed]}, **market, paths=4096)
    deviation = 1e7 * np.exp(0.05) * 0.01 * np.sqrt(4 / 3 if overnight else 1)
    assert at_time(reply, "expected_exposure", 2.02) == pytest.approx(deviation / np.sqrt(2 * np.pi), rel=0.01)
    for time in (0.5, 1.5, 2.02):
        assert mean_value(reply, time) == pytest.approx(reply["risk_free_value"], abs=0.005 * deviation)


@pytest.mark.parametrize("mean_reversion", [-0.05, 2])
def test_the_exposure_of_a_margin_period_is_the_move_of_the_short_rate(mean_reversion):
    """Closed form: a bond's price moves by its loading times σ·√period, and by its interest, which is 0 here."""
    rates = hull_white("USD", 0, mean_reversion, 0.001)
    terms = {"counterparty_threshold": 0, "own_threshold": 0, "margin_period_days": 2}
    reply = simulate(cash_flows((3, 1e8)), rates=rates, collateral=terms, paths=2048)

    def exposure(t):
        period = min(t, 2 / 365)
        loading = -np.expm1(-mean_reversion * (3 - t + period / 2)) / mean_reversion
        interest = period * np.sqrt(-np.expm1(-2 * mean_reversion * t) / (2 * mean_reversion))
        return 1e8 * 0.001 * np.hypot(loading * np.sqrt(period), interest) / np.sqrt(2 * np.pi)

    assert quad(lambda t: exposure(t) * 0.018 * np.exp(-0.03 * t), 0, 3, points=[2 / 365])[0] == within_noise(reply)


def test_a_fast_reverting_rate_has_its_stationary_variance_between_knots():
    """Closed form: a bond's logarithm is normal, with its loading times the deviation σ/√(2a) of the rate."""
    reply = simulate(cash_flows((5, 1)), rates=hull_white("USD", 0, 2.5, 0.01), pfe_level=0.84, paths=8000)
    logs = np.log(reply["profile"]["potential_future_exposure"][8:20])
    assert logs.mean() == pytest.approx(norm.ppf(0.84) * 0.01 / np.sqrt(5) / 2.5, rel=0.015)
