import json
import os
import pty
import re
import subprocess
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from app import __version__
from app.cli import main
from app.cli.display import show_reply
from app.examples import examples_of
from benchmarks.server import COMMAND, free_port
from schemas.routes import ROUTES
from tests.calls import answer

CLAIM = json.loads(examples_of("claims/price")["all-five-parts"])
BOOK = json.loads(next(iter(examples_of("portfolios/price").values())))


def invoke(*arguments, body=None):
    return CliRunner().invoke(main, arguments, input=body and json.dumps(body))


def test_every_listed_example_can_be_printed():
    listed = [line.split() for line in invoke("example").stdout.splitlines()]
    assert {route for route, _ in listed} == set(ROUTES)
    for route, name in listed:
        assert invoke("example", route, name).stdout_bytes == examples_of(route)[name]


def test_a_file_standard_input_and_a_service_give_the_same_json(service, tmp_path):
    file = tmp_path / "claim.json"
    file.write_text(json.dumps(CLAIM), encoding="utf-16")
    runs = [
        invoke("run", "claims/price", str(file)),
        invoke("run", "/v1/claims/price", "-", body=CLAIM),
        invoke("run", "claims/price", str(file), "--url", service.url),
    ]
    assert [(run.exit_code, json.loads(run.stdout)) for run in runs] == 3 * [(0, answer("claims/price", CLAIM))]


@pytest.mark.parametrize(
    ("arguments", "body", "code", "words"),
    [
        (["claims/price"], CLAIM | {"claim": {"maturty": 1}}, 1, "/claim/maturty"),
        (["claim/price"], CLAIM, 2, "Did you mean 'claims/price'"),
        (["claims/price", "no-such-file.json"], None, 2, "Cannot read"),
        (["claims/price", "--url", "localhost"], CLAIM, 2, "--url"),
        (
            ["portfolios/price"],
            BOOK | {"credits": BOOK["credits"] | {"Bank": BOOK["credits"]["Bank"] | {"recovery_rate": 0.99}}},
            4,
            "warning: /credits/Bank",
        ),
    ],
)
def test_exit_codes(arguments, body, code, words):
    run = invoke("run", *arguments, body=body)
    assert (run.exit_code, words in run.stderr) == (code, True)


def test_the_version():
    run = invoke("--version")
    assert (run.exit_code, run.stdout) == (0, f"{__version__}\n")


@pytest.mark.xdist_group("guarded")
def test_a_missing_key_is_asked_for_by_its_variable(guarded_service):
    run = invoke("run", "claims/price", "--url", guarded_service.url, body=CLAIM)
    assert (run.exit_code, "CREDIT_PRICER_API_KEY" in run.stderr) == (3, True)


def test_a_service_that_is_not_there():
    assert invoke("run", "claims/price", "--url", f"http://127.0.0.1:{free_port()}", body=CLAIM).exit_code == 3


def test_a_narrow_terminal_shows_each_netting_sets_own_figures_whole(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    reply = answer("cva/simulate-batch", json.loads(examples_of("cva/simulate-batch")["two-counterparties"]))
    show_reply(reply)
    screen, first = capsys.readouterr().out, reply["netting_sets"][0]
    for figure in (first["cva"], first["standard_errors"]["cva"], first["peak_exposure"]):
        shown = f"{figure:,.2f}" if figure >= 1000 else f"{figure:.7g}"
        assert re.search(rf"utility .* {shown}\s", screen)


def test_records_that_hold_only_columns_show_them(capsys):
    show_reply({"nth_defaults": [{"order": 2, "survival_probabilities": [0.75, 0.625]}]})
    assert re.search(r"nth_defaults 2.*0\.625", capsys.readouterr().out, re.DOTALL)


@pytest.mark.parametrize("route", ROUTES)
def test_every_reply_has_tables(route, capsys):
    show_reply(answer(route, json.loads(min(examples_of(route).values(), key=len))))
    assert re.search(r"\d\.\d", capsys.readouterr().out)


def test_a_callers_text_stays_text(capsys):
    show_reply({"trades": [{"id": "[bold]a\x1b[2J", "value": 1234.5}]})
    assert re.search(r"\[bold]a\\x1b\[2J +1,234.50", capsys.readouterr().out)


def test_a_terminal_gets_a_progress_bar_and_a_table(tmp_path):
    file = tmp_path / "claim.json"
    file.write_text(json.dumps(CLAIM | {"method": {"type": "monte_carlo", "paths": 40_000}}))
    ours, theirs = pty.openpty()
    command, screen = [COMMAND, "run", "claims/price", file], b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                screen += chunk
    os.close(ours)
    assert "±".encode() in screen
    assert re.search(rb"survival_probability +0\.88", screen)


def test_the_help_leads_to_a_price_a_book_from_files_and_a_cva():
    screen = invoke("--help").stdout
    assert re.findall(r"credit-pricer run (\S+)", screen) == ["cds/price", "portfolios/price", "cva/simulate"]
    for route in re.findall(r"credit-pricer example (\S+)", screen):
        assert invoke("run", route, body=json.loads(invoke("example", route).stdout)).exit_code == 0
