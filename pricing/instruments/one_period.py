"""A market of one period and a few states (McNeil, Frey and Embrechts, Quantitative Risk Management, 10.4.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.execution import Executor
from pricing.instruments import cost

_TOLERANCE = 1e-10
_LEAST_STATE_PRICE = 1e-12
# Statuses of SciPy's linear programming.
_SOLVED = 0
_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class ReplicatingHoldings:
    """A portfolio that is bought today and held to the end of the period."""

    units: Floats
    """Of each security."""
    cash: float
    """Lent today."""
    cost: float
    payoffs: Floats
    """By state."""


@dataclass(frozen=True, eq=False)
class Replication:
    """The portfolios that bound the price of a payoff. If it is replicable they are one and the same."""

    is_replicable: bool
    below: ReplicatingHoldings | None
    """The dearest that never pays more than the payoff, if there is one."""
    above: ReplicatingHoldings | None
    """The cheapest that never pays less, if there is one."""
    state_prices: Floats | None
    """Given only if the market is complete, which makes them unique."""

    @property
    def risk_neutral_probabilities(self) -> Floats | None:
        return None if self.state_prices is None else self.state_prices / self.state_prices.sum()


def replicate(
    payoffs: Floats, prices: Floats, interest_rate: float | None, target: Floats, executor: Executor
) -> Replication:
    """Replicates the `target`, or bounds it, with securities that have these payoffs (securities, states) and prices.

    With an `interest_rate`, which is simple and for the whole period, cash can be lent and borrowed too.
    """
    security_count, state_count = payoffs.shape
    if interest_rate is not None:
        payoffs = np.vstack((payoffs, np.full(state_count, 1 + interest_rate)))
        prices = np.append(prices, 1.0)
    executor.reserve(cost.replication_seconds(*payoffs.shape))
    # The solver's tolerances are absolute, so each security and the target are rescaled to a size of 1.
    sizes = np.abs(payoffs).max(axis=1)
    sizes = np.where(sizes > 0, sizes, np.where(prices == 0, 1.0, np.abs(prices)))
    target_size = float(np.abs(target).max()) or 1.0
    unit_payoffs = payoffs / sizes[:, None]
    unit_prices = prices / sizes
    unit_target = target / target_size
    if np.abs(unit_prices).max() > 1 / _TOLERANCE:
        raise _out_of_scale()
    state_prices = _positive_state_prices(unit_payoffs, unit_prices)

    def holdings(rescaled_units: Floats | None) -> ReplicatingHoldings | None:
        if rescaled_units is None:
            return None
        units = target_size * rescaled_units / sizes + 0.0  # Adding 0 turns −0 into 0.
        return ReplicatingHoldings(
            units=units[:security_count],
            cash=float(units[security_count:].sum()),
            cost=target_size * float(rescaled_units @ unit_prices),
            payoffs=units @ payoffs,
        )

    closest, _, rank, _ = np.linalg.lstsq(unit_payoffs.T, unit_target, rcond=_TOLERANCE)
    unique_state_prices = state_prices if rank == state_count else None
    largest_residual = np.abs(closest @ unit_payoffs - unit_target).max()
    if largest_residual <= _TOLERANCE * max(1.0, np.abs(closest).max()):
        exact = holdings(closest.astype(np.float64))
        return Replication(True, exact, exact, unique_state_prices)
    below = holdings(_best_bound(unit_payoffs, unit_prices, unit_target, side=-1))
    above = holdings(_best_bound(unit_payoffs, unit_prices, unit_target, side=1))
    return Replication(False, below, above, unique_state_prices)


def _out_of_scale() -> InputError:
    return InputError("The payoffs and prices differ too much in size to be solved for.", code="not_computable")


def _solve(costs: Floats, **constraints: Any) -> Any:
    """The solution of a linear programme, or None if nothing meets its constraints."""
    from scipy.optimize import linprog

    options: Any = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
    result = linprog(costs, options=options, **constraints)
    if result.status not in (_SOLVED, _INFEASIBLE):
        raise _out_of_scale()
    return result.x


def _positive_state_prices(payoffs: Floats, prices: Floats) -> Floats:
    """Positive state prices that give all the securities' prices. They exist exactly if there is no arbitrage.

    Each is written as a common floor plus an excess, and the linear programme raises the floor as far as it can.
    """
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
