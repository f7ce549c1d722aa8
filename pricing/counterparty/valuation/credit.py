"""Payments that depend on a reference's survival: the legs of CDS, and of bonds.

While the reference is alive, 1 that is paid at T on survival is worth its price today times a ratio S(t,T), which is
smooth in T. So is the surprise h(t,T) in the forward hazard rate. A payment at a default near T is worth
S × (its price today + h × the price today of its cover). Both functions are interpolated between a few pillars.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from scipy.sparse import csr_array

from pricing.arrays import Floats, Integers, ragged_indices, sum_by
from pricing.counterparty import cost
from pricing.counterparty.market_paths import MarketPaths, ReferenceSurvival
from pricing.counterparty.model import Denomination, Obligor
from pricing.counterparty.valuation.base import (
    SAME_TIME,
    PathTrades,
    PathValuer,
    TradeValues,
    distinct_rows,
    places_among,
)
from pricing.counterparty.valuation.pillars import MaturityPillars
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.engines.tabulated import tabulated_integral
from pricing.market.currencies import rates_driver
from pricing.paths.stepped import SteppedPaths
from pricing.paths.views import PathValues, PathView, once_a_view
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments
from pricing.processes import covariances
from pricing.processes.factor import Factor

_LONGEST_PIECE = 14 / DAYS_PER_YEAR
# A piece of cover is also ended at each of these cumulative hazards, so that default is even within it.
_HAZARD_LEVELS = np.arange(1, 750) / 50
_HIGHEST_HAZARD = 60.0
_STATE_NODES = chebyshev.chebpts1(21)
_STATE_SERIES = np.linalg.inv(chebyshev.chebvander(_STATE_NODES, len(_STATE_NODES) - 1)).T
# A table must reach this many years past the last maturity, for the continuation to negative horizons.
_TABLE_MARGIN = 5.0
_SLOWEST_REVERSION = 0.05
_REFERENCES_KEPT = 8


def cover_edges(obligor: Obligor) -> Floats:
    """The times at which cover against that name's default is cut into pieces."""
    regular = np.arange(0, obligor.horizon + _LONGEST_PIECE, _LONGEST_PIECE)
    edges = np.union1d(regular, obligor.marginal.nodes[obligor.marginal.nodes < obligor.horizon])
    hazards = np.maximum.accumulate(np.minimum(obligor.marginal_hazard(edges), _HIGHEST_HAZARD))
    crossings = np.interp(_HAZARD_LEVELS[hazards[-1] > _HAZARD_LEVELS], hazards, edges)
    return np.union1d(edges, crossings)


def survivor_weights(view: PathView, obligor: Obligor, survival: ReferenceSurvival) -> PathValues:
    """0 where the reference has defaulted. Elsewhere it undoes the survival until now that today's prices hold."""
    hazards = np.minimum(obligor.marginal_hazard(view.times), _HIGHEST_HAZARD)
    return survival.is_alive(view) * view.on_paths(np.exp(hazards))


@dataclass(frozen=True, eq=False)
class CreditPieces:
    """Each piece runs off evenly between its start and its end. A payment on survival does so at once."""

    rows: Integers
    starts: Floats
    ends: Floats
    is_cover: Integers
    """1 if it is multiplied by the surprise in the hazard rate, and else 0."""
    present_values: Floats


@dataclass(frozen=True, eq=False)
class CreditPaymentsOnPaths(PathTrades):
    """Payments on one reference in one currency. Their `trade_index` is the trade's row."""

    obligor: Obligor
    """The reference. Its intensity may be a multiple of the one that it defaults with."""
    denomination: Denomination
    on_survival: SurvivalPayments
    at_default: DefaultPayments
    edges: Floats
    """From `cover_edges`."""

    @property
    def reference(self) -> str:
        return self.obligor.name

    @property
    def horizon(self) -> float:
        return self.obligor.horizon

    @cached_property
    def pieces(self) -> CreditPieces:
        market, currency = self.model.market, self.denomination.currency
        due, cover = self.on_survival, self.at_default

        def price(paid: Floats) -> Floats:
            return market.fx_spot(currency) * market.rates_of(currency).discount_factor(paid)

        def survival(times: Floats) -> Floats:
            return np.exp(-self.obligor.marginal_hazard(times))

        firsts = self.edges.searchsorted(cover.starts, "right") - 1
        entries, places = ragged_indices(np.maximum(self.edges.searchsorted(cover.times) - firsts, 0))
        starts = np.maximum(self.edges[firsts[entries] + places], cover.starts[entries])
        ends = np.minimum(self.edges[firsts[entries] + places + 1], cover.times[entries])
        middles = (starts + ends) / 2
        payouts = cover.amounts[entries] + cover.slopes[entries] * (middles - cover.starts[entries])
        payouts *= price(middles)
        rows = cover.trade_index[entries]
        parts = (
            (
                due.trade_index,
                due.times,
                due.times,
                0 * due.trade_index,
                due.amounts * price(due.paid) * survival(due.times),
            ),
            (rows, starts, ends, 0 * rows, payouts * (survival(starts) - survival(ends))),
            (rows, starts, ends, 0 * rows + 1, payouts * survival(middles) * (ends - starts)),
        )
        return CreditPieces(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def drivers(self) -> frozenset[str]:
        return self.denomination.drivers | {self.reference}

    @property
    def amounts(self) -> Floats:
        return self.pieces.present_values

    @property
    def amount_rows(self) -> Integers:
        return self.pieces.rows

    @property
    def payment_times(self) -> Floats:
        return np.concatenate((self.on_survival.times, self.at_default.times))

    def valuer(self, paths: MarketPaths) -> PathValuer:
        return _CreditValuer(self, paths)

    def seconds(self, views_per_year: float, paths: int) -> float:
        return cost.of_reference(self.horizon, len(self.amounts), views_per_year, paths)


def _tabulated(factor: Factor, last_maturity: float, horizons: Floats, states: Floats) -> Floats:
    """−ln E[exp(−∫ intensity)] over those horizons, continued to negative ones by a cubic."""
    table_end = last_maturity + _TABLE_MARGIN

    def ahead(years: Floats, starting_states: Floats) -> Floats:
        return tabulated_integral(factor, table_end, 0.0, years, starting_states)

    horizons, states = np.broadcast_arrays(horizons, states)
    integrals = ahead(np.abs(horizons), states)
    past = horizons < 0
    twice, thrice = (ahead(-multiple * horizons[past], states[past]) for multiple in (2, 3))
    integrals[past] = 4 * twice - 6 * integrals[past] - thrice
    return integrals


class _SurvivalRatios:
    """S and S × h on the pillars, for the views from some time on."""

    def __init__(self, trades: CreditPaymentsOnPaths, paths: MarketPaths, start: float) -> None:
        self._trades = trades
        self._money = paths.denomination(trades.denomination)
        self._survival = paths.survival(trades.reference, trades.horizon)
        factors = trades.obligor.factors
        self._factors = [(factor, paths.factor(driver, factor.process)) for driver, factor in factors.items()]
        speeds = [factor.process.mean_reversion + factor.process.volatility for factor in factors.values()]
        speed = max(*speeds, self._money.rates.law.mean_reversion, _SLOWEST_REVERSION)
        end = max(trades.horizon, start + _LONGEST_PIECE)
        count = 6 + int(3 * np.log1p(speed * (end - start))) if factors or self._money.rates.is_random else 1
        self.pillars = MaturityPillars(lambda years: np.log1p(speed * years), start, end, count)

    def _factor_terms(self, view: PathView, factor: Factor, paths: SteppedPaths) -> tuple[Floats, list[PathValues]]:
        """A factor's part of ln S: coefficients (rows, groups or 1, pillars, terms) on 1 and on those functions."""
        times = np.minimum(view.market_times, self.pillars.end)[..., None]
        maturities = self.pillars.maturities
        if factor.process.is_affine:
            transform = factor.process.transform(maturities - times, factor.scale)
            on_forward_curve = factor.integral(maturities) - factor.integral(times)
            return np.stack((on_forward_curve - transform.constant, -transform.loading), axis=-1), [paths.state(view)]
        low, high = factor.process.grid(min(view.latest, self.pillars.end), np.array([0.0, 1.0])).tolist()
        nodes = (low + high) / 2 + (high - low) / 2 * _STATE_NODES
        series = -_tabulated(factor, self.pillars.end, (maturities - times)[..., None], nodes) @ _STATE_SERIES
        start = np.array(factor.process.start)
        series[..., 0] += _tabulated(factor, self.pillars.end, maturities, start) - _tabulated(
            factor, self.pillars.end, times, start
        )
        scaled = np.clip((2 * paths.state(view) - low - high) / (high - low), -1, 1)
        return series, list(np.moveaxis(chebyshev.chebvander(scaled, len(nodes) - 1), -1, 0)[1:])

    def _rate_covariances(self, view: PathView) -> tuple[Floats | float, Floats | float]:
        """What a correlation of Gaussian rates with a Gaussian intensity adds to ln S, and takes from h."""
        trades = self._trades
        own = trades.obligor.factors.get(trades.reference)
        currency = trades.denomination.currency
        correlation = trades.model.correlations.between(rates_driver(currency), trades.reference)
        rates = trades.model.market.rates_of(currency).factor
        if not (correlation and own and own.gaussian and rates and rates.gaussian):
            return 0.0, 0.0
        span = view.market_times[..., None], self.pillars.maturities
        on_price = covariances.of_integrals(rates.gaussian, own.gaussian, *span)
        return correlation * on_price, correlation * covariances.of_state_and_integral(
            own.gaussian, rates.gaussian, *span
        )

    def on_paths(self, view: PathView) -> tuple[PathValues, PathValues]:
        """Both are (rows, groups, pillars, group size), discounted, and 0 where the reference has defaulted.

        They are large, so a view keeps them for only a few references.
        """
        kept: dict[_SurvivalRatios, tuple[PathValues, PathValues]] = view.memo.setdefault((_SurvivalRatios, "kept"), {})
        ratios = kept.get(self) or self._computed(view)
        if len(kept) < _REFERENCES_KEPT:
            kept[self] = ratios
        return ratios

    def _computed(self, view: PathView) -> tuple[PathValues, PathValues]:
        constants, loadings = self._money.rates.bond_terms(view, self.pillars.maturities)
        functions = [view.zeros() + 1, self._money.rates.state(view)]
        log_survival = np.zeros((*constants.shape, len(functions)))
        for factor, paths in self._factors:
            coefficients, more_functions = self._factor_terms(view, factor, paths)
            log_survival[..., 0] += coefficients[..., 0]
            log_survival = np.concatenate((log_survival, coefficients[..., 1:]), axis=-1)
            functions += more_functions
        on_price, on_hazard = self._rate_covariances(view)
        surprises = -self.pillars.derivative @ log_survival
        surprises[..., 0] -= on_hazard
        log_ratios = log_survival
        log_ratios[..., 0] += constants + on_price
        log_ratios[..., 1] = -loadings
        # Past the last maturity nothing is held, and the continued prices could overflow.
        log_ratios[view.times >= self.pillars.end] = 0.0

        stacked = np.stack(functions, axis=2)
        ratios = np.exp(log_ratios.astype(stacked.dtype) @ stacked)
        ratios *= (self._money.deflator(view) * survivor_weights(view, self._trades.obligor, self._survival))[
            :, :, None
        ]
        return ratios, ratios * (surprises.astype(stacked.dtype) @ stacked)


class _CreditValuer(PathValuer):
    def __init__(self, trades: CreditPaymentsOnPaths, paths: MarketPaths) -> None:
        self._trades = trades
        self._paths = paths
        pieces = trades.pieces
        firsts, self._places = distinct_rows(pieces.ends, pieces.starts, pieces.is_cover)
        self._starts = pieces.starts[firsts]
        self._ends = pieces.ends[firsts]
        self._is_cover = pieces.is_cover[firsts]
        self._trade_rows, owners = np.unique(pieces.rows, return_inverse=True)
        self._by_trade = csr_array((pieces.present_values, (owners, self._places)))
        self._netted = sum_by(self._places, pieces.present_values, len(firsts))[None]

    def prepare(self, start: float, end: float) -> None:
        if start >= self._trades.horizon:
            return
        self._ratios = _SurvivalRatios(self._trades, self._paths, start)
        weights = self._ratios.pillars.weights(np.maximum((self._starts + self._ends) / 2, start))
        self._weights = np.hstack((weights * (1 - self._is_cover[:, None]), weights * self._is_cover[:, None]))

    def _running(self, view: PathView) -> tuple[Integers, Floats, Integers]:
        """The pieces that run off within the view, the share of each that is left, and the pieces that lie later."""
        is_left = self._ends > view.earliest + SAME_TIME
        near = np.flatnonzero(is_left & (self._starts <= view.latest + SAME_TIME))
        left = self._ends[near] - view.times[..., None]
        lengths = np.maximum(self._ends[near] - self._starts[near], SAME_TIME)
        shares = np.minimum(left / lengths, 1.0) * (left > SAME_TIME)
        return near, shares, np.flatnonzero(self._starts > view.latest + SAME_TIME)

    def _values(self, view: PathView, present_values: Floats) -> PathValues:
        """(rows, groups, owners, group size), from (owners, pieces)."""
        near, shares, later = self._running(view)
        on_pillars = np.tensordot(shares, present_values.T[near, :, None] * self._weights[near, None], 1)
        on_pillars += present_values[:, later] @ self._weights[later]
        plain, covering = np.split(on_pillars.astype(view.space.precision), 2, axis=-1)
        ratios, surprises = self._ratios.on_paths(view)
        values: PathValues = plain @ ratios + covering @ surprises
        return values

    @once_a_view
    def total(self, view: PathView) -> PathValues:
        return self._values(view, self._netted)[:, :, 0] if view.earliest < self._trades.horizon else view.zeros()

    def add_trade_values(self, view: PathView, values: TradeValues) -> None:
        own, places = places_among(self._trade_rows, values.rows)
        if own.size and view.earliest < self._trades.horizon:
            values.add(places, self._values(view, self._by_trade[own].toarray()))

    def new_tally(self) -> Floats:
        return np.zeros(len(self._ends))

    def add_gradient(self, view: PathView, weights: PathValues, tally: Floats) -> None:
        if view.earliest >= self._trades.horizon:
            return
        sums = [np.vecdot(prices, weights[:, :, None]) for prices in self._ratios.on_paths(view)]
        by_pillar = np.concatenate(sums, axis=-1, dtype=np.float64)
        near, shares, later = self._running(view)
        tally[near] += (shares * (by_pillar @ self._weights[near].T)).sum(axis=(0, 1))
        tally[later] += self._weights[later] @ by_pillar.sum(axis=(0, 1))

    def gradient(self, tally: Floats) -> Floats:
        return tally[self._places]

    def add_trade_gradients(self, view: PathView, trade_rows: Integers, weights: PathValues, gradient: Floats) -> None:
        own, places = places_among(self._trade_rows, trade_rows)
        for row, own_weights in zip(self._trade_rows[own], np.moveaxis(weights[:, :, places], 2, 0), strict=True):
            tally = self.new_tally()
            self.add_gradient(view, own_weights, tally)
            gradient += self.gradient(tally) * (self._trades.pieces.rows == row)
