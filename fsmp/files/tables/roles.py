"""What each column of a table is for."""

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.vocabulary import may_be_delivery
from fsmp.files.formats.native import PER_JOB
from fsmp.files.tables.layout import Table
from fsmp.files.tables.long_roles import finish_long, looks_long
from fsmp.files.tables.proposal import FIELD_NAMES, Proposal
from fsmp.files.tables.wide_roles import finish_wide


def find_roles(table: Table) -> list[str]:
    proposal = Proposal(table)
    for key, role in table.options.roles.items():
        proposal.assign(_column_of(table, key), role)
    for column in proposal.open_columns(Kind.NUMBER, Kind.DATE):
        field = proposal.meanings[column]
        if may_be_delivery(table.headings[column]) and proposal.is_like_a_stage(column):
            proposal.meanings[column] = ""
            table.doubts.append(f"{table.title(column)} was read as a stage, not as due times.")
        elif field in PER_JOB and field not in proposal.roles:
            proposal.assign(column, field, FIELD_NAMES[field])
    if "stage" not in proposal.roles and ("time" in proposal.roles or looks_long(proposal)):
        finish_long(proposal)
    else:
        finish_wide(proposal)
    return proposal.roles


def _column_of(table: Table, key: str | int) -> int:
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
