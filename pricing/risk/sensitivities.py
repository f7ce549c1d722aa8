"""Sensitivities of trades on one name or on many. Each is a derivative of value, scaled to a stated move."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.calibration.cds_quotes import CdsQuotes, Fit, QuoteTable
from pricing.credit.credit import CreditShift, CreditSource, HazardCurve
from pricing.credit.model import Model
from pricing.execution import Executor
from pricing.instruments.cds.trades import CdsTrades
from pricing.instruments.trades import SingleNameTrades
from pricing.numerics.steps import StepCurve
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.rates.curves import Rates

# Formulas are smooth to the last digits, so a one-sided nudge this small is right to seven of them.
_NUDGE = 2.0**-26
_BUMP = BASIS_POINT / 2
_SECONDS_A_VALUATION = 1e-3


class ReferenceEntity(NamedTuple):
    """A reference entity."""

    source: CreditSource
    recovery_rate: float | None = None


@dataclass(frozen=True, eq=False)
class Risk:
    """By trade. NaN stands for a figure that is not defined."""

    cs01: Floats
    cs01_by_quote: Floats
    """(trades, quotes in the order given), with no columns where there are no CDS quotes."""
    ir01: Floats
    recovery01: Floats
    jump_to_default: Floats

    def take(self, trades: Booleans) -> "Risk":
        return Risk(*(column[trades] for column in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["Risk"]) -> "Risk":
        return cls(*(np.concatenate(columns) for columns in zip(*(vars(part).values() for part in parts), strict=True)))

    def totals(self, trade_index: Integers, count: int) -> "Risk":
        """The sums over each owner's trades. Every owner must have one."""
        order = np.argsort(trade_index, kind="stable")
        firsts = trade_index[order].searchsorted(np.arange(count))
        return Risk(*(np.add.reduceat(column[order], firsts) for column in vars(self).values()))


def values_under(trades: SingleNameTrades, model: Model, executor: Executor) -> Floats:
    return trades.plan(model).run(executor).totals


def quoted_risk(trades: SingleNameTrades, names: Integers, values: Floats, fit: Fit, executor: Executor) -> Risk:
    """For trades on bootstrapped curves, by the chain rule through the Jacobian: nothing is solved again."""
    curve = fit.curve.hazards

    def slope(trades: SingleNameTrades, rates: Rates, hazard_rates: Floats) -> Floats:
        model = HazardCurve(StepCurve(curve.pillars, hazard_rates)).join(rates).take(names)
        return (values_under(trades, model, executor) - values) / _NUDGE

    weights = trades.weights_on(fit.table.schedules) if isinstance(trades, CdsTrades) else None
    if weights is None:
        nudges = _NUDGE * np.eye(len(curve.pillars))
        by_hazard = np.column_stack([slope(trades, fit.rates, curve.rates + nudge) for nudge in nudges])
    else:
        by_all = slope(trades, fit.rates, curve.rates + _NUDGE)
        by_hazard = _split_by_step(by_all, trades.maturities, names, values, weights, fit)
    by_move = np.einsum("tmr,tr->tm", fit.hazard_slopes.swapaxes(0, 1).take(names, axis=0), by_hazard)
    buckets, by_rates, by_recovery = BASIS_POINT * by_move[:, :-2], by_move[:, -2], by_move[:, -1]
    return Risk(
        cs01=buckets.sum(axis=1),
        cs01_by_quote=buckets,
        ir01=BASIS_POINT * (by_rates + slope(trades, fit.rates.shifted(_NUDGE), curve.rates)),
        recovery01=PER_CENT * (by_recovery + slope(trades.with_recovery_shift(_NUDGE), fit.rates, curve.rates)),
        jump_to_default=trades.values_at_default(fit.curve.join(fit.rates).take(names), values) - values,
    )


def _split_by_step(
    by_all: Floats, maturities: Floats, names: Integers, values: Floats, weights: Floats, fit: Fit
) -> Floats:
    """∂value/∂hazard rate, (trades, rates), from its sum, for swaps that pay as the quoted contracts do.

    A rate whose step of Δ years a swap outlives thins all that comes later by Δ, and its effect on the rest is the
    same for every such swap. So ∂leg + Δ·leg is that of the longest quote. What is left belongs to the last step.
    """
    curve, (legs, slopes) = fit.curve.hazards, fit.slopes_of_longest()
    widths, last = np.diff(curve.pillars, prepend=0.0), curve.nodes.searchsorted(maturities)
    shared = (slopes + legs[..., None] * widths).take(names, axis=0)
    outlived = np.einsum("lt,tlr->tr", weights, shared) - values[:, None] * widths
    by_step: Floats = np.where(np.arange(len(widths)) < last[:, None], outlived, 0.0)
    by_step[np.arange(len(last)), last] = by_all - by_step.sum(axis=1)
    return by_step


def loss_rates(trades: SingleNameTrades, recovery_rates: Floats) -> Floats:
    """What turns a spread into a hazard rate without CDS quotes: the credit's loss, else each trade's, else NaN."""
    losses = 1 - np.where(np.isnan(recovery_rates), trades.recovery_rates, recovery_rates)
    return np.where(losses > 0, losses, np.nan)


def bump_count(source: CreditSource) -> int:
    """How many valuations `bumped_risk` makes."""
    return 2 * (max(source.quote_count, 1) + 2)


def risk_seconds(trades: SingleNameTrades, name: ReferenceEntity, model: Model) -> float:
    return (1 + bump_count(name.source)) * (trades.plan(model).seconds + _SECONDS_A_VALUATION)


def single_name_risk(trades: SingleNameTrades, name: ReferenceEntity, model: Model, executor: Executor) -> Risk:
    """As a book does it: through the Jacobian where the credit is CDS quotes as they stand, and else by bumps."""
    values = values_under(trades, model, executor)
    if isinstance(name.source, CdsQuotes) and model.rates.steps:
        fit = QuoteTable.of([name.source]).fit(model.rates)
        return quoted_risk(trades, np.zeros(len(trades), dtype=np.int64), values, fit, executor)
    losses = loss_rates(trades, np.array([name.recovery_rate], dtype=np.float64))
    return bumped_risk(trades, values, name.source, model, losses, executor)


def bumped_risk(
    trades: SingleNameTrades,
    values: Floats,
    source: CreditSource,
    model: Model,
    losses: Floats,
    executor: Executor,
    names: Integers | None = None,
) -> Risk:
    """For trades on any credit, by central differences with it made again each time. `names` picks its rows."""
    rows = np.zeros(len(trades), dtype=np.int64) if names is None else names

    def slope(spread: Floats | float = 0.0, rate: float = 0.0, recovery: float = 0.0) -> Floats:
        sides = []
        for bump in (_BUMP, -_BUMP):
            rates = model.rates.shifted(bump * rate) if rate else model.rates
            credit = source.build(
                rates, CreditShift(bump * spread, recovery=bump * recovery, loss_rate=1.0, is_bump=True)
            )
            moved = trades.with_recovery_shift(bump) if recovery else trades
            sides.append(values_under(moved, credit.join(rates, model.asset, model.correlations).take(rows), executor))
        return (sides[0] - sides[1]) / (2 * _BUMP)

    buckets = BASIS_POINT * np.reshape([slope(unit) for unit in np.eye(source.quote_count)], (-1, len(trades))).T
    if source.quote_count:
        cs01 = buckets.sum(axis=1)
    elif source.has_spreads:
        cs01 = BASIS_POINT * slope(1.0) / losses
    else:
        cs01 = np.full(len(trades), np.nan)
    jump = trades.values_at_default(model.take(rows), values) - values
    return Risk(cs01, buckets, BASIS_POINT * slope(rate=1.0), PER_CENT * slope(recovery=1.0), jump)
