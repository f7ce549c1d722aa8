"""Floating coupons whose rate is not known yet: term or overnight, on a forward curve, with a floor or a cap.

Over a period from s to e, 1 grows to G at the discount rates: G = 1/P(s,e) for a term rate, and exp(∫r) for an
overnight one. The index grows to m·G, where m holds the basis of its forward curve and what has compounded so far.
With the year fraction δ, the rate is (m·G − 1)/δ. A floor K adds (1 + K·δ − m·G)⁺, and a cap K takes (m·G − 1 − K·δ)⁺.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pricing.arrays import Booleans, Floats, FloatsLike, Integers
from pricing.credit.credit import HazardCurve
from pricing.credit.model import Model
from pricing.engines.choice import value_legs
from pricing.numerics.black import black
from pricing.payments.payments import CashFlow, Leg, Payments, State
from pricing.payments.survival import FloatingPayments, SurvivalPayments
from pricing.processes import covariances
from pricing.rates.curves import Rates
from pricing.rates.floating import forward_interest


def rates_move_with_credit(model: Model) -> bool:
    """Whether the default time depends on the path of the rates."""
    if not model.rates.is_random:
        return False
    is_correlated = model.credit.is_random and model.correlations.between("rates", "credit") != 0
    return is_correlated or model.credit.rate_loading != 0 or model.credit.firm is not None


def _overnight_growth_prices(model: Model, starts: Floats, ends: Floats) -> Floats:
    """The price of exp(∫r) over each period, paid at its end on survival.

    That growth cancels the discounting within the period, and with it their covariance with the intensity.
    """
    term_prices = model.floating_growth_price(starts, ends)
    if not rates_move_with_credit(model):
        return term_prices
    return term_prices * np.exp(-model.covariance_after(starts, ends, ends))


class OvernightPayments(FloatingPayments):
    """Interest on an amount, compounded daily from `fixings` to `times`.

    The numerical engines see the term rate instead. It is worth the same unless the rates move with the credit.
    """

    def prices(self, model: Model) -> Floats:
        grown = _overnight_growth_prices(model, self.fixings, self.times)
        return self.amounts * (grown - model.survival_price(self.times, self.times))


@dataclass(frozen=True, eq=False)
class GrowthOptions(Payments):
    """amount × (sign·(G − strike))⁺ at `times` on survival, for the growth G since `fixings`: caplets and floorlets."""

    fixings: Floats
    strikes: Floats
    signs: Floats
    is_overnight: Booleans

    def prices(self, model: Model) -> Floats:
        """Black's formula, since G is log-normal under Gaussian rates, also on survival of a Gaussian intensity."""
        noise = model.rates.noise
        variances = noise.loading(self.times - self.fixings) ** 2 * noise.variance(0.0, self.fixings)
        grown = model.floating_growth_price(self.fixings, self.times)
        if self.is_overnight.any():
            variances = variances + self.is_overnight * covariances.of_integrals(noise, noise, self.fixings, self.times)
            grown = np.where(self.is_overnight, _overnight_growth_prices(model, self.fixings, self.times), grown)
        survival_prices = model.survival_price(self.times, self.times)
        return self.amounts * black(grown, np.maximum(self.strikes * survival_prices, 1e-300), variances, self.signs)

    def dates(self) -> Floats:
        return np.concatenate((self.times, self.fixings))

    def cash_flows(self) -> Iterator[CashFlow]:
        for entry in range(len(self.times)):
            yield CashFlow(float(self.times[entry]), float(self.fixings[entry]), partial(self._payoff, entry))

    def _payoff(self, entry: int, state: State) -> FloatsLike:
        """What is known at the fixing. For an overnight rate that is the mean over the moves still to come."""
        end = float(self.times[entry])
        variance: FloatsLike = 0.0
        if self.is_overnight[entry]:
            variance = covariances.of_integrals(state.rates.noise, state.rates.noise, state.time, end)
        payoff: Floats = self.amounts[entry] * black(
            1 / state.bond_price(end), self.strikes[entry], variance, self.signs[entry]
        )
        return payoff


@dataclass(frozen=True, eq=False)
class BondFloatingCoupons:
    """The floating parts of some coupons, without their margins. `floors` and `caps` are NaN where there is none."""

    trade_index: Integers
    starts: Floats
    """Today, for an overnight period that has begun."""
    ends: Floats
    fractions: Floats
    multipliers: Floats
    floors: Floats
    caps: Floats
    is_overnight: Booleans

    def payments(self, principals: Floats) -> Leg:
        """N·(m·G − 1) is N·m·(G − 1), which floats, and N·(m − 1), which is known."""
        leg: list[Payments] = []
        for kind, chosen in ((FloatingPayments, ~self.is_overnight), (OvernightPayments, self.is_overnight)):
            leg.append(kind(self.trade_index, self.ends, principals * self.multipliers, self.starts).take(chosen))
        known = SurvivalPayments(self.trade_index, self.ends, principals * (self.multipliers - 1), self.ends)
        leg.append(known.take(self.multipliers != 1))
        options, coupons = self._options()
        leg.append(options.weighted(principals[coupons]))
        return tuple(part for part in leg if len(part.times))

    def _options(self) -> tuple[GrowthOptions, Integers]:
        """On a principal of 1, the floorlets that the holder owns and the caplets sold, and the coupon of each."""
        floored = np.flatnonzero(~np.isnan(self.floors))
        capped = np.flatnonzero(~np.isnan(self.caps))
        coupons = np.append(floored, capped)
        limits = np.append(self.floors[floored], self.caps[capped])
        signs = np.append(np.full(len(floored), -1.0), np.full(len(capped), 1.0))
        multipliers = self.multipliers[coupons]
        options = GrowthOptions(
            trade_index=self.trade_index[coupons],
            times=self.ends[coupons],
            amounts=-signs * multipliers,
            fixings=self.starts[coupons],
            strikes=np.maximum(1 + limits * self.fractions[coupons], 1e-300) / multipliers,
            signs=signs,
            is_overnight=self.is_overnight[coupons],
        )
        return options, coupons

    def rates_at(self, coupons: Integers | slice, growth: Floats) -> Floats:
        """The rates of those coupons for a given growth G, held between their floors and caps."""
        rates = (self.multipliers[coupons] * growth - 1) / self.fractions[coupons]
        return np.fmin(np.fmax(rates, self.floors[coupons]), self.caps[coupons])

    def expected_rates(self, rates: Rates) -> Floats:
        """The fixed rates that are worth as much without default: the forward rates, with their floors and caps."""
        forward_growth = 1 + forward_interest(rates, self.starts, self.ends)
        if not rates.is_random:
            return self.rates_at(slice(None), forward_growth)
        interest = self.multipliers * forward_growth - 1
        options, coupons = self._options()
        if len(coupons):
            default_free = HazardCurve.constant(0.0).join(rates)
            values = value_legs(default_free, [(replace(options, trade_index=coupons),)], len(interest)).totals
            interest = interest + values / rates.discount_factor(self.ends)
        return interest / self.fractions
