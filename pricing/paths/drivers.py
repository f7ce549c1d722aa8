"""Short rates, exchange rates and assets on the paths of a block, ready to be seen at any time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.paths.brownian import BrownianMotion
from pricing.paths.stepped import SteppedPaths
from pricing.paths.views import PathClock, PathValues, PathView, once_a_view
from pricing.processes import covariances
from pricing.processes.covariances import Gaussian
from pricing.processes.factor import Factor
from pricing.processes.process import Process

_REACH_IN_DEVIATIONS = 4.5
_LEAST_REACH = 1e-9
_NO_REVERSION = 1e-100


class LogNormalPaths:
    """The martingale exp(σW − σ²t/2), which is the noise of an asset or of an exchange rate."""

    def __init__(self, motion: BrownianMotion, volatility: float) -> None:
        self._motion = motion
        self._volatility = volatility
        self._on_knots = motion.space.zeros(motion.space.clock.interval_count + 1)
        for knot, increment in enumerate(motion.increments()):
            increment *= volatility
            np.add(self._on_knots[knot], increment, out=self._on_knots[knot + 1])

    @once_a_view
    def logarithm(self, view: PathView) -> PathValues:
        logarithm = self._motion.move(view, self._volatility)
        logarithm += view.at_last_knot(self._on_knots)
        logarithm -= view.on_paths(self._volatility**2 / 2 * view.market_times)
        return logarithm


class ShortRateLaw(ABC):
    """Bond prices under an affine short rate, as multiples of today's forward prices.

    With x the short rate less today's forward rate, P(t,T) = [P(0,T)/P(0,t)] · exp(constant − B(T − t)·x).
    Nothing here depends on today's curve, so a shift of the curve leaves the paths alone.
    """

    @property
    @abstractmethod
    def mean_reversion(self) -> float: ...

    @abstractmethod
    def loading(self, horizons: Floats) -> Floats:
        """B, continued smoothly to negative horizons."""

    @abstractmethod
    def reach(self, times: Floats) -> Floats:
        """A size that x hardly ever exceeds at those times."""


class GaussianRateLaw(ShortRateLaw):
    def __init__(self, noise: Gaussian) -> None:
        self.noise = noise

    @property
    def mean_reversion(self) -> float:
        return self.noise.mean_reversion

    def loading(self, horizons: Floats) -> Floats:
        reversion = self.noise.mean_reversion
        return np.expm1(-reversion * horizons) / -reversion if abs(reversion) > _NO_REVERSION else horizons

    def reach(self, times: Floats) -> Floats:
        deviations = np.sqrt(np.maximum(self.noise.variance(0.0, times), 0.0))
        return _REACH_IN_DEVIATIONS * deviations + _LEAST_REACH


class SquareRootRateLaw(ShortRateLaw):
    def __init__(self, process: Process) -> None:
        self.process = process

    @property
    def mean_reversion(self) -> float:
        return self.process.mean_reversion + self.process.volatility

    def loading(self, horizons: Floats) -> Floats:
        return self.process.transform(horizons).loading

    def reach(self, times: Floats) -> Floats:
        highest = self.process.grid(float(times.max()), np.ones(1))
        return np.broadcast_to(highest, times.shape)


class FixingBatch(NamedTuple):
    """A few rows of a view. The arrays are new, and may be changed."""

    rows: slice
    values: PathValues
    """constant + loading × x."""
    discounts: PathValues
    """exp(−∫ r) / P(0,t)."""


class ShortRatePaths(ABC):
    """A short rate on the paths, measured against today's curve as in `ShortRateLaw`."""

    def __init__(self, law: ShortRateLaw, clock: PathClock) -> None:
        self.law = law
        self.reach_by_tick = law.reach(clock.tick_times)

    @property
    def is_random(self) -> bool:
        return True

    @abstractmethod
    def state(self, view: PathView) -> PathValues:
        """x: the short rate less today's forward rate."""

    @abstractmethod
    def log_discount(self, view: PathView) -> PathValues:
        """ln [exp(−∫ r) / P(0,t)]."""

    def at_fixings(self, view: PathView, constants: Floats, loadings: Floats) -> Iterator[FixingBatch]:
        """constant + loading × x, and the discount factors, in batches. All groups share the view's rising times."""
        for rows in view.row_batches():
            some = view.space.view(view.times[rows])
            values = some.on_paths(constants[rows]) + some.on_paths(loadings[rows]) * self.state(some)
            yield FixingBatch(rows, values, np.exp(self.log_discount(some)))

    @abstractmethod
    def bond_terms(self, view: PathView, maturities: Floats) -> tuple[Floats, Floats]:
        """The constant and the loading B of those bonds, (rows, groups or 1, maturities)."""


class CertainRatePaths(ShortRatePaths):
    """A short rate that follows today's forward curve."""

    def __init__(self, clock: PathClock) -> None:
        super().__init__(GaussianRateLaw(covariances.NO_NOISE), clock)

    @property
    def is_random(self) -> bool:
        return False

    @once_a_view
    def state(self, view: PathView) -> PathValues:
        return view.zeros()

    def log_discount(self, view: PathView) -> PathValues:
        return self.state(view)

    def bond_terms(self, view: PathView, maturities: Floats) -> tuple[Floats, Floats]:
        horizons = maturities - view.market_times[..., None]
        return np.zeros(horizons.shape), horizons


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
        self._knot_discounts: dict[int, PathValues] = {}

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

    def _discounts_on(self, knot: int) -> PathValues:
        if knot not in self._knot_discounts:
            self._knot_discounts[knot] = np.exp(-self._on_knots[1, knot])
        return self._knot_discounts[knot]

    def at_fixings(self, view: PathView, constants: Floats, loadings: Floats) -> Iterator[FixingBatch]:
        """There are thousands of fixings, so two short cuts are taken, each with an error of second order.

        In the state, A is its mean given ΔW. The discount factor, which will only multiply the random part of a
        coupon, is linear in the interest since the knot, and leaves out the walk's part of that.
        """
        elapsed = view.space.clock.since_knot[view.ticks]
        volatilities = self._volatilities[view.intervals]
        on_moves = loadings * volatilities / (1 + self._reversion * elapsed / 2)
        on_noise = loadings * np.exp(-self._reversion * elapsed)
        of_values = np.hstack((on_moves * elapsed, on_noise, constants + loadings * self._means[view.ticks]))
        of_discounts = np.hstack((-volatilities * elapsed**2 / 2, -self.law.loading(elapsed), np.ones(elapsed.shape)))
        of_discounts *= np.exp(-self._mean_integrals[view.ticks])
        weights = np.stack((of_values, of_discounts)).astype(view.space.precision)

        walks, _, walk_rows = self._motion.walk_rows(view)
        on_walks = view.on_paths(on_moves * self._motion.scales[view.intervals])
        at_knot = np.ones((3, *view.shape[1:]), view.space.precision)
        intervals, firsts = np.unique(view.intervals, return_index=True)
        for interval, (first, last) in zip(intervals.tolist(), pairwise([*firsts.tolist(), len(elapsed)]), strict=True):
            at_knot[0] = self._motion.drifts_in(interval)
            at_knot[1] = self._on_knots[0, interval]
            for rows in view.row_batches(first, last):
                values = walks[walk_rows[rows]]
                values *= on_walks[rows]
                knot_parts, discounts = (weights[:, rows] @ at_knot.reshape(3, -1)).reshape(2, *values.shape)
                values += knot_parts
                discounts *= self._discounts_on(interval)
                yield FixingBatch(rows, values, discounts)

    def bond_terms(self, view: PathView, maturities: Floats) -> tuple[Floats, Floats]:
        loadings = self.law.loading(maturities - view.market_times[..., None])
        return -(loadings**2) * self._variances[view.ticks, None] / 2, loadings


class SquareRootRatePaths(ShortRatePaths):
    """Cox–Ingersoll–Ross rates."""

    def __init__(self, paths: SteppedPaths, clock: PathClock) -> None:
        super().__init__(SquareRootRateLaw(paths.process), clock)
        self._paths = paths
        self._today = Factor(paths.process)
        self._forward_rates = self._today.rate(clock.tick_times)
        self._forward_integrals = self._today.integral(clock.tick_times)

    @once_a_view
    def state(self, view: PathView) -> PathValues:
        return self._paths.state(view) - view.by_tick(self._forward_rates)

    @once_a_view
    def log_discount(self, view: PathView) -> PathValues:
        return view.by_tick(self._forward_integrals) - self._paths.integral(view)

    def bond_terms(self, view: PathView, maturities: Floats) -> tuple[Floats, Floats]:
        transform = self._paths.process.transform(maturities - view.market_times[..., None])
        on_forward_curve = self._today.integral(maturities) - self._forward_integrals[view.ticks, None]
        return on_forward_curve - transform.at(self._forward_rates[view.ticks, None]), transform.loading
