"""A standard CDS with a start of its own. On 4 November 2026 the current period runs from 21 September."""

import pytest

from tests.calls import answer

MARKET = {"valuation_date": "2026-11-04", "rates": {"type": "flat", "rate": 0.03}}
CREDIT = {"type": "constant_hazard", "hazard_rate": 0.02, "recovery_rate": 0.4}
CDS = {"side": "buy", "notional": 1e7, "coupon": 0.01, "maturity": "5Y"}


def codes_and_pointers(reply):
    return [(warning["code"], warning["pointer"]) for warning in reply["warnings"]]


@pytest.mark.parametrize(("start", "accrued_days"), [("2026-09-22", 44), ("2026-10-15", 21), ("2026-11-05", 0)])
def test_a_start_inside_the_current_period_loses_accrued_days_and_draws_a_warning(start, accrued_days):
    reply = answer("cds/price", MARKET | {"credit": CREDIT, "cds": CDS | {"start": start}})
    assert reply["accrued_days"] == accrued_days
    assert codes_and_pointers(reply) == [("start_inside_period", "/cds/start")]
    assert f"{45 - accrued_days} days" in reply["warnings"][0]["detail"]


@pytest.mark.parametrize("start", ["2024-02-13", "2026-09-21", "2026-12-21", "2027-02-01"])
def test_a_start_outside_the_current_period_draws_none(start):
    assert answer("cds/price", MARKET | {"credit": CREDIT, "cds": CDS | {"start": start}})["warnings"] == []


def test_a_book_is_warned_too():
    trades = [CDS | {"id": "standard"}, CDS | {"id": "confirmed", "start": "2026-10-15"}]
    trades = [trade | {"type": "cds", "reference": "A"} for trade in trades]
    reply = answer("portfolios/price", MARKET | {"credits": {"A": CREDIT}, "trades": trades})
    assert codes_and_pointers(reply) == [("start_inside_period", "/trades/1/start")]
