"""Data for a solver, as arrays with names: OPL's .dat, MiniZinc's .dzn, or a program's own JSON."""

import json
import re
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.names import listing
from fsmp.files.cells.vocabulary import hint
from fsmp.files.formats.native import PER_JOB
from fsmp.files.tables.detect import Part

_ASSIGNMENT = re.compile(r"([A-Za-z_]\w{0,60})\s*=\s*([^=;]*);")
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|%)[^\n]*", re.DOTALL)


def is_foreign(data: dict[str, Any]) -> bool:
    """Whether JSON has times under another name than ours."""
    timed = any(hint(name) == "time" and isinstance(value, list) for name, value in data.items())
    return timed and not {"format", "times", "machine_times"} & data.keys()


def holds_assignments(text: str) -> bool:
    start = _COMMENT.sub("", text[:5000]).lstrip()
    return bool(re.match(r"[A-Za-z_]\w*\s*=\s*[\[\d{]", start)) and "[" in start


def parse_assignments(text: str, file: str) -> dict[str, Any]:
    found = {}
    for name, value in _ASSIGNMENT.findall(_COMMENT.sub("", text) + ";"):
        value = re.sub(r"\[\|", "[[", re.sub(r"\|\]", "]]", value)).replace("|", "],[")
        tokens = " ".join(re.findall(r'"[^"]*"|[\[\]]|[^\s,\[\]]+', value))
        try:
            found[name] = json.loads(re.sub(r"(?<!\[) (?!\])", ",", tokens))
        except (ValueError, RecursionError):
            raise InputError(
                f"{file}: {quote(name)} is no number or array of numbers, and no other solver "
                "data is read. Save the times as a table."
            ) from None
    return found


def _array(value: Any) -> Any:
    try:
        return np.array(value, float)
    except (ValueError, TypeError, OverflowError):
        return None


def read_arrays(data: dict[str, Any], file: str) -> Part:
    """Shapes decide, and names where shapes cannot."""
    arrays = {name: _array(value) for name, value in data.items() if isinstance(value, list)}
    usable = {name: array for name, array in arrays.items() if array is not None and array.size}
    tables = [name for name, array in usable.items() if array.ndim == 2 and hint(name) != "setup"]
    if not tables:
        raise InputError(f"{file} is data for a solver, but has no table of times, jobs × stages.")
    main = max(tables, key=lambda name: hint(name) == "time")
    times, doubts = usable.pop(main), []
    sizes = {hint(name) or name: value for name, value in data.items() if isinstance(value, int)}
    sizes |= {"n": data["n"]} if "n" in data else {}
    jobs = sizes.get("job", sizes.get("n"))
    if jobs == times.shape[1] != len(times):
        times = times.T
    elif jobs != len(times) or len(tables) > 1:
        doubts.append(f"{quote(main)} was read as the times, with a row per job.")
    arguments: dict[str, Any] = {"times": times}
    unused = [name for name in arrays if name != main and name not in usable]
    for name, array in usable.items():
        found = _argument(name, array, times.shape, doubts)
        if not found or found.keys() & arguments.keys():
            unused.append(name)
        arguments = found | arguments
    if unused:
        doubts.append(f"Left out: {listing(unused)}.")
    return Part(
        file, arguments=arguments, notes=("Read as arrays with names.",), doubts=tuple(doubts)
    )


def _argument(name: str, array: Any, shape: tuple[int, ...], doubts: list[str]) -> dict[str, Any]:
    (jobs, stages), word = shape, hint(name)
    if word in PER_JOB and array.shape == (jobs,):
        return {word: array.tolist()}
    if word in ("count", "machine") and array.shape == (stages,):
        return {
            "machines": [int(count) if count.is_integer() else count for count in array.tolist()]
        }
    if word == "setup" and array.shape in (shape, shape[::-1]):
        return {"setup_times": array if array.shape == shape else array.T}
    if word == "setup" and array.shape == (stages, jobs, jobs):
        return changeover_arguments(array, doubts)
    return {}


def changeover_arguments(tables: Any, doubts: list[str]) -> dict[str, Any]:
    """From stages × job before × job after. No job follows itself, which frees the diagonal."""
    diagonals = np.diagonal(tables, axis1=1, axis2=2)
    if not diagonals.any():
        return {"changeovers": list(tables)}
    doubts.append(
        "The changeovers' diagonal was read as the set-up of a machine's first job, and set-ups "
        "as waiting for their job, as in the benchmark of Naderi, Ruiz and Zandieh."
    )
    between = tables * (1 - np.eye(tables.shape[1]))
    return {
        "changeovers": list(np.concatenate([diagonals[:, None], between], axis=1)),
        "setup_ahead": False,
    }
