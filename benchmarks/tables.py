"""Books as tables, in and out over HTTP on one core, beside the same books as JSON and in QuantLib."""

import io
import json
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyarrow.csv

from app.tables.replies.formats import ReplyFormat
from app.tables.upload import FORM_DATA, TableFile, Upload
from benchmarks import workloads
from benchmarks.peers import check_book
from benchmarks.quantlib_peer import price_book
from benchmarks.server import serving
from benchmarks.timing import heading, in_turns, median_of, one_core, over_http, require, row, shown, timed

SIZE = 10_000
RUNS = 24
LARGE_RUNS = 4
ROUTE = "portfolios/price"
JOBS = {
    "CDS": workloads.cds_book,
    "CDS with CS01 by quote": lambda size, seed: workloads.cds_book(size, seed) | {"risk": True},
    "Bonds": workloads.bond_book,
}


def as_file(rows, file_format):
    table = pa.Table.from_pylist(rows)
    output = io.BytesIO()
    if file_format is ReplyFormat.CSV:
        pyarrow.csv.write_csv(table, output)
    else:
        with pa.ipc.new_stream(output, table.schema) as writer:
            writer.write_table(table)
    return TableFile("table", output.getvalue())


def as_form(book, file_format):
    """The body and the headers, with the trades and the quotes (a row for each) as files."""
    quotes = [
        {"name": name, **quote, "recovery_rate": credit["recovery_rate"]}
        for name, credit in book["credits"].items()
        for quote in credit["quotes"]
    ]
    files = {"trades": as_file(book["trades"], file_format), "credits": as_file(quotes, file_format)}
    request = {member: value for member, value in book.items() if member not in files}
    body, boundary = Upload(json.dumps(request).encode(), files=files).encode()
    return body, {"Content-Type": f"{FORM_DATA}; boundary={boundary.decode()}", "Accept": file_format.value}


def post_form(connection, body, headers):
    connection.request("POST", f"/v1/{ROUTE}", body, headers)
    response = connection.getresponse()
    content = response.read()
    require(response.status == 200, content[:500])
    return content


def as_tables(server, books, file_format):
    """The median seconds from the first byte sent to the last received, and the last reply's table."""
    forms = [as_form(book, file_format) for book in books]
    with closing(server.connect()) as connection:
        seconds, content = median_of([timed(post_form, connection, *form) for form in forms])
    is_csv = file_format is ReplyFormat.CSV
    return seconds, pyarrow.csv.read_csv(io.BytesIO(content)) if is_csv else pa.ipc.open_stream(content).read_all()


def check_table(table, reply):
    trades = reply["trades"]
    require(table["id"].to_pylist() == [trade["id"] for trade in trades], "The ids differ from those in JSON.")
    require(table["value"].to_pylist() == [trade["value"] for trade in trades], "The values differ from those in JSON.")
    if reply["risk"]:
        buckets = np.column_stack([table[name] for name in table.column_names if name.startswith("risk.cs01_by")])
        expected = [trade["risk"]["cs01_by_quote"] for trade in trades]
        require(buckets.tolist() == expected, "The CS01 by quote differs from that in JSON.")


def main():
    columns = ("QuantLib", "JSON", "Ratio", "CSV", "Ratio", "Arrow", "Ratio", "100,000 as Arrow", "Agreement")
    heading("Books as tables", "10,000 trades", *columns)
    with one_core(), serving(workers=1) as server:
        for name, make in JOBS.items():
            books = [make(SIZE, seed) for seed in range(RUNS)]
            (peer, expected), (json_seconds, reply), (csv_seconds, csv_table), (arrow_seconds, arrow_table) = in_turns(
                books,
                lambda some: timed(price_book, some[-1]),
                lambda some: over_http(server, ROUTE, some),
                lambda some: as_tables(server, some, ReplyFormat.CSV),
                lambda some: as_tables(server, some, ReplyFormat.ARROW),
            )
            large_books = [make(10 * SIZE, seed) for seed in range(LARGE_RUNS)]
            large_seconds, _ = as_tables(server, large_books, ReplyFormat.ARROW)

            check_table(csv_table, reply)
            check_table(arrow_table, reply)
            agreement = check_book(books[-1], reply, *expected)
            times = (json_seconds, csv_seconds, arrow_seconds)
            cells = [cell for seconds in times for cell in (shown(seconds), f"{peer / seconds:.0f}×")]
            growth = f"{shown(large_seconds)}, {large_seconds / arrow_seconds:.1f} times as long"
            row(name, shown(peer), *cells, growth, agreement)
