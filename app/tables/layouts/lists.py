"""The layouts whose rows are the entries of a list: rate quotes, rating events and firms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.tables.files.grid import TableError
from app.tables.headings import Heading
from app.tables.layouts.base import (
    CellOrigin,
    TableLayout,
    as_objects,
    row_and_member,
    rows_by_name,
    set_member,
)
from app.tables.members import TEXT, CellKind, Members, MemberType, members_of
from app.tables.table import HeadedTable
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn, CodedObjects, RowGroups
from schemas.core.nested import NestedColumns
from schemas.market.rates.market_quotes import RateQuote

_INSTRUMENTS = {"m": "deposit", "mm": "deposit", "depo": "deposit", "cash": "deposit", "s": "swap"}


class RatesLayout(TableLayout):
    member = "rates"
    name = "rate quotes"
    telltale_members = ("rate",)
    example_headings = "Tenor, Rate, Instrument"
    usual_names = {
        "tenor": ["Term"],
        "rate": ["Par Rate", "Swap Rate", "Quote", "Mid"],
        "instrument": ["Instrument Type", "Type"],
        "currency": ["Ccy"],
    }

    def list_members(self) -> Members:
        return {**members_of(RateQuote), "tenor": MemberType(CellKind.POINT), "currency": MemberType(CellKind.WORD)}

    def add_to_request(self, table: HeadedTable) -> None:
        self.request.check_limit("pillars", table.size)
        self.review_headings(table, members_of(RateQuote))
        columns = table.read(self.members)
        rates = self._market_quotes()
        if columns.pop("currency", None) is not None:
            self._add_currency(table, rates)
        if "instrument" in columns:
            columns["instrument"] = columns["instrument"].map(lambda cell: _INSTRUMENTS.get(str(cell).lower(), cell))
        set_member(rates, "quotes", as_objects(columns, table.size).tolist())

    def origin(self, steps: Sequence[str]) -> CellOrigin:
        return row_and_member(steps[steps.index("quotes") + 1 :]) if "quotes" in steps else (None, None)

    def _market_quotes(self) -> dict[str, Any]:
        """The object that the quotes go into: the request's `rates`, or the `curve` of a model there."""
        if self.request.document.get("rates") is None:
            self.request.document["rates"] = {}
        rates = self.request.document["rates"]
        if isinstance(rates, dict) and isinstance(rates.get("curve"), dict):
            rates = rates["curve"]
        if isinstance(rates, dict) and str(rates.setdefault("type", "market_quotes")).lower() == "market_quotes":
            return rates
        raise TableError("conflict", "A table gives the quotes of `market_quotes`, and the request has other rates.")

    def _add_currency(self, table: HeadedTable, rates: dict[str, Any]) -> None:
        groups = table.texts("currency").groups()
        for place, currency in enumerate(groups.values):
            if currency is not None and str(rates.setdefault("currency", currency)).upper() != str(currency).upper():
                detail = f"The quote is in {quoted(currency)}, and the curve in {quoted(rates['currency'])}."
                table.refuse_cell(groups.rows_of(place)[0], "currency", "conflict", detail)


class HistoriesLayout(TableLayout):
    member = "histories"
    name = "rating histories"
    telltale_members = ("rating",)
    example_headings = "Id, Date, Rating"
    usual_names = {
        "id": ["Name", "Issuer", "Obligor", "Ticker"],
        "at": ["Date", "Rating Date", "Event Date", "Effective Date", "Action Date", "Time"],
        "rating": ["Grade", "State"],
    }

    _histories: RowGroups | None = None

    def list_members(self) -> Members:
        return {"id": TEXT, "at": MemberType(CellKind.POINT), "rating": TEXT}

    def match(self, heading: Heading) -> tuple[str, int] | None:
        """A heading that ends in Id, such as CustomerId, ranks right after Id itself."""
        match = super().match(heading)
        if match is None:
            return ("id", 1) if heading.name.endswith("id") else None
        member, rank = match
        return member, rank + 1 if rank else 0

    def add_to_request(self, table: HeadedTable) -> None:
        self.review_headings(table)
        self.request.check_limit("trades", table.texts("id").value_count)
        columns = table.read(self.members)
        self._histories = groups = rows_by_name(table, "id")
        del columns["id"]
        count = len(groups.values)
        ids = CodedObjects(count, {"id": CodedColumn(groups.values, np.arange(count))})
        events = CodedObjects(table.size, columns).take(groups.rows)
        set_member(self.request.document, "histories", NestedColumns(ids, events, groups.starts))

    def origin(self, steps: Sequence[str]) -> CellOrigin:
        history, _ = row_and_member(steps)
        if history is None or self._histories is None:
            return None, None
        event, member = row_and_member(steps[2:])
        return int(self._histories.rows_of(history)[event or 0]), "id" if event is None else member


class FirmsLayout(TableLayout):
    member = "firms"
    name = "firms"
    example_headings = "equity_value, equity_volatility, debt"
    usual_names = {
        "equity_value": ["Market Cap", "Market Capitalisation", "Market Capitalization", "Equity"],
        "equity_volatility": ["Volatility", "Equity Vol"],
        "debt": ["Default Point"],
    }

    def list_members(self) -> Members:
        return members_of(self.request.item_type("firms"))

    def add_to_request(self, table: HeadedTable) -> None:
        self.request.check_limit("trades", table.size)
        self.review_headings(table)
        set_member(self.request.document, "firms", as_objects(table.read(self.members), table.size).tolist())

    def origin(self, steps: Sequence[str]) -> CellOrigin:
        return row_and_member(steps)
