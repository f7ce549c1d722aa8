"""ratings/migrate."""

from typing import Any

import numpy as np
from pydantic import Field, model_validator

from schemas.core.base import Reply
from schemas.core.columns import nullable
from schemas.core.limits import ReplySize
from schemas.core.scope import Scope
from schemas.core.times import Point
from schemas.market.rating_tables import RatingTable
from schemas.market.requests import DatedRequest


class RatingMigrationReply(Reply):
    """Migration over each horizon. Rows and columns are in the order of the states."""

    states: list[str] = []
    """Those of the request, without any that stands for withdrawn ratings."""
    times: list[float]
    """The horizons, in years."""
    generator: list[list[float]] | None
    """Moves a year; null, with a warning, where the matrix has no logarithm."""
    matrices: list[list[list[float]]]
    """By horizon, the probability of going from each row's state to each column's."""
    default_probabilities: list[list[float]]
    """By horizon and state today: the probability of default by then."""
    thresholds: list[list[list[float | None]]]
    """By horizon, rating today and rating j: the standard normal asset return under which the name ends worse than j.

    The last of a row is the threshold of default. Null stands for an infinite one."""
    repair_distance: float | None
    """The most that a repaired generator misses a one-year probability by; null if there was no repair."""


class RatingMigrationRequest(RatingTable, DatedRequest[RatingMigrationReply]):
    """Carry a rating transition matrix to any horizon.

    Gives the generator, repaired if need be, with default probabilities and the thresholds of asset returns.
    """

    route = "ratings/migrate"
    operation_id = "migrate_ratings"
    reply_type = RatingMigrationReply

    horizons: list[Point] = Field(default=[1.0], min_length=1)
    """In any order: years, tenors or dates."""

    @model_validator(mode="before")
    @classmethod
    def _without_null_repair(cls, members: Any) -> Any:
        """Naming a repair has an effect even if it is the default one, and null must not count as naming it."""
        if isinstance(members, dict) and members.get("repair") is None:
            return {name: value for name, value in members.items() if name != "repair"}
        return members

    def reply_size(self, scope: Scope) -> ReplySize:
        count = len(self.states)
        for_each_horizon = 1 + count**2 + count + (count - 1) ** 2
        return ReplySize(count + count**2 + len(self.horizons) * for_each_horizon, "horizons")

    def reply(self, scope: Scope) -> RatingMigrationReply:
        scope.check_limit("pillars", len(self.horizons), "horizons")
        times = np.array(scope.resolve(self.horizons, Scope.time_from_today, lambda index: ("horizons", index)))
        migration = self.migration(scope)
        forecast = migration.forecast(times, scope.executor, insists_on_repair="repair" in self.model_fields_set)
        scope.add_warnings(forecast.notices)
        return RatingMigrationReply(
            states=self.chain_states(),
            times=times.tolist(),
            generator=None if migration.generator is None else migration.generator.tolist(),
            matrices=forecast.matrices.tolist(),
            default_probabilities=forecast.default_probabilities.tolist(),
            thresholds=[[nullable(row) for row in table] for table in forecast.thresholds],
            repair_distance=migration.repair_distance,
        )
