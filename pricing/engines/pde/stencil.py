"""The finite differences and the jump operator of one axis."""

from functools import cached_property

import numpy as np
from scipy.linalg import expm

from pricing.arrays import Booleans, Floats
from pricing.engines.pde.axes import Axis


class Stencil:
    """`first` and `second` are (3, nodes): the weights of the node below, the node itself and the node above.

    At the two ends the first derivative is one-sided, and the second is taken as 0.
    """

    def __init__(self, axis: Axis) -> None:
        self.axis = axis
        gaps = np.diff(axis.nodes)
        self.first = np.zeros((3, len(axis.nodes)))
        self.second = np.zeros((3, len(axis.nodes)))
        self.first[:, 1:-1], self.second[:, 1:-1] = three_point_weights(gaps[:-1], gaps[1:])
        self.first[1:, 0] = np.array([-1, 1]) / gaps[0]
        self.first[:2, -1] = np.array([-1, 1]) / gaps[-1]
        self._jump_matrices: dict[float, Floats] = {}

    @cached_property
    def _jump_probabilities(self) -> Floats:
        """Where a jump from each node lands, (from, to). A landing between two nodes is shared linearly."""
        jumps = self.axis.jumps
        nodes = self.axis.nodes
        assert jumps is not None
        beyond_cell = -np.diff(jumps.excess(nodes - nodes[:, None]), axis=1) / np.diff(nodes)
        return -np.diff(beyond_cell, axis=1, prepend=1.0, append=0.0)

    @cached_property
    def spurious_variance(self) -> Floats:
        """What sharing jumps between nodes adds to the variance a year. It is taken off the diffusion."""
        jumps = self.axis.jumps
        nodes = self.axis.nodes
        if jumps is None:
            return np.zeros(len(nodes))
        second_moments: Floats = (self._jump_probabilities * (nodes - nodes[:, None]) ** 2).sum(axis=1)
        return jumps.intensity * np.maximum(second_moments - jumps.second_moment, 0)

    def jump_matrix(self, length: float, defaulted: Booleans | None) -> Floats:
        """The matrix that rolls values back through the jumps of that many years. Defaulted nodes keep theirs."""
        assert self.axis.jumps is not None
        key = round(length, 12)
        if key not in self._jump_matrices:
            generator = self.axis.jumps.intensity * (self._jump_probabilities - np.eye(len(self.axis.nodes)))
            if defaulted is not None:
                generator = generator * ~defaulted[:, None]
            self._jump_matrices[key] = expm(length * generator)
        return self._jump_matrices[key]


def three_point_weights(down: Floats, up: Floats) -> tuple[Floats, Floats]:
    """The weights of the first and the second derivative, given the distances to the neighbours below and above."""
    across = down + up
    first = np.array([-up / (down * across), (up - down) / (down * up), down / (up * across)])
    second = np.array([2 / (down * across), -2 / (down * up), 2 / (up * across)])
    return first, second
