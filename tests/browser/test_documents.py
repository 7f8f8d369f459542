"""What was asked for, what is shown, what is saved and what is shared stay the same."""

import re
from datetime import date

from playwright.sync_api import expect

import fsmp
from fsmp.files.write import instance_csv
from tests.browser.driver import (
    answered,
    chart,
    choose,
    click,
    fill,
    go,
    keys,
    lean_server,
    open_tab,
    operations,
    paste,
    planned,
    publish,
    settle,
    unfold,
    upload,
    verdict,
    visitor,
)

NO_COUNTS = b"job,Cut,Weld,Paint\na,4,6,2\nb,3,7,5\nc,8,2,4\nd,5,5,6\ne,2,9,3"
ORDERS = b"job,Cut,Weld,due\nmachines,1,2,\na,40,60,400\nb,40,60,440\nc,40,60,480\nd,40,60,520"

# The simulation begins only when it is stopped, or when a file appears.
HELD_SIMULATION = """
import os
from fsmp.work import advice
simulate = advice.if_times_vary
def held(ranking, variation, earlier, stop):
    while not (stop.wait(0.05) or os.path.exists({file!r})):
        pass
    return simulate(ranking, variation, earlier, stop)
advice.if_times_vary = held
"""


def compare(page, server, table):
    page.goto(f"{server.url}/compare")
    upload(page, "shop.csv", table)
    expect(page.get_by_role("button", name="shops like mine")).to_be_visible()
    settle(page)


def set_date(page, day):
    field = page.get_by_test_id("stDateInput").locator("visible=true")
    field.get_by_role("spinbutton").first.click()
    page.keyboard.type(f"{day:%Y%m%d}")
    page.get_by_text("It works until").or_(page.get_by_text("Notes", exact=True)).first.click()
    settle(page)


def test_a_comparison_keeps_its_settings_through_a_reload_and_into_a_study(page, server):
    compare(page, server, NO_COUNTS)
    fill(page, "Machines at stage 1", 2)
    fill(page, "Machines at stage 2", 3)
    expect(page.get_by_label("Machines at stage 3")).to_be_visible()
    choose(page, "Minimise", "Total flow time")
    click(page, "Add a variant")
    page.get_by_label("First temperature").first.fill("7")  # without Enter
    click(page, "Add it")
    page.keyboard.press("Escape")
    fill(page, "Orders each may try", 321)
    click(page, "Compare these")
    expect(page.get_by_role("button", name="shops like mine")).to_be_visible()
    open_tab(page, "Two schedules")
    choose(page, "Show", "given · The order of the file")
    sentence = verdict(page).inner_text()

    page.reload()
    expect(verdict(page)).to_have_text(sentence)
    open_tab(page, "Two schedules")
    expect(page.get_by_role("combobox", name="Show")).to_have_value("given · The order of the file")
    unfold(page, "Machines, objective and methods")
    expect(page.get_by_role("combobox", name="Minimise")).to_have_value("Total flow time")
    expect(page.get_by_label("Orders each may try", exact=True)).to_have_value("321")
    expect(page.get_by_text("from other settings")).to_have_count(0)

    click(page, "shops like mine")
    expect(verdict(page)).to_contain_text("100 shops")
    expect(page.get_by_text("sa:temperature=7").first).to_be_attached()
    unfold(page, "Set up another study")
    expect(page.get_by_label("Orders each may try", exact=True)).to_have_value("321")
    expect(page.get_by_text("from other settings")).to_have_count(0)
    fill(page, "Shops like yours", 130)
    click(page, "Run the study")
    expect(verdict(page)).to_contain_text("130 shops")


def test_fields_that_load_slowly_change_nothing(browser, server):
    with visitor(browser, "about:blank") as page:
        held = []
        page.route(re.compile("/(NumberInput|Selectbox|Multiselect)[.]"), lambda r: held.append(r))
        compare(page, server, ORDERS)
        open_tab(page, "Two schedules")  # so the fields are drawn from a later run than their first
        sentence = verdict(page).inner_text()
        assert held
        for route in held:
            route.continue_()
        page.unroute_all()
        unfold(page, "Machines, objective and methods")
        expect(page.get_by_label("Machines at stage 2")).to_have_value("2")
        expect(page.get_by_role("combobox", name="Minimise")).to_have_value(re.compile("tardiness"))
        open_tab(page, "All methods")
        expect(page.get_by_text("from other settings")).to_have_count(0)
        expect(verdict(page)).to_have_text(sentence)


def test_a_count_of_machines_leaves_the_grids_edits_alone(page, server):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{server.url}/instances")
    upload(page, "shop.csv", NO_COUNTS)
    unfold(page, "Edit in a grid")
    paste(page, "77", 1, 4, grid=-1)
    fill(page, "Machines at stage 2", 2)
    click(page, "Apply the edits")
    click(page, "Schedule this shop")
    planned(page)
    _, start, end, _ = operations(page)["a", "Cut"]
    assert end - start == 77
    assert {own[0] for (_, stage), own in operations(page).items() if stage == "Weld"} == {1, 2}


def test_a_replan_outlasts_new_shifts_and_its_errors_speak_of_the_form(page, server):
    page.goto(f"{server.url}/instances")
    upload(page, "orders.csv", ORDERS)
    click(page, "Schedule this shop")
    planned(page)
    page.get_by_text("Start as late as possible").click()
    settle(page)
    late = operations(page)
    assert min(own[1] for own in late.values()) == 300
    page.reload()
    planned(page)
    assert operations(page) == late

    click(page, "Replan")
    fill(page, "It is now", 310)
    page.get_by_text("Breakdown").click()
    fill(page, "Back at", 20)
    click(page, "Replan now")
    expect(page.get_by_role("alert")).to_contain_text("must be back after it goes down")
    page.get_by_text("Rush order").click()
    expect(page.get_by_text("Made like")).to_be_visible()
    click(page, "Add another event")
    page.get_by_text("Fresh export").click()
    settle(page)
    upload(page, "tomorrow.csv", ORDERS.replace(b"d,40", b"e,10"))
    click(page, "Replan now")
    expect(chart(page).get_by_role("status")).to_contain_text("Gone: d")
    planned(page)
    assert operations(page)["a", "Cut"][1] == 300 and ("Rush order", "Cut") in operations(page)
    click(page, "Replan")
    fill(page, "It is now", 100)
    click(page, "Replan now")
    expect(page.get_by_role("alert")).to_contain_text("last made anew at 310")
    page.keyboard.press("Escape")

    go(page, "Instances")
    unfold(page, "Calendar: dates and shifts")
    click(page, "Use this calendar")
    expect(page.get_by_text(re.compile("5 jobs, 2 stages"))).to_be_visible()
    click(page, "Undo")
    click(page, "Undo")  # and the export with it
    click(page, "Use this calendar")
    click(page, "Schedule this shop")
    planned(page)
    assert {job for job, _ in operations(page)} == set("abcd")

    page.context.set_offline(True)
    keys(page, "ArrowRight", "Shift+ArrowRight")
    assert "Moving" not in answered(page)


def test_sharing_belongs_to_one_piece_of_work(page, server):
    page.set_viewport_size({"width": 1280, "height": 620})
    try:
        compare(page, server, instance_csv(fsmp.generate(6, 3, 2)))
        click(page, "Share")
        fill(page, "Notes", "Only for the first")
        set_date(page, date(2020, 1, 1))
        expect(page.get_by_role("alert")).to_contain_text("2020-01-01")
        set_date(page, date(2100, 1, 1))
        page.get_by_role("button", name="Publish").dblclick()
        link = page.get_by_label("The link", exact=True)
        expect(link).to_be_in_viewport()
        expect(page.get_by_text("until the end of 2100-01-01")).to_be_visible()
        set_date(page, date(2101, 2, 3))
        page.reload()
        click(page, "Share")
        expect(page.get_by_text("until the end of 2101-02-03")).to_be_visible()
        page.keyboard.press("Escape")

        go(page, "Reports")
        expect(page.get_by_role("button", name="Delete")).to_have_count(1)
        click(page, "Delete")
        click(page, "Delete for everyone")
        go(page, "Compare")
        click(page, "Share")
        expect(page.get_by_role("button", name="Publish")).to_be_visible()
        expect(link).to_have_count(0)
        page.keyboard.press("Escape")

        go(page, "Instances")
        open_tab(page, "Samples")
        click(page, "Bakery")
        go(page, "Compare")
        click(page, "Share")
        expect(page.get_by_label("Notes", exact=True)).to_have_value("")
    finally:
        page.set_viewport_size({"width": 1440, "height": 1500})
    cookie = next(each for each in page.context.cookies() if each["name"].startswith("fsmp"))
    assert page.request.post(f"{server.url}/api/key").headers["set-cookie"].count(cookie["value"])


def test_sharing_follows_a_summary_that_is_still_being_worked_out(browser, tmp_path):
    file = tmp_path / "go on"
    prelude = HELD_SIMULATION.format(file=str(file))
    with lean_server(tmp_path, prelude=prelude) as server, visitor(browser, "about:blank") as page:
        compare(page, server, instance_csv(fsmp.generate(6, 3, 2)))
        popover = page.get_by_test_id("stPopoverBody")
        open_tab(page, "If times vary")
        click(page, "Share")
        popover.get_by_role("button", name="Stop").click()
        expect(popover.get_by_label("Notes", exact=True)).to_be_visible()
        page.keyboard.press("Escape")

        click(page, "Start it again")
        open_tab(page, "All methods")
        click(page, "Share")
        expect(popover).to_contain_text("Simulating days")
        file.touch()
        expect(popover.get_by_label("Notes", exact=True)).to_be_visible()
    assert "Traceback" not in server.log.read_text()


def test_a_study_opens_in_the_workbench_as_it_was_shared(page, server):
    page.goto(f"{server.url}/statistics")
    click(page, "Compare six rules")
    expect(verdict(page)).to_be_visible()
    go(page, "Study")
    page.get_by_text("Violin").click()
    settle(page)
    link, _ = publish(page)
    page.context.clear_cookies()
    page.goto(link)
    page.get_by_role("link", name="Open in the workbench").click()
    expect(page.get_by_role("radio", name="Violin")).to_be_checked()
    assert page.url.endswith("/study")


def test_the_papers_statistics_follow_its_seed(page, server):
    page.goto(f"{server.url}/paper")
    expect(page.get_by_role("button", name="Explore its statistics")).to_be_visible()
    click(page, "Run again")
    fill(page, "Seed", 5)
    click(page, "Rerun the paper's study")
    expect(page.get_by_role("button", name="Explore its statistics")).to_be_visible()
    page.keyboard.press("Escape")
    go(page, "Statistics")
    expect(page.get_by_text("seed 5").first).to_be_visible()
