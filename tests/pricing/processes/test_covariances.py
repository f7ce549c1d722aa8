"""Expected values come from SciPy's quadrature of the Itô isometry."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from pricing.errors import NotApplicableError
from pricing.processes import covariances
from pricing.processes.covariances import Gaussian
from pricing.processes.gaussian import SteppedOrnsteinUhlenbeck

FALLING = Gaussian((0.012, 0.009, 0.0, 0.007), 0.08, (1.0, 2.5, 4.0))
EXPLOSIVE = Gaussian((0.004, 0.01), -0.08, (3.0,))
SPOT = Gaussian.constant(0.1)


def in_state(noise, time, end):
    volatility = noise.volatilities[sum(node < time for node in noise.nodes)]
    return volatility * math.exp(-noise.mean_reversion * (end - time))


def in_integral(noise, time, end):
    return quad(lambda later: in_state(noise, time, later), time, end)[0]


@pytest.mark.parametrize(("start", "end"), [(0, 0.5), (0, 9), (1.7, 3.2), (5, 6)])
@pytest.mark.parametrize(("first", "second"), [(FALLING, FALLING), (FALLING, EXPLOSIVE), (SPOT, EXPLOSIVE)])
@pytest.mark.parametrize(
    ("covariance", "first_weight", "second_weight"),
    [
        (covariances.of_states, in_state, in_state),
        (covariances.of_state_and_integral, in_state, in_integral),
        (covariances.of_integrals, in_integral, in_integral),
    ],
)
def test_covariances_integrate_the_shocks_weights(covariance, first_weight, second_weight, first, second, start, end):
    def product(time):
        return first_weight(first, time, end) * second_weight(second, time, end)

    expected = quad(product, start, end, points=[1, 2.5, 3, 4], epsabs=0)[0]
    assert covariance(first, second, start, end) == pytest.approx(expected, rel=1e-10)


def test_a_step_across_a_node_has_the_exact_variance():
    process = SteppedOrnsteinUhlenbeck(FALLING).during(0.5, 3.0)
    after, _ = process.step(np.zeros(1), 2.5, np.ones(1), None)
    expected = quad(lambda time: in_state(FALLING, time, 3.0) ** 2, 0.5, 3.0, points=[1, 2.5])[0]
    assert after.item() ** 2 == pytest.approx(expected, rel=1e-10)


def test_a_formula_for_one_volatility_is_not_given_the_first_of_several():
    with pytest.raises(NotApplicableError):
        SteppedOrnsteinUhlenbeck(FALLING).diffusion(np.zeros(1))
