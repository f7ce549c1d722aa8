"""The rough time that the figures of bonds take on one core, which is announced before the work."""

from pricing.instruments.bond.trades import Bonds
from pricing.rates.curves import Rates

_SECONDS_A_CALL = 3e-4
_SECONDS_A_PAYMENT = 1e-7
_LATTICE_SECONDS_A_PAYMENT = 2e-6
_SECONDS_A_CONVERTIBLE = 0.02
_SECONDS_A_CONVERTIBLE_UNDER_RANDOM_RATES = 0.5
# Each of the yields and spreads is a search of several valuations.
_VALUATIONS_FOR_FIGURES = 25
_VALUATIONS_FOR_SPREADS = 8
VALUATIONS_FOR_A_HAZARD_RATE = 15


def _payment_count(bonds: Bonds) -> float:
    return float(bonds.maturities @ bonds.flows.schedules.frequencies)


def _formula_seconds(bonds: Bonds) -> float:
    return _SECONDS_A_CALL + _SECONDS_A_PAYMENT * _payment_count(bonds)


def spread_valuation_seconds(bonds: Bonds, rates: Rates | None) -> float:
    """Of one valuation at given spreads."""
    if bonds.options is None or rates is None:
        return _formula_seconds(bonds)
    if bonds.is_convertible:
        return len(bonds) * (_SECONDS_A_CONVERTIBLE_UNDER_RANDOM_RATES if rates.is_random else _SECONDS_A_CONVERTIBLE)
    return _formula_seconds(bonds) + _LATTICE_SECONDS_A_PAYMENT * _payment_count(bonds)


def implied_spread_seconds(bonds: Bonds, rates: Rates | None) -> float:
    """Of the search for option-adjusted spreads, with their durations."""
    return _VALUATIONS_FOR_SPREADS * spread_valuation_seconds(bonds, rates)


def figure_seconds(bonds: Bonds) -> float:
    """Of all the other figures."""
    return _VALUATIONS_FOR_FIGURES * _formula_seconds(bonds)
