"""`credit-pricer run`."""

import json
import os
import sys
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, cast

import typer

from app.cli.exits import Exit, fail, known_route
from app.cli.table_options import check_output, read_file, read_table_format, table_paths, write_output
from app.logs import printable
from app.memory import collector_paused

if TYPE_CHECKING:
    from app.client import OnProgress
    from app.problems import Problem

_KEY_VARIABLE = "CREDIT_PRICER_API_KEY"
_REFUSALS = (HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, HTTPStatus.UNPROCESSABLE_ENTITY)


@dataclass(frozen=True)
class _Call:
    route: str
    body: bytes
    tables: dict[str, Path]
    table_format: dict[str, Any] | None


def run(
    route: Annotated[str, typer.Argument(help="Such as cds/price.")],
    file: Annotated[str, typer.Argument(help="The request as JSON, or - for standard input.")] = "-",
    url: Annotated[
        str | None, typer.Option(help=f"A running service to ask. Its key is read from {_KEY_VARIABLE}.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON even on a terminal.")] = False,
    table: Annotated[
        list[str] | None,
        typer.Option(metavar="MEMBER=FILE", help="A member as a file, such as trades=book.xlsx. Give one for each."),
    ] = None,
    table_format: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="JSON", help='How to read the tables, such as {"date_order": "dmy"}, or a file of that.'
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the reply to a file: .xlsx, .csv, .arrow or .json.")
    ] = None,
) -> None:
    """Price a request, here or on a service. It prints tables on a terminal and JSON in a pipe.

    Exit codes: 1 refused, 2 wrong usage, 3 service unavailable, 4 some items failed.
    """
    with collector_paused():
        from app.cli.display import progress_bar, show_reply
        from app.client import ServiceError

    route = known_route(route)
    call = _Call(route, _read(file), table_paths(table or []), read_table_format(table_format))
    if call.table_format is not None and not call.tables:
        fail(Exit.USAGE, "--format is about tables, and there is no --table.")
    if output:
        check_output(output, [Path(file), *call.tables.values()])
    as_json = as_json or not sys.stdout.isatty()
    try:
        with progress_bar() as on_progress:
            reply = _remotely(url, call, on_progress) if url else _locally(call, on_progress)
    except ServiceError as error:
        _report(error.problem, as_json)
    if output:
        write_output(output, route, reply)
        typer.echo(printable(f"Wrote {output}."), err=True)
    elif as_json:
        typer.echo(json.dumps(reply))
    else:
        show_reply(reply)
    for warning in reply["warnings"]:
        typer.echo(printable(_line("warning", warning["pointer"], warning["detail"])), err=True)
    if reply.get("failed"):
        raise typer.Exit(Exit.PARTIAL)


def _read(file: str) -> bytes:
    if file == "-" and sys.stdin.isatty():
        fail(Exit.USAGE, "Name a file, or pipe a request in. `credit-pricer example` has some.")
    return sys.stdin.buffer.read() if file == "-" else read_file(file)


def _locally(call: _Call, on_progress: "OnProgress") -> dict[str, Any]:
    """Prices in this process, by the service's own code and under its settings, so that the reply is the same."""
    from app.cli.serve import read_settings
    from app.client import ServiceError
    from app.jobs import Job, MeteredExecutor, answered
    from app.problems import Problem
    from app.workers.tasks import use_one_thread

    bounds = read_settings().bounds
    executor = MeteredExecutor(bounds.work_seconds)
    executor.report = on_progress  # type: ignore[method-assign, assignment]
    use_one_thread()
    body, boundary = _as_form(call) if call.tables else (call.body, None)
    with answered(Job(call.route, body, bounds, boundary), executor) as outcome:
        if outcome.trace:
            typer.echo(outcome.trace, err=True)
        if outcome.status != HTTPStatus.OK:
            raise ServiceError(Problem.model_validate_json(outcome.body))
        reply: dict[str, Any] = json.loads(outcome.body)
        return reply


def _as_form(call: _Call) -> tuple[bytes, bytes]:
    from app.tables.upload import TableFile, Upload

    files = {member: TableFile(path.name, read_file(str(path))) for member, path in call.tables.items()}
    table_format = None if call.table_format is None else json.dumps(call.table_format).encode()
    return Upload(call.body, table_format, files).encode()


def _remotely(url: str, call: _Call, on_progress: "OnProgress") -> dict[str, Any]:
    import httpx

    from app.client import Client

    try:
        with Client(url, api_key=os.environ.get(_KEY_VARIABLE)) as client:
            return client.post(
                call.route,
                call.body,
                tables=call.tables,
                table_format=cast(Any, call.table_format),
                on_progress=on_progress,
            )
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        fail(Exit.USAGE, f"--url must look like http://127.0.0.1:8000, got {url}.")
    except httpx.HTTPError as error:
        fail(Exit.UNAVAILABLE, f"No answer from {url}: {error}")
    except OSError as error:
        fail(Exit.USAGE, f"Cannot read {error.filename}: {error.strerror}.")


def _line(kind: str, pointer: str, detail: str) -> str:
    return f"{kind}: {pointer}: {detail}" if pointer else f"{kind}: {detail}"


def _report(problem: "Problem", as_json: bool) -> NoReturn:
    if as_json:
        typer.echo(problem.model_dump_json())
    lines = [_line("error", error.pointer, error.detail) for error in problem.errors]
    if problem.status == HTTPStatus.UNAUTHORIZED:
        lines.append(f"This command takes the key from {_KEY_VARIABLE}.")
    fail(Exit.REFUSED if problem.status in _REFUSALS else Exit.UNAVAILABLE, *lines)
