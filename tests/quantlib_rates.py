"""Curves, swaps and Gaussian models in QuantLib, from the objects of a request."""

import math

import QuantLib as ql

TODAY = "2026-10-15"
PILLARS = ["2027-04-15", "2028-10-15", "2031-10-15", "2036-10-15", "2066-10-15"]
ZERO_RATES = {
    "type": "zero_curve",
    "currency": "USD",
    "pillars": PILLARS,
    "zero_rates": [0.035, 0.037, 0.039, 0.042, 0.04],
}
TERM_RATES = ZERO_RATES | {"zero_rates": [0.038, 0.039, 0.042, 0.044, 0.043]}
ACT_365 = ql.Actual365Fixed()


def day(text):
    return ql.DateParser.parseISO(text)


def quantlib_curve(rates):
    """Log-linear discount factors, from a `zero_curve` whose pillars are dates."""
    today = day(TODAY)
    ql.Settings.instance().evaluationDate = today
    days = [day(pillar) for pillar in rates["pillars"]]
    factors = [math.exp(-rate * (end - today) / 365) for end, rate in zip(days, rates["zero_rates"], strict=True)]
    return ql.YieldTermStructureHandle(ql.DiscountCurve([today, *days], [1.0, *factors], ACT_365))


def schedule(start, end, months):
    unmoved = ql.Unadjusted
    period = ql.Period(months, ql.Months)
    return ql.Schedule(start, end, period, ql.NullCalendar(), unmoved, unmoved, ql.DateGeneration.Backward, False)


def six_month_index(rates=ZERO_RATES):
    """It fixes on a period's first day, and no day is closed."""
    terms = ql.Period("6M"), 0, ql.USDCurrency(), ql.NullCalendar(), ql.Unadjusted, False, ACT_365
    return ql.IborIndex("term", *terms, quantlib_curve(rates))


def vanilla_swap(start, end, fixed_rate, side=ql.Swap.Payer, index_rates=ZERO_RATES, margin=0.0):
    """On a notional of 1: yearly fixed against half-yearly floating, in ACT/365F, discounted on `ZERO_RATES`."""
    fixed = schedule(start, end, 12), fixed_rate, ACT_365
    floating = schedule(start, end, 6), six_month_index(index_rates), margin, ACT_365
    swap = ql.VanillaSwap(side, 1.0, *fixed, *floating)
    swap.setPricingEngine(ql.DiscountingSwapEngine(quantlib_curve(ZERO_RATES)))
    return swap


def gaussian_model(rates):
    """From `hull_white` rates with a `volatility_curve` whose pillars are whole days, in years."""
    curve = rates["volatility_curve"]
    steps = [day(TODAY) + round(365 * pillar) for pillar in curve["pillars"][:-1]]
    volatilities = [ql.QuoteHandle(ql.SimpleQuote(volatility)) for volatility in curve["volatilities"]]
    reversion = [ql.QuoteHandle(ql.SimpleQuote(rates["mean_reversion"]))]
    return ql.Gsr(quantlib_curve(rates["curve"]), steps, volatilities, reversion, 12.0)
