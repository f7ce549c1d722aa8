"""The log: readable lines on a terminal, and one JSON object a line elsewhere. It holds no bodies and no keys."""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime
from typing import Any

logger = logging.getLogger("credit_pricer")


class TracedError(Exception):
    """Stands for a failure in another process, of which only the trace came back."""


def trace_of(error: BaseException) -> str:
    """Where an error arose, and its type. Its message is left out, since that may quote a trade."""
    if isinstance(error, TracedError):
        return str(error)
    return "".join(traceback.format_tb(error.__traceback__)) + type(error).__qualname__


def log(level: int, message: str, **facts: object) -> None:
    """Writes a line. Each fact becomes a member of its JSON object."""
    if logger.isEnabledFor(level):
        # Made by hand, the record skips the search for the caller's line, which no one reads.
        logger.handle(logger.makeRecord(logger.name, level, "", 0, message, (), None, extra={"facts": facts}))


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "message": record.getMessage()}
        return json.dumps(line | _facts_of(record))


class TerminalFormatter(logging.Formatter):
    """A request's line reads `14:02:07 info    POST /v1/cds/price 200 in 1.9 ms  request_id=…`, in local time."""

    def format(self, record: logging.LogRecord) -> str:
        facts = _facts_of(record)
        trace = facts.pop("trace", None)
        message = record.getMessage()
        if facts.keys() >= {"method", "route", "status", "milliseconds"}:
            call = f"{facts.pop('method')} {facts.pop('route')}"
            message = f"{call} {facts.pop('status')} in {facts.pop('milliseconds'):,.1f} ms"
        details = [f"{name}={value}" for name, value in facts.items()]
        time = datetime.fromtimestamp(record.created).strftime("%H:%M:%S")
        line = printable("  ".join([f"{time} {record.levelname.lower():<7} {message}", *details]))
        return line if trace is None else f"{line}\n{trace}"


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a caller's words cannot drive the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def configure_logs(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(TerminalFormatter() if sys.stderr.isatty() else JsonFormatter())
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    if sys.stderr.isatty() and level != "debug":
        logging.getLogger("uvicorn").setLevel(max(logging.WARNING, logging.root.level))  # It would bury the addresses.


def _facts_of(record: logging.LogRecord) -> dict[str, Any]:
    facts = dict(getattr(record, "facts", {}))
    if record.exc_info and record.exc_info[1]:
        facts["trace"] = trace_of(record.exc_info[1])
    return facts
