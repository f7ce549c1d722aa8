"""Tranches by formula: each is the difference of two base tranches, each priced at its own correlation."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.errors import NotApplicableError
from pricing.instruments.cds.trades import CdsTrades
from pricing.market.pool import BaseCorrelationCurve
from pricing.multiname.legs import NOTHING_OUTSTANDING, NotionalLegs, distinct_schedules
from pricing.multiname.live_pool import LivePool
from pricing.multiname.loss.factor import HIGHEST_CORRELATION
from pricing.multiname.name_curves import NameCurves
from pricing.multiname.pool_trades import NameResponse
from pricing.multiname.tranches.base_tranches import BaseRisk, BaseTranchePricer, outstanding_notional, tranche_loss
from pricing.numerics.units import PER_CENT

# Each source of numerical error is held to this share of the tranche's notional. Their sum stays well under 2e-5.
_TOLERANCE = 2e-6
_LEAST_TOLERANCE = 1e-12


def tolerance_for(width: float) -> float:
    """The error allowed in a base tranche that bounds a tranche of that width, as a share of the pool."""
    return max(_TOLERANCE * width, _LEAST_TOLERANCE)


@dataclass(frozen=True, eq=False)
class TrancheTerms:
    """The points are shares of the pool's original notional, and the contracts' notionals the tranches' original."""

    contracts: CdsTrades
    attachments: Floats
    detachments: Floats

    def __len__(self) -> int:
        return len(self.attachments)

    @property
    def widths(self) -> Floats:
        return self.detachments - self.attachments

    def take(self, trades: Integers) -> "TrancheTerms":
        return TrancheTerms(self.contracts.take(trades), self.attachments[trades], self.detachments[trades])

    def lost(self, loss: float) -> Floats:
        """The share of each tranche that a loss of the pool has used up."""
        return (tranche_loss(self.detachments, loss) - tranche_loss(self.attachments, loss)) / self.widths

    def outstanding(self, loss: float, recovered: float) -> Floats:
        """The share of each tranche that is left after the pool has lost and recovered these amounts."""
        below_detachment = outstanding_notional(self.detachments, loss, recovered)
        below_attachment = outstanding_notional(self.attachments, loss, recovered)
        shares = (below_detachment - below_attachment) / self.widths
        return np.where(shares * self.widths < NOTHING_OUTSTANDING, 0.0, np.minimum(shares, 1.0))

    def with_legs(self, live: LivePool, protection: Floats, premium: Floats) -> NotionalLegs:
        """Adds to the legs what is outstanding, and what the names that default now have just taken."""
        loss = live.settled_loss + live.loss_now
        outstanding = self.outstanding(loss, live.settled_recovery + live.recovery_now)
        return NotionalLegs(
            protection=np.where(outstanding > 0, protection, 0.0),
            premium=np.where(outstanding > 0, premium, 0.0),
            outstanding=outstanding,
            lost_now=self.lost(loss) - self.lost(live.settled_loss),
            written_down_now=self.outstanding(live.settled_loss, live.settled_recovery) - outstanding,
        )


class TrancheLegs(NamedTuple):
    legs: NotionalLegs
    expected_losses: Floats
    """From today to maturity, as shares of the original tranches."""
    largest_falls: Floats
    """The most by which each tranche's expected loss ever lies under zero, or under its value at an earlier time."""


class _SameDates(NamedTuple):
    """Tranches with one schedule, as differences of the base tranches at their points."""

    pricer: BaseTranchePricer
    trades: Integers
    base_tranches: list[tuple[float, float, float]]
    """The strike, the correlation and the tolerance of each."""
    lower: Integers
    upper: Integers
    widths: Floats

    def per_tranche(self, by_base_tranche: Floats) -> Floats:
        """Takes the differences along the first axis, per unit of the tranches' notionals, and puts that axis last."""
        differences = by_base_tranche[self.upper] - by_base_tranche[self.lower]
        return np.moveaxis(differences, 0, -1) / self.widths


@dataclass(frozen=True, eq=False)
class TrancheFormula:
    terms: TrancheTerms
    live: LivePool
    correlations: BaseCorrelationCurve

    @cached_property
    def _groups(self) -> list[_SameDates]:
        if self.correlations.correlations.max() > HIGHEST_CORRELATION:
            detail = f"The formula takes correlations up to {HIGHEST_CORRELATION:g}. Use the method monte_carlo."
            raise NotApplicableError(detail)
        groups = []
        for schedule, trades in distinct_schedules(self.terms.contracts.schedules):
            points = np.concatenate((self.terms.attachments[trades], self.terms.detachments[trades]))
            strikes, strike_index = np.unique(points, return_inverse=True)
            widths = self.terms.widths[trades]
            thinnest = np.ones(len(strikes))
            np.minimum.at(thinnest, strike_index, np.tile(widths, 2))
            tolerances = map(tolerance_for, thinnest.tolist())
            base_tranches = zip(strikes.tolist(), self.correlations.at(strikes).tolist(), tolerances, strict=True)
            lower, upper = strike_index.reshape(2, -1)
            pricer = BaseTranchePricer(self.live, schedule)
            groups.append(_SameDates(pricer, trades, list(base_tranches), lower, upper, widths))
        return groups

    def legs(self) -> TrancheLegs:
        figures = np.empty((3, len(self.terms)))
        largest_falls = np.empty(len(self.terms))
        for group in self._groups:
            base_legs = [group.pricer.legs(*base_tranche) for base_tranche in group.base_tranches]
            sums = np.array([(legs.protection, legs.premium, legs.expected_loss) for legs in base_legs])
            figures[:, group.trades] = group.per_tranche(sums)
            profiles = group.per_tranche(np.array([legs.loss_profile for legs in base_legs]))
            highest_so_far = np.maximum(np.maximum.accumulate(profiles), 0.0)
            largest_falls[group.trades] = (highest_so_far - profiles).max(axis=0)
        protection, premium, expected_losses = figures
        return TrancheLegs(self.terms.with_legs(self.live, protection, premium), expected_losses, largest_falls)

    @cached_property
    def _base_risks(self) -> list[list[BaseRisk]]:
        return [[group.pricer.risk(*base_tranche) for base_tranche in group.base_tranches] for group in self._groups]

    def _in_money(self, leg_changes: list[list[Floats]]) -> Floats:
        """From changes in the two legs, by group and base tranche, to changes in each trade's value."""
        changes = np.empty((*leg_changes[0][0].shape, len(self.terms)))
        for group, by_base_tranche in zip(self._groups, leg_changes, strict=True):
            changes[..., group.trades] = group.per_tranche(np.array(by_base_tranche))
        contracts = self.terms.contracts
        in_money: Floats = contracts.notionals * (changes[0] - contracts.coupons * changes[1])
        return in_money

    def response(self) -> NameResponse:
        def changes(curves: NameCurves) -> Floats:
            return self._in_money([[risk.changes(curves) for risk in risks] for risks in self._base_risks])

        jumps = self._in_money([[risk.after_default for risk in risks] for risks in self._base_risks])
        return NameResponse(changes, jumps)

    def correlation01(self) -> Floats:
        """The change in each value for 0.01 on all the correlations."""
        return PER_CENT * self._in_money([[risk.by_correlation for risk in risks] for risks in self._base_risks])
