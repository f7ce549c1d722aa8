import numpy as np
import pytest
from scipy import stats

from pricing.multiname.loss.capped_sum import CappedSum
from pricing.multiname.loss.grid import LossGrid, common_unit
from pricing.multiname.loss.panels import panels_between, refine, sample_times, weights_on_samples
from pricing.multiname.loss.recursion import shortfall, shortfall_and_impacts


def test_the_common_unit_of_losses_is_found_through_rounding():
    assert common_unit(np.array([0.6, 0.75, 0.65, 0.8]) / 125, 1e-6) == pytest.approx(0.05 / 125, rel=1e-12)
    assert common_unit(np.array([1, np.sqrt(2)]), 1e-4) is None


@pytest.mark.parametrize(
    "grid", [LossGrid.exact(np.array([2.0, 3, 5, 9]), 7.5, 1), LossGrid.interpolated(np.array([2.0, 3, 5, 9]), 7.5, 64)]
)
def test_a_names_impact_is_the_difference_between_its_survival_and_its_default(grid):
    probabilities = np.array([[0.1, 1.0], [0.5, 0.0], [0.999, 0.3], [0.2, 0.2]])
    _, impacts = shortfall_and_impacts(grid, probabilities)
    for name in range(4):
        is_name = np.arange(4)[:, None] == name
        alive, defaulted = (shortfall(grid, np.where(is_name, fate, probabilities)) for fate in (0.0, 1.0))
        assert impacts[name] == pytest.approx(alive - defaulted, abs=1e-13)


def test_many_losses_that_share_no_unit_match_a_convolution_of_two_binomials():
    sizes = np.repeat([0.006, 0.006 / np.sqrt(2)], 50)
    cutoffs = np.repeat(stats.norm.ppf([0.05, 0.15]), 50)[:, None]
    capped = CappedSum.of(sizes, 1, 0.07, 0.3, 1e-7, cutoffs)
    factor = np.linspace(-7, 7, 281)
    counts = np.arange(51)
    first, second = (
        stats.binom.pmf(counts[:, None], 50, stats.norm.cdf((cutoff - np.sqrt(0.3) * factor) / np.sqrt(0.7)))
        for cutoff in (cutoffs[0], cutoffs[-1])
    )
    payoffs = np.minimum(np.add.outer(sizes[0] * counts, sizes[-1] * counts), 0.07)
    expected = np.einsum("ij,iz,jz,z->", payoffs, first, second, 0.05 * stats.norm.pdf(factor), optimize=True)
    assert capped.grid.shares is not None
    assert capped.values(cutoffs).item() == pytest.approx(expected, abs=3e-7)


def test_a_coarse_grid_has_no_second_order_error_from_the_kink_at_the_cap():
    """Against all 2¹⁸ outcomes. Without its correction the grid would be off by unit²/12 × the density, or 4e-4."""
    sizes = np.random.default_rng(1).uniform(0.5, 1.5, 18)
    losses = np.zeros(1)
    for size in sizes:
        losses = np.concatenate((losses, losses + size))
    on_grid = shortfall(LossGrid.interpolated(sizes, 9.0, 54), np.full((18, 1), 0.5)).item()
    assert on_grid == pytest.approx(np.maximum(9 - losses, 0).mean(), abs=4e-5)


def test_panels_are_cut_until_they_resolve_a_sudden_rise():
    def rise(times):
        return stats.norm.cdf(times, loc=1.3, scale=0.02)

    panels = panels_between(np.array([]), 5.0)
    panels, values = refine(panels, rise(sample_times(panels)), rise, 1e-7)
    middles = (np.arange(5000) + 0.5) / 1000
    integral = weights_on_samples(panels, middles, np.full((1, 5000), 1e-3)) @ values
    assert integral == pytest.approx(5 - 1.3, abs=1e-6)
