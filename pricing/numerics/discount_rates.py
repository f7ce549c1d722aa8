"""The yield or the spread at which payments are worth a price, for many trades at once."""

from collections.abc import Callable

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.numerics.ragged import running_sums

Discounting = Callable[[Floats], tuple[Floats, Floats]]
"""From a rate for each trade: each payment's log discount factor, and its derivative by the rate."""

_MOST_STEPS = 200
# Newton's step squares the error, so the one taken from within this of the log price ends at rounding.
_LOG_PRICE_TOLERANCE = 1e-8


def solve_discount_rates(trade_index: Integers, amounts: Floats, prices: Floats, discounting: Discounting) -> Floats:
    """For each trade, the rate at which its discounted amounts add up to its price.

    It is NaN where there is no such rate, or could be several. Each trade has at least one payment, and they lie
    together in order of time. The method is Newton's, on the log ratio of what is received to what is paid.
    """
    firsts = trade_index.searchsorted(np.arange(len(prices)))
    received = np.maximum(amounts, 0.0)
    paid = np.maximum(-amounts, 0.0)
    has_negative_amounts = paid.any()
    is_zero = amounts == 0
    has_zeros = is_zero.any()
    is_open = prices > 0
    is_solved = np.full(len(prices), False)
    rates = np.zeros(len(prices))
    steps = np.zeros(len(prices))

    with np.errstate(all="ignore"):
        log_prices = np.log(prices)
        for _ in range(_MOST_STEPS):
            logs, log_slopes = discounting(rates)
            if has_zeros:
                logs = np.where(is_zero, -np.inf, logs)
                log_slopes = np.where(is_zero, 0.0, log_slopes)
            # Each trade's factors are scaled by its largest, so that they neither overflow nor vanish.
            log_scales = np.maximum.reduceat(logs, firsts)
            factors = np.exp(logs - log_scales[trade_index])
            factor_slopes = factors * log_slopes

            value_received = np.add.reduceat(received * factors, firsts)
            log_paid = log_prices - log_scales
            slopes = np.add.reduceat(received * factor_slopes, firsts) / value_received
            if has_negative_amounts:
                log_paid = np.logaddexp(log_paid, np.log(np.add.reduceat(paid * factors, firsts)))
                slopes -= np.nan_to_num(np.add.reduceat(paid * factor_slopes, firsts) / np.exp(log_paid))
            residuals = np.log(value_received) - log_paid

            # A step to where the discount factors do not exist is taken back by half.
            is_usable = np.isfinite(residuals) & (slopes < 0)
            steps = np.where(is_usable, -residuals / slopes, steps / 2)
            rates = rates + is_open * np.where(is_usable, steps, -steps)
            is_solved |= is_open & is_usable & (np.abs(residuals) < _LOG_PRICE_TOLERANCE)
            is_open &= ~is_solved & (steps != 0)
            if not is_open.any():
                break
        if has_negative_amounts:
            is_solved &= _is_only_solution(trade_index, firsts, amounts * factors)
    return np.where(is_solved, rates, np.nan)


def _is_only_solution(trade_index: Integers, firsts: Integers, present_values: Floats) -> Booleans:
    """A rate is the only one if, at it, what is still to come is never worth less than nothing (Soper's condition)."""
    still_to_come = running_sums(trade_index[::-1], present_values[::-1])[::-1]
    return np.greater_equal(np.minimum.reduceat(still_to_come, firsts), 0)
