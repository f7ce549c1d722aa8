"""bonds/price."""

from dataclasses import replace
from datetime import date

from pricing.arrays import finite_or_none
from pricing.instruments.bond.issuer import Issuer
from pricing.rates.curves import Rates
from pricing.valuation.bond import BondValuation, ImpliedFigures, ValuedCashFlows, value_bond
from schemas.core.base import Output
from schemas.core.limits import ReplySize
from schemas.core.scope import Scope
from schemas.market.credits.bond_quotes import CleanPrice
from schemas.market.parties import Party
from schemas.routes.methods import EstimatedReply, accuracy
from schemas.routes.risk import Sensitivities, sensitivities
from schemas.routes.single_name import TradeRequest
from schemas.trades.bond import Bond


class BondCashFlow(Output):
    """What is promised on one day, in money."""

    payment_date: date | None
    """Null for a bond in years."""
    time: float
    """Of the payment, in years."""
    interest: float
    """The coupon. A floater's is at the forward rate."""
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


class BondPriceReply(EstimatedReply):
    """The value of a bond, and its quotes. Those are on the settlement date, per 100 of the face then outstanding."""

    value: float
    """In money, at the valuation date, of all that is paid after it."""
    dirty_price: float
    """Per 100 of face, with the accrued interest."""
    clean_price: float
    """Per 100 of face, without the accrued interest."""
    accrued: float
    """The interest accrued by the settlement date, per 100 of face."""
    yield_to_maturity: float | None
    """As a decimal, compounded at the coupon frequency and counted by the day count, through a broken period too."""
    credit_spread: float | None
    """The constant addition to the zero rates at which the promised payments are worth the price, as a decimal."""
    modified_duration: float | None
    """The fall of the dirty price by the yield, over that price, in years."""
    expected_loss: float
    """In money: the default-free value less the value. It is negative for a short position."""
    macaulay_duration: float | None
    """The mean time to the promised payments, weighted by their value at the yield, in years."""
    convexity: float | None
    """The second derivative of the dirty price by the yield, over that price, in years squared."""
    default_free_value: float
    """In money: what the promised payments would be worth if no one could default."""
    implied: ImpliedByPrice | None = None
    """With `market_clean_price`."""
    cash_flows: list[BondCashFlow] | None = None
    """On request."""
    risk: Sensitivities | None = None
    """On request."""


class BondPriceRequest(TradeRequest[BondPriceReply]):
    """Price a bond, a loan or a credit-linked note.

    Gives its value, prices, yield and spread under any rates and credit, and what a market price implies.
    """

    route = "bonds/price"
    operation_id = "price_bond"
    reply_type = BondPriceReply

    bond: Bond
    """The contract."""
    issuer: Party | None = None
    """For a credit-linked note, where `credit` is the reference entity: the issuer, who defaults independently."""
    market_clean_price: CleanPrice | None = None
    """Per 100 of the face outstanding. Adds the spread, the yield and the flat hazard rate that it implies."""

    def reply_size(self, scope: Scope) -> ReplySize:
        payment_count = self.bond.most_payments(scope) if self.cash_flows else 0
        quote_count = scope.limits.pillars if self.risk else 0
        return ReplySize(payment_count * len(BondCashFlow.model_fields) + quote_count, "cash_flows")

    def reply(self, scope: Scope) -> BondPriceReply:
        with scope.at("bond"):
            bond = self.bond.build_quoted(scope, self.credit.known_recovery())
        maturity = bond.maturities.item()
        market = self.build_market(scope, maturity, "bond", "maturity")
        valuation = value_bond(
            replace(bond, issuer=self._build_issuer(scope, market.rates, maturity)),
            market,
            engine=self.engine(scope),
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
            return Issuer(self.issuer.independent_curve(scope, rates, maturity), 1 - self.issuer.loss_rate())


def _word_valuation(scope: Scope, valuation: BondValuation) -> BondPriceReply:
    return BondPriceReply(
        value=valuation.value,
        dirty_price=valuation.dirty_price,
        clean_price=valuation.clean_price,
        accrued=valuation.accrued,
        yield_to_maturity=finite_or_none(valuation.yield_to_maturity),
        credit_spread=finite_or_none(valuation.credit_spread),
        modified_duration=finite_or_none(valuation.yield_risk.modified_duration.item()),
        macaulay_duration=finite_or_none(valuation.yield_risk.macaulay_duration.item()),
        convexity=finite_or_none(valuation.yield_risk.convexity.item()),
        default_free_value=valuation.default_free_value,
        expected_loss=valuation.expected_loss,
        implied=_word_implied(scope, valuation.implied) if valuation.implied else None,
        cash_flows=_word_cash_flows(valuation.cash_flows) if valuation.cash_flows else None,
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
