"""Groups of many names whose hazard curves have the same pillars, and so form one matrix."""

from functools import cached_property

import numpy as np

from pricing.calibration.bootstrapped_curves import bootstrap_curves
from pricing.calibration.cds_quotes import CdsQuotes
from pricing.calibration.quote_table import QuoteTable
from pricing.credit.credit import HazardCurve, missing_loss_rate
from pricing.errors import CalibrationError, PricingError
from pricing.execution import INLINE
from pricing.market.market import Market
from pricing.numerics.steps import StepCurve
from pricing.portfolio.groups.group import GroupValue, NameGroup, RiskPart, values_after_defaults
from pricing.risk.bumps import bumped_risk
from pricing.risk.chain_rule import chain_rule_risk


def negative_hazard_error() -> CalibrationError:
    return CalibrationError("The spread move would make a hazard rate negative.")


class QuotedGroup(NameGroup):
    """Names with CDS quotes on the same contracts, which are bootstrapped together."""

    @cached_property
    def _quotes(self) -> QuoteTable:
        return QuoteTable.of([entity.source for entity in self.entities if isinstance(entity.source, CdsQuotes)])

    def value(self, with_risk: bool) -> GroupValue:
        fit = bootstrap_curves(self._quotes, self._quote_rates(self.market))
        rates = self.market.rates
        values = self._position_values(fit.curve.join(rates), self.market)
        risks = []
        if with_risk:
            for position, position_values in zip(self.positions, values, strict=True):
                risk = chain_rule_risk(position.trades, position.name_index, position_values, fit, INLINE, rates)
                risks.append(RiskPart(position.rows, risk))
        return GroupValue(np.concatenate(values), self._failures(fit.errors), self._notices(fit.notices), risks)

    def revalue(self, market: Market) -> GroupValue:
        rates = self._quote_rates(market)
        spreads = self._spread_shifts(market.shift)
        quotes = self._quotes.with_spread_shift(rates, spreads.shifts[:, None], spreads.factors[:, None])
        fit = bootstrap_curves(quotes, rates, self.horizons)
        values = self._position_values(fit.curve.join(market.rates), market, spreads.defaults)
        return GroupValue(np.concatenate(values), self._failures(fit.errors), self._notices(fit.notices))


class HazardCurveGroup(NameGroup):
    """Names whose flat hazard rates are given, on the same pillars."""

    @cached_property
    def _hazards(self) -> StepCurve:
        curves = [entity.source.hazards for entity in self.entities if isinstance(entity.source, HazardCurve)]
        return StepCurve(curves[0].pillars, np.concatenate([curve.rates for curve in curves]))

    def value(self, with_risk: bool) -> GroupValue:
        credit = HazardCurve(self._hazards)
        model = credit.join(self.market.rates)
        values = self._position_values(model, self.market)
        risks = []
        if with_risk:
            for position, position_values in zip(self.positions, values, strict=True):
                losses = self._losses_given_default(position)
                risk = bumped_risk(position.trades, position_values, credit, model, losses, INLINE, position.name_index)
                risks.append(RiskPart(position.rows, risk))
        return GroupValue(np.concatenate(values), risks=risks)

    def revalue(self, market: Market) -> GroupValue:
        rates = market.rates
        spreads = self._spread_shifts(market.shift)
        pillars = self._hazards.pillars
        step_starts = np.append(0.0, self._hazards.nodes)
        values = []
        errors: dict[int, PricingError] = {}
        for position in self._positions_in(market):
            # Each trade gets a curve of its own, since its own recovery rate may turn the spread into a hazard rate.
            names = position.name_index
            shifts = spreads.shifts[names]
            added_hazard = np.where(shifts != 0, shifts / self._losses_given_default(position), 0.0)
            hazard_rates = self._hazards.rates[names] * spreads.factors[names, None] + added_hazard[:, None]

            is_needed = step_starts < position.trades.maturities[:, None]
            turns_negative = ((hazard_rates < 0) & is_needed).any(axis=1)
            errors |= {name: negative_hazard_error() for name in names[turns_negative].tolist()}
            errors |= {name: missing_loss_rate() for name in names[np.isnan(added_hazard)].tolist()}

            model = HazardCurve(StepCurve(pillars, hazard_rates)).join(rates).take(np.arange(len(names)))
            values.append(values_after_defaults(position.trades, model, spreads.defaults[names]))
        return GroupValue(np.concatenate(values), self._failures(errors))
