"""The columns of real holdings files that change a bond's value or risk. The expected answer is that of the JSON."""

import pytest

from tests.calls import answer
from tests.tables import MARKET, ROUTE, figures, priced, refused

REQUEST = MARKET | {
    "currencies": {"JPY": {"rates": {"type": "flat", "rate": 0.01}, "fx_spot": 0.006}},
    "analytics": True,
}
CELLS = {"CUSIP": "001", "Par Value": "1000", "Price": "105", "Maturity": "03/15/2041", "Coupon (%)": "6.5"}
BOND = {"id": "001", "type": "bond", "face": 1000, "market_clean_price": 105, "maturity": "2041-03-15", "coupon": 0.065}
FLOATING = {"Coupon (%)": "-", "floating.margin": "1%", "floating.current_fixing": "3%"}


def holdings(cells):
    row = CELLS | cells
    return f"{';'.join(row)}\n{';'.join(row.values())}\n"


@pytest.mark.parametrize(
    ("cells", "members"),
    [
        ({"Local Currency": "JPY"}, {"currency": "JPY"}),
        ({"Crncy": "JPY"}, {"currency": "JPY"}),
        ({"Currency": "JPY", "Market Currency": "JPY"}, {"currency": "JPY"}),
        ({"Long/Short": "Short"}, {"side": "sell"}),
        ({"Par Value": "(1000)"}, {"side": "sell"}),
        ({"Par Value": "-1000", "Payoff Profile": "Short"}, {"side": "sell"}),
        ({"Cpn Freq": "Annual", "Accrual Basis": "ACT/360"}, {"frequency": 1, "day_count": "ACT/360"}),
        ({"Next Call Date": "03/04/2029", "Call Price": "101"}, {"calls": [{"at": "2029-03-04", "price": 101}]}),
        ({"Next Call Date": "-", "Call Price": "-"}, {}),
        ({"Asset Class": "Cash Bond", "Coupon Type": "Fixed"}, {}),
        ({"Coupon Type": "Floating"} | FLOATING, {"coupon": 0, "floating": {"margin": 0.01, "current_fixing": 0.03}}),
        ({"CUSIP": "000000000", "ISIN": "XS01"}, {"id": "XS01"}),
        ({"Price": "98,125"}, {"market_clean_price": 98.125}),
    ],
)
def test_a_column_that_changes_the_bond_is_read(cells, members):
    expected = answer(ROUTE, REQUEST | {"trades": [BOND | members]})
    assert figures(priced(REQUEST, trades=holdings(cells))) == figures(expected)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"Currency": "EUR", "Market Currency": "JPY"}, "two currencies"),
        ({"Par Value": "-1000", "Long/Short": "Long"}, "par value is negative"),
        ({"Coupon (%)": "-"}, "needs its coupon"),
        ({"Call Date": "03/15/2029"}, "column 'Call Date': A call needs both"),
        ({"Call Date": "03/15/2049", "Call Price": "100"}, "row 2, column 'Call Date'"),
        ({"Coupon Type": "Floating"}, "Give its floating or coupon_steps"),
        ({"Sector": "MBS Pass-Through"}, "Give its repayments"),
        ({"Security Type": "Inflation Linked"}, "Remove the row"),
        ({"Security Type": "Preferred Stock"}, "Remove the row"),
    ],
)
def test_a_holding_that_its_row_does_not_describe_is_refused(cells, words):
    (error,) = refused(REQUEST, trades=holdings(cells))
    assert words in error["detail"]


def test_one_large_bare_coupon_shows_that_small_ones_may_be_in_per_cent():
    text = "ISIN,Par,Price,Maturity,Coupon\nA,9,95,2031-03-20,0.1\nB,9,96,2031-06-20,0.2\nC,9,99,2033-03-20,1.1\n"
    assert [error["code"] for error in refused(REQUEST, trades=text)] == ["no_unit"]


@pytest.mark.parametrize(("unit", "face"), [("thousands", 1e6), ("units", 1000)])
def test_a_scale_in_the_title_must_be_settled(unit, face):
    text = "Holdings (amounts in EUR thousands)\n" + holdings({})
    assert [error["code"] for error in refused(REQUEST, trades=text)] == ["no_unit"]
    reply = priced(REQUEST, table_format={"columns": {"Par Value": f"face ({unit})"}}, trades=text)
    assert figures(reply) == figures(answer(ROUTE, REQUEST | {"trades": [BOND | {"face": face}]}))


def test_long_is_no_side_of_a_cds():
    text = "id,type,reference,Long/Short,notional,coupon,maturity\nA,cds,X,Long,100,0.01,5Y\n"
    (error,) = refused(MARKET, trades=text)
    assert error["pointer"] == "/trades/0/side"
