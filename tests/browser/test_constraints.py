from playwright.sync_api import expect

import fsmp
from tests.browser.driver import (
    choose,
    click,
    download,
    go,
    open_tab,
    paste,
    planned,
    upload,
)


def test_a_planner_pastes_constraints_and_sees_them_in_the_plan(page, server):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{server.url}/instances")
    upload(page, "a.csv", b"job,Mix,Fill,Note\nred 1,2,9,1\nblue,2,9,1\nred 2,2,9,1")
    expect(page.get_by_text("Buffer")).to_have_count(1)  # the closed panel's title alone
    page.get_by_text("Changeovers, buffers, downtime").click()
    paste(page, "\t\t\t\n\t1\t\t0", column=1, columns=5)
    click(page, "Apply")
    expect(page.get_by_text("with transport times and limited buffers")).to_be_visible()

    open_tab(page, "Changeovers")
    paste(page, "red\nblue\nred", column=1, columns=2)
    click(page, "Apply the families")
    choose(page, "Stage", "Fill")
    paste(page, "0\t7\n5\t0", column=1, columns=3, grid=1)
    click(page, "Apply the changeovers")

    open_tab(page, "Downtime")
    page.get_by_role("button", name="Add row").dispatch_event("click")
    paste(page, "Fill 1\t8\t4", column=0, columns=3)
    click(page, "Apply")
    expect(page.get_by_role("alert")).to_contain_text('ends at "4", before it starts at "8"')
    paste(page, "12", column=2, columns=3)
    click(page, "Apply")

    choose(page, "Role of column 4 of", "ignore")  # reading again keeps what was entered
    shop = fsmp.read(download(page, "JSON"))
    assert (shop.buffers, shop.transport, shop.downtime) == (
        (None, 0),
        (0, 1),
        (("Fill", 1, 8, 12),),
    )
    assert shop.changeovers[1].tolist() == [[0, 7], [5, 0]]

    go(page, "Schedule")
    planned(page)
    expect(page.get_by_text("being set up")).to_be_visible()
    expect(page.locator(".gantt .legend span")).to_contain_text(["Set-up", "Blocked", "Down"])
    open_tab(page, "What-if")
    click(page, "Try changes")
    expect(page.get_by_text("Changeovers halved")).to_be_visible()
