"""cva/from-exposure."""

import numpy as np
from pydantic import Field

from pricing.counterparty.from_exposure import ExposureProfile, expected_losses
from pricing.credit.credit import Credit, HazardCurve
from pricing.rates.curves import Rates
from schemas.core.base import Input
from schemas.core.scalars import NonNegativeAmount
from schemas.core.scope import Scope, column
from schemas.core.times import Point
from schemas.market.parties import AdjustmentReply, CvaProfile, Party
from schemas.market.requests import MarketRequest

_NEVER_DEFAULTS = HazardCurve.constant(0.0)


class ExposureCurve(Input):
    """Undiscounted profiles: linear between pillars, level before the first, and over at the last."""

    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates. The first may be today."""
    expected_exposure: list[NonNegativeAmount]
    """What the counterparty owes us on average, in money, one for each pillar."""
    expected_negative_exposure: list[NonNegativeAmount] | None = None
    """What we owe the counterparty on average, in money and positive. Left out, the DVA is 0."""


class CvaFromExposureReply(AdjustmentReply):
    """The adjustments for both parties' defaults."""

    profile: CvaProfile
    """At the exposure's pillars."""


class CvaFromExposureRequest(MarketRequest[CvaFromExposureReply]):
    """Compute CVA and DVA from an exposure profile.

    Default can come at any time, and is independent of the exposure.
    """

    route = "cva/from-exposure"
    operation_id = "compute_cva_from_exposure"
    reply_type = CvaFromExposureReply

    counterparty: Party
    """Whose default costs us the CVA."""
    own: Party | None = None
    """Ourselves. Left out, we never default."""
    exposure: ExposureCurve
    """The expected exposures."""

    def _profiles(self, scope: Scope) -> tuple[ExposureProfile, ExposureProfile]:
        with scope.at("exposure"):
            pillars = scope.times(self.exposure.pillars, "pillars", from_zero=len(self.exposure.pillars) > 1)
            negative = self.exposure.expected_negative_exposure
            if negative is None and self.own:
                scope.warn("no_negative_exposure", "Without it the DVA is 0.", "expected_negative_exposure")
            if negative and any(negative) and not self.own:
                scope.warn_unused("without own we never default, so the DVA is 0", "expected_negative_exposure")
            return (
                ExposureProfile(pillars, column(self.exposure.expected_exposure, pillars, "expected_exposure")),
                ExposureProfile(
                    pillars,
                    np.zeros(len(pillars))
                    if negative is None
                    else column(negative, pillars, "expected_negative_exposure"),
                ),
            )

    def _party(self, scope: Scope, member: str, rates: Rates, horizon: float) -> tuple[Credit, float]:
        party: Party | None = getattr(self, member)
        if party is None:
            return _NEVER_DEFAULTS, 0.0
        with scope.at(member):
            return party.independent_curve(scope, rates, horizon), party.loss_rate()

    def reply(self, scope: Scope) -> CvaFromExposureReply:
        rates, (positive, negative) = self.build_rates(scope), self._profiles(scope)
        counterparty, their_loss = self._party(scope, "counterparty", rates, float(positive.pillars[-1]))
        own, our_loss = self._party(scope, "own", rates, float(positive.pillars[-1]))
        cva = their_loss * expected_losses(positive, rates, counterparty, own)
        dva = our_loss * expected_losses(negative, rates, own, counterparty)
        return CvaFromExposureReply(
            cva=cva.sum(),
            dva=dva.sum(),
            bilateral_cva=cva.sum() - dva.sum(),
            unilateral_cva=their_loss * expected_losses(positive, rates, counterparty, _NEVER_DEFAULTS).sum(),
            unilateral_dva=our_loss * expected_losses(negative, rates, own, _NEVER_DEFAULTS).sum(),
            profile=CvaProfile(
                times=positive.pillars.tolist(),
                expected_exposure=positive.amounts.tolist(),
                expected_negative_exposure=negative.amounts.tolist(),
                cva=cva.tolist(),
                dva=dva.tolist(),
            ),
        )
