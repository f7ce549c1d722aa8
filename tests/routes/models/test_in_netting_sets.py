"""Sums and recovery curves in a simulated CVA.

A trade that only ever pays us loses, at the counterparty's default, all that is still to come. Without recovery its CVA
is therefore its value less its value as a claim that also stops at that default.
"""

import numpy as np
import pytest

from tests.calls import answer, refusal
from tests.models import CIR, FLAT, VASICEK_RATES
from tests.routes.models.test_bond_recovery_curves import AMOUNTS, BOND, DATES, integral, recovery
from tests.routes.models.test_cds_variants import CURVE, HAZARD
from tests.routes.models.test_sums import SLOW_CIR, bond_formula, total

PARTY = {"credit": HAZARD | {"hazard_rate": 0.05}, "recovery_rate": 0}
PROTECTION = {"type": "cds", "side": "buy", "notional": 100, "coupon": 0, "maturity": 4, "frequency": 1}


def assert_cva(expected, trade, **members):
    request = {"rates": FLAT, "counterparty": PARTY, "credits": {"name": HAZARD}, "paths": 4096}
    reply = answer("cva/simulate", request | {"trades": [trade | {"id": "trade", "reference": "name"}]} | members)
    assert reply["cva"] == pytest.approx(expected, rel=1e-3, abs=4 * reply["standard_errors"]["cva"])
    assert reply["standard_errors"]["cva"] < 0.01 * expected


def lost_at_default(payout):
    """The value of a payment at the reference entity's default, if the counterparty has defaulted before."""
    return integral(lambda time: payout(time) * 0.08 * np.exp(-0.11 * time) * -np.expm1(-0.05 * time))


def test_protection_with_a_recovery_curve():
    assert_cva(lost_at_default(lambda time: 100 * (1 - recovery(time))), PROTECTION | {"recovery_curve": CURVE})


def test_protection_at_the_end_of_the_period_is_refused():
    prompt = PROTECTION | {"id": "prompt", "reference": "name", "recovery_rate": 0.4}
    trades = [prompt, prompt | {"id": "late", "protection_paid": "period_end"}]
    request = {"rates": FLAT, "counterparty": PARTY, "credits": {"name": HAZARD}, "paths": 4096}
    error = refusal("cva/simulate", request | {"trades": trades})
    assert (error["code"], error["pointer"]) == ("not_supported", "/trades/1/protection_paid")


def test_a_bond_with_a_recovery_curve():
    lost_payments = AMOUNTS @ (np.exp(-0.11 * DATES) * -np.expm1(-0.05 * DATES))
    assert_cva(lost_payments + lost_at_default(lambda time: 100 * recovery(time)), BOND | {"type": "bond"})


def test_a_counterparty_whose_intensity_is_a_sum_that_loads_on_the_rates():
    parts = bond_formula(CIR, 1, 4) * bond_formula(SLOW_CIR, 1, 4)
    expected = 100 * (bond_formula(VASICEK_RATES, 1, 4) - parts * bond_formula(VASICEK_RATES, 3, 4))
    safe_bond = {"type": "bond", "maturity": 4, "recovery_rate": 0}
    party = PARTY | {"credit": total(CIR, SLOW_CIR, loading=2)}
    safe = {"name": HAZARD | {"hazard_rate": 0}}
    assert_cva(expected, safe_bond, rates=VASICEK_RATES, counterparty=party, credits=safe)
