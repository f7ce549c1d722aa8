"""Options on an index as trades: their forwards, their strikes after defaults, and their values."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from pricing.arrays import Dates, Floats, Integers
from pricing.dates.cds_dates import StandardDates, standard_dates
from pricing.dates.tenor import DAYS_PER_YEAR, as_dates, years_between
from pricing.errors import CalibrationError, Path
from pricing.instruments.cds.schedules import standard_schedules
from pricing.market.market import Market
from pricing.multiname import cost
from pricing.multiname.legs import NOTHING_OUTSTANDING
from pricing.multiname.live_pool import LivePool
from pricing.multiname.name_curves import NameCurves
from pricing.multiname.options.forward import ForwardIndex
from pricing.multiname.options.pedersen import UpfrontCurve, expected_payoffs
from pricing.multiname.pool_trades import NameResponse, PoolTrades

_FORWARD_BUMP = 1e-7
_OPTIONS_A_BATCH = 2_000


@dataclass(frozen=True, eq=False)
class IndexOptionTerms:
    """Each array has an entry for each option."""

    notionals: Floats
    """The original ones, before any default: positive for an option bought, and negative for one sold."""
    signs: Floats
    """1 for a payer, and −1 for a receiver."""
    expiries: Dates
    ends: Dates
    """The maturities of the index contracts that the options deliver."""
    coupons: Floats
    strike_spreads: Floats
    """NaN where the strike is a price."""
    strike_upfronts: Floats
    """1 − price / 100, and NaN where the strike is a spread."""
    trade_dates: Dates
    volatilities: Floats

    def take(self, options: Integers) -> "IndexOptionTerms":
        return IndexOptionTerms(*(getattr(self, column.name)[options] for column in fields(self)))


@dataclass(frozen=True, eq=False)
class SameExpiryOptions:
    """Options that expire on one day into contracts with one maturity. Upfronts are per unit of live notional."""

    terms: IndexOptionTerms
    forward: ForwardIndex
    live: LivePool
    paths: list[Path]

    @cached_property
    def _upfront_curve(self) -> UpfrontCurve:
        return UpfrontCurve(self.forward.converter, self.live.quoting_recovery_rate)

    @cached_property
    def exercise_upfronts(self) -> Floats:
        """G: what the holder of a payer pays on exercise, per unit of the notional alive on the trade date."""
        terms = self.terms
        by_spread = np.flatnonzero(~np.isnan(terms.strike_spreads))
        upfronts = terms.strike_upfronts.copy()
        if by_spread.size:
            loss_given_default = np.full(len(by_spread), 1 - self.live.quoting_recovery_rate)
            upfronts[by_spread] = self.forward.converter.upfronts(
                loss_given_default, terms.coupons[by_spread], terms.strike_spreads[by_spread]
            )
        if np.isnan(upfronts).any():
            detail = "No hazard rate gives this spread at the pool's recovery rate."
            raise CalibrationError(detail, *self.paths[int(np.isnan(upfronts).argmax())], "strike_spread")
        return upfronts

    @cached_property
    def _net_strikes(self) -> Floats:
        """f₀·G − L, per unit of original notional: the exercise amount, less the losses since the trade date."""
        live = self.live
        past = live.pool.defaults
        days = np.array([default.day for default in past], dtype="datetime64[D]")
        is_after_trade = days > self.terms.trade_dates[:, None]
        weight_since = is_after_trade @ np.array([default.weight for default in past])
        loss_since = is_after_trade @ np.array([default.weight * (1 - default.recovery_rate) for default in past])
        factor_at_trade = live.factor + live.loss_now + live.recovery_now + weight_since
        net_strikes: Floats = factor_at_trade * self.exercise_upfronts - loss_since - live.loss_now
        return net_strikes

    def forwards_by_name(self, curves: NameCurves) -> Floats:
        """weight × [(1 − recovery)·(1 − Q) + Q·u], with u the name's upfront at expiry, (names, options)."""
        defaulted, legs = self.forward.legs_by_name(curves)
        protection = self.live.loss_weights * (defaulted + legs.protection)
        return protection[:, None] - np.outer(self.live.weights * legs.risky_annuity, self.terms.coupons)

    @cached_property
    def _forwards_today(self) -> Floats:
        return self.forwards_by_name(self.live.curves)

    @property
    def forward_upfronts(self) -> Floats:
        """F, which includes the front-end protection."""
        forwards: Floats = self._forwards_today.sum(axis=0) / self.live.factor
        return forwards

    @property
    def front_end_protection(self) -> float:
        """The expected loss from defaults before expiry."""
        defaulted, _ = self.forward.legs_by_name(self.live.curves)
        return float(self.live.loss_weights @ defaulted) / self.live.factor

    def values(self, volatilities: Floats | None = None) -> Floats:
        """In money, at the options' own volatilities or at others."""
        self._check_forwards()
        return self._values(self._forwards_today.sum(axis=0), self.live.factor, 0.0, volatilities)

    def exercise_values(self, spreads: Floats) -> Floats:
        """What the first option would pay at expiry at each quoted spread, with no further default, in money."""
        upfronts = self._upfront_curve.upfronts(np.log(spreads), self.terms.coupons[:1])
        payoffs = self.terms.signs[0] * (self.live.factor * upfronts - self._net_strikes[0])
        in_money: Floats = self.terms.notionals[0] * np.maximum(payoffs, 0.0)
        return in_money

    def forward_slopes(self) -> Floats:
        """The derivative of each value by f·F."""
        bumped = self._forwards_today.sum(axis=0) + np.array([[-_FORWARD_BUMP], [_FORWARD_BUMP]])
        lower, higher = self._values(bumped, self.live.factor, 0.0)
        slopes: Floats = (higher - lower) / (2 * _FORWARD_BUMP)
        return slopes

    def jumps_to_default(self) -> Floats:
        """The change in each value if each name defaults now, (names, options). The loss is settled on exercise."""
        live = self.live
        total = self._forwards_today.sum(axis=0)
        factors = live.factor - live.weights[:, None]
        return self._values(total - self._forwards_today, factors, live.loss_weights[:, None]) - self.values()

    def _values(
        self, forwards: Floats, factors: Floats | float, new_losses: Floats | float, volatilities: Floats | None = None
    ) -> Floats:
        """notional × P(S) × E[(sign × (f·U(X) + L − f₀·G))⁺]. `forwards` are f·F, with the options on the last axis."""
        terms = self.terms
        deviations = (terms.volatilities if volatilities is None else volatilities) * np.sqrt(self.forward.expiry)
        strikes = self._net_strikes - new_losses
        has_names = np.greater(factors, NOTHING_OUTSTANDING)
        divisors = np.where(has_names, factors, 1.0)
        inputs = forwards / divisors, strikes / divisors, terms.coupons, deviations, terms.signs
        columns = np.array(np.broadcast_arrays(*inputs))
        rows = columns.reshape(len(columns), -1)
        batches = np.array_split(rows, -(-rows.shape[1] // _OPTIONS_A_BATCH), axis=1)
        payoffs = np.concatenate([self._expected_payoffs(batch) for batch in batches]).reshape(columns.shape[1:])
        # With no name left, the payoff is known.
        payoffs = np.where(has_names, factors * payoffs, np.maximum(-terms.signs * strikes, 0.0))
        values: Floats = terms.notionals * self.forward.settlement_discount * payoffs
        return values

    def _expected_payoffs(self, columns: Floats) -> Floats:
        forwards, strikes, coupons, deviations, signs = columns
        return expected_payoffs(
            self._upfront_curve, forwards=forwards, strikes=strikes, coupons=coupons, deviations=deviations, signs=signs
        )

    def _check_forwards(self) -> None:
        if self.live.factor < NOTHING_OUTSTANDING:
            return
        curve = self._upfront_curve
        highest = curve.upfronts(np.array([curve.highest_log_spread]), self.terms.coupons)
        excess = self.forward_upfronts - highest
        if excess.max() >= 0:
            option = int(excess.argmax())
            detail = (
                f"The forward upfront of {self.forward_upfronts[option]:.6g} is more than any quoted spread gives at "
                f"the pool's recovery rate, which is {highest[option]:.6g}. Lower the recovery rate."
            )
            raise CalibrationError(detail, *self.live.pool.path, "recovery_rate")


@dataclass(frozen=True, eq=False)
class IndexOptionTrades(PoolTrades):
    """Options on indices of one pool."""

    dates: StandardDates
    """Today's."""
    terms: IndexOptionTerms
    paths: tuple[Path, ...]
    """Where an error about each trade points."""

    @property
    def maturities(self) -> Floats:
        return years_between(as_dates(self.dates.trade_date), self.terms.expiries)

    @property
    def horizon(self) -> float:
        return float(years_between(as_dates(self.dates.trade_date), self.terms.ends).max())

    def take(self, trades: Integers) -> Self:
        return replace(self, terms=self.terms.take(trades), paths=tuple(self.paths[trade] for trade in trades.tolist()))

    def seconds(self, market: Market) -> float:
        return cost.option_seconds(self.pool, len(self), len(self._same_expiry), self.horizon)

    def credit_risk_seconds(self, market: Market) -> float:
        return super().credit_risk_seconds(market) + cost.option_name_risk_seconds(self.pool, len(self))

    @cached_property
    def _same_expiry(self) -> list[Integers]:
        day_numbers = np.array([self.terms.expiries, self.terms.ends]).astype(np.int64)
        contracts, contract_of_option = np.unique(day_numbers, axis=1, return_inverse=True)
        return [np.flatnonzero(contract_of_option == contract) for contract in range(contracts.shape[1])]

    def by_expiry(self, live: LivePool, days_later: int = 0) -> Iterator[tuple[Integers, SameExpiryOptions]]:
        """The options in groups, with their indices. `days_later` moves today on, with all curves held by tenor."""
        for options in self._same_expiry:
            expiry_day = self.terms.expiries[options[0]].item()
            dates = standard_dates(expiry_day, self.dates.calendar_name, self.dates.holidays)
            schedule = standard_schedules(dates, [self.terms.ends[options[0]].item()])
            expiry = ((expiry_day - self.dates.trade_date).days - days_later) / DAYS_PER_YEAR
            forward = ForwardIndex(schedule, expiry, live.rates, live.curves)
            paths = [self.paths[option] for option in options.tolist()]
            yield options, SameExpiryOptions(self.terms.take(options), forward, live, paths)

    def values_on(self, live: LivePool) -> Floats:
        values = np.empty(len(self))
        for options, group in self.by_expiry(live):
            values[options] = group.values()
        return values

    def response(self, live: LivePool) -> NameResponse:
        groups = list(self.by_expiry(live))
        slopes = np.empty(len(self))
        jumps = np.empty((live.curves.count, len(self)))
        for options, group in groups:
            slopes[options] = group.forward_slopes()
            jumps[:, options] = group.jumps_to_default()

        def forwards_by_name(curves: NameCurves) -> Floats:
            forwards = np.empty(jumps.shape)
            for options, group in groups:
                forwards[:, options] = group.forwards_by_name(curves)
            return forwards

        today = forwards_by_name(live.curves)
        return NameResponse(lambda curves: slopes * (forwards_by_name(curves) - today), jumps)
