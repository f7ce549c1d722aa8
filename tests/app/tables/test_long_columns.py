"""Long columns of ids and numbers stay in arrays. They must be read as the same rows in JSON are, or as short ones."""

import io

import pyarrow as pa
import pyarrow.csv
import pytest

from app.tables.replies.formats import ReplyFormat
from benchmarks import workloads
from schemas.core.packed import PackedColumn
from tests.calls import answer
from tests.tables import ROUTE, as_arrow, figures, outcome, priced, refused

BOOK = workloads.cds_book(800, 1)
TRADES = [trade | {"notional": 1e6 + 0.25 * place} for place, trade in enumerate(BOOK.pop("trades"))]
CREDITS = BOOK.pop("credits")
QUOTES = [
    {"name": name, **quote, "recovery_rate": 0.2 + 0.005 * number}
    for number, (name, credit) in enumerate(CREDITS.items())
    for quote in credit["quotes"]
]
AS_JSON = {row["name"]: CREDITS[row["name"]] | {"recovery_rate": row["recovery_rate"]} for row in QUOTES}


def as_csv(rows):
    return "\n".join(",".join(map(str, row)) for row in [rows[0], *(row.values() for row in rows)])


def as_typed(rows):
    return as_arrow(pa.Table.from_pylist(rows))


def with_cell(rows, place, **cells):
    return [*rows[:place], rows[place] | cells, *rows[place + 1 :]]


@pytest.mark.parametrize("as_file", [as_csv, as_typed])
def test_a_book_goes_from_file_to_file_with_no_object_for_an_id_or_a_number(monkeypatch, as_file):
    monkeypatch.setattr(PackedColumn, "values", property(lambda _: pytest.fail("A column was unpacked.")))
    monkeypatch.setattr(PackedColumn, "tolist", lambda _: pytest.fail("A column was unpacked."))
    result = outcome(BOOK, trades=as_file(TRADES), credits=as_file(QUOTES), accept=ReplyFormat.ARROW)
    expected = answer(ROUTE, BOOK | {"trades": TRADES, "credits": AS_JSON})["trades"]
    rows = pa.ipc.open_stream(io.BytesIO(result.body)).read_all().select(["id", "value"]).to_pylist()
    assert rows == [{"id": trade["id"], "value": trade["value"]} for trade in expected]


@pytest.mark.parametrize(
    "cells",
    [
        *(
            {"id": text}
            for text in [" T700 ", "É", "'=1", '"=""007"""', "N/A", "-", "NA", "#REF!", "T3", "x" * 257, ""]
        ),
        *(
            {"notional": text}
            for text in ["1e6", "+5", ".5", "-1", "abc", "NULL", "1 000", '"1,5"', "2%", "€5", "1e999"]
        ),
    ],
    ids=str,
)
def test_one_odd_cell_among_many_is_read_as_it_is_without_arrays(monkeypatch, cells):
    trades = as_csv(with_cell(TRADES, 700, **cells))
    in_arrays = outcome(BOOK | {"credits": AS_JSON}, trades=trades)
    monkeypatch.setattr("app.tables.files.arrow_grid._SAMPLE_ROWS", len(TRADES))
    assert in_arrays == outcome(BOOK | {"credits": AS_JSON}, trades=trades)


def test_a_long_column_that_could_all_be_thousands_is_refused():
    trades = as_csv([trade | {"notional": f"{100 + place}.500", "coupon": 0} for place, trade in enumerate(TRADES)])
    (error,) = refused(BOOK | {"credits": AS_JSON}, trades=trades.replace(",", ";"))
    assert error["code"] == "ambiguous_number"


def test_a_long_column_of_spreads_in_basis_points_with_no_unit_is_refused():
    quotes = as_typed([row | {"par_spread": 1e4 * row["par_spread"]} for row in QUOTES])
    (error,) = refused(BOOK | {"trades": TRADES}, credits=quotes)
    assert error["code"] == "no_unit"


def test_names_with_other_kinds_of_quote_do_not_follow_the_first_name():
    blank = dict.fromkeys(["upfront", "quoted_spread", "coupon"])
    quotes = [blank | row for row in QUOTES]
    quotes = with_cell(quotes, 13, par_spread=None, upfront=0.01, coupon=0.01)
    quotes = with_cell(quotes, 21, par_spread=None, quoted_spread=0.01, coupon=0.01)
    quotes = with_cell(quotes, 29, par_spread=None, upfront=0.01, coupon=0.02)
    credits = {name: credit | {"quotes": []} for name, credit in AS_JSON.items()}
    for row in quotes:
        credits[row["name"]]["quotes"].append({member: row[member] for member in (*blank, "maturity", "par_spread")})
    request = BOOK | {"trades": TRADES, "allow_partial": True}
    expected = answer(ROUTE, request | {"credits": credits})
    assert figures(priced(request, credits=as_typed(quotes))) == figures(expected)


def test_faulty_quotes_late_in_a_file_are_all_named_with_those_of_the_request():
    quotes = with_cell(with_cell(QUOTES, 300, par_spread=-1), 315, maturity="soon")
    own = {"credits": {"own": {"type": "constant_hazard", "hazard_rate": -1}}}
    errors = refused(BOOK | {"trades": TRADES} | own, credits=as_csv(quotes))
    pointers = ["/credits/own/hazard_rate", "/credits/N37/quotes/4/par_spread", "/credits/N39/quotes/3/maturity"]
    assert [error["pointer"] for error in errors] == pointers
    assert "row 302, column 'par_spread'" in errors[1]["detail"]


def test_a_table_that_turns_faulty_half_way_is_read_only_that_far(monkeypatch):
    monkeypatch.setattr("app.tables.table._MANY_TEXTS", 1_000)
    rows = [f"H{row // 2},{-1 - row % 2 if row < 15_000 else f'never{row}'},A" for row in range(32_000)]
    request = {"states": ["A", "D"], "start": -10, "end": 0}
    errors = refused(request, "ratings/estimate", histories="\n".join(["id,date,rating", *rows]))
    assert (len(errors), errors[0]["pointer"]) == (100, "/histories/7500/events/0/at")
    assert "first 16,000 rows" in errors[-1]["detail"]


def test_cells_that_a_kind_of_trade_has_no_use_for_do_not_cut_a_long_table_short(monkeypatch):
    monkeypatch.setattr("app.tables.table._MANY_ROWS", 1_200)
    bonds = [f"B{row},bond,N0,,1e6,0.03,5Y,not applicable" for row in range(150)]
    swaps = [f"C{row},cds,N0,buy,1e6,0.01,5Y," for row in range(1_100)]
    trades = "\n".join(["id,type,reference,side,notional,coupon,maturity,fixed_payout", *bonds, *swaps])
    reply = priced(BOOK | {"credits": AS_JSON}, trades=trades)
    assert (len(reply["trades"]), reply["warnings"][0]["code"]) == (1_250, "unused")
