"""Options on a Gaussian short rate, valued on a grid of its states and then looked up on each path.

Take the bond of the last expiry as the numeraire, and measure the state in standard deviations, as ξ. Then ξ at an
expiry is sin θ·ξ(t) + cos θ·Z, for a standard normal Z and an angle θ that rises from 0 today to π/2 at the expiry.
So the expectation of any payoff is the same few matrices times its values on the grid, whatever the model.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pricing.arrays import Floats, Integers
from pricing.counterparty.market_paths import DenominationPaths
from pricing.counterparty.valuation.base import SAME_TIME
from pricing.numerics.black import bachelier
from pricing.paths.views import PathValues, PathView, once_a_view
from pricing.processes.covariances import Gaussian

NODE_COUNT = 225
_WIDEST = 7.0
_NODES, _SPACING = np.linspace(-_WIDEST, _WIDEST, NODE_COUNT, retstep=True)
_SINES = np.sin(np.linspace(0, np.pi / 2, 33))
_LEAST_DEVIATION = 1e-12


@cache
def _expectations(precision: np.dtype[Any]) -> PathValues:
    """(angles, nodes at the expiry, nodes now): the weights of a payoff that is linear between the nodes."""
    # Averaging a kink over its cell, and joining the nodes by lines, each act like a little more variance.
    variances = np.maximum(1 - _SINES**2 - _SPACING**2 / 12 - _SPACING**2 / 6, 0.0)
    means = _SINES[:, None, None] * _NODES
    calls = bachelier(means - _NODES[:, None], np.sqrt(variances)[:, None, None])
    chances_above = -np.diff(calls, axis=1) / _SPACING
    weights = -np.diff(chances_above, axis=1, prepend=1.0, append=0.0)
    return np.where(weights > np.finfo(precision).eps ** 2, weights, 0.0).astype(precision)


def averaged_positive_part(gains: Floats) -> Floats:
    """The mean of max(gain, 0) over each node's cell, so that a value moves smoothly as its kink passes the nodes."""
    change = np.abs(np.gradient(gains, axis=-1))
    is_kinked = np.abs(gains) < change / 2
    rounded = (gains + change / 2) ** 2 / (2 * np.where(is_kinked, change, 1.0))
    return np.where(is_kinked, rounded, np.maximum(gains, 0.0))


@dataclass(frozen=True)
class StateGrid:
    """The state x is the short rate less today's forward rate."""

    noise: Gaussian
    last_expiry: float

    def deviations(self, times: Floats) -> Floats:
        return np.maximum(np.sqrt(np.maximum(self.noise.variance(0.0, times), 0.0)), _LEAST_DEVIATION)

    def tilts(self, times: Floats) -> Floats:
        """The standard deviation of the numeraire's logarithm. ξ is x/deviation + tilt."""
        return self.noise.loading(self.last_expiry - times) * self.deviations(times)

    def states(self, expiries: Floats) -> Floats:
        """x on the nodes, (expiries, nodes)."""
        return self.deviations(expiries)[:, None] * (_NODES - self.tilts(expiries)[:, None])

    def per_numeraire(self, expiries: Floats, payoffs: Floats) -> Floats:
        tilts = self.tilts(expiries)[:, None]
        ratios: Floats = payoffs * np.exp(tilts * _NODES - tilts**2 / 2)
        return ratios


@dataclass(frozen=True, eq=False)
class TabulatedOptions:
    """Payoffs at their expiries, which count from `starts` on. They are sorted by owner."""

    grid: StateGrid
    owners: Integers
    starts: Floats
    expiries: Floats
    payoffs: Floats
    """(options, nodes): in the base currency at today's spot, times P(0, expiry), per unit of the numeraire."""


class OptionSums:
    """The values of each owner's tabulated options."""

    def __init__(self, options: TabulatedOptions, paths: DenominationPaths) -> None:
        self._options = options
        self._paths = paths
        self._payoffs = options.payoffs.astype(paths.space.precision)
        self._deviations = options.grid.deviations(options.expiries)

    @once_a_view
    def _places(self, view: PathView) -> tuple[Integers, PathValues, PathValues]:
        """On each path: the node below ξ, how far it is towards the next, and the numeraire's discounted price."""
        grid = self._options.grid
        times = np.minimum(view.market_times, grid.last_expiry)
        tilts = grid.tilts(times)
        standardised = self._paths.rates.state(view) * view.on_paths(1 / grid.deviations(times)) + view.on_paths(tilts)
        numeraire = np.exp(
            self._paths.log_deflator(view) - view.on_paths(tilts) * standardised + view.on_paths(tilts**2 / 2)
        )
        places = (np.clip(standardised, -_WIDEST, _WIDEST) + _WIDEST) / float(_SPACING)
        below = np.minimum(np.floor(places), NODE_COUNT - 2)
        return below.astype(np.int64), places - below, numeraire

    def _blend(self, view: PathView, owners: Integers) -> tuple[csr_array, Integers, Integers]:
        """A matrix from tables at standard angles to each row, group and owner, and each table's angle and option."""
        options = self._options
        is_near = (options.expiries > view.earliest + SAME_TIME) & (options.starts <= view.latest + SAME_TIME)
        near = np.flatnonzero(is_near & np.isin(options.owners, owners))
        after = view.times.reshape(-1, 1) + SAME_TIME
        cells, found = np.nonzero((options.starts[near] <= after) & (after < options.expiries[near]))
        live = near[found]

        times = view.market_times.ravel()
        decays = np.exp(-options.grid.noise.mean_reversion * (options.expiries[live] - times[cells]))
        sines = decays * options.grid.deviations(times)[cells] / self._deviations[live]
        places = np.interp(sines, _SINES, np.arange(len(_SINES)))
        lower = np.minimum(places.astype(np.int64), len(_SINES) - 2)
        keys = (lower[:, None] + np.arange(2)) * len(near) + found[:, None]
        is_used = np.bincount(keys.ravel(), minlength=len(_SINES) * len(near)) > 0
        weights = np.column_stack((lower + 1 - places, places - lower)).astype(view.space.precision)

        rows = cells * len(owners) + owners.searchsorted(options.owners[live])
        row_starts = 2 * rows.searchsorted(np.arange(len(times) * len(owners) + 1))
        columns = (np.cumsum(is_used) - 1)[keys.ravel()]
        matrix = csr_array((weights.ravel(), columns, row_starts), shape=(len(row_starts) - 1, int(is_used.sum())))
        angles, used = np.divmod(np.flatnonzero(is_used), max(len(near), 1))
        return matrix, angles, near[used]

    def _cells(self, view: PathView, owners: Integers) -> Integers:
        """Each path's lower node in the owners' flattened tables, (rows, groups, owners, group size)."""
        tables = np.arange(view.times.size * len(owners)).reshape(*view.times.shape, -1, 1)
        return tables * NODE_COUNT + self._places(view)[0][:, :, None]

    def values(self, view: PathView, owners: Integers) -> PathValues:
        """(rows, groups, owners, group size), for rising owners."""
        matrix, angles, options = self._blend(view, owners)
        at_angles = self._payoffs[options]
        for angle in np.unique(angles):
            at_angles[angles == angle] @= _expectations(self._payoffs.dtype)[angle]
        tables = (matrix @ at_angles).ravel()
        _, shares, numeraire = self._places(view)
        cells = self._cells(view, owners)
        values: PathValues = tables.take(cells) * ((1 - shares) * numeraire)[:, :, None]
        values += tables[1:].take(cells) * (shares * numeraire)[:, :, None]
        return values

    def add_gradient(self, view: PathView, owners: Integers, weights: PathValues, tally: Floats) -> None:
        """Adds to (options, nodes) the derivative of Σ weights × values by the payoffs."""
        matrix, angles, options = self._blend(view, owners)
        _, shares, numeraire = self._places(view)
        cells = self._cells(view, owners).ravel()
        size = matrix.shape[0] * NODE_COUNT
        by_node = np.bincount(cells, (weights * ((1 - shares) * numeraire)[:, :, None]).ravel(), size)
        by_node[1:] += np.bincount(cells, (weights * (shares * numeraire)[:, :, None]).ravel(), size)[:-1]
        at_angles = matrix.T @ by_node.reshape(-1, NODE_COUNT).astype(view.space.precision)
        for angle in np.unique(angles):
            tally[options[angles == angle]] += at_angles[angles == angle] @ _expectations(self._payoffs.dtype)[angle].T
