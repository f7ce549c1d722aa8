"""The axes of a PDE's grid, one for each random factor: their nodes, and the drift and volatility along them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.engines.monte_carlo.default_paths import barrier_volatility
from pricing.processes.asset import Asset
from pricing.processes.firm_value import FirmValue
from pricing.processes.process import Jumps, Process

_STANDARD_DEVIATIONS = 5.5
_MOST_STRIKES_ON_NODES = 4
_LEAST_LOG_RANGE = 1e-3
_LEAST_ROOM_BELOW_BARRIER = 0.01
_BELOW_ANY_JUMP = -50.0
_SHARES_OF_HORIZON = np.linspace(0, 1, 65)
_FINE_FRACTIONS = np.linspace(0, 1, 4097)
_CONCENTRATED_DEVIATIONS = 2.0
_LEAST_CONCENTRATED_FRACTION = 1e-4


@dataclass(frozen=True)
class Dynamics:
    """A coordinate's drift, and its volatility on each Brownian driver."""

    drift: FloatsLike
    loadings: dict[str, FloatsLike]


@dataclass(frozen=True)
class Midstep:
    """The middle of a time step, with the short rate and its state on each node."""

    time: float
    short_rate: FloatsLike
    rate_state: FloatsLike


class Axis(ABC):
    """`nodes` rise, and `start` is today's state. Twice the intervals keep every node and add one between each two."""

    driver: str
    nodes: Floats
    start: float
    jumps: Jumps | None = None
    is_time_homogeneous = False

    @abstractmethod
    def dynamics(self, points: Floats, step: Midstep) -> Dynamics: ...


class ProcessAxis(Axis):
    """The state of a short rate or an intensity, over the range that it can reach by the horizon.

    With a `focus`, the nodes are concentrated on the states that it is likely to reach within that many years.
    """

    def __init__(
        self, driver: str, process: Process, horizon: float, intervals: int, focus: float | None = None
    ) -> None:
        self.driver = driver
        self.start = process.start
        self.jumps = process.jumps
        self.is_time_homogeneous = not process.nodes.size
        self._process = process
        fractions = np.linspace(0, 1, intervals + 1)
        if focus is not None:
            fractions = _concentrated(process, horizon, focus, fractions)
        self.nodes = process.grid(horizon, fractions)

    def dynamics(self, points: Floats, step: Midstep) -> Dynamics:
        process = self._process.during(step.time, step.time)
        return Dynamics(process.drift(points), {self.driver: process.diffusion(points)})


def _concentrated(process: Process, horizon: float, focus: float, fractions: Floats) -> Floats:
    """Maps [0, 1] onto itself by a sinh, so that points gather around today's state in the process's own grid."""
    start = np.array(process.start)
    early = process.during(0.0, focus)
    likely_move = float(early.diffusion(start) * math.sqrt(focus) + abs(early.drift(start)) * focus)
    states = start + _CONCENTRATED_DEVIATIONS * likely_move * np.array([-1, 0, 1])
    low, centre, high = np.interp(states, process.grid(horizon, _FINE_FRACTIONS), _FINE_FRACTIONS)
    width = max((high - low) / 2, _LEAST_CONCENTRATED_FRACTION)
    first, last = np.arcsinh(np.array([-centre, 1 - centre]) / width)
    concentrated: Floats = np.clip(centre + width * np.sinh(first + (last - first) * fractions), 0, 1)
    return concentrated


class AssetAxis(Axis):
    """The logarithm of the asset's price, with a node on each strike."""

    def __init__(
        self, model: Model, asset: Asset, strikes: Floats, horizon: float, intervals: int, refinement: int
    ) -> None:
        self.driver = "asset"
        self.start = math.log(asset.spot)
        self._asset = asset
        mean_path = _mean_log_returns(model, asset, None, horizon)
        margin = _log_price_margin(model, asset, None, horizon)
        anchors = np.log(np.unique(strikes[strikes > 0]))[:_MOST_STRIKES_ON_NODES].tolist()
        self.nodes = _anchored_nodes(self.start, mean_path, margin, anchors, intervals, refinement)

    def dynamics(self, points: Floats, step: Midstep) -> Dynamics:
        drift = self._asset.log_return(1.0, step.short_rate, 0.0)
        return Dynamics(drift, {"asset": self._asset.volatility})


class FirmAxis(Axis):
    """ln(assets / barrier), so that the barrier stays on the node at 0. Jumps need nodes below it too."""

    def __init__(self, model: Model, firm: FirmValue, horizon: float, intervals: int, refinement: int) -> None:
        self.driver = "credit"
        self.jumps = firm.jumps
        self._model = model
        self._firm = firm
        log_barrier_today = float(self.log_barrier(0.0, model.rates.state_today))
        self.start = math.log(firm.asset_value) - log_barrier_today
        self.debt_level = math.log(firm.debt / (firm.barrier or 1.0)) if firm.debt else None
        mean_path = _mean_log_returns(model, firm.mean_diffusion(horizon), firm.jumps, horizon)
        margin = _log_price_margin(model, firm.mean_diffusion(horizon), firm.jumps, horizon)
        anchors = [] if self.debt_level is None else [self.debt_level]
        floor = -math.inf
        if firm.barrier is not None:
            log_barriers = firm.log_barrier(model.rates.log_forward_price, horizon * _SHARES_OF_HORIZON, 0.0)
            mean_path = mean_path - (log_barriers - log_barrier_today)
            anchors = [0.0, *(level for level in anchors if level > 0)]
            if firm.barrier_dates and self.debt_level is not None and self.debt_level < 0:
                anchors.append(self.debt_level)
        if firm.has_continuous_barrier:
            floor = 0.0
            if firm.jumps:
                floor = -_STANDARD_DEVIATIONS * math.sqrt(firm.jumps.second_moment) - _LEAST_ROOM_BELOW_BARRIER
        self.nodes = _anchored_nodes(self.start, mean_path, margin, anchors, intervals, refinement, floor)

    def log_barrier(self, time: float, rate_state: FloatsLike) -> FloatsLike:
        return self._firm.log_barrier(self._model.rates.log_bond_price, time, rate_state)

    def dynamics(self, points: Floats, step: Midstep) -> Dynamics:
        firm = self._firm
        bond_volatility = barrier_volatility(self._model, firm, step.time, step.rate_state)
        growth = firm.barrier_growth_at(step.time) if firm.barrier else 0.0
        # A barrier that follows a bond earns the short rate too, less the bond's own convexity.
        carry = bond_volatility * bond_volatility / 2 if firm.barrier_follows_bond else step.short_rate
        drift = firm.diffusion_at(step.time).log_return(1.0, carry - growth, 0.0)
        return Dynamics(drift, {"credit": firm.volatility_at(step.time), "rates": bond_volatility})


def _mean_log_returns(model: Model, asset: Asset, jumps: Jumps | None, horizon: float) -> Floats:
    """The mean change in a log price at times up to the horizon. All of them count, since it may rise and fall."""
    times = horizon * _SHARES_OF_HORIZON
    means = model.rates.integral(times) - (asset.dividend_yield + asset.volatility**2 / 2) * times
    if jumps:
        mean_jump = float(jumps.excess(np.array(_BELOW_ANY_JUMP)) + _BELOW_ANY_JUMP)
        means += jumps.intensity * times * mean_jump
    return means


def _log_price_margin(model: Model, asset: Asset, jumps: Jumps | None, horizon: float) -> float:
    """How far from its mean a log price may be by the horizon, through its own noise and that of the rates."""
    variance = asset.volatility**2 * horizon
    if jumps:
        variance += jumps.second_moment * (1 + jumps.intensity * horizon)
    deviation = math.sqrt(variance)
    if model.rates.factor:
        process = model.rates.factor.process
        rate_volatility = process.during(0.0, horizon).diffusion(process.grid(horizon, np.array(0.5)))
        deviation += float(rate_volatility * process.transform(horizon).loading) * math.sqrt(horizon / 3)
    return _STANDARD_DEVIATIONS * deviation + variance + _LEAST_LOG_RANGE


def _anchored_nodes(
    start: float,
    mean_path: Floats,
    margin: float,
    anchors: Sequence[float],
    intervals: int,
    refinement: int,
    floor: float = -math.inf,
) -> Floats:
    """Nodes that a sinh concentrates along `start + mean_path`, with one on each anchor that is in range."""
    lowest_mean = start + float(mean_path.min())
    highest_mean = start + float(mean_path.max())
    low = max(lowest_mean - margin, floor)
    high = highest_mean + margin
    centre = max((lowest_mean + highest_mean) / 2, low)
    width = margin / 4 + (highest_mean - lowest_mean) / 2
    return sinh_nodes(low, high, centre, width, anchors, intervals, refinement)


def sinh_nodes(
    low: float, high: float, centre: float, width: float, anchors: Sequence[float], intervals: int, refinement: int
) -> Floats:
    """Nodes centre + width·sinh(u), with u evenly spaced between each two anchors.

    `intervals` counts those after the refinement, which divides every interval alike.
    """
    fixed = np.unique([low, *(anchor for anchor in anchors if low < anchor < high), high])
    stretched = np.arcsinh((fixed - centre) / width)
    counts = np.maximum(np.rint(np.diff(stretched) / np.ptp(stretched) * intervals / refinement), 1)
    fixed_indices = refinement * np.concatenate(([0], np.cumsum(counts))).astype(np.int64)
    nodes: Floats = centre + width * np.sinh(np.interp(np.arange(fixed_indices[-1] + 1), fixed_indices, stretched))
    nodes[fixed_indices] = fixed
    return nodes
