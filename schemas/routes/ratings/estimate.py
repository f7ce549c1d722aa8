"""ratings/estimate."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import numpy as np

from pricing.arrays import Floats
from pricing.calibration import cost
from pricing.calibration.rating_histories import (
    WITHDRAWN,
    MigrationCounts,
    RatingEvents,
    cohort_estimate,
    duration_estimate,
)
from pricing.dates.tenor import DAYS_PER_YEAR, Tenor
from pricing.errors import InputError
from schemas.core.base import Reply, quoted
from schemas.core.limits import ReplySize
from schemas.core.scalars import Flag, Name, choice
from schemas.core.scope import Scope, format_point
from schemas.core.times import Point
from schemas.market.rating_tables import RatingScale
from schemas.market.requests import DatedRequest
from schemas.routes.ratings.histories import HistoryColumns, RatingHistories
from schemas.routes.ratings.history_faults import FaultyHistory, HistoryReader

_SAME_TIME = 1e-9
_IDS_IN_WARNING = 20


class Estimator(StrEnum):
    COHORT = "cohort"
    DURATION = "duration"


class RatingEstimateReply(Reply):
    """The estimate, and the counts behind it. Rows and columns are in the order of the states."""

    states: list[str] = []
    """Those of the request, without a last one that stands for withdrawn ratings."""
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
    left_out: list[FaultyHistory] = []
    """With `allow_partial`: the histories that have a fault, and so are not in the estimate."""


class RatingEstimateRequest(RatingScale, DatedRequest[RatingEstimateReply]):
    """Estimate rating migration from histories.

    Gives the one-year matrix and the generator, allowing for late entries and withdrawals.
    """

    route = "ratings/estimate"
    operation_id = "estimate_ratings"
    reply_type = RatingEstimateReply

    histories: RatingHistories
    """One for each name."""
    start: Point
    """The start of the window of observation. An event at the start sets the first rating, and is no move."""
    end: Point
    """The end of that window. An event at the end counts."""
    estimator: Annotated[Estimator, choice(Estimator)] = Estimator.DURATION
    """`cohort` compares ratings at anniversaries of the start. `duration` divides moves by the time at risk."""
    withdrawn_ratings: list[Name] = ["NR", "WR"]
    """The labels that end the observation of a name until it is rated again.

    One that is also among the states, and not at their end, is read as a state."""
    allow_partial: Flag = False
    """Leaves out the histories that have a fault, with a warning, instead of refusing the request."""

    def reply_size(self, scope: Scope) -> ReplySize:
        count = len(self.states)
        left_out = 4 * len(self.histories) if self.allow_partial else 0
        return ReplySize(4 * count**2 + 2 * count + left_out, "histories")

    def reply(self, scope: Scope) -> RatingEstimateReply:
        kept = self.read_scale(scope, self.trailing_withdrawn_states(self.withdrawn_ratings))
        states = self.states[: len(kept)]
        start, end = self._window(scope)
        events, left_out = self._read_histories(scope, states, end - start)
        by_cohort = self.estimator is Estimator.COHORT
        if by_cohort:
            counts = events.count_by_cohort(self._anniversaries(scope, end))
        else:
            counts = events.count_by_duration(start, end)
        self._check_observed(counts)
        estimate = cohort_estimate(counts) if by_cohort else duration_estimate(counts)
        self.warn_of_absorbing_ratings(scope, counts.moves, kept)
        if estimate.generator is None:
            detail = "The cohort matrix has no generator. Repair it in ratings/migrate, or estimate by duration."
            scope.warn("no_generator", detail, "estimator")
        return RatingEstimateReply(
            states=states,
            matrix=estimate.matrix.tolist(),
            generator=None if estimate.generator is None else estimate.generator.tolist(),
            standard_errors=estimate.standard_errors.tolist(),
            transition_counts=counts.moves.astype(np.int64).tolist(),
            time_at_risk=counts.years_at_risk.tolist(),
            left_out=left_out,
        )

    def _window(self, scope: Scope) -> tuple[float, float]:
        start = scope.time(self.start, "start")
        end = scope.time(self.end, "end")
        if end - start < _SAME_TIME:
            detail = f"It must lie after the start, got {format_point(self.end)}."
            raise InputError(detail, "end", code="not_increasing")
        return start, end

    def _read_histories(
        self, scope: Scope, states: list[str], years: float
    ) -> tuple[RatingEvents, list[FaultyHistory]]:
        """The events of the sound histories, and the histories that were left out."""
        scope.check_limit("trades", len(self.histories), "histories")
        histories = HistoryColumns.of(self.histories)
        scope.executor.reserve(cost.rating_estimate_seconds(len(histories.times), years))
        state_of_label = dict.fromkeys(self.withdrawn_ratings + self.states, WITHDRAWN)
        state_of_label |= {state: index for index, state in enumerate(states)}
        reader = HistoryReader(histories)
        events = reader.read(scope, state_of_label, len(states))
        if reader.has_faults and not self.allow_partial:
            raise reader.refusal()
        events = reader.sound(events)
        if not events.names.size:
            raise reader.refusal()
        faulty = reader.faulty_histories()
        if faulty:
            ids = ", ".join(quoted(history.id) for history in faulty[:_IDS_IN_WARNING])
            more = ", …" if len(faulty) > _IDS_IN_WARNING else ""
            detail = f"{len(faulty):,} of {len(self.histories):,} histories have faults and are left out: {ids}{more}"
            scope.warn("histories_left_out", f"{detail}. See left_out.", "histories")
        return events, faulty

    def _check_observed(self, counts: MigrationCounts) -> None:
        unobserved = np.flatnonzero(counts.years_at_risk[:-1] == 0)
        if unobserved.size:
            index = int(unobserved[0])
            detail = (
                f"No name is observed in {quoted(self.states[index])}, so its row cannot be estimated. "
                "Merge it with a neighbouring rating, or widen the window."
            )
            raise InputError(detail, "states", index, code="no_observations")

    def _anniversaries(self, scope: Scope, end: float) -> Floats:
        """The start and its anniversaries up to the end: on the calendar, unless the start is a number of years."""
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
        rest = end - times[-1]
        if rest > _SAME_TIME:
            scope.warn("partial_year", f"The last {rest:.3g} years make no whole cohort, and are left out.", "end")
        # Each is a moment late, so that an event on the anniversary itself counts.
        return np.asarray(times + _SAME_TIME, dtype=np.float64)
