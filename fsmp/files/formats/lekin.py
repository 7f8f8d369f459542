"""LEKIN's pair of files: jobs in .job and work centres in .mch."""

import math
import re
from collections.abc import Iterator
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.files.tables.detect import Part
from fsmp.files.tables.routes import stage_order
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


def _work_centres(text: str, file: str) -> tuple[dict[str, list[str]], list[str]]:
    centres: dict[str, list[str]] = {}
    machines: list[str] = []
    doubts = []
    for key, value, place in _entries(text, file):
        if key == "workcenter":
            machines = centres.setdefault(value, [])
        elif key == "machine":
            machines.append(value)
        elif key == "release" and _number(value, place):
            doubts.append(
                f"{place}: machines are free from time 0; the release {value} was left out."
            )
        elif key == "setup" and re.search(r"[1-9]", value):
            doubts.append(f"{place}: set-up times are not supported, and were left out.")
    return {name: machines or [name] for name, machines in centres.items()}, doubts[:5]


def read_lekin(text: str, file: str, machine_file: tuple[str, str] | None) -> Part:
    jobs: list[dict[str, Any]] = []
    for key, value, place in _entries(text, file):
        if key == "job":
            jobs.append({"name": value, "route": []})
        elif jobs and key in ("release", "due", "weight"):
            jobs[-1][key] = _number(value, place)
        elif jobs and key == "oper":
            centre, time, *_ = [*value.split(";"), ""]
            jobs[-1]["route"].append((centre.strip(), _number(time, place)))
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
        doubt = "This LEKIN job file came without its .mch file, which lists the machines."
        return Part(file, arguments=arguments, doubts=(doubt,))
    centres, doubts = _work_centres(*machine_file)
    for stage in stages:
        if stage not in centres:
            raise InputError(f"{machine_file[1]} lacks the work centre {quote(stage)} of {file}.")
    arguments["machine_names"] = [centres[stage] for stage in stages]
    arguments["machines"] = [len(centres[stage]) for stage in stages]
    return Part(file, arguments=arguments, notes=("Read as a LEKIN pair.",), doubts=tuple(doubts))
