"""A report: frozen results with all that is needed to repeat them, and its file format."""

import gzip
import json
import platform
import zlib
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from fsmp.common.errors import InputError, quote
from fsmp.common.version import __version__
from fsmp.files import limits
from fsmp.files.formats import native
from fsmp.paper.rerun import Rerun
from fsmp.ranking.ranking import Ranking
from fsmp.report import compare_view, paper_view, schedule_view, statistics_view, study_view
from fsmp.report.blocks import Section
from fsmp.report.schedule_view import ScheduleView
from fsmp.report.statistics_view import StatisticsView
from fsmp.report.stored_results import ranking_from, ranking_to_dict
from fsmp.report.study_view import StudyView
from fsmp.study.results import Study

FORMAT = "fsmp-report"
SUFFIX = ".fsmp.json.gz"
MOST_TITLE, MOST_NOTES = 200, 10_000
Kind = Literal["compare", "schedule", "study", "statistics", "paper"]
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
    kind: Kind
    content: Ranking | Study | Rerun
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

    def sections(self) -> list[Section]:
        """The first has no title, and holds the verdict."""
        if isinstance(self.content, Ranking):
            own = compare_view if self.kind == "compare" else schedule_view
            found: list[Section] = own.sections(self.content, self.views.schedule)
            return found
        if isinstance(self.content, Rerun):
            return paper_view.sections(self.content)
        view = self.views.statistics
        comparison = view.comparison(self.content)
        tests = statistics_view.sections(self.content, comparison, view)
        if self.kind == "statistics":
            return tests
        return study_view.sections(self.content, comparison, self.views.study) + tests[1:4]


class _StoredReport(BaseModel):
    kind: Kind
    content: dict[str, Any]
    title: str
    notes: str
    views: Views
    created: str
    versions: dict[str, str]


def _content_to_dict(content: Ranking | Study | Rerun) -> dict[str, Any]:
    if not isinstance(content, Ranking):
        return content.to_dict()
    return {"instance": native.to_dict(content.instance), **ranking_to_dict(content)}


def _content_from(kind: Kind, data: dict[str, Any]) -> Ranking | Study | Rerun:
    if kind == "paper":
        return Rerun.from_dict(data)
    if kind in ("study", "statistics"):
        return Study.from_dict(data)
    return ranking_from(data, native.from_dict(data["instance"], "Its instance"))


def _version(report: Report) -> int:
    """The lowest whose readers would miss nothing."""
    content = report.content
    judged = content.design if isinstance(content, Study) else content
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
    text = json.dumps(
        {"format": FORMAT, "version": _version(report), **vars(report), **parts},
        separators=(",", ":"),
    )
    limits.require(len(text), limits.MOST_UNPACKED_BYTES, "The report", "unpacked bytes")
    return gzip.compress(text.encode(), 4, mtime=0)


def _unpacked(data: bytes, name: str) -> bytes:
    if data.lstrip().startswith(b"{"):  # some browsers unpack downloads
        return data
    size, stream, waiting = 0, zlib.decompressobj(wbits=31), data
    try:
        while not stream.eof:  # measure first, so that a bomb never fills memory
            piece = stream.decompress(waiting, limits.MEGABYTE)
            size, waiting = size + len(piece), stream.unconsumed_tail
            limits.require(size, limits.MOST_UNPACKED_BYTES, name, "or more unpacked bytes")
            if not piece and not stream.eof:
                raise EOFError
        return zlib.decompress(data, wbits=31)
    except (zlib.error, EOFError):
        raise InputError(f"{name} is damaged, or is no fsmp report.") from None


def from_bytes(data: bytes, name: str = "The report", *, thorough: bool = False) -> Report:
    """Validate and load. `thorough` also builds every section, for files from outside."""
    document = native.parse_json(_unpacked(data, name), name)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is no fsmp report.")
    if document.get("version") not in native.VERSIONS:
        raise InputError(
            f"{name} has format version {quote(document.get('version'))}, and this fsmp reads "
            f"versions up to {native.VERSIONS[-1]}. Update fsmp."
        )
    try:
        stored = _StoredReport.model_validate(document)
        report = Report(**{**dict(stored), "content": _content_from(stored.kind, stored.content)})
        for section in report.sections() if thorough else ():
            section.blocks()
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise InputError(f"{name} is damaged at {quote(place)}: {problem['msg']}.") from None
    except InputError as error:
        raise InputError(f"{name} is damaged. {error}") from None
    except (
        ArithmeticError,
        AssertionError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(f"{name} is damaged: its parts do not fit together.") from error
    return report
