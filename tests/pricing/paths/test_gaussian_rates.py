"""The short cuts for fixings, against the state and the discount factor themselves."""

import numpy as np
import pytest

from pricing.paths.brownian import BrownianSource
from pricing.paths.drivers import LogGrowths
from pricing.paths.gaussian_rates import GaussianRatePaths
from pricing.paths.sobol import sobol_blocks
from pricing.paths.views import PathClock, PathSpace
from pricing.processes.covariances import Gaussian


@pytest.mark.parametrize("accrual", [0.25, 3.0, 30.0], ids=["short", "near the limit of the series", "beyond it"])
def test_a_fixing_s_surprise_is_its_discounted_growth_less_the_forward(accrual):
    space = PathSpace(sobol_blocks(1024, 1, 1024)[0], PathClock(20.0))
    motion = BrownianSource(space, ["rates"]).motion((("rates", 1.0),))
    rates = GaussianRatePaths(motion, Gaussian.constant(0.015, mean_reversion=0.03))
    view = space.view(np.array([0.1, 1.0, 7.77, 19.5]))
    loadings = np.full((4, 1), accrual)
    surprises = view.zeros()
    rates.write_surprises(LogGrowths(view, 0.001 * loadings, loadings), surprises)
    exact = np.exp(rates.log_discount(view)) * -np.expm1(-accrual * (0.001 + rates.state(view)))
    assert np.all((surprises - exact).std(axis=(1, 2)) < 0.003 * exact.std(axis=(1, 2)))
