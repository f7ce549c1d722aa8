"""Risk on any credit, by central differences. The credit is built again for each bump."""

import numpy as np

from pricing.arrays import Floats, FloatsLike, Integers
from pricing.credit.credit import CreditShift, CreditSource
from pricing.credit.model import Model
from pricing.execution import Executor
from pricing.instruments.trades import MarketTrades, SingleNameTrades
from pricing.market.market import Market
from pricing.market.shifts import MarketShift
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.rates.curves import Rates
from pricing.risk.sensitivities import Risk

_BUMP = BASIS_POINT / 2


def loss_given_default(trades: SingleNameTrades, credit_recovery_rates: Floats) -> Floats:
    """What turns a spread into a hazard rate without CDS quotes: the credit's loss, else each trade's, else NaN."""
    losses = 1 - np.where(np.isnan(credit_recovery_rates), trades.recovery_rates, credit_recovery_rates)
    return np.where(losses > 0, losses, np.nan)


def bump_count(source: CreditSource) -> int:
    """How many valuations `bumped_risk` makes: up and down for each quote, the rates and the recovery rate."""
    return 2 * (max(source.quote_count, 1) + 2)


def bumped_risk(
    trades: SingleNameTrades,
    values: Floats,
    source: CreditSource,
    model: Model,
    losses_given_default: Floats,
    executor: Executor,
    name_index: Integers | None = None,
    quote_rates: Rates | None = None,
) -> Risk:
    """`model` is built from `source`. Where that holds many names, `name_index` says which one each trade is on.

    `quote_rates` calibrate the credit, if it is quoted in another currency than the trades are written in.
    """
    names = np.zeros(len(trades), dtype=np.int64) if name_index is None else name_index

    def bumped_values(spread: FloatsLike, rate: float, recovery: float) -> Floats:
        rates = model.rates.shifted(rate) if rate else model.rates
        calibration_rates = rates if quote_rates is None else quote_rates.shifted(rate)
        credit = source.build(calibration_rates, CreditShift(spread, recovery=recovery, loss_rate=1.0, is_bump=True))
        bumped_model = credit.join(rates, model.asset, model.correlations).take(names)
        bumped_trades = trades.with_recovery_shift(recovery) if recovery else trades
        return bumped_trades.values(bumped_model, executor)

    def derivative(spread: FloatsLike = 0.0, rate: float = 0.0, recovery: float = 0.0) -> Floats:
        up = bumped_values(_BUMP * spread, _BUMP * rate, _BUMP * recovery)
        down = bumped_values(-_BUMP * spread, -_BUMP * rate, -_BUMP * recovery)
        return (up - down) / (2 * _BUMP)

    by_quote = [derivative(spread=one_quote) for one_quote in np.eye(source.quote_count)]
    cs01_by_quote = BASIS_POINT * np.reshape(by_quote, (-1, len(trades))).T
    if source.quote_count:
        cs01 = cs01_by_quote.sum(axis=1)
    elif source.has_spreads:
        cs01 = BASIS_POINT * derivative(spread=1.0) / losses_given_default
    else:
        cs01 = np.full(len(trades), np.nan)
    return Risk(
        cs01=cs01,
        cs01_by_quote=cs01_by_quote,
        ir01=BASIS_POINT * derivative(rate=1.0),
        recovery01=PER_CENT * derivative(recovery=1.0),
        jump_to_default=trades.values_at_default(model.take(names), values) - values,
    )


def bumped_ir01(trades: MarketTrades, market: Market, executor: Executor) -> Floats:
    """The change in each trade's value for 1 bp on all zero rates of every curve."""
    up = trades.values(market.shifted(MarketShift(rate_shift=_BUMP, is_bump=True)), executor)
    down = trades.values(market.shifted(MarketShift(rate_shift=-_BUMP, is_bump=True)), executor)
    return BASIS_POINT * (up - down) / (2 * _BUMP)
