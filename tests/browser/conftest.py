import os

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.driver import BROWSERS, HEADLESS_SHELL, Server, launch


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright, (HEADLESS_SHELL, *BROWSERS))
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("Chromium is not installed; run `make browser`")
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), FSMP_MAX_SECONDS="300") as running:
        yield running
    assert "Traceback" not in running.log.read_text()
