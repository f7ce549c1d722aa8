"""ratings/revalue."""

from typing import Annotated

from pricing.errors import InputError
from pricing.instruments.rating_outcomes import revalue_by_rating
from pricing.rates.curves import Rates
from schemas.core.base import Reply
from schemas.core.limits import ReplySize
from schemas.core.scalars import AS_DECIMAL, number
from schemas.core.scope import Scope, format_point
from schemas.core.times import Point
from schemas.market.credits.rating import RatingCredit
from schemas.market.credits.risk_premium import Multiplier
from schemas.market.requests import RatesRequest
from schemas.trades.bond import Bond

_SAME_TIME = 1e-12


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
    confidence: Annotated[float, number(0.5, 1, open_high=True, hint=AS_DECIMAL)] = 0.99
    """Of the value at risk and the expected shortfall, as a decimal."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(3 * len(self.credit.states), "credit")

    def reply(self, scope: Scope) -> RatingRevaluationReply:
        rates = self.build_rates(scope)
        horizon = scope.future_time(self.horizon, "horizon")
        with scope.at("credit"):
            chain = self.credit.chain(scope)
        with scope.at("bond"):
            self.bond.refuse_options("A revaluation by rating takes no calls, puts or conversion. Use bonds/price.")
            bond = self.bond.build(scope, self.credit.known_recovery())
        self._check(scope, rates, horizon, bond.maturities.item())
        outcomes = revalue_by_rating(bond, chain, rates, horizon, self.hazard_multiplier, scope.executor)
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
