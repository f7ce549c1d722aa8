"""Compiled loops, against NumPy."""

import numba
import numpy as np
import pytest

from pricing.numerics.compiled import compiled


def sum_of_squares(values):
    total = values.dtype.type(0)
    for value in values:
        total += value * value
    return total


def test_one_loop_serves_every_precision_and_layout():
    loop, values = compiled(sum_of_squares), np.arange(100.0)
    for array in (values, values.astype(np.float32), values[::3], np.broadcast_to(2.0, 5)):
        assert loop(array) == array @ array


def test_a_nan_reaches_the_result():
    assert np.isnan(compiled(sum_of_squares)(np.array([1.0, np.nan, 2.0])))


@pytest.mark.parametrize(
    ("step", "error"), [("enable_caching", RuntimeError("no locator")), ("save_overload", OSError("disk full"))]
)
def test_it_runs_where_nothing_can_be_written(monkeypatch, tmp_path, step, error):
    attempts = []

    def fail(*_):
        attempts.append(step)
        raise error

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    owner = numba.core.dispatcher.Dispatcher if step == "enable_caching" else numba.core.caching.Cache
    monkeypatch.setattr(owner, step, fail)
    assert compiled(sum_of_squares)(np.array([3.0, 4.0])) == 25
    assert attempts == [step]
