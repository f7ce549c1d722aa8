"""A closely hedged netting set against a brute-force simulation that values every coupon on every day."""

import datetime
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql

from tests.netting_sets import hazard, party, simulate

TODAY = datetime.date(2026, 10, 15)
RATE, REVERSION, VOLATILITY, HAZARD = 0.03, 0.05, 0.01, 0.03
NOTIONAL, YEARS, PATHS, LAG = 5e7, 2, 4000, 14
DAY = 1 / 365
# Each payer is hedged by a receiver that starts a few days later, so all exposure comes from those few days.
SWAPS = [(1, 5), (-1, 8), (1, 40), (-1, 41), (-1, 75), (1, 80)]


def days_of(start, months):
    first = ql.Date(TODAY.day, TODAY.month, TODAY.year) + start
    return [start + (first + ql.Period(month, ql.Months) - first) for month in range(0, 12 * YEARS + 1, months)]


def bond(days, later, states):
    """Hull–White's P(t,T), given the short rate less the flat forward rate."""
    loading = (1 - np.exp(-REVERSION * (later - days) * DAY)) / REVERSION
    variance = VOLATILITY**2 * (1 - np.exp(-2 * REVERSION * days * DAY)) / (2 * REVERSION)
    return np.exp(-RATE * (later - days) * DAY - loading * states - loading**2 * variance / 2)


@cache
def daily_values():
    """The netted value and the discount factor at each noon, (days, paths), by Euler steps of half a day."""
    last = max(days_of(start, 12)[-1] for _, start in SWAPS)
    half = np.random.default_rng(7).standard_normal((2 * last, PATHS // 2))
    states = np.zeros((2 * last + 1, PATHS))
    for step, normals in enumerate(half):
        variance = VOLATILITY**2 * (1 - np.exp(-REVERSION * step * DAY)) / (2 * REVERSION)
        shocks = VOLATILITY * np.sqrt(DAY / 2) * np.append(normals, -normals)
        states[step + 1] = states[step] + (variance - REVERSION * states[step]) * DAY / 2 + shocks
    middles = states[1::2]
    days = np.arange(last)[:, None] + 0.5
    discounts = np.exp(-RATE * days * DAY - (middles.cumsum(axis=0) - middles / 2) * DAY)

    values = np.zeros(middles.shape)
    for sign, start in SWAPS:
        fixed, floating = days_of(start, 12), days_of(start, 6)
        for begin, end in pairwise(fixed):
            values[:end] -= sign * NOTIONAL * RATE * (end - begin) * DAY * bond(days[:end], end, middles[:end])
        values[:start] += sign * NOTIONAL * bond(days[:start], start, middles[:start])
        values[: floating[-1]] -= sign * NOTIONAL * bond(days[: floating[-1]], floating[-1], middles[: floating[-1]])
        for begin, end in pairwise(floating):
            growth = 1 / bond(begin, end, states[2 * begin])
            values[begin:end] += sign * NOTIONAL * growth * bond(days[begin:end], end, middles[begin:end])
    return values, discounts


def margins(values, terms):
    """The balance on each day, after daily calls on the value a margin period before."""
    lagged = np.vstack((np.tile(values[0].mean(), (terms["margin_period_days"], PATHS)), values))[: len(values)]
    wanted = lagged - np.clip(lagged, -terms["own_threshold"], terms["counterparty_threshold"])
    for day in range(1, len(wanted)):
        is_small = np.abs(wanted[day] - wanted[day - 1]) < terms.get("minimum_transfer", 0)
        wanted[day] = np.where(is_small, wanted[day - 1], wanted[day])
    return wanted + terms.get("independent_amount", 0)


def trades():
    terms = {"type": "swap", "notional": NOTIONAL, "fixed_rate": RATE, "fixed_frequency": 1, "float_frequency": 2}
    return [
        terms
        | {
            "id": str(start),
            "side": "payer" if sign > 0 else "receiver",
            "start": str(TODAY + datetime.timedelta(start)),
            "maturity": str(TODAY + datetime.timedelta(days_of(start, 12)[-1])),
        }
        for sign, start in SWAPS
    ]


FULL = {"counterparty_threshold": 0, "own_threshold": 0, "margin_period_days": LAG}


@pytest.mark.parametrize(
    "terms",
    [
        None,
        {"counterparty_threshold": 2e5, "own_threshold": 2e5, "margin_period_days": 0},
        FULL,
        FULL | {"independent_amount": 1e5},
        FULL | {"minimum_transfer": 5e4},
    ],
    ids=["no collateral", "thresholds", "margin period", "independent amount", "minimum transfer"],
)
def test_the_cva_is_that_of_a_daily_simulation(terms):
    values, discounts = daily_values()
    exposures = np.maximum(values - margins(values, terms) if terms else values, 0)
    losses = 0.6 * -np.diff(np.exp(-HAZARD * DAY * np.arange(len(values) + 1))) @ (discounts * exposures)
    pairs = losses.reshape(2, -1).mean(axis=0)

    rates = {"type": "hull_white", "curve": {"type": "flat", "rate": RATE}}
    rates |= {"mean_reversion": REVERSION, "volatility": VOLATILITY}
    market = {"valuation_date": str(TODAY), "rates": rates, "counterparty": party(hazard(HAZARD))}
    reply = simulate(*trades(), **market, collateral=terms, steps_per_year=None, paths=4096)

    noise = np.hypot(pairs.std() / np.sqrt(len(pairs)), reply["standard_errors"]["cva"])
    assert noise < 0.008 * pairs.mean()
    assert reply["cva"] == pytest.approx(pairs.mean(), abs=3 * noise)
