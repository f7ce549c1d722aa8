"""bonds/price."""

from dataclasses import asdict, replace
from datetime import date

import numpy as np

from pricing.calibration.bond_quotes import flat_hazard_rate
from pricing.credit.model import Model
from pricing.engines.choice import run_plans
from pricing.errors import CalibrationError
from pricing.instruments.bond.issuer import Issuer
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import RecoveryScheme
from pricing.instruments.term_structure import survival_at
from pricing.risk.single_name import run_with_risk
from schemas.core.base import Output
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

    def reply(self, scope: Scope) -> BondPriceReply:
        with scope.at("bond"):
            bond = self.bond.build(scope, self.credit.known_recovery())
        market = self.build_market(scope, bond.maturities.item(), "bond", "maturity")
        model, engine = market.model, self.engine(scope)
        bond = replace(bond, issuer=self._issuer(scope, bond, model))
        with scope.at("bond"):
            settled = self.bond.as_settled(scope, bond)
        if self.bond.recovery_scheme is RecoveryScheme.MARKET_VALUE:
            model.credit.check_intensity("bond", "recovery_scheme")
        estimate, risk = run_with_risk(bond.plan(model, engine), bond, market, self.risk, scope.executor)
        bought = estimate if settled is bond else run_plans([settled.plan(model, engine)], scope.executor)[0]
        quoting, held = BondQuoting(settled, model.rates), BondQuoting(bond, model.rates)
        value, dirty = estimate.totals.item(), quoting.dirty_price(bought.totals.item())
        accrued = 0.0 if model.credit.has_defaulted else quoting.accrued
        return BondPriceReply(
            value=value,
            dirty_price=dirty,
            clean_price=dirty - accrued,
            accrued=accrued,
            credit_spread=quoting.credit_spread(dirty),
            default_free_value=held.default_free_value,
            expected_loss=held.default_free_value - value,
            implied=self._implied(scope, quoting),
            cash_flows=_cash_flows(scope, held, model) if self.cash_flows else None,
            risk=None if risk is None else sensitivities(risk)[0],
            **asdict(quoting.yield_figures(dirty)),
            **accuracy(scope, estimate),
        )

    def _issuer(self, scope: Scope, bond: Bonds, model: Model) -> Issuer | None:
        if self.issuer is None:
            return None
        with scope.at("issuer"):
            credit = self.issuer.independent_curve(scope, model.rates, bond.maturities.item())
            return Issuer(credit, 1 - self.issuer.loss_rate(), model.nodes)

    def _implied(self, scope: Scope, quoting: BondQuoting) -> ImpliedByPrice | None:
        if self.market_clean_price is None:
            return None
        hazard_rate, dirty = None, self.market_clean_price + quoting.accrued
        try:
            hazard_rate = flat_hazard_rate(quoting.bond, quoting.rates, self.market_clean_price)
        except CalibrationError as error:
            scope.warn(error.code, error.detail, "market_clean_price")
        to_maturity = quoting.yield_figures(dirty).yield_to_maturity
        return ImpliedByPrice(
            credit_spread=quoting.credit_spread(dirty), yield_to_maturity=to_maturity, hazard_rate=hazard_rate
        )


def _cash_flows(scope: Scope, held: BondQuoting, model: Model) -> list[BondCashFlow]:
    schedules, (all_times, amounts) = held.bond.flows.schedules, held.promised
    is_coupon, due = np.arange(len(amounts)) < len(schedules.coupons.paid), amounts != 0
    times, day = np.unique(all_times[due].round(12), return_inverse=True)
    dates = schedules.dates_of(times)
    columns = {
        "payment_date": [None] * len(times) if dates is None else dates.tolist(),
        "time": times.tolist(),
        "interest": np.bincount(day, (amounts * is_coupon)[due]).tolist(),
        "principal": np.bincount(day, (amounts * ~is_coupon)[due]).tolist(),
        "discount_factor": model.rates.discount_factor(times).tolist(),
        "survival_probability": survival_at(model, times, scope.executor).survival_probabilities.tolist(),
    }
    return [BondCashFlow(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
