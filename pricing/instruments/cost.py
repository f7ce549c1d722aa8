"""Rough running times of work that no engine plans, in seconds of one core."""


def capital_structure_seconds(classes: int, other_maturities: int) -> float:
    """Of the closed forms, which are evaluated while the work is being planned."""
    return 1e-3 * (5 + other_maturities) * (1 + classes / 10)


def revaluation_seconds(states: int) -> float:
    return 3e-3 * states


def replication_seconds(securities: int, states: int) -> float:
    return 1e-2 + 3e-5 * securities * states
