"""What happens on the very day that a period ends."""

import pytest
import QuantLib as ql

from tests.calls import answer
from tests.models import FLAT


@pytest.mark.parametrize("day", [14, 15, 16])
def test_a_bond_that_settles_on_its_coupon_date_has_accrued_nothing(day):
    """QuantLib's accrued interest, for a trade that settles around the coupon of 15 March."""
    schedule = ql.MakeSchedule(ql.Date(15, 9, 2026), ql.Date(15, 3, 2030), ql.Period("6M"))
    theirs = ql.FixedRateBond(0, 100, schedule, [0.06], ql.Thirty360(ql.Thirty360.BondBasis))
    bond = {"maturity": "2030-03-15", "coupon": 0.06, "settlement_date": f"2027-03-{day}", "recovery_rate": 0.4}
    market = {"valuation_date": "2027-03-11", "rates": FLAT, "credit": {"type": "constant_hazard", "hazard_rate": 0.02}}
    reply = answer("bonds/price", market | {"bond": bond})
    assert reply["accrued"] == pytest.approx(theirs.accruedAmount(ql.Date(day, 3, 2027)), abs=1e-12)


@pytest.mark.parametrize("estimator", ["duration", "cohort"])
def test_a_rating_move_counts_at_the_end_of_the_window_but_not_at_its_start(estimator):
    """Counted from the definition: one name is B throughout, and the other A until it defaults at the last moment."""
    events = {"early": [(0, "A"), (1, "B")], "late": [(0, "A"), (3, "D")]}
    histories = [
        {"id": name, "events": [{"at": at, "rating": rating} for at, rating in moves]} for name, moves in events.items()
    ]
    window = {"states": ["A", "B", "D"], "start": 1, "end": 3, "estimator": estimator}
    reply = answer("ratings/estimate", window | {"histories": histories})
    assert reply["transition_counts"][0][1:] == [0, 1]
    assert reply["time_at_risk"] == pytest.approx([2, 2, 0])
