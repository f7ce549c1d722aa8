"""Control variates: quantities on each path whose mean is known to be zero."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.paths.blocks import PathStatistics

# With fewer samples, the error in the fitted slopes would spoil the standard error.
_LEAST_PAIRS = 250
_POWERS = np.arange(2)


class Controls:
    """∫ (x − E[x])·tᵏ dt for k = 0 and 1, for each state x whose noise antithetic pairs do not cancel already.

    E[x] comes from the drift alone, so the simulation stays independent of the formulas that it checks.
    """

    def __init__(self, model: Model, times: Floats) -> None:
        factors = (model.rates.factor, *model.credit.factors)
        means = [factor.process.step_means(times) if factor else None for factor in factors]
        self._means = {index: mean for index, mean in enumerate(means) if mean is not None}
        self._weights = np.diff(times, prepend=0.0)[:, None] * times[:, None] ** _POWERS

    def __len__(self) -> int:
        return len(self._means) * len(_POWERS)

    def add(self, totals: Floats, time_index: int, states: Sequence[FloatsLike]) -> None:
        """Adds one time's term of each integral to `totals`, (controls, paths). `states` are of rates and credit."""
        weights = self._weights[time_index, :, None]
        for control, (factor, means) in enumerate(self._means.items()):
            rows = slice(control * len(_POWERS), (control + 1) * len(_POWERS))
            totals[rows] += weights * (states[factor] - means[time_index])


def apply_controls(statistics: PathStatistics, count: int) -> PathStatistics:
    """The first `count` quantities, less their regression on the remaining ones, which are the controls."""
    mean = statistics.mean[:, :count]
    scatter = statistics.scatter[:, :count, :count]
    has_controls = count < statistics.mean.shape[1]
    if has_controls and statistics.count >= _LEAST_PAIRS and np.isfinite(statistics.scatter).all():
        with_controls = statistics.scatter[:, :count, count:]
        among_controls = statistics.scatter[:, count:, count:]
        slopes = with_controls @ np.linalg.pinv(among_controls, rcond=1e-10, hermitian=True)
        mean = mean - np.einsum("gqc,gc->gq", slopes, statistics.mean[:, count:])
        scatter = scatter - slopes @ with_controls.swapaxes(1, 2)
    return PathStatistics(statistics.count, mean, scatter)
