"""The mean payoff of an option on a log-normal quantity (Black) or on a normal one (Bachelier)."""

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats, FloatsLike

# Floors that turn the formulas into their limits at zero, and a bound beyond which Φ is 0 or 1 in double precision.
_TINY = 1e-300
_TINY_DEVIATION = 1e-100
_CERTAIN_BEYOND = 40


def black_parts(
    forward: FloatsLike, strike: FloatsLike, variance: FloatsLike, sign: FloatsLike
) -> tuple[Floats, Floats]:
    """sign·F·Φ(sign·d₁) and sign·K·Φ(sign·d₂). The undiscounted option is the first less the second.

    `sign` is 1 for a call and −1 for a put. A zero variance or strike gives the intrinsic value.
    """
    deviation = np.sqrt(np.maximum(variance, _TINY))
    with np.errstate(divide="ignore", over="ignore"):
        d1 = (np.log(np.maximum(forward, _TINY)) - np.log(strike)) / deviation + deviation / 2
    return sign * forward * ndtr(sign * d1), sign * strike * ndtr(sign * (d1 - deviation))


def black(forward: FloatsLike, strike: FloatsLike, variance: FloatsLike, sign: FloatsLike) -> Floats:
    """E[(sign·(F − strike))⁺] for a log-normal F with that mean and that variance of its logarithm."""
    received, paid = black_parts(forward, strike, variance, sign)
    return received - paid


def bachelier(means: Floats, deviations: FloatsLike) -> Floats:
    """E[X⁺] = μ·Φ(μ/σ) + σ·φ(μ/σ), for a normal X with mean μ and standard deviation σ."""
    d = np.clip(means / np.maximum(deviations, _TINY_DEVIATION), -_CERTAIN_BEYOND, _CERTAIN_BEYOND)
    mean: Floats = means * ndtr(d) + deviations * np.exp(-d * d / 2) / np.sqrt(2 * np.pi)
    return mean
