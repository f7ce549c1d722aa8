"""What must hold of any simulated CVA."""

import pickle
from dataclasses import dataclass, field

import numpy as np
import pytest

from pricing.execution import Executor
from schemas.routes import ROUTES
from tests.calls import answer
from tests.netting_sets import (
    ASSETS,
    HULL_WHITE,
    MARGIN,
    NO_INTEREST,
    batch,
    bond,
    cap,
    cash_flows,
    cds,
    cir,
    forward,
    hazard,
    option,
    party,
    request,
    simulate,
    swap,
    swaption,
    within_noise,
)

CREDITS = {"REF": cir(0.02, 0.4, 0.03, 0.1)}
MARKET = {"assets": ASSETS, "credits": CREDITS, "paths": 400}
MIXED = [swap(), swap("other", side="receiver", maturity=3), forward(), option(quantity=-500), cds(maturity=2)]
OWN = party(hazard(0.02), 0.3)


def opposite(trade):
    sides = {"payer": "receiver", "receiver": "payer", "buy": "sell"}
    return trade | ({"side": sides[trade["side"]]} if "side" in trade else {"quantity": -trade["quantity"]})


def test_swapping_the_parties_and_the_sides_swaps_cva_and_dva():
    them, terms = party(hazard(0.05)), MARGIN | {"independent_amount": 5000, "segregated": True}
    mirrored = terms | {"counterparty_threshold": 20_000, "own_threshold": 50_000, "independent_amount": -5000}
    ours = simulate(*MIXED, **MARKET, counterparty=them, own=OWN, collateral=terms)
    theirs = simulate(*map(opposite, MIXED), **MARKET, counterparty=OWN, own=them, collateral=mirrored)
    for kind in ("", "unilateral_"):
        assert (ours[f"{kind}cva"], ours[f"{kind}dva"]) == pytest.approx(
            (theirs[f"{kind}dva"], theirs[f"{kind}cva"]), rel=1e-5
        )


def test_the_order_of_trades_changes_nothing():
    first, second = (simulate(*trades, **MARKET, own=OWN) for trades in (MIXED, MIXED[::-1]))
    assert first["breakdown"] == pytest.approx(second["breakdown"], rel=1e-5)
    for one, other in zip(first["trades"], reversed(second["trades"]), strict=True):
        assert one.pop("id") == other.pop("id")
        assert one == pytest.approx(other, rel=1e-5)


def test_netting_and_collateral_lower_the_cva_and_the_breakdown_says_by_how_much():
    terms = MARGIN | {"margin_period_days": 0}
    gross, netted, covered = (
        simulate(*MIXED, **MARKET, **more) for more in ({"netting": False}, {}, {"collateral": terms})
    )
    assert gross["cva"] > netted["cva"] > covered["cva"] > 0
    steps = {
        "gross": gross["cva"],
        "netting": netted["cva"] - gross["cva"],
        "collateral": covered["cva"] - netted["cva"],
    }
    assert covered["breakdown"] == pytest.approx(steps | {"wrong_way": 0, "own_default": 0}, rel=1e-5)


def test_a_standalone_cva_is_that_of_the_trade_alone():
    links = {"own": OWN, "counterparty": party(cir(0.03, 0.3, 0.03, 0.1)), "jumps_at_default": {"XYZ": 1.2}}
    links |= {"correlations": [{"between": ["counterparty", "XYZ"], "value": 0.5}], "assets": ASSETS}
    together, alone = simulate(forward(), option(quantity=-300), **links), simulate(forward(), **links)
    assert together["trades"][0]["standalone_cva"] == pytest.approx(alone["cva"], rel=1e-5)


@pytest.mark.parametrize("collateral", [None, MARGIN | {"counterparty_threshold": 0, "own_threshold": 0}])
def test_an_allocated_cva_is_the_derivative_by_the_size_of_the_trade(collateral):
    base, larger = (simulate(swap(notional=size), MIXED[1], collateral=collateral) for size in (1e7, 1.0001e7))
    assert base["trades"][0]["allocated_cva"] == pytest.approx((larger["cva"] - base["cva"]) * 1e4, rel=1e-3)


def test_the_profile_gives_the_cva_back_through_from_exposure():
    reply = simulate(swap(), forward(), assets=ASSETS, own=OWN, steps_per_year=52, paths=8000)
    profile = reply["profile"]
    exposure = {name: profile[name] for name in ("expected_exposure", "expected_negative_exposure")}
    parties = {"counterparty": party(hazard(0.03)), "own": OWN}
    back = answer(
        "cva/from-exposure", {"rates": HULL_WHITE, **parties, "exposure": {"pillars": profile["times"], **exposure}}
    )
    assert (back["cva"], back["dva"]) == (within_noise(reply), within_noise(reply, "dva"))
    assert back["profile"]["cva"] == pytest.approx(profile["cva"], abs=2e-3 * reply["cva"])


def test_the_profiles_points_leave_the_adjustments_as_they_are():
    coarse = simulate(swap(), steps_per_year=1, paths=200)
    fine = simulate(swap(), steps_per_year=52, profile_points=[0.3, 2], paths=200)
    assert (coarse["cva"], coarse["standard_errors"]) == (fine["cva"], fine["standard_errors"])
    assert fine["profile"]["times"][:3] == pytest.approx([0, 0.5 / 52, 1.5 / 52])
    assert len(fine["profile"]["times"]) == 1 + 5 * 52 + 2 + 1


def test_the_exposure_between_offsetting_payments_is_counted():
    # Money is lent and borrowed for 11 days at a time, on 240 dates. The exposure is added up by hand between them.
    starts = np.random.default_rng(1).uniform(0.1, 1, (20, 1)) + np.arange(0, 12, 2)
    signs, dates = (-1) ** np.arange(20), np.unique([starts, starts + 0.03])
    middles = (dates[1:] + dates[:-1]) / 2
    lent = signs @ ((starts[..., None] < middles) & (middles < starts[..., None] + 0.03)).sum(axis=1)
    exact = 0.6 * np.maximum(lent, 0) @ -np.diff(np.exp(-0.03 * dates))
    trades = [
        cash_flows(*((start + lag, way * sign) for start in some)) | {"id": f"{index} {way}"}
        for index, (some, sign) in enumerate(zip(starts.tolist(), signs.tolist(), strict=True))
        for lag, way in ((0, -1), (0.03, 1))
    ]
    assert simulate(*trades, rates=NO_INTEREST, paths=4)["cva"] == pytest.approx(exact, rel=1e-9)
    # A rate that all but stands still makes the default times a sample.
    faint = HULL_WHITE | {"curve": NO_INTEREST, "volatility": 1e-9}
    assert exact == within_noise(simulate(*trades, rates=faint, paths=256))


def test_a_short_swap_among_many_dates_has_the_cva_that_it_has_alone():
    # The last of the others ends exactly in the middle of a step, before the forward does.
    ends = [*np.random.default_rng(3).uniform(5, 15, 30).tolist(), 15.125]
    others = [swap(str(end), maturity=end, current_fixing=0.03) for end in ends]
    short = swap(maturity=0.53, side="receiver", current_fixing=0.03)
    among = simulate(short, *others, forward(maturity=20), assets=ASSETS, netting=False, paths=400)
    alone = simulate(short, paths=400)
    assert among["trades"][0]["standalone_cva"] == pytest.approx(alone["cva"], rel=0.02)


def test_the_incremental_cva_is_the_difference_of_two_sets_and_its_spread_pays_for_it():
    proposed = swap("new", side="receiver", maturity=5, notional=4e6)
    reply, before, after = (
        simulate(swap(), proposed_trade=proposed, own=OWN),
        simulate(swap(), own=OWN),
        simulate(swap(), proposed, own=OWN),
    )
    added = reply["incremental"]
    assert reply["cva"] == before["cva"]
    assert (added["cva"], added["dva"]) == pytest.approx((after["cva"] - before["cva"], after["dva"] - before["dva"]))
    assert added["value"] == pytest.approx(after["trades"][1]["value"])
    annuity = 4e6 * np.exp(-(0.03 + 0.03 + 0.02) * np.arange(1, 6)).sum()
    assert added["running_spread"] * annuity == pytest.approx(added["cva"])


def test_a_proposal_may_outlast_the_set():
    proposed = forward(maturity=7)
    reply = simulate(swap(), proposed_trade=proposed, assets=ASSETS, collateral=MARGIN)
    after = simulate(swap(), proposed, assets=ASSETS, collateral=MARGIN)
    assert reply["profile"]["times"][-1] == 5
    assert reply["cva"] + reply["incremental"]["cva"] == pytest.approx(after["cva"], rel=5e-3)
    assert reply["incremental"]["running_spread"] is None


def test_cs01_and_ir01_are_what_moving_the_request_gives():
    def run(spreads, rate=0.03, **more):
        quotes = [
            {"maturity": tenor, "par_spread": spread} for tenor, spread in zip(("5Y", "2Y"), spreads, strict=True)
        ]
        counterparty = {"credit": {"type": "cds_quotes", "recovery_rate": 0.4, "quotes": quotes}}
        rates = HULL_WHITE | {"curve": {"type": "flat", "rate": rate}}
        return simulate(swap(), valuation_date="2026-10-15", counterparty=counterparty, rates=rates, own=OWN, **more)

    base = run((0.02, 0.01), risk=True)
    moved = [run(spreads) for spreads in ((0.0201, 0.01), (0.02, 0.0101))]
    up, down = (run((0.02, 0.01), rate) for rate in (0.0301, 0.0299))
    for figure, risk in (("cva", base["risk"]), ("bilateral_cva", base["bilateral_risk"])):
        assert risk["cs01_by_quote"] == pytest.approx([one[figure] - base[figure] for one in moved], rel=5e-3)
        assert risk["cs01"] == pytest.approx(sum(risk["cs01_by_quote"]))
        assert risk["ir01"] == pytest.approx((up[figure] - down[figure]) / 2, rel=1e-3)


def test_each_set_of_a_batch_gets_the_figures_that_it_gets_alone():
    shared, link = [{"between": ["rates", "XYZ"], "value": 0.4}], [{"between": ["counterparty", "XYZ"], "value": -0.5}]
    factor = {"type": "common_factor", "factor": cir(0.01, 0.3, 0.01, 0.08), "loadings": {"REF": 1}}
    first = {"counterparty": party(hazard(0.02)), "trades": [swap()]}
    second = {"counterparty": party(cir(0.03, 0.3, 0.03, 0.1)), "trades": MIXED, "collateral": MARGIN}
    sets = first, second | {"correlations": link, "factor_loading": 2}
    reply = answer("cva/simulate-batch", batch(*sets, **MARKET, own=OWN, correlations=shared, dependence=factor))
    loaded = factor | {"loadings": {"REF": 1, "counterparty": 2}}
    alone = (
        simulate(**first, **MARKET, own=OWN, correlations=shared, dependence=factor),
        simulate(**second, **MARKET, own=OWN, correlations=shared + link, dependence=loaded),
    )
    for row, single in zip(reply["netting_sets"], alone, strict=True):
        assert row | {"id": None, "warnings": None} == single | {"id": None, "warnings": None}
    assert reply["cva"] == alone[0]["cva"] + alone[1]["cva"]


@pytest.mark.parametrize("rates", [HULL_WHITE, cir(0.03, 0.1, 0.04, 0.05)], ids=["hull_white", "cir"])
@pytest.mark.parametrize("terms", [{}, {"collateral": MARGIN | {"minimum_transfer": 1e4}}], ids=["plain", "csa"])
@pytest.mark.parametrize("kept_bytes", [100_000, 2**30])
def test_sets_of_different_lengths_share_views_without_changing_a_bit(monkeypatch, rates, terms, kept_bytes):
    monkeypatch.setattr("pricing.counterparty.shared_views._MOST_KEPT_BYTES", kept_bytes)
    monkeypatch.setattr("pricing.counterparty.layout_choice._STRATUM_CHOICES", [(32, 32)])
    sets = [{"counterparty": party(hazard(0.02)), "trades": [swap(maturity=years)], **terms} for years in (5, 6, 5.5)]
    executor = Scattered()
    reply = ROUTES["cva/simulate-batch"].read(batch(*sets, rates=rates)).answer(executor=executor)
    assert len(executor.progress) == 1
    for row, one in zip(reply.model_dump(mode="json")["netting_sets"], sets, strict=True):
        alone = simulate(**one, rates=rates, paths=400)
        assert (row["cva"], row["trades"], row["profile"]) == (alone["cva"], alone["trades"], alone["profile"])


def test_sets_with_different_dates_and_counterparties_share_their_paths():
    link = [{"between": ["counterparty", "XYZ"], "value": 0.7}]
    plain = {"counterparty": party(hazard(0.02)), "trades": [forward(strike=0)]}
    other = {"counterparty": party(cir(0.03, 0.3, 0.03, 0.1)), "trades": [forward(strike=0, maturity=3.37)]}
    document = batch(plain, other | {"correlations": link}, rates=NO_INTEREST, assets=ASSETS, profile_points=[1])
    profiles = [row["profile"] for row in answer("cva/simulate-batch", document)["netting_sets"]]
    first, second = (profile["potential_future_exposure"][profile["times"].index(1)] for profile in profiles)
    assert first == pytest.approx(second, rel=1e-12)


@dataclass
class Scattered(Executor):
    """Runs copies of the tasks, last first."""

    progress: list = field(default_factory=list)

    def map(self, task, items):
        copies = [pickle.loads(pickle.dumps((task, item))) for item in items]
        return reversed([run(item) for run, item in reversed(copies)])

    def report(self, progress):
        self.progress.append(progress)


def test_the_reply_does_not_depend_on_who_runs_the_blocks():
    read, executor = ROUTES["cva/simulate"].read(request(swap(), MIXED[1], paths=20_101)), Scattered()
    reply = read.answer(executor=executor)
    assert reply.model_dump_json() == read.answer().model_dump_json()
    assert [(step.done, step.total) for step in executor.progress] == [(1, 2), (2, 2)]
    assert executor.progress[-1].estimate == reply.cva


def test_standard_errors_are_the_scatter_over_seeds():
    replies = [simulate(forward(), rates=NO_INTEREST, assets=ASSETS, paths=200, seed=seed) for seed in range(40)]
    stated = np.sqrt(np.mean([reply["standard_errors"]["cva"] ** 2 for reply in replies]))
    assert np.std([reply["cva"] for reply in replies], ddof=1) == pytest.approx(stated, rel=0.3)


def test_a_batch_of_like_sets_shares_one_task_and_adds_up_their_funding():
    sets = [{"counterparty": party(hazard(rate)), "trades": [swap(notional=rate * 1e9)]} for rate in (0.01, 0.02, 0.03)]
    market = {"funding": {"borrowing_spread": 0.01}, "paths": 128}
    executor = Scattered()
    reply = ROUTES["cva/simulate-batch"].read(batch(*sets, **market)).answer(executor=executor)
    assert len(executor.progress) == 1
    assert reply.fva == pytest.approx(sum(simulate(**terms, **market)["fva"] for terms in sets), rel=1e-12)


def test_every_kind_of_trade_gives_the_same_bits_on_another_worker():
    trades = swaption(maturity=2), bond(floating={"floor": 0.02}, maturity=2), cap(maturity=2)
    read = ROUTES["cva/simulate"].read(request(*trades, proposed_trade=option(), **MARKET | {"paths": 128}))
    assert read.answer(executor=Scattered()).model_dump_json() == read.answer().model_dump_json()


def test_the_risk_under_a_minimum_transfer_gives_the_same_bits_on_another_worker():
    collateral = MARGIN | {"minimum_transfer": 1e4}
    read = ROUTES["cva/simulate"].read(request(swap(maturity=1), collateral=collateral, risk=True, paths=20_000))
    assert read.answer(executor=Scattered()).model_dump_json() == read.answer().model_dump_json()
