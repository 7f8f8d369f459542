import pytest

import fsmp
from fsmp.charts.gantt import data as gantt
from fsmp.model.samples import samples
from fsmp.model.waits import Wait, reasons
from fsmp.report.plan_view import sentence


def test_the_data_is_the_schedule():
    schedule = fsmp.solve(samples()[4].instance, "spt").schedule
    data, rows = gantt.gantt_data(schedule), schedule.to_frame()
    own = data["operations"]
    drawn = zip(
        own["job"], own["row"], own["setup"], own["start"], own["end"], own["leaves"], strict=True
    )
    named = {
        (data["jobs"]["names"][job], data["rows"][row]["name"], *times)
        for job, row, *times in drawn
    }
    assert named == set(
        rows[["job", "machine_name", "setup_start", "start", "end", "leaves"]].itertuples(
            index=False, name=None
        )
    )
    assert data["stops"] == [[3, 300, 390]] and data["jobs"]["families"][0] == "Water"
    assert (
        data["clock"]["begins"][:2] == [0, 960]
        and data["clock"]["moments"][1] - data["clock"]["moments"][0] == 86400
    )


def test_a_huge_schedule_is_cut_and_says_so(monkeypatch, small):
    monkeypatch.setattr(gantt, "MOST_DRAWN", 4)
    assert gantt.gantt_data(fsmp.evaluate(small, [0, 1, 2]))["leftOut"] == 5


@pytest.mark.parametrize(
    ("options", "operation", "reason"),
    [
        ({}, (0, 1), Wait.NONE),
        ({}, (1, 1), Wait.MACHINE),
        ({"buffers": 0}, (2, 0), Wait.BLOCKED),
        ({"setup_times": [0, 3]}, (0, 1), Wait.SETUP),
        ({"downtime": [("Stage 2", 1, 1, 4)]}, (0, 1), Wait.DOWNTIME),
        ({"now": 3}, (0, 0), Wait.NOW),
        ({"max_wait": 0}, (1, 0), Wait.LATER_LIMIT),
        ({"fixed": [("J3", "Stage 2", 1, 50)]}, (2, 1), Wait.FIXED),
    ],
)
def test_why_an_operation_waits(options, operation, reason):
    schedule = fsmp.evaluate(fsmp.Instance([[2, 5]] * 3, **options), [0, 1, 2])
    assert reasons(schedule.operations)[operation] == reason


def test_a_notebook_draws_a_schedule_and_its_names_stay_text():
    html = fsmp.solve(fsmp.Instance([[1]], jobs=["</script><b>"]), "spt")._repr_html_()
    assert (
        "mountGantt(document" in html and "\\u003c/script>" in html and html.count("</script>") == 2
    )


def test_the_sentence_has_dates_and_late_jobs_and_owns_up_to_a_weak_bound():
    shop = fsmp.Instance(
        [[60], [60]], jobs=["a", "b"], due=[60, 60], calendar=fsmp.Calendar("2027-03-01 08:00")
    )
    assert sentence(fsmp.solve(shop, "edd", objective="tardiness")) == (
        "All 2 jobs are done by Mon 01 Mar 10:00, and 1 is late (b); the total tardiness of 60 "
        "is proved optimal."
    )
    weak = sentence(
        fsmp.solve(fsmp.generate(40, 5, 2, due_tightness=0.2), "lpt", objective="tardiness")
    )
    assert "too weak" in weak and "%" not in weak
