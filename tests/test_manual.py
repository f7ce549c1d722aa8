"""Runs the `sh` and `python` blocks of the README and the docs, and follows their links."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from schemas import ROUTES, RefusedError
from tests.calls import answer

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```json\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
JSON_BLOCK = re.compile(r"^```json\n(.*?)^```", re.DOTALL | re.MULTILINE)
BLOCKS = [
    pytest.param(*block, id=f"{page.stem}-{index}")
    for page in PAGES
    for index, block in enumerate(BLOCK.findall(page.read_text()))
]


@pytest.fixture(scope="module")
def url(service):
    return service.url


def shows(shown, reply):
    """Whether the reply has every member shown, to the digits shown."""
    if isinstance(shown, dict):
        return all(shows(value, reply[name]) for name, value in shown.items())
    return round(reply, len(repr(shown).partition(".")[2])) == shown if isinstance(shown, float) else reply == shown


@pytest.mark.parametrize(("language", "code", "output"), BLOCKS)
def test_a_block_runs_and_prints_what_it_says(url, tmp_path, language, code, output):
    command = [sys.executable, "-c"] if language == "python" else ["bash", "-euo", "pipefail", "-c"]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    code = code.replace("http://127.0.0.1:8000", url)
    done = subprocess.run([*command, code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for promised in re.findall(r"print\(.*\)  # (.*)", code):
        assert promised in done.stdout.splitlines()
    if output:
        assert shows(json.loads(output), json.loads(done.stdout))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor
    assert page == PAGES[0] or f"({page.relative_to(ROOT).as_posix()})" in PAGES[0].read_text()


def test_every_warning_is_explained():
    source = "".join(file.read_text() for package in ("pricing", "schemas") for file in (ROOT / package).rglob("*.py"))
    codes = set(re.findall(r'(?:\.warn|Notice)\(\s*"(\w+)"', source))
    manual = "".join(page.read_text() for page in PAGES)
    assert "unused" in codes
    assert {code for code in codes if f"`{code}`" not in manual} == set()


def is_accepted(route, document):
    try:
        answer(route, document)
    except RefusedError:
        return False
    return True


def json_inputs(page):
    """The page's blocks of JSON, but for the outputs of commands, which are checked by running those."""
    return JSON_BLOCK.findall(BLOCK.sub("", page.read_text()))


@pytest.mark.parametrize("text", [text for page in PAGES[1:] for text in json_inputs(page)], ids=len)
def test_a_block_of_json_is_a_request_or_a_credit(text):
    document = json.loads(text)
    if "type" in document:
        document = {"rates": {"type": "flat", "rate": 0}, "credit": document, "points": [1]}
    assert any(is_accepted(route, document) for route in ROUTES)
