"""A shift of the whole market: a scenario, or the small bump behind a sensitivity."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class MarketShift:
    """Each credit spread s becomes spread_factor·s + spread_shift, and `rate_shift` is added to all zero rates."""

    spread_shift: float = 0.0
    spread_factor: float = 1.0
    references: frozenset[str] | None = None
    """The names whose spreads shift. None stands for all."""
    defaults: frozenset[str] = frozenset()
    """The names that default now."""
    rate_shift: float = 0.0
    fx_shifts: Mapping[str, float] = field(default_factory=dict)
    """By foreign currency, the relative change in its spot rate."""
    is_bump: bool = False
    """Whether it only measures a derivative, so that a hazard rate of zero may go slightly negative."""

    def shifts_spreads_of(self, name: str) -> bool:
        """A name that defaults keeps its spreads: they no longer matter, and must not make the scenario fail."""
        is_selected = self.references is None or name in self.references
        return is_selected and name not in self.defaults


UNSHIFTED = MarketShift()
