"""Hazard curves from the prices of bonds."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource, HazardCurve
from pricing.credit.model import Model
from pricing.errors import CalibrationError, Path, pointing_at
from pricing.execution import INLINE
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import RecoveryScheme
from pricing.instruments.term_structure import zero_coupon_bonds
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates

# With a high recovery a price can fall and then rise with the hazard rate, so the search walks up from zero.
_SEARCH = np.concatenate((np.geomspace(0.01, 10, 21), np.geomspace(30, 1e6, 6)))
_ROUNDING = 1e-13
_LEAST_PROBED = -0.01

Pricer = Callable[[Model], float]


def lowest_hazard_rate(
    price_at: Callable[[float], float], price: float, zero_maturity: float | None = None, least: float = 0.0
) -> float:
    """The lowest rate that gives the price. With `zero_maturity`, an error speaks of that zero-coupon bond's yield."""
    from scipy.optimize import brentq, minimize_scalar  # Slow to import.

    def root(low: float, high: float) -> float:
        return float(brentq(lambda rate: price_at(rate) - price, low, high, xtol=1e-15))

    rates, prices = [least, *_SEARCH.tolist()], [price_at(least)]
    if abs(prices[0] - price) <= _ROUNDING * abs(price):
        return least
    side = np.sign(prices[0] - price)
    for low, high in pairwise(rates):
        prices.append(price_at(high))
        if side * (prices[-1] - price) <= 0:
            return root(low, high)
    # The price may turn between two of the rates tried, and reach further there.
    nearest = int(np.argmin(side * np.array(prices)))
    if 0 < nearest < len(rates) - 1:
        bounds = rates[nearest - 1], rates[nearest + 1]
        turn = float(minimize_scalar(lambda rate: side * price_at(rate), bounds=bounds, method="bounded").x)
        prices.append(price_at(turn))
        if side * (prices[-1] - price) <= 0:
            return root(bounds[0], turn)
    kind, figures = "price", np.array([price, min(prices), max(prices)])
    if zero_maturity:
        kind, figures = "zero rate", np.log(100 / np.maximum(figures, 1e-300)) / zero_maturity
    beyond = f"is {'less' if figures[0] < figures[1] else 'more'} than any hazard rate gives"
    fault = beyond if nearest else "would need a negative hazard rate"
    reach = f"from {figures[1:].min():.8g} to {figures[1:].max():.8g}"
    raise CalibrationError(f"The {kind} {figures[0]:.8g} {fault}. {kind.capitalize()}s {reach} would fit.")


def clean_pricer(bond: Bonds, rates: Rates) -> Pricer:
    quoting = BondQuoting(bond, rates)
    return lambda model: quoting.dirty_price(bond.plan(model).run(INLINE).totals.item()) - quoting.accrued


def flat_hazard_rate(bond: Bonds, rates: Rates, clean_price: float) -> float:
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

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> Credit:
        quotes = sorted(self.quotes(rates, move.recovery), key=lambda quote: quote.maturity)
        pillars, solved = np.array([quote.maturity for quote in quotes]), np.zeros(0)
        least = _LEAST_PROBED if move.is_bump else 0.0
        for quote in quotes:

            def price_at(rate: float, pricer: Pricer = quote.pricer, earlier: Floats = solved) -> float:
                curve = StepCurve(pillars[: len(earlier) + 1], np.append(earlier, rate)[None])
                return pricer(HazardCurve(curve).join(rates))

            with pointing_at(*quote.path):
                zero_maturity = quote.maturity if quote.is_zero_rate else None
                found = lowest_hazard_rate(price_at, quote.price, zero_maturity, least)
            solved = np.append(solved, found)
        return HazardCurve(StepCurve(pillars, solved[None])).build(rates, move)


@dataclass(frozen=True)
class BondQuotes(PriceQuotes):
    bonds: Sequence[Bonds]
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
        def pricer(maturity: float) -> Pricer:
            bond = zero_coupon_bonds(np.array([maturity]), self.recovery_rate + recovery_shift, self.scheme)
            return lambda model: 100 * float(bond.plan(model).run(INLINE).totals[0])

        pairs = zip(self.pillars.tolist(), (100 * np.exp(-self.pillars * self.zero_rates)).tolist(), strict=True)
        return [
            PriceQuote(("zero_rates", index), end, price, pricer(end), is_zero_rate=True)
            for index, (end, price) in enumerate(pairs)
        ]
