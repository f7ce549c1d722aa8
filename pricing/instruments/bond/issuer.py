"""The issuer of a credit-linked note, whose default is independent of everything else.

Given the issuer's default time u, the note is a claim on the reference entity alone: it ends at u, and then pays the
issuer's recovery if the reference entity is still alive. The note is the mixture of those claims over u, so any engine
can value it under the reference entity's model.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import roots_legendre

from pricing.arrays import NO_TIMES, Floats, ragged_indices
from pricing.credit.credit import Credit
from pricing.credit.model import Model, ModelCredit
from pricing.errors import NotApplicableError
from pricing.instruments.bond.floating import rates_move_with_credit
from pricing.instruments.bond.flows import BondFlows
from pricing.instruments.claim import Claims, RecoveryScheme
from pricing.payments.payments import Leg, Payments, single_trade
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import FloatingPayments, ScaledIntensityPayments, SurvivalPayments, market_recovery

_ROOTS, _ROOT_WEIGHTS = roots_legendre(5)
_LONGEST_PANEL = 0.25
# Panels shrink towards a time from which a hazard rate may be very high or unbounded.
_GRADED_OFFSETS = _LONGEST_PANEL * 0.5 ** np.arange(1, 15)
# A point mass of the issuer is taken this much earlier, so that it comes first if both names default at one time.
_JUST_BEFORE = 1e-8


@dataclass(frozen=True, eq=False)
class Issuer:
    """Its default stops all the note's payments, and recovers `recovery_rate` of the principal outstanding."""

    credit: Credit
    recovery_rate: float


@dataclass(frozen=True, eq=False)
class NoteWithIssuer:
    """The claim of one note under the `model` of its reference entity."""

    flows: BondFlows
    issuer: Issuer
    model: Model

    def claim(self, scheme: RecoveryScheme, recovery_rate: float) -> Claims:
        """The first of the two defaults ends the note."""
        principal = (*self._if_issuer_survives((self.flows.principal,)), self._issuer_recovery())
        coupons = self._if_issuer_survives(self.flows.coupons)
        match scheme:
            case RecoveryScheme.FACE_VALUE:
                recovery = _weighted(self._face_at_reference_default(), recovery_rate)
            case RecoveryScheme.TREASURY_VALUE:
                recovery = _weighted(self._promised_value_at_reference_default(), recovery_rate)
            case RecoveryScheme.MARKET_VALUE:
                # The value just before the default includes what the issuer's own default would recover.
                recovery = market_recovery(principal + coupons, np.array([recovery_rate]))
        return Claims(self.flows.schedules.maturities, principal, coupons, recovery_at_default=recovery)

    def claim_with_safe_principal(self) -> Claims:
        """The reference entity's default stops only the coupons, and the principal stays exposed to the issuer."""
        principal = (*self._if_issuer_survives((self.flows.principal,)), self._issuer_recovery())
        coupons = self._if_issuer_survives(self.flows.coupons)
        return Claims(self.flows.schedules.maturities, _default_free(principal), coupons)

    def _if_issuer_survives(self, leg: Leg) -> Leg:
        return tuple(part.weighted(self.issuer.credit.survival_probability(part.times)) for part in leg)

    def _panel_edges(self) -> Floats:
        """Between these times, the value of the note is a smooth function of the issuer's default time."""
        maturity = self.flows.schedules.maturities.item()
        onsets = np.concatenate(([0.0], _steep_nodes(self.issuer.credit), _steep_nodes(self.model.credit)))
        payment_times = np.append(self.flows.schedules.coupons.paid, self.flows.principal.times)
        nodes = (self.model.nodes, self.issuer.credit.nodes, np.add.outer(onsets, _GRADED_OFFSETS).ravel())
        events = np.unique(np.concatenate(([0.0], payment_times, *nodes)))
        events = events[events <= maturity]
        gaps = np.diff(events)
        counts = np.ceil(gaps / _LONGEST_PANEL).astype(np.int64)
        gap, place = ragged_indices(counts)
        return np.append(events[gap] + gaps[gap] * place / counts[gap], maturity)

    @cached_property
    def _issuer_defaults(self) -> tuple[Floats, Floats]:
        """Times at which the issuer may default, and their probabilities: Gauss points, then the point masses."""
        credit = self.issuer.credit
        edges = self._panel_edges()
        widths = np.diff(edges)[:, None]
        points = edges[:-1, None] + widths * (1 + _ROOTS) / 2
        densities = np.nan_to_num(credit.rate(points) * credit.survival_probability(points))
        probabilities = densities * widths * _ROOT_WEIGHTS / 2

        mass_times, masses = credit.point_masses
        is_in_time = mass_times <= edges[-1]
        mass_times = mass_times[is_in_time]
        masses = masses[is_in_time]
        panel_probabilities = -np.diff(credit.survival_probability(edges))
        np.subtract.at(panel_probabilities, edges.searchsorted(mass_times) - 1, masses)
        # Each panel gets its exact probability, even where the density is unbounded.
        probabilities += (panel_probabilities - probabilities.sum(axis=1))[:, None] * _ROOT_WEIGHTS / 2

        times = np.append(points, mass_times - _JUST_BEFORE)
        probabilities = np.append(probabilities, masses)
        return times[probabilities != 0], probabilities[probabilities != 0]

    def _principal_at(self, times: Floats) -> Floats:
        return _sums_after(self.flows.principal.times, self.flows.principal.amounts, times)

    def _issuer_recovery(self) -> SurvivalPayments:
        times, probabilities = self._issuer_defaults
        amounts = self.issuer.recovery_rate * self._principal_at(times) * probabilities
        return SurvivalPayments(*single_trade(times, amounts, times))

    def _face_at_reference_default(self) -> Leg:
        """Each part of the principal is covered until it is repaid, or until the issuer defaults if that is sooner."""
        times, probabilities = self._issuer_defaults
        until_issuer_default = DefaultPayments(*single_trade(times, self._principal_at(times) * probabilities, 0, 0))
        return (*self._if_issuer_survives((self.flows.outstanding,)), until_issuer_default)

    def _promised_value_at_reference_default(self) -> Leg:
        """The default-free value of what is still promised, paid if the reference entity defaults first.

        Each promised payment is made, or lost to the issuer's default, or lost to the reference entity's. So the last
        of these is the default-free value less the other two.
        """
        promised = (self.flows.principal, *self.flows.coupons)
        made_or_lost = (*self._if_issuer_survives(promised), *self._promised_value_at_issuer_default(promised))
        return (*_default_free(promised), *_weighted(made_or_lost, -1.0))

    def _promised_value_at_issuer_default(self, promised: Leg) -> Leg:
        if rates_move_with_credit(self.model):
            return tuple(lost for part in promised for lost in self._lost_to_issuer(part))
        # With independent rates, the promised payments can be replaced by their forward value.
        rates = self.model.rates
        times, probabilities = self._issuer_defaults
        due_times = np.append(self.flows.schedules.coupons.paid, self.flows.principal.times)
        amounts = np.append(self.flows.projected_coupons(rates), self.flows.principal.amounts)
        present_values = _sums_after(due_times, amounts * rates.discount_factor(due_times), times)
        forward_values = present_values / rates.discount_factor(times)
        return (SurvivalPayments(*single_trade(times, forward_values * probabilities, times)),)

    def _lost_to_issuer(self, promised: Payments) -> Leg:
        """Each payment once for each earlier default time of the issuer, if the reference entity survives to it."""
        default_times, probabilities = self._issuer_defaults
        default, entry = np.nonzero(default_times[:, None] < promised.times)
        times = default_times[default]
        due = promised.times[entry]
        amounts = promised.amounts[entry] * probabilities[default]
        if isinstance(promised, SurvivalPayments):
            return (SurvivalPayments(*single_trade(times, amounts, due)),)
        if not isinstance(promised, FloatingPayments):
            raise NotApplicableError(
                "A note with an issuer and a floor or a cap has no treasury_value where the rates move with the credit."
            )
        # A floating coupon is worth 1 lent from its fixing, less 1 at its end.
        fixings = promised.fixings[entry]
        loans = amounts * self._rest_of_period_factors(np.minimum(fixings, times), times, due)
        lent = SurvivalPayments(*single_trade(times, loans, np.maximum(fixings, times)))
        interest_so_far = FloatingPayments(*single_trade(times, loans, fixings)).take(fixings < times)
        return lent, interest_so_far, SurvivalPayments(*single_trade(times, -amounts, due))

    def _rest_of_period_factors(self, fixings: Floats, times: Floats, ends: Floats) -> Floats | float:
        """A loan at a rate fixed until `ends`, over one fixed only until `times`, both on survival to `times`.

        They differ only by a covariance within the period, of about 1e-7 of face. Without a formula it is left out.
        """
        with suppress(NotApplicableError):
            covariance_after = self.model.covariance_after
            return np.exp(covariance_after(fixings, times, ends) - covariance_after(fixings, times, times))
        return 1.0


def _sums_after(due_times: Floats, amounts: Floats, times: Floats) -> Floats:
    """For each of the times, the sum of the amounts that are due later."""
    order = np.argsort(due_times)
    later_sums = np.append(np.cumsum(amounts[order][::-1])[::-1], 0.0)
    return later_sums[due_times[order].searchsorted(times, "right")]


def _steep_nodes(credit: ModelCredit) -> Floats:
    with suppress(NotApplicableError):
        return credit.steep_nodes
    return NO_TIMES


def _weighted(leg: Leg, weight: float) -> Leg:
    return tuple(part.weighted(weight) for part in leg)


def _default_free(leg: Leg) -> Leg:
    return tuple(ScaledIntensityPayments.of(part, 0.0) for part in leg)
