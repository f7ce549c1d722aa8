import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from tests.calls import answer, refusal
from tests.routes.pools import (
    CONTRACT,
    CREDITS,
    INDEX_QUOTES,
    MARKET,
    POOL,
    after_default,
    cds,
    equal_pool,
    flat,
    per_basis_point,
    tranches_between,
    wider,
)

POINTS = [0, 0.06, 0.15, 0.4, 0.7, 1]
SKEW = {"detachments": [0.06, 0.4], "correlations": [0.2, 0.5]}
UNIT_IN_YEARS = {"notional": 1, "coupon": 0.05, "maturity": 5}


def request(**members):
    return MARKET | {"base_correlations": SKEW, "tranches": tranches_between(POINTS)} | members


def price(**members):
    return answer("tranches/price", request(**members))


def column(reply, name):
    return np.array([tranche[name] for tranche in reply["tranches"]])


def in_years(pool, correlation, points, credits=None, rate=0.04, **members):
    market = {"rates": {"type": "flat", "rate": rate}, "credits": credits or {}, "pool": pool}
    tranches = tranches_between(points, **UNIT_IN_YEARS)
    return answer("tranches/price", market | {"correlation": correlation, "tranches": tranches} | members)


def values_by_enumeration(hazard_rates, weights, recoveries, correlation, points):
    """Sums over every set of defaulted names, with fine fixed grids over the factor and over time."""
    times = np.unique(np.concatenate((np.geomspace(1e-4, 0.25, 40), np.arange(12, 241) / 48)))
    factor = np.linspace(-6, 6, 121 if correlation < 0.9 else 241)
    cutoffs = ndtri(-np.expm1(-np.outer(hazard_rates, times)))
    given_factor = ndtr((cutoffs[..., None] - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))
    joint = np.ones((1, *given_factor.shape[1:]))
    for p in given_factor[::-1]:
        joint = np.concatenate((joint * (1 - p), joint * p))
    probabilities = joint @ stats.norm.pdf(factor) / stats.norm.pdf(factor).sum()
    states = np.array(list(itertools.product([0, 1], repeat=len(weights))))
    strikes = np.array(points)[:, None]
    lost = np.minimum(states @ (weights * (1 - recoveries)), strikes)
    gone = lost + np.maximum(states @ (weights * recoveries) - 1 + strikes, 0)
    lost, gone = (np.diff(amounts @ probabilities, axis=0) / np.diff(strikes, axis=0) for amounts in (lost, gone))

    middles = times - np.diff(times, prepend=0) / 2
    protection = np.diff(lost, prepend=0) @ np.exp(-0.04 * middles)
    accrual = np.diff(gone, prepend=0) @ (middles % 0.25 * np.exp(-0.04 * middles))
    is_coupon = times % 0.25 == 0
    coupons = (1 - gone[:, is_coupon]) @ np.exp(-0.04 * times[is_coupon]) / 4
    return protection - 0.05 * (coupons + accrual)


@pytest.mark.parametrize("correlation", [0, 0.3, 0.99])
def test_unlike_names_match_an_enumeration_of_all_their_defaults(correlation):
    random = np.random.default_rng(5)
    hazard_rates = np.array([0.004, 0.01, 0.02, 0.03, 0.08, 0.3])
    weights = random.dirichlet(np.full(6, 5))
    recoveries = random.uniform(0.1, 0.7, 6)
    credits = {str(i): flat(*pair) for i, pair in enumerate(zip(hazard_rates, recoveries, strict=True))}
    pool = {"constituents": [{"reference": str(i), "weight": weight} for i, weight in enumerate(weights)]}
    expected = values_by_enumeration(hazard_rates, weights, recoveries, correlation, POINTS)
    assert column(in_years(pool, correlation, POINTS, credits), "value") == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("correlation", [0, 0.4, 0.99])
def test_named_constituents_that_are_alike_match_the_binomial_distribution(correlation):
    credits = {str(i): flat(0.02) for i in range(60)}
    named = in_years(equal_pool(credits), correlation, POINTS, credits, risk=True)
    like = in_years({"size": 60, "credit": flat(0.02)}, correlation, POINTS, risk=True)
    assert column(named, "value") == pytest.approx(column(like, "value"), abs=1e-7)
    for one, other in zip(column(named, "risk"), column(like, "risk"), strict=True):
        assert one | {"credits": None} == pytest.approx(other | {"credits": None}, abs=1e-8)


def test_a_very_large_pool_approaches_vasiceks_limit():
    """E[(L − K)⁺] = 0.6·Φ₂(c, z; √ρ) − K·Φ(z), where the loss given the factor z is K."""
    cutoff = ndtri(-np.expm1(-0.1))
    factor = (cutoff - np.sqrt(0.7) * ndtri(0.1 / 0.6)) / np.sqrt(0.3)
    joint = stats.multivariate_normal(cov=[[1, np.sqrt(0.3)], [np.sqrt(0.3), 1]]).cdf([cutoff, factor])
    reply = in_years({"size": 100_000, "credit": flat(0.02)}, 0.3, [0.1, 1])
    assert 0.9 * column(reply, "expected_loss") == pytest.approx(0.6 * joint - 0.1 * ndtr(factor), abs=2e-6)


@pytest.mark.parametrize("pool", [POOL, POOL | {"quotes": INDEX_QUOTES}])
def test_the_tranches_from_0_to_1_add_up_to_the_index(pool):
    reply = price(pool=pool, risk=True)
    index = answer("indices/price", MARKET | {"pool": pool, "index": CONTRACT, "risk": True})
    widths = np.diff(POINTS)
    for name in ("protection_leg", "premium_leg", "accrued"):
        assert widths @ column(reply, name) == pytest.approx(index[name], abs=0.01)
    assert widths @ [risk["delta"] for risk in column(reply, "risk")] == pytest.approx(1)
    jumps = [risk["credits"]["d"]["jump_to_default"] for risk in column(reply, "risk")]
    assert widths @ jumps == pytest.approx(index["risk"]["credits"]["d"]["jump_to_default"])


def test_the_equity_of_one_name_is_a_digital_cds():
    reply = price(credits={"b": CREDITS["b"]}, pool=equal_pool("b"), tranches=tranches_between([0, 0.5]))
    assert column(reply, "value") == pytest.approx(
        cds(CREDITS["b"], cds=CONTRACT | {"fixed_payout": 1})["value"], abs=20
    )


def test_risk_matches_bumps():
    risks = column(price(risk=True), "risk")
    for name in "bc":
        bumped = per_basis_point(
            lambda bump, name=name: column(price(credits=CREDITS | {name: wider(CREDITS[name], bump)}), "value")
        )
        assert [risk["credits"][name]["cs01"] for risk in risks] == pytest.approx(bumped, abs=0.3)

    def at_correlations(bump):
        skew = SKEW | {"correlations": [correlation + 20 * bump for correlation in SKEW["correlations"]]}
        return 5 * column(price(base_correlations=skew), "value")

    assert [risk["correlation01"] for risk in risks] == pytest.approx(per_basis_point(at_correlations), abs=10)


def test_a_jump_to_default_pays_the_loss_less_the_accrued_and_values_the_rest_anew():
    before = price(risk=True)
    after = price(pool=after_default(POOL, "c", 0.55), credits={name: CREDITS[name] for name in "abde"})
    # The pool's loss rises from 0.04 to 0.1525.
    paid = 1e7 * np.array([0.02 / 0.06, 1, 0.0025 / 0.25, 0, 0])
    accrued = column(before, "accrued") - column(after, "accrued")
    expected = paid - accrued + column(after, "value") - column(before, "value")
    jumps = [risk["credits"]["c"]["jump_to_default"] for risk in column(before, "risk")]
    assert jumps == pytest.approx(expected, abs=50)
    assert (after["tranches"][0]["value"], after["tranches"][0]["upfront"]) == (0, None)


def test_a_simulation_on_base_correlations_agrees_with_the_formula():
    simulated = price(method={"type": "monte_carlo", "paths": 60_000})
    gaps = (column(simulated, "value") - column(price(), "value")) / column(simulated, "standard_error")
    assert simulated["method"] == "monte_carlo"
    assert 0.1 < np.abs(gaps).max() < 4


def test_a_t_copula_moves_loss_from_the_equity_to_the_senior_tranche():
    def losses(dependence):
        members = {"dependence": dependence, "method": {"type": "monte_carlo", "paths": 20_000}}
        reply = in_years({"size": 30, "credit": flat(0.02)}, None, [0, 0.05, 0.3, 1], **members, loss_distribution=True)
        distribution = reply["loss_distribution"]
        assert np.dot(distribution["losses"], distribution["probabilities"]) == pytest.approx(0.6 * 0.0952, rel=0.03)
        return column(reply, "expected_loss")

    gaussian = losses({"type": "gaussian", "correlation": 0.2})
    student = losses({"type": "student_t", "correlation": 0.2, "degrees_of_freedom": 3})
    assert student[0] < 0.9 * gaussian[0]
    assert student[2] > 2 * gaussian[2]


@pytest.mark.parametrize("recovery_rate", [0.55, 0.5512345])
def test_the_loss_distribution_gives_the_expected_losses(recovery_rate):
    credits = CREDITS | {"c": flat(0.03, recovery_rate)}
    reply = price(credits=credits, base_correlations=None, correlation=0.4, loss_distribution=True)
    losses, probabilities = (np.array(reply["loss_distribution"][name]) for name in ("losses", "probabilities"))
    base_losses = [np.minimum(losses, strike) @ probabilities - min(0.04, strike) for strike in POINTS]
    assert probabilities.sum() == pytest.approx(1)
    assert column(reply, "expected_loss") == pytest.approx(np.diff(base_losses) / np.diff(POINTS), abs=1e-4)


def test_a_steep_skew_is_priced_with_a_warning():
    steep = {"detachments": [0.15, 0.2], "correlations": [0.05, 0.95]}
    reply = price(base_correlations=steep, tranches=tranches_between([0, 0.15, 0.2]))
    assert reply["tranches"][1]["expected_loss"] < 0
    assert [(one["code"], one["pointer"]) for one in reply["warnings"]] == [("falling_expected_loss", "/tranches/1")]


def test_hulls_mezzanine_tranche():
    """Hull, Options, Futures and Other Derivatives, 11th edition, Example 25.2, which puts defaults at mid-period."""
    pool = {"size": 125, "recovery_rate": 0.4, "quotes": [{"maturity": 5, "par_spread": 0.005}]}
    (tranche,) = in_years(pool, 0.15, [0.03, 0.06], rate=0.035)["tranches"]
    assert tranche["par_spread"] == pytest.approx(0.0348, abs=1e-4)
    assert tranche["protection_leg"] == pytest.approx(0.1496, abs=2e-4)


def test_hull_and_whites_tranches():
    """Hull and White (2004), as listed in QuantLib's tests: whole basis points, from a coarse quadrature."""
    reply = in_years({"size": 100, "credit": flat(0.01)}, 0.3, [0, 0.03, 0.06, 0.1, 1], rate=0.05)
    assert 1e4 * column(reply, "par_spread") == pytest.approx([1487, 472, 203, 7], rel=0.01, abs=0.5)


T_COPULA = {"base_correlations": None, "dependence": {"type": "student_t", "correlation": 0, "degrees_of_freedom": 4}}


@pytest.mark.parametrize(
    ("members", "pointer"),
    [
        ({"tranches": tranches_between([0, 0.07, 0.07])}, "/tranches/1/detachment"),
        ({"tranches": tranches_between([0, 3])}, "/tranches/0/detachment"),
        ({"base_correlations": None}, "/correlation"),
        ({"correlation": 0.3}, "/base_correlations"),
        ({"dependence": {"type": "none"}}, "/dependence"),
        ({"base_correlations": SKEW | {"correlations": [0.2]}}, "/base_correlations/correlations"),
        ({"base_correlations": SKEW | {"detachments": [0.4, 0.4]}}, "/base_correlations/detachments/1"),
        ({"method": {"type": "pde"}}, "/method"),
        (T_COPULA | {"method": {"type": "analytic"}}, "/method"),
        (T_COPULA | {"risk": True}, "/risk"),
    ],
)
def test_bad_input_is_pointed_at(members, pointer):
    assert refusal("tranches/price", request(**members))["pointer"] == pointer
