"""A fund's holdings: bonds at their market prices."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from app.tables.layouts.trades import TradesLayout
from app.tables.members import TEXT, Members
from app.tables.table import HeadedTable, TableColumn
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn
from schemas.core.faults import Unreadable

_IDENTIFIERS = ("id", "cusip", "isin", "name")
_DESCRIPTIONS = ("asset_class", "sector")
_REFERENCE_HEADINGS = ("reference", "referenceentity")
_CASH = re.compile(r"\bcash\b|money market", re.IGNORECASE)
_NO_BOND = re.compile(r"\b(futures?|forwards?|swaps?|options?|cds|equity|equities|fx|derivatives?)\b", re.IGNORECASE)


class HoldingsLayout(TradesLayout):
    name = "holdings"
    usual_names = {
        **TradesLayout.usual_names,
        "id": ["Trade ID", "Position ID"],
        "name": ["Security Name", "Description", "Security", "Issuer Name", "Issuer"],
        "asset_class": ["Security Type", "Asset Type", "Type", "Product"],
        "face": ["Par Value", "Face Value", "Par", "Par Amount", "Face Amount", "Nominal", "Notional"],
        "market_clean_price": ["Clean Price", "Price", "Market Price"],
    }

    def list_members(self) -> Members:
        bond = self.kinds.get("bond", {})
        terms = {member: bond[member] for member in bond if member not in ("reference", "type")}
        return terms | dict.fromkeys((*_IDENTIFIERS, *_DESCRIPTIONS), TEXT)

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
        first, *others = (member for member in _IDENTIFIERS if member in table.cells)
        self.column_behind.update(id=first, type="asset_class")
        self._ids = table.texts(first)
        for member in others:
            self._ids = self._ids.or_else(table.texts(member))
        for member in (*_IDENTIFIERS, *_DESCRIPTIONS):
            table.cells.pop(member, None)
        table.cells["id"] = self._ids
        super().add_to_request(table)

    def read_types(self, table: HeadedTable, default: Any) -> CodedColumn:
        return self._asset_classes.with_values(list(map(_bond_or_fault, self._asset_classes.values)))

    def complete(self, table: HeadedTable, columns: dict[str, CodedColumn]) -> None:
        """A bond's default face of 100 and coupon of 0 are no guesses to make for a holding."""
        columns["id"] = self._ids
        no_face = CodedColumn.constant(Unreadable("missing", "A holding needs its par value."), table.size)
        columns["face"] = columns["face"].or_else(no_face) if "face" in columns else no_face
        if "coupon" not in columns:
            columns["coupon"] = CodedColumn.constant(Unreadable("missing", "A holding needs its coupon."), table.size)

    def _leave_out_cash(self, table: HeadedTable) -> None:
        """A bond may be named CASH AMERICA, so a name or a sector marks cash only in a row with no maturity."""
        is_undated = ~table.texts("maturity").is_filled()
        is_cash = table.texts("asset_class").where(_names_cash)
        for member in ("name", "sector"):
            is_cash |= is_undated & table.texts(member).where(_names_cash)
        table.warn_of_rows(np.flatnonzero(is_cash).tolist(), "are cash")
        table.keep(np.flatnonzero(~is_cash))


def _names_cash(cell: Any) -> bool:
    return isinstance(cell, str) and _CASH.search(cell) is not None


def _bond_or_fault(asset_class: Any) -> Any:
    if isinstance(asset_class, str) and _NO_BOND.search(asset_class):
        detail = f"Holdings are read as bonds, and this is {quoted(asset_class)}. Remove the row."
        return Unreadable("not_supported", detail)
    return "bond"
