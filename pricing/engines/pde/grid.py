"""A PDE's grid under one model: what each node means, and one step back in time on it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.engines.payment_groups import PaymentGroup
from pricing.engines.pde.axes import AssetAxis, Axis, FirmAxis, ProcessAxis, Step
from pricing.engines.pde.transport import Stencil, Transport, along
from pricing.numerics.decay import decay_moments
from pricing.payments.payments import State
from pricing.processes.factor import Factor, deterministic_part

_CELL_PLACES = (np.arange(8) - 3.5) / 8


class Grid:
    """Values are (strands, *nodes).

    A step is split in Strang's way: discounting, default and income act exactly on each node for half the step,
    before and after the transport between nodes. So any hazard rate is stable, and all strands share one matrix.
    """

    def __init__(self, model: Model, strikes: Floats | None, times: Floats, intervals: int, refinement: int) -> None:
        self._model, self._times = model, times
        self._firm_axis: FirmAxis | None = None
        self._axes = self._make_axes(strikes, float(times[-1]), intervals * refinement, refinement)
        self.shape = tuple(len(axis.nodes) for axis in self._axes)
        self._points = {
            axis.driver: along(axis.nodes, dimension, len(self._axes)) for dimension, axis in enumerate(self._axes)
        }
        self._stencils = [Stencil(axis) for axis in self._axes]
        self._steady: dict[float, Transport] = {}
        firm = model.credit.firm
        self._dead = self._points["credit"] <= 0 if firm and firm.barrier is not None else None
        self._halves = np.interp(np.arange(2 * len(times) - 1) / 2, np.arange(len(times)), times)
        self._interest = deterministic_part(model.rates, model.rates.factor, self._halves)
        self._hazards: dict[float, Floats] = {}

    def _make_axes(self, strikes: Floats | None, horizon: float, intervals: int, refinement: int) -> list[Axis]:
        model = self._model
        factors = {"rates": model.rates.factor, "credit": model.credit.factor}
        axes: list[Axis] = [ProcessAxis(name, f.process, horizon, intervals) for name, f in factors.items() if f]
        # A payoff with a jump or a corner needs more nodes than a smooth one.
        if model.credit.firm:
            self._firm_axis = FirmAxis(model, model.credit.firm, horizon, 3 * intervals, refinement)
            axes.append(self._firm_axis)
        if strikes is not None and model.asset:
            axes.append(AssetAxis(model, model.asset, strikes, horizon, 3 * intervals, refinement))
        return axes

    def state(self, time: float) -> State:
        rate_state, credit_state = self._points.get("rates", 0.0), self._points.get("credit", 0.0)
        firm_value = np.exp(credit_state + self._firm_axis.log_barrier(time, rate_state)) if self._firm_axis else 0.0
        asset = np.exp(self._points.get("asset", 0.0))
        return State(time, self._model.rates, rate_state, credit_state, asset, firm_value)

    def today(self, values: Floats) -> Floats:
        """The values at today's state."""
        for axis in self._axes:
            values = (
                CubicSpline(axis.nodes, values, axis=1)(axis.start)
                if np.isfinite(values).all()
                else values[:, 0] * np.nan
            )
        return values

    def _by_strand(self, numbers: Sequence[FloatsLike]) -> Floats:
        return np.stack(np.broadcast_arrays(*numbers, np.empty((1,) * len(self.shape)))[:-1])

    def _recoveries(self, strands: Sequence[PaymentGroup], state: State, during: float) -> Floats:
        return self._by_strand([strand.at_default(state, during) for strand in strands])

    def _level(self, factor: Factor | None, driver: str) -> FloatsLike:
        return factor.scale * factor.process.level(self._points[driver]) if factor else 0.0

    def _hazard(self, scale: float, half: int, length: float) -> FloatsLike:
        credit = self._model.credit
        if credit.firm or not scale:
            return 0.0
        if scale not in self._hazards:
            scaled = credit if scale == 1 else credit.scaled(scale)
            self._hazards[scale] = deterministic_part(scaled, scaled.factor, self._halves)
        return float(self._hazards[scale][half]) + scale * length * self._level(credit.factor, "credit")

    def _reaction(
        self, strands: Sequence[PaymentGroup], half: int, ends: Sequence[Floats], during: float
    ) -> tuple[Floats, Floats]:
        """Over half a step, a value v becomes decay·v + income. `ends` are the recoveries at its two ends."""
        length = float(self._halves[half + 1] - self._halves[half])
        interest = self._interest[half] + length * self._level(self._model.rates.factor, "rates")
        kinds = list(dict.fromkeys((strand.hazard_scale, strand.discounted) for strand in strands))
        kind = [kinds.index((strand.hazard_scale, strand.discounted)) for strand in strands] if len(kinds) > 1 else [0]
        hazard = self._by_strand([self._hazard(scale, half, length) for scale, _ in kinds])
        total = hazard + self._by_strand([interest if discounted else 0.0 for _, discounted in kinds])
        level, slope = decay_moments(total)
        running = self._by_strand([length * strand.running_rate(during) for strand in strands])
        early, late = (hazard * (level - slope))[kind], (hazard * slope)[kind]
        return np.exp(-total)[kind], running * level[kind] + ends[0] * early + ends[1] * late

    def _transport(self, step: int, length: float) -> Transport:
        if (key := round(length, 12)) in self._steady:
            return self._steady[key]
        certain = float(self._interest[2 * step : 2 * step + 2].sum()) / length
        short_rate = certain + self._level(self._model.rates.factor, "rates")
        middle = Step(float(self._halves[2 * step + 1]), short_rate, self._points.get("rates", 0.0))
        motions = [axis.motion(self._points[axis.driver], middle) for axis in self._axes]
        alive = 1.0 if self._dead is None else np.where(self._dead, 0.0, 1.0)
        transport = Transport(self._stencils, motions, self._model.correlations, length, alive)
        if all(axis.is_steady for axis in self._axes):
            self._steady[key] = transport
        return transport

    def _jump(self, values: Floats, length: float) -> Floats:
        for dimension, stencil in enumerate(self._stencils):
            if stencil.axis.jumps:
                matrix = stencil.propagator(length, None if self._dead is None else self._dead.ravel())
                values = (values.swapaxes(dimension + 1, -1) @ matrix.T).swapaxes(dimension + 1, -1)
        return values

    def step_back(self, values: Floats, strands: Sequence[PaymentGroup], step: int) -> Floats:
        """From just before times[step + 1], its payments included, to just after times[step]."""
        start, during, end = self._halves[2 * step : 2 * step + 3].tolist()
        first, last = (self._recoveries(strands, self.state(time), during) for time in (start, end))
        middle = (first + last) / 2
        if self._firm_axis:
            values = self._fail(values, strands, self._firm_axis, end, during, last)
        decay, income = self._reaction(strands, 2 * step + 1, (middle, last), during)
        values = decay * values + income
        decay, income = self._reaction(strands, 2 * step, (first, middle), during)
        if self._axes:
            values = self._jump(values, (end - start) / 2)
            # Nodes past the barrier must hold the recovery once the second half has acted on them.
            imposed = 0.0 if self._dead is None else np.where(self._dead, (first - income) / decay - values, 0.0)
            values = self._jump(self._transport(step, end - start).roll_back(values, imposed), (end - start) / 2)
        return decay * values + income

    def _fail(
        self,
        values: Floats,
        strands: Sequence[PaymentGroup],
        axis: FirmAxis,
        time: float,
        during: float,
        recoveries: Floats,
    ) -> Floats:
        """Applies a firm's two ways to default."""
        firm = self._model.credit.firm
        if firm and axis.debt_level is not None and math.isclose(time, firm.debt_maturity or 0.0):
            gaps = np.diff(axis.nodes, prepend=axis.nodes[0] - 1, append=axis.nodes[-1] + 1)
            cell_short = np.clip((axis.debt_level - axis.nodes + gaps[:-1] / 2) / ((gaps[:-1] + gaps[1:]) / 2), 0, 1)
            shape, due = self._points["credit"].shape, replace(self.state(time), debt_due=True)
            # A cap puts a corner between nodes. The mean over a cell keeps its error smooth enough to extrapolate.
            widths, short = np.minimum(gaps[:-1], gaps[1:]).reshape(shape), cell_short.reshape(shape)
            cell = (replace(due, firm_value=due.firm_value * np.exp(widths * place)) for place in _CELL_PLACES)
            recovered = sum(self._recoveries(strands, state, during) for state in cell) / len(_CELL_PLACES)
            values = (1 - short) * values + short * recovered
        return values if self._dead is None else np.where(self._dead, recoveries, values)
