"""How large the parts of one request may be."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    trades: int = 200_000
    """Trades, firms, names or rating histories in one request."""
    pillars: int = 2_000
    """Pillars, quotes or points of one curve."""
    schedule_length: int = 5_000
    """Payments of one trade."""
    scenarios: int = 1_000
    paths: int = 20_000_000
    pde_nodes: int = 250_000
    """Nodes of a PDE's grid in space."""
