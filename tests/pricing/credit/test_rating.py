import numpy as np
import pytest
from scipy.linalg import expm

from pricing.credit.rating import Rating, with_zero_sums

TIMES = np.array([0, 1e-9, 0.01, 0.25, 1, 3.7, 30, 200])
GENERATORS = {
    "defective": [[0, 0.4, 0, 0], [0, 0, 0.4, 0], [0, 0, 0, 0.4], [0, 0, 0, 0]],
    "complex": [[0, 3, 0, 0.01], [0, 0, 3, 0.1], [3, 0, 0, 0.5], [0, 0, 0, 0]],
    "stiff": [[0, 900, 0, 0], [400, 0, 0.1, 0.01], [0, 0.2, 0, 0.3], [0, 0, 0, 0]],
    "with a safe rating": [[0, 0, 0, 0], [0.2, 0, 0.1, 0.01], [0, 0.2, 0, 0.3], [0, 0, 0, 0]],
}


def chain(rates, rating=0):
    return Rating(with_zero_sums(np.array(rates, dtype=float)), rating)


@pytest.mark.parametrize("kind", GENERATORS)
@pytest.mark.parametrize("rating", range(3))
def test_the_curve_is_scipys_matrix_exponential(kind, rating):
    credit = chain(GENERATORS[kind], rating)
    alive = np.array([expm(time * credit.generator[:-1, :-1])[rating] for time in TIMES])
    assert credit.survival_probability(TIMES) == pytest.approx(alive.sum(axis=1), rel=1e-9, abs=0)
    assert credit.rate(TIMES) == pytest.approx(alive @ credit.generator[:-1, -1] / alive.sum(axis=1), rel=1e-9)


def test_both_tails_keep_their_digits():
    """Three stages at one rate make an Erlang time, whose survival is exp(−x)·(1 + x + x²/2)."""
    credit = chain(20 * np.eye(4, k=1))
    assert credit.integral(np.array(1e-7)) == pytest.approx(2e-6**3 / 6, rel=1e-5, abs=0)
    x = 20 * 200.0
    assert credit.integral(np.array(200.0)) == pytest.approx(x - np.log(1 + x + x**2 / 2), rel=1e-12)
    assert credit.rate(np.array(200.0)) == pytest.approx(10 * x**2 / (1 + x + x**2 / 2), rel=1e-10)
