"""The general affine intensity λ = λ₁ + … + λₙ + β·r: independent parts, and a loading β on the short rate r.

McNeil, Frey and Embrechts, Quantitative Risk Management, 10.6; Zhou, Reduced Form Models.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource, HazardCurve
from pricing.credit.intensity import negative_intensity_notices, times_to_check
from pricing.credit.intensity_model import IntensityModel, gaussian_noise
from pricing.credit.model import Model
from pricing.credit.rate_loading import check_rate_loading, loaded_model, weighted_rate
from pricing.errors import InputError, NotApplicableError, Notice, pointing_at
from pricing.numerics.steps import StepCurve
from pricing.processes import covariances, gaussian
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.covariances import NO_NOISE, Gaussian
from pricing.processes.factor import Factor
from pricing.rates.curves import Rates


@dataclass(frozen=True)
class IntensitySum(Credit):
    """Without a loading, the survival probability is the product of those of the parts.

    The first part that has a Brownian driver is the only one that can be correlated with the rates or an asset.
    """

    parts: tuple[Credit, ...]
    loading: float
    rates: Rates
    """Those that it loads on: the rates of the name's own currency."""
    correlation: float = 0.0
    """Between the rates and the first random part."""

    def __post_init__(self) -> None:
        if self.rate_loading:
            check_rate_loading(self.rates, self.rate_loading)

    @cached_property
    def _leading_index(self) -> int:
        """The part that `correlations` and a bump of today's intensity refer to."""
        ranks = [(part.is_random, bool(part.factors)) for part in self.parts]
        return ranks.index(max(ranks))

    def _with_leading_part(self, part: Credit) -> "IntensitySum":
        index = self._leading_index
        return replace(self, parts=(*self.parts[:index], part, *self.parts[index + 1 :]))

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        index = self._leading_index
        leading_first = (self.parts[index], *self.parts[:index], *self.parts[index + 1 :])
        return tuple(factor for part in leading_first for factor in part.factors)

    @property
    def rate_loading(self) -> float:
        return self.loading if self.loading and self.rates.is_random else 0.0

    @cached_property
    def factor(self) -> Factor | None:
        if self.rate_loading:
            raise NotApplicableError("This calculation cannot follow an intensity that loads on a random short rate.")
        if len(self.factors) > 1:
            raise NotApplicableError("This calculation cannot follow an intensity with more than one process.")
        if not self.factors:
            return None
        (only,) = self.factors
        return replace(only, shifts=(_DeterministicPart(self, only.scale),))

    @cached_property
    def nodes(self) -> Floats:
        of_rates = [self.rates.nodes] if self.loading else []
        return np.concatenate([*(part.nodes for part in self.parts), *of_rates])

    @cached_property
    def steps(self) -> StepCurve | None:
        curves = [part.steps for part in self.parts] + ([self.rates.steps] if self.loading else [])
        if self.rate_loading or not all(curves):
            return None
        pillars = np.unique(np.concatenate([curve.pillars for curve in curves if curve]))
        return StepCurve(pillars, self.deterministic_rate(pillars)[None])

    @property
    def has_deterministic_hazard(self) -> bool:
        return not self.rate_loading and all(part.has_deterministic_hazard for part in self.parts)

    @property
    def _loads_on_curve(self) -> bool:
        """Whether β·r is there, and deterministic. Without a loading the rates are never read."""
        return bool(self.loading) and not self.rate_loading

    def deterministic_integral(self, times: Floats) -> Floats:
        of_parts = sum((part.deterministic_integral(times) for part in self.parts), np.zeros(np.shape(times)))
        return of_parts + self.loading * self.rates.integral(times) if self._loads_on_curve else of_parts

    def deterministic_rate(self, times: Floats) -> Floats:
        of_parts = sum((part.deterministic_rate(times) for part in self.parts), np.zeros(np.shape(times)))
        return of_parts + self.loading * self.rates.rate(times) if self._loads_on_curve else of_parts

    def _shared_noises(self) -> tuple[Gaussian, Gaussian] | None:
        """The noise of β·r times its correlation with the first random part, and that part's. None if independent."""
        if not (self.rate_loading and self.correlation and self.is_random):
            return None
        loaded_noise = gaussian_noise(self.rates.factor).scaled(self.loading * self.correlation)
        return loaded_noise, gaussian_noise(self.factors[0])

    def integral(self, times: Floats) -> Floats:
        """The parts' cumulative hazards, plus −ln E[exp(−β∫r)], less Cov(β∫r, ∫λ₁)."""
        total = sum((part.integral(times) for part in self.parts), np.zeros(np.shape(times)))
        if self._loads_on_curve:
            return total + self.loading * self.rates.integral(times)
        if self.rate_loading:
            total = total + weighted_rate(self.rates, self.loading).integral(times)
        noises = self._shared_noises()
        return total - gaussian.integral_covariance(*noises, times, times) if noises else total

    def rate(self, times: Floats) -> Floats:
        total = sum((part.rate(times) for part in self.parts), np.zeros(np.shape(times)))
        if self._loads_on_curve:
            return total + self.loading * self.rates.rate(times)
        if self.rate_loading:
            total = total + weighted_rate(self.rates, self.loading).rate(times)
        noises = self._shared_noises()
        if noises is None:
            return total
        first, second = noises
        return total - gaussian.state_covariance(first, second, times) - gaussian.state_covariance(second, first, times)

    def scaled(self, factor: float) -> "IntensitySum":
        return replace(self, parts=tuple(part.scaled(factor) for part in self.parts), loading=factor * self.loading)

    def shifted(self, amount: float) -> "IntensitySum":
        return replace(self, parts=(*self.parts, HazardCurve.constant(amount)))

    def bumped(self, amount: float) -> "IntensitySum":
        return self._with_leading_part(self.parts[self._leading_index].bumped(amount))

    def following(self, rates: Rates) -> "IntensitySum":
        return replace(self, parts=tuple(part.following(rates) for part in self.parts), rates=rates)

    def correlated(self, rates: Rates, correlation: float) -> "IntensitySum":
        if self.rate_loading and rates != self.rates:
            detail = "It loads on the random rates of its own currency, so it cannot be priced against other rates."
            raise InputError(detail, "rate_loading", code="not_supported")
        with pointing_at("credits", self._leading_index):
            leading = self.parts[self._leading_index].correlated(rates, correlation)
        return replace(self._with_leading_part(leading), correlation=correlation)

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        with pointing_at("credit"):
            credit = self.correlated(rates, correlations.between("rates", "credit"))
        if credit.rate_loading:
            return loaded_model(rates, credit, asset, correlations)
        if credit.factors:
            return IntensityModel(rates, credit, asset, correlations)
        return Credit.join(credit, rates, asset, correlations)

    def notices(self, horizon: float) -> list[Notice]:
        of_parts = [
            notice.under("credits", index) for index, part in enumerate(self.parts) for notice in part.notices(horizon)
        ]
        try:
            of_whole = self._negative_intensity_notices(times_to_check(horizon, self.nodes))
        except NotApplicableError:
            return of_parts
        # A Gaussian part may well be negative, as long as the whole is not.
        return [notice for notice in of_parts if notice.code != "negative_intensity"] + of_whole

    def _negative_intensity_notices(self, times: Floats) -> list[Notice]:
        """Treats the intensity as normal around its hazard rate, with the noise of all that can pull it under 0."""
        noises = [factor.gaussian or NO_NOISE for factor in self.factors]
        variances = sum((noise.variance(0.0, times) for noise in noises), np.zeros(len(times)))
        variances = variances + self._downward_rate_noise().variance(0.0, times)
        shared = self._shared_noises()
        if shared:
            variances = variances + 2 * covariances.of_states(*shared, 0.0, times)
        return negative_intensity_notices(times, self.rate(times), np.sqrt(np.maximum(variances, 0)))

    def _downward_rate_noise(self) -> Gaussian:
        """The noise of β·r. A positive multiple of a square-root rate cannot be negative, and counts as none."""
        short_rate = self.rates.factor if self.rate_loading else None
        if short_rate is None:
            return NO_NOISE
        if short_rate.gaussian:
            return short_rate.gaussian.scaled(self.loading)
        process = short_rate.process
        volatility_today = float(process.diffusion(np.array(process.start)))
        return Gaussian.constant(min(self.loading, 0.0) * volatility_today, process.mean_reversion)


@dataclass(frozen=True)
class _DeterministicPart:
    """All of a sum but its one process, as a shift of that process before the process is scaled."""

    credit: IntensitySum
    scale: float

    @property
    def nodes(self) -> Floats:
        return self.credit.nodes

    def integral(self, times: Floats) -> Floats:
        return self.credit.deterministic_integral(times) / self.scale

    def rate(self, times: Floats) -> Floats:
        return self.credit.deterministic_rate(times) / self.scale


@dataclass(frozen=True)
class SumSource(CreditSource):
    """A spread shift moves the parts' CDS quotes, or where there are none, the hazard rate of the whole."""

    parts: tuple[CreditSource, ...]
    loading: float

    @property
    def quote_count(self) -> int:
        return sum(part.quote_count for part in self.parts)

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> Credit:
        parts = []
        for index, (source, part_shift) in enumerate(zip(self.parts, self._part_shifts(shift), strict=True)):
            with pointing_at("credits", index):
                parts.append(_build_part(source, rates, part_shift))
        for part in parts:
            if part.has_defaulted:
                return part
        credit = IntensitySum(tuple(parts), shift.factor * self.loading, rates)
        return credit if self.quote_count else credit.build(rates, replace(shift, factor=1.0))

    def _part_shifts(self, shift: CreditShift) -> Iterator[CreditShift]:
        """Every part gets the factor, and each quote its own spread."""
        spreads = np.broadcast_to(shift.spread, self.quote_count or 1)
        first = 0
        for part in self.parts:
            last = first + part.quote_count
            yield replace(shift, spread=spreads[first:last] if part.quote_count else 0.0)
            first = last


def _build_part(source: CreditSource, rates: Rates, shift: CreditShift) -> Credit:
    if not source.has_spreads:
        raise InputError("A sum adds up intensities, and a firm has none.", code="no_intensity")
    part = source.build(rates, shift)
    if part.rate_loading:
        detail = "The parts of a sum are independent, and this one loads on the rates. Give the outer sum the loading."
        raise InputError(detail, code="conflict")
    return part
