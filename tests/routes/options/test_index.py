import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

from tests.calls import answer, refusal
from tests.routes.pools import CONTRACT, DATED, MARKET, POOL, TODAY, flat, per_basis_point

EXPIRY = "2027-09-15"
YEARS = 189 / 365
TO_SETTLEMENT = 194 / 365
OPTION = {"right": "payer", "expiry": EXPIRY, "maturity": "2032-06-20", "coupon": 0.01, "notional": 1e8}
FLAT_RATES = {"type": "flat", "rate": 0.03}


def request(option=None, **members):
    terms = OPTION | {"strike_spread": 0.025} | (option or {})
    return MARKET | {"rates": FLAT_RATES, "option": terms, "volatility": 0.6} | members


def price(option=None, **members):
    return answer("options/index", request(option, **members))


def like_names(spread):
    quotes = [{"maturity": "2032-06-20", "quoted_spread": spread, "coupon": 0.01}]
    return {"credits": {}, "pool": {"size": 125, "recovery_rate": 0.4, "quotes": quotes}}


def at_expiry(spread):
    terms = {"maturity": "2032-06-20", "coupon": 0.01, "recovery_rate": 0.4, "quoted_spread": spread}
    return answer("cds/convert", {"valuation_date": EXPIRY, "rates": FLAT_RATES} | terms)["upfront"]


def test_the_value_is_pedersens_expectation_by_adaptive_quadrature():
    """The upfronts come from cds/convert and cds/price on the day of expiry, and are interpolated in between."""
    reply = price(credits={}, pool={"size": 50, "credit": flat(0.04)})
    swap = CONTRACT | {"maturity": "2032-06-20"}
    later = answer("cds/price", {"valuation_date": EXPIRY, "rates": FLAT_RATES, "credit": flat(0.04), "cds": swap})
    survival = math.exp(-0.04 * YEARS)
    forward = 0.6 * (1 - survival) + survival * later["upfront"]
    assert reply["front_end_protection"] == pytest.approx(0.6 * (1 - survival))
    assert reply["forward_upfront"] == pytest.approx(forward, abs=1e-12)

    upfront = np.polynomial.Chebyshev.interpolate(np.vectorize(lambda x: at_expiry(math.exp(x))), 24, domain=[-7.5, 0])
    deviation = 0.6 * math.sqrt(YEARS)
    strike = at_expiry(0.025)

    def expectation(median, level, lowest=-7):
        return quad(lambda z: (upfront(median + deviation * z) - level) * math.exp(-z * z / 2), lowest, 7)[0]

    median = brentq(expectation, -4.2, -3.2, args=(forward,))
    payoff = expectation(median, strike, (math.log(0.025) - median) / deviation) * norm.pdf(0)
    assert reply["value"] == pytest.approx(1e8 * math.exp(-0.03 * TO_SETTLEMENT) * payoff, abs=1)


@pytest.mark.parametrize(("trade_date", "loss", "traded_factor"), [(TODAY, 0, 0.95), ("2027-01-14", 0.04, 1)])
@pytest.mark.parametrize("strike", [{"strike_spread": 0.03}, {"strike_spread": None, "strike_price": 90}])
def test_put_call_parity(trade_date, loss, traded_factor, strike):
    payer, receiver = (price(strike | {"right": right, "trade_date": trade_date}) for right in ("payer", "receiver"))
    forward = 0.95 * payer["forward_upfront"] + loss - traded_factor * payer["exercise_upfront"]
    assert payer["value"] - receiver["value"] == pytest.approx(1e8 * math.exp(-0.03 * TO_SETTLEMENT) * forward)
    assert min(payer["value"], receiver["value"]) > 1000


def test_without_volatility_an_option_is_worth_its_exercise_on_the_forward():
    payer = price({"strike_spread": 0.01}, volatility=0)
    assert payer["value"] == pytest.approx(0.95e8 * math.exp(-0.03 * TO_SETTLEMENT) * payer["forward_upfront"])
    assert price({"strike_spread": 0.01, "right": "receiver"}, volatility=0)["value"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(("side", "volatility"), [("buy", 0.1), ("sell", 0.7), ("buy", 6)])
def test_a_value_implies_its_volatility(side, volatility):
    value = price({"side": side}, volatility=volatility)["value"]
    implied = price({"side": side}, volatility=None, market_value=value)
    assert implied["implied_volatility"] == pytest.approx(volatility, abs=1e-7)


def test_the_greeks_match_bumps():
    risk = price(**like_names(0.02), risk=True)["risk"]

    def index_value(bump):
        index = {"index": CONTRACT | {"notional": 1e8, "maturity": "2032-06-20"}, "rates": FLAT_RATES}
        return answer("indices/price", DATED | like_names(0.02 + bump) | index)["value"]

    cs01 = per_basis_point(lambda bump: price(**like_names(0.02 + bump))["value"])
    assert risk["cs01"] == pytest.approx(cs01, rel=1e-5)
    assert risk["delta"] == pytest.approx(cs01 / per_basis_point(index_value), rel=1e-5)
    gamma = per_basis_point(lambda bump: price(**like_names(0.02 + bump), risk=True)["risk"]["delta"])
    assert risk["gamma"] == pytest.approx(gamma, rel=1e-3)
    vega = 100 * per_basis_point(lambda bump: price(**like_names(0.02), volatility=0.6 + bump)["value"])
    assert risk["vega"] == pytest.approx(vega, rel=1e-5)


def test_theta_is_the_change_to_tomorrows_value_on_flat_curves():
    market = {"credits": {}, "pool": {"size": 50, "credit": flat(0.04)}}
    today = price(**market, risk=True)
    tomorrow = price(**market, valuation_date="2027-03-11")
    assert today["risk"]["theta"] == pytest.approx(tomorrow["value"] - today["value"])


def test_a_point_of_the_spread_profile_is_the_price_at_that_spread():
    profile = price(**like_names(0.02), spread_profile=True)["spread_profile"]
    spread = profile["quoted_spreads"][20]
    assert profile["values"][20] == pytest.approx(price(**like_names(spread))["value"])
    assert profile["exercise_values"][20] == pytest.approx(1e8 * (at_expiry(spread) - at_expiry(0.025)), abs=1)


@pytest.mark.parametrize(
    ("right", "strike", "published"),
    [("payer", 105, 40_557), ("receiver", 106, 1_303_082), ("receiver", 108, 203_487), ("payer", 109, 1_896_631)],
)
def test_opengammas_options_on_cdx_high_yield(right, strike, published):
    """OpenGamma OG-Platform, CDXNAHYTest, with its rates. The index's price is the one that gives its forward price."""
    deposits = {"1M": 0.001575, "2M": 0.002, "3M": 0.002365, "6M": 0.003333, "1Y": 0.005617}
    swaps = {"2Y": 0.004425, "3Y": 0.00783, "4Y": 0.01191, "5Y": 0.015775}
    quotes = [{"tenor": tenor, "rate": rate, "instrument": "deposit"} for tenor, rate in deposits.items()]
    quotes += [{"tenor": tenor, "rate": rate} for tenor, rate in swaps.items()]
    rates = {"type": "market_quotes", "currency": "USD", "index": "ibor", "quotes": quotes}
    index = {"maturity": "2018-12-20", "coupon": 0.05}
    pool = {"size": 100, "recovery_rate": 0.3, "quotes": [index | {"price": 107.6142896}]}
    terms = index | {"expiry": "2014-03-19", "right": right, "strike_spread": None, "strike_price": strike}
    reply = price(terms, valuation_date="2014-02-13", rates=rates, credits={}, pool=pool, volatility=0.3)
    assert reply["forward_price"] == pytest.approx(107.1444434, abs=1e-6)
    assert reply["value"] == pytest.approx(published, abs=150)


def test_an_undated_default_is_warned_of_if_the_option_is_older_than_today():
    pool = POOL | {"defaults": [{"recovery_rate": 0.2, "weight": 0.05}]}
    assert price(pool=pool)["warnings"] == []
    assert price({"trade_date": "2027-01-04"}, pool=pool)["warnings"][0]["pointer"] == "/pool/defaults/0"


@pytest.mark.parametrize(
    ("document", "pointer"),
    [
        (request({"expiry": "2032-06-20"}), "/option/expiry"),
        (request({"expiry": TODAY}), "/option/expiry"),
        (request({"expiry": 0.5}), "/option/expiry"),
        (request({"strike_price": 99}), "/option/strike_price"),
        (request({"strike_spread": None}), "/option/strike_spread"),
        (request({"trade_date": "2027-03-11"}), "/option/trade_date"),
        (request({"convention": "textbook"}), "/option/convention"),
        (request(valuation_date=None), "/valuation_date"),
        (request(volatility=None), "/volatility"),
        (request(market_value=1e5), "/market_value"),
        (request(volatility=None, market_value=9e7), "/market_value"),
        (request(pool=POOL | {"recovery_rate": 0.99}), "/pool/recovery_rate"),
    ],
)
def test_bad_input_is_pointed_at(document, pointer):
    assert refusal("options/index", document)["pointer"] == pointer
