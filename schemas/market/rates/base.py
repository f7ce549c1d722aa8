"""The roots of the `rates` union."""

from abc import abstractmethod
from typing import Any

from pricing.errors import Path
from pricing.numerics.units import BASIS_POINT
from pricing.rates.curves import Rates
from schemas.core.base import Tagged
from schemas.core.scalars import Currency
from schemas.core.scope import Scope


class RatesInput(Tagged):
    """Default-free interest rates."""

    @abstractmethod
    def build(self, scope: Scope) -> Rates: ...

    def currency_code(self) -> str | None:
        return None

    def currency_path(self) -> Path:
        """Where these rates name their currency. Empty for a kind that cannot."""
        return ()

    def calibrated(self, rates: Rates) -> dict[str, Any]:
        """A `rates` object that can be posted back, and gives the same rates without any calibration."""
        return self.as_sent()

    def bumped(self, scope: Scope, rates: Rates) -> Rates:
        """Today's curve with a basis point more on every quote, or on every zero rate if it has no quotes."""
        return rates.shifted(BASIS_POINT)


class RateCurveInput(RatesInput):
    """Rates that are known today."""

    currency: Currency | None = None
    """The ISO code. It chooses the default calendar of standard CDS."""

    def currency_code(self) -> str | None:
        return self.currency

    def currency_path(self) -> Path:
        return ("currency",)

    def build_forward(self, scope: Scope, discount: Rates) -> Rates:
        """As the forward curve of an index, in a currency with those discount rates."""
        return self.build(scope)
