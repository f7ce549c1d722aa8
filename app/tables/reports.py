"""The reply of /v1/tables/inspect: how each file and each of its columns was read."""

from schemas.core.base import Output, Remark


class ColumnReading(Output):
    """How one column was read."""

    column: str
    """Its letters, as a spreadsheet has them."""
    heading: str
    """As in the file. It is the key to use in the format's `columns`."""
    member: str | None
    """What it stands for; null if it is left out."""
    unit: str | None
    """`%`, `bp`, `decimal`, `thousands` or `millions`, where its heading or the format says so."""
    left_out: bool
    """Whether the column plays no part."""
    samples: list[str]
    """Its first few cells, as in the file."""


class TableReading(Output):
    """How one file was read. What was not found out before the file was refused is null."""

    member: str
    """The member of the request that it stands for."""
    file: str
    """Its name, as sent."""
    file_type: str | None
    """`csv`, `xlsx`, `parquet`, `arrow` or `fpml`."""
    encoding: str | None
    """Of a text file."""
    separator: str | None
    """Of CSV."""
    sheet: str | None
    """The sheet that was read."""
    sheets: list[str]
    """All the sheets of a workbook."""
    layout: str | None
    """Such as `trades`, `holdings`, `long` or `wide`."""
    header_row: int | None
    """As a spreadsheet numbers it."""
    rows: int
    """The rows of data."""
    date_order: str | None
    """`dmy` or `mdy`, where it mattered."""
    decimal: str | None
    """The decimal mark, where it was stated or had to be decided."""
    columns: list[ColumnReading]
    """From left to right."""
    members: list[str]
    """All that a column of this layout can stand for."""


class TableInspection(Output):
    """How the files of a request were read. Nothing is priced."""

    tables: list[TableReading]
    """One for each file."""
    errors: list[Remark]
    """The faults of form for which the route would refuse the request. Empty if there are none."""
    warnings: list[Remark]
    """The warnings that reading the files gives."""
    terms: dict[str, list[str | float | None]] | None = None
    """The main terms of the trades in the file, as they were read: for each member, a value for each trade.

    They are given with `terms=true`, if there are no errors.
    """
