"""firms/calibrate."""

from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.calibration.equity import (
    EquityData,
    FirmFits,
    expected_default_frequencies,
    fit_firms,
    is_flat,
    kmv_default_point,
)
from pricing.errors import CalibrationError, InputError
from pricing.rates.curves import Rates
from schemas.core.base import Input, Output, Remark, Reply
from schemas.core.columns import nullable
from schemas.core.limits import ReplySize
from schemas.core.scalars import AS_DECIMAL, NonNegativeAmount, PositiveAmount, Rate, number
from schemas.core.scope import Scope, column
from schemas.core.times import Point, write_point
from schemas.market.requests import RatesRequest

_TRADING_DAYS = 252
_SUSPICIOUS_EQUITY_VOLATILITY = 5
_SUSPICIOUS_DRIFT = 0.5
_VALUES_A_FIRM = 18
_NO_FIT = "No asset value and volatility give these figures. A series of equity values must vary."


class FirmObservation(Input):
    """What the market and the balance sheet show of one firm."""

    equity_value: PositiveAmount | None = None
    """The market value of all its shares, in money. It goes with `equity_volatility`."""
    equity_volatility: Annotated[float, number(1e-6, 10, hint=AS_DECIMAL)] | None = None
    """The volatility of the shares, a year: 0.4 is 40%."""
    equity_values: Annotated[list[PositiveAmount], Field(min_length=3)] | None = None
    """In place of those two, for the KMV method: evenly spaced values, oldest first. Debt and horizon stay level."""
    observations_per_year: Annotated[float, number(1, 100_000)] = _TRADING_DAYS
    """How many of `equity_values` make a year."""
    debt: PositiveAmount | None = None
    """The default point, in money."""
    short_term_debt: NonNegativeAmount | None = None
    """In place of `debt`, in money: the default point is then this plus half of the long-term debt."""
    long_term_debt: NonNegativeAmount | None = None
    """In money. It goes with `short_term_debt`."""
    payout_rate: Rate = 0.0
    """The share of the assets paid out a year, as a decimal. As in firms/price, payouts are no part of the equity."""
    barrier: PositiveAmount | None = None
    """In money: the firm also defaults as soon as its assets fall to this level. The model is then Black–Cox."""
    drift: Rate | None = None
    """The real-world return of the assets before payouts, a year, as a decimal. By default the risk-free rate."""

    def _has(self, member: str) -> bool:
        return getattr(self, member) is not None

    def _check_one_form(self, *forms: tuple[str, ...]) -> None:
        """Each form is a set of members that go together. Exactly one form must be given, and all of it."""
        detail = f"Give {', or '.join(' and '.join(form) for form in forms)}."
        begun = [form for form in forms if any(map(self._has, form))]
        if len(begun) > 1:
            raise InputError(detail, next(filter(self._has, begun[1])), code="conflict")
        for member in (begun or forms)[0]:
            if not self._has(member):
                raise InputError(detail, member, code="missing")

    def check(self, scope: Scope, rates: Rates) -> None:
        self._check_one_form(("equity_value", "equity_volatility"), ("equity_values",))
        self._check_one_form(("debt",), ("short_term_debt", "long_term_debt"))
        volatility = self.equity_volatility or 0.0
        scope.warn_if_in_percent(volatility, "equity_volatility", above=_SUSPICIOUS_EQUITY_VOLATILITY)
        scope.warn_if_in_percent(self.drift or 0.0, "drift", above=_SUSPICIOUS_DRIFT)
        if self.equity_values is None and self.observations_per_year != _TRADING_DAYS:
            scope.warn_unused("there are no equity_values", "observations_per_year")
        scope.warn_if_in_percent(self.payout_rate, "payout_rate")
        if self.barrier and self.equity_values and not is_flat(rates):
            detail = "A series of equity_values can be inverted with a barrier only under a flat rate."
            raise InputError(detail, "barrier", code="not_supported")
        if not self.default_point:
            raise InputError("A firm without debt cannot default.", "long_term_debt")

    @property
    def default_point(self) -> float:
        return self.debt or kmv_default_point(self.short_term_debt or 0.0, self.long_term_debt or 0.0)


class EdfTable(Input):
    """Your own map from `kmv_distance_to_default` to an expected default frequency. It is read log-linearly."""

    distances_to_default: list[Annotated[float, number(-1000, 1000)]] = Field(min_length=2)
    """Distances to default, in rising order."""
    default_frequencies: list[Annotated[float, number(0, 1, open_low=True, hint=AS_DECIMAL)]]
    """Decimals that do not rise, one for each distance."""

    def at(self, scope: Scope, distances: Floats) -> Floats:
        """The expected default frequency at each distance."""
        known = np.array(self.distances_to_default)
        frequencies = column(self.default_frequencies, known, "default_frequencies")
        detail = "The distances must rise, and the frequencies must not."
        not_rising = np.flatnonzero(np.diff(known) <= 0)
        if not_rising.size:
            raise InputError(detail, "distances_to_default", int(not_rising[0]) + 1, code="not_increasing")
        rising = np.flatnonzero(np.diff(frequencies) > 0)
        if rising.size:
            raise InputError(detail, "default_frequencies", int(rising[0]) + 1, code="not_decreasing")
        beyond = np.count_nonzero((distances < known[0]) | (distances > known[-1]))
        if beyond:
            scope.warn("beyond_table", f"Firms beyond its ends, which get the nearest frequency: {beyond}.")
        return expected_default_frequencies(distances, known, frequencies)


class _FirmFigures(Output):
    asset_value: float | None = None
    """The value of the assets, in money."""
    asset_volatility: float | None = None
    """The volatility of the assets, a year, as a decimal."""
    distance_to_default: float | None = None
    """Merton's d₂, with the assets returning the drift."""
    default_probability: float | None = None
    """The risk-neutral probability of default by the horizon."""
    real_world_default_probability: float | None = None
    """The probability of default by the horizon, with the assets returning the drift."""
    kmv_distance_to_default: float | None = None
    """ln(assets/default point) over the assets' volatility."""
    expected_default_frequency: float | None = None
    """From the `edf_table`, if there is one."""
    default_point: float | None = None
    """The debt that was used, in money."""
    estimated_drift: float | None = None
    """The assets' mean return over a series of `equity_values`, a year. It is too noisy to be used unasked."""
    calibrated: dict[str, Any] | None = None
    """A `merton` credit to post back, or with a barrier a `black_cox` one."""


class FirmFit(_FirmFigures):
    """One firm's assets. The figures are null if it has an error."""

    error: Remark | None = None
    """Why this firm has no fit."""


class FirmCalibrationReply(_FirmFigures, Reply):
    """The fit of the one firm, or with `firms` a list of fits beside figures that are null."""

    firms: list[FirmFit] | None = None
    """In the order sent."""
    failed: int = 0
    """How many of `firms` have an error."""


class FirmCalibrationRequest(FirmObservation, RatesRequest[FirmCalibrationReply]):
    """Calibrate firms to their equity.

    Finds the asset value and volatility of Merton's model, or with a barrier of Black and Cox's, from the equity's
    value and volatility or from a series of its values.
    Give one firm's members in the request itself, or many in `firms`.
    """

    route = "firms/calibrate"
    operation_id = "calibrate_firms"
    reply_type = FirmCalibrationReply

    horizon: Point
    """When the debt is taken to be due."""
    firms: Annotated[list[FirmObservation], Field(min_length=1)] | None = None
    """Many firms. The request's own `drift` serves those that have none."""
    edf_table: EdfTable | None = None
    """Adds `expected_default_frequency`."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(_VALUES_A_FIRM * len(self.firms or ()), "firms")

    def reply(self, scope: Scope) -> FirmCalibrationReply:
        rates = self.build_rates(scope)
        horizon = scope.future_time(self.horizon, "horizon")
        if rates.is_random:
            raise InputError("The calibration takes deterministic rates.", "rates", "type", code="not_supported")
        firms = self._checked_firms(scope, rates)
        fits = fit_firms(self._equity_data(firms), rates, horizon, scope.executor)
        rows = self._rows(scope, firms, fits)
        failed = np.flatnonzero(fits.has_failed).tolist()
        if self.firms is None:
            if failed:
                raise CalibrationError(_NO_FIT, "equity_values" if self.equity_values else "equity_value")
            return FirmCalibrationReply(**rows[0].model_dump(exclude={"error"}))
        for index in failed:
            rows[index] = FirmFit(error=Remark.of(CalibrationError(_NO_FIT, "firms", index)))
        if failed:
            scope.warn("firms_failed", f"{_NO_FIT} Firms without a fit: {len(failed)}.", "firms", failed[0])
        return FirmCalibrationReply(firms=rows, failed=len(failed))

    def _checked_firms(self, scope: Scope, rates: Rates) -> list[FirmObservation]:
        if self.firms is None:
            self.check(scope, rates)
            return [self]
        scope.check_limit("trades", len(self.firms), "firms")
        for member in FirmObservation.model_fields:
            if member != "drift" and self.sent(member):
                raise InputError(f"With firms, {member} belongs to each of them.", "firms", code="conflict")
        for index, firm in enumerate(self.firms):
            with scope.at("firms", index):
                firm.check(scope, rates)
        return self.firms

    def _equity_data(self, firms: list[FirmObservation]) -> EquityData:
        return EquityData(
            debts=_floats(firm.default_point for firm in firms),
            barriers=_floats(firm.barrier for firm in firms),
            payout_rates=_floats(firm.payout_rate for firm in firms),
            equity_values=_floats(firm.equity_value for firm in firms),
            equity_volatilities=_floats(firm.equity_volatility for firm in firms),
            series=_floats(value for firm in firms for value in firm.equity_values or ()),
            series_lengths=np.array([len(firm.equity_values or ()) for firm in firms]),
            observations_per_year=_floats(firm.observations_per_year for firm in firms),
            drifts=_floats(self.drift if firm.drift is None else firm.drift for firm in firms),
        )

    def _rows(self, scope: Scope, firms: list[FirmObservation], fits: FirmFits) -> list[FirmFit]:
        columns = {
            "asset_value": fits.asset_values,
            "asset_volatility": fits.asset_volatilities,
            "distance_to_default": fits.distances_to_default,
            "default_probability": fits.default_probabilities,
            "real_world_default_probability": fits.real_world_default_probabilities,
            "kmv_distance_to_default": fits.kmv_distances_to_default,
            "estimated_drift": fits.estimated_drifts,
        }
        if self.edf_table:
            with scope.at("edf_table"):
                columns["expected_default_frequency"] = self.edf_table.at(scope, fits.kmv_distances_to_default)
        rows = []
        for firm, *values in zip(firms, *map(nullable, columns.values()), strict=True):
            figures = dict(zip(columns, values, strict=True))
            calibrated = self._calibrated(firm, figures["asset_value"], figures["asset_volatility"])
            rows.append(FirmFit(**figures, default_point=firm.default_point, calibrated=calibrated))
        return rows

    def _calibrated(self, firm: FirmObservation, assets: float, volatility: float) -> dict[str, Any]:
        credit = {
            "type": "black_cox" if firm.barrier else "merton",
            "asset_value": assets,
            "asset_volatility": volatility,
            "debt": firm.default_point,
            "debt_maturity": write_point(self.horizon),
        }
        return credit | firm.model_dump(include={"payout_rate", "barrier"}, exclude_defaults=True)


def _floats(values: Iterable[float | None]) -> Floats:
    """None becomes NaN."""
    return np.array(list(values), dtype=np.float64)
