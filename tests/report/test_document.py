import gzip
import json
import threading

import pytest

import fsmp
from fsmp.charts.gantt.data import GanttView
from fsmp.files import limits
from fsmp.model.samples import samples as sample_shops
from fsmp.planning.what_if import what_if
from fsmp.ranking.ranking import PlanReport
from fsmp.report import document, html
from fsmp.report.blocks import Figures, Table, Text
from fsmp.report.document import Report, Views
from fsmp.report.schedule_view import ScheduleView


def words(report):
    blocks = [block for section in report.sections() for block in section.blocks()]
    return [block for block in blocks if isinstance(block, Text | Table | Figures)]


def schedule_report(shop, objective="makespan"):
    results = tuple(
        fsmp.solve(shop, m, objective=objective, iterations=50) for m in ("auto", "cds+sa", "spt")
    )
    ranking = PlanReport(
        shop, objective, results, what_if=what_if(shop, objective, 0.02, threading.Event())
    )
    return Report(
        "schedule",
        ranking,
        "A title",
        "Notes",
        Views(ScheduleView("spt", "auto", GanttView(job=0))),
    )


@pytest.mark.parametrize(
    "shop",
    [
        *(sample.instance for sample in sample_shops() if len(sample.instance.jobs) < 20),
        fsmp.Instance([[0]]),
        fsmp.Instance([[2.5]], 9),
    ],
)
def test_a_schedule_report_comes_back_whole(shop):
    report = schedule_report(shop, "tardiness" if shop.due else "makespan")
    again = document.from_bytes(document.to_bytes(report), thorough=True)
    assert words(again) == words(report) and again.views == report.views
    assert [r.schedule for r in again.content.results] == [
        r.schedule for r in report.content.results
    ]
    assert not any(isinstance(block, Text) and block.tone == "warning" for block in words(report))


def test_a_study_report_comes_back_whole_and_solves_nothing(small, monkeypatch):
    def mine(shop):
        return range(len(shop.jobs))

    study = fsmp.run_study(
        [fsmp.Recipe(6, 2, 2), small], ["cds", "ig", mine], count=3, iterations=2
    )
    data = document.to_bytes(Report("study", study, "t"))
    monkeypatch.setattr("fsmp.study.rows.solve", None)
    again = document.from_bytes(data, thorough=True).content
    assert again.to_frame().equals(study.to_frame())
    assert again.schedule("6x2x2 #2", "mine") == study.schedule("6x2x2 #2", "mine")


def test_version_1_files_still_open(samples):
    folder = samples / "v1"
    ranking = document.from_bytes(
        (folder / "schedule.fsmp.json.gz").read_bytes(), thorough=True
    ).content
    assert (
        fsmp.read(folder / "instance.json")
        == fsmp.read(folder / "instance.csv")
        == ranking.instance
    )
    assert ranking.instance.speeds[1] == (1.25, 1, 0.8) and ranking.what_if.changes
    assert ranking.named("spt").makespan == fsmp.solve(ranking.instance, "spt").makespan
    for kind in ("study", "statistics", "paper"):
        report = document.from_bytes((folder / f"{kind}.fsmp.json.gz").read_bytes(), thorough=True)
        study = report.content.main if kind == "paper" else report.content
        assert report.kind == kind
        for run in study.to_frame().tail(12).itertuples():
            assert study.schedule(run.instance, run.method, run.seed).makespan == run.makespan


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(min(len(value), 1)):
            yield from paths(value[key], (*path, key))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ["schedule", "study"])
def test_any_damage_gives_a_report_or_an_input_error(samples, name, monkeypatch):
    text = gzip.decompress((samples / "v1" / f"{name}.fsmp.json.gz").read_bytes())
    refused = 0
    for number, (*parents, last) in enumerate(list(paths(json.loads(text)))[1:]):
        part = damaged = json.loads(text)
        for key in parents:
            part = part[key]
        part[last] = [None, "x", -1, [], 1e300][number % 5]
        try:
            document.from_bytes(json.dumps(damaged).encode(), thorough=True)
        except fsmp.InputError:
            refused += 1
    assert refused > 40


def test_false_claims_bombs_and_other_versions_are_refused(samples, monkeypatch):
    data = (samples / "v1" / "schedule.fsmp.json.gz").read_bytes()
    report = json.loads(gzip.decompress(data))
    report["content"]["results"][-1]["optimal"] = True
    for bad, expected in (
        (json.dumps(report).encode(), "does not fit"),
        (json.dumps({**report, "version": 99}).encode(), "Update fsmp"),
        (data[:200], "damaged"),
        (b"\x80\x04pickle", "damaged"),
    ):
        with pytest.raises(fsmp.InputError, match=expected):
            document.from_bytes(bad)
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 100)
    with pytest.raises(fsmp.InputError, match="limit"):
        document.from_bytes(data)


def test_the_html_file_escapes_text():
    shop = fsmp.Instance(
        [[1, 2], [3, 4]], jobs=["</script><i>", "<!--"], stages=["<img src=x>", "b"], name="<u>"
    )
    page = html.to_html(schedule_report(shop)).decode().partition("</head>")[2]
    assert not any(raw in page for raw in ("<img", "<i>", "<!--", "<u>"))


def test_a_bug_of_ours_is_not_blamed_on_the_file(samples, monkeypatch):
    monkeypatch.setattr("fsmp.report.plan_view.sentence", lambda result: {}["a slip"])
    with pytest.raises(KeyError):
        document.from_bytes((samples / "v1/schedule.fsmp.json.gz").read_bytes(), thorough=True)
