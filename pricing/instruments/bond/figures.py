"""The figures that a desk quotes for bonds: each from the dirty price, and the dirty price from each."""

from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from pricing.arrays import Dates, Floats
from pricing.errors import NotApplicableError
from pricing.instruments.bond.option_adjusted_values import ImpliedSpreads, dirty_prices_at_spreads, implied_spreads
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.bond.spreads import BondSpreads
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.bond.yields import NO_CALLS, BondYields, YieldConvention
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.rates.curves import Rates


class QuotedFigure(StrEnum):
    """The figures that fix a bond's price."""

    CLEAN_PRICE = "clean_price"
    DIRTY_PRICE = "dirty_price"
    YIELD_TO_MATURITY = "yield_to_maturity"
    YIELD_TO_WORST = "yield_to_worst"
    Z_SPREAD = "z_spread"
    OPTION_ADJUSTED_SPREAD = "option_adjusted_spread"
    DISCOUNT_MARGIN = "discount_margin"

    @property
    def is_price(self) -> bool:
        return self in (QuotedFigure.CLEAN_PRICE, QuotedFigure.DIRTY_PRICE)

    @property
    def is_yield(self) -> bool:
        return self in (QuotedFigure.YIELD_TO_MATURITY, QuotedFigure.YIELD_TO_WORST)


@dataclass(frozen=True, eq=False, kw_only=True)
class BondFigures:
    """By bond, at settlement and per 100 of the face then outstanding. What is not defined is NaN."""

    clean_price: Floats
    dirty_price: Floats
    accrued: Floats
    yield_to_maturity: Floats
    yield_to_worst: Floats
    worst_time: Floats
    worst_date: Dates | None
    """None for bonds in years."""
    z_spread: Floats
    option_adjusted_spread: Floats
    asset_swap_spread: Floats
    discount_margin: Floats
    macaulay_duration: Floats
    modified_duration: Floats
    convexity: Floats
    effective_duration: Floats
    effective_convexity: Floats


@dataclass(frozen=True, eq=False)
class CallYields:
    """Each date that counts for one bond's yield to worst, with its clean call price and the yield to it."""

    times: Floats
    dates: Dates | None
    prices: Floats
    yields: Floats


@dataclass(frozen=True, eq=False)
class BondCalculator:
    """Without `rates` there are no spreads, and no yields where a coupon still floats."""

    bonds: Bonds
    rates: Rates | None
    convention: YieldConvention = YieldConvention.STREET

    @cached_property
    def quoting(self) -> BondQuoting:
        return BondQuoting(self.bonds.settled.flows, self.rates)

    @cached_property
    def yields(self) -> BondYields:
        options = self.bonds.options
        calls = NO_CALLS if options is None else options.yield_dates(self.quoting.flows)
        return BondYields(self.quoting, self.convention, calls)

    @cached_property
    def spreads(self) -> BondSpreads:
        return BondSpreads(self.quoting)

    def dirty_prices(self, figure: QuotedFigure, quotes: Floats) -> Floats:
        match figure:
            case QuotedFigure.CLEAN_PRICE:
                return quotes + self.quoting.accrued
            case QuotedFigure.DIRTY_PRICE:
                return quotes
            case QuotedFigure.YIELD_TO_MATURITY:
                return self.yields.prices_to(self.yields.at_maturity, quotes)
            case QuotedFigure.YIELD_TO_WORST:
                return self.yields.prices_to_worst(quotes)
            case QuotedFigure.Z_SPREAD:
                return self.spreads.z_spread.prices(quotes)
            case QuotedFigure.OPTION_ADJUSTED_SPREAD:
                return dirty_prices_at_spreads(self.bonds, self.quoting.known_rates, quotes)
            case QuotedFigure.DISCOUNT_MARGIN:
                return self.spreads.discount_margin.prices(quotes)

    def figures(self, dirty_prices: Floats, implied: ImpliedSpreads | None = None) -> BondFigures:
        """`implied` spares the search for option-adjusted spreads that are known already."""
        to_maturity = self.yields.to_maturity(dirty_prices)
        to_worst, worst_times = self.yields.to_worst(dirty_prices, to_maturity)
        yield_risk = self.yields.risk(dirty_prices, to_maturity)

        undefined = np.full(len(dirty_prices), np.nan)
        has_rates = self.rates is not None
        implied = implied or self.implied_spreads(dirty_prices)
        # A bond that has defaulted, and paid its recovery, is worth nothing and accrues nothing.
        accrued = np.where(dirty_prices == 0, 0.0, self.quoting.accrued)
        return BondFigures(
            clean_price=dirty_prices - accrued,
            dirty_price=dirty_prices,
            accrued=accrued,
            yield_to_maturity=to_maturity,
            yield_to_worst=to_worst,
            worst_time=worst_times,
            worst_date=self.bonds.flows.schedules.dates_of(worst_times),
            z_spread=self.spreads.z_spread.spreads(dirty_prices) if has_rates else undefined,
            option_adjusted_spread=implied.spreads,
            asset_swap_spread=self.spreads.asset_swap_spreads(dirty_prices) if has_rates else undefined,
            discount_margin=self._discount_margins(dirty_prices) if has_rates else undefined,
            macaulay_duration=yield_risk.macaulay_duration,
            modified_duration=yield_risk.modified_duration,
            convexity=yield_risk.convexity,
            effective_duration=implied.risk.durations,
            effective_convexity=implied.risk.convexities,
        )

    def implied_spreads(
        self, dirty_prices: Floats, correlations: Correlations = UNCORRELATED, *, with_risk: bool = True
    ) -> ImpliedSpreads:
        """NaN without rates, or where no engine can value the options."""
        if self.rates is not None:
            with suppress(NotApplicableError):
                return implied_spreads(self.bonds, self.quoting, dirty_prices, correlations, with_risk=with_risk)
        return ImpliedSpreads.unknown(len(dirty_prices))

    def _discount_margins(self, dirty_prices: Floats) -> Floats:
        floats = self.spreads.floats_after_settlement
        if not floats.any():
            return np.full(len(dirty_prices), np.nan)
        return np.where(floats, self.spreads.discount_margin.spreads(dirty_prices), np.nan)

    def call_yields(self, dirty_prices: Floats) -> CallYields:
        calls = self.yields.at_calls
        return CallYields(
            times=calls.times,
            dates=self.bonds.flows.schedules.dates_of(calls.times),
            prices=calls.clean_prices,
            yields=self.yields.yields_to(calls, dirty_prices),
        )
