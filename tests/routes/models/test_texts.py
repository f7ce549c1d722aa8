"""Models of the source texts that docs/models.md expresses through others, against the texts' own formulas."""

import math

import pytest
from scipy.stats import norm

from tests.calls import answer

RATES = {"type": "flat", "rate": 0.04}


def price(credit, claim, **members):
    return answer("claims/price", {"rates": RATES, "credit": credit, "claim": claim} | members)


@pytest.mark.parametrize("method", ["analytic", "pde"])
def test_default_on_given_dates_is_a_sum_over_those_dates(method):
    """Rutkowski, sections 1.5 and 11.2. A default on a coupon date takes that coupon."""
    credit = {
        "type": "survival_curve",
        "pillars": [0.999999, 1, 1.999999, 2, 3],
        "survival_probabilities": [1, 0.97, 0.97, 0.9, 0.9],
    }
    coupon = {"payments": [{"at": 1, "amount": 5}]}
    claim = {"maturity": 3, "promised_payoff": 100, "dividends": coupon, "recovery_at_default": 40}
    expected = (0.97 * 5 + 0.03 * 40) * math.exp(-0.04) + 0.07 * 40 * math.exp(-0.08) + 0.9 * 100 * math.exp(-0.12)
    assert price(credit, claim, method={"type": method})["price"] == pytest.approx(expected, abs=1e-6)


def test_a_log_normal_barrier_is_a_level_one_for_the_ratio():
    """Rutkowski, Lemma 7.1 and Proposition 7.1."""
    asset_drift, asset_volatility = 0.04, 0.2
    barrier_drift, barrier_volatility = 0.025, 0.12
    volatility = math.hypot(asset_volatility, barrier_volatility)
    drift = asset_drift - barrier_drift + (barrier_volatility**2 - asset_volatility**2) / 2
    distance = math.log(100 / 60)
    deviation = volatility * math.sqrt(5)
    reflected = math.exp(-2 * drift * distance / volatility**2) * norm.cdf((5 * drift - distance) / deviation)
    default_probability = norm.cdf((-distance - 5 * drift) / deviation) + reflected

    payout_rate = RATES["rate"] - asset_drift + barrier_drift - barrier_volatility**2
    firm = {"asset_value": 100, "barrier": 60, "asset_volatility": volatility, "payout_rate": payout_rate}
    reply = price({"type": "black_cox"} | firm, {"maturity": 5, "promised_payoff": 1})
    assert reply["survival_probability"] == pytest.approx(1 - default_probability, abs=1e-12)


def test_a_call_on_a_firms_assets_is_a_down_and_out_call():
    """McNeil, Frey and Embrechts, (10.7), against Black and Scholes's call less its reflection in the barrier."""

    def call(spot):
        deviation = 0.25 * math.sqrt(3)
        d1 = (math.log(spot / 85) + 0.12) / deviation + deviation / 2
        return spot * norm.cdf(d1) - 85 * math.exp(-0.12) * norm.cdf(d1 - deviation)

    expected = call(100) - (60 / 100) ** (2 * 0.04 / 0.25**2 - 1) * call(60**2 / 100)
    reply = price(
        {"type": "black_cox", "asset_value": 100, "asset_volatility": 0.25, "barrier": 60},
        {"maturity": 3, "promised_payoff": {"type": "call", "strike": 85}},
        asset={"spot": 100, "volatility": 0.25},
        correlations=[{"between": ["credit", "asset"], "value": 1}],
        method={"type": "monte_carlo", "paths": 20_000},
    )
    assert reply["price"] == pytest.approx(expected, abs=3 * reply["standard_error"])
