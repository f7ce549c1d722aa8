"""The parts of a market beyond its base discount curve: other currencies, and forward curves."""

from dataclasses import dataclass

from pricing.rates.curves import Rates


@dataclass(frozen=True)
class ForeignCurrency:
    """The discount rates of a currency other than the base, and its exchange rate."""

    rates: Rates
    fx_spot: float
    """The amount of the base currency paid today for one unit."""
    fx_volatility: float | None = None


@dataclass(frozen=True)
class ForwardCurve:
    """The curve that a floating rate index is projected from."""

    rates: Rates
    currency: str | None = None
    """None for the base currency."""
