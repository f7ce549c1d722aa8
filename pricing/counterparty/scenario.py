"""A netting set's trades in one model, ready to be valued on paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.model import XvaModel
from pricing.counterparty.netting_set import COUNTERPARTY
from pricing.counterparty.valuation.base import PathTrades


@dataclass(frozen=True, eq=False)
class XvaScenario:
    """A netting set in a model. Scenarios that hold the very same part share its values on the paths."""

    model: XvaModel
    parts: Sequence[PathTrades]
    closed_parts: Sequence[PathTrades]
    """The same parts, as the close-out after the counterparty's default sees them."""
    maturities: Floats
    """By row, and 0 for a row that holds no trade."""

    @classmethod
    def of(cls, model: XvaModel, parts: Sequence[PathTrades], maturities: Floats) -> "XvaScenario":
        jumps = model.netting_set.jumps_at_default
        jumped = model.after_default() if jumps else model
        closed = [part if part.drivers.isdisjoint(jumps) else part.in_model(jumped) for part in parts]
        return cls(model, parts, closed, maturities)

    @property
    def horizon(self) -> float:
        return float(self.maturities.max())

    @cached_property
    def all_parts(self) -> list[PathTrades]:
        """Each part once."""
        return list(dict.fromkeys((*self.parts, *self.closed_parts)))

    @property
    def has_wrong_way_risk(self) -> bool:
        return len(self.all_parts) > len(self.parts) or self.model.parties[COUNTERPARTY].is_random

    def joined(self, other: "XvaScenario") -> "XvaScenario":
        parts, closed_parts = [*self.parts, *other.parts], [*self.closed_parts, *other.closed_parts]
        return XvaScenario(self.model, parts, closed_parts, np.maximum(self.maturities, other.maturities))

    def in_model(self, model: XvaModel, changed_drivers: frozenset[str]) -> "XvaScenario":
        """Only the parts that depend on those drivers are built again."""
        changed = [place for place, part in enumerate(self.parts) if not part.drivers.isdisjoint(changed_drivers)]
        rebuilt = XvaScenario.of(model, [self.parts[place].in_model(model) for place in changed], self.maturities)
        parts, closed_parts = list(self.parts), list(self.closed_parts)
        for place, part, closed_part in zip(changed, rebuilt.parts, rebuilt.closed_parts, strict=True):
            parts[place] = part
            closed_parts[place] = closed_part
        return XvaScenario(model, parts, closed_parts, self.maturities)
