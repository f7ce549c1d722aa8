"""ratings/revalue."""

from datetime import date
from typing import Annotated

from pydantic import Field

from pricing.errors import InputError
from pricing.numerics.yields import continuous_rates
from pricing.rates.curves import DiscountCurve, Rates
from pricing.valuation.rating_outcomes import revalue_by_rating
from schemas.core.base import Input, Reply, quoted
from schemas.core.limits import ReplySize
from schemas.core.names import indices_of
from schemas.core.scalars import AS_DECIMAL, Frequency, Name, number
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope, column, format_point
from schemas.core.times import Point
from schemas.market.credits.rating import RatingCredit
from schemas.market.credits.risk_premium import Multiplier
from schemas.market.requests import RatesRequest
from schemas.terms.bond.contract import Bond

_SAME_TIME = 1e-12


class RatingForwardCurve(Input):
    """The zero rates at which a bond of one rating is discounted at the horizon, credit spread included."""

    pillars: list[Point] = Field(min_length=1)
    """Rising. Years and tenors count from the horizon, and a date is that day itself."""
    zero_rates: list[Annotated[float, number(-0.5, 2, hint=AS_DECIMAL)]]
    """Decimals, one for each pillar. Log discount factors are linear between pillars, as in a `zero_curve`."""
    compounding_frequency: Frequency | None = None
    """How many times a year the rates compound: 1 for the curves of CreditMetrics. By default continuously."""

    def build(self, scope: Scope, horizon: float) -> Rates:
        scope.warn_if_any_in_percent(self.zero_rates, "zero_rates", above=SUSPICIOUS_SPREAD)
        years = [self._years_after(scope, horizon, index) for index in range(len(self.pillars))]
        pillars = scope.times(years, "pillars")
        zero_rates = column(self.zero_rates, pillars, "zero_rates")
        return DiscountCurve.from_zero_rates(pillars, continuous_rates(zero_rates, self.compounding_frequency))

    def _years_after(self, scope: Scope, horizon: float, index: int) -> float:
        pillar = self.pillars[index]
        if isinstance(pillar, date):
            years = scope.time(pillar, "pillars", index) - horizon
        else:
            years = pillar if isinstance(pillar, float) else pillar.years
        if years <= _SAME_TIME:
            detail = f"It must lie after the horizon, got {format_point(pillar)}."
            raise InputError(detail, "pillars", index, code="in_the_past")
        return years


class RatingRevaluationReply(Reply):
    """The distribution of a bond's value at the horizon, in money of that day."""

    value: float
    """The value of the bond today, in money."""
    states: list[str]
    """Those of the credit, without any that stands for withdrawn ratings."""
    probabilities: list[float]
    """Of each state at the horizon, by the credit's own table."""
    values: list[float]
    """In money, by state: with the payments up to the horizon and their interest, or in default the recovery."""
    expected_value: float
    """The mean of the values, in money."""
    standard_deviation: float
    """Of the values, in money."""
    value_at_risk: float
    """The expected value less the quantile of the values at 1 − `confidence`, in money."""
    expected_shortfall: float
    """The expected value less the mean of the worst 1 − `confidence` of the outcomes, in money."""


class RatingRevaluationRequest(RatesRequest[RatingRevaluationReply]):
    """Revalue a bond at a horizon under each rating.

    Gives the distribution of its value from migration and default, with rates at today's forwards.
    """

    route = "ratings/revalue"
    operation_id = "revalue_by_rating"
    reply_type = RatingRevaluationReply

    credit: RatingCredit
    """The issuer's rating, and how ratings migrate."""
    bond: Bond
    """The bond, which is held from today to the horizon."""
    horizon: Point
    """When to revalue it, no later than its maturity."""
    hazard_multiplier: Multiplier = 1.0
    """Multiplies the rates of default in the values but not in the probabilities, which can so be real-world ones."""
    rating_curves: dict[Name, RatingForwardCurve] | None = None
    """A forward curve for each rating, on which to discount the payments after the horizon, as CreditMetrics does.

    Without them the chain of ratings prices those payments."""
    confidence: Annotated[float, number(0.5, 1, open_high=True, hint=AS_DECIMAL)] = 0.99
    """Of the value at risk and the expected shortfall, as a decimal."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(3 * len(self.credit.states), "credit")

    def reply(self, scope: Scope) -> RatingRevaluationReply:
        rates = self.build_rates(scope)
        horizon = scope.future_time(self.horizon, "horizon")
        with scope.at("credit"):
            migration, rating = self.credit.read_chain(scope)
        with scope.at("bond"):
            self.bond.refuse_options("A revaluation by rating takes no calls, puts or conversion. Use bonds/price.")
            bond = self.bond.build(scope, self.credit.known_recovery())
        self._check(scope, rates, horizon, bond.maturities.item())
        with scope.at("rating_curves"):
            curves = self._rating_curves(scope, horizon, bond.principal_is_safe)
        outcomes = revalue_by_rating(
            bond, migration, rating, rates, horizon, scope.executor, self.hazard_multiplier, curves
        )
        return RatingRevaluationReply(
            value=outcomes.value_today,
            states=self.credit.chain_states(),
            probabilities=outcomes.probabilities.tolist(),
            values=outcomes.values.tolist(),
            expected_value=outcomes.mean,
            standard_deviation=outcomes.standard_deviation,
            value_at_risk=outcomes.value_at_risk(self.confidence),
            expected_shortfall=outcomes.expected_shortfall(self.confidence),
        )

    def _rating_curves(self, scope: Scope, horizon: float, principal_is_safe: bool) -> list[Rates]:
        """In the order of the ratings."""
        if self.rating_curves is None:
            return []
        if principal_is_safe:
            raise InputError(
                "A rating's curve discounts every payment, but this note's principal is safe.", code="conflict"
            )
        ratings = self.credit.chain_states()[:-1]
        names = list(self.rating_curves)
        indices_of(names, ratings, "the credit's ratings", lambda index: (names[index],))
        curves = []
        for name in ratings:
            with scope.at(name):
                if name not in self.rating_curves:
                    raise InputError(f"Every rating needs a curve, and {quoted(name)} has none.", code="missing")
                curves.append(self.rating_curves[name].build(scope, horizon))
        return curves

    def _check(self, scope: Scope, rates: Rates, horizon: float, maturity: float) -> None:
        if self.credit.is_in_default:
            detail = "The issuer has defaulted already, so it has one outcome only."
            raise InputError(detail, "credit", "rating", code="defaulted")
        if horizon > maturity + _SAME_TIME:
            detail = f"It falls after the bond's maturity, got {format_point(self.horizon)}."
            raise InputError(detail, "horizon", code="after_maturity")
        with scope.at("bond"):
            self.bond.warn_of_unused_settlement(scope, "the bond is held from today")
        if rates.is_random:
            detail = "The values are at today's forward rates, without the risk of rates."
            scope.warn("rate_risk_ignored", detail, "rates")
