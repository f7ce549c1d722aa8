"""bonds/price."""

from dataclasses import asdict, replace
from datetime import date

import numpy as np

from pricing.arrays import finite_or_none
from pricing.errors import InputError
from pricing.instruments.bond.issuer import Issuer
from pricing.instruments.bond.yields import YieldConvention
from pricing.rates.curves import Rates
from pricing.valuation.bond import BondValuation, ImpliedFigures, ValuedCashFlows, value_bond
from schemas.core.base import Output
from schemas.core.limits import ReplySize
from schemas.core.scope import Scope
from schemas.market.parties import Party
from schemas.routes.bonds.figures import (
    BondAnalytics,
    YieldConventionName,
    YieldToCall,
    analytics_rows,
    yields_to_calls,
)
from schemas.routes.bonds.market import ConvertibleRequest
from schemas.routes.methods import EstimatedReply, accuracy
from schemas.routes.risk import Sensitivities, sensitivities
from schemas.routes.single_name import TradeRequest
from schemas.terms.bond.contract import Bond
from schemas.terms.bond.prices import BondPrice, warn_of_price_units


class BondCashFlow(Output):
    """What is promised on one day, in money."""

    payment_date: date | None
    """Null for a bond in years."""
    time: float
    """Of the payment, in years."""
    interest: float
    """The coupon. One that floats is at its forward rate, with the value of any floor or cap."""
    principal: float
    """Repaid on that day."""
    discount_factor: float
    """To the payment."""
    survival_probability: float
    """Of the credit, to the payment."""


class ImpliedByPrice(Output):
    """What the market price implies. The model of the credit plays no part."""

    credit_spread: float | None
    """The constant addition to the zero rates at which the promised payments are worth it, as a decimal."""
    yield_to_maturity: float | None
    """As a decimal, compounded at the coupon frequency."""
    hazard_rate: float | None
    """The lowest flat hazard rate that gives it, a year; null, with a warning, if none does."""


class ConvertibleAnalytics(Output):
    """The figures of a convertible bond, per 100 of the face outstanding."""

    parity: float
    """The conversion ratio times the share price."""
    bond_floor: float
    """The clean price without the conversion and the calls."""
    conversion_premium: float
    """clean price / parity − 1."""
    delta: float
    """The derivative of the price by the share price, in shares."""
    gamma: float
    """The derivative of delta by the share price."""
    vega: float
    """The change in the price for 0.01 more volatility of the share."""


class BondPriceReply(BondAnalytics, EstimatedReply):
    """The value of a bond, and its quotes. Those are on the settlement date, per 100 of the face then outstanding."""

    value: float
    """In money, at the valuation date, of all that is paid after it."""
    credit_spread: float | None
    """The constant addition to the zero rates at which the promised payments are worth the price, as a decimal."""
    default_free_value: float
    """In money: what the bond, with any options, would be worth if no one could default."""
    expected_loss: float
    """In money: the default-free value less the value. It is negative for a short position."""
    option_value: float = 0.0
    """In money: the value less that of the same bond without its calls, puts and conversion."""
    convertible: ConvertibleAnalytics | None = None
    """For a bond with a `conversion`."""
    implied: ImpliedByPrice | None = None
    """With `market_clean_price`."""
    cash_flows: list[BondCashFlow] | None = None
    """On request."""
    yields_to_calls: list[YieldToCall] | None = None
    """With `cash_flows`: each call date that counts for the yield to worst."""
    risk: Sensitivities | None = None
    """On request."""


class BondPriceRequest(TradeRequest[BondPriceReply], ConvertibleRequest[BondPriceReply]):
    """Price a bond, a loan or a credit-linked note.

    Gives its value, prices, yields and spreads under any rates and credit, and what a market price implies.
    """

    route = "bonds/price"
    operation_id = "price_bond"
    reply_type = BondPriceReply

    bond: Bond
    """The contract."""
    issuer: Party | None = None
    """For a credit-linked note, where `credit` is the reference entity: the issuer, who defaults independently."""
    market_clean_price: BondPrice | None = None
    """Per 100 of the face outstanding. Adds the spread, the yield and the flat hazard rate that it implies."""
    yield_convention: YieldConventionName = YieldConvention.COMPOUND
    """`street` takes simple interest in the last period and to a call within the current one. `compound` never does."""

    def reply_size(self, scope: Scope) -> ReplySize:
        payment_count = self.bond.most_payments(scope) if self.cash_flows else 0
        quote_count = scope.limits.pillars if self.risk else 0
        row_size = len(BondCashFlow.model_fields) + len(YieldToCall.model_fields)
        return ReplySize(payment_count * row_size + quote_count, "cash_flows")

    def reply(self, scope: Scope) -> BondPriceReply:
        forward_market = self.build_forward_market(scope, self.bond) if self.forward_curves else None
        with scope.at("bond"):
            bond = self.bond.build_quoted(scope, self.credit.known_recovery(), forward_market)
            if self.issuer is not None:
                self.bond.refuse_options("A note with an issuer cannot have calls, puts or conversion.")
        bond = self.with_share(scope, bond)
        if self.market_clean_price is not None:
            prices = np.array([self.market_clean_price])
            warn_of_price_units(scope, prices, lambda _: ("market_clean_price",), may_be_high=bond.is_convertible)
        maturity = bond.maturities.item()
        market = self.build_market(scope, maturity, "bond", self.bond.end_member, asset=bond.share)
        valuation = value_bond(
            replace(bond, issuer=self._build_issuer(scope, market.rates, maturity)),
            market,
            engine=self.engine(scope),
            convention=self.yield_convention,
            market_clean_price=self.market_clean_price,
            with_risk=self.risk,
            with_cash_flows=self.cash_flows,
            executor=scope.executor,
        )
        return _word_valuation(scope, valuation)

    def _build_issuer(self, scope: Scope, rates: Rates, maturity: float) -> Issuer | None:
        if self.issuer is None:
            return None
        with scope.at("issuer"):
            if self.issuer.recovery_curve is not None:
                detail = "A note's issuer has one recovery rate. Give its recovery_rate."
                raise InputError(detail, "recovery_curve", code="not_supported")
            issuer = self.issuer.build_independent(scope, rates, maturity)
        return Issuer(issuer.credit, issuer.recovery_rates.rates.item())


def _word_valuation(scope: Scope, valuation: BondValuation) -> BondPriceReply:
    scope.add_warnings(valuation.notices)
    (figures,) = analytics_rows(valuation.figures)
    return BondPriceReply(
        **figures,
        value=valuation.value,
        credit_spread=finite_or_none(valuation.credit_spread),
        option_value=valuation.option_value,
        convertible=ConvertibleAnalytics(**asdict(valuation.convertible)) if valuation.convertible else None,
        default_free_value=valuation.default_free_value,
        expected_loss=valuation.expected_loss,
        implied=_word_implied(scope, valuation.implied) if valuation.implied else None,
        cash_flows=_word_cash_flows(valuation.cash_flows) if valuation.cash_flows else None,
        yields_to_calls=yields_to_calls(valuation.call_yields),
        risk=sensitivities(valuation.risk)[0] if valuation.risk else None,
        **accuracy(scope, valuation.estimate),
    )


def _word_implied(scope: Scope, implied: ImpliedFigures) -> ImpliedByPrice:
    scope.add_warnings(implied.notices)
    return ImpliedByPrice(
        credit_spread=finite_or_none(implied.credit_spread),
        yield_to_maturity=finite_or_none(implied.yield_to_maturity),
        hazard_rate=finite_or_none(implied.hazard_rate),
    )


def _word_cash_flows(cash_flows: ValuedCashFlows) -> list[BondCashFlow]:
    table = cash_flows.table
    return [
        BondCashFlow(
            payment_date=None if table.dates is None else table.dates[row].item(),
            time=table.times[row],
            interest=table.interest[row],
            principal=table.principal[row],
            discount_factor=cash_flows.discount_factors[row],
            survival_probability=cash_flows.survival_probabilities[row],
        )
        for row in range(len(table.times))
    ]
