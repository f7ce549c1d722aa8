"""The rough time that the figures of bonds take on one core, which is announced before the work."""

from pricing.instruments.bond.trades import Bonds

_SECONDS_A_CALL = 3e-4
_SECONDS_A_PAYMENT = 1e-7
# Each of the yields and spreads is a search of several valuations.
_VALUATIONS_FOR_FIGURES = 25
_VALUATIONS_FOR_SPREADS = 8


def _formula_seconds(bonds: Bonds) -> float:
    payment_count = float(bonds.maturities @ bonds.flows.schedules.frequencies)
    return _SECONDS_A_CALL + _SECONDS_A_PAYMENT * payment_count


def spread_valuation_seconds(bonds: Bonds) -> float:
    """Of one valuation at given spreads."""
    return _formula_seconds(bonds)


def implied_spread_seconds(bonds: Bonds) -> float:
    """Of the search for option-adjusted spreads, with their durations."""
    return _VALUATIONS_FOR_SPREADS * spread_valuation_seconds(bonds)


def figure_seconds(bonds: Bonds) -> float:
    """Of all the other figures."""
    return _VALUATIONS_FOR_FIGURES * _formula_seconds(bonds)
