import numpy as np
import pytest
from scipy.integrate import quad

from tests.calls import answer, refusal
from tests.routes.pools import flat

CIR = {"type": "cir", "initial": 0.03, "mean_reversion": 0.3, "long_run_mean": 0.04, "volatility": 0.12}
CONTRACT = {"side": "buy", "notional": 1e7, "coupon": 0.02, "maturity": 5}
INDEX = {"id": "index", "type": "index", "pool": "main"} | CONTRACT
MARKET = {"rates": {"type": "flat", "rate": 0}, "counterparty": {"credit": flat(0.05)}, "paths": 4096}


def request(pool, trades=(INDEX,), **members):
    return MARKET | {"pools": {"main": pool}, "trades": list(trades)} | members


def test_alone_an_index_has_the_cva_of_a_cds_on_its_live_notional():
    """Its exposure is then linear in the share alive, whose mean is one name's survival probability."""
    pool = {"size": 100, "credit": CIR, "recovery_rate": 0.3, "defaults": [{"recovery_rate": 0.5}] * 4}

    def wrong_way(driver):
        return {
            "counterparty": {"credit": CIR, "recovery_rate": 0.4},
            "correlations": [{"between": ["counterparty", driver], "value": 0.7}],
        }

    index = answer("cva/simulate", request(pool, **wrong_way("main")))
    swap = {"id": "cds", "type": "cds", "reference": "x", "recovery_rate": 0.3} | CONTRACT | {"notional": 0.96e7}
    single = answer("cva/simulate", MARKET | {"credits": {"x": CIR}, "trades": [swap]} | wrong_way("x"))
    priced = answer("indices/price", {"rates": MARKET["rates"], "pool": pool, "index": CONTRACT})
    assert index["risk_free_value"] == pytest.approx(priced["value"], abs=0.1)
    error = np.hypot(index["standard_errors"]["cva"], single["standard_errors"]["cva"])
    assert index["cva"] == pytest.approx(single["cva"], abs=4 * error)
    assert index["breakdown"]["wrong_way"] > 0.2 * index["cva"]


def test_a_large_pool_runs_off_gradually_against_what_we_owe():
    """Without a coupon the index is worth 6m × (Q(t) − Q(5)), and it is netted against a payment of 1.5m."""
    owed = {"id": "owed", "type": "cash_flows", "payments": [{"at": 5, "amount": -1.5e6}]}
    reply = answer("cva/simulate", request({"size": 100_000, "credit": flat(0.2)}, [INDEX | {"coupon": 0}, owed]))

    def expected_loss(time):
        return 0.6 * 0.05 * np.exp(-0.05 * time) * max(6e6 * (np.exp(-0.2 * time) - np.exp(-1)) - 1.5e6, 0)

    assert reply["cva"] == pytest.approx(quad(expected_loss, 0, 5)[0], rel=2e-3)


QUOTES = [{"maturity": 5, "par_spread": 0.01}]


@pytest.mark.parametrize(
    ("document", "pointer"),
    [
        (request({"constituents": [{"reference": "x"}]}, credits={"x": flat(0.1)}), "/pools/main/constituents"),
        (request({"size": 9, "credit": flat(0.1), "quotes": QUOTES}), "/pools/main/quotes"),
        (request({"size": 9, "credit": flat(0.1)}, credits={"main": flat(0.1)}), "/pools/main"),
        (request({"size": 9, "credit": flat(0.1)}, [INDEX | {"pool": "other"}]), "/trades/0/pool"),
        (
            request({"size": 9, "recovery_rate": 0.4, "quotes": [*QUOTES, {"maturity": 1, "par_spread": 0.3}]}),
            "/pools/main/quotes/0",
        ),
    ],
)
def test_bad_input_is_pointed_at(document, pointer):
    assert refusal("cva/simulate", document)["pointer"] == pointer
