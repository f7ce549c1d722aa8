"""Credits whose intensity is random."""

from abc import abstractmethod
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any, Literal

from pricing.credit.credit import CreditSource
from pricing.credit.default_time import DefaultTime
from pricing.credit.intensity import FittedIntensity, Intensity
from pricing.errors import InputError, Path
from pricing.processes.factor import Factor
from pricing.processes.lognormal import LogNormal
from pricing.processes.process import Process
from pricing.processes.square_root import SquareRoot
from schemas.core.scalars import MeanReversion, Volatility, choice, number
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditCurveInput, CreditInput
from schemas.market.processes import MAX_INTENSITY, CirTerms, HullWhiteTerms, IntensityLevel, VasicekTerms
from schemas.terms.cds import CdsConvention

Range = tuple[float, float]

_POSITIVE: Range = 1e-12, MAX_INTENSITY
_DYNAMICS: dict[str, Range] = {"mean_reversion": (0.0, 100.0), "volatility": (0.0, 10.0)}
_MOST_JUMPS = 1000.0

PositiveIntensity = Annotated[float, number(*_POSITIVE)]


class CurveFit(StrEnum):
    SURVIVAL_PROBABILITIES = "survival_probabilities"
    BOND_PRICES = "bond_prices"


class _FitsCurve(CreditInput):
    """An intensity that can be shifted to fit a curve, whose recovery rate it then inherits."""

    curve: CreditCurveInput | None = None
    """A deterministic shift of the intensity then makes the survival probabilities equal this curve's."""

    def known_recovery(self) -> float | None:
        return self.curve.known_recovery() if self.recovery_rate is None and self.curve else self.recovery_rate

    def inner_credits(self) -> dict[Path, CreditInput]:
        return {("curve",): self.curve} if self.curve else {}

    def quote_convention(self, scope: Scope) -> CdsConvention | None:
        return self.curve.quote_convention(scope) if self.curve else None

    def calibrated(self, credit: DefaultTime) -> dict[str, Any]:
        if self.curve is None:
            return self.as_sent()
        assert isinstance(credit, Intensity)
        assert credit.curve is not None
        return self.as_sent() | {"curve": self.curve.calibrated(credit.curve)}

    def _fitted(self, scope: Scope, process: Process, *, fits_bond_prices: bool = False) -> CreditSource:
        if self.curve is None:
            return Intensity(Factor(process))
        with scope.at("curve"):
            return FittedIntensity(process, self.curve.source(scope), fits_bond_prices)


class ParametricCredit(CreditInput):
    """An intensity whose few parameters set its whole term structure."""

    @abstractmethod
    def parameter_ranges(self) -> dict[str, Range]:
        """The parameters that quotes can be fitted with, and the values that each may take."""


class VasicekCredit(ParametricCredit, VasicekTerms):
    """A Gaussian intensity: dλ = mean_reversion·(long_run_mean − λ)·dt + volatility·dW. It can be negative."""

    type: Literal["vasicek"] = "vasicek"

    def source(self, scope: Scope) -> CreditSource:
        return Intensity(Factor(self.process(scope)))

    def parameter_ranges(self) -> dict[str, Range]:
        return dict.fromkeys(("initial", "long_run_mean"), (-MAX_INTENSITY, MAX_INTENSITY)) | _DYNAMICS


class HullWhiteCredit(_FitsCurve, HullWhiteTerms):
    """A Gaussian intensity that fits a curve. It can be negative."""

    type: Literal["hull_white"] = "hull_white"
    curve: CreditCurveInput
    """The curve to fit."""
    fitted_to: Annotated[CurveFit, choice(CurveFit)] = CurveFit.SURVIVAL_PROBABILITIES
    """Which of the curve's figures to keep. The two differ only where the intensity is correlated with the rates."""

    def source(self, scope: Scope) -> CreditSource:
        return self._fitted(scope, self.process(scope), fits_bond_prices=self.fitted_to is CurveFit.BOND_PRICES)


class CirCredit(_FitsCurve, ParametricCredit, CirTerms):
    """A square-root intensity: dλ = mean_reversion·(long_run_mean − λ)·dt + volatility·√λ·dW + jumps."""

    type: Literal["cir"] = "cir"
    jump_intensity: Annotated[float, number(0, _MOST_JUMPS)] = 0.0
    """Upward jumps a year."""
    jump_mean: IntensityLevel = 0.0
    """The mean of a jump's size, which is exponential."""

    def process(self, scope: Scope) -> SquareRoot:
        if bool(self.jump_intensity) != bool(self.jump_mean):
            given = "jump_intensity" if self.jump_intensity else "jump_mean"
            other = "jump_mean" if self.jump_intensity else "jump_intensity"
            scope.warn_unused(f"there are no jumps while {other} is 0", given)
        return replace(super().process(scope), jump_intensity=self.jump_intensity, jump_mean=self.jump_mean)

    def source(self, scope: Scope) -> CreditSource:
        return self._fitted(scope, self.process(scope))

    def parameter_ranges(self) -> dict[str, Range]:
        if self.curve:
            detail = "With a curve, any parameters give the same quotes. Leave it out."
            raise InputError(detail, "curve", code="conflict")
        level = (0.0, MAX_INTENSITY)
        ranges = {"initial": level, "long_run_mean": level} | _DYNAMICS
        if self.jump_intensity and self.jump_mean:
            ranges |= {"jump_intensity": (0.0, _MOST_JUMPS), "jump_mean": level}
        return ranges


class LognormalCredit(ParametricCredit):
    """ln λ is Gaussian, and reverts to ln long_run_level. It has no closed form."""

    type: Literal["lognormal"] = "lognormal"
    initial: PositiveIntensity
    """The intensity today, a year."""
    mean_reversion: MeanReversion
    """The speed at which ln λ is pulled to its mean, a year."""
    long_run_level: PositiveIntensity
    """The intensity whose logarithm is that mean, a year."""
    volatility: Volatility
    """The volatility of ln λ, a year: 0.7 is 70%."""

    def source(self, scope: Scope) -> CreditSource:
        return Intensity(Factor(LogNormal(self.initial, self.mean_reversion, self.long_run_level, self.volatility)))

    def parameter_ranges(self) -> dict[str, Range]:
        return {"initial": _POSITIVE, "long_run_level": _POSITIVE} | _DYNAMICS
