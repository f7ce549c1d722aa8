"""Rough costs of the numerical engines, in seconds on one core.

They decide whether work is refused or shared out among processes. No price depends on them.
"""

SURVIVAL_TABLE_SECONDS = 0.1

_PDE_STEP = 6e-4
_PDE_COLUMN_STEP = 4e-5
_PDE_NODE_STEP = 2e-7
_MATRIX_EXPONENTIAL_PER_CUBED_NODE = 1e-9

_EXERCISE_STEP = 4e-4
_EXERCISE_NODE_STEP_BY_FACTORS = {1: 5e-7, 2: 1.5e-6}
_LATTICE_SETUP = 5e-3
_LATTICE_BOND_STEP = 1e-6
_STATES_OF_A_LATTICE = 60
_REGRESSION_PATH_STEP_PER_FACTOR = 2e-7

_BLOCK_STEP = 1e-4
_BLOCK_STEP_PER_GROUP = 2e-5
_PATH_STEP = 6e-8
_PATH_STEP_PER_GROUP = 4e-9
_JUMP = 6e-8
_ZERO_BOND_ON_A_PATH = 1e-8
# What a firm pays at its barrier is capped by the price of a bond, which is computed in every step.
_BARRIER_RECOVERY_BLOCK_STEP = 3e-5
_RANDOM_BARRIER_RECOVERY_BLOCK_STEP = 2e-4
_RANDOM_BARRIER_RECOVERY_PATH_STEP = 2e-8


def pde_seconds(steps: float, columns: int, nodes: int) -> float:
    """Rolling columns of values back on a grid with that many nodes in all."""
    return steps * (_PDE_STEP + columns * (_PDE_COLUMN_STEP + _PDE_NODE_STEP * nodes))


def jump_matrix_seconds(nodes: int, step_lengths: int) -> float:
    """A PDE with jumps takes one matrix exponential for each length of step."""
    return nodes**3 * _MATRIX_EXPONENTIAL_PER_CUBED_NODE * step_lengths


def exercise_pde_seconds(steps: int, nodes: int, factors: int) -> float:
    """One bond with options on all its grids, given the size of the finest."""
    return steps * (_EXERCISE_STEP + nodes * _EXERCISE_NODE_STEP_BY_FACTORS[factors])


def lattice_seconds(steps: float, steps_with_coupon_axis: float) -> float:
    """One valuation of bonds on a shared lattice, given their steps in all."""
    return _LATTICE_SETUP + _LATTICE_BOND_STEP * (steps + _STATES_OF_A_LATTICE * steps_with_coupon_axis)


def regression_seconds(steps: int, paths: int, factors: int) -> float:
    return steps * paths * max(factors, 1) * _REGRESSION_PATH_STEP_PER_FACTOR


def simulation_seconds(
    *,
    steps: int,
    paths: int,
    blocks: int,
    groups: int,
    jumps_per_path: float = 0.0,
    barrier_recoveries: int = 0,
    has_random_rates: bool = False,
    zero_bonds: int = 0,
) -> float:
    """A simulation. Each step has a fixed cost for each block, however few its paths."""
    block_step = _BLOCK_STEP + _BLOCK_STEP_PER_GROUP * groups
    path_step = _PATH_STEP + _PATH_STEP_PER_GROUP * groups
    if has_random_rates:
        block_step += barrier_recoveries * _RANDOM_BARRIER_RECOVERY_BLOCK_STEP
        path_step += barrier_recoveries * _RANDOM_BARRIER_RECOVERY_PATH_STEP
    else:
        block_step += barrier_recoveries * _BARRIER_RECOVERY_BLOCK_STEP
    once_a_path = _JUMP * jumps_per_path + _ZERO_BOND_ON_A_PATH * zero_bonds
    return steps * (blocks * block_step + paths * path_step) + paths * once_a_path
