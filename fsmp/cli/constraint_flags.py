"""The flags for a real plant's constraints."""

import csv
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.model.instance import Instance
from fsmp.model.random_plant import PASSED_ON
from fsmp.model.shorthand import stage_values

_PER_STAGE = ("setup_times", "transport", "buffers", "max_wait")
_ROWS = {
    "downtime": "STAGE,MACHINE,FROM,TO",
    "machine_shifts": "STAGE,MACHINE,SHIFTS",
    "fixed": "JOB,STAGE,MACHINE,START",
    "shared_machines": "LATER,EARLIER",
    "crews": "NAME,SIZE,STAGES,TASK",
}
_HINTS = {
    "shared_machines": "stages, or STAGE/MACHINE; ",
    "crews": "stages with ; between them, or none for all; setups, work or both; ",
}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_constraints(parser: ArgumentParser) -> None:
    about = "V is one value, or one per stage, with none for no limit: none,0,2"
    add = parser.add_argument_group("constraints, in place of the file's own", about).add_argument
    add("--permutation", action=BooleanOptionalAction, help="one job order at all stages")
    add("--setup-times", metavar="V", help="before each operation")
    add(
        "--setup-ahead",
        action=BooleanOptionalAction,
        help="whether set-ups may run before the job comes",
    )
    add("--transport", metavar="V", help="the time to get to a stage")
    add("--buffers", metavar="V", help="the places in front of a stage; 0 is blocking")
    add("--max-wait", metavar="V", help="the longest wait before a stage; 0 is no-wait")
    for name, columns in _ROWS.items():
        add(
            _flag(name),
            action="append",
            metavar=columns,
            help=f"{_HINTS.get(name, '')}may be repeated",
        )
    add("--transfer-lots", type=int, metavar="N", help="each job moves on in so many lots")
    add("--now", metavar="TIME", help="only fixed operations start before it")


def _given(arguments: Namespace) -> dict[str, Any]:
    found = {
        name: getattr(arguments, name)
        for name in ("permutation", "setup_ahead", "now", "transfer_lots", *_PER_STAGE, *_ROWS)
    }
    found = {name: value for name, value in found.items() if value is not None}
    for name in found.keys() & _PER_STAGE:
        found[name] = stage_values(found[name], _flag(name))
    for name in found.keys() & _ROWS:
        found[name] = [_row(text, name) for text in found[name]]
    if "shared_machines" in found:
        found["shared_machines"] = dict(found["shared_machines"])
    for row in found.get("crews", ()):
        row[1] = int(row[1]) if row[1].isdecimal() else row[1]
    return found


def _row(text: str, name: str) -> list[str]:
    """A name with a comma goes in double quotes. Shifts may have commas of their own."""
    cells = next(csv.reader([text], skipinitialspace=True), [])
    width = _ROWS[name].count(",") + 1
    if len(cells) < width or (len(cells) > width and name != "machine_shifts"):
        raise InputError(f"{_flag(name)} {quote(text)} should read like {_ROWS[name]}.")
    return [*cells[: width - 1], ",".join(cells[width - 1 :])]


def constrained(shop: Instance, arguments: Namespace) -> Instance:
    given = _given(arguments)
    return shop.replace(**given) if given else shop


def recipe_constraints(arguments: Namespace) -> dict[str, Any]:
    given = _given(arguments)
    if others := given.keys() - set(PASSED_ON):
        raise InputError(
            f"{_flag(min(others))} is for files. Random instances take --setup-high, "
            "--changeover-high and --downtime-share."
        )
    return given
