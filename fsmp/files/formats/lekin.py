"""LEKIN's pair of files: jobs in .job and work centres in .mch."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.files.remarks import Remarks, doubt, note
from fsmp.files.tables.detect import Part
from fsmp.files.tables.job_routes import stage_order
from fsmp.model.fields import check_size


def holds_jobs(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*Oper:[^;\n]+;", text[:5000]))


def holds_machines(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*Workcenter:", text[:5000]))


def _entries(text: str, file: str) -> Iterator[tuple[str, str, str]]:
    for number, line in enumerate(text.splitlines(), 1):
        key, _, value = line.partition(":")
        yield key.strip().lower(), value.strip(), f"{file}, row {number}"


def _number(text: str, place: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{place}: {quote(text)} is not a number of 0 or more.")
    return value


@dataclass
class _Centre:
    machines: list[str] = field(default_factory=list)
    releases: dict[int | None, float] = field(default_factory=dict)  # by machine, from 1
    statuses: list[str] = field(default_factory=list)  # that its machines start in
    setups: dict[tuple[str, str], float] = field(default_factory=dict)


def _work_centres(text: str, file: str) -> dict[str, _Centre]:
    centres: dict[str, _Centre] = {}
    centre = _Centre()
    for key, value, place in _entries(text, file):
        if key == "workcenter":
            centre = centres.setdefault(value, _Centre())
        elif key == "machine":
            centre.machines.append(value)
        elif key == "release" and (release := _number(value, place)):
            centre.releases[len(centre.machines) or None] = release
        elif key == "status" and value:
            centre.statuses = [*centre.statuses[: len(centre.machines) - 1], value]
        elif key == "setup":
            for entry in re.sub(r"\s*;\s*", ";", value).split():
                if entry.count(";") != 2:
                    raise InputError(f"{place}: the set-up {quote(entry)} should read like A;B;5.")
                before, after, time = entry.split(";")
                centre.setups[before, after] = _number(time, place)
    return centres


def _changeovers(
    jobs: list[dict[str, Any]], centres: dict[str, _Centre], remarks: Remarks
) -> dict[str, Any]:
    """A set-up depends on the operations' statuses. Jobs that agree in all are a family."""
    timed = [name for name, centre in centres.items() if any(centre.setups.values())]
    if not timed:
        return {}
    statuses = [tuple(job["statuses"].get(name) or "-" for name in timed) for job in jobs]
    families = list(dict.fromkeys(statuses))
    tables = {}
    for index, name in enumerate(timed):
        centre, own = centres[name], [family[index] for family in families]
        starts = centre.statuses or [""]
        if len(set(starts)) > 1:
            remarks.doubt(
                f"The machines of {quote(name)} start in different statuses; "
                "the longest first set-up was taken."
            )
        first = [max(centre.setups.get((start, after), 0) for start in starts) for after in own]
        tables[name] = [
            first,
            *([centre.setups.get((before, after), 0) for after in own] for before in own),
        ]
    uniform = all(len(set(family)) == 1 for family in families)
    labels = [family[0] if uniform else "/".join(family) for family in statuses]
    return {"family": labels, "changeovers": [tables.get(name) for name in centres]}


def _jobs(text: str, file: str) -> list[dict[str, Any]]:
    jobs: list[dict[str, Any]] = []
    for key, value, place in _entries(text, file):
        if key == "job":
            jobs.append({"name": value, "route": [], "statuses": {}})
        elif jobs and key in ("release", "due", "weight"):
            jobs[-1][key] = _number(value, place)
        elif jobs and key == "oper":
            centre, time, status, *_ = [*value.split(";"), "", ""]
            jobs[-1]["statuses"][centre.strip()] = status.strip()
            jobs[-1]["route"].append((centre.strip(), _number(time, place)))
    return jobs


def _machines(centres: dict[str, _Centre]) -> dict[str, Any]:
    names = [centre.machines or [name] for name, centre in centres.items()]
    downtime = [
        (name, machine, 0, release)
        for name, centre in centres.items()
        for machine, release in centre.releases.items()
    ]
    return {"machine_names": names, "machines": list(map(len, names)), "downtime": downtime}


def read_lekin(text: str, file: str, machine_file: tuple[str, str] | None) -> Part:
    jobs = _jobs(text, file)
    stages = stage_order(([centre for centre, _ in job["route"]] for job in jobs), file)
    check_size(len(jobs), len(stages))
    routes = [dict(job["route"]) for job in jobs]
    arguments: dict[str, Any] = {
        "jobs": [job["name"] for job in jobs],
        "stages": stages,
        "times": [[route.get(stage, 0) for stage in stages] for route in routes],
        **{key: [job.get(key) for job in jobs] for key in ("release", "due", "weight")},
    }
    if machine_file is None:
        alone = "This LEKIN job file came without its .mch file, which lists the machines."
        return Part(file, arguments=arguments, remarks=(doubt(alone),))
    centres, remarks = _work_centres(*machine_file), Remarks([note("Read as a LEKIN pair.")])
    for stage in stages:
        if stage not in centres:
            raise InputError(f"{machine_file[1]} lacks the work centre {quote(stage)} of {file}.")
    centres = {stage: centres[stage] for stage in stages}
    arguments |= _machines(centres) | _changeovers(jobs, centres, remarks)
    return Part(file, arguments=arguments, remarks=tuple(remarks))
