"""Stored files whose calendar is exact, and older ones whose calendar is not."""

import json

import fsmp
from fsmp.report import document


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
