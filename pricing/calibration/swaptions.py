"""Hull–White volatilities from the normal volatilities of at-the-money swaptions, one expiry after another.

A European swaption depends on the volatilities only through the variance of the short rate's state at its expiry.
So each quote gives that variance, by Jamshidian's formula, and the volatility is what adds it to the one before.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats
from pricing.errors import CalibrationError
from pricing.numerics.decay import duration
from pricing.processes.covariances import Gaussian
from pricing.rates.curves import Rates, ShortRate
from pricing.rates.hull_white import hull_white_rates

# The standard deviation of the logarithm of the last bond's price at the expiry, beyond which no fit is sought.
_LARGEST_BOND_DEVIATION = 4.0
# The exercise boundary lies within this many standard deviations of the mean.
_BOUNDARY_REACH = 12.0
_ROUNDING = 1e-12
_ROOT_TOLERANCE = 1e-15


@dataclass(frozen=True, eq=False)
class SwaptionVolatility:
    """The quote for an at-the-money swaption into a swap on the discount curve itself."""

    expiry: float
    payment_times: Floats
    """The ends of the fixed periods. The first starts at the expiry, and each accrues its length."""
    normal_volatility: float


@dataclass(frozen=True)
class SwaptionCalibratedRates(ShortRate):
    """Hull–White rates that keep their quotes, so that they can be fitted again to other volatilities."""

    quotes: tuple[SwaptionVolatility, ...] = ()
    """In the order in which they were given."""

    @property
    def expiries(self) -> list[float]:
        return sorted(quote.expiry for quote in self.quotes)

    def with_quote_shifted(self, place: int, shift: float) -> "SwaptionCalibratedRates":
        assert self.curve is not None
        quotes = list(self.quotes)
        quotes[place] = replace(quotes[place], normal_volatility=quotes[place].normal_volatility + shift)
        return calibrate_to_swaptions(self.curve, self.short_rate.process.mean_reversion, quotes)


def calibrate_to_swaptions(
    curve: Rates, mean_reversion: float, quotes: Sequence[SwaptionVolatility]
) -> SwaptionCalibratedRates:
    """The quotes may come in any order, and have distinct expiries. An error's path is the index of its quote."""
    order = sorted(range(len(quotes)), key=lambda place: quotes[place].expiry)
    volatilities = []
    time = variance = 0.0
    for place in order:
        quote = quotes[place]
        swaption = _AtTheMoneySwaption(curve, mean_reversion, quote)
        length = quote.expiry - time
        inherited = variance * math.exp(-2 * mean_reversion * length)
        variance = swaption.variance_for(quote.normal_volatility, inherited, place)
        volatilities.append(math.sqrt((variance - inherited) / float(duration(2 * mean_reversion, length))))
        time = quote.expiry
    nodes = tuple(quotes[place].expiry for place in order[:-1])
    rates = hull_white_rates(curve, Gaussian(tuple(volatilities), mean_reversion, nodes))
    return SwaptionCalibratedRates(rates.short_rate, curve, tuple(quotes))


class _AtTheMoneySwaption:
    """An option to sell, for 1 at the expiry, the bond that pays the swap's par rate. Prices are forward prices."""

    def __init__(self, curve: Rates, mean_reversion: float, quote: SwaptionVolatility) -> None:
        prices = np.exp(curve.log_forward_price(quote.expiry, quote.payment_times))
        fractions = np.diff(quote.payment_times, prepend=quote.expiry)
        annuity = float(fractions @ prices)
        par_rate = (1 - prices[-1]) / annuity
        self._bonds = par_rate * fractions * prices
        self._bonds[-1] += prices[-1]
        self._loadings = duration(mean_reversion, quote.payment_times - quote.expiry)
        self._price_per_volatility = annuity * math.sqrt(quote.expiry / (2 * math.pi))

    def normal_volatility(self, deviation: float) -> float:
        """That of the model's price, if the state has this standard deviation at the expiry."""
        if deviation <= 0:
            return 0.0
        bond_deviations = self._loadings * deviation

        def payer_value(normal: float) -> float:
            return -float(self._bonds @ np.expm1(-bond_deviations * (normal + bond_deviations / 2)))

        boundary = _root(payer_value, -_BOUNDARY_REACH, _BOUNDARY_REACH)
        price = self._bonds @ (ndtr(-boundary) - ndtr(-boundary - bond_deviations))
        return float(price) / self._price_per_volatility

    def variance_for(self, volatility: float, least_variance: float, place: int) -> float:
        """The state's variance at the expiry that gives back the quote. The earlier quotes leave it a floor."""
        lowest = math.sqrt(least_variance)
        highest = max(_LARGEST_BOND_DEVIATION / float(self._loadings[-1]), lowest)
        least_volatility = self.normal_volatility(lowest)
        if volatility < least_volatility * (1 - _ROUNDING):
            raise CalibrationError(
                f"No volatility fits {volatility:g}: the earlier expiries alone give this swaption a normal volatility "
                f"of {least_volatility:.4g}. Check the quotes, or raise the mean reversion.",
                place,
            )
        if volatility <= least_volatility:
            return least_variance
        most_volatility = self.normal_volatility(highest)
        if not volatility <= most_volatility:
            raise CalibrationError(
                f"No volatility fits {volatility:g}: this swaption's normal volatility can be at most "
                f"{most_volatility:.4g}. It is absolute and a decimal, so 0.01 is 100 bp a year.",
                place,
            )
        deviation = _root(lambda trial: self.normal_volatility(trial) - volatility, lowest, highest)
        return max(deviation**2, least_variance)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # Slow to import, so it is kept out of the service's start.

    return float(brentq(function, low, high, xtol=_ROOT_TOLERANCE))
