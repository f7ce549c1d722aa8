"""curves/rates and curves/credit."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.errors import InputError
from pricing.instruments.claim import RecoveryScheme
from pricing.instruments.term_structure import Survival, cds_spreads, credit_spreads, rates_at, survival_at
from schemas.core.base import Input, Output, Reply
from schemas.core.columns import nullable
from schemas.core.limits import ReplySize
from schemas.core.scalars import Fraction, choice
from schemas.core.scope import Scope
from schemas.core.times import Moment, Point, PointInReply
from schemas.market.credits.base import CreditInput
from schemas.market.requests import RatesRequest
from schemas.routes.single_name import CreditRequest
from schemas.terms.cds import CdsConvention, SingleNameCdsStyle, standard_end


def _calibrated_size(given: object) -> int:
    """The values in part of a request. Its `calibrated` form has no more, but for a few fixed ones."""
    if isinstance(given, Input):
        return sum(_calibrated_size(value) for _, value in given)
    if isinstance(given, list):
        return sum(map(_calibrated_size, given))
    return 0 if given is None else 1


class RateCurveReply(Reply):
    """The rates at the points asked for, in columns."""

    times: list[float]
    """The points, in years."""
    discount_factors: list[float]
    """The price today of 1 paid at each point."""
    zero_rates: list[float]
    """Continuously compounded, as decimals."""
    forward_rates: list[float]
    """Instantaneous, as decimals. At a pillar it is the rate that held up to it."""
    calibrated: dict[str, Any]
    """Can be posted back as `rates`, with the same valuation date, and gives the same prices."""


class RateCurveRequest(RatesRequest[RateCurveReply]):
    """Read a rate curve.

    Gives discount factors, zero rates and forward rates, and the solved curve to post back.
    """

    route = "curves/rates"
    operation_id = "compute_rate_curve"
    reply_type = RateCurveReply

    points: list[Point] = Field(min_length=1)
    """Where to read the curve, in any order: years, tenors or dates."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(4 * len(self.points) + _calibrated_size(self.rates), "points")

    def reply(self, scope: Scope) -> RateCurveReply:
        scope.check_limit("pillars", len(self.points), "points")
        times = np.array(scope.resolve(self.points, Scope.time_from_today, lambda index: ("points", index)))
        rates = self.build_rates(scope)
        curve = rates_at(rates, times)
        return RateCurveReply(
            times=times.tolist(),
            discount_factors=curve.discount_factors.tolist(),
            zero_rates=curve.zero_rates.tolist(),
            forward_rates=curve.forward_rates.tolist(),
            calibrated=self.rates.calibrated(rates),
        )


class CreditComparison(Output):
    """A second credit at the same points."""

    default_probabilities: list[float]
    """The second credit's probabilities of default by each point."""
    default_probability_ratios: list[float | None]
    """The first credit's over the second's; null where the second's is 0."""


class CreditCurveReply(Reply):
    """The credit at the points asked for, in columns."""

    times: list[float]
    """The points, in years."""
    survival_probabilities: list[float]
    """The probability of no default by each point."""
    default_probabilities: list[float]
    """The probability of default by each point."""
    marginal_default_probabilities: list[float]
    """The probability of default since the point before."""
    hazard_rates: list[float | None]
    """Instantaneous, a year; null where it is infinite. At a pillar it is the rate that held up to it."""
    credit_spreads: list[float | None] | None
    """The yields of zero-coupon bonds less the zero rates, as decimals; null where no recovery rate is known."""
    par_spreads: list[float | None] | None
    """Of the CDS with each tenor or maturity, as decimals; null where no recovery rate is known, or no such CDS."""
    cds_maturities: list[PointInReply | None]
    """Where those CDS really end: dates in the isda convention, and years in the textbook one."""
    comparison: CreditComparison | None = None
    """With `compare_to`."""
    method: str
    """How the probabilities were computed: `analytic`, `pde` or `monte_carlo`."""
    calibrated: dict[str, Any]
    """Can be posted back as `credit`, with the same valuation date and rates, and gives the same prices."""


class CreditCurveRequest(SingleNameCdsStyle, CreditRequest[CreditCurveReply]):
    """Read a credit curve.

    Gives survival and default probabilities, hazard rates and spreads, and the solved curve to post back.
    """

    route = "curves/credit"
    operation_id = "compute_credit_curve"
    reply_type = CreditCurveReply

    points: list[Point] = Field(min_length=1)
    """Where to read the curve, rising: years, tenors or dates."""
    recovery_rate: Fraction | None = None
    """For the spreads, as a decimal. By default the credit's."""
    recovery_scheme: Annotated[RecoveryScheme, choice(RecoveryScheme)] = RecoveryScheme.FACE_VALUE
    """What the zero-coupon bonds behind `credit_spreads` recover a fraction of."""
    compare_to: CreditInput | None = None
    """A second credit, such as the real-world one beside the market's, for the ratio of default probabilities."""

    def reply_size(self, scope: Scope) -> ReplySize:
        columns = 10 if self.compare_to else 8
        return ReplySize(columns * len(self.points) + _calibrated_size(self.credit), "points")

    def reply(self, scope: Scope) -> CreditCurveReply:
        times = scope.times(self.points, "points", from_zero=True)
        model = self.build_market(scope, float(times[-1]), "points", len(times) - 1).model
        survival = survival_at(model, times, scope.executor)
        recovery = self.credit.known_recovery() if self.recovery_rate is None else self.recovery_rate
        ends = self._cds_ends(scope, model, warn=recovery is not None)
        if recovery is None:
            for member in filter(self.sent, ("recovery_scheme", "frequency", "accrual_on_default", "protection_paid")):
                scope.warn_unused("no recovery rate is known", member)
        return CreditCurveReply(
            times=times.tolist(),
            survival_probabilities=survival.survival_probabilities.tolist(),
            default_probabilities=survival.default_probabilities.tolist(),
            marginal_default_probabilities=survival.marginal_default_probabilities.tolist(),
            hazard_rates=nullable(survival.hazard_rates),
            credit_spreads=None if recovery is None else self._credit_spreads(scope, model, times, recovery),
            par_spreads=None if recovery is None else self._par_spreads(scope, model, ends, recovery),
            cds_maturities=ends,
            comparison=self._comparison(scope, model, times, survival),
            method=survival.method,
            calibrated=self._calibrated(model),
        )

    def _calibrated(self, model: Model) -> dict[str, Any]:
        """It keeps the credit's recovery rate, and takes the request's only if the credit has none."""
        calibrated = self.credit.calibrated(model.credit)
        own_recovery = self.credit.known_recovery()
        recovery = self.recovery_rate if own_recovery is None else own_recovery
        return calibrated if recovery is None else {"recovery_rate": recovery} | calibrated

    def _credit_spreads(self, scope: Scope, model: Model, times: Floats, recovery: float) -> list[float | None]:
        if self.recovery_scheme is RecoveryScheme.MARKET_VALUE and times.any():
            model.credit.check_intensity("recovery_scheme")
        return nullable(credit_spreads(model, times, recovery, self.recovery_scheme, scope.executor))

    def _cds_ends(self, scope: Scope, model: Model, *, warn: bool) -> list[Moment | None]:
        """Where the CDS that each point stands for ends, or None where there is no such CDS."""
        self.check_style(scope)
        is_standard = self.chosen_convention(scope) is CdsConvention.ISDA
        ends: list[Moment | None] = []
        faults: list[InputError] = []
        for index, point in enumerate(self.points):
            try:
                with scope.at("points", index):
                    end = standard_end(scope, point) if is_standard else scope.future_time(point)
                    model.check_horizon(scope.time(end))
                ends.append(end)
            except InputError as error:
                ends.append(None)
                if scope.time(point) > 0:  # No caller expects a CDS that ends today.
                    faults.append(error)
        if warn and faults:
            detail = f"{len(faults)} of the points have no CDS, so their par spreads are null. {faults[0].detail}"
            scope.warn("no_such_cds", detail, *faults[0].path)
        return ends

    def _par_spreads(
        self, scope: Scope, model: Model, ends: list[Moment | None], recovery: float
    ) -> list[float | None]:
        spreads = np.full(len(ends), np.nan)
        with_cds = [index for index, end in enumerate(ends) if end is not None]
        if with_cds:
            self.credit.warn_of_other_convention(scope, self.chosen_convention(scope), "convention")
            maturities = [end for end in ends if end is not None]
            schedules = self.schedules(scope, maturities, lambda index: ("points", with_cds[index]))
            spreads[with_cds] = cds_spreads(model, schedules, recovery, scope.executor)
        return nullable(spreads)

    def _comparison(self, scope: Scope, model: Model, times: Floats, survival: Survival) -> CreditComparison | None:
        if self.compare_to is None:
            return None
        with scope.at("compare_to"):
            other_credit = self.compare_to.build(scope, model.rates, float(times[-1]))
            other = survival_at(other_credit.join(model.rates), times, scope.executor)
        return CreditComparison(
            default_probabilities=other.default_probabilities.tolist(),
            default_probability_ratios=nullable(survival.default_probability_ratios(other)),
        )
