import numpy as np
import pytest

from tests.calls import answer, refusal
from tests.routes.pools import DATED, flat, tranches_between

POINTS = [0, 0.03, 0.07, 0.15, 1]
MARKET = DATED | {"pool": {"size": 100, "credit": flat(0.015), "defaults": [{"recovery_rate": 0.3}]}}
SKEW = {"detachments": POINTS[1:-1], "correlations": [0.3, 0.38, 0.52]}


def priced(points=POINTS, **members):
    return answer("tranches/price", MARKET | {"tranches": tranches_between(points)} | members)["tranches"]


def quotes_at(**correlations):
    """The equity by its upfront, and the others by their par spreads."""
    equity, *others = priced(**correlations)
    quotes = [{"upfront": equity["upfront"], "coupon": 0.01}, *({"par_spread": one["par_spread"]} for one in others)]
    return [quote | {"attachment": a, "detachment": d} for quote, a, d in zip(quotes, POINTS, POINTS[1:], strict=False)]


def request(quotes, **members):
    return MARKET | {"maturity": "5Y", "quotes": quotes} | members


def test_a_calibration_gives_its_quotes_back():
    quotes = quotes_at(base_correlations=SKEW)
    reply = answer("tranches/calibrate", request(quotes, risk=True))
    assert reply["base_correlations"]["correlations"] == pytest.approx(SKEW["correlations"], abs=1e-6)
    assert reply["warnings"] == []
    repriced = priced(base_correlations=reply["base_correlations"], risk=True)
    assert repriced[0]["upfront"] == pytest.approx(quotes[0]["upfront"], abs=1e-8)
    assert reply["risk"][0]["delta"] == pytest.approx(repriced[0]["risk"]["delta"])
    for quote, correlation in enumerate(reply["compound_correlations"][1:], 1):
        assert priced(correlation=correlation)[quote]["par_spread"] == pytest.approx(quotes[quote]["par_spread"])


def test_a_mezzanine_gets_the_lower_of_two_close_compound_correlations_or_none():
    correlations = np.arange(0.4, 0.7, 0.01)
    spreads = [priced(POINTS[2:4], correlation=correlation)[0]["par_spread"] for correlation in correlations]
    peak = int(np.argmax(spreads))
    assert 0 < peak < len(spreads) - 2

    def compound(spread):
        quotes = quotes_at(correlation=correlations[peak])[:3]
        quotes[2]["par_spread"] = spread
        return answer("tranches/calibrate", request(quotes))["compound_correlations"][2]

    assert correlations[peak - 3] < compound(spreads[peak + 1]) < correlations[peak + 1] - 0.005
    assert compound(1.01 * spreads[peak]) is None


def test_a_tranche_up_to_1_is_only_compared():
    quotes = quotes_at(base_correlations=SKEW)
    fair = quotes[-1]["par_spread"]
    quotes[-1]["par_spread"] = 2 * fair
    reply = answer("tranches/calibrate", request(quotes))
    assert reply["base_correlations"]["detachments"] == POINTS[1:-1]
    assert reply["par_spreads"][-1] == pytest.approx(fair)
    assert [(one["code"], one["pointer"]) for one in reply["warnings"]] == [("not_fitted", "/quotes/3")]


def test_hulls_implied_correlations_of_itraxx_europe():
    """Hull, Options, Futures and Other Derivatives, 11th edition, Table 25.8. His quadrature is coarse at 60%."""
    points = [0, 0.03, 0.06, 0.09, 0.12, 0.22]
    prices = [{"upfront": 0.1034, "coupon": 0.05}, *({"par_spread": bp / 1e4} for bp in (41.59, 11.95, 5.6, 2))]
    quotes = [
        quote | {"attachment": a, "detachment": d} for quote, a, d in zip(prices, points, points[1:], strict=False)
    ]
    pool = {"size": 125, "recovery_rate": 0.4, "quotes": [{"maturity": 5, "par_spread": 0.0023}]}
    market = {"rates": {"type": "flat", "rate": 0.03}, "pool": pool}
    reply = answer("tranches/calibrate", market | {"maturity": 5, "quotes": quotes})
    assert reply["compound_correlations"] == pytest.approx([0.177, 0.078, 0.14, 0.182, 0.233], abs=0.001)
    assert reply["base_correlations"]["correlations"] == pytest.approx([0.177, 0.284, 0.365, 0.432, 0.605], abs=0.002)


EQUITY = {"attachment": 0, "detachment": 0.03, "upfront": 0.5, "coupon": 0.01}


def test_a_quote_that_nothing_fits_is_named_with_the_range_that_would():
    error = refusal("tranches/calibrate", request([EQUITY | {"upfront": 0.99}]))
    low, high = (priced(POINTS[:2], correlation=correlation)[0]["upfront"] for correlation in (0.999, 0))
    assert error["pointer"] == "/quotes/0"
    assert f"upfronts from {low:.6g} to {high:.6g} would fit" in error["detail"]


@pytest.mark.parametrize(
    ("quotes", "pointer"),
    [
        ([EQUITY, {"attachment": 0.04, "detachment": 0.07, "par_spread": 0.02}], "/quotes/1/attachment"),
        ([EQUITY | {"attachment": 0.01}], "/quotes/0/attachment"),
        ([EQUITY | {"detachment": 0.005}], "/quotes/0"),
        ([EQUITY | {"coupon": None}], "/quotes/0/coupon"),
        ([EQUITY | {"par_spread": 0.1}], "/quotes/0/upfront"),
    ],
)
def test_bad_input_is_pointed_at(quotes, pointer):
    assert refusal("tranches/calibrate", request(quotes))["pointer"] == pointer


@pytest.mark.parametrize("senior_point", [0.5, 0.6])
def test_a_point_that_no_loss_reaches_keeps_the_curve_level(senior_point):
    """The quotes come from one correlation, so any other base correlation would misprice the tranches in between."""
    credit = {"type": "constant_hazard", "hazard_rate": 0.005, "recovery_rate": 0.4}
    market = {"rates": {"type": "flat", "rate": 0.04}, "pool": {"size": 125, "credit": credit}}
    terms = {"side": "buy", "notional": 1, "coupon": 0.01, "maturity": 5}
    layers = [{"attachment": 0, "detachment": 0.03}, {"attachment": 0.03, "detachment": senior_point}]
    priced = answer("tranches/price", market | {"correlation": 0.2, "tranches": [terms | one for one in layers]})
    pairs = zip(layers, priced["tranches"], strict=True)
    quotes = [layer | {"upfront": row["upfront"], "coupon": 0.01} for layer, row in pairs]

    reply = answer("tranches/calibrate", market | {"maturity": 5, "quotes": quotes})

    assert reply["base_correlations"]["correlations"] == pytest.approx([0.2, 0.2], abs=1e-5)
    assert [(one["code"], one["pointer"]) for one in reply["warnings"]] == [("not_identified", "/quotes/1")]
