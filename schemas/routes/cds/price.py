"""cds/price and cds/convert."""

from datetime import date
from typing import Any

import numpy as np

from pricing.arrays import finite_or_none
from pricing.calibration.converter import Converter, convert
from pricing.credit.credit import HazardCurve
from pricing.credit.model import Model
from pricing.dates.tenor import as_date
from pricing.engines.choice import run_plans
from pricing.engines.engine import Estimate
from pricing.errors import InputError
from pricing.instruments.cds.trades import CdsTrades, accrued_premium, clean_legs, par_spreads, plan_unit_legs
from schemas.core.base import Output
from schemas.core.scalars import Flag, NonNegativeRate, PositiveAmount, Spread
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope
from schemas.core.times import Point
from schemas.market.credits.cds_quotes import QuotedRecovery, Upfront
from schemas.market.requests import MarketRequest
from schemas.routes.cds.cash_flows import CdsCashFlow, cash_flows
from schemas.routes.methods import EstimatedReply, accuracy
from schemas.routes.risk import Sensitivities
from schemas.routes.single_name import TradeRequest
from schemas.trades.cds import Cds, CdsStyle


class CdsDates(Output):
    """The dates of a standard contract."""

    maturity: date
    """The last day of protection."""
    step_in: date
    """The day after the valuation date."""
    cash_settlement: date
    """Three business days after the valuation date."""
    accrual_start: date
    """The first day of the current coupon period."""


class _CdsFigures(EstimatedReply):
    value: float
    """The present value to our side in money, accrued premium included."""
    protection_leg: float
    """The present value of the payout, in money."""
    premium_leg: float
    """The present value of the coupons and of the accrual on default, in money."""
    cash_settlement: float
    """What our side pays on the settlement date to enter the trade, in money."""
    upfront: float
    """The clean quote, as a fraction of notional: positive when the buyer pays, and the same for both sides."""
    price: float
    """100 × (1 − upfront)."""
    par_spread: float | None
    """The coupon at which the upfront is zero, as a decimal."""
    quoted_spread: float | None
    """The par spread of the lowest flat hazard rate that gives this upfront, as a decimal; null if no rate does."""
    accrued: float
    """The premium accrued up to the step-in date, in money, never negative."""
    accrued_days: int | None
    """The days that it has accrued over; null in the textbook convention."""
    dates: CdsDates | None
    """Null in the textbook convention."""
    cash_flows: list[CdsCashFlow] | None = None
    """Period by period, on request."""


def _figures(scope: Scope, swap: CdsTrades, model: Model, unit_legs: Estimate, with_flows: bool) -> dict[str, Any]:
    schedules, (notional,), (coupon,), (payout,) = swap.schedules, swap.notionals, swap.coupons, swap.payouts
    (protection,), (premium,) = unit_legs.values
    (clean_protection,), (clean_premium,) = clean_legs(schedules, model, unit_legs.values)
    upfront, accrued = payout * clean_protection - coupon * clean_premium, coupon * accrued_premium(schedules, model)[0]
    figures = {
        "value": notional * (payout * protection - coupon * premium),
        "protection_leg": abs(notional) * payout * protection,
        "premium_leg": abs(notional) * coupon * premium,
        "cash_settlement": notional * (upfront - accrued),
        "upfront": upfront,
        "price": 100 * (1 - upfront),
        "par_spread": finite_or_none(par_spreads(schedules, model, unit_legs.values, payout)[0]),
        "accrued": abs(notional) * accrued,
        "accrued_days": None,
        "dates": None,
        "cash_flows": cash_flows(swap, model, scope.executor) if with_flows else None,
    }
    if standard := schedules.standard:
        figures["accrued_days"] = 0 if model.credit.has_defaulted else standard.accrued_days.item()
        figures["dates"] = CdsDates(
            maturity=as_date(standard.ends),
            step_in=standard.dates.step_in,
            cash_settlement=standard.dates.cash_settlement,
            accrual_start=as_date(standard.accrual_starts),
        )
    return figures | accuracy(scope, unit_legs.weighted(swap.leg_weights))


class CdsPriceReply(_CdsFigures):
    """The value of a CDS, and its market quotes."""

    risk: Sensitivities | None = None
    """On request."""


class CdsPriceRequest(TradeRequest[CdsPriceReply]):
    """Price a credit default swap.

    By the ISDA standard model or the textbook one, under any rates and credit.
    """

    route = "cds/price"
    operation_id = "price_cds"
    reply_type = CdsPriceReply

    cds: Cds
    """The contract."""

    def reply(self, scope: Scope) -> CdsPriceReply:
        with scope.at("cds"):
            swap = self.cds.build(scope, self.credit.known_recovery())
        market = self.build_market(scope, swap.maturities.item(), "cds", "maturity")
        self.credit.warn_of_other_convention(scope, self.cds.chosen_convention(scope), "cds", "convention")
        plan = plan_unit_legs(swap.schedules, market.model, self.engine(scope))
        unit_legs, risk = self.run_with_risk(scope, plan, swap, market)
        figures = _figures(scope, swap, market.model, unit_legs, self.cash_flows)
        converter = Converter(swap.schedules, market.model.rates)
        spread = converter.spreads(swap.payouts, swap.coupons, np.array([figures["upfront"]]))
        quoted_spread = None if market.model.credit.has_defaulted else finite_or_none(spread[0])
        return CdsPriceReply(**figures, quoted_spread=quoted_spread, risk=risk)


class UpfrontRisk(Output):
    """Changes in the upfront amount, in money, as vendors' screens show them. Null where no hazard rate fits a bump."""

    spread: float | None
    """For 1 bp more on the quoted spread."""
    rates: float | None
    """For 1 bp more on every rate quote."""
    recovery: float | None
    """Half the change from 0.01 less recovery to 0.01 more."""


class CdsConversionReply(_CdsFigures):
    """A quote in all its forms, for the buyer of protection."""

    hazard_rate: float
    """The one flat hazard rate behind the quote, a year."""
    upfront_risk: UpfrontRisk
    """How the upfront amount moves with the quotes."""


class CdsConversionRequest(CdsStyle, MarketRequest[CdsConversionReply]):
    """Convert between a quoted spread and an upfront.

    The market's standard converter: one flat hazard rate is solved from the quote, and prices the real coupon.
    """

    route = "cds/convert"
    operation_id = "convert_cds_quote"
    reply_type = CdsConversionReply

    maturity: Point
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""
    coupon: NonNegativeRate
    """The running premium a year, as a decimal: 0.01 is 100 bp."""
    recovery_rate: QuotedRecovery
    """The recovery that the quote assumes, as a decimal."""
    notional: PositiveAmount = 1.0
    """In money."""
    quoted_spread: Spread | None = None
    """As a decimal. Give this or the upfront."""
    upfront: Upfront | None = None
    """A fraction of notional, positive when the buyer pays. Give this or the quoted spread."""
    cash_flows: Flag = False
    """Lists the periods with their discount factors and survival probabilities."""

    def _quote(self) -> float:
        if self.upfront is not None and self.quoted_spread is not None:
            raise InputError("Give a quoted_spread or an upfront, not both.", "upfront", code="conflict")
        if (quote := self.upfront if self.quoted_spread is None else self.quoted_spread) is None:
            raise InputError("Give a quoted_spread or an upfront.", "quoted_spread", code="missing")
        return quote

    def reply(self, scope: Scope) -> CdsConversionReply:
        quote, rates = self._quote(), self.build_rates(scope)
        scope.warn_if_in_percent(self.coupon, "coupon", above=SUSPICIOUS_SPREAD)
        scope.warn_if_in_percent(self.quoted_spread or 0.0, "quoted_spread", above=SUSPICIOUS_SPREAD)
        schedule = self.schedules(scope, [self.maturity], lambda _: ("maturity",))
        with scope.at("rates"):
            bumped = self.rates.bumped(scope, rates)
        conversion = convert(
            schedule,
            rates,
            bumped,
            coupon=self.coupon,
            recovery_rate=self.recovery_rate,
            quote=quote,
            is_upfront=self.upfront is not None,
        )
        model = HazardCurve.constant(conversion.hazard_rate).join(rates)
        swap = CdsTrades(schedule, *np.array([[self.notional], [self.coupon], [self.recovery_rate], [np.nan]]))
        (unit_legs,) = run_plans([plan_unit_legs(schedule, model)], scope.executor)
        risk = {
            name: None if change is None else self.notional * change for name, change in vars(conversion.risk).items()
        }
        return CdsConversionReply(
            **_figures(scope, swap, model, unit_legs, self.cash_flows),
            quoted_spread=conversion.quoted_spread,
            hazard_rate=conversion.hazard_rate,
            upfront_risk=UpfrontRisk(**risk),
        )
