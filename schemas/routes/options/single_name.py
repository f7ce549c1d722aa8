"""options/cds and options/bond."""

from datetime import timedelta
from enum import StrEnum
from typing import Annotated

from pricing.credit.model import Model
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.engines.analytic import Analytic
from pricing.errors import InputError, NotApplicableError
from pricing.instruments.claim import RecoveryScheme
from pricing.instruments.credit_options import BondOption, CdsOption, CdsOptionValue
from schemas.core.base import Input
from schemas.core.limits import ReplySize
from schemas.core.request import ReplyType
from schemas.core.scalars import Flag, Fraction, NonNegativeAmount, NonNegativeRate, PositiveAmount, Volatility, choice
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope, format_point
from schemas.core.times import Moment, Point
from schemas.market.credits.base import CreditInput
from schemas.routes.methods import EstimatedReply, accuracy
from schemas.routes.single_name import ModelRequest
from schemas.terms.cds import Cds, CdsConvention, CdsStyle, Side, standard_end

_SUSPICIOUS_SPREAD_VOLATILITY = 3
_LEAST_YEARS_AFTER_EXPIRY = 1e-6


class CdsOptionRight(StrEnum):
    PAYER = "payer"
    RECEIVER = "receiver"


class BondOptionRight(StrEnum):
    CALL = "call"
    PUT = "put"


def _check_order(expiry: float, end: float, maturity: Moment) -> None:
    if expiry > end - _LEAST_YEARS_AFTER_EXPIRY:
        detail = f"The expiry must lie before the maturity, {format_point(maturity)}."
        raise InputError(detail, "expiry", code="after_maturity")


class CdsOptionTerms(CdsStyle):
    """A European option to enter a CDS whose coupon is the strike."""

    right: Annotated[CdsOptionRight, choice(CdsOptionRight)]
    """A payer may buy protection, and a receiver may sell it."""
    expiry: Point
    """When the option is exercised and protection begins. A date or a tenor in the isda convention."""
    maturity: Point
    """The end of the CDS. A tenor counts from the valuation date, as for any CDS."""
    strike: NonNegativeRate
    """The running premium a year, as a decimal: 0.01 is 100 bp."""
    notional: PositiveAmount
    """In money."""
    recovery_rate: Fraction | None = None
    """A default pays notional × (1 − this). By default the credit's."""
    knock_out: Flag = True
    """Whether a default before the expiry cancels the option. If not, a payer collects that loss at the expiry."""

    def _start(self, scope: Scope) -> Moment:
        """When the underlying CDS starts: at the expiry, or for a standard contract on the step-in day after it."""
        self.check_style(scope)
        expiry = scope.future_time(self.expiry, "expiry")
        if self.chosen_convention(scope) is CdsConvention.TEXTBOOK:
            _check_order(expiry, scope.future_time(self.maturity, "maturity"), self.maturity)
            return expiry
        if isinstance(self.expiry, float):
            detail = f"In the isda convention an expiry is a date or a tenor such as 6M, got {self.expiry:g}."
            raise InputError(detail, "expiry", code="not_a_date")
        step_in = scope.today() + timedelta(round(expiry * DAYS_PER_YEAR) + 1)
        with scope.at("maturity"):
            end = scope.time(standard_end(scope, self.maturity))
        _check_order(expiry + 1 / DAYS_PER_YEAR, end, self.maturity)
        return step_in

    def build(self, scope: Scope, credit: CreditInput) -> CdsOption:
        scope.warn_if_in_percent(self.strike, "strike", above=SUSPICIOUS_SPREAD)
        side = Side.BUY if self.right is CdsOptionRight.PAYER else Side.SELL
        shared = {name: value for name, value in self if name in Cds.model_fields}
        cds = Cds.model_construct(side=side, coupon=self.strike, start=self._start(scope), **shared)
        # The CDS's own warnings are dropped: they would point at a coupon, which the option calls its strike.
        quiet = Scope(scope.valuation_date, limits=scope.limits, cds_dates=scope.cds_dates)
        return CdsOption(cds.build(quiet, credit.known_recovery()), self.knock_out)


class _OptionRequest(ModelRequest[ReplyType]):
    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize()

    def build_model(self, scope: Scope, maturity: float) -> Model:
        model = self.build_market(scope, maturity, "option", "maturity").model
        if model.credit.has_defaulted:
            raise InputError("The name has defaulted, so there is no option left to price.", "credit", code="defaulted")
        return model


def _warn_of_certain_spread(scope: Scope, model: Model, remedy: str) -> None:
    if not (model.credit.firm or model.credit.factors or model.credit.rate_loading):
        detail = f"This credit's hazard rates are deterministic, so they give the option no time value. Use {remedy}."
        scope.warn("no_spread_volatility", detail, "credit")


class CdsOptionReply(EstimatedReply):
    """The value of an option on a CDS, and the forward contract behind it."""

    value: float
    """To the holder, in money, front-end protection included."""
    front_end_protection: float
    """The part that pays for a default before the expiry, in money: 0 for a receiver, or with knock-out."""
    forward_spread: float | None
    """The strike at which the forward CDS is worth 0, as a decimal; null if the name cannot survive to it."""
    forward_value: float
    """Of the forward CDS on the holder's side, in money. A default before the expiry cancels it."""
    risky_annuity: float
    """Today's value of that CDS's premium leg, for a notional of 1 and a coupon of 1 a year."""
    implied_volatility: float | None
    """The yearly volatility at which Black's formula gives the value; null if none does, or without time value."""


class CdsOptionRequest(_OptionRequest[CdsOptionReply]):
    """Price an option on a credit default swap.

    By Black's formula if a volatility is given, and else under the credit's own random intensity.
    """

    route = "options/cds"
    operation_id = "price_cds_option"
    reply_type = CdsOptionReply

    option: CdsOptionTerms
    """The contract."""
    volatility: Volatility | None = None
    """Of the forward spread, a year, for Black's formula: 0.6 is 60%. The credit then gives only today's curve."""

    def _price(self, scope: Scope, option: CdsOption, model: Model) -> CdsOptionValue:
        engine = self.engine(scope)
        if self.volatility is None:
            _warn_of_certain_spread(scope, model, "a random intensity, or give a volatility")
            return option.price(model, engine, scope.executor)
        if engine not in (None, Analytic()):
            detail = "A volatility asks for Black's formula. Use analytic, or leave the method or the volatility out."
            raise NotApplicableError(detail, "method")
        scope.warn_if_in_percent(self.volatility, "volatility", above=_SUSPICIOUS_SPREAD_VOLATILITY)
        return option.price_by_black(model, self.volatility, engine, scope.executor)

    def reply(self, scope: Scope) -> CdsOptionReply:
        with scope.at("option"):
            option = self.option.build(scope, self.credit)
        model = self.build_model(scope, option.swap.maturities.item())
        self.credit.warn_of_other_convention(scope, self.option.chosen_convention(scope), "option", "convention")
        value = self._price(scope, option, model)
        return CdsOptionReply(
            value=value.value,
            front_end_protection=value.value_after_default,
            forward_spread=value.forward_spread,
            forward_value=value.forward_value,
            risky_annuity=value.risky_annuity,
            implied_volatility=value.implied_volatility,
            **accuracy(scope, value.parts),
        )


class BondOptionTerms(Input):
    """A European option on a zero-coupon bond of the credit. The option's writer cannot default."""

    right: Annotated[BondOptionRight, choice(BondOptionRight)]
    """A call may buy the bond, and a put may sell it."""
    expiry: Point
    """When the option is exercised."""
    maturity: Point
    """When the bond repays its face."""
    strike: NonNegativeAmount
    """The price paid on exercise, per 100 of face."""
    face: PositiveAmount = 100.0
    """In money."""
    recovery_rate: Fraction | None = None
    """The bond's. By default the credit's."""
    recovery_scheme: Annotated[RecoveryScheme, choice(RecoveryScheme)] = RecoveryScheme.FACE_VALUE
    """What the recovery rate is a fraction of."""
    knock_out: Flag = True
    """Whether a default before the expiry cancels the option. If not, the bond is delivered at its recovery value."""

    def build(self, scope: Scope, credit: CreditInput) -> BondOption:
        expiry = scope.future_time(self.expiry, "expiry")
        maturity = scope.future_time(self.maturity, "maturity")
        _check_order(expiry, maturity, self.maturity)
        return BondOption(
            sign=1.0 if self.right is BondOptionRight.CALL else -1.0,
            expiry=expiry,
            strike=self.strike,
            maturity=maturity,
            face=self.face,
            recovery_rate=credit.recovery_for(self.recovery_rate, "recovery_rate"),
            recovery_scheme=self.recovery_scheme,
            knock_out=self.knock_out,
        )


class BondOptionReply(EstimatedReply):
    """The value of an option on a defaultable bond."""

    value: float
    """To the holder, in money."""
    value_after_default: float
    """The part that comes from exercise after a default, in money: 0 with knock-out."""
    bond_value: float
    """Of the bond itself today, in money."""


class BondOptionRequest(_OptionRequest[BondOptionReply]):
    """Price an option on a defaultable zero-coupon bond.

    The bond's price at the expiry moves with the short rate and the issuer's intensity.
    """

    route = "options/bond"
    operation_id = "price_bond_option"
    reply_type = BondOptionReply

    option: BondOptionTerms
    """The contract."""

    def reply(self, scope: Scope) -> BondOptionReply:
        with scope.at("option"):
            option = self.option.build(scope, self.credit)
        model = self.build_model(scope, option.maturity)
        _warn_of_certain_spread(scope, model, "a random intensity")
        value = option.price(model, self.engine(scope), scope.executor)
        return BondOptionReply(
            value=value.value,
            value_after_default=value.value_after_default,
            bond_value=value.bond_value,
            **accuracy(scope, value.parts),
        )
