"""Arrays as they go into replies."""

import numpy as np

from pricing.arrays import Floats


def nullable(values: Floats) -> list[float | None]:
    """For a figure that may not be defined: null stands where it is NaN or infinite."""
    listed: list[float | None] = values.tolist()
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        listed[index] = None
    return listed
