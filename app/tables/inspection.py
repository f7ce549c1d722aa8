"""Describes how a file was read, whether or not it is refused."""

from typing import Any

from app.tables.files.grid import Cell, FormattedNumber, is_blank
from app.tables.reports import ColumnReading, TableReading
from app.tables.sources import TableSource
from app.tables.table import HeadedTable, column_letters
from app.tables.units import UNITS
from schemas.core.coded import CodedObjects

_SAMPLE_ROWS = 3
_LONGEST_SAMPLE = 80
_MAIN_TERMS = ("id", "type", "reference", "pool", "side", "currency", "notional", "face", "maturity")


def describe_source(source: TableSource) -> TableReading:
    table = source.table
    return TableReading(
        member=source.member,
        file=source.file.name,
        file_type=source.file_type,
        encoding=source.encoding,
        separator=source.grid.separator if source.grid else None,
        sheet=source.grid.sheet if source.grid else None,
        sheets=source.sheets,
        layout=source.layout.name if source.layout else None,
        header_row=source.header_row_number,
        rows=table.size if table else source.confirmed_trades,
        date_order=table.date_order if table else None,
        decimal=table.decimal if table else None,
        columns=_columns(table) if table else [],
        members=list(source.layout.members) if source.layout else [],
    )


def main_terms(trades: CodedObjects | list[dict[str, Any]]) -> dict[str, list[str | float | None]]:
    """By member, for those that some trade has."""
    if isinstance(trades, CodedObjects):
        columns = {member: trades.columns[member].tolist() for member in _MAIN_TERMS if member in trades.columns}
    else:
        columns = {member: [trade.get(member) for trade in trades] for member in _MAIN_TERMS}
    return {member: list(map(_as_term, values)) for member, values in columns.items() if any(values)}


def _as_term(value: object) -> str | float | None:
    return value if value is None or isinstance(value, int | float) else str(value)


def _columns(table: HeadedTable) -> list[ColumnReading]:
    first_rows = table.grid_rows[:_SAMPLE_ROWS].tolist() or range(table.start, table.grid.size)[:_SAMPLE_ROWS]
    rows = table.grid.rows(first_rows)
    readings = [
        ColumnReading(
            column=column_letters(column.index),
            heading=column.heading.text,
            member=column.member,
            unit=column.unit.name if column.unit else None,
            left_out=column.member is None,
            samples=[_as_shown(row[column.index]) for row in rows],
        )
        for column in table.columns
    ]
    return [reading for reading in readings if reading.heading or any(reading.samples)]


def _as_shown(cell: Cell) -> str:
    if isinstance(cell, FormattedNumber):
        return f"{cell.as_decimal / UNITS[cell.unit].as_decimal(1):.12g}{cell.unit}"
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if is_blank(cell) else str(cell).strip()[:_LONGEST_SAMPLE]
