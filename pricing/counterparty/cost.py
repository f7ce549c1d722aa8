"""Rough costs in seconds of one core, by which work is announced and shared out. They change no result."""

from pricing.arrays import Floats

PER_SET = 5e-3
"""To plan a netting set, and to word its reply."""

_PER_PATH_VIEW = 8e-9
_PER_FIXING = 3e-9
_PER_FORMULA_OPTION = 3e-8
_PER_TABULATED_OPTION = 1e-5
_PER_SWAPTION_DATE = 3e-9
_PER_REFERENCE = 6e-8
_PER_CREDIT_PIECE = 1e-6
_PER_VIEW = 2e-4
_PER_HOLDINGS_VIEW = 8e-5
_PER_DRIVER_KNOT = 4e-8
_PER_TRADE_VIEW = 3e-9


def of_holdings(years: float, fixings: int, views_per_year: float, paths: int) -> float:
    return years * views_per_year * (_PER_HOLDINGS_VIEW + paths * _PER_PATH_VIEW) + paths * fixings * _PER_FIXING


def of_formula_options(expiries: Floats, views_per_year: float, paths: int) -> float:
    return float(expiries.sum()) * views_per_year * (_PER_VIEW + paths * _PER_FORMULA_OPTION)


def of_tabulated_options(expiries: Floats, views_per_year: float) -> float:
    return float(expiries.sum()) * views_per_year * _PER_TABULATED_OPTION


def of_swaption_dates(lives: Floats, views_per_year: float, paths: int) -> float:
    return float(lives.sum()) * views_per_year * (_PER_TABULATED_OPTION + paths * _PER_SWAPTION_DATE)


def of_reference(years: float, pieces: int, views_per_year: float, paths: int) -> float:
    return years * (views_per_year * (_PER_VIEW + paths * _PER_REFERENCE) + pieces * _PER_CREDIT_PIECE)


def of_drivers(drivers: int, knots: int, paths: int) -> float:
    return drivers * knots * (_PER_VIEW + paths * _PER_DRIVER_KNOT)


def of_trade_values(lives: Floats, views_per_year: float, paths: int) -> float:
    """Of valuing trades one by one."""
    return float(lives.sum()) * views_per_year * paths * _PER_TRADE_VIEW
