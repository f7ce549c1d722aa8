"""Hull–White and Vasicek rates on the paths of a block."""

from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.numerics.compiled import compiled
from pricing.paths.brownian import BrownianMotion
from pricing.paths.drivers import GaussianRateLaw, LogGrowths, ShortRatePaths
from pricing.paths.views import PathValues, PathView, once_a_view
from pricing.processes import covariances
from pricing.processes.covariances import Gaussian

# Up to this z, in the most extreme state, five terms of its series stand in for 1 − exp(−z).
_LARGEST_SMALL_GROWTH = 0.75


class GaussianRatePaths(ShortRatePaths):
    """Hull–White or Vasicek rates. `quanto` is ρ·σ_fx, by which a foreign rate drifts at −quanto·σ(t).

    The noise is z(t) = exp(−aτ)·z(knot) + σ·(ΔW − a·A), a time τ after the last knot, and its integral gains
    B(τ)·z(knot) + σ·A. Here A = ∫ exp(−a(t − s))·ΔW(s) ds, which is (1 − aτ/3)·∫ ΔW ds while aτ is small.
    """

    def __init__(self, motion: BrownianMotion, noise: Gaussian, quanto: float = 0.0) -> None:
        clock = motion.space.clock
        super().__init__(GaussianRateLaw(noise), clock)
        self._motion = motion
        self._reversion = noise.mean_reversion
        self._volatilities = noise.volatility_at((clock.knot_times[:-1] + clock.knot_times[1:]) / 2)
        self._on_knots = self._step_from_knot_to_knot()
        """(2, knots, groups, group size): the noise, and its integral."""

        times = clock.tick_times
        self._variances = np.maximum(noise.variance(0.0, times), 0.0)
        self._means = covariances.of_state_and_integral(noise, noise, 0.0, times)
        self._mean_integrals = covariances.of_integrals(noise, noise, 0.0, times) / 2
        if quanto:
            exchange_rate = Gaussian.constant(quanto)
            self._means -= covariances.of_states(noise, exchange_rate, 0.0, times)
            self._mean_integrals -= covariances.of_state_and_integral(exchange_rate, noise, 0.0, times)
        self.reach_by_tick = self.reach_by_tick + np.abs(self._means)

    def _weights(self, intervals: Integers, elapsed: Floats) -> Floats:
        """(..., 2, 5): z and ∫ z in terms of the walk, its integral, the drift, and z and ∫ z at the knot."""
        volatilities = self._volatilities[intervals]
        scales = self._motion.scales[intervals]
        reverted = self._reversion * elapsed
        area_weights = volatilities / (1 + reverted / 3)
        weights = np.zeros((*elapsed.shape, 2, 5))
        of_noise, of_integral = weights[..., 0, :], weights[..., 1, :]
        of_integral[..., 1] = area_weights * scales * self._motion.space.clock.tick_lengths[intervals]
        of_integral[..., 2] = area_weights * elapsed**2 / 2
        of_integral[..., 3] = self.law.loading(elapsed)
        of_noise -= self._reversion * of_integral
        of_noise[..., 0] += volatilities * scales
        of_noise[..., 2] += volatilities * elapsed
        of_noise[..., 3] += 1.0
        of_integral[..., 4] = 1.0
        return weights

    def _step_from_knot_to_knot(self) -> PathValues:
        space = self._motion.space
        count = space.clock.interval_count
        weights = self._weights(np.arange(count), np.diff(space.clock.knot_times[: count + 1])).astype(space.precision)
        on_knots = np.empty((2, count, space.block.groups, space.block.group_size), space.precision)
        inputs = space.zeros(5)
        for knot in range(count):
            on_knots[:, knot] = inputs[3:]
            inputs[0], inputs[1], inputs[2] = self._motion.over_interval(knot)
            inputs[3:] = (weights[knot] @ inputs.reshape(5, -1)).reshape(inputs[3:].shape)
        return on_knots

    @once_a_view
    def _state_and_log_discount(self, view: PathView) -> tuple[PathValues, PathValues]:
        """Both are weighted sums of the same few arrays, which are gathered once, a few rows at a time."""
        of_parts = self._weights(view.intervals, view.space.clock.since_knot[view.ticks])
        means = np.dstack((self._means[view.ticks], self._mean_integrals[view.ticks]))
        weights = np.concatenate((of_parts, means[..., None]), axis=-1).astype(view.space.precision)
        weights[..., 1, :] *= -1

        walks, walk_integrals, walk_rows = self._motion.walk_rows(view)
        drifts, drift_rows = self._motion.drift_rows(view)
        noise, knot_rows = view.flat_rows(self._on_knots[0], view.intervals)
        noise_integrals = self._on_knots[1].reshape(noise.shape)

        batches = view.row_batches()
        all_parts = np.ones((6, batches[0].stop, *view.shape[1:]), view.space.precision)
        sums = np.empty((2, *view.shape), view.space.precision)
        for rows in batches:
            parts = all_parts[:, : rows.stop - rows.start]
            parts[0] = walks[walk_rows[rows]]
            parts[1] = walk_integrals[walk_rows[rows]]
            drifts.take(drift_rows[rows], axis=0, out=parts[2], mode="clip")
            noise.take(knot_rows[rows], axis=0, out=parts[3], mode="clip")
            noise_integrals.take(knot_rows[rows], axis=0, out=parts[4], mode="clip")
            np.matmul(weights[rows], parts.transpose(1, 2, 0, 3), out=sums[:, rows].transpose(1, 2, 0, 3))
        return sums[0], sums[1]

    @once_a_view
    def state(self, view: PathView) -> PathValues:
        return self._state_and_log_discount(view)[0]

    @once_a_view
    def log_discount(self, view: PathView) -> PathValues:
        return self._state_and_log_discount(view)[1]

    @cached_property
    def _knot_discounts(self) -> PathValues:
        discounts: PathValues = np.negative(self._on_knots[1])
        return np.exp(discounts, out=discounts)

    def write_surprises(self, growths: LogGrowths, values: PathValues) -> None:
        """There are thousands of fixings, so two short cuts are taken, each with an error of second order.

        In the state, A is its mean given ΔW. The discount factor, which will only multiply the random part of a
        coupon, is linear in the interest since the knot, and leaves out the walk's part of that.
        """
        view, constants, loadings = growths
        if np.max(loadings * self.reach_by_tick[view.ticks]) > _LARGEST_SMALL_GROWTH:
            super().write_surprises(growths, values)
            return
        elapsed = view.space.clock.since_knot[view.ticks]
        volatilities = self._volatilities[view.intervals]
        on_moves = loadings * volatilities / (1 + self._reversion * elapsed / 2)
        of_logs = (
            on_moves * self._motion.scales[view.intervals],
            on_moves * elapsed,
            loadings * np.exp(-self._reversion * elapsed),
            constants + loadings * self._means[view.ticks],
        )
        means = np.exp(-self._mean_integrals[view.ticks])
        of_discounts = -means * volatilities * elapsed**2 / 2, -means * self.law.loading(elapsed), means
        weights = np.hstack((*of_logs, *of_discounts)).astype(view.space.precision)
        walks, walk_starts = self._motion.laid_out_walks, self._motion.walk_rows(view)[2]
        drifts, drift_rows = self._motion.drift_rows(view)
        noise, knot_rows = view.flat_rows(self._on_knots[0], view.intervals)
        discounts = self._knot_discounts.reshape(noise.shape)
        _write_surprises(weights, walks, walk_starts, drifts, drift_rows, noise, discounts, knot_rows, values)

    def bond_terms(self, view: PathView, maturities: Floats) -> tuple[Floats, Floats]:
        loadings = self.law.loading(maturities - view.market_times[..., None])
        return -(loadings**2) * self._variances[view.ticks, None] / 2, loadings


@compiled
def _write_surprises(
    weights: PathValues,
    walks: PathValues,
    walk_starts: Integers,
    drifts: PathValues,
    drift_rows: Integers,
    noise: PathValues,
    discounts: PathValues,
    knot_rows: Integers,
    values: PathValues,
) -> None:
    """z is linear in the walk, the drift and the noise at the knot, and the discount since the knot in the last two."""
    rows, groups, size = values.shape
    one, half, third, quarter, fifth = (1 / np.arange(1, 6)).astype(values.dtype)
    for row in range(rows):
        on_walk, on_drift, on_noise, constant, discount_on_drift, discount_on_noise, mean_discount = weights[row]
        for group in range(groups):
            walk = walks[walk_starts[row, group] :]
            drift = drifts[drift_rows[row, group]]
            knot = knot_rows[row, group]
            for path in range(size):
                z = constant + on_walk * walk[path] + on_drift * drift[path] + on_noise * noise[knot, path]
                surprise = z * (one - z * half * (one - z * third * (one - z * quarter * (one - z * fifth))))
                since_knot = mean_discount + discount_on_drift * drift[path] + discount_on_noise * noise[knot, path]
                values[row, group, path] = surprise * since_knot * discounts[knot, path]
