"""Base and compound correlations from the quotes of adjoining tranches."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats
from pricing.errors import CalibrationError, InputError, Notice
from pricing.execution import Executor
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.market.market import Market
from pricing.market.pool import BaseCorrelationCurve, Pool
from pricing.multiname import cost
from pricing.multiname.legs import NOTHING_OUTSTANDING, unit_payout_swaps
from pricing.multiname.live_pool import LivePool
from pricing.multiname.tranches.base_tranches import BaseTranchePricer, outstanding_notional
from pricing.multiname.tranches.formula import TrancheTerms, tolerance_for
from pricing.multiname.tranches.trades import (
    TrancheSensitivities,
    TrancheTrades,
    has_like_losses,
    tranche_sensitivities,
)

_SCANNED_CORRELATIONS = (0.0, 0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96, 0.99, 0.999)
_CORRELATION_TOLERANCE = 1e-10
_TURNING_POINT_TOLERANCE = 1e-4
# An upfront that is this near its quote fits it, as far as the formula's accuracy can tell.
_UPFRONT_TOLERANCE = 1e-6
_NOTABLE_UPFRONT_GAP = 1e-4
_SAME_POINT = 1e-12


@dataclass(frozen=True, eq=False)
class QuotedTranches:
    """Tranches that adjoin, from the lowest up. Upfronts are per unit outstanding."""

    schedule: CdsSchedules
    points: Floats
    """The lowest attachment, and then each detachment."""
    coupons: Floats
    upfronts: Floats
    is_par_spread: Booleans
    """A par spread is held as a coupon whose upfront is zero."""


@dataclass(frozen=True, eq=False)
class TrancheCalibration:
    live: LivePool
    base_correlations: BaseCorrelationCurve | None
    """None if the only quote is of a tranche up to 1."""
    compound_correlations: Floats
    """By quote, as are the next two. NaN where no single correlation fits."""
    upfronts: Floats
    """At the base correlations, for the quotes' coupons."""
    par_spreads: Floats
    risk: TrancheSensitivities | None
    """Of each quoted tranche, bought with a notional of 1, at the base correlations."""
    notices: list[Notice]


class _Search(NamedTuple):
    root: float | None
    tried: list[float]


def _lowest_root(residual: Callable[[float], float]) -> _Search:
    """Scans the correlations from 0 up. Where the residual turns back short of 0, it looks at the turning point too.

    A mezzanine's value rises and then falls with the correlation, so it can have two roots within one step of the scan.
    """
    from scipy.optimize import brentq, minimize_scalar  # Slow to import.

    scanned = _SCANNED_CORRELATIONS
    first = residual(scanned[0])
    if abs(first) <= _UPFRONT_TOLERANCE:
        return _Search(scanned[0], [])
    tried = list(scanned)

    def distance(correlation: float) -> float:
        return float(np.sign(first)) * residual(correlation)

    distances = [abs(first)]
    for index in range(1, len(scanned)):
        distances.append(distance(scanned[index]))
        if distances[-1] <= 0:
            return _Search(brentq(distance, scanned[index - 1], scanned[index], xtol=_CORRELATION_TOLERANCE), [])
        if index >= 2 and distances[-2] < min(distances[-3], distances[-1]):
            bounds = scanned[index - 2], scanned[index]
            turn = minimize_scalar(distance, bounds=bounds, options={"xatol": _TURNING_POINT_TOLERANCE})
            if turn.fun <= 0:
                return _Search(brentq(distance, bounds[0], turn.x, xtol=_CORRELATION_TOLERANCE), [])
            if turn.fun <= _UPFRONT_TOLERANCE:
                return _Search(float(turn.x), [])
            tried.append(float(turn.x))
    return _Search(None, tried)


class _QuotedLegs:
    """The legs of the quoted tranches at any correlations. Each base tranche is priced once at each correlation."""

    def __init__(self, live: LivePool, quotes: QuotedTranches) -> None:
        self._quotes = quotes
        self._pricer = BaseTranchePricer(live, quotes.schedule)
        self._settlement_discount = float(live.rates.discount_factor(np.array(quotes.schedule.settlement_time)))
        self.outstanding = np.diff(outstanding_notional(quotes.points, live.settled_loss, live.settled_recovery))
        widths = np.diff(quotes.points)
        self._thinnest = np.minimum(np.append(widths, 1.0), np.append(1.0, widths))

    def legs(self, quote: int, lower_correlation: float, upper_correlation: float) -> CleanLegs:
        """Per unit outstanding, with the correlations of its attachment and of its detachment."""
        lower, upper = (
            self._pricer.legs(float(self._quotes.points[point]), correlation, tolerance_for(self._thinnest[point]))
            for point, correlation in ((quote, lower_correlation), (quote + 1, upper_correlation))
        )
        scale = self.outstanding[quote] * self._settlement_discount
        protection = np.array([upper.protection - lower.protection]) / scale
        return CleanLegs(protection, (upper.premium - lower.premium) / scale - self._quotes.schedule.accrued)

    def upfront(self, quote: int, lower_correlation: float, upper_correlation: float) -> float:
        return self.legs(quote, lower_correlation, upper_correlation).upfronts(1.0, self._quotes.coupons[quote]).item()

    def residual(self, quote: int, lower_correlation: float, upper_correlation: float) -> float:
        return self.upfront(quote, lower_correlation, upper_correlation) - float(self._quotes.upfronts[quote])

    def fits(self, quote: int, lower_correlation: float, upper_correlation: float) -> bool:
        return abs(self.residual(quote, lower_correlation, upper_correlation)) <= _UPFRONT_TOLERANCE

    def compound_residual(self, quote: int, correlation: float) -> float:
        return self.residual(quote, correlation, correlation)

    def as_quoted(self, quote: int, lower_correlation: float, upper_correlation: float) -> float:
        """The model's par spread or upfront, whichever the quote is."""
        if self._quotes.is_par_spread[quote]:
            return self.legs(quote, lower_correlation, upper_correlation).par_spreads(1.0).item()
        return self.upfront(quote, lower_correlation, upper_correlation)


def calibrate_tranches(
    pool: Pool, quotes: QuotedTranches, market: Market, executor: Executor, *, with_risk: bool = False
) -> TrancheCalibration:
    """Solves each detachment's base correlation in turn, with that of the attachment held. Errors point at `quotes`."""
    maturities = quotes.schedule.maturities
    by_formula = cost.calibration_seconds(pool, quotes.points[1:], like_losses=has_like_losses(pool, market))
    executor.reserve(cost.index_seconds(pool, maturities) + by_formula)
    live = LivePool.of(market, pool, maturities.item())
    model = _QuotedLegs(live, quotes)
    _check_outstanding(quotes, live, model.outstanding)

    count = len(quotes.coupons)
    fitted_count = count - int(quotes.points[-1] == 1)
    # The first point has nothing left to lose, and the point 1 has the whole pool: neither depends on its correlation.
    correlations = [0.0]
    notices = list(live.curves.notices)
    for quote in range(fitted_count):
        below = correlations[-1]
        search = _lowest_root(partial(model.residual, quote, below))
        if search.root is None:
            reach = [model.as_quoted(quote, below, correlation) for correlation in search.tried]
            raise _out_of_reach(quotes, quote, reach)
        # A point that the pool's loss all but never reaches fits at 0 too, which would bend the curve down to it.
        is_undetermined = search.root == 0 and below > 0 and model.fits(quote, below, below)
        if is_undetermined:
            notices.append(_not_identified(quotes, quote, below))
        correlations.append(below if is_undetermined else search.root)
    base_correlations = BaseCorrelationCurve(quotes.points[1 : fitted_count + 1], np.array(correlations[1:]))
    correlations.append(correlations[-1])

    legs = [model.legs(quote, correlations[quote], correlations[quote + 1]) for quote in range(count)]
    fitted = CleanLegs(*np.concatenate(legs, axis=1))
    upfronts = fitted.upfronts(1.0, quotes.coupons)
    if abs(upfronts[-1] - quotes.upfronts[-1]) > _NOTABLE_UPFRONT_GAP:
        notices.append(_not_fitted(quotes, model.as_quoted(count - 1, correlations[-1], correlations[-1])))
    compound = [_lowest_root(partial(model.compound_residual, quote)).root for quote in range(count)]
    return TrancheCalibration(
        live,
        base_correlations if fitted_count else None,
        np.array(compound, dtype=np.float64),
        upfronts,
        fitted.par_spreads(1.0),
        _sensitivities(live, quotes, np.array(correlations[1 : count + 1])) if with_risk else None,
        notices,
    )


def _sensitivities(live: LivePool, quotes: QuotedTranches, correlations: Floats) -> TrancheSensitivities:
    count = len(correlations)
    schedules = quotes.schedule.take(np.zeros(count, dtype=np.int64))
    contracts = unit_payout_swaps(schedules, np.ones(count), quotes.coupons)
    terms = TrancheTerms(contracts, quotes.points[:-1], quotes.points[1:])
    pool = replace(live.pool, correlations=BaseCorrelationCurve(terms.detachments, correlations))
    trades = TrancheTrades(pool, terms, tuple(("quotes", quote) for quote in range(count)))
    return tranche_sensitivities(trades, trades.formula(live))


def _check_outstanding(quotes: QuotedTranches, live: LivePool, outstanding: Floats) -> None:
    if quotes.points[0] > live.settled_loss + _SAME_POINT:
        allowed = f"anywhere from 0 to the settled loss of {live.settled_loss:.6g}" if live.settled_loss else "at 0"
        detail = f"The lowest tranche must attach {allowed}, got {quotes.points[0]:g}."
        raise InputError(detail, "quotes", 0, "attachment", code="gap")
    if outstanding.min() < NOTHING_OUTSTANDING:
        detail = "Settled defaults have left nothing of this tranche, so it has no price. Leave its quote out."
        raise InputError(detail, "quotes", int(np.argmax(outstanding < NOTHING_OUTSTANDING)), code="conflict")


def _describe(quotes: QuotedTranches, quote: int) -> tuple[str, float]:
    if quotes.is_par_spread[quote]:
        return "par spread", float(quotes.coupons[quote])
    return "upfront", float(quotes.upfronts[quote])


def _out_of_reach(quotes: QuotedTranches, quote: int, reach: list[float]) -> CalibrationError:
    noun, given = _describe(quotes, quote)
    after = "After the lower tranches, " if quote else "On this pool, "
    detail = (
        f"No base correlation from 0 to {_SCANNED_CORRELATIONS[-1]:g} gives the {noun} {given:g}. "
        f"{after}{noun}s from {np.nanmin(reach):.6g} to {np.nanmax(reach):.6g} would fit."
    )
    return CalibrationError(detail, "quotes", quote)


def _not_identified(quotes: QuotedTranches, quote: int, kept_correlation: float) -> Notice:
    detail = (
        f"This quote does not determine the base correlation at {quotes.points[quote + 1]:g}: both 0 and "
        f"{kept_correlation:.6g}, that of the point below, fit it. The curve is kept level."
    )
    return Notice("not_identified", detail, ("quotes", quote))


def _not_fitted(quotes: QuotedTranches, modelled: float) -> Notice:
    last = len(quotes.coupons) - 1
    noun, given = _describe(quotes, last)
    detail = (
        f"A tranche up to 1 is fixed by the pool and the lower tranches, which give it the {noun} {modelled:.6g}, "
        f"not {given:g}."
    )
    return Notice("not_fitted", detail, ("quotes", last))
