"""From a table and its columns' roles to the arguments of an instance, or to a list of errors."""

from typing import Any

from fsmp.common.errors import InputError, plural
from fsmp.files.tables.layout import Table
from fsmp.files.tables.long import long_arguments
from fsmp.files.tables.values import Builder
from fsmp.files.tables.wide import wide_arguments


def build(table: Table, roles: list[str]) -> dict[str, Any]:
    source = table.body.source
    if not table.body.height:
        raise InputError(f"{source} has headings but no job rows.")
    if not {"stage", "time"} & set(roles):
        raise InputError(f"{source} has no column of times for its jobs.")
    builder = Builder(table, roles)
    builder.refuse_ragged_rows()
    arguments = long_arguments(builder) if "time" in roles else wide_arguments(builder)
    builder.finish()
    if "times" in arguments and (skips := int((arguments["times"] == 0).sum())):
        table.notes.append(f"{plural(skips, 'time')} blank or 0: the job skips that stage.")
    return arguments
