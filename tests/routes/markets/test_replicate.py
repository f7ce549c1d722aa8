"""The figures are those of McNeil, Frey and Embrechts, Quantitative Risk Management, 10.4.2."""

import numpy as np
import pytest

from tests.calls import answer, refusal


def market(bond, payoff, price=0.941, **members):
    states = [f"state {index}" for index in range(len(bond))]
    securities = {"bond": {"price": price, "payoffs": bond}}
    return {"states": states, "securities": securities, "interest_rate": 0.05, "payoff": payoff} | members


def test_the_default_put_is_replicated():
    reply = answer("markets/replicate", market([0.6, 1], [1, 0]))
    assert reply["price"] == pytest.approx(0.0285, abs=5e-5)
    assert reply["lower_bound"] == reply["price"] == reply["upper_bound"]
    assert reply["portfolio"]["units"] == pytest.approx({"bond": -2.5})
    assert reply["portfolio"]["cash"] == pytest.approx(50 / 21)
    assert reply["probabilities"] == pytest.approx([0.03, 0.97], abs=2e-4)


@pytest.mark.parametrize("size", [1e-9, 1, 1e12])
def test_with_random_recovery_it_has_only_bounds_in_any_unit(size):
    reply = answer("markets/replicate", market([0.5 * size, 0.7 * size, size], [size, size, 0], 0.941 * size))
    assert (reply["replicable"], reply["complete"], reply["price"]) == (False, False, None)
    bounds = np.array([reply["lower_bound"], reply["upper_bound"]]) / size
    assert bounds == pytest.approx([0.023, 0.038], abs=5e-4)
    assert bounds == pytest.approx((1 / 1.05 - 0.941) / np.array([0.5, 0.3]), rel=1e-10)
    assert np.divide(reply["lower_portfolio"]["payoffs"], size) == pytest.approx([1, 0.6, 0])
    assert np.divide(reply["upper_portfolio"]["payoffs"], size) == pytest.approx([5 / 3, 1, 0])


def test_an_incomplete_market_still_replicates_the_bonds_loss():
    reply = answer("markets/replicate", market([0.5, 0.7, 1], [0.5, 0.3, 0]))
    assert reply["price"] == pytest.approx(1 / 1.05 - 0.941)
    assert reply["state_prices"] is None


def test_without_cash_a_bound_can_be_missing():
    reply = answer("markets/replicate", market([0, 1], [1, 0], interest_rate=None))
    assert (reply["lower_bound"], reply["upper_bound"]) == (0, None)


@pytest.mark.parametrize("price", [0.96, 1 / 1.05, 0.5])
def test_an_arbitrage_is_refused_even_where_it_only_may_pay(price):
    error = refusal("markets/replicate", market([0.6, 1], [1, 0], price))
    assert (error["code"], error["pointer"]) == ("arbitrage", "/securities")


def test_a_short_payoff_is_pointed_at():
    assert refusal("markets/replicate", market([0.6, 1], [1]))["pointer"] == "/payoff"


def test_a_price_out_of_all_scale_with_its_payoffs_is_refused():
    assert refusal("markets/replicate", market([1e-300, 0], [1, 0], 1e18))["code"] == "not_computable"
