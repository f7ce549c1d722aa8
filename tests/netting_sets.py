"""Requests for cva/simulate that its tests share."""

import pytest

from tests.calls import answer

HULL_WHITE = {"type": "hull_white", "curve": {"type": "flat", "rate": 0.03}, "mean_reversion": 0.05, "volatility": 0.01}
NO_INTEREST = {"type": "flat", "rate": 0}
ASSETS = {"XYZ": {"spot": 100, "volatility": 0.25}}


def hazard(rate):
    return {"type": "constant_hazard", "hazard_rate": rate}


def cir(initial, mean_reversion, long_run_mean, volatility):
    terms = {"initial": initial, "mean_reversion": mean_reversion, "long_run_mean": long_run_mean}
    return {"type": "cir", **terms, "volatility": volatility}


def party(credit, recovery_rate=0.4):
    return {"credit": credit, "recovery_rate": recovery_rate}


def swap(id="swap", **terms):
    usual = {"side": "payer", "notional": 1e7, "fixed_rate": 0.03, "maturity": 5}
    return {"id": id, "type": "swap", **usual, "fixed_frequency": 1, "float_frequency": 2, **terms}


def forward(id="forward", **terms):
    return {"id": id, "type": "forward", "asset": "XYZ", "quantity": 1000, "strike": 100, "maturity": 2, **terms}


def option(id="option", **terms):
    return forward(id, type="option", right="call") | terms


def cds(id="cds", **terms):
    usual = {"side": "buy", "notional": 1e7, "coupon": 0.01, "maturity": 5, "recovery_rate": 0.4}
    return {"id": id, "type": "cds", "reference": "REF", **usual, **terms}


def cash_flows(*payments):
    return {"id": "cash", "type": "cash_flows", "payments": [{"at": at, "amount": amount} for at, amount in payments]}


def request(*trades, **members):
    usual = {"rates": HULL_WHITE, "counterparty": party(hazard(0.03)), "paths": 2000, "steps_per_year": 4}
    return {**usual, "trades": list(trades), **members}


def simulate(*trades, **members):
    return answer("cva/simulate", request(*trades, **members))


def within_noise(reply, figure="cva"):
    """Four standard errors, which must themselves be small enough to tell."""
    error = reply["standard_errors"][figure]
    assert error < 0.015 * abs(reply[figure])
    return pytest.approx(reply[figure], abs=4 * error)


def at_time(reply, column, time):
    profile = reply["profile"]
    return profile[column][profile["times"].index(pytest.approx(time, abs=1e-11))]
