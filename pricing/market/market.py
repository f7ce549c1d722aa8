"""The market that a single trade, a book and a netting set are all valued in."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource
from pricing.credit.model import Model
from pricing.errors import InputError
from pricing.market.currencies import ForeignCurrency, ForwardCurve
from pricing.market.pool import Pool
from pricing.market.shifts import UNSHIFTED, MarketShift
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.rates.curves import Rates

# What a request on one name calls its credit and its asset, as drivers and as keys of its market.
SOLE_CREDIT = "credit"
SOLE_ASSET = "asset"


class ReferenceEntity(NamedTuple):
    """A name that can default: its quotes or its model, and the recovery rate that goes with them."""

    source: CreditSource
    recovery_rate: float | None = None
    currency: str | None = None
    """The currency of its quotes, whose rates bootstrap them. None for the base currency."""


@dataclass(frozen=True, eq=False)
class Market:
    """Discount rates, credits, assets and their correlations. It is built once a request, and shifted as a whole.

    Credits are held as their quotes, so that they are calibrated again after a shift. Wherever a currency is an
    argument, None stands for the base currency.
    """

    rates: Rates
    """Of the base currency."""
    credits: Mapping[str, ReferenceEntity] = field(default_factory=dict)
    assets: Mapping[str, Asset] = field(default_factory=dict)
    correlations: Correlations = UNCORRELATED
    """Between the drivers: `rates`, `rates:EUR`, `fx:EUR`, and the keys of `credits` and `assets`."""
    base_currency: str | None = None
    currencies: Mapping[str, ForeignCurrency] = field(default_factory=dict)
    forward_curves: Mapping[str, ForwardCurve] = field(default_factory=dict)
    pools: Mapping[str, Pool] = field(default_factory=dict)
    """The names behind indices and tranches, as keys of `credits`."""
    shift: MarketShift = UNSHIFTED
    """The shift that led here. The rates already hold their part of it, and `credit` applies the spreads' part."""
    origin: "Market | None" = None
    """The market before that shift."""

    @property
    def today(self) -> "Market":
        """The market before any shift, from which a trade reads what a shift holds fixed."""
        return self.origin or self

    def rates_of(self, currency: str | None) -> Rates:
        if currency is None or currency == self.base_currency:
            return self.rates
        return self.currencies[currency].rates

    def fx_spot(self, currency: str | None) -> float:
        """The amount of the base currency paid today for one unit of `currency`."""
        if currency is None or currency == self.base_currency:
            return 1.0
        return self.currencies[currency].fx_spot

    def fx_volatility(self, currency: str) -> float:
        """Of a foreign currency's spot rate. The error for a missing one has the path of the request's member."""
        volatility = self.currencies[currency].fx_volatility
        if volatility is None:
            detail = f"A simulation or an FX option needs the volatility of the {currency} exchange rate, such as 0.1."
            raise InputError(
                detail, "currencies", self.currencies[currency].key or currency, "fx_volatility", code="missing"
            )
        return volatility

    def credit(self, name: str, horizon: float = math.inf) -> Credit:
        """The name's model of default, calibrated on first use. Quotes not needed up to `horizon` may go unfitted."""
        if (name, horizon) not in self._calibrated:
            entity = self.credits[name]
            rates = self.rates_of(entity.currency)
            self._calibrated[name, horizon] = entity.source.build(rates, self.credit_shift(name, horizon))
        return self._calibrated[name, horizon]

    def credit_shift(self, name: str, horizon: float = math.inf) -> CreditShift:
        """What this market's shift does to the name's spreads."""
        if self.shift is UNSHIFTED and horizon == math.inf:
            return NO_SHIFT
        recovery_rate = self.credits[name].recovery_rate
        loss_rate = None if recovery_rate is None else 1 - recovery_rate
        unshifted = CreditShift(loss_rate=loss_rate, is_bump=self.shift.is_bump, horizon=horizon)
        if not self.shift.shifts_spreads_of(name):
            return unshifted
        return replace(unshifted, spread=self.shift.spread_shift, factor=self.shift.spread_factor)

    @property
    def sole_entity(self) -> ReferenceEntity:
        """The reference entity of a request on one name."""
        return self.credits[SOLE_CREDIT]

    @cached_property
    def model(self) -> Model:
        """The joint model of the rates, the credit and the asset of a request on one name."""
        return self.credit(SOLE_CREDIT).join(self.rates, self.assets.get(SOLE_ASSET), self.correlations)

    def with_only(self, names: Iterable[str]) -> "Market":
        """The same market with only these credits, which is all that a worker valuing their trades must be sent."""
        return replace(self, credits={name: self.credits[name] for name in names})

    def seen_from(self, currency: str | None) -> "Market":
        """The market with that base currency, in which trades that know only one currency are valued.

        It is for values today: it has no FX volatilities and no correlations, as those are against the first base.
        """
        if currency is None:
            return self
        old_base = self.base_currency
        assert old_base is not None

        def renamed(code: str | None) -> str | None:
            return None if code == currency else code or old_base

        return replace(
            self,
            rates=self.rates_of(currency),
            base_currency=currency,
            currencies={
                code: ForeignCurrency(self.rates_of(code), self.fx_spot(code) / self.fx_spot(currency))
                for code in (old_base, *self.currencies)
                if code != currency
            },
            credits={name: one._replace(currency=renamed(one.currency)) for name, one in self.credits.items()},
            forward_curves={
                name: replace(curve, currency=renamed(curve.currency)) for name, curve in self.forward_curves.items()
            },
            correlations=UNCORRELATED,
            origin=self.origin and self.origin.seen_from(currency),
        )

    def shifted(self, shift: MarketShift) -> "Market":
        """Today's market after the shift."""
        if not (shift.rate_shift or shift.fx_shifts):
            return self.changed(shift)
        currencies = {
            code: replace(one, fx_spot=one.fx_spot * (1 + shift.fx_shifts.get(code, 0.0)))
            for code, one in self.currencies.items()
        }
        if not shift.rate_shift:
            return self.changed(shift, currencies=currencies)
        amount = shift.rate_shift
        return self.changed(
            shift,
            rates=self.rates.shifted(amount),
            currencies={code: replace(one, rates=one.rates.shifted(amount)) for code, one in currencies.items()},
            forward_curves={
                name: replace(curve, rates=curve.rates.shifted(amount)) for name, curve in self.forward_curves.items()
            },
        )

    def changed(self, shift: MarketShift, **members: Any) -> "Market":
        """The market with some members replaced, such as one bumped curve. It remembers today's market."""
        return replace(self, shift=shift, origin=self.today, **members)

    @cached_property
    def _calibrated(self) -> dict[tuple[str, float], Credit]:
        return {}
