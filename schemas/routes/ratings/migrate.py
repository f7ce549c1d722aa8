"""ratings/migrate and ratings/revalue."""

from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.calibration.rating_generators import return_thresholds
from pricing.credit.rating import transition_matrices
from pricing.engines.choice import run_plans
from pricing.errors import InputError
from pricing.instruments.rating_outcomes import RatingOutcomes, values_by_rating
from schemas.core.base import Reply
from schemas.core.columns import nullable
from schemas.core.scalars import AS_DECIMAL, number
from schemas.core.scope import Scope, format_point
from schemas.core.times import Point
from schemas.market.credits.rating import RatingCredit
from schemas.market.credits.risk_premium import Multiplier
from schemas.market.rating_tables import NO_LOGARITHM, Migration, RatingTable
from schemas.market.requests import DatedRequest, RatesRequest
from schemas.trades.bond import Bond


class RatingMigrationReply(Reply):
    """Migration over each horizon. Rows and columns are in the order of the states."""

    times: list[float]
    """The horizons, in years."""
    generator: list[list[float]] | None
    """Moves a year; null, with a warning, where the matrix has no logarithm."""
    matrices: list[list[list[float]]]
    """By horizon, the probability of going from each row's state to each column's."""
    default_probabilities: list[list[float]]
    """By horizon and state today: of default by then."""
    thresholds: list[list[list[float | None]]]
    """By horizon, rating today and rating j: the standard normal asset return under which the name ends worse than j.

    The last of a row is the threshold of default. Null stands for an infinite one."""
    repair_distance: float | None
    """The most that the repair moved a one-year probability; null if there was no repair."""


class RatingMigrationRequest(RatingTable, DatedRequest[RatingMigrationReply]):
    """Carry a rating transition matrix to any horizon.

    Gives the generator, repaired if need be, with default probabilities and the thresholds of asset returns.
    """

    route = "ratings/migrate"
    operation_id = "migrate_ratings"
    reply_type = RatingMigrationReply

    horizons: list[Point] = Field(default=[1.0], min_length=1)
    """In any order: years, tenors or dates."""

    def reply(self, scope: Scope) -> RatingMigrationReply:
        scope.check_limit("pillars", len(self.horizons), "horizons")
        scope.executor.reserve(len(self.horizons) * (5e-5 + 1e-6 * len(self.states) ** 2))
        times = np.array(scope.resolve(self.horizons, Scope.time_from_today, lambda index: ("horizons", index)))
        migration = self.migration(scope)
        matrices = _matrices(scope, migration, times)
        return RatingMigrationReply(
            times=times.tolist(),
            generator=None if migration.generator is None else migration.generator.tolist(),
            matrices=matrices.tolist(),
            default_probabilities=matrices[..., -1].tolist(),
            thresholds=[[nullable(row) for row in table] for table in return_thresholds(matrices)],
            repair_distance=migration.distance,
        )


def _matrices(scope: Scope, migration: Migration, times: Floats) -> Floats:
    if migration.generator is None and migration.matrix is not None and not (times % 1).any():
        scope.warn("no_generator", f"{NO_LOGARITHM} Whole years are powers of the matrix.", "matrix")
        return np.array([np.linalg.matrix_power(migration.matrix, int(years)) for years in times])
    return transition_matrices(migration.required_generator(), times)


class RatingRevaluationReply(Reply):
    """The distribution of a bond's value at the horizon, in money of that day."""

    value: float
    """Today, in money."""
    states: list[str]
    """As in the credit."""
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
    """The contract."""
    horizon: Point
    """When to revalue it, no later than its maturity."""
    hazard_multiplier: Multiplier = 1.0
    """Multiplies the rates of default in the values but not in the probabilities, which can so be real-world ones."""
    confidence: Annotated[float, number(0.5, 1, open_high=True, hint=AS_DECIMAL)] = 0.99
    """Of the value at risk and the expected shortfall, as a decimal."""

    def reply(self, scope: Scope) -> RatingRevaluationReply:
        rates, horizon = self.build_rates(scope), scope.future_time(self.horizon, "horizon")
        scope.executor.reserve(3e-3 * len(self.credit.states))
        with scope.at("credit"):
            chain = self.credit.chain(scope)
        with scope.at("bond"):
            bond = self.bond.build(scope, self.credit.known_recovery())
        self._check(scope, horizon - bond.maturities.item(), rates.is_random)
        priced = chain.scaled(self.hazard_multiplier)
        outcomes = RatingOutcomes(
            values_by_rating(bond, priced, rates, horizon, scope.executor),
            transition_matrices(chain.generator, horizon)[chain.rating],
        )
        quantile, tail_mean = outcomes.tail(1 - self.confidence)
        return RatingRevaluationReply(
            value=run_plans([bond.plan(priced.join(rates))], scope.executor)[0].totals.item(),
            states=self.credit.states,
            probabilities=outcomes.probabilities.tolist(),
            values=outcomes.values.tolist(),
            expected_value=outcomes.mean,
            standard_deviation=outcomes.standard_deviation,
            value_at_risk=outcomes.mean - quantile,
            expected_shortfall=outcomes.mean - tail_mean,
        )

    def _check(self, scope: Scope, past_maturity: float, random_rates: bool) -> None:
        if self.credit.rating == self.credit.states[-1]:
            raise InputError(
                "The issuer has defaulted already, so it has one outcome only.", "credit", "rating", code="defaulted"
            )
        if past_maturity > 1e-12:
            detail = f"It falls after the bond's maturity, got {format_point(self.horizon)}."
            raise InputError(detail, "horizon", code="after_maturity")
        if self.bond.settlement_date is not None:
            scope.warn_unused("the bond is held from today", "bond", "settlement_date")
        if random_rates:
            scope.warn(
                "rate_risk_ignored", "The values are at today's forward rates, without the risk of rates.", "rates"
            )
