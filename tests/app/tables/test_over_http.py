"""Forms and Accept on a running service, and the same through the command line."""

import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from app.cli import main
from app.tables.replies.formats import ReplyFormat
from tests.app.tables.test_saving import CLEAN, TEXT
from tests.tables import BOOK, TRADES

PATH = "/v1/portfolios/price"


def form(text=TEXT, **parts):
    return {"request": (None, json.dumps(BOOK)), "trades": ("book.xlsx", text.encode())} | parts


def test_a_form_gets_the_answer_of_its_json_whatever_the_file_is_called(client):
    assert client.post(PATH, files=form()).json() == CLEAN


def test_json_that_is_labelled_as_a_form_is_still_json(client):
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    assert client.post(PATH, content=json.dumps(BOOK | {"trades": TRADES}), headers=headers).json() == CLEAN


@pytest.mark.parametrize(
    ("parts", "status", "words"),
    [
        ({"trade": ("a", b"1")}, 422, "Did you mean 'trades'"),
        ({"request": (None, "{")}, 400, "In the part 'request'"),
        ({"format": (None, '{"date_ordr": "dmy"}')}, 422, "Did you mean 'date_order'"),
    ],
)
def test_a_bad_form_gets_a_problem(client, parts, status, words):
    response = client.post(PATH, files=form(**parts), headers={"Accept": "text/csv"})
    assert (response.status_code, words in response.json()["detail"]) == (status, True)


@pytest.mark.parametrize(
    ("accept", "media_type", "start"),
    [
        ("text/csv", ReplyFormat.CSV, b'"id"'),
        (f"*/*;q=0.1, {ReplyFormat.WORKBOOK}", ReplyFormat.WORKBOOK, b"PK"),
        (f"application/json;q=0.5, {ReplyFormat.ARROW}", ReplyFormat.ARROW, b"\xff\xff"),
        ("application/json, text/csv", ReplyFormat.JSON, b"{"),
        ("text/csv;q=0, text/html", ReplyFormat.JSON, b"{"),
    ],
)
def test_accept_chooses_the_format(client, accept, media_type, start):
    response = client.post(PATH, json=BOOK | {"trades": TRADES}, headers={"Accept": accept})
    assert response.headers["content-type"].partition(";")[0] == media_type
    assert response.content.startswith(start)


def test_inspection_lists_the_trades_terms_on_request(client):
    terms = client.post("/v1/tables/inspect?terms=true", files=form()).json()["terms"]
    for member in ("id", "reference", "maturity"):
        assert terms[member] == [trade[member] for trade in TRADES]
    assert client.post("/v1/tables/inspect", files=form()).json()["terms"] is None
    assert client.post("/v1/tables/inspect?terms=true", files=form("id,type\n1,cds")).json()["terms"] is None
    assert client.post("/v1/tables/inspect?terms=maybe", files=form()).status_code == 422


def test_inspection_shows_the_columns_of_a_refused_file_and_takes_a_correction(client):
    text = TEXT.replace("notional", "Size").replace("coupon", "Coupon (%)")
    inspection = client.post("/v1/tables/inspect", files=form(text)).json()
    columns = {column["heading"]: column for column in inspection["tables"][0]["columns"]}
    assert (columns["Size"]["left_out"], columns["Size"]["samples"]) == (True, ["1250000.5", "3000000"])
    assert (columns["Coupon (%)"]["member"], columns["Coupon (%)"]["unit"]) == ("coupon", "%")
    assert [error["pointer"] for error in inspection["errors"]] == ["/trades/0/notional"]
    correction = (None, json.dumps({"columns": {"trades:Size": "notional"}}))
    assert client.post("/v1/tables/inspect", files=form(text, format=correction)).json()["errors"] == []


def test_the_command_gives_the_same_file_here_and_through_a_service(service, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = CliRunner().invoke
    assert run(main, ["samples", "."]).exit_code == 0
    command = ["run", "portfolios/price", "market.json", "--table", "trades=book.xlsx", "--table", "credits=quotes.csv"]
    assert run(main, [*command, "--output", "here.xlsx"]).exit_code == 0
    assert run(main, [*command, "--output", "there.xlsx", "--url", service.url]).exit_code == 0
    assert (tmp_path / "here.xlsx").read_bytes() == (tmp_path / "there.xlsx").read_bytes()
    assert "would overwrite" in run(main, [*command, "--output", "book.xlsx"]).output
    assert run(main, [*command, "--format", '{"sheets": {"trades": "None"}}']).exit_code == 1


def test_the_libraries_for_tables_are_not_loaded_at_the_start():
    code = "import sys, app.main; sys.exit(bool({'pyarrow', 'python_calamine', 'xlsxwriter'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
