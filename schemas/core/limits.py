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
    table_rows: int = 2_000_000
    """Rows of a file that is sent as a table."""
    table_columns: int = 1_000
    cell_length: int = 10_000
    """Characters in one cell of a table."""
    reply_values: int = 10_000_000
    """Numbers, texts, flags and nulls in one reply."""


@dataclass(frozen=True)
class ReplySize:
    """How large the reply to a request will be, known before the work is done."""

    values: int = 0
    """An upper bound on its numbers, texts, flags and nulls. Warnings and a fixed few figures need not be counted."""
    member: str | None = None
    """The member of the request to shorten if that is too many."""
