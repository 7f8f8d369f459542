"""A real server and a real Chromium, for the browser tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import expect

PATIENCE = int(os.environ.get("PATIENCE", 90_000))  # milliseconds; a cold server compiles first
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
HEADLESS_SHELL = "chromium-headless-shell"  # the same engine, with less work around it
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
NO_WARM_UP = "import fsmp.ui.startup; fsmp.ui.startup._warm_up = lambda: None"
# A busy server can take seconds to begin the run that a page has asked for. One that ends within
# a frame never shows, so the request also lapses.
WATCH_FOR_RUNS = """{
    const RERUN_TAG = 0x5a, send = WebSocket.prototype.send;
    let asked = -Infinity;
    WebSocket.prototype.send = function (message) {
        if (message[0] === RERUN_TAG) asked = performance.now();
        send.call(this, message);
    };
    new MutationObserver(() => { asked = -Infinity; })
        .observe(document, {subtree: true, attributeFilter: ["data-test-script-state"]});
    window.awaitsRun = () => performance.now() - asked < 2000;
}"""
expect.set_options(timeout=PATIENCE)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(
        self, data, *flags, command=(sys.executable, "-m", "fsmp"), prefix="", **environment
    ):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}{prefix}"
        self._command = [
            *command,
            "app",
            "--port",
            str(self.port),
            "--address",
            "127.0.0.1",
            *flags,
        ]
        self.data = data
        self._environment = {
            **os.environ,
            "FSMP_DATA": str(data),
            "STREAMLIT_SERVER_HEADLESS": "true",
            **environment,
        }
        self.log = data / "server.log"

    def __enter__(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, env=self._environment, cwd=self.data, stdout=log, stderr=log
            )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            try:
                direct.open(f"{self.url}/_stcore/health", timeout=5).close()
                return self
            except OSError:
                assert self.process.poll() is None, self.log.read_text()
                time.sleep(0.1)
        self.process.kill()
        raise TimeoutError(self.log.read_text())

    def restart(self):
        self.__exit__()
        self.__enter__()

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()


def lean_server(data, *flags, prelude="", **settings):
    """It loads only what it is asked for, and leaves a core to the other tests."""
    command = (sys.executable, "-c", f"{NO_WARM_UP}\n{prelude}\nimport fsmp.cli; fsmp.cli.main()")
    return Server(data, *flags, command=command, FSMP_WORKERS="1", **settings)


def launch(playwright, names=(*BROWSERS, HEADLESS_SHELL), flags=()):
    """The first of these that is installed, or else Playwright's own."""
    found = map(shutil.which, names)
    return playwright.chromium.launch(
        executable_path=next(filter(None, found), None), args=[*OFFLINE, *flags]
    )


@contextmanager
def visitor(browser, url, **options):
    """A fresh browser profile at this address. A request to another host fails the test."""
    context = browser.new_context(**{"viewport": {"width": 1440, "height": 1500}, **options})
    context.set_default_timeout(PATIENCE)
    context.add_init_script(WATCH_FOR_RUNS)
    page, requests = context.new_page(), []
    context.on("request", lambda request: requests.append(request.url))
    try:
        page.goto(url)
        yield page
        own = ("http://127.0.0.1:", "data:", "blob:", "file:")
        icons = page.locator("link[rel~=icon]").evaluate_all("all => all.map(link => link.href)")
        assert not [address for address in requests + icons if not address.startswith(own)]
    finally:
        context.close()


def settle(page):
    """Wait until the script has finished its run."""
    app = page.get_by_test_id("stApp")
    for pause in (150, 30):  # twice, as a switch of page rests for an instant between two runs
        page.wait_for_timeout(pause)
        page.wait_for_function("() => !window.awaitsRun?.()", polling=20)
        expect(app).to_have_attribute("data-test-script-state", "notRunning")


def click(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def unfold(page, title):
    page.get_by_text(title, exact=True).click()
    settle(page)


def go(page, title):
    page.get_by_test_id("stHeader").get_by_role("link", name=title).locator("visible=true").click()
    expect(page.get_by_role("heading", name=title, level=1)).to_be_visible()
    settle(page)


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def fill(page, label, value):
    field = page.get_by_label(label, exact=True)
    field.fill(str(value))
    field.blur()
    settle(page)


def upload(page, name, data, box=0):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    page.locator("input[type=file]").nth(box).set_input_files(file)
    page.wait_for_timeout(500)
    settle(page)


def paste(page, text, column, columns, grid=0):
    """Into the first row of an editable table whose columns are about equally wide."""
    table = page.get_by_test_id("stDataFrame").locator("visible=true").nth(grid)
    expect(table.locator("canvas").first).to_be_visible()
    page.wait_for_timeout(500)
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    cell = {"x": table.bounding_box()["width"] * (column + 0.6) / columns, "y": 52}
    for action in (table.hover, table.click):  # the grid follows the mouse a moment later
        action(position=cell)
        page.wait_for_timeout(300)
    page.keyboard.press("Control+V")
    page.wait_for_timeout(500)


def select_cells(page, first, last, columns):
    """From one row and column to another, counted from 0, in the grid of a file's cells."""
    table = page.get_by_test_id("stDataFrame").first
    expect(table.locator("canvas").first).to_be_visible()
    page.wait_for_timeout(500)
    box = table.bounding_box()
    for (row, column), action in ((first, page.mouse.down), (last, page.mouse.up)):
        x = box["x"] + 40 + (box["width"] - 40) * (column + 0.6) / columns
        page.mouse.move(x, box["y"] + 49 + 28 * row, steps=3)
        page.wait_for_timeout(300)
        action()
    settle(page)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).first.click()
    return started.value.path().read_bytes()


def publish(page, title="", notes=""):
    """Returns the link and the secret."""
    click(page, "Share")
    if title:
        fill(page, "Title", title)
        fill(page, "Notes", notes)
    click(page, "Publish")
    link = page.get_by_label("The link", exact=True)
    expect(link).to_have_value(re.compile("^http"))
    return link.input_value(), page.get_by_test_id("stPopoverBody").locator("code").text_content()


def in_workbench(link):
    return "/report?id=".join(link.rsplit("/r/", 1))


def verdict(page):
    return page.locator(".fsmp.lead").first


def chart(page):
    return page.locator(".gantt").first


def planned(page):
    """Wait until there is a plan, and no search is changing it."""
    expect(page.get_by_role("button", name="Keep searching")).to_be_visible()
    expect(chart(page).get_by_role("button", name="Optimise the rest")).to_be_enabled()
    settle(page)


def operations(page):
    """What the chart draws: by job and stage, the machine, start, end, and whether pinned."""
    rows = chart(page).evaluate(
        """({ chart: { scene } }) => scene.operations.job.map((job, at) => [
            scene.data.jobs.names[job], scene.data.stages[scene.stageOf(at)],
            scene.data.rows[scene.operations.row[at]].serves[scene.stageOf(at)] + 1,
            scene.operations.start[at], scene.operations.end[at],
            scene.has(at, 2)])"""
    )
    return {(job, stage): tuple(rest) for job, stage, *rest in rows}


def point(page, stage, machine, time):
    """Where that is on the screen."""
    return chart(page).evaluate(
        """({ chart: { scene, canvas } }, [stage, machine, time]) => {
            const { rows, stages } = scene.data;
            const at = stages.indexOf(stage);
            const row = rows.findIndex((each) => each.serves[at] === machine - 1);
            const box = canvas.getBoundingClientRect();
            return [box.x + scene.x(time), box.y + scene.tops[row] + scene.rowHeight / 2];
        }""",
        [stage, machine, time],
    )


def answered(page):
    expect(chart(page)).to_have_attribute("aria-busy", "false")
    return chart(page).get_by_role("status").inner_text()


def drag(page, job, stage, machine, start):
    """Returns what the chart says of it."""
    was_on, since, until, _ = operations(page)[job, stage]
    middle = (until - since) / 2
    page.mouse.move(*point(page, stage, was_on, since + middle))
    page.mouse.down()
    page.mouse.move(*point(page, stage, machine, start + middle), steps=4)
    page.mouse.up()
    return answered(page)


def keys(page, *pressed):
    for key in pressed:
        chart(page).locator("canvas").press(key)
    return answered(page)
