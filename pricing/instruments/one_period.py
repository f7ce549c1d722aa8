"""A market of one period and a few states (McNeil, Frey and Embrechts, Quantitative Risk Management, 10.4.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InputError

_TOLERANCE = 1e-10
_LEAST_STATE_PRICE = 1e-12
_SOLVED, _INFEASIBLE = 0, 2


@dataclass(frozen=True, eq=False)
class ReplicatingHoldings:
    """Units of each security, and what they cost."""

    units: Floats
    cost: float


@dataclass(frozen=True, eq=False)
class Replication:
    """`below` and `above` are the best hedges that never pay more, or less, than the payoff; None if there is none.

    `state_prices` are given if the market is complete, which makes them unique.
    """

    is_replicable: bool
    below: ReplicatingHoldings | None
    above: ReplicatingHoldings | None
    state_prices: Floats | None


def replicate(payoffs: Floats, prices: Floats, target: Floats) -> Replication:
    """From the securities' payoffs (securities, states) and prices, and the payoff to replicate."""
    # The solver's tolerances are absolute, so each security and the target are measured in their own sizes.
    sizes, size = np.abs(payoffs).max(axis=1), float(np.abs(target).max()) or 1.0
    sizes = np.where(sizes > 0, sizes, np.where(prices == 0, 1.0, np.abs(prices)))
    payoffs, prices, target = payoffs / sizes[:, None], prices / sizes, target / size
    if np.abs(prices).max() > 1 / _TOLERANCE:
        raise _out_of_scale()
    state_prices = _positive_state_prices(payoffs, prices)

    def hedge(units: Floats | None) -> ReplicatingHoldings | None:
        return None if units is None else ReplicatingHoldings(size * units / sizes + 0.0, size * float(units @ prices))

    units, _, rank, _ = np.linalg.lstsq(payoffs.T, target, rcond=_TOLERANCE)
    unique = state_prices if rank == len(target) else None
    if np.abs(units @ payoffs - target).max() <= _TOLERANCE * max(1.0, np.abs(units).max()):
        exact = hedge(units.astype(np.float64))
        return Replication(True, exact, exact, unique)
    below, above = (hedge(_best_bound(payoffs, prices, target, side)) for side in (-1, 1))
    return Replication(False, below, above, unique)


def _out_of_scale() -> InputError:
    return InputError("The payoffs and prices differ too much in size to be solved for.", code="not_computable")


def _solve(costs: Floats, **constraints: Any) -> Any:
    """The minimiser, or None if nothing meets the constraints."""
    from scipy.optimize import linprog

    options: Any = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
    result = linprog(costs, options=options, **constraints)
    if result.status not in (_SOLVED, _INFEASIBLE):
        raise _out_of_scale()
    return result.x


def _positive_state_prices(payoffs: Floats, prices: Floats) -> Floats:
    """They exist exactly if there is no arbitrage. Each is a common floor, as high as can be, plus a rest."""
    states = payoffs.shape[1]
    found = _solve(
        np.append(np.zeros(states), -1.0),
        A_eq=np.column_stack((payoffs, payoffs.sum(axis=1))),
        b_eq=prices,
        bounds=[(0, None)] * states + [(0, 1)],
    )
    if found is None or found[-1] < _LEAST_STATE_PRICE:
        detail = (
            "These prices allow an arbitrage: no positive price for each state gives them all. Check for a security "
            "that is priced outside its payoffs, or two that pay alike and are priced apart."
        )
        raise InputError(detail, code="arbitrage")
    return np.asarray(found[:-1] + found[-1])


def _best_bound(payoffs: Floats, prices: Floats, target: Floats, side: int) -> Floats | None:
    """The cheapest portfolio that pays at least the target (side 1), or the dearest that pays at most it (−1)."""
    units: Floats | None = _solve(side * prices, A_ub=-side * payoffs.T, b_ub=-side * target, bounds=(None, None))
    return units
