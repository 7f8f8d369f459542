"""Saved work of every released version opens."""

from fsmp.files.sources.containers import File
from fsmp.model.samples import samples as sample_shops
from fsmp.work import stored_shop, stored_study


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
