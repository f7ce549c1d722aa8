"""cds/convert."""

from pricing.errors import InputError
from pricing.instruments.cds.trades import CdsTrades
from pricing.valuation.cds import convert_cds
from schemas.core.base import Output
from schemas.core.limits import ReplySize
from schemas.core.scalars import Flag, NonNegativeRate, PositiveAmount, Spread
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope
from schemas.core.times import Point
from schemas.market.credits.cds_quotes import QuotedRecovery, Upfront
from schemas.market.requests import MarketRequest
from schemas.routes.cds.reply import CdsFiguresReply, cash_flow_values, cds_reply_members
from schemas.terms.cds import SingleNameCdsStyle


class UpfrontRisk(Output):
    """Changes in the upfront amount, in money, as vendors' screens show them. Null where no hazard rate fits a bump."""

    spread: float | None
    """For 1 bp more on the quoted spread."""
    rates: float | None
    """For 1 bp more on every rate quote."""
    recovery: float | None
    """Half the change from 0.01 less recovery to 0.01 more."""


class CdsConversionReply(CdsFiguresReply):
    """A quote in all its forms, for the buyer of protection."""

    hazard_rate: float
    """The one flat hazard rate behind the quote, a year."""
    upfront_risk: UpfrontRisk
    """How the upfront amount moves with the quotes."""


class CdsConversionRequest(SingleNameCdsStyle, MarketRequest[CdsConversionReply]):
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

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize()

    def reply(self, scope: Scope) -> CdsConversionReply:
        quote = self._quote()
        rates = self.build_rates(scope)
        with scope.at("rates"):
            bumped_rates = self.rates.bumped(scope, rates)
        scope.warn_if_in_percent(self.coupon, "coupon", above=SUSPICIOUS_SPREAD)
        scope.warn_if_in_percent(self.quoted_spread or 0.0, "quoted_spread", above=SUSPICIOUS_SPREAD)
        schedule = self.schedules(scope, [self.maturity], lambda _: ("maturity",))
        if self.cash_flows:
            scope.check_reply_size(cash_flow_values(schedule), "cash_flows")

        conversion = convert_cds(
            CdsTrades.single(schedule, self.notional, self.coupon, self.recovery_rate),
            rates,
            bumped_rates,
            quote=quote,
            is_upfront=self.upfront is not None,
            with_periods=self.cash_flows,
            executor=scope.executor,
        )
        return CdsConversionReply(
            **cds_reply_members(scope, schedule, conversion.valuation),
            hazard_rate=conversion.hazard_rate,
            upfront_risk=UpfrontRisk(**vars(conversion.upfront_risk)),
        )

    def _quote(self) -> float:
        if self.upfront is not None and self.quoted_spread is not None:
            raise InputError("Give a quoted_spread or an upfront, not both.", "upfront", code="conflict")
        quote = self.upfront if self.quoted_spread is None else self.quoted_spread
        if quote is None:
            raise InputError("Give a quoted_spread or an upfront.", "quoted_spread", code="missing")
        return quote
