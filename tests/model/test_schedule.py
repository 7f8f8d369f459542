import numpy as np
import pytest

import fsmp
from fsmp.model import latest_times
from fsmp.model.analysis import time_shares
from fsmp.model.critical_path import critical_path


def test_a_schedule_worked_on_paper(small):
    schedule = fsmp.evaluate(small, [2, 0, 1])
    assert schedule.start_ticks.tolist() == [[5, 9, 21], [9, 12, 15], [0, 5, 10]]
    assert schedule.makespan == 23
    assert schedule.order == (2, 0, 1)
    assert list(schedule.to_frame().iloc[0]) == ["J3", "Stage 1", 1, 0, 5]
    assert critical_path(schedule).tolist() == [[0, 0, 1], [0, 0, 1], [1, 1, 1]]
    assert time_shares(schedule)["work"] == pytest.approx([1200 / 23, 1300 / 46, 1300 / 23])


def test_a_skipping_job_neither_waits_nor_occupies():
    schedule = fsmp.evaluate(fsmp.Instance([[1, 50, 1], [1, 0, 1]]), [0, 1])
    assert schedule.completion_ticks.tolist() == [52, 3]
    assert len(schedule.to_frame()) == 5


def test_all_objectives(small):
    shop = small.replace(release=[0, 0, 1], due=[20, 30, None], weight=[2, 1, 0.5])
    assert fsmp.evaluate(shop, [2, 0, 1]).values() == {
        "makespan": 24,
        "flow-time": 2 * 24 + 22 + 0.5 * 15,
        "tardiness": 8,
        "tardy-jobs": 2,
        "max-tardiness": 4,
    }


@pytest.mark.parametrize(
    ("machine", "start", "end", "expected"),
    [
        ([[0, 0], [0, -1]], [[0, 3], [1, 0]], [[2, 6], [5, 0]], "overlaps"),
        ([[0, 0], [1, -1]], [[0, 1], [1, 0]], [[2, 4], [5, 0]], "too early"),
        ([[0, 0], [1, -1]], [[0, 2], [0, 0]], [[2, 5], [4, 0]], "too early"),
        ([[0, 0], [1, -1]], [[0, 2], [1, 0]], [[2, 4], [5, 0]], "wrong time"),
        ([[0, 1], [1, -1]], [[0, 2], [1, 0]], [[2, 5], [5, 0]], "no machine"),
        ([[0, 0], [1, 0]], [[0, 2], [1, 5]], [[2, 5], [5, 5]], "skips"),
    ],
)
def test_the_checker_refuses(machine, start, end, expected):
    shop = fsmp.Instance([[2, 3], [4, 0]], [2, 1], release=[0, 1])
    assert fsmp.Schedule(shop, [[0, 0], [1, -1]], [[0, 2], [1, 0]], [[2, 5], [5, 0]]).makespan == 5
    with pytest.raises(fsmp.InputError, match=expected):
        fsmp.Schedule(shop, np.array(machine), np.array(start), np.array(end))


def test_the_checker_knows_what_a_machine_can_do():
    shop = fsmp.Instance(machines=[2], machine_times=[[3, None]])
    with pytest.raises(fsmp.InputError, match="cannot do it"):
        fsmp.Schedule(shop, [[1]], [[0]], [[0]])


def test_the_backward_pass_visits_each_operation_only_a_few_times(monkeypatch):
    """With buffers, sweeping over all operations until nothing moved took a sweep per job."""
    schedule = fsmp.solve(fsmp.generate(300, 4, 2, buffers=1, due_tightness=0.2), "edd").schedule
    visits, latest = [], latest_times._latest_times
    monkeypatch.setattr(
        latest_times, "_latest_times", lambda *own: visits.append(1) or latest(*own)
    )
    latest_times._backward_pass(schedule.operations, schedule.completion_ticks + 50)
    assert len(visits) < 3 * 1200
