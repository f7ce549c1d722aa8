import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.workbench.chromium import CHROMIUM, watched_page

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser, service):
    with watched_page(browser, service.url) as page:
        yield page
