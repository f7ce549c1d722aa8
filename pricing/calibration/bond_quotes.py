"""Hazard curves from the prices of bonds."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource, HazardCurve
from pricing.credit.model import Model
from pricing.errors import CalibrationError, Path, pointing_at
from pricing.execution import INLINE
from pricing.instruments.bond.quoting import PAR, BondQuoting
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import Claims, RecoveryScheme
from pricing.instruments.term_structure import zero_coupon_bonds
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates

# With a high recovery a price can fall and then rise with the hazard rate, so the search walks up through these.
_TRIAL_HAZARD_RATES = np.concatenate((np.geomspace(0.01, 10, 21), np.geomspace(30, 1e6, 6)))
_PRICE_ROUNDING = 1e-13
# A bump that only measures a derivative may take a hazard rate of zero down to this.
_LOWEST_BUMPED_HAZARD_RATE = -0.01

Pricer = Callable[[Model], float]


def lowest_hazard_rate(
    price_at: Callable[[float], float], price: float, zero_maturity: float | None = None, lowest: float = 0.0
) -> float:
    """The lowest hazard rate that gives the price.

    With `zero_maturity`, the price is that of a zero-coupon bond, and an error speaks of its yield instead.
    """
    from scipy.optimize import brentq, minimize_scalar  # Slow to import.

    def root_between(low: float, high: float) -> float:
        return float(brentq(lambda rate: price_at(rate) - price, low, high, xtol=1e-15))

    trial_rates = [lowest, *_TRIAL_HAZARD_RATES.tolist()]
    prices = [price_at(lowest)]
    if abs(prices[0] - price) <= _PRICE_ROUNDING * abs(price):
        return lowest
    side = np.sign(prices[0] - price)
    for low, high in pairwise(trial_rates):
        prices.append(price_at(high))
        if side * (prices[-1] - price) <= 0:
            return root_between(low, high)

    # The price may turn between two of the rates tried, and reach further there.
    nearest = int(np.argmin(side * np.array(prices)))
    if 0 < nearest < len(trial_rates) - 1:
        bounds = (trial_rates[nearest - 1], trial_rates[nearest + 1])
        turning_rate = float(minimize_scalar(lambda rate: side * price_at(rate), bounds=bounds, method="bounded").x)
        prices.append(price_at(turning_rate))
        if side * (prices[-1] - price) <= 0:
            return root_between(bounds[0], turning_rate)
    raise _out_of_reach(price, prices, zero_maturity, needs_negative_rate=nearest == 0)


def _out_of_reach(
    price: float, reached: list[float], zero_maturity: float | None, *, needs_negative_rate: bool
) -> CalibrationError:
    """Names the quote, and the range of those that would fit."""
    noun = "zero rate" if zero_maturity else "price"
    quotes = np.array([price, *reached])
    if zero_maturity:
        quotes = np.log(PAR / np.maximum(quotes, 1e-300)) / zero_maturity
    lowest = quotes[1:].min()
    highest = quotes[1:].max()
    fault = f"is {'less' if quotes[0] < lowest else 'more'} than any hazard rate gives"
    if needs_negative_rate:
        fault = "would need a negative hazard rate"
    advice = f"{noun.capitalize()}s from {lowest:.8g} to {highest:.8g} would fit."
    return CalibrationError(f"The {noun} {quotes[0]:.8g} {fault}. {advice}")


def clean_pricer(bond: Bonds, rates: Rates) -> Pricer:
    """Gives one bond's clean price under any model on these rates."""
    settled = bond.settled
    quoting = BondQuoting(settled.flows, rates)
    return lambda model: float(quoting.clean_prices(settled.plan(model).run(INLINE).totals).item())


def flat_hazard_rate(bond: Bonds, rates: Rates, clean_price: float) -> float:
    """The lowest constant hazard rate at which one bond has that price."""
    pricer = clean_pricer(bond, rates)
    return lowest_hazard_rate(lambda rate: pricer(HazardCurve.constant(rate).join(rates)), clean_price)


@dataclass(frozen=True)
class PriceQuote:
    path: Path
    maturity: float
    price: float
    pricer: Pricer
    is_zero_rate: bool = False


class PriceQuotes(CreditSource):
    """Flat hazard rates between the maturities of some prices, solved from the shortest on."""

    @abstractmethod
    def quotes(self, rates: Rates, recovery_shift: float = 0.0) -> list[PriceQuote]:
        """In the order given."""

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT) -> Credit:
        quotes = sorted(self.quotes(rates, shift.recovery), key=lambda quote: quote.maturity)
        maturities = np.array([quote.maturity for quote in quotes])
        # A quote beyond the first one that reaches the horizon changes no value, so it must not fail one.
        pillars = maturities[: maturities.searchsorted(shift.horizon) + 1]
        lowest = _LOWEST_BUMPED_HAZARD_RATE if shift.is_bump else 0.0

        hazard_rates = np.zeros(0)
        for quote in quotes[: len(pillars)]:
            price_at = partial(_price_with_next_rate, quote.pricer, rates, pillars, hazard_rates)
            with pointing_at(*quote.path):
                rate = lowest_hazard_rate(price_at, quote.price, quote.maturity if quote.is_zero_rate else None, lowest)
            hazard_rates = np.append(hazard_rates, rate)
        return HazardCurve(StepCurve(pillars, hazard_rates[None])).build(rates, shift)


def _price_with_next_rate(pricer: Pricer, rates: Rates, pillars: Floats, solved: Floats, next_rate: float) -> float:
    hazard_rates = np.append(solved, next_rate)
    return pricer(HazardCurve(StepCurve(pillars[: len(hazard_rates)], hazard_rates[None])).join(rates))


@dataclass(frozen=True)
class BondQuotes(PriceQuotes):
    bonds: Sequence[Bonds]
    """Each is one bond, as its buyer gets it."""
    clean_prices: Sequence[float]

    def quotes(self, rates: Rates, recovery_shift: float = 0.0) -> list[PriceQuote]:
        bonds = [bond.with_recovery_shift(recovery_shift) for bond in self.bonds]
        return [
            PriceQuote(("quotes", index), bond.maturities.item(), price, clean_pricer(bond, rates))
            for index, (bond, price) in enumerate(zip(bonds, self.clean_prices, strict=True))
        ]


@dataclass(frozen=True, eq=False)
class RiskyZeroRates(PriceQuotes):
    """The continuously compounded yields of the issuer's zero-coupon bonds."""

    pillars: Floats
    zero_rates: Floats
    recovery_rate: float
    scheme: RecoveryScheme

    def quotes(self, rates: Rates, recovery_shift: float = 0.0) -> list[PriceQuote]:
        prices = PAR * np.exp(-self.pillars * self.zero_rates)
        quotes = []
        for index, (maturity, price) in enumerate(zip(self.pillars.tolist(), prices.tolist(), strict=True)):
            bond = zero_coupon_bonds(np.array([maturity]), self.recovery_rate + recovery_shift, self.scheme)
            pricer = partial(_zero_coupon_price, bond)
            quotes.append(PriceQuote(("zero_rates", index), maturity, price, pricer, is_zero_rate=True))
        return quotes


def _zero_coupon_price(bond: Claims, model: Model) -> float:
    return PAR * float(bond.plan(model).run(INLINE).totals[0])
