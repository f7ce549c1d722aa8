"""models/fit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.model_fit import CleanPrices, FittedCdsQuotes, ModelFit, Quotes, fit_model
from pricing.credit.model import Model
from pricing.errors import InputError, Path, pointing_at
from pricing.numerics.units import BASIS_POINT
from pricing.processes.correlations import Correlations
from pricing.rates.curves import Rates
from schemas.core.base import Input, Output, Reply, quoted, suggestion
from schemas.core.columns import nullable
from schemas.core.limits import ReplySize
from schemas.core.scalars import Amount, Name
from schemas.core.scope import Scope
from schemas.market.correlations import Correlation, read_correlations, warn_of_idle_correlations
from schemas.market.credits.base import CreditInput
from schemas.market.credits.intensities import ParametricCredit, Range
from schemas.market.requests import MarketRequest

_POOR_FIT = 10 * BASIS_POINT
_QUOTES: dict[str, Callable[[Any, Rates], Quotes]] = {"cds_quotes": FittedCdsQuotes, "bond_quotes": CleanPrices}


class ParameterBounds(Input):
    """The range in which to look for one parameter, in its own unit."""

    lower: Amount | None = None
    """By default the least that the model takes."""
    upper: Amount | None = None
    """By default the most that the model takes."""


class FittedQuote(Output):
    """One quote beside the model's, in the quote's own form: a spread, an upfront or a clean price."""

    quote: float
    """As sent."""
    fitted: float | None
    """What the fitted model gives; null for a quoted spread that no flat hazard rate gives."""
    residual: float | None
    """fitted − quote."""
    spread_residual: float
    """The residual as a spread a year, in decimals, positive if the model's is wider. Their squares are minimised."""


class ModelFitReply(Reply):
    """The fitted model, and how well it gives the quotes back."""

    calibrated: dict[str, Any]
    """The model with its fitted parameters and the quotes' recovery rate, to post back as `credit`."""
    residuals: list[FittedQuote]
    """In the order of the quotes."""
    root_mean_square_residual: float
    """Of the spread residuals, as a decimal."""
    converged: bool
    """Whether the search settled before its limit of steps."""
    method: str
    """The method that priced the quotes: `analytic` or `pde`."""


class ModelFitRequest(MarketRequest[ModelFitReply]):
    """Fit an intensity model to CDS or bond quotes.

    A local search by bounded least squares, which starts from the parameters in `model`.
    """

    route = "models/fit"
    operation_id = "fit_model"
    reply_type = ModelFitReply

    credit: CreditInput
    """The market: a `cds_quotes` or a `bond_quotes` credit."""
    model: ParametricCredit
    """The model to fit, with the values to start from. A `cir` has jumps only if it starts with them."""
    fixed_parameters: list[Name] = []
    """The names of the parameters to hold at their values in `model`."""
    bounds: dict[Name, ParameterBounds] = {}
    """Narrower ranges than the model's own, by the parameter's name."""
    correlations: list[Correlation] = []
    """Between the drivers `rates` and `credit`. The correlation is held, not fitted."""

    def _ranges(self) -> dict[str, Range]:
        with pointing_at("model"):
            return self.model.parameter_ranges()

    def _check_name(self, name: str, *path: str | int) -> None:
        known = self._ranges()
        if name not in known:
            hint = suggestion(name, known) or f" They are {', '.join(known)}."
            raise InputError(f"No parameter of this fit is named {quoted(name)}.{hint}", *path, code="unknown_name")

    def _range(self, name: str, low: float, high: float) -> Range:
        """The model's range for one parameter, from `low` to `high`, narrowed by the request's bounds."""
        given = self.bounds.get(name, ParameterBounds())
        start = getattr(self.model, name)
        for member, bound in given:
            if bound is not None and not low <= bound <= high:
                detail = f"The model takes {name} from {low:g} to {high:g}, got {bound:g}."
                raise InputError(detail, "bounds", name, member, code="out_of_range")
        low = low if given.lower is None else given.lower
        high = high if given.upper is None else given.upper
        if low >= high:
            detail = f"The lower bound {low:g} must be under the upper, {high:g}. Or hold it by fixed_parameters."
            raise InputError(detail, "bounds", name, code="conflict")
        if not low <= start <= high:
            detail = f"It must start within its bounds, {low:g} to {high:g}, got {start:g}."
            raise InputError(detail, "model", name, code="out_of_range")
        return low, high

    def _free_ranges(self, scope: Scope) -> dict[str, Range]:
        for index, name in enumerate(self.fixed_parameters):
            self._check_name(name, "fixed_parameters", index)
        for name in self.bounds:
            self._check_name(name, "bounds", name)
            if name in self.fixed_parameters:
                scope.warn_unused("this parameter is fixed", "bounds", name)
        ranges = self._ranges()
        free = {name: self._range(name, *ranges[name]) for name in ranges if name not in self.fixed_parameters}
        if not free:
            raise InputError("Every parameter is fixed, so there is nothing to fit.", "fixed_parameters")
        return free

    def _quotes(self, scope: Scope, rates: Rates) -> Quotes:
        with scope.at("credit"):
            kind = str(self.credit.tag())
            if kind not in _QUOTES:
                detail = f"A fit needs a credit of type {' or '.join(_QUOTES)}, got {quoted(kind)}."
                raise InputError(detail, "type", code="not_supported")
            for member in ("floor_at_zero", "interpolation"):
                if member in type(self.credit).model_fields and self.credit.sent(member):
                    scope.warn_unused("no curve is solved from these quotes", member)
            return _QUOTES[kind](self.credit.source(scope), rates)

    def _fit(
        self, scope: Scope, quotes: Quotes, rates: Rates, correlations: Correlations
    ) -> tuple[CreditInput, ModelFit]:
        ranges = self._free_ranges(scope)

        def credit_at(parameters: Floats) -> CreditInput:
            return self.model.model_copy(update=dict(zip(ranges, parameters.tolist(), strict=True)))

        def model_at(parameters: Floats) -> Model:
            # Only the last trial's warnings matter, and those are given below.
            return credit_at(parameters).source(Scope()).build(rates).join(rates, None, correlations)

        start = np.array([getattr(self.model, name) for name in ranges])
        fit = fit_model(quotes, model_at, start, np.array(list(ranges.values())).T, scope.executor)
        for place, name in enumerate(ranges):
            if fit.at_bound[place]:
                path: Path = ("bounds" if name in self.bounds else "model", name)
                scope.warn("at_bound", f"The fit stops at a bound, with {name} at {fit.parameters[place]:.6g}.", *path)
            if fit.unidentified[place]:
                detail = f"The quotes do not determine {name}: other values fit as well. Fix it, or add quotes."
                scope.warn("not_identified", detail, "model", name)
        return credit_at(fit.parameters), fit

    def _calibrated(self, scope: Scope, fitted: CreditInput) -> dict[str, Any]:
        """The parameters give the quotes back only at the recovery rate of the quotes, so that one goes with them."""
        recovery_rate = self.credit.known_recovery()
        if recovery_rate is None:
            return fitted.as_sent()
        if self.model.recovery_rate not in (None, recovery_rate):
            reason = f"the fit is made at the quotes' recovery rate of {recovery_rate:g}, which calibrated carries"
            scope.warn_unused(reason, "model", "recovery_rate")
        return fitted.as_sent() | {"recovery_rate": recovery_rate}

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(len(FittedQuote.model_fields) * len(getattr(self.credit, "quotes", ())), "credit")

    def reply(self, scope: Scope) -> ModelFitReply:
        rates = self.build_rates(scope)
        quotes = self._quotes(scope, rates)
        correlations = read_correlations(scope, self.correlations, ("rates", "credit"))
        credit, fit = self._fit(scope, quotes, rates, correlations)
        with scope.at("model"):
            built = credit.build(scope, rates, float(quotes.maturities.max()))
        warn_of_idle_correlations(scope, self.correlations, {"rates": rates.is_random, "credit": built.is_random})
        _warn_of_poor_fit(scope, fit)
        columns = quotes.given, nullable(fit.quotes), nullable(fit.quote_errors), fit.residuals
        return ModelFitReply(
            calibrated=self._calibrated(scope, credit),
            residuals=[
                FittedQuote(quote=given, fitted=fitted, residual=error, spread_residual=spread_residual)
                for given, fitted, error, spread_residual in zip(*columns, strict=True)
            ],
            root_mean_square_residual=fit.root_mean_square_residual,
            converged=fit.converged,
            method=fit.method,
        )


def _warn_of_poor_fit(scope: Scope, fit: ModelFit) -> None:
    if not fit.converged:
        detail = "The search reached its limit of steps. Start again from calibrated, or fix a parameter."
        scope.warn("not_converged", detail, "model")
    worst = int(np.abs(fit.residuals).argmax())
    residual = abs(fit.residuals[worst])
    if residual > _POOR_FIT:
        detail = f"The model misses this quote by {residual / BASIS_POINT:.3g} bp. A cir with a curve fits every quote."
        scope.warn("poor_fit", detail, "credit", "quotes", worst)
