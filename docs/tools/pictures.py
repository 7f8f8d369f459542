"""Walks through the tutorials in Chromium, and takes its pictures."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

from fsmp.files.write import instance_xlsx
from fsmp.model.samples import samples

sys.path.append(str(Path(__file__).parents[2]))
import fsmp
from fsmp.files.write import instance_csv
from tests.browser import driver

FOLDER = Path(__file__).parents[1] / "pictures"
WINDOW = {"width": 1440, "height": 900}


def picture(page: Page, name: str) -> None:
    driver.settle(page)
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    page.mouse.move(0, 0)
    page.wait_for_timeout(800)
    page.screenshot(path=FOLDER / f"{name}.png")


def comparison(page: Page) -> None:
    driver.upload(page, "orders.csv", instance_csv(fsmp.generate(30, 5, 2, seed=1)))
    expect(page.get_by_role("button", name="shops like mine")).to_be_visible()
    picture(page, "compare")
    driver.click(page, "Is that so for shops like mine?")
    expect(page.get_by_text("Relative error by method")).to_be_visible()
    picture(page, "study")


def varying_times(page: Page) -> None:
    shop = fsmp.generate(24, 4, [2, 3, 2, 2], seed=5, high=60, due_tightness=0.4)
    driver.upload(page, "orders.csv", instance_csv(shop))
    expect(page.get_by_role("button", name="shops like mine")).to_be_visible()
    driver.open_tab(page, "If times vary")
    expect(page.get_by_text("Bad day").first).to_be_visible()
    driver.settle(page)
    page.get_by_role("tablist").evaluate(
        "tabs => { tabs.style.scrollMarginTop = '5rem'; tabs.scrollIntoView(); }"
    )
    picture(page, "varying")


def design(page: Page) -> None:
    driver.click(page, "Design a rule")
    driver.fill(page, "Formula", "sort(p[1] - a*p[m])")
    expect(page.get_by_text("sort(p[1]").first).to_be_visible()
    picture(page, "design")


def first_day(page: Page) -> None:
    (shop,) = (each.instance for each in samples() if each.instance.name == "Bottling line")
    driver.click(page, "Upload a file")
    driver.upload(page, "Bottling line.xlsx", instance_xlsx(shop))
    picture(page, "reading")
    driver.click(page, "Schedule this shop")
    driver.planned(page)
    picture(page, "plan")

    stage = shop.stages[0]
    bars = {job: bar for (job, at), bar in driver.operations(page).items() if at == stage}
    *_, earlier, _, _, job = sorted(bars, key=lambda job: bars[job][1])
    page.keyboard.down("Shift")
    driver.drag(page, job, stage, *bars[earlier][:2])
    page.keyboard.up("Shift")
    picture(page, "moved")
    driver.click(page, "Undo")
    driver.answered(page)


def set_hour(page: Page, label: str, hour: int) -> None:
    """On the plan's first day."""
    field = page.get_by_test_id("stDateTimeInput").filter(has_text=label)
    field.get_by_role("spinbutton").first.click()
    page.keyboard.type(f"20270301{hour:02}00")
    page.get_by_text("What has begun by then").click()
    driver.settle(page)


def next_day(page: Page) -> None:
    driver.click(page, "Open")
    driver.planned(page)
    driver.click(page, "Replan")
    page.get_by_text("Breakdown").click()
    driver.settle(page)
    driver.choose(page, "Machine", "Filler 2")
    set_hour(page, "It is now", 10)
    set_hour(page, "Back at", 14)
    picture(page, "breakdown")
    driver.click(page, "Replan now")
    expect(page.get_by_role("tab", name="What moved")).to_be_visible()
    driver.planned(page)
    picture(page, "replanned")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        driver.Server(Path(folder)) as server,
    ):
        browser = driver.launch(playwright)
        for walk in (comparison, varying_times, design):
            with driver.visitor(browser, server.url, viewport=WINDOW) as page:
                walk(page)
        with driver.visitor(browser, server.url, viewport=WINDOW) as page:
            first_day(page)
            page.goto(server.url)
            next_day(page)


if __name__ == "__main__":
    main()
