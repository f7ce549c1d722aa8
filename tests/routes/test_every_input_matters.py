"""No member of an example is ignored: changing it changes the reply, or is refused."""

import pytest

from schemas.core.faults import RefusedError
from tests.calls import answer
from tests.documents import EXAMPLES, leaves, with_value

IDLE = {
    # Hull–White fits the curve whatever its parameters. These move only `calibrated`, which is not compared.
    "curves/rates/hull-white-from-swaptions": [
        ("rates", "mean_reversion"),
        ("rates", "swaptions", 0, "normal_volatility"),
    ],
    # An index has settled its past defaults, so only their weights are left to matter.
    "indices/price/high-yield-by-price": [("pool", "defaults", 0, "recovery_rate")],
    # An option depends on the index's spread, and not on how many like names are behind it.
    "options/index/payer-with-greeks": [("pool", "size")],
    # Base correlations are level below their first point, so moving that point up leaves the equity's as it is.
    "tranches/price/on-base-correlations": [("base_correlations", "detachments", 0)],
    # On these few paths the bought put keeps what we owe under the threshold.
    "cva/simulate/wrong-way-put-with-collateral": [("collateral", "own_threshold")],
    # No firm is as near to default as the table's first row.
    "firms/calibrate/many-firms-with-edf": [("edf_table", "default_frequencies", 0)],
}


def quick(document):
    """With few paths, a coarse grid and no risk by pillar, since any change at all will do."""
    if "currencies" in document:
        document = document | {"risk": False}
    method = document.get("method") or {}
    smaller = {"monte_carlo": {"paths": 200}, "pde": {"nodes": 16}}.get(method.get("type"))
    return (
        document | ({"paths": 200} if "paths" in document else {}) | ({"method": method | smaller} if smaller else {})
    )


def figures(route, document):
    return {name: value for name, value in answer(route, document).items() if name != "calibrated"}


def changed(value):
    if isinstance(value, bool):
        return not value
    return value * 2 + 2 if isinstance(value, int) else value * 1.4 + 1e-4


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_number_and_flag_matters(name):
    route, document = EXAMPLES[name][0], quick(EXAMPLES[name][1])
    before, ignored = figures(route, document), []
    for path, value in leaves(document):
        try:
            if not isinstance(value, str) and figures(route, with_value(document, path, changed(value))) == before:
                ignored.append(path)
        except RefusedError:
            continue
    assert ignored == IDLE.get(name, [])
