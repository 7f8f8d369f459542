"""The planner, the researcher and the student, each from the home page."""

import io
import re
import zipfile

import openpyxl
import pandas as pd
from playwright.sync_api import expect

import fsmp
from fsmp.files.write import instance_csv
from tests.browser.driver import (
    choose,
    click,
    download,
    fill,
    go,
    in_workbench,
    lean_server,
    open_tab,
    operations,
    planned,
    publish,
    settle,
    unfold,
    upload,
    verdict,
    visitor,
)
from tests.oracles import assert_feasible


def test_a_planner_uploads_solves_and_shares(browser, page, server, samples):
    template = samples / "inputs" / "template.csv"
    page.goto(server.url)
    click(page, "Upload a file")
    expect(page.get_by_role("heading", name="Instances")).to_be_visible()
    upload(page, "orders.csv", template.read_bytes())
    click(page, "Schedule this shop")
    planned(page)
    expect(page.get_by_text('The bottleneck is "Paint"')).to_be_visible()
    assert len(operations(page)) == 18
    expect(verdict(page)).to_contain_text("proved optimal")
    rows = pd.read_csv(io.BytesIO(download(page, "Schedule as CSV")))
    assert_feasible(fsmp.read(template), rows.to_dict("records"))
    assert (
        "Paint 1" in openpyxl.load_workbook(io.BytesIO(download(page, "Machine lists"))).sheetnames
    )
    sentence = verdict(page).inner_text()
    link, secret = publish(page)
    assert link.startswith(f"{server.url}/r/")

    # The link is the first request of a new server on the same data, here under a sub-path.
    with lean_server(server.data, "--base-path", "shop", prefix="/shop") as restarted:
        link = link.replace(server.url, restarted.url)
        with visitor(browser, link) as page:
            expect(verdict(page)).to_have_text(sentence)
            assert len(operations(page)) == 18
            page.get_by_role("link", name="Open in the workbench").click()
            expect(page.get_by_role("button", name="Keep searching")).to_be_disabled()
            expect(verdict(page)).to_have_text(sentence)
            assert publish(page)[0].startswith(f"{restarted.url}/r/")
            page.goto(in_workbench(link))
            click(page, "Delete")
            fill(page, "The secret that you got when you published", secret)
            click(page, "Delete for everyone")
            expect(page.get_by_text("The report was deleted")).to_be_visible()
            page.goto(link)
            expect(page.get_by_text("There is no report with this id")).to_be_visible()


def test_an_upload_opens_on_a_comparison_that_leads_to_a_study(page, server):
    followed = "({ chart: { scene, look } }) => [scene.namesOf(look.selected), scene.end]"
    page.goto(server.url)
    upload(page, "mine.csv", instance_csv(fsmp.generate(20, 4, 2, seed=3)))
    expect(page.get_by_role("button", name="shops like mine")).to_be_visible()
    expect(verdict(page)).to_contain_text("which is the best rule here")
    open_tab(page, "Two schedules")
    expect(page.locator(".gantt")).to_have_count(3)
    for key in ("ArrowRight", "ArrowRight", "+"):
        page.locator(".gantt canvas").nth(1).press(key)
    first, second = (chart.evaluate(followed) for chart in page.locator(".gantt").all()[1:])
    assert first == second and first[0][0].startswith("J")
    click(page, "Is that so for shops like mine?")
    expect(verdict(page)).to_contain_text(re.compile(r"(Yes|No)\. .*100 shops like yours"))
    expect(page.get_by_text("Relative error by method")).to_be_visible()

    page.goto(server.url)
    files = [
        {"name": f"{seed}.csv", "mimeType": "text/csv", "buffer": instance_csv(shop)}
        for seed, shop in enumerate(fsmp.generate(9, 3, 2, seed=seed) for seed in range(3))
    ]
    page.locator("input[type=file]").set_input_files(files)
    expect(page.get_by_text("methods on 3 instances")).to_be_visible()


def test_a_researcher_runs_a_study_and_passes_it_on(page, server):
    page.goto(f"{server.url}/study")
    page.get_by_text("A grid").click()
    fill(page, "Jobs", "10, 20")
    fill(page, "Stages", "3")
    fill(page, "Instances per configuration", 5)
    click(page, "Run the study")
    expect(page.get_by_text("methods on 20 instances")).to_be_visible()
    assert download(page, "LaTeX").startswith(b"\\begin{tabular}")
    assert b'fill="white"' in download(page, "Download as SVG")
    dot = page.locator(".scatterlayer .trace").first.locator(".point").last.bounding_box()
    page.mouse.move(dot["x"] + 2, dot["y"] + 2, steps=3)
    page.wait_for_timeout(300)
    page.mouse.click(dot["x"] + 2, dot["y"] + 2)
    expect(page.get_by_role("dialog")).to_contain_text(" + tuned annealing on ")
    expect(page.get_by_role("dialog").locator(".gantt")).to_be_visible()
    page.keyboard.press("Escape")
    open_tab(page, "Runs and exports")
    assert len(pd.read_csv(io.BytesIO(download(page, "All runs as CSV")))) == 20 * 18
    assert b"fsmp.Recipe(jobs=10" in download(page, "Python script")
    unfold(page, "Add your results")
    packed = zipfile.ZipFile(io.BytesIO(download(page, "The study's instances")))
    assert len(packed.namelist()) == 20
    upload(page, "mine.csv", b"instance,method,makespan\n10x3x2 #1,mine,1", box=-1)
    expect(page.get_by_role("alert").filter(has_text="below the SHD bound")).to_be_visible()
    click(page, "Cancel")
    click(page, "See the statistics")
    page.get_by_text("Methods, instances, significance and margin").click()
    page.get_by_text("Cell means, as in the paper").click()
    expect(page.get_by_text("4 cell means").first).to_be_attached()
    settle(page)
    sentence = verdict(page).inner_text()
    link, _ = publish(page, "Our study", "For the referees")
    data = download(page, "Report data")

    page.context.clear_cookies()
    page.goto(in_workbench(link))
    expect(verdict(page)).to_have_text(sentence)
    go(page, "Statistics")
    expect(page.get_by_text("there are none yet")).to_be_visible()  # visitors share nothing
    go(page, "Reports")
    upload(page, "study.fsmp.json.gz", data)
    expect(page.get_by_text("For the referees")).to_be_visible()
    click(page, "Open in the workbench")
    expect(page.get_by_role("heading", name="Statistics")).to_be_visible()
    expect(verdict(page)).to_have_text(sentence)


def test_a_student_sees_a_rule_explained_and_the_paper_rerun(page, server):
    page.goto(server.url)
    click(page, "Compare on a sample")
    open_tab(page, "Two schedules")
    choose(page, "Show", "lbh · Lower-bound heuristic")
    expect(page.get_by_text('The bound occurs at stage 3, "Reflow"')).to_be_visible()
    open_tab(page, "Annealing")
    expect(page.get_by_text("this method is lbh+sa.")).to_be_visible()
    page.get_by_role("slider", name="First temperature").press("ArrowLeft")
    expect(page.get_by_text("this method is lbh+sa:temperature=100.")).to_be_visible()
    page.goto(server.url)
    click(page, "Run the paper's study")
    expect(verdict(page)).to_contain_text("Our 130 AREs")
    open_tab(page, "Its recommendations")
    expect(page.get_by_text("equally good starting order").first).to_be_visible()
    page.locator(".st-key-experiment-7 button").click()
    expect(page.get_by_text("With the bound weighted by speed, lbh is number")).to_be_visible()
    open_tab(page, "Claims")
    expect(page.get_by_role("row", name="The number of machines")).to_contain_text("does not hold")


def test_a_search_survives_a_page_switch_and_can_go_on(page, server):
    def search(seconds):
        click(page, "Settings")
        fill(page, "Seconds", seconds)
        page.keyboard.press("Escape")
        click(page, "Keep searching")

    page.goto(f"{server.url}/instances")
    upload(page, "hard.csv", instance_csv(fsmp.generate(40, 15, 3, high=99)))
    click(page, "Schedule this shop")
    planned(page)
    search(301)
    expect(page.get_by_text("allows 300 (FSMP_MAX_SECONDS)")).to_be_visible()
    search(300)
    expect(page.get_by_text("of 300 s")).to_be_visible()
    go(page, "Instances")
    go(page, "Schedule")
    expect(page.get_by_text("of 300 s")).to_be_visible()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    planned(page)
    expect(verdict(page)).to_contain_text("above optimal")
    go(page, "Instances")
    fill(page, "Machines at stage 1", 1)
    go(page, "Schedule")
    expect(page.get_by_text('The bottleneck is "Stage 1"')).to_be_visible()
