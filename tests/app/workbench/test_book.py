"""A book from files, in real Chromium. The expected figures are those of the same request in JSON."""

import csv
import io
import json
import re
import subprocess
from pathlib import Path

import openpyxl
from playwright.sync_api import expect

import app
from benchmarks import workloads
from benchmarks.server import serving, wait_until
from tests.app.tables.test_fpml import CONFIRMATION
from tests.app.workbench.chromium import IN_CHROMIUM, headline, watched_page
from tests.calls import answer

pytestmark = IN_CHROMIUM

PRICED = re.compile("^Priced")
SAMPLES = Path(app.__file__).parent / "static" / "samples"
MARKET = {"valuation_date": "2027-01-15", "rates": {"type": "flat", "rate": 0.035, "currency": "USD"}}
CDS = {"type": "cds", "reference": "ACME", "side": "buy", "coupon": 0.01}
BOOK = MARKET | {
    "credits": {
        "ACME": {
            "type": "cds_quotes",
            "recovery_rate": 0.4,
            "quotes": [{"maturity": "3Y", "par_spread": 0.012}, {"maturity": "5Y", "par_spread": 0.015}],
        }
    },
    "trades": [
        CDS | {"id": "01", "notional": 1_250_000, "maturity": "2030-06-03"},
        CDS | {"id": "02", "notional": 2_500_000, "maturity": "2031-09-04"},
    ],
}
TRADES = """id,type,reference,side,notional,coupon,maturity
01,cds,ACME,buy,1250000,0.01,2030-06-03
02,cds,ACME,buy,2500000,0.01,2031-09-04
"""
QUOTES = "Ticker,Spread3y,Spread5y,Recovery\nACME,120bp,150bp,40%\n"
DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def open_book(page, path="/"):
    page.goto(path)
    expect(page.locator(".welcome")).to_be_visible()


def drop_book(page, trades=TRADES, quotes=QUOTES, market=MARKET):
    open_book(page)
    page.evaluate(DROP, {"quotes.csv": quotes, "book.csv": trades, "market.json": json.dumps(market)})


def expect_value(page, request=BOOK):
    expect(headline(page, "Value")).to_have_text(f"{answer('portfolios/price', request)['value']:,.2f}")


def card_of(page, member):
    return page.locator(f".file[data-member={member}]")


def trades_table(page):
    return page.locator(".sortable").first


def downloaded(page, button):
    with page.expect_download() as download:
        page.locator("#downloads").get_by_role("button", name=button).click()
    return download.value.path().read_bytes()


def as_csv(records):
    text = io.StringIO()
    writer = csv.DictWriter(text, records[0])
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def test_one_click_prices_the_sample_on_a_phone_and_the_result_downloads(page):
    page.set_viewport_size({"width": 380, "height": 760})
    open_book(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.click("#load-sample")
    expect(page.locator(".card:has(.main-svg) h3")).to_have_text(["CS01 by name", "Change in value by scenario"])
    expect(page.get_by_label("Reference Entity is read as")).to_have_value("reference")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380

    page.click("#copy")
    wait_until(lambda: page.evaluate("navigator.clipboard.readText()"))
    command = page.evaluate("navigator.clipboard.readText()")
    reply = json.loads(subprocess.run(command, shell=True, capture_output=True, check=True, cwd=SAMPLES).stdout)
    expect(headline(page, "Value")).to_have_text(f"{reply['value']:,.2f}")
    expect(headline(page, "CS01")).to_have_text(f"{reply['risk']['cs01']:,.2f}")

    rows = list(csv.DictReader(io.StringIO(downloaded(page, "CSV").decode("utf-8-sig"))))
    assert [(row["id"], float(row["value"])) for row in rows] == [(row["id"], row["value"]) for row in reply["trades"]]
    assert {"summary", "trades"} <= set(openpyxl.load_workbook(io.BytesIO(downloaded(page, "Workbook"))).sheetnames)

    trades_table(page).get_by_role("searchbox").fill("Quarry")
    expect(trades_table(page).locator("tfoot")).to_contain_text(f"{reply['credits']['QUARRY']['value']:,.2f}")

    page.evaluate(DROP, {"mine.csv": TRADES.replace("ACME", "KESTREL")})
    expect(card_of(page, "trades")).to_contain_text("In place of book.xlsx")
    expect(page.locator(".remark.warning", has_text="still those of the sample")).to_be_visible()
    page.click("#start-again")
    expect(page.locator(".welcome")).to_be_visible()


def test_pasted_cells_and_the_form_make_a_book_step_by_step(page):
    def paste(table):
        page.evaluate("(text) => navigator.clipboard.writeText(text)", table.replace(",", "\t"))
        page.click("#paste-table")
        page.keyboard.press("Control+V")

    open_book(page)
    form = page.locator("#market")
    form.locator("[name=valuation_date]").fill("2027-01-15")
    paste(TRADES)
    expect(page.locator(".step")).to_contain_text(["Add the rates"])
    form.locator("[name=zero_rates]").fill("3.5")
    form.locator("[name=spread_shift]").fill("-25, 50")
    page.click("#run")
    expect(page.locator(".step")).to_contain_text(["Add the CDS quotes"])
    paste(QUOTES)
    expect_value(page)
    shifted = answer("portfolios/price", BOOK | {"scenarios": [{"name": "up", "spread_shift": 0.005}]})
    expect(page.locator("tr", has_text="spreads +50 bp")).to_contain_text(f"{shifted['scenarios'][0]['change']:,.2f}")

    paste("Tenor,Rate (%)\n1Y,3.6\n5Y,3.9\n")
    swaps = [{"tenor": "1Y", "rate": 0.036}, {"tenor": "5Y", "rate": 0.039}]
    rates = {"type": "market_quotes", "currency": "USD", "index": "overnight", "quotes": swaps}
    expect_value(page, BOOK | {"rates": rates})
    form.locator("[name=valuation_date]").fill("2027-01-18")
    expect(page.locator("#downloads")).to_be_hidden()


def test_controls_settle_what_the_files_leave_open(page):
    trades = (
        "Ref\treference\tside\tNotional (thousands)\tcoupon\tmaturty\n"
        "01\tACME\tbuy\t1,250\t1%\t03/06/2030\n"
        "02\tACME\tbuy\t2,500\t1%\t04/09/2031\n"
    )
    drop_book(page, trades, QUOTES.replace("bp", ""))
    page.get_by_label("The unit of Spread3y").select_option("bp")
    expect(page.get_by_label("The unit of Spread5y")).to_have_value("bp")
    page.get_by_label("Type, where a row has none").fill("cds")
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_have_text("Not priced")
    for control, choice in {
        "Ref is read as": "id",
        "maturty is read as": "maturity",
        "Decimal mark, in all files": ".",
        "Dates, in all files": "dmy",
    }.items():
        page.get_by_label(control).select_option(choice)
        expect(page.locator("#status")).to_have_text("Not priced" if choice != "dmy" else PRICED)
    expect_value(page)

    # What was settled for one file must not misread the next.
    page.evaluate(DROP, {"next.csv": TRADES.replace("2030-06-03", "06/03/2030").replace("2031-09-04", "09/04/2031")})
    page.get_by_label("Dates, in all files").and_(page.locator(".asked *")).select_option("mdy")
    expect_value(page)


def test_a_workbook_gives_its_quotes_too_and_its_sheet_can_be_chosen(page, tmp_path):
    workbook = openpyxl.Workbook()
    for name, table in {"Monday": TRADES.replace("buy", "sell"), "Tuesday": TRADES, "Curves": QUOTES}.items():
        sheet = workbook.create_sheet(name)
        for line in table.splitlines():
            sheet.append(line.split(","))
    workbook.save(tmp_path / "desk.xlsx")
    (tmp_path / "market.json").write_text(json.dumps(MARKET))
    open_book(page)
    with page.expect_file_chooser() as chooser:
        page.click("#choose-files")
    chooser.value.set_files(list(tmp_path.iterdir()))
    card_of(page, "trades").get_by_label("Sheet").select_option("Tuesday")
    expect_value(page)
    expect(card_of(page, "credits").get_by_label("Sheet")).to_have_value("Curves")


def test_a_confirmation_asks_whose_side_to_value(page):
    drop_book(page, CONFIRMATION.replace(">NA<", ">ACME<").replace("EUR", "USD"))
    page.get_by_label("Your own party").fill("fund")
    page.keyboard.press("Enter")
    sold = CDS | {"id": "0042", "side": "sell", "notional": 5e6, "maturity": "2031-12-20"}
    expect_value(page, BOOK | {"trades": [sold]})
    expect(trades_table(page).locator("tbody tr")).to_contain_text(["0042ACME"])


def test_faults_are_shown_by_their_file_with_row_and_heading(page):
    drop_book(page, TRADES.replace("2500000", "#REF!").replace("2030-06-03", "2030-06-31"), QUOTES.replace("40%", "x"))
    places = ["Row 2, column 'maturity':", "Row 3, column 'notional':"]
    expect(card_of(page, "trades").locator(".faults b")).to_have_text(places)
    expect(card_of(page, "credits").locator(".faults b")).to_have_text(["Row 2, column 'Recovery':"])
    expect(page.locator(".figure, #downloads:visible")).to_have_count(0)


def test_a_failed_trade_has_no_total_until_it_is_filtered_out(page):
    drop_book(page, TRADES + "03,cds,BROKEN,buy,1000000,0.01,2031-09-04\n", QUOTES + "BROKEN,3000bp,10bp,40%\n")
    table = trades_table(page)
    expect(table.locator("tr.failed")).to_contain_text(["03"])
    expect(table.locator("tfoot")).not_to_contain_text(".")
    table.get_by_role("searchbox").fill("value > 0")
    expect(table.locator("tfoot")).to_contain_text(f"{answer('portfolios/price', BOOK)['value']:,.2f}")


def test_the_text_of_a_file_stays_text(page):
    markup = "<img src=x><a href=x>B"
    trades = TRADES.replace("ACME", markup).replace("\n01", f"\n{markup}").replace("\n", f",{markup}\n")
    open_book(page)
    files = {f"{markup}.csv": trades, "quotes.csv": QUOTES.replace("ACME", markup)}
    page.evaluate(DROP, files | {"market.json": json.dumps(MARKET | {"risk": True})})
    expect_value(page)
    for place in (".file-title b", ".file td b", ".file td span", ".remark", ".sortable td", ".xtick"):
        expect(page.locator(place, has_text=markup).first).to_be_attached()
    expect(page.locator("main a, main img")).to_have_count(0)


def test_ten_thousand_trades_sort_filter_and_scroll_with_few_rows_in_the_page(page):
    book = workloads.cds_book(10_000, seed=1) | {"risk": True}
    trades = answer("portfolios/price", book)["trades"]
    by_value = sorted(trades, key=lambda trade: trade["value"])
    market = {member: value for member, value in book.items() if member != "trades"}
    open_book(page)
    page.evaluate(DROP, {"book.csv": as_csv(book["trades"]), "market.json": json.dumps(market)})
    table = trades_table(page)
    rows = table.locator("tbody tr")
    expect(table.locator(".note")).to_have_text("10,000 rows")
    assert page.locator("#result tr").count() < 200

    table.get_by_role("button", name="Value").click()
    expect(rows.first).to_contain_text(f"{by_value[0]['value']:,.2f}")
    table.locator(".scroll").evaluate("(node) => node.scrollTo(0, node.scrollHeight)")
    expect(rows.last).to_contain_text(f"{by_value[-1]['value']:,.2f}")
    expect(rows.last).to_be_in_viewport()
    table.get_by_role("button", name="Value").click()
    expect(rows.first).to_contain_text(f"{by_value[-1]['value']:,.2f}")

    table.get_by_role("searchbox").fill("cs01 < -1,000 777")
    kept = [trade["value"] for trade in trades if trade["risk"]["cs01"] < -1000 and "777" in trade["id"]]
    assert kept
    expect(table.locator(".note")).to_have_text(f"{len(kept)} of 10,000 rows")
    expect(table.locator("tfoot")).to_contain_text(f"{sum(kept):,.2f}")


def test_files_work_behind_a_path_prefix_with_a_key(browser):
    key = "a-key-for-the-workbench-test"
    with (
        serving(workers=1, root_path="/risk", api_keys=key) as server,
        watched_page(browser, f"{server.url}/risk/") as page,
    ):
        open_book(page, "./")
        page.evaluate(DROP, {"book.csv": TRADES, "quotes.csv": QUOTES, "market.json": json.dumps(MARKET)})
        page.fill("#key", key)
        page.press("#key", "Enter")
        expect_value(page)
        assert b'\n"01",' in downloaded(page, "CSV")
        page.click("#start-again")
        page.click("#load-sample")
        expect(trades_table(page)).to_contain_text("0101")


def test_an_example_takes_a_dropped_matrix_in_place_of_its_own(page):
    page.goto("/#ratings/migrate/printed-table")
    expect(page.locator("#status")).to_contain_text("Priced")
    request = json.loads(page.input_value("#json"))
    page.fill("#json", json.dumps({"horizons": [1], "matrix": request["matrix"], "states": request["states"]}))
    page.evaluate(DROP, {"matrix.csv": "From,Good,Poor,D\nGood,90,9,1\nPoor,10,83,7\n"})
    expect(page.locator(".card", has_text="Default probabilities").first).to_contain_text("1.000%7.000%")
