import numpy as np
import pytest

from tests.calls import answer, refusal
from tests.routes.pools import CONTRACT, CREDITS, DATED, cds, flat, per_basis_point, wider

GAUSSIAN = {"type": "gaussian", "correlation": 0.4}
SIMULATION = {"type": "monte_carlo", "paths": 60_000}
MERTON = {"type": "merton", "asset_value": 100, "asset_volatility": 0.3, "debt_maturity": 5}


def request(rank=1, credits=CREDITS, terms=None, **members):
    basket = CONTRACT | {"references": list(credits), "rank": rank} | (terms or {})
    return DATED | {"credits": credits, "basket": basket, "dependence": GAUSSIAN} | members


def price(*arguments, **members):
    return answer("baskets/price", request(*arguments, **members))


@pytest.mark.parametrize("correlation", [0, 0.4, 0.95])
def test_the_protection_legs_of_all_ranks_add_up_to_the_single_names(correlation):
    ranks = [price(rank, dependence=GAUSSIAN | {"correlation": correlation}) for rank in range(1, 6)]
    singles = [cds(credit) for credit in CREDITS.values()]
    for leg, tolerance in (("protection_leg", 50), ("premium_leg", 0.1)):
        assert sum(one[leg] for one in ranks) == pytest.approx(sum(one[leg] for one in singles), abs=tolerance)


def test_the_protection_legs_of_distressed_names_add_up_too():
    credits = {"x": flat(1, 0.8), "y": flat(3, 0.05), "z": flat(40, 0.5)}
    ranks = sum(price(rank, credits)["protection_leg"] for rank in (1, 2, 3))
    assert ranks == pytest.approx(sum(cds(credit)["protection_leg"] for credit in credits.values()), abs=20)


def test_the_first_of_independent_names_is_one_name_with_their_total_hazard_and_mean_recovery():
    reply = price(credits={"x": flat(0.02, 0.1), "y": flat(0.06, 0.5)}, dependence=None)
    expected = cds(flat(0.08, 0.4))
    for name in ("value", "accrued", "upfront", "par_spread"):
        assert reply[name] == pytest.approx(expected[name], rel=1e-8)


@pytest.mark.parametrize("rank", [1, 3])
def test_a_simulation_agrees_with_the_formula(rank):
    simulated = price(rank, method=SIMULATION)
    assert simulated["value"] == pytest.approx(price(rank)["value"], abs=4 * simulated["standard_error"])
    assert simulated["standard_error"] < 20_000


def test_firms_that_default_on_one_day_are_separate_defaults():
    firms = {"x": MERTON | {"debt": 80, "recovery_rate": 0.1}, "y": MERTON | {"debt": 110, "recovery_rate": 0.7}}
    in_years = {"terms": {"maturity": 5}, "valuation_date": None}
    first, second = (price(rank, firms, **in_years) for rank in (1, 2))
    singles = [cds(firm, valuation_date=None, cds=CONTRACT | {"maturity": 5}) for firm in firms.values()]
    total = sum(single["protection_leg"] for single in singles)
    assert first["protection_leg"] + second["protection_leg"] == pytest.approx(total, abs=200)
    simulated = price(2, firms, **in_years, method=SIMULATION)
    assert simulated["value"] == pytest.approx(second["value"], abs=4 * simulated["standard_error"])


def test_risk_matches_a_bump_and_the_basket_that_is_left():
    reply = price(2, risk=True)
    bumped = per_basis_point(lambda bump: price(2, CREDITS | {"d": wider(CREDITS["d"], bump)})["value"])
    rest = price(1, {name: CREDITS[name] for name in "abce"})
    assert reply["risk"]["credits"]["d"]["cs01"] == pytest.approx(bumped, rel=1e-4)
    assert reply["risk"]["credits"]["d"]["jump_to_default"] == pytest.approx(rest["value"] - reply["value"], abs=5)
    first = price(1, risk=True)
    assert first["risk"]["credits"]["d"]["jump_to_default"] == pytest.approx(7e6 - first["accrued"] - first["value"])


def test_simulated_risk_is_near_the_formulas():
    credits = {name: CREDITS[name] for name in "bcd"}
    matrix = {"type": "gaussian", "correlation_matrix": (0.4 + 0.6 * np.eye(3)).tolist()}
    simulated = price(1, credits, dependence=matrix, risk=True)
    assert simulated["method"] == "monte_carlo"
    assert simulated["risk"]["cs01"] == pytest.approx(price(1, credits, risk=True)["risk"]["cs01"], rel=0.06)


def test_a_name_that_has_defaulted_counts_towards_the_rank():
    credits = CREDITS | {"gone": {"type": "defaulted"}}
    assert price(2, credits)["value"] == pytest.approx(price(1)["value"])
    ended = price(1, credits)
    assert (ended["value"], ended["par_spread"], ended["warnings"][0]["code"]) == (0, None, "already_triggered")


def test_hull_and_whites_baskets():
    """Hull and White (2004), as listed in QuantLib's tests: whole basis points, from a coarse quadrature."""
    credits = {str(name): flat(0.01) for name in range(10)}
    market = {"valuation_date": None, "rates": {"type": "flat", "rate": 0.05}, "terms": {"maturity": 5}}
    dependence = GAUSSIAN | {"correlation": 0.3}
    spreads = [1e4 * price(rank, credits, **market, dependence=dependence)["par_spread"] for rank in range(1, 6)]
    assert spreads == pytest.approx([440, 139, 53, 21, 8], rel=0.005, abs=0.6)


@pytest.mark.parametrize(
    ("document", "pointer"),
    [
        (request(6), "/basket/rank"),
        (request(terms={"references": ["a", "b", "a"]}), "/basket/references/2"),
        (request(terms={"references": ["a", "z"]}), "/basket/references/1"),
        (request(credits={"x": flat(0.1, None)}), "/credits/x/recovery_rate"),
        (request(dependence=GAUSSIAN | {"correlation": -0.2}, method={"type": "analytic"}), "/method"),
        (request(dependence=GAUSSIAN | {"correlation": -0.3}), "/dependence/correlation"),
    ],
)
def test_bad_input_is_pointed_at(document, pointer):
    assert refusal("baskets/price", document)["pointer"] == pointer
