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
    """An even number of paths. Path i and path i + size/2 are an antithetic pair."""

    seed: int
    index: int
    size: int

    def generator(self, stream: int = 0) -> np.random.Generator:
        """The child that `SeedSequence.spawn` would give, without spawning all those before it."""
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(self.index, stream))))

    def normals(self, generator: np.random.Generator, *leading: int) -> Floats:
        half = generator.standard_normal((*leading, self.size // 2))
        return np.concatenate((half, -half), axis=-1)


def blocks_of(paths: int, seed: int, size: int) -> list[Block]:
    """Cuts the paths, rounded up to a whole number of pairs, into blocks of at most that even size."""
    total = paths + paths % 2
    return [Block(seed, index, min(size, total - index * size)) for index in range(math.ceil(total / size))]


@dataclass(frozen=True, eq=False)
class PathStatistics:
    """The count, the means (groups, quantities) and the summed products of deviations of independent samples."""

    count: int
    mean: Floats
    scatter: Floats

    @classmethod
    def of_pairs(cls, samples: Floats) -> "PathStatistics":
        """From (groups, quantities, paths). The paths of a pair depend on each other, so a pair is one sample."""
        half = samples.shape[-1] // 2
        pairs = (samples[..., :half] + samples[..., half:]) / 2
        mean = pairs.mean(axis=-1)
        deviations = pairs - mean[..., None]
        return cls(half, mean, np.einsum("gip,gjp->gij", deviations, deviations))

    def __add__(self, other: "PathStatistics") -> "PathStatistics":
        count, gap = self.count + other.count, other.mean - self.mean
        between = gap[:, :, None] * gap[:, None, :] * (self.count * other.count / count)
        return PathStatistics(count, self.mean + gap * (other.count / count), self.scatter + other.scatter + between)

    @property
    def covariance(self) -> Floats:
        """Of the means."""
        return self.scatter / (self.count * max(self.count - 1, 1))


def running_totals(
    task: Callable[[Block], Result],
    blocks: list[Block],
    executor: Executor,
    add: Callable[[Result, Result], Result],
) -> Iterator[tuple[int, Result]]:
    """The number of blocks done and their total, added in the blocks' own order whoever ran them."""
    results = executor.map(task, blocks)
    total = next(results)
    yield 1, total
    for done, result in enumerate(results, 2):
        total = add(total, result)
        yield done, total
