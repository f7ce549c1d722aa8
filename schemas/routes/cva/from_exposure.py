"""cva/from-exposure."""

import numpy as np
from pydantic import Field

from pricing.counterparty.from_exposure import NEVER_DEFAULTS, ExposureProfile, adjustments_from_exposure
from schemas.core.base import Input
from schemas.core.limits import ReplySize
from schemas.core.scalars import NonNegativeAmount
from schemas.core.scope import Scope, column
from schemas.core.times import Point
from schemas.market.parties import AdjustmentReply, CvaProfile, Party
from schemas.market.requests import MarketRequest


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

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(len(CvaProfile.model_fields) * len(self.exposure.pillars), "exposure")

    def _profiles(self, scope: Scope) -> tuple[ExposureProfile, ExposureProfile]:
        """The positive exposure and the negative one."""
        with scope.at("exposure"):
            pillars = scope.times(self.exposure.pillars, "pillars", from_zero=len(self.exposure.pillars) > 1)
            negative = self.exposure.expected_negative_exposure
            if negative is None and self.own:
                scope.warn("no_negative_exposure", "Without it the DVA is 0.", "expected_negative_exposure")
            if negative and any(negative) and not self.own:
                scope.warn_unused("without own we never default, so the DVA is 0", "expected_negative_exposure")
            owed_to_us = column(self.exposure.expected_exposure, pillars, "expected_exposure")
            owed_by_us = np.zeros(len(pillars))
            if negative is not None:
                owed_by_us = column(negative, pillars, "expected_negative_exposure")
        return ExposureProfile(pillars, owed_to_us), ExposureProfile(pillars, owed_by_us)

    def reply(self, scope: Scope) -> CvaFromExposureReply:
        rates = self.build_rates(scope)
        positive, negative = self._profiles(scope)
        horizon = float(positive.pillars[-1])
        with scope.at("counterparty"):
            counterparty = self.counterparty.build_independent(scope, rates, horizon)
        with scope.at("own"):
            own = self.own.build_independent(scope, rates, horizon) if self.own else NEVER_DEFAULTS

        adjustments = adjustments_from_exposure(positive, negative, rates, counterparty, own)

        return CvaFromExposureReply(
            cva=adjustments.cva,
            dva=adjustments.dva,
            bilateral_cva=adjustments.bilateral_cva,
            unilateral_cva=adjustments.unilateral_cva,
            unilateral_dva=adjustments.unilateral_dva,
            profile=CvaProfile(
                times=positive.pillars.tolist(),
                expected_exposure=positive.amounts.tolist(),
                expected_negative_exposure=negative.amounts.tolist(),
                cva=adjustments.cva_by_period.tolist(),
                dva=adjustments.dva_by_period.tolist(),
            ),
        )
