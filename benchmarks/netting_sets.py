"""A bank's netting sets, on the calendar, so that ORE can be given the very same request. Every figure is made up."""

from itertools import combinations

import numpy as np

from benchmarks import workloads

TODAY = np.datetime64(workloads.VALUATION_DATE)
ZERO_THRESHOLDS = {"counterparty_threshold": 0, "own_threshold": 0, "margin_period_days": 14}

_BUSINESS_DAYS = {"calendar": "target", "adjustment": "modified_following"}
_SWAP = {"type": "swap", "fixed_day_count": "30/360", "float_day_count": "ACT/360", "business_days": _BUSINESS_DAYS}
_TENORS = np.array([2, 3, 5, 7, 10, 15, 20, 30])
_TENOR_SHARES = np.array([2, 2, 5, 2, 5, 1, 1, 2]) / 20
_PILLARS = np.array([1, 2, 5, 10, 20, 30])
# The short rate and the price in euros of each currency.
_CURRENCIES = {
    "EUR": (0.021, 1.0),
    "USD": (0.036, 0.88),
    "GBP": (0.039, 1.16),
    "JPY": (0.008, 0.006),
    "CHF": (0.004, 1.06),
    "CAD": (0.027, 0.63),
    "AUD": (0.037, 0.57),
    "SEK": (0.02, 0.09),
    "NOK": (0.04, 0.085),
    "NZD": (0.031, 0.52),
}


def _rates(code):
    zero_rates = _CURRENCIES[code][0] - 0.008 * np.expm1(-_PILLARS / 7)
    curve = {"type": "zero_curve", "currency": code, "pillars": _PILLARS.tolist(), "zero_rates": zero_rates.tolist()}
    return {"type": "hull_white", "curve": curve, "mean_reversion": 0.035, "volatility": 0.0085}


def _request(trades, seed, **members):
    credit = {"type": "hazard_curve", "pillars": [2, 5, 10], "hazard_rates": [0.011, 0.019, 0.025]}
    return {
        "valuation_date": workloads.VALUATION_DATE,
        "rates": _rates("EUR"),
        "counterparty": {"credit": credit, "recovery_rate": 0.4},
        "trades": [{"id": f"T{number}", **trade} for number, trade in enumerate(trades)],
        "paths": 10_000,
        "seed": seed,
        **members,
    }


def _term(start, years):
    """From the first weekday on or after the start, which keeps clear of a month's end."""
    start = np.busday_offset(start, 0, "following").item()
    start = start.replace(day=min(start.day, 27))
    return {"start": start.isoformat(), "maturity": start.replace(year=start.year + int(years)).isoformat()}


def _swap(generator, code, start, years):
    return _SWAP | {
        "side": str(generator.choice(["payer", "receiver"])),
        "notional": round(1e6 * generator.integers(5, 60) / _CURRENCIES[code][1], -5),
        "fixed_rate": round(_CURRENCIES[code][0] + generator.normal(0.004, 0.004), 5),
        "fixed_frequency": 1,
        "float_frequency": int(generator.choice([2, 4])),
        **_term(start, years),
    }


def twenty_swaps(seed):
    """Those of `workloads.swap_netting_set`, starting next week."""
    request = workloads.swap_netting_set(10_000, seed)
    trades = [trade | _SWAP | _term(TODAY + 5, trade["maturity"]) for trade in request["trades"]]
    return request | {"valuation_date": workloads.VALUATION_DATE, "trades": trades}


def dealer_swaps(count, seed, collateral=None, book=0):
    """Seasoned euro swaps of up to 30 years, each on its own dates. `book` draws the trades, and `seed` the paths."""
    generator = np.random.default_rng(book)
    trades = []
    for years in generator.choice(_TENORS, count, p=_TENOR_SHARES):
        age = 10 + int(generator.uniform(0, 0.85) * 365 * years)
        trades.append(_swap(generator, "EUR", TODAY - age, years) | {"current_fixing": 0.0215})
    own = {"credit": {"type": "constant_hazard", "hazard_rate": 0.01}, "recovery_rate": 0.4}
    return _request(trades, seed, own=own, **({"collateral": collateral} if collateral else {}))


def _cross_currency_swap(generator, pair, start, years):
    """We receive a fixed rate in the first currency, and pay a floating one in the second."""
    euros = 1e6 * generator.integers(5, 30)
    coupons = (
        {"side": "receive", "fixed_rate": _CURRENCIES[pair[0]][0] + 0.004, "frequency": 1, "day_count": "30/360"},
        {"side": "pay", "floating": {"margin": 0.001}, "frequency": 4, "day_count": "ACT/360"},
    )
    common = {"exchange_notional": True, "business_days": _BUSINESS_DAYS, **_term(start, years)}
    legs = [
        {"currency": code, "notional": round(euros / _CURRENCIES[code][1], -3), **own, **common}
        for code, own in zip(pair, coupons, strict=True)
    ]
    return {"type": "multi_leg", "legs": legs}


def _fx_forward(generator, pair, start, years):
    euros = 1e6 * generator.integers(5, 20)
    buy, sell = (
        {"currency": code, "amount": round(euros / _CURRENCIES[code][1] * np.exp(_CURRENCIES[code][0] * years), -3)}
        for code in pair
    )
    maturity = np.busday_offset(_term(start, years)["maturity"], 0, "following")
    return {"type": "fx_forward", "buy": buy, "sell": sell, "maturity": str(maturity)}


def several_currencies(count, seed):
    """30 swaps, 15 cross-currency swaps and 15 FX forwards of up to 15 years, with a quarterly profile as ORE has."""
    generator = np.random.default_rng(0)
    codes = list(_CURRENCIES)[:count]

    def start():
        return TODAY + generator.integers(20, 60)

    def pair():
        return generator.choice(codes, 2, replace=False).tolist()

    trades = []
    for years in range(1, 16):
        for code in (codes[2 * years % count], codes[(2 * years + 1) % count]):
            trades.append(_swap(generator, code, start(), years) | {"currency": code})
        trades.append(_cross_currency_swap(generator, pair(), start(), years))
        trades.append(_fx_forward(generator, pair(), start(), 1 + years // 2))

    currencies = {
        code: {"rates": _rates(code), "fx_spot": _CURRENCIES[code][1], "fx_volatility": 0.08} for code in codes[1:]
    }
    short_rates = ["rates", *(f"rates:{code}" for code in currencies)]
    correlations = [{"between": list(two), "value": 0.55} for two in combinations(short_rates, 2)]
    correlations += [
        {"between": [f"fx:{one}", f"fx:{other}"], "value": 0.4} for one, other in combinations(currencies, 2)
    ]
    correlations += [{"between": [f"rates:{code}", f"fx:{code}"], "value": 0.15} for code in currencies]
    return _request(trades, seed, currencies=currencies, correlations=correlations, steps_per_year=4)
