"""The pricing equation of one callable, puttable or convertible bond, in one or two factors.

While the issuer is alive the bond's value V obeys

    ∂V/∂t + (drift and diffusion) − (r + λ)·V + λ·(what a default pays) = 0,

held below the call price and above the put price and the value of converting. A convertible follows Ayache, Forsyth
and Vetzal (2003): the share grows at r − q + λη, and a default pays the greater of the recovery and the fallen shares.
The same bond without options is solved beside it, so that most of the grid's error cancels in the options' value.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.default_time import DefaultTime
from pricing.credit.model import Model
from pricing.engines.exercise.bond_grid import (
    SAME_LOG_PRICE,
    SHARE,
    BondGrid,
    ShareBoundary,
    intensity_is_random,
    random_factors,
)
from pricing.engines.exercise.obstacles import STAGE_SHARE, StageEquation, step_within_bounds
from pricing.engines.exercise.rollback import DEFAULT_FREE, STRAIGHT, WITH_OPTIONS
from pricing.engines.exercise.timeline import FACE, SAME_TIME, ConversionRight, DefaultRecovery, ExerciseTimeline
from pricing.engines.pde.kinks import positive_part
from pricing.processes.factor import deterministic_part

_GRID_AXES = (-2, -1)


@dataclass(frozen=True, eq=False)
class BondWithOptions:
    """One bond under one model. Its timeline starts today."""

    timeline: ExerciseTimeline
    model: Model
    recovery: DefaultRecovery
    conversion: ConversionRight | None = None
    spread: float = 0.0
    """Added to the short rate for discounting only."""


class BondEquation:
    """Values are (columns, coupons, second axis, main axis), with the columns and coupons of `JointRollback`."""

    def __init__(self, bond: BondWithOptions, grid: BondGrid) -> None:
        self._bond = bond
        self._grid = grid
        timeline = bond.timeline
        self._timeline = timeline
        self._face_rate, self._treasury_rate, self._market_rate = (rates.item() for rates in bond.recovery)
        self._columns = 3 if self._treasury_rate else 2
        self._random_rate = grid.random_part("rates")
        self._lengths = np.diff(timeline.times)

        # Each rate is its deterministic part, by step, plus a random part, by node.
        model = bond.model
        factors = random_factors(model)
        self._forward_rates = np.diff(model.rates.integral(timeline.times)) / self._lengths
        self._rates = deterministic_part(model.rates, factors.get("rates"), timeline.times) / self._lengths
        self._hazard_rates = self._deterministic_hazard_rates(model.credit)
        self._random_hazard = model.credit.rate_loading * self._random_rate
        for driver in model.credit.factors_by_driver:
            self._random_hazard = self._random_hazard + grid.random_part(driver)
        # Recovery of market value is the same as no recovery, with the intensity times the loss rate.
        self._loss_rates = (1 - self._market_rate) * self._hazard_rates

        ends = timeline.times[timeline.next_rows]
        self._accrued_at_start = timeline.accrued_shares(timeline.times)
        self._accrued_at_end = timeline.accrued_shares(ends)
        self._compounded = timeline.compounded_principals(model.rates, (timeline.times + ends) / 2)
        has_value_in_source = self._treasury_rate or (self._market_rate and bond.conversion)
        self._sweeps = 2 if has_value_in_source or len(grid.axes) == 2 else 1

    def _deterministic_hazard_rates(self, credit: DefaultTime) -> Floats:
        times = self._timeline.times
        if not intensity_is_random(self._bond.model):
            return np.diff(credit.integral(times)) / self._lengths
        return np.diff(credit.deterministic_integral(times)) / self._lengths + credit.rate_loading * self._rates

    def solve(self) -> Floats:
        """The options' value today with its delta and gamma, and then the value of the whole bond."""
        timeline = self._timeline
        values = np.zeros((self._columns, 1, *self._grid.shape))
        for row in reversed(range(len(self._lengths))):
            surprises = self._coupon_surprises(row) if timeline.depends_on_coupon[row] else 0.0
            values = self._before_step_end(values, row, surprises)
            values = self._step_back(values, row, surprises)
            if timeline.is_fixing[row]:
                values = self._set_coupon(values, row)
                surprises = 0.0
            self._exercise(values[WITH_OPTIONS], row, self._accrued_at_start[row] * surprises)
        options = self._grid.today(values[WITH_OPTIONS, 0] - values[STRAIGHT, 0])
        return np.append(options, self._grid.today(values[WITH_OPTIONS, 0])[0])

    # Exercise

    def _conversion_values(self, row: int) -> Floats | None:
        """What converting gives on each node during the row's step, if that is allowed."""
        conversion = self._bond.conversion
        if conversion is None or self._timeline.times[row] < conversion.start - SAME_TIME:
            return None
        return conversion.ratio * float(self._timeline.outstanding[row]) / FACE * self._grid.points[SHARE]

    @cached_property
    def _callable_fractions(self) -> FloatsLike:
        """The fraction of each node's cell in which a soft call is allowed. The trigger lies on a node."""
        conversion = self._bond.conversion
        if conversion is None or not conversion.trigger_price:
            return 1.0
        distances = np.log(self._grid.points[SHARE] / conversion.trigger_price)
        return np.where(np.abs(distances) <= SAME_LOG_PRICE, 0.5, distances > 0)

    def _calls_in_step(self, row: int, share_of_step: float, surprises: FloatsLike) -> FloatsLike:
        """What a call pays that share of the way back from the end of a step in a call window."""
        at_end = float(self._timeline.calls_at_step_end[row]) + float(self._accrued_at_end[row]) * surprises
        at_start = float(self._timeline.calls[row]) + float(self._accrued_at_start[row]) * surprises
        return at_end + share_of_step * (at_start - at_end)

    def _call_bound(self, call: FloatsLike, converted: Floats | None) -> Floats:
        """The most that a bond which can be called is worth. A holder who is called may convert."""
        return np.where(self._callable_fractions, call if converted is None else np.maximum(call, converted), np.inf)

    def _before_step_end(self, values: Floats, row: int, surprises: FloatsLike) -> Floats:
        """From just after the date at the end of the row's step to just before it."""
        timeline = self._timeline
        values = values + timeline.payments[row + 1]
        if self._accrued_at_end[row] == 1:
            values = values + surprises
        converted = self._conversion_values(row)
        if timeline.is_in_call_window[row]:
            bound = self._call_bound(self._calls_in_step(row, 0.0, surprises), converted)
            values[WITH_OPTIONS] = np.minimum(values[WITH_OPTIONS], bound)
        if converted is not None and row + 1 == len(self._lengths):
            values[WITH_OPTIONS] += positive_part(converted - values[WITH_OPTIONS], self._kinked_axes)
        return values

    @property
    def _kinked_axes(self) -> tuple[int, ...]:
        return _GRID_AXES[-len(self._grid.axes) :]

    def _exercise(self, values: Floats, row: int, accrued: FloatsLike) -> None:
        """Applies, in place, the rights that hold on the row's date alone. The step has applied the others."""
        timeline = self._timeline
        is_call_date = np.isfinite(timeline.calls[row]) and not timeline.is_in_call_window[row]
        if is_call_date:
            saving = positive_part(values - timeline.calls[row] - accrued, self._kinked_axes)
            values -= self._callable_fractions * saving
            converted = self._conversion_values(row)
            if converted is not None:
                # A holder who is called converts if the shares are worth more.
                values += self._callable_fractions * positive_part(converted - timeline.calls[row], (-1,))
        if np.isfinite(timeline.puts[row]):
            values += positive_part(timeline.puts[row] + accrued - values, self._kinked_axes)

    # Floating coupons

    def _coupon_surprises(self, row: int) -> Floats:
        """(coupons, 1, 1): the surprise in the step's coupon, for each state of the short rate at its fixing."""
        coupons = self._timeline.random_coupons
        assert coupons is not None
        periods = self._timeline.periods[row : row + 1]
        states = self._grid.points["rates"].ravel()
        return coupons.surprises_on_grid(periods, self._bond.model.rates, states).reshape(-1, 1, 1)

    def _kept_until_coupon(self, row: int, time: float) -> Floats:
        """(columns, 1, *nodes): the share of a coupon's surprise that default leaves, at the node's intensity."""
        timeline = self._timeline
        paid = timeline.coupon_payment_times[row]
        overlaps = np.clip(timeline.times[1:], time, paid) - np.clip(timeline.times[:-1], time, paid)
        random_loss = (1 - self._market_rate) * self._random_hazard + self._bond.spread
        survival = np.exp(-(self._loss_rates @ overlaps) - random_loss * (paid - time))
        kept = np.ones((self._columns, 1, *self._grid.shape))
        kept[:DEFAULT_FREE] = survival + self._treasury_rate * (1 - survival)
        return kept

    def _set_coupon(self, values: Floats, row: int) -> Floats:
        timeline = self._timeline
        if timeline.depends_on_coupon[row]:
            # The coupon is the one that the short rate of this moment sets. That rate has the main axis.
            return values.diagonal(axis1=1, axis2=3)[:, None].copy()
        time = float(timeline.times[row])
        states = self._grid.points["rates"]
        discounts = np.exp(self._bond.model.rates.log_bond_price(time, timeline.coupon_payment_times[row], states))
        surprises = self._coupon_surprises(row).reshape(states.shape)
        values += self._kept_until_coupon(row, time) * discounts * surprises
        return values

    # The equation

    def _step_back(self, values: Floats, row: int, surprises: FloatsLike) -> Floats:
        length = float(self._lengths[row])
        middle = float(self._timeline.times[row]) + length / 2
        stages = self._stages(values.shape, row, middle, surprises)
        values = self._grid.jump(values, length / 2)
        values = step_within_bounds(values, length, stages, self._grid.second_axis(middle), self._sweeps)
        if not self._grid.has_jumps:
            return values
        values = self._grid.jump(values, length / 2)
        return values if stages[-1].lower is None else np.clip(values, stages[-1].lower, stages[-1].upper)

    def _hazard_rate(self, row: int) -> FloatsLike:
        return float(self._hazard_rates[row]) + self._random_hazard

    def _share_growth(self, row: int) -> FloatsLike:
        """r − q + λη."""
        conversion = self._bond.conversion
        share = self._bond.model.asset
        if conversion is None or share is None:
            return 0.0
        short_rate = float(self._rates[row]) + self._random_rate
        return short_rate - share.dividend_yield + conversion.price_drop * self._hazard_rate(row)

    def _discount_rates(self, row: int) -> Floats:
        """By column and node: the short rate and the spread, and the rate at which default takes value away."""
        rates = np.full((self._columns, 1, *self._grid.shape), self._rates[row] + self._random_rate + self._bond.spread)
        rates[:DEFAULT_FREE] += (1 - self._market_rate) * self._hazard_rate(row)
        return rates

    def _income(self, row: int, middle: float) -> Floats:
        """By column and node, a year: the expected recovery of face, and overnight interest above the forward rate."""
        income = np.zeros((self._columns, 1, *self._grid.shape))
        income[:DEFAULT_FREE] = self._hazard_rate(row) * self._face_rate * self._timeline.outstanding[row]
        if self._compounded[row]:
            excess_rate = self._rates[row] + self._random_rate - self._forward_rates[row]
            income += self._compounded[row] * excess_rate * self._kept_until_coupon(row, middle)
        return income

    def _with_recoveries(self, row: int, converted: Floats | None, income: Floats, values: Floats) -> Floats:
        """Adds to the income what a default pays beyond a share of the face or of the market value."""
        conversion = self._bond.conversion
        price_drop = 1.0 if converted is None or conversion is None else conversion.price_drop
        if not self._treasury_rate and price_drop == 1:
            return income
        source = income + np.zeros(values.shape)
        recovered = self._face_rate * self._timeline.outstanding[row] + self._market_rate * values[WITH_OPTIONS]
        if self._treasury_rate:
            recovered = self._treasury_rate * values[DEFAULT_FREE]
            source[:DEFAULT_FREE] += self._hazard_rate(row) * recovered
        if converted is not None:
            source[WITH_OPTIONS] += self._hazard_rate(row) * np.maximum((1 - price_drop) * converted - recovered, 0)
        return source

    def _stages(
        self, shape: tuple[int, ...], row: int, middle: float, surprises: FloatsLike
    ) -> tuple[StageEquation, StageEquation]:
        """The equations of the step's two stages. They differ only in the interest that a call has accrued."""
        share_growth = self._share_growth(row)
        motion = np.empty((3, self._columns, 1, *self._grid.shape))
        motion[...] = self._grid.main_weights(middle, share_growth)[:, None, None]
        discount_rates = self._discount_rates(row)
        income = self._income(row, middle)
        converted = self._conversion_values(row)
        is_callable = self._timeline.is_in_call_window[row]
        lower = np.full(shape, -np.inf)
        if converted is not None:
            lower[WITH_OPTIONS] = converted

        def stage(share_of_step: float) -> StageEquation:
            main = motion.copy()
            known = income.copy()
            upper = np.full(shape, np.inf)
            if is_callable:
                call = self._calls_in_step(row, share_of_step, surprises)
                upper[WITH_OPTIONS] = self._call_bound(call, converted)
                if converted is not None:
                    boundary = self._forced_conversion(row, float(call))
                    self._grid.fit_boundary(main[:, WITH_OPTIONS], known[WITH_OPTIONS], share_growth, boundary)
            main[1] -= discount_rates
            source = partial(self._with_recoveries, row, converted, known)
            has_bounds = is_callable or converted is not None
            return StageEquation(main, source, lower, upper) if has_bounds else StageEquation(main, source)

        first = stage(STAGE_SHARE)
        return first, stage(1.0) if is_callable else first

    def _forced_conversion(self, row: int, call: float) -> ShareBoundary:
        """From this share price up, the bond is called and its holder converts."""
        conversion = self._bond.conversion
        assert conversion is not None
        shares = conversion.ratio * self._timeline.outstanding[row] / FACE
        price = max(call / shares if shares else np.inf, conversion.trigger_price)
        return ShareBoundary(price, shares * price if shares else 0.0)
