"""Risk on curves bootstrapped from CDS quotes, by the chain rule through the bootstrap. No curve is solved again."""

from dataclasses import replace

import numpy as np

from pricing.arrays import Floats, FloatsLike, Integers, sum_by
from pricing.calibration.bootstrapped_curves import BootstrappedCurves
from pricing.credit.credit import HazardCurve
from pricing.credit.model import Model
from pricing.execution import Executor
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.cds.trades import CdsTrades
from pricing.instruments.trades import SingleNameTrades
from pricing.numerics.steps import StepCurve, nodes_before
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.payments.payments import Leg
from pricing.payments.survival import SurvivalPayments
from pricing.rates.curves import Rates
from pricing.risk.sensitivities import Risk

# Formulas are smooth to the last digits, so a one-sided bump this small gives seven digits of a derivative.
_BUMP = 2.0**-26
# Hazard rates are bumped both ways, for more digits: in recovery01 their response nearly cancels the direct effect.
_CENTRAL_BUMP = 2.0**-18
# A value is linear in the recovery rate, or nearly so. A wider bump then loses less to rounding.
_RECOVERY_BUMP = 2.0**-20


def chain_rule_risk(
    trades: SingleNameTrades,
    name_index: Integers,
    values: Floats,
    fit: BootstrappedCurves,
    executor: Executor,
    trade_rates: Rates | None = None,
) -> Risk:
    """dV/dx = ∂V/∂x + Σ ∂V/∂λ·∂λ/∂x over the hazard rates λ, for each quote, the rates and the recovery rate.

    `trade_rates` discount the trades, if they are written in another currency than the quotes.
    """
    curve = fit.curve.hazards
    discount = trade_rates or fit.rates

    def model_at(rates: Rates, hazard_rates: Floats) -> Model:
        return HazardCurve(StepCurve(curve.pillars, hazard_rates)).join(rates).take(name_index)

    def along_hazard_rates(some_trades: SingleNameTrades, direction: FloatsLike) -> Floats:
        """A central difference. Only for trades with a formula, since the bump can take a hazard rate below zero."""
        up = some_trades.values(model_at(discount, curve.rates + _CENTRAL_BUMP * direction), executor)
        down = some_trades.values(model_at(discount, curve.rates - _CENTRAL_BUMP * direction), executor)
        return (up - down) / (2 * _CENTRAL_BUMP)

    model = model_at(discount, curve.rates)
    each_hazard_rate = np.eye(len(curve.pillars))
    if discount is fit.rates and isinstance(trades, CdsTrades) and trades.shares_periods_with(fit.table.schedules):
        by_hazard_rate = _split_by_hazard_rate(along_hazard_rates(trades, 1.0), trades, name_index, values, fit)
    elif isinstance(trades, Bonds) and trades.is_one_claim_under_any_model:
        # Nearly all the entries of a book of bonds are fixed payments, whose derivatives need no revaluation.
        claims = trades.claims(model)
        fixed = tuple(part for part in claims.promised if type(part) is SurvivalPayments)
        others = tuple(part for part in claims.promised if type(part) is not SurvivalPayments)
        rest = replace(claims, promised_payoff=others, dividends=())
        by_hazard_rate = np.column_stack([along_hazard_rates(rest, direction) for direction in each_hazard_rate])
        by_hazard_rate += _survival_derivatives(fixed, model, curve, len(trades))
    else:
        models = (model_at(discount, curve.rates + _BUMP * direction) for direction in each_hazard_rate)
        by_hazard_rate = np.column_stack([trades.values(bumped, executor) - values for bumped in models]) / _BUMP

    hazard_derivatives = fit.hazard_derivatives.swapaxes(0, 1).take(name_index, axis=0)
    through_curve = np.einsum("tih,th->ti", hazard_derivatives, by_hazard_rate)
    cs01_by_quote = BASIS_POINT * through_curve[:, :-2]
    at_higher_rates = trades.values(model_at(discount.shifted(_BUMP), curve.rates), executor)
    by_rates = through_curve[:, -2] + (at_higher_rates - values) / _BUMP
    at_higher_recovery = trades.with_recovery_shift(_RECOVERY_BUMP).values(model, executor)
    by_recovery = through_curve[:, -1] + (at_higher_recovery - values) / _RECOVERY_BUMP
    after_default = trades.values_at_default(model, values)
    return Risk(
        cs01=cs01_by_quote.sum(axis=1),
        cs01_by_quote=cs01_by_quote,
        ir01=BASIS_POINT * by_rates,
        recovery01=PER_CENT * by_recovery,
        jump_to_default=after_default - values,
    )


def _survival_derivatives(leg: Leg, model: Model, curve: StepCurve, trade_count: int) -> Floats:
    """∂V/∂λ for each hazard rate, (trades, hazard rates), of amounts that are paid on survival.

    Each is worth a multiple of exp(−∫λ). So its derivative is minus its value times the years for which λ holds
    before it is due: the whole of each earlier interval, and a part of its own.
    """
    starts = np.append(0.0, curve.nodes)
    widths = np.diff(curve.pillars, prepend=0.0)
    shape = (trade_count, len(starts))
    derivatives = np.zeros(shape)
    for part in leg:
        prices = part.prices(model.take(part.trade_index))
        intervals = nodes_before(curve.nodes, part.times)
        cells = part.trade_index * len(starts) + intervals
        due_within = sum_by(cells, prices, derivatives.size).reshape(shape)
        due_later = due_within[:, ::-1].cumsum(axis=1)[:, ::-1] - due_within
        own_parts = sum_by(cells, prices * (part.times - starts[intervals]), derivatives.size).reshape(shape)
        derivatives -= due_later * widths + own_parts
    return derivatives


def _split_by_hazard_rate(
    total: Floats, trades: CdsTrades, name_index: Integers, values: Floats, fit: BootstrappedCurves
) -> Floats:
    """∂V/∂λ for each hazard rate, (trades, hazard rates), from its total, for CDS with the quotes' own periods.

    Raising the hazard rate by ε over an interval of length Δ multiplies later survival probabilities by exp(−εΔ).
    So for a contract that ends after that interval, ∂leg/∂λ + Δ·leg does not depend on its maturity, and can be read
    from the longest quote. The rest of the total belongs to the interval in which the contract ends.
    """
    curve = fit.curve.hazards
    widths = np.diff(curve.pillars, prepend=0.0)
    legs, leg_derivatives = fit.longest_contract_legs()
    independent_of_maturity = (leg_derivatives + legs[..., None] * widths).take(name_index, axis=0)
    if_ending_later = np.einsum("lt,tlh->th", trades.leg_weights, independent_of_maturity) - values[:, None] * widths

    last_intervals = nodes_before(curve.nodes, trades.maturities)
    ends_later = np.arange(len(widths)) < last_intervals[:, None]
    by_hazard_rate: Floats = np.where(ends_later, if_ending_later, 0.0)
    by_hazard_rate[np.arange(len(trades)), last_intervals] = total - by_hazard_rate.sum(axis=1)
    return by_hazard_rate
