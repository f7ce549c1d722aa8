"""firms/calibrate, on equity made from known assets by the Black–Scholes formula."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.calls import answer, refusal

MARKET = {"rates": {"type": "flat", "rate": 0.05}, "horizon": 1}
FIRM = {"equity_value": 30, "equity_volatility": 0.6, "debt": 100}


def equity_of(assets, volatility):
    d1 = (np.log(assets / 100) + 0.05) / volatility + volatility / 2
    value = assets * norm.cdf(d1) - 100 * np.exp(-0.05) * norm.cdf(d1 - volatility)
    return value, norm.cdf(d1) * assets * volatility / value


def calibrate(**members):
    return answer("firms/calibrate", MARKET | members)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_sound_firms_banks_and_firms_under_water_in_any_unit(unit):
    assets, volatilities = np.array([[150, 0.25], [101, 0.01], [60, 0.3], [90, 0.03], [5000, 0.8]]).T
    firms = [
        {"equity_value": unit * value, "equity_volatility": volatility, "debt": unit * 100}
        for value, volatility in np.transpose(equity_of(assets, volatilities)).tolist()
    ]
    fits = calibrate(firms=firms)["firms"]
    assert [fit["asset_value"] / unit for fit in fits] == pytest.approx(assets, rel=1e-8)
    assert [fit["asset_volatility"] for fit in fits] == pytest.approx(volatilities, rel=1e-8)


def test_the_calibrated_credit_gives_the_equity_back():
    fit = calibrate(**FIRM, drift=0.08)
    reply = answer("firms/price", {"rates": MARKET["rates"], "credit": fit["calibrated"], "drift": 0.08})
    assert (reply["equity"], reply["equity_volatility"]) == pytest.approx((30, 0.6), rel=1e-9)
    assert reply["real_world_default_probability"] == pytest.approx(fit["real_world_default_probability"], rel=1e-9)


@pytest.mark.parametrize(("last", "volatility"), [(140, 0.25), (104, 0.02), (70, 0.3)])
def test_kmv_recovers_a_known_volatility(last, volatility):
    shocks = np.random.default_rng(7).standard_normal(252)
    path = np.cumsum(np.append(0, shocks / shocks.std(ddof=1))) * volatility / np.sqrt(252)
    fit = calibrate(equity_values=equity_of(last * np.exp(path - path[-1]), volatility)[0].tolist(), debt=100)
    assert (fit["asset_value"], fit["asset_volatility"]) == pytest.approx((last, volatility), rel=1e-7)


def test_the_default_point_and_the_edf_table():
    distance = calibrate(**FIRM)["kmv_distance_to_default"]
    table = {"distances_to_default": [distance - 1, distance + 1], "default_frequencies": [0.04, 0.01]}
    fit = calibrate(**{**FIRM, "debt": None}, short_term_debt=60, long_term_debt=80, edf_table=table)
    assert (fit["default_point"], fit["expected_default_frequency"]) == pytest.approx((100, 0.02))


def test_one_firm_without_a_fit_does_not_spoil_the_others():
    reply = calibrate(firms=[{"equity_values": [5, 5, 5], "debt": 100}, FIRM])
    assert (reply["failed"], reply["firms"][0]["error"]["pointer"]) == (1, "/firms/0")
    assert reply["firms"][1]["asset_value"] == pytest.approx(calibrate(**FIRM)["asset_value"])


@pytest.mark.parametrize(
    ("members", "pointer"),
    [
        ({**FIRM, "short_term_debt": 10}, "/short_term_debt"),
        ({"firms": [FIRM, {"equity_value": 30, "debt": 100}]}, "/firms/1/equity_volatility"),
        ({**FIRM, "equity_value": 1e-9, "debt": 1e14}, "/equity_value"),
        ({**FIRM, "firms": [FIRM]}, "/firms"),
        (
            {**FIRM, "edf_table": {"distances_to_default": [1, 2], "default_frequencies": [0.01, 0.02]}},
            "/edf_table/default_frequencies/1",
        ),
    ],
)
def test_refusals_point_at_the_cause(members, pointer):
    assert refusal("firms/calibrate", MARKET | members)["pointer"] == pointer
