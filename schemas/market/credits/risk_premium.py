"""Credits that turn another's real-world probabilities into the market's."""

from abc import abstractmethod
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from pricing.credit.credit import CreditSource
from pricing.credit.default_time import DefaultTime
from pricing.credit.risk_premium import Adjusted, HazardMultiplier, HazardMultiplierCurve, SharpeShift
from pricing.errors import InputError, Path
from pricing.numerics.steps import StepCurve
from schemas.core.base import Input
from schemas.core.scalars import number
from schemas.core.scope import Scope, column
from schemas.core.times import Point
from schemas.market.credits.base import CreditCurveInput, CreditInput, check_nesting
from schemas.terms.cds import CdsConvention

Multiplier = Annotated[float, number(1e-6, 1000)]


class _RiskPremiumCredit(CreditCurveInput):
    credit: CreditInput
    """The credit to adjust, whose recovery rate is inherited."""

    def known_recovery(self) -> float | None:
        return self.credit.known_recovery() if self.recovery_rate is None else self.recovery_rate

    def inner_credits(self) -> dict[Path, CreditInput]:
        return {("credit",): self.credit}

    def quote_convention(self, scope: Scope) -> CdsConvention | None:
        return self.credit.quote_convention(scope)

    def ending_at(self, maturity: float) -> Self:
        return self.model_copy(update={"credit": self.credit.ending_at(maturity)})

    def calibrated(self, credit: DefaultTime) -> dict[str, Any]:
        assert isinstance(credit, Adjusted)
        own = self.model_dump(mode="json", exclude_none=True, exclude={"credit"})
        return own | {"credit": self.credit.calibrated(credit.base)}

    @abstractmethod
    def _applied_to(self, scope: Scope, base: CreditSource) -> CreditSource:
        """The risk premium, on top of the wrapped credit."""

    def source(self, scope: Scope) -> CreditSource:
        check_nesting(scope)
        with scope.at("credit"):
            base = self.credit.source(scope)
        return self._applied_to(scope, base)


class MultiplierCurve(Input):
    """A risk premium that changes with time. Each multiplier holds up to its pillar, and the last runs on."""

    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates."""
    multipliers: list[Multiplier]
    """The market's hazard rate over the real-world one, one for each pillar."""

    def build(self, scope: Scope) -> StepCurve:
        pillars = scope.times(self.pillars, "pillars")
        return StepCurve(pillars, column(self.multipliers, pillars, "multipliers")[None])


class HazardMultiplierCredit(_RiskPremiumCredit):
    """Another credit with its intensity multiplied. Under a rating, that is each rating's rate of default."""

    type: Literal["hazard_multiplier"] = "hazard_multiplier"
    multiplier: Multiplier | None = None
    """The market's intensity over the real-world one. Give this or `multiplier_curve`."""
    multiplier_curve: MultiplierCurve | None = None
    """In place of `multiplier`, for one that changes with time. The credit's hazard rates must be deterministic."""

    def _applied_to(self, scope: Scope, base: CreditSource) -> CreditSource:
        if self.multiplier_curve is None:
            if self.multiplier is None:
                raise InputError("Give a multiplier or a multiplier_curve.", "multiplier", code="missing")
            return HazardMultiplier(base, self.multiplier)
        with scope.at("multiplier_curve"):
            if self.multiplier is not None:
                raise InputError("Give a multiplier or a multiplier_curve, not both.", code="conflict")
            return HazardMultiplierCurve(base, self.multiplier_curve.build(scope))


class SharpeShiftCredit(_RiskPremiumCredit):
    """The curve of default probabilities Φ(Φ⁻¹(p(t)) + sharpe_ratio·√t), where p is another credit's."""

    type: Literal["sharpe_shift"] = "sharpe_shift"
    sharpe_ratio: Annotated[float, number(0, 5, hint="Write it as a decimal, such as 0.4.")]
    """The Sharpe ratio of the firm's assets: their excess return a year over their volatility."""

    def _applied_to(self, scope: Scope, base: CreditSource) -> CreditSource:
        return SharpeShift(base, self.sharpe_ratio)
