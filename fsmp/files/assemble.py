"""One shop, from its table of times and the tables beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import numpy as np

from fsmp.common.errors import InputError, plural
from fsmp.files.cells.names import listing
from fsmp.files.choices import Choices
from fsmp.files.options import Options, Role, TableKind
from fsmp.files.other_shops import refuse_other_shops
from fsmp.files.parts import stem_of
from fsmp.files.plant.join import join
from fsmp.files.plant.machine_roles import known_from
from fsmp.files.plant.side import Side
from fsmp.files.reading import NO_MACHINE_COUNTS, Reading, TableReading
from fsmp.files.remarks import Remarks, either
from fsmp.files.tables.detect import Part
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.drafting import build, lay_out
from fsmp.files.tables.machine_stages import are_generic
from fsmp.files.tables.roles import find_roles
from fsmp.files.tables.table import SourceTable
from fsmp.model.instance import Instance


@dataclass
class _Attempt:
    """As far as it got."""

    draft: Draft
    sides: list[Side] = field(default_factory=list)
    table: SourceTable | None = None
    orientation: str | None = None
    roles: list[Role] = field(default_factory=list)
    shop: Instance | None = None


def assemble(main: Part, beside: list[Part], choices: Choices) -> Reading:
    options = choices.options_for(main, main=True)
    calendar = {"calendar": options.calendar} if options.calendar else {}
    attempt, error = _Attempt(Draft(main.arguments | calendar)), main.error
    try:
        attempt.sides = [
            Side(part, choices.options_for(part), choices.kinds.get(part.label)) for part in beside
        ]
        if not error:
            _read(main, attempt, options)
    except InputError as problem:
        is_named = str(problem).startswith((main.file, *(part.file for part in beside)))
        error = str(problem) if is_named else f"{main.file}: {problem}"
    remarks = _remarks(main, attempt.table, attempt.sides, attempt.draft, options)
    sides = (_account(s.part, s.kind or "none", s.table, s.roles) for s in attempt.sides)
    return Reading(
        instance=attempt.shop,
        error=error,
        sheet=main.label,
        orientation=attempt.orientation,
        roles=_used_roles(attempt),
        tables=(_account(main, "times", attempt.table, attempt.roles), *sides),
        _table=attempt.table,
        _marks=main.marks,
    )._remarking(*choices.remarks, *remarks)


def _read(main: Part, attempt: _Attempt, options: Options) -> None:
    if main.parse:
        attempt.draft.arguments |= main.parse(options, attempt.draft.remarks)
    if main.grid is not None:
        table, attempt.orientation = lay_out(main, options)
        attempt.table, known, given = table, known_from(attempt.sides), attempt.draft.arguments
        if main.bare and not options.roles:
            attempt.roles = ["stage"] * table.body.width
        else:
            attempt.roles = find_roles(table, known)
        attempt.draft = build(table, attempt.roles, known)
        attempt.draft.arguments = given | attempt.draft.arguments
        _complete(attempt.draft, attempt.sides, options, table)
    _settle_machines(attempt.draft, options)
    attempt.shop = _instance(attempt.draft, main, any(s.kind != "none" for s in attempt.sides))


def _used_roles(attempt: _Attempt) -> tuple[Role, ...]:
    unused = set() if "changeovers" in attempt.draft.arguments else {"product", "family"}
    if not attempt.draft.quantity_used:
        unused.add("quantity")
    return tuple("ignore" if role in unused else role for role in attempt.roles)


def _remarks(
    main: Part, table: SourceTable | None, sides: list[Side], draft: Draft, options: Options
) -> Remarks:
    """Table by table."""
    remarks = Remarks(remark for remark in main.remarks if not remark.is_answered(options))
    remarks.add(*(table.all_remarks() if table else ()))
    for side in sides:
        if side.kind not in (None, "none"):
            remarks.note(f"{side.name} was read as a table of {side.kind}.")
        remarks.add(*(remark.about(side.name) for remark in side.table.all_remarks()))
    remarks.add(*draft.remarks)
    return remarks


def _account(
    part: Part, kind: TableKind, table: SourceTable | None, roles: list[Role]
) -> TableReading:
    if table is None:
        return TableReading(part.label, kind)
    own = (
        [role or "ignore" for role in roles]
        if roles and kind != "none"
        else ["ignore"] * table.body.width
    )
    return TableReading(part.label, kind, tuple(table.headings), tuple(own), table)


def _complete(draft: Draft, sides: list[Side], options: Options, table: SourceTable) -> None:
    join(sides, draft)
    for own in (table, *(side.table for side in sides if side.kind != "none")):
        refuse_other_shops(own, draft.jobs)
    draft.apply_changeovers()
    draft.apply_quantities(options.per_piece, table.body.source)
    if draft.stages_in_doubt:
        draft.remarks.add(draft.stages_in_doubt)
    if idle := [job for job, own in zip(draft.jobs, draft.visits, strict=True) if not own.any()]:
        draft.remarks.doubt(f"No time is given for {listing(idle)}, so there is nothing to plan.")
    _settle_shared_machines(draft, options)
    if skipped := int((~draft.visits).sum()):
        draft.remarks.note(f"{plural(skipped, 'time')} blank or 0: the job skips that stage.")


def _settle_shared_machines(draft: Draft, options: Options) -> None:
    """Names such as 1 or M1, which every stage may have, are no sign of one machine."""
    first: dict[str, str] = {}
    pairs = {}
    names = draft.arguments.get("machine_names", ())
    for stage, machines in zip(draft.stages, names, strict=False):
        for name in machines:
            if first.setdefault(name, stage) != stage:
                pairs[f"{stage}/{name}"] = f"{first[name]}/{name}"
    repeated = [name for name, stage in first.items() if f"{stage}/{name}" in pairs.values()]
    if options.shared:
        draft.arguments["shared_machines"] = pairs
    elif (
        options.shared is None
        and repeated
        and not (len({own[0] for own in names}) == 1 and are_generic(repeated))
    ):
        doubt = (
            f"{listing(repeated)} stands under several stages, and was read as a different machine "
            "at each. If the stages share one machine, say so (shared)."
        )
        answers = {
            False: "A different machine at each stage",
            True: "One machine, which they share",
        }
        draft.remarks.add(
            either(doubt, f"Is {listing(repeated)} one machine?", "shared", answers, False)
        )


def _settle_machines(draft: Draft, options: Options) -> None:
    arguments, given = draft.arguments, options.machines
    if given is None:
        if "machines" not in arguments:
            draft.remarks.doubt(NO_MACHINE_COUNTS)
        return
    if isinstance(given, Mapping):
        if strangers := [stage for stage in given if stage not in draft.stages]:
            draft.remarks.doubt(
                f"There is no stage {listing(strangers)}, for which machines were given."
            )
        own = np.broadcast_to(arguments.get("machines", 1), len(draft.stages)).tolist()
        given = list(map(given.get, draft.stages, own))
    as_in_file = "machine_times" in arguments or np.array_equal(
        given, arguments.get("machines", ())
    )
    dropped = [arguments.pop(key, None) for key in ("machine_names", "speeds") if not as_in_file]
    if any(dropped):
        draft.remarks.note("The file's machine names and speeds give way to your counts.")
    arguments["machines"] = given


def _settle_zone(draft: Draft) -> None:
    """The shop would do this by itself, but its warning belongs with the reading's."""
    arguments = draft.arguments
    rows = [arguments.get("release"), arguments.get("due")]
    rows += [*(arguments.get("downtime") or ()), *(arguments.get("fixed") or ())]
    if calendar := arguments.get("calendar"):
        values = (value for row in rows if isinstance(row, list | tuple) for value in row)
        arguments["calendar"], warning = calendar.with_zone_for(values)
        if warning:
            draft.remarks.doubt(warning)


def _instance(draft: Draft, main: Part, joined: bool) -> Instance:
    arguments, name = draft.arguments, PurePosixPath(stem_of(main.file)).name
    label = "" if joined and draft.labels else main.label.removeprefix(main.file).strip()
    arguments.setdefault("name", f"{name} {label}".strip())
    _settle_zone(draft)
    shop = Instance(**arguments).in_folder(main.folder)
    given = arguments.get("times")
    if isinstance(given, np.ndarray) and not np.allclose(given, shop.times, rtol=1e-13, atol=0):
        draft.remarks.note(f"Times were rounded to {plural(len(str(shop.scale)) - 1, 'decimal')}.")
    return shop
