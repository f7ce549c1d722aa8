"""Expected values are closed forms."""

import numpy as np
import pytest

from pricing.numerics.quadrature import running_integral


def test_running_integral_copes_with_a_spike_and_a_singularity_at_zero():
    times = np.array([[7.0, 0.0], [0.3, 150.0]])
    spike, root = running_integral(lambda u: np.stack((1e6 * np.exp(-1e6 * u), u**-0.5)), times, np.empty(0))
    assert spike == pytest.approx(-np.expm1(-1e6 * times), abs=1e-12)
    assert root == pytest.approx(2 * np.sqrt(times), abs=1e-11)
