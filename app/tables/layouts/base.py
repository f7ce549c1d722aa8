"""What every layout does: find its header, match the headings to members, and point back from the request to a cell."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import Any, ClassVar, get_args

import numpy as np

from app.settings import Bounds
from app.tables.files.grid import Cell, TableError
from app.tables.headings import Heading, fold, nearest_member, read_heading
from app.tables.members import Members, MemberType
from app.tables.options import TableFormat
from app.tables.table import Finding, HeadedTable, TableColumn, listed
from schemas.core.coded import CodedColumn, CodedObjects, RowGroups
from schemas.core.fault_limit import MAX_FAULTS
from schemas.core.faults import Unreadable, bare_type
from schemas.core.request import Request
from schemas.core.scope import Scope

CellOrigin = tuple[int | None, str | None]
"""A row of the table and a member, as far as each is known."""

# A row with this many known headings is the header, and no later row need be looked at.
_CERTAIN_SCORE = 4
_LEAST_SCORE = 2


@dataclass(frozen=True)
class RequestDraft:
    """The request that the tables are added to."""

    request_type: type[Request[Any]]
    document: dict[str, Any]
    options: TableFormat
    bounds: Bounds
    valuation_date: date | None
    used_headings: set[str] = field(default_factory=set)
    """The keys of the format's `columns` that some file has made use of."""

    def item_type(self, member: str) -> Any:
        """The class of the entries of a member that is a list or a map."""
        return bare_type(get_args(bare_type(self.request_type.model_fields[member].annotation))[-1])

    def check_limit(self, limit: str, count: int) -> None:
        Scope(limits=self.bounds.limits).check_limit(limit, count)

    @property
    def base_currency(self) -> str | None:
        rates = self.document.get("rates")
        while isinstance(rates, dict):
            if isinstance(rates.get("currency"), str):
                return str(rates["currency"]).strip().upper()
            rates = rates.get("curve")
        return None


class TableLayout(ABC):
    member: ClassVar[str]
    """The member of the request that the table stands for."""
    name: ClassVar[str]
    usual_names: ClassVar[Mapping[str, Sequence[str]]] = {}
    """The other headings of members. Where a table has several for one member, the earliest here is read."""
    example_headings: ClassVar[str]
    unique_member: ClassVar[str | None] = None
    """One that differs in every row."""
    telltale_members: ClassVar[Collection[str]] = ()
    """A sheet with none of these is not in this layout, whatever other headings it shares with it."""

    def __init__(self, request: RequestDraft) -> None:
        self.request = request
        self.members = self.list_members()
        self._names = _names_of(type(self), tuple(self.members))
        self._chosen = _chosen_headings(request.options.columns, self.member)
        self.misspelt: set[str] = set()

    @abstractmethod
    def list_members(self) -> Members:
        """All that a column can stand for."""

    def fits(self, columns: Sequence[TableColumn]) -> bool:
        """Whether a table with those columns is in this layout, and not in the next one for its member."""
        return True

    def prepare(self, table: HeadedTable) -> None:  # noqa: B027
        """Lets a layout match columns by what is in them, before the rows are sorted."""

    @abstractmethod
    def add_to_request(self, table: HeadedTable) -> None: ...

    @abstractmethod
    def origin(self, steps: Sequence[str]) -> CellOrigin:
        """The cell behind a place in the request, given the steps of its pointer after the member."""

    def member_type(self, member: str) -> MemberType:
        return self.members[member]

    def match(self, heading: Heading) -> tuple[str, int] | None:
        """The member that a heading names, and its rank among that member's names."""
        return self._names.get(heading.name)

    def find_header(self, rows: Iterable[Sequence[Cell]]) -> tuple[int, int]:
        """The index of the row with the most known headings, and their number. That is 0 if no row will do."""
        best_index = 0
        best_score = 0
        for index, row in enumerate(rows):
            headings = (read_heading(cell) for cell in row if cell)
            score = len({match[0] for match in map(self._chosen_or_matched, headings) if match})
            if score > best_score:
                best_index = index
                best_score = score
            if score >= _CERTAIN_SCORE:
                break
        return best_index, best_score if best_score >= _LEAST_SCORE else 0

    def match_columns(self, headings: Sequence[Heading]) -> tuple[list[TableColumn], list[Finding]]:
        """The columns, and the faults of those that stand for the same member."""
        columns = [TableColumn(index, heading, unit=heading.unit) for index, heading in enumerate(headings)]
        rivals: dict[str, list[tuple[int, TableColumn]]] = {}
        for column in columns:
            self._apply_choice(column)
            match = self._chosen_or_matched(column.heading)
            if match:
                member, rank = match
                rivals.setdefault(member, []).append((rank, column))
        faults = []
        for member, ranked in rivals.items():
            best_rank = min(rank for rank, _ in ranked)
            first, *others = (column for rank, column in ranked if rank == best_rank)
            first.member = member
            if others:
                detail = f"It stands for {member}, as column {first.label} does. Remove or rename one of them."
                faults.append(Finding("repeated", detail, column=others[0]))
        return columns, faults

    def review_headings(self, table: HeadedTable, relevant: Collection[str] | None = None) -> None:
        """Refuses a heading that is close to a relevant member with no column, and warns of the others left out."""
        unused = table.unused_columns()
        if not unused:
            return
        given = {column.member for column in table.columns}
        wanted = set(self.members if relevant is None else relevant) - given
        missing = {name: member for name, (member, _) in self._names.items() if member in wanted}
        for column in unused:
            member = None if self.match(column.heading) else nearest_member(column.heading, missing)
            if member:
                self.misspelt.add(member)
                detail = (
                    f"There is no such member. Did you mean '{member}'? If not, leave the column out by giving its "
                    "heading as null in the format's `columns`."
                )
                table.faults.append(Finding("unknown_member", detail, column=column))
        labels = listed([column.label for column in unused])
        detail = f"These columns mean nothing here, and are left out: {labels}."
        table.warnings.append(Finding("columns_left_out", detail))

    def _chosen_or_matched(self, heading: Heading) -> tuple[str, int] | None:
        """As `match`, but the format's `columns` come first, and outrank any heading."""
        key = self._chosen.get(_key(heading))
        if key is not None:
            target = self.request.options.columns[key]
            if target is None:
                return None
            match = self.match(read_heading(target))
            if match:
                return match[0], -1
        return self.match(heading)

    def _apply_choice(self, column: TableColumn) -> None:
        key = self._chosen.get(_key(column.heading))
        if key is None:
            return
        target = self.request.options.columns[key]
        column.is_declined = target is None
        if target is None or self.match(read_heading(target)):
            column.unit = read_heading(target).unit or column.unit
            self.request.used_headings.add(key)


def _key(heading: Heading) -> str:
    return heading.text.casefold()


def _chosen_headings(columns: Mapping[str, str | None], member: str) -> dict[str, str]:
    """The keys of the format's `columns` that apply to this member's file, by heading."""
    prefix = f"{member}:"
    for_all = {_key(read_heading(key)): key for key in columns}
    return for_all | {_key(read_heading(key.removeprefix(prefix))): key for key in columns if key.startswith(prefix)}


@cache
def _names_of(layout: type[TableLayout], members: tuple[str, ...]) -> dict[str, tuple[str, int]]:
    """Each folded name's member and rank."""
    names: dict[str, tuple[str, int]] = {}
    for member in sorted(members, key=lambda member: member.count(".")):
        names.setdefault(fold(member), (member, 0))
    for member, usual_names in layout.usual_names.items():
        if member in members:
            for rank, name in enumerate(usual_names, 1):
                names.setdefault(fold(name), (member, rank))
    return names


def set_member(holder: dict[str, Any], member: str, value: Any) -> None:
    if holder.get(member) is not None:
        raise TableError("conflict", f"The request has `{member}` too. Give it as JSON or as a table, not both.")
    holder[member] = value


def as_objects(columns: Mapping[str, CodedColumn], size: int) -> CodedObjects:
    """The rows as objects, with dotted members gathered into the objects that they belong to."""
    plain = {member: column for member, column in columns.items() if "." not in member}
    nested: dict[str, dict[str, CodedColumn]] = {}
    for member, column in columns.items():
        outer, dot, inner = member.partition(".")
        if dot:
            nested.setdefault(outer, {})[inner] = column
    for outer, inner_columns in nested.items():
        parts = as_objects(inner_columns, size).columns
        gathered = CodedColumn.combined(list(parts.values()), _gatherer(list(parts)))
        plain[outer] = CodedColumn.combined([plain[outer], gathered], _one_of) if outer in plain else gathered
    return CodedObjects(size, plain)


def _gatherer(members: list[str]) -> Callable[..., dict[str, Any] | None]:
    def gather(*values: Any) -> dict[str, Any] | None:
        return {member: value for member, value in zip(members, values, strict=True) if value is not None} or None

    return gather


def _one_of(whole: Any, gathered: Any) -> Any:
    if whole is not None and gathered is not None:
        return Unreadable("conflict", "The row gives this member both whole and by its parts.")
    return gathered if whole is None else whole


def rows_by_name(table: HeadedTable, member: str) -> RowGroups:
    """The rows of each name, in order of first appearance. Rows with no readable name are faults."""
    if member not in table.cells:
        raise TableError("missing", f"No column gives the {member}. Name one in the format's `columns`.")
    names = table.texts(member)
    if names.value_types == {str}:
        return names.groups()
    is_named = names.where(lambda name: isinstance(name, str))
    for row in np.flatnonzero(~is_named)[:MAX_FAULTS].tolist():
        fault = names[row] or Unreadable("missing", f"The row has no {member}.")
        table.refuse_cell(row, member, fault.code, fault.detail)
    rows = np.flatnonzero(is_named)
    groups = names.take(rows).groups()
    return replace(groups, rows=rows[groups.rows])


def row_and_member(steps: Sequence[str]) -> CellOrigin:
    """The origin of a place in a list that has an entry for each row."""
    if not steps or not steps[0].isdigit():
        return None, None
    return int(steps[0]), ".".join(steps[1:]) or None
