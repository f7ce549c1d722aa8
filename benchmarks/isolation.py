"""Two workers against one, and small requests beside a long simulation."""

import json
import time
from contextlib import closing

from benchmarks import workloads
from benchmarks.peers import health
from benchmarks.server import serving
from benchmarks.timing import heading, median_of, over_http, require, row, shown, timed


def scaling():
    heading("A million paths of 20 swaps", "Workers", "Over HTTP", "Against one")
    requests, results = [workloads.swap_netting_set(paths, 1) for paths in (50_000, 1_000_000)], []
    for workers in (1, 2):
        with serving(workers=workers) as server:
            results.append(over_http(server, "cva/simulate", requests))
        require(results[-1][1] == results[0][1], "The number of workers changed the answer.")
        row(workers, shown(results[-1][0]), f"{results[0][0] / results[-1][0]:.2f}×")


def latencies(server):
    with closing(server.connect()) as connection:
        probe, _ = median_of(timed(health, connection) for _ in range(500))
    return probe, over_http(server, "cds/price", map(workloads.single_cds, range(500)))[0]


def beside_a_long_run(server):
    heading("Beside a simulation on every core", "Request", "Idle", "Busy", "Ratio")
    idle = latencies(server)
    with closing(server.connect()) as connection:
        connection.request("POST", "/v1/cva/simulate", json.dumps(workloads.swap_netting_set(10_000_000, 1)))
        time.sleep(1)
        busy = latencies(server)
    for name, before, during in zip(("/health", "One CDS"), idle, busy, strict=True):
        row(name, shown(before), shown(during), f"{during / before:.1f}×")


def main():
    scaling()
    with serving() as server:
        beside_a_long_run(server)
