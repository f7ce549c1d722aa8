"""The standard converter between a quoted spread and an upfront, through one flat hazard rate."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, finite_or_none
from pricing.calibration.bootstrap import HIGHEST_HAZARD, Targets, bootstrap
from pricing.errors import CalibrationError
from pricing.instruments.cds.quote_kernel import quote_kernel
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.rates.curves import Rates


class Converter:
    """For one contract's dates and many quotes. What no hazard rate explains comes back as NaN."""

    def __init__(self, schedule: CdsSchedules, rates: Rates) -> None:
        self._ladder = quote_kernel(schedule, rates)

    def hazard_rates(self, losses: Floats, coupons: Floats, upfronts: Floats) -> Floats:
        solution = bootstrap(self._ladder, Targets(losses[:, None], coupons[:, None], upfronts[:, None]))
        return np.where(solution.too_low | solution.too_high, np.nan, solution.hazard_rates)[:, 0]

    def _legs(self, hazard_rates: Floats) -> tuple[Floats, Floats]:
        protection, premium = self._ladder.at(hazard_rates[:, None]).legs
        return protection[:, 0], premium[:, 0]

    def upfronts_at(self, hazard_rates: Floats, losses: Floats, coupons: Floats) -> Floats:
        protection, premium = self._legs(hazard_rates)
        return losses * protection - coupons * premium

    def upfronts(self, losses: Floats, coupons: Floats, spreads: Floats) -> Floats:
        return self.upfronts_at(self.hazard_rates(losses, spreads, np.zeros(len(spreads))), losses, coupons)

    def spreads(self, losses: Floats, coupons: Floats, upfronts: Floats) -> Floats:
        protection, premium = self._legs(self.hazard_rates(losses, coupons, upfronts))
        return np.where(premium > 0, losses * protection / premium, np.nan)


@dataclass(frozen=True)
class UpfrontSensitivities:
    """Changes in the upfront for a notional of 1, as the vendors' screens show them. None where no rate fits."""

    spread: float | None
    rates: float | None
    recovery: float | None


@dataclass(frozen=True)
class Conversion:
    hazard_rate: float
    quoted_spread: float | None
    risk: UpfrontSensitivities


def convert(
    schedule: CdsSchedules,
    rates: Rates,
    bumped_rates: Rates,
    *,
    coupon: float,
    recovery_rate: float,
    quote: float,
    is_upfront: bool,
) -> Conversion:
    """`quote` is a quoted spread or an upfront. `bumped_rates` has one basis point more on every rate quote."""
    converter, loss, coupons = Converter(schedule, rates), np.array([1 - recovery_rate]), np.array([coupon])
    quotes = np.array([quote])
    hazard_rate = converter.hazard_rates(loss, *((coupons, quotes) if is_upfront else (quotes, 0 * quotes)))
    if np.isnan(hazard_rate[0]):
        low, high = converter.upfronts_at(np.array([0.0, HIGHEST_HAZARD]), loss, coupons)
        reach = f" Upfronts from {low:.6g} to {high:.6g} would fit; less needs a negative hazard rate."
        raise CalibrationError(
            f"No hazard rate gives {quote:g} at this recovery rate.{reach if is_upfront else ''}",
            "upfront" if is_upfront else "quoted_spread",
        )
    spread = converter.spreads(loss, coupons, quotes) if is_upfront else quotes
    losses, spreads = (
        loss + np.array([0, 0, -PER_CENT, PER_CENT]),
        spread + np.array([0, BASIS_POINT, 0, 0]),
    )
    base, wider, richer, poorer = converter.upfronts(np.where(losses > 0, losses, np.nan), np.full(4, coupon), spreads)
    higher = Converter(schedule, bumped_rates).upfronts(loss, coupons, spread)[0]
    risk = UpfrontSensitivities(
        finite_or_none(wider - base), finite_or_none(higher - base), finite_or_none((richer - poorer) / 2)
    )
    return Conversion(float(hazard_rate[0]), finite_or_none(spread[0]), risk)
