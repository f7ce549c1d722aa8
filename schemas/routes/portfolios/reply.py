"""The reply of portfolios/price, and how a book's values become it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from typing_extensions import TypedDict

from pricing.arrays import Booleans, Integers, finite_or_none
from pricing.portfolio.book import BookValue, Outcome, RiskPart
from pricing.risk.sensitivities import Risk
from schemas.core.base import Output, Remark, Reply, pointer_to
from schemas.routes.risk import ROW, Sensitivities, sensitivities


@ROW
class TradeValue(TypedDict):
    """One trade of the book."""

    id: str
    """As sent."""
    value: float | None
    """In money, to our side; null if the trade failed."""
    risk: Sensitivities | None
    """On request."""
    error: Remark | None
    """Why the trade has no value."""


@ROW
class CreditValue(TypedDict):
    """All the trades on one name."""

    value: float | None
    """In money; null if the name failed."""
    risk: Sensitivities | None
    """On request."""
    error: Remark | None
    """Why the name's trades have no value."""


class PortfolioRisk(Output):
    """The sums over the trades, in money."""

    cs01: float | None
    """For 1 bp on every spread; null if any trade's is."""
    ir01: float
    """For 1 bp on all zero rates."""
    recovery01: float
    """For 0.01 on every recovery rate."""


class ScenarioValue(Output):
    """The book, revalued in full."""

    name: str
    """As sent."""
    value: float | None
    """In money, of the same trades as the book's value; null if that is, or if the scenario has an error."""
    change: float | None
    """From the book's value, in money."""
    error: Remark | None
    """Why the scenario could not be built."""


class PortfolioPriceReply(Reply):
    """The book's values, by trade, by name and in total."""

    value: float | None
    """In money. It is null if any trade failed, unless `allow_partial` asks for the value of the rest."""
    failed: int
    """How many trades have no value."""
    risk: PortfolioRisk | None
    """On request, and of the same trades as the value."""
    scenarios: list[ScenarioValue]
    """In the order sent."""
    credits: dict[str, CreditValue]
    """By name, for those that have trades."""
    trades: list[TradeValue]
    """In the order sent."""


@dataclass(frozen=True, eq=False)
class BookReport:
    """`names` are the keys of the request's credits, and `trade_names` says which one each trade is on."""

    result: BookValue
    names: Sequence[str]
    trade_names: Integers
    allow_partial: bool

    def _remark(self, outcome: Outcome, name: int) -> Remark:
        error = outcome.errors[name]
        return Remark(
            code=error.code, pointer=pointer_to(("credits", self.names[name], *error.path)), detail=error.detail
        )

    @cached_property
    def _errors(self) -> dict[int, Remark]:
        return {name: self._remark(self.result.base, name) for name in self.result.base.errors}

    @cached_property
    def _priced(self) -> Booleans:
        return ~self.result.base.failed[self.trade_names]

    @cached_property
    def _risks(self) -> list[RiskPart]:
        parts = (RiskPart(places[kept := self._priced[places]], risk.take(kept)) for places, risk in self.result.risks)
        return [part for part in parts if len(part.places)] if self._errors else self.result.risks

    def reply(self, ids: Sequence[str], scenario_names: Sequence[str], with_risk: bool) -> PortfolioPriceReply:
        values = self.result.values[self._priced]
        finite = [
            values,
            *(column for _, risk in self._risks for column in (risk.cs01_by_quote, risk.ir01, risk.recovery01)),
        ]
        if not all(np.isfinite(column).all() for column in finite):
            raise OverflowError
        has_totals = self.allow_partial or not self._errors
        scenarios = zip(scenario_names, self.result.scenarios, strict=True)
        reply = PortfolioPriceReply(
            value=self._total(self.result.base) if has_totals else None,
            failed=len(ids) - len(values),
            risk=self._book_risk() if with_risk and has_totals else None,
            scenarios=[self._scenario(name, outcome, has_totals) for name, outcome in scenarios],
            credits=self._credit_rows(),
            trades=[],
        )
        # The rows were checked above as arrays, which is many times faster than validating them one by one.
        reply.trades = self._trade_rows(ids)
        return reply

    def _total(self, outcome: Outcome) -> float:
        return float(outcome.by_name[~self.result.base.failed].sum())

    def _book_risk(self) -> PortfolioRisk:
        risks = [part.risk for part in self._risks]
        return PortfolioRisk(
            cs01=finite_or_none(sum(risk.cs01.sum() for risk in risks)),
            ir01=sum(risk.ir01.sum() for risk in risks),
            recovery01=sum(risk.recovery01.sum() for risk in risks),
        )

    def _scenario(self, name: str, outcome: Outcome, has_totals: bool) -> ScenarioValue:
        if broken := sorted(outcome.errors.keys() - self._errors.keys()):
            return ScenarioValue(name=name, value=None, change=None, error=self._remark(outcome, broken[0]))
        if not has_totals:
            return ScenarioValue(name=name, value=None, change=None, error=None)
        value = self._total(outcome)
        return ScenarioValue(name=name, value=value, change=value - self._total(self.result.base), error=None)

    def _trade_rows(self, ids: Sequence[str]) -> list[TradeValue]:
        risks: list[Sensitivities | None] = [None] * len(ids)
        for places, risk in self._risks:
            for place, row in zip(places.tolist(), sensitivities(risk), strict=True):
                risks[place] = row
        columns = zip(ids, self.result.values.tolist(), risks, strict=True)
        rows: list[TradeValue] = [
            {"id": id_, "value": value, "risk": risk, "error": None} for id_, value, risk in columns
        ]
        for place in np.flatnonzero(~self._priced).tolist():
            rows[place].update({"value": None, "error": self._errors[int(self.trade_names[place])]})
        return rows

    def _credit_rows(self) -> dict[str, CreditValue]:
        risks: dict[int, Sensitivities] = {}
        for quotes in {part.risk.cs01_by_quote.shape[1] for part in self._risks}:
            parts = [part for part in self._risks if part.risk.cs01_by_quote.shape[1] == quotes]
            names, rows = np.unique(
                self.trade_names[np.concatenate([part.places for part in parts])], return_inverse=True
            )
            totals = Risk.joined([part.risk for part in parts]).totals(rows, len(names))
            risks.update(zip(names.tolist(), sensitivities(totals), strict=True))
        values, errors = self.result.base.by_name.tolist(), self._errors
        return {
            self.names[name]: {
                "value": None if name in errors else values[name],
                "risk": risks.get(name),
                "error": errors.get(name),
            }
            for name in np.flatnonzero(np.bincount(self.trade_names)).tolist()
        }
