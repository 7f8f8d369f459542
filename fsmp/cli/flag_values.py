"""From the parsed flags to the options of `read`, `solve` and `generate`."""

import shlex
from argparse import Namespace
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.files.options import LAYOUT_OPTIONS, POINTED
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.model.calendar import Calendar
from fsmp.model.shorthand import items, machine_counts

_ANNEALING = ("temperature", "cooling", "moves_per_level", "levels", "move")
_TIMES = (
    "low",
    "high",
    "bottleneck",
    "correlation",
    "due_tightness",
    "setup_high",
    "families",
    "changeover_high",
    "downtime_share",
)


def _given(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def time_options(arguments: Namespace) -> dict[str, Any]:
    return _given(arguments, _TIMES)


def solving_options(arguments: Namespace) -> dict[str, Any]:
    options = _given(arguments, ("objective", "time_limit", "iterations", "seed", "evaluations"))
    return {**options, "annealing": Annealing(**_given(arguments, _ANNEALING))}


def as_flags(options: dict[str, Any]) -> str:
    """The reverse of `reading_options`, for the options that answer a question."""
    flags = []
    for name, value in options.items():
        flag = {"roles": "role", "kinds": "kind", "columns": "column"}.get(
            name, name.replace("_", "-")
        )
        if isinstance(value, bool):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, dict):
            flags += [word for key, own in value.items() for word in (f"--{flag}", f"{key}={own}")]
        elif value is not None:
            flags += [f"--{flag}", str(value)]
    return shlex.join(flags)


def _pairs(arguments: Namespace, flag: str, example: str) -> dict[str | int, str]:
    pairs: dict[str | int, str] = {}
    for pair in getattr(arguments, flag):
        name, equals, value = pair.rpartition("=")
        if not equals:
            raise InputError(f"--{flag} {quote(pair)} should read like {example}.")
        pairs[name] = value
    return pairs


def result_options(arguments: Namespace) -> dict[str, Any]:
    return {
        "objective": arguments.objective,
        "columns": _pairs(arguments, "column", "Solver=method"),
        "method": arguments.results_of,
        "deviations": arguments.deviations,
    }


def reading_options(arguments: Namespace) -> dict[str, Any]:
    options = _given(arguments, ("sheet", *LAYOUT_OPTIONS, "shared", "mapping"))
    if arguments.machines is not None:
        options["machines"] = machine_counts(arguments.machines)
    for flag, example in (("role", "Nr=ignore"), ("kind", "Sheet2=orders")):
        if pairs := _pairs(arguments, flag, example):
            options[f"{flag}s"] = pairs
    for given in arguments.cells:
        content, _, cells = given.partition("=")
        content, cells = (content, cells) if content in POINTED else ("times", given)
        options.setdefault("cells", {})[content] = cells
    calendar = _given(arguments, ("start", "unit", "shifts", "holidays", "zone"))
    if calendar and "start" not in calendar:
        raise InputError(f"--{min(calendar)} needs --start.")
    if calendar:
        calendar["holidays"] = items(calendar.get("holidays", ""))
        options["calendar"] = Calendar(**calendar)
    return options
