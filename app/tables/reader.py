"""Puts a request together from its JSON and its files. HTTP and the command line both come through here."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.problems import ProblemError
from app.reading import parse_document
from app.settings import Bounds
from app.tables.inspection import describe_source, main_terms
from app.tables.layouts.base import RequestDraft
from app.tables.options import TableFormat
from app.tables.reports import TableInspection
from app.tables.sources import TableSource
from app.tables.upload import TABLE_MEMBERS, Upload, table_members
from schemas.core.base import Remark, pointer_to, quoted
from schemas.core.fault_limit import MAX_FAULTS
from schemas.core.faults import RefusedError, faults_of
from schemas.core.request import Answer, Request
from schemas.core.times import Day

_read_day = TypeAdapter(Day).validate_python
# Rates come first, since the others ask for the base currency.
_READING_ORDER = sorted(TABLE_MEMBERS, key=lambda member: member != "rates")


class UploadReader:
    """Reading the files raises only for faults of the form itself. Those of the files come from `request`."""

    def __init__(self, request_type: type[Request[Any]], upload: Upload, bounds: Bounds) -> None:
        self._request_type = request_type
        self._check_members(upload)
        document = _parse_part("request", upload.request, bounds)
        if not isinstance(document, dict):
            raise ProblemError(422, "wrong_type", f"The part 'request' must be an object, got {quoted(document)}.")
        options = _read_format(upload.table_format, bounds)
        self._draft = RequestDraft(request_type, document, options, bounds, _valuation_date(document))
        members = [member for member in _READING_ORDER if member in upload.files]
        self.sources = {member: TableSource(member, upload.files[member], self._draft) for member in members}
        for source in self.sources.values():
            source.read()

    def answer(self, price: Callable[[Request[Any]], Answer]) -> Answer:
        """What the same request would get in JSON, with the files' own warnings. Raises `RefusedError`."""
        self._request = self.request()  # Kept, so that freeing it can wait until the reply is sent.
        try:
            reply, columns = price(self._request)
        except RefusedError as refusal:
            raise RefusedError(self.located(refusal.errors)) from None
        reply.warnings = self.warnings + self.located(reply.warnings)
        return reply, columns

    def inspect(self, *, with_terms: bool = False) -> TableInspection:
        errors: list[Remark] = []
        try:
            self.request()
        except RefusedError as refusal:
            errors = refusal.errors
        except ProblemError as error:
            errors = error.problem.errors
        tables = list(map(describe_source, self.sources.values()))
        has_terms = with_terms and "trades" in self.sources and not errors
        terms = main_terms(self._draft.document["trades"]) if has_terms else None
        return TableInspection(tables=tables, errors=errors, warnings=self.warnings, terms=terms)

    def request(self) -> Request[Any]:
        """The validated request. Raises `RefusedError` with the faults of the files and of the JSON together."""
        faults = [fault for source in self.sources.values() for fault in source.faults]
        for source in self.sources.values():
            if source.status != 422:
                raise ProblemError(source.status, source.faults[-1].code, source.faults[-1].detail, f"/{source.member}")
        faults += self._faults_of_columns()
        try:
            request = self._request_type.read(self._draft.document)
        except RefusedError as refusal:
            faults += self.located(self._without_echoes(refusal.errors))
        last_faults = [source.last_fault for source in self.sources.values() if source.last_fault]
        if faults or last_faults:
            raise RefusedError(faults[: MAX_FAULTS - len(last_faults)] + last_faults)
        return request

    @property
    def warnings(self) -> list[Remark]:
        return [warning for source in self.sources.values() for warning in source.warnings] + list(self._idle_options())

    def located(self, remarks: Iterable[Remark]) -> list[Remark]:
        """The remarks, with the file, the row and the heading added to those that are about a table."""
        located = []
        for remark in remarks:
            source, steps = self._source_of(remark)
            located.append(source.located(remark, steps) if source else remark)
        return located

    def _source_of(self, remark: Remark) -> tuple[TableSource | None, list[str]]:
        member, *steps = [step.replace("~1", "/").replace("~0", "~") for step in remark.pointer.split("/")[1:]] or [""]
        if member == "states" and "matrix" in self.sources:
            return self.sources["matrix"], []
        return self.sources.get(member), steps

    def _without_echoes(self, faults: list[Remark]) -> Iterator[Remark]:
        """Leaves out what only follows from a fault already reported, and reports an absent column once."""
        absent: set[tuple[str, str]] = set()
        for fault in faults:
            source, steps = self._source_of(fault)
            if source is not None and not source.is_read:
                continue
            member = source.member_without_column(steps) if source and fault.code == "missing" else None
            if source is None or source.layout is None or member is None:
                yield fault
            elif member not in source.layout.misspelt and (source.member, member) not in absent:
                absent.add((source.member, member))
                ways = "`columns` or `defaults`" if source.member == "trades" else "`columns`"
                advice = f"No column stands for it: add one, or see the format's {ways}."
                yield fault.model_copy(update={"detail": f"{fault.detail} {advice}"})

    def _check_members(self, upload: Upload) -> None:
        taken = table_members(self._request_type)
        for member in upload.files.keys() - set(taken):
            others = f"It takes {', '.join(taken)}." if taken else "It takes no tables."
            detail = f"{self._request_type.route} has no member {quoted(member)} that a table could stand for. {others}"
            raise ProblemError(422, "unknown_member", detail, pointer_to((member,)))

    def _faults_of_columns(self) -> Iterator[Remark]:
        """An entry of the format's `columns` whose heading some file has, but whose member none has."""
        for key in self._draft.options.columns.keys() - self._draft.used_headings:
            if self._is_a_heading(key):
                target = quoted(self._draft.options.columns[key])
                detail = f"The format's `columns` reads {quoted(key)} as {target}, which is no member of that table."
                yield Remark(code="unknown_member", pointer="", detail=detail)

    def _is_a_heading(self, key: str) -> bool:
        return any(
            key.removeprefix(f"{member}:").strip().casefold() == column.heading.text.casefold()
            for member, source in self.sources.items()
            for column in (source.table.columns if source.table else [])
        )

    def _idle_options(self) -> Iterator[Remark]:
        options = self._draft.options
        idle = [f"`columns` {quoted(key)}" for key in options.columns if key not in self._draft.used_headings]
        idle += [f"`sheets` {quoted(member)}" for member in options.sheets if member not in self.sources]
        if options.defaults and "trades" not in self.sources:
            idle.append("`defaults`")
        if options.party and not any(source.file_type == "fpml" for source in self.sources.values()):
            idle.append("`party`")
        if idle:
            detail = f"No file has a use for these parts of the format: {', '.join(idle[:MAX_FAULTS])}."
            yield Remark(code="unused", pointer="", detail=detail)


def _parse_part(name: str, content: bytes, bounds: Bounds) -> Any:
    try:
        return parse_document(content, bounds)
    except ProblemError as error:
        (fault,) = error.problem.errors
        detail = f"In the part '{name}': {fault.detail}"
        raise ProblemError(error.problem.status, fault.code, detail, fault.pointer) from None


def _read_format(content: bytes | None, bounds: Bounds) -> TableFormat:
    document = None if content is None else _parse_part("format", content, bounds)
    try:
        return TableFormat.model_validate({} if document is None else document)
    except ValidationError as error:
        faults = faults_of(error, TableFormat)
    raise RefusedError([fault.model_copy(update={"pointer": f"/format{fault.pointer}"}) for fault in faults])


def _valuation_date(document: dict[str, Any]) -> date | None:
    """None also if it is invalid, which validation reports."""
    try:
        return _read_day(document.get("valuation_date"))
    except ValidationError:
        return None
