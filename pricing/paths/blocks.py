"""Seeded blocks of paths, and statistics that are added up block by block."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pricing.arrays import Floats
from pricing.execution import Executor

Result = TypeVar("Result")

DEFAULT_SEED = 1


@dataclass(frozen=True)
class Block:
    """An even number of paths with random numbers of their own. Path i and path i + size/2 are an antithetic pair."""

    seed: int
    index: int
    size: int

    def generator(self, stream: int = 0) -> np.random.Generator:
        """An independent generator for each seed, block and stream, the same in whichever process asks for it."""
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(self.index, stream))))

    def normals(self, generator: np.random.Generator, *leading: int) -> Floats:
        """Standard normals, (*leading, paths), in antithetic pairs."""
        half = generator.standard_normal((*leading, self.size // 2))
        return np.concatenate((half, -half), axis=-1)


def blocks_of(paths: int, seed: int, size: int) -> list[Block]:
    """Cuts the paths, rounded up to a whole number of pairs, into blocks of at most that even size."""
    total = paths + paths % 2
    return [Block(seed, index, min(size, total - index * size)) for index in range(math.ceil(total / size))]


@dataclass(frozen=True, eq=False)
class PathStatistics:
    """The statistics of independent samples, in a form that adds up over blocks."""

    count: int
    mean: Floats
    """(groups, quantities)."""
    scatter: Floats
    """The sums of products of deviations from the mean, (groups, quantities, quantities)."""

    @classmethod
    def of_pairs(cls, samples: Floats) -> "PathStatistics":
        """From (groups, quantities, paths). The paths of a pair depend on each other, so a pair is one sample."""
        half = samples.shape[-1] // 2
        pairs = (samples[..., :half] + samples[..., half:]) / 2
        mean = pairs.mean(axis=-1)
        deviations = pairs - mean[..., None]
        return cls(half, mean, np.einsum("gip,gjp->gij", deviations, deviations))

    def __add__(self, other: "PathStatistics") -> "PathStatistics":
        count = self.count + other.count
        gap = other.mean - self.mean
        between = gap[:, :, None] * gap[:, None, :] * (self.count * other.count / count)
        return PathStatistics(count, self.mean + gap * (other.count / count), self.scatter + other.scatter + between)

    @property
    def covariance(self) -> Floats:
        """The sampling covariance of the means."""
        return self.scatter / (self.count * max(self.count - 1, 1))


def running_totals(
    task: Callable[[Block], Result],
    blocks: list[Block],
    executor: Executor,
    add: Callable[[Result, Result], Result],
) -> Iterator[tuple[int, Result]]:
    """After each block, the number done and their total. The order is fixed, so the sum is the same on any machine."""
    results = executor.map(task, blocks)
    total = next(results)
    yield 1, total
    for done, result in enumerate(results, 2):
        total = add(total, result)
        yield done, total
