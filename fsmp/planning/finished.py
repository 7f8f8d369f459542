"""Finished work that today's shop no longer lists, but that still bears on what comes next.

An export drops what is done. Yet a machine must be cleaned after its last job, and a job is on its
way after its last operation.
"""

from collections import defaultdict
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.model.editing import by_name, carried_constraints, time_table
from fsmp.model.instance import Instance
from fsmp.model.timetable import Entry, Timetable, machine_in


def begun_entries(shop: Instance, earlier: Timetable) -> list[Entry]:
    """In the shop's own time, by their starts. None ends after now."""
    shift, now = earlier.shift_to(shop), shop.constraints.now / shop.scale
    found = [
        entry._replace(
            start=entry.start + shift,
            end=min(entry.end + shift, now),
            setup_start=entry.begins + shift,
        )
        for entry in earlier.entries
        if 0 <= entry.start + shift < now
    ]
    return sorted(found, key=lambda entry: entry.start)


def without_work_of_lost_machines(shop: Instance, earlier: Timetable) -> Instance:
    """What was finished on a machine that has gone is neither made again, nor can it be shown."""
    was = earlier.matched(shop)
    done = was.known & (was.machine < 0) & (was.end * shop.scale < shop.constraints.now + 0.5)
    if not done.any():
        return shop
    field, table = time_table(shop)
    table[done if field == "times" else np.repeat(done, shop.machines, axis=1)] = 0
    gone = {(shop.jobs[job], shop.stages[stage]) for job, stage in np.argwhere(done)}
    fixed = [row for row in shop.fixed or () if row[:2] not in gone]
    return shop.replace(fixed=fixed, **{field: table})


def _listed(shop: Instance) -> set[tuple[str, str]]:
    return {(shop.jobs[job], shop.stages[stage]) for job, stage in np.argwhere(shop.ticks).tolist()}


def still_needed(shop: Instance, earlier: Timetable) -> list[Entry]:
    """The unlisted operations from which a changeover or a transport is reckoned."""
    known = [each.constraints.setups for each in (shop, earlier.shop) if each]
    has_changeovers = any(setups and setups.has_changeovers for setups in known) or (
        earlier.shop is None and any(entry.begins < entry.start for entry in earlier.entries)
    )
    if not (has_changeovers or shop.constraints.transport):
        return []
    listed, jobs = _listed(shop), set(shop.jobs)
    stages = {name: stage for stage, name in enumerate(shop.stages)}
    last_of_job: dict[str, Entry] = {}
    on_machine: dict[tuple[int, int], list[Entry]] = defaultdict(list)
    for entry in begun_entries(shop, earlier):
        stage = stages.get(entry.stage)
        if stage is not None and (machine := machine_in(shop, stage, entry)) >= 0:
            on_machine[shop.constraints.listings(stage, machine)[0]].append(entry)
            last_of_job[entry.job] = entry
    found = []
    if has_changeovers:
        for entries in on_machine.values():  # the last of each run of unlisted work
            runs = groupby(entries, lambda entry: entry[:2] in listed)
            found += [list(run)[-1] for is_listed, run in runs if not is_listed]
    if shop.constraints.transport:
        found += [e for e in last_of_job.values() if e.job in jobs and e[:2] not in listed]
    return list(dict.fromkeys(found))


def with_finished_work(shop: Instance, earlier: Timetable, entries: list[Entry]) -> Instance:
    """With these operations listed again. A job that has gone needs nothing and holds up nobody."""
    if not entries:
        return shop
    listed = set(shop.jobs)
    gone = list(dict.fromkeys(entry.job for entry in entries if entry.job not in listed))
    jobs, given = [*shop.jobs, *gone], shop.arguments()
    changes = carried_constraints(shop, by_name(jobs, shop.jobs), by_name(shop.stages, shop.stages))
    for name, blank in (("release", 0), ("due", None), ("weight", 1)):
        changes[name] = [*given.get(name, [blank] * len(shop.jobs)), *[blank] * len(gone)]
    changes |= _times_with(shop, jobs, entries)
    for name, blank_time in (("transport", 0.0), ("max_wait", np.inf)):
        table = changes.get(name, np.full((len(jobs), len(shop.stages)), blank_time))
        table[len(shop.jobs) :] = blank_time
        changes[name] = table
    for column in changes.get("setup_times", {}).values():
        column[len(shop.jobs) :] = 0
    for job, name in enumerate(gone, len(shop.jobs)):  # under way between its operations
        own = sorted((entry for entry in entries if entry.job == name), key=lambda e: e.start)
        for before, after in pairwise(own):
            if _would_take_a_place(shop, earlier, before, after):
                stage = shop.stages.index(after.stage)
                changes["transport"][job, stage] = round(after.start - before.end, 9)
    return shop.replace(jobs=jobs, **changes | _changeovers_with(shop, earlier, gone, entries))


def _would_take_a_place(shop: Instance, earlier: Timetable, before: Entry, after: Entry) -> bool:
    """Whether a job would count as waiting in a limited buffer while it was somewhere else."""
    buffers = shop.constraints.buffers
    if buffers is None or buffers.given[shop.stages.index(after.stage)] is None:
        return False
    stages = [
        entry.stage
        for entry in sorted(earlier.entries, key=lambda e: e.start)
        if entry.job == after.job
    ]
    was_at_another = stages.index(after.stage) - stages.index(before.stage) > 1
    return was_at_another or shop.constraints.transport is not None


def _times_with(shop: Instance, jobs: list[str], entries: list[Entry]) -> dict[str, Floats]:
    field, table = time_table(shop)
    table = np.pad(table, ((0, len(jobs) - len(table)), (0, 0)))
    number = {name: job for job, name in enumerate(jobs)}
    for entry in entries:
        stage = shop.stages.index(entry.stage)
        machine, worked = machine_in(shop, stage, entry), entry.end - entry.start
        if stops := shop.constraints.stops.get((stage, machine)):
            ticks = np.rint(np.array([entry.start, entry.end]) * shop.scale).astype(np.int64)
            worked = np.diff(stops.uptime(ticks))[0] / shop.scale
        column = stage if field == "times" else shop.first_machines[stage] + machine
        speed = shop.speeds[stage][machine] if shop.speeds else 1
        table[number[entry.job], column] = round(worked * speed, 9)
    return {field: table}


def _changeovers_with(
    shop: Instance, earlier: Timetable, gone: list[str], entries: list[Entry]
) -> dict[str, Any]:
    """Each job that has gone is a family of its own, into which no changeover leads."""
    labels = [str(label) for label in shop.family or shop.jobs]
    families = list(dict.fromkeys(labels))
    own = [f"{name} (finished)" if name in families else name for name in gone]
    setups, tables = shop.constraints.setups, {}
    for stage, count in enumerate(shop.machines):
        for machine in range(count):
            longer = np.zeros((len(families) + len(gone) + 1, len(families) + len(gone)))
            if setups and (table := setups.table_for(stage, machine, families)) is not None:
                longer[: len(table), : len(families)] = table
            for entry in entries:
                at = shop.stages.index(entry.stage)
                listings = shop.constraints.listings(at, machine_in(shop, at, entry))
                if entry.job in gone and (stage, machine) in listings:
                    row = _changeovers_after(entry, shop, earlier, labels, longer, stage)
                    longer[1 + len(families) + gone.index(entry.job), : len(families)] = row
            tables[stage, machine] = longer
    given = _by_stage_where_alike(shop, tables, len(families))
    return {"family": [*shop.family, *own] if shop.family else None, "changeovers": given}


def _by_stage_where_alike(
    shop: Instance, tables: dict[tuple[int, int], Floats], families: int
) -> dict[str, Floats]:
    """A finished job's row only matters on the machine that did it."""
    found: dict[str, Floats] = {}
    for stage, name in enumerate(shop.stages):
        own = np.array([tables[stage, machine] for machine in range(shop.machines[stage])])
        if np.ptp(own[:, : families + 1], axis=0).any():
            found |= {f"{name}/{machine + 1}": table for machine, table in enumerate(own)}
        else:
            found[name] = own.max(axis=0)
    return found


def _changeovers_after(
    entry: Entry, shop: Instance, earlier: Timetable, labels: list[str], table: Floats, stage: int
) -> Floats:
    """Into each of today's families at this stage, from this finished operation."""
    families, before = list(dict.fromkeys(labels)), earlier.shop
    if before is None:
        return _changeovers_as_planned(entry, shop, earlier, labels, table)
    family = str((before.family or before.jobs)[before.jobs.index(entry.job)])
    if family in families and table.any():
        return table[1 + families.index(family), : len(families)]
    setups, names = before.constraints.setups, list(dict.fromkeys([*families, family]))
    known = None
    if setups and shop.stages[stage] in before.stages:
        known = setups.table_for(before.stages.index(shop.stages[stage]), entry.machine - 1, names)
    if known is None:
        return np.zeros(len(families))
    return known[1 + names.index(family), : len(families)]


def _changeovers_as_planned(
    entry: Entry, shop: Instance, earlier: Timetable, labels: list[str], table: Floats
) -> Floats:
    """A saved plan only shows the one into the next job. For others, assume the longest."""
    families = list(dict.fromkeys(labels))
    row = table[: 1 + len(families), : len(families)].max(axis=0)
    shift = earlier.shift_to(shop)
    later = [
        each
        for each in earlier.entries
        if (each.stage, each.machine) == (entry.stage, entry.machine)
        and each.start + shift > entry.start
    ]
    after = min(later, key=lambda each: each.start, default=None)
    if after and after.job in shop.jobs:
        job, setups = shop.jobs.index(after.job), shop.constraints.setups
        own = setups.durations[job, shop.stages.index(after.stage)] if setups else 0
        row[families.index(labels[job])] = max(0, after.start - after.begins - own)
    return row


def with_time_of_unlisted_work(shop: Instance, earlier: Timetable) -> Instance:
    """A job reaches its next stage no earlier for an operation that cannot be listed again."""
    if not (shop.constraints.transport or shop.constraints.buffers or shop.constraints.waiting):
        return shop  # nothing asks where a job was before now
    listed, was = _listed(shop), earlier.matched(shop)
    number = {name: job for job, name in enumerate(shop.jobs)}
    base = shop.constraints.transport.durations if shop.constraints.transport else 0 * was.start
    transport, release = base.copy(), list(shop.arguments().get("release", [0] * len(shop.jobs)))
    now, has_changed = shop.constraints.now / shop.scale, False
    for entry in begun_entries(shop, earlier):
        job = number.get(entry.job)
        if job is None or entry[:2] in listed:
            continue
        later = np.flatnonzero(was.known[job] & (was.start[job] > entry.start))
        if not later.size:
            continue
        stage = later[0]
        before, arrival = shop.previous_stage[job, stage], entry.end + base[job, stage]
        if before >= 0 and was.known[job, before]:
            transport[job, stage] = round(max(0, arrival - was.end[job, before]), 9)
            has_changed = True
        elif before < 0 and arrival > max(now, shop.release_ticks[job] / shop.scale):
            release[job], has_changed = round(arrival, 9), True
    return shop.replace(transport=transport, release=release) if has_changed else shop
