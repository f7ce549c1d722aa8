"""The legs of base tranches [0, K] under the one-factor Gaussian copula. Amounts are shares of the original pool.

With L the pool's loss and Y its recovered amount, the base tranche has lost min(L, K), and has
K − min(L, K) − (Y − 1 + K)⁺ outstanding: losses take notional from the bottom, and recoveries from the top.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.multiname.legs import LegWeights
from pricing.multiname.live_pool import LivePool
from pricing.multiname.loss.capped_sum import CappedSum
from pricing.multiname.loss.factor import default_cutoffs
from pricing.multiname.loss.panels import Panel, panels_between, refine, sample_times, weights_on_samples
from pricing.multiname.name_curves import NameCurves

# With more kinks than this each is slight, and panels are cut only where their error asks for it.
_MOST_KINKS = 24
# A panel's estimate of its own error takes the function to be smooth, and is too low across a kink.
_TOLERANCE_SHARE_ACROSS_KINKS = 0.05
_PROBE_SHARES_OF_LIFE = np.array([0.2, 1.0])
# The derivative by the correlation divides by √ρ.
_LEAST_CORRELATION_FOR_RISK = 1e-5
_RISK_TOLERANCE_MULTIPLE = 4
_ROUNDING = 1e-14

# A curve G that starts at 0 enters a tranche by three sums, which are the last axis of the arrays here.
PROTECTION, LOST_PREMIUM, AT_MATURITY = range(3)


def tranche_loss(strike: FloatsLike, loss: FloatsLike) -> Floats:
    return np.asarray(np.minimum(loss, strike))


def outstanding_notional(strike: FloatsLike, loss: FloatsLike, recovered: FloatsLike) -> Floats:
    retired = np.maximum(recovered - 1 + strike, 0.0)
    return np.asarray(strike - tranche_loss(strike, loss) - retired)


class BaseLegs(NamedTuple):
    protection: float
    premium: float
    """For a coupon of 1 a year."""
    expected_loss: float
    """From today to maturity."""
    loss_profile: Floats
    """The expected loss from today to each of the pricer's `profile_times`."""


@dataclass(frozen=True, eq=False)
class _Growth:
    """The three sums of G(t) = E[min(S(t), cap)], where S adds up an amount for each name that defaults by t."""

    sums: Floats
    profile: Floats
    panels: list[Panel] | None = None
    """None where the cap is never or always reached, so that G needs no copula."""


@dataclass(frozen=True, eq=False)
class _GrowthRisk:
    """How those three sums respond, with the shape (names, 3), or (3,) for the correlation."""

    changes: Callable[[NameCurves], Floats]
    after_default: Floats
    """The change if a name defaults now, leaving out the rise in G that comes at once."""
    by_correlation: Floats


class BaseRisk(NamedTuple):
    """Changes in the protection leg and in the premium leg, which are the first axis of each array."""

    changes: Callable[[NameCurves], Floats]
    """(2, names): to first order, if each name alone moved to its curve among those given."""
    after_default: Floats
    """(2, names): if each name defaulted now, with the loss and the accrued premium that are settled at once."""
    by_correlation: Floats
    """(2,): the derivatives."""


class BaseTranchePricer:
    """Prices the base tranches of one pool on one contract's dates. A `tolerance` is in shares of the pool."""

    def __init__(self, live: LivePool, schedule: CdsSchedules) -> None:
        self._live = live
        self._accrued_at_default = schedule.accrued_at_default.item()
        self._leg_weights = LegWeights.of(schedule, live.rates, live.curves.integration_nodes)
        self._maturity = float(self._leg_weights.times[-1])
        kinks = live.curves.kinks
        self._panel_tolerance_share = 1.0
        if np.count_nonzero(kinks < self._maturity) > _MOST_KINKS:
            kinks = live.curves.point_mass_edges
            self._panel_tolerance_share = _TOLERANCE_SHARE_ACROSS_KINKS
        self._first_panels = panels_between(kinks, self._maturity)
        self.profile_times = sample_times(self._first_panels)

        self._loss = live.settled_loss + live.loss_now
        self._recovered = live.settled_recovery + live.recovery_now
        self._name_losses = live.name_weights * (1 - live.recovery_rates)
        self._name_recoveries = live.name_weights * live.recovery_rates
        self._weights_by_panels: dict[tuple[Panel, ...], Floats] = {}
        self._growths: dict[tuple[bool, float, float, float], _Growth] = {}

    def legs(self, strike: float, correlation: float, tolerance: float) -> BaseLegs:
        lost = self._growth(True, strike - self._loss, correlation, tolerance)
        written_down = lost.sums[LOST_PREMIUM]
        if self._recoveries_reach(strike):
            # (Y − cap)⁺ = Y − min(Y, cap)
            recovered = self._growth(False, np.inf, correlation, tolerance)
            above_strike = self._growth(False, 1 - strike - self._recovered, correlation, tolerance)
            written_down += recovered.sums[LOST_PREMIUM] - above_strike.sums[LOST_PREMIUM]
        outstanding = float(outstanding_notional(strike, self._loss, self._recovered))
        premium = outstanding * self._leg_weights.riskless_premium - written_down
        return BaseLegs(float(lost.sums[PROTECTION]), float(premium), float(lost.sums[AT_MATURITY]), lost.profile)

    def risk(self, strike: float, correlation: float, tolerance: float) -> BaseRisk:
        lost = self._growth_risk(True, strike - self._loss, correlation, tolerance)
        retired: list[tuple[float, _GrowthRisk]] = []
        if self._recoveries_reach(strike):
            retired.append((1.0, self._growth_risk(False, np.inf, correlation, tolerance)))
            retired.append((-1.0, self._growth_risk(False, 1 - strike - self._recovered, correlation, tolerance)))

        def leg_changes(sums_of: Callable[[_GrowthRisk], Floats]) -> Floats:
            loss_sums = sums_of(lost)
            written_down = loss_sums + sum(sign * sums_of(part) for sign, part in retired)
            return np.array([loss_sums[..., PROTECTION], -written_down[..., LOST_PREMIUM]])

        loss_after = self._loss + self._name_losses
        recovered_after = self._recovered + self._name_recoveries
        lost_now = tranche_loss(strike, loss_after) - tranche_loss(strike, self._loss)
        outstanding = outstanding_notional(strike, self._loss, self._recovered)
        written_down_now = outstanding - outstanding_notional(strike, loss_after, recovered_after)
        premium_now = written_down_now * (self._accrued_at_default - self._leg_weights.riskless_premium)
        return BaseRisk(
            changes=lambda curves: leg_changes(lambda part: part.changes(curves)),
            after_default=leg_changes(lambda part: part.after_default) + np.array([lost_now, premium_now]),
            by_correlation=leg_changes(lambda part: part.by_correlation),
        )

    def _recoveries_reach(self, strike: float) -> bool:
        most_recovered = self._recovered + self._live.copies * self._name_recoveries.sum()
        return bool(most_recovered > 1 - strike + _ROUNDING)

    def _sizes(self, of_losses: bool) -> Floats:
        return self._name_losses if of_losses else self._name_recoveries

    def _linear_sizes(self, sizes: Floats, cap: float) -> Floats | None:
        """If min(S, cap) is linear in the defaults, what each entry of the pool adds to it."""
        totals = self._live.copies * sizes
        if cap <= _ROUNDING:
            return np.zeros(len(sizes))
        return totals if cap >= totals.sum() - _ROUNDING else None

    def _growth(self, of_losses: bool, cap: float, correlation: float, tolerance: float) -> _Growth:
        key = (of_losses, cap, correlation, tolerance)
        if key not in self._growths:
            self._growths[key] = self._compute_growth(self._sizes(of_losses), cap, correlation, tolerance)
        return self._growths[key]

    def _compute_growth(self, sizes: Floats, cap: float, correlation: float, tolerance: float) -> _Growth:
        if cap <= _ROUNDING:
            return _Growth(np.zeros(3), np.zeros(len(self.profile_times)))
        linear_sizes = self._linear_sizes(sizes, cap)
        if linear_sizes is not None:
            profile = linear_sizes @ self._live.curves.default_probabilities(self.profile_times)
            return _Growth(linear_sizes @ self._sums_by_name, profile)
        capped = CappedSum.of(sizes, self._live.copies, cap, correlation, tolerance, self._probe_cutoffs)
        profile = capped.values(self._first_cutoffs)
        panels, values = refine(
            self._first_panels,
            profile,
            lambda times: capped.values(self._cutoffs(times)),
            self._panel_tolerance_share * tolerance,
        )
        return _Growth(self._sample_weights(panels) @ values, profile, panels)

    def _growth_risk(self, of_losses: bool, cap: float, correlation: float, tolerance: float) -> _GrowthRisk:
        sizes = self._sizes(of_losses)
        linear_sizes = self._linear_sizes(sizes, cap)
        if linear_sizes is not None:
            by_name = linear_sizes[:, None]
            return _GrowthRisk(
                changes=lambda curves: by_name * (self._sums_on(curves) - self._sums_by_name),
                after_default=-by_name * self._sums_by_name,
                by_correlation=np.zeros(3),
            )

        panels = self._growth(of_losses, cap, correlation, tolerance).panels
        assert panels is not None
        times = sample_times(panels)
        weights = self._sample_weights(panels).T
        correlation = max(correlation, _LEAST_CORRELATION_FOR_RISK)
        tolerance *= _RISK_TOLERANCE_MULTIPLE
        capped = CappedSum.of(sizes, self._live.copies, cap, correlation, tolerance, self._probe_cutoffs)
        slopes = capped.slopes(self._cutoffs(times))
        probabilities = self._live.curves.default_probabilities(times)
        at_once = np.minimum(sizes, cap)[:, None]
        return _GrowthRisk(
            changes=lambda curves: (
                (slopes.by_probability * (curves.default_probabilities(times) - probabilities)) @ weights
            ),
            after_default=(slopes.after_default - at_once - slopes.values) @ weights,
            by_correlation=slopes.by_correlation @ weights,
        )

    def _cutoffs(self, times: Floats) -> Floats:
        return default_cutoffs(self._live.curves.cumulative_hazards(times))

    @cached_property
    def _first_cutoffs(self) -> Floats:
        return self._cutoffs(self.profile_times)

    @cached_property
    def _probe_cutoffs(self) -> Floats:
        return self._first_cutoffs[:, self.profile_times.searchsorted(_PROBE_SHARES_OF_LIFE * self._maturity)]

    @cached_property
    def _sum_weights(self) -> Floats:
        """(3, times), at the times of the leg weights."""
        at_maturity = np.zeros(len(self._leg_weights.times))
        at_maturity[-1] = 1.0
        return np.array([self._leg_weights.protection, self._leg_weights.lost_premium, at_maturity])

    def _sums_on(self, curves: NameCurves) -> Floats:
        """The three sums of each name's default probability, (names, 3)."""
        return curves.default_probabilities(self._leg_weights.times) @ self._sum_weights.T

    @cached_property
    def _sums_by_name(self) -> Floats:
        return self._sums_on(self._live.curves)

    def _sample_weights(self, panels: list[Panel]) -> Floats:
        """(3, samples), at the panels' sample times."""
        key = tuple(panels)
        if key not in self._weights_by_panels:
            self._weights_by_panels[key] = weights_on_samples(panels, self._leg_weights.times, self._sum_weights)
        return self._weights_by_panels[key]
