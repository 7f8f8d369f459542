"""The planning board, by mouse and by keyboard, through reloads and a killed server."""

import io
import re

import numpy as np
import pandas as pd
import pypdf
from playwright.sync_api import expect

import fsmp
from fsmp.model.samples import samples
from fsmp.report.shop_floor import printable_html
from tests.browser.driver import (
    answered,
    chart,
    choose,
    click,
    download,
    drag,
    fill,
    keys,
    lean_server,
    operations,
    planned,
    point,
    settle,
    upload,
    verdict,
    visitor,
)
from tests.oracles import assert_feasible

FILE = b"job,Cut,Weld,due,remark\nmachines,1,2,,\n"
FILE += b"a,40,60,100,1\nb,40,60,140,1\nc,40,60,180,1\nd,40,60,220,1"
SHOP = fsmp.Instance([[40, 60]] * 4, [1, 2], jobs=list("abcd"), stages=["Cut", "Weld"])


def open_board(page):
    upload(page, "orders.csv", FILE)
    choose(page, "Role of column 5 of", "ignore")
    click(page, "Schedule this shop")
    planned(page)


def cutting_order(page):
    now = operations(page)
    return "".join(
        sorted((job for job, stage in now if stage == "Cut"), key=lambda job: now[job, "Cut"][1])
    )


def assert_export_is_feasible(page):
    rows = pd.read_csv(io.BytesIO(download(page, "Schedule as CSV")))
    assert_feasible(SHOP, rows.to_dict("records"))
    assert {(row.job, row.stage): row.start for row in rows.itertuples()} == {
        at: own[1] for at, own in operations(page).items()
    }


def test_dragging_pinning_undoing_and_optimising(page, server):
    page.goto(f"{server.url}/instances")
    open_board(page)
    expect(verdict(page)).to_have_text("All 4 jobs are done at time 220, and none is late.")
    assert chart(page).bounding_box()["y"] < 300
    page.mouse.click(*point(page, "Cut", 1, 60))
    expect(chart(page).locator(".job")).to_contain_text(
        "waits 40 for the machine, which is busy with a"
    )

    assert "it must first pass" in drag(page, "d", "Weld", 2, 0)
    page.keyboard.down("Shift")
    assert "Total tardiness 0 → 120 (+120)" in drag(page, "d", "Cut", 1, 0)
    page.keyboard.up("Shift")
    assert cutting_order(page) == "dabc"
    expect(verdict(page)).to_contain_text("3 are late")
    assert_export_is_feasible(page)

    click(page, "Undo")
    assert "Undone" in answered(page) and cutting_order(page) == "abcd"
    click(page, "Redo")
    answered(page)
    assert keys(page, "p") == "Pinned d at Cut."
    drag(page, "c", "Cut", 1, 40)
    assert cutting_order(page) == "dcab"
    keys(page, "o")
    planned(page)
    assert operations(page)["d", "Cut"] == (1, 0, 40, True)
    expect(verdict(page)).to_contain_text("tardiness of 120 ")
    assert_export_is_feasible(page)


def test_all_of_it_from_the_keyboard(page, server):
    page.goto(f"{server.url}/instances")
    open_board(page)
    keys(page, "ArrowRight", "Shift+Enter", "ArrowRight", "Enter")
    assert cutting_order(page) == "bacd"
    keys(page, "z")
    machine = operations(page)["a", "Weld"][0]
    keys(page, "ArrowDown", "Enter", "ArrowDown" if machine == 1 else "ArrowUp", "Enter")
    assert operations(page)["a", "Weld"][0] == 3 - machine
    assert_export_is_feasible(page)
    span = "({ chart: { scene } }) => [scene.begin, scene.end]"
    keys(page, "+", "+", "PageDown")
    begin, end = chart(page).evaluate(span)
    assert begin > 0 and end - begin < 120
    keys(page, "p")
    assert chart(page).evaluate(span) == [begin, end]

    search = chart(page).get_by_label("Find a job")
    search.press("c")
    expect(chart(page).locator(".job strong")).to_contain_text("c: done at")
    search.press("Tab")
    expect(search).not_to_be_focused()

    settle(page)
    share = page.get_by_role("button", name="Share")
    share.press("Enter")
    settle(page)
    page.keyboard.press("Tab")
    expect(page.get_by_test_id("stPopoverBody").locator(":focus")).to_have_count(1)
    page.keyboard.press("Escape")
    expect(share).to_be_focused()


def test_replanning_and_finding_it_all_again_after_a_reload_and_a_kill(browser, tmp_path):
    server = lean_server(tmp_path)
    with server, visitor(browser, f"{server.url}/instances") as page:
        open_board(page)
        drag(page, "d", "Cut", 1, 80)
        edited = operations(page)
        page.reload()
        planned(page)
        assert operations(page) == edited and cutting_order(page) == "abdc"

        click(page, "Replan")
        fill(page, "It is now", 50)
        page.get_by_text("Breakdown").click()
        click(page, "Replan now")
        expect(page.get_by_role("alert")).to_contain_text("when the machine will be back")
        fill(page, "Back at", 150)
        click(page, "Add another event")
        expect(page.get_by_text("So far: Cut 1 is down")).to_be_visible()
        settle(page)
        page.get_by_text("Rush order").click()
        expect(page.get_by_text("Made like")).to_be_visible()
        click(page, "Replan now")
        expect(chart(page).get_by_role("status")).to_contain_text("New: Rush order")
        planned(page)
        replanned = operations(page)
        assert replanned["b", "Cut"][1:3] == (40, 180) and replanned["Rush order", "Cut"][1] == 180
        expect(chart(page).get_by_role("status")).to_contain_text("Now late: b")
        expect(page.get_by_role("tab", name="What moved")).to_be_visible()

        address = page.url
        with visitor(browser, address) as stranger:
            expect(stranger.get_by_text("No shop is loaded yet")).to_be_visible()
        page.goto("about:blank")
        server.process.kill()
        server.process.wait()
        with server:
            page.goto(server.url)
            expect(page.get_by_text("Your recent work")).to_be_visible()
            click(page, "Rename")
            fill(page, "Name", "Week 9")
            click(page, "Use this name")
            expect(page.get_by_text("Week 9", exact=True).first).to_be_visible()
            page.keyboard.press("Escape")
            click(page, "Open")
            planned(page)
            assert operations(page) == replanned
            keys(page, "z")
            assert operations(page) == edited

            # The mapping came back too: it keeps the fresh export's last column out of the stages.
            click(page, "Replan")
            page.get_by_text("Fresh export").click()
            settle(page)
            upload(page, "tomorrow.csv", FILE.replace(b"c,40", b"e,10"))
            expect(page.get_by_text("3 matched by name, 1 new, 1 gone")).to_be_visible()
            click(page, "Replan now")
            expect(chart(page).get_by_role("status")).to_contain_text("New: e. Gone: c.")
            assert len(operations(page)) == 8

            page.goto(server.url)
            click(page, "Delete")
            click(page, "Delete for good")
            expect(page.get_by_text("Your recent work")).to_have_count(0)
            assert not list((tmp_path / "work").iterdir())
    assert "Traceback" not in server.log.read_text()


def test_the_printed_pages_hold_the_chart_and_each_machines_list(browser, tmp_path):
    schedule = fsmp.solve(samples()[4].instance, "neh").schedule
    (tmp_path / "plan.html").write_bytes(printable_html(schedule))
    with visitor(browser, (tmp_path / "plan.html").as_uri()) as page:
        first, *lists = pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert first.mediabox.width > first.mediabox.height
    assert all(
        word in first.extract_text() for word in ("Bottling line", "Filler 2", "Cola 1", "Set-up")
    )
    machines = schedule.to_frame().groupby("machine_name", sort=False)["job"].agg(list)
    assert len(lists) == len(machines)
    assert "Blend. Bottling line: all done at Mon 01 Mar" in lists[0].extract_text()
    for text, (machine, jobs) in zip(
        (each.extract_text() for each in lists), machines.items(), strict=True
    ):
        assert text.startswith(machine) and (np.diff([text.index(job) for job in jobs]) > 0).all()


def test_a_name_stands_in_the_longest_part_of_its_bar_that_no_stop_covers(browser, tmp_path):
    stops = [("Stage 1", 1, 10, 40), ("Stage 1", 1, 80, 90)]
    shop = fsmp.Instance([[60]], [1], jobs=["Paused"], downtime=stops)
    (tmp_path / "plan.html").write_bytes(printable_html(fsmp.solve(shop, "spt").schedule))
    with visitor(browser, (tmp_path / "plan.html").as_uri()) as page:
        texts = page.locator(".chart svg text")
        name, since, until = (
            float(texts.get_by_text(text, exact=True).get_attribute("x"))
            for text in ("Paused", "40", "80")
        )
    assert abs(name - (since + until) / 2) < 1


def test_a_phone_shows_several_hours_and_names_the_stop_under_the_pointer(browser, tmp_path):
    shop = samples()[4].instance.replace(downtime=[("Pack", "Packer 2", 30, 90)])
    schedule = fsmp.solve(shop, "neh").schedule
    file = tmp_path / "chart.html"
    file.write_text(f'<meta charset="utf-8">{schedule._repr_html_()}', encoding="utf-8")
    with visitor(browser, file.as_uri(), viewport={"width": 390, "height": 800}) as page:
        page.mouse.move(*point(page, "Pack", 2, 60))
        expect(page.get_by_text("Packer 2 is down")).to_be_visible()
        expect(page.get_by_text("Mon 01 Mar 06:30 to 07:30")).to_be_visible()
        picture = chart(page).evaluate(
            """({ chart: { scene } }) =>
                ganttSheet(scene.data, scene.width, 540, [scene.begin, scene.end])[0].outerHTML"""
        )
    assert re.findall(r">(\d\d:\d\d)<", picture) == ["06:00", "12:00", "18:00"]


def test_a_shared_oven_is_one_row_the_setter_has_one_and_work_can_start_late(page, server):
    page.goto(f"{server.url}/schedule")
    click(page, "Double-sided boards")
    planned(page)
    rows = chart(page).evaluate("({ chart }) => chart.scene.data.rows.map((row) => row.name)")
    assert [name for name in rows if "Oven" in name] == ["Oven 1"] and rows[-1] == "Setter"
    early = operations(page)
    job, stage = next(at for at in early if at[1] == "Oven again")
    assert "on Oven 1" in drag(page, job, stage, 1, early[job, stage][1] + 45)
    early = operations(page)
    page.get_by_text("Start as late as possible").click()
    settle(page)
    shifts = [own[1] - early[at][1] for at, own in operations(page).items()]
    assert min(shifts) == 0 < max(shifts)
