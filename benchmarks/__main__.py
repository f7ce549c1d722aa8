"""Runs the benchmarks, and prints their tables in Markdown."""

import argparse

from threadpoolctl import threadpool_limits

from benchmarks import callable_bonds, capacity, cva, engines, isolation, peers, refusals, soak, tables, tranches

PARTS = {
    "peers": peers.main,
    "tables": tables.main,
    "cva": lambda: cva.main(arguments.ore, arguments.slow_peers),
    "tranches": lambda: tranches.main(arguments.ore),
    "engines": engines.main,
    "callable_bonds": callable_bonds.main,
    "capacity": capacity.main,
    "isolation": isolation.main,
    "refusals": refusals.main,
    "soak": soak.main,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", choices=PARTS, help="run one part; the soak runs only when it is named")
parser.add_argument("--ore", metavar="PYTHON", help="a Python that has open-source-risk-engine, or ORE is not run")
parser.add_argument("--slow-peers", action="store_true", help="also run ORE under a CSA, which takes minutes")
arguments = parser.parse_args()

with threadpool_limits(1):
    for name in [arguments.only] if arguments.only else list(PARTS)[:-1]:
        PARTS[name]()
