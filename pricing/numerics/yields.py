"""The yield of cash flows: the one continuously compounded rate at which they are worth a price."""

import numpy as np

from pricing.arrays import Floats

_MOST_STEPS = 200
_TOLERANCE = 1e-12


def continuous_yield(times: Floats, amounts: Floats, price: float) -> float | None:
    """The y with Σ amount·exp(−y·time) = price, or None where there is none or there could be several.

    By Descartes' rule of signs it is unique when the flows, with the price paid first, change sign once.
    """
    dates, date_index = np.unique(np.append(times, 0.0), return_inverse=True)
    flows = np.bincount(date_index, np.append(amounts, -price))
    dates = dates[flows != 0]
    flows = flows[flows != 0]
    sign_changes = np.flatnonzero(np.diff(np.sign(flows)))
    if len(sign_changes) != 1 or not np.isfinite(flows).all():
        return None

    # Newton's method on the log ratio of the later flows to the earlier ones, which falls steadily with the rate.
    log_sizes = np.log(np.abs(flows))
    split = sign_changes[0] + 1
    rate = 0.0
    for _ in range(_MOST_STEPS):
        early, early_duration = _log_value_and_duration(dates[:split], log_sizes[:split], rate)
        late, late_duration = _log_value_and_duration(dates[split:], log_sizes[split:], rate)
        rate += (late - early) / (late_duration - early_duration)
        if abs(late - early) < _TOLERANCE:
            return rate
    return None


def _log_value_and_duration(times: Floats, log_amounts: Floats, rate: float) -> tuple[float, float]:
    exponents = log_amounts - rate * times
    largest = exponents.max()
    weights = np.exp(exponents - largest)
    total = weights.sum()
    return float(largest + np.log(total)), float(weights @ times / total)


def continuous_rates(rates: Floats, frequency: int | None) -> Floats:
    """The continuously compounded equivalents of rates that compound `frequency` times a year, or continuously."""
    return rates if frequency is None else frequency * np.log1p(rates / frequency)
