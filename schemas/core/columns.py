"""Arrays as they go into replies."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Floats

ReplyColumns = dict[str, Floats | Sequence[str | None] | None]
"""A table of a reply, by heading. NaN stands for null, and None for a column of nothing but nulls."""

MOST_BUCKET_COLUMNS = 60
"""In a table, risk by quote has a column for each quote, unless a curve has more quotes than this."""


def nullable(values: Floats) -> list[float | None]:
    """For a figure that may not be defined: null stands where it is NaN or infinite."""
    listed: list[float | None] = values.tolist()
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        listed[index] = None
    return listed
