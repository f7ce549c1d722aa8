"""Walks the table of model × instrument × method in docs/models.md."""

import re
from pathlib import Path

import pytest

from schemas.core.faults import RefusedError
from tests.calls import answer
from tests.models import (
    CIR,
    CIR_RATES,
    FLAT,
    HAZARD_CURVE,
    JUMPS,
    LOGNORMAL,
    VASICEK,
    VASICEK_RATES,
    correlated,
    hull_white,
    market,
)

MANUAL = Path(__file__).parents[2] / "docs" / "models.md"
MERTON = {"type": "merton", "asset_value": 100, "asset_volatility": 0.3, "debt": 70, "debt_maturity": 1}
BLACK_COX = MERTON | {"type": "black_cox", "barrier": 60}
RATING = {"type": "rating", "rating": "A", "states": ["A", "B", "D"]}

RATES = {"curve": FLAT, "Gaussian": VASICEK_RATES, "`cir`": CIR_RATES}
CREDITS = {
    "curve": HAZARD_CURVE,
    "`rating`": RATING | {"generator": [[-0.1, 0.08, 0.02], [0.1, -0.2, 0.1], [0, 0, 0]]},
    "`vasicek`": VASICEK,
    "`hull_white`": hull_white(HAZARD_CURVE, 0.2, 0.01),
    "`cir`": CIR,
    "`cir` with a curve": CIR | {"curve": HAZARD_CURVE},
    "`cir` with jumps": JUMPS,
    "`lognormal`": LOGNORMAL,
    "`sum` of two `cir`": {"type": "sum", "credits": [CIR, CIR]},
    "`vasicek` with a loading": {"type": "sum", "credits": [VASICEK], "rate_loading": 0.2},
    "`cir` with a loading": {"type": "sum", "credits": [CIR], "rate_loading": 0.2},
    "`merton`": MERTON,
    "`black_cox`": BLACK_COX,
    "`zhou`": BLACK_COX | {"type": "zhou", "jump_intensity": 0.3, "jump_log_mean": -0.1, "jump_log_volatility": 0.2},
}
COVER = {"maturity": 1, "notional": 1, "recovery_rate": 0.4}
BOND = {"maturity": 1, "recovery_rate": 0.4}
INSTRUMENTS = {
    "Claim": ("claims/price", {"claim": {"maturity": 1, "promised_payoff": 1, "recovery_at_default": 0.4}}),
    "Bond": ("bonds/price", {"bond": BOND | {"coupon": 0.05}}),
    "CDS": ("cds/price", {"cds": COVER | {"side": "buy", "coupon": 0.01}}),
    "Vulnerable option": (
        "claims/price",
        {
            "claim": {"maturity": 1, "promised_payoff": {"type": "call", "strike": 1}},
            "asset": {"spot": 1, "volatility": 0.3},
        },
    ),
    "CDS option": ("options/cds", {"option": COVER | {"right": "payer", "expiry": 0.5, "strike": 0.02}}),
    "Bond option": ("options/bond", {"option": BOND | {"right": "put", "expiry": 0.5, "strike": 98}}),
}
METHODS = {"A": {"type": "analytic"}, "P": {"type": "pde", "nodes": 16}, "M": {"type": "monte_carlo", "paths": 4}}


def cells():
    table = re.search(r"^\| Rates \| Credit .*?\n\n", MANUAL.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table[0].strip().splitlines())
    return [(*row[:3], instrument, cell) for row in rows for instrument, cell in zip(header[3:], row[3:], strict=True)]


def methods_that_apply(rates, credit, correlation, instrument):
    route, terms = INSTRUMENTS[instrument]
    request = terms | market(RATES[rates], CREDITS[credit], {"yes": 0.4, "no": 0}[correlation])
    if "asset" in terms:
        request["correlations"] += correlated(0.3, "credit", "asset")
    applying = []
    for letter, method in METHODS.items():
        try:
            assert answer(route, request | {"method": method})["method"] == method["type"]
        except RefusedError as refused:
            if refused.errors[0].pointer not in ("/method", "/credit"):
                raise
        else:
            applying.append(letter)
    return " ".join(applying) or "none"


@pytest.mark.parametrize(("rates", "credit", "correlation", "instrument", "listed"), cells())
def test_the_methods_listed_are_those_that_answer(rates, credit, correlation, instrument, listed):
    assert methods_that_apply(rates, credit, correlation, instrument) == listed
