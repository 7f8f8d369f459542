"""What is shown of methods on one instance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fsmp.charts import schedule as charts
from fsmp.charts.gantt import MOST_LABELLED, GanttView, gantt, visible_span
from fsmp.common.errors import plural, quote
from fsmp.methods.ranking import Ranking
from fsmp.methods.result import Result
from fsmp.model import objectives
from fsmp.model.analysis import time_shares, utilisation
from fsmp.model.describe import describe, distance
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.schedule import Schedule
from fsmp.model.shd import count_schedules, log10_schedules, relative_error, shd_bound
from fsmp.model.ticks import show, to_units
from fsmp.report.blocks import (
    Beside,
    Block,
    Chart,
    Figures,
    Section,
    Table,
    Text,
    duration,
    fixed,
    heading,
    note,
)

_ORDINALS = ("second", "third", "fourth", "fifth", "sixth")


@dataclass(frozen=True)
class ScheduleView:
    method: str | None = None  # by default the best
    beside: str | None = None
    gantt: GanttView = GanttView()  # noqa: RUF009  (it is immutable)


def shown(ranking: Ranking, view: ScheduleView) -> Result:
    return ranking.named(view.method) or ranking.best


def _busiest_stage(schedule: Schedule) -> str:
    shares = time_shares(schedule)
    stage = int((shares["work"] + shares["set-up"] + shares["down"]).argmax())
    others = {"set-up": "being set up", "blocked": "blocked", "down": "down"}
    more = [
        f", {text} {shares[name][stage]:.0f}%"
        for name, text in others.items()
        if shares[name][stage] >= 0.5
    ]
    return (
        f" The bottleneck is {quote(schedule.instance.stages[stage])}: at work "
        f"{shares['work'][stage]:.0f}% of the time{''.join(more)}."
    )


def _overtakes_on_a_line(schedule: Schedule) -> bool:
    """With one machine per stage, a textbook's optimum is for one order, and can be longer."""
    if schedule.instance.features & {Feature.PARALLEL_MACHINES, Feature.SKIPS}:
        return False
    return bool((np.diff(schedule.start_ticks[list(schedule.order)], axis=0) < 0).any())


def overview(ranking: Ranking) -> Iterator[Block]:
    shop, best = ranking.instance, ranking.best
    goal, bound = objectives.label(ranking.objective, shop), shd_bound(shop)
    ties = sum(result.value == best.value for result in ranking.results) - 1
    who = (
        f"{best.method} gives"
        if not ties
        else f"{best.method} and {plural(ties, 'other method')} give"
    )
    sentence = f"{who} the best {goal}, {show(best.value)}: "
    sentence += distance(best.value, ranking.lower_bound, ranking.optimal)
    sentence += (
        "." if ranking.optimal else f", as no schedule can beat {show(ranking.lower_bound)}."
    )
    constrained = bool(shop.features - TEXTBOOK - {Feature.PERMUTATION})
    if constrained:
        sentence += _busiest_stage(best.schedule)
    elif bound.stage:
        busy = utilisation(best.schedule)[bound.stage - 1]
        sentence += (
            f" The bottleneck is {quote(shop.stages[bound.stage - 1])}, at work {busy:.0f}% "
            "of the time."
        )
    elif bound.value:
        longest = shop.jobs[int((shop.ticks.sum(axis=1) + shop.release_ticks).argmax())]
        sentence += (
            f" No stage is the bottleneck: the longest job, {quote(longest)}, sets the bound."
        )
    yield Text(sentence, "lead")
    items = [(f"Best {goal}", show(best.value)), ("Lower bound", show(ranking.lower_bound))]
    if ranking.objective == "makespan" and not constrained:  # the SHD bound knows no constraints
        items += [
            ("SHD bound", show(bound.value, 2)),
            ("Relative error", f"{best.relative_error:.2f}%"),
        ]
    elif ranking.objective != "makespan":
        items.append(("Makespan", show(best.makespan)))
    if shop.due_ticks is not None:
        items.append(("Late jobs", f"{int(best.schedule.late.sum()):,} of {len(shop.jobs):,}"))
    if shop.calendar is not None:
        end = shop.calendar.to_clock(np.array([best.makespan]), ending=True).item()
        items.append(("All done", f"{end:%d %b %H:%M}"))
    yield Figures(items)
    if _overtakes_on_a_line(best.schedule):
        yield note(
            "In this schedule jobs overtake each other between stages, so it can beat a textbook's "
            "optimum, which keeps one order. For that problem, or for a conveyor, choose “One "
            "order at all stages” under Settings."
        )


def gantt_blocks(ranking: Ranking, view: ScheduleView) -> Iterator[Block]:
    first = shown(ranking, view)
    results = [first, *(r for r in [ranking.named(view.beside)] if r and r is not first)]
    bound = ranking.lower_bound if ranking.objective == "makespan" else None
    panels = [(result.method, result.schedule) for result in results]
    title = " and ".join(
        f"{r.method} ({objectives.label(r.objective)} {show(r.value)})" for r in results
    )
    yield Chart(f"Schedule of {title}", gantt(panels, bound, view.gantt))
    _, end, cut = visible_span([result.schedule for result in results], view.gantt)
    shop = ranking.instance
    remarks = {
        f"This schedule is too large to draw at once, so the chart ends at time {show(end)}.": cut,
        "Narrow the time span to see more labels.": shop.ticks.size * len(results) > MOST_LABELLED,
        "Late jobs are hatched in red.": any(result.schedule.late.any() for result in results),
        "The axis leaves out nights and breaks: work pauses at the dotted lines.": bool(
            shop.calendar and shop.calendar.shifts
        ),
        "The critical path is a chain of operations without a pause from which the makespan "
        "follows: delay one and the end moves.": view.gantt.critical_path,
    }
    if text := " ".join(remark for remark, applies in remarks.items() if applies):
        yield note(text)


def ranking_blocks(ranking: Ranking) -> Iterator[Block]:
    shop, results = ranking.instance, ranking.ranked
    values = [result.value for result in results]
    columns = {
        "Method": [r.method for r in results],
        "Rank": [str(values.index(v) + 1) for v in values],
    }
    marked = set()
    plain = ranking.objective == "makespan" and not (shop.due or shop.weight or shop.release)
    shown_objectives = ["makespan"] if plain else objectives.applicable(shop)
    for objective in sorted(shown_objectives, key=lambda name: name != ranking.objective):
        title = objectives.label(objective, shop).capitalize()
        numbers = [result.schedule.value(objective) for result in results]
        columns[title] = [show(number, 3) for number in numbers]
        marked |= {(row, title) for row, number in enumerate(numbers) if number == min(numbers)}
        if objective == "makespan" and shop.features <= TEXTBOOK | {Feature.PERMUTATION}:
            errors = relative_error(np.array(numbers), shd_bound(shop).value)
            columns["Relative error"] = fixed(errors, 2, "%")
    columns["Run time"] = [duration(result.seconds) for result in results]
    yield Table("ranking", columns, marked)
    if "Relative error" in columns:
        yield note(
            "Relative error is the makespan's distance from the paper's SHD bound. The lower bound "
            "can be higher, and so closer to the optimum."
        )
    yield note("+sa marks a rule followed by the paper's annealing.")
    remarks = dict.fromkeys(remark for result in results for remark in result.notes)
    yield from map(note, [*remarks, *ranking.not_applicable])


def stage_blocks(ranking: Ranking, view: ScheduleView) -> Iterator[Block]:
    shop, result = ranking.instance, shown(ranking, view)
    yield Beside(
        [
            Chart("No schedule can end before the highest of these", charts.stage_bounds(shop)),
            Chart(f"Utilisation under {result.method}", charts.stage_utilisation(result.schedule)),
        ]
    )
    digits = log10_schedules(shop)
    count = f"{count_schedules(shop):,}" if digits < 15 else f"about 10^{digits:,.0f}"
    yield note(
        "A stage's bound is its work, plus the least time before its machines can start and after "
        f"they end, shared among them. By the paper's Equation 1 this shop has {count} schedules."
    )


def convergence_blocks(ranking: Ranking, view: ScheduleView) -> Iterator[Block]:
    goal = objectives.label(ranking.objective, ranking.instance)
    results = [shown(ranking, view), *ranking.ranked]
    searched = next((result for result in results if result.history), None)
    annealed = next((result for result in results if len(result.trace) > 1), None)
    if searched:
        yield Chart(
            f"The search of {searched.method}", charts.search_progress(searched.history, goal)
        )
    if annealed:
        yield Chart(f"The annealing of {annealed.method}", charts.annealing_trace(annealed, goal))
    if not (searched or annealed):
        yield note(
            "Rules build their order in one go. A search or a +sa method shows its course here."
        )


def explanation_blocks(ranking: Ranking, view: ScheduleView) -> Iterator[Block]:
    result = shown(ranking, view)
    yield heading(f"Why {result.method} chose its order")
    if result.explanation is None:
        yield Text(
            "This order does not come from a rule with sort keys. Pick a rule, such as lbh, as "
            "the schedule to show."
        )
        jobs = [ranking.instance.jobs[job] for job in result.order]
        yield Table("order", {"Job": jobs, "Position": [str(i + 1) for i in range(len(jobs))]})
        return
    yield Text(result.explanation.text)
    if result.trace:
        yield note("The table shows the rule's order, from which the annealing started.")
    yield Table(
        "order",
        {
            title: [
                cell if isinstance(cell, str) else "–" if cell is None else show(cell)
                for cell in cells
            ]
            for title, cells in result.explanation.columns.items()
        },
    )


def job_blocks(ranking: Ranking, view: ScheduleView) -> Iterator[Block]:
    shop, result = ranking.instance, shown(ranking, view)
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
    yield heading(f"Jobs under {result.method}")
    yield Table("jobs", columns)


def what_if_blocks(ranking: Ranking) -> Iterator[Block]:
    found, shop = ranking.what_if, ranking.instance
    if found is None:
        return
    goal = objectives.label(ranking.objective, shop)
    gains = [change for change in found.changes if change.machines >= 0]
    if not gains:
        yield Text("No variant of this shop has a schedule that keeps its constraints.", "lead")
        return
    best = min(gains, key=lambda change: change.value)
    saving, count = found.value - best.value, shop.machines[best.stage]
    another = {
        "machines": f"A {_ORDINALS[count - 1]} machine"
        if count <= len(_ORDINALS)
        else "One more machine",
        "buffer": "One more buffer place",
        "changeovers": "Halving the changeovers",
    }[best.kind]
    sentence = f"No single change lowers the {goal} by more than the search's own noise."
    if saving > found.noise:
        sentence = (
            f"{another} at {quote(shop.stages[best.stage])} saves "
            f"{100 * saving / found.value:.1f}%: "
            f"the best {goal} found falls from {show(found.value)} to {show(best.value)}."
        )
    yield Text(sentence, "lead")
    yield Chart("One change at a time", charts.what_if(shop, found, goal))
    certainty = (
        f"Each variant got a {duration(found.seconds_each)} search, so the values are "
        "estimates. Three "
        f"such searches of today's shop ended {show(found.noise)} apart (the grey band). "
        "Treat changes "
        "of about that size, or of under 1%, as noise."
    )
    if found.optimal and all(change.optimal for change in found.changes):
        certainty = "Every value here is proved optimal."
    unequal = " The extra machine is like the stage's fastest, and the slowest is the one to go."
    yield note(certainty if shop.machine_ticks is None else certainty + unequal)


def details(ranking: Ranking, view: ScheduleView) -> list[Section]:
    return [
        Section("Ranking", partial(ranking_blocks, ranking)),
        Section("Stages", partial(stage_blocks, ranking, view)),
        Section("Convergence", partial(convergence_blocks, ranking, view)),
        Section("Why this order", partial(explanation_blocks, ranking, view)),
        Section("Jobs", partial(job_blocks, ranking, view)),
    ]


def sections(ranking: Ranking, view: ScheduleView) -> list[Section]:
    def top() -> Iterator[Block]:
        yield note(f"{ranking.instance.name}: {describe(ranking.instance)}".removeprefix(": "))
        yield from overview(ranking)
        yield from gantt_blocks(ranking, view)

    what_if = [Section("What-if", partial(what_if_blocks, ranking))] if ranking.what_if else []
    return [Section("", top), *details(ranking, view), *what_if]
