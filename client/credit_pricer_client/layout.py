"""Lays the reply of any route out as flat tables. It follows the reply's shape, so a new route needs nothing here."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

Row = dict[str, Any]
Columns = dict[str, list[Any]]

SUMMARY = "summary"
# It holds objects to send back in a later request, not figures to read.
_NOT_TABULATED = "calibrated"


def tables_of(reply: Mapping[str, Any]) -> dict[str, Columns]:
    """The reply's tables by name, each as its columns by heading.

    - `summary` has one row, with the figures that are in no list. Nested ones have dots, as in `risk.cs01`.
    - A list of objects, such as `trades` or `warnings`, has a row for each. So have objects by name, such as `credits`.
    - Lists of figures that run side by side, as in `profile`, are the columns of one table, after an `index`.
    - A table inside the rows of another, such as `trades.risk.cs01_by_quote`, begins with the id of its row there.
    """
    layout = _Layout()
    layout.add_record(SUMMARY, "", dict(reply), {}, {})
    return {name: _as_columns(name, layout.rows) for name, rows in layout.rows.items() if any(rows)}


class _Layout:
    """Collects rows. A `path` is the dotted name of a place in the reply, and `keys` say which parent rows it is in."""

    def __init__(self) -> None:
        self.rows: defaultdict[str, list[Row]] = defaultdict(list)

    def add_record(self, table: str, path: str, record: Row, row: Row, keys: Row) -> None:
        """Completes `row` with the record's figures. The record's lists go to other tables, under `keys`."""
        self.rows[table].append(row)
        self._add_members(path, "", record, row, keys)

    def _add_members(self, path: str, heading: str, members: Row, row: Row, keys: Row) -> None:
        series = {}
        for name, value in members.items():
            if name == _NOT_TABULATED and not isinstance(value, int | float):  # Else it is a caller's own name.
                continue
            if not isinstance(value, dict | list):
                row[_dotted(heading, name)] = value
            elif isinstance(value, dict):
                self._add_object(_dotted(path, name), _dotted(heading, name), value, row, keys)
            elif any(isinstance(item, dict) for item in value):
                self._add_records(_dotted(path, name), value, keys)
            elif any(isinstance(item, list) for item in value):
                self._add_matrix(_dotted(path, name), value, keys)
            elif value:
                series[name] = value
        if series:
            is_all_series = all(value is None or isinstance(value, list) for value in members.values())
            self._add_series(path, series, keys, is_named_by_path=bool(heading) and is_all_series)

    def _add_object(self, path: str, heading: str, members: Row, row: Row, keys: Row) -> None:
        is_by_name = bool(members) and all(isinstance(value, dict) for value in members.values())
        if is_by_name:
            self._add_records(path, [{"name": name, **record} for name, record in members.items()], keys)
        else:
            self._add_members(path, heading, members, row, keys)

    def _add_records(self, path: str, records: list[Row | None], keys: Row) -> None:
        label = _unique_label(records)
        for index, record in enumerate(records):
            record = record or {}
            row = keys | {label: record[label]} if label else dict(keys)
            own_key = {f"{path}.{label}": record[label]} if label else {f"{path}.index": index}
            self.add_record(path, path, record, row, keys | own_key)

    def _add_series(self, path: str, series: Columns, keys: Row, *, is_named_by_path: bool) -> None:
        groups = side_by_side(series)
        for columns in groups:
            table = path if is_named_by_path and len(groups) == 1 else _dotted(path, next(iter(columns)))
            for index, cells in enumerate(zip(*columns.values(), strict=True)):
                self.rows[table].append({**keys, "index": index, **dict(zip(columns, cells, strict=True))})

    def _add_matrix(self, path: str, matrix: list[Any], keys: Row) -> None:
        """Its columns are headed 0, 1, 2 and so on. A list of matrices is stacked, with the `index` of each."""
        for index, cells in enumerate(matrix):
            cells = cells or []
            if any(isinstance(cell, list) for cell in cells):
                self._add_matrix(path, cells, keys | {"index": index})
            else:
                self.rows[path].append({**keys, "row": index, **{str(place): cell for place, cell in enumerate(cells)}})


def side_by_side(series: Columns) -> list[Columns]:
    """Groups the lists of one object by length. Those that come before `times` are not by time, and stay apart."""
    groups: dict[tuple[int, bool], Columns] = {}
    is_by_time = False
    for name, values in series.items():
        is_by_time = is_by_time or name == "times"
        groups.setdefault((len(values), is_by_time), {})[name] = values
    return list(groups.values())


def _unique_label(records: list[Row | None]) -> str | None:
    """The member that tells the records apart, if they have one."""
    for member in ("id", "name"):
        labels = [(record or {}).get(member) for record in records]
        if all(isinstance(label, str) for label in labels) and len(set(labels)) == len(labels):
            return member
    return None


def _as_columns(table: str, rows_by_table: Mapping[str, list[Row]]) -> Columns:
    """A null in the place of an object or a list gets no column if other rows have that object or list."""
    rows = rows_by_table[table]
    headings = dict.fromkeys(heading for row in rows for heading in row)
    prefix = "" if table == SUMMARY else table
    places = [f"{place}." for place in (*rows_by_table, *(_dotted(prefix, heading) for heading in headings))]
    columns = {}
    for heading in headings:
        cells = [row.get(heading) for row in rows]
        own_place = f"{_dotted(prefix, heading)}."
        is_placeholder = all(cell is None for cell in cells) and sum(p.startswith(own_place) for p in places) > 1
        if not is_placeholder:
            columns[heading] = cells
    return columns


def _dotted(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name
