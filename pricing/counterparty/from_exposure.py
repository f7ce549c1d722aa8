"""CVA and DVA of an exposure profile that does not depend on who defaults when (McNeil, Frey and Embrechts, 17.2)."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit
from pricing.numerics.quadrature import running_integral
from pricing.rates.curves import Rates


@dataclass(frozen=True, eq=False)
class ExposureProfile:
    """Undiscounted: linear between the pillars, level before the first, and over at the last."""

    pillars: Floats
    amounts: Floats

    def at(self, times: Floats) -> Floats:
        return np.interp(times, self.pillars, self.amounts)


def expected_losses(exposure: ExposureProfile, rates: Rates, defaulter: Credit, survivor: Credit) -> Floats:
    """E[P(τ)·exposure(τ); the survivor is still alive], over the defaults in each period that ends at a pillar."""
    pillars, size = exposure.pillars, float(exposure.amounts.max()) or 1.0

    def weight(times: Floats) -> Floats:
        return rates.discount_factor(times) * exposure.at(times) / size * survivor.survival_probability(times)

    today = weight(np.zeros(1))

    # Only the change from today's weight meets the density, which may be without bound at 0.
    def density(times: Floats) -> Floats:
        alive = defaulter.survival_probability(times)
        return np.where(alive > 0, (weight(times) - today) * defaulter.rate(times) * alive, 0.0)

    nodes = np.concatenate((pillars, rates.nodes, defaulter.nodes, survivor.nodes))
    losses = running_integral(density, pillars, nodes) - today * np.expm1(-defaulter.integral(pillars))
    when, masses = defaulter.point_masses
    losses += (when <= pillars[:, None]) @ (masses * (weight(when) - today))
    return size * np.diff(losses, prepend=0.0)
