"""What a planner is told of one plan."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from fsmp.bounds.best import lower_bound
from fsmp.bounds.lagrangian.scarcity import Scarcity, scarcity
from fsmp.common.errors import quote
from fsmp.methods.result import Result
from fsmp.model import objectives
from fsmp.model.analysis import crew_shares, time_shares
from fsmp.model.describe import distance, is_weak, moment, moments, some_names
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import Number, show, to_units
from fsmp.planning.changes import Changes
from fsmp.report.blocks import Block, Table, Text, note

_scarcities: "WeakKeyDictionary[Instance, dict[str, Scarcity | None]]" = WeakKeyDictionary()


def sentence(result: Result) -> str:
    schedule, shop = result.schedule, result.schedule.instance
    count = len(shop.jobs)
    end = moment(shop, int(schedule.completion_ticks.max()), ending=True)
    text = f"All {count:,} jobs are done" if count > 1 else "The job is done"
    text += f" by {end}" if shop.calendar else f" at time {end}"
    if shop.due_ticks is not None:
        most_late_first = np.argsort(shop.due_ticks - schedule.completion_ticks, kind="stable")
        late = [shop.jobs[job] for job in most_late_first[: schedule.late.sum()]]
        verb = "is" if len(late) == 1 else "are"
        text += (
            f", and {len(late):,} {verb} late ({some_names(late, 4)})"
            if late
            else ", and none is late"
        )
    quality = distance(result.value, result.lower_bound, result.optimal)
    if result.objective == "makespan":
        return f"{text}; that finish is {quality}."
    if result.value == 0:
        return f"{text}."
    return (
        f"{text}; the {objectives.label(result.objective, shop)} of {show(result.value, 2)} is "
        f"{quality}."
    )


def remarks(result: Result) -> Iterator[Block]:
    shop, text = result.schedule.instance, _bottleneck(result.schedule)
    if result.lower_bound > 0:
        goal = objectives.label(result.objective, shop)
        text += f" No plan can have a {goal} below {show(result.lower_bound, 3)}"
        text += f", a bound that comes from {result.bound_from}." if result.bound_from else "."
    if not result.optimal and is_weak(result.value, result.lower_bound):
        text += " The distance to the bound may well be the bound's own weakness."
    yield note(text)
    if _overtakes_on_a_line(result.schedule):
        yield note(
            "In this schedule jobs overtake each other between stages, so it can beat a textbook's "
            "optimum, which keeps one order. For that problem, or for a conveyor, choose “One "
            "order at all stages” under Settings."
        )


def scarcity_of(result: Result, bound: Number) -> Scarcity | None:
    """Prices belong to the shop, so the first plan's serve for all that follow."""
    shop = result.schedule.instance
    known = _scarcities.setdefault(shop, {})
    if result.objective not in known:
        # With no job late, what is scarce is what would let the plan end sooner.
        objective = result.objective if result.value else "makespan"
        whole = (
            int(bound * shop.scale)
            if result.objective == "makespan"
            else lower_bound(shop, objective)
        )
        known[result.objective] = scarcity(result.schedule, objective, whole)
    return known[result.objective]


def _bottleneck(schedule: Schedule) -> str:
    shares = time_shares(schedule)
    taken = shares["work"] + shares["set-up"] + shares["down"]
    stage, crews = int(taken.argmax()), crew_shares(schedule)
    if crews and max(crews.values()) > taken[stage]:
        name = max(crews, key=crews.__getitem__)
        return f"The bottleneck is the crew {quote(name)}: at work {crews[name]:.0f}% of the time."
    others = {"set-up": "being set up", "blocked": "blocked", "down": "down"}
    more = [
        f", {text} {shares[name][stage]:.0f}%"
        for name, text in others.items()
        if shares[name][stage] >= 0.5
    ]
    return (
        f"The bottleneck is {quote(schedule.instance.stages[stage])}: at work "
        f"{shares['work'][stage]:.0f}% of the time{''.join(more)}."
    )


def _overtakes_on_a_line(schedule: Schedule) -> bool:
    """With one machine per stage, a textbook's optimum is for one order, and can be longer."""
    if schedule.instance.features & {Feature.PARALLEL_MACHINES, Feature.SKIPS}:
        return False
    return bool((np.diff(schedule.start_ticks[list(schedule.order)], axis=0) < 0).any())


def job_blocks(result: Result) -> Iterator[Block]:
    shop = result.schedule.instance
    schedule, order = result.schedule, np.array(result.order)

    def times(ticks: np.ndarray, ending: bool = True) -> list[str]:
        values = to_units(ticks[order], shop.scale)
        if shop.calendar is None:
            return [show(value) for value in values]
        return [
            f"{t:%a %d %b %Y %H:%M}" for t in shop.calendar.to_clock(values, ending=ending).tolist()
        ]

    done = schedule.completion_ticks
    begun = np.where(schedule.machine >= 0, schedule.start_ticks, done[:, None]).min(axis=1)
    columns = {
        "Job": [shop.jobs[job] for job in order],
        "Starts": times(begun, False),
        "Ends": times(done),
    }
    if shop.due_ticks is not None and shop.due is not None:
        has_due = np.array([due is not None for due in shop.due])
        dues = times(np.where(has_due, shop.due_ticks, 0))
        columns["Due"] = [
            text if has_due[job] else "–" for job, text in zip(order, dues, strict=True)
        ]
        lateness = to_units((done - shop.due_ticks).clip(min=0)[order], shop.scale)
        columns["Late by"] = [show(amount) if amount else "–" for amount in lateness]
    yield Table("jobs", columns)


def change_blocks(changes: Changes) -> Iterator[Block]:
    shop, moved = changes.schedule.instance, changes.columns()
    yield Text(str(changes))
    if not moved["job"]:
        return
    stages = list(map(shop.stages.index, moved["stage"]))

    def machines(numbers: list[int]) -> list[str]:
        return [
            shop.machine_name(stage, number - 1) if number else "one that has gone"
            for stage, number in zip(stages, numbers, strict=True)
        ]

    before, after = (np.array(moved[name]) for name in ("earlier_start", "start"))
    became_late = set(changes.became_late)
    columns = {
        "Job": moved["job"],
        "Was on": machines(moved["earlier_machine"]),
        "Is on": machines(moved["machine"]),
        "Was to start": moments(shop, before),
        "Starts": moments(shop, after),
        "Later by": [show(shift, 3) for shift in after - before],
    }
    if became_late:
        columns["Became late"] = ["yes" if job in became_late else "–" for job in moved["job"]]
    yield Table("moved", columns)
