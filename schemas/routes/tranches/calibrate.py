"""tranches/calibrate."""

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.multiname.tranches.calibration import QuotedTranches, calibrate_tranches
from schemas.core.base import Output
from schemas.core.columns import nullable
from schemas.core.limits import ReplySize
from schemas.core.scalars import NonNegativeRate, Spread
from schemas.core.scope import Scope
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.market.credits.cds_quotes import Upfront
from schemas.routes.many_names import PoolReply, hazard_multipliers
from schemas.routes.tranches.common import TranchePoolRequest, TrancheRisk, tranche_risks
from schemas.terms.cds import CdsStyle
from schemas.trades.multiname.contract import warn_of_pool_conventions
from schemas.trades.multiname.tranche import TranchePoints, read_points

_SAME_POINT = 1e-12
_VALUES_A_QUOTE = 5
_FORMS = "A tranche is quoted by a par_spread, or by an upfront and a coupon."


class TrancheQuote(TranchePoints):
    """The price of one tranche, per unit of its outstanding notional."""

    par_spread: Spread | None = None
    """The coupon at which the upfront is zero, as a decimal."""
    upfront: Upfront | None = None
    """A fraction of notional, positive when the buyer pays. It needs the coupon."""
    coupon: NonNegativeRate | None = None
    """The running premium that the upfront goes with, as a decimal."""

    def coupon_and_upfront(self, index: int) -> tuple[float, float]:
        """A par spread is a coupon whose upfront is zero. `index` is the quote's place in the list, for errors."""
        if self.par_spread is not None:
            for member in filter(self.sent, ("upfront", "coupon")):
                raise InputError(f"It clashes with par_spread. {_FORMS}", "quotes", index, member, code="conflict")
            return self.par_spread, 0.0
        if self.upfront is None or self.coupon is None:
            raise InputError(_FORMS, "quotes", index, "upfront" if self.upfront is None else "coupon", code="missing")
        return self.coupon, self.upfront


class CalibratedCorrelations(Output):
    """Base correlations, which can be posted back as they are."""

    detachments: list[float]
    """The quotes' detachments, but for one at 1."""
    correlations: list[float]
    """The correlation of the base tranche from 0 to each."""


class TrancheCalibrationReply(PoolReply):
    """The correlations that tranche quotes imply. Each list has an entry for each quote."""

    base_correlations: CalibratedCorrelations | None
    """They give back every quote but that of a tranche up to 1. Null if that is the only one."""
    compound_correlations: list[float | None]
    """The lowest single correlation that gives the quote; null where none does."""
    upfronts: list[float]
    """The upfront at the base correlations, for the quote's coupon or par spread."""
    par_spreads: list[float | None]
    """The par spread at the base correlations, as a decimal."""
    risk: list[TrancheRisk] | None = None
    """On request: the risk of each quoted tranche, bought with a notional of 1, at the base correlations."""


class TrancheCalibrationRequest(CdsStyle, TranchePoolRequest[TrancheCalibrationReply]):
    """Imply correlations from tranche quotes.

    Gives the base correlations, to price other tranches with, and each quote's compound correlation.
    """

    route = "tranches/calibrate"
    operation_id = "calibrate_tranches"
    reply_type = TrancheCalibrationReply

    maturity: Point
    """Of all the tranches: a date or a tenor, or years in the textbook convention."""
    quotes: list[TrancheQuote] = Field(min_length=1)
    """Tranches that adjoin, from 0 up. Those that settled defaults have used up are left out."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(self.quote_count + len(self.quotes) * (_VALUES_A_QUOTE + self.risk_values), "quotes")

    def reply(self, scope: Scope) -> TrancheCalibrationReply:
        scope.check_limit("pillars", len(self.quotes), "quotes")
        pool, market = self.build_pool(scope)
        warn_of_pool_conventions(scope, self.chosen_convention(scope), pool, self.credits)
        coupons, upfronts = np.array([quote.coupon_and_upfront(index) for index, quote in enumerate(self.quotes)]).T
        quotes = QuotedTranches(
            self.schedules(scope, [self.maturity], lambda _: ("maturity",)),
            self._points(),
            coupons,
            upfronts,
            is_par_spread=np.array([quote.par_spread is not None for quote in self.quotes]),
        )

        calibration = calibrate_tranches(pool, quotes, market, scope.executor, with_risk=self.risk)

        scope.add_warnings(calibration.notices)
        curve = calibration.base_correlations
        base_correlations = None
        if curve is not None:
            base_correlations = CalibratedCorrelations(
                detachments=curve.detachments.tolist(), correlations=curve.correlations.tolist()
            )
        return TrancheCalibrationReply(
            base_correlations=base_correlations,
            compound_correlations=nullable(calibration.compound_correlations),
            upfronts=calibration.upfronts.tolist(),
            par_spreads=nullable(calibration.par_spreads),
            hazard_multipliers=hazard_multipliers(calibration.live),
            risk=None if calibration.risk is None else tranche_risks(pool.references, calibration.risk),
        )

    def _points(self) -> Floats:
        """The lowest attachment, and each detachment."""
        attachments, detachments = read_points(Table.of(self.quotes), lambda index: ("quotes", index))
        apart = np.flatnonzero(np.abs(attachments[1:] - detachments[:-1]) > _SAME_POINT)
        if apart.size:
            below = int(apart[0])
            detail = (
                "The quoted tranches must adjoin, from the lowest up. This one must attach where the one before it "
                f"detaches, at {detachments[below]:g}, got {attachments[below + 1]:g}."
            )
            raise InputError(detail, "quotes", below + 1, "attachment", code="gap")
        return np.append(attachments[0], detachments)
