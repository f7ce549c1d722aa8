"""Sends requests with files in process, and a small book to send. A table's expected answer is that of its JSON."""

import io
import json
from dataclasses import replace

import pyarrow as pa
import xlsxwriter

from app.jobs import Job, MeteredExecutor, answered
from app.settings import Settings
from app.tables.replies.formats import ReplyFormat
from app.tables.upload import TableFile, Upload

BOUNDS = Settings().bounds
ROUTE = "portfolios/price"
MARKET = {"valuation_date": "2027-01-15", "rates": {"type": "flat", "rate": 0.03, "currency": "EUR"}}


def quoted_credit(*spreads, recovery_rate=0.4):
    quotes = [{"maturity": tenor, "par_spread": spread} for tenor, spread in zip(("1Y", "5Y"), spreads, strict=False)]
    return {"type": "cds_quotes", "recovery_rate": recovery_rate, "quotes": quotes}


CREDITS = {"Côte, S.A.": quoted_credit(0.0027, 0.0137), "NA": quoted_credit(0.021, 0.0333)}
HEADINGS = ["id", "type", "reference", "side", "notional", "coupon", "maturity"]
ROWS = [
    ["007", "cds", "Côte, S.A.", "buy", 1250000.5, 0.01, "2031-12-20"],
    ["12E45", "cds", "NA", "sell", 3000000.0, 0.05, "2029-06-05"],
]
TRADES = [dict(zip(HEADINGS, row, strict=True)) for row in ROWS]
BOOK = MARKET | {"credits": CREDITS}


def outcome(request, route=ROUTE, table_format=None, *, accept=ReplyFormat.JSON, inspect=False, limits=None, **files):
    """Each file is text or bytes."""
    named = {
        member: TableFile(f"{member}.dat", content.encode() if isinstance(content, str) else content)
        for member, content in files.items()
    }
    options = None if table_format is None else json.dumps(table_format).encode()
    body, boundary = Upload(json.dumps(request).encode(), options, named).encode()
    job = Job(route, body, replace(BOUNDS, **(limits or {})), boundary, accept, inspect)
    with answered(job, MeteredExecutor(BOUNDS.work_seconds)) as result:
        assert result.trace is None, result.trace
        return result


def priced(*arguments, **options):
    result = outcome(*arguments, **options)
    assert result.status == 200, result.body
    return json.loads(result.body)


def refused(*arguments, status=422, **options):
    result = outcome(*arguments, **options)
    assert result.status == status, result.body[:500]
    return json.loads(result.body)["errors"]


def figures(reply):
    return {member: value for member, value in reply.items() if member != "warnings"}


def as_workbook(**sheets):
    """A cell is a value, or a value and its number format."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, "strings_to_formulas": False}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, number_format = cell if isinstance(cell, tuple) else (cell, None)
                    cell_format = workbook.add_format({"num_format": number_format}) if number_format else None
                    if value in ("#REF!", "#N/A"):
                        sheet.write_formula(row, column, "=NA()", None, value)
                    else:
                        sheet.write(row, column, value, cell_format)
    return output.getvalue()


def as_arrow(table, new_writer=pa.ipc.new_stream, compression=None):
    output = io.BytesIO()
    with new_writer(output, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table)
    return output.getvalue()
