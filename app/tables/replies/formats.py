"""The forms that a reply can take."""

from enum import StrEnum


class ReplyFormat(StrEnum):
    """By media type."""

    JSON = "application/json"
    CSV = "text/csv"
    WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    ARROW = "application/vnd.apache.arrow.stream"


FORMAT_OF_SUFFIX = {
    ".json": ReplyFormat.JSON,
    ".csv": ReplyFormat.CSV,
    ".xlsx": ReplyFormat.WORKBOOK,
    ".arrow": ReplyFormat.ARROW,
    ".arrows": ReplyFormat.ARROW,
}
