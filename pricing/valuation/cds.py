"""One CDS, priced on a curve or converted from a quote."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import finite_or_none
from pricing.calibration.bootstrap import HIGHEST_HAZARD
from pricing.calibration.converter import Converter
from pricing.credit.credit import HazardCurve
from pricing.credit.model import Model
from pricing.engines.analytic import Analytic
from pricing.engines.choice import run_plans
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.errors import CalibrationError
from pricing.execution import INLINE, Executor
from pricing.instruments.cds.figures import CdsFigures, CdsPeriods, cds_figures, cds_periods
from pricing.instruments.cds.legs import plan_unit_legs
from pricing.instruments.cds.quote_kernel import legs_by_cached_kernel
from pricing.instruments.cds.recovery_curve import CdsWithRecoveryCurves
from pricing.instruments.cds.trades import CdsTrades
from pricing.market.market import Market
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.rates.curves import Rates
from pricing.risk.sensitivities import Risk
from pricing.risk.single_name import run_with_risk

_DISTRESSED_SPREAD = 0.1


@dataclass(frozen=True, eq=False)
class CdsValuation:
    figures: CdsFigures
    quoted_spread: float | None
    estimate: Estimate
    """The two legs in money, with the method and its error."""
    periods: CdsPeriods | None = None
    risk: Risk | None = None


@dataclass(frozen=True)
class UpfrontSensitivities:
    """Changes in the upfront amount, as vendors' screens show them. None where no hazard rate fits the bump."""

    spread: float | None
    """For 1 bp more on the quoted spread."""
    rates: float | None
    """For 1 bp more on every rate quote."""
    recovery: float | None
    """Half the change from 0.01 less recovery to 0.01 more."""


@dataclass(frozen=True, eq=False)
class CdsConversion:
    valuation: CdsValuation
    hazard_rate: float
    upfront_risk: UpfrontSensitivities


def value_cds(
    cds: CdsTrades,
    market: Market,
    *,
    engine: Engine | None = None,
    with_risk: bool = False,
    with_periods: bool = False,
    executor: Executor = INLINE,
) -> CdsValuation:
    """Values one CDS on the market's only credit."""
    model = market.model
    plan = _plan_legs(cds, model, engine)
    unit_legs, risk = run_with_risk(plan, cds, market, with_risk, executor)
    figures = cds_figures(cds, model.rates, unit_legs.values, model.credit.has_defaulted)

    quoted_spread = None if model.credit.has_defaulted else _quoted_spread(cds, model.rates, figures)
    periods = cds_periods(cds, model, executor) if with_periods else None
    return CdsValuation(figures, quoted_spread, unit_legs.weighted(cds.leg_weights), periods, risk)


def _plan_legs(cds: CdsTrades, model: Model, engine: Engine | None) -> Plan:
    """By the cached quote kernel for a standard contract on flat hazard rates, and else as for any CDS."""
    if engine in (None, Analytic()) and type(cds) is CdsTrades and isinstance(model.credit, HazardCurve):
        legs = legs_by_cached_kernel(cds.schedules, model.rates, model.credit.hazards)
        if legs is not None:
            return Plan.done(Estimate(Analytic.name, legs))
    return cds.plan_legs(model, engine)


def _quoted_spread(cds: CdsTrades, rates: Rates, figures: CdsFigures) -> float | None:
    if isinstance(cds, CdsWithRecoveryCurves):
        return finite_or_none(cds.quoted_spread(rates, figures.upfront))
    # Two hazard rates can give the upfront of a forward or a distressed contract, and the lower one is wanted.
    # Any other contract has one, and its par spread is the best place to start the search.
    converter = Converter(cds.schedules, rates)
    has_started = cds.schedules.protection.starts.item() == 0
    par_spread = figures.par_spread
    if has_started and par_spread is not None and 0 < par_spread < _DISTRESSED_SPREAD:
        spread = converter.spread_near(cds.payouts.item(), cds.coupons.item(), figures.upfront, par_spread)
    else:
        spread = converter.spreads(cds.payouts, cds.coupons, np.array([figures.upfront])).item()
    return finite_or_none(spread)


def convert_cds(
    cds: CdsTrades,
    rates: Rates,
    bumped_rates: Rates,
    *,
    quote: float,
    is_upfront: bool,
    with_periods: bool = False,
    executor: Executor = INLINE,
) -> CdsConversion:
    """Values one CDS under the flat hazard rate behind its quote, which is a quoted spread or an upfront.

    `bumped_rates` has one basis point more on every rate quote.
    """
    converter = Converter(cds.schedules, rates)
    hazard_rate = _flat_hazard_rate(converter, cds, quote, is_upfront)
    quoted_spread = converter.legs(np.array([hazard_rate])).par_spreads(cds.payouts).item() if is_upfront else quote

    model = HazardCurve.constant(hazard_rate).join(rates)
    (unit_legs,) = run_plans([plan_unit_legs(cds.schedules, model)], executor)
    valuation = CdsValuation(
        figures=cds_figures(cds, rates, unit_legs.values),
        quoted_spread=finite_or_none(quoted_spread),
        estimate=unit_legs.weighted(cds.leg_weights),
        periods=cds_periods(cds, model, executor) if with_periods else None,
    )
    return CdsConversion(valuation, hazard_rate, _upfront_sensitivities(converter, cds, quoted_spread, bumped_rates))


def _flat_hazard_rate(converter: Converter, cds: CdsTrades, quote: float, is_upfront: bool) -> float:
    quotes = np.array([quote])
    if is_upfront:
        hazard_rate = converter.hazard_rates(cds.payouts, cds.coupons, quotes).item()
    else:
        hazard_rate = converter.hazard_rates_of_spreads(cds.payouts, quotes).item()
    if not np.isnan(hazard_rate):
        return hazard_rate

    detail = f"No hazard rate gives {quote:g} at this recovery rate."
    if not is_upfront:
        raise CalibrationError(detail, "quoted_spread")
    lowest, highest = converter.legs(np.array([0.0, HIGHEST_HAZARD])).upfronts(cds.payouts, cds.coupons)
    reach = f"Upfronts from {lowest:.6g} to {highest:.6g} would fit; less needs a negative hazard rate."
    raise CalibrationError(f"{detail} {reach}", "upfront")


def _upfront_sensitivities(
    converter: Converter, cds: CdsTrades, quoted_spread: float, bumped_rates: Rates
) -> UpfrontSensitivities:
    # Four conversions at once: as quoted, with a wider spread, with more recovery, and with less.
    spreads = quoted_spread + np.array([0, BASIS_POINT, 0, 0])
    loss_given_default = cds.payouts + np.array([0, 0, -PER_CENT, PER_CENT])
    loss_given_default = np.where(loss_given_default > 0, loss_given_default, np.nan)
    upfronts = converter.upfronts(loss_given_default, np.repeat(cds.coupons, 4), spreads)
    as_quoted, wider, more_recovery, less_recovery = upfronts

    higher_rates = Converter(cds.schedules, bumped_rates).upfronts(cds.payouts, cds.coupons, spreads[:1]).item()
    notional = cds.notionals.item()
    return UpfrontSensitivities(
        spread=finite_or_none(notional * (wider - as_quoted)),
        rates=finite_or_none(notional * (higher_rates - as_quoted)),
        recovery=finite_or_none(notional * (more_recovery - less_recovery) / 2),
    )
