"""A PDE's grid under one model: the state on each node, and one step back in time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.engines.payment_groups import PaymentGroup
from pricing.engines.pde.axes import AssetAxis, Axis, FirmAxis, Midstep, ProcessAxis
from pricing.engines.pde.stencil import Stencil
from pricing.engines.pde.transport import Transport, along
from pricing.numerics.decay import decay_moments
from pricing.payments.payments import State
from pricing.processes.factor import Factor, deterministic_part

# A payoff on a firm or an asset has a jump or a kink, so its axis gets this many times the nodes.
PRICE_AXIS_MULTIPLE = 3
_POINTS_IN_A_CELL = (np.arange(8) - 3.5) / 8


def make_axes(
    model: Model, strikes: Floats | None, horizon: float, intervals: int, refinement: int, focus: float | None = None
) -> list[Axis]:
    """An axis for each factor of the model. The asset gets one only if there are strikes on it."""
    intervals *= refinement
    factors = {"rates": model.rates.factor, **model.credit.factors_by_driver}
    axes: list[Axis] = [
        ProcessAxis(driver, factor.process, horizon, intervals, focus) for driver, factor in factors.items() if factor
    ]
    if model.credit.firm:
        axes.append(FirmAxis(model, model.credit.firm, horizon, PRICE_AXIS_MULTIPLE * intervals, refinement))
    if strikes is not None and model.asset:
        axes.append(AssetAxis(model, model.asset, strikes, horizon, PRICE_AXIS_MULTIPLE * intervals, refinement))
    return axes


def interpolated(values: Floats, axes: Sequence[Axis], points: Sequence[Floats]) -> Floats:
    """Values (columns, *nodes) at other points along each axis, by cubic splines."""
    from scipy.interpolate import CubicSpline  # Slow to import.

    if not np.isfinite(values).all():
        return np.full((len(values), *map(len, points)), np.nan)
    for dimension, (axis, along_axis) in enumerate(zip(axes, points, strict=True)):
        values = CubicSpline(axis.nodes, values, axis=dimension + 1)(along_axis)
    return values


class Grid:
    """Values are (payment groups, *nodes).

    A time step uses Strang splitting. Discounting, default and income act exactly on each node for half the step,
    before and after drift and diffusion. So any hazard rate is stable, and all the groups share one matrix.
    """

    def __init__(self, model: Model, axes: Sequence[Axis], times: Floats) -> None:
        self._model = model
        self._credit_factors = model.credit.factors_by_driver
        self.axes = axes
        self.shape = tuple(len(axis.nodes) for axis in axes)
        self._firm_axis = next((axis for axis in axes if isinstance(axis, FirmAxis)), None)
        self._points = {axis.driver: along(axis.nodes, dimension, len(axes)) for dimension, axis in enumerate(axes)}
        self._stencils = [Stencil(axis) for axis in axes]
        self._transport_by_length: dict[float, Transport] = {}
        firm = model.credit.firm
        self._defaulted = self._points["credit"] <= 0 if firm and firm.has_continuous_barrier else None
        self._half_step_times = np.interp(np.arange(2 * len(times) - 1) / 2, np.arange(len(times)), times)
        self._deterministic_interest = deterministic_part(model.rates, model.rates.factor, self._half_step_times)
        self._deterministic_hazards: dict[float, Floats] = {}

    def state(self, time: float) -> State:
        rate_state = self._points.get("rates", 0.0)
        credit_state = self._points.get("credit", 0.0)
        firm_value = np.exp(credit_state + self._firm_axis.log_barrier(time, rate_state)) if self._firm_axis else 0.0
        asset = np.exp(self._points.get("asset", 0.0))
        return State(time, self._model.rates, rate_state, credit_state, asset, firm_value)

    def today(self, values: Floats) -> Floats:
        """Each column's value at today's state."""
        return interpolated(values, self.axes, [np.array([axis.start]) for axis in self.axes]).ravel()

    def step_back(self, values: Floats, groups: Sequence[PaymentGroup], step: int) -> Floats:
        """From just before times[step + 1], its payments included, to just after times[step]."""
        start, during, end = self._half_step_times[2 * step : 2 * step + 3].tolist()
        at_start = self._recoveries(groups, self.state(start), during)
        at_end = self._recoveries(groups, self.state(end), during)
        at_middle = (at_start + at_end) / 2
        if self._firm_axis:
            values = self._default_on_dates(values, groups, self._firm_axis, end, during)
        if self._defaulted is not None:
            values = np.where(self._defaulted, at_end, values)
        decay, income = self._half_step(groups, 2 * step + 1, at_middle, at_end, during)
        values = decay * values + income
        decay, income = self._half_step(groups, 2 * step, at_start, at_middle, during)
        if self.axes:
            length = end - start
            values = self._jump(values, length / 2)
            barrier_change: FloatsLike = 0.0
            if self._defaulted is not None:
                # Nodes past the barrier must hold the recovery once the last half step has acted on them.
                barrier_change = np.where(self._defaulted, (at_start - income) / decay - values, 0.0)
            values = self._transport(step, length).roll_back(values, barrier_change)
            values = self._jump(values, length / 2)
        return decay * values + income

    def _stacked(self, numbers: Sequence[FloatsLike]) -> Floats:
        """One number or array for each column, stacked so that they broadcast against the values."""
        one_node = np.empty((1,) * len(self.shape))
        return np.stack(np.broadcast_arrays(*numbers, one_node)[:-1])

    def _recoveries(self, groups: Sequence[PaymentGroup], state: State, during: float) -> Floats:
        return self._stacked([group.at_default(state, during) for group in groups])

    def _random_part(self, factor: Factor | None, driver: str) -> FloatsLike:
        """What the state on each node adds to the short rate or to the intensity."""
        return factor.scale * factor.process.level(self._points[driver]) if factor else 0.0

    def _hazard(self, scale: float, half_step: int, length: float, interest: FloatsLike) -> FloatsLike:
        """The integral over a half step of the intensity times the scale. `interest` is that of the short rate."""
        credit = self._model.credit
        if credit.firm or not scale:
            return 0.0
        if scale not in self._deterministic_hazards:
            scaled = credit if scale == 1 else credit.scaled(scale)
            self._deterministic_hazards[scale] = np.diff(scaled.deterministic_integral(self._half_step_times))
        deterministic = float(self._deterministic_hazards[scale][half_step])
        levels = sum((self._random_part(factor, driver) for driver, factor in self._credit_factors.items()), 0.0)
        hazard = deterministic + scale * length * levels
        return hazard + scale * credit.rate_loading * interest if credit.rate_loading else hazard

    def _half_step(
        self, groups: Sequence[PaymentGroup], half_step: int, at_start: Floats, at_end: Floats, during: float
    ) -> tuple[Floats, Floats]:
        """Discounting, default and income over half a step, which turn a value v into decay·v + income.

        The recovery is linear in time, from `at_start` to `at_end`.
        """
        length = float(self._half_step_times[half_step + 1] - self._half_step_times[half_step])
        random_rate = self._random_part(self._model.rates.factor, "rates")
        interest = self._deterministic_interest[half_step] + length * random_rate

        # Groups that decay alike share their exponentials.
        kind_by_group = [(group.hazard_scale, group.discounted) for group in groups]
        kinds = list(dict.fromkeys(kind_by_group))
        rows = [kinds.index(kind) for kind in kind_by_group] if len(kinds) > 1 else [0]
        hazard = self._stacked([self._hazard(scale, half_step, length, interest) for scale, _ in kinds])
        exponent = hazard + self._stacked([interest if discounted else 0.0 for _, discounted in kinds])
        mean_decay, first_moment = decay_moments(exponent)

        running = self._stacked([length * group.running_rate(during) for group in groups])
        start_weight = (hazard * (mean_decay - first_moment))[rows]
        end_weight = (hazard * first_moment)[rows]
        income = running * mean_decay[rows] + at_start * start_weight + at_end * end_weight
        return np.exp(-exponent)[rows], income

    def _transport(self, step: int, length: float) -> Transport:
        key = round(length, 12)
        if key in self._transport_by_length:
            return self._transport_by_length[key]
        deterministic_rate = float(self._deterministic_interest[2 * step : 2 * step + 2].sum()) / length
        middle = Midstep(
            time=float(self._half_step_times[2 * step + 1]),
            short_rate=deterministic_rate + self._random_part(self._model.rates.factor, "rates"),
            rate_state=self._points.get("rates", 0.0),
        )
        dynamics = [axis.dynamics(self._points[axis.driver], middle) for axis in self.axes]
        alive = 1.0 if self._defaulted is None else np.where(self._defaulted, 0.0, 1.0)
        transport = Transport(self._stencils, dynamics, self._model.correlations, length, alive)
        if all(axis.is_time_homogeneous for axis in self.axes):
            self._transport_by_length[key] = transport
        return transport

    def _jump(self, values: Floats, length: float) -> Floats:
        for dimension, stencil in enumerate(self._stencils):
            if stencil.axis.jumps:
                matrix = stencil.jump_matrix(length, None if self._defaulted is None else self._defaulted.ravel())
                values = (values.swapaxes(dimension + 1, -1) @ matrix.T).swapaxes(dimension + 1, -1)
        return values

    def _default_on_dates(
        self, values: Floats, groups: Sequence[PaymentGroup], axis: FirmAxis, time: float, during: float
    ) -> Floats:
        """Applies the tests that a firm must pass at that time: of its debt at maturity, and of a barrier on a date."""
        firm = self._model.credit.firm
        assert firm is not None
        if axis.debt_level is not None and math.isclose(time, firm.debt_maturity or 0.0):
            on_node = replace(self.state(time), debt_due=True)
            values = self._default_below(axis.debt_level, values, groups, axis, on_node, during)
        if firm.is_barrier_date(time):
            values = self._default_below(0.0, values, groups, axis, self.state(time), during)
        return values

    def _default_below(
        self,
        level: float,
        values: Floats,
        groups: Sequence[PaymentGroup],
        axis: FirmAxis,
        on_node: State,
        during: float,
    ) -> Floats:
        """Puts the recovery where the firm's coordinate is under the level."""
        shape = self._points["credit"].shape
        gaps = np.diff(axis.nodes, prepend=axis.nodes[0] - 1, append=axis.nodes[-1] + 1)
        below = gaps[:-1]
        above = gaps[1:]
        share_in_default = np.clip((level - axis.nodes + below / 2) / ((below + above) / 2), 0, 1)
        share_in_default = share_in_default.reshape(shape)

        # A cap on the recovery puts a kink between nodes. The mean over a cell keeps its error smooth enough to
        # extrapolate.
        widths = np.minimum(below, above).reshape(shape)
        in_cell = [replace(on_node, firm_value=on_node.firm_value * np.exp(widths * at)) for at in _POINTS_IN_A_CELL]
        recovered = sum(self._recoveries(groups, state, during) for state in in_cell) / len(in_cell)
        settled: Floats = (1 - share_in_default) * values + share_in_default * recovered
        return settled
