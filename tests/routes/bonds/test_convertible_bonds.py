"""Convertible bonds on bonds/price."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from tests.bond_options import value_alone
from tests.calls import answer, refusal
from tests.models import CIR, FLAT, correlated, hull_white

HAZARD = {"type": "constant_hazard", "hazard_rate": 0.04, "recovery_rate": 0.4}
SHARE = {"spot": 40, "volatility": 0.3}
BOND = {"maturity": 3, "coupon": 0.02, "conversion": {"ratio": 2.5}}
REQUEST = {"rates": FLAT, "credit": HAZARD, "asset": SHARE, "bond": BOND}


@pytest.mark.parametrize(
    ("hazard_rate", "price_drop", "published"), [(0, 1, 125.9529), (0.02, 0, 124.9178), (0.02, 1, 122.7316)]
)
def test_the_prices_of_ayache_forsyth_and_vetzal(hazard_rate, price_drop, published):
    """E. Ayache, P. A. Forsyth and K. R. Vetzal, Valuation of Convertible Bonds with Credit Risk, 2003."""
    bond = {
        "maturity": 5,
        "coupon": 0.08,
        "calls": [{"at": 2, "price": 110}],
        "puts": [{"at": 3, "price": 105}],
        "conversion": {"ratio": 1, "price_drop_at_default": price_drop},
    }
    request = {
        "rates": {"type": "flat", "rate": 0.05},
        "credit": {"type": "constant_hazard", "hazard_rate": hazard_rate, "recovery_rate": 0},
        "asset": {"spot": 100, "volatility": 0.2},
        "bond": bond,
    }
    assert answer("bonds/price", request)["dirty_price"] == pytest.approx(published, abs=0.001)


def test_without_dividends_or_calls_it_is_a_bond_and_a_call_by_blacks_formula():
    """Converting gives up the last coupon, so the strike is 101. The share grows, and is discounted, at r + λ."""
    deviation = 0.3 * math.sqrt(3)
    d1 = (math.log(100 / 101) + 0.07 * 3) / deviation + deviation / 2
    reply = answer("bonds/price", REQUEST)
    call = 100 * norm.cdf(d1) - 101 * math.exp(-0.21) * norm.cdf(d1 - deviation)
    assert reply["option_value"] == pytest.approx(call, abs=2e-4)
    figures = [reply["convertible"][name] for name in ("delta", "gamma", "vega")]
    expected = [2.5 * norm.cdf(d1), 2.5 * norm.pdf(d1) / (40 * deviation), math.sqrt(3) * norm.pdf(d1)]
    assert figures == pytest.approx(expected, rel=5e-4)


def test_under_random_rates_it_is_a_bond_and_the_call_of_a_claim():
    """Without default the share moves as the asset of a claim does, whose call has a closed form."""
    model = {
        "rates": hull_white(FLAT, 0.1, 0.02),
        "credit": HAZARD | {"hazard_rate": 0},
        "asset": SHARE,
        "correlations": correlated(0.6, "rates", "asset"),
    }
    call = {"maturity": 3, "promised_payoff": {"type": "call", "strike": 40.4, "quantity": 2.5}}
    expected = answer("claims/price", model | {"claim": call})["price"]
    assert value_alone(model, BOND) == pytest.approx(
        expected + value_alone(model, BOND | {"conversion": None}), abs=2e-3
    )


def binomial_price(steps, *, scheme, price_drop, start, trigger):
    """An independent tree for `BOND` with dividends of 4%, and calls at 100 on each coupon date from 1.5 on."""
    step = 3 / steps
    up = math.exp(0.3 * math.sqrt(step))
    probability = (math.exp((0.03 - 0.04 + 0.04 * price_drop) * step) - 1 / up) / (up - 1 / up)
    survival = math.exp(-0.04 * step)
    values = np.maximum(100 * up ** np.arange(-steps, steps + 1, 2), 101)
    default_free = 101.0
    for index in reversed(range(steps)):
        parity = 100 * up ** np.arange(-index, index + 1, 2)
        converted = parity * (index * step >= start)
        continued = math.exp(-0.03 * step) * (probability * values[1:] + (1 - probability) * values[:-1])
        default_free *= math.exp(-0.03 * step)
        recovered = 0.4 * {"face_value": 100, "treasury_value": default_free, "market_value": continued}[scheme]
        values = survival * continued + (1 - survival) * np.maximum(recovered, (1 - price_drop) * converted)
        values = np.maximum(values, converted)
        if index and index % (steps // 6) == 0:
            if index * step >= 1.5:
                # The share of each node's cell that lies above the trigger.
                allowed = np.clip(0.5 + np.log(parity / trigger) / (2 * math.log(up)), 0, 1)
                values -= allowed * (values - np.maximum(np.minimum(values, 100), converted))
            values += 1
            default_free += 1
    return values.item()


@pytest.mark.parametrize("scheme", ["face_value", "treasury_value", "market_value"])
def test_soft_calls_dividends_and_a_partial_drop_are_those_of_a_binomial_tree(scheme):
    conversion = {"ratio": 2.5, "start": 0.5, "price_drop_at_default": 0.55, "soft_call_trigger": 1.2}
    calls = {"calls": [{"at": 1.5, "price": 100}], "call_style": "coupon_dates"}
    bond = BOND | calls | {"conversion": conversion, "recovery_scheme": scheme}
    value = value_alone(REQUEST | {"asset": SHARE | {"dividend_yield": 0.04}}, bond)
    trees = [binomial_price(steps, scheme=scheme, price_drop=0.55, start=0.5, trigger=120) for steps in (1500, 1506)]
    assert value == pytest.approx(np.mean(trees), abs=0.01)


def test_a_random_intensity_of_no_volatility_is_its_curve():
    bond = BOND | {"maturity": 1.5, "calls": [{"at": 1, "price": 105}]}
    almost_certain = CIR | {"initial": 0.04, "volatility": 1e-4, "recovery_rate": 0.4}
    value = value_alone(REQUEST | {"credit": almost_certain}, bond)
    assert value == pytest.approx(value_alone(REQUEST, bond), abs=2e-3)


@pytest.mark.parametrize(("price_drop", "paid"), [(1, 40), (0.3, 70)])
def test_a_default_pays_the_greater_of_the_recovery_and_the_fallen_shares(price_drop, paid):
    bond = BOND | {"maturity": 1, "conversion": {"ratio": 2.5, "price_drop_at_default": price_drop}}
    reply = answer("bonds/price", REQUEST | {"bond": bond, "risk": True})
    assert reply["risk"]["jump_to_default"] == pytest.approx(paid - reply["value"])


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"asset": None}, "/asset"),
        ({"bond": BOND | {"conversion": {"ratio": 2.5, "start": 3}}}, "/bond/conversion/start"),
        ({"method": {"type": "monte_carlo"}}, "/method"),
        ({"rates": hull_white(FLAT, 0.1, 0.01), "credit": CIR | {"recovery_rate": 0.4}}, "/bond/conversion"),
    ],
)
def test_refusals_point_at_the_fault(changes, pointer):
    assert refusal("bonds/price", REQUEST | changes)["pointer"] == pointer


def test_a_trigger_in_per_cent_draws_a_warning():
    bond = BOND | {"calls": [{"at": 1, "price": 100}], "conversion": {"ratio": 2.5, "soft_call_trigger": 130}}
    (warning,) = answer("bonds/price", REQUEST | {"bond": bond})["warnings"]
    assert (warning["code"], warning["pointer"]) == ("suspicious_value", "/bond/conversion/soft_call_trigger")
