"""What is shown of changes to a shop: buying a machine, and one change at a time."""

from collections.abc import Iterator
from dataclasses import replace

from fsmp.charts import plan_figures as charts
from fsmp.common.errors import quote
from fsmp.methods.method import Method
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.ticks import show
from fsmp.planning.what_if import Change, WhatIf
from fsmp.ranking.ranking import RulesCompared
from fsmp.report.blocks import Block, Chart, Section, Table, Text, duration, note, sentence_case

_ORDINALS = ("second", "third", "fourth", "fifth", "sixth")
_MULTIPLES = (
    "twice",
    *(
        f"{word} times"
        for word in [
            "three",
            "four",
            "five",
            "six",
            "seven",
            "eight",
            "nine",
            "ten",
            "eleven",
            "twelve",
        ]
    ),
)


def _another_machine(shop: Instance, stage: int) -> str:
    count = shop.machines[stage]
    another = f"a {_ORDINALS[count - 1]}" if count <= len(_ORDINALS) else "one more"
    return f"{another} machine at {quote(shop.stages[stage])}"


def _in_words(shop: Instance, change: Change) -> str:
    if change.kind == "crew":
        return f"One more person in {quote(shop.crews[change.stage][0])}"
    if change.kind == "machines":
        return sentence_case(_another_machine(shop, change.stage))
    what = "One more buffer place" if change.kind == "buffer" else "Halving the changeovers"
    return f"{what} at {quote(shop.stages[change.stage])}"


def _times_as_much(ratio: float) -> str:
    if ratio < 1.1:
        return "about as much as"
    if ratio < 1.95:
        return f"{ratio - 1:.0%} more than"
    whole = round(ratio)
    return (
        f"{_MULTIPLES[whole - 2] if whole - 2 < len(_MULTIPLES) else f'{whole:,} times'} as much as"
    )


def buying_answer(ranking: RulesCompared) -> str:
    """It compares what the best rule and the best machine each save, against today's order."""
    found, shop = ranking.buying, ranking.instance
    assert found is not None
    today, *more = found.purchases
    goal = objectives.label(ranking.objective, shop)
    rule = (ranking.catalogue.get(found.rule) or Method.recalled(found.rule)).in_words
    by_rule = today.as_given - today.by_rule
    if by_rule <= 0:
        rule, by_rule = "the optimised plan", today.as_given - today.optimised
    best = min(more, key=lambda each: each.as_given, default=today)
    if best.stage is None or (by_machine := today.as_given - best.as_given) <= 0:
        gain = (
            f"{sentence_case(rule)} saves {show(by_rule, 1)}"
            if by_rule
            else "No schedule that was found lowers it either"
        )
        return f"With today's order, no further machine lowers the {goal}. {gain}."
    machine = _another_machine(shop, best.stage)
    if by_rule <= 0:
        return (
            f"{sentence_case(machine)} saves {show(by_machine, 1)} in {goal}, and no other "
            "schedule saves anything."
        )
    (more_gain, first), (less_gain, second) = sorted(
        [(by_rule, rule), (by_machine, machine)], reverse=True
    )
    gains = dict.fromkeys(show(gain, 1) for gain in (more_gain, less_gain))
    return (
        f"{sentence_case(first)} saves {_times_as_much(more_gain / less_gain)} {second}. "
        f"They lower the {goal} by {' and by '.join(gains)}{' each' * (len(gains) == 1)}."
    )


def buying_table(ranking: RulesCompared) -> Table:
    found, shop = ranking.buying, ranking.instance
    assert found is not None
    rows = found.purchases
    columns = {
        "Machines": [
            "Today's" if each.stage is None else f"One more at {shop.stages[each.stage]}"
            for each in rows
        ],
        "Today's order": [show(each.as_given, 1) for each in rows],
        f"Best simple rule ({found.rule})": [show(each.by_rule, 1) for each in rows],
        "Optimised plan": [show(each.optimised, 1) for each in rows],
    }
    return Table("buy-or-schedule", columns)


def buying_blocks(ranking: RulesCompared) -> Iterator[Block]:
    assert ranking.buying is not None
    yield Text(buying_answer(ranking), "lead")
    yield buying_table(ranking)
    unequal = " A further machine is like the stage's fastest." * (
        ranking.instance.machine_ticks is not None
    )
    yield note(
        f"The numbers are the {objectives.label(ranking.objective, ranking.instance)}, so less is "
        "better. Today's order is that of the file. Each optimised plan comes from a search of "
        f"{duration(ranking.buying.seconds_each)}, so a longer one may do a little better.{unequal}"
    )


def what_if_blocks(shop: Instance, objective: str, found: WhatIf) -> Iterator[Block]:
    goal = objectives.label(objective, shop)
    gains = [change for change in found.changes if change.machines >= 0]
    if not gains:
        yield Text("No variant of this shop has a schedule that keeps its constraints.", "lead")
        return
    best = min(gains, key=lambda change: change.value)
    saving = found.value - best.value
    sentence = f"No single change lowers the {goal} by more than the search's own noise."
    if saving > found.noise:
        sentence = (
            f"{_in_words(shop, best)} saves "
            f"{100 * saving / found.value:.1f}%: "
            f"the best {goal} found falls from {show(found.value)} to {show(best.value)}."
        )
    yield Text(sentence, "lead")
    yield Chart(
        "One change at a time", charts.what_if(shop, replace(found, changes=tuple(gains)), goal)
    )
    certainty = (
        f"Each variant got a {duration(found.seconds_each)} search, so the values are estimates. "
        f"Three such searches of today's shop ended {show(found.noise)} apart (the grey band). "
        "Treat changes of about that size, or of under 1%, as noise."
    )
    if found.optimal and all(change.optimal for change in found.changes):
        certainty = "Every value here is proved optimal."
    unequal = " The extra machine is like the stage's fastest, and the slowest is the one to go."
    yield note(certainty if shop.machine_ticks is None else certainty + unequal)
    # On one axis, what a missing machine costs would dwarf what a further one gains.
    if losses := tuple(change for change in found.changes if change.machines < 0):
        figure = charts.what_if(shop, replace(found, changes=losses), goal)
        yield Section("What one fewer would cost", lambda: [Chart("One fewer at a time", figure)])
