"""Tables and histories as agencies deliver them. The expected values are ratios worked by hand."""

import numpy as np
import pytest

from schemas import ROUTES, RefusedError
from tests.calls import answer, refusal
from tests.routes.ratings.test_ratings import RATES, codes, history

ROWS = [[88, 6, 1, 5], [4, 80, 6, 10]]
DEFAULT_PROBABILITIES = [1 / 95, 6 / 90, 1]
TABLE = {"states": ["A", "B", "D", "NR"], "percent": True, "matrix": ROWS}


@pytest.mark.parametrize("label", ["NR", "wr", "N.R.", "NR/WR", "Not rated", "Rating withdrawn"])
@pytest.mark.parametrize("more_rows", [[], [[0, 0, 100, 0]], [[0, 0, 100, 0], [0, 0, 0, 100]]])
@pytest.mark.parametrize("withdrawn_column", [False, True])
def test_a_last_state_named_like_a_withdrawn_rating_is_not_default(label, more_rows, withdrawn_column):
    table = {"states": ["A", "B", "D", label], "matrix": ROWS + more_rows, "withdrawn_column": withdrawn_column}
    reply = answer("ratings/migrate", TABLE | table)
    assert reply["states"] == ["A", "B", "D"]
    assert reply["default_probabilities"][0] == pytest.approx(DEFAULT_PROBABILITIES)
    assert codes(reply) == [("withdrawn_state", "/states/3")]


@pytest.mark.parametrize("more_rows", [[], [[0, 0, 0, 100]]])
def test_a_withdrawn_column_may_stand_before_default(more_rows):
    table = {"states": ["A", "B", "WR", "Def"], "matrix": [[88, 6, 5, 1], [4, 80, 10, 6], *more_rows]}
    assert answer("ratings/migrate", TABLE | table)["default_probabilities"][0] == pytest.approx(DEFAULT_PROBABILITIES)


def test_withdrawals_in_a_generator_only_end_the_observation():
    reply = answer("ratings/migrate", {"states": ["A", "D", "NR"], "generator": [[-0.07, 0.02, 0.05]]})
    assert reply["default_probabilities"][0][0] == pytest.approx(-np.expm1(-0.02))


def test_a_rating_credit_reads_the_table_alike():
    credit = TABLE | {"type": "rating", "rating": "A"}
    request = {"rates": RATES, "credit": credit, "points": [1]}
    assert answer("curves/credit", request)["default_probabilities"] == pytest.approx([1 / 95])
    assert answer("curves/credit", request | {"credit": credit | {"rating": "D"}})["default_probabilities"] == [1]
    assert refusal("curves/credit", request | {"credit": credit | {"rating": "NR"}})["code"] == "withdrawn_rating"
    bond = {"maturity": 3, "recovery_rate": 0.4}
    revalued = answer("ratings/revalue", {"rates": RATES, "credit": credit, "bond": bond, "horizon": 1})
    assert revalued["states"] == ["A", "B", "D"]
    assert revalued["probabilities"] == pytest.approx(np.array([88, 6, 1]) / 95)


@pytest.mark.parametrize(
    "table", [{"matrix": [[0.9, 0.06, 0.04], [0, 1, 0]]}, {"generator": [[-0.1, 0.06, 0.04], [0, 0, 0]]}]
)
def test_another_absorbing_state_draws_a_warning(table):
    assert codes(answer("ratings/migrate", {"states": ["A", "D", "Other"]} | table)) == [
        ("absorbing_state", "/states/1")
    ]


GOOD = [history("falls", (0, "A"), (2, "B"), (4, "D")), history("leaves", (0, "A"), (3, "NR"))]
BAD = [
    history("torn", (0, "A"), (1, "A"), (1, "B")),
    history("risen", (0, "B"), (1, "D"), (2, "B")),
    history("misspelt", (0, "AA")),
    history("twin", (0, "A")),
    history("twin", (0, "B")),
]
WINDOW = {"states": ["A", "B", "D"], "start": 0, "end": 6}
GENERATOR = np.array([[-0.2, 0.2, 0], [0, -0.5, 0.5], [0, 0, 0]])


def errors_of(request):
    with pytest.raises(RefusedError) as caught:
        ROUTES["ratings/estimate"].read(request).answer()
    return caught.value.errors


def test_an_estimate_does_not_count_a_withdrawal_as_a_default():
    reply = answer("ratings/estimate", WINDOW | {"states": ["A", "B", "D", "NR"], "histories": GOOD})
    assert np.array(reply["generator"]) == pytest.approx(GENERATOR)


def test_an_estimate_warns_of_a_rating_that_no_name_left():
    reply = answer("ratings/estimate", WINDOW | {"states": ["A", "B", "D", "Other"], "histories": GOOD})
    assert codes(reply) == [("absorbing_state", "/states/2")]


def test_exact_repeats_count_once():
    repeated = [history("falls", (2, "B"), (0, "A"), (4, "D"), (2, "B"), (4, "D")), GOOD[1], GOOD[1]]
    reply = answer("ratings/estimate", WINDOW | {"histories": repeated})
    assert np.array(reply["generator"]) == pytest.approx(GENERATOR)
    assert reply["warnings"] == []


def test_all_bad_histories_are_named_at_once():
    errors = errors_of(WINDOW | {"histories": GOOD + BAD})
    assert [error.pointer.removeprefix("/histories/") for error in errors] == [
        "2/events/2/at",
        "3/events/2/rating",
        "4/events/0/rating",
        "5/id",
        "6/id",
    ]
    assert all(repr(bad["id"]) in error.detail for bad, error in zip(BAD, errors, strict=True))


def test_more_bad_histories_than_a_refusal_holds_are_still_all_named():
    errors = errors_of(WINDOW | {"histories": [BAD[0] | {"id": f"name {index}"} for index in range(250)]})
    details = " ".join(error.detail for error in errors)
    assert len(errors) == 100
    assert all(f"'name {index}'" in details for index in range(250))


@pytest.mark.parametrize("estimator", ["duration", "cohort"])
def test_allow_partial_leaves_the_bad_histories_out(estimator):
    request = WINDOW | {"estimator": estimator, "allow_partial": True}
    reply = answer("ratings/estimate", request | {"histories": BAD + GOOD})
    assert reply["matrix"] == answer("ratings/estimate", request | {"histories": GOOD})["matrix"]
    assert [left["id"] for left in reply["left_out"]] == [bad["id"] for bad in BAD]
    assert ("histories_left_out", "/histories") in codes(reply)
    assert len(errors_of(request | {"histories": BAD})) == len(BAD)


def test_a_reply_of_tens_of_millions_of_numbers_is_refused_before_the_work():
    request = {"states": [f"R{index}" for index in range(100)], "matrix": [], "horizons": [1] * 2000}
    assert refusal("ratings/migrate", request)["pointer"] == "/horizons"
