"""Short rates, exchange rates and assets on the paths of a block, ready to be seen at any time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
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
        """It is the same throughout each year, and so does not depend on how long the simulation runs."""
        years, places = np.unique(np.floor(times) + 1, return_inverse=True)
        return np.concatenate([self.process.grid(year, np.ones(1)) for year in years.tolist()])[places]


class LogGrowths(NamedTuple):
    """z = constant + loading × x, for each row of a view in which all groups have the same times."""

    view: PathView
    constants: Floats
    loadings: Floats


class FixingBatch(NamedTuple):
    """A few rows of a view. The arrays are new, and may be changed."""

    rows: slice
    logs: PathValues
    """The logarithms z of `LogGrowths`."""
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

    def at_fixings(self, growths: LogGrowths) -> Iterator[FixingBatch]:
        view = growths.view
        for rows in view.row_batches():
            some = view.space.view(view.times[rows])
            logs = some.on_paths(growths.constants[rows]) + some.on_paths(growths.loadings[rows]) * self.state(some)
            yield FixingBatch(rows, logs, np.exp(self.log_discount(some)))

    def write_surprises(self, growths: LogGrowths, values: PathValues) -> None:
        """Writes (1 − exp(−z))·exp(−∫ r)/P(0,t) into `values`, which has the shape of the growths' view."""
        for rows, logs, discounts in self.at_fixings(growths):
            np.multiply(discounts, 1 - np.exp(-logs), out=values[rows])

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
