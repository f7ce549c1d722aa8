"""Sensitivities under a minimum transfer, against moving the request a little and simulating again on more paths.

Each tolerance is about three times the scatter over seeds.
"""

import numpy as np
import pytest

from pricing.counterparty import xva
from tests.netting_sets import (
    ASSETS,
    HULL_WHITE,
    NO_INTEREST,
    both,
    forward,
    hazard,
    option,
    party,
    simulate,
    slopes,
    swap,
    swaption,
    vega,
)

RATE = "rates", "curve", "rate"
VOLATILITY = "rates", "volatility"


def under_transfer(minimum, *trades, threshold=0, **members):
    thresholds = {"counterparty_threshold": threshold, "own_threshold": threshold}
    collateral = thresholds | {"margin_period_days": 14, "minimum_transfer": minimum}
    return {"trades": list(trades), "rates": HULL_WHITE, "collateral": collateral, "paths": 40_000} | members


def ir01(risk):
    return risk["ir01"]


@pytest.mark.parametrize(
    ("document", "tolerance"),
    [
        (under_transfer(1e5, swap(maturity=3), threshold=5e4), 0.04),
        (under_transfer(1e5, swaption(exercises=(1, 2), maturity=3), paths=24_000), 0.08),
    ],
    ids=["thresholds", "only an option"],
)
def test_rate_risk_counts_the_transfers_that_come_earlier_or_later(document, tolerance):
    """With the uncalled margin held fixed, the first is a fifth too low, and the second three quarters."""
    more_paths = document | {"paths": 2 * document["paths"], "seed": 2}
    expected = slopes(more_paths, (RATE, 4e-4))[0] / 4
    assert ir01(simulate(**document, risk=True)["risk"]) == pytest.approx(expected, rel=tolerance)


def test_a_minimum_transfer_that_is_small_only_while_a_large_trade_runs():
    """Once the forward has ended, the swap calls for hardly any transfer, and nearly all the rate risk arises then."""
    document = under_transfer(1e5, forward(quantity=3e5, maturity=1), swap(notional=1e6), assets=ASSETS)
    risk = simulate(**document, risk=True)["risk"]
    assert ir01(risk) == pytest.approx(slopes(document, (RATE, 8e-4))[0] / 8, rel=0.1)
    assert vega("rates")(risk) == pytest.approx(slopes(document, (VOLATILITY, 8e-4))[0] / 8, rel=0.04)


def test_weekly_calls_move_the_cva_and_the_dva_as_simulating_again_does():
    document = under_transfer(2e4, swap(maturity=2), steps_per_year=52, own=party(hazard(0.02)), paths=16_000)
    reply = simulate(**document, risk=True)
    assert both(reply, ir01) == pytest.approx(slopes(document, (RATE, 10e-4)) / 10, rel=0.02)
    assert vega("rates")(reply["risk"]) == pytest.approx(slopes(document, (VOLATILITY, 10e-4))[0] / 10, rel=0.025)


def test_an_asset_s_delta_and_vega_count_them_too():
    document = under_transfer(3e3, option(maturity=1), rates=NO_INTEREST, assets=ASSETS, steps_per_year=12)
    risk = simulate(**document, risk=True)["risk"]
    delta = slopes(document, (("assets", "XYZ", "spot"), 1))[0]
    assert risk["asset_deltas"]["XYZ"] == pytest.approx(delta, rel=0.04)
    assert vega("XYZ")(risk) == pytest.approx(slopes(document, (("assets", "XYZ", "volatility"), 0.01))[0], rel=0.04)


def test_with_certain_rates_the_risk_is_that_of_the_stated_move():
    """The payer swap gains too little for any transfer, so its whole value is exposed."""
    document = under_transfer(1e6, swap(fixed_rate=0.02), rates={"type": "flat", "rate": 0.03})
    document["collateral"]["opening_balance"] = 0
    expected = slopes(document, (("rates", "rate"), 1e-4))[0]
    assert simulate(**document, risk=True)["risk"]["ir01"] == pytest.approx(expected, rel=1e-3)


def test_more_pillars_run_on_fewer_paths(monkeypatch):
    """So the work stays a fixed multiple of the CVA's. Pillars beyond the last trade take none."""
    transfer_tasks, paths = xva.transfer_tasks, []

    def counting(plan):
        paths.append(sum(task.block.size for task in transfer_tasks(plan)))
        return []

    monkeypatch.setattr(xva, "transfer_tasks", counting)
    for pillars in ([0.5, 1], np.linspace(0.05, 1, 20).tolist(), [0.5, *range(1, 20)]):
        curve = {"type": "zero_curve", "pillars": pillars, "zero_rates": [0.03] * len(pillars)}
        simulate(**under_transfer(1e5, swap(maturity=1), rates=HULL_WHITE | {"curve": curve}, paths=8192), risk=True)
    assert paths[0] <= 8192 / 2
    assert paths[1] < paths[0] == paths[2]


def test_a_move_that_the_swaption_quotes_cannot_follow_is_narrowed():
    """The second quote leaves hardly any variance for the second year, so a much higher first one cannot be fitted."""
    quotes = [
        {"expiry": 1, "tenor": 2, "normal_volatility": 0.01},
        {"expiry": 2, "tenor": 2, "normal_volatility": 0.0075},
    ]
    rates = {"type": "hull_white", "curve": HULL_WHITE["curve"], "mean_reversion": 0.0, "swaptions": quotes}
    document = under_transfer(1e4, swap(maturity=3), rates=rates, paths=8000)
    moves = [(("rates", "swaptions", place, "normal_volatility"), 2e-4) for place in range(2)]
    expected = slopes(document, *moves)[0] / 2
    assert vega("rates")(simulate(**document, risk=True)["risk"]) == pytest.approx(expected, rel=0.03)


def on_a_volatility_curve(*volatilities):
    curve = {"pillars": [0.25, 2], "volatilities": list(volatilities)}
    rates = {"type": "hull_white", "curve": HULL_WHITE["curve"], "mean_reversion": 0.05, "volatility_curve": curve}
    return under_transfer(1e4, swap(maturity=2), rates=rates, steps_per_year=52, paths=16_000)


def test_no_piece_of_a_falling_volatility_curve_is_moved_through_zero():
    document = on_a_volatility_curve(0.02, 0.001)
    moves = [(("rates", "volatility_curve", "volatilities", piece), 2e-4) for piece in range(2)]
    expected = slopes(document | {"paths": 64_000}, *moves)[0] / 2
    assert vega("rates")(simulate(**document, risk=True)["risk"]) == pytest.approx(expected, rel=0.08)


def test_a_volatility_curve_that_starts_from_zero_has_the_vega_of_one_that_nearly_does():
    at_zero, near_zero = (simulate(**on_a_volatility_curve(first, 0.01), risk=True)["risk"] for first in (0, 1e-7))
    assert vega("rates")(at_zero) == pytest.approx(vega("rates")(near_zero), rel=0.02)


def test_a_very_volatile_asset_is_not_moved_to_a_negative_price(monkeypatch):
    transfer_tasks, tasks = xva.transfer_tasks, []
    monkeypatch.setattr(xva, "transfer_tasks", lambda plan: tasks.extend(transfer_tasks(plan)) or [])
    assets = {"XYZ": {"spot": 100, "volatility": 2.5}}
    simulate(**under_transfer(1e15, option(maturity=10), rates=NO_INTEREST, assets=assets, paths=128), risk=True)
    assert min(bump.down.model.market.assets["XYZ"].spot for bump in tasks[0].bumps) == pytest.approx(90)
