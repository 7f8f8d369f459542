"""What is shown of a shop's days when its times vary."""

from collections.abc import Iterator, Sequence

import numpy as np

from fsmp.charts import one_shop as charts
from fsmp.charts.method_looks import Looks
from fsmp.methods.method import Method
from fsmp.model import objectives
from fsmp.model.describe import moments
from fsmp.model.ticks import NEVER_DUE, show
from fsmp.planning.simulation import assumption, mishaps_in_words
from fsmp.ranking.ranking import Ranking
from fsmp.ranking.varying_times import (
    AS_PRIORITIES,
    TO_THE_LETTER,
    VARIATIONS,
    Outlook,
    VaryingTimes,
)
from fsmp.report.blocks import Block, Chart, Section, Table, Text, fixed, lead, note

_IN_CHARTS = {AS_PRIORITIES: "Plan as priorities", TO_THE_LETTER: "Plan to the letter"}
TWO_WAYS = (
    "Followed to the letter, every operation keeps its machine and its turn. Used as priorities, a "
    "free machine takes the waiting job that the plan starts first."
)


def _method(ranking: Ranking, way: str) -> Method:
    return ranking.catalogue.get(way) or Method.recalled(_IN_CHARTS.get(way, way))


def _name(ranking: Ranking, outlook: Outlook) -> str:
    if outlook.way in _IN_CHARTS:
        return outlook.way
    return (
        "the order of the file"
        if outlook.way == "given"
        else _method(ranking, outlook.way).in_words
    )


def _first_change(leaders: Sequence[object]) -> int | None:
    return next((at for at, leader in enumerate(leaders) if leader != leaders[0]), None)


def _finish(ranking: Ranking, time: float) -> str:
    shop = ranking.instance
    return moments(shop, np.array([time]), ending=True)[0] if shop.calendar else show(time, 1)


def answer(ranking: Ranking) -> str:
    """The best rule at the chosen variation, and whether the plan does better."""
    found = ranking.varying
    assert found is not None
    *rules, priorities, letter = found.outlooks
    goal, planned = (
        objectives.label(ranking.objective, ranking.instance),
        rules[found.best_rules[0]],
    )
    rule, plan = (min(own, key=lambda each: each.mean) for own in (rules, (priorities, letter)))
    nearest = int(np.abs(np.array(VARIATIONS) - found.variation).argmin())
    if rules[found.best_rules[nearest]] is planned and planned.mean <= 1.01 * rule.mean:
        rule, verb = planned, "is still"  # another's slight lead may be chance
    else:
        verb = "is still" if rule is planned else "becomes"
    way = "it is used as priorities" if plan is priorities else "it is followed to the letter"
    about_the_plan = f"The optimised plan does better, with {show(plan.mean, 1)}, if {way}."
    return (
        f"If times vary by {found.variation:.0%}, {_name(ranking, rule)} {verb} the best rule, "
        f"with a mean {goal} of {show(rule.mean, 1)}. "
        f"{about_the_plan if plan.mean < rule.mean else 'The optimised plan then does no better.'}"
    )


def changes(ranking: Ranking) -> str:
    """At which variations the answer changes, and what can be promised."""
    found = ranking.varying
    assert found is not None
    names = [_name(ranking, outlook) for outlook in found.outlooks]
    sentences = [f"The winner does not change up to a variation of {VARIATIONS[-1]:.0%}."]
    if (at := _first_change(found.winners)) is not None:
        winner = names[found.winners[at]]
        sentences = [
            f"At a variation of about {VARIATIONS[at]:.0%}, the winner changes to {winner}."
        ]
    if any(found.letter_loses):
        at = found.letter_loses.index(True)
        sentences.append(
            f"From about {VARIATIONS[at]:.0%} on, following the plan to the letter is worse than "
            f"{names[found.best_rules[at]]}."
        )
    if (at := _first_change(found.best_rules)) is not None:
        sentences.append(
            f"Among the rules, {names[found.best_rules[at]]} overtakes "
            f"{names[found.best_rules[0]]} at about {VARIATIONS[at]:.0%}."
        )
    finish = _finish(ranking, found.best.finish)
    return " ".join(
        [*sentences, f"With the best way, all jobs are done by {finish} on nine days in ten."]
    )


def outlook_table(ranking: Ranking, outlooks: Sequence[Outlook]) -> Table:
    ranked = sorted(outlooks, key=lambda outlook: outlook.mean)
    names = (_name(ranking, outlook) for outlook in ranked)
    columns = {
        "Way to run the shop": [
            name.replace("the ", "The ", name.startswith("the ")) for name in names
        ],
        "As planned": fixed([outlook.planned for outlook in ranked], 1),
        "Mean": fixed([outlook.mean for outlook in ranked], 1),
        "Bad day": fixed([outlook.bad_day for outlook in ranked], 1),
    }
    return Table("varying-times", columns, {(0, "Mean")})


def remarks(ranking: Ranking) -> Iterator[Block]:
    found = ranking.varying
    assert found is not None
    yield note(
        f"{assumption(found.variation)} There are {found.days:,} days, and only one in ten is "
        f"worse than the bad day. {TWO_WAYS}"
    )
    mishaps = [
        sentence
        for outlook in found.outlooks
        for sentence in mishaps_in_words(
            _name(ranking, outlook), outlook.days_with_mishaps, found.days
        )
    ]
    if mishaps:
        yield Text(" ".join(mishaps), "warning")


def _job_blocks(ranking: Ranking, found: VaryingTimes) -> Iterator[Block]:
    shop = ranking.instance
    order = (
        np.lexsort((found.promised, found.on_time)) if found.on_time else np.argsort(found.promised)
    )
    columns = {"Job": [shop.jobs[job] for job in order]}
    if shop.due_ticks is not None:
        has_due = shop.due_ticks[order] != NEVER_DUE
        due = moments(shop, np.where(has_due, shop.due_ticks[order], 0) / shop.scale, ending=True)
        columns["Due"] = np.where(has_due, due, "–").tolist()
        chances = fixed(np.where(has_due, 100 * np.array(found.on_time)[order], np.nan), 0, "%")
        columns["Chance of being on time"] = chances
    columns["Can be promised for"] = [_finish(ranking, found.promised[job]) for job in order]
    yield Table("promises", columns)
    yield note(
        f"These hold for {_name(ranking, found.best)}. A job is done by its promised time on nine "
        "days in ten."
    )


def varying_blocks(ranking: Ranking) -> Iterator[Block]:
    found = ranking.varying
    assert found is not None
    goal = objectives.label(ranking.objective, ranking.instance)
    yield lead(answer(ranking))
    yield Text(changes(ranking))
    yield outlook_table(ranking, found.outlooks)
    yield from remarks(ranking)
    methods = [_method(ranking, outlook.way) for outlook in found.outlooks]
    means = {method.name: own.means for method, own in zip(methods, found.outlooks, strict=True)}
    figure = charts.by_variation(means, Looks(methods), found.variation, f"Mean {goal}")
    yield Chart("How each way fares as times vary more", figure)
    title = (
        "Each job's chance of being on time" if found.on_time else "When each job can be promised"
    )
    yield Section(title, lambda: _job_blocks(ranking, found))
