"""Real Chromium, on a real service with SQLite."""

import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.driving import PATIENCE_MS, Console
from tests.support.service import running

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-sync",
    "--no-first-run",
]


# Playwright runs an event loop while it lives, which would break other folders' tests.
@pytest.fixture(scope="package")
def browser():
    names = [os.environ.get("RANSLICE_BROWSER")]
    if not names[0]:
        # The headless shell opens a page in a tenth of the time.
        names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        reason = f"no browser found as {', '.join(names)}; install one, or set RANSLICE_BROWSER"
        (pytest.fail if os.environ.get("RANSLICE_REQUIRE_BROWSER") else pytest.skip)(reason)
    expect.set_options(timeout=PATIENCE_MS)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=executable, args=QUIET) as chromium,
    ):
        yield chromium


@pytest.fixture(scope="module")
def service(browser, databases, warm):
    """A service with no keys, which a module's tests share."""
    with running(databases.new("sqlite")) as shared:
        yield shared


@pytest.fixture
def empty_service(browser, databases, warm):
    with running(databases.new("sqlite")) as fresh:
        yield fresh


@pytest.fixture
def visit(browser):
    """Opens the console. The test fails if the page logs an error that it did not expect."""
    consoles = []
    with ExitStack() as stack:

        def open_console(service, site=None, width=1280, height=800, key=None):
            context = browser.new_context(
                viewport={"width": width, "height": height}, timezone_id="Europe/Berlin"
            )
            if key:
                context.add_init_script(f"sessionStorage.setItem('ranslice.key', '{key}')")
            consoles.append(Console(stack.enter_context(context).new_page()))
            consoles[-1].page.goto(service.url + (f"/#network={site.name}" if site else "/"))
            if site:
                expect(consoles[-1].page.get_by_role("heading", name=site.name)).to_be_visible()
            return consoles[-1]

        yield open_console
        assert [error for console in consoles for error in console.unexpected_errors()] == []
