"""The pages' logic, without a browser."""

import re
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import fsmp
from fsmp.hosting.work_store import WorkStore
from fsmp.planning import events
from fsmp.planning.next_plan import next_plan
from fsmp.ui import startup
from fsmp.ui.common import background
from fsmp.ui.common.state import Workbench
from fsmp.ui.instances.constraints_panel import ONE_ORDER
from fsmp.ui.schedule import board, searching
from fsmp.work import searching as searches
from fsmp.work.keeper import Keeper
from fsmp.work.shop import ShopWork
from fsmp.work.study import StudyRequest, StudyWork

KEY = "0" * 32
EASY = fsmp.Instance([[4, 7], [3, 1], [5, 5]], due=[11, 99, 99], name="Easy")


@pytest.fixture(autouse=True)
def no_housekeeping(monkeypatch):
    monkeypatch.setattr(startup, "start", lambda: None)


def finished(app):
    """Run until no background task is left."""
    app.run()
    while tasks := [
        value for key, value in app.session_state.to_dict().items() if key.startswith("task-")
    ]:
        assert all(task.finished.wait(120) for task in tasks)
        app.run()
    assert not app.exception and "went wrong on our side" not in text(app)
    return app


def visit(page, shop=None, **state):
    app = AppTest.from_file(Path(__file__).parents[2] / "app.py", default_timeout=120)
    app.session_state["own-key"] = KEY
    if shop:
        app.session_state["workbench"] = Workbench(shop=ShopWork.of(shop))
    for key, value in state.items():
        app.session_state[key] = value
    return finished(app.switch_page(f"pages/{page}.py"))


def text(app):
    return " ".join(
        re.sub("<style>.*</style>|<[^>]*>", " ", each.proto.body, flags=re.S)
        for each in app.get("html")
    )


def shop_of(app):
    return app.session_state["workbench"].shop


def saved_work():
    store = WorkStore(KEY)
    return [Keeper(store).open(item) for item in store.items()]


def field(fields, label):
    return next(each for each in fields if each.label == label)


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return finished(app)


@pytest.mark.parametrize(
    "page", ["home", "compare", "instances", "schedule", "study", "statistics", "report"]
)
def test_an_empty_page_offers_a_way_on(page):
    app = visit(page)
    assert app.title and (app.button or app.get("page_link")) and not WorkStore(KEY).items()


@pytest.mark.parametrize("has_a_plan", [False, True])
def test_a_search_goes_on_from_the_schedule_that_the_comparison_found(has_a_plan, monkeypatch):
    shop = fsmp.generate(50, 6, 3, high=99)
    work, compared = ShopWork.of(shop), fsmp.solve(shop, iterations=200)
    work = work.with_result_of(work.search_to_run(work.search_settings), compared)
    if has_a_plan:
        work = work.with_plan_of(fsmp.solve(shop, "lpt"))
        work = replace(work, steps=(replace(work.step, planned_for=None),), position=0)
    monkeypatch.setattr(searching, "short_seconds", lambda shop: 0.01)
    work = shop_of(visit("schedule", workbench=Workbench(shop=work)))
    values = [point.value for point in work.findings.searches["auto"].history]
    assert len(values) > len(compared.history) and values == sorted(values, reverse=True)
    assert work.plan.schedule.makespan <= compared.makespan


def test_a_shop_with_due_times_is_planned_for_lateness_first_and_can_be_planned_otherwise():
    app = visit("schedule", EASY)
    assert "none is late" in text(app)
    app.selectbox(key="objective").set_value("flow-time")
    assert "1 is late (J1); the total flow time of 37 is proved optimal" in text(finished(app))
    assert shop_of(app).can_undo


def test_rules_and_improvers_are_chosen_with_their_settings():
    app = visit("compare", fsmp.generate(8, 3, 1))
    assert "is the best rule here" in text(app)
    app.session_state["compare-tab"] = "Annealing"
    assert "That is optimal" in text(finished(app)) and "Does the start matter?" not in text(app)
    field(app.multiselect, "Rules").set_value(["lpt", "edd"])
    field(app.multiselect, "Also improve each rule's order by").set_value(["ga"])
    next(f for f in finished(app).number_input if f.key.endswith("sa-temperature")).set_value(2.0)
    press(app, "Add it")
    app.session_state["compare-tab"] = "All methods"
    ranking = shop_of(press(app, "Compare these")).compared
    methods = [result.method for result in ranking.results]
    assert methods == ["lpt", "lpt+ga", "lpt+sa:temperature=2", "auto"]
    assert "edd does not apply" in ranking.remarks[0]


def test_a_comparison_is_saved_and_its_schedules_go_to_the_board():
    def comparison(app):
        return shop_of(app).compared

    first = comparison(visit("compare", fsmp.generate(8, 3, 2)))
    app = visit("compare")
    assert comparison(app).seed_values == first.seed_values
    assert [r.seconds for r in comparison(app).results] == [r.seconds for r in first.results]
    app.session_state["compare-tab"] = "Two schedules"
    finished(app).selectbox(key="choice-method").set_value("cds")
    app.session_state["compare-tab"] = "Two schedules"
    finished(app).session_state["compare-tab"] = "Two schedules"
    assert shop_of(press(app, "Send to the board")).plan.schedule == first.named("cds").schedule


def test_a_new_visit_finds_the_plan_and_searches_no_more():
    plan = shop_of(visit("schedule", EASY)).plan
    (item,) = WorkStore(KEY).items()
    again = shop_of(visit("schedule"))
    assert again.plan.schedule == plan.schedule and again.findings.searches
    assert WorkStore(KEY).current(item.id).revision == item.revision


def test_two_tabs_on_the_same_work_lose_nothing_of_each_other():
    visit("schedule", EASY)
    tabs = [visit("schedule"), visit("schedule")]
    for job, app in enumerate(tabs):
        app.session_state["workbench"].shop = shop_of(app).with_pins(job, None, True)
        finished(app)
    assert sorted(work.step.label for work in saved_work()) == ["Pinned J1.", "Pinned J2."]


def test_a_full_store_and_damaged_work_are_said_and_stop_nothing(monkeypatch):
    visit("schedule", EASY)
    store = WorkStore(KEY)
    store.write(store.items()[0], {"work": b"broken"})
    assert "cannot be opened. It is damaged" in text(visit("schedule"))
    monkeypatch.setenv("FSMP_MAX_WORK_MB", "0.0001")
    shown = text(visit("schedule", EASY))
    assert "is not saved" in shown and "FSMP_MAX_WORK_MB" in shown and "none is late" in shown


def test_work_that_did_not_fit_is_saved_once_there_is_room(monkeypatch):
    monkeypatch.setenv("FSMP_MAX_WORK_MB", "0.0001")
    app = visit("instances", **{"source-tab": "Paste", "pasted": "job,a,b\nA,1,2\nB,3,4"})
    app.session_state["source-tab"] = "Paste"
    assert "is not saved" in text(press(app, "Read the cells"))
    monkeypatch.delenv("FSMP_MAX_WORK_MB")
    assert "is not saved" not in text(finished(app)) and len(WorkStore(KEY).items()) == 1


def test_each_paste_is_work_of_its_own_and_a_refused_one_replaces_nothing():
    app = visit("instances")
    pastes = ["job,a,b\nA,1,2\nB,3,4", "job,a,b\nC,5,6\nD,7,8", "job,a,b\nE,-1,2\nF,3,4"]
    for cells in pastes:
        app.session_state["source-tab"] = "Paste"
        app.run().text_area(key="pasted").set_value(cells)
        app.session_state["source-tab"] = "Paste"
        press(app, "Read the cells")
    assert "is negative" in text(app)
    saved = saved_work()
    assert [work.shop.jobs for work in saved] == [("C", "D"), ("A", "B")]
    assert [work.step.source.files[0].data.decode() for work in saved] == pastes[1::-1]


def test_the_same_sample_twice_is_two_pieces_of_work():
    for _ in range(2):
        app = visit("instances", **{"source-tab": "Samples"})
        app.session_state["source-tab"] = "Samples"
        press(app, "Bakery")
    assert len(WorkStore(KEY).items()) == 2


def test_a_study_runs_opens_on_its_verdict_and_is_there_at_the_next_visit():
    app = visit("study", **{"study-source": "A grid", "grid-jobs": "6", "study-improvers": ["sa"]})
    press(app, "Run the study")
    assert not [field for field in app.text_input if field.label == "Jobs"]
    shown = text(app)
    assert (
        shown.index("over 120 instances")
        < shown.index("Relative error by method")
        < shown.index("before and after")
    )
    statistics = text(visit("statistics", **{"statistics-tab": "Ranks"}))
    assert "over 120 instances" in statistics and "Friedman" in statistics
    piece = app.session_state["workbench"].study.piece
    app.session_state[f"another-{piece}"] = True
    assert "from other settings than these" not in text(finished(app))
    assert field(app.text_input, "Jobs").value == "6"
    field(app.text_input, "Jobs").set_value("7")
    app.session_state[f"another-{piece}"] = True
    assert "from other settings than these" in text(finished(app))


def test_a_study_that_was_running_goes_on_at_the_next_visit():
    design = fsmp.run_study([fsmp.Recipe(5, 2, 2)], "cds,lpt", count=9).design
    request = StudyRequest(design, {f"5x2x2 #{number}": 20 for number in range(1, 10)})
    Keeper(WorkStore(KEY)).save(StudyWork(request=request, is_running=True))
    shown = text(visit("study"))
    assert "9 instances" in shown and "ARPD" in shown
    assert [item.summary for item in WorkStore(KEY).items()] == [
        "A study of 18 runs for the makespan, with seed 0"
    ]


def test_a_bad_study_keeps_what_was_typed():
    app = visit("study", **{"study-source": "A grid", "grid-jobs": "6, x"})
    assert "x" in text(app) and app.text_input(key="grid-jobs").value == "6, x"
    assert "Run the study" not in [button.label for button in app.button]


def test_a_change_of_machines_makes_another_shop_and_a_bad_calendar_keeps_its_text():
    app = visit("instances", EASY)
    next(field for field in app.number_input if field.label == "Machines at stage 2").set_value(3)
    assert shop_of(finished(app)).shop.machines == (1, 3)
    next(field for field in app.text_input if field.label == "Weekly shifts").set_value("Mon 9-99")
    assert "9-99" in text(press(app, "Use this calendar"))
    assert "Mon 9-99" in [field.value for field in app.text_input]
    assert shop_of(app).shop.calendar is None


def test_home_lists_saved_work_and_deletes_it():
    visit("schedule", EASY)
    app = visit("home")
    assert "3 jobs, 2 stages" in text(app)
    press(app, "Delete for good")
    assert not WorkStore(KEY).items()


def wish(app, **asked):
    app.session_state["test-wish"] = asked
    return finished(app)


@pytest.fixture
def wishes(monkeypatch):
    """AppTest cannot drive the chart, so this stands in for it."""

    def chart(data, key, on_wish):
        if asked := st.session_state.pop("test-wish", None):
            on_wish(asked)
            st.rerun()

    monkeypatch.setattr(board, "gantt", chart)


def test_undoing_a_rush_order_takes_its_due_time_out_of_the_objective_too(wishes):
    app = visit("schedule", EASY.replace(due=None))
    first = shop_of(app).plan
    rushed = events.with_rush_order(first.shop, "Rush", 0, [1, 1], due=2)
    replanned = shop_of(app).replanned(*next_plan(first, rushed, 0, iterations=10), None)
    app.session_state["workbench"].shop = replanned
    assert "none is late" in text(finished(app))
    assert "none is late" not in text(wish(app, action="undo"))
    assert shop_of(app).plan is first and shop_of(app).objective == "makespan"
    assert "none is late" in text(wish(app, action="redo"))
    assert shop_of(app).objective == "tardiness" and len(shop_of(app).steps) == 2


def test_a_search_that_ends_while_the_board_is_drawn_frees_the_page(monkeypatch):
    held, solve, follow = threading.Event(), searches.solve, searching.follow

    def follow_after_the_end():
        if sys._getframe(1).f_code.co_name == "live" and (task := background.current("search")):
            held.set()
            task.finished.wait(120)
        follow()

    work = ShopWork.of(fsmp.generate(30, 10, 3, high=99))
    work = work.with_search_settings(method="ig", seconds=0.1)
    app = visit("schedule", workbench=Workbench(shop=work))
    monkeypatch.setattr(searches, "solve", lambda *a, **k: held.wait(120) and solve(*a, **k))
    monkeypatch.setattr(searching, "follow", follow_after_the_end)
    next(button for button in app.button if button.label == "Keep searching").click().run()
    labels = [button.label for button in app.button]
    assert held.is_set() and "Keep searching" in labels and "Stop" not in labels


def test_a_running_comparison_shows_its_tables_without_downloads(monkeypatch):
    searching_now, release = threading.Event(), threading.Event()

    def held_up(shop, **options):
        searching_now.set()
        release.wait(120)
        return fsmp.solve(shop, iterations=1)

    monkeypatch.setattr(searches, "solve", held_up)
    app = visit("home", fsmp.generate(8, 3, 1)).switch_page("pages/compare.py").run()
    assert searching_now.wait(120)
    assert "is the best rule here" in text(app.run())
    assert "CSV" not in [button.label for button in app.button]
    release.set()
    assert "CSV" in [button.label for button in finished(app).button]


def test_a_student_is_told_why_the_textbook_differs():
    app = visit("schedule", fsmp.Instance([[1, 4, 4, 1], [4, 1, 1, 4]], [1] * 4))
    assert "it can beat a textbook" in text(app)
    next(box for box in (*app.toggle, *app.checkbox) if box.label == ONE_ORDER).set_value(True)
    assert "done at time 14" in text(finished(app))
