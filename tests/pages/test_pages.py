"""The pages' logic, without a browser."""

import re
import sys
import threading
from pathlib import Path

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import fsmp
from fsmp.files.sources.containers import File
from fsmp.hosting.work_store import Item, WorkStore
from fsmp.model.samples import samples as sample_shops
from fsmp.planning import events
from fsmp.planning.next_plan import next_plan
from fsmp.planning.plan import Plan
from fsmp.ui import startup
from fsmp.ui.common import background
from fsmp.ui.common.state import Workbench
from fsmp.ui.compare import comparing
from fsmp.ui.instances.constraints_panel import ONE_ORDER
from fsmp.ui.instances.uploaded import Upload
from fsmp.ui.schedule import board, searching
from fsmp.ui.study.study_form import Inputs
from fsmp.ui.work import shop_work, study_work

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
        app.session_state["workbench"] = Workbench(shop=shop)
    for key, value in state.items():
        app.session_state[key] = value
    return finished(app.switch_page(f"pages/{page}.py"))


def text(app):
    return " ".join(
        re.sub("<style>.*</style>|<[^>]*>", " ", each.proto.body, flags=re.S)
        for each in app.get("html")
    )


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
    bench, compared = Workbench(shop=shop), fsmp.solve(shop, iterations=200)
    bench.found_for("makespan").others["auto"] = compared
    if has_a_plan:
        bench.history.push(Plan.of(fsmp.solve(shop, "lpt").schedule, ""))
    monkeypatch.setattr(searching, "short_seconds", lambda shop: 0.01)
    bench = visit("schedule", workbench=bench).session_state["workbench"]
    values = [point.value for point in bench.findings["makespan"].others["auto"].history]
    assert len(values) > len(compared.history) and values == sorted(values, reverse=True)
    assert bench.history.current.schedule.makespan <= compared.makespan


def test_a_shop_with_due_times_is_planned_for_lateness_first_and_can_be_planned_otherwise():
    app = visit("schedule", EASY)
    assert "none is late" in text(app)
    app.selectbox(key="objective-0").set_value("flow-time")
    assert "1 is late (J1); the total flow time of 37 is proved optimal" in text(finished(app))
    assert app.session_state["workbench"].history.can_undo


def test_rules_and_improvers_are_chosen_with_their_settings():
    app = visit("compare", fsmp.generate(8, 3, 1))
    assert "is the best rule here" in text(app) and "Does the start matter?" in text(app)
    app.multiselect(key="rules").set_value(["lpt", "edd"])
    app.multiselect(key="improvers").set_value(["ga"])
    app.number_input(key="improvers-sa-temperature").set_value(2.0)
    press(finished(app), "Add it")
    app.session_state["compare-tab"] = "All methods"
    ranking = press(app, "Compare these").session_state["workbench"].findings["makespan"].comparison
    methods = [result.method for result in ranking.results]
    assert methods == ["lpt", "lpt+ga", "lpt+sa:temperature=2", "auto"]
    assert "edd does not apply" in ranking.not_applicable[0]


def test_a_comparison_is_saved_and_its_schedules_go_to_the_board():
    def comparison(app):
        return app.session_state["workbench"].findings["makespan"].comparison

    first = comparison(visit("compare", fsmp.generate(8, 3, 2)))
    app = visit("compare")
    assert comparison(app).seed_values == first.seed_values
    assert [r.seconds for r in comparison(app).results] == [r.seconds for r in first.results]
    app.selectbox(key="choice-method").set_value("lpt")
    plan = press(finished(app), "Send to the board").session_state["workbench"].history.current
    assert plan.schedule == first.named("lpt").schedule


def test_a_new_visit_finds_the_plan_and_searches_no_more():
    plan = visit("schedule", EASY).session_state["workbench"].history.current
    (item,) = WorkStore(KEY).items()
    again = visit("schedule").session_state["workbench"]
    assert again.history.current.schedule == plan.schedule and again.findings["tardiness"].others
    assert WorkStore(KEY).current(item.id).revision == item.revision


def test_two_tabs_on_the_same_work_lose_nothing_of_each_other():
    visit("schedule", EASY)
    tabs = [visit("schedule"), visit("schedule")]
    for job, app in enumerate(tabs):
        history = app.session_state["workbench"].history
        history.push(history.current.with_pins(job, None, True))
        finished(app)
    store = WorkStore(KEY)
    saved = [shop_work.from_bytes(store.read(item, "work"), None)[0] for item in store.items()]
    assert sorted(bench.history.current.step for bench in saved) == ["Pinned J1.", "Pinned J2."]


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
    app, store = visit("instances"), WorkStore(KEY)
    pastes = ["job,a,b\nA,1,2\nB,3,4", "job,a,b\nC,5,6\nD,7,8", "job,a,b\nE,-1,2\nF,3,4"]
    for cells in pastes:
        app.session_state["source-tab"] = "Paste"
        app.run().text_area(key="pasted").set_value(cells)
        app.session_state["source-tab"] = "Paste"
        press(app, "Read the cells")
    assert "is negative" in text(app)
    saved = [
        shop_work.from_bytes(store.read(item, "work"), store.read(item, "files"))
        for item in store.items()
    ]
    assert [bench.shop.jobs for bench, _ in saved] == [("C", "D"), ("A", "B")]
    assert [upload.files[0].data.decode() for _, upload in saved] == pastes[1::-1]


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
    statistics = text(visit("statistics", **{"statistics-tab": "Linear model"}))
    assert "over 120 instances" in statistics and "method × stages" in statistics
    app.session_state["another-study-1"] = True
    app.session_state["grid-jobs"] = "7"
    assert "from other settings than these" in text(finished(app))
    app.session_state["study-tab"] = "Open a run"
    assert finished(app).get("bidi_component")


def test_a_study_that_was_running_goes_on_at_the_next_visit():
    design = fsmp.run_study([fsmp.Recipe(5, 2, 2)], "cds,lpt", count=9).design
    inputs = Inputs(design, {f"5x2x2 #{number}": 20 for number in range(1, 10)})
    WorkStore(KEY).write(
        Item("1", "study", "A study", "Still to finish"), {"work": study_work.to_bytes(inputs)}
    )
    shown = text(visit("study"))
    assert "9 instances" in shown and "mean deviation" in shown
    assert [item.summary for item in WorkStore(KEY).items()] == ["18 runs"]


def test_a_bad_study_keeps_what_was_typed():
    app = visit("study", **{"study-source": "A grid", "grid-jobs": "6, x"})
    assert "x" in text(app) and app.text_input(key="grid-jobs").value == "6, x"
    assert "Run the study" not in [button.label for button in app.button]


def test_saved_work_of_version_1_still_opens(samples):
    work, files, study = (
        (samples / "work-v1" / name).read_bytes()
        for name in ("shop.work", "shop.files", "study.work")
    )
    bench, upload = shop_work.from_bytes(work, files)
    first, pinned, replanned = bench.history.plans
    assert first.shop == sample_shops()[2].instance and pinned.pinned.sum() == 1
    assert (
        replanned.shop == bench.shop
        and bench.shop.downtime
        and len(replanned.earlier.entries) == 72
    )
    assert upload == Upload(
        [File("a.csv", b"job,A,x\nJ,1,2")], [], upload.options, upload.reading, {"A": 2}
    )
    assert upload.options.roles == {3: "ignore"} and upload.options.calendar == bench.shop.calendar
    assert study_work.from_bytes(study).methods == ["cds", "ig"]


def test_a_change_of_machines_makes_another_shop_and_a_bad_calendar_keeps_its_text():
    app = visit("instances", EASY)
    next(field for field in app.number_input if field.label == "Machines at stage 2").set_value(3)
    assert finished(app).session_state["workbench"].shop.machines == (1, 3)
    next(field for field in app.text_input if field.label == "Weekly shifts").set_value("Mon 9-99")
    assert "9-99" in text(press(app, "Use this calendar"))
    assert "Mon 9-99" in [field.value for field in app.text_input]
    assert app.session_state["workbench"].shop.calendar is None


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
    bench = app.session_state["workbench"]
    first = bench.history.current
    rushed = events.with_rush_order(first.shop, "Rush", 0, [1, 1], due=2)
    bench.history.push(next_plan(first, rushed, 0, iterations=10)[0])
    bench.change_shop(bench.history.current.shop)
    bench.planned_for = "tardiness"
    assert "none is late" in text(finished(app))
    assert "none is late" not in text(wish(app, action="undo"))
    assert bench.history.current is first and bench.planned_for == "makespan"
    assert "none is late" in text(wish(app, action="redo"))
    assert bench.planned_for == "tardiness" and len(bench.history.plans) == 2


def test_a_search_that_ends_while_the_board_is_drawn_frees_the_page(monkeypatch):
    held, solve, follow = threading.Event(), searching.solve, searching.follow

    def follow_after_the_end():
        if sys._getframe(1).f_code.co_name == "live" and (task := background.current("search")):
            held.set()
            task.finished.wait(120)
        follow()

    app = visit(
        "schedule", fsmp.generate(30, 10, 3, high=99), seconds=0.1, **{"search-method": "ig"}
    )
    monkeypatch.setattr(searching, "solve", lambda *a, **k: held.wait(120) and solve(*a, **k))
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

    monkeypatch.setattr(comparing, "solve", held_up)
    app = visit("home", fsmp.generate(8, 3, 1)).switch_page("pages/compare.py").run()
    assert searching_now.wait(120)
    assert "Range of the rules" in text(app.run())
    assert "CSV" not in [button.label for button in app.button]
    release.set()
    assert "CSV" in [button.label for button in finished(app).button]


def test_a_student_is_told_why_the_textbook_differs():
    app = visit("schedule", fsmp.Instance([[1, 4, 4, 1], [4, 1, 1, 4]], [1] * 4))
    assert "it can beat a textbook" in text(app)
    next(box for box in (*app.toggle, *app.checkbox) if box.label == ONE_ORDER).set_value(True)
    assert "done at time 14" in text(finished(app))
