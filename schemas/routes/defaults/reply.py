"""The reply of defaults/simulate."""

from collections.abc import Sequence

import numpy as np

from pricing.multiname.joint_defaults import DefaultSimulation, JointDefaults
from schemas.core.base import Output, Reply
from schemas.core.columns import nullable


class NthDefault(Output):
    """The survival curve of the n-th default."""

    order: int
    """n: 1 is the first default."""
    survival_probabilities: list[float]
    """Of fewer than n defaults by each of the `times`."""
    standard_errors: list[float]
    """Of those probabilities."""


class CoxJumps(Output):
    """The jumps of one name's Cox process, of which the first is its default."""

    count_probabilities: list[float]
    """Of 0, 1, 2, … jumps by the horizon. The last is of `cox_jumps` or more."""
    standard_errors: list[float]
    """Of those probabilities."""
    sampled_times: list[list[float | None]] | None
    """With `sampled_paths`: by jump and path, in years; null after the horizon."""


class DefaultStandardErrors(Output):
    """Of the reply's members with the same names. 0 means that all the paths agreed, as when none met a rare event."""

    count_probabilities: list[float]
    """From 0 defaults up."""
    expected_count: float
    """In defaults."""
    default_probabilities: list[float]
    """By name."""


class DefaultSimulationReply(Reply):
    """The joint law of the defaults up to the horizon."""

    names: list[str]
    """The keys of `credits`, in the order of all that is given by name."""
    count_probabilities: list[float]
    """Of each number of defaults by the horizon, from 0 up."""
    expected_count: float
    """The mean number of defaults by the horizon."""
    default_probabilities: list[float]
    """By name, of default by the horizon."""
    default_correlations: list[list[float | None]] | None
    """Of the indicators of those defaults; null for a name that always or never defaulted, or over 500 names."""
    times: list[float]
    """The points of the survival curves, in years."""
    nth_defaults: list[NthDefault]
    """One for each of the `orders`."""
    cox_jumps: CoxJumps | None = None
    """With `cox_jumps` above 1."""
    sampled_times: list[list[float | None]] | None = None
    """With `sampled_paths`: default times by name and path, in years; null after the horizon."""
    standard_errors: DefaultStandardErrors
    """Of the simulation."""
    method: str = "monte_carlo"
    """Always `monte_carlo`."""

    @classmethod
    def of(cls, names: Sequence[str], simulation: DefaultSimulation, found: JointDefaults) -> "DefaultSimulationReply":
        samples = [nullable(row) for row in np.hstack(found.samples)] if found.samples else None
        return cls(
            names=list(names),
            count_probabilities=found.means("counts").tolist(),
            expected_count=found.means("mean_count").item(),
            default_probabilities=found.means("defaults").tolist(),
            default_correlations=[nullable(row) for row in found.correlations] or None,
            times=simulation.points.tolist(),
            nth_defaults=_nth_defaults(simulation.orders.tolist(), found),
            cox_jumps=_jumps(found, samples) if simulation.jumps > 1 else None,
            sampled_times=samples and samples[: len(names)],
            standard_errors=DefaultStandardErrors(
                count_probabilities=found.standard_errors("counts").tolist(),
                expected_count=found.standard_errors("mean_count").item(),
                default_probabilities=found.standard_errors("defaults").tolist(),
            ),
        )


def _nth_defaults(orders: list[int], found: JointDefaults) -> list[NthDefault]:
    curves = found.means("nth_survival").reshape(len(orders), -1)
    errors = found.standard_errors("nth_survival").reshape(curves.shape)
    return [
        NthDefault(order=order, survival_probabilities=curve.tolist(), standard_errors=error.tolist())
        for order, curve, error in zip(orders, curves, errors, strict=True)
    ]


def _jumps(found: JointDefaults, samples: list[list[float | None]] | None) -> CoxJumps:
    return CoxJumps(
        count_probabilities=found.means("jump_counts").tolist(),
        standard_errors=found.standard_errors("jump_counts").tolist(),
        sampled_times=samples,
    )
