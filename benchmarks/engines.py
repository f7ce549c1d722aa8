"""One coupon bond by each engine, in the core, on one core. The formula is what the others are held to."""

import numpy as np

from benchmarks.timing import heading, median_of, one_core, require, row, shown, timed
from pricing.credit.intensity import Intensity
from pricing.engines.monte_carlo.simulation import MonteCarlo
from pricing.engines.pde.solver import Pde
from pricing.instruments.claim import Claims, price_claim
from pricing.payments.payments import single_trade
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments
from pricing.processes.correlations import Correlations
from pricing.processes.factor import Factor
from pricing.processes.gaussian import OrnsteinUhlenbeck
from pricing.processes.square_root import SquareRoot
from pricing.rates.curves import ShortRate

COUPON_TIMES = np.arange(1, 15) / 2
BOND = Claims(
    np.array([7.0]),
    promised_payoff=(SurvivalPayments(*single_trade(7, 1, 7)),),
    dividends=(SurvivalPayments(*single_trade(COUPON_TIMES, 0.025, COUPON_TIMES)),),
    recovery_at_default=(DefaultPayments(*single_trade(7, 0.4, 0, 0)),),
)
MODELS = {
    "Two-factor Vasicek, ρ = 0.6": Intensity(Factor(OrnsteinUhlenbeck(0.05, 0.25, 0.055, 0.01))).join(
        ShortRate(Factor(OrnsteinUhlenbeck(0.03, 0.2, 0.035, 0.02))), None, Correlations((("rates", "credit", 0.6),))
    ),
    "CIR rates and intensity": Intensity(Factor(SquareRoot(0.02, 0.45, 0.03, 0.14))).join(
        ShortRate(Factor(SquareRoot(0.03, 0.25, 0.035, 0.07)))
    ),
}


def main():
    heading("A 7-year bond by each engine", "Model", "Method", "Time", "Off the formula", "Reported error")
    with one_core():
        for name, model in MODELS.items():
            exact = price_claim(BOND, model).price
            for engine, runs in ((None, 50), (Pde(), 6), (MonteCarlo(paths=40_000), 6)):
                seconds, value = median_of(timed(price_claim, BOND, model, engine) for _ in range(runs))
                gap, error = abs(value.price - exact), value.legs.standard_error or value.legs.error_estimate
                require(gap <= 4 * (error or 0), f"{value.legs.method} is off by {gap:.2g} under {name}.")
                figures = [f"{1e4 * gap:.2g} bp", f"{1e4 * error:.2g} bp"] if error else ["", ""]
                row(name, value.legs.method, shown(seconds), *figures)
