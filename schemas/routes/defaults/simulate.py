"""defaults/simulate."""

from typing import Annotated, NoReturn

import numpy as np
from pydantic import Field

from pricing.arrays import Floats, Integers
from pricing.credit.credit import Credit, CreditSource
from pricing.credit.model import Model
from pricing.credit.risk_premium import check_firm_has_curve
from pricing.errors import InputError, LimitError, Step
from pricing.multiname.copulas import INDEPENDENT
from pricing.multiname.default_times import DefaultTimes, default_grid, hazard_curve
from pricing.multiname.joint_defaults import DefaultSimulation
from pricing.paths.blocks import DEFAULT_SEED
from pricing.rates.curves import NO_DISCOUNTING, Rates
from schemas.core.base import quoted
from schemas.core.scalars import Name, PathCount, Seed, integer
from schemas.core.scope import Scope, format_point
from schemas.core.times import Point
from schemas.market.credits.base import CreditInput
from schemas.market.dependence import Dependence, IndependentDependence
from schemas.market.rates import RatesInput
from schemas.market.requests import CdsCalendarMembers, DatedRequest
from schemas.routes.defaults.reply import DefaultSimulationReply
from schemas.routes.methods import StepsPerYear

_DEFAULT_POINTS = 10
_DEFAULT_ORDERS = 10
_MOST_NUMBERS = 2_000_000
_CAN_BE_NEGATIVE = ("negative_intensity", "negative_shift")


class _RatesNeededError(Exception):
    pass


class _UnknownRates(Rates):
    """Finds out whether a credit depends on the rates, by objecting to any question."""

    def _object(self, *_: object, **__: object) -> NoReturn:
        raise _RatesNeededError

    integral = rate = shifted = _object

    @property
    def nodes(self) -> NoReturn:
        self._object()

    @property
    def factor(self) -> NoReturn:
        self._object()

    @property
    def steps(self) -> NoReturn:
        self._object()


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
    """Left out, the names are independent."""
    paths: PathCount = 100_000
    """The number of paths. They come in antithetic pairs, so an odd number gets one more."""
    seed: Seed = DEFAULT_SEED
    """The same seed gives the same answer."""
    steps_per_year: StepsPerYear = 24
    """Of simulated intensities, and between which sampled times are interpolated. There are at least 32 in all."""
    points: list[Point] | None = Field(default=None, min_length=1)
    """Where to read the n-th defaults' survival curves, rising up to the horizon. By default at its tenths."""
    orders: list[Annotated[int, integer(1, 10**9)]] | None = Field(default=None, min_length=1)
    """The n of those curves. By default from 1 up to 10, or to the number of names."""
    sampled_paths: Annotated[int, integer(0, _MOST_NUMBERS)] = 0
    """Gives the default times on that many of the paths."""
    cox_jumps: Annotated[int, integer(1, 1000)] = 1
    """For one name: how many jumps of its Cox process to follow, of which default is the first."""

    def prepare(self, scope: Scope) -> None:
        self.set_calendar(scope, self.rates.currency_code() if self.rates else None)

    def review(self, scope: Scope) -> None:
        self.review_calendar(scope)

    def reply(self, scope: Scope) -> DefaultSimulationReply:
        self._check_sizes(scope)
        horizon = scope.future_time(self.horizon, "horizon")
        points, orders = self._points(scope, horizon), self._orders()
        _check_size(len(points) * len(orders), "points of survival curves", "orders")
        model = self._model(scope, self._credits(scope, horizon), np.append(points, horizon))
        simulation = DefaultSimulation(model, points, orders, self.cox_jumps, self.sampled_paths)
        scope.executor.reserve(simulation.seconds(self.paths))
        found = simulation.run(self.paths, self.seed, scope.executor)
        return DefaultSimulationReply.of(list(self.credits), simulation, found)

    def _check_sizes(self, scope: Scope) -> None:
        scope.check_limit("trades", len(self.credits), "credits")
        scope.check_limit("paths", self.paths, "paths")
        if self.cox_jumps > 1 and len(self.credits) > 1:
            raise InputError(f"Later jumps are for one name, not {len(self.credits)}.", "cox_jumps", code="conflict")
        if self.sampled_paths > self.paths:
            detail = f"It must be at most the {self.paths} paths, got {self.sampled_paths}."
            raise InputError(detail, "sampled_paths", code="out_of_range")
        _check_size(self.sampled_paths * len(self.credits) * self.cox_jumps, "sampled times", "sampled_paths")
        # Enough to leave the server's own thread before any curve is solved. The full cost follows.
        scope.executor.reserve(len(self.credits) * (3e-4 + 1e-7 * self.paths))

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
        with scope.at("rates"):
            rates = self.rates.build(scope) if self.rates else None
        credits, rates_used = {}, False
        for name, given in self.credits.items():
            with scope.at("credits", name):
                source = given.source(scope)
                credit = _without_rates(source)
                if credit is None and rates is not None:
                    credit, rates_used = _built(source, rates), True
            if credit is None:
                raise InputError(f"The credit {quoted(name)} depends on the rates.", "rates", code="missing")
            with scope.at("horizon"):
                Model(NO_DISCOUNTING, credit).check_horizon(horizon)
            if self.cox_jumps > 1 and not (credit.factor or credit.has_deterministic_hazard):
                detail = "Later jumps need an intensity that runs on after default: a curve or a process."
                raise InputError(detail, "cox_jumps", code="no_intensity")
            scope.add_warnings(credit.notices(horizon), "credits", name)
            credits[name] = credit
        if rates is not None and not rates_used:
            scope.warn_unused("no credit here depends on the rates", "rates")
        return credits

    def _model(self, scope: Scope, credits: dict[str, Credit], points: Floats) -> DefaultTimes:
        dependence = self.dependence or IndependentDependence()
        with scope.at("dependence"):
            copula, shared = dependence.copula(scope, credits), dependence.shared_intensity(scope, credits)
        times = default_grid(list(credits.values()), points, self.steps_per_year)
        _check_size(len(credits) * len(times), "steps of all the names", "steps_per_year")
        hazards, simulated = np.zeros((len(credits), len(times))), {}
        for row, (name, credit) in enumerate(credits.items()):
            curve = hazard_curve(credit, times, on_paths=self.cox_jumps > 1 or copula != INDEPENDENT)
            if curve is not None:
                hazards[row] = curve
                continue
            assert credit.factor is not None
            simulated[row] = credit.factor
            if any(notice.code in _CAN_BE_NEGATIVE for notice in credit.notices(float(times[-1]))):
                detail = "A negative intensity undoes no default here, so more names default than its curve says."
                scope.warn("first_passage", detail, "credits", name)
        return DefaultTimes(times, hazards, simulated, copula, *(shared or (None, np.zeros(len(credits)))))


def _built(source: CreditSource, rates: Rates) -> Credit:
    credit = source.build(rates)
    check_firm_has_curve(credit, rates)
    return credit


def _without_rates(source: CreditSource) -> Credit | None:
    try:
        return _built(source, _UnknownRates())
    except _RatesNeededError:
        return None


def _check_size(count: int, things: str, *path: Step) -> None:
    if count > _MOST_NUMBERS:
        raise LimitError(f"That makes {count:,} {things}, over the limit of {_MOST_NUMBERS:,}.", *path)
