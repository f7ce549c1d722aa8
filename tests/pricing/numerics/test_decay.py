"""Expected values come from SciPy's adaptive quadrature."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from pricing.numerics.decay import decay_moments, duration, duration_product_integral, exponential_tail

DECAYS = [0.0, 1e-13, -1e-9, 1e-4, 1.99e-4, 2.01e-4, -3e-3, 0.249, 0.251, 1.0, -4.0, 50.0]
REVERSIONS = [(0, 0), (0, 0.5), (1e-4, 2e-4), (3e-4, 2e-4), (0.3, 0.3), (0.1, 20)]
NEGATIVE_REVERSIONS = [(-0.05, -0.05), (-0.05, 0), (-0.05, 0.05), (-0.05, 0.0500001), (-1e-7, 1e-7), (-0.3, 0.7)]


@pytest.mark.parametrize("x", DECAYS)
def test_decay_moments_match_quadrature(x):
    level, slope = decay_moments(np.array([x]))
    assert level[0] == pytest.approx(quad(lambda u: math.exp(-x * u), 0, 1)[0], rel=1e-13)
    assert slope[0] == pytest.approx(quad(lambda u: u * math.exp(-x * u), 0, 1)[0], rel=1e-11)


@pytest.mark.parametrize("x", DECAYS)
def test_exponential_tail_matches_taylors_remainder(x):
    assert exponential_tail(x, 2) == pytest.approx(quad(lambda u: (1 - u) * math.exp(-x * u), 0, 1)[0], rel=1e-13)


@pytest.mark.parametrize(("a", "b"), REVERSIONS + NEGATIVE_REVERSIONS)
def test_the_product_of_durations_is_its_integral(a, b):
    expected = quad(lambda u: duration(a, u) * duration(b, u), 0, 5, epsabs=0, epsrel=1e-13)[0]
    assert duration_product_integral(a, b, 5.0) == pytest.approx(expected, rel=1e-11)
