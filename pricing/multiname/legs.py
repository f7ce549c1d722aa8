"""The legs of a CDS on a notional that falls with many defaults: an index, a tranche or a basket.

They are those of a single-name CDS, with the expected outstanding notional in place of the survival probability, and
the growth of the expected loss as the protection. Both legs are linear in those two curves.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy.special import roots_legendre

from pricing.arrays import Floats, Integers
from pricing.engines.payment_groups import time_grid
from pricing.instruments.cds.figures import CdsFigures, cds_figures
from pricing.instruments.cds.schedules import CdsSchedules, TextbookSchedules
from pricing.instruments.cds.trades import CdsTrades
from pricing.rates.curves import Rates

_GAUSS_ROOTS, _GAUSS_WEIGHTS = roots_legendre(5)
_GAUSS_BASIS = np.linalg.inv(np.vander(_GAUSS_ROOTS, increasing=True))
# Turns values at the Gauss points into the slopes there of the polynomial through them.
_GAUSS_DERIVATIVE = polyval(_GAUSS_ROOTS, polyder(_GAUSS_BASIS)).T
# Leaves a quarterly coupon period in one piece.
_PIECES_A_YEAR = 3.5
NOTHING_OUTSTANDING = 1e-12


@dataclass(frozen=True, eq=False)
class LegWeights:
    """One contract's legs as weighted sums of a curve G at the rising `times`. G starts at 0 today."""

    times: Floats
    protection: Floats
    """Σ weight × G = ∫ P dG, the value of receiving each rise in G. P is the discount factor."""
    lost_premium: Floats
    """Σ weight × G is the premium lost if the notional falls by G, net of the accrual paid at each fall."""
    riskless_premium: float
    """The value of a coupon of 1 a year on a notional of 1 that never falls."""
    gauss_columns: Integers
    """Where among the times each piece's Gauss points stand, (pieces, points). The other times end coupon periods."""

    @classmethod
    def of(cls, schedule: CdsSchedules, rates: Rates, nodes: Floats) -> Self:
        """Integrates by parts, so that G needs no density, with a Gauss rule between its `nodes` and the coupons."""
        coupons, accrual = schedule.premium
        period_ends = accrual.times
        edges = np.unique(np.concatenate(([0.0], period_ends, rates.nodes, nodes)))
        edges = time_grid(edges[edges <= period_ends[-1]], _PIECES_A_YEAR)
        half_widths = np.diff(edges)[:, None] / 2
        inner_times = (edges[:-1, None] + half_widths * (1 + _GAUSS_ROOTS)).ravel()
        discounted_weights = (half_widths * _GAUSS_WEIGHTS).ravel() * rates.discount_factor(inner_times)
        forward_rates = rates.rate(inner_times)

        # With a(t) the accrued premium: ∫ a·P dG = [a·P·G] − ∫ (a′ − r·a)·P·G dt over each period.
        periods = np.minimum(period_ends.searchsorted(inner_times), len(period_ends) - 1)
        accrued = accrual.amounts[periods] + accrual.slopes[periods] * (inner_times - accrual.starts[periods])
        inner_lost_premium = discounted_weights * (accrual.slopes[periods] - forward_rates * accrued)
        accrued_at_ends = accrual.amounts + accrual.slopes * (period_ends - accrual.starts)
        accrued_just_after = np.append(accrual.amounts[1:], 0.0)
        end_discounts = rates.discount_factor(period_ends)
        coupon_values = coupons.amounts * rates.discount_factor(coupons.paid)
        end_lost_premium = coupon_values - end_discounts * (accrued_at_ends - accrued_just_after)

        # ∫ P dG = P(T)·G(T) + ∫ r·P·G dt.
        end_protection = np.zeros(len(period_ends))
        end_protection[-1] = end_discounts[-1]

        times = np.concatenate((inner_times, period_ends))
        order = np.argsort(times, kind="stable")
        return cls(
            times[order],
            protection=np.concatenate((discounted_weights * forward_rates, end_protection))[order],
            lost_premium=np.concatenate((inner_lost_premium, end_lost_premium))[order],
            riskless_premium=float(coupon_values.sum()),
            gauss_columns=np.argsort(order)[: len(inner_times)].reshape(-1, len(_GAUSS_ROOTS)),
        )

    def increments(self, curves: Floats) -> Floats:
        """dG at each time, such that Σ f × dG = ∫ f dG, for each row G that is smooth within the pieces."""
        increments = np.zeros(curves.shape)
        by_piece = curves[:, self.gauss_columns]
        increments[:, self.gauss_columns] = (by_piece - by_piece[..., :1]) @ _GAUSS_DERIVATIVE.T * _GAUSS_WEIGHTS
        return increments


class NotionalLegs(NamedTuple):
    """Legs and notionals per unit of original notional. The last axis of each array runs over the trades."""

    protection: Floats
    premium: Floats
    """For a coupon of 1 a year."""
    outstanding: Floats
    """The notional that is left today."""
    lost_now: Floats
    """The loss from names that default now, in a scenario or for a jump to default. It is paid at once."""
    written_down_now: Floats
    """The notional that those names take away, on which the accrued premium is settled."""

    def values(self, contracts: CdsTrades) -> Floats:
        premium = self.premium + contracts.schedules.accrued_at_default * self.written_down_now
        return contracts.notionals * (self.protection + self.lost_now - contracts.coupons * premium)

    def figures(self, contracts: CdsTrades, rates: Rates, trade: int = 0) -> CdsFigures | None:
        """One trade as a CDS on its outstanding notional, or None if nothing is outstanding."""
        outstanding = float(self.outstanding[trade])
        if outstanding < NOTHING_OUTSTANDING:
            return None
        own = contracts.take(np.array([trade]))
        swap = unit_payout_swaps(own.schedules, own.notionals * outstanding, own.coupons)
        unit_legs = np.array([[self.protection[trade]], [self.premium[trade]]]) / outstanding
        return cds_figures(swap, rates, unit_legs)


def unit_payout_swaps(schedules: CdsSchedules, notionals: Floats, coupons: Floats) -> CdsTrades:
    """The terms of trades on many names. Their payout is 1, since the loss given default is in the expected loss."""
    return CdsTrades(schedules, notionals, coupons, np.full(len(notionals), np.nan), np.ones(len(notionals)))


def distinct_schedules(schedules: CdsSchedules) -> Iterator[tuple[CdsSchedules, Integers]]:
    """Each distinct contract among some that start today, with the indices of those that have its dates."""
    terms = [schedules.maturities]
    if isinstance(schedules, TextbookSchedules):
        terms += [schedules.frequencies.astype(np.float64), schedules.accrual_on_default.astype(np.float64)]
    indices_by_terms: dict[tuple[float, ...], list[int]] = {}
    for index, key in enumerate(zip(*(column.tolist() for column in terms), strict=True)):
        indices_by_terms.setdefault(key, []).append(index)
    for indices in indices_by_terms.values():
        yield schedules.take(np.array(indices[:1])), np.array(indices)
