"""A yield is checked by discounting with it."""

import numpy as np
import pytest

from pricing.numerics.yields import continuous_yield


@pytest.mark.parametrize("rate", [-0.3, 0.0, 0.04, 25.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_yield_gives_back_its_price(rate, sign):
    times, amounts = np.array([0.1, 1.0, 30.0]), sign * np.array([2.0, 2.0, 102.0])
    assert continuous_yield(times, amounts, float(amounts @ np.exp(-rate * times))) == pytest.approx(rate, abs=1e-12)


def test_a_yield_that_could_be_one_of_two_is_not_given():
    # 5·x − 6·x² = 1 at both x = 1/2 and x = 1/3.
    assert continuous_yield(np.array([1.0, 2.0]), np.array([5.0, -6.0]), 1.0) is None
