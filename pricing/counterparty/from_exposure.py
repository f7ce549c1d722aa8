"""CVA and DVA of an exposure profile that does not depend on who defaults when (McNeil, Frey and Embrechts, 17.2)."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit
from pricing.numerics.quadrature import graded_nodes_after, running_integral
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

    steep_nodes = defaulter.steep_nodes
    starts = np.append(0.0, steep_nodes)
    levels = weight(starts)

    # Only the weight's change since today or the last onset meets the density, which may be without bound there.
    def change(times: Floats) -> Floats:
        return weight(times) - levels[steep_nodes.searchsorted(times)]

    def density(times: Floats) -> Floats:
        alive = defaulter.survival_probability(times)
        return np.where(alive > 0, change(times) * defaulter.rate(times) * alive, 0.0)

    crowds = graded_nodes_after(np.append(steep_nodes, survivor.steep_nodes))
    nodes = np.concatenate((pillars, rates.nodes, defaulter.nodes, survivor.nodes, crowds))
    by_pillar, by_onset = (-np.expm1(-defaulter.integral(times)) for times in (pillars, steep_nodes))
    since = np.maximum(by_pillar[:, None] - np.append(0.0, by_onset), 0)
    losses: Floats = running_integral(density, pillars, nodes) + since @ np.diff(levels, prepend=0.0)
    when, masses = defaulter.point_masses
    losses += (when <= pillars[:, None]) @ (masses * change(when))
    return size * np.diff(losses, prepend=0.0)
