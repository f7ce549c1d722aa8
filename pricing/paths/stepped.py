"""A process without a Gaussian law on the paths of a block, ready to be seen at any time."""

from dataclasses import replace

import numpy as np

from pricing.arrays import Floats, sum_by
from pricing.paths.brownian import BrownianMotion
from pricing.paths.factor_paths import FactorPaths
from pricing.paths.views import PathValues, PathView, once_a_view
from pricing.processes.factor import Factor
from pricing.processes.process import Process, draw_jumps
from pricing.processes.square_root import SquareRoot


class SteppedPaths:
    """It is moved from knot to knot by its own scheme, and bridged in between with its local volatility.

    A path's jumps between two knots come together at one random time, so that a margin period sees them whole.
    """

    def __init__(self, motion: BrownianMotion, process: Process, generator: np.random.Generator) -> None:
        self._motion = motion
        self.process = process
        space = motion.space
        count = space.clock.interval_count
        self._lengths = np.diff(space.clock.knot_times)
        self._increments = np.array(list(motion.increments()))
        self._states = space.zeros(count + 1)
        self._states[0] = process.start
        self._integrals = space.zeros(count + 1)
        self._jumps = space.zeros(count if process.jumps else 0)
        self._jump_places = np.zeros_like(self._jumps)
        """How far into its interval each jump comes, from 0 to 1."""
        self._simulate(generator)

    def _simulate(self, generator: np.random.Generator) -> None:
        process, space = self.process, self._motion.space
        size = space.block.size
        diffusion = Factor(replace(process, jump_intensity=0.0) if isinstance(process, SquareRoot) else process)
        paths = FactorPaths.start(diffusion, diffusion, space.clock.knot_times, size)
        for step, increment in enumerate(self._increments):
            length = float(self._lengths[step])
            jumps = sum_by(*draw_jumps(process.jumps, size, length, generator), size) if process.jumps else 0.0
            places = generator.random(size) if process.jumps else 0.0
            # A jump reverts, diffuses and adds to the integral for the share of the interval that is left.
            paths.state = paths.state + jumps * (1 - places)
            paths.advance(step, increment.ravel() / np.sqrt(length), generator)
            paths.state = paths.state + jumps * places
            self._states[step + 1] = np.reshape(paths.state, increment.shape)
            self._integrals[step + 1] = np.reshape(paths.integral, increment.shape)
            if process.jumps:
                self._jumps[step] = np.reshape(jumps, increment.shape)
                self._jump_places[step] = np.reshape(places, increment.shape)

    def _share_passed(self, view: PathView) -> Floats:
        return view.space.clock.since_knot[view.ticks] / self._lengths[view.intervals]

    def _ends(self, view: PathView) -> tuple[PathValues, PathValues]:
        return view.at_last_knot(self._states), view.at_last_knot(self._states[1:])

    @once_a_view
    def state(self, view: PathView) -> PathValues:
        """A square-root state may come out a little below zero. That is left so, since a floor would bias its mean."""
        before, after = self._ends(view)
        share = view.on_paths(self._share_passed(view))
        mean = (1 - share) * before + share * after
        if self.process.jumps:
            has_jumped = share > view.at_last_knot(self._jump_places)
            mean = np.maximum(mean + view.at_last_knot(self._jumps) * (has_jumped - share), 0)
        bridge = self._motion.move(view) - share * view.at_last_knot(self._increments)
        state: PathValues = mean + self.process.diffusion(mean) * bridge
        return state

    @once_a_view
    def level(self, view: PathView) -> PathValues:
        return self.process.level(self.state(view))

    @once_a_view
    def integral(self, view: PathView) -> PathValues:
        """Of the level since today. Within an interval it is a parabola, whose curvature is the level's slope."""
        share = self._share_passed(view)
        level_before, level_after = map(self.process.level, self._ends(view))
        integral = view.on_paths(1 - share) * view.at_last_knot(self._integrals)
        integral += view.on_paths(share) * view.at_last_knot(self._integrals[1:])
        sag = share * (1 - share) * self._lengths[view.intervals] / 2
        integral -= view.on_paths(sag) * (level_after - level_before)
        return integral
