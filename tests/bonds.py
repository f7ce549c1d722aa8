"""A flat market for bonds, with its closed forms."""

import math

from tests.calls import answer

RATE, HAZARD, RECOVERY = 0.03, 0.05, 0.4


MARKET = {
    "rates": {"type": "flat", "rate": RATE},
    "credit": {"type": "constant_hazard", "hazard_rate": HAZARD, "recovery_rate": RECOVERY},
}


def price(bond, **more):
    return answer("bonds/price", MARKET | {"bond": bond, "cash_flows": True} | more)


def risky(time):
    return math.exp(-(RATE + HAZARD) * time)


def at_default(end):
    return HAZARD / (RATE + HAZARD) * (1 - risky(end))
