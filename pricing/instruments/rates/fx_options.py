"""European options to exchange two currencies, by Black's formula with the variance of the forward rate."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats, FloatsLike, Integers
from pricing.execution import Executor
from pricing.instruments.rates import cost
from pricing.instruments.trades import MarketTrades
from pricing.market.currencies import fx_driver, rates_driver
from pricing.market.market import Market
from pricing.numerics.black import black
from pricing.processes import covariances
from pricing.processes.covariances import Gaussian


def forward_fx_variance(
    market: Market, first: str | None, second: str | None, start: FloatsLike, expiries: FloatsLike
) -> Floats:
    """The variance from `start` to the expiry of the logarithm of the forward rate between two currencies.

    With X the rate against the base currency, that logarithm moves as ln X₁ − ln X₂ − ∫ r₁ + ∫ r₂.
    """
    spots = [
        (fx_driver(currency), Gaussian.constant(sign * market.fx_volatility(currency)))
        for currency, sign in ((first, 1.0), (second, -1.0))
        if currency is not None
    ]
    short_rates = [
        (rates_driver(currency), market.rates_of(currency).noise.scaled(sign))
        for currency, sign in ((first, -1.0), (second, 1.0))
    ]
    blocks = (
        (1, covariances.of_states, spots, spots),
        (2, covariances.of_state_and_integral, spots, short_rates),
        (1, covariances.of_integrals, short_rates, short_rates),
    )
    variance = np.zeros(np.broadcast_shapes(np.shape(start), np.shape(expiries)))
    for weight, covariance, rows, columns in blocks:
        for driver, noise in rows:
            for other_driver, other_noise in columns:
                correlation = 1.0 if driver == other_driver else market.correlations.between(driver, other_driver)
                if correlation and noise.is_random and other_noise.is_random:
                    variance += weight * correlation * covariance(noise, other_noise, start, expiries)
    return np.maximum(variance, 0.0)


@dataclass(frozen=True, eq=False)
class FxOptions(MarketTrades):
    """Options on one pair of currencies. The holder may receive one amount and pay the other at the expiry."""

    received_currency: str | None
    paid_currency: str | None
    received: Floats
    paid: Floats
    expiries: Floats
    signs: Floats
    """1 if we hold the option and −1 if we sold it."""

    @property
    def maturities(self) -> Floats:
        return self.expiries

    @property
    def currencies(self) -> set[str | None]:
        return {self.received_currency, self.paid_currency}

    def take(self, trades: Integers) -> "FxOptions":
        columns = {name: getattr(self, name)[trades] for name in ("received", "paid", "expiries", "signs")}
        return replace(self, **columns)

    def values_given(self, market: Market, time: FloatsLike, received_price: Floats, paid_price: Floats) -> Floats:
        """The values at `time`, given the base-currency price then of one unit of each currency at the expiry.

        The options are the last axis.
        """
        variance = forward_fx_variance(market, self.received_currency, self.paid_currency, time, self.expiries)
        return self.signs * black(self.received * received_price, self.paid * paid_price, variance, 1.0)

    def values(self, market: Market, executor: Executor) -> Floats:
        received_price, paid_price = (
            market.fx_spot(currency) * market.rates_of(currency).discount_factor(self.expiries)
            for currency in (self.received_currency, self.paid_currency)
        )
        return self.values_given(market, 0.0, received_price, paid_price)

    def seconds(self, market: Market) -> float:
        return cost.PER_BATCH + cost.PER_OPTION * len(self)
