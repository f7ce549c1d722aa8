"""An intensity model's parameters from market quotes, by bounded least squares."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pricing.arrays import Booleans, Floats
from pricing.calibration.bond_quotes import BondQuotes
from pricing.calibration.cds_quotes import CdsQuotes, QuoteKind, QuoteTable
from pricing.calibration.converter import Converter
from pricing.credit.model import Model
from pricing.engines.engine import Estimate, Plan
from pricing.errors import CalibrationError
from pricing.execution import Executor, Progress
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.cds.trades import clean_legs, plan_unit_legs
from pricing.numerics.units import BASIS_POINT
from pricing.rates.curves import Rates

_MOST_TRIALS = 500
_MOST_PDE_TRIALS = 30
_ANALYTIC_SECONDS = 1.5e-3
_TOLERANCE = 1e-11
_AT_BOUND = 1e-6
_LEAST_SIZE = 0.01
_UNSEEN = 1e-6
"""A move in spreads, 0.01 bp, that no quote could show."""


class Quotes(ABC):
    """Market quotes that any model can be held against. All arrays are in the order given."""

    @property
    @abstractmethod
    def given(self) -> Floats: ...

    @abstractmethod
    def plans(self, model: Model) -> list[Plan]: ...

    @abstractmethod
    def residuals(self, model: Model, estimates: list[Estimate]) -> Floats:
        """What is minimised: how far the model is from each quote, as a spread a year."""

    @abstractmethod
    def quoted(self, model: Model, estimates: list[Estimate]) -> Floats:
        """The model's quotes, each in the form of the one given. NaN where there is none."""

    @property
    @abstractmethod
    def maturities(self) -> Floats: ...


@dataclass(frozen=True)
class FittedCdsQuotes(Quotes):
    source: CdsQuotes
    rates: Rates

    @property
    def given(self) -> Floats:
        return np.array(self.source.quotes)

    @property
    def maturities(self) -> Floats:
        return self.source.schedules.maturities

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        """The coupon of each quote's contract, and its upfront."""
        table = QuoteTable.of([self.source])
        targets, places = table.targets(self.rates), np.argsort(table.order)
        coupons, upfronts = targets.coupons[0, places], targets.upfronts[0, places]
        if (unfit := np.flatnonzero(np.isnan(upfronts))).size:
            raise CalibrationError("No flat hazard rate gives this quoted spread.", "credit", "quotes", int(unfit[0]))
        return coupons, upfronts

    def plans(self, model: Model) -> list[Plan]:
        return [plan_unit_legs(self.source.schedules, model)]

    def _upfronts(self, model: Model, estimate: Estimate) -> tuple[Floats, Floats]:
        """The model's upfronts and annuities."""
        protection, premium = clean_legs(self.source.schedules, model, estimate.values)
        return (1 - self.source.recovery_rate) * protection - self._terms[0] * premium, np.maximum(premium, 1e-12)

    def residuals(self, model: Model, estimates: list[Estimate]) -> Floats:
        upfronts, annuities = self._upfronts(model, estimates[0])
        return (upfronts - self._terms[1]) / annuities

    def quoted(self, model: Model, estimates: list[Estimate]) -> Floats:
        (upfronts, annuities), coupons = self._upfronts(model, estimates[0]), self._terms[0]
        kinds, loss = np.array(self.source.kinds), np.array([1 - self.source.recovery_rate])
        quotes = np.where(kinds == QuoteKind.PAR_SPREAD, coupons + upfronts / annuities, upfronts)
        for contract in np.flatnonzero(kinds == QuoteKind.QUOTED_SPREAD)[:, None]:
            converter = Converter(self.source.schedules.take(contract), self.rates)
            quotes[contract] = converter.spreads(loss, coupons[contract], upfronts[contract])
        return quotes


@dataclass(frozen=True)
class CleanPrices(Quotes):
    source: BondQuotes
    rates: Rates

    @property
    def given(self) -> Floats:
        return np.array(self.source.clean_prices)

    @cached_property
    def maturities(self) -> Floats:
        return np.concatenate([bond.maturities for bond in self.source.bonds])

    @cached_property
    def _quotings(self) -> list[BondQuoting]:
        return [BondQuoting(bond, self.rates) for bond in self.source.bonds]

    def plans(self, model: Model) -> list[Plan]:
        return [bond.plan(model) for bond in self.source.bonds]

    def quoted(self, model: Model, estimates: list[Estimate]) -> Floats:
        pairs = zip(self._quotings, estimates, strict=True)
        return np.array([quoting.dirty_price(value.totals.item()) - quoting.accrued for quoting, value in pairs])

    def residuals(self, model: Model, estimates: list[Estimate]) -> Floats:
        return (1 - self.quoted(model, estimates) / self.given) / self.maturities


@dataclass(frozen=True, eq=False)
class ModelFit:
    parameters: Floats
    quotes: Floats
    """As the fitted model gives them."""
    residuals: Floats
    method: str
    converged: bool
    at_bound: Booleans
    unidentified: Booleans


def fit_model(
    quotes: Quotes, model_at: Callable[[Floats], Model], start: Floats, bounds: Floats, executor: Executor
) -> ModelFit:
    """A local fit from `start`, within `bounds` (2, parameters)."""
    from scipy.optimize import least_squares

    def priced(parameters: Floats) -> tuple[Model, list[Estimate]]:
        model = model_at(parameters)
        return model, [plan.run(executor) for plan in quotes.plans(model)]

    def residuals(parameters: Floats) -> Floats:
        executor.report(Progress(next(done), (trials + 1) * (len(start) + 1)))
        return quotes.residuals(*priced(parameters)) / BASIS_POINT

    done = itertools.count(1)
    # A volatility that starts at 0 has a formula, which the search may lose as soon as it moves.
    plans = quotes.plans(model_at(np.minimum(start + BASIS_POINT, bounds[1])))
    trials = _MOST_PDE_TRIALS if any(plan.seconds for plan in plans) else _MOST_TRIALS
    executor.reserve(sum(plan.seconds + _ANALYTIC_SECONDS for plan in plans) * trials / 3 * (len(start) + 1))
    if not np.isfinite(residuals(start)).all():
        raise CalibrationError("The quotes cannot be priced at these starting values. Start from others.", "model")
    options: dict[str, Any] = dict.fromkeys(("xtol", "ftol", "gtol"), _TOLERANCE) | {"max_nfev": trials}
    result = least_squares(residuals, start, bounds=(bounds[0], bounds[1]), x_scale="jac", **options)
    sizes = np.maximum(np.abs(result.x), _LEAST_SIZE)
    at_bound = np.minimum(result.x - bounds[0], bounds[1] - result.x) < _AT_BOUND * sizes
    unidentified = np.zeros(len(start), dtype=np.bool_)
    unidentified[~at_bound] = _unidentified((BASIS_POINT * np.asarray(result.jac) * sizes)[:, ~at_bound])
    model, estimates = priced(result.x)
    fitted, method = quotes.quoted(model, estimates), estimates[0].method
    return ModelFit(result.x, fitted, BASIS_POINT * result.fun, method, result.success, at_bound, unidentified)


def _unidentified(slopes: Floats) -> list[bool]:
    """Whether each parameter could move by its own size, with the others making up for it, and no quote show it."""

    def unexplained(place: int) -> float:
        own, others = slopes[:, place], np.delete(slopes, place, axis=1)
        return float(np.linalg.norm(own - others @ np.linalg.lstsq(others, own, rcond=1e-9)[0]))

    return [unexplained(place) < _UNSEEN for place in range(slopes.shape[1])]
