"""Default as the absorption of a Markov chain of ratings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit

_TERMS = 16
_LONGEST_YEARS = 1024


def with_zero_sums(rates: Floats) -> Floats:
    """The generator with these rates off its diagonal."""
    moves = rates - np.diag(np.diag(rates))
    return moves - np.diag(moves.sum(axis=1))


def transition_matrices(generator: Floats, horizons: Floats | float) -> Floats:
    """exp(horizon·generator) for each horizon, without the rounding that leaves an entry under 0 or over 1."""
    from scipy.linalg import expm

    return np.clip(expm(np.multiply.outer(horizons, generator)), 0.0, 1.0)


class _Survivors(NamedTuple):
    """By row, the cumulative hazard so far and the shares of the ratings among those still alive.

    Unlike a transition matrix, this keeps its digits when default is very rare and when it is all but certain.
    """

    hazards: Floats
    shares: Floats

    def then(self, period: "_Survivors") -> "_Survivors":
        """After a further period, which has a row for each rating."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.shares) - period.hazards
        largest = logs.max(axis=1)
        weights = np.exp(logs - largest[:, None])
        totals, lost = weights.sum(axis=1), self.shares @ -np.expm1(-period.hazards)
        added = np.where(lost < 0.5, -np.log1p(-np.minimum(lost, 0.5)), -largest - np.log(totals))
        return _Survivors(self.hazards + added, weights / totals[:, None] @ period.shares)


@dataclass(frozen=True, eq=False)
class Rating(Credit):
    """The generator's last state is default. The name holds the `rating` at time `since`, and is safe until then.

    A time is cut into whole steps, crossed by repeated squaring, and a rest, crossed by a power series.
    No eigenvectors are needed, so defective generators and complex eigenvalues do no harm.
    """

    generator: Floats
    rating: int
    since: float = 0.0

    @property
    def has_deterministic_hazard(self) -> bool:
        return len(self.generator) == 2

    @property
    def nodes(self) -> Floats:
        return np.array([self.since] if self.since else [])

    def integral(self, times: Floats) -> Floats:
        hazards, lost, _ = self._at(times)
        return hazards - np.log1p(-lost)

    def rate(self, times: Floats) -> Floats:
        _, lost, density = self._at(times)
        rates = density / (1 - lost)
        return np.where(times > self.since, rates, 0.0) if self.since else rates

    def scaled(self, factor: float) -> "Rating":
        """Each rating's own rate of default is the intensity. Migration goes on as before."""
        rates = self.generator.copy()
        rates[:, -1] *= factor
        return replace(self, generator=with_zero_sums(rates))

    @cached_property
    def _step(self) -> float:
        return 0.25 / max(float(-self.generator.diagonal().min()), 0.25)

    @cached_property
    def _doublings(self) -> list[_Survivors]:
        """Periods of 1, 2, 4, … steps."""
        matrix = transition_matrices(self.generator, self._step)[:-1]
        periods = [_Survivors(-np.log1p(-matrix[:, -1]), matrix[:, :-1] / matrix[:, :-1].sum(axis=1, keepdims=True))]
        for _ in range(math.ceil(math.log2(_LONGEST_YEARS / self._step))):
            periods.append(periods[-1].then(periods[-1]))
        return periods

    @cached_property
    def _series(self) -> Floats:
        """(terms, ratings): the coefficients of x, x², … in the probability of default within x steps."""
        moves, terms = self._step * self.generator[:-1, :-1], [self._step * self.generator[:-1, -1]]
        for power in range(2, _TERMS + 1):
            terms.append(moves @ terms[-1] / power)
        return np.array(terms)

    def _after(self, counts: Floats) -> _Survivors:
        hazards, shares = np.zeros(len(counts)), np.zeros((len(counts), len(self.generator) - 1))
        shares[:, self.rating] = 1
        for period in self._doublings:
            if not counts.any():
                break
            counts, odd = np.divmod(counts, 2)
            crossing = odd > 0
            hazards[crossing], shares[crossing] = _Survivors(hazards[crossing], shares[crossing]).then(period)
        return _Survivors(hazards, shares)

    def _at(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """The cumulative hazard over the whole steps, then the chance of default in the rest and its density."""
        whole, rest = np.divmod(np.maximum(np.ravel(times) - self.since, 0) / self._step, 1)
        counts, place = np.unique(whole, return_inverse=True)
        survivors = self._after(counts)
        lost, slope = np.zeros(len(rest)), np.zeros(len(rest))
        for coefficients in (self._series @ survivors.shares.T)[::-1]:
            lost += coefficients.take(place)
            slope = slope * rest + lost
            lost *= rest
        shape = np.shape(times)
        return survivors.hazards.take(place).reshape(shape), lost.reshape(shape), slope.reshape(shape) / self._step
