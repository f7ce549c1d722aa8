"""The options of `credit-pricer run` that name files: tables in, and the reply out."""

import json
from pathlib import Path
from typing import Any

from app.cli.exits import Exit, fail


def read_file(name: str) -> bytes:
    try:
        return Path(name).read_bytes()
    except OSError as error:
        fail(Exit.USAGE, f"Cannot read {name}: {error.strerror}.")


def table_paths(options: list[str]) -> dict[str, Path]:
    """The file for each member, from options such as trades=book.xlsx."""
    from app.tables.upload import TABLE_MEMBERS

    paths = {}
    for option in options:
        member, _, name = option.partition("=")
        if member not in TABLE_MEMBERS or not name:
            members = ", ".join(TABLE_MEMBERS)
            fail(Exit.USAGE, f"--table must look like trades=book.xlsx, got {option}. The members are {members}.")
        if member in paths:
            fail(Exit.USAGE, f"--table is given twice for {member}.")
        paths[member] = Path(name).expanduser()
        if not paths[member].exists():
            fail(Exit.USAGE, f"Cannot read {name}: there is no such file.")
    return paths


def read_table_format(option: str | None) -> dict[str, Any] | None:
    """The option is JSON, or the name of a file of JSON."""
    from app.body import as_utf8, parse
    from app.problems import ProblemError

    if option is None:
        return None
    text = option.encode(errors="replace") if option.lstrip().startswith("{") else read_file(option)
    try:
        table_format = parse(as_utf8(text))
    except ProblemError as error:
        fail(Exit.USAGE, f"--format: {error.problem.detail}")
    if not isinstance(table_format, dict):
        fail(Exit.USAGE, '--format must be an object, such as {"date_order": "dmy"}.')
    return table_format


def check_output(output: Path, inputs: list[Path]) -> None:
    """Before the work, so that none is wasted and no input is overwritten."""
    from app.tables.replies.formats import FORMAT_OF_SUFFIX

    if output.suffix.lower() not in FORMAT_OF_SUFFIX:
        fail(Exit.USAGE, f"--output must end in one of {', '.join(FORMAT_OF_SUFFIX)}, got {output}.")
    if not output.parent.is_dir():
        fail(Exit.USAGE, f"Cannot write {output}: there is no folder {output.parent}.")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        fail(Exit.USAGE, f"--output would overwrite the input {output}. Give another name.")


def write_output(output: Path, route: str, reply: dict[str, Any]) -> None:
    from app.tables.replies.formats import FORMAT_OF_SUFFIX, ReplyFormat
    from app.tables.replies.writing import write_reply

    reply_format = FORMAT_OF_SUFFIX[output.suffix.lower()]
    is_json = reply_format is ReplyFormat.JSON
    content = json.dumps(reply).encode() if is_json else write_reply(route, reply, reply_format)
    try:
        output.write_bytes(content)
    except OSError as error:
        fail(Exit.USAGE, f"Cannot write {output}: {error.strerror}.")
