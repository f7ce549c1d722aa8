"""The array functions against the routes, which other tests hold to independent values."""

from datetime import date

import numpy as np
import pytest

import pricing
from tests.calls import answer

CURVE = {"pillars": [1, 5], "zero_rates": [0.02, 0.04]}
RATES = pricing.zero_curve(**CURVE)
MARKET = {"valuation_date": date(2022, 6, 21), "rates": RATES, "calendar": "new_york"}
CREDITS = pricing.hazard_curves(pillars=[2, 4], hazard_rates=[[0.01, 0.02], [0.2, 0.1]])


def test_cds_broadcast_over_names_and_maturities():
    spreads, recoveries, tenors = [[0.02, 0.01], [0.05, 0.06]], [0.4, 0.25], ["5Y", "2Y"]
    credits = pricing.bootstrap_hazard_curves(
        **MARKET, maturities=tenors, par_spreads=spreads, recovery_rate=recoveries
    )
    maturities = ["3Y", "2031-06-20"]
    terms = {"coupon": 0.01, "recovery_rate": 0.3}
    swaps = pricing.price_cds(**MARKET, **terms, credits=credits, rows=[[0], [1]], maturity=maturities, notional=-1e6)
    for name, place in np.ndindex(2, 2):
        quotes = [
            {"maturity": tenor, "par_spread": spread} for tenor, spread in zip(tenors, spreads[name], strict=True)
        ]
        request = {
            "valuation_date": "2022-06-21",
            "rates": {"type": "zero_curve", "currency": "USD", **CURVE},
            "credit": {"type": "cds_quotes", "recovery_rate": recoveries[name], "quotes": quotes},
            "cds": {"side": "sell", "notional": 1e6, "maturity": maturities[place], **terms},
        }
        reply = answer("cds/price", request)
        assert [column[name, place] for column in vars(swaps).values()] == pytest.approx(
            [reply[key] for key in vars(swaps)], rel=1e-9
        )


def test_claims_have_the_routes_legs():
    amounts = {"promised_payoff": 100, "recovery_at_maturity": 10, "recovery_at_default": 30}
    values = pricing.price_claims(
        rates=RATES, credits=CREDITS, rows=[1, 0], maturity=[3, 7], dividend_rate=4, **amounts
    )
    credit = {"type": "hazard_curve", "pillars": [2, 4], "hazard_rates": [0.2, 0.1]}
    claim = {"maturity": 3, "dividends": {"rate": 4}, **amounts}
    reply = answer("claims/price", {"rates": {"type": "zero_curve", **CURVE}, "credit": credit, "claim": claim})
    assert {key: column[0] for key, column in vars(values).items()} == pytest.approx(
        reply["legs"] | {"price": reply["price"]}
    )
    assert pricing.survival_probabilities(credits=CREDITS, times=[3]) == pytest.approx(np.exp([[-0.04], [-0.5]]))


@pytest.mark.parametrize(
    ("call", "path"),
    [
        (lambda: pricing.zero_curve(pillars=[2, 1], zero_rates=[0.01, 0.02]), ("pillars",)),
        (lambda: pricing.zero_curve(pillars=[1], zero_rates=[3.5]), ("zero_rates",)),
        (lambda: pricing.zero_curve(pillars=["1Y"], zero_rates=[0.01]), ("pillars",)),
        (lambda: pricing.price_claims(rates=0.03, credits=CREDITS, maturity=1), ("rates",)),
        (lambda: pricing.price_claims(rates=RATES, credits=0.02, maturity=1), ("credits",)),
        (
            lambda: pricing.price_cds(
                **MARKET | {"valuation_date": "15/12/2026"}, credits=CREDITS, maturity="5Y", coupon=0, recovery_rate=0
            ),
            ("valuation_date",),
        ),
        (lambda: pricing.hazard_curves(pillars=[1, 2], hazard_rates=[0.1]), ("hazard_rates",)),
        (lambda: pricing.price_claims(rates=RATES, credits=CREDITS, maturity=np.nan), ("maturity",)),
        (lambda: pricing.price_claims(rates=RATES, credits=CREDITS, maturity=1, rows=-1), ("rows",)),
        (lambda: pricing.price_claims(rates=RATES, credits=CREDITS, maturity=[1, 2, 3], rows=[0, 1]), ("maturity",)),
        (
            lambda: pricing.price_cds(
                **MARKET | {"calendar": "x"}, credits=CREDITS, maturity="5Y", coupon=0, recovery_rate=0
            ),
            ("calendar",),
        ),
        (
            lambda: pricing.price_cds(**MARKET, credits=CREDITS, maturity=5, coupon=0, recovery_rate=0),
            ("maturity",),
        ),
        (
            lambda: pricing.bootstrap_hazard_curves(
                **MARKET, maturities=["5Y", "1Y"], par_spreads=[[0.1, 0.1], [0.001, 0.1]], recovery_rate=0.4
            ),
            ("par_spreads", 1, 0),
        ),
    ],
)
def test_bad_input_names_its_argument(call, path):
    with pytest.raises(pricing.PricingError) as caught:
        call()
    assert caught.value.path == path
