"""Files that are too large, or damaged at random, are refused and never fail the service."""

import io
import zipfile
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from app.problems import ProblemError
from app.tables.cells.numbers import WrittenNumber
from app.tables.files import csv_files, workbooks
from app.tables.upload import TableFile, Upload
from tests.app.tables.test_fpml import CONFIRMATION
from tests.tables import BOOK, BOUNDS, HEADINGS, MARKET, ROWS, TRADES, as_arrow, as_workbook, outcome, refused

SMALL = {"limits": replace(BOUNDS.limits, table_rows=50, table_columns=20, cell_length=100), "body_bytes": 100_000}


def as_parquet(table, **options):
    output = io.BytesIO()
    pq.write_table(table, output, **options)
    return output.getvalue()


def as_table(rows):
    return pa.table(list(map(list, zip(*rows[1:], strict=True))), names=rows[0])


WRITERS = {
    "csv": lambda rows: "\n".join(";".join(map(str, row)) for row in rows),
    "ragged csv": lambda rows: "Title\n" + WRITERS["csv"](rows),
    "xlsx": lambda rows: as_workbook(Book=rows),
    "parquet": lambda rows: as_parquet(as_table(rows)),
    "arrow": lambda rows: as_arrow(as_table(rows), compression="zstd"),
}
TOO_LARGE = {
    "MAX_TABLE_ROWS": [HEADINGS, *ROWS * 30],
    "MAX_TABLE_COLUMNS": [HEADINGS + [f"c{index}" for index in range(20)], ROWS[0] + [1] * 20],
    "MAX_CELL_LENGTH": [[*HEADINGS, "note"], [*ROWS[0], "x" * 101]],
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("setting", TOO_LARGE)
def test_each_limit_holds_for_each_kind_of_file(kind, setting):
    (error,) = refused(BOOK, limits=SMALL, trades=WRITERS[kind](TOO_LARGE[setting]))
    assert (error["code"], error["pointer"], setting in error["detail"]) == ("over_limit", "/trades", True)


LONG_TEXTS = pa.table({"id": ["x" * 50_000 + str(index) for index in range(9)]})


@pytest.mark.parametrize(
    "content",
    [
        as_workbook(Book=[["x" * 30_000 + str(index)] for index in range(9)]),
        as_parquet(LONG_TEXTS, compression="zstd"),
        as_arrow(LONG_TEXTS, compression="zstd"),
        as_arrow(LONG_TEXTS, pa.ipc.new_file, "lz4"),
    ],
    ids=["xlsx", "parquet", "stream", "file"],
)
def test_a_file_that_unpacks_to_over_the_limit_is_refused_by_its_declared_size(content):
    assert len(content) < 20_000
    assert "unpacks to" in refused(BOOK, limits=SMALL, status=413, trades=content)[0]["detail"]


def test_a_text_that_a_workbook_holds_once_counts_for_each_use():
    content = as_workbook(Book=[["x" * 5000]] * 30)
    assert "unpacks to" in refused(BOOK, limits={"body_bytes": 100_000}, status=413, trades=content)[0]["detail"]


def test_a_sheet_with_a_far_cell_is_refused_before_its_rectangle_is_allocated(monkeypatch):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as workbook:
        workbook.add_worksheet().write_column("A1", ["id"])
        workbook.worksheets()[0].write("ZZ100000", 1)
    monkeypatch.setattr(workbooks, "_plain_cell", lambda _: pytest.fail("The sheet was read."))
    assert "MAX_BODY_VALUES" in refused(BOOK, trades=output.getvalue())[0]["detail"]


def test_far_more_rows_than_trades_are_refused_unparsed_but_empty_rows_at_the_end_do_not_count(monkeypatch):
    limits = {"limits": replace(BOUNDS.limits, trades=2)}
    text = WRITERS["csv"]([HEADINGS, *ROWS]) + "\n"
    assert outcome(BOOK, limits=limits, trades=text + ";;;;;;\n" * 2000).status == 200
    monkeypatch.setattr(csv_files, "ArrowGrid", lambda *_: pytest.fail("It was parsed."))
    assert "MAX_TRADES" in refused(BOOK, limits=limits, trades=text * 700)[0]["detail"]


def test_a_long_table_that_is_faulty_from_the_top_is_not_read_to_its_end(monkeypatch):
    read = []
    monkeypatch.setattr(WrittenNumber, "find", read.append)
    rows = "".join(f"T{row},cds,NA,buy,x{row},0.01,5Y\n" for row in range(25_000))
    errors = refused(BOOK, trades=",".join(HEADINGS) + "\n" + rows)
    assert [error["pointer"] for error in errors] == [*(f"/trades/{row}/notional" for row in range(99)), "/trades"]
    assert "the rest were not read" in errors[-1]["detail"]
    assert len(read) < 5000


def damaged(draw, content):
    pieces = st.one_of(st.binary(max_size=3), st.sampled_from([b",", b"\n", b'"', b"%", b"-", b"9", b"<", b"\xff" * 4]))
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.integers(0, len(content)))
        piece = draw(pieces)
        content = content[:place] + piece + content[place + draw(st.sampled_from([0, len(piece), 9])) :]
    return content


def with_damaged_part(draw, workbook):
    """Damage to the packed bytes would only ever fail the checksum."""
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(output, "w") as target:
        victim = draw(
            st.sampled_from([name for name in source.namelist() if name.startswith("xl/") and "theme" not in name])
        )
        for name in source.namelist():
            target.writestr(name, damaged(draw, source.read(name)) if name == victim else source.read(name))
    return output.getvalue()


WINDOW = {"valuation_date": "2027-01-01", "states": ["A", "B", "D"], "start": -4, "end": 0}
SAMPLES = [
    *((BOOK, "portfolios/price", "trades", write([HEADINGS, *ROWS])) for write in WRITERS.values()),
    (BOOK, "portfolios/price", "trades", CONFIRMATION),
    (MARKET, "portfolios/price", "trades", "ISIN,Par,Price,Maturity,Coupon\nX,1000,99.5,1-Mar-31,4%\nY,5,1,5Y,0\n"),
    (
        MARKET | {"trades": TRADES[1:]},
        "portfolios/price",
        "credits",
        "Name,Tenor,Spread,Recovery\nNA,5Y,1%,.4\nNA,1Y,9bp,\n",
    ),
    (MARKET | {"trades": TRADES[1:]}, "portfolios/price", "credits", "Ticker,Ccy,1Y,5Y,Recovery\nNA,EUR,1%,2%,.4\n"),
    (
        {"valuation_date": "2027-01-15", "points": [1]},
        "curves/rates",
        "rates",
        "Tenor,Rate,Ccy\n1Y,1%,EUR\n5Y,2%,EUR\n",
    ),
    ({}, "ratings/migrate", "matrix", ",A,B,D,NR\nA,90,5,1,4\nB,4,80,6,10\n"),
    (WINDOW, "ratings/estimate", "histories", "Id,Date,Rating\n1,02/03/24,A\n1,28/07/25,B\n"),
]


@given(st.data())
@settings(max_examples=250, deadline=None, derandomize=True, phases=[Phase.generate])
def test_a_damaged_file_is_read_or_refused(data):
    request, route, member, sample = data.draw(st.sampled_from(SAMPLES))
    content = sample.encode() if isinstance(sample, str) else sample
    damage = with_damaged_part if content.startswith(b"PK") else damaged
    options = {"inspect": data.draw(st.booleans()), member: damage(data.draw, content)}
    assert outcome(request, route, {"party": "fund"}, **options).status in (200, 413, 422)


@given(st.data())
@settings(max_examples=100, deadline=None, derandomize=True)
def test_a_damaged_form_is_read_or_refused(data):
    upload = Upload(b"{}", b"{}", {"trades": TableFile('a "b"é.csv', b"--\r\n1,2\r\n")})
    body, boundary = upload.encode()
    assert Upload.parse(body, boundary) == upload
    try:
        Upload.parse(damaged(data.draw, body), boundary)
    except ProblemError as error:
        status = error.problem.status
    else:
        status = 200
    assert status in (200, 400, 422)


@given(st.text("0123456789.,-+ '()eE%", max_size=12))
@settings(max_examples=300, derandomize=True)
def test_a_number_that_python_reads_has_that_value_with_a_decimal_point(text):
    written = WrittenNumber.find(text)
    try:
        expected = float(text)
    except ValueError:
        return
    assert written is None or written.readings["."] == expected
