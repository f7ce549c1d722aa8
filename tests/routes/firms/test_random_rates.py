"""Merton's firm under correlated Vasicek rates, where the logarithm of its assets is still normal."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import norm

from tests.calls import answer
from tests.models import market, reverting

ASSETS, VOLATILITY, DEBT, MATURITY = 100, 0.2, 80, 6
RATE, SPEED, MEAN, RATE_VOLATILITY = 0.03, 0.15, 0.05, 0.02

pytestmark = pytest.mark.parametrize("correlation", [-0.6, 0.5])


def priced(correlation):
    firm = {"asset_value": ASSETS, "asset_volatility": VOLATILITY, "debt": DEBT, "debt_maturity": MATURITY}
    rates = reverting("vasicek", RATE, SPEED, MEAN, RATE_VOLATILITY)
    return answer("firms/price", market(rates, {"type": "merton", **firm}, correlation))


def bond_volatility(years):
    return RATE_VOLATILITY * -np.expm1(-SPEED * years) / SPEED


def variance_of_sum(first, second, correlation):
    return first**2 + second**2 + 2 * correlation * first * second


def log_deviation(correlation):
    """Of the assets when the debt is due."""
    return quad(lambda t: variance_of_sum(VOLATILITY, bond_volatility(t), correlation), 0, MATURITY)[0] ** 0.5


def test_the_default_probability_is_risk_neutral(correlation):
    """Closed form: the assets grow by the mean short rate, not by the forward rate."""
    interest = quad(lambda t: MEAN + (RATE - MEAN) * np.exp(-SPEED * t), 0, MATURITY)[0]
    log_mean = np.log(ASSETS) + interest - VOLATILITY**2 * MATURITY / 2
    expected = norm.cdf(np.log(DEBT), log_mean, log_deviation(correlation))
    assert priced(correlation)["default_probability"] == pytest.approx(expected, rel=1e-9)


def test_the_equity_is_as_volatile_as_the_assets_and_bonds_that_replicate_it(correlation):
    """Closed form: Black's formula on QuantLib's Vasicek bond. The bonds owed fall as the rate rises."""
    debt = DEBT * ql.Vasicek(RATE, SPEED, MEAN, RATE_VOLATILITY).discountBond(0, MATURITY, RATE)
    deviation = log_deviation(correlation)
    d1 = np.log(ASSETS / debt) / deviation + deviation / 2
    held, owed = ASSETS * norm.cdf(d1), debt * norm.cdf(d1 - deviation)
    variance = variance_of_sum(held * VOLATILITY, owed * bond_volatility(MATURITY), correlation)
    reply = priced(correlation)
    assert reply["equity"] == pytest.approx(held - owed, rel=1e-9)
    assert reply["equity_volatility"] == pytest.approx(variance**0.5 / (held - owed), rel=1e-5)
