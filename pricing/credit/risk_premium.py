"""Risk premia, which turn a real-world model of default into a risk-neutral one."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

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

_TINY = 1e-300
# Outside it the scaled error function overflows or underflows.
_QUANTILE_RANGE = (-37, 1e150)


@dataclass(frozen=True)
class Adjusted(DerivedCredit):
    """A credit after a risk premium. It prices as `outcome`, and keeps `base` for its warnings and its solved curve."""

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
    def past_default_time(self) -> float:
        return self.outcome.past_default_time

    @property
    def has_deterministic_hazard(self) -> bool:
        return self.outcome.has_deterministic_hazard

    @property
    def factor(self) -> Factor | None:
        return self.outcome.factor

    @property
    def factors(self) -> tuple[Factor, ...]:
        return self.outcome.factors

    @property
    def rate_loading(self) -> float:
        return self.outcome.rate_loading

    def deterministic_integral(self, times: Floats) -> Floats:
        return self.outcome.deterministic_integral(times)

    def deterministic_rate(self, times: Floats) -> Floats:
        return self.outcome.deterministic_rate(times)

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

    def following(self, rates: Rates) -> Credit:
        return replace(self, outcome=self.outcome.following(rates))

    def correlated(self, rates: Rates, correlation: float) -> Credit:
        with pointing_at("credit"):
            return replace(self, outcome=self.outcome.correlated(rates, correlation))

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> Credit:
        return replace(self, outcome=self.outcome.build(rates, shift))

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        with pointing_at("credit"):
            model = self.outcome.join(rates, asset, correlations)
        assert isinstance(model.credit, Credit)
        return replace(model, credit=replace(self, outcome=model.credit))


@dataclass(frozen=True)
class RiskPremium(CreditSource):
    """An adjustment of another credit.

    A spread shift moves the base's CDS quotes, or where it has none, the hazard rate after the adjustment.
    """

    base: CreditSource

    @property
    def quote_count(self) -> int:
        return self.base.quote_count

    @property
    def has_spreads(self) -> bool:
        return self.base.has_spreads

    @abstractmethod
    def _adjust(self, credit: Credit, rates: Rates) -> Credit:
        """The risk-neutral credit for a real-world one that has not defaulted."""

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> Credit:
        # A firm gets the shift too, so that it can refuse it.
        if self.quote_count or not self.has_spreads:
            return self._adjusted(rates, shift)
        adjusted = self._adjusted(rates, CreditShift(recovery=shift.recovery, is_bump=shift.is_bump))
        return adjusted.build(rates, replace(shift, recovery=0.0))

    def _adjusted(self, rates: Rates, base_shift: CreditShift) -> Adjusted:
        with pointing_at("credit"):
            base = self.base.build(rates, base_shift)
            return Adjusted(base, base if base.has_defaulted else self._adjust(base, rates))


@dataclass(frozen=True)
class HazardMultiplier(RiskPremium):
    """The risk-neutral intensity is a multiple of the real-world one."""

    multiplier: float

    def _adjust(self, credit: Credit, rates: Rates) -> Credit:
        check_firm_has_curve(credit, rates)
        return credit.scaled(self.multiplier)


@dataclass(frozen=True)
class HazardMultiplierCurve(RiskPremium):
    """The risk-neutral hazard rate is m(t) times the real-world one: Rutkowski's 1 + κ(t), in Proposition 1.5."""

    multipliers: StepCurve

    def _adjust(self, credit: Credit, rates: Rates) -> Credit:
        if not credit.has_deterministic_hazard:
            detail = (
                "A multiplier_curve needs hazard rates that are known today, which a random intensity, a rating and a "
                "firm do not have. Give one multiplier, or wrap this credit's survival_curve from curves/credit."
            )
            raise InputError(detail, code="not_a_curve")
        return _ScaledByStep(credit, self.multipliers)


@dataclass(frozen=True)
class _ScaledByStep(DerivedCredit):
    """The base's hazard rate times a multiplier that is flat between its pillars."""

    multipliers: StepCurve

    @property
    def nodes(self) -> Floats:
        return np.concatenate((self.base.nodes, self.multipliers.nodes))

    @cached_property
    def steps(self) -> StepCurve | None:
        if self.base.steps is None:
            return None
        pillars = np.union1d(self.base.steps.pillars, self.multipliers.pillars)
        return StepCurve(pillars, self.rate(pillars)[None])

    def integral(self, times: Floats) -> Floats:
        multipliers = self.multipliers.rates[0]
        base_at_starts = self.base.integral(np.append(0.0, self.multipliers.nodes))
        at_starts = np.append(0.0, np.cumsum(multipliers[:-1] * np.diff(base_at_starts)))
        step = self.multipliers.nodes.searchsorted(times)
        base_since_start = self.base.integral(times) - base_at_starts[step]
        integrals: Floats = at_starts[step] + multipliers[step] * base_since_start
        return integrals

    def rate(self, times: Floats) -> Floats:
        return self.multipliers.rate(times) * self.base.rate(times)

    def following(self, rates: Rates) -> Credit:
        return replace(self, base=self.base.following(rates))


@dataclass(frozen=True)
class SharpeShift(RiskPremium):
    """The change of measure of Merton's model, applied to any curve of default probabilities."""

    sharpe_ratio: float

    def _adjust(self, credit: Credit, rates: Rates) -> Credit:
        if credit.rate_loading or any(factor.process.is_random for factor in credit.factors):
            detail = (
                "The shift gives a curve, and would lose the randomness of this intensity. Use a hazard_multiplier, "
                "or fit the intensity to a curve that is shifted."
            )
            raise InputError(detail, code="not_a_curve")
        check_firm_has_curve(credit, rates)
        return _ShiftedQuantiles(credit, self.sharpe_ratio, is_firm=not self.has_spreads)


def check_firm_has_curve(credit: Credit, rates: Rates) -> None:
    """Refuses a firm that cannot be replaced by its survival curve: one under random rates, or without a formula."""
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
    """The default probabilities q(t) = Φ(Φ⁻¹(p(t)) + sharpe_ratio·√t), where p are those of the base.

    McNeil, Frey and Embrechts, Quantitative Risk Management, (10.14).
    """

    sharpe_ratio: float
    is_firm: bool

    @property
    def has_deterministic_hazard(self) -> bool:
        return not self.is_firm

    def integral(self, times: Floats) -> Floats:
        base_hazards = self.base.integral(times)
        shifted_quantiles = _default_quantiles(base_hazards) + self.sharpe_ratio * np.sqrt(times)
        return np.where(base_hazards > 0, -log_ndtr(-shifted_quantiles), base_hazards)

    def rate(self, times: Floats) -> Floats:
        """A cumulative hazard −ln Φ(−x) grows at the rate x′·φ(x)/Φ(−x), both before the shift of x and after."""
        base_hazards = self.base.integral(times)
        base_rates = self.base.rate(times)
        quantiles = _default_quantiles(base_hazards)
        shifts = self.sharpe_ratio * np.sqrt(times)
        slopes = base_rates / _normal_hazard_rate(quantiles) + shifts / np.maximum(2 * times, _TINY)
        return np.where(base_hazards > 0, slopes * _normal_hazard_rate(quantiles + shifts), base_rates)


def _default_quantiles(cumulative_hazards: Floats) -> Floats:
    """Φ⁻¹ of the default probability. Where that is 0 the result is a finite placeholder."""
    return -ndtri_exp(-np.where(cumulative_hazards > 0, cumulative_hazards, 1.0))


def _normal_hazard_rate(quantiles: Floats) -> Floats:
    """φ(x)/Φ(−x)."""
    return math.sqrt(2 / math.pi) / erfcx(np.clip(quantiles, *_QUANTILE_RANGE) / math.sqrt(2))
