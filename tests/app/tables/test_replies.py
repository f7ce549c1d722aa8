"""Replies as CSV, workbooks and Arrow hold the figures of the reply in JSON. openpyxl reads the workbooks back."""

import csv
import io
import json

import openpyxl
import pyarrow as pa
import pytest

from app.tables.replies.formats import ReplyFormat
from app.tables.replies.writing import write_reply
from schemas.routes import ROUTES
from tests.calls import answer
from tests.documents import EXAMPLES
from tests.tables import BOOK, CREDITS, ROUTE, TRADES, outcome, quoted_credit

FORMULA = "=SUM(A1:A9)"
BOND = {"id": "B", "type": "bond", "reference": "Flat", "maturity": "5Y"}
REQUEST = BOOK | {
    "credits": CREDITS
    | {"Short": quoted_credit(0.01), "Flat": {"type": "constant_hazard", "hazard_rate": 0.01, "recovery_rate": 0.4}},
    "trades": [TRADES[0] | {"id": FORMULA}, TRADES[1] | {"reference": "Short"}, BOND],
    "risk": True,
    "scenarios": [{"name": "wider", "spread_shift": 0.001}],
}
REPLY = answer(ROUTE, REQUEST)


def arrow_table(content):
    return pa.ipc.open_stream(content).read_all()


def test_csv_holds_the_trades_with_the_totals_and_warnings_in_its_first_row():
    rows = list(csv.DictReader(io.StringIO(outcome(REQUEST, accept=ReplyFormat.CSV).body.decode())))
    assert [row["id"] for row in rows] == [f"'{FORMULA}", "12E45", "B"]
    assert [float(row["value"]) for row in rows] == [trade["value"] for trade in REPLY["trades"]]
    assert float(rows[0]["risk.cs01_by_quote.1"]) == REPLY["trades"][0]["risk"]["cs01_by_quote"][1]
    assert (float(rows[0]["reply.value"]), rows[1]["reply.value"]) == (REPLY["value"], "")
    assert json.loads(rows[0]["reply.scenarios"]) == REPLY["scenarios"]
    assert json.loads(rows[0]["reply.warnings"]) == REPLY["warnings"] != []


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"risk": False},
        {"trades": [BOND]},
        {"trades": [*REQUEST["trades"], TRADES[1] | {"id": "old", "maturity": "2026-12-20"}], "allow_partial": True},
        {"credits": REQUEST["credits"] | {"Short": quoted_credit(0.2, 0.001)}},
        {"analytics": True},
    ],
    ids=["risk", "no risk", "no quotes", "matured", "failed", "analytics"],
)
def test_a_book_by_column_is_the_book_by_row(change):
    by_column = arrow_table(outcome(REQUEST | change, accept=ReplyFormat.ARROW).body)
    reply = answer(ROUTE, REQUEST | change)
    by_row = arrow_table(write_reply(ROUTE, reply, ReplyFormat.ARROW))
    assert by_column.to_pydict() == by_row.to_pydict()
    assert by_column["value"].to_pylist() == [trade["value"] for trade in reply["trades"]]
    rest = {member: value for member, value in reply.items() if member not in ("trades", "credits")}
    assert json.loads(by_column.schema.metadata[b"reply"]) == rest


def test_the_workbook_has_a_formatted_sheet_for_each_table_and_no_formula():
    content = outcome(REQUEST, accept=ReplyFormat.WORKBOOK).body
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    assert workbook.sheetnames == ["summary", "trades", "scenarios", "credits", "warnings"]
    assert dict(workbook["summary"].values)["value"] == pytest.approx(REPLY["value"], rel=1e-15)
    trades = workbook["trades"]
    assert (trades["A2"].value, trades["A2"].data_type, trades.freeze_panes) == (FORMULA, "s", "B2")
    assert (trades["B2"].value, trades["B2"].number_format) == (pytest.approx(REPLY["trades"][0]["value"]), "#,##0.00")
    assert workbook["warnings"]["C2"].value == REPLY["warnings"][0]["detail"]


def numbers_in(node):
    if isinstance(node, dict):
        return {number for name, value in node.items() if name != "calibrated" for number in numbers_in(value)}
    if isinstance(node, list | tuple):
        return {number for value in node for number in numbers_in(value)}
    return {float(f"{node:.9g}")} if type(node) in (int, float) else set()


@pytest.mark.parametrize("route", [route for route in ROUTES if route != ROUTE])
def test_every_route_replies_in_every_format_and_loses_no_figure(route):
    document = min((document for name, document in EXAMPLES.values() if name == route), key=lambda item: len(str(item)))
    if "paths" in document:
        document = document | {"paths": 512}
    reply = answer(route, document)
    workbook = openpyxl.load_workbook(io.BytesIO(write_reply(route, reply, ReplyFormat.WORKBOOK)))
    assert numbers_in(reply) <= numbers_in([list(sheet.values) for sheet in workbook])
    table = arrow_table(write_reply(route, reply, ReplyFormat.ARROW))
    assert numbers_in(reply) <= numbers_in([table.to_pydict(), json.loads(table.schema.metadata[b"reply"])])
    rows = list(csv.DictReader(io.StringIO(write_reply(route, reply, ReplyFormat.CSV).decode())))
    assert (len(rows), json.loads(rows[0]["reply.warnings"])) == (len(table), reply["warnings"])
