"""However a book was saved, it gives the answer of the same book in JSON, or is refused with the cause."""

import csv
import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.calls import answer
from tests.tables import BOOK, HEADINGS, ROUTE, ROWS, TRADES, as_arrow, as_workbook, figures, priced, refused

CLEAN = answer(ROUTE, BOOK | {"trades": TRADES})
HEADER = "id,type,reference,side,notional,coupon,maturity\n"
FIRST = '007,cds,"Côte, S.A.",buy,1250000.5,0.01,2031-12-20\n'
SECOND = "12E45,cds,NA,sell,3000000,0.05,2029-06-05\n"
TEXT = HEADER + FIRST + SECOND


def changed(*replacements):
    text = TEXT
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


SAVED = {
    "plain": TEXT,
    "title": "Open positions\nAs of,15 January 2027\n\n" + TEXT,
    "blank rows": HEADER + "\n" + FIRST + ",,,,,,\n \n" + SECOND + "\n\n",
    "total": TEXT + 'Total,,,,"4,250,000.50",,\n',
    "subtotal": HEADER + FIRST + "Subtotal buy,,,,1250000.5,,\n" + SECOND,
    "legal text": TEXT + '\n"Not advice.\nSee page 2."\nConfidential\n',
    "joined exports": HEADER + FIRST + HEADER + SECOND,
    "trailing columns": TEXT.replace("\n", ",,\n"),
    "spaces": changed(",cds,", " , cds , ", ",buy,", ",\xa0buy ,"),
    "sep line": "sep=|\n" + TEXT.replace(",", "|").replace("Côte|", "Côte,"),
    "old mac": TEXT.replace("\n", "\r"),
    "guarded id": changed("007", '"=""007"""'),
    "row of units": changed("maturity\n", "maturity\n,,,,,bp,\n", "0.01,", "100,", "0.05", "500"),
    "millions": changed("notional", "Notional (EUR mm)", "1250000.5", "1.2500005", "3000000", "3"),
    "signs": changed("1250000.5", '"€1,250,000.50"', "3000000", "3'000'000 EUR", "0.01", "1 %", "0.05", "500bp"),
    "usual names": changed(HEADER, "Trade ID,Product,Reference Entity,Buy/Sell,Par Value,Cpn,MATURITY_DATE\n"),
    "usual words": changed("cds", "Credit Default Swap", "buy", "B", "sell", "Sold"),
    "empty optional cells": changed("maturity\n", "maturity,recovery_rate\n", "-20\n", "-20,N/A\n", "-05\n", "-05,-\n"),
    "decomposed accent": changed("Côte, ", "Co\u0302te,\xa0"),
    "full width": changed("coupon", "coupon（％）", "0.01", "１", "0.05", "５", "buy", "ｂｕｙ"),
    "padded with zeros": changed(",NA,", ",NA\0\0,"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_way_of_saving_gives_the_clean_answer(name):
    assert priced(BOOK, trades=SAVED[name]) == CLEAN


def typed_table(**columns):
    plain = pa.Table.from_pylist(TRADES)
    return pa.table({name: columns.get(name, plain[name]) for name in HEADINGS})


def as_parquet(table):
    output = io.BytesIO()
    pq.write_table(table, output)
    return output.getvalue()


@pytest.mark.parametrize(
    "write",
    [as_arrow, as_parquet, lambda table: as_arrow(table, pa.ipc.new_file, "zstd")],
    ids=["stream", "parquet", "compressed file"],
)
@pytest.mark.parametrize(
    "columns",
    [
        {"maturity": [date(2031, 12, 20), date(2029, 6, 5)], "coupon": pa.array([0.01, 0.05], pa.float32())},
        {"maturity": pa.array([datetime(2031, 12, 20), datetime(2029, 6, 5)], pa.timestamp("ns"))},
        {"maturity": [20311220, 20290605], "notional": [Decimal("1250000.50"), Decimal("3000000.00")]},
        {"side": pa.array(["buy", "sell"]).dictionary_encode(), "id": pa.array(["007", "12E45"], pa.string_view())},
    ],
    ids=["dates", "timestamps", "decimals", "dictionaries and views"],
)
def test_typed_columns_give_the_clean_answer(write, columns):
    assert priced(BOOK, trades=write(typed_table(**columns))) == CLEAN


def test_a_workbook_is_read_as_it_is_shown():
    """Its 1% is stored as 0.01, which the heading's unit must not shrink again. Its 007 is a 7 with a format."""
    header = [*HEADINGS[:5], "Coupon (%)", "maturity"]
    first = [(7, "000"), *ROWS[0][1:5], (0.01, "0.00%"), (date(2031, 12, 20), "dd/mm/yy")]
    second = [*ROWS[1][:5], 5, "05-Jun-29"]
    workbook = as_workbook(Notes=[["Read me"]], Book=[["Positions"], [], header, first, second])
    assert priced(BOOK, trades=workbook) == CLEAN


def test_an_error_in_a_workbook_is_not_taken_for_an_empty_cell():
    workbook = as_workbook(Book=[[*HEADINGS, "Recovery"], [*ROWS[0], 0.4], [*ROWS[1], "#N/A"]])
    (error,) = refused(BOOK, trades=workbook)
    assert error["pointer"] == "/trades/1/recovery_rate"
    assert error["detail"].startswith("'trades.dat', sheet 'Book', row 3, column 'Recovery': The cell holds the spread")


def test_a_formula_without_its_result_is_not_taken_for_an_empty_cell():
    workbook = openpyxl.Workbook()
    for row in ([*HEADINGS, "Recovery"], [*ROWS[0], "=1-0.75"]):
        workbook.active.append(row)
    output = io.BytesIO()
    workbook.save(output)
    assert "formula whose result" in refused(BOOK, trades=output.getvalue())[0]["detail"]


def test_of_two_sheets_of_trades_the_format_must_choose():
    workbook = as_workbook(Monday=[HEADINGS, ROWS[0]], Tuesday=[HEADINGS, *ROWS])
    assert refused(BOOK, trades=workbook)[0]["code"] == "ambiguous_sheet"
    assert priced(BOOK, table_format={"sheets": {"trades": "Tuesday"}}, trades=workbook) == CLEAN


@pytest.mark.parametrize(
    ("text", "code", "remedy"),
    [
        (changed("2031-12-20", "05/06/2029", "2029-06-05", "05/06/2029"), "ambiguous_date", {"date_order": "dmy"}),
        (changed("1250000.5", '"250,000"', "3000000", '"300,000"'), "ambiguous_number", {"decimal": "."}),
        (changed("0.01", "100", "0.05", "500"), "no_unit", {"columns": {"coupon": "coupon (bp)"}}),
        (changed("0.01", "1", "0.05", "1"), "no_unit", {"columns": {"trades:coupon": "coupon (%)"}}),
        (changed("notional", "notinal"), "unknown_member", {"columns": {"notinal": "notional"}}),
        (changed("maturity\n", "maturity,Recovry\n"), "unknown_member", {"columns": {"Recovry": None}}),
        (changed("type,", "", "cds,", ""), "missing", {"defaults": {"type": "cds"}}),
    ],
)
def test_what_could_mean_two_things_is_refused_once_with_the_way_to_settle_it(text, code, remedy):
    (error,) = refused(BOOK, trades=text)
    assert error["code"] == code
    assert f"`{next(iter(remedy))}`" in error["detail"]
    assert priced(BOOK, table_format=remedy, trades=text)["failed"] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (changed("1250000.5", "1,250,000.5"), "row 2: The row has more cells"),
        (changed("12E45", '"12E45'), "row 3: A quote in this row is never closed"),
        (HEADER + FIRST + "12E", "row 3"),
        (HEADER + FIRST + "12E45,cds,NA,se", "row 3"),
        (changed("2031-12-20", "20/12/2031", "2029-06-05", "06/25/2029"), "row 3, column 'maturity'"),
        (changed("3000000", '"3.000.000,00"'), "does not fit the column's decimal mark"),
        (changed("3000000", "$3000000"), "another currency"),
        (changed("coupon", "coupon (bp)", "0.05", "5%"), "the heading says bp"),
        (changed("0.01", "1%", "0.05", "1"), "row 3, column 'coupon': 1 has no unit"),
        (changed("maturity\n", "maturity,Coupon\n"), "Remove or rename"),
        (changed("12E45", "007"), "row 3, column 'id'"),
        (changed(",NA,", ",NB,"), "row 3, column 'reference'"),
        (TEXT.encode().replace(b"sell", b"s\xe9ll"), "Line 3 is not valid utf-8"),
        (HEADER, "no rows"),
        ("a,b\n1,2\n", "No row has the headings"),
    ],
)
def test_a_damaged_file_is_refused_at_its_row(text, words):
    assert any(words in error["detail"] for error in refused(BOOK, trades=text))


def test_all_faults_come_at_once_up_to_a_hundred():
    errors = refused(BOOK, trades="Title\n" + changed("buy", "by", "0.05", "x", "2031-12-20", "31-Jun-31"))
    assert [(error["pointer"], error["detail"].partition(": ")[0]) for error in errors] == [
        ("/trades/0/side", "'trades.dat', row 3, column 'side'"),
        ("/trades/0/maturity", "'trades.dat', row 3, column 'maturity'"),
        ("/trades/1/coupon", "'trades.dat', row 4, column 'coupon'"),
    ]
    assert len(refused(BOOK, trades=HEADER + SECOND.replace("0.05", "x") * 300)) == 100


def test_columns_and_rows_that_are_left_out_are_listed():
    text = changed("maturity\n", "maturity,Desk,Trader\n", "12E45", "Sold protection\n12E45")
    reply = priced(BOOK, trades=text)
    assert figures(reply) == figures(CLEAN)
    assert [(warning["code"], warning["detail"].rpartition(": ")[2]) for warning in reply["warnings"]] == [
        ("rows_left_out", "3."),
        ("columns_left_out", "'Desk', 'Trader'."),
    ]


@pytest.mark.parametrize(("written", "year"), [("20-Dec-96", 2096), ("20-Dec-97", 1997)])
def test_a_two_digit_year_lies_from_30_years_before_the_valuation_date_to_69_after(written, year):
    request = BOOK | {"allow_partial": True}
    expected = answer(ROUTE, request | {"trades": [TRADES[0] | {"maturity": f"{year}-12-20"}, TRADES[1]]})
    assert priced(request, trades=changed("2031-12-20", written))["trades"] == expected["trades"]


@st.composite
def saved_books(draw):
    """Random trades, and their file in a random dialect. The first trade settles the decimal mark and the order."""
    names = st.text(st.sampled_from("ab0 ,;\"'é|\n"), min_size=1, max_size=6).map(lambda text: f"0{text}x")
    cents = st.integers(1, 10**11)
    days = st.dates(date(2027, 4, 1), date(2045, 1, 1))
    terms = draw(st.lists(st.tuples(names, cents, st.integers(0, 999), days), max_size=5, unique_by=lambda row: row[0]))
    terms.insert(0, ("first", 123456789, 125, date(2031, 12, 20)))
    mark, group = draw(st.sampled_from([(".", ""), (".", ","), (",", "."), (",", ""), (",", "\xa0"), (".", " ")]))
    layout = draw(st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d-%b-%y", "%b %d, %Y", "%Y%m%d"]))
    heading, unit, places = draw(st.sampled_from([("", "", 4), (" (%)", "", 2), ("", "%", 2), ("", " bp", 0)]))

    def number(digits, places):
        return f"{Decimal(digits).scaleb(-places):,f}".translate({ord(","): group, ord("."): mark})

    cells = [
        [name, "CDS", "NA", "Buy", number(amount, 2), number(coupon, places) + unit, day.strftime(layout)]
        for name, amount, coupon, day in terms
    ]
    header = [draw(st.sampled_from([str.upper, str.title, str.lower]))(name) for name in HEADINGS]
    header[5] += heading
    order = draw(st.permutations(range(len(header))))
    output = io.StringIO()
    writer = csv.writer(
        output,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )
    writer.writerows(draw(st.sampled_from([[], [["Book; all desks, today"], []]])))
    writer.writerows([row[index] for index in order] for row in [header, *cells])
    writer.writerows(draw(st.sampled_from([[], [[], ["Not advice, and no offer"]]])))
    trades = [
        TRADES[1]
        | {"id": name, "side": "buy", "notional": amount / 100, "coupon": coupon / 10_000, "maturity": str(day)}
        for name, amount, coupon, day in terms
    ]
    return trades, output.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "windows-1252"])))


@given(saved_books())
@settings(max_examples=60, deadline=None, derandomize=True, phases=[Phase.generate])
def test_a_random_book_in_a_random_dialect_is_read_back(book):
    trades, content = book
    assert priced(BOOK, trades=content) == answer(ROUTE, BOOK | {"trades": trades})
