"""Chooses a netting set's layout from its model and its trades. The choice affects noise and cost, not the mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.layout import POINT_MASS_WIDTH, Layout, power_of_two
from pricing.counterparty.model import Obligor, XvaModel
from pricing.counterparty.netting_set import XvaSettings
from pricing.counterparty.roughness import roughness_of
from pricing.counterparty.valuation.base import SAME_TIME, PathTrades
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.errors import InputError, pointing_at
from pricing.market.currencies import rates_driver
from pricing.paths.drivers import GaussianRateLaw, SquareRootRateLaw
from pricing.paths.views import MOST_TICKS
from pricing.processes.process import Process
from pricing.rates.hull_white import check_can_be_simulated

# The lengths in days that strata may have at first and at most. The first pair that adds little noise is taken.
_STRATUM_CHOICES = ((128, 256), (64, 256), (32, 128), (16, 64), (32, 32), (16, 16), (8, 8))
# That noise may grow in proportion to the number of strata beyond a few, and collateral always makes more of it.
_LITTLE_NOISE = 0.0013
_FEW_STRATA = 100
_MOST_NOISE = 0.011
_FEWEST_STRATA = 24
_MOST_STRATA = 256
_LARGEST_SHARE_OF_DEFAULTS = 1 / 6
_SHORTEST_HALVED = 1e-5
_FEWEST_PROFILE_STEPS = 24

# Prices are continued back over a window of strata, which must be short beside mean reversion and beside a CDS.
_MOST_REVERSION_OF_A_WINDOW = 2.0
_LONGEST_WINDOW_WITH_REFERENCES = 256
# A window holds all its fixings on all paths, so it is long only where they are few.
_SHORT_WINDOW_STRATA = 8
_LONG_WINDOW_STRATA = 32
_WINDOW_STRATA_ON_FEW_PATHS = 128
_FEW_PAYMENT_DATES = 1000

# A step between knots times a mean reversion is kept below these, within the limits on its days.
_MOST_RATE_REVERSION = 0.12
_MOST_INTENSITY_REVERSION = 0.35
_SHORTEST_STEP_DAYS = 4
_NON_GAUSSIAN_STEP_DAYS = 16

# Steepness is the logarithm of the most that a price moves between the states that paths reach.
_STEEPEST_IN_SINGLE_PRECISION = 4.0
_STEEPEST = 20.0
_MOST_INTEREST_IN_SINGLE_PRECISION = 20.0

_MOST_BLOCK_PATHS = 10_240
_NUMBERS_OF_A_BLOCK = 1e8
# On each path: for a driver on each knot and in the views, and for an exercise date.
_NUMBERS_A_KNOT = 3
_NUMBERS_IN_VIEWS = 200
_NUMBERS_AN_EXERCISE = 3


@dataclass(frozen=True, eq=False)
class _Dynamics:
    """What is random in a netting set."""

    rates: dict[str | None, Process]
    """The random short rates that it depends on, by currency."""
    references: Sequence[Obligor]
    intensities: Sequence[Process]
    driver_count: int

    @classmethod
    def of(cls, model: XvaModel, parts: Sequence[PathTrades]) -> "_Dynamics":
        drivers = {rates_driver(None)}.union(*(part.drivers for part in parts))
        rates = {code: process for code, process in _rate_processes(model).items() if rates_driver(code) in drivers}
        references = [model.reference(name, model.horizon) for name in model.market.credits if name in drivers]
        obligors = *references, *model.parties.values()
        intensities = [factor.process for obligor in obligors for factor in obligor.factors.values()]
        market_count = sum(driver in model.market.credits or model.is_random(driver) for driver in drivers)
        return cls(rates, references, intensities, market_count + sum(one.is_random for one in model.parties.values()))

    @property
    def longest_window_days(self) -> float:
        fastest = max((abs(one.mean_reversion) for one in (*self.rates.values(), *self.intensities)), default=0.0)
        longest = _LONGEST_WINDOW_WITH_REFERENCES if self.references else math.inf
        if not fastest:
            return longest
        by_reversion = power_of_two(_MOST_REVERSION_OF_A_WINDOW * DAYS_PER_YEAR / fastest)
        return min(longest, max(by_reversion, _SHORT_WINDOW_STRATA * _SHORTEST_STEP_DAYS))


def _rate_processes(model: XvaModel) -> dict[str | None, Process]:
    all_rates = {code: model.market.rates_of(code) for code in (None, *model.market.currencies)}
    return {code: rates.factor.process for code, rates in all_rates.items() if rates.factor and rates.is_random}


def _step_days(rate_processes: Sequence[Process], intensities: Sequence[Process]) -> int:
    longest = [float(MOST_TICKS)]
    for processes, most in ((rate_processes, _MOST_RATE_REVERSION), (intensities, _MOST_INTENSITY_REVERSION)):
        longest += [most * DAYS_PER_YEAR / abs(one.mean_reversion) for one in processes if one.mean_reversion]
    if any(one.gaussian is None for one in rate_processes) or any(one.jumps for one in intensities):
        longest.append(_NON_GAUSSIAN_STEP_DAYS)
    return int(power_of_two(max(min(longest), _SHORTEST_STEP_DAYS)))


def _checked_steepness(model: XvaModel, dynamics: _Dynamics) -> float:
    """Refuses a model whose prices vary too widely to be simulated."""
    times = np.linspace(0, model.horizon, 9)
    steepness = [0.0]
    for currency, process in dynamics.rates.items():
        path = () if currency is None else ("currencies", model.market.currencies[currency].key or currency)
        with pointing_at(*path, "rates"):
            check_can_be_simulated(model.market.rates_of(currency), model.horizon)
        law = GaussianRateLaw(process.gaussian) if process.gaussian else SquareRootRateLaw(process)
        steepness.append(float(np.max(law.loading(model.horizon - times) * law.reach(times))))
    for factor in (factor for obligor in dynamics.references for factor in obligor.factors.values()):
        if factor.process.is_affine:
            low, high = factor.process.grid(model.horizon / 2, np.array([0.0, 1.0]))
            loading = factor.process.transform(model.horizon / 2, factor.scale).loading
            steepness.append(float(loading * (high - low) / 2))
    if not np.max(steepness) < _STEEPEST:
        detail = "Prices vary too widely over the paths to be simulated. Check the volatilities and mean reversions."
        raise InputError(detail, code="not_computable")
    return max(steepness)


def _layout_of_paths(model: XvaModel, dynamics: _Dynamics, parts: Sequence[PathTrades]) -> Layout:
    """The knots follow all the market's rates, so that netting sets in different currencies can share them."""
    processes = list(_rate_processes(model).values())
    step_days = _step_days(processes, dynamics.intensities)
    volatility_nodes = np.concatenate([[], *(process.nodes for process in processes)])

    is_steep = _checked_steepness(model, dynamics) > _STEEPEST_IN_SINGLE_PRECISION
    interest = abs(float(model.market.rates.integral(np.array(model.horizon))))
    is_double = is_steep or interest > _MOST_INTEREST_IN_SINGLE_PRECISION or not dynamics.driver_count

    knots = model.horizon * DAYS_PER_YEAR / step_days
    numbers_a_path = 1 + dynamics.driver_count * (_NUMBERS_A_KNOT * knots + _NUMBERS_IN_VIEWS)
    numbers_a_path += _NUMBERS_AN_EXERCISE * sum(len(part.boundaries) for part in parts)
    affordable_paths = _NUMBERS_OF_A_BLOCK / (numbers_a_path * (2 if is_double else 1))
    return Layout(
        step_days=step_days,
        extra_knot_days=tuple(np.unique(np.rint(volatility_nodes * DAYS_PER_YEAR).astype(int)).tolist()),
        precision=np.float64 if is_double else np.float32,
        most_block_paths=_MOST_BLOCK_PATHS
        if affordable_paths > _MOST_BLOCK_PATHS
        else int(power_of_two(affordable_paths)),
        is_certain=not dynamics.driver_count,
    )


def _with_strata(layout: Layout, model: XvaModel, dynamics: _Dynamics, held: Sequence[PathTrades]) -> Layout:
    """The longest strata that are short enough for the trades that are held."""
    payment_times = np.unique(np.concatenate([part.payment_times for part in held]))
    held_horizon = float(payment_times[-1])
    longest_days = dynamics.longest_window_days / _SHORT_WINDOW_STRATA
    # A proposed trade that runs far longer must not need very many.
    enough_days = max(held_horizon / _FEWEST_STRATA, model.horizon / _MOST_STRATA) * DAYS_PER_YEAR
    most_days = min(power_of_two(enough_days), longest_days)

    roughness = roughness_of(model, held, held_horizon)
    for first_days, last_days in _STRATUM_CHOICES:
        layout = replace(
            layout, stratum_days=min(first_days, most_days), longest_stratum_days=min(last_days, longest_days)
        )
        strata = layout.strata(held_horizon)
        allowed = _MOST_NOISE if model.netting_set.collateral else _LITTLE_NOISE * max(len(strata) / _FEW_STRATA, 1)
        if layout.is_certain or roughness.noise(strata.cell_edges) <= min(allowed, _MOST_NOISE):
            break

    if len(payment_times) > _FEW_PAYMENT_DATES:
        return replace(layout, window_strata=_SHORT_WINDOW_STRATA)
    return _with_long_windows(layout, dynamics, _LONG_WINDOW_STRATA)


def _with_long_windows(layout: Layout, dynamics: _Dynamics, most_strata: int) -> Layout:
    room = dynamics.longest_window_days / layout.longest_stratum_days
    return replace(layout, window_strata=int(min(room, most_strata)))


def for_few_paths(layout: Layout, model: XvaModel, parts: Sequence[PathTrades]) -> Layout:
    """The same layout with longer windows, as far as the model allows, since few paths need little memory."""
    return _with_long_windows(layout, _Dynamics.of(model, parts), _WINDOW_STRATA_ON_FEW_PATHS)


def _profile_step(held: Sequence[PathTrades], stratum_days: float, steps_per_year: int) -> float:
    """The step that was asked for, halved until the profile has enough points."""
    years = max(stratum_days / DAYS_PER_YEAR, *(float(part.payment_times.max()) for part in held))
    return min(power_of_two(years * steps_per_year / _FEWEST_PROFILE_STEPS), 1) / steps_per_year


def _cuts_where_defaults_crowd(layout: Layout, model: XvaModel) -> Floats:
    """Around each point mass of default, and wherever one stratum would hold much of a party's defaults."""
    credits = [party.credit for party in model.parties.values()]
    masses = np.concatenate([credit.point_mass_times for credit in credits])
    onsets = [party.marginal.steep_nodes for party in model.parties.values()]
    cuts = np.concatenate((masses, masses * (1 - POINT_MASS_WIDTH), *onsets, [credit.last_time for credit in credits]))
    cuts = cuts[cuts <= model.horizon + SAME_TIME]
    edges = np.union1d(layout.strata(model.horizon).edges, cuts)
    for party in model.parties.values():
        while True:
            chances = np.abs(np.diff(np.exp(-party.marginal_hazard(np.minimum(edges, model.horizon)))))
            can_be_halved = np.diff(edges) > _SHORTEST_HALVED * np.maximum(edges[1:], 1)
            is_crowded = can_be_halved & (chances > _LARGEST_SHARE_OF_DEFAULTS * chances.sum())
            if not is_crowded.any():
                break
            middles = ((edges[:-1] + edges[1:]) / 2)[is_crowded]
            cuts = np.append(cuts, middles)
            edges = np.union1d(edges, middles)
    return cuts


def _cuts_where_losses_jump(model: XvaModel, parts: Sequence[PathTrades]) -> Floats:
    """If nothing is random, the loss is smooth between these times, and the cells' middles integrate it closely."""
    payments = np.concatenate([[0.0], *(part.payment_times for part in parts)])
    recoveries = [party.recovery_rates.nodes for party in model.party_terms.values()]
    return np.concatenate((payments, payments + model.netting_set.margin_period, *recoveries))


def choose_layout(
    model: XvaModel, held: Sequence[PathTrades], proposed: Sequence[PathTrades], settings: XvaSettings
) -> Layout:
    """The strata follow the trades that are held, so that a like proposed trade leaves their figures as they are."""
    parts = [*held, *proposed]
    dynamics = _Dynamics.of(model, parts)
    layout = _with_strata(_layout_of_paths(model, dynamics, parts), model, dynamics, held)
    cuts = _cuts_where_defaults_crowd(layout, model)
    if layout.is_certain:
        cuts = np.append(cuts, _cuts_where_losses_jump(model, parts))
    return replace(
        layout,
        profile_step=_profile_step(held, layout.stratum_days, settings.steps_per_year),
        cuts=tuple(np.unique(cuts[cuts <= model.horizon + SAME_TIME]).tolist()),
    )
