"""The one rate at which cash flows are worth a price."""

import numpy as np

from pricing.arrays import Floats

_MOST_STEPS = 200


def continuous_yield(times: Floats, amounts: Floats, price: float) -> float | None:
    """The y with Σ amount·exp(−y·time) = price, or None where there is none or there could be several.

    By Descartes' rule it is unique when the flows, with the price paid first, change sign once.
    """
    dates, date = np.unique(np.append(times, 0.0), return_inverse=True)
    flows = np.bincount(date, np.append(amounts, -price))
    dates, flows = dates[flows != 0], flows[flows != 0]
    changes = np.flatnonzero(np.diff(np.sign(flows)))
    if len(changes) != 1 or not np.isfinite(flows).all():
        return None
    logs, split, rate = np.log(np.abs(flows)), changes[0] + 1, 0.0
    # Newton's method on the log ratio of the later flows to the earlier ones, which falls steadily with the rate.
    for _ in range(_MOST_STEPS):
        early, early_time = _log_value(dates[:split], logs[:split], rate)
        late, late_time = _log_value(dates[split:], logs[split:], rate)
        rate += (late - early) / (late_time - early_time)
        if abs(late - early) < 1e-12:
            return rate
    return None


def _log_value(times: Floats, log_amounts: Floats, rate: float) -> tuple[float, float]:
    """The logarithm of the present value, and the duration."""
    exponents = log_amounts - rate * times
    weights = np.exp(exponents - (top := exponents.max()))
    return float(top + np.log(total := weights.sum())), float(weights @ times / total)
