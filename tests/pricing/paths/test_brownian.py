"""Brownian motions from Sobol points and a stock of short paths, against the law of a Brownian motion."""

import numpy as np
import pytest

from pricing.paths.brownian import BrownianSource
from pricing.paths.drivers import LogNormalPaths
from pricing.paths.sobol import BRIDGE_DAYS, sobol_blocks
from pricing.paths.views import PathClock, PathSpace


def motion_at(days, horizon, step_days=64, mixture=(("a", 1.0),)):
    (block,) = sobol_blocks(8192, 1, 10_000)
    space = PathSpace(block, PathClock(horizon, step_days))
    paths = LogNormalPaths(BrownianSource(space, ["a", "b"]).motion(mixture), 1.0)
    times = np.array(days) / 365
    return paths.logarithm(space.view(times)).reshape(len(days), -1) + times[:, None] / 2


@pytest.mark.parametrize("step_days", [64, 4])
def test_moves_of_a_day_and_of_years_are_uncorrelated_and_have_their_lengths_as_variances(step_days):
    days = [0, 1, 15, 100, 101, 700, 2300, 2314, 3000]
    moves = np.diff(motion_at(days, 9, step_days), axis=0) / np.sqrt(np.diff(days) / 365)[:, None]
    assert np.cov(moves) == pytest.approx(np.eye(len(moves)), abs=0.05)
    assert np.mean(moves**4) == pytest.approx(3, abs=0.1)


def test_a_longer_horizon_leaves_the_earlier_path_as_it_is():
    assert np.array_equal(motion_at([3, 500], 2), motion_at([3, 500], 20))


def test_a_mixture_has_the_correlation_of_its_weights_from_day_to_day():
    first, second = (
        np.diff(motion_at([200, 203], 1, mixture=one), axis=0) for one in ((("a", 1.0),), (("a", 0.6), ("b", 0.8)))
    )
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(("paths", "sizes"), [(4, [128]), (10_000, [10_240]), (20_000, [10_240, 10_240])])
def test_paths_are_rounded_up_to_whole_scramblings(paths, sizes):
    assert [block.size for block in sobol_blocks(paths, 1, 10_240)] == sizes


def test_the_last_of_many_drivers_has_normal_points_on_all_its_days():
    (block,) = sobol_blocks(1024, 1, 10_000)
    normals = block.normals("market", 20 * len(BRIDGE_DAYS)).reshape(-1, block.scramblings, block.scrambling_size)
    assert normals.mean(axis=-1) == pytest.approx(0, abs=0.03)
    assert normals.std(axis=-1) == pytest.approx(1, abs=0.08)
