"""Randomised Sobol points, in independent scramblings, and the Brownian bridge that turns them into paths.

Each scrambling gives an unbiased estimate of its own, so their scatter gives an honest standard error.
"""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pricing.arrays import Floats

GROUPS = 8
"""The paths of a scrambling are cut into this many groups. Each is a run of Sobol points, and so evenly spread."""

BRIDGE_DAYS = (
    *(2048, 4096, 1024, 8192, 512, 3072, 6144, 256, 1536, 12288, 128, 768, 2560, 5120),
    *(64, 3584, 7168, 10240, 16, 1280, 1792, 384, 16384, 4, 24576, 32768, 49152, 81920),
)
"""The days on which Sobol points set a Brownian motion, the most important first. They do not depend on the trades."""

_FEWEST_SCRAMBLINGS = 8
_SMALLEST_SCRAMBLING = 2 * GROUPS
_LARGEST_SCRAMBLING = 2048
# Enough binary digits to tell the points of the largest scrambling apart. The later digits are drawn at random.
_DIGITS = 11


@dataclass(frozen=True)
class SobolBlock:
    """Some consecutive scramblings, which are simulated together. Arrays of its paths are (groups, group size)."""

    seed: int
    first: int
    scramblings: int
    scrambling_size: int
    all_scramblings: int
    """In the whole simulation."""

    @property
    def groups(self) -> int:
        return self.scramblings * GROUPS

    @property
    def group_size(self) -> int:
        return self.scrambling_size // GROUPS

    @property
    def size(self) -> int:
        return self.scramblings * self.scrambling_size

    def generators(self, purpose: str) -> list[np.random.Generator]:
        """One for each scrambling. Its numbers depend only on the seed, the scrambling and the purpose."""
        digest = hashlib.blake2b(purpose.encode(errors="surrogatepass"), digest_size=8).digest()
        keys = [(self.first + index, int.from_bytes(digest)) for index in range(self.scramblings)]
        return [np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=key))) for key in keys]

    def uniforms(self, purpose: str, dimensions: int, *, shuffled: bool = False) -> Floats:
        """Scrambled Sobol points, (dimensions, paths). Shuffling makes them independent of all other points."""
        from scipy.stats import qmc  # Slow to import.

        uniforms = np.empty((dimensions, self.scramblings, self.scrambling_size))
        for place, generator in enumerate(self.generators(purpose)):
            corners = qmc.Sobol(dimensions, bits=_DIGITS, rng=generator).random(self.scrambling_size)
            if shuffled:
                corners = generator.permutation(corners)
            # These digits are never all 0 or all 1, so the points keep clear of 0 and 1.
            later_digits = generator.random((dimensions, self.scrambling_size), np.float32) + np.float64(2.0**-25)
            uniforms[:, place] = corners.T + later_digits / 2**_DIGITS
        return uniforms.reshape(dimensions, -1)


def sobol_blocks(paths: int, seed: int, most_paths: int) -> list[SobolBlock]:
    """Rounds the paths up to at least 8 scramblings of a power of 2, in blocks of about `most_paths` or fewer."""
    size = 2 ** max(paths // _FEWEST_SCRAMBLINGS, 1).bit_length() // 2
    size = min(max(size, _SMALLEST_SCRAMBLING), _LARGEST_SCRAMBLING)
    count = max(math.ceil(paths / size), _FEWEST_SCRAMBLINGS)
    in_a_block = max(most_paths // size, 1)
    firsts = range(0, count, in_a_block)
    return [SobolBlock(seed, first, min(in_a_block, count - first), size, count) for first in firsts]


def bridge_day_after(day: float) -> int:
    """The first of the bridge's days that is not before that one."""
    return min(one for one in BRIDGE_DAYS if one >= day)


def brownian_bridge(uniforms: Floats, last_day: int) -> Floats:
    """A Brownian motion of variance 1 a day, on day 0 and on the bridge's days up to `last_day`, rising.

    Row i of `uniforms` sets it on BRIDGE_DAYS[i], given its values on the nearest days that were set before.
    """
    values = {0: np.zeros(uniforms.shape[1])}

    def value_on(day: int) -> Floats:
        if day not in values:
            place = BRIDGE_DAYS.index(day)
            left = max((one for one in BRIDGE_DAYS[:place] if one < day), default=0)
            right = min((one for one in BRIDGE_DAYS[:place] if one > day), default=math.inf)
            share = (day - left) / (right - left)
            mean = (1 - share) * value_on(left) + share * value_on(int(right)) if share else value_on(left)
            values[day] = mean + math.sqrt((day - left) * (1 - share)) * ndtri(uniforms[place])
        return values[day]

    return np.array([value_on(day) for day in sorted((0, *BRIDGE_DAYS)) if day <= last_day])
