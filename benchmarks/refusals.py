"""The time and the memory that it takes to refuse the largest requests, whether the fault comes first or last."""

import json
import re
import statistics
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path

import numpy as np

from app.tables.upload import FORM_DATA, TableFile, Upload
from benchmarks import workloads
from benchmarks.server import serving
from benchmarks.timing import heading, require, row, shown, timed

RUNS = 3
BOOK = "portfolios/price"
ESTIMATE = "ratings/estimate"
RATINGS = ["AAA", "AA", "A", "BBB", "BB", "B"]
WINDOW = {"valuation_date": workloads.VALUATION_DATE, "states": [*RATINGS, "D"], "start": "2000-01-01", "end": 0}


def as_json(route, request):
    return route, json.dumps(request, separators=(",", ":")).encode(), {}


def as_csv(route, request, member, lines):
    file = TableFile(f"{member}.csv", "\n".join(lines).encode())
    body, boundary = Upload(json.dumps(request).encode(), files={member: file}).encode()
    return route, body, {"Content-Type": f"{FORM_DATA}; boundary={boundary.decode()}"}


def with_last(entries, **members):
    return [*entries[:-1], entries[-1] | members]


def over_a_limit():
    book = workloads.cds_book(1000, 1)
    yield "200,001 trades", as_json(BOOK, book | {"trades": book["trades"][:1] * 200_001})
    yield "Too much work", as_json("cva/simulate", workloads.swap_netting_set(20_000_000, 1, 1000))
    table = {"states": [f"S{state}" for state in range(100)], "matrix": np.eye(100).tolist()}
    yield (
        "A reply of 20 million numbers",
        as_json("ratings/migrate", table | {"horizons": [step / 100 for step in range(1, 2001)]}),
    )


def faulty_books():
    book = workloads.bond_book(200_000, 1)
    terms = {"frequency": 2, "day_count": "30/360", "business_days": {"calendar": "target", "adjustment": "following"}}
    trades = [trade | terms for trade in book["trades"]]
    yield "200,000 trades, all invalid", as_json(BOOK, book | {"trades": [one | {"face": "x"} for one in trades]})
    yield "200,000 trades, the last invalid", as_json(BOOK, book | {"trades": with_last(trades, face="x")})

    small = workloads.cds_book(20, 1)
    credits = workloads.cds_book(200_000, 1)["credits"]
    credits = {f"{name}-{copy}": credit for copy in range(16) for name, credit in credits.items()}
    last = {"last": small["credits"]["N0"] | {"recovery_rate": 40}}
    yield "160,000 quoted names, the last invalid", as_json(BOOK, small | {"credits": credits | last})
    lines = [f"{name},{one['maturity']},{one['par_spread']},0.4" for name in credits for one in credits[name]["quotes"]]
    lines = ["name,tenor,par_spread,recovery", *lines, "last,5Y,-1,0.4"]
    yield "The same as CSV", as_csv(BOOK, small, "credits", lines)
    curve = {"type": "hazard_curve", "pillars": list(range(1, 21)), "hazard_rates": [0.0123] * 20}
    curves = {f"N{name}": curve for name in range(199_999)}
    yield "200,000 hazard curves, the last invalid", as_json(BOOK, small | {"credits": curves | last})


def faulty_histories():
    days = (np.datetime64("2000-01-01") + np.arange(8100)).astype(str).tolist()
    histories = [
        {
            "id": f"H{name}",
            "events": [
                {"at": days[name % 900 + 900 * step], "rating": RATINGS[(name + step) % 6]} for step in range(9)
            ],
        }
        for name in range(190_000)
    ]
    histories = with_last(histories, events=[{"at": days[0], "rating": "Q"}])
    yield "1.7 million rating events, the last unknown", as_json(ESTIMATE, WINDOW | {"histories": histories})
    lines = [f"{history['id']},{event['at']},{event['rating']}" for history in histories for event in history["events"]]
    yield "The same as CSV", as_csv(ESTIMATE, WINDOW, "histories", ["id,date,rating", *lines])


def refuse(connection, route, body, headers):
    connection.request("POST", f"/v1/{route}", body, headers)
    response = connection.getresponse()
    content = response.read()
    require(response.status == 422, content[:500])


def highest_peak(server):
    """The most memory that any one of the service's processes has held, where the system tells."""
    peaks = [0]
    for process_id in (server.process.pid, *(process.pid for process in server.descendants())):
        with suppress(OSError):
            peaks.append(int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process_id}/status").read_text())[1]))
    return f"{max(peaks) * 1024 / 1e6:.0f} MB" if max(peaks) else ""


def main():
    heading("Refusals", "Request", "Body", "Time", "Largest process")
    for name, (route, body, headers) in chain(over_a_limit(), faulty_books(), faulty_histories()):
        with serving(workers=1) as server, closing(server.connect()) as connection:
            seconds = statistics.median(timed(refuse, connection, route, body, headers)[0] for _ in range(RUNS))
            row(name, f"{len(body) / 1e6:.2g} MB", shown(seconds), highest_peak(server))
