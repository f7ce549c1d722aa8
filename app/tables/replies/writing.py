"""Chooses the writer for a reply's format."""

from app.tables.replies.flat_files import write_arrow, write_csv
from app.tables.replies.formats import ReplyFormat
from app.tables.replies.main_table import Document, split_reply
from app.tables.replies.workbook import write_workbook
from schemas.core.base import Reply


def write_reply(route: str, reply: Reply, reply_format: ReplyFormat) -> bytes:
    return write_document(route, reply.model_dump(mode="json", by_alias=True), reply_format)


def write_document(route: str, reply: Document, reply_format: ReplyFormat) -> bytes:
    """A reply that is at hand as parsed JSON, as CSV, a workbook or Arrow."""
    if reply_format is ReplyFormat.WORKBOOK:
        return write_workbook(route, reply)
    write = write_csv if reply_format is ReplyFormat.CSV else write_arrow
    return write(split_reply(route, reply))
