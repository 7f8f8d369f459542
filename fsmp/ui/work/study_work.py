"""A study or a rerun of the paper, finished or still running, to and from bytes."""

from fsmp.paper.rerun import Rerun
from fsmp.study.design import Design
from fsmp.study.results import Study
from fsmp.ui.common import background
from fsmp.ui.common.state import workbench
from fsmp.ui.study import study_form
from fsmp.ui.study.study_form import Inputs
from fsmp.ui.work import envelope


def to_bytes(work: Study | Rerun | Inputs) -> bytes:
    """Its inputs stand for a study that is running. Its checkpoints hold the runs so far."""
    if isinstance(work, Inputs):
        known = work.best_known_values()
        return envelope.packed(
            {"kind": "design", "content": work.design.to_dict(), "best_known": known}
        )
    return envelope.packed({"kind": type(work).__name__.lower(), "content": work.to_dict()})


def from_bytes(data: bytes | None) -> Study | Rerun | Inputs:
    kinds: dict[str, type[Study | Rerun]] = {"study": Study, "rerun": Rerun}
    with envelope.unpacked(data) as content:
        if content["kind"] == "design":
            return Inputs(Design.from_dict(content["content"]), content.get("best_known") or None)
        return kinds[content["kind"]].from_dict(content["content"])


def take_up(work: Study | Rerun | Inputs) -> Design:
    """Put it on the workbench, or let it run on. Returns its design."""
    bench = workbench()
    if isinstance(work, Inputs):
        study_form.launch(work)
        return work.design
    if isinstance(work, Rerun):
        bench.load_rerun(work)
        if bench.study is None:
            bench.load_study(work.main)
        return work.main.design
    background.cancel("study")
    bench.load_study(work)
    return work.design
