"""What is shown of the rules and their improvers on one shop."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fsmp.charts import annealing_settings, improvements
from fsmp.charts.method_looks import Looks
from fsmp.common.errors import in_a_list, plural
from fsmp.methods.metaheuristics.improvers import ANNEALINGS, Variant
from fsmp.methods.method import Method, steps_title
from fsmp.methods.result import Result
from fsmp.model import objectives
from fsmp.model.describe import describe
from fsmp.model.gains import gain_in_words
from fsmp.model.shd import relative_error, shd_bound
from fsmp.model.ticks import show
from fsmp.ranking.ranking import RulesCompared
from fsmp.report import schedule_view, varying_view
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
    sentence_case,
)
from fsmp.report.lesson_view import order_blocks, steps
from fsmp.report.schedule_view import ScheduleView
from fsmp.report.what_if_view import buying_blocks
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


def _name(result: Result) -> str:
    return "the order of the file" if result.method == "given" else result.made_by.in_words


def headline(ranking: RulesCompared) -> str:
    """Which rule to use, what that gains, and which are as good."""
    first, *others = ranking.simple_rules
    worse = [other for other in others if other.value > first.value]
    advice = "Keep the order of the file" if first.method == "given" else f"Use {_name(first)}"
    sentences = [f"{advice}, which is the best rule here."]
    against = next((each for each in worse if each.method == "given"), next(iter(worse), None))
    if against:
        saved = against.value - first.value
        sentences.append(
            f"It {gain_in_words(ranking.objective, _name(against), saved, ranking.instance)}."
        )
    if ties := [_name(other) for other in others if other not in worse]:
        group = in_a_list(ties) if len(ties) < 3 else plural(len(ties), "other rule")
        sentences.append(
            f"{group.replace('the ', 'The ', group.startswith('the '))} "
            f"{'is' if len(ties) == 1 else 'are'} as good."
        )
    if first.made_by.is_by_hand:
        sentences.append("A foreman can follow it without a computer.")
    own = [each for each in worse if each.made_by.is_own and each is not against]
    if own:
        behind = show(own[0].value - first.value, 2)
        sentences.append(f"Your method, {own[0].method}, is behind by {behind}.")
    return " ".join(sentences)


def what_effort_adds(ranking: RulesCompared) -> str:
    """What the improvers add to the best rule, and how far that is from the best."""
    first, bound = ranking.simple_rules[0], ranking.lower_bound
    parts = [
        f"With that rule, the {objectives.label(ranking.objective, ranking.instance)} is "
        f"{show(first.value, 2)}."
    ]
    if first.value == bound:
        return f"{parts[0]} That is optimal, so neither annealing nor a search can add anything."
    afters = {code: _after(ranking, first, code) for code in improvers(ranking)}
    means = {code: ranking.mean_value(after) for code, after in afters.items() if after}
    if means:
        code = min(means, key=means.__getitem__)
        average = " on average" * bool(ranking.seed_values)
        gain = f"brings that down to {show(means[code], 1)}{average}"
        parts.append(
            f"{sentence_case(steps_title(code))} "
            f"{gain if means[code] < first.value else 'gains nothing'}."
        )
    if search := best_search(ranking):
        proof = ", which is optimal" if search.value == bound else ""
        parts.append(f"The best search reaches {show(search.value, 2)}{proof}.")
    if not search or search.value > bound:
        parts.append(f"No schedule can be below {show(bound, 2)}.")
    return " ".join(parts)


def answer_blocks(ranking: RulesCompared) -> Iterator[Block]:
    if not ranking.is_complete:
        yield Text("The comparison was stopped, so some methods have not run.", "warning")
    yield Text(headline(ranking), "lead")
    yield Text(what_effort_adds(ranking))
    asked = {Method.recalled(text).name for text in ranking.request.own}
    yield from (Text(each, "warning") for each in ranking.remarks if each.startswith(tuple(asked)))


def overview_chart(ranking: RulesCompared) -> Chart:
    goal = objectives.label(ranking.objective, ranking.instance)
    values = {r.method: ranking.mean_value(r) for r in ranking.results if r.explanation}
    spreads = {name: (min(own), max(own)) for name, own in ranking.seed_values.items()}
    search = best_search(ranking)
    seeds = max(map(len, ranking.seed_values.values()), default=0)
    title = "Each rule, alone and improved"
    return Chart(
        f"{title} (mean and range of {seeds} seeds)" if seeds > 1 else title,
        improvements.before_and_after(
            values,
            Looks(ranking.catalogue.values()),
            f"{goal.capitalize()} (less is better)",
            ranking.lower_bound,
            spreads,
            search.value if search else None,
        ),
    )


def figure_blocks(ranking: RulesCompared) -> Iterator[Block]:
    view = ScheduleView(ranking.simple_rules[0].method)
    yield Beside([overview_chart(ranking), *schedule_view.gantt_blocks(ranking, view)])


def start_blocks(ranking: RulesCompared) -> Iterator[Block]:
    """Whether the rule that an improver starts from still shows in its results."""
    if ranking.rules[0].value == ranking.lower_bound:
        return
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
        "A range is the distance from the best rule to the worst. If p is below 0.05, chance "
        "alone is unlikely to explain what is left of it. That comes from Friedman's test on the "
        "seeds, or from Wilcoxon's for two rules, and speaks of this shop alone."
    )


def _sentence_of(parts: Sequence[str]) -> str:
    return f"{sentence_case(in_a_list(parts))}."


def view_of(ranking: RulesCompared, chosen: ScheduleView) -> ScheduleView:
    """The chosen schedules if it has them, and else the best rule beside the best of all else."""
    if ranking.named(chosen.method):
        return chosen
    first = ranking.simple_rules[0]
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
        f"{start.made_by.text}+{Variant.of(own).code}."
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
        yield note(f"The shop has {describe(shop)}.")
        yield question("Which rule should the shop use?")
        yield from answer_blocks(ranking)
        if found := ranking.varying:
            yield question("Does that hold when times vary?")
            yield Text(varying_view.answer(ranking), "lead")
            yield Text(varying_view.changes(ranking))
            ways = {ranking.simple_rules[0].method, "given", found.best.way}
            few = [own for own in found.outlooks[:-2] if own.way in ways]
            yield varying_view.outlook_table(ranking, [*few, *found.outlooks[-2:]])
            yield from varying_view.remarks(ranking)
        if ranking.buying:
            yield question("Would a new machine do more?")
            yield from buying_blocks(ranking)
        if not has_a_summary(ranking):
            yield from figure_blocks(ranking)

    def methods() -> Iterator[Block]:
        yield from [overview_chart(ranking)] if has_a_summary(ranking) else ()
        yield from schedule_view.ranking_blocks(ranking)
        yield from start_blocks(ranking)

    def schedules() -> Iterator[Block]:
        yield from schedule_view.gantt_blocks(ranking, view)
        yield from reason_blocks(ranking, view)

    lbh = ranking.named("lbh") if shop.machine_ticks is None else None
    optional = (
        (ranking.varying, Section("If times vary", partial(varying_view.varying_blocks, ranking))),
        (ranking.spread, Section("How good is my order?", partial(order_blocks, ranking))),
        (ranking.exploration, Section("Annealing explorer", partial(explorer_blocks, ranking))),
        (lbh and lbh.explanation, Section("Step by step", lambda: steps(lbh) if lbh else [])),
    )
    return [
        Section("", top),
        Section("All methods", methods),
        Section("Two schedules", schedules),
        *(section for is_there, section in optional if is_there),
    ]


def has_a_summary(ranking: RulesCompared) -> bool:
    """Whether its first section stands alone, as one page for a manager."""
    return bool(ranking.varying or ranking.buying)
