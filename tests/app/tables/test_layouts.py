"""Each layout gives the answer of the same request in JSON."""

import pytest

from tests.calls import answer
from tests.tables import BOOK, CREDITS, MARKET, ROUTE, TRADES, as_workbook, figures, priced, quoted_credit, refused

WITH_TRADES = MARKET | {"trades": TRADES, "risk": True}
LONG = (
    'Name,Tenor,Spread (bp),Recovery\n"Côte, S.A.",1Y,27,40%\nNA,1Y,210,40%\n"Côte, S.A.",5Y,137,\nNA,5 years,333,40%\n'
)


def test_a_mixed_book_with_nested_members():
    text = (
        "id,type,reference,side,notional,coupon,maturity,Floating Margin (bp),floating.current_fixing,repayments\n"
        "A,cds,NA,buy,1000,0.01,5Y,,,\n"
        'B,bond,NA,,2000,,2030-03-15,125,3%,"[{""at"": ""2029-03-15"", ""amount"": 500}]"\n'
    )
    bond = {"id": "B", "type": "bond", "reference": "NA", "face": 2000, "maturity": "2030-03-15"}
    bond |= {
        "floating": {"margin": 0.0125, "current_fixing": 0.03},
        "repayments": [{"at": "2029-03-15", "amount": 500}],
    }
    cds = TRADES[1] | {"id": "A", "side": "buy", "notional": 1000, "coupon": 0.01, "maturity": "5Y"}
    assert priced(BOOK, trades=text) == answer(ROUTE, BOOK | {"trades": [cds, bond]})


def test_a_default_fills_only_the_empty_cells_of_the_kinds_that_have_the_member():
    text = "id,type,reference,maturity,frequency,promised_payoff\nA,bond,NA,5Y,4,\nB,bond,NA,5Y,,\nC,claim,NA,5Y,,7\n"
    common = {"reference": "NA", "maturity": "5Y"}
    bonds = [common | {"id": name, "type": "bond", "coupon": 0.04, "frequency": n} for name, n in (("A", 4), ("B", 1))]
    expected = answer(ROUTE, BOOK | {"trades": [*bonds, common | {"id": "C", "type": "claim", "promised_payoff": 7}]})
    assert priced(BOOK, table_format={"defaults": {"frequency": 1, "coupon": 0.04}}, trades=text) == expected


def test_a_netting_set():
    request = BOOK | {"counterparty": {"credit": CREDITS["NA"]}, "paths": 64}
    text = "id,type,reference,side,notional,coupon,maturity\n12E45,cds,NA,sell,3000000,5%,2029-06-05\n"
    expected = answer("cva/simulate", request | {"trades": TRADES[1:]})
    assert figures(priced(request, "cva/simulate", trades=text)) == figures(expected)


HOLDINGS = (
    "Name,Asset Class,Notional Value,Par Value,CUSIP,ISIN,Price,Maturity,Coupon (%)\n"
    'CASH AMERICA,Fixed Income,9,"2,000.00",01234E567,US01,97.5,"Mar 15, 2031",4.25\n'
    "EUR CASH,Cash,9,500.00,-,-,100,-,0\n"
    'OTHER,Fixed Income,9,"1,000.00",-,XS02,101.125,"Jun 01, 2029",5\n'
)


def test_holdings_are_bonds_at_their_prices_without_the_cash():
    bonds = [
        {"id": "01234E567", "face": 2000, "market_clean_price": 97.5, "maturity": "2031-03-15", "coupon": 0.0425},
        {"id": "XS02", "face": 1000, "market_clean_price": 101.125, "maturity": "2029-06-01", "coupon": 0.05},
    ]
    reply = priced(MARKET, trades=HOLDINGS)
    assert figures(reply) == figures(answer(ROUTE, MARKET | {"trades": [bond | {"type": "bond"} for bond in bonds]}))
    assert "cash, and are left out: 3." in reply["warnings"][0]["detail"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("OTHER,Fixed Income", "OTHER,Futures", "row 4, column 'Asset Class'"),
        ('"1,000.00"', "-", "needs its par value"),
        ("Coupon (%)", "Interest", "needs its coupon"),
        ("Coupon (%)", "Coupon", "has no unit"),
    ],
)
def test_a_holding_is_not_priced_on_a_guess(old, new, words):
    (error,) = refused(MARKET, trades=HOLDINGS.replace(old, new))
    assert words in error["detail"]


def test_long_quotes_in_any_order():
    assert priced(WITH_TRADES, credits=LONG) == answer(ROUTE, WITH_TRADES | {"credits": CREDITS})


def test_long_quotes_of_mixed_forms_beside_credits_in_the_request():
    text = (
        "name,maturity,par_spread,quoted_spread,upfront,coupon,recovery_rate\n"
        "NA,1Y,0.02,,,,0.3\nNA,3Y,,0.03,,0.01,0.3\nNA,5Y,,,-0.04,0.05,0.3\n"
    )
    quotes = [
        {"maturity": "1Y", "par_spread": 0.02},
        {"maturity": "3Y", "quoted_spread": 0.03, "coupon": 0.01},
        {"maturity": "5Y", "upfront": -0.04, "coupon": 0.05},
    ]
    own = {"Côte, S.A.": CREDITS["Côte, S.A."]}
    credits = own | {"NA": {"type": "cds_quotes", "recovery_rate": 0.3, "quotes": quotes}}
    assert priced(WITH_TRADES | {"credits": own}, credits=text) == answer(ROUTE, WITH_TRADES | {"credits": credits})
    (error,) = refused(WITH_TRADES | {"credits": own}, credits=text.replace(",0.01,", ",,"))
    assert (error["pointer"], "row 3" in error["detail"]) == ("/credits/NA/quotes/1/coupon", True)


@pytest.mark.parametrize(
    ("old", "new", "pointer", "words"),
    [
        ("333", "x", "/credits/NA/quotes/1/par_spread", "row 5, column 'Spread (bp)'"),
        ("333,40%", "333,25%", "/credits", "row 5, column 'Recovery': 'NA' has another recovery_rate in row 3"),
        (" (bp)", "", "/credits", "(bp)"),
        ("NA,1Y", ",1Y", "/credits", "row 3, column 'Name'"),
    ],
)
def test_a_fault_in_long_quotes(old, new, pointer, words):
    (error,) = refused(WITH_TRADES, credits=LONG.replace(old, new))
    assert (error["pointer"], words in error["detail"]) == (pointer, True)


def test_composites_with_gaps_and_a_ticker_that_recurs():
    text = (
        "Ticker,Tier,Ccy,DocClause,Spread1y,Spread5y,Recovery,Rating5y\n"
        "X,SNRFOR,EUR,MM14,0.27%,1.37%,40%,A\nX,SUBLT2,USD,MM14,2.1%,,20%,A\nNONE,SNRFOR,EUR,MM14,,,40%,A\n"
        "TOTAL,SNRFOR,EUR,CR14,0.5%,0.7%,40%,A\n"
    )
    credits = {
        "X/SNRFOR/EUR/MM14": quoted_credit(0.0027, 0.0137),
        "X/SUBLT2/USD/MM14": quoted_credit(0.021, recovery_rate=0.2),
        "TOTAL": quoted_credit(0.005, 0.007),
    }
    request = MARKET | {"trades": [TRADES[0] | {"id": name, "reference": name} for name in credits], "risk": True}
    reply = priced(request, credits=text)
    assert figures(reply) == figures(answer(ROUTE, request | {"credits": credits}))
    assert [warning["code"] for warning in reply["warnings"]] == ["columns_left_out", "rows_left_out", "other_currency"]


def test_one_workbook_serves_for_two_members():
    trades = [list(TRADES[0]), *(list(trade.values()) for trade in TRADES)]
    quotes = [["Name", "1Y", "5Y", "Recovery"], ["Côte, S.A.", 0.0027, 0.0137, 0.4], ["NA", 0.021, 0.0333, 0.4]]
    workbook = as_workbook(First=quotes, Second=trades)
    assert priced(MARKET, trades=workbook, credits=workbook) == answer(ROUTE, BOOK | {"trades": TRADES})


def test_rate_quotes():
    rates = {"type": "market_quotes", "currency": "EUR"}
    request = MARKET | {"rates": rates, "points": ["3M", "4Y"]}
    quotes = [{"tenor": "6M", "rate": -0.00125, "instrument": "deposit"}, {"tenor": "5Y", "rate": 0.02875}]
    expected = answer("curves/rates", request | {"rates": rates | {"quotes": quotes}})
    text = "Tenor;Instrument Type;Rate (%)\n6M;M;-0,125\n5Y;S;2,875\n"
    assert priced(request, "curves/rates", rates=text) == expected
    assert refused(request | MARKET, "curves/rates", rates=text)[0]["code"] == "conflict"


@pytest.mark.parametrize(
    "text",
    [
        "Transitions, 1981-2026\nFrom/to,A,B,D,NR\nA,90,5,-,5\nB,4,80,6,10\n",
        ",To\n,A,B,NR,D\nB,4%,80%,10%,6%\nA,90%,5%,5%,0%\nD,0,0,0,100%\n\nSource: made up\n",
        "NR,D,b,a,From\n5,0,5,90,A\n10,6,80,4,B\n",
        "From;A;B;D;NR;Issuers\nA;0,9;0,05;0;0,05;120\nB;0,04;0,8;0,06;0,1;80\n",
    ],
)
def test_a_matrix_as_agencies_print_it(text):
    matrix = [[0.9, 0.05, 0, 0.05], [0.04, 0.8, 0.06, 0.1]]
    expected = answer("ratings/migrate", {"states": ["A", "B", "D"], "matrix": matrix, "withdrawn_column": True})
    reply = priced({}, "ratings/migrate", matrix=text)
    assert reply["states"] == ["A", "B", "D"]
    assert reply["matrices"][0] == [pytest.approx(row, abs=1e-14) for row in expected["matrices"][0]]


def test_histories_in_any_order():
    request = {"valuation_date": "2027-01-01", "states": ["A", "B", "D"], "start": "2023-01-01", "end": "2027-01-01"}
    histories = [
        {"id": "01", "events": [{"at": "2025-02-03", "rating": "B"}, {"at": "2023-01-01", "rating": "A"}]},
        {"id": "1", "events": [{"at": "2023-01-01", "rating": "B"}, {"at": "2026-07-28", "rating": "D"}]},
    ]
    text = "CustomerId,Date,Rating\n01,02/03/2025,B\n1,01/01/2023,B\n01,01/01/2023,A\n1,07/28/2026,D\n"
    expected = answer("ratings/estimate", request | {"histories": histories})
    assert priced(request, "ratings/estimate", histories=text) == expected
    assert "row 5" in refused(request, "ratings/estimate", histories=text.replace(",D\n", ",E\n"))[0]["detail"]


def test_firms():
    request = {"rates": MARKET["rates"], "horizon": 1}
    firms = [{"equity_value": 3e9, "equity_volatility": 0.45, "debt": 1e10}]
    text = "Market Cap (mm),Equity Volatility,Debt\n3000,45%,1E+10\n"
    assert priced(request, "firms/calibrate", firms=text) == answer("firms/calibrate", request | {"firms": firms})


def test_a_member_is_not_taken_twice_or_by_a_route_without_it():
    assert refused(WITH_TRADES | {"credits": CREDITS}, credits=LONG)[0]["code"] == "repeated"
    assert refused(MARKET, "cds/price", credits=LONG)[0]["pointer"] == "/credits"
