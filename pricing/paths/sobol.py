"""Randomised Sobol points, in independent scramblings, and the Brownian bridge that turns them into paths.

Each scrambling gives an unbiased estimate of its own, so their scatter gives an honest standard error.
"""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pricing.arrays import Floats, Integers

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
# Enough binary digits to give each point of the largest scrambling a cell of its own.
_DIGITS = 11
_CELLS = 2**_DIGITS
# With fewer bits than the degree of a dimension's polynomial, SciPy gives wrong points. These serve 1,111 dimensions.
_SOBOL_BITS = 13
_CELL_MIDDLES = ndtri((np.arange(_CELLS) + 0.5) / _CELLS)
# Using the middles of the cells within this many standard deviations loses three millionths of the variance.
_TAIL = 2.3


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

    def normals(self, purpose: str, dimensions: int, *, shuffled: bool = False) -> Floats:
        """Scrambled Sobol points as normals, (dimensions, paths). Shuffled ones are independent of all others."""
        from scipy.stats import qmc  # Slow to import.

        normals = np.empty((dimensions, self.scramblings, self.scrambling_size))
        for place, generator in enumerate(self.generators(purpose)):
            points = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=generator).random(self.scrambling_size)
            cells = (points * _CELLS).astype(np.int64)
            if shuffled:
                cells = generator.permutation(cells)
            normals[:, place] = _normals_in(cells, generator).T
        return normals.reshape(dimensions, -1)


def _normals_in(cells: Integers, generator: np.random.Generator) -> Floats:
    """A point in a tail is drawn within its cell. Others are their cell's middle, which is far quicker."""
    normals: Floats = _CELL_MIDDLES.take(cells)
    in_tails = np.flatnonzero(np.abs(normals) > _TAIL)
    # This is never 0 or 1.
    shares = generator.random(len(in_tails), np.float32) + np.float64(2.0**-25)
    normals.flat[in_tails] = ndtri((cells.flat[in_tails] + shares) / _CELLS)
    return normals


def sobol_blocks(paths: int, seed: int, most_paths: int) -> list[SobolBlock]:
    """Rounds the paths up to at least 8 scramblings of a power of 2, in blocks of at most `most_paths`.

    If that is under 2,048, it must be a power of 2 as well.
    """
    size = 2 ** max(paths // _FEWEST_SCRAMBLINGS, 1).bit_length() // 2
    size = max(min(size, _LARGEST_SCRAMBLING, most_paths), _SMALLEST_SCRAMBLING)
    count = max(math.ceil(paths / size), _FEWEST_SCRAMBLINGS)
    return scramblings_in_blocks(count, size, seed, most_paths)


def scramblings_in_blocks(count: int, size: int, seed: int, most_paths: int) -> list[SobolBlock]:
    """Cuts `count` scramblings of `size` paths each into blocks of at most `most_paths`."""
    in_a_block = max(most_paths // size, 1)
    firsts = range(0, count, in_a_block)
    return [SobolBlock(seed, first, min(in_a_block, count - first), size, count) for first in firsts]


def bridge_day_after(day: float) -> int:
    """The first of the bridge's days that is not before that one."""
    return min(one for one in BRIDGE_DAYS if one >= day)


def brownian_bridge(normals: Floats, last_day: int) -> Floats:
    """A Brownian motion of variance 1 a day, on day 0 and on the bridge's days up to `last_day`, rising.

    Row i of `normals` sets it on BRIDGE_DAYS[i], given its values on the nearest days that were set before.
    """
    values = {0: np.zeros(normals.shape[1])}

    def value_on(day: int) -> Floats:
        if day not in values:
            place = BRIDGE_DAYS.index(day)
            left = max((one for one in BRIDGE_DAYS[:place] if one < day), default=0)
            right = min((one for one in BRIDGE_DAYS[:place] if one > day), default=math.inf)
            share = (day - left) / (right - left)
            mean = (1 - share) * value_on(left) + share * value_on(int(right)) if share else value_on(left)
            values[day] = mean + math.sqrt((day - left) * (1 - share)) * normals[place]
        return values[day]

    return np.array([value_on(day) for day in sorted((0, *BRIDGE_DAYS)) if day <= last_day])
