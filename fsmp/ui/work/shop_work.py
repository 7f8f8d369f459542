"""A shop with its plans, results and upload, to and from bytes."""

import base64
from dataclasses import asdict, fields
from datetime import datetime
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import TypeAdapter

from fsmp.bounds.withdrawn import sound_bound
from fsmp.files.formats import native
from fsmp.files.options import Options
from fsmp.files.sources.containers import File
from fsmp.model.calendar import Calendar
from fsmp.model.instance import Instance
from fsmp.model.packing import pack_schedule, unpack_schedule
from fsmp.model.timetable import Entry, Timetable
from fsmp.planning.plan import History, Plan
from fsmp.planning.what_if import WhatIf, without_false_proofs
from fsmp.report.stored_results import (
    StoredResult,
    ranking_from,
    ranking_to_dict,
    result_from,
    stored_result,
)
from fsmp.ui.common.state import Findings, Workbench
from fsmp.ui.instances.uploaded import Upload
from fsmp.ui.work import envelope

_PAIRS = ("roles", "saved_roles")  # their keys may be numbers
_packed_plans: "WeakKeyDictionary[Plan, str]" = WeakKeyDictionary()


def _place(things: list[Any], thing: Any) -> int:
    """Its index in the list, to which it is added if need be."""
    index = next((index for index, each in enumerate(things) if each is thing), len(things))
    things[index : index + 1] = [thing]
    return index


def to_bytes(bench: Workbench, upload: Upload | None) -> bytes:
    shops, timetables, plans = [bench.shop], list[Timetable](), []
    for plan in bench.history.plans:
        if plan not in _packed_plans:
            _packed_plans[plan] = pack_schedule(plan.schedule)
        earlier = None if plan.earlier is None else _place(timetables, plan.earlier)
        plans.append(
            {
                "shop": _place(shops, plan.shop),
                "schedule": _packed_plans[plan],
                "pinned": np.argwhere(plan.pinned).tolist(),
                "step": plan.step,
                "is_own": plan.is_own,
                "earlier": earlier,
                "finished": sorted(plan.finished),
            }
        )
    findings = {
        objective: {
            "results": [
                stored_result(result).model_dump(mode="json") for result in found.others.values()
            ],
            "what_if": found.what_if and asdict(found.what_if),
            "bound": found.bound,
            "comparison": found.comparison and ranking_to_dict(found.comparison),
        }
        for objective, found in bench.findings.items()
    }
    return envelope.packed(
        {
            "shops": [native.to_dict(shop) for shop in shops if shop is not None],
            "machines_assumed": bench.machines_assumed,
            "objective": bench.planned_for if plans else None,
            "plans": plans,
            "position": bench.history.position,
            "timetables": [list(map(_entry_to_row, each.entries)) for each in timetables],
            "findings": findings,
            "upload": upload and _upload_to_dict(upload),
        }
    )


def _entry_to_row(entry: Entry) -> list[Any]:
    return [value.isoformat() if isinstance(value, datetime) else value for value in entry]


def _upload_to_dict(upload: Upload) -> dict[str, Any]:
    options = {field.name: getattr(upload.options, field.name) for field in fields(Options)}
    options |= {name: list(options[name].items()) for name in _PAIRS}
    options["calendar"] = options["calendar"] and options["calendar"].to_dict()
    return {"options": options, "machines": upload.machines, "constrained": upload.constrained}


def files_to_bytes(files: list[File]) -> bytes:
    return envelope.packed(
        {"files": [[file.name, base64.b64encode(file.data).decode()] for file in files]}
    )


def _upload_from(stored: dict[str, Any], files: bytes | None) -> Upload:
    options = stored["options"] | {name: dict(stored["options"][name]) for name in _PAIRS}
    options["calendar"] = options["calendar"] and Calendar(**options["calendar"])
    with envelope.unpacked(files) as content:
        given = [File(name, base64.b64decode(text)) for name, text in content["files"]]
    return Upload(
        given,
        [],
        Options(**options),
        machines=stored["machines"],
        constrained=stored["constrained"],
    )


def _entry_from(row: list[Any]) -> Entry:
    entry = Entry(*row)
    return entry._replace(
        starts_at=entry.starts_at and datetime.fromisoformat(str(entry.starts_at))
    )


def _plan_from(stored: dict[str, Any], shops: list[Instance], timetables: list[Timetable]) -> Plan:
    shop = shops[stored["shop"]]
    pinned = np.zeros(shop.ticks.shape, bool)
    for job, stage in stored["pinned"]:
        pinned[job, stage] = True
    earlier = None if stored["earlier"] is None else timetables[stored["earlier"]]
    schedule, finished = unpack_schedule(stored["schedule"], shop), stored.get("finished", ())
    return Plan(schedule, pinned, stored["step"], stored["is_own"], earlier, frozenset(finished))


def _findings_from(stored: dict[str, Any], shop: Instance, objective: str) -> Findings:
    results = [result_from(StoredResult(**result), shop, objective) for result in stored["results"]]
    what_if = stored["what_if"] and TypeAdapter(WhatIf).validate_python(stored["what_if"])
    comparison = stored.get("comparison")
    return Findings(
        comparison=ranking_from(comparison, shop) if comparison else None,
        others={result.method: result for result in results},
        what_if=what_if and without_false_proofs(what_if, shop, objective),
        bound=stored["bound"] and sound_bound(shop, objective, *stored["bound"]),
    )


def from_bytes(data: bytes | None, files: bytes | None) -> tuple[Workbench, Upload | None]:
    """A workbench that holds only this. Every schedule passes the checker again."""
    with envelope.unpacked(data) as content:
        shops = [native.from_dict(shop, "Its shop") for shop in content["shops"]]
        timetables = [Timetable(tuple(map(_entry_from, rows))) for rows in content["timetables"]]
        plans = [_plan_from(plan, shops, timetables) for plan in content["plans"]]
        bench = Workbench(
            shop=shops[0],
            machines_assumed=content["machines_assumed"],
            findings={
                name: _findings_from(found, shops[0], name)
                for name, found in content["findings"].items()
            },
            history=History(plans, content["position"]),
            planned_for=content["objective"],
        )
        return bench, content["upload"] and _upload_from(content["upload"], files)
