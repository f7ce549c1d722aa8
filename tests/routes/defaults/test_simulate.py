import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from tests.calls import answer, refusal

RATES = {"type": "flat", "rate": 0.03}
CIR = {"type": "cir", "initial": 0.05, "mean_reversion": 0.3, "long_run_mean": 0.06, "volatility": 0.3}
MERTON = {"type": "merton", "asset_value": 100, "asset_volatility": 0.3, "debt": 80, "debt_maturity": 5}
RATING = {"type": "rating", "rating": "A", "states": ["A", "B", "D"], "generator": [[-0.3, 0.3, 0], [0, -0.2, 0.2]]}
KINDS = {
    "weibull": {"type": "weibull", "rate": 0.1, "shape": 0.5},
    "quotes": {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": [{"maturity": 5, "par_spread": 0.03}]},
    "rating": RATING,
    "jumping": CIR | {"jump_intensity": 0.5, "jump_mean": 0.05},
    "multiplied": {"type": "hazard_multiplier", "multiplier": 2, "credit": CIR},
    "lognormal": {
        "type": "lognormal",
        "initial": 0.04,
        "mean_reversion": 0.2,
        "long_run_level": 0.05,
        "volatility": 0.6,
    },
    "sum": {"type": "sum", "credits": [CIR, CIR | {"initial": 0.01}, {"type": "weibull", "rate": 0.02, "shape": 1.5}]},
    "merton": MERTON,
    "black_cox": MERTON | {"type": "black_cox", "barrier": 60},
    "defaulted": {"type": "defaulted"},
    "safe": {"type": "constant_hazard", "hazard_rate": 0},
}


def flat(*hazard_rates):
    return {f"n{i}": {"type": "constant_hazard", "hazard_rate": rate} for i, rate in enumerate(hazard_rates)}


def simulate(credits, **members):
    return answer("defaults/simulate", {"credits": credits, "horizon": 5, "paths": 40_000} | members)


def survival(credit):
    return answer("curves/credit", {"rates": RATES, "credit": credit, "points": [5]})["survival_probabilities"][0]


def assert_within_errors(found, expected, errors):
    assert (np.abs(np.subtract(found, expected)) <= 4 * np.array(errors) + 1e-12).all(), (found, expected)


def assert_counts(reply, expected):
    assert_within_errors(reply["count_probabilities"], expected, reply["standard_errors"]["count_probabilities"])


def test_independent_names_are_binomial_at_every_point():
    reply = simulate(flat(0.1, 0.1, 0.1), points=[0, 2, 4])
    assert_counts(reply, stats.binom.pmf(range(4), 3, -np.expm1(-0.5)))
    for curve in reply["nth_defaults"]:
        expected = stats.binom.cdf(curve["order"] - 1, 3, -np.expm1(-0.1 * np.array([0, 2, 4])))
        assert_within_errors(curve["survival_probabilities"], expected, curve["standard_errors"])


@pytest.mark.parametrize("correlation", [-0.6, 0.5])
@pytest.mark.parametrize("freedom", [None, 3])
@pytest.mark.parametrize("as_matrix", [False, True])
def test_a_copula_matches_quadrature_of_its_conditional_law(correlation, freedom, as_matrix):
    chances, law = -np.expm1(-np.array([0.3, 1.0])), stats.t(freedom) if freedom else stats.norm()
    (first, second), given = law.ppf(chances), stats.t(freedom + 1) if freedom else law

    def density(x):
        variance = (1 - correlation**2) * ((freedom + x**2) / (freedom + 1) if freedom else 1)
        return law.pdf(x) * given.cdf((second - correlation * x) / np.sqrt(variance))

    both = quad(density, -np.inf, first)[0]
    dependence = {"type": "student_t", "degrees_of_freedom": freedom} if freedom else {"type": "gaussian"}
    matrix = [[1, correlation], [correlation, 1]]
    dependence |= {"correlation_matrix": matrix} if as_matrix else {"correlation": correlation}
    reply = simulate(flat(0.06, 0.2), dependence=dependence)
    assert_counts(reply, [1 - chances.sum() + both, chances.sum() - 2 * both, both])
    expected = (both - chances.prod()) / np.sqrt((chances * (1 - chances)).prod())
    assert reply["default_correlations"][0][1] == pytest.approx(expected, abs=0.02)


def test_a_common_factor_matches_the_affine_transform():
    dependence = {"type": "common_factor", "factor": CIR, "loadings": {"n0": 1, "n1": 2}}
    reply = simulate(flat(0.02, 0.04), dependence=dependence)
    first, second, neither = (
        np.exp(-5 * own) * survival({"type": "hazard_multiplier", "multiplier": loading, "credit": CIR})
        for own, loading in ((0.02, 1), (0.04, 2), (0.06, 3))
    )
    assert_counts(reply, [neither, first + second - 2 * neither, 1 - first - second + neither])


@pytest.mark.parametrize("dependence", [None, {"type": "student_t", "correlation": 0.4, "degrees_of_freedom": 4}])
def test_every_kind_of_credit_keeps_its_own_survival_probability(dependence):
    reply = simulate(KINDS, rates=RATES, dependence=dependence, paths=20_000, sampled_paths=200)
    expected = [1 - survival(credit) for credit in KINDS.values()]
    assert_within_errors(reply["default_probabilities"], expected, reply["standard_errors"]["default_probabilities"])
    times = dict(zip(reply["names"], map(set, reply["sampled_times"]), strict=True))
    assert (times["merton"], times["defaulted"], times["safe"]) == ({5, None}, {0}, {None})


def test_two_firms_default_together_on_the_day_their_debt_is_due_and_not_before():
    """The expected joint default is the bivariate normal probability that both firms' assets end under the debt."""
    debts = np.array([80, 110])
    firms = {f"owes {debt}": MERTON | {"debt": int(debt)} for debt in debts}
    reply = simulate(firms, rates=RATES, points=[4.999, 5], **gaussian(correlation=0.6))
    cutoffs = (np.log(debts / 100) - (0.03 - 0.3**2 / 2) * 5) / (0.3 * np.sqrt(5))
    both = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf(cutoffs)
    either = stats.norm.cdf(cutoffs).sum() - both
    for curve, defaulted in zip(reply["nth_defaults"], (either, both), strict=True):
        assert_within_errors(curve["survival_probabilities"], [1, 1 - defaulted], curve["standard_errors"])


def test_a_firm_loaded_on_a_common_factor_keeps_its_point_mass():
    """Before the debt is due only the factor acts. At that time survival is the product of the two probabilities."""
    dependence = {"type": "common_factor", "factor": CIR, "loadings": {"firm": 1}}
    reply = simulate({"firm": MERTON}, rates=RATES, points=[4.9999, 5], dependence=dependence)
    (curve,) = reply["nth_defaults"]
    expected = [survival(CIR), survival(CIR) * survival(MERTON)]
    assert_within_errors(curve["survival_probabilities"], expected, curve["standard_errors"])


def test_sampled_times_follow_the_curve_and_are_those_that_were_counted():
    reply = simulate({"x": {"type": "weibull", "rate": 1.5, "shape": 0.6}}, sampled_paths=40_000)
    times = np.array(reply["sampled_times"][0], dtype=float)
    assert np.isfinite(times).mean() == pytest.approx(reply["expected_count"])
    points = np.array([0.002, 0.03, 0.7, 3.3])
    assert (times[:, None] <= points).mean(axis=0) == pytest.approx(-np.expm1(-1.5 * points**0.6), abs=0.006)


def test_later_jumps_are_poisson_under_a_curve():
    jumps = simulate(flat(0.4), cox_jumps=4, sampled_paths=50)["cox_jumps"]
    expected = [*stats.poisson.pmf(range(4), 2), stats.poisson.sf(3, 2)]
    assert_within_errors(jumps["count_probabilities"], expected, jumps["standard_errors"])
    assert np.nanmin(np.diff(np.array(jumps["sampled_times"], dtype=float), axis=0)) > 0


def test_one_jump_of_a_cox_process_is_the_slope_of_the_transform():
    """P(N = 1) = E[Λ·exp(−Λ)], which is minus the derivative of E[exp(−s·Λ)] at 1."""
    low, high = (survival({"type": "hazard_multiplier", "multiplier": s, "credit": CIR}) for s in (0.999, 1.001))
    jumps = simulate({"x": CIR}, cox_jumps=2)["cox_jumps"]
    expected = [survival(CIR), (low - high) / 0.002]
    assert_within_errors(jumps["count_probabilities"][:2], expected, jumps["standard_errors"][:2])


def test_the_scatter_over_seeds_matches_the_standard_error():
    dependence = {"type": "gaussian", "correlation": 0.5}
    replies = [simulate(flat(0.1, 0.2), dependence=dependence, paths=1000, seed=seed) for seed in range(150)]
    reported = np.mean([reply["standard_errors"]["expected_count"] for reply in replies])
    assert np.std([reply["expected_count"] for reply in replies]) == pytest.approx(reported, rel=0.2)


def test_idle_rates_and_negative_intensities_are_warned_of():
    reply = simulate({"x": CIR | {"type": "vasicek", "volatility": 0.09}}, rates=RATES, paths=100, cox_jumps=2)
    assert {warning["code"] for warning in reply["warnings"]} == {"unused", "negative_intensity", "first_passage"}


def gaussian(**members):
    return {"dependence": {"type": "gaussian"} | members}


@pytest.mark.parametrize(
    ("members", "pointer"),
    [
        (gaussian(correlation=-0.6), "/dependence/correlation"),
        (gaussian(), "/dependence/correlation"),
        (
            gaussian(correlation_matrix=[[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]),
            "/dependence/correlation_matrix",
        ),
        (gaussian(correlation_matrix=[[1, 0.5, 0], [0, 1, 0], [0, 0, 1]]), "/dependence/correlation_matrix/1/0"),
        ({"dependence": {"type": "common_factor", "factor": CIR, "loadings": {"x": 1}}}, "/dependence/loadings/x"),
        ({"credits": {"x": KINDS["quotes"]}}, "/rates"),
        ({"credits": {"x": MERTON}}, "/rates"),
        ({"credits": {"x": MERTON}, "rates": RATES, "horizon": 6}, "/horizon"),
        ({"credits": {"x": MERTON}, "rates": CIR}, "/credits/x"),
        ({"credits": {"x": RATING}, "cox_jumps": 2}, "/cox_jumps"),
        ({"cox_jumps": 2}, "/cox_jumps"),
        ({"orders": [1, 4]}, "/orders/1"),
        ({"points": [1, 6]}, "/points/1"),
        ({"paths": 10, "sampled_paths": 11}, "/sampled_paths"),
    ],
)
def test_bad_input_is_pointed_at(members, pointer):
    assert refusal("defaults/simulate", {"credits": flat(0.1, 0.1, 0.1), "horizon": 5} | members)["pointer"] == pointer
