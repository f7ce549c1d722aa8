"""The index contract that an option delivers, as seen from the option's expiry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.converter import Converter
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.multiname.legs import LegWeights
from pricing.multiname.name_curves import NameCurves
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import DiscountCurve, Rates


@dataclass(frozen=True)
class _SmoothForwardRates(Rates):
    base: Rates
    start: float

    @property
    def nodes(self) -> Floats:
        return self.base.nodes[self.base.nodes > self.start] - self.start

    def integral(self, times: Floats) -> Floats:
        return self.base.integral(self.start + times) - self.base.integral(np.array(self.start))

    def rate(self, times: Floats) -> Floats:
        return self.base.rate(self.start + times)

    def shifted(self, amount: float) -> Rates:
        return _SmoothForwardRates(self.base.shifted(amount), self.start)


def _rates_from(rates: Rates, start: float) -> Rates:
    """The discount factors P(start + t) / P(start)."""
    steps = rates.steps
    if steps is None:
        return _SmoothForwardRates(rates, start)
    first = int(steps.nodes.searchsorted(start, "right"))
    later_nodes = steps.nodes[first:] - start
    pillars = np.append(later_nodes, later_nodes.max(initial=0.0) + 1)
    return DiscountCurve(StepCurve(pillars, steps.rates[:, first:]))


@dataclass(frozen=True, eq=False)
class ForwardIndex:
    """`schedule` is that of a standard contract traded on the day of expiry, `expiry` years from today."""

    schedule: CdsSchedules
    expiry: float
    rates: Rates
    """Today's."""
    curves: NameCurves
    """Today's, which set the grid of the integrals over time."""

    @cached_property
    def _forward_rates(self) -> Rates:
        return _rates_from(self.rates, self.expiry)

    @cached_property
    def converter(self) -> Converter:
        """The standard converter of the day of expiry."""
        return Converter(self.schedule, self._forward_rates)

    @property
    def settlement_discount(self) -> float:
        """Today's value of 1 paid when an exercise settles."""
        return float(self.rates.discount_factor(np.array(self.expiry + self.schedule.settlement_time)))

    @cached_property
    def _weights(self) -> LegWeights:
        nodes = self.curves.integration_nodes
        return LegWeights.of(self.schedule, self._forward_rates, nodes[nodes > self.expiry] - self.expiry)

    def legs_by_name(self, curves: NameCurves) -> tuple[Floats, CleanLegs]:
        """Each name's probability of default by expiry, and its legs at expiry times its probability of survival."""
        weights = self._weights
        probabilities = curves.default_probabilities(self.expiry + np.append(0.0, weights.times))
        by_expiry = probabilities[:, 0]
        after_expiry = probabilities[:, 1:] - by_expiry[:, None]
        discount = float(self._forward_rates.discount_factor(np.array(self.schedule.settlement_time)))
        riskless_annuity = weights.riskless_premium / discount - self.schedule.accrued
        risky_annuity = (1 - by_expiry) * riskless_annuity - after_expiry @ weights.lost_premium / discount
        return by_expiry, CleanLegs(after_expiry @ weights.protection / discount, risky_annuity)
