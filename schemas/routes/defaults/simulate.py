"""defaults/simulate."""

from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.arrays import Floats, Integers
from pricing.credit.credit import Credit
from pricing.credit.model import Model
from pricing.errors import InputError, LimitError, Step
from pricing.multiname.cost import least_simulation_seconds
from pricing.multiname.default_times import DefaultTimeModel, default_grid
from pricing.multiname.joint_defaults import MOST_CORRELATED_NAMES, DefaultSimulation
from pricing.multiname.marginals import build_marginal, build_marginal_without_rates
from pricing.paths.blocks import DEFAULT_SEED
from pricing.rates.curves import NO_DISCOUNTING
from schemas.core.base import quoted
from schemas.core.limits import ReplySize
from schemas.core.scalars import Name, PathCount, Seed, integer
from schemas.core.scope import Scope, format_point
from schemas.core.times import Point
from schemas.market.credits.base import CreditInput, refuse_foreign_credits
from schemas.market.dependence import Dependence, IndependentDependence
from schemas.market.rates import RatesInput
from schemas.market.requests import CdsCalendarMembers, DatedRequest
from schemas.routes.defaults.reply import DefaultSimulationReply
from schemas.routes.methods import StepsPerYear

_DEFAULT_POINTS = 10
_DEFAULT_ORDERS = 10
_MOST_NUMBERS = 2_000_000
_NEGATIVE_INTENSITY_CODES = ("negative_intensity", "negative_shift")


class DefaultSimulationRequest(CdsCalendarMembers, DatedRequest[DefaultSimulationReply]):
    """Simulate the default times of one name or many.

    Gives the distribution of the number of defaults, the survival curves of the n-th, and default correlations.
    """

    route = "defaults/simulate"
    operation_id = "simulate_defaults"
    reply_type = DefaultSimulationReply

    credits: dict[Name, CreditInput] = Field(min_length=1)
    """The model of each name's default time."""
    rates: RatesInput | None = None
    """Needed only by credits that are solved from prices, and by firms."""
    horizon: Point
    """Defaults are counted up to it."""
    dependence: Dependence | None = None
    """How the defaults depend on each other. Left out, they are independent."""
    paths: PathCount = 100_000
    """The number of paths. They come in antithetic pairs, so an odd number gets one more."""
    seed: Seed = DEFAULT_SEED
    """The same seed gives the same answer."""
    steps_per_year: StepsPerYear = 24
    """Time steps for simulating intensities and for interpolating default times. There are at least 32 in all."""
    points: list[Point] | None = Field(default=None, min_length=1)
    """Rising times up to the horizon, at which to give the n-th defaults' survival curves. By default its tenths."""
    orders: list[Annotated[int, integer(1, 10**9)]] | None = Field(default=None, min_length=1)
    """The values of n for which those curves are wanted. By default 1 to 10, or to the number of names if fewer."""
    sampled_paths: Annotated[int, integer(0, _MOST_NUMBERS)] = 0
    """The number of paths whose default times are listed in the reply."""
    cox_jumps: Annotated[int, integer(1, 1000)] = 1
    """For one name: how many jumps of its Cox process to follow, of which default is the first."""

    def prepare(self, scope: Scope) -> None:
        self.set_calendar(scope, self.rates.currency_code() if self.rates else None)

    def review(self, scope: Scope) -> None:
        self.review_calendar(scope)

    def reply_size(self, scope: Scope) -> ReplySize:
        names = len(self.credits)
        points = len(self.points) if self.points else _DEFAULT_POINTS
        orders = len(self.orders) if self.orders else _DEFAULT_ORDERS
        rows_sampled = names if self.cox_jumps == 1 else 1 + self.cox_jumps
        by_member = {
            "credits": 5 * names + (names**2 if names <= MOST_CORRELATED_NAMES else 0),
            "orders": orders * (1 + 2 * points) + points,
            "sampled_paths": self.sampled_paths * rows_sampled,
            "cox_jumps": 2 * self.cox_jumps,
        }
        return ReplySize(sum(by_member.values()), max(by_member, key=by_member.__getitem__))

    def reply(self, scope: Scope) -> DefaultSimulationReply:
        self._check_sizes(scope)
        horizon = scope.future_time(self.horizon, "horizon")
        points = self._points(scope, horizon)
        orders = self._orders()
        _check_size(len(points) * len(orders), "points of survival curves", "orders")
        model = self._model(scope, self._credits(scope, horizon), np.append(points, horizon))
        simulation = DefaultSimulation(model, points, orders, self.cox_jumps, self.sampled_paths)
        result = simulation.run(self.paths, self.seed, scope.executor)
        return DefaultSimulationReply.of(list(self.credits), simulation, result)

    def _check_sizes(self, scope: Scope) -> None:
        names = len(self.credits)
        scope.check_limit("trades", names, "credits")
        scope.check_limit("paths", self.paths, "paths")
        if self.cox_jumps > 1 and names > 1:
            detail = f"Later jumps can be followed for one name only, and there are {names}."
            raise InputError(detail, "cox_jumps", code="conflict")
        if self.sampled_paths > self.paths:
            detail = f"It must be at most the {self.paths} paths, got {self.sampled_paths}."
            raise InputError(detail, "sampled_paths", code="out_of_range")
        _check_size(self.sampled_paths * names * self.cox_jumps, "sampled times", "sampled_paths")
        # Announced early, so that a heavy request moves to a worker before any curve is built.
        scope.executor.reserve(least_simulation_seconds(names, self.paths))

    def _points(self, scope: Scope, horizon: float) -> Floats:
        if self.points is None:
            return np.append(np.arange(1, _DEFAULT_POINTS) * horizon / _DEFAULT_POINTS, horizon)
        points = scope.times(self.points, "points", from_zero=True)
        if points[-1] > horizon:
            detail = f"It lies after the horizon, got {format_point(self.points[-1])}."
            raise InputError(detail, "points", len(points) - 1, code="out_of_range")
        return points

    def _orders(self) -> Integers:
        names = len(self.credits)
        orders = np.array(self.orders or range(1, min(names, _DEFAULT_ORDERS) + 1))
        if orders.max() > names:
            detail = f"With {names} names there is no default number {orders.max()}."
            raise InputError(detail, "orders", int(orders.argmax()), code="out_of_range")
        return orders

    def _credits(self, scope: Scope, horizon: float) -> dict[str, Credit]:
        refuse_foreign_credits(self, self.rates.currency_code() if self.rates else None)
        with scope.at("rates"):
            rates = self.rates.build(scope) if self.rates else None
        credits = {}
        rates_used = False
        for name, given in self.credits.items():
            with scope.at("credits", name):
                source = given.source(scope)
                credit = build_marginal_without_rates(source)
                if credit is None and rates is not None:
                    credit = build_marginal(source, rates)
                    rates_used = True
            if credit is None:
                raise InputError(f"The credit {quoted(name)} depends on the rates.", "rates", code="missing")
            self._check_credit(scope, credit, horizon)
            scope.add_warnings(credit.notices(horizon), "credits", name)
            credits[name] = credit
        if rates is not None and not rates_used:
            scope.warn_unused("no credit here depends on the rates", "rates")
        return credits

    def _check_credit(self, scope: Scope, credit: Credit, horizon: float) -> None:
        with scope.at("horizon"):
            Model(NO_DISCOUNTING, credit).check_horizon(horizon)
        if self.cox_jumps > 1 and not (credit.factors or credit.has_deterministic_hazard):
            detail = "Later jumps need an intensity that runs on after default: a curve or a process."
            raise InputError(detail, "cox_jumps", code="no_intensity")

    def _model(self, scope: Scope, credits: dict[str, Credit], points: Floats) -> DefaultTimeModel:
        with scope.at("dependence"):
            dependence = (self.dependence or IndependentDependence()).build(scope, credits)
        names = list(credits)
        marginals = list(credits.values())
        times = default_grid(marginals, points, self.steps_per_year)
        _check_size(len(names) * len(times), "time steps over all the names", "steps_per_year")
        model = DefaultTimeModel.of(marginals, times, dependence, self.cox_jumps)
        for row in model.simulated:
            notices = marginals[row].notices(float(times[-1]))
            if any(notice.code in _NEGATIVE_INTENSITY_CODES for notice in notices):
                detail = "A negative intensity undoes no default here, so more names default than its curve says."
                scope.warn("first_passage", detail, "credits", names[row])
        return model


def _check_size(count: int, things: str, *path: Step) -> None:
    if count > _MOST_NUMBERS:
        raise LimitError(f"That makes {count:,} {things}, over the limit of {_MOST_NUMBERS:,}.", *path)
