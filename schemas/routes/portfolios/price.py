"""portfolios/price."""

from typing import Annotated

import numpy as np

from pricing.credit.credit import CreditSource
from pricing.errors import InputError
from pricing.portfolio.book import Book, BrokenSource, Scenario, value_book
from pricing.risk.sensitivities import ReferenceEntity
from schemas.core.base import Input, quoted
from schemas.core.names import check_unique, indices_of
from schemas.core.scalars import AS_DECIMAL, Flag, Name, Rate, SignedSpread, number
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope
from schemas.core.table import ColumnarList
from schemas.market.credits.base import CreditInput
from schemas.market.requests import MarketRequest
from schemas.routes.portfolios.reply import BookReport, PortfolioPriceReply
from schemas.routes.portfolios.trades import PortfolioTrade, build_positions

# Faults of a name's market data. Any other is one of form, and refuses the whole request.
_BAD_DATA = {"in_the_past", "not_decreasing", "not_increasing", "repeated"}
_SUSPICIOUS_WIDENING = 4


def _source(credit: CreditInput, scope: Scope) -> CreditSource:
    try:
        return credit.source(scope)
    except InputError as error:
        if error.code not in _BAD_DATA:
            raise
        return BrokenSource(error)


class PortfolioScenario(Input):
    """A move of the market. Each spread s becomes s·(1 + relative_spread_shift) + spread_shift."""

    name: Name
    """Unique among the scenarios. The reply gives it back."""
    spread_shift: SignedSpread = 0.0
    """Added to each spread, as a decimal. Without CDS quotes it adds this over (1 − recovery) to the hazard rate."""
    relative_spread_shift: Annotated[float, number(-1, 20, open_low=True, hint=AS_DECIMAL)] = 0.0
    """0.25 widens each spread by a quarter. Without CDS quotes it scales the hazard rate."""
    references: list[Name] | None = None
    """The names whose spreads move. Left out, all do."""
    rate_shift: Rate = 0.0
    """Added to all zero rates, as a decimal. The credit curves are then recalibrated."""
    defaults: list[Name] = []
    """Names that default now."""

    def build(self, scope: Scope, credits: dict[str, CreditInput]) -> Scenario:
        scope.warn_if_in_percent(self.spread_shift, "spread_shift", above=SUSPICIOUS_SPREAD)
        scope.warn_if_in_percent(self.rate_shift, "rate_shift")
        scope.warn_if_in_percent(self.relative_spread_shift, "relative_spread_shift", above=_SUSPICIOUS_WIDENING)
        for member in ("spread_shift", "relative_spread_shift") if self.references == [] else ():
            if self.sent(member):
                scope.warn_unused("references names no credit", member)
        if self.references is not None and not (self.spread_shift or self.relative_spread_shift):
            scope.warn_unused("the scenario moves no spread", "references")

        def numbers(names: list[str], member: str) -> list[int]:
            return indices_of(names, credits, "credits", lambda index: (member, index)).tolist() if names else []

        moved = None if self.references is None else numbers(self.references, "references")
        defaults = numbers(self.defaults, "defaults")
        return Scenario(self.spread_shift, 1 + self.relative_spread_shift, self.rate_shift, moved, defaults)


class PortfolioPriceRequest(MarketRequest[PortfolioPriceReply]):
    """Price a book.

    CDS, bonds and claims on named credits, with their risk and scenarios. A curve that cannot be built fails
    only its own trades.
    """

    route = "portfolios/price"
    operation_id = "price_portfolio"
    reply_type = PortfolioPriceReply

    credits: dict[Name, CreditInput]
    """The model of each name's default."""
    trades: ColumnarList[PortfolioTrade]
    """In any order."""
    risk: Flag = False
    """Adds the sensitivities by trade, by name and for the book."""
    scenarios: list[PortfolioScenario] = []
    """Each is a full revaluation."""
    allow_partial: Flag = False
    """If some trades fail, gives the totals of the rest instead of null."""

    def reply(self, scope: Scope) -> PortfolioPriceReply:
        for limit, member in (("trades", "trades"), ("trades", "credits"), ("scenarios", "scenarios")):
            scope.check_limit(limit, len(getattr(self, member)), member)
        rates, book, scenarios = self.build_rates(scope), self.build_book(scope), self._scenarios(scope)
        result = value_book(book, rates, with_risk=self.risk, scenarios=scenarios, executor=scope.executor)
        report = BookReport(result, list(self.credits), book.trade_names(), self.allow_partial)
        self._warn(scope, report)
        return report.reply(self.trades["id"], [scenario.name for scenario in self.scenarios], self.risk)

    def build_book(self, scope: Scope) -> Book:
        names = []
        for name, credit in self.credits.items():
            with scope.at("credits", name):
                names.append(ReferenceEntity(_source(credit, scope), credit.known_recovery()))
        return Book(names, build_positions(scope, self.trades, self.credits))

    def _scenarios(self, scope: Scope) -> list[Scenario]:
        check_unique([scenario.name for scenario in self.scenarios], lambda index: ("scenarios", index, "name"))
        scenarios = []
        for index, scenario in enumerate(self.scenarios):
            with scope.at("scenarios", index):
                scenarios.append(scenario.build(scope, self.credits))
        return scenarios

    def _warn(self, scope: Scope, report: BookReport) -> None:
        names, base = report.names, report.result.base
        counts = np.bincount(report.trade_names, minlength=len(names))
        if (idle := np.flatnonzero(counts == 0)).size:
            others = f", nor to {len(idle) - 1} more of the credits" if len(idle) > 1 else ""
            scope.warn_unused(f"no trade refers to it{others}", "credits", names[idle[0]])
        totals = "The totals leave them out." if self.allow_partial else "The totals are null; see allow_partial."
        for name, error in sorted(base.errors.items()):
            detail = f"{error.detail} Trades on {quoted(names[name])} without a value: {counts[name]}. {totals}"
            scope.warn("trades_failed", detail, "credits", names[name], *error.path)
        for name, notices in sorted(base.notices.items()):
            scope.add_warnings(notices, "credits", names[name])
        for index, outcome in enumerate(report.result.scenarios):
            if remarked := sorted(outcome.notices.keys() - base.errors.keys()):
                first = outcome.notices[remarked[0]][0]
                detail = f"For {quoted(names[remarked[0]])}: {first.detail} Names affected: {len(remarked)}."
                scope.warn(first.code, detail, "scenarios", index)
        if any(
            np.isnan(risk.cs01[~base.failed[report.trade_names[places]]]).any() for places, risk in report.result.risks
        ):
            detail = "Some trades have no CS01, so the book has none: their credit is a firm, or has no recovery rate."
            scope.warn("no_cs01", detail, "risk")
