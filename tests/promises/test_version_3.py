"""Stored files whose calendar is exact, and older ones whose calendar is not."""

import json

import fsmp
from fsmp.report import document
from fsmp.work import stored_shop


def test_a_plan_that_was_stored_with_a_rounding_calendar_opens_as_it_was(samples):
    folder = samples / "v2"
    report = document.from_bytes((folder / "rounded.fsmp.json.gz").read_bytes(), thorough=True)
    for each in (report, document.from_bytes(document.to_bytes(report))):
        columns = json.loads(json.dumps(each.content.best.schedule.columns(), default=str))
        stored = json.loads((folder / "rounded-columns.json").read_text())
        assert {name: columns[name] for name in stored} == stored


def test_the_samples_still_open(samples):
    folder = samples / "v3"
    shop = fsmp.read(folder / "instance.json")
    report = document.from_bytes((folder / "schedule.fsmp.json.gz").read_bytes(), thorough=True)
    assert report.content.instance == shop
    assert (shop.calendar.zone, shop.scale) == ("Europe/Berlin", 30)
    assert shop.calendar.week.startswith("44 hours")


def test_the_samples_with_shared_machines_crews_and_lots_still_open(samples):
    folder = samples / "v3"
    report = document.from_bytes((folder / "resources.fsmp.json.gz").read_bytes(), thorough=True)
    shop = report.content.instance
    for name in ("resources.json", "resources.csv", "workbook-2.xlsx"):
        assert fsmp.read(folder / name) == shop
    assert shop.shared_machines and shop.crews and shop.transfer_lots


def test_the_sample_of_a_mapping_with_cells_still_opens(samples):
    shop = fsmp.read(b"x,y,z\nA,3,4,9\nB,5,6,20", mapping=samples / "v3" / "mapping-2.json")
    assert (shop.times.tolist(), shop.due) == ([[3, 4], [5, 6]], (9, 20))


def test_a_false_proof_by_the_crew_bound_is_withdrawn_from_what_was_stored(samples):
    """The release called 13 optimal on this shop, whose optimum is 12."""
    folder = samples / "v3"
    plan = document.from_bytes((folder / "false-proof.fsmp.json.gz").read_bytes(), thorough=True)
    (result,) = plan.content.results
    assert result.value == 13 and not result.optimal and not plan.content.what_if.optimal
    assert max(result.lower_bound, *(point.lower_bound for point in result.history)) <= 12

    runs = document.from_bytes(
        (folder / "false-proof-study.fsmp.json.gz").read_bytes()
    ).content.frame
    assert not runs["optimal"].any() and runs["best_bound"].max() <= 12

    work = stored_shop.load({"work": (folder / "false-proof-work.json.gz").read_bytes()}.get)
    assert work.findings.bound[0] <= 12 and not work.findings.searches["auto"].optimal
