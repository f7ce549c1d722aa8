"""Closed forms, and quadrature over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricing.arrays import sum_by
from pricing.credit.model import Model
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.payments.payments import Leg


@dataclass(frozen=True)
class Analytic(Engine):
    name: ClassVar[str] = "analytic"

    def plan(self, model: Model, legs: Sequence[Leg], trade_count: int) -> Plan:
        # Trying the formulas is the quickest way to learn whether they exist.
        values = np.zeros((len(legs), trade_count))
        for leg_values, leg in zip(values, legs, strict=True):
            for payments in leg:
                prices = payments.prices(model.take(payments.trade_index))
                leg_values += sum_by(payments.trade_index, prices, trade_count)
        return Plan.done(Estimate(self.name, values))
