"""Stored files with constraints."""

import gzip
import json

import openpyxl
import pytest

import fsmp
from fsmp.model.constraints import DEFAULTS
from fsmp.model.samples import samples as sample_shops
from fsmp.ranking.ranking import PlanReport
from fsmp.report import document
from fsmp.study import executors
from tests.plant_checks import feasible_plant

RECIPE = fsmp.Recipe(6, 2, 2, permutation=True, families=2, changeover_high=9, buffers=[None, 0])


def everything():
    return sample_shops()[4].instance.replace(
        permutation=True,
        setup_times=[0, 2.5, 0, 0],
        setup_ahead=False,
        transport=1,
        max_wait=[[None, None, 300 + job, None] for job in range(16)],
        machine_shifts=[("Pack", "Packer 2", "Mon-Fri 06:00-14:00")],
        fixed=[("Water 1", "Blend", "Tank A", "2027-03-01 06:00")],
        now="2027-03-01 06:10",
    )


def test_the_samples_still_open(samples, tmp_path, monkeypatch):
    folder = samples / "v2"
    ranking, study = (
        document.from_bytes((folder / f"{kind}.fsmp.json.gz").read_bytes(), thorough=True).content
        for kind in ("schedule", "study")
    )
    shop = fsmp.read(folder / "instance.json")
    assert shop == fsmp.read(folder / "instance.csv") == ranking.instance
    assert set(DEFAULTS) - set(shop.arguments()) == {"shared_machines", "crews", "transfer_lots"}
    assert shop.buffers == (None, 0, 1, 2)
    assert {change.kind for change in ranking.what_if.changes} == {
        "machines",
        "buffer",
        "changeovers",
    }
    assert study.design.recipes == (RECIPE,)
    for run in study.to_frame().itertuples():
        assert study.schedule(run.instance, run.method).makespan == run.makespan

    for path in (folder / "checkpoint").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    monkeypatch.setattr(executors, "run_task", None)
    assert fsmp.run_study([RECIPE], "cds,spt", count=2, checkpoint=tmp_path).complete


SETUPS = ("setup_times", "changeovers")


def version(report):
    return json.loads(gzip.decompress(document.to_bytes(report)))["version"]


@pytest.mark.parametrize("seed", range(12))
def test_every_field_comes_back(seed, tmp_path):
    plant = feasible_plant(seed, 5, 3)
    shop, is_keyed = fsmp.Instance(**plant), "/" in str([plant.get(name) for name in SETUPS])
    is_newer = seed > 1 and (
        is_keyed or plant.keys() & {"shared_machines", "crews", "transfer_lots"}
    )
    shop = {0: everything(), 1: fsmp.generate(90, 9, 2, changeover_high=99)}.get(seed, shop)
    for suffix in ("csv", "json"):
        fsmp.write(shop, tmp_path / f"shop.{suffix}")
        assert fsmp.read(tmp_path / f"shop.{suffix}") == shop
    assert json.loads((tmp_path / "shop.json").read_text())["version"] == 2 + bool(is_newer)
    result = fsmp.solve(shop, "cds+sa", iterations=20)
    report = document.Report("schedule", PlanReport(shop, "makespan", (result,)), "t")
    again = document.from_bytes(document.to_bytes(report), thorough=True).content
    assert again.best.schedule.columns() == result.schedule.columns()
    assert version(report) == 2 + bool(is_newer)


def test_only_constraints_raise_the_version(small):
    studies = [
        fsmp.run_study([each], "spt", count=1) for each in (small, fsmp.Recipe(3, 2, 1), RECIPE)
    ]
    assert [version(document.Report("study", study, "t")) for study in studies] == [1, 1, 2]


def test_rows_that_change_places_take_their_constraints_along(tmp_path):
    fsmp.write(everything(), tmp_path / "shop.csv")
    *rest, one, other = (tmp_path / "shop.csv").read_bytes().splitlines()
    shop, swapped = everything(), fsmp.read(b"\n".join([*rest, other, one]))
    order = [*range(len(shop.jobs) - 2), -1, -2]
    assert swapped.jobs == tuple(shop.jobs[job] for job in order)
    assert swapped.family == tuple(shop.family[job] for job in order)
    assert (swapped.setup_times == shop.setup_times[order]).all()
    assert (swapped.downtime, swapped.fixed) == (shop.downtime, shop.fixed)


def test_the_workbook_lists_downtime(tmp_path):
    fsmp.write(fsmp.solve(sample_shops()[4].instance, "spt").schedule, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in book["Downtime"][2]][:4] == ["Fill", "Filler 2", 300, 390]
    assert {"setup_starts_at", "leaves_at", "downtime"} <= {
        cell.value for cell in book["Filler 2"][1]
    }
