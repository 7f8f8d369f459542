import json
import re

from playwright.sync_api import expect

import fsmp
from fsmp.files.write import instance_csv
from tests.browser.driver import (
    chart,
    choose,
    click,
    download,
    fill,
    go,
    in_workbench,
    open_tab,
    planned,
    publish,
    select_cells,
    settle,
    upload,
    verdict,
)
from tests.files.exports import workbook
from tests.files.test_exports import ORDERS, PLANT

NAMES = ["<img src=x onerror=alert(1)>", "</script>", "![](x)", "$a$ :red[b] **c**"]


def test_a_reading_is_shown_corrected_and_kept(page, server, samples):
    inputs = samples / "inputs"
    page.goto(f"{server.url}/instances")
    upload(page, "a.csv", (inputs / "due_and_family.csv").read_bytes())
    expect(page.get_by_text("a: 6 jobs, 3 stages")).to_be_visible()
    expect(page.get_by_text("gives no machine counts")).to_be_visible()
    expect(page.get_by_text('"due_date" was read as due times')).to_be_visible()
    fill(page, "Machines at stage 2", 3)
    choose(page, "Role of column 6 of", "stage")
    expect(page.get_by_text("6 jobs, 4 stages, machines 1-3-1-1")).to_be_visible()
    upload(page, "bad.csv", (inputs / "bad_number.csv").read_bytes())
    expect(page.get_by_text('row 4, column "Weld": "12..5" is not a number')).to_be_visible()
    expect(page.get_by_text("6 jobs, 4 stages, machines 1-3-1-1")).to_be_visible()


def test_pasted_dates_a_calendar_and_what_if(page, server):
    page.goto(f"{server.url}/instances")
    open_tab(page, "Paste")
    page.get_by_role("textbox").first.fill(
        "job\tMix\tOven\tdue\na\t5\t60\t2020-01-01\nb\t9\t50\t2099-01-01\nc\t7\t40\t"
    )
    click(page, "Read the cells")
    expect(page.get_by_text("holds dates, which are left out")).to_be_visible()
    asked, onward = (
        page.get_by_role("button", name=name).bounding_box()["y"]
        for name in ("Use this calendar", "Schedule this shop")
    )
    assert asked < onward
    click(page, "Use this calendar")
    click(page, "Schedule this shop")
    planned(page)
    expect(verdict(page)).to_contain_text("1 is late (a)")
    click(page, "Settings")
    choose(page, "Minimise", "Makespan")
    page.keyboard.press("Escape")
    planned(page)
    assert b"starts_at" in download(page, "Schedule as CSV")
    open_tab(page, "What-if")
    click(page, "Try one machine more")
    expect(page.get_by_text('A second machine at "Oven" saves 37.4%')).to_be_visible()


def test_the_grid_changes_a_time(page, server):
    page.goto(f"{server.url}/instances")
    upload(page, "a.csv", b"job,A,B\nmachines,1,2\nx,1,2\ny,3,4")
    page.get_by_text("Edit in a grid", exact=True).click()
    grid = page.get_by_test_id("stDataFrame").nth(1)
    page.wait_for_timeout(1000)
    grid.dblclick(position={"x": grid.bounding_box()["width"] - 40, "y": 52})
    page.locator("#portal input").fill("7.5")
    page.keyboard.press("Enter")
    page.wait_for_timeout(500)
    click(page, "Apply the edits")
    assert fsmp.read(download(page, "JSON")).times.tolist() == [[1, 7.5], [3, 4]]


def assert_shown_as_typed(page):
    for name in NAMES:
        chart(page).get_by_label("Find a job").fill(name)
        expect(chart(page).locator(".job strong")).to_contain_text(f"{name}: done at")
        assert name in chart(page).evaluate("({ chart }) => chart.svg(3000).textContent")
    expect(page.get_by_text(f'The bottleneck is "{NAMES[0]}"')).to_be_visible()
    expect(page.locator("img[src$=x], .katex")).to_have_count(0)


def test_text_stays_text(page, server, tmp_path):
    shop = fsmp.Instance([[9, 1, 1, 1]] * 4, jobs=NAMES, stages=NAMES)
    title, dialogs = " ".join(NAMES), []
    page.goto(f"{server.url}/instances")
    page.once("dialog", lambda dialog: dialogs.append(dialog.dismiss()))
    upload(page, "![](x).csv", instance_csv(shop))
    for name in NAMES:
        expect(page.get_by_text(name, exact=True).first).to_be_visible()
    click(page, "Schedule this shop")
    planned(page)
    assert_shown_as_typed(page)
    link, _ = publish(page, title, title[::-1] + title)
    file = tmp_path / "report.html"
    file.write_bytes(download(page, "HTML file"))
    for address in (link, in_workbench(link), file.as_uri()):
        page.context.set_offline(address.startswith("file"))
        page.goto(address)
        expect(page.get_by_role("heading", level=1)).to_have_text(title)
        expect(page.get_by_text(title[::-1] + title)).to_be_visible()
        assert_shown_as_typed(page)
    assert not dialogs


def test_bad_links_get_a_friendly_page(page, server):
    damaged = server.data / "reports" / f"{'1' * 32}.json.gz"
    damaged.parent.mkdir(exist_ok=True)
    damaged.write_bytes(b"\x1f\x8b broken")
    causes = {"../x": "mistyped", "0" * 32: "no report with this id", "1" * 32: "damaged"}
    for report_id, expected in causes.items():
        page.goto(f"{server.url}/report?id={report_id}")
        expect(page.locator(".fsmp.warning")).to_contain_text(expected)
        assert not page.goto(f"{server.url}/r/{report_id.removeprefix('../')}").ok
        expect(page.locator(".fsmp.warning")).to_contain_text(expected)


def test_an_export_is_corrected_and_its_mapping_fits_the_next(page, server):
    def export(due):
        return workbook(**PLANT | {"a": ORDERS.replace("due", "zz").replace("90", str(due))}).data

    page.goto(f"{server.url}/instances")
    upload(page, "week1.xlsx", export(90))
    expect(page.get_by_text('What does "zz" hold?')).to_be_visible()
    choose(page, "Role of column 4 of table 1", "due")
    choose(page, "Kind of table 3", "none")
    page.get_by_text("Keep this mapping").click()
    mapping = download(page, "Mapping")
    upload(page, "week2.xlsx", export(55))
    upload(page, "mapping.json", mapping, box=1)
    shop = fsmp.read(download(page, "JSON"))
    assert (shop.due, shop.changeovers) == ((55, 80, 70), None)


def test_a_click_while_an_upload_is_being_read_loses_nothing(page, server):
    data = instance_csv(fsmp.generate(20_000, 10, 3))
    page.goto(f"{server.url}/instances")
    expect(page.get_by_text("Template").first).to_be_visible()
    settle(page)
    file = {"name": "big.csv", "mimeType": "text/csv", "buffer": data}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "running")
    open_tab(page, "Paste")
    open_tab(page, "Upload")
    assert not page.get_by_test_id("stException").count()
    expect(page.get_by_text("big: 20,000 jobs")).to_be_visible()


def test_an_unsure_upload_asks_and_a_refused_one_is_read_by_pointing(page, server, samples):
    field = samples / "inputs" / "field"
    page.goto(server.url)
    settle(page)
    upload(page, "sizes.txt", (field / "sizes_bare.txt").read_bytes())
    expect(page.get_by_text("Are the jobs the rows or the columns?")).to_be_visible()
    previews = page.locator(".cell-preview")
    assert [each.locator(".first").count() for each in previews.all()] == [7, 3]
    page.get_by_role("button", name="Read it this way").nth(1).click()
    expect(verdict(page)).to_be_visible()
    expect(page.get_by_text("sizes: 7 jobs, 3 stages")).to_be_visible()

    go(page, "Instances")
    text = f"{NAMES[0]},Week 1,Week 2,Week 3\nA,3,4,20\nB,5,6,30\nC,7,8,40"
    upload(page, "weeks.csv", text.encode())
    expect(page.get_by_text("holds no times")).to_be_visible()
    select_cells(page, (1, 1), (3, 2), columns=4)
    click(page, re.compile("^Times$"))
    expect(page.get_by_text("weeks: 3 jobs, 2 stages")).to_be_visible()
    expect(page.get_by_label("Cells of the times")).to_have_value("B2:C4")
    fill(page, "Cells of the due times", "D2:D4")
    page.reload()
    assert fsmp.read(download(page, "JSON")).due == (20, 30, 40)
    page.get_by_text("Keep this mapping").click()
    kept = json.loads(download(page, "Mapping"))["options"]["cells"]
    assert kept == {"times": "B2:C4", "due": "D2:D4"}
