"""Runs the benchmarks, and prints their tables in Markdown."""

import argparse

from threadpoolctl import threadpool_limits

from benchmarks import capacity, engines, peers

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", choices=["peers", "engines", "capacity"], help="run one part")
parser.add_argument(
    "--ore", metavar="PYTHON", help="a Python that has open-source-risk-engine; without it ORE is not run"
)
arguments = parser.parse_args()

with threadpool_limits(1):
    for name, run in {
        "peers": lambda: peers.main(arguments.ore),
        "engines": engines.main,
        "capacity": capacity.main,
    }.items():
        if arguments.only in (None, name):
            run()
