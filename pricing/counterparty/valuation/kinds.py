"""How each kind of trade is valued on paths. A new kind registers with `on_paths` and with `values_today`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import singledispatch

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty.model import Denomination, XvaModel
from pricing.counterparty.valuation.base import PathTrades
from pricing.counterparty.valuation.caps import CapletsOnPaths
from pricing.counterparty.valuation.exchange_options import AssetOptionsOnPaths, FxOptionsOnPaths
from pricing.counterparty.valuation.flows import DeliveriesOnPaths, FlowsOnPaths
from pricing.counterparty.valuation.single_names import SingleNameTradesOnPaths
from pricing.counterparty.valuation.swaptions import SwaptionsOnPaths
from pricing.engines.choice import run_plans
from pricing.errors import NotApplicableError, pointing_at
from pricing.execution import Executor
from pricing.instruments.asset_trades import AssetForwards, AssetOptions
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.cds.trades import CdsTrades
from pricing.instruments.position import Position
from pricing.instruments.rates.caps import Caplets, CapsAndFloors
from pricing.instruments.rates.flows import CurrencyFlows, KnownFlows
from pricing.instruments.rates.fx_options import FxOptions
from pricing.instruments.rates.linear import LinearRateTrades
from pricing.instruments.rates.swaptions import Swaptions
from pricing.instruments.trades import MarketTrades, SingleNameTrades, Trades
from pricing.market.currencies import rates_driver
from pricing.market.market import SOLE_CREDIT
from pricing.processes.correlations import Correlations


@singledispatch
def on_paths(trades: Trades, position: Position[Trades], model: XvaModel) -> list[PathTrades]:
    """The parts that a position's trades are valued as. Each part's `trade_index` is the trade's row."""
    raise NotApplicableError("This kind of trade cannot be valued on simulated paths.")


@on_paths.register
def _linear(trades: LinearRateTrades, position: Position[Trades], model: XvaModel) -> list[PathTrades]:
    return [
        FlowsOnPaths(model, Denomination(currency), flows.renumbered(position.rows))
        for currency, flows in trades.flows.items()
        if len(flows)
    ]


@on_paths.register
def _forwards(trades: AssetForwards, position: Position[Trades], model: XvaModel) -> list[PathTrades]:
    strikes = KnownFlows(position.rows, trades.expiries, -trades.quantities * trades.strikes, trades.expiries)
    deliveries = DeliveriesOnPaths(model, Denomination(asset=trades.asset), trades, position.rows)
    return [deliveries, FlowsOnPaths(model, Denomination(), CurrencyFlows(strikes))]


@on_paths.register
def _asset_options(trades: AssetOptions, position: Position[Trades], model: XvaModel) -> list[PathTrades]:
    return [AssetOptionsOnPaths(model, position.rows, trades)]


@on_paths.register
def _fx_options(trades: FxOptions, position: Position[Trades], model: XvaModel) -> list[PathTrades]:
    return [FxOptionsOnPaths(model, position.rows, trades)]


@on_paths.register
def _caps(trades: CapsAndFloors, position: Position[Trades], model: XvaModel) -> list[PathTrades]:
    denomination = Denomination(trades.currency)
    parts: list[PathTrades] = []
    if len(trades.known):
        parts.append(FlowsOnPaths(model, denomination, CurrencyFlows(trades.known.renumbered(position.rows))))
    if len(trades.caplets):
        parts.append(CapletsOnPaths(model, denomination, trades.caplets.renumbered(position.rows)))
    return parts


@on_paths.register
def _swaptions(trades: Swaptions, position: Position[Trades], model: XvaModel) -> list[PathTrades]:
    return [SwaptionsOnPaths(model, trades, position.rows)]


@on_paths.register
def _single_names(trades: CdsTrades | Bonds, position: Position[Trades], model: XvaModel) -> list[PathTrades]:
    return [
        SingleNameTradesOnPaths.of(model, trades.take(indices), position.rows[indices], name, position.currency)
        for name, indices in by_reference(position, model)
    ]


def by_reference(position: Position[Trades], model: XvaModel) -> Iterator[tuple[str, Integers]]:
    """Each name that a position of single-name trades refers to, and the indices of the trades on it."""
    names = list(model.market.credits)
    for reference in np.unique(position.name_index).tolist():
        yield names[reference], np.flatnonzero(position.name_index == reference)


def positions_on_paths(positions: Sequence[Position[Trades]], model: XvaModel) -> list[PathTrades]:
    """The parts of all the positions, with each currency's flows as one part, and its caplets as another."""
    flows: dict[Denomination, list[CurrencyFlows]] = {}
    caplets: dict[Denomination, list[Caplets]] = {}
    others = []
    for position in positions:
        for part in on_paths(position.trades, position, model):
            if type(part) is FlowsOnPaths:
                flows.setdefault(part.denomination, []).append(part.flows)
            elif isinstance(part, CapletsOnPaths):
                caplets.setdefault(part.denomination, []).append(part.caplets)
            else:
                others.append(part)
    joined: list[PathTrades] = [FlowsOnPaths(model, key, CurrencyFlows.joined(some)) for key, some in flows.items()]
    for key, lists in caplets.items():
        together = Caplets.joined(lists)
        joined.append(CapletsOnPaths(model, key, together.select(np.argsort(together.trade_index, kind="stable"))))
    return joined + others


@singledispatch
def values_today(trades: Trades, position: Position[Trades], model: XvaModel, executor: Executor) -> Floats:
    """Each trade's value in the base currency, if neither party could default."""
    assert isinstance(trades, MarketTrades)
    return trades.values(model.market, executor)


@values_today.register
def _single_name_values(
    trades: SingleNameTrades, position: Position[Trades], model: XvaModel, executor: Executor
) -> Floats:
    rates = model.market.rates_of(position.currency)
    values = np.empty(len(trades))
    for name, indices in by_reference(position, model):
        correlation = model.correlations.between(rates_driver(position.currency), name)
        correlations = Correlations(((rates_driver(None), SOLE_CREDIT, correlation),))
        joint = model.reference(name, model.horizon).alone().join(rates, None, correlations)
        with pointing_at(*model.reference_path(name)):
            (estimate,) = run_plans([trades.take(indices).plan(joint)], executor)
        values[indices] = estimate.totals
    return model.market.fx_spot(position.currency) * values


def running_spread_payments(position: Position[Trades], model: XvaModel) -> KnownFlows | None:
    """The present values of a spread of 1 on the trades' fixed or premium legs, if they have such legs."""
    trades, currency = position.trades, position.currency
    if isinstance(trades, LinearRateTrades) and trades.annuities:
        currency, payments = trades.annuities
    elif isinstance(trades, CdsTrades):
        coupons = trades.schedules.premium[0]
        ((name, _),) = by_reference(position, model)
        survival = np.exp(-model.reference(name, model.horizon).marginal_hazard(coupons.times))
        amounts = np.abs(trades.notionals)[coupons.trade_index] * coupons.amounts * survival
        payments = KnownFlows(coupons.trade_index, coupons.paid, amounts, coupons.times)
    else:
        return None
    present_values = payments.present_values(model.market.rates_of(currency))
    return replace(payments, amounts=model.market.fx_spot(currency) * present_values)
