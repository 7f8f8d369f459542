"""People who come with a method, an idea or a table of results of their own."""

from playwright.sync_api import expect

from tests.browser.driver import choose, click, fill, open_tab, publish, unfold, upload, verdict

EXERCISE = b"job,Cut,Sew,Pack\nmachines,2,1,2\nA,8,3,1\nB,6,7,2\nC,2,8,2\nD,8,5,8\nE,6,5,7\nF,7,1,2"
MAKESPANS = [1200, 870, 2310, 1540, 990, 1760, 1333, 2010]


def test_a_student_enters_an_order_and_it_survives_a_reload_and_a_link(page, server):
    page.goto(server.url)
    upload(page, "exercise.csv", EXERCISE)
    expect(page.get_by_role("button", name="shops like mine")).to_be_visible()
    click(page, "Add your own")
    page.get_by_text("A job order", exact=True).click()
    fill(page, "Or type all their names", "C, D, E, B, A, F")
    click(page, "Add this method")
    expect(verdict(page)).to_contain_text("my order")
    page.reload()
    open_tab(page, "How good is my order?")
    expect(page.get_by_text("of all orders; the best is 1 shorter")).to_be_visible()
    page.goto(publish(page)[0])
    expect(page.get_by_text("Would a new machine do more?")).to_be_visible()
    expect(page.get_by_text("my order is better than")).to_be_attached()


def test_a_researcher_designs_a_rule_and_tests_it(page, server):
    page.goto(f"{server.url}/design")
    fill(page, "Formula", "sort(totl)")
    expect(page.get_by_role("alert")).to_contain_text("Did you mean total?")
    fill(page, "Formula", "sort(p[1]-a*p[m])")
    expect(page.get_by_role("slider", name="a")).to_be_visible()
    expect(verdict(page)).to_contain_text("Your rule's ARE is")
    page.reload()
    expect(page.get_by_label("Formula", exact=True)).to_have_value("sort(p[1]-a*p[m])")
    click(page, "Test it")
    expect(page.get_by_role("heading", name="Study", level=1)).to_be_visible()
    expect(verdict(page)).to_contain_text("my rule")


def test_the_roles_of_a_table_of_results_are_shown_asked_about_and_changed(page, server):
    rows = "".join(f"\ns{n},{v},{v + 40},{n * n / 7:.2f}" for n, v in enumerate(MAKESPANS, 1))
    page.goto(f"{server.url}/study")
    unfold(page, "Or bring results from your own program")
    upload(page, "mine.csv", f"instance,Tabu,NEH2,x{rows}".encode())
    expect(page.get_by_text('"x" was left out, because')).to_be_visible()
    expect(verdict(page)).to_have_count(0)
    choose(page, "Role of column 4 of table 1", "seconds")
    click(page, "Use these results")
    expect(verdict(page)).to_contain_text("Use Tabu")
    unfold(page, "Change what the columns are taken for")
    choose(page, "Role of column 2 of table 1", "best-known")
    expect(verdict(page)).to_contain_text("Only NEH2 has results")

    open_tab(page, "Runs and exports")
    unfold(page, "Add your results")
    lone = "".join(f"\nS{n},{v + 3}" for n, v in enumerate(MAKESPANS, 1))
    upload(page, "week3.csv", f"instance,makespan{lone}".encode(), box=-1)
    fill(page, "What is the method called?", "Ours")
    click(page, "Use these results")
    page.reload()
    expect(verdict(page)).to_contain_text("Use Ours")
