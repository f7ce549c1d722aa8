"""A bounded run of mixed requests, good and bad, that watches for errors and for memory that grows."""

import json
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import repeat

from app.examples import examples_of
from benchmarks import workloads
from benchmarks.server import post, serving
from benchmarks.timing import heading, require, row
from schemas import ROUTES

CALLERS, ROUNDS = 3, 10
EXAMPLES = [(route, body) for route in ROUTES for body in examples_of(route).values()]
LIGHT = [(route, body) for route, body in EXAMPLES if route.split("/")[0] in ("cds", "curves") and b"risk" not in body]


def draw(rng):
    """A route, a body and the status that it must get. Days and rates vary, so that the caches turn over."""
    seed, chance = rng.getrandbits(32), rng.random()
    if chance < 0.004:
        return *rng.choice(EXAMPLES), 200
    if chance < 0.014:
        book = rng.choice([workloads.cds_book, workloads.bond_book])(200, seed)
        return "portfolios/price", json.dumps(book | {"risk": chance < 0.007}).encode(), 200
    if chance < 0.3:
        return *rng.choice(LIGHT), 200
    request = workloads.single_cds(seed, fresh_rates=chance < 0.6)
    body = json.dumps(request | {"valuation_date": f"{rng.randint(2016, 2030)}-{rng.randint(1, 12):02}-15"}).encode()
    if chance < 0.9:
        return "cds/price", body, 200
    return ("cds/price", body[:-9], 400) if chance < 0.95 else ("cds/price", body.replace(b"coupon", b"cupon"), 422)


def call(server, count, seed):
    rng = random.Random(seed)
    with closing(server.connect()) as connection:
        calls = (draw(rng) for _ in range(count))
        return Counter((post(connection, route, body)[0], status) for route, body, status in calls)


def main(requests=100_000):
    heading("Soak", "Requests so far", "Unexpected statuses", "Memory", "Seconds")
    seen, each, started = Counter(), -(-requests // (CALLERS * ROUNDS)), time.perf_counter()
    with serving(workers=2, log_level="warning") as server, ThreadPoolExecutor(CALLERS) as pool:
        for seed in range(0, CALLERS * ROUNDS, CALLERS):
            seen += sum(pool.map(call, repeat(server), repeat(each), range(seed, seed + CALLERS)), Counter())
            wrong = sum(count for (got, wanted), count in seen.items() if got != wanted)
            row(f"{seen.total():,}", wrong, f"{server.memory() / 1e6:.0f} MB", f"{time.perf_counter() - started:.0f}")
        require(not wrong and not server.logs(), f"Statuses got and wanted: {seen}; logged: {server.logs()[:3]}")
