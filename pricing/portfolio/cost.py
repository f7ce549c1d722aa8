"""The rough time that a book takes on one core, and the sizes of the pieces that it is cut into."""

# Small enough for a group's arrays to stay in the processor's cache, so that time grows with the book and no faster.
TRADES_A_GROUP = 12_000
NAMES_A_GROUP = 1_000
# Less work than this is not worth sending to another process.
SECONDS_A_TASK = 0.4

_SECONDS_A_POSITION = 1e-3
_SECONDS_A_TRADE = 1.5e-6
_SECONDS_A_NAME = 2e-5


def formula_seconds(positions: int, trades: int, names: int) -> float:
    """The cost of one valuation by formula."""
    return _SECONDS_A_POSITION * positions + _SECONDS_A_TRADE * trades + _SECONDS_A_NAME * names
