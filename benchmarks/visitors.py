"""The first chart for ten visitors at once, against one visitor's, without their browsers' load.

Ten browsers would take most of this machine's processors from the server. So one real visit is
recorded, and each visitor sends its messages again, with a key and a shop of their own.
"""

import re
import secrets
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter, sleep
from typing import NamedTuple

import numpy as np
from common import print_header, print_machine, print_row
from playwright.sync_api import sync_playwright
from websockets.sync.client import ClientConnection, connect

from fsmp.methods import warmup

sys.path.append(str(Path(__file__).parents[1]))
from tests.browser import driver

VISITORS, ROUNDS = 10, 3
SESSION = re.compile(rb'"session": ?"([0-9a-f]{32})"')
KEY = re.compile(rb'"key": ?"([0-9a-f]{32})"')


class Recording(NamedTuple):
    before: list[bytes]  # up to the click on "Schedule this shop"
    after: list[tuple[float, bytes]]  # from it on, each with its seconds since


def cells(seed: int) -> str:
    """All of one length, so that they can stand in for each other in a message."""
    times = np.random.default_rng(seed).integers(10, 100, (24, 5))
    rows = (f"J{job + 10}," + ",".join(map(str, own)) for job, own in enumerate(times))
    return "\n".join(["job,A,B,C,D,E", "machines,3,3,3,3,3", *rows])


def record(url: str) -> Recording:
    sent: list[tuple[float, bytes]] = []
    with sync_playwright() as playwright:
        page = driver.launch(playwright).new_page()
        page.on(
            "websocket", lambda own: own.on("framesent", lambda m: sent.append((perf_counter(), m)))
        )
        page.goto(f"{url}/instances")
        driver.open_tab(page, "Paste")
        page.get_by_role("textbox").first.fill(cells(0))
        driver.click(page, "Read the cells")
        count = len(sent)
        page.get_by_role("button", name="Schedule this shop").click()
        driver.planned(page)
    after = [(moment - sent[count][0], message) for moment, message in sent[count:]]
    return Recording([message for _, message in sent[:count]], after)


class Visitor:
    def __init__(self, connection: ClientConnection, seed: int) -> None:
        self.connection, self.seed = connection, seed
        self.session, self.key = b"", secrets.token_hex(16).encode()
        self.chart_at = 0.0

    def send(self, message: bytes) -> None:
        for pattern, own in ((SESSION, self.session), (KEY, self.key)):
            if found := pattern.search(message):
                message = message.replace(found[1], own)
        self.connection.send(message.replace(cells(0).encode(), cells(self.seed).encode()))

    def listen(self, seconds: float, until_quiet: bool = False) -> None:
        end = perf_counter() + seconds
        with suppress(TimeoutError):
            while True:
                message = self.connection.recv(
                    seconds if until_quiet else max(0, end - perf_counter())
                )
                assert isinstance(message, bytes) and b"went wrong" not in message
                if found := SESSION.search(message):
                    self.session = found[1]
                if b"fsmp_gantt" in message and b"J33" in message and not self.chart_at:
                    self.chart_at = perf_counter()


def first_chart(url: str, recording: Recording, together: threading.Barrier, seed: int) -> float:
    with connect(f"ws{url[4:]}/_stcore/stream", max_size=None, proxy=None) as connection:
        visitor = Visitor(connection, seed)
        for message in recording.before:
            visitor.send(message)
            visitor.listen(1, until_quiet=True)
        together.wait(120)
        began = perf_counter()
        visitor.send(recording.after[0][1])
        while not visitor.chart_at:
            assert perf_counter() < began + 120, "no chart came"
            visitor.listen(0.05)
        for seconds, message in recording.after[1:]:  # the page follows its search
            visitor.listen(max(0.1, began + seconds - perf_counter()))
            visitor.send(message)
    return visitor.chart_at - began


def main() -> None:
    print_machine()
    warmup.prepare_all()
    with tempfile.TemporaryDirectory() as folder, driver.Server(Path(folder)) as server:
        recording, seeds = record(server.url), iter(range(1, 10_000))
        seconds: dict[int, list[float]] = {1: [], VISITORS: []}
        for count in list(seconds) * ROUNDS:
            sleep(3)  # for the last searches to end
            visit = partial(first_chart, server.url, recording, threading.Barrier(count))
            with ThreadPoolExecutor(count) as threads:
                seconds[count] += threads.map(visit, [next(seeds) for _ in range(count)])
    print_header("Visitors at once", "First chart, median", "Slowest", "Against one visitor")
    for count, own in seconds.items():
        ratio = median(own) / median(seconds[1])
        print_row(count, f"{median(own):.2f} s", f"{max(own):.2f} s", f"{ratio:.1f}")


if __name__ == "__main__":
    main()
