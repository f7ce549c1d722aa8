"""Each job beside its peer, on one core. Every request has fresh quotes, and a ratio needs the answers to agree."""

from contextlib import closing

import numpy as np

from benchmarks import workloads
from benchmarks.quantlib_peer import price_book
from benchmarks.server import serving
from benchmarks.timing import heading, in_turns, median_of, one_core, over_http, require, row, shown, timed
from pricing.portfolio.valuation import value_book
from schemas.core.scope import Scope
from schemas.routes.portfolios.price import PortfolioPriceRequest

SIZE, RUNS = 10_000, 24
FIRST_COUPON_DAY = "2026-12-20"


def core_seconds(document):
    """From the book in columns to arrays of values and risk: all of `pricing`, and none of the wire."""
    request = PortfolioPriceRequest.read(document)
    scope = Scope(request.valuation_date)
    request.prepare(scope)
    book = request.build_book(scope)
    return timed(lambda: value_book(book, with_risk=request.risk))


def check_book(book, reply, values, cs01_by_quote):
    """QuantLib puts its curve nodes a day or more after ours, and is a day's coupon off in a last period."""
    sizes = np.array([trade.get("notional") or trade["face"] for trade in book["trades"]])
    a_day = np.array([trade["coupon"] / 360 * (trade["maturity"] == FIRST_COUPON_DAY) for trade in book["trades"]])
    gaps = np.abs([trade["value"] for trade in reply["trades"]] - values) / sizes
    require((gaps < 1e-4 + a_day).all(), f"A value differs from QuantLib's by {gaps.max():.2g} of notional.")
    if book.get("risk"):
        misses = np.abs([trade["risk"]["cs01"] for trade in reply["trades"]] - cs01_by_quote.sum(axis=1)) / sizes
        require(misses.max() < 1e-6, f"A CS01 differs from QuantLib's by {misses.max():.2g} of notional.")
    return f"median gap {np.median(gaps):.0e} of notional"


def books(server):
    jobs = {
        "10,000 CDS": lambda seed: workloads.cds_book(SIZE, seed),
        "10,000 CDS with CS01 by quote": lambda seed: workloads.cds_book(SIZE, seed) | {"risk": True},
        "10,000 bonds": lambda seed: workloads.bond_book(SIZE, seed),
    }
    heading("Books on 500 names", "Job", "QuantLib", "Core", "Ratio", "Over HTTP", "Ratio", "Agreement")
    for name, make in jobs.items():
        requests = [make(seed) for seed in range(RUNS)]
        (peer, expected), (http, reply), (core, _) = in_turns(
            requests,
            lambda some: timed(price_book, some[-1]),
            lambda some: over_http(server, "portfolios/price", some),
            lambda some: median_of(map(core_seconds, some)),
        )
        agreement = check_book(requests[-1], reply, *expected)
        row(name, shown(peer), shown(core), f"{peer / core:.0f}×", shown(http), f"{peer / http:.1f}×", agreement)


def health(connection):
    connection.request("GET", "/health")
    return connection.getresponse().read()


def health_seconds(server, count):
    with closing(server.connect()) as connection:
        return median_of(timed(health, connection) for _ in range(count))


def single(server):
    heading("One CDS", "Job", "/health", "Over HTTP", "Ratio")
    for name, fresh_rates in {"Fresh CDS quotes": False, "Fresh CDS quotes and fresh rates": True}.items():
        requests = [workloads.single_cds(seed, fresh_rates=fresh_rates) for seed in range(3000)]
        (http, reply), (probe, _) = in_turns(
            requests,
            lambda some: over_http(server, "cds/price", some),
            lambda some: health_seconds(server, len(some)),
            size=100,
        )
        quoted = requests[-1]["credit"]["quotes"][5]["par_spread"]
        require(abs(reply["par_spread"] - quoted) < 1e-11, "The 5Y quote did not come back.")
        row(name, shown(probe), shown(http), f"{http / probe:.1f}×")


def main():
    with one_core(), serving(workers=1) as server:
        books(server)
        single(server)
