"""Expected values are worked by hand."""

import numpy as np
import pytest

from pricing.numerics.steps import StepCurve


def test_a_step_holds_up_to_its_pillar_and_the_last_runs_on():
    curve = StepCurve(np.array([1.0, 3.0]), np.array([[0.1, 0.2], [1.0, 2.0]]))
    times = np.array([0.0, 1.0, 2.0, 5.0])
    assert curve.rate(times).tolist() == [0.1, 0.1, 0.2, 0.2]
    assert curve.integral(times, 1) == pytest.approx([0, 1, 3, 9])
