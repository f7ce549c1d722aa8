"""Brownian paths that belong to a seed and a driver's name, whatever grid and other drivers they are asked for with."""

import hashlib
import math
from collections.abc import Collection, Iterator

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.market import COUNTERPARTY
from pricing.counterparty.timeline import SAME_TIME
from pricing.paths.blocks import Block
from pricing.processes.correlations import Correlations, matrix_root

_SINGULAR = 1e-7


def stream(block: Block, name: str, purpose: str) -> np.random.Generator:
    digest = hashlib.blake2b(f"{purpose}:{name}".encode(errors="surrogatepass"), digest_size=8).digest()
    return block.generator(int.from_bytes(digest))


def _mixing(names: list[str], correlations: Correlations) -> Floats:
    """A root of the correlations in which the counterparty, if it comes last, leaves the others' paths alone."""
    matrix = correlations.matrix(names)
    if names[-1:] != [COUNTERPARTY] or len(names) == 1:
        return matrix_root(matrix)
    root = np.zeros_like(matrix)
    root[:-1, :-1] = matrix_root(matrix[:-1, :-1])
    root[-1, :-1] = np.linalg.lstsq(root[:-1, :-1], matrix[-1, :-1], rcond=_SINGULAR)[0]
    root[-1, -1] = math.sqrt(max(1 - root[-1] @ root[-1], 0.0))
    return root


def _normals(block: Block, name: str, times: Floats, steps_per_year: int) -> Iterator[Floats]:
    """For the first of each pair of paths. The regular steps are drawn first, and a bridge fills each of them."""
    regular, bridge = stream(block, name, "regular"), stream(block, name, "bridge")
    end, left = 0.0, np.empty(0)
    for start, stop in zip(times[:-1].tolist(), times[1:].tolist(), strict=True):
        if start > end - 2 * SAME_TIME:
            end = (round(start * steps_per_year) + 1) / steps_per_year
            left = regular.standard_normal(block.size // 2)
        # `left` is what remains of the regular step's move, as a standard normal.
        if stop > end - 2 * SAME_TIME:
            yield left
            continue
        share, fresh = (stop - start) / (end - start), bridge.standard_normal(block.size // 2)
        now, later = math.sqrt(share), math.sqrt(1 - share)
        yield now * left + later * fresh
        left = later * left - now * fresh


def correlated_normals(
    block: Block, names: Collection[str], correlations: Correlations, times: Floats, steps_per_year: int
) -> Iterator[dict[str, Floats]]:
    """Each driver's normals for each step between the times, which must hold the ends of all regular steps."""
    linked = sorted({name for *pair, _ in correlations.pairs for name in map(str, pair)}, key=_counterparty_last)
    mixing = _mixing(linked, correlations)
    sources = {name: _normals(block, name, times, steps_per_year) for name in {*names, *linked}}
    for _ in range(len(times) - 1):
        halves = {name: next(source) for name, source in sources.items()}
        if linked:
            halves |= zip(linked, mixing @ np.array([halves[name] for name in linked]), strict=True)
        yield {name: np.concatenate((halves[name], -halves[name])) for name in names}


def _counterparty_last(name: str) -> tuple[bool, str]:
    return name == COUNTERPARTY, name
