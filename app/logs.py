"""Logs as one JSON object a line. They hold nothing of a request's body, and no keys."""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime

logger = logging.getLogger("credit_pricer")


class TracedError(Exception):
    """Stands for a failure in another process, of which only the trace came back."""


def trace_of(error: BaseException) -> str:
    """Where an error arose, and its type. Its message is left out, since that may quote a trade."""
    if isinstance(error, TracedError):
        return str(error)
    return "".join(traceback.format_tb(error.__traceback__)) + type(error).__qualname__


def log(level: int, message: str, **facts: object) -> None:
    if logger.isEnabledFor(level):
        # Made by hand, the record skips the search for the caller's line, which no one reads.
        logger.handle(logger.makeRecord(logger.name, level, "", 0, message, (), None, extra={"facts": facts}))


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info and record.exc_info[1]:
            line["trace"] = trace_of(record.exc_info[1])
        return json.dumps(line)


def configure_logs(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
