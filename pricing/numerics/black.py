"""Black's formula, and Bachelier's."""

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats, FloatsLike


def black_parts(
    forward: FloatsLike, strike: FloatsLike, variance: FloatsLike, sign: FloatsLike
) -> tuple[Floats, Floats]:
    """The forward's part and the strike's part of an undiscounted option, which is the first less the second.

    `sign` is 1 for a call and −1 for a put. A zero variance or strike gives the intrinsic value.
    """
    deviation = np.sqrt(np.maximum(variance, 1e-300))
    with np.errstate(divide="ignore", over="ignore"):
        d1 = (np.log(np.maximum(forward, 1e-300)) - np.log(strike)) / deviation + deviation / 2
    return sign * forward * ndtr(sign * d1), sign * strike * ndtr(sign * (d1 - deviation))


def black(forward: FloatsLike, strike: FloatsLike, variance: FloatsLike, sign: FloatsLike) -> Floats:
    """E[(sign·(F − strike))⁺] for a log-normal F with that mean and that variance of its logarithm."""
    received, paid = black_parts(forward, strike, variance, sign)
    return received - paid


def bachelier(means: Floats, deviations: FloatsLike) -> Floats:
    """E[X⁺] of a normal X."""
    d = np.clip(means / np.maximum(deviations, 1e-100), -40, 40)
    mean: Floats = means * ndtr(d) + deviations * np.exp(-d * d / 2) / np.sqrt(2 * np.pi)
    return mean
