"""A huge body that is parsed in slices gets the answer, or the errors, of the same body parsed whole."""

import copy
import json
from functools import reduce
from operator import getitem

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.jobs import Job, MeteredExecutor, answered
from app.reading import parse_document
from benchmarks import workloads
from schemas.core.slices import Slices
from schemas.routes import ROUTES
from tests.tables import BOUNDS

RATINGS = ["A", "B", "C"]
HISTORIES = [
    {
        "id": f"É{name}",
        "events": [{"at": -9 + year, "rating": RATINGS[(name + year) % 3]} for year in range(1 + name % 4)],
    }
    for name in range(120)
]
ESTIMATE = {"states": [*RATINGS, "D"], "start": -10, "end": 0, "histories": HISTORIES}
BOOK = workloads.cds_book(2400, 1)
BOOK["trades"] = BOOK["trades"][:240]
BOOK["credits"]["N7"] = {"type": "constant_hazard", "hazard_rate": 0.02, "recovery_rate": 0.3}
BOOK["credits"]["N60"]["quotes"][2] = {"maturity": "2Y", "upfront": 0.001, "coupon": 0.01}
BOOK["credits"]["N61"] |= {"recovery_rate": 0.25, "convention": "textbook"}
CURVE = {"type": "hazard_curve", "pillars": [1, 5], "hazard_rates": [0.01, 0.02], "recovery_rate": 0.4}
BOOK["credits"] |= {f"N{name}": copy.deepcopy(CURVE) for name in range(20, 50)}
FIRMS = {
    "rates": {"type": "flat", "rate": 0.03},
    "horizon": 1,
    "firms": [{"equity_value": 50 + firm, "equity_volatility": 0.4, "debt": 80} for firm in range(120)],
}
REQUESTS = {"ratings/estimate": ESTIMATE, "portfolios/price": BOOK, "firms/calibrate": FIRMS}


@pytest.fixture
def both_ways(monkeypatch):
    def outcome(route, body):
        with answered(Job(route, body, BOUNDS), MeteredExecutor(BOUNDS.work_seconds)) as result:
            assert result.trace is None, result.trace
            return result.status, json.loads(result.body)

    def answers(route, body):
        with monkeypatch.context() as patch:
            patch.setattr("app.reading._SLOW_TO_PARSE_BYTES", 100)
            patch.setattr("app.reading._HEAVY_TO_PARSE_VALUES", 100)
            patch.setattr("app.outline._SLICE_VALUES", 90)
            patch.setattr("app.outline._BLOCK_BYTES", 1000)
            sliced = outcome(route, body)
            if sliced[0] == 200:
                assert any(isinstance(one, Slices) for one in parse_document(body, BOUNDS, ROUTES[route]).values())
        return sliced, outcome(route, body)

    return answers


def as_body(document):
    return json.dumps(document, indent=1, ensure_ascii=False).encode()


@pytest.mark.parametrize("route", REQUESTS)
def test_a_valid_body(both_ways, route):
    sliced, whole = both_ways(route, as_body(REQUESTS[route]))
    assert sliced == whole
    assert whole[0] == 200


@pytest.mark.parametrize(
    ("route", "path", "value"),
    [
        ("ratings/estimate", ("histories", 119, "events", 1, "at"), "soon"),
        ("ratings/estimate", ("histories", 119, "events", 1, "at"), True),
        ("ratings/estimate", ("histories", 119, "events", 1, "rating"), "Q"),
        ("ratings/estimate", ("histories", 119, "events", 1, "outlook"), None),
        ("ratings/estimate", ("histories", 119, "events", 1), []),
        ("ratings/estimate", ("histories", 60, "events"), []),
        ("ratings/estimate", ("histories", 60, "id"), "É3"),
        ("ratings/estimate", ("histories", 60), HISTORIES[3]),
        ("ratings/estimate", ("histories", 60), 5),
        ("ratings/estimate", ("histories",), {history["id"]: history for history in HISTORIES}),
        ("portfolios/price", ("trades", 239, "coupon"), "x"),
        ("portfolios/price", ("trades", 239, "reference"), "x"),
        ("portfolios/price", ("trades", 239, "id"), "T0"),
        ("portfolios/price", ("credits", "N100", "recovery_rate"), 40),
        ("portfolios/price", ("credits", "N100", "quotes", 7, "coupon"), 0.01),
        ("portfolios/price", ("credits", "N100", "quotes", 7, "par_spread"), 1.6),
        ("portfolios/price", ("credits", "N100", "quotes", 7, "maturity"), "7Y"),
        ("portfolios/price", ("credits", "N100", "quotes"), []),
        ("portfolios/price", ("credits", "N100", "interpolation"), "linear"),
        ("portfolios/price", ("credits", "N100", "currency"), "EUR"),
        ("portfolios/price", ("credits", ""), BOOK["credits"]["N0"]),
        ("portfolios/price", ("credits",), list(BOOK["credits"].values())),
        ("portfolios/price", ("credits", "N35", "pillars"), [True, 5]),
        ("portfolios/price", ("credits", "N35", "pillars"), [5, 1]),
        ("portfolios/price", ("credits", "N35", "hazard_rates"), []),
        ("firms/calibrate", ("firms", 119, "debt"), "x"),
    ],
)
def test_one_odd_value_late_in_the_body(both_ways, route, path, value):
    document = copy.deepcopy(REQUESTS[route])
    reduce(getitem, path[:-1], document)[path[-1]] = value
    sliced, whole = both_ways(route, as_body(document))
    assert sliced == whole


def test_a_name_that_is_given_twice_far_apart(both_ways):
    sliced, whole = both_ways("portfolios/price", as_body(BOOK).replace(b'"N100": {', b'"N3": {'))
    assert sliced == whole
    assert whole[1]["errors"][0]["code"] == "duplicate_key"


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 1), st.sampled_from([b"", b",", b"]", b"}", b'"', b"x", None]))
def test_a_body_that_is_damaged_anywhere(both_ways, share, replacement):
    """With None, the body is cut off there."""
    body = as_body(ESTIMATE)
    marks = [place for place, byte in enumerate(body) if byte in b'[]{},:"']
    place = marks[int(share * (len(marks) - 1))]
    damaged = body[:place] if replacement is None else body[:place] + replacement + body[place + 1 :]
    sliced, whole = both_ways("ratings/estimate", damaged)
    assert sliced == whole
