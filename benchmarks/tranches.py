"""Tranches beside ORE, and index options, on one core. Every request has fresh quotes."""

import json
import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.peers import core_seconds
from benchmarks.server import serving
from benchmarks.timing import heading, median_of, one_core, over_http, require, row, shown

# A coupon day, so that no premium has accrued, which ORE's value would treat differently.
TODAY = "2027-12-20"
MATURITY = "2032-12-20"
NOTIONAL = 1e7
NAMES = 125
POINTS = [0, 0.03, 0.06, 0.09, 0.12, 0.22]
CORRELATIONS = [0.22, 0.3, 0.37, 0.44, 0.58]
OPTIONS = 100
RUNS = 30
PEER_RUNS = 4
# ORE puts defaults at the middle of each period, and rounds the loss into buckets.
LARGEST_GAP = 2e-4


def market(names, seed):
    """Names whose five-year spreads run from about 20 to 300 bp."""
    spreads = np.geomspace(0.002, 0.03, names) * np.random.default_rng(seed).uniform(0.97, 1.03, names)
    credits = {
        f"NAME{number}": {
            "type": "cds_quotes",
            "recovery_rate": 0.4,
            "quotes": [{"maturity": MATURITY, "par_spread": spread}],
        }
        for number, spread in enumerate(spreads.round(8).tolist())
    }
    return {"valuation_date": TODAY, "rates": {"type": "flat", "rate": 0.035}, "credits": credits}


def pool(credits):
    return {"constituents": [{"reference": name} for name in credits]}


def tranches(seed, names=NAMES):
    request = market(names, seed)
    terms = {"side": "buy", "notional": NOTIONAL, "coupon": 0.01, "maturity": MATURITY}
    return request | {
        "pool": pool(request["credits"]),
        "base_correlations": {"detachments": POINTS[1:], "correlations": CORRELATIONS},
        "tranches": [terms | {"attachment": low, "detachment": high} for low, high in pairwise(POINTS)],
    }


def index_options(seed):
    """Payers and receivers in pairs, over five expiries, each pair with its own strike and volatility."""
    request = market(NAMES, seed)
    quotes = [{"maturity": MATURITY, "quoted_spread": 0.0098, "coupon": 0.01}]
    terms = {"type": "index_option", "pool": "index", "maturity": MATURITY, "coupon": 0.01, "notional": NOTIONAL}
    trades = [
        terms
        | {"id": f"{right} {pair}", "right": right, "expiry": f"{1 + pair // 10}M"}
        | {"strike_price": 98.5 + 0.25 * (pair % 10), "volatility": 0.4 + 0.005 * pair}
        for pair in range(OPTIONS // 2)
        for right in ("payer", "receiver")
    ]
    return request | {"pools": {"index": pool(request["credits"]) | {"quotes": quotes}}, "trades": trades}


def in_ore(python, requests):
    command = [python, "-m", "benchmarks.ore.tranches"]
    root = Path(__file__).parents[1]
    done = subprocess.run(command, input=json.dumps(requests), stdout=subprocess.PIPE, text=True, check=True, cwd=root)
    return median_of((result["seconds"], result["values"]) for result in json.loads(done.stdout))


def values_of(reply):
    return np.array([tranche["value"] for tranche in reply["tranches"]])


def beside_ore(server, ore_python):
    requests = [tranches(seed) for seed in range(RUNS)]
    seconds, reply = over_http(server, "tranches/price", requests)
    if not ore_python:
        row("Five tranches of 125 names", "not run", shown(seconds), "", "")
        return seconds
    peer, theirs = in_ore(ore_python, requests[-PEER_RUNS:])
    gap = np.abs(values_of(reply) - theirs).max() / NOTIONAL
    require(gap < LARGEST_GAP, f"A tranche differs from ORE's by {gap:.2g} of its notional.")
    row(
        "Five tranches of 125 names",
        shown(peer),
        shown(seconds),
        f"{peer / seconds:.0f}×",
        f"within {gap:.0e} of notional",
    )
    return seconds


def with_risk(server, price_seconds):
    seconds, reply = over_http(server, "tranches/price", [tranches(seed) | {"risk": True} for seed in range(RUNS)])
    name = f"NAME{NAMES // 2}"
    bumped = [tranches(RUNS - 1), tranches(RUNS - 1)]
    for request, bump in zip(bumped, (5e-5, -5e-5), strict=True):
        request["credits"][name]["quotes"][0]["par_spread"] += bump
    up, down = (values_of(over_http(server, "tranches/price", [request] * 2)[1]) for request in bumped)
    cs01 = np.array([tranche["risk"]["credits"][name]["cs01"] for tranche in reply["tranches"]])
    gap = np.abs(cs01 / (up - down) - 1).max()
    require(gap < 0.01, f"A name's CS01 differs from its bump by {gap:.2%}.")
    ratio = f"{seconds / price_seconds:.1f}× the price"
    row("With CS01 and jump-to-default for every name", "", shown(seconds), ratio, f"within {gap:.0e} of a bump")


def large_pool(server, price_seconds):
    seconds, _ = over_http(server, "tranches/price", [tranches(seed, 10 * NAMES) for seed in range(4)])
    row("Five tranches of 1,250 names", "", shown(seconds), f"{seconds / price_seconds:.0f}× the time of 125", "")


def options(server):
    requests = [index_options(seed) for seed in range(RUNS // 3)]
    seconds, reply = over_http(server, "portfolios/price", requests)
    core, _ = median_of(map(core_seconds, requests))
    # By put–call parity, a payer less its receiver is linear in the strike, whatever the volatility.
    payers, receivers = np.array([trade["value"] for trade in reply["trades"]]).reshape(-1, 2).T
    gap = np.abs(np.diff((payers - receivers).reshape(-1, 10), n=2)).max() / NOTIONAL
    require(gap < 1e-9, f"Put–call parity fails by {gap:.2g} of notional.")
    row("100 index options on 125 names", "", shown(seconds), f"{shown(core)} in the core", "put–call parity holds")


def main(ore_python):
    heading("Tranches and index options", "Job", "ORE", "Over HTTP", "Ratio", "Agreement")
    with one_core(), serving(workers=1) as server:
        price_seconds = beside_ore(server, ore_python)
        with_risk(server, price_seconds)
        large_pool(server, price_seconds)
        options(server)
