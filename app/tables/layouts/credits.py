"""CDS quotes: a row for each quote, or as in vendors' composites a row for each name."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from app.tables.files.grid import TableError
from app.tables.headings import Heading
from app.tables.layouts.base import CellOrigin, RequestDraft, TableLayout, rows_by_name
from app.tables.members import TEXT, CellKind, Members, MemberType, members_of
from app.tables.table import Finding, HeadedTable, TableColumn, listed
from pricing.arrays import Integers
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn, CodedObjects
from schemas.core.faults import Unreadable
from schemas.market.credits.cds_quotes import CdsQuote, CdsQuotesCredit, QuoteColumns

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

    def add_credits(self, credits: Mapping[str, dict[str, Any]]) -> None:
        """The request may have further credits of its own."""
        own = self.request.document.get("credits") or {}
        if not isinstance(own, dict):
            raise TableError("conflict", "The request's own `credits` must be an object, for the table to add to.")
        in_both = [quoted(name) for name in own if name in credits]
        if in_both:
            raise TableError("repeated", f"These names are in the request's own `credits` too: {listed(in_both)}.")
        self.request.document["credits"] = {**own, **credits}


class LongCreditsLayout(CreditsLayout):
    name = "long"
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

    def __init__(self, request: RequestDraft) -> None:
        super().__init__(request)
        self._rows_of: dict[str, Integers] = {}

    def list_members(self) -> Members:
        return {"name": TEXT, **members_of(CdsQuote), **_credit_members()}

    def add_to_request(self, table: HeadedTable) -> None:
        self.review_headings(table)
        self.request.check_limit("trades", len(table.texts("name").values))
        columns = table.read(self.members)
        self._rows_of = rows_by_name(table, "name")
        credits: dict[str, dict[str, Any]] = {name: {"type": "cds_quotes"} for name in self._rows_of}
        for member in _credit_members():
            if member in columns and not columns[member].is_empty():
                self._add_member(table, member, columns[member], credits)
        quote_columns = {member: columns[member] for member in members_of(CdsQuote) if member in columns}
        for credit, quotes in zip(credits.values(), self._quotes(CodedObjects(table.size, quote_columns)), strict=True):
            credit["quotes"] = quotes
        self.add_credits(credits)

    def _quotes(self, table: CodedObjects) -> Sequence[Any]:
        """Each name's quotes: by column if all are valid, and else as objects, for validation to fault."""
        rows_of_names = list(self._rows_of.values())
        by_column = QuoteColumns.of_names(table, rows_of_names) if rows_of_names else []
        if by_column is not None:
            return by_column
        quotes = table.tolist()
        return [[quotes[row] for row in rows.tolist()] for rows in rows_of_names]

    def origin(self, steps: Sequence[str]) -> CellOrigin:
        rows = self._rows_of.get(steps[0]) if steps else None
        if rows is None:
            return None, None
        if len(steps) > 2 and steps[1] == "quotes":
            return int(rows[int(steps[2])]), steps[3] if len(steps) > 3 else None
        return int(rows[0]), steps[1] if len(steps) > 1 else "name"

    def _add_member(
        self, table: HeadedTable, member: str, column: CodedColumn, credits: Mapping[str, dict[str, Any]]
    ) -> None:
        """A member of the credit as a whole. A name's rows must agree on it, and may leave it to one of them."""
        if len(column.values) == 1:
            for credit in credits.values():
                credit[member] = column.values[0]
            return
        cells = column.tolist()
        for name, rows in self._rows_of.items():
            first_row_of: dict[Any, int] = {}
            for row in rows.tolist():
                first_row_of.setdefault(cells[row], row)
            first_row_of.pop(None, None)
            if first_row_of:
                value, *others = first_row_of
                credits[name][member] = value
                for other in others[:1]:
                    detail = f"{quoted(name)} has another {member} in row {table.row_number(first_row_of[value])}."
                    fault = other if isinstance(other, Unreadable) else Unreadable("conflict", detail)
                    table.refuse_cell(first_row_of[other], member, fault.code, fault.detail)


class WideCreditsLayout(CreditsLayout):
    name = "wide"
    usual_names = {
        "ticker": ["Name", "Reference", "Reference Entity", "Entity"],
        "tier": ["Seniority"],
        "currency": ["Ccy"],
        "doc_clause": ["Restructuring"],
        "recovery_rate": ["Recovery"],
    }

    def __init__(self, request: RequestDraft) -> None:
        super().__init__(request)
        self._row_of: dict[str, int] = {}
        self._spread_columns_of: dict[str, list[str]] = {}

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
        spread_columns = {member: column for member, column in columns.items() if member.startswith(_SPREAD)}
        spreads = CodedObjects(table.size, spread_columns).tolist()
        term_columns = {member: columns[member] for member in _credit_members() if member in columns}
        terms = CodedObjects(table.size, term_columns).tolist()

        credits = {}
        for name, row in self._name_rows(table).items():
            if spreads[row]:
                quotes = [
                    {"maturity": member.removeprefix(_SPREAD), "par_spread": spread}
                    for member, spread in spreads[row].items()
                ]
                credits[name] = {"type": "cds_quotes", **terms[row], "quotes": quotes}
                self._row_of[name] = row
                self._spread_columns_of[name] = list(spreads[row])
        table.warn_of_rows([row for row, given in enumerate(spreads) if not given], "have no spread")
        self._drop_unknown_currencies(table, credits)
        self.add_credits(credits)

    def origin(self, steps: Sequence[str]) -> CellOrigin:
        row = self._row_of.get(steps[0]) if steps else None
        if row is None:
            return None, None
        if len(steps) > 2 and steps[1] == "quotes":
            return row, self._spread_columns_of[steps[0]][int(steps[2])]
        return row, steps[1] if len(steps) > 1 else "ticker"

    def _name_rows(self, table: HeadedTable) -> dict[str, int]:
        """The name is the ticker. Where that recurs, each of its rows is named Ticker/Tier/Ccy/DocClause."""
        columns = {member: table.texts(member) for member in _QUALIFIERS if member in table.cells}
        if "currency" in columns:
            columns["currency"] = columns["currency"].map(lambda code: str(code).upper())
        qualifiers = [column.tolist() for column in columns.values()]
        names = {}
        for ticker, rows in rows_by_name(table, "ticker").items():
            for row in rows.tolist():
                parts = [str(column[row] or "") for column in qualifiers] if len(rows) > 1 else []
                names[row] = "/".join([ticker, *parts])
        row_of: dict[str, int] = {}
        for row, name in sorted(names.items()):
            if row_of.setdefault(name, row) != row:
                detail = f"{quoted(name)} is in row {table.row_number(row_of[name])} too."
                table.refuse_cell(row, "ticker", "repeated", detail)
        return row_of

    def _drop_unknown_currencies(self, table: HeadedTable, credits: Mapping[str, dict[str, Any]]) -> None:
        """A vendor's file has curves in many currencies, and most requests have rates for one."""
        others = self.request.document.get("currencies")
        known = {self.request.base_currency, *(map(str.upper, others) if isinstance(others, dict) else ())}
        dropped: Counter[str] = Counter()
        for credit in credits.values():
            currency = credit.get("currency")
            if isinstance(currency, str) and currency.upper() not in known:
                dropped[quoted(credit.pop("currency"))] += 1
        if dropped and self.request.base_currency:
            detail = (
                f"The request has no rates for {listed(list(dropped))}, so its own `rates` solve the curves that are "
                f"quoted in them ({dropped.total():,}). Add them to `currencies` for the vendor's own hazard rates."
            )
            table.warnings.append(Finding("other_currency", detail, column=table.column_of("currency")))
