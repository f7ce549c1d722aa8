"""Markets and trades for the tests of products on many names."""

from itertools import pairwise

import numpy as np

from tests.calls import answer

TODAY = "2027-03-10"
RATES = {"type": "zero_curve", "pillars": [1, 3, 7], "zero_rates": [0.02, 0.031, 0.036]}
DATED = {"valuation_date": TODAY, "rates": RATES}
CONTRACT = {"side": "buy", "notional": 1e7, "coupon": 0.01, "maturity": "5Y"}
INDEX_QUOTES = [
    {"maturity": "3Y", "quoted_spread": 0.018, "coupon": 0.01},
    {"maturity": "5Y", "price": 95.5, "coupon": 0.01},
]


def quoted(spread, recovery_rate=0.4):
    quotes = [{"maturity": "5Y", "par_spread": spread}, {"maturity": "2Y", "par_spread": 0.8 * spread}]
    return {"type": "cds_quotes", "recovery_rate": recovery_rate, "quotes": quotes}


def flat(hazard_rate, recovery_rate=0.4):
    return {"type": "constant_hazard", "hazard_rate": hazard_rate, "recovery_rate": recovery_rate}


CREDITS = {
    "a": quoted(0.006),
    "b": quoted(0.021, 0.25),
    "c": flat(0.03, 0.55),
    "d": quoted(0.05, 0.3),
    "e": {"type": "weibull", "rate": 0.03, "shape": 0.7, "recovery_rate": 0.4},
}
WEIGHTS = {"a": 0.3, "b": 0.1, "c": 0.25, "d": 0.15, "e": 0.15}
POOL = {
    "constituents": [{"reference": name, "weight": weight} for name, weight in WEIGHTS.items()],
    "defaults": [{"recovery_rate": 0.2, "weight": 0.05, "date": "2027-01-15"}],
}
MARKET = DATED | {"credits": CREDITS, "pool": POOL}


def equal_pool(names):
    return {"constituents": [{"reference": name} for name in names]}


def tranches_between(points, **terms):
    return [CONTRACT | terms | {"attachment": a, "detachment": d} for a, d in pairwise(points)]


def cds(credit, **members):
    return answer("cds/price", DATED | {"credit": credit, "cds": CONTRACT} | members)


def wider(credit, spread):
    """The credit with its par spreads wider, or its hazard rate higher by spread / (1 − recovery)."""
    if credit["type"] == "cds_quotes":
        return credit | {"quotes": [quote | {"par_spread": quote["par_spread"] + spread} for quote in credit["quotes"]]}
    return credit | {"hazard_rate": credit["hazard_rate"] + spread / (1 - credit["recovery_rate"])}


def per_basis_point(value_after):
    """A central difference, from a function of the bump."""
    return np.subtract(value_after(5e-5), value_after(-5e-5))


def after_default(pool, name, recovery_rate):
    """The pool once the name's default has been settled."""
    live = [constituent for constituent in pool["constituents"] if constituent["reference"] != name]
    default = {"weight": WEIGHTS[name], "recovery_rate": recovery_rate, "date": TODAY}
    return pool | {"constituents": live, "defaults": [*pool["defaults"], default]}
