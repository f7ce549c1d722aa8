"""The benchmark requests. Every figure is made up, and a new seed gives new quotes."""

import numpy as np

VALUATION_DATE = "2026-10-15"
TRADES_A_NAME = 20
EXACT_CVA = 273_150
"""Of `swap_netting_set` with its 20 swaps, by quadrature."""

_PILLARS = np.array([1 / 12, 2 / 12, 3 / 12, 6 / 12, 1, 2, 3, 4, 5, 6, 7, 10, 15, 20, 30])
_TENORS = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y")
_SPREADS = np.array([0.005, 0.006, 0.0075, 0.009, 0.0105, 0.012, 0.014, 0.016])


def zero_curve(shift=0.0):
    rates = 0.03 + shift - 0.01 * np.expm1(-_PILLARS / 5)
    return {"type": "zero_curve", "pillars": _PILLARS.tolist(), "zero_rates": rates.tolist()}


def _quoted_name(generator):
    spreads = (_SPREADS * np.exp(generator.uniform(-0.9, 1.4))).round(8).tolist()
    quotes = [{"maturity": tenor, "par_spread": spread} for tenor, spread in zip(_TENORS, spreads, strict=True)]
    return {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": quotes}


def _book(kind, generator, fixed, **columns):
    rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    names = [f"N{number}" for number in range(len(rows) // TRADES_A_NAME)]
    trades = [
        {"id": f"T{number}", "type": kind, "reference": names[number % len(names)], **fixed}
        | dict(zip(columns, row, strict=True))
        for number, row in enumerate(rows)
    ]
    credits = {name: _quoted_name(generator) for name in names}
    return {"valuation_date": VALUATION_DATE, "rates": zero_curve(), "credits": credits, "trades": trades}


def _days(months, days):
    return (months.astype("datetime64[D]") + (days - 1)).astype(str)


def cds_book(size, seed):
    """Standard CDS on the next 41 coupon days."""
    generator = np.random.default_rng(seed)
    months = np.datetime64("2026-12") + 3 * generator.integers(41, size=size)
    sides, coupons = generator.choice(["buy", "sell"], size), generator.choice([0.01, 0.05], size)
    return _book("cds", generator, {"notional": 1e7}, side=sides, coupon=coupons, maturity=_days(months, 20))


def bond_book(size, seed):
    """Semi-annual bonds issued in 2025, that mature from 2027 to 2036."""
    generator = np.random.default_rng(seed)
    issued, days = np.datetime64("2025-01") + generator.integers(12, size=size), generator.integers(1, 28, size)
    maturities = _days(issued + 12 * generator.integers(2, 12, size), days)
    coupons = generator.uniform(0.02, 0.08, size).round(4)
    return _book("bond", generator, {"face": 1e6}, coupon=coupons, issue_date=_days(issued, days), maturity=maturities)


def single_cds(seed, *, fresh_rates=False):
    generator = np.random.default_rng(seed)
    return {
        "valuation_date": VALUATION_DATE,
        "rates": zero_curve(generator.uniform(-1e-3, 1e-3) if fresh_rates else 0.0),
        "credit": _quoted_name(generator),
        "cds": {"side": "buy", "notional": 1e7, "coupon": float(generator.choice([0.01, 0.05])), "maturity": "5Y"},
    }


def swap_netting_set(paths, seed, swaps=20):
    """Swaps of 2 to 20 years, a third of them receivers, under Hull–White and quarterly steps."""
    terms = {"type": "swap", "notional": 1e7, "fixed_frequency": 1, "float_frequency": 2}
    places = np.linspace(0, 19, swaps).tolist()
    trades = [
        terms
        | {"id": f"S{number}", "side": "payer" if number % 3 else "receiver"}
        | {"fixed_rate": round(0.034 + 0.0003 * place, 8), "maturity": round(2 + 18 * place / 19)}
        for number, place in enumerate(places)
    ]
    return {
        "rates": {"type": "hull_white", "curve": zero_curve(), "mean_reversion": 0.03, "volatility": 0.01},
        "counterparty": {"credit": {"type": "constant_hazard", "hazard_rate": 0.02}, "recovery_rate": 0.4},
        "trades": trades,
        "paths": paths,
        "steps_per_year": 4,
        "seed": seed,
    }


def balanced_swaps(paths, seed):
    """1,000 swaps that each pay on dates of their own, half of them receivers. The seed draws the trades too."""
    request, generator = swap_netting_set(paths, seed, 1000), np.random.default_rng(seed)
    for number, trade in enumerate(request["trades"]):
        trade["side"], trade["current_fixing"] = "payer" if number % 2 else "receiver", 0.03
        trade["fixed_rate"], trade["maturity"] = generator.uniform((0.034, 2), (0.04, 20)).tolist()
    return request
