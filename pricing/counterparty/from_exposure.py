"""CVA and DVA of an exposure profile that does not depend on who defaults when (McNeil, Frey and Embrechts, 17.2)."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, sum_by
from pricing.credit.credit import Credit, HazardCurve
from pricing.numerics.quadrature import graded_nodes_after, running_integral
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates


@dataclass(frozen=True, eq=False)
class ExposureProfile:
    """Undiscounted: linear between the pillars, level before the first, and over at the last."""

    pillars: Floats
    amounts: Floats

    def at(self, times: Floats) -> Floats:
        return np.interp(times, self.pillars, self.amounts)


@dataclass(frozen=True, eq=False)
class IndependentParty:
    """A party whose default depends on nothing else."""

    credit: Credit
    recovery_rates: StepCurve
    """By the time of its default."""


NEVER_DEFAULTS = IndependentParty(HazardCurve.constant(0.0), StepCurve.flat(1.0))


@dataclass(frozen=True, eq=False)
class ProfileAdjustments:
    cva_by_period: Floats
    """From defaults in the period that ends at each pillar."""
    dva_by_period: Floats
    unilateral_cva: float
    unilateral_dva: float

    @property
    def cva(self) -> float:
        return float(self.cva_by_period.sum())

    @property
    def dva(self) -> float:
        return float(self.dva_by_period.sum())

    @property
    def bilateral_cva(self) -> float:
        return self.cva - self.dva


def adjustments_from_exposure(
    positive: ExposureProfile,
    negative: ExposureProfile,
    rates: Rates,
    counterparty: IndependentParty,
    own: IndependentParty,
) -> ProfileAdjustments:
    return ProfileAdjustments(
        cva_by_period=_expected_losses(positive, rates, counterparty, own.credit),
        dva_by_period=_expected_losses(negative, rates, own, counterparty.credit),
        unilateral_cva=float(_expected_losses(positive, rates, counterparty, NEVER_DEFAULTS.credit).sum()),
        unilateral_dva=float(_expected_losses(negative, rates, own, NEVER_DEFAULTS.credit).sum()),
    )


def _expected_losses(exposure: ExposureProfile, rates: Rates, defaulter: IndependentParty, survivor: Credit) -> Floats:
    """By period. The periods are first cut where the recovery rate changes."""
    changes = defaulter.recovery_rates.nodes
    times = np.union1d(exposure.pillars, changes[changes < exposure.pillars[-1]])
    owed = _owed_at_default(ExposureProfile(times, exposure.at(times)), rates, defaulter.credit, survivor)
    losses = (1 - defaulter.recovery_rates.rate(times)) * owed
    return sum_by(exposure.pillars.searchsorted(times), losses, len(exposure.pillars))


def _owed_at_default(exposure: ExposureProfile, rates: Rates, defaulter: Credit, survivor: Credit) -> Floats:
    """E[P(0,τ)·exposure(τ); the survivor is still alive], over the defaults in each period that ends at a pillar."""
    pillars = exposure.pillars
    size = float(exposure.amounts.max()) or 1.0

    def discounted(times: Floats) -> Floats:
        return rates.discount_factor(times) * exposure.at(times) / size

    def weight(times: Floats) -> Floats:
        return discounted(times) * survivor.survival_probability(times)

    # The density of default may be without bound today and after each steep node. So the weight's level there is
    # multiplied by a probability, and only its change since then meets the density.
    steep_nodes = defaulter.steep_nodes
    levels = weight(np.append(0.0, steep_nodes))

    def change(times: Floats) -> Floats:
        return weight(times) - levels[steep_nodes.searchsorted(times)]

    def integrand(times: Floats) -> Floats:
        alive = defaulter.survival_probability(times)
        return np.where(alive > 0, change(times) * defaulter.rate(times) * alive, 0.0)

    graded_nodes = graded_nodes_after(np.append(steep_nodes, survivor.steep_nodes))
    nodes = np.concatenate((pillars, rates.nodes, defaulter.nodes, survivor.nodes, graded_nodes))
    defaulted_by_pillar = -np.expm1(-defaulter.integral(pillars))
    defaulted_by_node = np.append(0.0, -np.expm1(-defaulter.integral(steep_nodes)))
    defaulted_since_node = np.maximum(defaulted_by_pillar[:, None] - defaulted_by_node, 0)
    owed: Floats = running_integral(integrand, pillars, nodes) + defaulted_since_node @ np.diff(levels, prepend=0.0)

    # If both default at the very same time, each is the first with probability ½.
    mass_times, masses = defaulter.point_masses
    other_times, other_masses = survivor.point_masses
    ties = np.isclose(mass_times[:, None], other_times, rtol=1e-12, atol=0) @ other_masses
    owed += (mass_times <= pillars[:, None]) @ (masses * (change(mass_times) + discounted(mass_times) * ties / 2))
    return size * np.diff(owed, prepend=0.0)
