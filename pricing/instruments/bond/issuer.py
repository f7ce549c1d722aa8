"""The issuer of a credit-linked note, whose default is independent of everything else."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit
from pricing.payments.payments import Leg, single_trade
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments

_PIECES_A_YEAR = 12
# Gauss's two points, on which a straight line or a pair of payments is right to fourth order in the piece's length.
_POINTS = 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3)


@dataclass(frozen=True, eq=False)
class Issuer:
    """Weighs one note's payments so that any engine can value them under the reference entity's model alone."""

    credit: Credit
    recovery_rate: float
    nodes: Floats
    """Those of that model."""

    def if_alive(self, leg: Leg) -> Leg:
        return tuple(part.weighted(self.credit.survival_probability(part.times)) for part in leg)

    def _pieces(self, face: DefaultPayments) -> tuple[Floats, Floats, Floats]:
        """Their edges, their Gauss points (2, pieces), and the principal outstanding in each."""
        end = face.times.max()
        edges = np.unique(
            np.concatenate((np.arange(0, end, 1 / _PIECES_A_YEAR), face.times, self.nodes, self.credit.nodes)).round(12)
        )
        edges = np.append(edges[edges < end - 1e-9], end)
        points = edges[:-1] + _POINTS * np.diff(edges)
        return edges, points, face.amounts @ (points[0] < face.times[:, None])

    def if_alive_at_default(self, face: DefaultPayments) -> DefaultPayments:
        """The principal at the reference entity's default, if the issuer is still there to pay."""
        edges, points, principal = self._pieces(face)
        early, late = principal * self.credit.survival_probability(points)
        slopes = (late - early) / (points[1] - points[0])
        amounts = early - slopes * (points[0] - edges[:-1])
        return DefaultPayments(*single_trade(edges[1:], amounts, edges[:-1], slopes))

    def recovery(self, face: DefaultPayments) -> SurvivalPayments:
        """The issuer's recovery of principal at its own default, as payments on the reference entity's survival."""
        edges, points, principal = self._pieces(face)
        density = np.abs(self.credit.rate(points)) * self.credit.survival_probability(points) + 1e-300
        chances = -np.diff(self.credit.survival_probability(edges)) * density / density.sum(axis=0)
        amounts = self.recovery_rate * principal * chances
        return SurvivalPayments(*single_trade(points.ravel(), amounts.ravel(), points.ravel()))
