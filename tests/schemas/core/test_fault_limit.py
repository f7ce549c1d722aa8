"""Validation reports up to 100 faults at their true places, and builds no more than that."""

import json

import pytest
from pydantic import ValidationError

from app import reading
from app.outline import Outline
from app.problems import ProblemError
from app.settings import Settings
from schemas.core.faults import RefusedError
from schemas.routes import ROUTES

MARKET = {"rates": {"type": "flat", "rate": 0.03}}
CREDIT = {"type": "constant_hazard", "hazard_rate": 0.01}
TRADE = {"id": "T", "type": "cds", "reference": "A", "side": "buy", "notional": 1, "coupon": 0.01, "maturity": 5}
MANY = 3000


def faults(route, document):
    with pytest.raises(RefusedError) as caught:
        ROUTES[route].read(document)
    return caught.value.errors


@pytest.mark.parametrize(
    ("route", "document"),
    [
        ("portfolios/price", {"trades": [{"type": "cds"}] * MANY}),
        ("portfolios/price", {"trades": [{"type": "cds", f"member {index}": 1} for index in range(MANY)]}),
        ("portfolios/price", {"credits": {str(index): {"type": "cds_quotes"} for index in range(MANY)}}),
        ("cva/simulate-batch", {"netting_sets": [{"trades": [{"type": "swap"}] * 60}] * 60}),
        ("ratings/estimate", {"histories": [{"events": [{}] * 60}] * 60}),
        ("ratings/migrate", {"matrix": [["x"] * 60] * 60}),
    ],
)
def test_no_more_faults_are_built_than_are_reported(route, document):
    with pytest.raises(ValidationError) as caught:
        ROUTES[route].model_validate(document)
    assert 100 <= caught.value.error_count() < 110


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_stops_at_a_hundred_unknown_members(route):
    with pytest.raises(ValidationError) as caught:
        ROUTES[route].model_validate({f"member {index}": 1 for index in range(MANY)})
    assert 100 <= caught.value.error_count() < 120


def test_scattered_faults_all_come_at_once_with_their_places():
    places = [0, 1, 999, 1000, 1002, 10_000, 10_004]
    trades = [TRADE | {"coupon": "{x}"} if place in places else TRADE for place in range(10_005)]
    credits = {f"N{place}": CREDIT | {"hazard_rate": -1} if place in places else CREDIT for place in range(1003)}
    errors = faults("portfolios/price", MARKET | {"credits": credits, "trades": trades})
    assert [error.pointer for error in errors] == [
        *(f"/credits/N{place}/hazard_rate" for place in places[:5]),
        *(f"/trades/{place}/coupon" for place in places),
    ]
    assert (errors[-1].code, "got '{x}'" in errors[-1].detail) == ("not_a_number", True)


def test_a_huge_invalid_body_is_refused_from_its_first_entries(monkeypatch):
    parsed_sizes = []
    parse = reading.parse
    monkeypatch.setattr(reading, "parse", lambda text: parsed_sizes.append(len(text)) or parse(text))
    history = json.dumps({"id": 'a"]\\', "events": [{"a": 1}] * 12})
    body = f'{{"histories": [{",".join([history] * 80_000)}], "states": ["A", "D"]}}'.encode()
    with pytest.raises(RefusedError, match="/histories/0/events/0/a"):
        reading.parse_document(body, Settings().bounds, ROUTES["ratings/estimate"])
    assert max(parsed_sizes) < len(body) / 20


def test_the_shortened_text_holds_the_first_entries_and_the_other_members():
    document = {"a": [[index, '"],{'] for index in range(40_000)], "b": 1, "c": dict.fromkeys(map(str, range(60_000)))}
    outline = Outline(json.dumps(document).encode())
    short = json.loads(outline.shortened(outline.largest_members))
    assert short["b"] == 1
    assert 0 < len(short["a"]) < 40_000
    assert short["a"] == document["a"][: len(short["a"])]
    assert 0 < len(short["c"]) < 60_000


def test_a_root_with_too_many_members_is_refused_unparsed(monkeypatch):
    monkeypatch.setattr(reading, "parse", lambda _: pytest.fail("It was parsed."))
    body = json.dumps(dict.fromkeys(map(str, range(400_000)))).encode()
    with pytest.raises(ProblemError, match="400,000 entries"):
        reading.parse_document(body, Settings().bounds)


@pytest.mark.parametrize("coupon", [float("nan"), float("inf"), -0.01, 2.5])
def test_one_bad_number_in_a_column_of_good_ones_is_found(coupon):
    trades = [TRADE | {"coupon": value} for value in (0.01, coupon, 0.05)]
    (error,) = faults("portfolios/price", MARKET | {"credits": {"A": CREDIT}, "trades": trades})
    assert error.pointer == "/trades/1/coupon"
