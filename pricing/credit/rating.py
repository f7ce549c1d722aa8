"""Default as the moment at which a Markov chain of ratings reaches its last state."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit

# A step is so short that a name makes at most this many moves in it on average. The series then converges in its terms.
_MOVES_A_STEP = 0.25
_SERIES_TERMS = 16
_LONGEST_YEARS = 1024


def with_zero_sums(rates: Floats) -> Floats:
    """The generator that has these rates off its diagonal."""
    off_diagonal = rates - np.diag(np.diag(rates))
    return off_diagonal - np.diag(off_diagonal.sum(axis=1))


def transition_matrices(generator: Floats, horizons: Floats | float) -> Floats:
    """exp(horizon·generator) for each horizon, without the rounding that leaves an entry under 0 or over 1."""
    from scipy.linalg import expm

    return np.clip(expm(np.multiply.outer(horizons, generator)), 0.0, 1.0)


class _Survivors(NamedTuple):
    """The state of some cohorts after a period, a row each.

    It says what a transition matrix does, but keeps its digits when default is very rare or all but certain.
    """

    cumulative_hazards: Floats
    rating_shares: Floats
    """(cohorts, ratings): the distribution of the rating among those who have not defaulted."""

    def followed_by(self, period: "_Survivors") -> "_Survivors":
        """The same cohorts after a further period, which has one cohort for each rating at its start."""
        with np.errstate(divide="ignore"):
            log_surviving = np.log(self.rating_shares) - period.cumulative_hazards
        log_largest = log_surviving.max(axis=1)
        surviving = np.exp(log_surviving - log_largest[:, None])
        total_surviving = surviving.sum(axis=1)
        defaulting = self.rating_shares @ -np.expm1(-period.cumulative_hazards)
        # The hazard of the period comes from the smaller of the two probabilities, which is the more precise.
        from_defaults = -np.log1p(-np.minimum(defaulting, 0.5))
        from_survivors = -log_largest - np.log(total_surviving)
        hazards = np.where(defaulting < 0.5, from_defaults, from_survivors)
        shares = surviving / total_surviving[:, None] @ period.rating_shares
        return _Survivors(self.cumulative_hazards + hazards, shares)


class _SplitHazard(NamedTuple):
    """The distribution of τ at some times, each cut into a whole number of steps and a remainder."""

    over_steps: Floats
    """The cumulative hazard over the whole steps."""
    default_probability: Floats
    """Of default in the remainder, given survival of the whole steps."""
    default_density: Floats
    """The derivative of that probability by time."""


@dataclass(frozen=True, eq=False)
class Rating(Credit):
    """Q(τ ≤ t) is the entry (rating, default) of exp((t − since)·generator).

    The whole steps in a time are crossed by repeated squaring, and the remainder by a power series. That needs no
    eigenvectors, so it also holds for generators that cannot be diagonalised or have complex eigenvalues.
    """

    generator: Floats
    """Moves a year between the states, of which the last is default."""
    rating: int
    since: float = 0.0
    """When the name has that rating. It cannot default before."""

    @property
    def has_deterministic_hazard(self) -> bool:
        return len(self.generator) == 2

    @property
    def nodes(self) -> Floats:
        return np.array([self.since] if self.since else [])

    def integral(self, times: Floats) -> Floats:
        split = self._split_hazard(times)
        return split.over_steps - np.log1p(-split.default_probability)

    def rate(self, times: Floats) -> Floats:
        split = self._split_hazard(times)
        rates = split.default_density / (1 - split.default_probability)
        return np.where(times > self.since, rates, 0.0) if self.since else rates

    def scaled(self, factor: float) -> "Rating":
        """The intensity is the current rating's rate of default, so only the generator's last column is multiplied."""
        rates = self.generator.copy()
        rates[:, -1] *= factor
        return replace(self, generator=with_zero_sums(rates))

    @cached_property
    def _step(self) -> float:
        """In years, and at most one."""
        fastest_exit_rate = float(-self.generator.diagonal().min())
        return _MOVES_A_STEP / max(fastest_exit_rate, _MOVES_A_STEP)

    @cached_property
    def _doubling_periods(self) -> list[_Survivors]:
        """Periods of 1, 2, 4, … steps."""
        matrix = transition_matrices(self.generator, self._step)
        to_ratings = matrix[:-1, :-1]
        to_default = matrix[:-1, -1]
        periods = [_Survivors(-np.log1p(-to_default), to_ratings / to_ratings.sum(axis=1, keepdims=True))]
        for _ in range(math.ceil(math.log2(_LONGEST_YEARS / self._step))):
            periods.append(periods[-1].followed_by(periods[-1]))
        return periods

    @cached_property
    def _series_coefficients(self) -> Floats:
        """(terms, ratings): the coefficients of x, x², … in the probability of default within x ≤ 1 steps."""
        between_ratings = self._step * self.generator[:-1, :-1]
        terms = [self._step * self.generator[:-1, -1]]
        for power in range(2, _SERIES_TERMS + 1):
            terms.append(between_ratings @ terms[-1] / power)
        return np.array(terms)

    def _survivors_after(self, step_counts: Floats) -> _Survivors:
        """Crosses the period of 2ᵏ steps for each binary digit k that is set in a count."""
        hazards = np.zeros(len(step_counts))
        shares = np.zeros((len(step_counts), len(self.generator) - 1))
        shares[:, self.rating] = 1
        for period in self._doubling_periods:
            if not step_counts.any():
                break
            step_counts, digits = np.divmod(step_counts, 2)
            crosses = digits > 0
            hazards[crosses], shares[crosses] = _Survivors(hazards[crosses], shares[crosses]).followed_by(period)
        return _Survivors(hazards, shares)

    def _split_hazard(self, times: Floats) -> _SplitHazard:
        steps = np.maximum(np.ravel(times) - self.since, 0) / self._step
        whole_steps, remainders = np.divmod(steps, 1)
        step_counts, count_index = np.unique(whole_steps, return_inverse=True)
        survivors = self._survivors_after(step_counts)
        # Horner's rule, for the series and its derivative together.
        probability = np.zeros(len(remainders))
        derivative = np.zeros(len(remainders))
        for coefficients in (self._series_coefficients @ survivors.rating_shares.T)[::-1]:
            probability += coefficients.take(count_index)
            derivative = derivative * remainders + probability
            probability *= remainders
        shape = np.shape(times)
        return _SplitHazard(
            over_steps=survivors.cumulative_hazards.take(count_index).reshape(shape),
            default_probability=probability.reshape(shape),
            default_density=derivative.reshape(shape) / self._step,
        )
