"""Integrals of a decaying exponential, to full precision where the decay is slow or absent."""

import numpy as np
from scipy.special import exprel, factorial

from pricing.arrays import Floats, FloatsLike

_SERIES_BELOW = 0.04
_INVERSE_FACTORIALS = 1 / factorial(np.arange(20))


def mean_decay(x: FloatsLike) -> Floats:
    """∫₀¹ exp(−xu) du, which is (1 − e⁻ˣ)/x."""
    return np.asarray(exprel(np.negative(x)))


def decay_moments(x: Floats) -> tuple[Floats, Floats]:
    """∫₀¹ exp(−xu) du and ∫₀¹ u·exp(−xu) du: the E₁ and E₂ of the ISDA model."""
    negated = -1e-100 - x  # Moves only an exact zero.
    first = np.expm1(negated) / negated
    # exp(−x) is 1 − x·E₁, which saves a second exponential.
    second = np.asarray(first + (1 - first) / negated)
    if np.count_nonzero(small := np.abs(x) < 2e-4):
        near = np.asarray(x)[small]
        second[small] = 0.5 - near * (1 / 3 - near / 8)
    return first, second


def exponential_tail(x: FloatsLike, order: int) -> Floats:
    """What is left of exp(−x) after `order` terms of its series, divided by (−x)^order."""
    x = np.asarray(x, dtype=np.float64)
    small = np.abs(x) < _SERIES_BELOW
    safe = x + small
    tail = mean_decay(safe)
    for term in range(1, order):
        tail = (_INVERSE_FACTORIALS[term] - tail) / safe
    if not np.count_nonzero(small):
        return tail
    minus, series = -x * small, np.zeros(x.shape)
    for coefficient in _INVERSE_FACTORIALS[order : order + 7][::-1].tolist():
        series *= minus
        series += coefficient
    return np.where(small, series, tail)
