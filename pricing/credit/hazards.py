"""Deterministic credits whose hazard rate is not flat between nodes."""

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
    """Linear between the pillars, and level outside them."""

    pillars: Floats
    hazard_rates: Floats

    @property
    def nodes(self) -> Floats:
        return self.pillars

    @cached_property
    def _corners(self) -> tuple[Floats, Floats, Floats]:
        starts = np.concatenate(([0.0], self.pillars))
        rates = self.rate(starts)
        return (
            starts,
            rates,
            np.concatenate(([0.0], np.cumsum(np.diff(starts) * (rates[1:] + rates[:-1]) / 2))),
        )

    def rate(self, times: Floats) -> Floats:
        return np.interp(times, self.pillars, self.hazard_rates)

    def integral(self, times: Floats) -> Floats:
        starts, rates, integrals = self._corners
        piece = self.pillars.searchsorted(times)
        return integrals.take(piece) + (times - starts.take(piece)) * (rates.take(piece) + self.rate(times)) / 2


@dataclass(frozen=True)
class Weibull(Credit):
    """Survival is exp(−scale·t^shape)."""

    scale: float
    shape: float

    def integral(self, times: Floats) -> Floats:
        return self.scale * times**self.shape

    def rate(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # A shape below 1 starts from an infinite rate.
            return self.scale * self.shape * times ** (self.shape - 1)


class Defaulted(Credit):
    """Default has happened: what is paid at default is already paid, and what is paid at maturity is still due."""

    @property
    def has_defaulted(self) -> bool:
        return True

    def integral(self, times: Floats) -> Floats:
        return np.full(np.shape(times), np.inf)

    def rate(self, times: Floats) -> Floats:
        return self.integral(times)

    def notices(self, horizon: float) -> list[Notice]:
        return [Notice("defaulted", "The name has defaulted, so what was due at default counts as already paid.")]

    def scaled(self, factor: float) -> Credit:
        return self

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> Credit:
        return self

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        return _AfterDefault(rates, self, asset, correlations)


class _AfterDefault(Model):
    def default_moments(self, times: Floats) -> Moments:
        return np.zeros(np.shape(times)), np.zeros(np.shape(times))

    def deferred_moments(self, times: Floats, paid: Floats) -> Moments:
        return np.where(times > 0, self.rates.discount_factor(paid), 0.0), np.zeros(np.shape(times))
