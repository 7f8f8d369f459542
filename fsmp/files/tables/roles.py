"""What each column of a table is for."""

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import listing
from fsmp.files.cells.vocabulary import may_be_delivery
from fsmp.files.options import FIELD_NAMES, Role, role_named
from fsmp.files.remarks import question
from fsmp.files.tables.long_keys import best_keys, counts_steps, looks_long
from fsmp.files.tables.long_roles import finish_long
from fsmp.files.tables.machine_stages import Known
from fsmp.files.tables.proposal import Proposal
from fsmp.files.tables.table import SourceTable
from fsmp.files.tables.wide_roles import finish_wide


def proposal_for(table: SourceTable) -> Proposal:
    """With the roles that the user gave."""
    proposal = Proposal(table)
    saved_roles, roles = (
        {key: role for key, role in own.items() if key not in table.given_rows}
        for own in (table.options.saved_roles, table.options.roles)
    )
    for key, role in saved_roles.items():
        try:
            column = column_of(table, key)
        except InputError:
            if role != "ignore":
                table.remarks.doubt(f"The mapping's column {quote(key)} ({role}) is missing.")
        else:
            proposal.assign(column, role)
            proposal.given.add(column)
    saved = bool(proposal.given) and "from" not in proposal.roles
    if saved and (
        new := [table.headings[c] for c in proposal.open_columns(Kind.NUMBER, Kind.DATE)]
    ):
        table.remarks.add(question(f"The mapping does not know {listing(new)}."))
    for key, role in roles.items():
        column = column_of(table, key)
        proposal.assign(column, role)
        proposal.given.add(column)
    return proposal


def _find_task_numbers(proposal: Proposal) -> None:
    """Beside a column of jobs, "task" numbers each one's operations."""
    named = [column for column, word in enumerate(proposal.hints) if word == "job"]
    for column in named[1:]:
        if proposal.kinds[column] == Kind.NUMBER and counts_steps(proposal, column, named[:1]):
            proposal.hints[column] = proposal.meanings[column] = "step"


def find_roles(table: SourceTable, known: Known) -> list[Role]:
    proposal = proposal_for(table)
    roles = proposal.roles
    for column in proposal.open_columns(Kind.NUMBER, Kind.DATE):
        field = role_named(proposal.meanings[column])
        if may_be_delivery(table.headings[column]) and proposal.is_like_a_stage(column):
            proposal.meanings[column] = proposal.hints[column] = ""
            proposal.doubt(
                column, f"{table.title(column)} was read as a stage, not as due times.", "stage"
            )
        elif field in FIELD_NAMES and field not in roles:
            proposal.assign(column, field, FIELD_NAMES[field])
    _find_task_numbers(proposal)
    keys = (
        best_keys(proposal)
        if "stage" not in roles and table.body.height and table.body.width > 2
        else None
    )
    asked = bool({"time", "rate", "stage-name", "machine-name", "step"} & set(roles))
    if "stage" in roles and {"time", "rate"} & set(roles):
        raise InputError(
            f'{table.body.source}: the role "time" is for a row per operation, '
            'and "stage" for a row '
            'per job. Give the columns of times one of the two, or "ignore".'
        )
    if all(roles) and table.body.height:
        return roles
    if "stage" not in roles and (asked or (keys and looks_long(proposal, keys))):
        finish_long(proposal, keys, known)
        return roles
    finish_wide(proposal)
    return roles


def column_of(table: SourceTable, key: str | int) -> int:
    headings = [heading.casefold() for heading in table.headings]
    if isinstance(key, str) and key.casefold() in headings:
        return headings.index(key.casefold())
    if str(key).isdecimal() and 1 <= int(key) <= len(headings):
        return int(key) - 1
    known = ", ".join(map(quote, filter(None, table.headings[:12])))
    raise InputError(
        f"{table.body.source} has no column {quote(key)}. "
        f"Use a number from 1 to {len(headings)}{', or one of ' + known if known else ''}."
    )
