import numpy as np
import pytest
from scipy.optimize import minimize

from pricing.calibration.rating_generators import Repair, repaired
from pricing.credit.rating import with_zero_sums

LOGARITHM = with_zero_sums(np.array([[0, 0.1, 0.0002, -0.003], [0.05, 0, 0.08, 0.01], [-0.01, 0.1, 0, 0.2], [0] * 4]))


def test_the_nearest_repair_is_the_least_squares_generator():
    def row(moves):
        return np.append(-moves.sum(), moves)

    best = minimize(lambda x: 1e4 * ((row(x) - LOGARITHM[0]) ** 2).sum(), np.ones(3), bounds=[(0, 1)] * 3, tol=1e-15)
    assert repaired(LOGARITHM, Repair.NEAREST)[0] == pytest.approx(row(best.x), abs=1e-7)


def test_the_other_repairs_match_a_row_worked_by_hand():
    assert repaired(LOGARITHM, Repair.DIAGONAL)[2] == pytest.approx([0, 0.1, -0.3, 0.2])
    share = 0.01 / 0.59
    expected = [0, 0.1 * (1 - share), -0.29 * (1 + share), 0.2 * (1 - share)]
    assert repaired(LOGARITHM, Repair.WEIGHTED)[2] == pytest.approx(expected)


@pytest.mark.parametrize("repair", Repair)
def test_a_valid_row_is_left_alone(repair):
    assert repaired(LOGARITHM, repair)[1] == pytest.approx(LOGARITHM[1], abs=1e-15)
