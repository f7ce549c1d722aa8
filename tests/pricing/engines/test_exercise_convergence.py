"""The order of convergence of the PDE with early exercise, and the correction at a kink."""

import numpy as np
import pytest
from scipy.stats import norm

from pricing.engines.exercise.pde_problem import OPTION_VALUE, ExerciseProblem
from pricing.engines.pde.kinks import cap_in_place, positive_part
from pricing.engines.pde.solver import Pde
from tests.bond_options import built
from tests.models import FLAT, hull_white

HAZARD = {"type": "constant_hazard", "hazard_rate": 0.02, "recovery_rate": 0.4}
CALLABLE = {"maturity": 4, "coupon": 0.045, "calls": [{"at": 1, "price": 100}]}
REQUESTS = {
    "calls on coupon dates": {
        "rates": hull_white(FLAT, 0.05, 0.012),
        "bond": CALLABLE | {"call_style": "coupon_dates"},
    },
    "calls at any moment": {"rates": hull_white(FLAT, 0.05, 0.012), "bond": CALLABLE},
    "a call that forces conversion": {
        "rates": FLAT,
        "asset": {"spot": 90, "volatility": 0.25},
        "bond": CALLABLE | {"calls": [{"at": 1, "price": 110}], "conversion": {"ratio": 1}},
    },
}


@pytest.mark.parametrize("name", REQUESTS)
def test_the_pde_is_of_second_order_with_calls(name):
    bonds, model = built(REQUESTS[name] | {"credit": HAZARD})
    (bond,) = bonds.option_valuation(model).separate_bonds()
    problem = ExerciseProblem.of(bond, Pde(nodes=40))
    values = np.array([problem.solve(refinement)[OPTION_VALUE] for refinement in (1, 2, 4, 8)])
    changes = np.diff(values)
    # Over two doublings, since where the exercise boundary falls between nodes adds noise to each.
    assert np.log2(changes[0] / changes[2]) / 2 == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("strike", [0.0, 0.07, 0.125, 0.61])
def test_a_corrected_kink_sums_to_bacheliers_formula(strike):
    """Without the correction the sum is off by up to 2e-3."""
    nodes = np.arange(-32, 33) / 4
    weights = norm.pdf(nodes) / 4
    expected = norm.pdf(strike) - strike * norm.sf(strike)
    capped = nodes[None].copy()
    cap_in_place(capped, np.array([strike]))
    assert weights @ positive_part(nodes - strike) == pytest.approx(expected, abs=3e-5)
    assert weights @ (nodes - capped[0]) == pytest.approx(expected, abs=3e-5)
