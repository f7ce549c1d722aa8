"""The right to enter a swap on one of several dates, by backward induction under a Gaussian short rate.

At each exercise date two functions of the rate's state are tabulated: the value of exercising, and the value of
waiting. The latter is the discounted mean of the better of the two at the next date. That mean is taken by
Gauss–Legendre quadrature on each side of the exercise boundary, so the kink there costs no accuracy.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import roots_legendre

from pricing.arrays import Booleans, Floats, Integers, ragged_indices
from pricing.errors import NotApplicableError
from pricing.instruments.rates.flows import KnownFlows, TradeRows
from pricing.numerics.interpolation import UniformCubic
from pricing.processes.covariances import Gaussian
from pricing.rates.hull_white import HullWhite

SAME_TIME = 1e-6
"""A period that starts this many years before an exercise, which is rounding, starts at it."""

# A table must resolve the state's move to the next date. These counts serve while the state's whole spread is at most
# so many times that move, and the last count serves beyond.
_NODE_COUNTS = np.array([161, 321, 641])
_SPREAD_RATIOS = np.array([4.0, 8.0])
# In standard deviations of the state. Long bonds tilt the distribution that matters, which widens both.
_TABLE_REACH = 7.0
_QUADRATURE_REACH = 6.5
_LARGEST_TILT = 4.0
_LEAST_HALF_WIDTH = 1e-4
_ROOTS, _WEIGHTS = roots_legendre(24)


@dataclass(frozen=True, eq=False)
class ExerciseDates(TradeRows):
    """Each trade's dates are together and rising, and the trades are in order."""

    times: Floats

    @property
    def firsts(self) -> Integers:
        """The row of each trade's first date."""
        return np.flatnonzero(np.diff(self.trade_index, prepend=-1))

    @property
    def dates_left(self) -> Integers:
        """How many dates of the same trade follow each."""
        return self.trade_index.searchsorted(self.trade_index, "right") - 1 - np.arange(len(self))


@dataclass(frozen=True, eq=False)
class ExerciseTables:
    """Values to the holder, in the swap's currency. `dates` below are rows of the `ExerciseDates`."""

    model: HullWhite
    times: Floats
    centres: Floats
    half_widths: Floats
    longest_loadings: Floats
    """Of the last bond that each exercise brings."""
    gains: Floats
    """(dates, nodes): the value of exercising less that of waiting."""
    waiting: Floats
    """(dates, nodes): the value of not exercising, which is 0 at a trade's last date."""
    boundaries: Floats
    """The state at which the gain changes sign, or an end of the table where it never does."""

    @classmethod
    def solve(cls, model: HullWhite, dates: ExerciseDates, bonds: KnownFlows, nodes: int) -> "ExerciseTables":
        """`bonds` replicate the swaps. An exercise brings those whose periods start then or later."""
        date, bonds = _brought_by_each_date(dates, bonds)
        firsts = date.searchsorted(np.arange(len(dates)))
        loadings = model.noise.loading(np.maximum.reduceat(bonds.times, firsts) - dates.times)
        deviations = np.sqrt(np.maximum(model.noise.variance(0.0, dates.times), 0.0))
        tilts = loadings * deviations
        if not tilts.max() <= _LARGEST_TILT:
            raise NotApplicableError(
                f"By an exercise date the swap's last payment has a price volatility of {tilts.max():.0%}, which is "
                "too high to value a swaption. Lower the rates' volatility, or raise their mean reversion."
            )
        centres = model.forward_mean(dates.times)
        half_widths = (_TABLE_REACH + tilts) * deviations + np.abs(centres) + _LEAST_HALF_WIDTH
        states = centres[:, None] + half_widths[:, None] * np.linspace(-1, 1, nodes)

        log_prices = model.log_bond_price(dates.times[date], bonds.times, 0.0)
        bond_loadings = model.noise.loading(bonds.times - dates.times[date])
        prices = np.exp(log_prices[:, None] - bond_loadings[:, None] * states[date])
        exercising = np.add.reduceat(bonds.amounts[:, None] * prices, firsts)

        waiting = np.zeros(states.shape)
        tables = cls(model, dates.times, centres, half_widths, loadings, exercising, waiting, np.zeros(len(dates)))
        tables._roll_back(dates.dates_left, states)
        return tables

    def _roll_back(self, dates_left: Integers, states: Floats) -> None:
        """Fills in the tables, for all trades' last dates together, then for the dates before those, and so on."""
        for left in range(int(dates_left.max()) + 1):
            dates = np.flatnonzero(dates_left == left)
            if left:
                self.waiting[dates] = self.values_before(dates + 1, self.times[dates], states[dates])
                self.gains[dates] -= self.waiting[dates]
            self.boundaries[dates] = _sign_change(states[dates], self.gains[dates])

    def values_before(self, dates: Integers, times: Floats, states: Floats) -> Floats:
        """The value of options not yet exercised whose next dates are `dates`, at `times`, which are no later.

        `states` and the result are (dates, any number).
        """
        now, expiries = times[:, None], self.times[dates, None]
        means = self.model.forward_mean(expiries, now, states)
        deviations = np.sqrt(np.maximum(self.model.noise.variance(now, expiries), 1e-40))
        reach = _QUADRATURE_REACH + self.longest_loadings[dates, None] * deviations
        split = np.clip((self.boundaries[dates, None] - means) / deviations, -reach, reach)

        weighted_sum = np.zeros(states.shape)
        total_weight = np.zeros(states.shape)
        for low, high in ((-reach, split), (split, reach)):
            half_lengths = (high - low) / 2
            normals = (low + half_lengths)[..., None] + half_lengths[..., None] * _ROOTS
            table = self._interpolation(dates[:, None, None], means[..., None] + deviations[..., None] * normals)
            values = table.of(self.waiting) + np.maximum(table.of(self.gains), 0.0)
            densities = np.exp(-normals * normals / 2)
            weighted_sum += half_lengths * ((values * densities) @ _WEIGHTS)
            total_weight += half_lengths * (densities @ _WEIGHTS)
        return np.exp(self.model.log_bond_price(now, expiries, states)) * weighted_sum / total_weight

    def is_exercised(self, dates: Integers, states: Floats) -> Booleans:
        """Whether a holder who has not yet exercised does so on those dates, in those states. The two broadcast."""
        return self._interpolation(dates, states).of(self.gains) > 0

    def _interpolation(self, dates: Integers, states: Floats) -> UniformCubic:
        places = (states - self.centres[dates]) / self.half_widths[dates]
        nodes = self.gains.shape[1]
        return UniformCubic.at(dates, (places + 1) * ((nodes - 1) / 2), nodes)


def node_counts(noise: Gaussian, dates: ExerciseDates) -> Integers:
    """How many nodes the tables of each trade need. Dates that are close together need more."""
    waits = np.flatnonzero(dates.dates_left)
    variances = noise.variance(0.0, dates.times[waits])
    next_variances = noise.variance(dates.times[waits], dates.times[waits + 1])
    levels = np.zeros(len(dates), dtype=np.int64)
    levels[waits] = (variances[:, None] > _SPREAD_RATIOS**2 * next_variances[:, None]).sum(axis=1)
    counts: Integers = _NODE_COUNTS[np.maximum.reduceat(levels, dates.firsts)]
    return counts


def _brought_by_each_date(dates: ExerciseDates, bonds: KnownFlows) -> tuple[Integers, KnownFlows]:
    """The bonds again for each date whose exercise brings them, and that date's row."""
    bonds = bonds.select(np.argsort(bonds.trade_index, kind="stable"))
    firsts = bonds.trade_index.searchsorted(dates.trade_index)
    date, place = ragged_indices(bonds.trade_index.searchsorted(dates.trade_index, "right") - firsts)
    rows = firsts[date] + place
    is_brought = bonds.starts[rows] > dates.times[date] - SAME_TIME
    return date[is_brought], bonds.select(rows[is_brought])


def _sign_change(states: Floats, gains: Floats) -> Floats:
    """For each row, where the gain crosses zero most steeply, by linear interpolation, or else the lowest state."""
    steepness = np.abs(np.diff(gains)) * np.diff(gains > 0)
    rows, cells = np.arange(len(gains)), steepness.argmax(axis=1)
    rises = steepness[rows, cells]
    shares = np.divide(np.abs(gains[rows, cells]), rises, out=np.zeros(len(rows)), where=rises > 0)
    boundaries: Floats = states[rows, cells] + shares * (states[:, 1] - states[:, 0])
    return boundaries
