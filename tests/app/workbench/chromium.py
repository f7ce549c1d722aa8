"""What the workbench's tests share."""

import shutil
from contextlib import contextmanager

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
IN_CHROMIUM = [
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH"),
    pytest.mark.xdist_group("browser"),
]


@contextmanager
def watched_page(browser, url):
    """It fails the test on a script error, a breach of the content security policy, or a request outside the URL."""
    faults = []
    context = browser.new_context(base_url=url, permissions=["clipboard-read", "clipboard-write"])
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith((url, "data:")) or faults.append(request.url))
    yield page
    context.close()
    assert faults == []


def headline(page, name):
    return page.locator(".figure").filter(has=page.get_by_text(name, exact=True)).locator("b")
