"""Joining the tables beside the times to them, each kind in its turn."""

from collections.abc import Callable

from fsmp.files.options import TableKind
from fsmp.files.plant.changeovers import join_changeovers
from fsmp.files.plant.classify import classify
from fsmp.files.plant.hours import join_downtime, join_fixed, join_shifts
from fsmp.files.plant.machines import join_machines
from fsmp.files.plant.orders import join_orders
from fsmp.files.plant.references import stage_names
from fsmp.files.plant.setup_tables import join_setups
from fsmp.files.plant.side import MissingColumn, Side, is_foreign
from fsmp.files.plant.transport_tables import join_transport
from fsmp.files.remarks import Answer, Remarks, doubt, question
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.job_routes import are_routes, require_one_route

# Machines and orders come first, as the others use the names that they bring.
JOINS: dict[TableKind, Callable[[Side, Draft], None]] = {
    "machines": join_machines,
    "orders": join_orders,
    "setups": join_setups,
    "changeovers": join_changeovers,
    "transport": join_transport,
    "shifts": join_shifts,
    "downtime": join_downtime,
    "fixed": join_fixed,
}


def _refuse_routes(side: Side, draft: Draft) -> None:
    """A table like the times that holds each job's own order of machines."""
    assert side.part.grid is not None
    jobs, stages = draft.visits.shape
    cells = side.part.grid.take(slice(-jobs, None), slice(-stages, None))
    if not side.chosen and cells.kinds.shape == (jobs, stages) and jobs > 2 and are_routes(cells):
        require_one_route(cells, side.name)


def join(sides: list[Side], draft: Draft) -> None:
    """Each side gets its kind. One that cannot be joined is refused only if the user chose it."""
    waiting = [side for side in sides if side.kind != "none" and side.body.height]
    for side in waiting:
        _refuse_routes(side, draft)
    waiting = [side for side in waiting if side.chosen or not is_foreign(side.part)]
    while turn := _next_to_join(waiting, draft):
        sides[sides.index(turn)] = _joined(turn, draft)
    for side in sides:
        side.kind = side.kind or "none"


def _next_to_join(waiting: list[Side], draft: Draft) -> Side | None:
    """Each join brings names, so the rest are classified anew."""
    kinds = [side.kind if side.chosen else classify(side, draft) for side in waiting]
    for kind in JOINS:
        if kind in kinds:
            side = waiting.pop(kinds.index(kind))
            side.kind = kind
            return side
    return None


def _joined(side: Side, draft: Draft) -> Side:
    assert side.kind is not None
    join_it = JOINS[side.kind]
    if side.kind == "machines" and not side.proposal.given and side.headed_by(stage_names(draft)):
        side = side.turned()
    try:
        join_it(side, draft)
    except MissingColumn as error:
        if side.chosen:
            raise
        side.kind = "none"
        side.table.remarks = Remarks([doubt(f"It was left out. {error.cause}")])
    if side.kind == "changeovers" and not side.chosen:
        _question_bare_changeovers(side, draft)
    return side


def _question_bare_changeovers(side: Side, draft: Draft) -> None:
    """A square of numbers between jobs or customers may hold anything, unlike one of families."""
    of_products = [draft.labels.get(name) for name in ("family", "product")]
    if "setup" in {*side.called, *side.hints} or any(
        c.labels in of_products for c in draft.changeovers
    ):
        return
    answers = {"changeovers": "Changeovers", "none": "Nothing that the plan needs"}
    side.table.remarks.add(
        question(
            "Only its shape says that it holds changeovers. It could also hold distances or costs.",
            "What does it hold?",
            *(Answer(text, {"kinds": {side.part.label: kind}}) for kind, text in answers.items()),
        )
    )
