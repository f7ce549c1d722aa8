"""Deterministic credits other than a curve of flat hazard rates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift
from pricing.credit.model import Model, Moments
from pricing.errors import Notice
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.rates.curves import Rates


@dataclass(frozen=True, eq=False)
class LinearHazard(Credit):
    """A hazard rate that is linear between the pillars, and level before the first and after the last."""

    pillars: Floats
    hazard_rates: Floats

    @property
    def nodes(self) -> Floats:
        return self.pillars

    @cached_property
    def _piece_starts(self) -> Floats:
        return np.concatenate(([0.0], self.pillars))

    @cached_property
    def _integrals_at_starts(self) -> Floats:
        rates = self.rate(self._piece_starts)
        trapezoids = np.diff(self._piece_starts) * (rates[1:] + rates[:-1]) / 2
        return np.concatenate(([0.0], np.cumsum(trapezoids)))

    def rate(self, times: Floats) -> Floats:
        return np.interp(times, self.pillars, self.hazard_rates)

    def integral(self, times: Floats) -> Floats:
        piece = self.pillars.searchsorted(times)
        starts = self._piece_starts.take(piece)
        last_trapezoid = (times - starts) * (self.rate(starts) + self.rate(times)) / 2
        return self._integrals_at_starts.take(piece) + last_trapezoid


@dataclass(frozen=True)
class Weibull(Credit):
    """Q(τ > t) = exp(−scale·t^shape)."""

    scale: float
    shape: float

    def integral(self, times: Floats) -> Floats:
        return self.scale * times**self.shape

    def rate(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # A shape below 1 starts from an infinite rate.
            return self.scale * self.shape * times ** (self.shape - 1)


@dataclass(frozen=True)
class Defaulted(Credit):
    """A name that has defaulted. Recoveries due at default are already paid, and those due at maturity are to come."""

    time: float = 0.0

    @property
    def past_default_time(self) -> float:
        return self.time

    @property
    def has_defaulted(self) -> bool:
        return True

    def integral(self, times: Floats) -> Floats:
        return np.full(np.shape(times), np.inf)

    def rate(self, times: Floats) -> Floats:
        return np.full(np.shape(times), np.inf)

    def notices(self, horizon: float) -> list[Notice]:
        return [Notice("defaulted", "The name has defaulted, so what was due at default counts as already paid.")]

    def scaled(self, factor: float) -> Credit:
        return self

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> Credit:
        return self

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        return _ModelAfterDefault(rates, self, asset, correlations)


class _ModelAfterDefault(Model):
    """Prices as if τ were 0, except that what was paid at τ itself is no longer part of the value."""

    def default_moments(self, times: Floats) -> Moments:
        return np.zeros(np.shape(times)), np.zeros(np.shape(times))

    def deferred_moments(self, times: Floats, paid: Floats) -> Moments:
        return np.where(times > 0, self.rates.discount_factor(paid), 0.0), np.zeros(np.shape(times))
