"""Propose, score, choose: from the parts of some files to one reading, and its alternatives."""

from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.errors import InputError, quote
from fsmp.files import evidence, stated_sizes
from fsmp.files.assemble import assemble
from fsmp.files.cell_roles import times_of
from fsmp.files.cells.names import listing
from fsmp.files.cells.ranges import cells_at, range_of
from fsmp.files.choices import Choices, choices_for
from fsmp.files.interpret import likeliest, read_as_times, standing_alone
from fsmp.files.mapping import with_kept_options
from fsmp.files.options import Options
from fsmp.files.parts import substantial
from fsmp.files.pointing import pointed_part, sheet_of, sheets_of, values_of
from fsmp.files.reading import Reading
from fsmp.files.remarks import OTHER_WAYS, Answer, Remark, Remarks, changes_for, question
from fsmp.files.repointing import as_roles, with_cells
from fsmp.files.tables.detect import Part
from fsmp.files.tables.orientation import says_which_way

MOST_PROPOSALS, MOST_ALTERNATIVES = 10, 12


class Candidate(NamedTuple):
    main: Part
    reading: Reading
    evidence: list[evidence.Evidence]

    @property
    def score(self) -> float:
        return evidence.score(self.evidence)

    @property
    def answer(self) -> Answer:
        return Answer(quote(self.main.label), {"sheet": self.main.label})


def interpret(parts: list[Part], options: Options) -> Reading:
    given = _given(options)
    choices = choices_for(parts, with_kept_options(options))
    ranges = choices.options.ranges
    try:
        if "times" in ranges:
            reading = _with_what_headings_say(_pointed(parts, choices), parts, choices.options)
        elif ranges:
            reading = _repointed(parts, choices.options, ranges)
        else:
            reading = _chosen(parts, choices)
    except InputError as error:
        if not ranges:
            raise
        reading = Reading(error=str(error))
    return replace(reading, options=given, _reread=partial(_reread, parts))


def _given(options: Options) -> dict[str, Any]:
    values = {field.name: getattr(options, field.name) for field in fields(Options)}
    return {
        name: v for name, v in values.items() if v is not None and (not isinstance(v, dict) or v)
    }


def _reread(parts: list[Part], reading: Reading, answer: Answer) -> Reading:
    options = reading.options | changes_for(answer, reading.options)
    try:
        return replace(interpret(parts, Options(**options)), description=answer.text)
    except InputError as error:
        return Reading(error=str(error), options=options, description=answer.text)


def _pointed(parts: list[Part], choices: Choices) -> Reading:
    """Only the tables that were given a kind join the cells."""
    main, landmarks = pointed_part(parts, choices.options)
    sides = [
        p for p in parts if p.grid and choices.kinds.get(p.label, "none") not in ("none", "times")
    ]
    of_sides = replace(
        choices,
        unplaced={},
        roles={k: v for k, v in choices.roles.items() if k},
        saved_roles={k: v for k, v in choices.saved_roles.items() if k},
    )
    blocks = {"times": main.grid, **main.marks}
    cells = {
        name: range_of(block)
        for name, block in blocks.items()
        if block is not None and name in choices.options.ranges
    }
    return replace(assemble(main, sides, of_sides), _cells=cells, _landmarks=landmarks)


def _with_what_headings_say(reading: Reading, parts: list[Part], options: Options) -> Reading:
    """Times that the reader finds itself keep their units, quantities and machines."""
    others = {name: text for name, text in reading._cells.items() if name != "times"}
    if reading.instance is None or not others or reading.questions:
        return reading
    with suppress(InputError):
        own = _repointed(parts, replace(options, mapping=None), others)
        times = times_of(own)
        is_the_same = times is not None and range_of(times) == reading._cells["times"]
        if (
            is_the_same
            and own.instance
            and not np.array_equal(own.instance.times, reading.instance.times)
        ):
            return own
    return reading


def _repointed(parts: list[Part], options: Options, ranges: dict[str, str]) -> Reading:
    """The reader's own reading, but for the cells that were pointed at."""

    def guessed(**changes: Any) -> Reading:
        choices = choices_for(parts, replace(options, cells=None, **changes))
        return _chosen(parts, choices)

    reading, sheets = guessed(), sheets_of(parts)
    times = times_of(reading)
    if times is None:
        raise InputError(reading.error or 'The cells must include those of the "times".')
    blocks = {
        name: cells_at(sheets, text, sheet_of(times, sheets)) for name, text in ranges.items()
    }
    changes: dict[str, Any] = {}
    for name, block in list(blocks.items()):
        if roles := as_roles(reading, name, block):
            changes["roles"] = {**changes.get("roles", options.roles), **roles}
            reading = guessed(**changes)
            del blocks[name]
    if "machines" in blocks and reading.instance and options.machines is None:
        shape = reading.instance.ticks.shape
        counts = values_of("machines", blocks["machines"], shape, options, Remarks())
        reading = guessed(**changes, machines=counts)
    if reading.error:
        return reading
    cells = {name: range_of(block) for name, block in blocks.items()}
    return replace(with_cells(reading, blocks, options), _cells=cells)


def _candidates(parts: list[Part], choices: Choices) -> list[Candidate]:
    """The best first. Each table that stands alone is tried; if none is likely, all others too."""
    mains = standing_alone(parts, choices)
    first = likeliest(parts, mains, choices)

    def tried(main: Part) -> Candidate:
        reading = read_as_times(main, parts, mains, choices)
        return Candidate(main, reading, evidence.weigh(reading, main, parts))

    found = [tried(first)]
    if choices.options.sheet is not None or "times" in choices.kinds.values():
        return found
    found += map(tried, [part for part in mains if part is not first][:MOST_PROPOSALS])
    if not any(each.score >= evidence.LIKELY and not each.reading.error for each in found):
        settled = {each.main.label for each in found} | set(choices.kinds)
        others = [part for part in substantial(parts) if part.label not in settled]
        found += map(tried, sorted(others, key=lambda part: -part.size)[:MOST_PROPOSALS])
    usual, *ranked = found[0], *sorted(found, key=lambda each: -each.score)
    if usual.reading.error or ranked[0].score >= usual.score + evidence.HEAD_START:
        return ranked
    return [usual, *(each for each in ranked if each is not usual)]


def _chosen(parts: list[Part], choices: Choices) -> Reading:
    candidates = _candidates(parts, choices)
    best, options = candidates[0], choices.options
    others = [c for c in candidates[1:] if not c.reading.error and c.score >= evidence.NO_TIMES]
    is_told = options.sheet is not None or options.roles or "times" in choices.kinds.values()
    reading = best.reading if is_told else _weighed(best)
    if reading.error:
        answers = (each.answer for each in (best, *others))
        refusal = reading._refusal or question(reading.error, OTHER_WAYS, *answers)
        return replace(reading, _refusal=refusal)
    rivals = [each for each in others if each.score > best.score - evidence.CLEAR_LEAD]
    reading = reading._remarking(*[_which_table(best, rivals)] if rivals else ())
    reading = reading._remarking(*stated_sizes.questions(reading, best.main, parts))
    grid = best.main.grid
    may_turn = options.orientation is None and "stage" in reading.roles and not best.main.bare
    if may_turn and grid and reading.questions and not says_which_way(grid):
        return reading._offering_to_turn()
    return reading


def _weighed(best: Candidate) -> Reading:
    """Refused or in question, if something speaks against its numbers being times."""
    reason = min(best.evidence, key=lambda each: (not each.reason, each.points)).reason
    if not reason:
        return best.reading
    source = best.main.grid.source if best.main.grid else best.main.file
    doubt = f"{source} may hold no times, as {reason}."
    anyway = Answer("These are the times", {"sheet": best.main.label or 1})
    if best.score >= evidence.LIKELY:
        return best.reading._remarking(question(doubt, "Are these the times?", anyway))
    return replace(
        best.reading,
        instance=None,
        error=f"{source} holds no times, as {reason}. If it does, point at them.",
        _refusal=question(doubt, OTHER_WAYS, Answer("None", {}), anyway),
    )


def _which_table(best: Candidate, rivals: list[Candidate]) -> Remark:
    labels = listing(each.main.label for each in rivals)
    doubt = f"Read {quote(best.main.label)}, but the times could also be those of {labels}."
    answers = (each.answer for each in (best, *rivals[:MOST_ALTERNATIVES]))
    return question(doubt, "Which table holds the times?", *answers)
