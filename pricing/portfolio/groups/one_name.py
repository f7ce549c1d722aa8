"""The group of one name with any model of default."""

from dataclasses import replace

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit, CreditSource
from pricing.credit.model import Model
from pricing.errors import CalibrationError, InputError, NotApplicableError
from pricing.execution import INLINE
from pricing.instruments.position import Position
from pricing.instruments.trades import SingleNameTrades
from pricing.market.market import Market
from pricing.portfolio.groups.curves import negative_hazard_error
from pricing.portfolio.groups.group import GroupValue, NameGroup, RiskPart, values_after_defaults
from pricing.rates.curves import Rates
from pricing.risk.bumps import bumped_risk

_POINTS_CHECKED_FOR_SIGN = 101


class OneNameGroup(NameGroup):
    """A name that cannot share a matrix with others. Its trades are valued by the most exact engine that applies."""

    @property
    def _source(self) -> CreditSource:
        return self.entities[0].source

    @property
    def _horizon(self) -> float:
        return float(self.horizons[0])

    def _model(self) -> Model:
        credit = self.market.credit(self.names[0])
        if credit.firm is not None and self.entities[0].currency is not None:
            detail = "A firm's assets earn the rates of its own currency, so trades on it must be in that currency."
            raise InputError(detail, "currency", code="not_supported")
        return credit.join(self.market.rates)

    def engine_seconds(self) -> float:
        try:
            model = self._model()
            if model.credit.firm is None and _has_formula(model):
                return 0.0
            return sum(position.trades.plan(model).seconds for position in self.positions)
        except (InputError, CalibrationError, NotApplicableError):
            return 0.0  # The valuation will meet the error again, and report it.

    def value(self, with_risk: bool) -> GroupValue:
        model = self._model()
        values = self._position_values(model, self.market)
        risks = []
        if with_risk:
            quote_rates = None if self.entities[0].currency is None else self._quote_rates(self.market)
            for position, position_values in zip(self.positions, values, strict=True):
                losses = self._losses_given_default(position)
                risk = bumped_risk(
                    position.trades, position_values, self._source, model, losses, INLINE, None, quote_rates
                )
                risks.append(RiskPart(position.rows, risk))

        # A firm warns of a trade that ends before it can default, and an intensity of what happens far out.
        shortest = min(float(position.trades.maturities.min()) for position in self.positions)
        notices = model.credit.notices(self._horizon if self._source.has_spreads else shortest)
        return GroupValue(np.concatenate(values), notices=self._notices({0: notices}), risks=risks)

    def revalue(self, market: Market) -> GroupValue:
        values = [self._shifted_values(position, market) for position in self._positions_in(market)]
        return GroupValue(np.concatenate(values))

    def _shifted_values(self, position: Position[SingleNameTrades], market: Market) -> Floats:
        name = self.names[0]
        credit_shift = market.credit_shift(name, self._horizon)
        # Without CDS quotes a spread becomes a hazard rate through the loss given default, which may differ by trade.
        depends_on_loss = bool(credit_shift.spread) and not self._source.quote_count
        losses = np.nan_to_num(self._losses_given_default(position)) if depends_on_loss else np.ones(len(position))

        values = np.empty(len(position))
        for loss in np.unique(losses).tolist():
            credit = self._source.build(self._quote_rates(market), replace(credit_shift, loss_rate=loss))
            if credit_shift.spread < 0 and _has_negative_hazard(credit, market.rates, self._horizon):
                raise negative_hazard_error()
            chosen = np.flatnonzero(losses == loss)
            has_defaulted = np.full(len(chosen), name in market.shift.defaults)
            trades = position.take(chosen).trades
            values[chosen] = values_after_defaults(trades, credit.join(market.rates), has_defaulted)
        return values


def _has_formula(model: Model) -> bool:
    try:
        model.survival_price(np.zeros(1), np.zeros(1))
    except NotApplicableError:
        return False
    return True


def _has_negative_hazard(credit: Credit, rates: Rates, horizon: float) -> bool:
    """Whether the survival probability rises before the horizon. Without a formula, only today's intensity is known."""
    try:
        times = np.union1d(np.linspace(0, horizon, _POINTS_CHECKED_FOR_SIGN), credit.nodes[credit.nodes < horizon])
        return bool(credit.rate(times).min() < 0)
    except NotApplicableError:
        if not credit.factors:
            return False
        today = np.zeros(1)
        from_processes = sum(factor.scale * factor.process.initial for factor in credit.factors)
        from_rates = credit.rate_loading * rates.rate(today)
        return bool(from_processes + from_rates + credit.deterministic_rate(today) < 0)
