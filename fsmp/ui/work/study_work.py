"""A study or a rerun of the paper, finished or still running, to and from bytes."""

from fsmp.paper.rerun import Rerun
from fsmp.study.design import Design
from fsmp.study.results import Study
from fsmp.ui.common import background
from fsmp.ui.common.state import workbench
from fsmp.ui.study import study_form
from fsmp.ui.work import envelope


def to_bytes(work: Study | Rerun | Design) -> bytes:
    """A design stands for a study that is running. Its checkpoints hold the runs so far."""
    return envelope.packed({"kind": type(work).__name__.lower(), "content": work.to_dict()})


def from_bytes(data: bytes | None) -> Study | Rerun | Design:
    kinds: dict[str, type[Study | Rerun | Design]] = {
        "study": Study,
        "rerun": Rerun,
        "design": Design,
    }
    with envelope.unpacked(data) as content:
        return kinds[content["kind"]].from_dict(content["content"])


def take_up(work: Study | Rerun | Design) -> Design:
    """Put it on the workbench, or let it run on. Returns its design."""
    bench = workbench()
    if isinstance(work, Design):
        study_form.launch(study_form.Inputs(work))
        return work
    if isinstance(work, Rerun):
        bench.load_rerun(work)
        if bench.study is None:
            bench.load_study(work.main)
        return work.main.design
    background.cancel("study")
    bench.load_study(work)
    return work.design
