"""From a grid of times to a draft of an instance, or to a list of errors."""

from fsmp.common.errors import InputError
from fsmp.files.cells.vocabulary import sense
from fsmp.files.options import Options, Role
from fsmp.files.remarks import which_way_round
from fsmp.files.tables.detect import Part
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.layout import make_table
from fsmp.files.tables.long import long_draft
from fsmp.files.tables.machine_stages import Known
from fsmp.files.tables.orientation import find_orientation
from fsmp.files.tables.reshape import machines_down, unfolded, with_a_time_per_machine
from fsmp.files.tables.table import SourceTable
from fsmp.files.tables.values import Builder
from fsmp.files.tables.wide import wide_draft


def lay_out(part: Part, options: Options) -> tuple[SourceTable, str]:
    """The table with its jobs running down, and whether they were its rows or its columns."""
    assert part.grid is not None
    if not part.bare and options.header is not False:
        if options.orientation != "rows" and (table := machines_down(part.grid, options)):
            return table, "columns"
        if options.orientation != "columns" and (table := unfolded(part.grid, options)):
            return table, "rows"
    orientation, doubt = options.orientation or part.bare, ""
    if orientation is None:
        orientation, doubt = find_orientation(part.grid)
    grid = part.grid.flipped() if orientation == "columns" else part.grid
    table = (
        SourceTable(grid, [""] * grid.width, options) if part.bare else make_table(grid, options)
    )
    if not part.bare:
        table = with_a_time_per_machine(table)
    if doubt:
        table.remarks.add(which_way_round(doubt, orientation))
    elif orientation == "columns" and not part.bare:
        table.remarks.note("Columns were read as jobs, and rows as stages.")
    return table, orientation


def build(table: SourceTable, roles: list[Role], known: Known, unit: str | None = None) -> Draft:
    source = table.body.source
    if not table.body.height:
        raise InputError(f"{source} has headings but no job rows.")
    is_long = bool({"time", "rate"} & set(roles))
    if not is_long and "stage" not in roles:
        cause = ", only quantities" if "quantity" in roles else ""
        raise InputError(
            f"{source} holds no times: it has no column of times for its jobs{cause}. "
            "Add the table that has them, "
            f'or give a column the role "{"time" if "stage-name" in roles else "stage"}".'
        )
    if is_long and (
        "job" not in roles or not {"stage-name", "machine-name"} & set(roles) or "stage" in roles
    ):
        raise InputError(
            f'{source}: the role "time" is for a row per operation, '
            'with a "job" and a "stage-name" column. '
            'For a row per job, give every column of times the role "stage".'
        )
    builder = Builder(table, roles, unit)
    builder.refuse_ragged_rows()
    draft = long_draft(builder, known) if is_long else wide_draft(builder)
    builder.finish()
    draft.keyed_by_product = any(
        sense(table.headings[c]) == "product" for c in builder.columns("job")
    )
    return draft
