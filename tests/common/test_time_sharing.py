import threading
import time

import pytest

import fsmp
from fsmp.common import time_sharing
from fsmp.ui.common import background, server, visitors


def start(pool, visitor, work):
    def run():
        time_sharing.join(pool, visitor)
        work()

    thread = threading.Thread(target=run)
    thread.start()
    return thread


def test_visitors_take_turns_however_many_threads_each_has():
    pool, served = time_sharing.Pool(1), []
    pool.acquire("first")

    def note(visitor):
        with time_sharing.time_slice():
            served.append(visitor)

    threads = []
    for visitor in "aaab":
        threads.append(start(pool, visitor, lambda visitor=visitor: note(visitor)))
        while sum(map(len, pool._waiting.values())) < len(threads):
            time.sleep(0.001)
    pool.release()
    for thread in threads:
        thread.join()
    assert "".join(served) == "abaa"


def test_endless_work_does_not_starve_a_quick_comparison():
    pool, stop, results = time_sharing.Pool(1), threading.Event(), []
    shop, searching = fsmp.generate(30, 8, 3, high=99), threading.Event()
    options = {"time_limit": 1e6, "stop": stop}
    long = [
        start(pool, "a", lambda: fsmp.run_study([shop], "ig", seeds=4, **options)),
        start(pool, "b", lambda: fsmp.solve(shop, progress=lambda _: searching.set(), **options)),
    ]
    searching.wait()
    quick = start(pool, "c", lambda: results.append(fsmp.solve(shop, "neh")))
    quick.join(120)
    still_running = [thread.is_alive() for thread in long]
    stop.set()
    for thread in long:
        thread.join()
    assert results and all(still_running) and pool._free == 1


def test_a_visitor_who_has_gone_loses_their_tasks_and_later_their_session(monkeypatch):
    connected, closed = {"away", "here"}, []
    monkeypatch.setattr(visitors, "_visits", {})
    monkeypatch.setattr(server, "is_connected", connected.__contains__)
    monkeypatch.setattr(server, "session_seconds", lambda: 120)
    tasks = {}
    for name in sorted(connected):
        monkeypatch.setattr(server, "session_id", lambda name=name: name)
        monkeypatch.setattr(server, "session_closer", lambda name=name: lambda: closed.append(name))
        visitors.arrive()
        tasks[name] = background.BackgroundTask(lambda task: task.stop.wait(60))
    connected.remove("away")

    def stopped_after(seconds):
        for visit in visitors._visits.values():
            visit.last_seen -= seconds
        visitors._see_off()
        return [name for name, task in tasks.items() if task.stop.is_set()]

    assert (stopped_after(10), closed) == ([], [])
    assert (stopped_after(20), closed) == (["away"], [])
    assert (stopped_after(90), closed) == (["away"], ["away"])
    background.stop_tasks()


@pytest.mark.parametrize(
    ("files", "processors"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_a_containers_quota_limits_the_processors(files, processors, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_text(content + "\n")
    monkeypatch.setattr(time_sharing, "_CONTROL_GROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    assert time_sharing.processors() == processors
