"""A first visitor's walk and first commands, with no kernel compiled and with all of them."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

from common import print_header, print_machine, print_row
from playwright.sync_api import Browser, Page, sync_playwright

import fsmp

sys.path.append(str(Path(__file__).parents[1]))
from tests.browser import driver

COMPILE_ALL = (sys.executable, "-c", "from fsmp.methods import warmup; warmup.prepare_all()")


class Laps(dict[str, float]):
    def __init__(self) -> None:
        self._last = perf_counter()

    def end(self, title: str) -> None:
        self[title] = perf_counter() - self._last
        self._last += self[title]


def follow(page: Page, title: str) -> None:
    page.get_by_test_id("stHeader").get_by_role("link", name=title).click()
    page.get_by_role("heading", name=title, level=1).wait_for()


def walk(browser: Browser, file: Path, cache: dict[str, str]) -> dict[str, float]:
    laps, server = Laps(), driver.Server(file.parent, **cache)
    with server, driver.visitor(browser, server.url) as page:
        page.get_by_text("Compare on a sample").wait_for()
        laps.end("Start to first page")
        page.locator("input[type=file]").set_input_files(file)
        page.get_by_text("After tuned annealing").first.wait_for()
        laps.end("Upload 40 × 8 × 3, to the chart of rules and annealings")
        follow(page, "Schedule")
        page.get_by_role("button", name="Optimise the rest").wait_for()
        laps.end("`/schedule`, to its first plan")
        follow(page, "The paper")
        page.get_by_text("Our 130 AREs").first.wait_for()
        laps.end("`/paper`, to its verdict")
    return laps | {"**The walk**": sum(laps.values())}


def whole_comparison(browser: Browser, file: Path, cache: dict[str, str]) -> dict[str, float]:
    with driver.Server(file.parent, **cache) as server, driver.visitor(browser, server.url) as page:
        page.get_by_text("Compare on a sample").wait_for()
        laps = Laps()
        page.locator("input[type=file]").set_input_files(file)
        page.get_by_role("button", name="shops like mine").wait_for()
        laps.end("**That upload, to the end of the comparison's search**")
    return laps


def sample(browser: Browser, file: Path, cache: dict[str, str]) -> dict[str, float]:
    with driver.Server(file.parent, **cache) as server, driver.visitor(browser, server.url) as page:
        page.get_by_text("Solve a sample").click()
        laps = Laps()
        page.get_by_role("button", name="Optimise the rest").wait_for()
        laps.end("**A sample's first chart**")
    return laps


def paper(browser: Browser, file: Path, cache: dict[str, str]) -> dict[str, float]:
    with driver.Server(file.parent, **cache) as server, driver.visitor(browser, server.url) as page:
        page.get_by_text("Compare on a sample").wait_for()
        page.wait_for_timeout(10_000)
        laps = Laps()
        follow(page, "The paper")
        page.get_by_text("Our 130 AREs").first.wait_for()
        laps.end("**`/paper`, after 10 s on the home page**")
    return laps


def commands(browser: Browser, file: Path, cache: dict[str, str]) -> dict[str, float]:
    laps = Laps()
    for flags in ("--method cds", "--time-limit 10"):
        command = [sys.executable, "-m", "fsmp", "solve", str(file), *flags.split()]
        subprocess.run(command, env=os.environ | cache, check=True, capture_output=True)
        laps.end(f"`fsmp solve {flags}`")
    return laps | {"**Both commands**": sum(laps.values())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="each figure is their median")
    rounds = parser.parse_args().rounds
    print_machine()
    print_header("Step", "Cold, s", "Warm, s", "Ratio")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser, file = driver.launch(playwright), Path(folder, "shop.csv")
        fsmp.write(fsmp.generate(40, 8, 3, high=99, seed=1), file)
        warm = {"NUMBA_CACHE_DIR": str(Path(folder, "warm"))}
        subprocess.run(COMPILE_ALL, env=os.environ | warm, check=True)
        for part in (walk, whole_comparison, sample, paper, commands):
            runs = []
            for _ in range(rounds):
                cold = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
                runs.append([part(browser, file, cache) for cache in (cold, warm)])
            for title in runs[0][0]:
                first, later = (median(run[side][title] for run in runs) for side in (0, 1))
                print_row(title, f"{first:.1f}", f"{later:.1f}", f"{first / later:.2f}")


if __name__ == "__main__":
    main()
