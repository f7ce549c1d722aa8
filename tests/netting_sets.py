"""Requests for cva/simulate that its tests share."""

import copy

import numpy as np
import pytest

from tests.calls import answer

HULL_WHITE = {"type": "hull_white", "curve": {"type": "flat", "rate": 0.03}, "mean_reversion": 0.05, "volatility": 0.01}
NO_INTEREST = {"type": "flat", "rate": 0}
ASSETS = {"XYZ": {"spot": 100, "volatility": 0.25}}
MARGIN = {"counterparty_threshold": 50_000, "own_threshold": 20_000, "margin_period_days": 14}


def hull_white(currency, rate, mean_reversion, volatility):
    curve = {"type": "flat", "rate": rate, "currency": currency}
    return {"type": "hull_white", "curve": curve, "mean_reversion": mean_reversion, "volatility": volatility}


def correlations(*triples):
    return [{"between": [first, second], "value": value} for first, second, value in triples]


# A dollar market with euros in it.
EUROS = {
    "rates": hull_white("USD", 0.04, 0.05, 0.01),
    "currencies": {"EUR": {"rates": hull_white("EUR", 0.02, 0.1, 0.015), "fx_spot": 1.1, "fx_volatility": 0.12}},
    "correlations": correlations(("rates", "rates:EUR", 0.5), ("rates", "fx:EUR", 0.3), ("rates:EUR", "fx:EUR", -0.4)),
}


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


def fx_forward(id="fx", euros=1e7, dollars=1.2e7, **terms):
    amounts = {"buy": {"currency": "EUR", "amount": euros}, "sell": {"currency": "USD", "amount": dollars}}
    return {"id": id, "type": "fx_forward", **amounts, "maturity": 5, **terms}


def cap(id="cap", **terms):
    return {
        "id": id,
        "type": "cap",
        "side": "buy",
        "notional": 1e7,
        "strike": 0.03,
        "maturity": 3,
        "frequency": 2,
        **terms,
    }


def swaption(id="swaption", exercises=(1,), side="buy", settlement="physical", **terms):
    underlying = {
        name: value for name, value in swap(start=exercises[0], **terms).items() if name not in ("id", "type")
    }
    return {
        "id": id,
        "type": "swaption",
        "side": side,
        "swap": underlying,
        "exercises": list(exercises),
        "settlement": settlement,
    }


def bond(id="bond", **terms):
    return {"id": id, "type": "bond", "reference": "REF", "face": 1e7, "maturity": 4, "recovery_rate": 0.4, **terms}


def cash_flows(*payments):
    return {"id": "cash", "type": "cash_flows", "payments": [{"at": at, "amount": amount} for at, amount in payments]}


def request(*trades, **members):
    usual = {"rates": HULL_WHITE, "counterparty": party(hazard(0.03)), "paths": 2000, "steps_per_year": 4}
    return {**usual, "trades": list(trades), **members}


def batch(*sets, **members):
    market = {"rates": HULL_WHITE, "paths": 400, "steps_per_year": 4}
    return market | {"netting_sets": [{"id": str(i), **terms} for i, terms in enumerate(sets)], **members}


def simulate(*trades, **members):
    return answer("cva/simulate", request(*trades, **members))


def within_noise(reply, figure="cva"):
    """Four standard errors, which must themselves be small enough to tell."""
    error = reply["standard_errors"][figure]
    assert error < 0.015 * abs(reply[figure])
    return pytest.approx(reply[figure], abs=4 * error)


def loss_between(start, end):
    """Of the usual counterparty: a hazard rate of 3%, and a recovery rate of 40%."""
    return 0.6 * (np.exp(-0.03 * start) - np.exp(-0.03 * end))


def mean_value(reply, time):
    return at_time(reply, "expected_exposure", time) - at_time(reply, "expected_negative_exposure", time)


def at_time(reply, column, time):
    profile = reply["profile"]
    return profile[column][profile["times"].index(pytest.approx(time, abs=1e-11))]


def moved(document, path, amount):
    document = copy.deepcopy(document)
    holder = document
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] += amount
    return document


def slopes(document, *moves):
    """The changes in the CVA and the bilateral CVA from making all the moves at once, by central differences."""
    up, down = document, document
    for path, amount in moves:
        up, down = moved(up, path, amount), moved(down, path, -amount)
    higher, lower = simulate(**up), simulate(**down)
    return np.array([higher[figure] - lower[figure] for figure in ("cva", "bilateral_cva")]) / 2


def both(reply, pick):
    return np.array([pick(reply["risk"]), pick(reply["bilateral_risk"])])


def vega(driver):
    return lambda risk: next(one["vega"][0] for one in risk["vegas"] if one["driver"] == driver)
