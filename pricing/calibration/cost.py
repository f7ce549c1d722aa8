"""Rough running times of the calibrations, in seconds of one core, by which overlong work is refused."""

_FORMULA_SECONDS = 1.5e-3
_SHARE_OF_TRIALS_USED = 1 / 3


def matrix_logarithm_seconds(states: int) -> float:
    return 3e-3 + 3e-6 * states**2


def transition_matrices_seconds(states: int, horizons: int) -> float:
    return horizons * (5e-5 + 1e-6 * states**2)


def rating_estimate_seconds(events: int, years: float) -> float:
    return 3e-3 + events * (1e-6 + 2e-8 * years)


def equity_fit_seconds(firms: int, observations: int) -> float:
    return 5e-5 * firms + 2e-5 * observations


def barrier_fit_seconds(firms: int, observations: int) -> float:
    return 3e-2 + 2e-4 * (firms + observations)


def barrier_fit_on_curve_seconds(firms: int) -> float:
    return 2.0 * firms


def model_fit_seconds(plan_seconds: list[float], most_trials: int, parameters: int) -> float:
    """Each trial prices the quotes once, and once more for the slope by each parameter."""
    one_pricing = sum(plan_seconds) + _FORMULA_SECONDS * len(plan_seconds)
    return one_pricing * (parameters + 1) * most_trials * _SHARE_OF_TRIALS_USED
