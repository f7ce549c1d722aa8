"""ratings/revalue from forward curves. The example's figures are those of CreditMetrics (J.P. Morgan, 1997)."""

import numpy as np
import pytest

from tests.calls import answer, refusal
from tests.documents import EXAMPLES
from tests.routes.ratings.test_ratings import CREDIT, MATRIX, RATES

_, BBB_BOND = EXAMPLES["ratings/revalue/creditmetrics-bbb-bond"]
# The curves are printed to 0.01%, and half of that moves a bond with a duration of 3.6 years by 0.02.
ROUNDING_OF_CURVES = 0.025
PUBLISHED_VALUES = [109.37, 109.19, 108.66, 107.55, 102.02, 98.10, 83.64, 51.13]


def test_the_bbb_bond_has_the_published_values_to_the_rounding_of_the_printed_curves():
    reply = answer("ratings/revalue", BBB_BOND)
    assert reply["values"] == pytest.approx(PUBLISHED_VALUES, abs=ROUNDING_OF_CURVES)
    assert reply["values"][3] == pytest.approx(6 + 6 / 1.041 + 6 / 1.0467**2 + 6 / 1.0525**3 + 106 / 1.0563**4)
    assert reply["probabilities"] == pytest.approx(np.array(BBB_BOND["credit"]["matrix"][3]) / 100)
    assert reply["expected_value"] == pytest.approx(107.09, abs=ROUNDING_OF_CURVES)
    assert round(reply["standard_deviation"], 2) == 2.99


def test_curves_that_round_to_the_printed_ones_give_every_published_value_to_the_cent():
    curves = {
        rating: curve | {"zero_rates": [rate - 0.000049 for rate in curve["zero_rates"]]}
        for rating, curve in BBB_BOND["rating_curves"].items()
    }
    reply = answer("ratings/revalue", BBB_BOND | {"rating_curves": curves})
    assert np.round(reply["values"], 2).tolist() == PUBLISHED_VALUES
    assert round(reply["expected_value"], 2) == 107.09


CURVES = {
    rating: {"pillars": [1], "zero_rates": [rate]} for rating, rate in zip("CAB", (0.12, 0.04, 0.06), strict=True)
}
REQUEST = {"rates": RATES, "credit": CREDIT, "horizon": 1, "rating_curves": CURVES}
BOND = {"maturity": 2, "coupon": 0.06, "recovery_rate": 0.4}


def test_an_earlier_coupon_earns_the_default_free_rate():
    reply = answer("ratings/revalue", REQUEST | {"bond": BOND})
    rates = np.array([0.04, 0.06, 0.12])
    values = 3 * np.exp(0.015) + 3 + 3 * np.exp(-rates / 2) + 103 * np.exp(-rates)
    assert reply["values"] == pytest.approx([*values, 40])
    assert reply["probabilities"] == pytest.approx(MATRIX[1])


def test_a_default_by_the_horizon_recovers_the_mean_of_a_recovery_curve():
    bond = {"maturity": 2, "recovery_curve": {"pillars": [0.5, 2], "recovery_rates": [0.6, 0.2]}}
    early, whole = answer("curves/credit", {"rates": RATES, "credit": CREDIT, "points": [0.5, 1]})[
        "default_probabilities"
    ]
    recovered = answer("ratings/revalue", REQUEST | {"bond": bond})["values"][-1]
    assert recovered == pytest.approx((60 * early + 20 * (whole - early)) / whole)


@pytest.mark.parametrize(
    ("curves", "pointer"),
    [
        (CURVES | {"D": CURVES["A"]}, "/rating_curves/D"),
        ({"A": CURVES["A"], "C": CURVES["C"]}, "/rating_curves/B"),
        (CURVES | {"B": {"pillars": [0], "zero_rates": [0.05]}}, "/rating_curves/B/pillars/0"),
    ],
)
def test_refusals_point_at_the_curve(curves, pointer):
    assert refusal("ratings/revalue", REQUEST | {"bond": BOND, "rating_curves": curves})["pointer"] == pointer
