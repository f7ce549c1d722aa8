"""The safeguarded secant method, against roots in closed form."""

import numpy as np
import pytest

from pricing.numerics.secant import FallingRoots


def solved(function, guesses):
    ones = np.ones(len(guesses))
    roots = FallingRoots.start(np.array(guesses), -ones, -20 * ones, 20 * ones)
    for _ in range(80):
        roots = roots.improved(function(roots.points), 1e-12)
    return roots.solutions


def test_it_finds_a_root_from_where_the_function_is_flat():
    assert solved(lambda x: 0.5 - np.tanh(3 * x), [-9.0, 0.0, 15.0]) == pytest.approx(np.arctanh(0.5) / 3, abs=1e-10)


def test_a_function_without_a_root_in_range_gives_nan():
    assert np.isnan(solved(lambda x: 25 - x, [0.0])).all()
