"""The processes' transforms and steps, against QuantLib and against integration of their equations."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import solve_ivp

from pricing.processes.gaussian import OrnsteinUhlenbeck
from pricing.processes.square_root import SquareRoot

TIMES = np.array([0.001, 0.5, 5, 30, 100])


def riccati(process, scale, terminal=0.0, times=TIMES):
    """The constant and the loading of E[exp(−scale·∫x − terminal·x)], and their slopes, by Runge–Kutta."""
    jumps, variance = process.jumps, process.volatility**2
    own, proportional = (variance, 0) if process.gaussian else (0, variance)

    def slopes(_, state):
        b = state[1]
        jumping = jumps.intensity * jumps.mean * b / (1 + jumps.mean * b) if jumps else 0
        constant = process.mean_reversion * process.long_run_mean * b - own * b * b / 2 + jumping
        return constant, scale - process.mean_reversion * b - proportional * b * b / 2

    solved = solve_ivp(slopes, (0, times[-1]), [0, terminal], "DOP853", times, rtol=1e-13, atol=1e-16).y
    return solved, np.array(slopes(0, solved))


@pytest.mark.parametrize("scale", [1, 0.6])
@pytest.mark.parametrize(
    "process",
    [
        OrnsteinUhlenbeck(0.02, 0.3, 0.05, 0.02),
        OrnsteinUhlenbeck(0.02, 0, 0.05, 0.01),
        OrnsteinUhlenbeck(0.02, 1e-7, 0.05, 0.01),
        OrnsteinUhlenbeck(0.02, -0.02, 0.05, 0.001),
        SquareRoot(0.02, 0.3, 0.05, 0.1),
        SquareRoot(0.02, 0.3, 0.05, 2),
        SquareRoot(0.02, 0, 0.05, 0.2),
        SquareRoot(0.02, 0.3, 0.05, 0),
        SquareRoot(0.02, 0, 0.05, 0),
        SquareRoot(0.02, 1e-9, 0.05, 1e-9),
        SquareRoot(0.02, 0.3, 0.05, 0.1, 0.5, 0.04),
        SquareRoot(0.02, 0, 0, 0, 0.5, 0.04),
        SquareRoot(0.02, 0, 0, 0, 0.5, 1e-9),
        SquareRoot(0.02, 0.5, 0.05, 1, 0.5, 0.5),
    ],
    ids=repr,
)
def test_transforms_solve_the_riccati_equations(process, scale):
    values, slopes = riccati(process, scale)
    assert np.array(process.transform(TIMES, scale)) == pytest.approx(values, rel=1e-9, abs=1e-12)
    assert np.array(process.transform_slope(TIMES, scale)) == pytest.approx(slopes, rel=1e-9, abs=1e-10)


@pytest.mark.parametrize(
    ("process", "peer"),
    [
        (OrnsteinUhlenbeck(0.02, 0.3, 0.05, 0.02), ql.Vasicek(0.02, 0.3, 0.05, 0.02)),
        (SquareRoot(0.02, 0.3, 0.05, 0.1), ql.CoxIngersollRoss(0.02, 0.05, 0.3, 0.1)),
    ],
)
def test_bond_prices_are_quantlibs(process, peer):
    expected = [peer.discountBond(0, time, 0.02) for time in TIMES]
    assert np.exp(-process.transform(TIMES).at(0.02)) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("process", [SquareRoot(0.02, 0.3, 0.05, 0.4), SquareRoot(0.02, 0, 0.05, 0.2)], ids=repr)
def test_the_forward_law_has_the_riccati_equations_laplace_transform(process):
    plain, tilted = (riccati(process, 0.6, terminal, [2.0])[0][:, 0] @ (1, 0.02) for terminal in (0, 3))
    assert process.forward_law(2.0, 0.6).log_mean(np.array(3.0)) == pytest.approx(plain - tilted, rel=1e-9)


@pytest.mark.parametrize("volatility", [0.1, 1.0], ids=["quadratic", "exponential"])
def test_a_square_root_step_has_the_exact_mean_and_variance(volatility):
    normals, weights = np.linspace(-9, 9, 200_001), np.exp(-(np.linspace(-9, 9, 200_001) ** 2) / 2)
    after, _ = SquareRoot(0.02, 0.3, 0.05, volatility).step(np.full(len(normals), 0.02), 0.5, normals, None)
    kept = np.exp(-0.3 * 0.5)
    mean = 0.05 + (0.02 - 0.05) * kept
    variance = volatility**2 / 0.3 * (1 - kept) * (0.02 * kept + 0.05 * (1 - kept) / 2)
    assert np.average(after, weights=weights) == pytest.approx(mean, rel=1e-7)
    assert np.average((after - mean) ** 2, weights=weights) == pytest.approx(variance, rel=1e-7)
