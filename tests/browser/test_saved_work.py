"""Work survives what happens to a tab, a server and a cookie."""

import json
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

import fsmp
from fsmp.files.write import instance_json
from tests.browser.driver import (
    click,
    download,
    keys,
    lean_server,
    planned,
    settle,
    upload,
    visitor,
)


def plan(page, name, **options):
    shop = fsmp.Instance([[400, 700], [300, 100]], jobs=[name, "Other"], name=name, **options)
    upload(page, "orders.json", instance_json(shop))
    click(page, "Schedule this shop")
    planned(page)


def test_tabs_that_open_together_share_a_key_and_come_back_with_their_own_shops(browser, tmp_path):
    server = lean_server(tmp_path)
    with server, visitor(browser, "about:blank") as first:
        tabs = {"Monday": first, "Tuesday": first.context.new_page()}
        for page in tabs.values():
            page.goto(f"{server.url}/instances", wait_until="commit")
        for name, page in tabs.items():
            plan(page, name)
        assert len({path.name[:40] for path in (tmp_path / "work").iterdir()}) == 1
        server.restart()
        for name, page in tabs.items():
            page.bring_to_front()
            app = page.get_by_test_id("stApp")
            expect(app).to_have_attribute("data-test-connection-state", "CONNECTED")
            page.wait_for_timeout(1500)
            settle(page)
            planned(page)
            assert name.encode() in download(page, "Schedule as CSV")
        assert "Pinned" in keys(page, "ArrowRight", "p")


def test_a_browser_without_cookies_is_told_that_nothing_is_saved(browser, server):
    with visitor(browser, "about:blank") as page:
        page.add_init_script("Object.defineProperty(document, 'cookie', {get: () => '', set() {}})")
        page.goto(server.url)
        click(page, "Solve a sample")
        expect(page.get_by_text("your work is not saved")).to_be_visible()


def test_replanning_starts_from_the_visitors_own_clock(browser, server):
    there = datetime.now(UTC).replace(tzinfo=None) + timedelta(hours=9)
    with visitor(browser, f"{server.url}/instances", timezone_id="Asia/Tokyo") as page:
        plan(page, "Tokyo", calendar=fsmp.Calendar(there - timedelta(hours=2)))
        click(page, "Replan")
        click(page, "Replan now")
        expect(page.get_by_text("Replanned.")).to_be_visible()
        planned(page)
        page.get_by_text("Change the shop").click()
        now = datetime.fromisoformat(json.loads(download(page, "JSON"))["now"])
        assert abs(now - there) < timedelta(minutes=5)


def test_nothing_can_be_clicked_before_the_browser_has_told_its_key(browser, server):
    slow_lock = """const request = navigator.locks.request.bind(navigator.locks);
        navigator.locks.request = (...all) =>
            new Promise((done) => { window.tellKey = () => done(request(...all)); });"""
    with visitor(browser, "about:blank") as page:
        page.add_init_script(slow_lock)
        page.goto(server.url)
        page.wait_for_function("'tellKey' in window")
        settle(page)
        button = page.get_by_role("button", name="Solve a sample")
        expect(button).to_have_count(0)
        page.evaluate("() => window.tellKey()")
        expect(button).to_be_visible()
