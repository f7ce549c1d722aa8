"""The caller's own types."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Holding:
    ticket: str
    years: int
    notional: float
