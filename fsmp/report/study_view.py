"""What is shown of a study."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from fsmp.charts import improvements
from fsmp.charts import study as charts
from fsmp.charts.distributions import DOTS, distribution
from fsmp.charts.method_looks import Looks
from fsmp.common.errors import plural
from fsmp.methods.method import improvements as improvements_of
from fsmp.model.describe import some_names
from fsmp.model.gains import share_in_words
from fsmp.model.objectives import OBJECTIVES
from fsmp.planning.simulation import CONFIDENCE, assumption
from fsmp.report.blocks import (
    Beside,
    Block,
    Chart,
    Folded,
    Section,
    Table,
    Text,
    duration,
    fixed,
    note,
    question,
)
from fsmp.report.glossary import method_glossary, shd_note
from fsmp.report.study_method import method_paragraph
from fsmp.report.where_view import where_blocks
from fsmp.stats.comparison import Comparison, compare
from fsmp.stats.standing import GIVEN, gain
from fsmp.study.curves import seconds_to_target, values_over_time
from fsmp.study.results import BOUND_GAP, DEVIATION, GAP, RELATIVE_ERROR, STATED_DEVIATION, Study
from fsmp.study.script import script_of

WHERE, RUNS = "Where it wins", "Runs and exports"
MOST_CONFIGURATIONS = 80
TARGETS = (1, 0)  # in percent above the best value


@dataclass(frozen=True)
class StudyView:
    """How a study is shown. `winner` is the best rule on the shop that its shops are like."""

    plot: Literal["box", "violin", "ecdf"] = "box"
    factor: Literal["jobs", "stages", "machines"] | None = None
    pair: tuple[str, str] | None = None
    winner: str | None = None


def describe(study: Study) -> str:
    design, frame = study.design, study.frame
    parts = [
        f"{plural(len(frame), 'run')} of {plural(len(study.methods), 'method')} on "
        f"{plural(frame['number'].nunique(), 'day' if study.simulation else 'instance')}",
        f"minimising the {OBJECTIVES[design.objective].title}",
    ]
    if design.methods:
        parts.append(
            f"seed {design.seed}"
            + (f" and the next {design.seeds - 1}" if design.seeds > 1 else "")
        )
    if design.time_limit:
        parts.append(f"{design.time_limit:g} s per search")
    if design.iterations:
        parts.append(f"{design.iterations:,} iterations per search")
    if design.time_per_operation:
        parts.append(f"{design.time_per_operation:g} s per job and stage for each iterative method")
    about_days = f" {assumption(study.simulation.variation)}" if study.simulation else ""
    return f"{', '.join(parts)}.{about_days}"


def summary_table(study: Study, comparison: Comparison) -> Table:
    summary, mean = comparison.summary, mean_title(study)
    seconds = study.frame.groupby("method", observed=True)["seconds"].mean()[summary.index]
    columns = {
        "Method": [study.catalogue[name].full_name for name in summary.index],
        mean: fixed(summary["mean"]),
        f"± ({comparison.confidence})": fixed(summary["half_width"]),
        "Median": fixed(summary["median"]),
        "Worst": fixed(summary["worst"]),
        "Best or tied on": fixed(summary["best_share"], 1, "%"),
        "Time per run": [duration(s) if s == s else "–" for s in seconds],
        "Letters": list(summary["letters"]),
    }
    if comparison.control:
        del columns["Letters"]
    best = np.flatnonzero(summary["mean"] == summary["mean"].min())
    return Table("summary", columns, {(int(row), mean) for row in best})


def measure_note(study: Study) -> str:
    measure = study.measure
    text = f"The {measure.name} is {measure.definition}"
    if measure in (DEVIATION, STATED_DEVIATION):
        return f"{text}, and ARPD, the average relative percentage deviation, is its mean."
    if measure is not RELATIVE_ERROR:
        return f"{text}."
    return f"{text}, and ARE is its average. {shd_note(study.design.has_transfer_lots)}"


def study_question(study: Study) -> str:
    goal, count = OBJECTIVES[study.design.objective].title, study.frame["number"].nunique()
    if study.simulation:
        return f"Which method gives this shop the least {goal} when its times vary?"
    if len(study.methods) == 1:
        return (
            f"How well does {study.methods[0]} minimise the {goal} of {plural(count, 'flow shop')}?"
        )
    return (
        f"Which of {len(study.methods)} methods minimises the {goal} of "
        f"{plural(count, 'flow shop')} best?"
    )


def holds_for_similar_shops(study: Study, comparison: Comparison, winner: str) -> str:
    """Yes or no: whether the rule that won on one shop is also the best on shops like it."""
    rules = [name for name in improvements_of(study.catalogue.values()) if name in comparison.order]
    shops, name = f"{len(comparison.scores.values):,} shops like yours", comparison.title(winner)
    within = "the order of the file" if winner == GIVEN else name  # within a sentence
    if winner not in rules or len(rules) < 2 or len(comparison.scores.values) < 2:
        return ""
    found = compare(study, rules, control=winner)
    if ahead := found.standing.ahead:
        share = gain(found.scores, study.objective, ahead[0], winner)[1]
        better = share_in_words(study.objective, within, share) if share > 0 else f"beats {within}"
        return f"No. {name} won on your shop, but on {shops}, {found.title(ahead[0])} {better}."
    if len(found.standing.beaten) == len(rules) - 1:
        return f"Yes. {name} is also the best rule on {shops}."
    return f"Yes. On {shops}, no other rule clearly beats {within}."


def verdict_blocks(
    study: Study, comparison: Comparison, winner: str | None = None
) -> Iterator[Block]:
    if not study.complete:
        done = study.frame["method"].isin([method.name for method in study.design.methods]).sum()
        runs = (
            study.design.runs
            if study.simulation is None
            else study.simulation.days * len(study.methods)
        )
        yield Text(
            f"The study was stopped early, so these are partial results: {done:,} of {runs:,} "
            "runs.",
            "warning",
        )
    if (
        answer := winner
        and len(comparison.scores.values)
        and holds_for_similar_shops(study, comparison, winner)
    ):
        yield Text(answer, "lead")
        yield Text(f"If annealing is allowed too, the answer is this: {comparison.headline}")
    else:
        yield Text(comparison.headline, "lead")
    yield Folded("The evidence", Text(f"{comparison.verdict}\n\n{comparison.reason}"))


def days_table(study: Study, comparison: Comparison) -> Table:
    """Of a simulation, in the shop's own unit."""
    assert study.simulation is not None
    values, order = study.frame.groupby("method", observed=True)["value"], comparison.order
    columns = {
        "Method": [study.catalogue[name].full_name for name in order],
        "As planned": fixed([study.simulation.planned.get(name) for name in order], 1),
        "Mean": fixed(values.mean()[order], 1),
        "Bad day (90th percentile)": fixed(values.quantile(CONFIDENCE)[order], 1),
    }
    return Table("days", columns, {(0, "Mean")})


def result_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    looks = Looks.of(comparison)
    if len(comparison.scores.values):
        yield from [days_table(study, comparison)] if study.simulation else ()
        yield summary_table(study, comparison)
    letters = (
        [] if comparison.control else ["Methods that share a letter are not clearly different."]
    )
    yield note(
        " ".join(
            [*letters, describe(study), measure_note(study), *study.notes, *comparison.scores.notes]
        )
    )
    yield method_glossary(study.catalogue.values())
    means = comparison.scores.values.mean().to_dict()
    if len(comparison.scores.values) and improvements.has_pairs(means, looks):
        figure = improvements.before_and_after(means, looks, mean_title(study))
        yield Chart("Each rule, alone and improved", figure)
    yield Section("Wins and losses", partial(win_blocks, comparison))
    yield Section("Performance profiles", partial(profile_blocks, study, comparison))


def mean_title(study: Study) -> str:
    name = study.measure.mean_name
    return f"{name[0].upper()}{name[1:]} (%)"


def axis_title(study: Study) -> str:
    return f"{study.measure.name.capitalize()} (%)"


def configuration_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    scores = comparison.scores
    scores.require(methods=1, rows=1)
    groups = scores.values[comparison.order].groupby(scores.factors["configuration"], observed=True)
    means, counts = groups.mean(), groups.size()
    widths = groups.sem().mul(stats.t.isf(comparison.alpha / 2, counts - 1), axis=0)
    columns = {"Configuration": [str(name) for name in means.index], "Instances": fixed(counts, 0)}
    marked = set()
    for method in means:
        title = f"{method} " if method in columns else str(method)
        texts = zip(fixed(means[method]), fixed(widths[method]), strict=True)
        columns[title] = [mean if width == "–" else f"{mean} ± {width}" for mean, width in texts]
        marked |= {(int(row), title) for row in np.flatnonzero(means[method] == means.min(axis=1))}
    yield note(
        f"{study.measure.mean_name} in percent, with {comparison.confidence} intervals; a star "
        "marks the best of each row. Configurations read jobs x stages x machines."
    )
    yield Table("by-configuration", columns, marked)
    yield Chart(
        "Heat map", charts.heat_map(means.head(MOST_CONFIGURATIONS), Looks.of(comparison), "%")
    )
    if len(means) > MOST_CONFIGURATIONS:
        yield note(f"The heat map shows the first {MOST_CONFIGURATIONS} configurations.")


def distribution_blocks(study: Study, comparison: Comparison, view: StudyView) -> Iterator[Block]:
    scores = comparison.scores
    scores.require(methods=1, rows=1)
    title = f"{study.measure.name.capitalize()} by {view.factor or 'method'}"
    has_dots = view.plot != "ecdf" and not view.factor
    yield Chart(
        title,
        distribution(scores, Looks.of(comparison), view.plot, view.factor, axis_title(study)),
        has_runs=has_dots and not study.simulation,
    )
    boxes = (
        "A box holds the middle half of the results, and its whiskers reach the extremes. "
        if view.plot == "box"
        else ""
    )
    if has_dots:
        dots = (
            f"Each dot is one {scores.noun}"
            if len(scores.values) <= DOTS
            else f"The dots are {DOTS} {scores.noun}s, evenly spread from the best to the worst"
        )
        yield note(f"Lower is better. {boxes}{dots}, and the diamond is the mean.")
    elif boxes:
        yield note(f"{boxes}The dashed line is the mean.")
    if view.factor and scores.factors[view.factor].nunique() > charts.MOST_LEVELS:
        yield note(f"Only the first {charts.MOST_LEVELS} levels are shown.")


def excess_over_the_best(study: Study, scores: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """How far each method is behind the best on each instance, and what that is called."""
    best = scores.min(axis=1)
    excess = scores.sub(best, axis=0)
    if study.measure in (GAP, BOUND_GAP):
        return excess, "Points behind the best method on the instance"
    # 100 + score is proportional to the value.
    return excess.div(1 + best / 100, axis=0), "Value above the best method's (%)"


def profile_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    comparison.scores.require(methods=1, rows=1)
    excess, title = excess_over_the_best(study, comparison.scores.values)
    yield Chart(
        "Performance profiles", charts.performance_profile(excess, Looks.of(comparison), title)
    )
    yield note(
        "A curve shows on how many of the instances a method stays within each distance of the "
        "best one. Higher is better."
    )


def quality_and_time(study: Study, comparison: Comparison) -> pd.DataFrame:
    """Each method's mean `score` and `seconds`, where those are known and above 0."""
    seconds = study.frame.groupby("method", observed=True)["seconds"].mean()
    scores = comparison.scores.values.mean()
    table = pd.DataFrame({"score": scores, "seconds": seconds[scores.index].to_numpy()}).dropna()
    return table[table["seconds"] > 0]


def time_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    comparison.scores.require(methods=1, rows=1)
    table = quality_and_time(study, comparison)
    if len(table):
        figure = charts.quality_and_time(table, Looks.of(comparison), mean_title(study))
        yield Chart("Quality against run time", figure)
        front = some_names(list(map(comparison.title, charts.front_of(table).index)), 8)
        yield note(
            "The front holds the methods that no quicker method beats. From the quickest to the "
            f"best, they are {front}."
        )
    if untimed := [name for name in comparison.order if name not in table.index]:
        yield note(f"No run time above 0 is known for {some_names(untimed, 8)}.")
    if (study.frame["curve"] != "").any():
        yield from anytime_blocks(study, Looks.of(comparison))


def win_blocks(comparison: Comparison) -> Iterator[Block]:
    comparison.scores.require()
    order, counts, marked = comparison.order, {}, set()
    for pair in comparison.all_pairs.tests.to_dict("records"):
        for one, other, wins, losses in (
            (pair["first"], pair["second"], pair["wins"], pair["losses"]),
            (pair["second"], pair["first"], pair["losses"], pair["wins"]),
        ):
            counts[one, other] = f"{wins:,} / {pair['ties']:,} / {losses:,}"
            if wins > losses:
                marked.add((order.index(one), f"vs {other}"))
    yield note("Each cell counts the wins, the ties and the losses of the row's method.")
    columns = {f"vs {other}": [counts.get((one, other), "–") for one in order] for other in order}
    yield Table("wins", {"Method": order, **columns}, marked)


def anytime_blocks(study: Study, looks: Looks) -> Iterator[Block]:
    runs, curves = study.frame[study.frame["curve"] != ""], {}
    for method, own in runs.groupby("method", observed=True):
        values = values_over_time(own["curve"])
        scores = study.scores_of(values.to_numpy(), own["reference"].to_numpy()[:, None])
        curves[str(method)] = pd.Series(scores.mean(axis=0), values.columns)
    yield Chart(
        "How each search improves with time", charts.anytime(curves, looks, mean_title(study))
    )
    yield note(
        "The mean over all its runs, from when each has a first schedule. A run that has ended "
        "keeps its value."
    )
    frame = study.frame
    best = frame.groupby("number")["value"].transform("min")
    best = np.minimum(best, frame["best_known"]) if study.best_known else best
    plots = []
    for percent in TARGETS:
        targets = best * (1 + percent / 100)
        seconds = {
            str(method): seconds_to_target(own["curve"], targets[own.index].to_numpy())
            for method, own in runs.groupby("method", observed=True)
        }
        title = f"within {percent}% of the best value" if percent else "the best value"
        plots.append(Chart(f"Time to target: {title}", charts.time_to_target(seconds, looks)))
    yield Beside(plots)
    yield note("The best value is the least that is known or that any run found on the instance.")


def method_blocks(
    study: Study, comparison: Comparison, longest_script: int = 6000
) -> Iterator[Block]:
    yield Text(method_paragraph(study, comparison))
    script = script_of(study)
    if len(script) <= longest_script:
        yield Text("The script that repeats it", "caption")
        yield Text(script, "code")


def details(study: Study, comparison: Comparison, view: StudyView) -> list[Section]:
    def where() -> Iterator[Block]:
        yield from Section("", partial(where_blocks, study, comparison, view.pair)).blocks()
        yield Section("By configuration", partial(configuration_blocks, study, comparison))

    method = Section("The method, for a paper", partial(method_blocks, study, comparison))
    return [
        Section("The result", partial(result_blocks, study, comparison)),
        *([] if study.simulation else [Section(WHERE, where)]),
        Section("Time", partial(time_blocks, study, comparison)),
        Section(RUNS, lambda: [method]),
    ]


def sections(study: Study, comparison: Comparison, view: StudyView) -> list[Section]:
    def top() -> Iterator[Block]:
        yield question(study_question(study))
        yield from verdict_blocks(study, comparison, view.winner)
        yield from Section("", partial(distribution_blocks, study, comparison, view)).blocks()

    return [Section("", top), *details(study, comparison, view)]
