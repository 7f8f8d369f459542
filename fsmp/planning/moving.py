"""Moving an operation or a job by hand. All other work keeps its machine and its turn."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import InputError, quote
from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.model.check import violations
from fsmp.model.describe import moment
from fsmp.model.instance import Instance
from fsmp.model.operations import Operations
from fsmp.model.schedule import Schedule
from fsmp.planning.plan import Plan, is_fixed, with_fixed
from fsmp.planning.sequences import assigned_machines, segment_orders, with_job_before

NEARLY = 0.15  # of a mean time: a drop this close to the earliest start means that start


@dataclass(frozen=True)
class Move:
    """The operation is to start at the tick `start`. With `whole_job`, the others shift alike."""

    job: int
    stage: int
    machine: int
    start: int
    whole_job: bool = False


def moved(plan: Plan, move: Move) -> Plan:
    """An operation that is dropped into idle time, where it could start earlier, gets a pin.

    Raises:
        InputError: says why the move is impossible.
    """
    shop = plan.shop
    own = plan.schedule
    job, stage = move.job, move.stage
    _require_movable(plan, move)
    pins = plan.pinned.copy()
    pins[job, slice(None) if move.whole_job else stage] = False
    machine = own.machine.copy()
    machine[job, stage] = move.machine
    slack = NEARLY * shop.ticks[shop.ticks > 0].mean()
    _require_in_time(plan, move, pins, slack)
    target = _target_starts(own, move, machine)
    pinned_shop = with_fixed(shop, pins, machine, own.start_ticks)
    schedule = _retimed(pinned_shop, own, move, machine, target)
    stays = schedule.start_ticks[job, stage] < move.start - slack and _is_idle(own, move, machine)
    if stays:
        first = int((machine[job] >= 0).argmax()) if move.whole_job else stage
        held = np.zeros_like(pins)
        held[job, first] = True
        start = _when_up(shop, machine, target)
        schedule = _retimed(
            with_fixed(pinned_shop, held, machine, start), own, move, machine, target
        )
        pins |= held & ~is_fixed(shop)
    was_pinned = plan.pinned[job] & ~pins[job]
    pins[job] |= was_pinned
    schedule = Schedule.of(schedule.operations, shop)
    return replace(
        plan,
        schedule=schedule,
        pinned=pins,
        step=_in_words(own, schedule, move, stays, slack),
    )


def _require_movable(plan: Plan, move: Move) -> None:
    shop, job, stage = plan.shop, move.job, move.stage
    is_known = 0 <= job < len(shop.jobs) and 0 <= stage < len(shop.stages)
    if not (is_known and shop.ticks[job, stage] and 0 <= move.machine < shop.machines[stage]):
        raise InputError("That operation or machine is not part of this plan.")
    name, fixed = quote(shop.jobs[job]), is_fixed(shop)[job]
    if fixed[stage] or (move.whole_job and fixed.any()):
        where = quote(shop.stages[stage if fixed[stage] else int(fixed.argmax())])
        raise InputError(f"{name} has begun or is fixed at {where}, so it cannot move there.")
    machine = plan.schedule.machine.copy()
    machine[job, stage] = move.machine
    if not shop.durations_on(machine)[job, stage]:
        raise InputError(
            f"Machine {quote(shop.machine_name(stage, move.machine))} cannot do {name}."
        )


def _require_in_time(plan: Plan, move: Move, pins: Array, slack: float) -> None:
    """Even with every machine free, a job needs its time to get to the stage."""
    shop, own, job = plan.shop, plan.schedule.operations, move.job
    now = shop.constraints.now
    earliest, reason = max(
        (now, "that is now" if now else "the plan begins then"),
        (int(shop.release_ticks[job]), "it is released then"),
        key=lambda pair: pair[0],
    )
    stays = (pins | is_fixed(shop))[job]
    lots = shop.network.lots_of(job)
    passed: list[str] = []
    for stage in np.flatnonzero(own.visits[job, : move.stage]):
        earliest += own.transport[job, stage] - (-shop.ticks[job, stage] // lots)
        passed.append(quote(shop.stages[stage]))
        route = ", ".join(passed) if len(passed) < 4 else f"{len(passed)} stages"
        reason = f"it must first pass {route}"
        if stays[stage]:
            earliest, passed = max(now, own.first_lot_done[job, stage]), []
            reason = (
                f"it is {'pinned' if pins[job, stage] else 'fixed'} at "
                f"{quote(shop.stages[stage])} until then"
            )
    earliest += own.transport[job, move.stage]
    if move.start < earliest - (4 if move.whole_job else 2) * slack:
        raise InputError(
            f"{quote(shop.jobs[job])} cannot start at {quote(shop.stages[move.stage])} before "
            f"{moment(shop, earliest)}: {reason}."
        )


def _target_starts(schedule: Schedule, move: Move, machine: Ints) -> Ints:
    """The job's other operations give way as far as they must."""
    shop = schedule.instance
    job = move.job
    target = schedule.start_ticks.copy()
    shift = move.start - target[job, move.stage]
    target[job, slice(None) if move.whole_job else move.stage] += shift
    times, transport = shop.durations_on(machine)[job], schedule.operations.transport[job]
    one_lot, route = -(-times // shop.network.lots_of(job)), np.flatnonzero(machine[job] >= 0)
    gaps = {
        (a, b): transport[b] + max(one_lot[a], times[a] + one_lot[b] - times[b])
        for a, b in pairwise(route)
    }
    for (before, after), gap in gaps.items():
        if before >= move.stage:
            target[job, after] = max(target[job, after], target[job, before] + gap)
    for (before, after), gap in reversed(gaps.items()):
        if after <= move.stage:
            target[job, before] = min(target[job, before], target[job, after] - gap)
    return target.clip(min=0)


def _comes_after(schedule: Schedule, move: Move, target: Ints, stage: int) -> Array:
    """The jobs that it goes ahead of: those whose middle its leading edge has reached."""
    job = move.job
    start = schedule.start_ticks[:, stage]
    end = schedule.end_ticks[:, stage]
    edge = target[job, stage]
    if stage == move.stage or move.whole_job:
        is_later = target[job, stage] > start[job] + (end[job] - start[job]) * NEARLY
        if is_later:  # then its end leads
            edge += end[job] - start[job]
        return (2 * edge <= start + end) & (schedule.machine[:, stage] >= 0)
    return (edge < end if edge < start[job] else edge <= start) & (schedule.machine[:, stage] >= 0)


def _reordered(order: Ints, job: int, after: Array, same_machine: Array) -> Ints:
    """Among other machines' jobs it takes its turn by time, but its own machine's come first."""
    ahead = np.flatnonzero((same_machine & ~after)[order] & (order != job))
    passable = after.copy()
    passable[order[: ahead.max(initial=-1) + 1]] = False
    return with_job_before(order, job, passable)


def _retimed(
    shop: Instance, schedule: Schedule, move: Move, machine: Ints, target: Ints
) -> Schedule:
    generator = ScheduleGenerator.of(shop, "makespan")
    orders = segment_orders(generator, schedule.machine, schedule.start_ticks)
    for segment, (begin, end) in enumerate(pairwise(generator.shop.segments)):
        stages = begin + np.flatnonzero(machine[move.job, begin:end] >= 0)
        stage = move.stage if begin <= move.stage < end else next(iter(stages), -1)
        if stage >= 0 and (
            stage == move.stage or target[move.job, stage] != schedule.start_ticks[move.job, stage]
        ):
            after = _comes_after(schedule, move, target, stage)
            same_machine = machine[:, stage] == machine[move.job, stage]
            orders[segment] = _reordered(orders[segment], move.job, after, same_machine)
    problems = []
    only_own = np.where(np.arange(len(machine))[:, None] == move.job, machine, -1)
    for assigned in (machine, only_own):
        found = generator.keeping(target.T).run(orders, assigned_machines(generator, assigned))
        problems.append(violations(found.operations(shop)))
        if not problems[-1]:
            return found.schedule(shop)
    raise InputError(f"That move cannot keep the pins and constraints. {problems[0][0]}")


def _is_idle(schedule: Schedule, move: Move, machine: Ints) -> bool:
    stage = move.stage
    end = move.start + schedule.instance.durations_on(machine)[move.job, move.stage]
    in_the_way = (schedule.start_ticks[:, stage] < end) & (
        schedule.end_ticks[:, stage] > move.start
    )
    in_the_way[move.job] = False
    return not (in_the_way & (schedule.machine[:, stage] == move.machine)).any()


def _when_up(shop: Instance, machine: Ints, start: Ints) -> Ints:
    """Nothing starts during downtime, or between two steps of the shop's time."""
    start = start // shop.time_step * shop.time_step
    operations = Operations(shop, machine, start, start)
    return operations.moment(operations.uptime(start))


def _in_words(before: Schedule, after: Schedule, move: Move, stays: bool, slack: float) -> str:
    shop, start = after.instance, after.start_ticks[move.job, move.stage]
    owner = shop.constraints.listings(move.stage, move.machine)[0]
    name, machine = shop.jobs[move.job], shop.machine_name(*owner)
    if after == before:
        return f"{name} keeps its turn on {machine}, so nothing changed."
    text = f"{name} now starts on {machine} at {moment(shop, start)}"
    if stays:
        return f"{text}, pinned so that it does not slide earlier."
    return f"{text}, the earliest in that place." if start > move.start + slack else f"{text}."
