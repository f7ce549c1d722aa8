"""Interpolation in many tables at once, each at points of its own, which SciPy's splines do not offer."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class UniformCubic:
    """Lagrange's cubic through the four nearest of evenly spaced nodes. It is level beyond a table's ends."""

    first_cells: Integers
    weights: tuple[Floats, Floats, Floats, Floats]

    @classmethod
    def at(cls, rows: Integers, places: Floats, nodes: int) -> "UniformCubic":
        """For tables of shape (rows, nodes). A place counts nodes from 0, and broadcasts against the rows."""
        places = np.clip(places, 0, nodes - 1)
        cells = np.clip(places.astype(np.int64), 1, nodes - 3)
        offset = places - cells
        inner = offset * (offset - 1) / 6
        outer = (offset + 1) * (offset - 2) / 2
        weights = inner * (2 - offset), outer * (offset - 1), -outer * offset, inner * (offset + 1)
        return cls(rows * nodes + cells - 1, weights)

    def of(self, tables: Floats) -> Floats:
        flat = tables.ravel()
        values = self.weights[0] * flat.take(self.first_cells)
        for node in range(1, len(self.weights)):
            values += self.weights[node] * flat[node:].take(self.first_cells)
        return values
