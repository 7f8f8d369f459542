"""A shop's document, to and from bytes. Every schedule passes the checker again."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Base64Bytes, BaseModel, Field

from fsmp.bounds.withdrawn import sound_bound
from fsmp.common.errors import InputError
from fsmp.files.envelope import Finite, Whole
from fsmp.files.formats import native
from fsmp.files.options import Options, Role, TableKind
from fsmp.files.sources.containers import File
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.packing import unpack_schedule
from fsmp.model.timetable import Entry, Timetable
from fsmp.planning.plan import Plan
from fsmp.planning.what_if import WhatIf, checked_what_if
from fsmp.ranking.ranking import RankingSettings
from fsmp.ranking.varying_times import USUAL_VARIATION, VaryingTimes
from fsmp.report import stored_results
from fsmp.report.schedule_view import ScheduleView
from fsmp.report.stored_results import StoredRanking, StoredResult
from fsmp.work.findings import Findings
from fsmp.work.searching import SearchSettings
from fsmp.work.shop import ShopWork, Step
from fsmp.work.source import Source
from fsmp.work.stored_document import ENVELOPE, NAME, Part, Read, StoredWork, common_fields, packed

T = TypeVar("T")


class _Options(BaseModel):
    """The fields of `Options`. Roles are pairs, as their keys may be numbers."""

    machines: Any = None
    sheet: int | str | None = None
    orientation: str | None = None
    header: bool | None = None
    roles: list[tuple[int | str, Role]]
    by_machine: bool | None = None
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    calendar: dict[str, Any] | None = None
    per_piece: bool | None = None
    kinds: dict[str, TableKind] = {}
    cells: str | dict[str, str] | None = None
    shared: bool | None = None
    mapping: dict[str, Any] | None = None
    saved_roles: list[tuple[int | str, Role]]


class _Source(BaseModel):
    """`files` names the part that holds them."""

    files: Annotated[str, Field(pattern="^files[-0-9a-f]*$")] = "files"
    options: _Options
    machines: dict[str, Whole]
    constrained: bool
    answered: list[str] = []


class _Files(BaseModel):
    """Each file's name and content."""

    files: list[tuple[str, Base64Bytes]] = Field(min_length=1)


class _Plan(BaseModel):
    """`earlier` is a position among the timetables."""

    schedule: str
    pinned: list[tuple[Whole, Whole]]
    step: str
    earlier: Whole | None
    finished: list[str] = []


class _Findings(BaseModel):
    """The fields of `Findings`."""

    results: list[StoredResult]
    what_if: WhatIf | None
    bound: tuple[Finite, str] | None
    comparison: StoredRanking | None = None
    varying: VaryingTimes | None = None


class _Shop(BaseModel):
    """One version of the shop, which several steps share."""

    instance: dict[str, Any]
    revision: Whole
    findings: dict[str, _Findings]


class _Step(BaseModel):
    """`shop` and `source` are positions in the document's lists."""

    label: str
    shop: Whole
    source: Whole | None
    is_as_read: bool
    machines_assumed: bool
    objective: str
    plan: _Plan | None
    planned_for: str | None
    starts_late: bool = False


class _ShopWork(StoredWork):
    """Version 2."""

    shops: list[_Shop]
    sources: list[_Source]
    timetables: list[list[Entry]]
    steps: list[_Step]
    position: Whole
    comparing: RankingSettings | None = None
    view: ScheduleView = ScheduleView()
    search_settings: SearchSettings = SearchSettings()
    variation: Annotated[float, Field(ge=0, le=1)] = USUAL_VARIATION


class _PlanOfVersion1(_Plan):
    """With its shop's position."""

    shop: Whole


class _Version1(BaseModel):
    """It kept a step for each plan, and findings for the current shop alone, which comes first."""

    shops: list[dict[str, Any]]
    machines_assumed: bool
    objective: str | None
    plans: list[_PlanOfVersion1]
    position: int
    timetables: list[list[Entry]]
    findings: dict[str, _Findings]
    upload: _Source | None

    def migrated(self) -> _ShopWork:
        shops = [
            _Shop(instance=shop, revision=number, findings={} if number else self.findings)
            for number, shop in enumerate(self.shops)
        ]
        compared = [name for name, found in self.findings.items() if found.comparison]
        replanned = {plan.shop for plan in self.plans if plan.earlier is not None}

        def step(plan: _PlanOfVersion1 | None) -> _Step:
            shop = plan.shop if plan else 0
            has_due_times = "due" in _at(self.shops, shop)
            wanted = objectives.OBJECTIVES.get(
                objective := self.objective or (compared or [""])[-1]
            )
            if wanted is None or (wanted.needs_due_times and not has_due_times):
                objective = "tardiness" if has_due_times else "makespan"
            return _Step(
                label=plan.step if plan else "",
                shop=shop,
                source=0 if self.upload else None,
                is_as_read=shop not in replanned,
                machines_assumed=self.machines_assumed,
                objective=objective,
                plan=plan,
                planned_for=objective if plan else None,
            )

        return _ShopWork(
            revision=len(shops),
            shops=shops,
            sources=[self.upload] if self.upload else [],
            timetables=self.timetables,
            steps=list(map(step, self.plans)) or [step(None)],
            position=max(self.position, 0),
        )


def _at(things: Sequence[T], position: int) -> T:
    if position >= len(things):
        raise InputError("It refers to a part that it lacks.")
    return things[position]


def _place(things: list[T], thing: T) -> int:
    """Its position in the list, to which it is added if need be."""
    if not any(each is thing for each in things):
        things.append(thing)
    return next(position for position, each in enumerate(things) if each is thing)


def _files_name(files: tuple[File, ...]) -> str:
    digest = hashlib.sha256()
    for file in files:
        digest.update(f"{len(file.data)} {file.name}\n".encode(errors="replace") + file.data)
    return f"files-{digest.hexdigest()[:16]}"


def _files_part(files: tuple[File, ...]) -> Part:
    def to_bytes() -> bytes:
        return ENVELOPE.pack(
            {"files": [[f.name, base64.b64encode(f.data).decode()] for f in files]}
        )

    return Part(None, to_bytes)  # its name changes with its content


def _stored_source(source: Source, files: str) -> _Source:
    options = {field.name: getattr(source.options, field.name) for field in fields(Options)}
    options |= {name: list(options[name].items()) for name in ("roles", "saved_roles")}
    options["calendar"] = options["calendar"] and options["calendar"].to_dict()
    return _Source(
        files=files,
        options=_Options(**options),
        machines=dict(source.machines),
        constrained=source.constrained,
        answered=sorted(source.answered),
    )


def _stored_findings(found: Findings) -> _Findings:
    return _Findings(
        results=list(map(stored_results.stored_result, found.searches.values())),
        what_if=found.what_if,
        bound=found.bound,
        varying=found.varying,
        comparison=stored_results.stored_ranking(found.compared) if found.compared else None,
    )


def parts_of(work: ShopWork) -> dict[str, Part]:
    versions = {step.shop_revision: step for step in work.steps}
    sources, timetables = list[Source](), list[Timetable]()

    def stored_plan(plan: Plan) -> _Plan:
        return _Plan(
            schedule=stored_results.packed(plan.schedule),
            pinned=[(job, stage) for job, stage in np.argwhere(plan.pinned).tolist()],
            step=plan.step,
            earlier=None if plan.earlier is None else _place(timetables, plan.earlier),
            finished=sorted(plan.finished),
        )

    steps = [
        _Step.model_validate(
            {name: getattr(step, name) for name in _Step.model_fields}
            | {
                "shop": list(versions).index(step.shop_revision),
                "source": step.source and _place(sources, step.source),
                "plan": step.plan and stored_plan(step.plan),
            }
        )
        for step in work.steps
    ]
    names = {files: _files_name(files) for files in {source.files for source in sources}}
    stored = _ShopWork(
        **common_fields(work),
        shops=[
            _Shop(
                instance=native.to_dict(step.shop),
                revision=revision,
                findings={name: _stored_findings(found) for name, found in step.findings.items()},
            )
            for revision, step in versions.items()
        ],
        sources=[_stored_source(source, names[source.files]) for source in sources],
        timetables=[list(each.entries) for each in timetables],
        steps=steps,
        position=work.position,
        comparing=work.comparing,
        view=work.view,
        search_settings=work.search_settings,
        variation=work.variation,
    )
    parts = {name: _files_part(files) for files, name in names.items()}
    return parts | {"work": Part(work.revision, lambda: packed(stored))}


def _files_from(read: Read, name: str) -> tuple[File, ...]:
    with ENVELOPE.opened(read(name) or b"", "Its upload") as content:
        return tuple(File(*file) for file in _Files.model_validate(content).files)


def _source_from(stored: _Source, files: tuple[File, ...]) -> Source:
    own = stored.options
    changes: dict[str, Any] = {
        "roles": dict(own.roles),
        "saved_roles": dict(own.saved_roles),
        "calendar": own.calendar and native.calendar_from(own.calendar, "Its upload"),
    }
    options = Options(**dict(own) | changes)
    return Source(files, options, stored.machines, stored.constrained, frozenset(stored.answered))


def _findings_from(stored: _Findings, shop: Instance, objective: str) -> Findings:
    objectives.require_objective(shop, objective)
    results = [stored_results.result_from(result, shop, objective) for result in stored.results]
    comparison = stored.comparison
    return Findings(
        compared=stored_results.comparison_from(comparison, shop) if comparison else None,
        searches={result.method: result for result in results},
        what_if=stored.what_if and checked_what_if(stored.what_if, shop, objective),
        bound=stored.bound and sound_bound(shop, objective, *stored.bound),
        varying=stored_results.checked_varying(stored.varying, shop),
    )


def _plan_from(stored: _Plan, shop: Instance, timetables: list[Timetable]) -> Plan:
    pinned = np.zeros(shop.ticks.shape, bool)
    for job, stage in stored.pinned:
        _at(shop.jobs, job), _at(shop.stages, stage)
        pinned[job, stage] = True
    earlier = None if stored.earlier is None else _at(timetables, stored.earlier)
    schedule = unpack_schedule(stored.schedule, shop)
    return Plan(schedule, pinned, stored.step, earlier, frozenset(stored.finished))


def _first_step_on(stored: _Shop) -> Step:
    shop = native.from_dict(stored.instance, "Its shop")
    findings = {name: _findings_from(found, shop, name) for name, found in stored.findings.items()}
    return Step(label="", shop=shop, shop_revision=stored.revision, objective="", findings=findings)


def load(read: Read) -> ShopWork:
    with ENVELOPE.opened(read("work") or b"", NAME) as content:
        is_old = content["version"] == 1
        stored = _Version1(**content).migrated() if is_old else _ShopWork(**content)
        files = {name: _files_from(read, name) for name in {each.files for each in stored.sources}}
        sources = [_source_from(each, files[each.files]) for each in stored.sources]
        timetables = [Timetable(tuple(entries)) for entries in stored.timetables]
        versions, steps = list(map(_first_step_on, stored.shops)), []
        for each in stored.steps:
            version = _at(versions, each.shop)
            objectives.require_objective(version.shop, each.objective)
            parts: dict[str, Any] = {
                "shop": version.shop,
                "source": None if each.source is None else _at(sources, each.source),
                "plan": each.plan and _plan_from(each.plan, version.shop, timetables),
            }
            steps.append(replace(version, **dict(each) | parts))
        current = _at(steps, stored.position)
    compared = current.findings.get(current.objective, Findings()).compared
    return ShopWork(
        **stored.common_fields(),
        steps=tuple(steps),
        position=stored.position,
        comparing=stored.comparing or (compared.request if compared else RankingSettings()),
        view=stored.view,
        search_settings=stored.search_settings,
        variation=stored.variation,
    )
