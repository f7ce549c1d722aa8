"""Time and memory at larger sizes, requests a second under load, and the time from start to the first price."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from benchmarks import workloads
from benchmarks.server import post, serving
from benchmarks.timing import heading, one_core, over_http, require, row, shown, timed

CALLERS, CALLS_EACH = 8, 500
JOBS = {
    "CDS": ("portfolios/price", workloads.cds_book),
    "CDS with CS01 by quote": ("portfolios/price", lambda size, seed: workloads.cds_book(size, seed) | {"risk": True}),
    "Bonds": ("portfolios/price", workloads.bond_book),
    "CVA paths": ("cva/simulate", workloads.swap_netting_set),
}


def peak_memory(server, route, request):
    peak, body = 0, json.dumps(request).encode()
    with closing(server.connect()) as connection:
        call = threading.Thread(target=post, args=(connection, route, body))
        call.start()
        while call.is_alive():
            peak = max(peak, server.memory())
            time.sleep(0.005)
    return peak


def sizes():
    heading("Larger sizes, on one core", "Job", "Size", "Over HTTP", "Against 10,000", "Peak memory")
    for name, (route, make) in JOBS.items():
        with one_core(), serving(workers=1) as server:
            times = []
            for size in (10_000, 100_000, *([1_000_000] if route == "cva/simulate" else [])):
                seconds, _ = over_http(server, route, (make(size, seed) for seed in range(6 if size < 1e6 else 2)))
                times.append(seconds)
                memory = peak_memory(server, route, make(size, 9))
                row(name, f"{size:,}", shown(seconds), f"{seconds / times[0]:.1f}×", f"{memory / 1e6:.0f} MB")


def load():
    def caller(bodies):
        with closing(server.connect()) as connection:
            times = []
            for body in bodies:
                started = time.perf_counter()
                require(post(connection, "cds/price", body)[0] == 200, "A request under load failed.")
                times.append(time.perf_counter() - started)
        return times

    bodies = [json.dumps(workloads.single_cds(seed)).encode() for seed in range(CALLERS * CALLS_EACH)]
    with serving() as server, ThreadPoolExecutor(CALLERS) as pool:
        seconds, times = timed(
            lambda: np.concatenate(list(pool.map(caller, [bodies[i::CALLERS] for i in range(CALLERS)])))
        )
    heading("Single CDS under load", "Callers", "Requests a second", "Median", "p99")
    row(CALLERS, f"{len(times) / seconds:.0f}", *map(shown, np.quantile(times, [0.5, 0.99])))


def start():
    body, times = json.dumps(workloads.single_cds(0)).encode(), []
    for _ in range(3):
        started = time.perf_counter()
        with serving(until="/health") as server, closing(server.connect()) as connection:
            require(post(connection, "cds/price", body)[0] == 200, "The first price failed.")
            times.append(time.perf_counter() - started)
    print(f"\nFrom start to the first price: {shown(np.median(times))}")


def main():
    sizes()
    load()
    start()
