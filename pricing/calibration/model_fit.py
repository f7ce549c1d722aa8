"""An intensity model's parameters from market quotes, by bounded least squares."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pricing.arrays import Booleans, Floats
from pricing.calibration import cost
from pricing.calibration.bond_quotes import BondQuotes
from pricing.calibration.converter import Converter
from pricing.calibration.quote_table import NameQuotes, QuoteKind, QuoteTable
from pricing.credit.model import Model
from pricing.engines.engine import Estimate, Plan
from pricing.errors import CalibrationError
from pricing.execution import Executor, Progress
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.cds.legs import clean_legs, plan_unit_legs
from pricing.numerics.units import BASIS_POINT
from pricing.rates.curves import Rates

_MOST_TRIALS = 500
_MOST_PDE_TRIALS = 30
_TOLERANCE = 1e-11
# A parameter counts as at least this large, and as on a bound when within this share of its size from it.
_LEAST_SIZE = 0.01
_AT_BOUND = 1e-6
# A move in spreads, 0.01 bp, that no quote could show.
_INVISIBLE_SPREAD = 1e-6
_NEGLIGIBLE_SINGULAR_VALUE = 1e-9
_LEAST_ANNUITY = 1e-12


class Quotes(ABC):
    """Market quotes that a model can be fitted to. All arrays are in the order given."""

    @property
    @abstractmethod
    def given(self) -> Floats:
        """The quotes themselves: spreads, upfronts or prices."""

    @abstractmethod
    def plans(self, model: Model) -> list[Plan]:
        """The pricing of the quoted instruments. Its results are the `estimates` of the methods below."""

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
    """The residual of a CDS is the error in its upfront, over its risky annuity."""

    source: NameQuotes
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
        targets = table.targets(self.rates)
        places = np.argsort(table.order)
        coupons = targets.coupons[0, places]
        upfronts = targets.upfronts[0, places]
        unfit = np.flatnonzero(np.isnan(upfronts))
        if unfit.size:
            raise CalibrationError("No flat hazard rate gives this quoted spread.", "credit", "quotes", int(unfit[0]))
        return coupons, upfronts

    def plans(self, model: Model) -> list[Plan]:
        return [plan_unit_legs(self.source.schedules, model)]

    def _upfronts(self, model: Model, estimate: Estimate) -> tuple[Floats, Floats]:
        """The model's upfronts and annuities."""
        protection, premium = clean_legs(self.source.schedules, model, estimate.values)
        coupons, _ = self._terms
        upfronts = (1 - self.source.recovery_rate) * protection - coupons * premium
        return upfronts, np.maximum(premium, _LEAST_ANNUITY)

    def residuals(self, model: Model, estimates: list[Estimate]) -> Floats:
        upfronts, annuities = self._upfronts(model, estimates[0])
        _, market_upfronts = self._terms
        return (upfronts - market_upfronts) / annuities

    def quoted(self, model: Model, estimates: list[Estimate]) -> Floats:
        upfronts, annuities = self._upfronts(model, estimates[0])
        coupons, _ = self._terms
        kinds = np.array(self.source.kinds)
        loss_given_default = np.array([1 - self.source.recovery_rate])
        quotes = np.where(kinds == QuoteKind.PAR_SPREAD, coupons + upfronts / annuities, upfronts)
        for contract in np.flatnonzero(kinds == QuoteKind.QUOTED_SPREAD)[:, None]:
            converter = Converter(self.source.schedules.take(contract), self.rates)
            quotes[contract] = converter.spreads(loss_given_default, coupons[contract], upfronts[contract])
        return quotes


@dataclass(frozen=True)
class CleanPrices(Quotes):
    """The residual of a bond is the relative error in its price, over its years to maturity."""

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
        return [BondQuoting(bond.flows, self.rates) for bond in self.source.bonds]

    def plans(self, model: Model) -> list[Plan]:
        return [bond.plan(model) for bond in self.source.bonds]

    def quoted(self, model: Model, estimates: list[Estimate]) -> Floats:
        pairs = zip(self._quotings, estimates, strict=True)
        return np.concatenate([quoting.clean_prices(value.totals) for quoting, value in pairs])

    def residuals(self, model: Model, estimates: list[Estimate]) -> Floats:
        return (1 - self.quoted(model, estimates) / self.given) / self.maturities


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The fitted parameters, and how well they give the quotes back."""

    parameters: Floats
    quotes: Floats
    """As the fitted model gives them."""
    quote_errors: Floats
    """Those quotes less the market's."""
    residuals: Floats
    """As spreads a year."""
    method: str
    converged: bool
    at_bound: Booleans
    unidentified: Booleans

    @property
    def root_mean_square_residual(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))


def fit_model(
    quotes: Quotes, model_at: Callable[[Floats], Model], start: Floats, bounds: Floats, executor: Executor
) -> ModelFit:
    """Minimises the sum of the squared residuals, by a local search from `start` within `bounds` (2, parameters)."""
    from scipy.optimize import least_squares

    lower, upper = bounds
    # A volatility that starts at 0 has a formula, which the search may lose as soon as it moves.
    plans = quotes.plans(model_at(np.minimum(start + BASIS_POINT, upper)))
    plan_seconds = [plan.seconds for plan in plans]
    most_trials = _MOST_PDE_TRIALS if any(plan_seconds) else _MOST_TRIALS
    executor.reserve(cost.model_fit_seconds(plan_seconds, most_trials, len(start)))
    pricings_done = itertools.count(1)

    def price(model: Model) -> list[Estimate]:
        return [plan.run(executor) for plan in quotes.plans(model)]

    def residuals_in_basis_points(parameters: Floats) -> Floats:
        executor.report(Progress(next(pricings_done), (most_trials + 1) * (len(start) + 1)))
        model = model_at(parameters)
        return quotes.residuals(model, price(model)) / BASIS_POINT

    if not np.isfinite(residuals_in_basis_points(start)).all():
        raise CalibrationError("The quotes cannot be priced at these starting values. Start from others.", "model")
    options: dict[str, Any] = {"xtol": _TOLERANCE, "ftol": _TOLERANCE, "gtol": _TOLERANCE, "max_nfev": most_trials}
    result = least_squares(residuals_in_basis_points, start, bounds=(lower, upper), x_scale="jac", **options)

    sizes = np.maximum(np.abs(result.x), _LEAST_SIZE)
    at_bound = np.minimum(result.x - lower, upper - result.x) < _AT_BOUND * sizes
    spread_moves = BASIS_POINT * np.asarray(result.jac) * sizes
    unidentified = np.zeros(len(start), dtype=np.bool_)
    unidentified[~at_bound] = _unidentified(spread_moves[:, ~at_bound])
    fitted_model = model_at(result.x)
    estimates = price(fitted_model)
    fitted_quotes = quotes.quoted(fitted_model, estimates)
    return ModelFit(
        parameters=result.x,
        quotes=fitted_quotes,
        quote_errors=fitted_quotes - quotes.given,
        residuals=BASIS_POINT * result.fun,
        method=estimates[0].method,
        converged=result.success,
        at_bound=at_bound,
        unidentified=unidentified,
    )


def _unidentified(spread_moves: Floats) -> list[bool]:
    """Whether each parameter could move by its own size, with the others making up for it, and no quote show it.

    `spread_moves` is (quotes, parameters): what such a move does to each quote.
    """

    def unexplained_move(parameter: int) -> float:
        own = spread_moves[:, parameter]
        others = np.delete(spread_moves, parameter, axis=1)
        offsets = np.linalg.lstsq(others, own, rcond=_NEGLIGIBLE_SINGULAR_VALUE)[0]
        return float(np.linalg.norm(own - others @ offsets))

    return [unexplained_move(parameter) < _INVISIBLE_SPREAD for parameter in range(spread_moves.shape[1])]
