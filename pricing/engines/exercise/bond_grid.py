"""The grid of one bond with options: up to two of the short rate, the intensity and the share's price."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.engines.exercise.obstacles import SecondAxis
from pricing.engines.pde.axes import Axis, Dynamics, Midstep, ProcessAxis, sinh_nodes
from pricing.engines.pde.grid import interpolated
from pricing.engines.pde.stencil import Stencil, three_point_weights
from pricing.engines.pde.transport import Tridiagonal
from pricing.processes.asset import Asset
from pricing.processes.factor import Factor

SHARE = "asset"
_STANDARD_DEVIATIONS = 4.5
_LEAST_LOG_RANGE = 0.05
_MOST_LOG_RANGE = 14.0
_CONCENTRATED_DEVIATIONS = 0.4
# Share prices whose logarithms are closer than this have one node, so that no cell is needlessly short.
SAME_LOG_PRICE = 1e-4


def intensity_is_random(model: Model) -> bool:
    """Whether the intensity must be followed node by node, or path by path. One without a formula counts too."""
    processes = [factor.process for factor in model.credit.factors]
    follows_rates = bool(model.credit.rate_loading) and model.rates.is_random
    return follows_rates or any(process.is_random or not process.is_affine for process in processes)


def random_factors(model: Model) -> dict[str, Factor]:
    """The short rate and the intensity's processes that need an axis, by driver."""
    factors = {"rates": model.rates.factor} if model.rates.factor and model.rates.is_random else {}
    return factors | model.credit.factors_by_driver if intensity_is_random(model) else factors


class ShareAxis(Axis):
    """The share's price itself, so that the value of converting is exactly linear. The nodes are spaced in logarithms.

    There is a node on today's price and on the soft call's trigger. `growth` is how far its mean drifts, in logarithms.
    """

    def __init__(
        self, share: Asset, trigger_price: float, growth: float, horizon: float, intervals: int, refinement: int
    ) -> None:
        self.driver = SHARE
        self.start = share.spot
        self._share = share
        deviation = share.volatility * math.sqrt(horizon)
        reach = _STANDARD_DEVIATIONS * deviation + _LEAST_LOG_RANGE
        low = max(min(growth, 0) - deviation**2 / 2 - reach, -_MOST_LOG_RANGE)
        high = min(max(growth, 0) + reach, _MOST_LOG_RANGE)
        anchors = [0.0]
        if trigger_price and abs(math.log(trigger_price / share.spot)) > SAME_LOG_PRICE:
            anchors.append(math.log(trigger_price / share.spot))
        width = min(_CONCENTRATED_DEVIATIONS * deviation + abs(growth) / 4 + _LEAST_LOG_RANGE, 1.0)
        self.nodes = share.spot * np.exp(sinh_nodes(low, high, 0.0, width, anchors, intervals, refinement))

    def dynamics(self, points: Floats, step: Midstep) -> Dynamics:
        """Without default. The drift that makes up for the drop at default is the caller's to add."""
        drift = (step.short_rate - self._share.dividend_yield) * points
        return Dynamics(drift, {SHARE: self._share.volatility * points})


@dataclass(frozen=True)
class ShareBoundary:
    """A share price between two nodes at which the value is known, as it is where a call forces conversion."""

    price: float
    value: float


class BondGrid:
    """Values are (..., second axis, main axis). With one factor the second axis has one node.

    The bounds of exercise are solved for along the main axis: the share, or else the short rate, or else the intensity.
    """

    def __init__(self, model: Model, axes: list[Axis], *, has_bounds: bool) -> None:
        self._model = model
        self._has_bounds = has_bounds
        self.axes = axes
        self._factors = random_factors(model)
        self._stencils = [Stencil(axis) for axis in axes]
        self._main = axes[-1]
        self.shape = (len(axes[0].nodes) if len(axes) == 2 else 1, len(self._main.nodes))
        self.points = {axes[0].driver: axes[0].nodes[:, None]} | {self._main.driver: self._main.nodes[None, :]}
        self._process_weights: dict[tuple[int, int], Floats] = {}
        gaps = np.diff(self._main.nodes)
        self._half_gaps = np.maximum(np.append(gaps, 0), np.append(0, gaps)) / 2
        self._share_variance = model.asset.volatility**2 if model.asset else 0.0

    def random_part(self, driver: str) -> FloatsLike:
        """What that driver's state adds to the short rate or to the intensity on each node."""
        factor = self._factors.get(driver)
        return factor.scale * factor.process.level(self.points[driver]) if factor else 0.0

    def _weights_along(self, dimension: int, time: float) -> Floats:
        """(3, nodes): the drift and diffusion of a short rate or an intensity."""
        axis = self.axes[dimension]
        piece = int(self._factors[axis.driver].process.nodes.searchsorted(time))
        if (dimension, piece) not in self._process_weights:
            dynamics = axis.dynamics(axis.nodes, Midstep(time, 0.0, 0.0))
            variance = dynamics.loadings[axis.driver] ** 2
            if self._has_bounds and axis is self._main:
                variance = 2 * self._monotone(variance / 2, dynamics.drift, self._half_gaps)
            stencil = self._stencils[dimension]
            operator = Tridiagonal.drift_and_diffusion(0, stencil, dynamics.drift, variance, axis.nodes.shape)
            self._process_weights[dimension, piece] = np.stack((operator.below, operator.centre, operator.above))
        return self._process_weights[dimension, piece]

    def main_weights(self, time: float, share_growth: FloatsLike) -> Floats:
        """(3, second axis or 1, main axis): drift and diffusion along the main axis."""
        if self._main.driver != SHARE:
            return self._weights_along(-1, time)[:, None, :]
        prices = self.points[SHARE]
        drift = share_growth * prices
        diffusion = self._monotone(self._share_variance / 2 * prices**2, drift, self._half_gaps)
        stencil = self._stencils[-1]
        return drift * stencil.first[:, None, :] + diffusion * stencil.second[:, None, :]

    @staticmethod
    def _monotone(diffusion: FloatsLike, drift: FloatsLike, half_gaps: FloatsLike) -> Floats:
        """The factor of the second derivative, raised where the drift would give a neighbour a negative weight."""
        return np.maximum(diffusion, np.abs(drift) * half_gaps)

    def fit_boundary(self, weights: Floats, sources: Floats, growth: FloatsLike, boundary: ShareBoundary) -> None:
        """Makes the last node below the boundary look at the boundary itself, in place of the node above it.

        Otherwise the boundary would count as lying on that node, which is an error of first order.
        """
        prices = self._main.nodes
        node = int(prices.searchsorted(boundary.price * (1 - 1e-9))) - 1
        if not 0 < node < len(prices) - 1:
            return
        price = prices[node]
        first, second = three_point_weights(price - prices[node - 1], boundary.price - price)
        drift = np.reshape(growth, -1) * price
        diffusion = self._monotone(self._share_variance / 2 * price**2, drift, self._half_gaps[node])
        below, centre, above = first[:, None] * drift + second[:, None] * diffusion
        weights[0, ..., node] = below
        weights[1, ..., node] = centre
        weights[2, ..., node] = 0
        sources[..., node] += above * boundary.value

    def second_axis(self, time: float) -> SecondAxis | None:
        if len(self.axes) == 1:
            return None
        second, main = self.axes
        correlation = self._model.correlations.between(second.driver, main.driver)
        covariances = None
        if correlation:
            covariances = np.asarray(correlation * self._volatility(second, time) * self._volatility(main, time))
        slopes = [stencil.first.copy() for stencil in self._stencils]
        for weights in slopes:
            weights[:, [0, -1]] = 0
        return SecondAxis(self._weights_along(0, time), covariances, *slopes)

    def _volatility(self, axis: Axis, time: float) -> FloatsLike:
        if axis.driver == SHARE and self._model.asset:
            return self._model.asset.volatility * self.points[SHARE]
        return axis.dynamics(self.points[axis.driver], Midstep(time, 0.0, 0.0)).loadings[axis.driver]

    @property
    def has_jumps(self) -> bool:
        return any(axis.jumps for axis in self.axes)

    def jump(self, values: Floats, length: float) -> Floats:
        """Rolls values back through the intensity's jumps alone."""
        for stencil in self._stencils:
            if stencil.axis.jumps:
                matrix = stencil.jump_matrix(length, None)
                values = values @ matrix.T if stencil.axis is self._main else matrix @ values
        return values

    def today(self, values: Floats) -> Floats:
        """From values on the nodes: the one at today's state, and its first two derivatives by the share's price."""
        line = values[0]
        if len(self.axes) == 2:
            line = interpolated(values.T, self.axes[:1], [np.array([self.axes[0].start])])[:, 0]
        if isinstance(self._main, ProcessAxis):
            return np.array([interpolated(line[None], [self._main], [np.array([self._main.start])]).item(), 0.0, 0.0])
        node = int(np.abs(self._main.nodes - self._main.start).argmin())
        around = line[node - 1 : node + 2]
        stencil = self._stencils[-1]
        return np.array([line[node], stencil.first[:, node] @ around, stencil.second[:, node] @ around])
