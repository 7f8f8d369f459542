"""What is shown of the rules and their improvers on one shop."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fsmp.charts import annealing_settings, improvements
from fsmp.charts.method_looks import Looks
from fsmp.common.errors import in_a_list, plural
from fsmp.methods.metaheuristics.improvers import ANNEALINGS, Variant
from fsmp.methods.method import steps_title
from fsmp.methods.result import Result
from fsmp.model import objectives
from fsmp.model.describe import describe
from fsmp.model.shd import relative_error, shd_bound
from fsmp.model.ticks import show
from fsmp.ranking.ranking import RulesCompared
from fsmp.report import schedule_view
from fsmp.report.blocks import (
    Beside,
    Block,
    Chart,
    Section,
    Table,
    Text,
    fixed,
    note,
    p_values,
    question,
)
from fsmp.report.schedule_view import ScheduleView
from fsmp.stats.equal_starts import p_of_equal_starts

ALPHA = 0.05


def improvers(ranking: RulesCompared) -> list[str]:
    """The codes of the steps that follow its rules."""
    return list(dict.fromkeys(code for after in ranking.improvements.values() for code in after))


def _after(ranking: RulesCompared, rule: Result, code: str) -> Result | None:
    method = ranking.improvements[rule.method].get(code)
    return ranking.named(method.name) if method else None


def best_search(ranking: RulesCompared) -> Result | None:
    return next((result for result in ranking.ranked if not result.explanation), None)


def _above(value: float, reference: float, what: str) -> str:
    if value == reference:
        return f"as good as {what}"
    if reference == 0:
        return f"above {what}"
    side = "above" if value > reference else "below"
    return f"{abs(value / reference - 1):.1%} {side} {what}"


def sentence(ranking: RulesCompared) -> str:
    """Which rule is best, what the improvers add to it, and how far that is from the best."""
    first, *others = ranking.rules
    goal, bound = objectives.label(ranking.objective, ranking.instance), ranking.lower_bound
    ties = sum(other.value == first.value for other in others)
    company = f" (tied with {plural(ties, 'other')})" if ties else ""
    parts = [
        f"{first.made_by.in_words} is the best rule here{company}, with a {goal} "
        f"of {show(first.value, 2)}."
    ]
    if first.value == bound:
        return f"{parts[0]} That is optimal, so neither annealing nor a search can add anything."
    reached, gains = float(first.value), []
    for code in improvers(ranking):
        if after := _after(ranking, first, code):
            mean = ranking.mean_value(after)
            reached = min(reached, mean)
            gain = f"reaches {show(mean, 1)}" if mean < first.value else "gains nothing"
            gains.append(f"{steps_title(code)} {gain}")
    if gains:
        on_average = " on average" if ranking.seed_values and reached < first.value else ""
        parts.append(f"From its order, {in_a_list(gains)}{on_average}.")
    distances = []
    if search := best_search(ranking):
        proof = ", which is optimal" if search.value == bound else ""
        what = f"the best search ({show(search.value, 2)}{proof})"
        distances.append(_above(reached, search.value, what))
    if not search or search.value > bound:
        distances.append(_above(reached, bound, f"the lower bound ({show(bound, 2)})"))
    subject = "The best of these" if len(gains) > 1 and reached < first.value else "That"
    return " ".join([*parts, f"{subject} is {' and '.join(distances)}."])


def overview(ranking: RulesCompared) -> Iterator[Block]:
    goal = objectives.label(ranking.objective, ranking.instance)
    values = {r.method: ranking.mean_value(r) for r in ranking.results if r.explanation}
    spreads = {name: (min(own), max(own)) for name, own in ranking.seed_values.items()}
    search = best_search(ranking)
    seeds = max(map(len, ranking.seed_values.values()), default=0)
    if not ranking.is_complete:
        yield Text("The comparison was stopped, so some methods have not run.", "warning")
    yield Text(sentence(ranking), "lead")
    title = "Each rule before and after it is improved"
    yield Chart(
        f"{title}: the mean and the range over {seeds} seeds" if seeds > 1 else title,
        improvements.before_and_after(
            values,
            Looks(ranking.catalogue.values()),
            f"{goal.capitalize()} (less is better)",
            ranking.lower_bound,
            spreads,
            search.value if search else None,
        ),
    )


def start_blocks(ranking: RulesCompared) -> Iterator[Block]:
    """Whether the rule that an improver starts from still shows in its results."""
    rows, answers = [], []
    for code in improvers(ranking):
        pairs = [(rule, _after(ranking, rule, code)) for rule in ranking.rules]
        seeded = [(r, own) for r, own in pairs if own and own.method in ranking.seed_values]
        starts = [rule for rule, _ in seeded]
        runs = np.array([ranking.values_of(own) for _, own in seeded]).T
        if min(runs.shape) < 2:
            continue
        p, after = p_of_equal_starts(runs), np.ptp(runs.mean(axis=0))
        rows.append((code, np.ptp([r.value for r in starts]), after, runs.std(0, ddof=1).mean(), p))
        answers.append(f"{'yes' if p < ALPHA else 'not detectably'} for {steps_title(code)}")
    if not rows:
        return
    codes, before, after, chance, p = zip(*rows, strict=True)
    answer = "Yes, even after annealing" if codes == ANNEALINGS and max(p) < ALPHA else ""
    yield question(f"Does the start matter? {_sentence_of([answer] if answer else answers)}")
    columns = {
        "Improver": [_sentence_of([steps_title(code)])[:-1] for code in codes],
        "Range of the rules": fixed(before, 1),
        "Range once improved": fixed(after, 1),
        "Deviation between seeds": fixed(chance, 1),
        "p": p_values(p),
    }
    yield Table("starts", columns)
    yield note(
        "Each seed makes the same moves from every rule's order, so the runs are paired. p is that "
        "of Friedman's test, or of Wilcoxon's for two rules. It speaks of this shop alone."
    )


def _sentence_of(parts: Sequence[str]) -> str:
    text = in_a_list(parts)
    return f"{text[0].upper()}{text[1:]}."


def view_of(ranking: RulesCompared, chosen: ScheduleView) -> ScheduleView:
    """The chosen schedules if it has them, and else the best rule beside the best of all else."""
    if ranking.named(chosen.method):
        return chosen
    first = ranking.rules[0]
    other = next((result for result in ranking.ranked if result is not first), None)
    return ScheduleView(first.method, other.method if other else None)


def reason_blocks(ranking: RulesCompared, view: ScheduleView) -> Iterator[Block]:
    for method in dict.fromkeys([view.method, view.beside]):
        if (result := ranking.named(method)) and result.explanation:
            yield from schedule_view.explanation_blocks(result)


def explorer_blocks(ranking: RulesCompared) -> Iterator[Block]:
    found, shop = ranking.exploration, ranking.instance
    start = found and ranking.named(found.start)
    if not (found and start and found.course.moves):
        yield note("This shop leaves annealing nothing to try.")
        return
    own, course, grid = found.annealing, found.course, found.grid
    goal = objectives.label(ranking.objective, shop)
    accepted = float(np.mean(course.accepted))
    yield Text(
        f"Annealing takes the {goal} of {found.start} from {show(start.value, 2)} to "
        f"{show(course.mean_result, 1)}, on average over {course.seeds} seeds, and accepts "
        f"{accepted:.0%} of its {own.moves(len(shop.jobs)):,} moves. In a study, this method is "
        f"{found.start}+{Variant.of(own).code}."
    )
    yield Beside(
        [
            Chart("The course of one run", annealing_settings.values(course, goal)),
            Chart("The temperature, and what it lets pass", annealing_settings.cooling(course)),
        ]
    )
    cells, title, unit = np.array(grid.values), f"The mean {goal}", ""
    if schedule_view.has_relative_error(ranking):
        cells, title, unit = relative_error(cells, shd_bound(shop).value), "ARE", "%"
    yield Chart(
        f"{title} over {grid.seeds} seeds, by temperature and cooling",
        annealing_settings.heat_map(grid, cells.tolist(), unit, own),
    )


def sections(ranking: RulesCompared, view: ScheduleView) -> list[Section]:
    shop, view = ranking.instance, view_of(ranking, view)

    def top() -> Iterator[Block]:
        yield question(f"Which method does best on {shop.name or 'this shop'}?")
        yield note(f"It has {describe(shop)}.")
        yield from overview(ranking)
        yield from start_blocks(ranking)

    def schedules() -> Iterator[Block]:
        yield from schedule_view.gantt_blocks(ranking, view)
        yield from reason_blocks(ranking, view)

    found = [
        Section("", top),
        Section("Two schedules", schedules),
        Section("All methods", partial(schedule_view.ranking_blocks, ranking)),
    ]
    if ranking.exploration:
        found.append(Section("Annealing explorer", partial(explorer_blocks, ranking)))
    return found
