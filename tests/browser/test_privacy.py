"""What a server keeps, and for how long."""

import re
import signal
import time

import pytest
from playwright.sync_api import expect

import fsmp
from fsmp.files.write import instance_csv
from tests.browser.driver import (
    click,
    fill,
    lean_server,
    planned,
    upload,
    verdict,
    visitor,
)

# On a signal, this server writes down how many visitors' workbenches it still holds.
COUNTING = """
import gc, pathlib, signal
def count(*signal):
    held = sum(type(thing).__name__ == "Workbench" for thing in gc.get_objects())
    pathlib.Path("held").write_text(str(held))
signal.signal(signal.SIGUSR1, count)
"""
BROKEN_EXPORT = "import xlsxwriter; xlsxwriter.Workbook = None"


def held_bytes(page, server, kind):
    metrics = page.request.get(f"{server.url}/_stcore/metrics").text()
    return sum(map(int, re.findall(rf'cache_type="[^"]*{kind}[^"]*".* (\d+)\n', metrics)))


def test_downloads_have_no_address_and_uploads_no_second_copy(page, server):
    page.goto(f"{server.url}/instances")
    upload(page, "a.csv", instance_csv(fsmp.generate(500, 5, 2)))
    for _ in range(2):
        with page.expect_download() as started:
            click(page, "JSON")
        assert started.value.url.startswith("blob:")
        assert started.value.suggested_filename == "a.json"
    assert "cache_type" in page.request.get(f"{server.url}/_stcore/metrics").text()
    assert held_bytes(page, server, "media") == held_bytes(page, server, "Upload") == 0


@pytest.fixture(scope="module")
def forgetful(tmp_path_factory):
    """It saves no work and soon drops a session. The last test stops it."""
    with lean_server(
        tmp_path_factory.mktemp("forgetful"),
        prelude=f"{COUNTING}\n{BROKEN_EXPORT}",
        STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="6",
        FSMP_KEEP_WORK_DAYS="0",
    ) as server:
        yield server


def test_a_visitors_data_goes_although_nobody_else_comes(browser, forgetful):
    def held():
        answer = forgetful.data / "held"
        answer.unlink(missing_ok=True)
        forgetful.process.send_signal(signal.SIGUSR1)
        time.sleep(0.5)
        while not (answer.exists() and answer.read_text()):
            time.sleep(0.1)
        return answer.read_text()

    with visitor(browser, forgetful.url) as page:
        click(page, "Solve a sample")
        expect(verdict(page)).to_be_visible()
        assert held() != "0"
        assert not (forgetful.data / "work").exists()
        assert "fsmp_key" not in str(page.context.cookies())
    assert any(held() == "0" for _ in range(40))


def test_a_failed_download_says_why_and_a_search_does_not_hold_up_the_exit(browser, forgetful):
    with visitor(browser, f"{forgetful.url}/instances") as page:
        upload(page, "hard.csv", instance_csv(fsmp.generate(40, 15, 3, high=99)))
        click(page, "Schedule this shop")
        planned(page)
        click(page, "Machine lists")
        expect(page.get_by_role("alert")).to_contain_text("could not be made")
        click(page, "Settings")
        fill(page, "Seconds", 500)
        click(page, "Keep searching")
        expect(page.get_by_text("of 500 s")).to_be_visible()
        forgetful.process.terminate()
        assert forgetful.process.wait(60) == 0
