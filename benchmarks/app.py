"""Response times in Chromium: for one visitor, then for ten at once. All on this machine.

With --load-only, just the ten.
"""

import io
import os
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

import pandas as pd
import psutil
from common import fastest, print_header, print_machine, print_row
from playwright.sync_api import Page, sync_playwright

import fsmp
from fsmp.files.write import instance_csv
from fsmp.methods import warmup
from fsmp.report import document, store

sys.path.append(str(Path(__file__).parents[1]))
from tests.browser import driver

VISITORS = 10
LAPTOP = {"width": 1100, "height": 700}
# The milliseconds that each of 60 frames takes to draw, while zooming in from the whole plan.
FRAMES = """({ chart }) => Array.from({ length: 60 }, () => {
    const began = performance.now();
    const turn = { deltaY: -20, ctrlKey: true, clientX: 700 };
    chart.canvas.dispatchEvent(new WheelEvent("wheel", turn));
    chart.draw();
    chart.canvas.getContext("2d").getImageData(0, 0, 1, 1);  // waits for the pixels
    return performance.now() - began;
})"""


def switch(page: Page, title: str, text: str) -> None:
    page.get_by_test_id("stHeader").get_by_role("link", name=title).click()
    page.get_by_text(text).first.wait_for()


def first_plan(page: Page, button: str) -> None:
    page.get_by_role("button", name=button).click()
    driver.chart(page).wait_for()


def one_visitor(folder: Path) -> None:
    print_header("One visitor", "Seconds")
    with sync_playwright() as playwright, driver.Server(folder) as server:
        browser = driver.launch(playwright)
        with driver.visitor(browser, f"{server.url}/paper") as page:
            page.get_by_text("Our 130 AREs").first.wait_for()
            with_the_paper(page)
            on_the_board(page)


def with_the_paper(page: Page) -> None:
    driver.settle(page)
    stops = {
        "Statistics": "The paper's tests",
        "Study": "Set up another study",
        "The paper": "Our 130 AREs",
    }
    for visit in ("first", "later"):
        slowest = max(fastest(partial(switch, page, *stop), 1) for stop in stops.items())
        print_row(f"Slowest page switch with that study, {visit} visits", f"{slowest:.1f}")


def plan(page: Page, jobs: int) -> None:
    driver.go(page, "Instances")
    driver.upload(page, "shop.csv", instance_csv(fsmp.generate(jobs, 5, 3, low=30, high=99)))
    first_plan(page, "Schedule this shop")
    driver.planned(page)


def on_the_board(page: Page) -> None:
    plan(page, 200)
    drops = []
    for job in ("J10", "J50", "J90", "J130", "J170"):
        machine, start, end, _ = driver.operations(page)[job, "Stage 1"]
        page.mouse.move(*driver.point(page, "Stage 1", machine, (start + end) / 2))
        page.mouse.down()
        page.mouse.move(*driver.point(page, "Stage 1", machine % 3 + 1, start / 2), steps=4)
        began = perf_counter()
        page.mouse.up()
        page.wait_for_function(
            "([chart, job]) => chart.ariaBusy === 'false' && chart.innerText.includes(job)",
            arg=[driver.chart(page).element_handle(), f"{job} now starts"],
        )
        drops.append(perf_counter() - began)
        driver.settle(page)
    print_row("A drop among 1,000 operations, slowest of five", f"{max(drops):.2f}")
    plan(page, 2000)
    frames = driver.chart(page).evaluate(FRAMES)
    print_row("A frame of 10,000 operations, median", f"{median(frames) / 1000:.3f}")


def visit(url: str, together: threading.Barrier, number: int) -> dict[str, float]:
    shop = fsmp.generate(24, 5, 3, high=99, seed=number)
    shop = shop.replace(jobs=[f"V{number}-{job}" for job in range(24)])
    with (
        sync_playwright() as playwright,
        driver.visitor(driver.launch(playwright), f"{url}/instances", viewport=LAPTOP) as page,
    ):
        page.get_by_text("Template").first.wait_for()
        together.wait(300)
        times = {"Upload": fastest(partial(driver.upload, page, "shop.csv", instance_csv(shop)), 1)}
        times["First chart"] = fastest(partial(first_plan, page, "Schedule this shop"), 1)
        times["Then its search ends"] = fastest(partial(driver.planned, page), 1)
        rows = pd.read_csv(io.BytesIO(driver.download(page, "Schedule as CSV")))
        began = perf_counter()
        link, _ = driver.publish(page)
        times["Share"] = perf_counter() - began
        assert not page.locator(".fsmp.error").count()
    ranking = document.from_bytes(store.fetch(link[-32:])).content
    assert ranking.instance == shop and set(rows["job"]) == set(shop.jobs), "results were mixed up"
    assert ranking.best.makespan == rows["end"].max()
    return times


def many_visitors(folder: Path) -> None:
    os.environ["FSMP_DATA"] = str(folder)
    with driver.Server(folder) as server, ThreadPoolExecutor(VISITORS) as threads:
        memory = psutil.Process(server.process.pid).memory_info
        print()
        print_header(f"{VISITORS} visitors at once", "Median, s", "Slowest, s")
        before = memory().rss
        together = threading.Barrier(VISITORS)
        runs = list(threads.map(partial(visit, server.url, together), range(VISITORS)))
        for step in runs[0]:
            seconds = [run[step] for run in runs]
            print_row(step, f"{median(seconds):.1f}", f"{max(seconds):.1f}")
        print(f"\nServer memory: {before / 1e6:.0f} MB before, {memory().rss / 1e6:.0f} MB after.")
    assert "Traceback" not in server.log.read_text()


if __name__ == "__main__":
    print_machine()
    warmup.prepare_all()
    with tempfile.TemporaryDirectory() as scratch:
        if "--load-only" not in sys.argv:
            one_visitor(Path(scratch))
        many_visitors(Path(scratch))
