"""A reply as tables and as frames."""

import json
from collections import Counter

import pytest

from app.examples import examples_of
from credit_pricer_client import frames_of, tables_of
from schemas.routes import ROUTES
from tests.calls import answer

BOOK_REPLY = {
    "warnings": [],
    "value": None,
    "risk": {"cs01": 7.5},
    "credits": {"Bank": {"value": 1.5, "calibrated": {"type": "hazard_curve", "pillars": [1]}}},
    "trades": [
        {"id": "0017", "value": 1.5, "risk": {"cs01": 7.5, "cs01_by_quote": [2.5, 5.0]}, "error": None},
        {"id": "0018", "value": None, "risk": None, "error": {"code": "no_fit"}},
    ],
}


def test_a_book_is_laid_out_with_dotted_headings_and_ids_in_its_inner_tables():
    assert tables_of(BOOK_REPLY) == {
        "summary": {"value": [None], "risk.cs01": [7.5]},
        "credits": {"name": ["Bank"], "value": [1.5]},
        "trades": {
            "id": ["0017", "0018"],
            "value": [1.5, None],
            "risk.cs01": [7.5, None],
            "error.code": [None, "no_fit"],
        },
        "trades.risk.cs01_by_quote": {"trades.id": ["0017", "0017"], "index": [0, 1], "cs01_by_quote": [2.5, 5.0]},
    }


def test_series_run_side_by_side_and_matrices_are_stacked():
    reply = {
        "names": ["A", "B"],
        "times": [1, 2],
        "profile": {"times": [3], "cva": [4]},
        "matrices": [[[5, 6]], [[7, 8]]],
    }
    assert tables_of(reply) == {
        "names": {"index": [0, 1], "names": ["A", "B"]},
        "times": {"index": [0, 1], "times": [1, 2]},
        "profile": {"index": [0], "times": [3], "cva": [4]},
        "matrices": {"index": [0, 1], "row": [0, 0], "0": [5, 7], "1": [6, 8]},
    }


def numbers_in(node):
    if isinstance(node, dict):
        return numbers_in([value for name, value in node.items() if name != "calibrated"])
    if isinstance(node, list):
        return [number for item in node for number in numbers_in(item)]
    return [node] if isinstance(node, float) else []


@pytest.mark.parametrize("route", ROUTES)
def test_each_figure_of_a_reply_is_in_the_tables_once(route):
    reply = answer(route, json.loads(min(examples_of(route).values(), key=len)))
    assert Counter(numbers_in(tables_of(reply))) == Counter(numbers_in(reply))


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_frames_come_in_the_library_asked_for(library):
    quotes = [{"maturity": "5Y", "spread": 1}, {"maturity": 7, "spread": 0.5}]
    frames = frames_of(BOOK_REPLY | {"quotes": quotes}, library)
    assert type(frames["trades"]).__module__.startswith(library)
    assert [str(cell) for cell in frames["trades"]["id"]] == ["0017", "0018"]
    assert frames["quotes"]["spread"].to_numpy().tolist() == [1, 0.5]
