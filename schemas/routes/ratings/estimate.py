"""ratings/estimate."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.arrays import Floats, ragged_indices
from pricing.calibration.rating_generators import logarithm, negative_rates, repaired
from pricing.calibration.rating_histories import WITHDRAWN, Histories, Migrations
from pricing.credit.rating import transition_matrices, with_zero_sums
from pricing.dates.tenor import DAYS_PER_YEAR, Tenor
from pricing.errors import InputError, Path
from schemas.core.base import Input, Reply, quoted
from schemas.core.names import check_unique, indices_of
from schemas.core.scalars import Name, choice
from schemas.core.scope import Scope, format_point, locate_member
from schemas.core.times import Point
from schemas.market.rating_tables import RatingScale
from schemas.market.requests import DatedRequest

_SAME_TIME = 1e-9


class Estimator(StrEnum):
    COHORT = "cohort"
    DURATION = "duration"


class RatingEvent(Input):
    """A rating that is given, changed, affirmed or withdrawn."""

    at: Point
    """When. It may lie in the past, and outside the window."""
    rating: Name
    """One of the states, or of the `withdrawn_ratings`."""


class RatingHistory(Input):
    """The ratings of one name, which is observed from its first event on."""

    id: Name
    """Unique among the histories."""
    events: list[RatingEvent] = Field(min_length=1)
    """In any order."""


class RatingEstimateReply(Reply):
    """Rows and columns are in the order of the states."""

    matrix: list[list[float]]
    """One-year probabilities of going from each row's state to each column's."""
    generator: list[list[float]] | None
    """Moves a year; null, with a warning, where the cohort matrix has none."""
    standard_errors: list[list[float]]
    """Of the cohort estimator's matrix, or of the duration estimator's generator. 0 where no move was seen."""
    transition_counts: list[list[int]]
    """The moves seen. The cohort estimator counts those who stayed too."""
    time_at_risk: list[float]
    """By state, in years: the time spent in it, or for the cohort estimator a year for each member of a cohort."""


class RatingEstimateRequest(RatingScale, DatedRequest[RatingEstimateReply]):
    """Estimate rating migration from histories.

    Gives the one-year matrix and the generator, allowing for late entries and withdrawals.
    """

    route = "ratings/estimate"
    operation_id = "estimate_ratings"
    reply_type = RatingEstimateReply

    histories: list[RatingHistory] = Field(min_length=1)
    """One for each name."""
    start: Point
    """Of the window of observation. An event at the start sets the first rating, and is no move."""
    end: Point
    """Of that window. An event at the end counts."""
    estimator: Annotated[Estimator, choice(Estimator)] = Estimator.DURATION
    """`cohort` compares ratings at anniversaries of the start. `duration` divides moves by the time at risk."""
    withdrawn_ratings: list[Name] = ["NR", "WR"]
    """The labels that end the observation of a name until it is rated again. One that is a state is read as a state."""

    def reply(self, scope: Scope) -> RatingEstimateReply:
        self.check_states()
        start, end = scope.time(self.start, "start"), scope.time(self.end, "end")
        if end - start < _SAME_TIME:
            raise InputError(
                f"It must lie after the start, got {format_point(self.end)}.", "end", code="not_increasing"
            )
        histories, by_cohort = self._histories(scope, end - start), self.estimator is Estimator.COHORT
        seen = histories.by_cohort(self._anniversaries(scope, end)) if by_cohort else histories.by_duration(start, end)
        if not seen.exposures[:-1].all():
            index = int(seen.exposures.argmin())
            detail = (
                f"No name is observed in {quoted(self.states[index])}, so its row cannot be estimated. "
                "Merge it with a neighbouring rating, or widen the window."
            )
            raise InputError(detail, "states", index, code="no_observations")
        matrix, generator, errors = _cohort_estimate(scope, seen) if by_cohort else _duration_estimate(seen)
        return RatingEstimateReply(
            matrix=matrix.tolist(),
            generator=None if generator is None else generator.tolist(),
            standard_errors=errors.tolist(),
            transition_counts=seen.counts.astype(np.int64).tolist(),
            time_at_risk=seen.exposures.tolist(),
        )

    def _histories(self, scope: Scope, years: float) -> Histories:
        scope.check_limit("trades", len(self.histories), "histories")
        check_unique([history.id for history in self.histories], lambda index: ("histories", index, "id"))
        events = [event for history in self.histories for event in history.events]
        scope.executor.reserve(3e-3 + len(events) * (1e-6 + 2e-8 * years))
        trade_index, places = ragged_indices(np.array([len(history.events) for history in self.histories]))

        def locate(index: int) -> Path:
            return int(trade_index[index]), "events", int(places[index])

        labels, count = dict.fromkeys(self.states + self.withdrawn_ratings), len(self.states)
        with scope.at("histories"):
            times = np.array(scope.resolve([event.at for event in events], Scope.time, locate_member(locate, "at")))
            ratings = [event.rating for event in events]
            states = indices_of(ratings, labels, "states or withdrawn_ratings", locate_member(locate, "rating"))
            return Histories.of(trade_index, places, times, np.where(states < count, states, WITHDRAWN), count)

    def _anniversaries(self, scope: Scope, end: float) -> Floats:
        """Of the start, on the calendar unless it is a number. Each is a hair late, so that events on it count."""
        start = scope.time(self.start)
        years = range(int(end - start) + 2)
        if scope.valuation_date is None or isinstance(self.start, float):
            times = start + np.array(years)
        else:
            first = self.start if isinstance(self.start, date) else self.start.after(scope.valuation_date)
            days = [(Tenor(months=12 * year).after(first) - scope.valuation_date).days for year in years]
            times = np.array(days) / DAYS_PER_YEAR
        times = times[times <= end + _SAME_TIME]
        if len(times) < 2:
            raise InputError("The cohort estimator needs a whole year. The duration estimator does not.", "end")
        if (rest := end - times[-1]) > _SAME_TIME:
            scope.warn("partial_year", f"The last {rest:.3g} years make no whole cohort, and are left out.", "end")
        return np.asarray(times + _SAME_TIME, dtype=np.float64)


def _cohort_estimate(scope: Scope, seen: Migrations) -> tuple[Floats, Floats | None, Floats]:
    members = np.maximum(seen.exposures, 1)[:, None]
    matrix = seen.counts / members
    matrix[-1, -1] = 1
    errors, rates = np.sqrt(matrix * (1 - matrix) / members), logarithm(matrix)
    if rates is not None and not negative_rates(rates):
        return matrix, repaired(rates), errors
    detail = "The cohort matrix's logarithm is no generator. Repair it in ratings/migrate, or estimate by duration."
    scope.warn("no_generator", detail, "estimator")
    return matrix, None, errors


def _duration_estimate(seen: Migrations) -> tuple[Floats, Floats, Floats]:
    years = np.append(seen.exposures[:-1], 1.0)[:, None]
    generator = with_zero_sums(seen.counts / years)
    return transition_matrices(generator, 1.0), generator, np.sqrt(np.abs(generator) / years)
