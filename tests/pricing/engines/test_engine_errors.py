"""What the numerical engines say of their own errors, against the errors that the formulas show."""

import numpy as np
import pytest

from pricing.credit.intensity import Intensity
from pricing.engines.choice import value_legs
from pricing.engines.monte_carlo.simulation import MonteCarlo
from pricing.engines.payment_groups import event_times, group_payments
from pricing.engines.pde.solver import Pde, PdeProblem
from pricing.payments.payments import single_trade
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments
from pricing.processes.correlations import Correlations
from pricing.processes.factor import Factor
from pricing.processes.gaussian import OrnsteinUhlenbeck
from pricing.processes.square_root import SquareRoot
from pricing.rates.curves import DiscountCurve, ShortRate

BOND = [(SurvivalPayments(*single_trade(2, 1, 2)), DefaultPayments(*single_trade(2, 0.4, 0, 0)))]
FLAT = DiscountCurve.flat(0.03)
MODELS = {
    "two-factor vasicek": Intensity(Factor(OrnsteinUhlenbeck(0.05, 0.25, 0.08, 0.03))).join(
        ShortRate(Factor(OrnsteinUhlenbeck(0.03, 0.2, 0.05, 0.03))), None, Correlations((("rates", "credit", 0.6),))
    ),
    "cir": Intensity(Factor(SquareRoot(0.02, 0.45, 0.06, 0.2))).join(FLAT),
    "cir with jumps": Intensity(Factor(SquareRoot(0.02, 0.45, 0.06, 0.2, 1.0, 0.03))).join(FLAT),
}


def exact(model):
    return value_legs(model, BOND).values.item()


@pytest.mark.parametrize("name", MODELS)
def test_the_pde_is_of_second_order(name):
    model = MODELS[name]
    groups = group_payments(model, BOND)
    problem = PdeProblem(model, groups, None, event_times(model, groups), steps_per_year=4, intervals=24, seconds=0)
    errors = np.array([problem.solve(refinement).sum() - exact(model) for refinement in (1, 2, 4)])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx([2, 2], abs=0.15)


@pytest.mark.parametrize("name", MODELS)
def test_the_error_estimate_is_that_of_the_finer_grid(name):
    estimate = value_legs(MODELS[name], BOND, engine=Pde())
    finer_grid = estimate.values.item() + estimate.grid_errors.item()
    assert abs(finer_grid - exact(MODELS[name])) == pytest.approx(estimate.error_estimate, rel=0.1)


@pytest.mark.parametrize("name", MODELS)
def test_the_scatter_over_seeds_is_the_standard_error(name):
    estimates = [value_legs(MODELS[name], BOND, engine=MonteCarlo(2000, seed)) for seed in range(60)]
    errors = np.array([estimate.values.item() for estimate in estimates]) - exact(MODELS[name])
    reported = np.sqrt(np.mean([estimate.standard_error**2 for estimate in estimates]))
    # Three standard deviations of the scatter of 60 samples, and of their mean.
    assert errors.std(ddof=1) == pytest.approx(reported, rel=3 / np.sqrt(2 * 59))
    assert abs(errors.mean()) < 3 / np.sqrt(60) * reported


def test_control_variates_give_each_trade_what_it_gets_alone():
    both = [tuple(part.with_trade_index(np.array([trade])) for part in BOND[0] for trade in (0, 1))]
    together = value_legs(MODELS["cir"], both, 2, MonteCarlo(2000))
    alone = value_legs(MODELS["cir"], BOND, 1, MonteCarlo(2000))
    assert together.totals == pytest.approx([alone.values.item()] * 2, rel=1e-12)
