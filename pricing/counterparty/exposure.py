"""What each party stands to lose on each path, after netting and collateral."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty.layout import Window
from pricing.counterparty.losses import Losses
from pricing.counterparty.margin_calls import CallSchedule, MarginCalls
from pricing.counterparty.market_paths import BlockPaths, MarketPaths
from pricing.counterparty.model import Denomination
from pricing.counterparty.scenario import XvaScenario
from pricing.counterparty.valuation.base import SAME_TIME, PathTrades, PathValuer, TradeValues, batches
from pricing.paths.views import PathValues, PathView, once_a_view, positive_part

_TRADE_VALUES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Exposure:
    """On each path, discounted along it. Collateral is as it was last called, a margin period before."""

    positive: Losses
    """What the counterparty owes us."""
    at_default: Losses
    """The same, after the jumps that its default brings."""
    negative: Losses
    """What we owe."""
    held: PathValues | None = None
    """The collateral that is set off at the counterparty's default, undiscounted."""
    posted: PathValues | None = None
    """The same at ours. It is negative where we have posted it."""

    @classmethod
    def without_collateral(cls, discounted_value: PathValues, discounted_closed_value: PathValues) -> "Exposure":
        positive = Losses(discounted_value)
        at_default = positive if discounted_closed_value is discounted_value else Losses(discounted_closed_value)
        return cls(positive, at_default, Losses(discounted_value, sign=-1))

    @classmethod
    def with_collateral(
        cls, value: PathValues, closed_value: PathValues, offsets: tuple[PathValues, PathValues], discount: PathValues
    ) -> "Exposure":
        """From undiscounted values, so that collateral which equals the value leaves exactly nothing."""
        held, posted = offsets
        positive = Losses(value - held, discounts=discount)
        at_default = positive if closed_value is value else Losses(closed_value - held, discounts=discount)
        at_own_default = positive.balances if posted is held else value - posted
        return cls(positive, at_default, Losses(at_own_default, sign=-1, discounts=discount), held, posted)


class ScenarioPaths:
    """A scenario's values and exposures on one block. `valuers` holds those that earlier scenarios have made.

    A bumped scenario may be given the base as `calls_from`. It then simulates no margin calls, and takes the margin
    that a minimum transfer leaves uncalled from the base.
    """

    def __init__(
        self,
        scenario: XvaScenario,
        block: BlockPaths,
        valuers: dict[PathTrades, PathValuer],
        calls_from: "ScenarioPaths | None" = None,
    ) -> None:
        self.scenario = scenario
        self.terms = scenario.model.netting_set
        self.market_paths = MarketPaths(scenario.model, block)
        self._own_valuers = {part: part.valuer(self.market_paths) for part in scenario.all_parts if part not in valuers}
        valuers.update(self._own_valuers)
        self.valuers = [valuers[part] for part in scenario.parts]
        self.closed_valuers = [valuers[part] for part in scenario.closed_parts]
        self.all_valuers = [valuers[part] for part in scenario.all_parts]
        self._base = self.market_paths.denomination(Denomination())
        self._calls_from = calls_from if self.terms.has_minimum_transfer else None
        self._makes_calls = self.terms.has_minimum_transfer and calls_from is None
        self.calls: MarginCalls | None = None
        """From the first window on, if it makes calls."""

    @property
    def has_jumps(self) -> bool:
        return self.valuers != self.closed_valuers

    def move_to(self, start: float, end: float) -> None:
        """Prepares for views between these times."""
        earliest = start - self.terms.collateral.look_back if self.terms.collateral else start
        for valuer in self._own_valuers.values():
            valuer.prepare(max(earliest, 0.0), end)
        if self.terms.collateral and self._makes_calls and self.calls is None:
            self.calls = MarginCalls(self.terms.collateral, self.value(self.market_paths.space.view(np.zeros(1))))

    def discount(self, view: PathView) -> PathValues:
        return self._base.discount(view, self.scenario.model.market.rates)

    def _total(self, view: PathView, valuers: Sequence[PathValuer]) -> PathValues:
        first, *others = (valuer.total(view) for valuer in valuers)
        return sum(others, first)

    @once_a_view
    def discounted_value(self, view: PathView) -> PathValues:
        """The netted value."""
        return self._total(view, self.valuers)

    @once_a_view
    def discounted_closed_value(self, view: PathView) -> PathValues:
        return self._total(view, self.closed_valuers) if self.has_jumps else self.discounted_value(view)

    @once_a_view
    def value(self, view: PathView) -> PathValues:
        """The netted value, undiscounted."""
        return self.discounted_value(view) / self.discount(view)

    @once_a_view
    def closed_value(self, view: PathView) -> PathValues:
        return self.discounted_closed_value(view) / self.discount(view) if self.has_jumps else self.value(view)

    def is_called(self, view: PathView) -> PathValues:
        """1 where the collateral of a view follows a value, and 0 where it is still the opening balance."""
        has_opening_balance = self.terms.collateral is not None and self.terms.collateral.opening_balance is not None
        return view.on_paths(np.where(has_opening_balance & (view.times <= self.terms.margin_period), 0.0, 1.0))

    @once_a_view
    def margin(self, view: PathView) -> PathValues | None:
        """The variation margin after the last call before a close-out in that view."""
        collateral = self.terms.collateral
        if collateral is None:
            return None
        value = self.value(view.earlier(collateral.margin_period))
        if self.calls:
            return self._once_called(view, collateral.after_call(self.calls.before(view), value))
        if self._calls_from:
            return self.margin_with(view, self._calls_from.uncalled(view))
        return self._once_called(view, collateral.called_for(value))

    def margin_with(self, view: PathView, uncalled: PathValues) -> PathValues:
        """The margin if that much of what the last call asks for is left uncalled."""
        collateral = self.terms.collateral
        assert collateral is not None
        called_for = collateral.called_for(self.value(view.earlier(collateral.margin_period)))
        return self._once_called(view, called_for - uncalled)

    def _once_called(self, view: PathView, margin: PathValues) -> PathValues:
        """Until the first call takes effect, the opening balance stands in its place."""
        collateral = self.terms.collateral
        if collateral is None or collateral.opening_balance is None or view.earliest > collateral.margin_period:
            return margin
        return np.where(self.is_called(view), margin, collateral.opening_balance)

    @once_a_view
    def uncalled(self, view: PathView) -> PathValues:
        """The margin that the last call asked for, less the margin held. A minimum transfer makes them differ."""
        collateral, margin = self.terms.collateral, self.margin(view)
        assert collateral is not None
        assert margin is not None
        return collateral.called_for(self.value(view.earlier(collateral.margin_period))) - margin

    def trade_values(self, view: PathView, valuers: Sequence[PathValuer]) -> Iterator[tuple[Integers, PathValues]]:
        """A few running trades at a time: their rows, and their discounted values, (rows, groups, trades, size)."""
        running = np.flatnonzero(self.scenario.maturities > view.earliest + SAME_TIME)
        rows, groups, group_size = view.shape
        for trade_rows in batches(running, max(_TRADE_VALUES_AT_ONCE // (rows * groups * group_size), 1)):
            values = TradeValues(view, trade_rows)
            for valuer in valuers:
                valuer.add_trade_values(view, values)
            yield trade_rows, values.sums

    def _unnetted(self, view: PathView, valuers: Sequence[PathValuer]) -> tuple[Losses, Losses]:
        """The sums of the trades' positive and of their negative values."""
        positive = view.zeros()
        negative = view.zeros()
        for _, values in self.trade_values(view, valuers):
            gains = positive_part(values)
            positive += gains.sum(axis=2)
            negative += (gains - values).sum(axis=2)
        return Losses(positive), Losses(negative)

    def exposure(self, view: PathView) -> Exposure:
        if not self.terms.netting:
            positive, negative = self._unnetted(view, self.valuers)
            at_default = self._unnetted(view, self.closed_valuers)[0] if self.has_jumps else positive
            return Exposure(positive, at_default, negative)
        return self.netted_exposure(view, self.margin(view))

    def netted_exposure(self, view: PathView, margin: PathValues | None) -> Exposure:
        collateral = self.terms.collateral
        if collateral is None or margin is None:
            return Exposure.without_collateral(self.discounted_value(view), self.discounted_closed_value(view))
        offsets = collateral.offsets(margin)
        return Exposure.with_collateral(self.value(view), self.closed_value(view), offsets, self.discount(view))

    def deflator(self, view: PathView) -> PathValues:
        """The discount factor along each path, over today's."""
        return self._base.deflator(view)

    def unfunded(self, view: PathView) -> PathValues:
        """The netted value less the variation margin that it calls for, unless that is segregated. It is discounted."""
        collateral = self.terms.collateral
        if collateral is None or collateral.segregated:
            return self.discounted_value(view)
        value = self.value(view)
        unfunded: PathValues = self.discount(view) * (value - collateral.called_for(value))
        return unfunded


def move_to_window(scenarios: Sequence[ScenarioPaths], window: Window, default_times: Floats) -> None:
    """Moves a netting set's scenarios to a window of time. The base comes first, and the rest reuse its work."""
    for paths in scenarios:
        paths.move_to(window.start, window.end)
    base, collateral = scenarios[0], scenarios[0].terms.collateral
    if collateral is None or base.calls is None:
        return
    on_profile = np.concatenate([[], *window.profile_times])[:, None].repeat(default_times.shape[1], axis=1)
    schedule = CallSchedule(collateral, window.start, window.end, np.vstack((default_times, on_profile)))
    calling = {paths: paths.calls for paths in scenarios if paths.calls}
    for calls in calling.values():
        calls.begin(schedule)
    for view, slots in schedule.views(base.market_paths.space):
        for paths, calls in calling.items():
            calls.make(paths.value(view if paths is base else view.for_one_use()), slots)
