"""Indices, overnight rates, floors and caps, against closed forms, QuantLib's bond options and quadrature."""

import math

import pytest
import QuantLib as ql
from scipy.integrate import quad

from tests.bonds import HAZARD, MARKET, RATE, price, risky
from tests.calls import refusal

REVERSION, VOLATILITY = 0.05, 0.012
HULL_WHITE = {"type": "hull_white", "curve": MARKET["rates"], "mean_reversion": REVERSION, "volatility": VOLATILITY}
CORRELATED = {
    "rates": HULL_WHITE,
    "credit": {"type": "vasicek", "initial": 0.06, "long_run_mean": 0.06, "mean_reversion": 0.2, "volatility": 0.02},
    "correlations": [{"between": ["rates", "credit"], "value": 0.8}],
}


def value(floating, maturity=3, **market):
    bond = {"maturity": maturity, "frequency": 1, "floating": floating, "recovery_rate": 0}
    return price(bond, **market)["value"]


def test_a_coupon_on_an_index_follows_its_forward_curve():
    forward_curves = {"12M": {"type": "flat", "rate": 0.04}}
    expected = sum(100 * (math.expm1(0.04) + 0.01) * risky(year) for year in (1, 2, 3)) + 100 * risky(3)
    for rates in (MARKET["rates"], HULL_WHITE):
        assert value({"index": "12M", "margin": 0.01}, rates=rates, forward_curves=forward_curves) == pytest.approx(
            expected
        )


def test_an_overnight_coupon_compounds_on_from_its_fixing_and_has_accrued_at_it():
    floating = {"overnight": True, "current_fixing": 0.05, "margin": 0.01}
    reply = price({"maturity": 0.3, "floating": floating, "recovery_rate": 0})
    coupon = 100 * ((1 + 0.05 * 0.2) * math.exp(0.3 * RATE) - 1) + 0.5
    assert (reply["value"], reply["accrued"]) == pytest.approx(((100 + coupon) * risky(0.3), 1.2))


@pytest.mark.parametrize(("method", "tolerance"), [("analytic", 1e-9), ("pde", 2e-3)])
def test_a_collar_under_hull_white_is_quantlibs_bond_options(method, tolerance):
    curve = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), RATE, ql.Actual365Fixed()))
    peer = ql.HullWhite(curve, REVERSION, VOLATILITY)

    def option(kind, limit, year):
        return 100 * (1 + limit) * peer.discountBondOption(kind, 1 / (1 + limit), year, year + 1)

    collars = [option(ql.Option.Call, 0.025, year) - option(ql.Option.Put, 0.04, year) for year in (1, 2)]
    expected = sum(collar * math.exp(-HAZARD * paid) for collar, paid in zip(collars, (2, 3), strict=True))
    market = {"rates": HULL_WHITE, "method": {"type": method}}
    assert value({"floor": 0.025, "cap": 0.04}, **market) - value({}, **market) == pytest.approx(
        expected, abs=tolerance
    )


@pytest.mark.parametrize(
    "rates",
    [HULL_WHITE, {"type": "cir", "initial": 0.03, "mean_reversion": 0.2, "long_run_mean": 0.04, "volatility": 0.08}],
)
def test_a_floor_that_equals_the_cap_is_a_fixed_coupon(rates):
    fixed = price({"maturity": 3, "frequency": 1, "coupon": 0.045, "recovery_rate": 0}, rates=rates)
    limited = price(
        {"maturity": 3, "frequency": 1, "floating": {"floor": 0.035, "cap": 0.035, "margin": 0.01}, "recovery_rate": 0},
        rates=rates,
    )
    for figure in ("value", "default_free_value", "yield_to_maturity", "effective_duration"):
        assert limited[figure] == pytest.approx(fixed[figure], rel=1e-5)


def loading(reversion, years):
    return -math.expm1(-reversion * max(years, 0)) / reversion


@pytest.mark.parametrize("method", ["analytic", "pde"])
def test_an_overnight_floor_has_the_variance_of_its_whole_period(method):
    """At the money, Black's formula is F·erf(σ/√8), with the variance of the rate's integral by quadrature."""
    variance = VOLATILITY**2 * quad(lambda u: loading(REVERSION, 1 - u) ** 2, 0, 1)[0]
    expected = 100 * math.exp(RATE) * math.erf(math.sqrt(variance / 8)) * risky(1)
    market = {"maturity": 1, "rates": HULL_WHITE, "method": {"type": method}}
    floored = value({"overnight": True, "floor": math.expm1(RATE)}, **market)
    assert floored - value({"overnight": True}, **market) == pytest.approx(expected, abs=1e-6)


def test_an_overnight_floater_under_correlation_is_worth_its_survival_probability():
    """With one period, the compounded coupon and the principal cancel the discounting on every path."""
    survival = math.exp(-0.06 + 0.02**2 * quad(lambda u: loading(0.2, u) ** 2, 0, 1)[0] / 2)
    assert value({"overnight": True}, maturity=1, **CORRELATED) == pytest.approx(100 * survival, abs=1e-9)


def test_an_engine_that_would_miss_that_correlation_refuses():
    bond = {"maturity": 2, "floating": {"overnight": True}, "recovery_rate": 0}
    assert refusal("bonds/price", CORRELATED | {"bond": bond, "method": {"type": "pde"}})["pointer"] == "/method"
