"""The growth of a floating coupon, which pays notional × (growth − 1).

For a period [s, e] the growth is b / P(s,e), where P is the currency's discount curve. The basis
b = [I(0,s)/I(0,e)] / [P(0,s)/P(0,e)] is fixed today by the index's forward curve I, and is 1 without one.
"""

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.numerics.term_structure import TermStructure


def log_basis(discount: TermStructure, index: TermStructure | None, starts: Floats, ends: Floats) -> Floats:
    """ln b for each period. The part of a period that lies in the past has no basis."""
    if index is None:
        return np.zeros(np.shape(ends))
    starts = np.maximum(starts, 0.0)
    return (index.integral(ends) - index.integral(starts)) - (discount.integral(ends) - discount.integral(starts))


def floating_interest(log_bond_price: FloatsLike, log_basis: FloatsLike = 0.0) -> Floats:
    """b/P − 1: the interest on a notional of 1, given ln P(s,e) on a path or on today's forward curve."""
    return np.asarray(np.expm1(log_basis - log_bond_price))


def forward_interest(curve: TermStructure, starts: Floats, ends: Floats) -> Floats:
    """The interest on a notional of 1 that a curve projects for each period, from today for one that has begun."""
    return floating_interest(curve.integral(np.maximum(starts, 0.0)) - curve.integral(ends))
