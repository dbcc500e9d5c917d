import os
import shutil

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser(needs):
    from playwright.sync_api import sync_playwright

    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        needs("Chromium on PATH, or its path in $CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def open_page(browser, tmp_path):
    """Return a function that opens HTML, and fail on any console error or request."""
    faults, file = [], tmp_path / "report.html"
    context = browser.new_context(offline=True)

    def open_html(html, width=1280, framed=False):
        file.write_text(html, encoding="utf-8")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
        local = (file.as_uri(), "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(local) or faults.append(r.url))
        page.goto(file.as_uri())
        inner = page.frames[1] if framed else page
        inner.wait_for_selector("body[data-ready]")
        return inner

    yield open_html
    context.close()
    assert not faults
