"""A fund's callable bonds beside QuantLib's Hull–White tree, and one callable and one convertible in the core."""

import numpy as np
import QuantLib as ql

from benchmarks import workloads
from benchmarks.server import serving
from benchmarks.timing import heading, median_of, one_core, over_http, require, row, shown, timed
from pricing.execution import INLINE
from pricing.instruments.bond.figures import BondCalculator
from pricing.instruments.bond.yields import YieldConvention
from schemas.core.scope import Scope
from schemas.routes import ROUTES

SIZE = 2_000
RUNS = 8
# With this many steps a year QuantLib's tree is good to about a cent. With the second number it is the reference.
PEER_STEPS_PER_YEAR = 10
REFERENCE_STEPS_PER_YEAR = 100
REFERENCE_SIZE = 10
BUMP = 1e-3
RATES = {"type": "hull_white", "curve": workloads.zero_curve(), "mean_reversion": 0.03, "volatility": 0.01}
CONVERTIBLE = {
    "rates": {"type": "flat", "rate": 0.05},
    "credit": {"type": "constant_hazard", "hazard_rate": 0.02, "recovery_rate": 0},
    "asset": {"spot": 100, "volatility": 0.2},
    "bond": {
        "maturity": 5,
        "coupon": 0.08,
        "calls": [{"at": 2, "price": 110}],
        "puts": [{"at": 3, "price": 105}],
        "conversion": {"ratio": 1},
    },
}
PUBLISHED_CONVERTIBLE_PRICE = 122.7316
"""Ayache, Forsyth and Vetzal, Valuation of Convertible Bonds with Credit Risk, 2003, for a total default."""


def high_yield_book(size, seed, call_style="coupon_dates"):
    """Ten-year bonds with 5 to 10 years left. From their fourth year they are callable, at prices that fall to par."""
    generator = np.random.default_rng(seed)
    months = np.datetime64("2031-11") + generator.integers(59, size=size)
    days = generator.integers(27, size=size)
    coupons = generator.uniform(0.05, 0.105, size).round(4)
    prices = (96 + 60 * (coupons - 0.075) + generator.uniform(-7, 6, size)).round(3)

    def date(bond, years_before_maturity):
        return str((months[bond] - 12 * years_before_maturity).astype("datetime64[D]") + days[bond])

    trades = [
        {
            "id": f"B{bond}",
            "type": "bond",
            "face": 1e6,
            "coupon": coupon,
            "issue_date": date(bond, 10),
            "maturity": date(bond, 0),
            "calls": [{"at": date(bond, 6 - year), "price": 100 + 25 * coupon * (2 - year)} for year in range(3)],
            "call_style": call_style,
            "market_clean_price": price,
        }
        for bond, (coupon, price) in enumerate(zip(coupons.tolist(), prices.tolist(), strict=True))
    ]
    return {"valuation_date": workloads.VALUATION_DATE, "rates": RATES, "trades": trades, "analytics": True}


def _peer_curve(today):
    days = [round(365 * pillar) for pillar in RATES["curve"]["pillars"]]
    log_discounts = -np.multiply(RATES["curve"]["pillars"], RATES["curve"]["zero_rates"])
    on_days = np.exp(np.interp(np.divide(days, 365), RATES["curve"]["pillars"], log_discounts))
    curve = ql.DiscountCurve([today, *(today + day for day in days)], [1.0, *on_days], ql.Actual365Fixed())
    return ql.YieldTermStructureHandle(curve)


def _peer_bond_figures(trade, today, curve, model, steps_per_year):
    day_count = ql.Thirty360(ql.Thirty360.BondBasis)
    issue = ql.DateParser.parseISO(trade["issue_date"])
    maturity = ql.DateParser.parseISO(trade["maturity"])
    schedule = ql.MakeSchedule(issue, maturity, ql.Period("6M"), calendar=ql.NullCalendar(), backwards=True)
    coupon_dates = [day for day in schedule if day > today]
    call_prices = {}
    for entry in trade["calls"]:
        start = ql.DateParser.parseISO(entry["at"])
        call_prices |= {day: entry["price"] for day in coupon_dates if start <= day < maturity}
    calls = [
        ql.Callability(ql.BondPrice(price, ql.BondPrice.Clean), ql.Callability.Call, day)
        for day, price in call_prices.items()
    ]
    bond = ql.CallableFixedRateBond(0, 100, schedule, [trade["coupon"]], day_count, ql.Unadjusted, 100, issue, calls)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, round(steps_per_year * (maturity - today) / 365)))

    clean = trade["market_clean_price"]
    dirty = clean + bond.accruedAmount(today)
    continuous = (curve, ql.Actual365Fixed(), ql.Continuous, ql.NoFrequency, today)
    spread = bond.OAS(clean, *continuous, 1e-7, 100, 100 * trade["coupon"] / clean - 0.036)
    duration = (bond.cleanPriceOAS(spread - BUMP, *continuous) - bond.cleanPriceOAS(spread + BUMP, *continuous)) / (
        2 * BUMP * dirty
    )
    coupons = [flow for flow in bond.cashflows()[:-1] if flow.date() > today]
    yields = []
    for end, price in (call_prices | {maturity: 100}).items():
        flows = [*(flow for flow in coupons if flow.date() <= end), ql.SimpleCashFlow(price, end)]
        compounding = ql.Simple if end == coupon_dates[0] else ql.Compounded
        yields.append(ql.CashFlows.yieldRate(flows, dirty, day_count, compounding, 2, False, today, today, 1e-9))
    return spread, duration, min(yields)


def peer_figures(trades, steps_per_year):
    """(bonds, 3): each bond's option-adjusted spread, effective duration and yield to worst, by QuantLib."""
    today = ql.DateParser.parseISO(workloads.VALUATION_DATE)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        curve = _peer_curve(today)
        model = ql.HullWhite(curve, RATES["mean_reversion"], RATES["volatility"])
        return np.array([_peer_bond_figures(trade, today, curve, model, steps_per_year) for trade in trades])


def _our_figures(reply):
    names = ("option_adjusted_spread", "effective_duration", "yield_to_worst")
    return np.array([[trade["analytics"][name] for name in names] for trade in reply["trades"]])


def _check_agreement(trades, ours, theirs):
    """Both sides against each other, and a sample of each against a tree with ten times the steps."""
    gaps = np.abs(ours - theirs)
    require(gaps[:, 0].max() < 3e-4, f"A spread differs from QuantLib's by {1e4 * gaps[:, 0].max():.2g} bp.")
    require(np.median(gaps[:, 1]) < 0.03, f"The durations differ from QuantLib's by {np.median(gaps[:, 1]):.2g}.")
    require(gaps[:, 2].max() < 1e-7, f"A yield to worst differs from QuantLib's by {gaps[:, 2].max():.2g}.")
    reference = peer_figures(trades[:REFERENCE_SIZE], REFERENCE_STEPS_PER_YEAR)[:, 0]
    our_error, their_error = (np.abs(side[:REFERENCE_SIZE, 0] - reference).max() for side in (ours, theirs))
    require(our_error <= their_error, "The spreads are less accurate than QuantLib's.")
    return f"spreads within {1e4 * our_error:.2f} bp of a finer tree; QuantLib's within {1e4 * their_error:.2f} bp"


def books(server):
    heading("Spreads, effective durations and yields to worst", "Job", "QuantLib", "Over HTTP", "Ratio", "Agreement")
    requests = [high_yield_book(SIZE, seed) for seed in range(RUNS)]
    trades = requests[-1]["trades"]
    peer, theirs = timed(peer_figures, trades, PEER_STEPS_PER_YEAR)
    http, reply = over_http(server, "portfolios/price", requests)
    agreement = _check_agreement(trades, _our_figures(reply), theirs)
    row(f"{SIZE:,} bonds, callable on coupon dates", shown(peer), shown(http), f"{peer / http:.0f}×", agreement)
    http, _ = over_http(server, "portfolios/price", [high_yield_book(SIZE, seed, "continuous") for seed in range(3)])
    row(f"{SIZE:,} bonds, callable at any moment", "", shown(http), "", "")


def _built(document):
    """The bond and the market of a `bonds/price` request, so that only `pricing` is timed."""
    request = ROUTES["bonds/price"].read(document)
    scope = Scope(request.valuation_date)
    request.prepare(scope)
    bond = request.with_share(scope, request.bond.build_quoted(scope, request.credit.known_recovery()))
    return bond, request.build_market(scope, bond.maturities.item(), asset=bond.share)


def _spread_of_one(seed, call_style):
    (trade,) = high_yield_book(1, seed, call_style)["trades"]
    terms = {name: value for name, value in trade.items() if name not in ("id", "type", "market_clean_price")}
    no_default = {"type": "constant_hazard", "hazard_rate": 0, "recovery_rate": 0}
    bond, market = _built(
        {"valuation_date": workloads.VALUATION_DATE, "rates": RATES, "credit": no_default, "bond": terms}
    )
    calculator = BondCalculator(bond, market.rates, YieldConvention.STREET)
    return timed(lambda: calculator.implied_spreads(np.array([trade["market_clean_price"]]), with_risk=False))


def _convertible():
    bond, market = _built(CONVERTIBLE)
    return timed(lambda: bond.plan(market.model).run(INLINE).totals.item())


def single_bonds():
    heading("One bond in the core", "Job", "Time", "Agreement")
    for call_style, words in {"coupon_dates": "on coupon dates", "continuous": "at any moment"}.items():
        seconds, _ = median_of(_spread_of_one(seed, call_style) for seed in range(30))
        row(f"The option-adjusted spread of a bond callable {words}", shown(seconds), "")
    seconds, price = median_of(_convertible() for _ in range(20))
    gap = abs(price - PUBLISHED_CONVERTIBLE_PRICE)
    require(gap < 0.005, f"The convertible is worth {price:.4f}, not {PUBLISHED_CONVERTIBLE_PRICE}.")
    row("A convertible with a call and a put", shown(seconds), f"{100 * gap:.2f} cents off the published price")


def main():
    with one_core():
        with serving(workers=1) as server:
            books(server)
        single_bonds()
