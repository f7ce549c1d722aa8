"""Structural models, in which the value V of a firm's assets triggers default: Merton, Black–Cox and Zhou.

T is the maturity of the debt. Where no closed form holds, the methods here raise `NotApplicableError`, and the PDE or
the simulation takes over.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import NO_TIMES, Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource
from pricing.credit.firm_laws import DefaultLaw, FirstPassage, TerminalAssets
from pricing.credit.model import Model
from pricing.errors import InputError, NotApplicableError, Notice
from pricing.numerics.decay import duration_integral
from pricing.numerics.quadrature import running_integral
from pricing.numerics.steps import StepCurve
from pricing.processes import gaussian
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.firm_value import FirmValue
from pricing.rates.curves import Rates

_ROUNDING = 1e-12
_SAME_RATE = 1e-14
_SHARES_BETWEEN_TESTS = np.array([0.25, 0.5, 0.75])
_LARGEST_EXPONENT = 100


@dataclass(frozen=True)
class FirmSource(CreditSource):
    """A firm before it meets the rates, which its assets earn and its barrier may follow."""

    value: FirmValue

    @property
    def has_spreads(self) -> bool:
        return False

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> "Firm":
        if shift.shifts_spreads:
            detail = "A firm has no spreads to move. Name the others in the scenario's references."
            raise InputError(detail, code="not_supported")
        firm = Firm(self.value, rates)
        if self.value.has_continuous_barrier and firm.distance <= 0:
            assets = self.value.asset_value
            barrier = assets * math.exp(min(-firm.distance, _LARGEST_EXPONENT))
            detail = f"The barrier is at {barrier:g} today, so assets of {assets:g} have already met it."
            raise InputError(detail, "barrier")
        return firm


@dataclass(frozen=True)
class Firm(Credit):
    """The default time of a firm whose assets earn the short rate."""

    value: FirmValue
    rates: Rates
    correlation: float = 0.0
    """Between the drivers of the assets and of the rates."""

    @property
    def firm(self) -> FirmValue:
        return self.value

    @property
    def last_time(self) -> float:
        return self.value.debt_maturity or math.inf

    @property
    def point_mass_times(self) -> Floats:
        barrier_dates = [date for date in self.value.barrier_dates if date <= self.last_time]
        return np.union1d(barrier_dates, [self.last_time] if self.value.debt else NO_TIMES)

    @property
    def nodes(self) -> Floats:
        try:
            passage = self.forward_law.passage
        except NotApplicableError:
            passage = None
        of_passage = np.append(passage.nodes(), self.rates.noise.nodes) if passage else NO_TIMES
        changes = self.value.nodes[self.value.nodes < self.last_time]
        # A test of the barrier leaves a jump in the value, which the PDE needs a few steps to smooth before the next.
        tests = np.append(0.0, self.value.barrier_dates)
        between_tests = tests[:-1, None] + np.diff(tests)[:, None] * _SHARES_BETWEEN_TESTS
        return np.concatenate((of_passage, changes, between_tests.ravel(), self.point_mass_times))

    @property
    def distance(self) -> float:
        """ln(assets/barrier) today."""
        log_barrier = self.value.log_barrier(self.rates.log_bond_price, 0.0, self.rates.state_today)
        return math.log(self.value.asset_value) - float(log_barrier)

    def integral(self, times: Floats) -> Floats:
        return self._risk_neutral_law.cumulative_hazard(times)

    def rate(self, times: Floats) -> Floats:
        return self._risk_neutral_law.hazard_rate(times)

    def notices(self, horizon: float) -> list[Notice]:
        first = min((self.last_time, *self.value.barrier_dates))
        if self.value.has_continuous_barrier or horizon >= first * (1 - _ROUNDING):
            return []
        detail = f"The firm cannot default before {first:g} years, so what ends at {horizon:g} is free of risk."
        return [
            Notice("no_default_in_time", detail, ("barrier_dates" if self.value.barrier_dates else "debt_maturity",))
        ]

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        firm = replace(self, rates=rates, correlation=correlations.between("rates", "credit"))
        model_type = _FirmModelUnderRandomRates if rates.is_random else _FirmModel
        return model_type(rates, firm, asset, correlations)

    @cached_property
    def forward_law(self) -> DefaultLaw:
        """The law under the forward measure for T. With deterministic rates that is the risk-neutral measure."""
        firm = self.value
        if firm.barrier is None:
            return self._law_without_barrier(log_mean_shift=0.0)
        passage = FirstPassage(
            self.distance, self._passage_drift(), self._forward_variance, self._forward_variance_rate
        )
        terminal = passage.terminal_assets(firm.barrier, self.last_time) if firm.debt else None
        return DefaultLaw(passage, terminal, firm.debt or 0.0, self.last_time)

    @cached_property
    def _risk_neutral_law(self) -> DefaultLaw:
        noise = self.rates.noise
        if not noise.is_random:
            return self.forward_law
        if self.value.barrier is not None:
            raise NotApplicableError("Under random rates there is no formula for the probability of meeting a barrier.")
        # Between the two measures, the mean of ln V(T) differs by its covariance with the integral of the short rate.
        maturity = self.last_time
        from_interest = gaussian.integral_covariance(noise, noise, maturity, maturity)
        return self._law_without_barrier(log_mean_shift=float(from_interest + self._bond_covariance(maturity)))

    def _law_without_barrier(self, log_mean_shift: float) -> DefaultLaw:
        firm = self.value
        maturity = self.last_time
        payouts = float(firm.payout_rates.integral(np.array(maturity)))
        interest = float(self.rates.integral(np.array(maturity)))
        log_forward = math.log(firm.asset_value) - payouts + interest
        variance = float(self._forward_variance(maturity))
        terminal = TerminalAssets.without_barrier(log_forward + log_mean_shift, variance, firm.jumps, maturity)
        return DefaultLaw(None, terminal, firm.debt or 0.0, maturity)

    def _bond_covariance(self, times: Floats | float) -> Floats:
        """∫₀ᵗ ρ·σ(u)·b(u) du, where b(u) is the volatility of the default-free bond for T under Gaussian rates."""
        noise = self.rates.noise
        maturity = self.last_time

        def clock(u: Floats | float) -> Floats:
            """∫₀ᵘ b for a short rate of unit volatility. On this clock the integrand is a step function."""
            reversion = noise.mean_reversion
            return duration_integral(reversion, maturity) - duration_integral(reversion, maturity - u)

        changes = np.union1d(self.value.volatilities.nodes, noise.nodes)
        pillars = np.append(changes[changes < maturity], maturity)
        products = self.value.volatilities.rate(pillars) * noise.volatility_at(pillars)
        return self.correlation * StepCurve(clock(pillars), products[None]).integral(clock(times))

    def _forward_variance(self, times: Floats | float) -> Floats:
        """The variance of ln(V(t)/P(t, T)), the forward price of the assets: ∫₀ᵗ (σ² + 2ρσb + b²)."""
        noise = self.rates.noise
        of_assets = self.value.variance(times)
        if not noise.is_random:
            return of_assets
        maturity = self.last_time
        whole = gaussian.integral_covariance(noise, noise, maturity, maturity)
        rest = gaussian.integral_covariance(noise, noise, maturity, maturity, start=times)
        return of_assets + 2 * self._bond_covariance(times) + whole - rest

    def _forward_variance_rate(self, times: Floats) -> Floats:
        """σ² + 2ρσb + b²."""
        noise = self.rates.noise
        volatilities = self.value.volatilities.rate(times)
        if not noise.is_random:
            return volatilities**2
        bond_volatilities = noise.volatility_at(times) * noise.loading(self.last_time - times)
        return volatilities**2 + bond_volatilities * (bond_volatilities + 2 * self.correlation * volatilities)

    def _passage_drift(self) -> float:
        """The drift of ln(V/barrier) for each unit of its variance. The formulas need it to be constant."""
        firm = self.value
        if firm.barrier_dates:
            raise NotApplicableError("There is no formula for a barrier that is watched only on some dates.")
        if firm.jumps:
            raise NotApplicableError("There is no formula for jumps with a barrier.")
        # Each parameter holds up to a node, so these times meet every combination of them.
        times = np.append(firm.nodes[firm.nodes < self.last_time], self.last_time)
        growth_over_barrier = -firm.payout_rates.rate(times) - firm.barrier_growth_rates.rate(times)
        if not firm.barrier_follows_bond:
            growth_over_barrier += self._flat_rate()
        elif self.rates.is_random and growth_over_barrier.any():
            raise NotApplicableError("Under random rates there is no formula for assets that outgrow the bond.")
        drifts = growth_over_barrier / firm.volatilities.rate(times) ** 2 - 0.5
        if np.ptp(drifts) > _ROUNDING:
            raise NotApplicableError("With a volatility or a payout that changes, this barrier has no formula.")
        return float(drifts[0])

    def _flat_rate(self) -> float:
        forwards = self.rates.steps
        if self.rates.is_random or forwards is None or np.ptp(forwards.rates) > _SAME_RATE:
            raise NotApplicableError("An exponential barrier has a formula only under a flat rate.")
        return float(forwards.rates[0, 0])


class _FirmModel(Model):
    """Adds the prices of payments out of the firm's assets."""

    credit: Firm

    def surviving_firm_value(self, times: Floats) -> Floats:
        law = self.credit.forward_law
        if law.terminal is None or not law.is_due(times).all():
            raise NotApplicableError("The surviving assets have a formula only when the debt is due.")
        return self.rates.discount_factor(times) * law.terminal.moment(1, law.debt, np.inf)

    def firm_value_price(
        self, ends: Floats, intercepts: Floats, slopes: Floats, caps: Floats, *, at_maturity: bool, is_deferred: bool
    ) -> Floats:
        law = self.credit.forward_law
        if at_maturity and law.terminal:
            recoveries = law.terminal.mean_recovery(intercepts, slopes, caps, law.debt)
            return self.rates.discount_factor(ends) * law.is_due(ends) * recoveries
        if not at_maturity and law.passage:
            return self._price_at_barrier(law.passage, ends, intercepts, slopes, caps, is_deferred)
        return np.zeros(len(ends))

    def _price_at_barrier(
        self, passage: FirstPassage, ends: Floats, intercepts: Floats, slopes: Floats, caps: Floats, is_deferred: bool
    ) -> Floats:
        """The integral, over the density of the passage time, of what is paid when the assets equal the barrier."""
        firm = self.credit.value
        discounted_caps = (caps * self.rates.discount_factor(ends))[:, None]

        def discounted_payments(times: Floats) -> Floats:
            # Under random rates the barrier is a number of bonds for T, so its forward value gives today's price too.
            barriers = np.exp(firm.log_barrier(self.rates.log_forward_price, times, 0.0))
            payments = intercepts[:, None] + slopes[:, None] * barriers
            discounts = self.rates.discount_factor(ends[:, None] if is_deferred else times)
            return np.clip(discounts * payments, 0, discounted_caps)

        # Only the change since today is integrated, so a density that spikes at 0 does no harm.
        payments_today = discounted_payments(np.zeros(1))

        def relative_changes(times: Floats) -> Floats:
            changes = (discounted_payments(times) - payments_today) / firm.asset_value
            return changes * np.exp(passage.log_density(times))

        from_changes = firm.asset_value * running_integral(relative_changes, ends, self.nodes).diagonal()
        passage_probabilities = -np.expm1(passage.log_survival(ends))
        return from_changes + payments_today[:, 0] * passage_probabilities


class _FirmModelUnderRandomRates(_FirmModel):
    """Default then depends on the rates. Only what is paid at T, or in units of the bond for T, has a formula."""

    def _no_formula(self) -> NotApplicableError:
        return NotApplicableError("Under random rates a firm has formulas only for what is paid when its debt is due.")

    def _log_forward_survival(self, times: Floats, paid: Floats) -> Floats:
        law = self.credit.forward_law
        hazards = law.cumulative_hazard(times)
        is_paid_at_maturity = np.isclose(paid, law.maturity, rtol=_ROUNDING, atol=0)
        if ((hazards > 0) & ~is_paid_at_maturity).any():
            raise self._no_formula()
        return -hazards

    def survival_price(self, times: Floats, paid: Floats) -> Floats:
        return np.exp(self._log_forward_survival(times, paid) - self.rates.integral(paid))

    def _deferred_default_price(self, times: Floats, paid: Floats) -> Floats:
        return -self.rates.discount_factor(paid) * np.expm1(self._log_forward_survival(times, paid))

    def covariance(self, times: Floats, paid: Floats) -> Floats:
        raise self._no_formula()

    def fixing_covariance(self, starts: Floats, ends: Floats) -> Floats:
        raise self._no_formula()

    def firm_value_price(
        self, ends: Floats, intercepts: Floats, slopes: Floats, caps: Floats, *, at_maturity: bool, is_deferred: bool
    ) -> Floats:
        law = self.credit.forward_law
        is_in_bonds = (intercepts == 0) & (law.is_due(ends) | np.isinf(caps)) & (not is_deferred)
        if law.passage and not at_maturity and not is_in_bonds.all():
            raise self._no_formula()
        return super().firm_value_price(
            ends, intercepts, slopes, caps, at_maturity=at_maturity, is_deferred=is_deferred
        )
