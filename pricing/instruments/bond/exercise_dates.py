"""Lays out the payments and the options of bonds date by date, for the engines that value early exercise."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pricing.arrays import NO_TIMES, Booleans, Floats, Integers, sum_by
from pricing.engines.exercise.timeline import FACE, NO_PERIOD, ConversionRight, ExerciseTimeline, RandomCoupons
from pricing.instruments.bond.flows import SAME_TIME, BondFlows
from pricing.instruments.bond.options import ONE_DAY, BondOptions, CallStyle, ExercisePrices, distinct_dates
from pricing.numerics.ragged import search_lists
from pricing.rates.curves import Rates

# Whether a bond is called at once depends on the next few days, so a window that is open soon gets short first steps.
_EARLY_WINDOW_TIMES = ONE_DAY * np.array([2, 4, 8, 16, 32, 56, 88, 128, 180])
_SOON = _EARLY_WINDOW_TIMES[-1]


@dataclass(frozen=True, eq=False)
class BondExerciseDates:
    """Bonds with their options under some rates. An option counts from the day after each bond's settlement."""

    flows: BondFlows
    options: BondOptions
    rates: Rates

    @cached_property
    def units(self) -> Floats:
        """The money that 1 on a timeline stands for. It is negative for a short position."""
        return self.flows.faces / FACE

    @cached_property
    def payments(self) -> tuple[Integers, Floats, Floats]:
        """The bond, the time and the expected amount on a timeline of each coupon and repayment."""
        periods = self.flows.schedules.coupons
        principal = self.flows.principal
        bonds = np.append(periods.trade_index, principal.trade_index)
        amounts = np.append(self._expected_coupons, principal.amounts)
        return bonds, np.append(periods.paid, principal.times), amounts / self.units[bonds]

    @cached_property
    def _expected_coupons(self) -> Floats:
        return self.flows.projected_coupons(self.rates)

    def _on_business_days(self, entries: ExercisePrices) -> ExercisePrices:
        return entries._replace(times=self.flows.schedules.payment_times(entries.times))

    @cached_property
    def _call_entries(self) -> ExercisePrices:
        return self._on_business_days(self.options.calls)

    def _possible(self, bonds: Integers, times: Floats, prices: Floats, earliest: Floats) -> ExercisePrices:
        is_possible = (times > earliest[bonds] - SAME_TIME) & (
            times < self.flows.schedules.maturities[bonds] - SAME_TIME
        )
        is_possible &= ~np.isnan(prices)
        return ExercisePrices(bonds[is_possible], times[is_possible], prices[is_possible])

    @cached_property
    def _calls(self) -> ExercisePrices:
        """The dates of the calls to come. For calls at any moment, those from which each price holds."""
        entries = self._call_entries
        earliest = self.options.earliest_calls(self.flows)
        bonds = entries.trade_index
        times = entries.times
        if self.options.call_style is CallStyle.CONTINUOUS:
            bonds, times = distinct_dates(bonds, np.maximum(times, earliest[bonds]))
        elif self.options.call_style is CallStyle.COUPON_DATES:
            periods = self.flows.schedules.coupons
            bonds, times = distinct_dates(np.append(bonds, periods.trade_index), np.append(times, periods.paid))
        return self._possible(bonds, times, entries.in_force(bonds, times), earliest)

    @cached_property
    def _puts(self) -> ExercisePrices:
        return self._possible(*self._on_business_days(self.options.puts), self.flows.settlements + ONE_DAY)

    @cached_property
    def _fixings(self) -> Floats:
        """By period, when its rate is set. One period's rate is not taken to be set before the last has been paid."""
        periods = self.flows.schedules.coupons
        follows_one = np.diff(periods.trade_index, prepend=-1) == 0
        return np.maximum(periods.starts, np.where(follows_one, np.roll(periods.paid, 1), 0.0))

    @cached_property
    def _is_random(self) -> Booleans:
        """By period."""
        return self.flows.is_floating & self.flows.periods_due & self.rates.is_random

    def _random_periods(self, bonds: Integers, times: Floats) -> Integers:
        """The period with a random coupon that runs just after each time."""
        if not self._is_random.any():
            return np.full(len(bonds), NO_PERIOD)
        periods = self.flows.schedules.coupons
        unpaid = search_lists(periods.trade_index, periods.paid, bonds, times + SAME_TIME, "right")
        unpaid = np.minimum(unpaid, len(periods.paid) - 1)
        is_running = (self._fixings[unpaid] < times + SAME_TIME) & (times < periods.paid[unpaid] - SAME_TIME)
        return np.where(
            is_running & (periods.trade_index[unpaid] == bonds) & self._is_random[unpaid], unpaid, NO_PERIOD
        )

    @cached_property
    def starts(self) -> Floats:
        """By bond, the first time that matters to its calls and puts: the first of them, or the fixing before it."""
        starts = self.flows.schedules.maturities.copy()
        for entries in (self._calls, self._puts):
            np.minimum.at(starts, entries.trade_index, entries.times)
        periods = self._random_periods(np.arange(len(starts)), starts)
        return np.where(periods == NO_PERIOD, starts, self._fixings[periods])

    @property
    def has_options_left(self) -> Booleans:
        has_options = np.full(len(self.flows), self.options.conversion is not None)
        has_options[self._calls.trade_index] = True
        has_options[self._puts.trade_index] = True
        return has_options

    def conversion_right(self, bond: int) -> ConversionRight | None:
        conversion = self.options.conversion
        if conversion is None:
            return None
        ratio = float(conversion.ratios[bond])
        return ConversionRight(
            ratio=ratio,
            start=float(max(conversion.starts[bond], self.flows.settlements[bond])),
            price_drop=float(conversion.price_drops[bond]),
            trigger_price=float(conversion.soft_call_triggers[bond]) * FACE / ratio,
        )

    def _contract_dates(self, starts: Floats) -> tuple[Integers, Floats]:
        every_bond = np.arange(len(self.flows))
        dates = [
            (every_bond, starts),
            self.payments[:2],
            self._calls[:2],
            self._puts[:2],
            (self.flows.schedules.coupons.trade_index[self._is_random], self._fixings[self._is_random]),
        ]
        if self.options.conversion:
            dates.append((every_bond, np.maximum(self.options.conversion.starts, self.flows.settlements)))
        bonds = np.concatenate([bonds for bonds, _ in dates])
        times = np.concatenate([times for _, times in dates])
        is_inside = (times > starts[bonds] - SAME_TIME) & (times <= self.flows.schedules.maturities[bonds])
        return distinct_dates(bonds[is_inside], times[is_inside])

    def timeline_from_today(self, curve_nodes: Floats) -> ExerciseTimeline:
        """Each bond from today to its maturity, with a row on each of the curves' nodes."""
        return self._with_shared_times(self._timeline(np.zeros(len(self.flows))), curve_nodes)

    def lattice_timeline(self, curve_nodes: Floats) -> ExerciseTimeline:
        """Each bond from its start, with only the rows that a `BondLattice` needs."""
        timeline = self._timeline(self.starts)
        if self.rates.factor and self.rates.is_random:
            return self._with_shared_times(timeline, self.rates.factor.process.nodes)
        # Between the nodes of two step curves, the best moment for a call is at one end.
        return self._with_shared_times(timeline, curve_nodes if timeline.is_in_call_window.any() else NO_TIMES)

    def _with_shared_times(self, timeline: ExerciseTimeline, times: Floats) -> ExerciseTimeline:
        every_bond = np.arange(len(self.flows))
        opens_soon = np.unique(timeline.trade_index[timeline.is_in_call_window & (timeline.times < _SOON)])
        for bonds, shared in ((every_bond, np.unique(times)), (opens_soon, _EARLY_WINDOW_TIMES)):
            timeline = timeline.with_times(np.repeat(bonds, len(shared)), np.tile(shared, len(bonds)))
        return timeline

    def _timeline(self, starts: Floats) -> ExerciseTimeline:
        bonds, times = self._contract_dates(starts)
        units = self.units[bonds]
        paying_bonds, payment_times, amounts = self.payments
        payment_rows = search_lists(bonds, times, paying_bonds, payment_times - SAME_TIME)
        amounts = np.where(payment_times > starts[paying_bonds] - SAME_TIME, amounts, 0.0)
        is_coupon = np.arange(len(amounts)) < len(self._expected_coupons)
        coupons = sum_by(payment_rows, amounts * is_coupon, len(times))
        is_maturity = np.diff(bonds, append=-1) != 0
        outstanding = np.where(is_maturity, 0.0, self.flows.outstanding_at(bonds, times) / units)

        is_continuous = self.options.call_style is CallStyle.CONTINUOUS
        call_prices = self._calls.in_force(bonds, times) if is_continuous else self._calls.on(bonds, times)
        call_prices[is_maturity] = np.nan
        put_prices = self._puts.on(bonds, times)
        accrued = self._accrued(bonds, times, ~np.isnan(np.fmax(call_prices, put_prices))) / units
        calls_at_step_end = np.full(len(times), np.nan)
        if is_continuous:
            calls_at_step_end = call_prices * outstanding / FACE + np.roll(accrued + coupons, -1)
        return ExerciseTimeline(
            trade_index=bonds,
            times=times,
            payments=sum_by(payment_rows, amounts, len(times)),
            outstanding=outstanding,
            calls=_nan_as(call_prices * outstanding / FACE + accrued, np.inf),
            puts=_nan_as(put_prices * outstanding / FACE + accrued, -np.inf),
            calls_at_step_end=_nan_as(calls_at_step_end, np.inf),
            periods=self._random_periods(bonds, times),
            random_coupons=self._random_coupons(),
        )

    def _accrued(self, bonds: Integers, times: Floats, is_needed: Booleans) -> Floats:
        """In money. Most exercise dates are coupon dates, on which nothing has accrued and no days need counting."""
        periods = self.flows.schedules.coupons
        period = np.minimum(search_lists(periods.trade_index, periods.paid, bonds, times), len(periods.paid) - 1)
        is_coupon_date = (periods.paid[period] == times) & (periods.ends[period] == times)
        rows = np.flatnonzero(is_needed & ~is_coupon_date)
        accrued = np.zeros(len(times))
        if rows.size:
            accrued[rows] = self.flows.accrued_at(bonds[rows], times[rows], self.rates)
        return accrued

    def _random_coupons(self) -> RandomCoupons | None:
        if not self._is_random.any():
            return None
        periods = self.flows.schedules.coupons
        terms = self.flows.period_terms
        log_growth = self.rates.integral(periods.paid) - self.rates.integral(np.maximum(periods.starts, 0.0))
        surprise = partial(_surprise, self.flows, log_growth, self._expected_coupons, self.units[periods.trade_index])

        # An overnight coupon without a floor or a cap is linear in the growth, and its slope is its principal.
        every_period = np.arange(len(periods.paid))
        slopes = surprise(every_period, np.log(2.0) - log_growth) - surprise(every_period, -log_growth)
        is_limited = ~np.isnan(np.fmax(terms.floors, terms.caps))
        return RandomCoupons(
            fixings=self._fixings,
            paid=periods.paid,
            overnight_principals=np.where(terms.is_overnight & ~is_limited, slopes, 0.0),
            has_floors_or_caps=bool(is_limited.any()),
            surprise=surprise,
        )


def _surprise(
    flows: BondFlows, log_growth: Floats, expected: Floats, units: Floats, periods: Integers, excess_growth: Floats
) -> Floats:
    coupons = flows.coupon_amounts(periods, np.exp(log_growth[periods] + excess_growth))
    return (coupons - expected[periods]) / units[periods]


def _nan_as(amounts: Floats, missing: float) -> Floats:
    return np.where(np.isnan(amounts), missing, amounts)
