"""Which of several tables holds the times."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from fsmp.common.errors import InputError
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names
from fsmp.files.cells.vocabulary import hint, sense, series_meaning
from fsmp.files.options import Options, Role
from fsmp.files.plant.classify import from_and_to, matrix_rows
from fsmp.files.plant.side import HALF, Side
from fsmp.files.tables.detect import Part
from fsmp.files.tables.drafting import lay_out
from fsmp.files.tables.machine_stages import Known
from fsmp.files.tables.proposal import PLANNING_WORDS
from fsmp.files.tables.roles import find_roles
from fsmp.files.tables.table import SourceTable

SAMPLED_ROWS = 2_000
_NO_TIMES = ("from", "to", "buffer", "setup", "transport")
_OTHER_KINDS = {"setup", "transport", "downtime", "shifts", "holidays", "fixed"}


@dataclass
class Profile:
    """How a table reads on its own."""

    part: Part
    holds_times: bool = True
    is_long: bool = False
    jobs: list[str] = field(default_factory=list)
    stages: list[str] = field(default_factory=list)
    labels: list[list[str]] = field(default_factory=list)  # its other columns of names

    @cached_property
    def job_names(self) -> Names:
        return Names(self.jobs)

    def depends_on(self, other: "Profile") -> bool:
        """As orders do on routings: it names the other's jobs, and shares no stages with it."""
        if (
            not (other.holds_times and other.jobs)
            or Names(other.stages).share_of(self.stages) >= HALF
        ):
            return False
        jobs = other.job_names
        if any(len(own) > 1 and jobs.share_of(own) >= HALF for own in self.labels):
            return not self.is_long
        about_stages = other.is_long and Names(other.stages).share_of(self.jobs) >= HALF
        return not self.is_long and (
            about_stages or (other.is_long and len(self.stages) < 5 and self.is_named_by(other))
        )

    def is_named_by(self, other: "Profile") -> bool:
        return series_meaning(self.stages) is None and other.job_names.share_of(self.jobs) >= HALF


def _is_of_another_kind(side: Side) -> bool:
    if matrix_rows(side) is not None or from_and_to(side) or side.called & _OTHER_KINDS:
        return True
    if {side.hints[column] for column in side.open(Kind.NUMBER)} == {"from", "to"}:
        return True  # spans of time, such as stops or shifts
    senses = list(map(sense, side.headings))
    names_fields = all(senses) and len(set(senses)) == len(senses)
    return names_fields and not {"time", "rate"} & set(side.hints)


def profile(part: Part, options: Options) -> Profile:
    if part.grid is None or part.bare:
        return Profile(part)
    sample = replace(part, grid=part.grid.take(slice(SAMPLED_ROWS)))
    options = Options(decimal=options.decimal, header=options.header)
    if _is_of_another_kind(Side(sample, options)):
        return Profile(part, holds_times=False)
    try:
        table, _ = lay_out(sample, options)
        roles = find_roles(table, Known())
    except InputError:
        return Profile(part, holds_times=False)

    return _profile_of(part, table, roles)


def _names(table: SourceTable, columns: Iterable[int]) -> list[list[str]]:
    return [list(dict.fromkeys(filter(None, table.body.column_texts(c)))) for c in columns]


def _profile_of(part: Part, table: SourceTable, roles: list[Role]) -> Profile:
    def columns(*wanted: Role) -> list[int]:
        return [column for column, role in enumerate(roles) if role in wanted]

    is_long = bool(columns("time", "rate"))
    stages = [table.headings[column] for column in columns("stage")]
    holds_times = is_long or sum(hint(heading) not in _NO_TIMES for heading in stages) > 1
    stages += chain.from_iterable(_names(table, columns("stage-name", "machine-name")))
    jobs = next(iter(_names(table, columns("job")[:1])), [])
    if jobs and series_meaning(jobs) is None and all(hint(job) in PLANNING_WORDS for job in jobs):
        holds_times = False  # a table of machines, turned
    texts = [c for c in columns("ignore", "product", "job") if table.kind(c) == Kind.TEXT]
    labels = [own for own in _names(table, texts) if own != jobs]
    return Profile(part, holds_times, is_long, jobs, stages, labels)


def standalone(parts: list[Part], options: Options) -> list[Part]:
    """The parts that are an instance each, with or without the rest."""
    profiles = [profile(part, options) for part in parts]
    return [
        own.part
        for own in profiles
        if own.holds_times
        and not any(
            own.depends_on(other) and not other.depends_on(own)
            for other in profiles
            if other is not own
        )
    ]
