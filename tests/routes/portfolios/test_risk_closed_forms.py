"""The risk of a zero-coupon bond, whose value any parallel move multiplies by exp(−move × maturity)."""

import pytest

from tests.calls import answer
from tests.models import FLAT, ZERO_CURVE, hull_white

WEIBULL = {"type": "weibull", "rate": 0.02, "shape": 1.3, "recovery_rate": 0.4}
ZERO = {"maturity": 5, "recovery_scheme": "market_value"}


def test_a_rate_move_shifts_the_curve_that_hull_white_fits():
    """Closed form: the duration is the maturity."""
    rates = hull_white(ZERO_CURVE, 0.1, 0.01)
    reply = answer("bonds/price", {"rates": rates, "credit": WEIBULL, "bond": ZERO, "risk": True})
    assert reply["risk"]["ir01"] == pytest.approx(-5e-4 * reply["value"], rel=1e-6)


def test_under_recovery_of_market_value_a_spread_move_is_a_move_of_the_yield():
    """Closed form: the hazard rate rises by 1 bp over the loss rate, and the bond is discounted at their product."""
    reply = answer("bonds/price", {"rates": FLAT, "credit": WEIBULL, "bond": ZERO, "risk": True})
    assert reply["risk"]["cs01"] == pytest.approx(-5e-4 * reply["value"], rel=1e-6)
