"""Splits a reply into its main table, which CSV and Arrow hold, and the rest, which goes beside that."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from app.tables.files.arrow_texts import ArrowTexts
from credit_pricer_client.layout import SUMMARY, Columns, side_by_side, tables_of
from schemas.core.coded import CodedList
from schemas.core.columns import MOST_BUCKET_COLUMNS, ReplyColumns

Document = dict[str, Any]

# The first of these that a reply has is its main table. With none, that is the one row of its figures.
_MAIN_MEMBERS = ("profile", "trades", "netting_sets", "tranches", "firms", "residuals")
_MAIN_OF_ROUTE = {
    "ratings/migrate": "default_probabilities",
    "ratings/estimate": "matrix",
    "ratings/revalue": "probabilities",
    "defaults/simulate": "count_probabilities",
    "curves/rates": "times",
    "curves/credit": "times",
}
# A book's figures by name are the sums of its trades', and would be as long as the table itself.
_SUMS_OF_TRADES = "credits"


@dataclass(frozen=True)
class SplitReply:
    table: pa.Table
    rest: Document
    """Totals, scenarios and warnings."""


def split_reply(route: str, reply: Document) -> SplitReply:
    main = _MAIN_OF_ROUTE.get(route) or next((member for member in _MAIN_MEMBERS if reply.get(member)), None)
    members = [main] if main else [member for member, value in reply.items() if not isinstance(value, dict | list)]
    if main and isinstance(reply[main], list) and not isinstance(reply[main][0], dict | list):
        series = {name: value for name, value in reply.items() if _is_series(value)}
        members = list(next(group for group in side_by_side(series) if main in group))
    tables = reply_tables({member: reply[member] for member in members} if main else reply)
    rest = {member: value for member, value in reply.items() if member not in members}
    columns = tables.pop(SUMMARY, {})
    if main:
        columns = tables.pop(main if main in tables else next(iter(tables)))
        rest |= tables  # Those inside its rows, such as each netting set's profile.
    return SplitReply(pa.table({heading: _as_array(cells) for heading, cells in columns.items()}), _beside_table(rest))


def join_columns(columns: ReplyColumns, reply: Document) -> SplitReply:
    """For a book whose trades came by column, and are not in the reply."""
    size = max(len(column) for column in columns.values() if column is not None)
    arrays = {}
    for heading, column in columns.items():
        if isinstance(column, np.ndarray):
            is_null = ~np.isfinite(column)
            arrays[heading] = pa.array(column, mask=is_null if is_null.any() else None)
        elif isinstance(column, CodedList) and isinstance(column.column, ArrowTexts):
            arrays[heading] = column.column.array
        else:
            arrays[heading] = pa.nulls(size) if column is None else pa.array(list(column), pa.string())
    rest = {member: value for member, value in reply.items() if member != "trades"}
    return SplitReply(pa.table(arrays), _beside_table(rest))


def _beside_table(rest: Document) -> Document:
    return {member: value for member, value in rest.items() if member != _SUMS_OF_TRADES}


def reply_tables(reply: Mapping[str, Any]) -> dict[str, Columns]:
    """As the client lays a reply out, but with a row's risk by quote in columns of that row."""
    return tables_of({member: _with_buckets_as_members(value) for member, value in reply.items()})


def _with_buckets_as_members(value: Any) -> Any:
    rows = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return value
    risks = [row["risk"] for row in rows if isinstance(row.get("risk"), dict)]
    longest = max((len(figure) for risk in risks for figure in risk.values() if _is_series(figure)), default=0)
    if not 0 < longest <= MOST_BUCKET_COLUMNS:
        return value
    widened = [row | {"risk": _numbered(row["risk"])} if isinstance(row.get("risk"), dict) else row for row in rows]
    return dict(zip(value, widened, strict=True)) if isinstance(value, dict) else widened


def _numbered(risk: Document) -> Document:
    """The figures, and then the lists, each as an object whose members are 0, 1, 2 and so on."""
    figures = {name: value for name, value in risk.items() if not _is_series(value)}
    lists = {name: value for name, value in risk.items() if _is_series(value)}
    return figures | {name: {str(index): item for index, item in enumerate(value)} for name, value in lists.items()}


def _is_series(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], dict | list)


def _as_array(cells: list[Any]) -> pa.Array:
    try:
        return pa.array(cells)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # Points in time may be years in one row and a date in the next.
        return pa.array([None if cell is None else str(cell) for cell in cells])
