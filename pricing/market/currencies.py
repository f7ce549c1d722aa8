"""The parts of a market beyond its base discount curve: other currencies, and forward curves."""

from dataclasses import dataclass

from pricing.rates.curves import Rates


def rates_driver(currency: str | None) -> str:
    """The name of the Brownian driver of a currency's short rate. None stands for the base currency."""
    return "rates" if currency is None else f"rates:{currency}"


def fx_driver(currency: str) -> str:
    """The name of the Brownian driver of a currency's exchange rate against the base."""
    return f"fx:{currency}"


@dataclass(frozen=True)
class ForeignCurrency:
    """The discount rates of a currency other than the base, and its exchange rate."""

    rates: Rates
    fx_spot: float
    """The amount of the base currency paid today for one unit."""
    fx_volatility: float | None = None
    """Of the spot rate, which is log-normal. Only a simulation and an FX option need it."""
    key: str | None = None
    """Its code as the caller spelt it, for errors to point at."""


@dataclass(frozen=True)
class ForwardCurve:
    """The curve that a floating rate index is projected from."""

    rates: Rates
    currency: str | None = None
    """None for the base currency."""
