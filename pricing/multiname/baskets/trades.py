"""Baskets as trades: their values in any market, and their risk by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, HazardCurve
from pricing.errors import Notice, Path
from pricing.execution import INLINE, Executor
from pricing.instruments.cds.trades import CdsTrades
from pricing.instruments.trades import LookThroughRisk, MarketTrades
from pricing.market.market import Market, ReferenceEntity
from pricing.multiname import cost
from pricing.multiname.baskets.pricers import BasketFormula, BasketPricer, BasketSimulation, BasketState
from pricing.multiname.default_times import DefaultDependence
from pricing.multiname.legs import NotionalLegs
from pricing.multiname.name_curves import NameCurves, build_name_curves, has_spreads, wider_spreads
from pricing.multiname.pool_trades import SPREAD_BUMP, most_quotes, recovery01
from pricing.multiname.simulated_legs import DefaultSampling
from pricing.numerics.units import BASIS_POINT

# A simulation sees a change only on the paths whose defaults it moves past maturity, so it needs large bumps.
_SIMULATED_SPREAD_BUMP = 20 * BASIS_POINT
_SIMULATED_RECOVERY_BUMP = 0.02
_SIMULATED_HAZARD_MOVE = 0.2
_RECOVERY_BUMP = 1e-5
_ROUNDING = 1e-13
_NO_FURTHER_DEFAULT = ReferenceEntity(HazardCurve.constant(0.0), 0.0)


@dataclass(frozen=True, eq=False)
class NthToDefault:
    """One basket. It is priced by formula if it has no `sampling`."""

    contract: CdsTrades
    references: tuple[str, ...]
    rank: int
    dependence: DefaultDependence
    sampling: DefaultSampling | None = None
    path: Path = ("basket",)
    """Where a warning about it points."""

    def seconds(self) -> float:
        names = len(self.references)
        if self.sampling is not None:
            return cost.simulated_basket_seconds(names, self.sampling.paths)
        correlation = self.dependence.one_factor_correlation
        assert correlation is not None
        return cost.basket_seconds(names, self.rank, correlation, self.contract.maturities.item())

    def risk_seconds(self) -> float:
        """Each name is bumped, and defaults, in turn."""
        return self.most_exact().seconds() * (2 * len(self.references) + 1)

    def most_exact(self) -> "NthToDefault":
        return self if self.dependence.one_factor_correlation is None else replace(self, sampling=None)


class BasketNameRisk(NamedTuple):
    """By reference, in money. A name without a spread has a CS01 of NaN."""

    cs01: Floats
    jump_to_default: Floats

    @property
    def total_cs01(self) -> float:
        return float(self.cs01.sum())


def _has_defaulted(entity: ReferenceEntity) -> bool:
    return isinstance(entity.source, Credit) and entity.source.has_defaulted


class BasketInMarket:
    """A basket with its names' curves. A name whose credit is `defaulted` counts towards the rank, and is settled."""

    def __init__(self, basket: NthToDefault, market: Market, executor: Executor, recovery_shift: float = 0.0) -> None:
        self._basket = basket
        self._market = market
        entities = [market.credits[name] for name in basket.references]
        self._is_settled = np.array([_has_defaulted(entity) for entity in entities])
        self._defaults_now = np.array([name in market.shift.defaults for name in basket.references]) & ~self._is_settled
        self.recovery_rates = np.array([entity.recovery_rate or 0.0 for entity in entities]) + recovery_shift
        self._entities: dict[Path, ReferenceEntity] = {
            ("credits", name): _NO_FURTHER_DEFAULT if _has_defaulted(entity) else entity
            for name, entity in zip(basket.references, entities, strict=True)
        }

        horizon = basket.contract.maturities.item()
        shifts = [NO_SHIFT] * len(entities)
        if market.origin is not None or recovery_shift:
            shifts = [
                replace(market.credit_shift(name, horizon), recovery=recovery_shift) for name in basket.references
            ]
        self.curves = self._build_curves(shifts)
        self._pricer = self._make_pricer(executor)
        self._hazards = self.curves.cumulative_hazards(self._pricer.times)

    def _build_curves(self, shifts: Sequence[CreditShift]) -> NameCurves:
        shifts = [NO_SHIFT if is_settled else shift for shift, is_settled in zip(shifts, self._is_settled, strict=True)]
        return build_name_curves(self._market, self._entities, self._basket.contract.maturities.item(), shifts)

    def _make_pricer(self, executor: Executor) -> BasketPricer:
        basket = self._basket
        schedule = basket.contract.schedules
        rates = self._market.rates
        if basket.sampling is not None:
            times = basket.sampling.grid(self.curves, schedule.maturities)
            return BasketSimulation(schedule, rates, times, basket.dependence, basket.sampling, executor)
        correlation = basket.dependence.one_factor_correlation
        assert correlation is not None
        return BasketFormula(schedule, rates, self.curves, correlation)

    def legs(
        self, hazards: Floats | None = None, also_defaulting: int | None = None
    ) -> tuple[NotionalLegs, float | None]:
        """The legs, and after a simulation the standard error of the value."""
        contract = self._basket.contract
        defaults_now = self._defaults_now.copy()
        if also_defaulting is not None:
            defaults_now[also_defaulting] = not self._is_settled[also_defaulting]
        rank_today = self._basket.rank - int(self._is_settled.sum())
        rank = rank_today - int(defaults_now.sum())
        loss_given_default = 1 - self.recovery_rates
        if rank_today <= 0:
            return NotionalLegs(*np.zeros((5, 1))), None
        if rank <= 0:
            # Of several names that default at once, any is as likely to be the one that counts.
            lost_now = loss_given_default[defaults_now].mean(keepdims=True)
            return NotionalLegs(np.zeros(1), np.zeros(1), np.zeros(1), lost_now, np.ones(1)), None

        is_alive = 1.0 - (self._is_settled | defaults_now)
        state = BasketState(self._hazards if hazards is None else hazards, loss_given_default, is_alive, rank)
        protection, premium, simulated = self._pricer.legs(state)
        error = simulated.standard_errors(contract.notionals, contract.coupons).item() if simulated else None
        return NotionalLegs(np.array([protection]), np.array([premium]), np.ones(1), np.zeros(1), np.zeros(1)), error

    def value(self, hazards: Floats | None = None, also_defaulting: int | None = None) -> float:
        legs, _ = self.legs(hazards, also_defaulting)
        return legs.values(self._basket.contract).item()

    def value_after_bump(self, curves_before: NameCurves) -> float:
        """A simulated value just after a tiny bump of the market, good for taking a derivative.

        The bump moves the recalibrated hazards too little for any path's default to cross the maturity, so the same
        paths would miss most of that effect. It is measured on a magnified move of the hazards, and scaled back.
        """
        before = curves_before.cumulative_hazards(self._pricer.times)
        move = self._hazards - before
        gains = np.diff(before)
        relative_moves = np.abs(np.diff(move)) / np.where(gains > 0, gains, np.inf)
        largest = relative_moves[np.abs(move).max(axis=1) > _ROUNDING].max(initial=0.0)
        if not 0 < largest < _SIMULATED_HAZARD_MOVE:
            return self.value()
        magnification = _SIMULATED_HAZARD_MOVE / largest
        up = self.value(np.maximum.accumulate(before + magnification * move, axis=1))
        down = self.value(np.maximum.accumulate(before - magnification * move, axis=1))
        return float(self.value(before) + (up - down) / (2 * magnification))

    def notices(self) -> list[Notice]:
        """The warnings about its names' curves, and one if earlier defaults have ended it."""
        notices = list(self.curves.notices)
        rank = self._basket.rank
        if self._is_settled.sum() >= rank:
            detail = f"At least {rank} of these names have defaulted, so the basket has paid out and ended."
            notices.append(Notice("already_triggered", detail, (*self._basket.path, "references")))
        return notices

    def sampling_notices(self) -> list[Notice]:
        """A book's rows have no standard error, so that of a simulated basket is given as a warning."""
        if self._basket.sampling is None:
            return []
        _, standard_error = self.legs()
        if not standard_error:
            return []
        detail = (
            f"The basket is simulated on {self._basket.sampling.paths:,} paths, and its value has a standard error of "
            f"{standard_error:,.2f} in the trade's currency. Four times the paths in its method halve that."
        )
        return [Notice("simulated", detail, self._basket.path)]

    def name_risk(self) -> BasketNameRisk:
        """By valuing the basket again with each name's spreads wider, and with each name in default."""
        defaulted = np.array([self.value(also_defaulting=row) for row in range(len(self._entities))])
        has_cs01 = [has_spreads(entity) for entity in self._entities.values()]
        return BasketNameRisk(np.where(has_cs01, self._cs01(), np.nan), defaulted - self._value_today)

    def cs01_by_quote(self, quotes: int) -> Floats:
        """(names, quotes). It is NaN after a simulation, whose bump is too large to give to one quote alone."""
        shape = len(self._entities), quotes
        if self._basket.sampling is not None:
            return np.full(shape, np.nan)
        return np.array([self._cs01(quote) for quote in range(quotes)]).T.reshape(shape)

    @cached_property
    def _value_today(self) -> float:
        return self.value()

    def _cs01(self, quote: int | None = None) -> Floats:
        bump = SPREAD_BUMP if self._basket.sampling is None else _SIMULATED_SPREAD_BUMP
        shifts = [wider_spreads(entity, bump, quote) for entity in self._entities.values()]
        shifts = [replace(shift, horizon=self.curves.horizon) for shift in shifts]
        wider_hazards = self._build_curves(shifts).cumulative_hazards(self._pricer.times)
        changes = np.zeros(len(shifts))
        for row in np.flatnonzero(np.abs(wider_hazards - self._hazards).max(axis=1) > _ROUNDING).tolist():
            hazards = self._hazards.copy()
            hazards[row] = wider_hazards[row]
            changes[row] = self.value(hazards) - self._value_today
        return BASIS_POINT / bump * changes


@dataclass(frozen=True, eq=False)
class BasketTrades(MarketTrades):
    """Baskets in a book. Each has its own names and dependence, so each is valued by itself."""

    baskets: Sequence[NthToDefault]

    @property
    def maturities(self) -> Floats:
        return np.concatenate([basket.contract.maturities for basket in self.baskets])

    def take(self, trades: Integers) -> Self:
        return type(self)([self.baskets[trade] for trade in trades.tolist()])

    def seconds(self, market: Market) -> float:
        return sum(basket.seconds() for basket in self.baskets)

    def credit_risk_seconds(self, market: Market) -> float:
        quotes = most_quotes(market, self.references(market))
        by_name = sum(basket.risk_seconds() for basket in self.baskets)
        return by_name * (1 + quotes / 2) + cost.BASKET_VALUATIONS_FOR_BUMPS * self.seconds(market)

    def references(self, market: Market) -> list[str]:
        return list(dict.fromkeys(name for basket in self.baskets for name in basket.references))

    def values(self, market: Market, executor: Executor) -> Floats:
        return np.array([_value(basket, market, executor) for basket in self.baskets])

    def notices(self, market: Market) -> list[Notice]:
        priced = [BasketInMarket(basket, market, INLINE) for basket in self.baskets]
        return [notice for basket in priced for notice in (*basket.notices(), *basket.sampling_notices())]

    def credit_risk(self, market: Market, executor: Executor) -> LookThroughRisk:
        names = self.references(market)
        row_of_name = {name: row for row, name in enumerate(names)}
        by_name = np.zeros((2, len(names)))
        by_quote = np.zeros((len(names), most_quotes(market, names)))
        cs01 = np.empty(len(self))
        recovery_risk = np.empty(len(self))
        for trade, basket in enumerate(self.baskets):
            priced = BasketInMarket(basket.most_exact(), market, executor)
            risk = priced.name_risk()
            rows = [row_of_name[name] for name in basket.references]
            by_name[:, rows] += risk
            by_quote[rows] += priced.cs01_by_quote(by_quote.shape[1])
            cs01[trade] = risk.total_cs01
            recovery_risk[trade] = _recovery01(basket.most_exact(), market, priced.recovery_rates, executor)
        return LookThroughRisk(
            cs01=cs01,
            recovery01=recovery_risk,
            jump_to_default=np.full(len(self), np.nan),
            names=names,
            cs01_by_name=by_name[0],
            jump_to_default_by_name=by_name[1],
            cs01_by_name_and_quote=by_quote,
        )


def _value(basket: NthToDefault, market: Market, executor: Executor) -> float:
    priced = BasketInMarket(basket, market, executor)
    if basket.sampling is None or not market.shift.is_bump:
        return priced.value()
    return priced.value_after_bump(BasketInMarket(basket, market.today, executor).curves)


def _recovery01(basket: NthToDefault, market: Market, recovery_rates: Floats, executor: Executor) -> float:
    def values_after(shift: float) -> Floats:
        return np.array([BasketInMarket(basket, market, executor, shift).value()])

    bump = _RECOVERY_BUMP if basket.sampling is None else _SIMULATED_RECOVERY_BUMP
    return recovery01(values_after, recovery_rates, bump).item()
