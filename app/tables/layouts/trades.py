"""A book or a netting set: a row for each trade."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar, get_origin

import numpy as np

from app.tables.files.grid import TableError, is_blank
from app.tables.headings import fold
from app.tables.layouts.base import CellOrigin, RequestDraft, TableLayout, as_objects, row_and_member, set_member
from app.tables.members import Members, members_of
from app.tables.table import Finding, HeadedTable
from pricing.arrays import Booleans
from schemas.core.base import Tagged, quoted, suggestion
from schemas.core.coded import CodedColumn
from schemas.core.columnar_list import ColumnarList
from schemas.core.faults import Unreadable

_USUAL_TYPES = {
    "cds": ["credit default swap", "single name cds", "single name", "snac"],
    "bond": ["corporate bond", "fixed rate bond"],
    "index": ["index cds", "cds index", "credit index"],
    "swap": ["interest rate swap", "irs"],
}
_USUAL_SIDES = {
    "buy": ["b", "buyer", "bought", "buy protection", "protection buyer"],
    "sell": ["s", "seller", "sold", "sell protection", "protection seller"],
}
_TYPE_OF_NAME = {fold(name): tag for tag, names in _USUAL_TYPES.items() for name in names}
_SIDE_OF_NAME = {fold(name): side for side, names in _USUAL_SIDES.items() for name in names}
# These say nothing of a CDS, where one may be long the protection or long the risk.
_SIDE_OF_BOND_POSITION = {"long": "buy", "short": "sell"}
_FREQUENCY_OF_NAME = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12, "annually": 1, "semiannually": 2}
_SCALE_IN_TITLE = re.compile(r"\bin (?:\S+ )?(thousands|millions|'?000s?)\b", re.IGNORECASE)
_MOST_CELLS_IN_A_TITLE = 2
# A mixed book has one column for these pairs. A kind of trade that has only the first reads it from either.
_STAND_INS = {"face": "notional", "notional": "face", "pool": "reference"}


class TradesLayout(TableLayout):
    member = "trades"
    name = "trades"
    unique_member = "id"
    telltale_members = ("id", "notional", "face")
    example_headings = "id, type, reference, side, notional, coupon, maturity"
    usual_names = {
        "id": ["Trade ID", "Deal ID", "Trade Number", "Trade No", "Trade Ref", "Position ID", "CUSIP", "ISIN"],
        "type": ["Product", "Product Type", "Trade Type", "Instrument Type"],
        "reference": ["Reference Entity", "Ref Entity", "Reference Name", "Entity", "Issuer", "Ticker"],
        "side": ["Buy/Sell", "Buy or Sell", "B/S", "Direction", "Long/Short", "Payoff Profile"],
        "notional": ["Notional Amount", "Nominal"],
        "face": ["Par Value", "Face Value", "Par", "Par Amount", "Face Amount"],
        "coupon": ["Coupon Rate", "Cpn", "Running Coupon", "Fixed Coupon"],
        "maturity": ["Maturity Date", "Scheduled Termination Date", "End Date"],
        "start": ["Start Date"],
        "settlement_date": ["Settle Date"],
        "currency": ["Ccy", "Crncy", "Local Currency", "Trade Currency"],
        "recovery_rate": ["Recovery"],
        "frequency": ["Coupon Frequency", "Cpn Freq", "Payment Frequency"],
        "day_count": ["Day Count Convention", "Day Count Basis", "Accrual Basis"],
    }
    own_members: ClassVar[Members] = {}
    """Columns that a kind of this layout reads in a way of its own, and turns into members in `translate`."""

    def __init__(self, request: RequestDraft) -> None:
        self.kinds = _kinds_of(request.item_type("trades"))
        self.column_behind: dict[str, str] = {}
        """For a member that is read from another member's column."""
        super().__init__(request)

    def list_members(self) -> Members:
        return _all_members(self.request.item_type("trades"))

    def add_to_request(self, table: HeadedTable) -> None:
        self.request.check_limit("trades", table.size)
        defaults = self._defaults()
        types = self.read_types(table, defaults.pop("type", None))
        present = [self.kinds[tag] for tag in dict.fromkeys(types.values) if tag in self.kinds]
        members = (_merged(present) if present else self.members) | self.own_members
        stand_ins = {stand_in: members[member] for member, stand_in in _STAND_INS.items() if member in members}
        for member in table.cells.keys() - members.keys() - stand_ins.keys():
            table.leave_out(member)
        given = {*table.cells, *defaults}
        stood_in_for = {member for member, stand_in in _STAND_INS.items() if stand_in in given}
        self.review_headings(table, members.keys() - given - stood_in_for)

        _refuse_scale_in_title(table)
        if "frequency" in table.cells:
            table.cells["frequency"] = table.cells["frequency"].map(_frequency)
        columns = table.read(stand_ins | members, partial(self._rows_that_have, types=types)) | {"type": types}
        if "side" in columns:
            columns["side"] = CodedColumn.combined([columns["side"], types], _side)
        self.translate(columns)
        if present:
            self._fit_to_kinds(table, columns, types)
        for member, value in defaults.items():
            _fill(columns, member, CodedColumn.constant(value, table.size), self._rows_that_have(member, types))
        self.complete(table, columns)
        self._check_currency_signs(table, columns)

        trades = as_objects(columns, table.size)
        is_columnar = get_origin(self.request.request_type.model_fields["trades"].annotation) is ColumnarList
        set_member(self.request.document, "trades", trades if is_columnar else trades.tolist())

    def add_objects(self, trades: list[dict[str, Any]]) -> None:
        """For trades that were read from a confirmation, and need only the defaults."""
        defaults = self._defaults()
        for trade in trades:
            for member in defaults.keys() & self.kinds.get(trade["type"], {}).keys():
                trade.setdefault(member, defaults[member])
        set_member(self.request.document, "trades", trades)

    def read_types(self, table: HeadedTable, default: Any) -> CodedColumn:
        return table.texts("type").or_else(CodedColumn.constant(default, table.size)).map(self._tag)

    def translate(self, columns: dict[str, CodedColumn]) -> None:
        """Lets a layout that is a kind of this one put what the file says in the terms of the request."""

    def complete(self, table: HeadedTable, columns: dict[str, CodedColumn]) -> None:
        """Lets a layout that is a kind of this one add to the columns."""

    def origin(self, steps: Sequence[str]) -> CellOrigin:
        row, member = row_and_member(steps)
        return row, self.column_behind.get((member or "").partition(".")[0], member)

    def _tag(self, name: Any) -> Any:
        if isinstance(name, Unreadable) or name in self.kinds:
            return name
        tags = {fold(tag): tag for tag in self.kinds}
        return tags.get(fold(name)) or _TYPE_OF_NAME.get(fold(name), name)

    def _defaults(self) -> dict[str, Any]:
        defaults = {member: value for member, value in self.request.options.defaults.items() if value is not None}
        known = _all_members(self.request.item_type("trades"))
        for member in defaults.keys() - known.keys():
            detail = f"The format's `defaults` name {quoted(member)}, which no trade has.{suggestion(member, known)}"
            raise TableError("unknown_member", detail)
        if not isinstance(defaults.get("type", ""), str):
            raise TableError("wrong_type", "The `type` in the format's `defaults` must be text, such as cds.")
        return defaults

    def _rows_that_have(self, member: str, types: CodedColumn) -> Booleans:
        """A row of no known type is refused for that alone."""
        return types.where(lambda tag: tag not in self.kinds or member in self.kinds[tag])

    def _fit_to_kinds(self, table: HeadedTable, columns: dict[str, CodedColumn], types: CodedColumn) -> None:
        """Gives each trade the members of its kind. The other cells of its row are left out, with a warning."""
        given = dict(columns)
        has_member = {member: self._rows_that_have(member, types) for member in given}
        is_read = dict(has_member)
        for member, stand_in in _STAND_INS.items():
            if stand_in not in given or has_member[stand_in].all():
                continue
            takes_it = self._rows_that_have(member, types) & ~has_member[stand_in]
            if member in given:
                takes_it &= ~given[member].is_filled()
            else:
                self.column_behind[member] = stand_in
            _fill(columns, member, given[stand_in], takes_it)
            is_read[stand_in] = is_read[stand_in] | takes_it
        for member, column in given.items():
            if has_member[member].all():
                continue
            columns[member] = columns[member].replaced(~has_member[member], CodedColumn.constant(None, table.size))
            ignored = np.flatnonzero(column.is_filled() & ~is_read[member])
            if ignored.size:
                detail = (
                    f"A {types[ignored[0]]} has no {member}, so the cell is left out. Such cells: {ignored.size:,}."
                )
                table.warnings.append(Finding("unused", detail, table.row_number(ignored[0]), table.column_of(member)))

    def _check_currency_signs(self, table: HeadedTable, columns: dict[str, CodedColumn]) -> None:
        """An amount written in euros must not be priced as dollars."""
        for member, stated in table.currencies.items():
            base = CodedColumn.constant(self.request.base_currency, table.size)
            currencies = columns["currency"].or_else(base) if "currency" in columns else base
            clashes = CodedColumn.combined([stated, currencies], _currency_clash)
            for row in np.flatnonzero(clashes.is_filled())[:1].tolist():
                table.refuse_cell(row, member, "conflict", clashes[row])


def _fill(columns: dict[str, CodedColumn], member: str, source: CodedColumn, rows: Booleans) -> None:
    """Fills the member's empty cells in those rows."""
    column = columns.get(member) or CodedColumn.constant(None, len(source))
    columns[member] = column.replaced(rows & ~column.is_filled(), source)


@cache
def _kinds_of(union: type[Tagged]) -> dict[Any, Members]:
    return {tag: members_of(kind) for tag, kind in union.variants().items()}


@cache
def _all_members(union: type[Tagged]) -> Members:
    return _merged(list(_kinds_of(union).values()))


def _merged(kinds: Sequence[Members]) -> Members:
    """Where kinds differ on a member, it takes the units of the narrowest and the range of the widest."""
    merged = dict(kinds[0])
    for members in kinds[1:]:
        for name, member in members.items():
            other = merged.setdefault(name, member)
            if other != member:
                merged[name] = replace(
                    min(other, member, key=lambda option: option.maximum),
                    maximum=max(other.maximum, member.maximum),
                    usual_maximum=max(other.usual_maximum, member.usual_maximum),
                )
    return merged


def _side(cell: Any, tag: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    sides = _SIDE_OF_NAME | _SIDE_OF_BOND_POSITION if tag == "bond" else _SIDE_OF_NAME
    return sides.get(fold(cell), cell)


def _frequency(cell: Any) -> Any:
    return _FREQUENCY_OF_NAME.get(fold(cell), cell) if isinstance(cell, str) else cell


def _refuse_scale_in_title(table: HeadedTable) -> None:
    """A title such as "Amounts in thousands" may or may not mean the par values and the notionals."""
    for cells in table.grid.rows(range(table.start)):
        texts = [str(cell) for cell in cells if not is_blank(cell)]
        scale = _SCALE_IN_TITLE.search(" ".join(texts)) if len(texts) <= _MOST_CELLS_IN_A_TITLE else None
        if scale is None:
            continue
        for column in table.columns:
            if column.member in ("face", "notional") and column.unit is None:
                detail = (
                    f"A title says {quoted(scale[0])}, and this column has no unit. Put (thousands), (millions) or "
                    "(units) after the heading, or after the member's name in the format's `columns`."
                )
                table.faults.append(Finding("no_unit", detail, column=column))
        return


def _currency_clash(stated: frozenset[str] | None, currency: Any) -> str | None:
    if stated is None or not isinstance(currency, str) or currency.upper() in stated:
        return None
    return f"The amount is marked with another currency than the trade's, which is {quoted(currency)}."
