"""Chooses the writer for a reply's format."""

from app.tables.replies.flat_files import write_arrow, write_csv
from app.tables.replies.formats import ReplyFormat
from app.tables.replies.main_table import Document, join_columns, split_reply
from app.tables.replies.workbook import write_workbook
from schemas.core.columns import ReplyColumns


def write_reply(route: str, reply: Document, reply_format: ReplyFormat, columns: ReplyColumns | None = None) -> bytes:
    """A reply as CSV, a workbook or Arrow. `columns` hold its main table, if the route gave that by column."""
    if reply_format is ReplyFormat.WORKBOOK:
        return write_workbook(route, reply)
    write = write_csv if reply_format is ReplyFormat.CSV else write_arrow
    return write(split_reply(route, reply) if columns is None else join_columns(columns, reply))
