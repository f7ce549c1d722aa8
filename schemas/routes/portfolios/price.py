"""portfolios/price."""

from dataclasses import replace
from functools import partial

from pricing.errors import InputError
from pricing.market.market import Market, ReferenceEntity
from pricing.portfolio.book import Book, BrokenSource
from pricing.portfolio.valuation import value_book
from schemas.core.columnar_list import ColumnarList
from schemas.core.limits import ReplySize
from schemas.core.names import check_unique
from schemas.core.scalars import Flag, Name
from schemas.core.scope import Scope
from schemas.market.assets import TradedAsset
from schemas.market.correlations import Correlation, read_correlations, warn_of_idle_correlations
from schemas.market.credits.base import CreditInput
from schemas.market.credits.book_credits import BookCredits, read_entities
from schemas.market.currencies import CurrenciesRequest, rate_drivers, read_entity
from schemas.market.pools import PortfolioPool, build_pools
from schemas.market.requests import MarketRequest
from schemas.routes.portfolios import reply_size
from schemas.routes.portfolios import trades as _trades  # noqa: F401  Its classes join the union of trades.
from schemas.routes.portfolios.columns import fits_columns, trade_columns
from schemas.routes.portfolios.many_names import warn_of_unused_pools
from schemas.routes.portfolios.reply import PortfolioPriceReply
from schemas.routes.portfolios.report import BookReport
from schemas.routes.portfolios.scenarios import PortfolioScenario, build_scenarios
from schemas.routes.portfolios.unused_market import warn_of_unused_rates
from schemas.routes.portfolios.warnings import warn_about_book
from schemas.trades.base import PortfolioTrade, TradeContext, build_positions

# Faults in a name's market data fail only that name's trades. Any other fault refuses the whole request.
_MARKET_DATA_FAULTS = {"in_the_past", "not_decreasing", "not_increasing", "repeated"}


class PortfolioPriceRequest(CurrenciesRequest[PortfolioPriceReply], MarketRequest[PortfolioPriceReply]):
    """Price a book.

    Values credit trades and their rate and FX hedges, in any currencies, with their risk and scenarios.
    A curve that cannot be built fails only its own trades.
    """

    route = "portfolios/price"
    operation_id = "price_portfolio"
    reply_type = PortfolioPriceReply

    credits: BookCredits = {}
    """The model of each name's default. A book in which no trade has a `reference` needs none."""
    pools: dict[Name, PortfolioPool] = {}
    """The names behind the book's indices, index options and tranches."""
    assets: dict[Name, TradedAsset] = {}
    """The shares that convertible bonds convert into, each priced in the currency of its bonds."""
    trades: ColumnarList[PortfolioTrade]
    """In any order."""
    risk: Flag = False
    """Adds the sensitivities by trade, by name and for the book."""
    risk_in_buckets: Flag | None = None
    """Whether `risk` also has `ir01_by_pillar` and `vegas`, which cost a revaluation for each pillar and volatility.

    By default it has them if the book holds a rate or an FX trade, `currencies`, `forward_curves` or `assets`.
    """
    analytics: Flag = False
    """Adds to each bond's row the figures of `bonds/convert`, at its market price or else at the model's."""
    correlations: list[Correlation] = []
    """Between the drivers `rates`, `rates:EUR` and `fx:EUR`, for FX options. Pairs left out are 0."""
    scenarios: list[PortfolioScenario] = []
    """Each is a full revaluation."""
    allow_partial: Flag = False
    """If some trades fail, gives the totals of the rest instead of null. A matured trade then fails only its row."""

    def reply_size(self, scope: Scope) -> ReplySize:
        size = reply_size.of_rows(len(self.trades), len(self.scenarios), self.risk)
        return ReplySize(size + reply_size.of_analytics(self.trades, self.analytics), "trades")

    def reply(self, scope: Scope) -> PortfolioPriceReply:
        scope.check_limit("trades", len(self.trades), "trades")
        scope.check_limit("trades", len(self.credits), "credits")
        scope.check_limit("scenarios", len(self.scenarios), "scenarios")
        book = self.build_book(scope)
        scenarios = build_scenarios(scope, self.scenarios, book.market)
        size = reply_size.of_book(book, len(scenarios), self.risk)
        scope.check_reply_size(size + reply_size.of_analytics(self.trades, self.analytics), "trades")

        valuation = value_book(
            book,
            with_risk=self.risk,
            in_buckets=self._in_buckets(scope, book),
            with_analytics=self.analytics,
            scenarios=scenarios,
            executor=scope.executor,
        )

        scope.check_reply_size(reply_size.of_scenario_failures(valuation), "scenarios")
        warn_of_unused_pools(scope, book)
        warn_of_unused_rates(scope, book, self.trades)
        warn_about_book(scope, valuation, self.allow_partial)
        report = BookReport(valuation, self.allow_partial)
        scenario_names = [scenario.name for scenario in self.scenarios]
        if scope.by_column and fits_columns(valuation):
            scope.columns = trade_columns(valuation, self.trades["id"])
            return report.totals(scenario_names, self.risk)
        return report.reply(self.trades["id"], scenario_names, self.risk)

    def _in_buckets(self, scope: Scope, book: Book) -> bool:
        if self.risk_in_buckets is None:
            return bool(self.currencies or self.forward_curves or self.assets or book.has_rate_trades)
        if self.risk_in_buckets and not self.risk:
            scope.warn_unused("risk is not asked for", "risk_in_buckets")
        return self.risk_in_buckets

    def build_market(self, scope: Scope) -> Market:
        market = self.build_rate_market(scope)
        entities = read_entities(self.credits, partial(_entity_or_fault, scope, market))
        drivers = rate_drivers(market)
        correlations = read_correlations(scope, self.correlations, drivers)
        warn_of_idle_correlations(scope, self.correlations, drivers)
        pools = build_pools(scope, market, self.pools, self.credits)
        assets = {}
        for name, asset in self.assets.items():
            with scope.at("assets", name):
                assets[name] = asset.build(scope)
        return replace(market, credits=entities, pools=pools, assets=assets, correlations=correlations)

    def build_book(self, scope: Scope) -> Book:
        market = self.build_market(scope)
        check_unique(self.trades["id"], lambda row: ("trades", row, "id"))
        context = TradeContext(market, self.credits, self.analytics)
        trades = build_positions(
            scope, self.trades.parts, context, lambda row: ("trades", row), allow_partial=self.allow_partial
        )
        return Book(market, trades.positions, trades.matured)


def _entity_or_fault(scope: Scope, market: Market, name: str, credit: CreditInput) -> ReferenceEntity:
    with scope.at("credits", name):
        try:
            return read_entity(scope, market, credit)
        except InputError as error:
            if error.code not in _MARKET_DATA_FAULTS:
                raise
            return ReferenceEntity(BrokenSource(error), credit.known_recovery())
