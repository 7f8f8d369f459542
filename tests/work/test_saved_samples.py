"""Saved work of every released version opens."""

from fsmp.files.sources.containers import File
from fsmp.model.samples import samples as sample_shops
from fsmp.work import stored_design, stored_shop, stored_study


def reader(folder, kind):
    return {path.suffix[1:]: path.read_bytes() for path in folder.glob(f"{kind}.*")}.get


def test_saved_work_of_version_1_still_opens(samples):
    work = stored_shop.load(reader(samples / "work-v1", "shop"))
    first, pinned, replanned = (step.plan for step in work.steps)
    assert first.shop == sample_shops()[2].instance and pinned.pinned.sum() == 1
    assert replanned.shop == work.shop and work.shop.downtime
    assert len(replanned.earlier.entries) == 72
    source = work.step.source
    assert source.files == (File("a.csv", b"job,A,x\nJ,1,2"),) and source.machines == {"A": 2}
    assert source.options.roles == {3: "ignore"} and source.options.calendar == work.shop.calendar
    assert stored_study.load(reader(samples / "work-v1", "study")).study.methods == ["cds", "ig"]


def test_saved_work_of_version_2_still_opens(samples):
    folder = samples / "work-v2"
    shop = stored_shop.load(reader(folder, "shop"))
    assert shop.shop.machines == (2, 1) and shop.can_undo and shop.plan.schedule.makespan == 12
    assert shop.step.source.files[0].name == "shop.csv" and shop.compared.named("mine")
    study = stored_study.load(reader(folder, "study"))
    assert study.study.methods == ["mine", "cds", "theirs"] and study.statistics.control == "mine"
    assert [added.methods for added in study.added] == [("theirs",)]
    design = stored_design.load(reader(folder, "design"))
    assert design.method.text == "sort(p[1]-a*p[m]):a=1" and len(design.attempts) == 1
