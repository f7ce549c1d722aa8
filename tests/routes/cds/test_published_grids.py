"""A few figures of the test grids that ISDA and S&P Global publish for the standard CDS model (cdsmodel.com).

They are from the grids for USD (SOFR) and GBP (SONIA) of 26 April 2021, at a coupon of 100 bp and a recovery of 40%.
The rates are the grids' own, as far as these contracts need them.
"""

import pytest

from tests.calls import answer

TENORS = ["1M", "2M", "3M", "6M", "1Y", "2Y", "3Y", "4Y", "5Y", "6Y"]
RATES_IN_PERCENT = {
    "USD": [0.0162, 0.025, 0.029, 0.037, 0.0475, 0.1101, 0.2731, 0.4851, 0.6832, 0.8592],
    "GBP": [0.0494, 0.0494, 0.0494, 0.0496, 0.0541, 0.1096, 0.2129, 0.3182, 0.4173, 0.4981],
}


@pytest.mark.parametrize(
    ("currency", "maturity", "quoted_spread", "upfront"),
    [
        ("USD", "2022-06-20", 0.05, 0.04445978768484159),
        ("USD", "2023-06-20", 0.1, 0.16441311787211674),
        ("USD", "2026-06-20", 0.005, -0.02528283662891464),
        ("GBP", "2022-06-20", 0.05, 0.04445727800280181),
        ("GBP", "2023-06-20", 0.1, 0.16441187156226264),
        ("GBP", "2026-06-20", 0.005, -0.02537775128925755),
    ],
)
def test_the_upfront_is_the_published_one_to_a_cent_in_ten_million(currency, maturity, quoted_spread, upfront):
    quotes = [{"tenor": t, "rate": rate / 100} for t, rate in zip(TENORS, RATES_IN_PERCENT[currency], strict=True)]
    request = {
        "valuation_date": "2021-04-26",
        "rates": {"type": "market_quotes", "currency": currency, "quotes": quotes},
        "calendar": "weekends",  # The grid is older than the New York calendar.
        "maturity": maturity,
        "coupon": 0.01,
        "quoted_spread": quoted_spread,
        "recovery_rate": 0.4,
    }
    assert answer("cds/convert", request)["upfront"] == pytest.approx(upfront, abs=1e-9)
