"""A credit whose intensity is the sum of others."""

from typing import Annotated, Any, Literal

from pydantic import Field

from pricing.credit.credit import CreditSource
from pricing.credit.default_time import DefaultTime
from pricing.credit.intensity_sum import IntensitySum, SumSource
from pricing.errors import Path
from schemas.core.scalars import number
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditCurveInput, CreditInput, check_nesting
from schemas.terms.cds import CdsConvention

_MOST_PARTS = 16


class SumCredit(CreditCurveInput):
    """The intensity λ₁ + … + λₙ + rate_loading·r, for independent parts λᵢ and the short rate r."""

    type: Literal["sum"] = "sum"
    credits: list[CreditInput] = Field(min_length=1, max_length=_MOST_PARTS)
    """The parts: any credits but firms. In `correlations`, the name's driver is that of the first random part."""
    rate_loading: Annotated[float, number(-10, 10)] = 0.0
    """β: how much the intensity rises for each unit of the short rate. It may be negative."""

    def known_recovery(self) -> float | None:
        """Its own, or else that of the parts, if all that have one agree."""
        if self.recovery_rate is not None:
            return self.recovery_rate
        inherited = {part.known_recovery() for part in self.credits} - {None}
        return inherited.pop() if len(inherited) == 1 else None

    def inner_credits(self) -> dict[Path, CreditInput]:
        return {("credits", index): part for index, part in enumerate(self.credits)}

    def quote_convention(self, scope: Scope) -> CdsConvention | None:
        return next(filter(None, (part.quote_convention(scope) for part in self.credits)), None)

    def calibrated(self, credit: DefaultTime) -> dict[str, Any]:
        if not isinstance(credit, IntensitySum):  # A part has defaulted, and with it the whole.
            return self.as_sent()
        parts = [part.calibrated(built) for part, built in zip(self.credits, credit.parts, strict=True)]
        return self.as_sent() | {"credits": parts}

    def source(self, scope: Scope) -> CreditSource:
        check_nesting(scope)
        parts = []
        for index, part in enumerate(self.credits):
            with scope.at("credits", index):
                parts.append(part.source(scope))
        return SumSource(tuple(parts), self.rate_loading)
