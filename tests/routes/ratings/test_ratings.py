import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import norm

from tests.calls import answer, refusal

STATES = ["A", "B", "C", "D"]
GENERATOR = np.array([[-0.11, 0.09, 0.018, 0.002], [0.06, -0.17, 0.09, 0.02], [0.01, 0.12, -0.28, 0.15], [0, 0, 0, 0]])
MATRIX = expm(GENERATOR)
CREDIT = {"type": "rating", "rating": "B", "states": STATES, "generator": GENERATOR.tolist()}
RATES = {"type": "flat", "rate": 0.03}
NO_GENERATOR = [[0.9, 0.1, 0, 0], [0.05, 0.85, 0.09, 0.01], [0, 0.1, 0.7, 0.2]]


def codes(reply):
    return [(warning["code"], warning["pointer"]) for warning in reply["warnings"]]


def survival_with_default_scaled(scale, years):
    """Feynman–Kac: the chain migrates as before, and is killed at the scaled rates."""
    return expm(years * (GENERATOR[:3, :3] + (1 - scale) * np.diag(GENERATOR[:3, 3]))).sum(axis=1)


def test_a_printed_table_gives_back_its_generator():
    withdrawn = np.array([[0.03], [0.06], [0.1]])
    table = 100 * np.hstack((MATRIX[:3] * (1 - withdrawn), withdrawn))
    table[1] *= 1.001
    request = {"states": STATES, "matrix": table.tolist(), "percent": True, "withdrawn_column": True}
    reply = answer("ratings/migrate", request | {"horizons": ["6M", 7]})
    assert np.array(reply["generator"]) == pytest.approx(GENERATOR, abs=1e-12)
    assert reply["default_probabilities"][1] == pytest.approx(expm(7 * GENERATOR)[:, 3])
    assert codes(reply) == [("rounded_row", "/matrix/1")]
    assert reply["repair_distance"] is None


def test_thresholds_cut_a_normal_return_into_the_rows_probabilities():
    reply = answer("ratings/migrate", {"states": STATES, "generator": GENERATOR.tolist(), "horizons": [1, 0]})
    for thresholds, row in zip(reply["thresholds"][0], MATRIX[:3], strict=True):
        assert -np.diff(norm.cdf([np.inf, *thresholds, -np.inf])) == pytest.approx(row)
    assert reply["thresholds"][1] == [[None] * 3] * 3


@pytest.mark.parametrize("repair", ["diagonal", "weighted", "nearest"])
def test_a_repair_gives_a_generator_and_says_how_far_it_moved(repair):
    reply = answer("ratings/migrate", {"states": STATES, "matrix": NO_GENERATOR, "repair": repair})
    generator = np.array(reply["generator"])
    assert generator[~np.eye(4, dtype=bool)].min() == 0
    assert generator.sum(axis=1) == pytest.approx(0, abs=1e-15)
    assert reply["repair_distance"] == pytest.approx(np.abs(expm(generator)[:3] - NO_GENERATOR).max())
    assert codes(reply) == [("repaired_generator", "/matrix")]


def test_whole_years_are_powers_of_the_matrix_unless_a_repair_is_asked_for_or_needed():
    request = {"states": STATES, "matrix": NO_GENERATOR, "horizons": [1, 2]}
    reply = answer("ratings/migrate", request)
    assert [by_state[0] for by_state in reply["default_probabilities"]] == pytest.approx([0, 0.1 * 0.01])
    assert codes(reply) == [("repaired_generator", "/matrix")]
    assert answer("ratings/migrate", request | {"repair": None}) == reply
    for members in {"repair": "diagonal"}, {"horizons": [1, 0.5]}:
        repaired = answer("ratings/migrate", request | members)
        assert np.array(repaired["matrices"][0]) == pytest.approx(expm(np.array(reply["generator"])))


def test_a_matrix_without_a_logarithm_serves_whole_years_only():
    request = {"states": ["A", "B", "D"], "matrix": [[0.2, 0.8, 0], [0.7, 0.2, 0.1]]}
    reply = answer("ratings/migrate", request | {"horizons": [2]})
    assert reply["generator"] is None
    assert reply["default_probabilities"][0] == pytest.approx([0.08, 0.12, 1])
    assert refusal("ratings/migrate", request | {"horizons": [0.5]})["code"] == "no_generator"


@pytest.mark.parametrize(
    ("members", "pointer", "words"),
    [
        ({"matrix": [[0.9, 0.1, 0], [0.1, 0.9, 0.08]]}, "/matrix/1", "'B' sums to 1.08"),
        ({"matrix": [[90, 10, 0], [10, 85, 5]]}, "/matrix/0", "percent"),
        ({"matrix": [[0.9, 0.05, 0, 0.05], [0, 0.9, 0.1, 0]]}, "/matrix/0", "withdrawn_column"),
        ({"matrix": [[1, 0, 0], [0, 1, 0], [0, 0.5, 0.5]]}, "/matrix/2", "no name can leave"),
        ({"matrix": [[1, 0, 0, 0], [0, 0, 0, 1]], "withdrawn_column": True}, "/matrix/1", "withdrawn"),
        ({"matrix": []}, "/matrix", "0 rows"),
        ({"generator": [[0, 0.1, -0.1], [0, 0, 0]]}, "/generator/0/2", "negative"),
        ({"generator": [[0.9, 0.1, 0], [0, 0, 0]]}, "/generator/0", "sums to 1"),
        ({"generator": [], "matrix": []}, "/generator", "not both"),
        ({"states": ["A", "A", "D"]}, "/states/1", "already"),
        ({}, "/matrix", "generator"),
    ],
)
def test_a_bad_table_is_pointed_at(members, pointer, words):
    error = refusal("ratings/migrate", {"states": ["A", "B", "D"]} | members)
    assert error["pointer"] == pointer
    assert words in error["detail"]


@pytest.mark.parametrize("method", ["analytic", "pde", "monte_carlo"])
def test_recovery_of_market_value_scales_each_ratings_default_rate(method):
    claim = {"maturity": 10, "promised_payoff": 1, "recovery_at_default": {"type": "market_value", "fraction": 0.6}}
    reply = answer("claims/price", {"rates": RATES, "credit": CREDIT, "claim": claim, "method": {"type": method}})
    expected = np.exp(-0.3) * survival_with_default_scaled(0.4, 10)[1]
    assert reply["price"] == pytest.approx(expected, abs=1e-9 + 4 * (reply["standard_error"] or 0))


def test_recovery_of_face_value_matches_the_resolvent():
    claim = {"maturity": 10, "recovery_at_default": 1}
    killed = GENERATOR[:3, :3] - 0.03 * np.eye(3)
    expected = np.linalg.solve(killed, (expm(10 * killed) - np.eye(3)) @ GENERATOR[:3, 3])[1]
    reply = answer("claims/price", {"rates": RATES, "credit": CREDIT, "claim": claim})
    assert reply["price"] == pytest.approx(expected, abs=1e-12)


def history(name, *events):
    return {"id": name, "events": [{"at": at, "rating": rating} for at, rating in events]}


def simulated_histories(count, years):
    """Names enter over the first half of the window, and are withdrawn at a rate of 5% a year."""
    random = np.random.default_rng(5)
    for name in range(count):
        time, state, events = random.uniform(-2, years / 2), random.integers(3), []
        while time < years:
            events.append((time, [*STATES, "NR"][state]))
            if state >= 3:
                break
            rates = np.append(np.maximum(GENERATOR[state], 0), 0.05)
            time, state = time + random.exponential(1 / rates.sum()), random.choice(5, p=rates / rates.sum())
        yield history(str(name), *events)


def test_both_estimators_recover_a_known_generator():
    request = {"states": STATES, "histories": list(simulated_histories(6000, 10)), "start": 0, "end": 10}
    for estimator, member, truth in ("duration", "generator", GENERATOR), ("cohort", "matrix", MATRIX):
        reply = answer("ratings/estimate", request | {"estimator": estimator})
        errors = np.array(reply["standard_errors"])
        assert (np.abs(reply[member] - truth) <= 4 * errors + 1e-15).all()
        assert errors.max() < 0.01
        assert np.array(reply["generator"]) == pytest.approx(GENERATOR, abs=0.02)


def test_late_entries_withdrawals_and_leap_years_are_counted_as_by_hand():
    histories = [
        history("stays", ("2019-05-01", "A"), ("2020-06-01", "A")),
        history("moves on the anniversary", ("2021-01-01", "B"), ("2020-01-01", "A")),
        history("late, defaults, withdrawn", ("2020-12-01", "B"), ("2021-02-01", "D"), ("2021-03-01", "WR")),
        history("withdrawn and back", ("2020-01-01", "B"), ("2020-01-11", "NR"), ("2021-12-22", "A")),
    ]
    request = {"valuation_date": "2024-01-01", "states": ["A", "B", "D"], "histories": histories}
    request |= {"start": "2020-01-01", "end": "2022-01-01"}
    cohort = answer("ratings/estimate", request | {"estimator": "cohort"})
    assert cohort["transition_counts"] == [[2, 1, 0], [0, 1, 1], [0, 0, 0]]
    assert cohort["generator"] is None
    assert codes(cohort) == [("no_generator", "/estimator")]
    duration = answer("ratings/estimate", request)
    assert duration["transition_counts"] == [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
    assert duration["time_at_risk"] == pytest.approx(np.array([731 + 366 + 10, 365 + 62 + 10, 0]) / 365)


@pytest.mark.parametrize(
    ("events", "pointer"),
    [
        ([(0, "A"), (1, "D"), (2, "B")], "/histories/0/events/2/rating"),
        ([(0, "A"), (0, "B")], "/histories/0/events/1/at"),
        ([(0, "A"), (1, "b")], "/histories/0/events/1/rating"),
        ([(0, "A"), ("2020-01-01", "B")], "/histories/0/events/1/at"),
        ([(0, "A")], "/states/1"),
    ],
)
def test_a_bad_history_is_pointed_at(events, pointer):
    request = {"states": ["A", "B", "D"], "histories": [history("x", *events)], "start": 0, "end": 3}
    assert refusal("ratings/estimate", request)["pointer"] == pointer


def revalued(bond, **members):
    return answer("ratings/revalue", {"rates": RATES, "credit": CREDIT, "bond": bond, "horizon": 1} | members)


def test_values_by_rating_are_the_prices_of_the_shorter_bond_plus_the_coupon():
    bond = {"maturity": 5, "coupon": 0.06, "frequency": 1, "recovery_rate": 0.4}
    reply = revalued(bond)
    shorter = {"rates": RATES, "bond": bond | {"maturity": 4}}
    prices = [answer("bonds/price", shorter | {"credit": CREDIT | {"rating": state}})["value"] for state in "ABC"]
    assert reply["values"] == pytest.approx([*np.add(prices, 6), 40], abs=1e-9)
    assert reply["probabilities"] == pytest.approx(MATRIX[1])
    reply = revalued(bond, confidence=0.95)
    assert reply["value_at_risk"] == pytest.approx(reply["expected_value"] - reply["values"][2])
    tail = (MATRIX[1, 3] * 40 + (0.05 - MATRIX[1, 3]) * reply["values"][2]) / 0.05
    assert reply["expected_shortfall"] == pytest.approx(reply["expected_value"] - tail)


def test_under_treasury_recovery_the_discounted_mean_is_todays_price():
    reply = revalued({"maturity": 5, "recovery_rate": 0.4, "recovery_scheme": "treasury_value"})
    assert reply["expected_value"] * np.exp(-0.03) == pytest.approx(reply["value"], abs=1e-10)


def test_a_multiplier_moves_the_values_and_not_the_probabilities():
    reply = revalued({"maturity": 5, "recovery_rate": 0.4, "recovery_scheme": "market_value"}, hazard_multiplier=3)
    values = 100 * np.exp(-0.12) * survival_with_default_scaled(3 * 0.6, 4)
    assert reply["values"] == pytest.approx([*values, 0.4 * values[1]])
    assert reply["probabilities"] == pytest.approx(MATRIX[1])
