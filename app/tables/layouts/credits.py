"""CDS quotes: a row for each quote, or as in vendors' composites a row for each name."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar

import numpy as np

from app.tables.files.grid import TableError
from app.tables.headings import Heading
from app.tables.layouts.base import CellOrigin, TableLayout, rows_by_name
from app.tables.members import TEXT, CellKind, Members, MemberType, members_of
from app.tables.table import Finding, HeadedTable, TableColumn, listed
from pricing.arrays import Integers
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn, CodedObjects
from schemas.core.fault_limit import MAX_FAULTS
from schemas.core.faults import Unreadable
from schemas.core.nested import NestedColumns
from schemas.market.credits.book_credits import CodedCredits
from schemas.market.credits.cds_quotes import CdsQuote, CdsQuotesCredit

_SPREAD_OF_TENOR = re.compile(r"(?:(?:par|cds)?spread|cds)?(\d{1,3}[my])(?:(?:par)?spread)?")
# A column of composites stands for a member such as `spread 5Y`.
_SPREAD = "spread "
_QUALIFIERS = ("tier", "currency", "doc_clause")


def _credit_members() -> Members:
    members = members_of(CdsQuotesCredit)
    return {name: member for name, member in members.items() if member.kind is not CellKind.JSON and name != "type"}


class CreditsLayout(TableLayout):
    """What the two layouts share."""

    member = "credits"
    example_headings = "name, tenor, par_spread, recovery_rate; or Ticker, Spread5y, Recovery"
    name_member: ClassVar[str]

    _credit_names: Sequence[str] = ()

    def add_credits(self, names: list[str], columns: NestedColumns) -> None:
        """The request may have further credits of its own."""
        own = self.request.document.get("credits") or {}
        if not isinstance(own, dict):
            raise TableError("conflict", "The request's own `credits` must be an object, for the table to add to.")
        in_both = [quoted(name) for name in names if name in own] if own else []
        if in_both:
            raise TableError("repeated", f"These names are in the request's own `credits` too: {listed(in_both)}.")
        self._credit_names = names
        self.request.document["credits"] = CodedCredits(own, names, columns) if names else own

    @cached_property
    def _place_of(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self._credit_names)}

    def origin(self, steps: Sequence[str]) -> CellOrigin:
        place = self._place_of.get(steps[0]) if steps else None
        if place is None:
            return None, None
        if len(steps) > 2 and steps[1] == "quotes":
            return self.origin_of_quote(place, int(steps[2]), steps[3] if len(steps) > 3 else None)
        return self.origin_of_quote(place, 0, None)[0], steps[1] if len(steps) > 1 else self.name_member

    @abstractmethod
    def origin_of_quote(self, place: int, quote: int, member: str | None) -> CellOrigin:
        """The cell that a quote was read from. `place` counts the names, and `quote` that name's quotes."""


class LongCreditsLayout(CreditsLayout):
    name = "long"
    name_member = "name"
    telltale_members = ("par_spread", "quoted_spread", "upfront")
    usual_names = {
        "name": ["Reference", "Reference Entity", "Entity", "Credit", "Ticker", "Issuer"],
        "maturity": ["Maturity Date", "Tenor", "Term"],
        "par_spread": ["Spread", "CDS Spread"],
        "quoted_spread": ["Conventional Spread"],
        "upfront": ["Points Upfront"],
        "coupon": ["Running Coupon"],
        "recovery_rate": ["Recovery"],
        "currency": ["Ccy"],
    }

    def list_members(self) -> Members:
        return {"name": TEXT, **members_of(CdsQuote), **_credit_members()}

    def add_to_request(self, table: HeadedTable) -> None:
        self.review_headings(table)
        self.request.check_limit("trades", table.texts("name").value_count)
        columns = table.read(self.members)
        self._groups = groups = rows_by_name(table, "name")
        terms = {
            member: self._by_name(table, member, columns[member]) for member in _credit_members() if member in columns
        }
        quotes = CodedObjects(
            table.size, {member: columns[member] for member in members_of(CdsQuote) if member in columns}
        )
        outer = CodedObjects(len(groups.values), terms)
        self.add_credits(groups.values, NestedColumns(outer, quotes.take(groups.rows), groups.starts))

    def origin_of_quote(self, place: int, quote: int, member: str | None) -> CellOrigin:
        return int(self._groups.rows_of(place)[quote]), member

    def _by_name(self, table: HeadedTable, member: str, column: CodedColumn) -> CodedColumn:
        """A member of the credit as a whole. A name's rows must agree on it, and may leave it to one of them."""
        rows, starts = self._groups.rows, self._groups.starts
        if column.value_count == 1 or not len(rows):
            return column.take(rows[starts[:-1]])
        first_filled = np.minimum.reduceat(np.where(column.is_filled()[rows], rows, table.size), starts[:-1])
        deciding_rows = np.where(first_filled < table.size, first_filled, rows[starts[:-1]])
        self._refuse_disagreements(table, member, column, deciding_rows)
        return column.take(deciding_rows)

    def _refuse_disagreements(
        self, table: HeadedTable, member: str, column: CodedColumn, deciding_rows: Integers
    ) -> None:
        """Faults each name's first cell that differs from the one in its deciding row."""
        groups = self._groups
        # Different texts, such as 0.4 and 40%, may have been read as equal values.
        code_of: dict[Any, int] = {}
        codes = np.array([code_of.setdefault(value, len(code_of)) for value in column.values])[column.codes]
        places = np.repeat(np.arange(len(groups.values)), np.diff(groups.starts))
        differs = column.is_filled()[groups.rows] & (codes[groups.rows] != codes[deciding_rows][places])
        faulty_places, firsts = np.unique(places[differs], return_index=True)
        for place, row in islice(zip(faulty_places, groups.rows[differs][firsts], strict=True), MAX_FAULTS):
            detail = (
                f"{quoted(groups.values[place])} has another {member} in row {table.row_number(deciding_rows[place])}."
            )
            fault = column[row] if isinstance(column[row], Unreadable) else Unreadable("conflict", detail)
            table.refuse_cell(row, member, fault.code, fault.detail)


class WideCreditsLayout(CreditsLayout):
    name = "wide"
    name_member = "ticker"
    usual_names = {
        "ticker": ["Name", "Reference", "Reference Entity", "Entity"],
        "tier": ["Seniority"],
        "currency": ["Ccy"],
        "doc_clause": ["Restructuring"],
        "recovery_rate": ["Recovery"],
    }

    def list_members(self) -> Members:
        return {"ticker": TEXT, **dict.fromkeys(_QUALIFIERS, MemberType(CellKind.WORD)), **_credit_members()}

    def fits(self, columns: Sequence[TableColumn]) -> bool:
        return any((column.member or "").startswith(_SPREAD) for column in columns)

    def match(self, heading: Heading) -> tuple[str, int] | None:
        tenor = _SPREAD_OF_TENOR.fullmatch(heading.name)
        return (_SPREAD + tenor[1].upper(), 0) if tenor else super().match(heading)

    def member_type(self, member: str) -> MemberType:
        return members_of(CdsQuote)["par_spread"] if member.startswith(_SPREAD) else self.members[member]

    def add_to_request(self, table: HeadedTable) -> None:
        self.request.check_limit("trades", table.size)
        self.review_headings(table, self.members.keys() - set(_QUALIFIERS))
        columns = table.read({member: self.member_type(member) for member in table.cells})
        self._spread_members = [member for member in columns if member.startswith(_SPREAD)]
        spreads = [columns[member] for member in self._spread_members]
        self._is_quoted = np.column_stack([column.is_filled() for column in spreads])
        has_spread = np.count_nonzero(self._is_quoted, axis=1) > 0
        row_of = {name: row for name, row in self._name_rows(table).items() if has_spread[row]}
        table.warn_of_rows(np.flatnonzero(~has_spread).tolist(), "have no spread")
        self._rows = np.array(list(row_of.values()), np.int64)

        terms = {member: columns[member].take(self._rows) for member in _credit_members() if member in columns}
        if "currency" in terms:
            terms["currency"] = self._without_unknown_currencies(table, terms["currency"])
        places, tenors = np.nonzero(self._is_quoted[self._rows])
        maturities = CodedColumn([member.removeprefix(_SPREAD) for member in self._spread_members], tenors)
        par_spreads = CodedColumn.stacked(spreads).take(tenors * table.size + self._rows[places])
        quotes = CodedObjects(len(tenors), {"maturity": maturities.take(slice(None)), "par_spread": par_spreads})
        starts = places.searchsorted(np.arange(len(row_of) + 1))
        self.add_credits(list(row_of), NestedColumns(CodedObjects(len(row_of), terms), quotes, starts))

    def origin_of_quote(self, place: int, quote: int, member: str | None) -> CellOrigin:
        row = int(self._rows[place])
        return row, self._spread_members[np.flatnonzero(self._is_quoted[row])[quote]]

    def _name_rows(self, table: HeadedTable) -> dict[str, int]:
        """The name is the ticker. Where that recurs, each of its rows is named Ticker/Tier/Ccy/DocClause."""
        columns = {member: table.texts(member) for member in _QUALIFIERS if member in table.cells}
        if "currency" in columns:
            columns["currency"] = columns["currency"].map(lambda code: str(code).upper())
        qualifiers = [column.tolist() for column in columns.values()]
        tickers = rows_by_name(table, "ticker")
        counts = np.diff(tickers.starts)
        names = dict(
            zip(tickers.rows.tolist(), np.repeat(np.array(tickers.values, object), counts).tolist(), strict=True)
        )
        for row in tickers.rows[np.repeat(counts > 1, counts)].tolist():
            names[row] = "/".join([names[row], *(str(column[row] or "") for column in qualifiers)])
        row_of: dict[str, int] = {}
        for row, name in sorted(names.items()):
            if row_of.setdefault(name, row) != row:
                detail = f"{quoted(name)} is in row {table.row_number(row_of[name])} too."
                table.refuse_cell(row, "ticker", "repeated", detail)
        return row_of

    def _without_unknown_currencies(self, table: HeadedTable, currencies: CodedColumn) -> CodedColumn:
        """A vendor's file has curves in many currencies, and most requests have rates for one."""
        others = self.request.document.get("currencies")
        known = {self.request.base_currency, *(map(str.upper, others) if isinstance(others, dict) else ())}
        is_unknown = currencies.where(lambda code: isinstance(code, str) and code.upper() not in known)
        if is_unknown.any() and self.request.base_currency:
            dropped = list(map(quoted, currencies.take(np.flatnonzero(is_unknown)).groups().values))
            detail = (
                f"The request has no rates for {listed(dropped)}, so its own `rates` solve the curves that are "
                f"quoted in them ({is_unknown.sum():,}). Add them to `currencies` for the vendor's own hazard rates."
            )
            table.warnings.append(Finding("other_currency", detail, column=table.column_of("currency")))
        return currencies.replaced(is_unknown, CodedColumn.constant(None, len(currencies)))
