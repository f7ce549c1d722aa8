"""CVA on 10,000 paths and one core: beside ORE on the very same request, and as the work grows."""

import json
import statistics
import subprocess
import threading
from pathlib import Path

from benchmarks import netting_sets, workloads
from benchmarks.server import serving
from benchmarks.timing import calls, heading, one_core, over_http, require, row, shown

ROUTE = "cva/simulate"
RUNS = 6
BATCH_SIZE = 100
MINIMUM_TRANSFER = {"collateral": netting_sets.ZERO_THRESHOLDS | {"minimum_transfer": 1_000_000}}
RISK_VARIANTS = {
    "without netting": {"netting": False},
    "with a minimum transfer and quarterly calls": MINIMUM_TRANSFER,
    "with daily calls": MINIMUM_TRANSFER | {"steps_per_year": None},
}
BATCHES = {
    f"A batch of {BATCH_SIZE} netting sets, against as many requests": None,
    "The same, each with a CSA": netting_sets.ZERO_THRESHOLDS,
}
BIAS = 0.003
MOST_STANDARD_ERROR = 0.01
# ORE values a netting set only at the ends of quarters. Under a CSA the fortnights that it samples miss most payments.
CVA_GAP = 0.05
CVA_GAP_UNDER_A_CSA = 0.25
VALUE_GAP = 1e-6
"""Of the total notional. ORE's pillars are whole days."""

JOBS = {
    "20 swaps": netting_sets.twenty_swaps,
    "200 dealer swaps": lambda seed: netting_sets.dealer_swaps(200, seed),
    "200 dealer swaps with a CSA": lambda seed: netting_sets.dealer_swaps(200, seed, netting_sets.ZERO_THRESHOLDS),
    "60 trades in three currencies": lambda seed: netting_sets.several_currencies(3, seed),
}


def in_ore(python, request):
    command = [python, "-m", "benchmarks.ore"]
    root = Path(__file__).parents[1]
    done = subprocess.run(command, input=json.dumps(request), stdout=subprocess.PIPE, text=True, check=True, cwd=root)
    return json.loads(done.stdout)


def check_against_ore(request, reply, peer):
    notional = sum(trade.get("notional", 0) for trade in request["trades"])
    ours, theirs = reply["risk_free_value"], peer["value"]
    require(abs(ours - theirs) < VALUE_GAP * notional, f"The value is {ours:,.0f}, but ORE's is {theirs:,.0f}.")
    ours, theirs = reply["unilateral_cva"], peer["cva"]
    allowed = CVA_GAP_UNDER_A_CSA if "collateral" in request else CVA_GAP
    require(abs(theirs / ours - 1) < allowed, f"The CVA is {ours:,.0f}, but ORE's is {theirs:,.0f}.")


def with_fresh_seeds(server, make, runs=RUNS):
    """The median seconds, the last request and its reply."""
    requests = [make(seed) for seed in range(1, runs + 1)]
    seconds, reply = over_http(server, ROUTE, requests)
    error = reply["standard_errors"]["cva"] / reply["cva"]
    require(error < MOST_STANDARD_ERROR, f"The CVA has a standard error of {error:.1%}.")
    return seconds, requests[-1], reply


def beside_ore(server, ore_python, with_slow_peers):
    heading("CVA on 10,000 paths", "Job", "ORE", "Over HTTP", "Ratio", "Unilateral CVA", "Standard error", "ORE's CVA")
    for name, make in JOBS.items():
        seconds, request, reply = with_fresh_seeds(server, make)
        cva = reply["unilateral_cva"]
        ours = f"{cva:,.0f}", f"{reply['standard_errors']['unilateral_cva'] / cva:.2%}"
        if not ore_python or ("collateral" in request and not with_slow_peers):
            row(name, "not run", shown(seconds), "", *ours, "")
            continue
        peer = in_ore(ore_python, request)
        check_against_ore(request, reply, peer)
        theirs = f"{peer['cva']:,.0f} ({peer['cva'] / cva - 1:+.1%})"
        row(name, shown(peer["seconds"]), shown(seconds), f"{peer['seconds'] / seconds:.0f}×", *ours, theirs)


def check_against_quadrature(server):
    _, reply = over_http(server, ROUTE, 2 * [workloads.swap_netting_set(10_000, 1)])
    ours, exact = reply["cva"], workloads.EXACT_CVA
    allowed = 4 * reply["standard_errors"]["cva"] + BIAS * exact
    require(abs(ours - exact) < allowed, f"The CVA of 20 swaps is {ours:,.0f}, not {exact:,}.")


def peak_memory(server, request):
    """Of all the service's processes while it answers, in megabytes."""
    call = threading.Thread(target=calls, args=(server, ROUTE, [request]))
    call.start()
    peak = server.memory()
    while call.is_alive():
        peak = max(peak, server.memory())
        call.join(0.05)
    return f"{peak / 1e6:.0f} MB"


def batch_and_single_seconds(server, collateral=None):
    """Netting sets of 20 swaps each: as one batch, and as a request each."""
    requests = [netting_sets.dealer_swaps(20, 1, collateral, book=book) for book in range(BATCH_SIZE)]
    own_members = requests[0].keys() & {"counterparty", "trades", "collateral"}
    sets = [{"id": str(book)} | {name: request[name] for name in own_members} for book, request in enumerate(requests)]
    batch = {name: value for name, value in requests[0].items() if name not in own_members} | {"netting_sets": sets}
    # Half of the requests go before the batch and half after it, in case the machine's speed drifts.
    singles = calls(server, ROUTE, requests[: BATCH_SIZE // 2])
    ((seconds, (_, text)),) = calls(server, "cva/simulate-batch", [batch])
    singles += calls(server, ROUTE, requests[BATCH_SIZE // 2 :])
    total = sum(json.loads(reply)["cva"] for _, (_, reply) in singles)
    require(abs(json.loads(text)["cva"] / total - 1) < 0.005, "The batch's CVA is not the sum of its netting sets'.")
    return seconds, sum(seconds for seconds, _ in singles)


def as_the_work_grows(server):
    def compare(name, larger, smaller):
        seconds, request, _ = with_fresh_seeds(server, larger, 3)
        base, _, _ = with_fresh_seeds(server, smaller, 3)
        row(name, shown(seconds), shown(base), f"{seconds / base:.1f}×", peak_memory(server, request))

    def with_members(make, **members):
        return lambda seed: make(seed) | members

    def many_swaps(seed):
        return netting_sets.dealer_swaps(1000, seed, netting_sets.ZERO_THRESHOLDS)

    collateralised, three = JOBS["200 dealer swaps with a CSA"], JOBS["60 trades in three currencies"]
    heading("CVA as the work grows", "Job, against another", "Time", "The other's", "Ratio", "Peak memory")
    compare("1,000 swaps with a CSA, against 200", many_swaps, collateralised)
    compare("Three currencies with all their risk, against none", with_members(three, risk=True), three)
    for name, terms in RISK_VARIANTS.items():
        compare(f"The same {name}", with_members(three, risk=True, **terms), with_members(three, **terms))
    compare("100,000 paths in three currencies, against 10,000", with_members(three, paths=100_000), three)
    compare("Ten currencies, against three", lambda seed: netting_sets.several_currencies(10, seed), three)
    for name, collateral in BATCHES.items():
        runs = [batch_and_single_seconds(server, collateral) for _ in range(1 if collateral else 3)]
        batch, singles = map(statistics.median, zip(*runs, strict=True))
        row(name, shown(batch), shown(singles), f"{batch / singles:.2f}×", "")


def main(ore_python, with_slow_peers):
    with one_core(), serving(workers=1) as server:
        check_against_quadrature(server)
        beside_ore(server, ore_python, with_slow_peers)
        as_the_work_grows(server)
