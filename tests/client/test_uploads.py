"""Files and frames go in, and the answer is that of the same request in JSON."""

import asyncio
import io
from datetime import date

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from credit_pricer_client import AsyncClient, Client, ServiceError, uploads
from tests.calls import answer

ROUTE = "portfolios/price"
MARKET = {
    "valuation_date": "2026-12-15",
    "rates": {"type": "flat", "rate": 0.035},
    "credits": {"NA": {"type": "constant_hazard", "hazard_rate": 0.02, "recovery_rate": 0.4}},
}
CDS = {"type": "cds", "reference": "NA", "side": "buy", "notional": 1e7, "coupon": 0.01}
TRADES = [
    CDS | {"id": "0017", "maturity": date(2031, 12, 20)},
    CDS | {"id": "0018", "maturity": date(2029, 6, 20), "side": "sell", "recovery_rate": 0.125},
]
COLUMNS = {member: [trade.get(member) for trade in TRADES] for member in TRADES[1]}
EXPECTED = answer(ROUTE, MARKET | {"trades": [trade | {"maturity": str(trade["maturity"])} for trade in TRADES]})
CSV = pl.DataFrame(COLUMNS).write_csv()

TABLES = {
    "bytes": CSV.encode,
    "text file": lambda: io.StringIO(CSV),
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "pandas with ids in the index": lambda: pd.DataFrame(COLUMNS).set_index("id"),
    "pandas with ids in both": lambda: pd.DataFrame(COLUMNS).set_index("id", drop=False),
    "pandas filtered": lambda: pd.DataFrame(COLUMNS, index=[7, 3]),
    "pandas typed": lambda: pd.DataFrame(COLUMNS).astype({"side": "category", "maturity": "datetime64[ns]"}),
    "pandas mixed": lambda: pd.DataFrame(COLUMNS | {"maturity": ["5Y", pd.Timestamp("2029-06-20")]}),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "polars lazy": lambda: pl.LazyFrame(COLUMNS).cast({"side": pl.Categorical}),
    "arrow": lambda: pa.table(COLUMNS),
}


@pytest.fixture(scope="module")
def client(service):
    with Client(service.url) as client:
        yield client


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_gives_the_answer_of_json(client, kind):
    assert client.price_portfolio(MARKET, tables={"trades": TABLES[kind]()}) == EXPECTED


def test_pandas_needs_no_pyarrow(client, monkeypatch):
    monkeypatch.setattr(uploads, "find_spec", lambda _: None)
    assert client.price_portfolio(MARKET, tables={"trades": TABLES["pandas typed"]()}) == EXPECTED


def test_the_labels_of_a_matrix_may_be_its_index(client):
    states, rows = ["A", "B", "D"], [[0.9, 0.08, 0.02], [0.1, 0.8, 0.1], [0.0, 0.0, 1.0]]
    reply = client.migrate_ratings({"horizons": [2]}, tables={"matrix": pd.DataFrame(rows, states, states)})
    expected = answer("ratings/migrate", {"horizons": [2], "states": states, "matrix": rows})
    assert reply["matrices"] == expected["matrices"]


def test_a_fault_names_the_file_and_a_format_settles_it(client, tmp_path):
    path = tmp_path / "book.csv"
    path.write_text(CSV.replace("2031-12-20", "03/04/2031").replace("2029-06-20", "05/06/2029"))
    with pytest.raises(ServiceError, match=r"book\.csv"):
        client.price_portfolio(MARKET, tables={"trades": path})
    assert client.price_portfolio(MARKET, tables={"trades": str(path)}, table_format={"date_order": "dmy"})["value"]


def test_both_clients_download_a_reply_and_inspect_tables(service, client):
    tables = {"trades": CSV.encode()}

    async def ask():
        async with AsyncClient(service.url) as awaited:
            file = await awaited.download(ROUTE, MARKET, "arrow", tables=tables)
            return file.content, await awaited.inspect_tables(ROUTE, MARKET, tables=tables)

    content = client.download(ROUTE, MARKET, "arrow", tables=tables).content
    inspection = client.inspect_tables(ROUTE, MARKET, tables=tables)
    assert pa.ipc.open_stream(content).read_all()["value"].to_pylist() == [row["value"] for row in EXPECTED["trades"]]
    assert [column["member"] for column in inspection["tables"][0]["columns"]] == list(COLUMNS)
    assert asyncio.run(ask()) == (content, inspection)


@pytest.mark.parametrize(
    ("request_", "options", "words"),
    [
        (MARKET | {"trades": pd.DataFrame(COLUMNS)}, {}, "tables="),
        (MARKET, {"tables": {"trades": TRADES}}, "Give a path"),
        (MARKET, {"table_format": {"decimal": ","}}, "none was given"),
    ],
)
def test_a_table_in_the_wrong_place_is_explained(client, request_, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        client.price_portfolio(request_, **options)
