"""The hedge of a bond, against the closed form of Vasicek zero-coupon bonds."""

import math

import pytest

from tests.calls import answer


def test_the_hedge_of_zero_coupon_bonds_has_its_closed_form():
    def vasicek(level, reversion):
        return {
            "type": "vasicek",
            "initial": level,
            "mean_reversion": reversion,
            "long_run_mean": level,
            "volatility": 0.01,
        }

    def duration(reversion, end):
        return -math.expm1(-reversion * end) / reversion

    market = {
        "rates": vasicek(0.03, 0.1),
        "credit": vasicek(0.05, 0.5) | {"recovery_rate": 0},
        "correlations": [{"between": ["rates", "credit"], "value": 0.5}],
    }
    reply = answer(
        "bonds/hedge", market | {"bond": {"maturity": 8}, "issuer_bond": {"maturity": 2}, "default_free_maturity": 5}
    )
    long, short = (answer("bonds/price", market | {"bond": {"maturity": end}})["value"] for end in (8, 2))
    units = -long * duration(0.5, 8) / (short * duration(0.5, 2))
    rate_risk = long * duration(0.1, 8) + units * short * duration(0.1, 2)
    assert reply["issuer_bond_units"] == pytest.approx(units, rel=1e-7)
    assert reply["default_free_bond_units"] == pytest.approx(
        -rate_risk / (reply["default_free_bond"]["value"] * duration(0.1, 5)), rel=1e-7
    )
    assert reply["jump_to_default"] == pytest.approx(-long - units * short, rel=1e-7)
