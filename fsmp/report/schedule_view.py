"""What is shown of methods on one instance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

from fsmp.charts import improvements
from fsmp.charts import plan_figures as charts
from fsmp.charts.gantt.data import GanttView, gantt_data
from fsmp.charts.method_looks import Looks
from fsmp.methods.result import Result
from fsmp.model import objectives
from fsmp.model.describe import describe
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.shd import count_schedules, log10_schedules, relative_error, shd_bound
from fsmp.model.ticks import show
from fsmp.ranking.ranking import PlanReport, Ranking
from fsmp.report import plan_view
from fsmp.report.blocks import (
    Beside,
    Block,
    Chart,
    Figures,
    Gantt,
    Section,
    Table,
    Text,
    duration,
    fixed,
    heading,
    note,
    question,
)
from fsmp.report.glossary import BY_HAND_MARK, SHD, method_glossary, shd_note
from fsmp.report.varying_view import varying_blocks
from fsmp.report.what_if_view import what_if_blocks


@dataclass(frozen=True)
class ScheduleView:
    method: str | None = None  # by default the best
    beside: str | None = None
    gantt: GanttView = GanttView()  # noqa: RUF009  (it is immutable)


def shown(ranking: Ranking, view: ScheduleView) -> Result:
    return ranking.named(view.method) or ranking.best


def has_relative_error(ranking: Ranking) -> bool:
    """Whether the paper's measure suits it."""
    is_plain = ranking.instance.features <= TEXTBOOK | {Feature.PERMUTATION}
    return is_plain and ranking.objective == "makespan"


def paper_measures(ranking: Ranking) -> Iterator[Block]:
    """The best of the rules, as the paper would judge it."""
    shop, rules = ranking.instance, [result for result in ranking.ranked if result.explanation]
    if not rules:
        return
    best, goal = rules[0], objectives.label(ranking.objective, shop)
    items = [
        ("Best rule", best.method),
        (f"Its {goal}", show(best.value, 3)),
        ("Lower bound", show(ranking.lower_bound, 3)),
    ]
    if has_relative_error(ranking):
        items += [
            ("SHD bound", show(shd_bound(shop).value, 2)),
            ("Its relative error", f"{best.relative_error:.2f}%"),
        ]
    yield Figures(items)
    values = {result.method: float(result.value) for result in rules}
    looks = Looks(ranking.catalogue.values())
    if improvements.has_pairs(values, looks):
        yield Chart(
            "Each rule before and after it is improved",
            improvements.before_and_after(values, looks, goal.capitalize(), ranking.lower_bound),
        )


def gantt_blocks(
    ranking: Ranking, view: ScheduleView, with_prices: bool = False
) -> Iterator[Gantt]:
    first = shown(ranking, view)
    results = [first, *(r for r in [ranking.named(view.beside)] if r and r is not first)]
    for result in results:
        data = gantt_data(
            result.schedule,
            bound=ranking.lower_bound if ranking.objective == "makespan" else None,
            horizon=max(each.makespan for each in results),
            view=view.gantt,
            scarcity=plan_view.scarcity_of(result, ranking.lower_bound)
            if with_prices and result is first
            else None,
        )
        goal = objectives.label(result.objective, ranking.instance)
        seeds = len(ranking.values_of(result))
        best_of = f", with seed {result.seed}, the best of {seeds}" if seeds > 1 else ""
        title = f"{result.made_by.full_name}: {goal} {show(result.value, 3)}{best_of}"
        yield Gantt(title, data | {"isLinked": len(results) > 1})


def ranking_blocks(ranking: Ranking) -> Iterator[Block]:
    shop, results = ranking.instance, ranking.ranked
    values = [result.value for result in results]
    columns = {
        "Method": [r.made_by.full_name + BY_HAND_MARK * r.made_by.is_by_hand for r in results],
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
    runs = list(map(ranking.values_of, results))
    if has_seeds := max(map(len, runs)) > 1:
        best = [str(r.seed) if len(own) > 1 else "–" for r, own in zip(results, runs, strict=True)]
        columns["Best seed"] = best
        columns["Mean of the seeds"] = [show(ranking.mean_value(r), 1) for r in results]
        columns["Worst seed"] = [show(max(own), 3) for own in runs]
    columns["Run time"] = [duration(result.seconds) for result in results]
    yield Table("ranking", columns, marked)
    if "Relative error" in columns:
        yield note(
            f"Relative error is the makespan's distance from the SHD bound. {SHD} The lower bound "
            "can be higher, and so closer to the optimum."
        )
    if any(result.made_by.is_by_hand for result in results):
        yield note(
            f"{BY_HAND_MARK.strip()} marks a rule that a foreman can follow without a computer."
        )
    if has_seeds:
        yield note(
            "A method that uses chance ran once for each seed, and is ranked by its best run."
        )
    yield method_glossary(result.made_by for result in results)
    remarks = dict.fromkeys(remark for result in results for remark in result.notes)
    yield from map(note, [*remarks, *ranking.remarks])


def stage_blocks(result: Result) -> Iterator[Block]:
    shop = result.schedule.instance
    yield Beside(
        [
            Chart("No schedule can end before the highest of these", charts.stage_bounds(shop)),
            Chart("How each stage spends its time", charts.stage_utilisation(result.schedule)),
        ]
    )
    digits = log10_schedules(shop)
    count = f"{count_schedules(shop):,}" if digits < 15 else f"about 10^{digits:,.0f}"
    about_shd = shd_note(shop.transfer_lots is not None)
    yield note(f"{about_shd} By the paper's Equation 1 this shop has {count} schedules.")


def convergence_blocks(ranking: Ranking, view: ScheduleView) -> Iterator[Block]:
    goal = objectives.label(ranking.objective, ranking.instance)
    results = [shown(ranking, view), *ranking.ranked]
    searched = next((result for result in results if result.history), None)
    annealed = next((result for result in results if len(result.trace) > 1), None)
    if searched:
        yield Chart(
            "The schedule comes down, and the bound rises to meet it",
            charts.search_progress(searched.history, goal),
        )
    if searched and searched.phase_runs:
        yield heading("Where the time went")
        yield _phase_table(searched, goal)
    if annealed:
        yield Chart(
            f"The course of {annealed.made_by.full_name}", charts.annealing_trace(annealed, goal)
        )
    if not (searched or annealed):
        yield note(
            "Rules build their order in one go. A search or an improver shows its course here."
        )


def _phase_table(result: Result, goal: str) -> Table:
    """A phase that ran several times in a row has one line."""
    runs = [list(own) for _, own in groupby(result.phase_runs, lambda run: run.phase)]
    columns = {
        "Phase": [own[0].phase[0].upper() + own[0].phase[1:] for own in runs],
        "Time": [duration(sum(run.seconds for run in own)) for own in runs],
        f"{goal.capitalize()} after it": [show(own[-1].value) for own in runs],
        "Lower bound after it": [show(own[-1].lower_bound) for own in runs],
    }
    return Table("phases", columns)


def explanation_blocks(result: Result) -> Iterator[Block]:
    yield heading(f"Why {result.made_by.full_name} chose its order")
    assert result.explanation is not None
    yield Text(result.explanation.text)
    if result.trace:
        yield note("The table shows the rule's order, before it was improved.")
    yield explanation_table(result)


def explanation_table(result: Result) -> Table:
    columns = result.explanation.columns.items() if result.explanation else ()
    return Table("order", {title: list(map(_cell_text, cells)) for title, cells in columns})


def _cell_text(cell: str | float | None) -> str:
    if cell is None:
        return "–"
    return cell if isinstance(cell, str) else show(cell, 4)


def comparison_blocks(ranking: Ranking) -> Iterator[Block]:
    yield from paper_measures(ranking)
    yield from ranking_blocks(ranking)


def sections(ranking: PlanReport, view: ScheduleView) -> list[Section]:
    shop, result = ranking.instance, ranking.with_best_bound(shown(ranking, view))

    def top() -> Iterator[Block]:
        goal = objectives.label(ranking.objective, shop)
        yield question(f"Which plan gives {shop.name or 'this shop'} the least {goal}?")
        yield note(
            "Jobs pass through stages in order, on one of each stage's machines. It has "
            f"{describe(shop)}."
        )
        yield Text(plan_view.sentence(result), "lead")
        yield from gantt_blocks(ranking, view, with_prices=True)
        yield from plan_view.remarks(result)

    found = [
        Section("", top),
        Section("Jobs", partial(plan_view.job_blocks, result)),
        Section("Methods compared", partial(comparison_blocks, ranking)),
        Section("Stages", partial(stage_blocks, result)),
        Section("Convergence", partial(convergence_blocks, ranking, view)),
    ]
    if result.explanation:
        found.append(Section("Why this order", partial(explanation_blocks, result)))
    if ranking.varying:
        found.append(Section("If times vary", partial(varying_blocks, ranking)))
    if ranking.what_if:
        found.append(
            Section("What-if", partial(what_if_blocks, shop, ranking.objective, ranking.what_if))
        )
    return found
