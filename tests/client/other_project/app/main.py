"""Prices a book of zero-coupon claims with no recovery, each worth notional · exp(−(r + λ)·T)."""

import math
import sys
from typing import TYPE_CHECKING

from credit_pricer_client import Client, models, tables_of
from schemas import Holding

RATE = 0.03
HAZARD_RATE = 0.02
HOLDINGS = [Holding(f"{number:04}", 1 + number % 10, 1000.0 * number) for number in range(1, 1001)]


def as_trade(holding: Holding) -> models.PortfolioTrade:
    return {
        "type": "claim",
        "id": holding.ticket,
        "reference": "Bank",
        "maturity": holding.years,
        "promised_payoff": {"type": "fixed", "amount": holding.notional},
    }


with Client(sys.argv[1]) as client:
    reply = client.price_portfolio(
        {
            "rates": {"type": "flat", "rate": RATE},
            "credits": {"Bank": {"type": "constant_hazard", "hazard_rate": HAZARD_RATE}},
            "trades": [as_trade(holding) for holding in HOLDINGS],
        }
    )

expected = sum(holding.notional * math.exp(-(RATE + HAZARD_RATE) * holding.years) for holding in HOLDINGS)
assert math.isclose(reply["value"] or 0, expected, rel_tol=1e-12)
assert tables_of(reply)["trades"]["id"] == [holding.ticket for holding in HOLDINGS]
print(f"{len(reply['trades'])} trades are worth {reply['value']:,.2f}.")

if TYPE_CHECKING:
    # mypy --strict fails on an `ignore` that is not needed, so these prove that it sees the misspellings.
    reply["valeu"]  # type: ignore[typeddict-item]
    client.price_portfolio({"trdaes": []})  # type: ignore[call-overload]
