"""Bonds with a recovery curve, against quadratures of each scheme's definition."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.calls import answer, refusal
from tests.models import CIR, FLAT, VASICEK, VASICEK_RATES, market
from tests.routes.models.test_cds_variants import CURVE, HAZARD

BOND = {"maturity": 4, "coupon": 0.05, "frequency": 1, "recovery_curve": CURVE}
DATES = np.arange(1, 5)
AMOUNTS = np.array([5, 5, 5, 105])
SCHEMES = ["face_value", "treasury_value", "market_value"]


def integral(function, end=4):
    return quad(function, 0, end, points=[1, 2, 2.5, 3], epsabs=1e-12)[0]


def recovery(time):
    return 0.7 if time <= 1 else 0.5 if time <= 2.5 else 0.2


def expected_value(scheme, hazard=0.08):
    if scheme == "market_value":
        losses = [integral(lambda time: (1 - recovery(time)) * hazard, date) for date in DATES]
        return AMOUNTS @ np.exp(-0.03 * DATES - losses)

    def recovered(time):
        claim = (
            100 * np.exp(-0.03 * time) if scheme == "face_value" else AMOUNTS @ (np.exp(-0.03 * DATES) * (time < DATES))
        )
        return recovery(time) * claim * hazard * np.exp(-hazard * time)

    return AMOUNTS @ np.exp(-(0.03 + hazard) * DATES) + integral(recovered)


def price(bond, **members):
    return answer("bonds/price", {"rates": FLAT, "credit": HAZARD, "bond": bond} | members)


@pytest.mark.parametrize("method", [{"type": "analytic"}, {"type": "pde"}, {"type": "monte_carlo", "paths": 4000}])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_scheme_recovers_the_rate_of_the_default_time(scheme, method):
    reply = price(BOND | {"recovery_scheme": scheme}, method=method)
    assert reply["value"] == pytest.approx(expected_value(scheme), abs=1e-7 + 4 * (reply["standard_error"] or 0))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_default_now_recovers_the_first_rate(scheme):
    reply = price(BOND | {"recovery_scheme": scheme}, risk=True)
    base = {"face_value": 100, "treasury_value": AMOUNTS @ np.exp(-0.03 * DATES), "market_value": reply["value"]}
    assert reply["risk"]["jump_to_default"] + reply["value"] == pytest.approx(0.7 * base[scheme])


def test_a_book_gives_each_bond_its_own_curve_and_name():
    plain = {"maturity": 4, "recovery_rate": 0.4}
    bonds = [(name, BOND | {"recovery_scheme": scheme}) for scheme in SCHEMES for name in ("low", "high")]
    trades = [
        bond | {"id": str(index), "type": "bond", "reference": name}
        for index, (name, bond) in enumerate([("low", plain), *bonds])
    ]
    credits = {"low": HAZARD | {"hazard_rate": 0.01}, "high": HAZARD}
    reply = answer("portfolios/price", {"rates": FLAT, "credits": credits, "trades": trades})
    expected = [expected_value(scheme, hazard) for scheme in SCHEMES for hazard in (0.01, 0.08)]
    assert [row["value"] for row in reply["trades"][1:]] == pytest.approx(expected, rel=1e-9)


def test_a_note_whose_issuer_is_risky_recovers_only_if_the_reference_defaults_first():
    issuer = {"credit": HAZARD | {"hazard_rate": 0.02}, "recovery_rate": 0}
    recovered = integral(lambda time: 100 * recovery(time) * 0.08 * np.exp(-0.13 * time))
    assert price(BOND, issuer=issuer)["value"] == pytest.approx(AMOUNTS @ np.exp(-0.13 * DATES) + recovered, rel=1e-9)


def test_the_pde_agrees_under_correlated_rates():
    bond = BOND | {"recovery_scheme": "treasury_value"}
    model = market(VASICEK_RATES, VASICEK, 0.7)
    assert price(bond, **model, method={"type": "pde"})["value"] == pytest.approx(
        price(bond, **model)["value"], abs=1e-4
    )


def test_market_value_is_refused_under_a_random_intensity():
    request = {"rates": FLAT, "credit": CIR, "bond": BOND | {"recovery_scheme": "market_value"}}
    error = refusal("bonds/price", request)
    assert (error["code"], "deterministic" in error["detail"]) == ("not_supported", True)
