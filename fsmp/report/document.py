"""A report: frozen results with all that is needed to repeat them, and its file format."""

import platform
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

from pydantic import BaseModel, TypeAdapter

from fsmp.common.errors import InputError
from fsmp.common.version import __version__
from fsmp.files.envelope import Envelope
from fsmp.files.formats import native
from fsmp.methods import registry
from fsmp.paper.rerun import Rerun
from fsmp.ranking.ranking import PlanReport, Ranking, RulesCompared
from fsmp.report import compare_view, paper_view, schedule_view, statistics_view, study_view
from fsmp.report.blocks import Section
from fsmp.report.kinds import Kind
from fsmp.report.schedule_view import ScheduleView
from fsmp.report.statistics_view import StatisticsView
from fsmp.report.stored_results import (
    StoredRanking,
    comparison_from,
    plan_report_from,
    stored_ranking,
)
from fsmp.report.study_view import StudyView
from fsmp.study.results import Study
from fsmp.study.stored import StoredStudy

ENVELOPE = Envelope("fsmp-report", "report", newest=4)
WITH_OWN_METHODS = 4
_STUDIES = TypeAdapter(dict[str, StoredStudy])
SUFFIX = ".fsmp.json.gz"
MOST_TITLE, MOST_NOTES = 200, 10_000
Content = RulesCompared | PlanReport | Study | Rerun
NEWEST_FIELDS = {"shared_machines", "crews", "transfer_lots"}  # of a recipe


@cache
def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("numba", "numpy", "ortools", "scipy")}
    return {"fsmp": __version__, "python": platform.python_version(), **packages}


@dataclass(frozen=True)
class Views:
    """The choices on screen when the report was made."""

    schedule: ScheduleView = field(default_factory=ScheduleView)
    study: StudyView = field(default_factory=StudyView)
    statistics: StatisticsView = field(default_factory=StatisticsView)


@dataclass(frozen=True, eq=False)
class Report:
    """A result with its title and notes, as it is stored behind a link."""

    kind: Kind
    content: Content
    title: str
    notes: str = ""
    views: Views = field(default_factory=Views)
    created: str = field(default_factory=lambda: f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC")
    versions: dict[str, str] = field(default_factory=_versions)

    def __post_init__(self) -> None:
        for what, text, most in (
            ("title", self.title, MOST_TITLE),
            ("notes", self.notes, MOST_NOTES),
        ):
            if len(text) > most:
                raise InputError(
                    f"A report's {what} can have {most:,} characters, not {len(text):,}."
                )

    @property
    def provenance(self) -> str:
        return f"Made {self.created} with {', '.join(map(' '.join, self.versions.items()))}."

    @property
    def has_a_summary(self) -> bool:
        """Whether its first section is a page of its own, for a manager."""
        return isinstance(self.content, RulesCompared) and compare_view.has_a_summary(self.content)

    def sections(self) -> list[Section]:
        """The first has no title, and holds the verdict."""
        if isinstance(self.content, RulesCompared):
            return compare_view.sections(self.content, self.views.schedule)
        if isinstance(self.content, PlanReport):
            return schedule_view.sections(self.content, self.views.schedule)
        if isinstance(self.content, Rerun):
            return paper_view.sections(self.content)
        view = self.views.statistics
        comparison = view.comparison(self.content)
        tests = statistics_view.sections(self.content, comparison, view)
        if self.kind == "statistics":
            return tests
        return study_view.sections(self.content, comparison, self.views.study) + tests[1:]


class _StoredReport(BaseModel):
    kind: Kind
    content: dict[str, Any]
    title: str
    notes: str
    views: Views
    created: str
    versions: dict[str, str]


def _content_to_dict(content: Content) -> dict[str, Any]:
    if not isinstance(content, Ranking):
        return content.to_dict()
    return {
        "instance": native.to_dict(content.instance),
        **stored_ranking(content).model_dump(mode="json", exclude_defaults=True),
    }


def _content_from(kind: Kind, data: dict[str, Any]) -> Content:
    if kind == "paper":
        return Rerun.from_stored(_STUDIES.validate_python(data))
    if kind in ("study", "statistics"):
        return Study.from_stored(StoredStudy.model_validate(data))
    shop, stored = native.from_dict(data.get("instance"), "Its instance"), StoredRanking(**data)
    return comparison_from(stored, shop) if kind == "compare" else plan_report_from(stored, shop)


def _has_new_methods(content: Content) -> bool:
    """Whether readers of version 3 would not know a method, or how it ran."""
    if isinstance(content, Rerun):
        return False
    if isinstance(content, Study) and (
        content.design.needs_version_4 or content.simulation or content.holds_deviations
    ):
        return True
    methods = content.design.methods if isinstance(content, Study) else content.catalogue.values()
    return any(
        method.kind not in (registry.Kind.RULE, registry.Kind.SEARCH, registry.Kind.OUTSIDE)
        or method.start.gives_way
        or method.label
        or len(method.steps) > len(method.variants[:1])
        for method in methods
    )


def _version(report: Report) -> int:
    """The lowest whose readers would miss nothing."""
    content = report.content
    judged = content.design if isinstance(content, Study) else content
    views = report.views
    has_new_views = views.statistics.control or views.study.pair or views.study.winner
    has_advice = isinstance(content, Ranking) and (content.varying or report.has_a_summary)
    if _has_new_methods(content) or has_new_views or has_advice:
        return WITH_OWN_METHODS
    if report.kind == "compare" or getattr(judged, "objective", None) == "max-tardiness":
        return native.LATEST
    if isinstance(content, Ranking):
        return native.version_of(content.instance)
    if isinstance(content, Study):
        own = native.WITH_CONSTRAINTS if content.design.needs_version_2 else native.PLAIN
        if any(recipe.constraints.keys() & NEWEST_FIELDS for recipe in content.design.recipes):
            own = native.LATEST
        return max([own, *map(native.version_of, content.design.instances)])
    return (
        native.WITH_CONSTRAINTS if content.further.keys() - {"beyond", "optima"} else native.PLAIN
    )


def to_bytes(report: Report) -> bytes:
    parts = {"content": _content_to_dict(report.content), "views": asdict(report.views)}
    return ENVELOPE.pack({**vars(report), **parts}, _version(report), effort=4)


def from_bytes(data: bytes, name: str = "The report", *, thorough: bool = False) -> Report:
    """Validate and load. `thorough` also builds every section, for files from outside."""
    with ENVELOPE.opened(data, name) as content:
        stored = _StoredReport.model_validate(content)
        report = Report(**{**dict(stored), "content": _content_from(stored.kind, stored.content)})
        for section in report.sections() if thorough else ():
            list(section.all_blocks())
    return report
