"""Control variates: quantities on each path whose mean is known to be zero."""

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.paths.blocks import PathStatistics

_LEAST_PAIRS = 250
_POWERS = np.arange(2)


class Controls:
    """∫ (x − its mean)·tᵏ dt for each factor that antithetic pairs do not balance already.

    The means come from the drift alone, so a simulation still owes nothing to the formulas that it checks.
    """

    def __init__(self, model: Model, times: Floats) -> None:
        factors = model.rates.factor, model.credit.factor
        means = [factor.process.step_means(times) if factor else None for factor in factors]
        self._means = {place: mean for place, mean in enumerate(means) if mean is not None}
        self._weights = np.diff(times, prepend=0.0)[:, None] * times[:, None] ** _POWERS

    def __len__(self) -> int:
        return len(self._means) * len(_POWERS)

    def add(self, totals: Floats, node: int, states: tuple[FloatsLike, FloatsLike]) -> None:
        """Adds the part of one time to `totals`, (controls, paths)."""
        for rows, (place, means) in zip(range(0, len(self), len(_POWERS)), self._means.items(), strict=True):
            totals[rows : rows + len(_POWERS)] += self._weights[node, :, None] * (states[place] - means[node])


def controlled(tally: PathStatistics, count: int) -> PathStatistics:
    """The first `count` quantities, less what a regression on the rest, which are controls, explains."""
    mean, scatter = tally.mean[:, :count], tally.scatter[:, :count, :count]
    if count < tally.mean.shape[1] and tally.count >= _LEAST_PAIRS and np.isfinite(tally.scatter).all():
        shared = tally.scatter[:, :count, count:]
        slopes = shared @ np.linalg.pinv(tally.scatter[:, count:, count:], rcond=1e-10, hermitian=True)
        mean = mean - np.einsum("gqc,gc->gq", slopes, tally.mean[:, count:])
        scatter = scatter - slopes @ shared.swapaxes(1, 2)
    return PathStatistics(tally.count, mean, scatter)
