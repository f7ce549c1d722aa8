"""Integrals of a decaying exponential, to full precision where the decay is slow, absent or negative."""

import numpy as np
from scipy.special import exprel, factorial

from pricing.arrays import Floats, FloatsLike

# Below these sizes of the exponent a closed form loses digits to cancellation, and its Taylor series takes over.
_TAIL_SERIES_BELOW = 0.04
_MOMENT_SERIES_BELOW = 2e-4
_PRODUCT_SERIES_BELOW = 2e-3
_TAIL_SERIES_TERMS = 7
_INVERSE_FACTORIALS = 1 / factorial(np.arange(20))
# Moves an exact zero, and no other number.
_TINY = 1e-100


def mean_decay(x: FloatsLike) -> Floats:
    """∫₀¹ exp(−xu) du, which is (1 − e⁻ˣ)/x."""
    return np.asarray(exprel(np.negative(x)))


def decay_moments(x: Floats) -> tuple[Floats, Floats]:
    """∫₀¹ exp(−xu) du and ∫₀¹ u·exp(−xu) du: the E₁ and E₂ of the ISDA model."""
    negated = -_TINY - x
    first = np.expm1(negated)
    first /= negated
    # exp(−x) is 1 − x·E₁, which saves a second exponential.
    second = np.asarray(1 - first)
    second /= negated
    second += first
    small = np.abs(x) < _MOMENT_SERIES_BELOW
    if np.count_nonzero(small):
        near = np.asarray(x)[small]
        second[small] = 0.5 - near * (1 / 3 - near / 8)
    return first, second


def exponential_tail(x: FloatsLike, order: int) -> Floats:
    """What is left of exp(−x) after `order` terms of its series, divided by (−x)^order."""
    x = np.asarray(x, dtype=np.float64)
    small = np.abs(x) < _TAIL_SERIES_BELOW
    away_from_zero = x + small
    tail = mean_decay(away_from_zero)
    for term in range(1, order):
        tail = (_INVERSE_FACTORIALS[term] - tail) / away_from_zero
    if not np.count_nonzero(small):
        return tail
    negated = -x * small
    series = np.zeros(x.shape)
    for coefficient in _INVERSE_FACTORIALS[order : order + _TAIL_SERIES_TERMS][::-1].tolist():
        series *= negated
        series += coefficient
    return np.where(small, series, tail)


def duration(a: float, t: FloatsLike) -> Floats:
    """B(t) = (1 − exp(−at))/a: what a shock that decays at the rate a adds up to over t years."""
    return t * mean_decay(a * t)


def duration_integral(a: float, t: FloatsLike) -> Floats:
    """∫₀ᵗ B(u) du."""
    return t * t * exponential_tail(a * t, 2)


def duration_product_integral(a: float, b: float, t: FloatsLike) -> Floats:
    """∫₀ᵗ Bₐ(u)·B_b(u) du, in forms that hold as either rate of decay, or their sum, goes to zero."""
    x, y = a * t, b * t
    total = x + y
    if abs(a + b) < max(abs(a), abs(b)) / 2:
        # The rates have opposite signs and like sizes, so the form below would divide by nearly zero.
        together = (a + b) ** 2 * exponential_tail(total, 3)
        apart = a * a * exponential_tail(x, 3) + b * b * exponential_tail(y, 3)
        return t * t * t * (together - apart) / (a * b)
    small = np.abs(total) < _PRODUCT_SERIES_BELOW
    first = exponential_tail(x, 2)
    second = first if a == b else exponential_tail(y, 2)
    closed: Floats = (first + second - (1 - x * first) * (1 - y * second)) / (total + small)
    if np.count_nonzero(small):
        linear = (a + b) / 8
        quadratic = (2 * (a + b) ** 2 - a * b) / 60
        cubic = (a + b) * ((a + b) ** 2 - a * b) / 144
        closed = np.where(small, 1 / 3 - t * (linear - t * (quadratic - t * cubic)), closed)
    return t * t * t * closed
