"""Default from the value of a firm's assets: Merton, Black–Cox and Zhou.

Where no closed form holds, the formulas here refuse, and the PDE or simulation takes over.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import NO_TIMES, Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource
from pricing.credit.firm_laws import DefaultLaw, Passage, Terminal
from pricing.credit.model import Model
from pricing.errors import InputError, NotApplicableError, Notice
from pricing.numerics.quadrature import running_integral
from pricing.processes import gaussian
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.covariances import Gaussian
from pricing.processes.firm_value import FirmValue
from pricing.rates.curves import Rates


@dataclass(frozen=True)
class FirmSource(CreditSource):
    value: FirmValue

    @property
    def has_spreads(self) -> bool:
        return False

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> "Firm":
        if move.shifts_spreads:
            raise InputError(
                "A firm has no spreads to move. Name the others in the scenario's references.", code="not_supported"
            )
        firm = Firm(self.value, rates)
        if self.value.barrier is not None and firm.distance <= 0:
            level = self.value.asset_value * math.exp(min(-firm.distance, 100))
            raise InputError(
                f"The barrier is at {level:g} today, so assets of {self.value.asset_value:g} have already met it.",
                "barrier",
            )
        return firm


@dataclass(frozen=True)
class Firm(Credit):
    """The assets earn the short rate, with which their driver has the `correlation`."""

    value: FirmValue
    rates: Rates
    correlation: float = 0.0

    @property
    def firm(self) -> FirmValue:
        return self.value

    @property
    def last_time(self) -> float:
        return self.value.debt_maturity or math.inf

    @property
    def point_mass_times(self) -> Floats:
        return np.array([self.last_time]) if self.value.debt else NO_TIMES

    @property
    def nodes(self) -> Floats:
        with suppress(NotApplicableError):
            if passage := self.forward_law.passage:
                return np.concatenate((passage.nodes(), self.rates.noise.nodes, self.point_mass_times))
        return self.point_mass_times

    @property
    def distance(self) -> float:
        """ln(assets/barrier) today."""
        barrier = self.value.log_barrier(self.rates.log_bond_price, 0.0, self.rates.state_today)
        return math.log(self.value.asset_value) - float(barrier)

    def integral(self, times: Floats) -> Floats:
        return self._risk_neutral_law.cumulative_hazard(times)

    def rate(self, times: Floats) -> Floats:
        return self._risk_neutral_law.hazard_rate(times)

    def notices(self, horizon: float) -> list[Notice]:
        if self.value.barrier is not None or horizon >= self.last_time * (1 - 1e-12):
            return []
        detail = f"The firm can default only at {self.last_time:g} years, so what ends at {horizon:g} is free of risk."
        return [Notice("no_default_in_time", detail, ("debt_maturity",))]

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        firm = replace(self, rates=rates, correlation=correlations.between("rates", "credit"))
        return (_UnderRandomRates if rates.is_random else _FirmModel)(rates, firm, asset, correlations)

    def _forward_variance(self, times: Floats | float) -> Floats:
        """Of the logarithm of the assets' forward price for T, from today to the times."""
        volatility, noise = self.value.asset_volatility, self.rates.noise
        if not noise.is_random:
            return np.multiply(volatility**2, times)
        whole = gaussian.log_variance(volatility, noise, self.correlation, self.last_time)
        rest = gaussian.log_variance(volatility, noise, self.correlation, self.last_time, start=times)
        return whole - rest

    def _forward_variance_rate(self, times: Floats) -> Floats:
        volatility, noise = self.value.asset_volatility, self.rates.noise
        if not noise.is_random:
            return np.full(np.shape(times), volatility**2)
        bond = noise.volatility_at(times) * noise.loading(self.last_time - times)
        return volatility**2 + bond * (bond + 2 * self.correlation * volatility)

    def _barrier_drift(self) -> float:
        firm, steps = self.value, self.rates.steps
        if firm.jumps:
            raise NotApplicableError("There is no formula for jumps with a barrier.")
        gain = -firm.payout_rate - firm.barrier_growth
        if firm.barrier_follows_bond:
            if gain and self.rates.is_random:
                raise NotApplicableError("Under random rates there is no formula for assets that outgrow the bond.")
        elif self.rates.is_random or steps is None or np.ptp(steps.rates) > 1e-14:
            raise NotApplicableError("An exponential barrier has a formula only under a flat rate.")
        else:
            gain += float(steps.rates[0, 0])
        return gain / firm.asset_volatility**2 - 0.5

    def _unbarred(self, tilt: float) -> DefaultLaw:
        firm, end = self.value, self.last_time
        log_forward = math.log(firm.asset_value) - firm.payout_rate * end + float(self.rates.integral(np.array(end)))
        terminal = Terminal.lognormal(log_forward + tilt, float(self._forward_variance(end)), firm.jumps, end)
        return DefaultLaw(None, terminal, firm.debt or 0.0, end)

    @cached_property
    def forward_law(self) -> DefaultLaw:
        """Under the forward measure for T, which with certain rates is the risk-neutral one."""
        firm = self.value
        if firm.barrier is None:
            return self._unbarred(0.0)
        passage = Passage(self.distance, self._barrier_drift(), self._forward_variance, self._forward_variance_rate)
        return DefaultLaw(
            passage,
            passage.terminal(firm.barrier, self.last_time) if firm.debt else None,
            firm.debt or 0.0,
            self.last_time,
        )

    @cached_property
    def _risk_neutral_law(self) -> DefaultLaw:
        noise, end = self.rates.noise, self.last_time
        if not noise.is_random:
            return self.forward_law
        if self.value.barrier is not None:
            raise NotApplicableError("Under random rates there is no formula for the probability of meeting a barrier.")
        # Between the two measures the mean of ln V(T) differs by its covariance with the integral of the rate.
        shared = gaussian.state_covariance(Gaussian.constant(self.value.asset_volatility), noise, end)
        return self._unbarred(float(gaussian.integral_covariance(noise, noise, end, end) + self.correlation * shared))


class _FirmModel(Model):
    credit: Firm

    def surviving_firm_value(self, times: Floats) -> Floats:
        law = self.credit.forward_law
        if law.terminal is None or not law.is_due(times).all():
            raise NotApplicableError("The surviving assets have a formula only when the debt is due.")
        return self.rates.discount_factor(times) * law.terminal.moment(1, law.debt, np.inf)

    def firm_value_price(
        self, ends: Floats, intercepts: Floats, slopes: Floats, caps: Floats, *, at_maturity: bool
    ) -> Floats:
        law = self.credit.forward_law
        if at_maturity and law.terminal:
            return (
                self.rates.discount_factor(ends)
                * law.is_due(ends)
                * law.terminal.capped(intercepts, slopes, caps, law.debt)
            )
        if at_maturity or (passage := law.passage) is None:
            return np.zeros(len(ends))
        ceilings = (caps * self.rates.discount_factor(ends))[:, None]

        def paid(times: Floats) -> Floats:
            # Under random rates the payment is so many bonds for T, whose price today the forward barrier gives too.
            barrier = np.exp(self.credit.value.log_barrier(self.rates.log_forward_price, times, 0.0))
            return np.clip(
                self.rates.discount_factor(times) * (intercepts[:, None] + slopes[:, None] * barrier), 0, ceilings
            )

        today, size = paid(np.zeros(1)), self.credit.value.asset_value
        later = running_integral(lambda u: (paid(u) - today) / size * np.exp(passage.log_density(u)), ends, self.nodes)
        return size * later.diagonal() - today[:, 0] * np.expm1(passage.log_survival(ends))


class _UnderRandomRates(_FirmModel):
    """Default then depends on the rates, and only what is paid at T, or in units of the bond for T, has a formula."""

    def _refuse(self) -> NotApplicableError:
        return NotApplicableError("Under random rates a firm has formulas only for what is paid when its debt is due.")

    def _log_survival(self, times: Floats, paid: Floats) -> Floats:
        law = self.credit.forward_law
        hazard = law.cumulative_hazard(times)
        if ((hazard > 0) & ~np.isclose(paid, law.maturity, rtol=1e-12, atol=0)).any():
            raise self._refuse()
        return -hazard

    def survival_price(self, times: Floats, paid: Floats) -> Floats:
        return np.exp(self._log_survival(times, paid) - self.rates.integral(paid))

    def _lost(self, times: Floats, paid: Floats) -> Floats:
        return -self.rates.discount_factor(paid) * np.expm1(self._log_survival(times, paid))

    def covariance(self, times: Floats, paid: Floats) -> Floats:
        raise self._refuse()

    def fixing_covariance(self, starts: Floats, ends: Floats) -> Floats:
        raise self._refuse()

    def firm_value_price(
        self, ends: Floats, intercepts: Floats, slopes: Floats, caps: Floats, *, at_maturity: bool
    ) -> Floats:
        law = self.credit.forward_law
        if law.passage and not at_maturity and (intercepts.any() or not (law.is_due(ends) | np.isinf(caps)).all()):
            raise self._refuse()
        return super().firm_value_price(ends, intercepts, slopes, caps, at_maturity=at_maturity)
