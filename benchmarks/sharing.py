"""The main job in Chromium: how soon a comparison shows, and what its link costs its readers."""

import re
import sys
import tempfile
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from time import perf_counter
from urllib.parse import urljoin

from common import print_header, print_machine, print_row
from playwright.sync_api import Browser, Page, sync_playwright

import fsmp
from fsmp.files.write import instance_csv
from fsmp.methods import warmup

sys.path.append(str(Path(__file__).parents[1]))
from tests.browser import driver

REPEATS, READERS = 5, 200
FIRST_CHART = "() => document.querySelector('.main-svg .point, .main-svg .box')"


def compare(page: Page, url: str, seed: int) -> tuple[float, float]:
    page.goto(f"{url}/instances")
    driver.upload(page, "shop.csv", instance_csv(fsmp.generate(50, 5, 3, seed=seed)))
    page.get_by_role("button", name="Compare methods").click()
    began = perf_counter()
    page.wait_for_function(FIRST_CHART)
    first = perf_counter() - began
    page.get_by_role("button", name="shops like mine").wait_for()
    return first, perf_counter() - began


def first_visit(browser: Browser, link: str) -> tuple[float, float, int]:
    """Seconds to the first chart, megabytes and requests."""
    with driver.visitor(browser, "data:,") as page:
        finished = []
        page.on("requestfinished", lambda request: finished.append(request))
        began = perf_counter()
        page.goto(link, wait_until="commit")
        page.wait_for_function(FIRST_CHART)
        seconds = perf_counter() - began
        size = sum(request.sizes()["responseBodySize"] for request in list(finished))
        return seconds, size / 1e6, len(finished)


def read_at_once(link: str) -> float:
    """Each reader fetches the page and its scripts. Any error ends the benchmark."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    together = threading.Barrier(READERS)
    with direct.open(link) as answer:
        assets = re.findall(r'"(assets/[^"]+)"', answer.read().decode())

    def read(number: int) -> None:
        together.wait()
        for address in (link, *(urljoin(link, name) for name in assets)):
            request = urllib.request.Request(address, headers={"Accept-Encoding": "gzip"})
            with direct.open(request) as answer:
                assert answer.read()

    began = perf_counter()
    with ThreadPoolExecutor(READERS) as threads:
        list(threads.map(read, range(READERS)))
    return perf_counter() - began


def study_seconds(browser: Browser, url: str, link: str | None) -> float:
    with driver.visitor(browser, f"{url}/study") as page:
        page.get_by_role("button", name="Run the study").click()
        began = perf_counter()
        page.get_by_text("runs are done").wait_for()
        if link:
            read_at_once(link)
        page.get_by_role("button", name="See the statistics").wait_for()
        return perf_counter() - began


def main(folder: Path) -> None:
    warmup.prepare_all()
    with driver.Server(folder) as server, sync_playwright() as playwright:
        browser = driver.launch(playwright)
        with driver.visitor(browser, server.url) as page:
            compare(page, server.url, 0)
            runs = [compare(page, server.url, seed) for seed in range(1, REPEATS + 1)]
            print_header("`/compare` on 50 × 5 × 3", "Median, s")
            for title, seconds in zip(
                ("First chart", "All of it"), zip(*runs, strict=True), strict=True
            ):
                print_row(title, f"{median(seconds):.2f}")
            link, _ = driver.publish(page)
        alone, crowded = (
            median(study_seconds(browser, server.url, read) for _ in range(3))
            for read in (None, link)
        )
        print()
        print_header("A first visit", "First chart, s", "MB", "Requests")
        for title, address in (("`/r/ID`", link), ("`/report`", driver.in_workbench(link))):
            visits = [first_visit(browser, address) for _ in range(REPEATS)]
            print_row(title, *(f"{median(each):.3g}" for each in zip(*visits, strict=True)))
        print(
            f"\n{READERS} readers at once are served in {read_at_once(link):.1f} s. A study takes "
            f"{alone:.1f} s alone, and {crowded:.1f} s when they come ({crowded / alone:.2f})."
        )
    assert "Traceback" not in server.log.read_text()


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
