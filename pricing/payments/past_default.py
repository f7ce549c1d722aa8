"""What the time of a past default changes in a recovery that is still to be paid."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.payments.payments import Leg, Payments, single_trade


@dataclass(frozen=True, eq=False)
class PastDefaultAdjustments(Payments):
    """amount × the part of [start, end] that lies after the default, in years, paid at `times`. The end is at most 0.

    Other payments treat a name that has defaulted as if τ were 0. For a recovery f(τ) that is linear between pillars,
    these add f(τ) − f(0). For a name that is alive today they are worth nothing.
    """

    starts: Floats
    ends: Floats

    def prices(self, model: Model) -> Floats:
        years_after_default = np.maximum(self.ends - np.maximum(self.starts, model.credit.past_default_time), 0)
        return self.amounts * years_after_default * model.rates.discount_factor(self.times)


def past_default_adjustments(pillars: Floats, amounts: Floats, paid: float) -> Leg:
    """For a recovery with these amounts at these default times, of which some may lie in the past."""
    edges = np.append(pillars[pillars < 0], 0.0)
    slopes = np.diff(np.interp(edges, pillars, amounts)) / np.diff(edges)
    return (PastDefaultAdjustments(*single_trade(paid, -slopes, edges[:-1], edges[1:])),) if slopes.size else ()
