"""What a simulation refuses, leaves out, or warns of."""

import pytest

from tests.calls import answer, refusal
from tests.netting_sets import (
    ASSETS,
    EUROS,
    HULL_WHITE,
    MARGIN,
    NO_INTEREST,
    batch,
    cash_flows,
    cds,
    cir,
    forward,
    fx_forward,
    hazard,
    option,
    party,
    request,
    simulate,
    swap,
)

VASICEK = cir(0.01, 0.1, 0.01, 0.02) | {"type": "vasicek"}
FIRM = {"type": "merton", "asset_value": 100, "asset_volatility": 0.2, "debt": 70, "debt_maturity": 5}


@pytest.mark.parametrize(
    ("document", "pointer", "code"),
    [
        (request(forward()), "/trades/0/asset", "unknown_name"),
        (request(swap(), cds()), "/trades/1/reference", "unknown_name"),
        (request(swap(), proposed_trade=forward()), "/proposed_trade/asset", "unknown_name"),
        (request(swap(), proposed_trade=swap()), "/proposed_trade/id", "repeated"),
        (request(swap(), swap("odd", maturity=4.2)), "/trades/1/current_fixing", "missing"),
        (request(swap(maturity=-1)), "/trades/0/maturity", "in_the_past"),
        (request(forward(maturity=0), assets=ASSETS), "/trades/0/maturity", "in_the_past"),
        (request(cash_flows((1, 5), (-1, 5))), "/trades/0/payments/1/at", "in_the_past"),
        (request(swap(fixed_day_count="30/360")), "/trades/0/fixed_day_count", "conflict"),
        (request(swap(), collateral={"margin_period_days": 0}), "/collateral", "missing"),
        (request(swap(), collateral=MARGIN, netting=False), "/collateral", "conflict"),
        (request(swap(), jumps_at_default={"XYZ": 2}), "/jumps_at_default/XYZ", "unknown_name"),
        (request(swap(), assets={"own": ASSETS["XYZ"]}), "/assets/own", "reserved_name"),
        (request(swap(), assets=ASSETS, credits={"XYZ": hazard(0.01)}), "/assets/XYZ", "repeated"),
        (request(swap(), counterparty=party(FIRM)), "/counterparty/credit/type", "not_supported"),
        (request(swap(), own=party({"type": "defaulted"})), "/own/credit", "defaulted"),
        (request(cds(), credits={"REF": {"type": "defaulted"}}), "/credits/REF", "defaulted"),
        (
            request(
                cds(maturity=50),
                rates=NO_INTEREST,
                credits={"REF": {"type": "hazard_multiplier", "multiplier": 2, "credit": FIRM}},
            ),
            "/credits/REF",
            "past_model_end",
        ),
        (
            request(
                cds(),
                rates=cir(0.03, 0.2, 0.03, 0.05),
                credits={"REF": HULL_WHITE | {"curve": hazard(0.02), "fitted_to": "bond_prices"}},
                correlations=[{"between": ["rates", "REF"], "value": 0.5}],
            ),
            "/credits/REF/fitted_to",
            "not_supported",
        ),
        (request(forward(currency="EUR"), assets=ASSETS, **EUROS), "/trades/0/currency", "not_supported"),
        (request(fx_forward(), **EUROS, jumps_at_default={"fx:GBP": 0.5}), "/jumps_at_default/fx:GBP", "unknown_name"),
        (
            request(fx_forward(), **EUROS | {"currencies": {"EUR": {"rates": NO_INTEREST, "fx_spot": 1.1}}}),
            "/currencies/EUR/fx_volatility",
            "missing",
        ),
        (
            request(
                swap(),
                **EUROS | {"currencies": {"EUR": EUROS["currencies"]["EUR"] | {"rates": cir(0.03, 0.2, 0.03, 0.05)}}},
            ),
            "/currencies/EUR/rates/type",
            "not_supported",
        ),
        (
            request(
                {"id": "b", "type": "bond", "reference": "REF", "maturity": 5, "calls": [{"at": 2, "price": 100}]},
                credits={"REF": hazard(0.01) | {"recovery_rate": 0.4}},
            ),
            "/trades/0/calls",
            "not_supported",
        ),
        (
            request(swap(), proposed_trade=swap("old", maturity=-1), allow_partial=True),
            "/proposed_trade/maturity",
            "in_the_past",
        ),
        (request(swap(maturity=100), rates=HULL_WHITE | {"volatility": 0.2}), "", "not_computable"),
        (request(option(), assets=ASSETS, rates=cir(0.03, 0.2, 0.03, 0.05)), "/trades/0/type", "not_supported"),
        (
            request(swap(), correlations=[{"between": ["rates", "own"], "value": 0.1}]),
            "/correlations/0/between/1",
            "unknown_name",
        ),
    ],
)
def test_refusals_point_at_the_fault(document, pointer, code):
    error = refusal("cva/simulate", document)
    assert (error["pointer"], error["code"]) == (pointer, code)


def test_the_base_currencys_driver_is_not_mistaken_for_another_currencys():
    market = EUROS | {"correlations": [{"between": ["rates:USD", "fx:EUR"], "value": 0.3}]}
    error = refusal("cva/simulate", request(fx_forward(), **market))
    assert error["pointer"] == "/correlations/0/between/0"
    assert error["detail"].endswith("the driver of its rates is 'rates'.")


def test_a_set_cannot_make_the_correlations_of_a_batch_impossible():
    links = [{"between": ["counterparty", name], "value": value} for name, value in (("XYZ", 0.6), ("rates", -0.6))]
    terms = {"counterparty": party(VASICEK), "trades": [swap()], "correlations": links}
    document = batch(terms, assets=ASSETS, correlations=[{"between": ["rates", "XYZ"], "value": 0.9}])
    error = refusal("cva/simulate-batch", document)
    assert (error["pointer"], error["code"]) == ("/netting_sets/0/correlations", "impossible_correlations")


@pytest.mark.parametrize(
    ("members", "pointer", "code"),
    [
        ({"correlations": [{"between": ["rates", "counterparty"], "value": 0.5}]}, "/correlations/0", "unused"),
        ({"counterparty": party(VASICEK)}, "/counterparty/credit", "negative_intensity"),
        ({"rates": NO_INTEREST}, "/trades/0", "no_random_driver"),
        ({"assets": ASSETS}, "/assets/XYZ", "unused"),
        (EUROS | {"correlations": []}, "/currencies/EUR", "unused"),
        ({"forward_curves": {"IBOR": NO_INTEREST}}, "/forward_curves/IBOR", "unused"),
        ({"profile_points": [1, 6]}, "/profile_points/1", "unused"),
    ],
)
def test_warnings_point_at_their_cause(members, pointer, code):
    warnings = simulate(swap(), paths=4, **members)["warnings"]
    assert [(warning["pointer"], warning["code"]) for warning in warnings] == [(pointer, code)]


def test_a_forward_curve_is_in_use_if_any_set_or_proposal_of_a_batch_names_it():
    usual = {"counterparty": party(hazard(0.03)), "trades": [swap()]}
    sets = usual | {"trades": [swap(index="held")]}, usual | {"proposed_trade": swap("new", index="proposed")}
    curves = dict.fromkeys(("held", "proposed", "idle"), NO_INTEREST)
    (warning,) = answer("cva/simulate-batch", batch(*sets, forward_curves=curves, paths=4))["warnings"]
    assert warning["pointer"] == "/forward_curves/idle"


def test_allow_partial_leaves_a_matured_trade_out_and_lists_it():
    old = swap("old", maturity=-0.5)
    reply = simulate(old, swap(), forward(maturity=0), assets=ASSETS, allow_partial=True, paths=200)
    alone = simulate(swap(), assets=ASSETS, paths=200)
    assert (reply["cva"], [trade["id"] for trade in reply["trades"]]) == (alone["cva"], ["swap"])
    listed = [(trade["id"], trade["error"]["pointer"]) for trade in reply["left_out"]]
    assert listed == [("old", "/trades/0/maturity"), ("forward", "/trades/2/maturity")]
    assert reply["warnings"][0]["code"] == "trades_left_out"


def test_a_set_whose_trades_have_all_matured_costs_nothing_and_can_still_price_a_proposal():
    terms = {"counterparty": party(hazard(0.03)), "trades": [swap("old", maturity=-1)]}
    document = batch(terms | {"collateral": MARGIN}, terms | {"proposed_trade": swap()}, allow_partial=True, paths=2000)
    empty, proposing = answer("cva/simulate-batch", document)["netting_sets"]
    assert (empty["cva"], empty["risk_free_value"], empty["trades"], len(empty["left_out"])) == (0, 0, [], 1)
    assert proposing["incremental"]["cva"] == pytest.approx(simulate(swap())["cva"], rel=0.02)
