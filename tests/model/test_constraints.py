"""Each constraint on a shop small enough to check on paper."""

import pickle
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import fsmp
from fsmp.model.analysis import time_shares
from fsmp.model.critical_path import critical_path
from fsmp.model.editing import carried_constraints

LINE = fsmp.Instance([[2, 5], [1, 3], [1, 1]], jobs=["a", "b", "c"], stages=["Cut", "Weld"])
FAMILIES = {"family": ["x", "y", "x"]}
CALENDAR = fsmp.Calendar("2027-03-01 08:00", shifts="Mon-Fri 8-12 13-17", holidays=["2027-03-09"])


def in_order(**constraints):
    return fsmp.evaluate(LINE.replace(**constraints), [0, 1, 2])


@pytest.mark.parametrize(
    ("constraints", "cut", "weld"),
    [
        ({}, [0, 2, 3], [2, 7, 10]),
        ({"setup_times": [[1, 2], [0, 1], [0, 0]]}, [1, 3, 4], [3, 9, 12]),
        ({"setup_times": [[1, 2], [0, 1], [0, 0]], "setup_ahead": False}, [1, 3, 4], [5, 11, 14]),
        ({"changeovers": [None, [[0, 4], [1, 0]]], **FAMILIES}, [0, 2, 3], [2, 11, 15]),
        ({"changeovers": [[[3, 9], [0, 0], [0, 0]], None], **FAMILIES}, [3, 5, 6], [5, 10, 13]),
        ({"transport": 2}, [0, 2, 3], [4, 9, 12]),
        ({"buffers": 0}, [0, 2, 7], [2, 7, 10]),
        ({"buffers": 0, "transport": 2}, [0, 2, 7], [4, 9, 12]),
        ({"max_wait": 0}, [0, 6, 9], [2, 7, 10]),
        ({"max_wait": 2, "transport": 1}, [0, 4, 7], [3, 8, 11]),
        ({"downtime": [("Weld", 1, 4, 6), ("Cut", "Cut 1", 2, 4)]}, [0, 4, 5], [2, 9, 12]),
        ({"now": 3}, [3, 5, 6], [5, 10, 13]),
        ({"now": 1, "fixed": [("c", "Cut", 1, 0)]}, [1, 3, 0], [3, 8, 1]),
        ({"fixed": [("c", "Weld", 1, 1)]}, [1, 3, 0], [3, 8, 1]),
    ],
)
def test_worked_on_paper(constraints, cut, weld):
    assert in_order(**constraints).start_ticks.T.tolist() == [cut, weld]


def test_columns_appear_where_they_apply():
    assert list(in_order().columns()) == ["job", "stage", "machine", "start", "end"]
    rows = in_order(buffers=1, setup_times=[0, 1], downtime=[("Weld", 1, 3, 4)]).columns()
    assert rows["leaves"] == [2, 3, 9, 8, 12, 14] and rows["downtime"] == [0, 0, 0, 1, 0, 0]
    assert rows["setup_start"] == [0, 2, 3, 1, 8, 12]


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        (
            {"setup_times": [0, 1]},
            'Job "b" on machine "Weld 1" of stage "Weld" has no room for its set-up',
        ),
        (
            {"setup_times": [[0, 1], [0, 0], [0, 0]], "setup_ahead": False},
            '"a" .*"Weld 1".*cannot run ahead',
        ),
        (
            {"changeovers": [[[0, 1], [0, 0]], None], **FAMILIES},
            '"b" .*"Cut 1".*set-up of 1 after job "a"',
        ),
        ({"transport": 1}, '"a" .*"Weld 1".*its transport takes until 3'),
        ({"buffers": 0}, '"b" .*"Weld 1".*must leave machine "Cut 1" at 3.*buffer, which holds 0'),
        ({"max_wait": 5}, '"c" .*"Weld 1".*waits 6, and its waiting limit is 5'),
        ({"downtime": [("Weld", 1, 3, 4)]}, '"a" .*"Weld 1".*runs for the wrong time: 4, not 5'),
        ({"downtime": [("Weld", 1, 10, 11)]}, '"c" .*"Weld 1".*starts at 10, during .* downtime'),
        ({"fixed": [("b", "Cut", 1, 9)]}, '"b" .*"Cut 1".*starts at 2, but is fixed .* at 9'),
        ({"now": 1}, '"a" .*"Cut 1".*before now'),
    ],
)
def test_the_checker_names_the_job_the_machine_and_the_rule(constraints, expected):
    plain = in_order()
    with pytest.raises(fsmp.InputError, match=expected):
        fsmp.Schedule(
            LINE.replace(**constraints), plain.machine, plain.start_ticks, plain.end_ticks
        )


def test_a_circle_of_three_jobs_that_never_all_meet_is_no_one_order():
    shop = fsmp.Instance([[1, 0, 1], [1, 1, 0], [0, 1, 1]], permutation=True)
    start = np.array([[0, 0, 5], [1, 2, 0], [0, 3, 4]])
    with pytest.raises(fsmp.InputError, match=r'"J\d" on machine .* starts before .* one order'):
        fsmp.Schedule(shop, np.sign(shop.ticks) - 1, start, start + 1)


def test_one_order_gives_the_textbooks_optimum():
    shop = fsmp.Instance([[1, 4, 4, 1], [4, 1, 1, 4]])
    free, ordered = fsmp.solve(shop), fsmp.solve(shop.replace(permutation=True))
    assert (free.makespan, ordered.makespan, ordered.optimal) == (12, 14, True)


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        (
            {"fixed": [("a", "Cut", 1, 0), ("b", "Cut", 1, 1)]},
            '"a" at stage "Cut", job "b" at stage',
        ),
        ({"fixed": [("a", "Weld", 1, 1)]}, 'fixed operations of job "a" at stage "Weld"'),
        ({"fixed": [("a", "Cut", 1, 0)], "now": 9, "max_wait": 1}, 'job "a" at stage "Cut"'),
        ({"setup_times": 1, "setup_ahead": False, "max_wait": 0}, "waiting limit is 0"),
    ],
)
@pytest.mark.parametrize("method", ["cds", "auto"])
def test_what_cannot_be_kept_is_named(constraints, expected, method):
    with pytest.raises(fsmp.InputError, match=f"(?s)No schedule can keep.*{expected}"):
        fsmp.solve(LINE.replace(**constraints), method)


def test_shifts_that_never_meet_do_not_hang():
    shifts = [("Cut", 1, "Mon 8-10"), ("Weld", 1, "Thu 8-10")]
    with pytest.raises(fsmp.InputError, match="waiting limit"):
        fsmp.solve(LINE.replace(calendar=CALENDAR, machine_shifts=shifts, max_wait=0), "spt")


def test_an_order_that_cannot_work_says_so_and_a_rule_still_gives_a_schedule():
    tables = [None, [[0, 9], [0, 0]]]
    shop = LINE.replace(changeovers=tables, setup_ahead=False, max_wait=3, **FAMILIES)
    for decode in (fsmp.evaluate, lambda shop, order: fsmp.makespans(shop, [order])):
        with pytest.raises(fsmp.InputError, match=r'(?s)cannot keep.*"b" .* waits'):
            decode(shop, [0, 1, 2])
    result = fsmp.solve(shop, "lpt")
    assert result.order[0] == 1 and "cannot keep" in result.notes[0]


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ({"permutation": "yes"}, 'True or False, not "yes"'),
        ({"setup_times": [[1, 2], [3, -4], [5, 6]]}, 'job "b", stage "Weld": "-4" is negative'),
        ({"transport": [1, 2, 3]}, "3 given for 2 stages"),
        ({"max_wait": "soon"}, 'stage "Cut": "soon"'),
        ({"buffers": [0, 1.5]}, 'stage "Weld" must be a whole number.*"1.5"'),
        ({"family": ["x"]}, "1 given for 3 jobs"),
        ({"changeovers": [None, [[0, 1], [1, 0]]]}, '"Weld": The table is 2 × 2.*3 families'),
        ({"changeovers": [[[0, "?"], [1, 0]], None], **FAMILIES}, 'from "x" to "y": "\\?"'),
        ({"changeovers": [pd.DataFrame({"x": [0]}, ["x"]), None], **FAMILIES}, 'family "y"'),
        ({"downtime": [("Paint", 1, 0, 1)]}, 'row 1: There is no stage "Paint"'),
        ({"downtime": [("Cut", 2, 0, 1)]}, 'at most 1, not "2"'),
        ({"downtime": [("Cut", "Saw", 0, 1)]}, 'no machine "Saw"'),
        ({"downtime": [("Cut", 1, 5, 1)]}, 'ends at "1", before it starts at "5"'),
        ({"downtime": [("Cut", 1, 5)]}, r"should be \(stage, machine, from, to\)"),
        ({"now": "2027-03-01"}, "needs a calendar"),
        ({"machine_shifts": [("Cut", 1, "8-9")]}, "need a calendar"),
        ({"machine_shifts": [("Cut", 1, "Sun 8-9")], "calendar": CALENDAR}, "wholly outside"),
        ({"fixed": [("z", "Cut", 1, 0)]}, 'no job "z"'),
        ({"fixed": [("a", "Cut", 1, 0)] * 2}, "row 2.*already fixed"),
        ({"fixed": [("a", "Cut", 1, None)]}, "missing"),
        ({"fixed": [("a", "Cut", 1, 0)], "times": [[0, 1]] * 3}, "skips that stage"),
        ({"fixed": [("a", "Cut", 1, "2027-02-01")], "calendar": CALENDAR}, "before the calendar"),
    ],
)
def test_bad_input_is_named(constraints, expected):
    with pytest.raises(fsmp.InputError, match=expected):
        LINE.replace(**constraints)


def test_labelled_tables_go_by_their_labels():
    frame = pd.DataFrame({"z": 7, "y": [5, 0, 4, 7], "x": [6, 1, None, 7]}, ["new", "y", "x", "z"])
    shop = LINE.replace(changeovers={"Weld": frame}, **FAMILIES)
    assert shop.changeovers[0] is None and shop.changeovers[1].tolist() == [[6, 5], [0, 4], [1, 0]]
    assert shop.replace(family=["y", "x", "x"]).changeovers[1].tolist() == [[5, 6], [0, 1], [4, 0]]
    setups = pd.DataFrame({"Weld": [3, 2, 1], "Cut": 0}, ["c", "b", "a"])
    assert LINE.replace(setup_times=setups).setup_times.tolist() == [[0, 1], [0, 2], [0, 3]]
    assert pickle.loads(pickle.dumps(shop)) == shop != shop.replace(setup_ahead=False)


def test_a_schedules_own_rows_can_be_fixed():
    schedule = in_order(buffers=0, transport=0.5)
    shop = schedule.instance.replace(fixed=schedule.to_frame())
    assert fsmp.solve(shop, "spt").schedule.columns() == schedule.columns()


def test_a_machines_own_shifts_on_the_clock():
    """Minute by minute for seven weeks, past a holiday, a stop and the end of the listed stops."""
    stop = datetime(2027, 3, 15, 9, 30), datetime(2027, 3, 16, 10)
    shop = fsmp.Instance(
        [[173]] * 30,
        calendar=CALENDAR,
        machine_shifts=[("Stage 1", 1, "Mon-Wed 9:15-14"), ("Stage 1", 1, "Fri 16-23")],
        downtime=[("Stage 1", 1, *stop)],
    )

    def works(moment):
        hour, day = moment.hour + moment.minute / 60, moment.weekday()
        own = (day < 3 and 9.25 <= hour < 14 and not 12 <= hour < 13) or (
            day == 4 and 16 <= hour < 17
        )
        return own and f"{moment:%m-%d}" != "03-09" and not stop[0] <= moment < stop[1]

    minutes = [CALENDAR.start + timedelta(minutes=minute) for minute in range(70 * 1440)]
    minutes = list(filter(works, minutes))
    result = fsmp.solve(shop, "spt")
    rows = result.schedule.columns()
    assert rows["starts_at"] == minutes[:5190:173] and result.optimal
    assert rows["ends_at"] == [minute + timedelta(minutes=1) for minute in minutes[172:5190:173]]


def test_the_machines_time_adds_up():
    shares = time_shares(in_order(buffers=0, setup_times=[0, 1], downtime=[("Cut", 1, 5, 6)]))
    ticks = {name: (share * 13 / 100).round(6).tolist() for name, share in shares.items()}
    assert ticks == {
        "work": [4, 9],
        "set-up": [0, 3],
        "blocked": [7, 0],
        "down": [1, 0],
        "idle": [1, 1],
    }


@pytest.mark.parametrize(
    ("constraints", "cut", "weld"),
    [
        (
            {"transport": 2, "setup_times": 1, "downtime": [("Weld", 1, 9, 12)]},
            [1, 0, 0],
            [1, 1, 1],
        ),
        ({"times": [[2, 5], [1, 1], [9, 1]], "buffers": 0}, [1, 1, 1], [1, 1, 1]),
        ({"times": [[2, 5], [1, 1], [9, 1]], "max_wait": 0}, [1, 1, 1], [1, 1, 1]),
        ({"times": [[2, 5], [1, 1], [9, 1]]}, [1, 1, 1], [0, 0, 1]),
    ],
)
def test_the_critical_path_passes_through_constraints(constraints, cut, weld):
    assert critical_path(in_order(**constraints)).T.tolist() == [cut, weld]


def test_constraints_follow_renamed_and_new_jobs_and_stages():
    shop = LINE.replace(
        changeovers=[None, [[0, 1, 2], [3, 0, 4], [5, 6, 0]]],
        setup_times=[[1, 7], [2, 7], [3, 7]],
        buffers=[None, 1],
        fixed=[("c", "Weld", 1, 20), ("b", "Weld", 1, 30), ("a", "Cut", 1, 0)],
    )
    jobs, stages = [("C", 2), ("a", 0), ("d", None)], [("Wash", None), ("Join", 1)]
    changed = shop.replace(
        jobs=["C", "a", "d"], stages=["Wash", "Join"], **carried_constraints(shop, jobs, stages)
    )
    assert changed.changeovers[1].tolist() == [[0, 5, 0], [2, 0, 0], [0, 0, 0]]
    assert (changed.setup_times.tolist(), changed.buffers) == ([[0, 7]] * 3, (None, 1))
    assert changed.fixed == (("C", "Join", 1, 20),)


def test_a_changeover_stays_with_its_families_names():
    shop = fsmp.Instance([[1], [1]], family=["cola", "water"], changeovers=[[0, 45], [5, 0]])
    with pytest.warns(UserWarning, match='"juice" is new'):
        assert shop.replace(family=["water", "juice"]).changeovers is None
    assert shop.replace(family=["water", "cola"]).changeovers[0].tolist() == [[0, 5], [45, 0]]
    for renamed in (
        shop.replace(family=["Cola", "Water"]),
        fsmp.Instance([[1], [1]], changeovers=[[0, 45], [5, 0]]).replace(jobs=["J1", "X"]),
    ):
        assert renamed.changeovers[0].tolist() == [[0, 45], [5, 0]]
