"""The documents of a study and of the paper's rerun, to and from bytes."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, TypeAdapter

from fsmp.common.errors import InputError
from fsmp.files.formats import native
from fsmp.paper.experiments import USUAL_COUNTS
from fsmp.paper.rerun import Rerun
from fsmp.report.statistics_view import StatisticsView
from fsmp.report.study_view import StudyView
from fsmp.study.design import Design
from fsmp.study.results import Study
from fsmp.study.stored import StoredDesign, StoredStudy
from fsmp.work.stored_document import ENVELOPE, NAME, Part, Read, StoredWork, common_fields, packed
from fsmp.work.study import AddedResults, PaperWork, StudyRequest, StudyWork


class _Request(BaseModel):
    """A study that has no runs yet. Its checkpoints hold those so far."""

    kind: Literal["design"]
    content: StoredDesign
    best_known: dict[str, float] = {}


class _Runs(BaseModel):
    """A study with its runs."""

    kind: Literal["study"]
    content: StoredStudy


class _Rerun(BaseModel):
    """The paper's studies."""

    kind: Literal["rerun"]
    content: dict[str, StoredStudy]


class _Choices(StoredWork):
    """All else. Version 1 has only one of the above, under this part's name."""

    like: dict[str, Any] | None = None
    doubts: tuple[str, ...] = ()
    is_running: bool = False
    added: tuple[AddedResults, ...] | None = None
    view: StudyView = StudyView()
    statistics: StatisticsView = StatisticsView()
    waiting: tuple[str, ...] = ()


_RESULTS: TypeAdapter[_Request | _Runs | _Rerun] = TypeAdapter(
    Annotated[_Request | _Runs | _Rerun, Field(discriminator="kind")]
)


def parts_of(work: StudyWork | PaperWork) -> dict[str, Part]:
    results: Any
    if isinstance(work, PaperWork):
        choices = _Choices(**common_fields(work), waiting=work.waiting)
        kind, results, more = "rerun", work.rerun, {}
    else:
        request = work.request
        choices = _Choices(
            **common_fields(work),
            **{name: getattr(work, name) for name in ("is_running", "added", "view", "statistics")},
            like=native.to_dict(request.like) if request.like else None,
            doubts=request.doubts,
        )
        kind, results = ("study", work.study) if work.study else ("design", request.design)
        more = {"best_known": dict(request.best_known)}
    return {
        "runs": Part(
            results, lambda: ENVELOPE.pack({"kind": kind, "content": results.to_dict(), **more})
        ),
        "work": Part(work.revision, lambda: packed(choices)),
    }


def load(read: Read) -> StudyWork | PaperWork:
    with ENVELOPE.opened(read("work") or b"", NAME) as content:
        choices = _Choices.model_validate(content)
        if content["version"] == 1:
            return _document(_RESULTS.validate_python(content), choices)
    with ENVELOPE.opened(read("runs") or b"", NAME) as content:
        return _document(_RESULTS.validate_python(content), choices)


def _document(results: _Request | _Runs | _Rerun, choices: _Choices) -> StudyWork | PaperWork:
    fields = choices.common_fields()
    if isinstance(results, _Rerun):
        rerun = Rerun.from_stored(results.content)
        waiting = tuple(name for name in choices.waiting if name in USUAL_COUNTS)
        return PaperWork(**fields, seed=rerun.main.design.seed, rerun=rerun, waiting=waiting)
    fields |= {"view": choices.view, "statistics": choices.statistics}
    about = (
        native.from_dict(choices.like, "Its shop") if choices.like else None,
        choices.doubts,
        choices.view.winner,
    )
    if isinstance(results, _Request):
        request = StudyRequest(Design.from_stored(results.content), results.best_known, *about)
        return StudyWork(
            **fields, request=request, is_running=choices.is_running or not choices.piece
        )
    study = Study.from_stored(results.content)
    if choices.added is not None:
        fields["added"] = choices.added
        if any(note not in study.notes for each in choices.added for note in each.notes):
            raise InputError("Its added results are not those of its runs.")
    request = StudyRequest(study.design, study.best_known, *about)
    return StudyWork.of(study, **fields, request=request, is_running=choices.is_running)
