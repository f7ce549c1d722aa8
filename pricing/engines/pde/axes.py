"""The directions of a PDE's grid: one for each random factor."""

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

_DEVIATIONS = 5.5
_MOST_ANCHORS = 4
_ALONG_THE_WAY = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Motion:
    """A coordinate's drift, and its volatility on each Brownian driver."""

    drift: FloatsLike
    loadings: dict[str, FloatsLike]


@dataclass(frozen=True)
class Step:
    """The middle of a time step, with the short rate and its state on each node."""

    time: float
    short_rate: FloatsLike
    rate_state: FloatsLike


class Axis(ABC):
    """`nodes` rise. A refinement of 2 keeps every node and adds one between each pair."""

    driver: str
    nodes: Floats
    start: float
    jumps: Jumps | None = None
    is_steady = False
    """Whether the motion is the same at all times."""

    @abstractmethod
    def motion(self, points: Floats, step: Step) -> Motion: ...


class ProcessAxis(Axis):
    def __init__(self, driver: str, process: Process, horizon: float, intervals: int) -> None:
        self.driver, self.start, self.jumps, self._process = driver, process.start, process.jumps, process
        self.nodes = process.grid(horizon, np.linspace(0, 1, intervals + 1))
        self.is_steady = not process.nodes.size

    def motion(self, points: Floats, step: Step) -> Motion:
        process = self._process.during(step.time, step.time)
        return Motion(process.drift(points), {self.driver: process.diffusion(points)})


class AssetAxis(Axis):
    """The logarithm of the asset's price."""

    def __init__(
        self, model: Model, asset: Asset, strikes: Floats, horizon: float, intervals: int, refinement: int
    ) -> None:
        self.driver, self.start, self._asset = "asset", math.log(asset.spot), asset
        travel, reach = _travel_and_reach(model, asset, None, horizon)
        corners = np.log(np.unique(strikes[strikes > 0]))[:_MOST_ANCHORS].tolist()
        self.nodes = _anchored(self.start, travel, reach, corners, intervals, refinement)

    def motion(self, points: Floats, step: Step) -> Motion:
        return Motion(self._asset.log_return(1.0, step.short_rate, 0.0), {"asset": self._asset.volatility})


class FirmAxis(Axis):
    """ln(assets / barrier), so that the barrier stays on the node at 0. Jumps need nodes below it too."""

    def __init__(self, model: Model, firm: FirmValue, horizon: float, intervals: int, refinement: int) -> None:
        self.driver, self.jumps, self._model, self._firm = "credit", firm.jumps, model, firm
        rate_state = model.rates.state_today
        self.start = math.log(firm.asset_value) - float(self.log_barrier(0.0, rate_state))
        self.debt_level = math.log(firm.debt / (firm.barrier or 1.0)) if firm.debt else None
        travel, reach = _travel_and_reach(model, firm.diffusion, firm.jumps, horizon)
        anchors = [] if self.debt_level is None else [self.debt_level]
        floor = -math.inf
        if firm.barrier is not None:
            barriers = firm.log_barrier(model.rates.log_forward_price, horizon * _ALONG_THE_WAY, 0.0)
            travel = travel - (barriers - self.log_barrier(0.0, rate_state))
            floor = -_DEVIATIONS * math.sqrt(firm.jumps.second_moment) - 0.01 if firm.jumps else 0.0
            anchors = [0.0, *(level for level in anchors if level > 0)]
        self.nodes = _anchored(self.start, travel, reach, anchors, intervals, refinement, floor)

    def log_barrier(self, time: float, rate_state: FloatsLike) -> FloatsLike:
        return self._firm.log_barrier(self._model.rates.log_bond_price, time, rate_state)

    def motion(self, points: Floats, step: Step) -> Motion:
        firm = self._firm
        bond = barrier_volatility(self._model, firm, step.time, step.rate_state)
        growth = firm.barrier_growth if firm.barrier else 0.0
        # A barrier that follows a bond earns the short rate too, less the bond's own convexity.
        carry = bond * bond / 2 if firm.barrier_follows_bond else step.short_rate
        drift = firm.diffusion.log_return(1.0, carry - growth, 0.0)
        return Motion(drift, {"credit": firm.asset_volatility, "rates": bond})


def _travel_and_reach(model: Model, asset: Asset, jumps: Jumps | None, horizon: float) -> tuple[Floats, float]:
    """How far a log price has drifted at times on the way, since it may turn, and how far beyond it may stray."""
    times, variance = horizon * _ALONG_THE_WAY, asset.volatility**2 * horizon
    travel = model.rates.integral(times) - (asset.dividend_yield + asset.volatility**2 / 2) * times
    if jumps:
        travel += jumps.intensity * times * float(jumps.excess(np.array(-50.0)) - 50)
        variance += jumps.second_moment * (1 + jumps.intensity * horizon)
    deviation = math.sqrt(variance)
    if factor := model.rates.factor:
        shock = factor.process.during(0.0, horizon).diffusion(factor.process.grid(horizon, np.array(0.5)))
        deviation += float(shock * factor.process.transform(horizon).loading) * math.sqrt(horizon / 3)
    return travel, _DEVIATIONS * deviation + variance + 1e-3


def _anchored(
    start: float,
    travel: Floats,
    reach: float,
    anchors: Sequence[float],
    intervals: int,
    refinement: int,
    floor: float = -math.inf,
) -> Floats:
    """Nodes that crowd along the way that `start + travel` takes, with one on each anchor in range."""
    least, most = start + float(travel.min()), start + float(travel.max())
    low, high = max(least - reach, floor), most + reach
    centre, width = max((least + most) / 2, low), reach / 4 + (most - least) / 2
    corners = np.unique([low, *(anchor for anchor in anchors if low < anchor < high), high])
    stretched = np.arcsinh((corners - centre) / width)
    counts = np.maximum(np.rint(np.diff(stretched) / np.ptp(stretched) * intervals / refinement), 1)
    places = refinement * np.concatenate(([0], np.cumsum(counts))).astype(np.int64)
    nodes: Floats = centre + width * np.sinh(np.interp(np.arange(places[-1] + 1), places, stretched))
    nodes[places] = corners
    return nodes
