"""The server's memory over waves of visitors, after each wave's sessions have expired."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import psutil
from common import print_header, print_machine, print_row
from playwright.sync_api import Browser, expect, sync_playwright

import fsmp
from fsmp.files.write import instance_csv

sys.path.append(str(Path(__file__).parents[1]))
from tests.browser import driver

VISITORS = 3
EXPIRY_SECONDS = 40  # in place of two minutes; still longer than a wave, whose sessions so overlap


def visit(browser: Browser, url: str, seed: int) -> None:
    with driver.visitor(browser, f"{url}/instances") as page:
        for jobs in (40_000, 200):  # the second replaces the first
            shop = fsmp.generate(jobs, 10, 3, high=999, seed=seed)
            driver.upload(page, "shop.csv", instance_csv(shop))
            expect(page.get_by_text(f"{jobs:,} jobs, 10 stages").first).to_be_visible()
            driver.download(page, "JSON")
        driver.click(page, "Schedule this shop")
        driver.planned(page)
        driver.publish(page)
        driver.download(page, "HTML file")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--waves", type=int, default=5)
    waves = parser.parse_args().waves
    print_machine()
    print_header("Wave", "MB as the last visitor leaves", "MB after expiry")
    expiry = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": str(EXPIRY_SECONDS)}
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        driver.Server(Path(folder), **expiry) as server,
    ):
        browser, memory = driver.launch(playwright), psutil.Process(server.process.pid).memory_info
        for wave in range(waves):
            for number in range(VISITORS):
                visit(browser, server.url, wave * VISITORS + number)
            busy = memory().rss
            time.sleep(EXPIRY_SECONDS + 1)
            print_row(wave + 1, f"{busy / 1e6:.0f}", f"{memory().rss / 1e6:.0f}")


if __name__ == "__main__":
    main()
