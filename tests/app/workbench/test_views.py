"""The workbench's calculators and examples, in real Chromium."""

import json
import subprocess

from playwright.sync_api import expect

from app.examples import examples_of
from benchmarks.server import wait_until
from schemas.routes import ROUTES
from tests.app.workbench.chromium import IN_CHROMIUM, headline
from tests.calls import answer
from tests.documents import EXAMPLES_THAT_WARN

CONVERT = json.loads(next(iter(examples_of("cds/convert").values())))
BOOK = "portfolios/price/book-with-risk-and-scenarios"
CLAIM = "claims/price/all-five-parts"

pytestmark = IN_CHROMIUM


def open_at(page, example):
    page.goto(f"/#{example}")
    expect(page.locator("#status")).to_contain_text("Priced")


def edit(page, change):
    page.fill("#json", change(page.input_value("#json")))
    page.click("#run")


def test_every_example_runs_and_fits_a_phone(page):
    page.set_viewport_size({"width": 380, "height": 760})
    open_at(page, "converter")
    charts = {}
    for route in ROUTES:
        for name in examples_of(route):
            with page.expect_response(f"**/v1/{route}"):
                page.select_option("#example", f"{route}/{name}")
            expect(page.locator("#status")).to_contain_text("Priced")
            assert bool(page.locator(".remark").count()) == (name in EXAMPLES_THAT_WARN), name
            assert page.evaluate("document.documentElement.scrollWidth") <= 380, name
            assert not any(word in page.inner_text("#result") for word in ("NaN", "undefined", "[object")), name
            charts[name] = page.locator(".card:has(.main-svg) h3").all_inner_texts()
    drawn = {title for titles in charts.values() for title in titles}
    promised = {"The four legs", "Hazard rate (%)", "Spreads (bp)", "CS01 by name and tenor", "From gross to final CVA"}
    assert drawn >= promised | {"Survival probability (%)", "Exposure", "Migration over 1 year (%)"}


def test_the_converter_reads_pasted_rates_in_the_markets_units(page):
    open_at(page, "converter")
    quotes = {"1Y": 4.25, "10Y": 5.5}
    rates = CONVERT["rates"] | {"quotes": [{"tenor": tenor, "rate": rate / 100} for tenor, rate in quotes.items()]}
    rows = ["{t}\t{rate}", "{t}\t{rate}%\tswap", "{rate} {t}", "{t},{rate}", "{t};{comma}", "{t} {comma} %"]
    for spread, row in enumerate(rows, 250):
        lines = [row.format(t=tenor, rate=rate, comma=str(rate).replace(".", ",")) for tenor, rate in quotes.items()]
        page.fill("[name=quotes]", "\r\n".join(["Tenor\tRate", *lines, ""]))
        page.fill("#converter [name=quote]", str(spread))
        page.press("#converter [name=quote]", "Enter")
        reply = answer("cds/convert", CONVERT | {"rates": rates, "quoted_spread": spread / 1e4})
        expect(headline(page, "Cash settlement")).to_have_text(f"{reply['cash_settlement']:,.2f}")


def test_the_converter_shows_a_fault_at_its_field(page):
    open_at(page, "converter")
    faults = [
        ("valuation_date", "03/04/2027", "ambiguous"),
        ("notional", "10.000,5", "decimal point"),
        ("quotes", "1Y 3\n\n12M 3", "Line 3"),
        ("quotes", "1Y 3 4", "Line 1"),
        ("quotes", "1Y 0.035", "per cent"),
    ]
    for field, text, words in faults:
        good = page.input_value(f"#converter [name={field}]")
        page.fill(f"#converter [name={field}]", text)
        page.click("#run")
        expect(page.locator(f"#converter [name={field}][aria-invalid] + .fault")).to_contain_text(words)
        page.fill(f"#converter [name={field}]", good)


def test_the_editor_marks_the_member_and_the_place_of_bad_json(page):
    open_at(page, CLAIM)
    edit(page, lambda text: text.replace("0.015, 0.03]", "0.015, -7]"))
    expect(page.locator("mark.error")).to_contain_text("-7It must be at least 0")
    edit(page, lambda text: text.replace("-7", "?"))
    expect(page.locator("mark.error")).to_contain_text("?The body is not JSON")


def first_row(page, title):
    return page.locator(".card").filter(has=page.get_by_text(title, exact=True)).locator("tr:has(td)").first


def test_a_netting_sets_row_holds_its_own_figures(page):
    open_at(page, "cva/simulate-batch/two-counterparties")
    reply = answer("cva/simulate-batch", json.loads(page.input_value("#json")))["netting_sets"][0]
    for title, figures in (("Netting sets", reply), ("Netting sets: Standard errors", reply["standard_errors"])):
        name, cva = first_row(page, title).locator("td").all_inner_texts()[:2]
        assert (name, f"{float(cva.replace(',', '')):.2f}") == ("utility", f"{figures['cva']:.2f}")


def test_figures_by_position_are_labelled(page):
    open_at(page, "defaults/simulate/basket-with-t-copula")
    survival = answer("defaults/simulate", json.loads(page.input_value("#json")))["nth_defaults"][0]
    expect(first_row(page, "Fewer than n defaults")).to_contain_text(f"{survival['survival_probabilities'][0]:.3%}")
    expect(first_row(page, "Default correlations")).to_contain_text("utility")


def test_a_callers_text_stays_text(page):
    open_at(page, BOOK)
    name = "<a href='/x'><b>B</b></a><img src=x>"
    edit(page, lambda text: text.replace('"Bank"', json.dumps(name)))
    expect(page.locator(".sortable").last.locator("td", has_text=name)).to_have_count(1)
    expect(page.locator(".ytick", has_text=name)).to_have_count(1)
    expect(page.locator("#result a, #result img")).to_have_count(0)


def test_a_long_run_shows_progress_and_can_be_cancelled(page, client):
    open_at(page, CLAIM)
    edit(page, lambda text: json.dumps(json.loads(text) | {"method": {"type": "monte_carlo", "paths": 8_000_000}}))
    expect(page.locator("#status")).to_contain_text("±")
    page.click("#cancel")
    expect(page.locator("#status")).to_have_text("Cancelled")
    wait_until(lambda: "credit_pricer_running_requests 0.0" in client.get("/metrics").text, 10)


def test_the_copied_curl_command_runs(page):
    open_at(page, BOOK)
    edit(page, lambda text: text.replace("CDS-1", "it's $HOME"))
    page.click("#copy")
    wait_until(lambda: page.evaluate("navigator.clipboard.readText()"))
    done = subprocess.run(page.evaluate("navigator.clipboard.readText()"), shell=True, capture_output=True, check=True)
    assert json.loads(done.stdout)["trades"][0]["id"] == "it's $HOME"


def test_the_reference_page_needs_no_internet(page):
    page.goto("/docs")
    expect(page.locator(".opblock-post")).to_have_count(len([*ROUTES, "tables/inspect"]))


def test_the_bond_calculator_goes_from_a_yield_to_a_price_and_shows_faults_at_their_fields(page):
    open_at(page, "bond-calculator")
    form = page.locator("#bond-calculator")
    expect(page.locator(".card:has(h3:text-is('Yields to calls')) tr")).to_have_count(9)
    # On a coupon date, a bond that yields its coupon is at par, and a call at par leaves that yield as it is.
    form.locator("[name=kind]").select_option("yield_to_worst")
    for name, text in {"quote": "7.25", "valuation_date": "2027-02-15", "settlement_days": "0"}.items():
        form.locator(f"[name={name}]").fill(text)
    page.click("#run")
    expect(headline(page, "Clean price")).to_have_text("100.0000")

    for name, text, words in [
        ("calls", "Date\tPrice\n2029-02-15\t101\n2028-02-15\t102", "Line 3: The dates must rise"),
        ("zero_rates", "5Y 3.5\n2Y 3.4", "Line 2: The points must rise"),
        ("quote", "0.0725", "It is read in per cent"),
    ]:
        field = form.locator(f"[name={name}]")
        good = field.input_value()
        field.fill(text)
        page.click("#run")
        expect(form.locator(f"[name={name}][aria-invalid] + .fault")).to_contain_text(words)
        field.fill(good)


def test_every_risk_of_a_cva_shows_its_figures_by_pillar(page):
    open_at(page, "cva/simulate/three-currencies-with-funding")
    page.get_by_text("The reply as JSON").click()
    reply = json.loads(page.locator("#result details pre").inner_text())
    for title, risk in (("IR01 by pillar", "risk"), ("Bilateral IR01 by pillar", "bilateral_risk")):
        expect(first_row(page, title)).to_contain_text(f"{reply[risk]['ir01_by_pillar'][0]['ir01'][0]:,.2f}")
