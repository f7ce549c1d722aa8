"""The chance that each party defaults in a step, given the paths. Default times are integrated over, never drawn."""

from typing import NamedTuple

import numpy as np

from pricing.arrays import FloatsLike
from pricing.counterparty.market import COMMON, COUNTERPARTY, OWN, Defaulter, Market
from pricing.counterparty.market_paths import Snapshot
from pricing.counterparty.timeline import Timeline
from pricing.numerics.decay import mean_decay
from pricing.processes.factor import deterministic_part


class Losses(NamedTuple):
    """A party's loss rate times its chance of a default in one step."""

    first: FloatsLike
    """While the other is alive."""
    alone: FloatsLike
    """Whatever the other does."""


class _Hazard:
    def __init__(self, name: str, party: Defaulter, timeline: Timeline) -> None:
        self._name, self._factor, self._common = name, party.driver.factor, party.obligor.common
        self._lengths = np.diff(timeline.edges)
        self._certain = deterministic_part(party.driver.curve, self._factor, timeline.edges)
        self._certain_before = np.append(0.0, np.cumsum(self._certain))

    def over(self, step: int, start: Snapshot, middle: Snapshot) -> tuple[FloatsLike, FloatsLike]:
        """The integral of the intensity up to the step, and over it. The latter goes with the exposure's own state."""
        before: FloatsLike = self._certain_before[step]
        during: FloatsLike = self._certain[step]
        if self._factor:
            before = start.integrals[self._name]
            level = self._factor.process.level(np.asarray(middle.states[self._name]))
            during = during + self._factor.scale * self._lengths[step] * level
        if self._common:
            before = before + self._common.scale * start.integrals[COMMON]
            during = during + self._common.scale * self._lengths[step] * middle.states[COMMON]
        return before, during


class DefaultChances:
    def __init__(self, market: Market, timeline: Timeline) -> None:
        self._hazards = {name: _Hazard(name, party, timeline) for name, party in market.parties.items()}
        self._loss_rates = {name: party.loss_rate for name, party in market.parties.items()}
        hazards = market.parties[COUNTERPARTY].marginal.integral(timeline.edges)
        self.independent = self._loss_rates[COUNTERPARTY] * np.exp(-hazards[:-1]) * -np.expm1(-np.diff(hazards))
        """The counterparty's `alone` in each step, were its default independent of all else."""

    def losses(self, step: int, start: Snapshot, middle: Snapshot) -> dict[str, Losses]:
        hazards = {name: hazard.over(step, start, middle) for name, hazard in self._hazards.items()}
        alone = {
            name: self._loss_rates[name] * np.exp(-before) * -np.expm1(-during)
            for name, (before, during) in hazards.items()
        }
        if OWN not in hazards:
            return {COUNTERPARTY: Losses(alone[COUNTERPARTY], alone[COUNTERPARTY])}
        theirs, ours = hazards[COUNTERPARTY], hazards[OWN]
        both_alive = np.exp(-(theirs[0] + ours[0])) * mean_decay(theirs[1] + ours[1])
        return {
            name: Losses(self._loss_rates[name] * during * both_alive, alone[name])
            for name, (_, during) in hazards.items()
        }
