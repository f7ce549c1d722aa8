"""Linear hazard rates, protection at the period's end and recovery curves, against sums of exponentials."""

import numpy as np
import pytest

from tests.calls import answer, refusal
from tests.models import CIR, FLAT, VASICEK, VASICEK_RATES, ZERO_CURVE, market

HAZARD = {"type": "constant_hazard", "hazard_rate": 0.08}
SWAP = {"side": "buy", "notional": 100, "coupon": 0.03, "maturity": 4, "frequency": 1, "accrual_on_default": False}
CURVE = {"pillars": [1, 2.5, 3], "recovery_rates": [0.7, 0.5, 0.2]}
YEARS = np.arange(1, 5)
ANNUITY = np.exp(-0.11 * YEARS).sum()
PERIOD_END = SWAP | {"recovery_rate": 0.4, "protection_paid": "period_end"}


def price(cds, **members):
    return answer("cds/price", {"rates": FLAT, "credit": HAZARD, "cds": cds} | members)


def test_protection_at_the_periods_end_is_rutkowskis_sum():
    by_period = 60 * np.exp(-0.03 * YEARS) * np.exp(-0.08 * YEARS) * np.expm1(0.08)
    reply = price(PERIOD_END, cash_flows=True, risk=True)
    assert [period["protection_value"] for period in reply["cash_flows"]] == pytest.approx(by_period, rel=1e-12)
    assert reply["value"] == pytest.approx(by_period.sum() - 3 * ANNUITY, rel=1e-12)
    assert reply["quoted_spread"] == pytest.approx(0.6 * np.expm1(0.08), rel=1e-10)
    assert reply["risk"]["jump_to_default"] + reply["value"] == pytest.approx(60 * np.exp(-0.03))


def test_a_recovery_curve_weighs_each_stretch_of_default_times():
    stretches = -np.diff(np.exp(-0.11 * np.array([0, 1, 2.5, 4]))) * 0.08 / 0.11
    protection = 100 * stretches @ [0.3, 0.5, 0.8]
    reply = price(SWAP | {"recovery_curve": CURVE}, cash_flows=True, risk=True)
    assert reply["protection_leg"] == pytest.approx(protection, rel=1e-12)
    assert sum(period["protection_value"] for period in reply["cash_flows"]) == pytest.approx(protection, rel=1e-12)
    assert (reply["par_spread"], reply["quoted_spread"]) == pytest.approx(2 * [protection / 100 / ANNUITY], rel=1e-9)
    assert reply["risk"]["recovery01"] == pytest.approx(-stretches.sum())
    assert reply["risk"]["jump_to_default"] + reply["value"] == pytest.approx(30)


@pytest.mark.parametrize("method", [{"type": "pde"}, {"type": "monte_carlo", "paths": 4000}], ids=["pde", "paths"])
def test_the_engines_agree_on_both_together_under_correlated_rates(method):
    cds = SWAP | {"recovery_curve": CURVE, "protection_paid": "period_end"}
    model = market(VASICEK_RATES, VASICEK, 0.7)
    reply = price(cds, **model, method=method)
    assert reply["value"] == pytest.approx(price(cds, **model)["value"], abs=1e-5 + 4 * (reply["standard_error"] or 0))


@pytest.mark.parametrize(
    ("default_time", "value"), [(None, 60 * np.exp(-0.015)), (-0.2, 60 * np.exp(-0.015)), (-0.7, 0)]
)
def test_a_default_in_the_current_period_is_still_to_be_paid(default_time, value):
    credit = {"type": "defaulted", "default_time": default_time}
    assert price(PERIOD_END | {"start": -2.5, "maturity": 3.5}, credit=credit)["value"] == pytest.approx(value)


LINEAR = {"type": "hazard_curve", "pillars": [1, 3, 7], "hazard_rates": [0.02, 0.06, 0.03], "interpolation": "linear"}


def quotes_from(credit, model, maturities, forms, **style):
    quotes = []
    for maturity, form in zip(maturities, forms, strict=True):
        cds = {"side": "buy", "notional": 1, "coupon": 0.01, "maturity": maturity, "recovery_rate": 0.4} | style
        quote = answer("cds/price", model | {"credit": credit, "cds": cds})[form]
        quotes.append({"maturity": maturity, form: quote} | ({} if form == "par_spread" else {"coupon": 0.01}))
    return {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": quotes[::-1]} | style


@pytest.mark.parametrize("interpolation", ["flat", "linear"])
@pytest.mark.parametrize("protection_paid", ["at_default", "period_end"])
@pytest.mark.parametrize("rates", [ZERO_CURVE, VASICEK_RATES], ids=["steps", "smooth"])
def test_quotes_give_back_the_curve_that_made_them(rates, interpolation, protection_paid):
    truth = LINEAR | {"interpolation": interpolation}
    forms = ("par_spread", "upfront", "quoted_spread")
    quotes = quotes_from(truth, {"rates": rates}, [1, 3, 7], forms, protection_paid=protection_paid)
    request = {"rates": rates, "points": [0.5, 2, 5, 9]}
    reply = answer("curves/credit", request | {"credit": quotes | {"interpolation": interpolation}})
    expected = [0.02, 0.04, 0.045, 0.03] if interpolation == "linear" else [0.02, 0.06, 0.03, 0.03]
    assert reply["hazard_rates"] == pytest.approx(expected, abs=1e-9)
    assert answer("curves/credit", request | {"credit": reply["calibrated"]})["hazard_rates"] == reply["hazard_rates"]


@pytest.mark.parametrize("spreads", [(0.004, 0.007, 0.011), (0.5, 0.45, 0.44)], ids=["sound", "distressed"])
def test_a_linear_curve_gives_standard_quotes_back_with_their_own_risk(spreads):
    quotes = [
        {"maturity": tenor, "par_spread": spread} for tenor, spread in zip(("1Y", "3Y", "5Y"), spreads, strict=True)
    ]
    credit = {
        "type": "cds_quotes",
        "recovery_rate": 0.4,
        "interpolation": "linear",
        "quotes": quotes,
    }
    cds = {"side": "buy", "notional": 1e6, "coupon": spreads[1], "maturity": "3Y"}
    reply = price(cds, valuation_date="2026-03-16", credit=credit, risk=True)
    assert reply["par_spread"] == pytest.approx(spreads[1], rel=1e-10)
    short, own, long = reply["risk"]["cs01_by_quote"]
    assert (short / own, long / own) == pytest.approx((0, 0), abs=1e-6)


def test_a_book_keeps_each_kind_of_swap_apart():
    swaps = [
        SWAP,
        SWAP | {"recovery_curve": CURVE},
        PERIOD_END,
        SWAP | {"recovery_curve": {"pillars": [2], "recovery_rates": [0.1]}},
    ]
    flat = quotes_from(CIR, {"rates": FLAT}, [1, 3, 7], ["par_spread"] * 3)
    credits = {
        "flat": flat,
        "linear": flat | {"interpolation": "linear"},
        "late": flat | {"protection_paid": "period_end"},
    }
    pairs = [(name, swap) for name in credits for swap in swaps]
    trades = [swap | {"id": str(index), "type": "cds", "reference": name} for index, (name, swap) in enumerate(pairs)]
    book = answer("portfolios/price", {"rates": FLAT, "credits": credits, "trades": trades, "risk": True})
    for row, (name, swap) in zip(book["trades"], pairs, strict=True):
        alone = price(swap, credit=credits[name], risk=True)
        assert row["value"] == pytest.approx(alone["value"], rel=1e-10)
        for figure in ("cs01", "ir01", "recovery01", "jump_to_default"):
            assert row["risk"][figure] == pytest.approx(alone["risk"][figure], rel=1e-4)


@pytest.mark.parametrize(
    ("members", "pointer"),
    [
        (
            {
                "cds": {
                    "side": "buy",
                    "notional": 1,
                    "coupon": 0,
                    "maturity": "5Y",
                    "recovery_rate": 0.4,
                    "protection_paid": "period_end",
                },
                "valuation_date": "2026-03-16",
            },
            "/cds/protection_paid",
        ),
        ({"cds": SWAP | {"recovery_curve": CURVE, "recovery_rate": 0.4}}, "/cds/recovery_curve"),
        ({"cds": SWAP | {"recovery_curve": CURVE, "fixed_payout": 0.4}}, "/cds/fixed_payout"),
        ({"cds": SWAP | {"recovery_curve": CURVE | {"recovery_rates": [0.4]}}}, "/cds/recovery_curve/recovery_rates"),
        ({"cds": PERIOD_END, "credit": {"type": "defaulted", "default_time": 0.1}}, "/credit/default_time"),
    ],
)
def test_refusals_point_at_the_cause(members, pointer):
    assert refusal("cds/price", {"rates": FLAT, "credit": HAZARD} | members)["pointer"] == pointer


SCHEDULE = {"type": "schedule", "pillars": [-2, -1, 1], "amounts": [10, 30, 70]}


@pytest.mark.parametrize(("default_time", "amount"), [(-3, 10), (-1.5, 20), (-0.5, 40), (None, 50)])
def test_a_past_default_gets_the_recovery_of_its_own_time(default_time, amount):
    credit = {"type": "defaulted", "default_time": default_time}
    claim = {"maturity": 2, "promised_payoff": 100, "recovery_at_maturity": SCHEDULE, "recovery_at_default": SCHEDULE}
    reply = answer("claims/price", {"rates": FLAT, "credit": credit, "claim": claim})
    assert reply["price"] == pytest.approx(amount * np.exp(-0.06))


@pytest.mark.parametrize("method", ["analytic", "pde"])
def test_the_past_of_a_schedule_is_nothing_to_a_survivor(method):
    def value(schedule):
        claim = {"maturity": 2, "recovery_at_maturity": schedule}
        return answer("claims/price", {"rates": FLAT, "credit": HAZARD, "claim": claim, "method": {"type": method}})[
            "price"
        ]

    assert value(SCHEDULE) == pytest.approx(value(SCHEDULE | {"pillars": [0, 1], "amounts": [50, 70]}), rel=1e-12)
