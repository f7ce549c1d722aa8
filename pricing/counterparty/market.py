"""What a netting set is valued in: rates, assets, references, the two parties, and the links between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.credit import Credit, DerivedCredit
from pricing.credit.intensity import Intensity
from pricing.dates.tenor import MAX_YEARS
from pricing.engines.tabulated import tabulated_integral
from pricing.numerics.term_structure import TermStructure
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.factor import Factor
from pricing.processes.process import Process
from pricing.rates.curves import Rates

RATES, COUNTERPARTY, OWN = "rates", "counterparty", "own"
COMMON = ":common"
"""The driver of the common intensity factor. No caller's name holds a colon."""


@dataclass(frozen=True)
class Driver:
    """A short rate or an intensity. It has a factor only if it is random, or has no formula."""

    curve: TermStructure
    factor: Factor | None = None
    horizon: float = MAX_YEARS
    """How far ahead prices are needed, if they have to be tabulated."""

    @classmethod
    def of(cls, model: Rates | Credit, horizon: float = MAX_YEARS) -> "Driver":
        factor = model.factor
        return cls(
            model, factor if factor and (factor.process.is_random or not factor.process.is_affine) else None, horizon
        )

    def integral_given(self, time: FloatsLike, ends: FloatsLike, state: FloatsLike) -> Floats:
        """−ln E[exp(−∫ rate)] from `time` to `ends`, given the state at `time`. All three broadcast."""
        if self.factor and not self.factor.process.is_affine:
            return tabulated_integral(self.factor, self.horizon, time, ends, state)
        if self.factor:
            return self.factor.integral_given(time, ends, state)
        return self.curve.integral(np.asarray(ends)) - self.curve.integral(np.asarray(time)) + 0 * state


@dataclass(frozen=True)
class _Loaded(DerivedCredit):
    common: Factor

    def integral(self, times: Floats) -> Floats:
        return self.base.integral(times) + self.common.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self.base.rate(times) + self.common.rate(times)


@dataclass(frozen=True)
class _Divided:
    """A term structure over a number. A factor with its scale divided is not that: its convexity changes too."""

    curve: TermStructure
    divisor: float

    @property
    def nodes(self) -> Floats:
        return self.curve.nodes

    def integral(self, times: Floats) -> Floats:
        return self.curve.integral(times) / self.divisor

    def rate(self, times: Floats) -> Floats:
        return self.curve.rate(times) / self.divisor


@dataclass(frozen=True)
class Obligor:
    """A name whose intensity is that of its own credit plus `common`, its share of the common factor."""

    credit: Credit
    common: Factor | None = None

    def scaled(self, multiplier: float) -> "Obligor":
        common = self.common and replace(self.common, scale=multiplier * self.common.scale)
        return Obligor(self.credit.scaled(multiplier), common)

    def alone(self) -> Credit:
        """The same default time for whoever sees no other name. The common factor is then just a term structure."""
        if self.common is None:
            return self.credit
        if (own := self.credit.factor) is None:
            return _Loaded(self.credit, self.common)
        return Intensity(replace(own, shifts=(*own.shifts, _Divided(self.common, own.scale))))


@dataclass(frozen=True)
class Defaulter:
    """One side of the netting set."""

    obligor: Obligor
    survival: Credit
    """Its survival curve without the common factor."""
    loss_rate: float
    is_correlated: bool
    """Whether its own intensity must be simulated. If not, its survival curve says all."""

    @property
    def is_dependent(self) -> bool:
        return self.is_correlated or self.obligor.common is not None

    @property
    def driver(self) -> Driver:
        return Driver.of(self.obligor.credit) if self.is_correlated else Driver(self.survival)

    @property
    def marginal(self) -> Credit:
        return _Loaded(self.survival, self.obligor.common) if self.obligor.common else self.survival


@dataclass(frozen=True)
class Market:
    """`parties` holds the counterparty, and ourselves if we can default."""

    rates: Rates
    parties: Mapping[str, Defaulter]
    assets: Mapping[str, Asset] = field(default_factory=dict)
    references: Mapping[str, Obligor] = field(default_factory=dict)
    correlations: Correlations = UNCORRELATED
    common: Process | None = None
    jumps: Mapping[str, float] = field(default_factory=dict)
    """What the counterparty's default multiplies an asset's price or a reference's hazard rate by."""

    @property
    def has_wrong_way_risk(self) -> bool:
        return bool(self.jumps) or self.parties[COUNTERPARTY].is_dependent

    def drivers(self) -> dict[str, Driver]:
        """All that is simulated but the assets."""
        drivers = {RATES: Driver.of(self.rates)}
        drivers |= {name: Driver.of(reference.credit) for name, reference in self.references.items()}
        drivers |= {name: party.driver for name, party in self.parties.items() if party.is_correlated}
        if self.common:
            drivers[COMMON] = Driver(Factor(self.common), Factor(self.common))
        return drivers

    def after_default(self) -> "Market":
        """The market as the close-out sees it."""
        assets = {name: replace(one, spot=one.spot * self.jumps.get(name, 1.0)) for name, one in self.assets.items()}
        names = {name: one.scaled(self.jumps.get(name, 1.0)) for name, one in self.references.items()}
        return replace(self, assets=assets, references=names, jumps={})
