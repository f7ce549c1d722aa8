"""Words a book's valuation as the reply of portfolios/price."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from pricing.portfolio.bonds import AnalyticsPart
from pricing.portfolio.groups.group import RiskPart
from pricing.portfolio.results import BookValuation, ScenarioResult
from schemas.core.base import Remark, quoted
from schemas.routes.bonds.figures import BondAnalytics, analytics_rows
from schemas.routes.market_risk import market_risk_members
from schemas.routes.portfolios.reply import CreditValue, PortfolioPriceReply, PortfolioRisk, ScenarioValue, TradeValue
from schemas.routes.risk import Sensitivities, sensitivities


@dataclass(frozen=True, eq=False)
class BookReport:
    valuation: BookValuation
    allow_partial: bool

    @property
    def _has_totals(self) -> bool:
        return self.allow_partial or not self.valuation.failures

    def reply(self, ids: Sequence[str], scenario_names: Sequence[str], with_risk: bool) -> PortfolioPriceReply:
        reply = self.totals(scenario_names, with_risk)
        # These figures were checked as arrays, which is many times faster than validating them row by row.
        reply.credits = self._credit_rows()
        reply.trades = self._trade_rows(ids)
        return reply

    def totals(self, scenario_names: Sequence[str], with_risk: bool) -> PortfolioPriceReply:
        """The reply without its rows."""
        valuation = self.valuation
        scenarios = zip(scenario_names, valuation.scenarios, strict=True)
        return PortfolioPriceReply(
            value=valuation.total_value if self._has_totals else None,
            failed=valuation.failed_count,
            risk=self._risk() if with_risk and self._has_totals else None,
            scenarios=[self._scenario(name, scenario) for name, scenario in scenarios],
            credits={},
            trades=[],
        )

    def _risk(self) -> PortfolioRisk:
        valuation = self.valuation
        by_market = market_risk_members(valuation.book.market, valuation.market_risk)
        return PortfolioRisk(**asdict(valuation.total_risk()), **by_market)

    def _scenario(self, name: str, scenario: ScenarioResult) -> ScenarioValue:
        has_value = self._has_totals and not scenario.failures
        failures = sorted(scenario.failures, key=lambda failure: failure.rows[0])
        failed_credits = {failure.name: Remark.of(failure.error) for failure in failures if failure.name is not None}
        error = Remark.of(failures[0].error) if failures else None
        if error and failed_credits:
            error.detail += f" Names that fail in this scenario: {', '.join(map(quoted, failed_credits))}."
        return ScenarioValue(
            name=name,
            value=self.valuation.scenario_value(scenario) if has_value else None,
            change=scenario.change if has_value else None,
            error=error,
            failed_credits=failed_credits,
            partial_change=scenario.change if self.allow_partial else None,
        )

    def _trade_rows(self, ids: Sequence[str]) -> list[TradeValue]:
        risks = _risk_by_row(self.valuation.risks, len(ids))
        values = self.valuation.values.tolist()
        local_values = self.valuation.local_values().tolist() if self.valuation.book.market.currencies else values
        rows: list[TradeValue] = [
            {"id": trade_id, "value": value, "local_value": local_value, "risk": risk, "error": None}
            for trade_id, value, local_value, risk in zip(ids, values, local_values, risks, strict=True)
        ]
        for failure in self.valuation.failures:
            error = Remark.of(failure.error)
            for row in failure.rows.tolist():
                rows[row].update({"value": None, "local_value": None, "error": error})
        if self.valuation.analytics is not None:
            _add_analytics(rows, self.valuation.analytics)
        return rows

    def _credit_rows(self) -> dict[str, CreditValue]:
        book = self.valuation.book
        values = self.valuation.values_by_name().tolist()
        risks = _risk_by_row(self.valuation.risk_by_name(), len(book.names))
        rows: dict[str, CreditValue] = {
            book.names[index]: {"value": values[index], "risk": risks[index], "error": None}
            for index in np.flatnonzero(book.is_referenced).tolist()
        }
        for failure in self.valuation.failures:
            if failure.name is not None:
                rows[failure.name] = {"value": None, "risk": None, "error": Remark.of(failure.error)}
        return rows


def _add_analytics(rows: list[TradeValue], parts: Sequence[AnalyticsPart]) -> None:
    for row in rows:
        row["analytics"] = None
    for part in parts:
        for index, figures in zip(part.rows.tolist(), analytics_rows(part.figures), strict=True):
            rows[index]["analytics"] = BondAnalytics(**figures)


def _risk_by_row(parts: Sequence[RiskPart], count: int) -> list[Sensitivities | None]:
    by_row: list[Sensitivities | None] = [None] * count
    for rows, risk in parts:
        for row, figures in zip(rows.tolist(), sensitivities(risk), strict=True):
            by_row[row] = figures
    return by_row
