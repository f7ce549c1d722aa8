"""A book's values and risk by trade, added up by name, by scenario and in total."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, finite_or_none, sum_by
from pricing.errors import Notice
from pricing.instruments.trades import LookThroughRisk
from pricing.portfolio.bonds import AnalyticsPart
from pricing.portfolio.book import NO_NAME, Book
from pricing.portfolio.groups.group import Failure, GroupValue, RiskPart
from pricing.portfolio.look_through import with_look_through
from pricing.risk.market_bumps import MarketBump, MarketRisk
from pricing.risk.sensitivities import Risk


@dataclass(frozen=True)
class TotalRisk:
    cs01: float | None
    """None if any trade's is not defined."""
    ir01: float
    recovery01: float


@dataclass(eq=False)
class ScenarioResult:
    """One scenario, over the trades that have a value today."""

    change: float = 0.0
    """The change in value of those that have one in the scenario too."""
    failures: list[Failure] = field(default_factory=list)
    """The others."""
    notices: list[Notice] = field(default_factory=list)


class BookValuation:
    """Collects the groups' results as they come. Every total is over the trades that have a value today."""

    def __init__(self, book: Book, scenario_count: int, bumps: Sequence[MarketBump] = ()) -> None:
        self.book = book
        self.values: Floats = np.zeros(book.size)
        """By row. It is 0 for a trade that failed."""
        self.is_priced: Booleans = np.zeros(book.size, dtype=np.bool_)
        self.failures = [Failure(error, np.array([row])) for row, error in book.rejected.items()]
        self.notices: list[Notice] = []
        self.risks: list[RiskPart] = []
        """Of the trades that have a value."""
        self.analytics: list[AnalyticsPart] | None = None
        """On request, of the bonds that have a value."""
        self.scenarios = [ScenarioResult() for _ in range(scenario_count)]
        self.market_risk = MarketRisk(bumps, np.zeros(len(bumps)))
        self._look_through: list[LookThroughRisk] = []

    def add_today(self, rows: Integers, result: GroupValue) -> None:
        self.is_priced[rows] = True
        for failure in result.failures:
            self.is_priced[failure.rows] = False
        self.values[rows] = np.where(self.is_priced[rows], result.values, 0.0)
        self.failures.extend(result.failures)
        self.notices.extend(result.notices)
        if result.market_sensitivities is not None:
            self.market_risk.sensitivities[:] += result.market_sensitivities
        if result.look_through and result.look_through.names:
            self._look_through.append(result.look_through)

        for part in result.risks:
            is_priced = self.is_priced[part.rows]
            if is_priced.all():
                self.risks.append(part)
            elif is_priced.any():
                self.risks.append(RiskPart(part.rows[is_priced], part.risk.take(is_priced)))

    def add_scenario(self, index: int, rows: Integers, result: GroupValue) -> None:
        """The group's result for today must have been added before."""
        scenario = self.scenarios[index]
        failures = [failure for failure in result.failures if self.is_priced[failure.rows].any()]
        is_counted = self.is_priced[rows]
        if failures:
            is_counted &= ~np.isin(rows, np.concatenate([failure.rows for failure in failures]))
        scenario.change += float((result.values - self.values[rows])[is_counted].sum())
        scenario.failures.extend(failures)
        scenario.notices.extend(result.notices)

    def check_finite(self) -> None:
        """Raises `OverflowError` unless every figure that must be defined is."""
        figures = [self.values]
        for _, risk in self.risks:
            figures += [risk.cs01_by_quote, risk.ir01, risk.recovery01]
        if not all(np.isfinite(column).all() for column in figures):
            raise OverflowError

    @property
    def failed_count(self) -> int:
        return self.book.size - int(self.is_priced.sum())

    @cached_property
    def total_value(self) -> float:
        return float(self.values.sum())

    def local_values(self) -> Floats:
        """By row, the value in the trade's own currency."""
        spots = np.ones(self.book.size)
        for position in self.book.positions:
            spots[position.rows] = self.book.market.fx_spot(position.currency)
        return self.values / spots

    def scenario_value(self, scenario: ScenarioResult) -> float:
        return self.total_value + scenario.change

    def total_risk(self) -> TotalRisk:
        risks = [part.risk for part in self.risks]
        return TotalRisk(
            cs01=finite_or_none(sum(risk.cs01.sum() for risk in risks)),
            ir01=float(sum(risk.ir01.sum() for risk in risks)),
            recovery01=float(sum(risk.recovery01.sum() for risk in risks)),
        )

    def values_by_name(self) -> Floats:
        """For each credit, the value of the trades on that name alone."""
        name_index = self.book.name_index
        has_name = name_index != NO_NAME
        return sum_by(name_index[has_name], self.values[has_name], len(self.book.names))

    def risk_by_name(self) -> list[RiskPart]:
        """Each name's own trades, and its share of trades on many names. The parts' rows index the credits."""
        own = self._own_risk_by_name()
        return with_look_through(own, self._look_through, self.book.market) if self._look_through else own

    def _own_risk_by_name(self) -> list[RiskPart]:
        parts_by_quote_count: dict[int, list[RiskPart]] = {}
        for part in self.risks:
            if self.book.name_index[part.rows[0]] != NO_NAME:
                parts_by_quote_count.setdefault(part.risk.quote_count, []).append(part)

        totals = []
        for parts in parts_by_quote_count.values():
            rows = np.concatenate([part.rows for part in parts])
            names, index_in_names = np.unique(self.book.name_index[rows], return_inverse=True)
            risk = Risk.joined([part.risk for part in parts])
            totals.append(RiskPart(names, risk.summed_by(index_in_names, len(names))))
        return totals
