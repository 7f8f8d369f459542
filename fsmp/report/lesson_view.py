"""The paper's heuristic on one shop, a step at a time, and how good a job order is."""

import math
from collections.abc import Iterator
from functools import partial

from fsmp.charts import one_shop as charts
from fsmp.charts.gantt.data import gantt_data
from fsmp.charts.method_looks import Looks
from fsmp.common.errors import InputError, plural, quote
from fsmp.methods.registry import Kind
from fsmp.methods.result import Result
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.shd import bound_parts, shd_bound
from fsmp.model.ticks import show
from fsmp.ranking.ranking import RulesCompared
from fsmp.report.blocks import Block, Chart, Gantt, Section, Table, Text, fixed, note
from fsmp.report.schedule_view import explanation_table


def _bounds(result: Result) -> Iterator[Block]:
    shop = result.schedule.instance
    yield Text(
        "At a stage, a job's head is its work before that stage, and its tail is its work after "
        "it. Each machine must wait for the head of its first job, and after its last job a tail "
        "remains. So a stage with k machines needs at least its k shortest heads, all its work "
        "and its k shortest tails, divided by k."
    )
    yield Chart("The bound of each stage", charts.bound_parts(shop, bound_parts(shop)))


def _winning_stage(result: Result) -> Iterator[Block]:
    shop, bound = result.schedule.instance, shd_bound(result.schedule.instance)
    stage = max(1, bound.stage)
    source = f"stage {stage}, {quote(shop.stages[stage - 1])}"
    source = source if bound.stage else f"the longest job, which counts as {source}"
    half = "first" if stage <= len(shop.stages) / 2 else "second"
    yield Text(
        f"No schedule can end before the largest of these bounds, which is {show(bound.value, 2)}. "
        f"It comes from {source}. The heuristic tries to keep that stage busy from start to end, "
        f"and its way depends on the stage being in the {half} half of the shop."
    )
    columns = {
        "From": [*shop.stages, "The longest job"],
        "Bound": [show(each, 2) for each in (*bound.per_stage[1:], bound.per_stage[0])],
    }
    yield Table("bounds", columns, {((bound.stage - 1) % len(bound.per_stage), "Bound")})


def _groups(result: Result) -> Iterator[Block]:
    assert result.explanation is not None
    yield Text(result.explanation.text.removeprefix(result.made_by.summary).strip())
    yield explanation_table(result)


def _schedule(result: Result) -> Iterator[Block]:
    bound = shd_bound(result.schedule.instance).value
    yield Text(
        "The first stage takes the jobs in that order, each on the machine that is free first. "
        f"Later stages serve them as they come. The last job ends at {show(result.makespan, 2)}, "
        f"which is {result.relative_error:.1f}% above the bound of {show(bound, 2)}."
    )
    yield Gantt("The schedule", gantt_data(result.schedule, bound=bound))


def require_equal_machines(shop: Instance) -> None:
    if shop.machine_ticks is not None:
        raise InputError("These steps are for shops in which the machines of a stage are equal.")


def steps(result: Result) -> list[Section]:
    """`result` is that of lbh."""
    return [
        Section(title, partial(blocks, result))
        for title, blocks in (
            ("1. Each stage's bound", _bounds),
            ("2. The stage that wins", _winning_stage),
            ("3. Two groups of jobs", _groups),
            ("4. The schedule", _schedule),
        )
    ]


def _percent(share: float) -> str:
    """Rounded down, so that it never claims all."""
    return f"{math.floor(1000 * share) / 10:g}%" if share > 0.99 else f"{math.floor(100 * share)}%"


def order_blocks(ranking: RulesCompared) -> Iterator[Block]:
    spread, methods = ranking.spread, ranking.catalogue
    ordering = [rule for rule in ranking.rules if methods[rule.method].kind is not Kind.DISPATCHING]
    if spread is None or not ordering:
        yield note("There is no job order to judge here. Run the comparison again with a rule.")
        return
    own = [rule for rule in ordering if methods[rule.method].is_own]
    goal, count = objectives.label(ranking.objective, ranking.instance), sum(spread.counts)
    found = [r.value for r in ranking.results if methods[r.method].start.rule and r.explanation]
    best = min(spread.values[0], *found)
    among = "all orders" if spread.is_exact else "random orders"
    for rule in own[:5] or [rule for rule in ordering if rule.method == "given"] or ordering[:1]:
        gap = show(rule.value - best, 2)
        gap += " shorter" if ranking.objective == "makespan" else f" lower in {goal}"
        ending = f"the best{'' if spread.is_exact else ' that was found'} is {gap}"
        if rule.value <= best:
            ending = "no order is better" if spread.is_exact else "no better order was found"
        share = _percent(spread.share_worse_than(rule.value))
        yield Text(
            f"{methods[rule.method].in_words} is better than {share} of {among}; {ending}.", "lead"
        )
    marks = {rule.method: float(rule.value) for rule in ordering[:12]}
    title = (
        f"All {plural(count, 'job order')}" if spread.is_exact else f"{count:,} random job orders"
    )
    yield Chart(
        title, charts.order_spread(spread, marks, Looks(methods.values()), goal.capitalize())
    )
    columns = {
        "Rule": [methods[rule.method].full_name for rule in ordering],
        goal.capitalize(): fixed(
            [rule.value for rule in ordering], 2 * (ranking.instance.scale > 1)
        ),
        "Better than": [_percent(spread.share_worse_than(rule.value)) for rule in ordering],
    }
    yield Table("orders", columns)
    yield note(
        "An order says in which turn the jobs enter the first stage. A search may beat every "
        "order, because it can also reorder the jobs at later stages."
    )
