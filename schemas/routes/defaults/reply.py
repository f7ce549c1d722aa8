"""The reply of defaults/simulate."""

from collections.abc import Sequence

from pricing.multiname.joint_defaults import DefaultSimulation, JointDefaults, SampleMeans
from schemas.core.base import Output, Reply
from schemas.core.columns import nullable


class NthDefault(Output):
    """The survival curve of the n-th default."""

    order: int
    """The n of the n-th default: 1 is the first."""
    survival_probabilities: list[float]
    """The probability of fewer than n defaults by each of the reply's `times`."""
    standard_errors: list[float]
    """The standard errors of those probabilities."""


class CoxJumps(Output):
    """The jumps of one name's Cox process, of which the first is its default."""

    count_probabilities: list[float]
    """The probabilities of 0, 1, 2, … jumps by the horizon. The last is that of `cox_jumps` or more."""
    standard_errors: list[float]
    """The standard errors of those probabilities."""
    sampled_times: list[list[float | None]] | None
    """With `sampled_paths`: the jump times in years, by jump and path. One after the horizon is null."""


class DefaultStandardErrors(Output):
    """Standard errors of the reply's members with the same names. It is 0 for an event that no path met."""

    count_probabilities: list[float]
    """For 0, 1, 2, … defaults."""
    expected_count: float
    """As a number of defaults."""
    default_probabilities: list[float]
    """For each name."""


class DefaultSimulationReply(Reply):
    """The joint distribution of the defaults up to the horizon."""

    names: list[str]
    """The keys of `credits`, in the order that every list by name follows."""
    count_probabilities: list[float]
    """The probabilities of 0, 1, 2, … defaults by the horizon."""
    expected_count: float
    """The mean number of defaults by the horizon."""
    default_probabilities: list[float]
    """Each name's probability of default by the horizon."""
    default_correlations: list[list[float | None]] | None
    """The correlation matrix of the default indicators at the horizon, for up to 500 names.

    An entry is null for a name that defaulted on every path or on none.
    """
    times: list[float]
    """The times of the survival probabilities in `nth_defaults`, in years."""
    nth_defaults: list[NthDefault]
    """The survival curve of the n-th default, for each n in `orders`."""
    cox_jumps: CoxJumps | None = None
    """The later jumps, when the request's `cox_jumps` is above 1."""
    sampled_times: list[list[float | None]] | None = None
    """With `sampled_paths`: the default times in years, by name and path. One after the horizon is null."""
    standard_errors: DefaultStandardErrors
    """The sampling errors of the simulation."""
    method: str = "monte_carlo"
    """Always `monte_carlo`."""

    @classmethod
    def of(cls, names: Sequence[str], simulation: DefaultSimulation, result: JointDefaults) -> "DefaultSimulationReply":
        samples = None if result.sampled_times is None else [nullable(row) for row in result.sampled_times]
        return cls(
            names=list(names),
            count_probabilities=result.count_probabilities.means.tolist(),
            expected_count=result.expected_count.means.item(),
            default_probabilities=result.default_probabilities.means.tolist(),
            default_correlations=[nullable(row) for row in result.default_correlations] or None,
            times=simulation.points.tolist(),
            nth_defaults=_nth_defaults(simulation.orders.tolist(), result.nth_survival),
            cox_jumps=_cox_jumps(result.jump_count_probabilities, samples),
            sampled_times=None if samples is None else samples[: len(names)],
            standard_errors=DefaultStandardErrors(
                count_probabilities=result.count_probabilities.standard_errors.tolist(),
                expected_count=result.expected_count.standard_errors.item(),
                default_probabilities=result.default_probabilities.standard_errors.tolist(),
            ),
        )


def _nth_defaults(orders: list[int], survival: SampleMeans) -> list[NthDefault]:
    return [
        NthDefault(order=order, survival_probabilities=curve.tolist(), standard_errors=errors.tolist())
        for order, curve, errors in zip(orders, survival.means, survival.standard_errors, strict=True)
    ]


def _cox_jumps(counts: SampleMeans | None, samples: list[list[float | None]] | None) -> CoxJumps | None:
    if counts is None:
        return None
    return CoxJumps(
        count_probabilities=counts.means.tolist(),
        standard_errors=counts.standard_errors.tolist(),
        sampled_times=samples,
    )
