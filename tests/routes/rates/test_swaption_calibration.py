"""Hull–White volatilities from swaption quotes, against QuantLib's Jamshidian engine and its Gaussian model."""

import math

import pytest
import QuantLib as ql

from tests.calls import answer, refusal
from tests.quantlib_rates import TODAY, ZERO_RATES, day, gaussian_model, quantlib_curve, vanilla_swap

QUOTES = [("5Y", "5Y", 0.0091), ("6M", "10Y", 0.0112), ("2Y", "8Y", 0.0102)]


def rates(quotes=QUOTES, mean_reversion=0.03):
    swaptions = [dict(zip(("expiry", "tenor", "normal_volatility"), quote, strict=True)) for quote in quotes]
    return {"type": "hull_white", "curve": ZERO_RATES, "mean_reversion": mean_reversion, "swaptions": swaptions}


def calibrated(quoted):
    return answer("curves/rates", {"valuation_date": TODAY, "rates": quoted, "points": [1]})["calibrated"]


def normal_volatility(expiry, tenor, engine):
    """Of the engine's price of an at-the-money swaption."""
    start = day(TODAY) + ql.Period(expiry)
    terms = start, start + ql.Period(tenor)
    swap = vanilla_swap(*terms, vanilla_swap(*terms, 0.0).fairRate())
    swaption = ql.Swaption(swap, ql.EuropeanExercise(start))
    swaption.setPricingEngine(engine)
    annuity = abs(swap.fixedLegBPS()) / 1e-4
    return swaption.NPV() / annuity / math.sqrt((start - day(TODAY)) / 365 / (2 * math.pi))


def test_one_quote_gives_the_volatility_at_which_quantlib_returns_it():
    (volatility,) = calibrated(rates(QUOTES[:1]))["volatility_curve"]["volatilities"]
    engine = ql.JamshidianSwaptionEngine(ql.HullWhite(quantlib_curve(ZERO_RATES), 0.03, volatility))
    assert normal_volatility("5Y", "5Y", engine) == pytest.approx(0.0091, rel=1e-6)


@pytest.mark.parametrize("mean_reversion", [0.03, -0.02])
def test_quantlib_returns_every_quote_under_the_volatility_curve(mean_reversion):
    engine = ql.Gaussian1dSwaptionEngine(gaussian_model(calibrated(rates(QUOTES, mean_reversion))), 200, 8.0)
    for expiry, tenor, quote in QUOTES:
        assert normal_volatility(expiry, tenor, engine) == pytest.approx(quote, rel=1e-4)


def test_the_calibrated_rates_give_the_same_prices():
    option = {"right": "call", "expiry": 3, "maturity": 8, "strike": 75, "recovery_rate": 0.4}
    request = {"valuation_date": TODAY, "credit": {"type": "constant_hazard", "hazard_rate": 0.01}, "option": option}
    solved = calibrated(rates())
    assert "swaptions" not in solved
    assert answer("options/bond", request | {"rates": solved}) == answer("options/bond", request | {"rates": rates()})


@pytest.mark.parametrize(
    ("quote", "pointer", "advice"),
    [
        (("3Y", "7Y", 0.004), "/rates/swaptions/3", "raise the mean reversion"),
        (("3Y", "7Y", 0.95), "/rates/swaptions/3", "0.01 is 100 bp"),
        (("24M", "3Y", 0.01), "/rates/swaptions/3/expiry", "Swaption 2 has the same expiry"),
        (("3Y", "2035-01-01", 0.01), "/rates/swaptions/3/tenor", "not a date"),
        (("3Y", 0, 0.01), "/rates/swaptions/3/tenor", "must have a length"),
    ],
)
def test_a_quote_that_cannot_be_fitted_is_named(quote, pointer, advice):
    error = refusal("curves/rates", {"valuation_date": TODAY, "rates": rates([*QUOTES, quote]), "points": [1]})
    assert error["pointer"] == pointer
    assert advice in error["detail"]
