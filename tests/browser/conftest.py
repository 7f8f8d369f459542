import os

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.driver import BROWSERS, HEADLESS_SHELL, Server, launch, visitor

# Pages live too briefly here for optimised scripts or animations to pay.
FRUGAL = ("--js-flags=--max-opt=1", "--disable-gpu", "--force-prefers-reduced-motion")


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright, (HEADLESS_SHELL, *BROWSERS), FRUGAL)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("Chromium is not installed; run `make browser`")
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with Server(
        tmp_path_factory.mktemp("server"), FSMP_MAX_SECONDS="300", FSMP_WORKERS="1"
    ) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="package")
def tab(browser):
    with visitor(browser, "about:blank") as page:
        yield page


@pytest.fixture
def page(tab, server):
    """A new visitor of `server` in a used tab, which spares Chromium compiling Streamlit again."""
    tab.goto(f"{server.url}/_stcore/health")
    tab.evaluate("sessionStorage.clear()")
    tab.context.clear_cookies()
    yield tab
    tab.goto("about:blank")
    tab.context.set_offline(False)
