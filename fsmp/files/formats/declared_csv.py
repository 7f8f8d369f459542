"""Reading our own CSV, whose first row declares what the table below cannot say.

People edit such a file in a spreadsheet, so the constraints follow its jobs and stages by name.
"""

import csv
import io
from contextlib import suppress
from itertools import accumulate
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import unprotect
from fsmp.files.cells.names import listing
from fsmp.files.formats.native import CSV_MARK, PER_JOB, arguments_from_dict, parse_json
from fsmp.files.remarks import Remarks
from fsmp.model.constraints import DEFAULTS
from fsmp.model.constraints.inputs import plain
from fsmp.model.editing import Lineage, by_name, carried_constraints
from fsmp.model.instance import Instance


def _number_or_text(cell: str | None) -> Any:
    with suppress(TypeError, ValueError):
        return plain(float(cell or ""))
    return cell


def arguments_from_declared_csv(text: str, source: str, remarks: Remarks) -> dict[str, Any]:
    separator = text.lstrip('"')[len(CSV_MARK) :].lstrip('"')[:1]
    declared: Any = {}
    try:
        rows = list(filter(any, csv.reader(io.StringIO(text, newline=""), delimiter=separator)))
        declared = parse_json("".join(map(unprotect, rows[0][1:])), source)
        table = _table(rows[1:], declared)
        declared = {key: value for key, value in declared.items() if key != "columns"}
    except InputError:
        raise
    except (csv.Error, LookupError, TypeError, ValueError, AttributeError):
        raise _mismatch(source, declared) from None
    old = {
        "jobs": declared.get("jobs", table["jobs"]),
        "stages": declared.get("stages", table["stages"]),
    }
    arguments = arguments_from_dict(declared | table, source)
    if old == {"jobs": table["jobs"], "stages": table["stages"]}:
        return arguments
    try:
        return _with_edits(arguments, declared, old, remarks)
    except (InputError, LookupError, TypeError, ValueError) as error:
        raise _mismatch(source, declared, error if isinstance(error, InputError) else "") from None


def _mismatch(source: str, declared: Any, cause: object = "") -> InputError:
    has_constraints = isinstance(declared, dict) and declared.keys() & DEFAULTS.keys()
    advice = (
        "That row holds the shop's constraints, so keep it. Open the file as it was downloaded, "
        "and make the change on the Instances page."
        if has_constraints
        else "Delete that row to read it as a plain table."
    )
    return InputError(
        " ".join(filter(None, [f"{source} no longer matches its first row.", str(cause), advice]))
    )


def _table(rows: list[list[str]], declared: dict[str, Any]) -> dict[str, Any]:
    """The jobs, the stages and all that has a column."""
    durations, headings = declared["columns"][0], list(map(unprotect, rows[0]))
    while not headings[-1]:
        headings.pop()
    extras = headings[len(headings) - len(declared["columns"]) + 1 :]
    if sorted(extras) != sorted(declared["columns"][1:]) or not set(extras) <= set(PER_JOB):
        raise ValueError
    end, table = len(headings) - len(extras), dict[str, Any]()
    if durations == "times":
        table |= {"stages": headings[1:end], "machines": list(map(int, rows[1][1:end]))}
    else:
        table |= _machines(headings[1:end], declared)
    body = rows[2 if durations == "times" else 1 :]
    table["jobs"] = [unprotect(row[0]) for row in body]
    table[durations] = [[cell or 0 for cell in row[1:end]] for row in body]
    for index, key in enumerate(extras):
        table[key] = [_number_or_text(row[end + index] or None) for row in body]
    return table


def _machines(headings: list[str], declared: dict[str, Any]) -> dict[str, Any]:
    """Of headings such as "Cut/Saw 1". Only a stage's name may have changed."""
    counts, stages = declared["machines"], []
    names = declared.get("machine_names")
    if len(headings) != sum(counts):
        raise ValueError
    for number, (stage, end) in enumerate(zip(declared["stages"], accumulate(counts), strict=True)):
        own = headings[end - counts[number] : end]
        if not all(heading.startswith(f"{stage}/") for heading in own):
            (stage,) = {heading.partition("/")[0] for heading in own}
        if names and own != [f"{stage}/{name}" for name in names[number]]:
            raise ValueError
        stages.append(stage)
    return {"stages": stages}


def _lineage(new: list[str], old: list[str]) -> Lineage:
    """A new name in the place of one that is gone is taken for the same thing."""
    lineage = by_name(new, old)
    if len(new) != len(old):
        return lineage
    return [
        (name, place if was is None and old[place] not in new else was)
        for place, (name, was) in enumerate(lineage)
    ]


def _with_edits(
    arguments: dict[str, Any], declared: dict[str, Any], old: dict[str, list[str]], remarks: Remarks
) -> dict[str, Any]:
    jobs, stages = (_lineage(arguments[key], old[key]) for key in ("jobs", "stages"))
    edited = dict(arguments)
    for key in arguments.keys() & {"machine_names", "speeds"}:
        edited[key] = [arguments[key][was] for _, was in stages]
    constraints = {key: arguments[key] for key in arguments.keys() & DEFAULTS.keys()}
    if not constraints:
        return edited
    for noun, lineage, before in (("job", jobs, old["jobs"]), ("stage", stages, old["stages"])):
        if added := [name for name, was in lineage if was is None]:
            remarks.doubt(
                f"The {noun} {listing(added)} is new, so the first row has no constraints of its "
                "own for it, such as set-up times. Check them on the Instances page."
            )
        for name, was in lineage:
            if was is not None and name != before[was]:
                remarks.note(f"{quote(name)} keeps the constraints of {quote(before[was])}.")
    earlier = _as_downloaded(arguments, declared, old, jobs, stages)
    return edited | DEFAULTS | carried_constraints(earlier, jobs, stages)


def _as_downloaded(
    arguments: dict[str, Any],
    declared: dict[str, Any],
    old: dict[str, list[str]],
    jobs: Lineage,
    stages: Lineage,
) -> Instance:
    """The shop that the constraints were written for. What has been deleted gets a time of 1."""
    rows = {was: row for row, (_, was) in enumerate(jobs)}
    columns = {was: column for column, (_, was) in enumerate(stages)}
    key = "times" if "times" in arguments else "machine_times"
    width = len(old["stages"]) if key == "times" else len(arguments[key][0])
    columns = columns if key == "times" else {column: column for column in range(width)}
    times = [
        [
            arguments[key][rows[job]][columns[at]] if job in rows and at in columns else 1
            for at in range(width)
        ]
        for job in range(len(old["jobs"]))
    ]
    rest = {name: value for name, value in arguments.items() if name not in PER_JOB}
    rest |= old | {key: times, "machines": declared["machines"]}
    return Instance(**rest)
