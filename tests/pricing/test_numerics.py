"""Expected values come from SciPy's adaptive quadrature, or from closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from pricing.numerics.decay import decay_moments, exponential_tail
from pricing.numerics.quadrature import running_integral
from pricing.numerics.steps import StepCurve
from pricing.numerics.yields import continuous_yield

DECAYS = [0.0, 1e-13, -1e-9, 1e-4, 1.99e-4, 2.01e-4, -3e-3, 0.249, 0.251, 1.0, -4.0, 50.0]


@pytest.mark.parametrize("x", DECAYS)
def test_decay_moments_match_quadrature(x):
    level, slope = decay_moments(np.array([x]))
    assert level[0] == pytest.approx(quad(lambda u: math.exp(-x * u), 0, 1)[0], rel=1e-13)
    assert slope[0] == pytest.approx(quad(lambda u: u * math.exp(-x * u), 0, 1)[0], rel=1e-11)


@pytest.mark.parametrize("x", DECAYS)
def test_exponential_tail_matches_taylors_remainder(x):
    assert exponential_tail(x, 2) == pytest.approx(quad(lambda u: (1 - u) * math.exp(-x * u), 0, 1)[0], rel=1e-13)


def test_running_integral_copes_with_a_spike_and_a_singularity_at_zero():
    times = np.array([[7.0, 0.0], [0.3, 150.0]])
    spike, root = running_integral(lambda u: np.stack((1e6 * np.exp(-1e6 * u), u**-0.5)), times, np.empty(0))
    assert spike == pytest.approx(-np.expm1(-1e6 * times), abs=1e-12)
    assert root == pytest.approx(2 * np.sqrt(times), abs=1e-11)


def test_a_step_holds_up_to_its_pillar_and_the_last_runs_on():
    curve = StepCurve(np.array([1.0, 3.0]), np.array([[0.1, 0.2], [1.0, 2.0]]))
    times = np.array([0.0, 1.0, 2.0, 5.0])
    assert curve.rate(times).tolist() == [0.1, 0.1, 0.2, 0.2]
    assert curve.integral(times, 1) == pytest.approx([0, 1, 3, 9])


@pytest.mark.parametrize("rate", [-0.3, 0.0, 0.04, 25.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_yield_gives_back_its_price(rate, sign):
    times, amounts = np.array([0.1, 1.0, 30.0]), sign * np.array([2.0, 2.0, 102.0])
    assert continuous_yield(times, amounts, float(amounts @ np.exp(-rate * times))) == pytest.approx(rate, abs=1e-12)


def test_a_yield_that_could_be_one_of_two_is_not_given():
    # 5·x − 6·x² = 1 at both x = 1/2 and x = 1/3.
    assert continuous_yield(np.array([1.0, 2.0]), np.array([5.0, -6.0]), 1.0) is None
