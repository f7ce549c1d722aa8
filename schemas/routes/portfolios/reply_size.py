"""How many values the reply of portfolios/price holds."""

import numpy as np

from pricing.portfolio.book import Book
from pricing.portfolio.results import BookValuation
from schemas.core.columnar_list import ColumnarList
from schemas.routes.bonds.figures import BondAnalytics
from schemas.routes.market_risk import market_risk_size
from schemas.terms.bond.contract import Bond
from schemas.trades.base import PortfolioTrade

# An id, two values, and either an error's three members or a null for it and for the risk.
_VALUES_A_ROW = 7
_VALUES_OF_RISK = 5
_VALUES_A_SCENARIO = 7
_VALUES_A_FAILURE = 4


def of_rows(rows: int, scenarios: int, with_risk: bool) -> int:
    """What is known before the book is built: all but the names' rows, and the CS01 by quote."""
    return rows * (_VALUES_A_ROW + with_risk * _VALUES_OF_RISK) + scenarios * _VALUES_A_SCENARIO


def of_book(book: Book, scenarios: int, with_risk: bool) -> int:
    size = of_rows(book.size + int(book.is_referenced.sum()), scenarios, with_risk)
    if not with_risk:
        return size
    quote_counts = np.array([entity.source.quote_count for entity in book.market.credits.values()])
    return size + market_risk_size(book.market) + int(quote_counts @ (book.trade_counts + book.is_referenced))


def of_analytics(trades: ColumnarList[PortfolioTrade], with_analytics: bool) -> int:
    """A bond's row has all the figures, and any other row a null."""
    if not with_analytics:
        return 0
    bond_count = sum(table.size for table, _ in trades.parts if issubclass(table.kind, Bond))
    return len(trades) + bond_count * (len(BondAnalytics.model_fields) - 1)


def of_scenario_failures(valuation: BookValuation) -> int:
    """Which names fail in which scenario is known only after the work."""
    return _VALUES_A_FAILURE * sum(len(scenario.failures) for scenario in valuation.scenarios)
