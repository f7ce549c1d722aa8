"""Options on assets and on exchange rates. Each exchanges one log-normal price for another, by Black's formula."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats, Integers
from pricing.counterparty import cost
from pricing.counterparty.market_paths import DenominationPaths, MarketPaths
from pricing.counterparty.model import Denomination
from pricing.counterparty.valuation.base import SAME_TIME, PathTrades, PathValuer, TradeValues, batches, places_among
from pricing.instruments.asset_trades import AssetOptions
from pricing.instruments.rates.fx_options import FxOptions, forward_fx_variance
from pricing.paths.views import PathValues, PathView, once_a_view

_OPTIONS_AT_ONCE = 4
_LEAST_DEVIATION = 1e-12
_LEAST_PRICE = 1e-200


@dataclass(frozen=True, eq=False)
class ExchangeTerms:
    """Each option is worth quantity × (sign × (underlying − strike))⁺ at its expiry. The prices are today's."""

    underlying: Denomination
    strike: Denomination
    underlying_prices: Floats
    strike_prices: Floats
    quantities: Floats
    signs: Floats
    expiries: Floats


@dataclass(frozen=True, eq=False)
class ExchangeOptions(PathTrades):
    """The amounts are those of the underlyings, and then those of the strikes. The rows must rise."""

    rows: Integers

    @property
    @abstractmethod
    def terms(self) -> ExchangeTerms: ...

    @abstractmethod
    def variances(self, options: Integers, times: Floats) -> Floats:
        """Of the logarithm of underlying over strike, from those times to the expiries. Options are the last axis."""

    @property
    def drivers(self) -> frozenset[str]:
        return self.terms.underlying.drivers | self.terms.strike.drivers

    @property
    def amounts(self) -> Floats:
        sizes = self.terms.quantities * self.terms.signs
        return np.concatenate((sizes * self.terms.underlying_prices, -sizes * self.terms.strike_prices))

    @property
    def amount_rows(self) -> Integers:
        return np.tile(self.rows, 2)

    @property
    def payment_times(self) -> Floats:
        return self.terms.expiries

    def valuer(self, paths: MarketPaths) -> PathValuer:
        return _ExchangeValuer(self, paths)

    def seconds(self, views_per_year: float, paths: int) -> float:
        return cost.of_formula_options(self.terms.expiries, views_per_year, paths)


@dataclass(frozen=True, eq=False)
class AssetOptionsOnPaths(ExchangeOptions):
    options: AssetOptions

    @cached_property
    def terms(self) -> ExchangeTerms:
        options, market = self.options, self.model.market
        return ExchangeTerms(
            underlying=Denomination(asset=options.asset),
            strike=Denomination(),
            underlying_prices=options.delivery_prices(market),
            strike_prices=options.strike_prices(market),
            quantities=options.quantities,
            signs=options.signs,
            expiries=options.expiries,
        )

    def variances(self, options: Integers, times: Floats) -> Floats:
        return self.options.take(options).variances(self.model.market, times)


@dataclass(frozen=True, eq=False)
class FxOptionsOnPaths(ExchangeOptions):
    options: FxOptions

    @cached_property
    def terms(self) -> ExchangeTerms:
        options, market = self.options, self.model.market

        def unit_prices(currency: str | None) -> Floats:
            return market.fx_spot(currency) * market.rates_of(currency).discount_factor(options.expiries)

        return ExchangeTerms(
            underlying=Denomination(options.received_currency),
            strike=Denomination(options.paid_currency),
            underlying_prices=options.received * unit_prices(options.received_currency),
            strike_prices=options.paid * unit_prices(options.paid_currency),
            quantities=options.signs,
            signs=np.ones(len(options)),
            expiries=options.expiries,
        )

    def variances(self, options: Integers, times: Floats) -> Floats:
        currencies = self.options.received_currency, self.options.paid_currency
        return forward_fx_variance(self.model.market, *currencies, times, self.options.expiries[options])


class _ExchangeValuer(PathValuer):
    def __init__(self, trades: ExchangeOptions, paths: MarketPaths) -> None:
        self._trades = trades
        self._terms = terms = trades.terms
        self._underlying = paths.denomination(terms.underlying)
        self._strike = paths.denomination(terms.strike)
        self._amounts = trades.amounts.reshape(2, -1)
        prices = np.maximum((terms.underlying_prices, terms.strike_prices), _LEAST_PRICE)
        self._log_moneyness = np.log(prices[0]) - np.log(prices[1])

    def _running(self, view: PathView) -> Integers:
        return np.flatnonzero(self._terms.expiries > view.earliest + SAME_TIME)

    def _log_prices(self, view: PathView, paths: DenominationPaths, options: Integers) -> PathValues:
        """ln (discounted price / price today) of a unit at each expiry, (rows, groups, options or 1, group size)."""
        log_deflator = paths.log_deflator(view)[:, :, None]
        if not paths.rates.is_random:
            return log_deflator
        expiries = np.maximum(self._terms.expiries[options], view.market_times[..., None])
        constants, loadings = paths.rates.bond_terms(view, expiries)
        log_prices = paths.rates.state(view)[:, :, None] * view.on_paths(-loadings)
        log_prices += view.on_paths(constants)
        log_prices += log_deflator
        return log_prices

    def _legs(self, view: PathView, options: Integers) -> tuple[PathValues, PathValues]:
        """What the two amounts of each option are multiplied by: a price, times the probability of exercise."""
        expiries = self._terms.expiries[options]
        signs = self._terms.signs[options]
        variances = self._trades.variances(options, np.minimum(view.market_times[..., None], expiries))
        deviations = np.maximum(np.sqrt(np.maximum(variances, 0)), _LEAST_DEVIATION)
        log_underlying = self._log_prices(view, self._underlying, options)
        log_strike = self._log_prices(view, self._strike, options)

        # An option that has expired counts as one that is sure to lapse.
        is_over = expiries <= view.times[..., None] + SAME_TIME
        offsets = np.where(is_over, -np.inf, signs * (self._log_moneyness[options] / deviations + deviations / 2))
        d1 = (log_underlying - log_strike) * view.on_paths(signs / deviations)
        d1 += view.on_paths(offsets)
        d2 = d1 - view.on_paths(signs * deviations)
        return np.exp(log_underlying) * ndtr(d1), np.exp(log_strike) * ndtr(d2)

    def _values(self, view: PathView, options: Integers) -> PathValues:
        underlying, strike = self._legs(view, options)
        underlying *= view.on_paths(self._amounts[0, options])
        strike *= view.on_paths(self._amounts[1, options])
        underlying += strike
        return underlying

    @once_a_view
    def total(self, view: PathView) -> PathValues:
        total = view.zeros()
        for options in batches(self._running(view), _OPTIONS_AT_ONCE):
            total += self._values(view, options).sum(axis=2)
        return total

    def add_trade_values(self, view: PathView, values: TradeValues) -> None:
        options, places = places_among(self._trades.rows, values.rows)
        if options.size:
            values.add(places, self._values(view, options))

    def new_tally(self) -> Floats:
        return np.zeros(self._amounts.shape)

    def add_gradient(self, view: PathView, weights: PathValues, tally: Floats) -> None:
        for options in batches(self._running(view), _OPTIONS_AT_ONCE):
            for side, leg in enumerate(self._legs(view, options)):
                tally[side, options] += np.vecdot(leg, weights[:, :, None]).sum(axis=(0, 1), dtype=np.float64)

    def gradient(self, tally: Floats) -> Floats:
        return tally.ravel()

    def add_trade_gradients(self, view: PathView, trade_rows: Integers, weights: PathValues, gradient: Floats) -> None:
        options, places = places_among(self._trades.rows, trade_rows)
        if options.size:
            for of_side, leg in zip(gradient.reshape(2, -1), self._legs(view, options), strict=True):
                of_side[options] += np.vecdot(leg, weights[:, :, places]).sum(axis=(0, 1), dtype=np.float64)
