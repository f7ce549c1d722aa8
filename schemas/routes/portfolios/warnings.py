"""The warnings about a book as a whole."""

import numpy as np

from pricing.portfolio.book import Book
from pricing.portfolio.results import BookValuation
from schemas.core.base import quoted
from schemas.core.scope import Scope


def warn_about_book(scope: Scope, valuation: BookValuation, allow_partial: bool) -> None:
    _warn_of_unused_credits(scope, valuation.book)
    _warn_of_unused_assets(scope, valuation.book)
    _warn_of_failures(scope, valuation, allow_partial)
    scope.add_warnings(valuation.notices)
    _warn_of_scenarios(scope, valuation)
    if valuation.risks and valuation.total_risk().cs01 is None:
        detail = "Some trades have no CS01, so the book has none: their credit is a firm, or has no recovery rate."
        scope.warn("no_cs01", detail, "risk")


def _warn_of_unused_credits(scope: Scope, book: Book) -> None:
    unused = np.flatnonzero(~book.is_referenced)
    if unused.size:
        trade = "live trade" if book.rejected else "trade"
        others = f", nor to {len(unused) - 1} more of the credits" if len(unused) > 1 else ""
        scope.warn_unused(f"no {trade} refers to it{others}", "credits", book.names[unused[0]])


def _warn_of_unused_assets(scope: Scope, book: Book) -> None:
    used = {name for position in book.positions for name in position.trades.asset_names}
    for name in [name for name in book.market.assets if name not in used][:1]:
        scope.warn_unused("no convertible with a value refers to it", "assets", name)


def _warn_of_failures(scope: Scope, valuation: BookValuation, allow_partial: bool) -> None:
    totals = "The totals leave them out." if allow_partial else "The totals are null; see allow_partial."
    matured = {row: error for row, error in valuation.book.rejected.items() if error.code == "in_the_past"}
    if matured:
        first = matured[min(matured)]
        detail = f"{first.detail} Matured trades without a value: {len(matured)}. {totals}"
        scope.warn("trades_failed", detail, *first.path)
    for error, rows, name in sorted(valuation.failures, key=lambda failure: failure.rows[0]):
        if int(rows[0]) not in matured:
            trades = "Trades" if name is None else f"Trades on {quoted(name)}"
            scope.warn("trades_failed", f"{error.detail} {trades} without a value: {len(rows)}. {totals}", *error.path)


def _warn_of_scenarios(scope: Scope, valuation: BookValuation) -> None:
    """One warning for each scenario in which curves drew any, such as a hazard rate floored at zero."""
    failed_today = {failure.name for failure in valuation.failures}
    for index, scenario in enumerate(valuation.scenarios):
        # The path of each is ("credits", name, …).
        notices = [notice for notice in scenario.notices if notice.path[1] not in failed_today]
        if notices:
            first = notices[0]
            name_count = len({notice.path[1] for notice in notices})
            detail = f"For {quoted(first.path[1])}: {first.detail} Names affected: {name_count}."
            scope.warn(first.code, detail, "scenarios", index)
