"""firms/calibrate."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from pricing.arrays import Floats
from pricing.calibration.equity import assets_from_equity, assets_from_series
from pricing.errors import CalibrationError, InputError, Path
from schemas.core.base import Input, Output, Remark, Reply
from schemas.core.scalars import AS_DECIMAL, NonNegativeAmount, PositiveAmount, Rate, number
from schemas.core.scope import Scope, column
from schemas.core.times import Point, write_point
from schemas.market.requests import RatesRequest

_TRADING_DAYS = 252
_SUSPICIOUS_EQUITY_VOLATILITY = 5
_LEAST_DEVIATION = 1e-10  # Below it the distance to default is rounding error.
_NO_FIT = "No asset value and volatility give these figures. A series of equity values must vary."


class FirmObservation(Input):
    """What the market and the balance sheet show of one firm."""

    equity_value: PositiveAmount | None = None
    """The market value of all its shares, in money. It goes with `equity_volatility`."""
    equity_volatility: Annotated[float, number(1e-6, 10, hint=AS_DECIMAL)] | None = None
    """A year: 0.4 is 40%."""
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
    drift: Rate | None = None
    """The real-world return of the assets, a year, as a decimal. By default the risk-free rate."""

    def _one_form(self, *forms: tuple[str, ...]) -> None:
        """Refuses all but the members of exactly one of the forms."""
        given = [form for form in forms if any(getattr(self, member) is not None for member in form)]
        detail = f"Give {', or '.join(' and '.join(form) for form in forms)}."
        if len(given) > 1:
            raise InputError(detail, next(m for m in given[1] if getattr(self, m) is not None), code="conflict")
        if missing := [member for member in (given or forms)[0] if getattr(self, member) is None]:
            raise InputError(detail, missing[0], code="missing")

    def default_point(self, scope: Scope) -> float:
        """Checks the members too."""
        self._one_form(("equity_value", "equity_volatility"), ("equity_values",))
        self._one_form(("debt",), ("short_term_debt", "long_term_debt"))
        scope.warn_if_in_percent(
            self.equity_volatility or 0.0, "equity_volatility", above=_SUSPICIOUS_EQUITY_VOLATILITY
        )
        scope.warn_if_in_percent(self.drift or 0.0, "drift", above=0.5)
        if self.equity_values is None and self.observations_per_year != _TRADING_DAYS:
            scope.warn_unused("there are no equity_values", "observations_per_year")
        if not (point := self.debt or (self.short_term_debt or 0.0) + (self.long_term_debt or 0.0) / 2):
            raise InputError("A firm without debt cannot default.", "long_term_debt")
        return point


class EdfTable(Input):
    """Your own map from `kmv_distance_to_default` to an expected default frequency. It is read log-linearly."""

    distances_to_default: list[Annotated[float, number(-1000, 1000)]] = Field(min_length=2)
    """Rising."""
    default_frequencies: list[Annotated[float, number(0, 1, open_low=True, hint=AS_DECIMAL)]]
    """Decimals that do not rise, one for each distance."""

    def at(self, scope: Scope, distances: Floats) -> Floats:
        known = np.array(self.distances_to_default)
        frequencies = column(self.default_frequencies, known, "default_frequencies")
        for member, wrong, code in (
            ("distances_to_default", np.diff(known) <= 0, "not_increasing"),
            ("default_frequencies", np.diff(frequencies) > 0, "not_decreasing"),
        ):
            if wrong.any():
                detail = "The distances must rise, and the frequencies must not."
                raise InputError(detail, member, int(wrong.argmax()) + 1, code=code)
        if beyond := int(((distances < known[0]) | (distances > known[-1])).sum()):
            scope.warn("beyond_table", f"Firms beyond its ends, which get the nearest frequency: {beyond}.")
        return np.exp(np.interp(distances, known, np.log(frequencies)))


class _FirmFigures(Output):
    asset_value: float | None = None
    """In money."""
    asset_volatility: float | None = None
    """A year, as a decimal."""
    distance_to_default: float | None = None
    """d₂ at the drift."""
    default_probability: float | None = None
    """Risk-neutral, by the horizon."""
    real_world_default_probability: float | None = None
    """At the drift, by the horizon."""
    kmv_distance_to_default: float | None = None
    """ln(assets/default point) over the assets' volatility."""
    expected_default_frequency: float | None = None
    """From the `edf_table`, if there is one."""
    default_point: float | None = None
    """The debt that was used, in money."""
    estimated_drift: float | None = None
    """The assets' mean return over a series of `equity_values`, a year. It is too noisy to be used unasked."""
    calibrated: dict[str, Any] | None = None
    """A `merton` credit to post back."""


class FirmFit(_FirmFigures):
    """One firm's assets under Merton's model. The figures are null if it has an error."""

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

    Finds the asset value and volatility of Merton's model, from the equity's value and volatility or from a series
    of its values. Give one firm's members in the request itself, or many in `firms`.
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

    def _observations(self, scope: Scope) -> tuple[list[FirmObservation], list[Path]]:
        if self.firms is None:
            return [self], [()]
        scope.check_limit("trades", len(self.firms), "firms")
        if clashes := [member for member in FirmObservation.model_fields if member != "drift" and self.sent(member)]:
            raise InputError(f"With firms, {clashes[0]} belongs to each of them.", "firms", code="conflict")
        return self.firms, [("firms", index) for index in range(len(self.firms))]

    def reply(self, scope: Scope) -> FirmCalibrationReply:
        rates, horizon = self.build_rates(scope), scope.future_time(self.horizon, "horizon")
        if rates.is_random:
            raise InputError("The calibration takes deterministic rates.", "rates", "type", code="not_supported")
        (firms, paths), points = self._observations(scope), []
        scope.executor.reserve(sum(5e-5 + 2e-5 * len(firm.equity_values or ()) for firm in firms))
        for firm, path in zip(firms, paths, strict=True):
            with scope.at(*path):
                points.append(firm.default_point(scope))
        figures = self._figures(scope, firms, np.array(points), horizon, float(rates.integral(np.array(horizon))))
        rows = [
            dict(zip(figures, row, strict=True))
            for row in zip(*(figure.tolist() for figure in figures.values()), strict=True)
        ]
        fits = [self._fit(row, path) for row, path in zip(rows, paths, strict=True)]
        if self.firms is None:
            return FirmCalibrationReply(**fits[0].model_dump(exclude={"error"}))
        if failed := [path for fit, path in zip(fits, paths, strict=True) if fit.error]:
            scope.warn("firms_failed", f"{_NO_FIT} Firms without a fit: {len(failed)}.", *failed[0])
        return FirmCalibrationReply(firms=fits, failed=len(failed))

    def _figures(
        self, scope: Scope, firms: list[FirmObservation], debts: Floats, horizon: float, interest: float
    ) -> dict[str, Floats]:
        units = debts * np.exp(-interest)
        assets, deviations, log_returns = _solve(firms, units, horizon)
        deviations = np.where(deviations > _LEAST_DEVIATION, deviations, np.nan)
        drifts = np.array([self.drift if firm.drift is None else firm.drift for firm in firms], dtype=np.float64)
        risk_neutral = np.log(assets) / deviations - deviations / 2
        distances = risk_neutral + np.nan_to_num(drifts * horizon - interest) / deviations
        volatilities = deviations / np.sqrt(horizon)
        kmv = np.log(assets * units / debts) / volatilities
        with scope.at("edf_table"):
            frequencies = self.edf_table.at(scope, kmv) if self.edf_table else np.full(len(firms), np.nan)
        return {
            "asset_value": assets * units,
            "asset_volatility": volatilities,
            "distance_to_default": distances,
            "default_probability": ndtr(-risk_neutral),
            "real_world_default_probability": ndtr(-distances),
            "kmv_distance_to_default": kmv,
            "expected_default_frequency": frequencies,
            "default_point": debts,
            "estimated_drift": log_returns / horizon + volatilities**2 / 2,
        }

    def _fit(self, row: dict[str, float], path: Path) -> FirmFit:
        if not np.isfinite(row["distance_to_default"]):
            if self.firms is None:
                raise CalibrationError(_NO_FIT, "equity_values" if self.equity_values else "equity_value")
            return FirmFit(error=Remark.of(CalibrationError(_NO_FIT, *path)))
        assets = {member: row[member] for member in ("asset_value", "asset_volatility")}
        merton = {"type": "merton", **assets, "debt": row["default_point"], "debt_maturity": write_point(self.horizon)}
        return FirmFit.model_validate(
            {name: value for name, value in row.items() if value == value} | {"calibrated": merton}
        )


def _solve(firms: list[FirmObservation], units: Floats, horizon: float) -> Floats:
    """By firm: the assets in `units`, their deviation, and the mean log return of a series."""
    solved, counts = np.full((3, len(firms)), np.nan), np.array([len(firm.equity_values or ()) for firm in firms])
    if (plain := counts == 0).any():
        values, volatilities = np.array(
            [(firm.equity_value, firm.equity_volatility) for firm in firms], dtype=np.float64
        )[plain].T
        solved[:2, plain] = assets_from_equity(values / units[plain], volatilities * np.sqrt(horizon))
    if not plain.all():
        series = np.concatenate([firm.equity_values or [] for firm in firms]) / np.repeat(units, counts)
        periods = horizon * np.array([firm.observations_per_year for firm in firms], dtype=np.float64)[~plain]
        solved[:, ~plain] = assets_from_series(np.repeat(np.arange(len(periods)), counts[~plain]), series, periods)
    return solved
