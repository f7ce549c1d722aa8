"""One file of a request: opens it, finds its table, adds that to the request, and says where a pointer lies in it."""

import math
import re
from collections.abc import Iterable, Sequence

from app.memory import release_freed_memory
from app.tables.files.columnar_files import ARROW_FILE_MARK, ARROW_STREAM_MARK, PARQUET_MARK, read_arrow, read_parquet
from app.tables.files.csv_files import read_csv
from app.tables.files.grid import Cell, CellGrid, FileBounds, TableError, unreadable_file
from app.tables.files.text import decode
from app.tables.files.workbooks import ZIP_MARK, Workbook
from app.tables.fpml import ELEMENT_OF_MEMBER, read_confirmation
from app.tables.header import find_header, has_table
from app.tables.headings import fold
from app.tables.layouts.base import RequestDraft, TableLayout, row_and_member
from app.tables.layouts.credits import LongCreditsLayout, WideCreditsLayout
from app.tables.layouts.holdings import HoldingsLayout
from app.tables.layouts.lists import FirmsLayout, HistoriesLayout, RatesLayout
from app.tables.layouts.matrix import MatrixLayout
from app.tables.layouts.trades import TradesLayout
from app.tables.table import EnoughFaultsError, Finding, HeadedTable, TableColumn, listed
from app.tables.upload import TableFile
from pricing.errors import LimitError
from schemas.core.base import Remark, pointer_to, quoted, suggestion

# For one member, the first layout that fits a table's headings is taken.
LAYOUTS: list[type[TableLayout]] = [
    HoldingsLayout,
    TradesLayout,
    WideCreditsLayout,
    LongCreditsLayout,
    RatesLayout,
    HistoriesLayout,
    MatrixLayout,
    FirmsLayout,
]
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "It is an old xls workbook, or one with a password. Save it as xlsx without one, or as CSV.",
    b"\x1f\x8b": "It is compressed. Send it unpacked.",
    b"%PDF": "It is a PDF. Send the table as CSV or as a workbook.",
}
_ROW_EACH = ("trades", "firms")
_ROWS_A_TRADE = 1.25
_OTHER_ROWS = 1_000
_HUGE_FILE_BYTES = 16 * 2**20
_XML_ENCODING = re.compile(
    rb"<\?xml[^>]{0,100}encoding=[\"'](iso-8859-1|iso-8859-15|windows-125\d)[\"']", re.IGNORECASE
)


class TableSource:
    """After `read`, the attributes hold as much as was found out, also if the file was refused."""

    def __init__(self, member: str, file: TableFile, request: RequestDraft) -> None:
        self.member = member
        self.file = file
        self._request = request
        # Titles, subtotals and blank rows may stand among the trades.
        most_rows = _ROWS_A_TRADE * request.bounds.limits.trades + _OTHER_ROWS
        self._bounds = FileBounds(**vars(request.bounds), most_rows=most_rows if member in _ROW_EACH else math.inf)
        self._layouts = [layout(request) for layout in LAYOUTS if layout.member == member]
        self.file_type: str | None = None
        self.encoding: str | None = None
        self.sheets: list[str] = []
        self.grid: CellGrid | None = None
        self.layout: TableLayout | None = None
        self.table: HeadedTable | None = None
        self.header_row_number: int | None = None
        self.confirmed_trades = 0
        self.is_read = False
        self.status = 422
        self.last_fault: Remark | None = None
        """To follow all others, if the file was read only in part."""
        self._faults: list[Finding] = []
        self._warnings: list[Finding] = []

    def read(self) -> None:
        try:
            self.grid = self._open()
            if len(self.file.content) > _HUGE_FILE_BYTES:
                release_freed_memory()  # Python's objects cannot use what the copies of the text have freed.
            if self.grid is not None:
                self.file_type = self.grid.file_type
                self._read_grid(self.grid)
            self.is_read = True
        except TableError as error:
            self.status = error.status
            self._faults.append(Finding(error.code, error.detail, error.row))
        except LimitError as error:
            self._faults.append(Finding(error.code, error.detail))

    @property
    def faults(self) -> list[Remark]:
        return list(map(self._remark, [*(self.table.faults if self.table else []), *self._faults]))

    @property
    def warnings(self) -> list[Remark]:
        return list(map(self._remark, [*(self.table.warnings if self.table else []), *self._warnings]))

    def located(self, remark: Remark, steps: Sequence[str]) -> Remark:
        """A remark on the request, with its place in the file. `steps` lead from the member to what it is about."""
        if self.file_type == "fpml":
            index, member = row_and_member(steps)
            parts = [] if index is None else [f"trade {index + 1}", ELEMENT_OF_MEMBER.get(member or "", "")]
            place = ", ".join(filter(None, [quoted(self.file.name), *parts]))
        else:
            row, column = self._cell(steps)
            if row is None and steps and self.member in ("credits", "rates"):
                return remark  # It is about a part that came as JSON.
            place = self._place(row, column)
        return remark.model_copy(update={"detail": f"{place}: {remark.detail}"})

    def member_without_column(self, steps: Sequence[str]) -> str | None:
        """The member at those steps, if the table has a row for it but no column."""
        if self.layout is None or self.table is None:
            return None
        row, member = self.layout.origin(steps)
        return member if row is not None and self.table.column_of(member) is None else None

    def _cell(self, steps: Sequence[str]) -> tuple[int | None, TableColumn | None]:
        if self.layout is None or self.table is None:
            return None, None
        row, member = self.layout.origin(steps)
        if row is None:
            return None, None
        # A fault inside a cell of JSON belongs to the cell's own member.
        while member and self.table.column_of(member) is None:
            member = member.rpartition(".")[0]
        return self.table.row_number(row), self.table.column_of(member)

    def _remark(self, finding: Finding) -> Remark:
        detail = f"{self._place(finding.row, finding.column)}: {finding.detail}"
        return Remark(code=finding.code, pointer=pointer_to((self.member,)), detail=detail)

    def _place(self, row: int | None, column: TableColumn | None) -> str:
        parts = [quoted(self.file.name)]
        if self.grid is not None and self.grid.sheet is not None:
            parts.append(f"sheet {quoted(self.grid.sheet)}")
        if row is not None:
            parts.append(f"row {row}")
        if column is not None:
            parts.append(f"column {column.label}")
        return ", ".join(parts)

    def _open(self) -> CellGrid | None:
        """None for a confirmation, which is no grid and is added to the request here."""
        content = self.file.content
        bounds = self._bounds
        if content.startswith(ZIP_MARK):
            self.file_type = "xlsx"
            return self._choose_sheet(Workbook(content, bounds))
        if self.member in self._request.options.sheets:
            self._warnings.append(Finding("unused", "It is no workbook, so the format's `sheets` has no effect on it."))
        if content.startswith(PARQUET_MARK):
            return read_parquet(content, bounds)
        if content.startswith((ARROW_FILE_MARK, ARROW_STREAM_MARK)):
            return read_arrow(content, bounds)
        for mark, advice in _OTHER_FILES.items():
            if content.startswith(mark):
                raise unreadable_file(advice)
        declared = _XML_ENCODING.match(content)
        text, self.encoding = decode(content, declared[1].decode() if declared else self._request.options.encoding)
        if not text or text.isspace():
            raise unreadable_file("The file is empty.")
        if re.match(r"\s*<[?!\w]", text):
            self._read_confirmation(text)
            return None
        if re.match(r'\s*[\[{]\s*["{\[]', text):
            raise unreadable_file("It is JSON, which belongs in the part `request`.")
        return read_csv(text, self._header_score, bounds)

    def _read_confirmation(self, text: str) -> None:
        if self.member != "trades":
            raise unreadable_file("It is XML, which is read only as FpML for `trades`.")
        self.file_type = "fpml"
        confirmation = read_confirmation(text, self._request.options.party, self._bounds)
        self._warnings += confirmation.warnings
        self.confirmed_trades = len(confirmation.trades)
        layout = self._layouts[-1]
        assert isinstance(layout, TradesLayout)
        layout.add_objects(confirmation.trades)

    def _header_score(self, rows: Iterable[Sequence[Cell]]) -> int:
        listed_rows = list(rows)
        return max(layout.find_header(listed_rows)[1] for layout in self._layouts)

    def _choose_sheet(self, workbook: Workbook) -> CellGrid:
        """The sheet that the format names, or the one named after the member, or the only one whose headings fit."""
        self.sheets = workbook.sheets
        chosen = self._request.options.sheets.get(self.member)
        if chosen is not None:
            if chosen not in workbook.sheets:
                hint = (
                    suggestion(chosen, workbook.sheets) or f" The sheets are {listed(list(map(quoted, self.sheets)))}."
                )
                raise TableError("unknown_name", f"It has no sheet {quoted(chosen)}.{hint}")
            return workbook.grid(chosen)
        grids = [workbook.grid(name) for name in workbook.visible_sheets]
        if not grids:
            raise unreadable_file("It has no visible sheet.")
        fitting = [grid for grid in grids if has_table(grid, self._layouts)]
        named = [grid for grid in fitting if fold(grid.sheet or "") == self.member]
        if len(fitting) > 1:
            names = listed([quoted(grid.sheet) for grid in fitting])
            if not named:
                detail = f"These sheets could each be the {self.member}: {names}. Choose one in the format's `sheets`."
                raise TableError("ambiguous_sheet", detail)
            self._warnings.append(Finding("unused", f"Of the sheets that look alike, only this one is read: {names}."))
        return (named or fitting or [max(grids, key=lambda grid: grid.size)])[0]

    def _read_grid(self, grid: CellGrid) -> None:
        try:
            self._read_table(grid)
        except EnoughFaultsError as enough:
            assert self.table is not None
            last_row = int(self.table.grid_rows[enough.row_count - 1])
            self._read_table(grid.top(last_row + 1), is_cut_short=True)
            detail = f"Its first {enough.row_count:,} rows have so many faults that the rest were not read."
            self.last_fault = self._remark(Finding("invalid", detail))

    def _read_table(self, grid: CellGrid, *, is_cut_short: bool = False) -> None:
        header = find_header(grid, self._layouts)
        self.layout = header.layout
        self.header_row_number = header.row_number
        request = self._request
        self.table = HeadedTable(
            grid, header.start, header.columns, request.options, request.valuation_date, header.faults
        )
        self.table.is_cut_short = is_cut_short
        if not header.is_recognised:
            detail = (
                f"No row has the headings of {self.member}, such as {self.layout.example_headings}. "
                "Say what its own headings stand for in the format's `columns`."
            )
            raise TableError("no_header", detail)
        self.layout.prepare(self.table)
        self.table.find_rows(self.layout.member_type, self.layout.unique_member)
        self.layout.add_to_request(self.table)
