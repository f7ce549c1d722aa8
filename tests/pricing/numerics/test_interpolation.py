"""A cubic is its own interpolant."""

import numpy as np
import pytest

from pricing.numerics.interpolation import UniformCubic


def cubic(place):
    return 1 + place - 0.3 * place**2 + 0.05 * place**3


def test_each_row_is_read_at_its_own_places_and_is_level_beyond_its_ends():
    tables = np.outer([1, -2], cubic(np.arange(8)))
    places = np.array([[0.2, 3.0, 6.9], [-4.0, 2.5, 11.0]])
    values = UniformCubic.at(np.array([[0], [1]]), places, 8).of(tables)
    assert values == pytest.approx([[1], [-2]] * cubic(places.clip(0, 7)), rel=1e-13)
