"""The small moves of rates, exchange rates and volatilities that the market risk of a book or a CVA is stated for.

Each bump has a stated move: a basis point on a rate or an absolute volatility, 1% of an exchange rate, or a point
on a relative volatility. Credit quotes are held, so credits are calibrated again in a bumped market. A move of the
rates holds Hull–White's own volatilities, also where they were fitted to swaptions.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.swaptions import SwaptionCalibratedRates
from pricing.market.currencies import fx_driver, rates_driver
from pricing.market.market import Market
from pricing.market.shifts import MarketShift
from pricing.numerics.steps import StepCurve
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.processes.factor import Factor
from pricing.rates.curves import DiscountCurve, Rates, ShortRate
from pricing.rates.hull_white import hull_white_rates
from pricing.rates.market_quotes import QuotedRateCurve

_BUMP = MarketShift(is_bump=True)


class MarketBump(ABC):
    currency: str | None
    """The currency whose rates or exchange rate it moves. None for the base currency, which assets are in."""

    @abstractmethod
    def apply(self, market: Market, multiple: float) -> Market:
        """Today's market after that multiple of the stated move. The sensitivity is the derivative by the multiple."""


@dataclass(frozen=True)
class CurrencyRatesBump(MarketBump):
    """A basis point on all the zero rates of a currency, those of its forward curves included."""

    currency: str | None

    def apply(self, market: Market, multiple: float) -> Market:
        amount = multiple * BASIS_POINT
        forward_curves = {
            name: replace(curve, rates=curve.rates.shifted(amount)) if curve.currency == self.currency else curve
            for name, curve in market.forward_curves.items()
        }
        rates = market.rates_of(self.currency).shifted(amount)
        return _with_rates(market, self.currency, rates, forward_curves=forward_curves)


@dataclass(frozen=True)
class PillarBump(MarketBump):
    """A basis point on one quote of a bootstrapped curve, or on the zero rate at one pillar of another.

    Every other quote is held, so a bump of a discount curve solves the quoted forward curves on it again.
    """

    currency: str | None
    forward_curve: str | None
    """None for the currency's discount curve."""
    place: int
    """Among the quotes as they were given, or among the pillars."""
    time: float | None
    """The quote's maturity or the pillar. None for rates that have no pillars, and move as a whole."""
    is_quote: bool

    def apply(self, market: Market, multiple: float) -> Market:
        amount = multiple * BASIS_POINT
        forward_curves = dict(market.forward_curves)
        discount = market.rates_of(self.currency)
        if self.forward_curve is not None:
            curve = forward_curves[self.forward_curve]
            forward_curves[self.forward_curve] = replace(curve, rates=self._bumped(curve.rates, amount, discount))
            return market.changed(_BUMP, forward_curves=forward_curves)
        discount = self._bumped(discount, amount, None)
        for name, curve in market.forward_curves.items():
            if curve.currency == self.currency and isinstance(curve.rates, QuotedRateCurve):
                forward_curves[name] = replace(curve, rates=curve.rates.with_quotes_shifted(0.0, discount))
        return _with_rates(market, self.currency, discount, forward_curves=forward_curves)

    def _bumped(self, rates: Rates, amount: float, discount: Rates | None) -> Rates:
        if self.time is None:
            return rates.shifted(amount)
        if isinstance(rates, ShortRate):
            curve = self._bumped(_todays_curve(rates), amount, discount)
            return ShortRate(Factor.fitted(rates.short_rate.process, curve), curve)
        assert rates.steps is not None
        pillars = rates.steps.pillars
        shifts = amount * (np.arange(len(pillars)) == self.place)
        if isinstance(rates, QuotedRateCurve):
            return rates.with_quotes_shifted(shifts, discount)
        change = StepCurve.through(pillars, pillars * shifts)
        return DiscountCurve(StepCurve(pillars, rates.steps.rates + change.rates))


@dataclass(frozen=True)
class FxSpotBump(MarketBump):
    """1% of an exchange rate."""

    currency: str

    def apply(self, market: Market, multiple: float) -> Market:
        return market.shifted(MarketShift(fx_shifts={self.currency: multiple * PER_CENT}, is_bump=True))


class VolatilityBump(MarketBump):
    @property
    @abstractmethod
    def driver(self) -> str:
        """As `correlations` name it."""


@dataclass(frozen=True)
class RateVolatilityBump(VolatilityBump):
    """A basis point on one volatility of a Gaussian short rate, or on one quoted swaption. Today's curve is held."""

    currency: str | None
    place: int
    """Among the swaptions as they were given, or among the volatilities."""
    time: float | None
    """The swaption's expiry, or the end of the volatility's period. None for the one that runs on."""
    is_quote: bool

    @property
    def driver(self) -> str:
        return rates_driver(self.currency)

    def apply(self, market: Market, multiple: float) -> Market:
        amount = multiple * BASIS_POINT
        rates = market.rates_of(self.currency)
        if isinstance(rates, SwaptionCalibratedRates):
            return _with_rates(market, self.currency, rates.with_quote_shifted(self.place, amount))
        volatilities = list(rates.noise.volatilities)
        volatilities[self.place] += amount
        noise = replace(rates.noise, volatilities=tuple(volatilities))
        return _with_rates(market, self.currency, hull_white_rates(_todays_curve(rates), noise))


@dataclass(frozen=True)
class FxVolatilityBump(VolatilityBump):
    """A point, which is 0.01, on the volatility of an exchange rate."""

    currency: str

    @property
    def driver(self) -> str:
        return fx_driver(self.currency)

    def apply(self, market: Market, multiple: float) -> Market:
        volatility = market.fx_volatility(self.currency) + multiple * PER_CENT
        bumped = replace(market.currencies[self.currency], fx_volatility=volatility)
        return market.changed(_BUMP, currencies={**market.currencies, self.currency: bumped})


@dataclass(frozen=True)
class AssetVolatilityBump(VolatilityBump):
    """A point, which is 0.01, on the volatility of an asset."""

    asset: str
    currency: None = None

    @property
    def driver(self) -> str:
        return self.asset

    def apply(self, market: Market, multiple: float) -> Market:
        asset = market.assets[self.asset]
        bumped = replace(asset, volatility=asset.volatility + multiple * PER_CENT)
        return market.changed(_BUMP, assets={**market.assets, self.asset: bumped})


@dataclass(frozen=True, eq=False)
class MarketRisk:
    """The sensitivity to each bump, in the base currency. NaN where it could not be computed."""

    bumps: Sequence[MarketBump]
    sensitivities: Floats


def market_bumps(market: Market) -> list[MarketBump]:
    """All the bumps that the market has."""
    bumps: list[MarketBump] = []
    for currency in (None, *market.currencies):
        rates = market.rates_of(currency)
        bumps.append(CurrencyRatesBump(currency))
        bumps += _pillar_bumps(_todays_curve(rates), currency, None)
        bumps += _rate_volatility_bumps(rates, currency)
    for name, curve in market.forward_curves.items():
        bumps += _pillar_bumps(curve.rates, curve.currency, name)
    for code, foreign in market.currencies.items():
        bumps.append(FxSpotBump(code))
        if foreign.fx_volatility is not None:
            bumps.append(FxVolatilityBump(code))
    return bumps + [AssetVolatilityBump(name) for name in market.assets]


def _pillar_bumps(curve: Rates, currency: str | None, name: str | None) -> list[PillarBump]:
    if isinstance(curve, QuotedRateCurve):
        maturities = curve.instruments.pillars[np.argsort(curve.instruments.order)].tolist()
        return [PillarBump(currency, name, place, time, is_quote=True) for place, time in enumerate(maturities)]
    if curve.steps is None or not curve.nodes.size:
        return [PillarBump(currency, name, 0, None, is_quote=False)]
    pillars = curve.steps.pillars.tolist()
    return [PillarBump(currency, name, place, time, is_quote=False) for place, time in enumerate(pillars)]


def _rate_volatility_bumps(rates: Rates, currency: str | None) -> list[RateVolatilityBump]:
    if isinstance(rates, SwaptionCalibratedRates):
        expiries = [quote.expiry for quote in rates.quotes]
        return [RateVolatilityBump(currency, place, time, is_quote=True) for place, time in enumerate(expiries)]
    noise = rates.factor and rates.factor.gaussian
    ends = (*noise.nodes, None) if noise else ()
    return [RateVolatilityBump(currency, place, time, is_quote=False) for place, time in enumerate(ends)]


def _todays_curve(rates: Rates) -> Rates:
    """The curve that Hull–White rates were fitted to. Any other rates are their own curve."""
    return rates.curve if isinstance(rates, ShortRate) and rates.curve is not None else rates


def _with_rates(market: Market, currency: str | None, rates: Rates, **members: Any) -> Market:
    if currency is None:
        return market.changed(_BUMP, rates=rates, **members)
    bumped = replace(market.currencies[currency], rates=rates)
    return market.changed(_BUMP, currencies={**market.currencies, currency: bumped}, **members)
