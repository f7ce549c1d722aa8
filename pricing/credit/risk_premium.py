"""From real-world probabilities of default to the market's: credits that adjust another."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from pricing.arrays import Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource, DerivedCredit
from pricing.credit.model import Model
from pricing.errors import InputError, NotApplicableError, Notice, pointing_at
from pricing.numerics.steps import StepCurve
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.factor import Factor
from pricing.rates.curves import Rates


@dataclass(frozen=True)
class Adjusted(DerivedCredit):
    """Behaves as the `outcome` of an adjustment, and remembers the base, for its notices and its solved curve."""

    outcome: Credit

    def integral(self, times: Floats) -> Floats:
        return self.outcome.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self.outcome.rate(times)

    @property
    def nodes(self) -> Floats:
        return self.outcome.nodes

    @property
    def has_defaulted(self) -> bool:
        return self.outcome.has_defaulted

    @property
    def has_deterministic_hazard(self) -> bool:
        return self.outcome.has_deterministic_hazard

    @property
    def factor(self) -> Factor | None:
        return self.outcome.factor

    @property
    def steps(self) -> StepCurve | None:
        return self.outcome.steps

    def notices(self, horizon: float) -> list[Notice]:
        return [notice.under("credit") for notice in self.base.notices(horizon)]

    def scaled(self, factor: float) -> Credit:
        return replace(self, outcome=self.outcome.scaled(factor))

    def shifted(self, amount: float) -> Credit:
        return replace(self, outcome=self.outcome.shifted(amount))

    def bumped(self, amount: float) -> Credit:
        return replace(self, outcome=self.outcome.bumped(amount))

    def correlated(self, rates: Rates, correlation: float) -> Credit:
        with pointing_at("credit"):
            return replace(self, outcome=self.outcome.correlated(rates, correlation))

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> Credit:
        return replace(self, outcome=self.outcome.build(rates, move))

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        with pointing_at("credit"):
            model = self.outcome.join(rates, asset, correlations)
        return replace(model, credit=replace(self, outcome=model.credit))


@dataclass(frozen=True)
class RiskPremium(CreditSource):
    """A spread move shifts the base's CDS quotes, or where it has none, the hazard rate after the adjustment."""

    base: CreditSource

    @property
    def quote_count(self) -> int:
        return self.base.quote_count

    @property
    def has_spreads(self) -> bool:
        return self.base.has_spreads

    @abstractmethod
    def _adjust(self, credit: Credit, rates: Rates) -> Credit: ...

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> Credit:
        moves_base = self.quote_count or not self.has_spreads
        with pointing_at("credit"):
            base = self.base.build(
                rates, move if moves_base else CreditShift(recovery=move.recovery, is_bump=move.is_bump)
            )
            adjusted = Adjusted(base, base if base.has_defaulted else self._adjust(base, rates))
        return adjusted if moves_base else adjusted.build(rates, replace(move, recovery=0.0))


@dataclass(frozen=True)
class HazardMultiplier(RiskPremium):
    multiplier: float

    def _adjust(self, credit: Credit, rates: Rates) -> Credit:
        check_firm_has_curve(credit, rates)
        return credit.scaled(self.multiplier)


@dataclass(frozen=True)
class SharpeShift(RiskPremium):
    sharpe_ratio: float

    def _adjust(self, credit: Credit, rates: Rates) -> Credit:
        if credit.factor and credit.factor.process.is_random:
            detail = (
                "The shift gives a curve, and would lose the randomness of this intensity. Use a hazard_multiplier, "
                "or fit the intensity to a curve that is shifted."
            )
            raise InputError(detail, code="not_a_curve")
        check_firm_has_curve(credit, rates)
        return _ShiftedQuantiles(credit, self.sharpe_ratio, is_firm=not self.has_spreads)


def check_firm_has_curve(credit: Credit, rates: Rates) -> None:
    """Refuses a firm that its survival curve cannot stand in for."""
    if credit.firm is None:
        return
    if rates.is_random:
        detail = "Under random rates a firm's default depends on the rates, so no survival curve can stand in for it."
        raise InputError(detail, code="not_a_curve")
    try:
        credit.integral(np.zeros(1))
    except NotApplicableError as error:
        detail = f"The firm's survival curve is needed. {error.detail} Give a survival_curve from curves/credit."
        raise InputError(detail, code="not_a_curve") from error


@dataclass(frozen=True)
class _ShiftedQuantiles(DerivedCredit):
    """q(t) = Φ(Φ⁻¹(p(t)) + sharpe_ratio·√t): McNeil, Frey and Embrechts, Quantitative Risk Management, (10.14)."""

    sharpe_ratio: float
    is_firm: bool

    @property
    def has_deterministic_hazard(self) -> bool:
        return not self.is_firm

    def _quantiles(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """The base's cumulative hazard, Φ⁻¹(p) where that hazard is positive, and the shift."""
        hazards = self.base.integral(times)
        return hazards, -ndtri_exp(-np.where(hazards > 0, hazards, 1.0)), self.sharpe_ratio * np.sqrt(times)

    def integral(self, times: Floats) -> Floats:
        hazards, quantiles, shifts = self._quantiles(times)
        return np.where(hazards > 0, -log_ndtr(-quantiles - shifts), hazards)

    def rate(self, times: Floats) -> Floats:
        (hazards, quantiles, shifts), rates = self._quantiles(times), self.base.rate(times)
        # The hazard rate of a standard normal turns the speed of a quantile into that of a cumulative hazard.
        speeds = rates / _normal_hazard(quantiles) + shifts / np.maximum(2 * times, 1e-300)
        return np.where(hazards > 0, speeds * _normal_hazard(quantiles + shifts), rates)


def _normal_hazard(quantiles: Floats) -> Floats:
    return math.sqrt(2 / math.pi) / erfcx(np.clip(quantiles, -37, 1e150) / math.sqrt(2))
