"""Warnings about currencies, forward curves and correlations that no trade of a book depends on.

Such a member often means that a trade lacks its `currency` or its `index`, and is valued on the wrong curve.
"""

from typing import Any

from pricing.instruments.rates.fx_options import FxOptions
from pricing.portfolio.book import Book
from schemas.core.columnar_list import ColumnarList
from schemas.core.scope import Scope
from schemas.trades.named_indices import named_indices


def warn_of_unused_rates(scope: Scope, book: Book, trades: ColumnarList[Any]) -> None:
    market = book.market
    if market.forward_curves:
        named = named_indices(terms for terms, _ in trades.parts)
        _warn_of_first(scope, [name for name in market.forward_curves if name not in named], "forward_curves")
    if market.currencies:
        used = {position.currency for position in book.positions}
        used.update(*(position.trades.currencies or () for position in book.market_positions))
        used.update(entity.currency for entity in market.credits.values())
        unused = [one.key or code for code, one in market.currencies.items() if code not in used]
        _warn_of_first(scope, unused, "currencies")
    if market.correlations.pairs and not any(isinstance(position.trades, FxOptions) for position in book.positions):
        scope.warn_unused("in a book only FX options depend on correlations", "correlations")


def _warn_of_first(scope: Scope, keys: list[str], member: str) -> None:
    if keys:
        others = f", nor to {len(keys) - 1} more of the {member}" if len(keys) > 1 else ""
        scope.warn_unused(f"no trade refers to it{others}", member, keys[0])
