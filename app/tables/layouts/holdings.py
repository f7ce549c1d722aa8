"""A fund's holdings: bonds at their market prices."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from app.tables.layouts.trades import TradesLayout
from app.tables.members import TEXT, CellKind, Members, MemberType
from app.tables.table import HeadedTable, TableColumn
from pricing.arrays import Booleans
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn
from schemas.core.fault_limit import MAX_FAULTS
from schemas.core.faults import Unreadable
from schemas.core.scope import SUSPICIOUS_RATE

_IDENTIFIERS = ("id", "cusip", "isin", "name")
_DESCRIPTIONS = ("asset_class", "sector", "coupon_type", "market_currency")
_REFERENCE_HEADINGS = ("reference", "referenceentity")
_CASH = re.compile(r"\bcash\b(?! bond)|money market", re.IGNORECASE)
_NO_BOND = re.compile(
    r"\b(futures?|forwards?|swaps?|options?|cds|equity|equities|stocks?|fx|derivatives?)\b", re.IGNORECASE
)
# Kinds of bond that a coupon and a maturity do not describe, with the members of which a row then needs one.
_NEEDS_MORE_TERMS = {
    re.compile(r"float|\bfrns?\b|variable", re.IGNORECASE): ("floating", "coupon_steps"),
    re.compile(r"\bstep", re.IGNORECASE): ("coupon_steps",),
    re.compile(r"convertible", re.IGNORECASE): ("conversion",),
    re.compile(r"\b[acr]?mbs\b|\babs\b|(mortgage|asset).backed|sinking|amorti[sz]", re.IGNORECASE): ("repayments",),
    re.compile(r"inflation|index.linked|\btips\b", re.IGNORECASE): (),
}
# Regulatory filings write this for a security that has no CUSIP.
_NO_CUSIP = "000000000"


class HoldingsLayout(TradesLayout):
    name = "holdings"
    usual_names = {
        **TradesLayout.usual_names,
        "id": ["Trade ID", "Position ID"],
        "name": ["Security Name", "Description", "Security", "Issuer Name", "Issuer"],
        "asset_class": ["Security Type", "Asset Type", "Type", "Product"],
        "face": ["Par Value", "Face Value", "Par", "Par Amount", "Face Amount", "Nominal", "Notional"],
        "market_clean_price": ["Clean Price", "Price", "Market Price"],
        "currency": ["Ccy", "Crncy"],
        "market_currency": ["Local Currency", "Security Currency", "Issue Currency", "Trade Currency"],
        "call_date": ["Next Call Date", "First Call Date"],
        "call_price": ["Next Call Price", "First Call Price"],
    }
    own_members = {
        # One coupon of 1.1 shows that those of 0.1 beside it are in per cent too, so none that large passes bare.
        "coupon": MemberType(CellKind.RATIO, maximum=SUSPICIOUS_RATE, usual_maximum=SUSPICIOUS_RATE),
        "call_date": MemberType(CellKind.DATE),
        "call_price": MemberType(CellKind.PRICE),
    }

    def list_members(self) -> Members:
        bond = self.kinds.get("bond", {})
        terms = {member: bond[member] for member in bond if member not in ("reference", "type")}
        return terms | self.own_members | dict.fromkeys((*_IDENTIFIERS, *_DESCRIPTIONS), TEXT)

    def fits(self, columns: Sequence[TableColumn]) -> bool:
        """Holdings have prices and securities' names. With references too, it is a table of trades."""
        if any(column.heading.name in _REFERENCE_HEADINGS and not column.is_declined for column in columns):
            return False
        members = {column.member for column in columns}
        is_named_as_security = bool(members & {"cusip", "isin"}) or ("name" in members and "id" not in members)
        return "market_clean_price" in members and is_named_as_security

    def add_to_request(self, table: HeadedTable) -> None:
        self._leave_out_cash(table)
        self._asset_classes = table.texts("asset_class")
        self._descriptions = {member: table.texts(member) for member in ("asset_class", "sector", "coupon_type")}
        _read_market_currency(table)
        first, *others = (member for member in _IDENTIFIERS if member in table.cells)
        self.column_behind.update(id=first, type="asset_class")
        self._ids = table.texts(first)
        if first == "cusip" and others:
            self._ids = self._ids.map(lambda cusip: None if cusip == _NO_CUSIP else cusip)
        for member in others:
            self._ids = self._ids.or_else(table.texts(member))
        for member in (*_IDENTIFIERS, *_DESCRIPTIONS):
            table.cells.pop(member, None)
        table.cells["id"] = self._ids
        super().add_to_request(table)

    def read_types(self, table: HeadedTable, default: Any) -> CodedColumn:
        return self._asset_classes.with_values(list(map(_bond_or_fault, self._asset_classes.values)))

    def translate(self, columns: dict[str, CodedColumn]) -> None:
        """A negative par value is a short position, and a call date with its price is the bond's `calls`."""
        empty = CodedColumn.constant(None, len(self._ids))
        faces = columns.get("face", empty)
        if any(map(_is_negative, faces.values)):
            is_negative = faces.with_values(list(map(_is_negative, faces.values)))
            columns["side"] = CodedColumn.combined([is_negative, columns.get("side", empty)], _side_of_position)
            columns["face"] = faces.map(lambda face: -face if _is_negative(face) else face)
        if columns.keys() & {"call_date", "call_price"}:
            parts = [columns.pop(member, empty) for member in ("calls", "call_date", "call_price")]
            columns["calls"] = CodedColumn.combined(parts, _calls)
            self.column_behind["calls"] = "call_date"

    def complete(self, table: HeadedTable, columns: dict[str, CodedColumn]) -> None:
        """A bond's default face of 100 and coupon of 0 are no guesses to make for a holding."""
        columns["id"] = self._ids
        no_face = CodedColumn.constant(Unreadable("missing", "A holding needs its par value."), table.size)
        columns["face"] = columns["face"].or_else(no_face) if "face" in columns else no_face
        coupons = columns.get("coupon") or CodedColumn.constant(None, table.size)
        no_coupon = Unreadable("missing", "A holding needs its coupon, which is 0 for a zero-coupon bond.")
        lacks_coupon = ~_rows_with(columns, ("coupon", "floating"))
        columns["coupon"] = coupons.replaced(lacks_coupon, CodedColumn.constant(no_coupon, table.size))
        self._refuse_undescribed_bonds(table, columns)

    def _refuse_undescribed_bonds(self, table: HeadedTable, columns: dict[str, CodedColumn]) -> None:
        """A floater that is priced as a fixed bond has the right value, and many times its true duration."""
        for description, cells in self._descriptions.items():
            for pattern, members in _NEEDS_MORE_TERMS.items():
                is_of_kind = cells.where(partial(_matches, pattern))
                for row in np.flatnonzero(is_of_kind & ~_rows_with(columns, members))[:MAX_FAULTS].tolist():
                    remedy = f"Give its {' or '.join(members)} in columns" if members else "Remove the row"
                    detail = (
                        f"A bond that is {quoted(cells[row])} is no plain fixed-rate bond. {remedy}. To price it as "
                        "a plain one, give this heading as null in the format's `columns`."
                    )
                    table.refuse_cell(row, description, "not_supported", detail)

    def _leave_out_cash(self, table: HeadedTable) -> None:
        """A bond may be named CASH AMERICA, so a name or a sector marks cash only in a row with no maturity."""
        is_undated = ~table.texts("maturity").is_filled()
        is_cash = table.texts("asset_class").where(_names_cash)
        for member in ("name", "sector"):
            is_cash |= is_undated & table.texts(member).where(_names_cash)
        table.warn_of_rows(np.flatnonzero(is_cash).tolist(), "are cash")
        table.keep(np.flatnonzero(~is_cash))


def _read_market_currency(table: HeadedTable) -> None:
    """Some files give the fund's currency beside the bond's own, and do not say which the par and the price are in."""
    own_column = table.column_of("market_currency")
    if own_column is None:
        return
    if "currency" not in table.cells:
        own_column.member = "currency"
        table.cells["currency"] = table.cells["market_currency"]
        return
    table.cells["currency"] = table.cells["currency"].or_else(table.cells["market_currency"])
    clashes = CodedColumn.combined([table.texts("market_currency"), table.texts("currency")], _two_currencies)
    for row in np.flatnonzero(clashes.is_filled())[:1].tolist():
        table.refuse_cell(row, "market_currency", "conflict", clashes[row])


def _two_currencies(own: Any, other: Any) -> str | None:
    if not (isinstance(own, str) and isinstance(other, str)) or own.upper() == other.upper():
        return None
    return (
        f"The row has two currencies, {quoted(own)} and {quoted(other)}. If its par value and its price are in "
        f"{quoted(own)}, give the other column's heading as null in the format's `columns`."
    )


def _rows_with(columns: dict[str, CodedColumn], members: Sequence[str]) -> Booleans:
    """The rows that give any of the members, whole or by a dotted part."""
    has_member = np.zeros(len(columns["id"]), dtype=np.bool_)
    for name, column in columns.items():
        if name.partition(".")[0] in members:
            has_member |= column.is_filled()
    return has_member


def _is_negative(cell: Any) -> bool:
    return isinstance(cell, int | float) and cell < 0


def _side_of_position(has_negative_par: bool, side: Any) -> Any:
    if not has_negative_par:
        return side
    if side == "buy":
        return Unreadable("conflict", "The position is long, but its par value is negative.")
    return side or "sell"


def _calls(calls: Any, day: Any, price: Any) -> Any:
    if day is None and price is None:
        return calls
    if calls is not None:
        return Unreadable("conflict", "Give calls, or a call date and a call price, not both.")
    for cell in (day, price):
        if isinstance(cell, Unreadable):
            return cell
    if day is None or price is None:
        return Unreadable("conflict", "A call needs both a Call Date and a Call Price.")
    return [{"at": day, "price": price}]


def _matches(pattern: re.Pattern[str], cell: Any) -> bool:
    return isinstance(cell, str) and pattern.search(cell) is not None


def _names_cash(cell: Any) -> bool:
    return _matches(_CASH, cell)


def _bond_or_fault(asset_class: Any) -> Any:
    if _matches(_NO_BOND, asset_class):
        detail = f"Holdings are read as bonds, and this is {quoted(asset_class)}. Remove the row."
        return Unreadable("not_supported", detail)
    return "bond"
