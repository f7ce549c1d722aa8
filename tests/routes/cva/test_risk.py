"""Sensitivities and Euler shares from the backward pass, against moving the request and simulating again."""

import copy
from functools import reduce
from operator import getitem

import pytest

from tests.netting_sets import (
    ASSETS,
    EUROS,
    MARGIN,
    NO_INTEREST,
    bond,
    both,
    cap,
    cds,
    cir,
    forward,
    fx_forward,
    hazard,
    option,
    party,
    simulate,
    slopes,
    swap,
    swaption,
    vega,
)

CURVE = {"type": "zero_curve", "currency": "EUR", "pillars": [1, 3], "zero_rates": [0.02, 0.025]}
MARKET = copy.deepcopy(EUROS) | {
    "own": party(hazard(0.02)),
    "forward_curves": {"IBOR": CURVE | {"zero_rates": [0.022, 0.028]}},
    "assets": ASSETS,
    "credits": {"REF": cir(0.02, 0.3, 0.03, 0.1)},
    "jumps_at_default": {"fx:EUR": 0.9},
    "steps_per_year": 1,
    "paths": 128,
}
MARKET["currencies"]["EUR"]["rates"]["curve"] = CURVE
EURO_RATES = "currencies", "EUR", "rates"
EVERY_KIND = [
    swap(currency="EUR", index="IBOR", maturity=2, fixed_rate=0.025),
    swap("overnight", overnight=True, side="receiver", maturity=2, fixed_rate=0.04),
    fx_forward(maturity=2, euros=1e6, dollars=1.1e6),
    fx_forward("fx option", type="fx_option", side="sell", maturity=1, euros=1e6, dollars=1.1e6),
    cap(currency="EUR", index="IBOR", maturity=2, strike=0.025),
    swaption(currency="EUR", maturity=2, fixed_rate=0.025, settlement="cash"),
    forward(),
    option(quantity=-500, maturity=1),
    cds(maturity=2, currency="EUR", notional=3e6),
    bond(maturity=2, face=1e5, floating={"index": "IBOR", "cap": 0.03}, currency="EUR"),
]
EVERY_KIND[5]["currency"] = EVERY_KIND[5]["swap"].pop("currency")


@pytest.fixture
def double_precision(monkeypatch):
    """So that a move can be small enough to pass no kink on any path."""
    monkeypatch.setattr("pricing.counterparty.layout_choice._STEEPEST_IN_SINGLE_PRECISION", -1)
    monkeypatch.setattr("pricing.counterparty.layout_choice._STRATUM_CHOICES", [(32, 32)])


def by_pillar(curve, place):
    return lambda risk: risk["ir01_by_pillar"][curve]["ir01"][place]


# Each sensitivity, the member that it is by, and its stated move.
SENSITIVITIES = [
    (lambda risk: risk["fx_deltas"]["EUR"], ("currencies", "EUR", "fx_spot"), 0.011),
    (lambda risk: risk["ir01_by_currency"]["USD"], ("rates", "curve", "rate"), 1e-4),
    (by_pillar(1, 1), (*EURO_RATES, "curve", "zero_rates", 1), 1e-4),
    (by_pillar(2, 0), ("forward_curves", "IBOR", "zero_rates", 0), 1e-4),
    (lambda risk: risk["asset_deltas"]["XYZ"], ("assets", "XYZ", "spot"), 1),
    (vega("rates:EUR"), (*EURO_RATES, "volatility"), 1e-4),
    (vega("fx:EUR"), ("currencies", "EUR", "fx_volatility"), 0.01),
]


@pytest.mark.parametrize("terms", [{"collateral": MARGIN | {"independent_amount": 5000}}, {"netting": False}])
def test_the_risk_of_every_kind_of_trade_is_what_moving_the_request_gives(double_precision, terms):
    """All inputs move at once, each by so much that it adds the same to the CVA."""
    document = MARKET | {"trades": EVERY_KIND, **terms}
    reply = simulate(**document, risk=True)
    step = 1e-7 * reply["cva"]
    multiples = [step / pick(reply["risk"]) for pick, *_ in SENSITIVITIES]
    expected = sum(multiple * both(reply, pick) for multiple, (pick, *_) in zip(multiples, SENSITIVITIES, strict=True))
    moves = [(path, multiple * move) for multiple, (_, path, move) in zip(multiples, SENSITIVITIES, strict=True)]
    assert slopes(document, *moves) == pytest.approx(expected, abs=0.05 * step)
    assert reply["risk"]["ir01"] == pytest.approx(sum(reply["risk"]["ir01_by_currency"].values()))


def test_the_euler_share_of_every_kind_of_trade_is_the_derivative_by_its_size(double_precision):
    """Several trades grow at once, each by so much that it adds the same to the CVA."""
    document = MARKET | {"trades": EVERY_KIND}
    reply = simulate(**document)
    step = 1e-7 * reply["cva"]
    sizes = {1: ["notional"], 4: ["notional"], 5: ["swap", "notional"], 7: ["quantity"], 8: ["notional"], 9: ["face"]}
    moves = [
        (("trades", row, *path), step / reply["trades"][row]["allocated_cva"] * reduce(getitem, path, EVERY_KIND[row]))
        for row, path in sizes.items()
    ]
    assert slopes(document, *moves)[0] == pytest.approx(len(sizes) * step, abs=0.01 * step)


@pytest.mark.parametrize("netting", [True, False])
def test_the_rate_risk_of_a_bermudan_counts_the_paths_whose_exercise_changes(netting):
    """We may come to owe only on a swap that was entered, so the DVA's risk is largely that of the boundary."""
    document = {"trades": [swaption(exercises=(1, 2), maturity=4)], "own": party(hazard(0.03)), "paths": 8000}
    document |= {"rates": EUROS["rates"] | {"curve": {"type": "flat", "rate": 0.03}}, "steps_per_year": 1}
    document |= {"netting": netting}
    cva, bilateral = both(simulate(**document, risk=True), lambda risk: risk["ir01"])
    expected_cva, expected_bilateral = slopes(document, (("rates", "curve", "rate"), 15e-4)) / 15
    assert cva == pytest.approx(expected_cva, rel=0.02)
    assert cva - bilateral == pytest.approx(expected_cva - expected_bilateral, abs=0.02 * cva)


def test_without_netting_the_risk_is_that_of_simulating_again():
    trades = [swap(maturity=1, float_frequency=4), swap("other", side="receiver", maturity=0.5, notional=3e6)]
    document = {"trades": trades, "rates": EUROS["rates"], "paths": 128, "netting": False}
    expected = slopes(document, (("rates", "curve", "rate"), 2e-4)) / 2
    assert both(simulate(**document, risk=True), lambda risk: risk["ir01"]) == pytest.approx(expected, rel=0.01)


def test_a_volatility_of_zero_has_no_vega():
    reply = simulate(forward(strike=90), rates=NO_INTEREST, assets={"XYZ": {"spot": 100, "volatility": 0}}, risk=True)
    assert vega("XYZ")(reply["risk"]) is None
    assert reply["risk"]["asset_deltas"]["XYZ"] == pytest.approx(reply["cva"] / 10)
