"""A traded asset."""

from dataclasses import dataclass

from pricing.arrays import FloatsLike


@dataclass(frozen=True)
class Asset:
    """dS/S = (r − dividend_yield)·dt + volatility·dW."""

    spot: float
    volatility: float
    dividend_yield: float = 0.0

    def log_return(self, length: float, interest: FloatsLike, normals: FloatsLike) -> FloatsLike:
        """The exact change in ln S over a step, given the integral of the short rate over it."""
        dividends_and_convexity = (self.dividend_yield + self.volatility**2 / 2) * length
        return interest - dividends_and_convexity + self.volatility * float(length**0.5) * normals
