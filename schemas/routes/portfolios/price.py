"""portfolios/price."""

from pricing.credit.credit import CreditSource
from pricing.errors import InputError
from pricing.market.market import Market, ReferenceEntity
from pricing.portfolio.book import Book, BrokenSource
from pricing.portfolio.valuation import value_book
from schemas.core.limits import ReplySize
from schemas.core.names import check_unique
from schemas.core.scalars import Flag, Name
from schemas.core.scope import Scope
from schemas.core.table import ColumnarList
from schemas.market.credits.base import CreditInput
from schemas.market.requests import MarketRequest
from schemas.routes.portfolios import reply_size
from schemas.routes.portfolios import trades as _trades  # noqa: F401  Its classes join the union of trades.
from schemas.routes.portfolios.reply import PortfolioPriceReply
from schemas.routes.portfolios.report import BookReport
from schemas.routes.portfolios.scenarios import PortfolioScenario, build_scenarios
from schemas.routes.portfolios.warnings import warn_about_book
from schemas.trades.base import PortfolioTrade, TradeContext, build_positions

# Faults in a name's market data fail only that name's trades. Any other fault refuses the whole request.
_MARKET_DATA_FAULTS = {"in_the_past", "not_decreasing", "not_increasing", "repeated"}


class PortfolioPriceRequest(MarketRequest[PortfolioPriceReply]):
    """Price a book.

    Values trades on named credits, with their risk and scenarios. A curve that cannot be built fails only its own
    trades.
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
    """If some trades fail, gives the totals of the rest instead of null. A matured trade then fails only its row."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(reply_size.of_rows(len(self.trades), len(self.scenarios), self.risk), "trades")

    def reply(self, scope: Scope) -> PortfolioPriceReply:
        scope.check_limit("trades", len(self.trades), "trades")
        scope.check_limit("trades", len(self.credits), "credits")
        scope.check_limit("scenarios", len(self.scenarios), "scenarios")
        book = self.build_book(scope)
        scenarios = build_scenarios(scope, self.scenarios, self.credits)
        scope.check_reply_size(reply_size.of_book(book, len(scenarios), self.risk), "trades")

        valuation = value_book(book, with_risk=self.risk, scenarios=scenarios, executor=scope.executor)

        scope.check_reply_size(reply_size.of_scenario_failures(valuation), "scenarios")
        warn_about_book(scope, valuation, self.allow_partial)
        report = BookReport(valuation, self.allow_partial)
        return report.reply(self.trades["id"], [scenario.name for scenario in self.scenarios], self.risk)

    def build_market(self, scope: Scope) -> Market:
        rates = self.build_rates(scope)
        entities = {}
        for name, credit in self.credits.items():
            with scope.at("credits", name):
                entities[name] = ReferenceEntity(_source_or_fault(credit, scope), credit.known_recovery())
        return Market(rates, entities)

    def build_book(self, scope: Scope) -> Book:
        market = self.build_market(scope)
        check_unique(self.trades["id"], lambda row: ("trades", row, "id"))
        context = TradeContext(market, self.credits)
        trades = build_positions(
            scope, self.trades.parts, context, lambda row: ("trades", row), allow_partial=self.allow_partial
        )
        return Book(market, trades.positions, trades.matured)


def _source_or_fault(credit: CreditInput, scope: Scope) -> CreditSource:
    try:
        return credit.source(scope)
    except InputError as error:
        if error.code not in _MARKET_DATA_FAULTS:
            raise
        return BrokenSource(error)
