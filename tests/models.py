"""Rates and credits that the tests of the engines share."""

FLAT = {"type": "flat", "rate": 0.03}
ZERO_CURVE = {"type": "zero_curve", "pillars": [1, 3, 7], "zero_rates": [0.02, 0.03, 0.035]}
HAZARD_CURVE = {"type": "hazard_curve", "pillars": [1, 3, 5], "hazard_rates": [0.03, 0.04, 0.05]}


def reverting(kind, initial, mean_reversion, long_run_mean, volatility, **others):
    members = {"initial": initial, "mean_reversion": mean_reversion, "long_run_mean": long_run_mean}
    return {"type": kind, **members, "volatility": volatility, **others}


def hull_white(curve, mean_reversion, volatility, **others):
    return {"type": "hull_white", "curve": curve, "mean_reversion": mean_reversion, "volatility": volatility, **others}


def correlated(value, first="rates", second="credit"):
    return [{"between": [first, second], "value": value}]


def market(rates, credit, correlation=0):
    return {"rates": rates, "credit": credit, "correlations": correlated(correlation) if correlation else []}


VASICEK_RATES = reverting("vasicek", 0.03, 0.2, 0.05, 0.015)
CIR_RATES = reverting("cir", 0.03, 0.3, 0.05, 0.1)
VASICEK = reverting("vasicek", 0.03, 0.4, 0.04, 0.012)
CIR = reverting("cir", 0.02, 0.4, 0.04, 0.12)
JUMPS = CIR | {"jump_intensity": 0.5, "jump_mean": 0.04}
LOGNORMAL = {"type": "lognormal", "initial": 0.02, "mean_reversion": 0.3, "long_run_level": 0.03, "volatility": 0.7}
