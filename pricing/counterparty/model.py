"""The model of one netting set: the shared market, its two parties, and what links their defaults to the trades."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.netting_set import COUNTERPARTY, OWN, DefaultingParty, NettingSet, XvaMarket
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, DerivedCredit
from pricing.credit.intensity import Intensity
from pricing.errors import Path, pointing_at
from pricing.instruments.term_structure import survival_curve
from pricing.market.currencies import fx_driver, rates_driver
from pricing.market.market import Market, ReferenceEntity
from pricing.numerics.term_structure import TermStructure
from pricing.processes.correlations import Correlations
from pricing.processes.factor import Factor
from pricing.rates.curves import NO_DISCOUNTING, Rates

COMMON = ":common"
"""The driver of the common intensity factor. No caller's name holds a colon."""


class Denomination(NamedTuple):
    """What an amount is counted in: a currency, with None for the base, or units of an asset."""

    currency: str | None = None
    asset: str | None = None

    @property
    def drivers(self) -> frozenset[str]:
        if self.asset is not None:
            return frozenset({self.asset})
        if self.currency is None:
            return frozenset({rates_driver(None)})
        return frozenset({rates_driver(self.currency), fx_driver(self.currency)})


@dataclass(frozen=True)
class _WithCommonFactor(DerivedCredit):
    common: Factor

    def integral(self, times: Floats) -> Floats:
        return self.base.integral(times) + self.common.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self.base.rate(times) + self.common.rate(times)


@dataclass(frozen=True)
class _DividedCurve:
    """A term structure divided by a constant. Dividing a factor's scale would change its convexity as well."""

    curve: TermStructure
    divisor: float

    @property
    def nodes(self) -> Floats:
        return self.curve.nodes

    def integral(self, times: Floats) -> Floats:
        return self.curve.integral(times) / self.divisor

    def rate(self, times: Floats) -> Floats:
        return self.curve.rate(times) / self.divisor


@dataclass(frozen=True, eq=False)
class Obligor:
    """A name whose intensity is that of its own credit plus `common`, its share of the common factor."""

    name: str
    credit: Credit
    common: Factor | None
    horizon: float
    """How far its survival probabilities are needed."""
    rates: Rates
    """Of its `currency`, which its intensity may load on."""
    currency: str | None
    is_linked: bool = True
    """Whether anything else depends on its own factors. If not, its survival curve says all about them."""

    def scaled(self, multiplier: float) -> "Obligor":
        common = self.common and replace(self.common, scale=multiplier * self.common.scale)
        return replace(self, credit=self.credit.scaled(multiplier), common=common)

    @cached_property
    def _own_curve(self) -> Credit:
        if self.credit.rate_loading:
            return self.credit
        return survival_curve(self.credit.join(NO_DISCOUNTING), self.horizon)

    @cached_property
    def marginal(self) -> Credit:
        """Its survival curve, with all factors integrated out."""
        return _WithCommonFactor(self._own_curve, self.common) if self.common else self._own_curve

    @cached_property
    def _is_simulated(self) -> bool:
        has_random_factor = any(factor.process.is_random for factor in self.credit.factors)
        return bool(self.credit.rate_loading) or (self.is_linked and has_random_factor)

    @cached_property
    def factors(self) -> Mapping[str, Factor]:
        """The processes in its intensity that are simulated, by driver, without their shifts."""
        own = self.credit.factors if self._is_simulated else ()
        named = {f"{self.name}:{place}" if place else self.name: factor for place, factor in enumerate(own)}
        if self.common:
            named[COMMON] = self.common
        return {name: Factor(factor.process, scale=factor.scale) for name, factor in named.items()}

    @property
    def is_random(self) -> bool:
        """Whether its intensity differs from path to path."""
        return bool(self.factors or self.credit.rate_loading)

    def certain_hazard(self, times: Floats) -> Floats:
        """The integral of the part of its intensity that is the same on every path."""
        times = np.minimum(times, self.credit.last_time)
        if not self._is_simulated:
            return self._own_curve.integral(times)
        return self.credit.deterministic_integral(times) + self.credit.rate_loading * self.rates.integral(times)

    def marginal_hazard(self, times: Floats) -> Floats:
        """−ln of its survival probability."""
        return self.marginal.integral(np.minimum(times, self.credit.last_time))

    def alone(self) -> Credit:
        """Its model for a trade that sees no other name. The common factor is integrated out, and its own is kept."""
        if self.common is None:
            return self.credit
        if len(self.credit.factors) != 1 or self.credit.rate_loading:
            return _WithCommonFactor(self.credit, self.common)
        (own,) = self.credit.factors
        return Intensity(replace(own, shifts=(*own.shifts, _DividedCurve(self.common, own.scale))))


@dataclass(frozen=True, eq=False)
class XvaModel:
    """Credits are calibrated on first use, so a shifted copy costs only what is read from it."""

    shared: XvaMarket
    netting_set: NettingSet
    horizon: float
    """The last maturity."""
    spread_shift: CreditShift = NO_SHIFT
    """Of the counterparty."""
    hazard_multipliers: Mapping[str, float] = field(default_factory=dict)
    """Of references."""

    @property
    def market(self) -> Market:
        return self.shared.market

    @cached_property
    def correlations(self) -> Correlations:
        return Correlations((*self.market.correlations.pairs, *self.netting_set.correlations.pairs))

    @property
    def party_terms(self) -> dict[str, DefaultingParty]:
        """The counterparty, and ourselves if we can default."""
        own = {OWN: self.shared.own} if self.shared.own else {}
        return {COUNTERPARTY: self.netting_set.counterparty, **own}

    @cached_property
    def parties(self) -> dict[str, Obligor]:
        parties = {}
        for name, terms in self.party_terms.items():
            shift = self.spread_shift if name == COUNTERPARTY else NO_SHIFT
            is_correlated = any(name in pair[:2] for pair in self.correlations.pairs)
            with pointing_at(*terms.path):
                obligor = self._obligor(name, terms.entity, terms.factor_loading, shift)
                parties[name] = replace(obligor, is_linked=is_correlated)
                parties[name].marginal_hazard(np.zeros(1))
        return parties

    def reference(self, name: str, horizon: float) -> Obligor:
        """For trades that end by the horizon."""
        if name not in self._references:
            loading = self.shared.factor_loadings.get(name, 0.0)
            with pointing_at(*self.reference_path(name)):
                self._references[name] = self._obligor(name, self.market.credits[name], loading, NO_SHIFT)
        obligor = replace(self._references[name], horizon=horizon)
        return obligor.scaled(self.hazard_multipliers[name]) if name in self.hazard_multipliers else obligor

    def reference_path(self, name: str) -> Path:
        """Where errors and warnings about a reference point. A pool of like names is one reference, under its key."""
        return self.market.pools[name].credit_path if name in self.market.pools else ("credits", name)

    def name_count(self, name: str) -> int:
        """How many like names a reference stands for."""
        return self.market.pools[name].like_names if name in self.market.pools else 1

    @cached_property
    def _references(self) -> dict[str, Obligor]:
        return {}

    def _obligor(self, name: str, entity: ReferenceEntity, factor_loading: float, shift: CreditShift) -> Obligor:
        rates = self.market.rates_of(entity.currency)
        credit = entity.source.build(rates, replace(shift, is_bump=True) if self.market.shift.is_bump else shift)
        credit = credit.correlated(rates, self.correlations.between(rates_driver(entity.currency), name))
        process = self.shared.common_factor
        common = Factor(process, scale=factor_loading) if process and factor_loading else None
        return Obligor(name, credit, common, self.horizon, rates, entity.currency)

    def is_random(self, driver: str) -> bool:
        """Whether rates, an exchange rate, an asset or a reference's intensity move at random."""
        market = self.market
        if driver in market.assets:
            return market.assets[driver].volatility > 0
        if driver in market.credits:
            return self.reference(driver, self.horizon).is_random
        kind, _, currency = driver.partition(":")
        return market.fx_volatility(currency) > 0 if kind == "fx" else market.rates_of(currency or None).is_random

    def in_market(self, market: Market) -> "XvaModel":
        return replace(self, shared=replace(self.shared, market=market))

    def after_default(self) -> "XvaModel":
        """The model as the close-out sees it, after the jumps that the counterparty's default brings."""
        jumps, market = self.netting_set.jumps_at_default, self.market
        assets = {name: replace(one, spot=one.spot * jumps.get(name, 1.0)) for name, one in market.assets.items()}
        currencies = {
            code: replace(one, fx_spot=one.fx_spot * jumps.get(fx_driver(code), 1.0))
            for code, one in market.currencies.items()
        }
        jumped = self.in_market(replace(market, assets=assets, currencies=currencies))
        return replace(
            jumped, hazard_multipliers={name: jump for name, jump in jumps.items() if name in market.credits}
        )
