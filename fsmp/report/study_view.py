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
from fsmp.model.objectives import OBJECTIVES
from fsmp.report.blocks import (
    Beside,
    Block,
    Chart,
    Section,
    Table,
    Text,
    duration,
    fixed,
    heading,
    note,
    question,
)
from fsmp.report.glossary import method_glossary, shd_note
from fsmp.report.study_method import method_paragraph
from fsmp.stats.comparison import Comparison
from fsmp.study.curves import seconds_to_target, values_over_time
from fsmp.study.results import BOUND_GAP, GAP, RELATIVE_ERROR, Study
from fsmp.study.script import script_of

MOST_CONFIGURATIONS = 80
TARGETS = (1, 0)  # in percent above the best value


@dataclass(frozen=True)
class StudyView:
    plot: Literal["box", "violin", "ecdf"] = "box"
    factor: Literal["jobs", "stages", "machines"] | None = None


def describe(study: Study) -> str:
    design, frame = study.design, study.frame
    parts = [
        f"{plural(len(frame), 'run')} of {plural(len(study.methods), 'method')} on "
        f"{plural(frame['number'].nunique(), 'instance')}",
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
    return ", ".join(parts) + "."


def summary_table(study: Study, comparison: Comparison) -> Table:
    summary, mean = comparison.summary, _mean_title(study)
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
    best = np.flatnonzero(summary["mean"] == summary["mean"].min())
    return Table("summary", columns, {(int(row), mean) for row in best})


def measure_note(study: Study) -> str:
    measure = study.measure
    text = f"The {measure.name} is {measure.definition}"
    if measure is not RELATIVE_ERROR:
        return f"{text}."
    design = study.design
    has_lots = any(recipe.transfer_lots for recipe in design.recipes) or any(
        shop.transfer_lots is not None for shop in design.instances
    )
    return f"{text}, and ARE is its average. {shd_note(has_lots)}"


def study_question(study: Study) -> str:
    goal, count = OBJECTIVES[study.design.objective].title, study.frame["number"].nunique()
    if len(study.methods) == 1:
        return (
            f"How well does {study.methods[0]} minimise the {goal} of {plural(count, 'flow shop')}?"
        )
    return (
        f"Which of {len(study.methods)} methods minimises the {goal} of "
        f"{plural(count, 'flow shop')} best?"
    )


def verdict_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    if not study.complete:
        done = study.frame["method"].isin([method.name for method in study.design.methods]).sum()
        yield Text(
            f"The study was stopped early, so these are partial results: {done:,} of "
            f"{study.design.runs:,} runs.",
            "warning",
        )
    yield Text(comparison.verdict, "lead")


def context_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    yield note(
        " ".join([describe(study), measure_note(study), *study.notes, *comparison.scores.notes])
    )
    yield method_glossary(study.catalogue.values())
    means = comparison.scores.values.mean().to_dict()
    if len(comparison.scores.values) and improvements.has_pairs(means, Looks.of(comparison)):
        yield Chart(
            "Each rule before and after it is improved",
            improvements.before_and_after(means, Looks.of(comparison), _mean_title(study)),
        )


def summary_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    yield summary_table(study, comparison)
    yield note("Methods that share a letter do not differ significantly.")


def _mean_title(study: Study) -> str:
    name = study.measure.mean_name
    return f"{name[0].upper()}{name[1:]} (%)"


def _axis_title(study: Study) -> str:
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
        distribution(scores, Looks.of(comparison), view.plot, view.factor, _axis_title(study)),
        has_runs=has_dots,
    )
    boxes = "Boxes span the quartiles, and whiskers the full range. " if view.plot == "box" else ""
    if has_dots:
        dots = (
            "Each dot is an instance"
            if len(scores.values) <= DOTS
            else f"The dots are {DOTS} instances, evenly spread from the best to the worst"
        )
        yield note(f"Lower is better. {boxes}{dots}, and the diamond is the mean.")
    elif boxes:
        yield note(f"{boxes}The dashed line is the mean.")
    if view.factor and scores.factors[view.factor].nunique() > charts.MOST_LEVELS:
        yield note(f"Only the first {charts.MOST_LEVELS} levels are shown.")


def profile_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    scores = comparison.scores
    scores.require(methods=1, rows=1)
    values, best = scores.values, scores.values.min(axis=1)
    excess, title = values.sub(best, axis=0), "Points behind the best method on the instance"
    if study.measure not in (GAP, BOUND_GAP):  # then 100 + score is proportional to the value
        excess = excess.div(1 + best / 100, axis=0)
        title = "Value above the best method's (%)"
    yield Chart(
        "Performance profiles", charts.performance_profile(excess, Looks.of(comparison), title)
    )
    yield note(
        "For each distance from the best, the share of instances that a method keeps within it. "
        "Higher is better."
    )
    seconds = study.frame.groupby("method", observed=True)["seconds"].mean()
    table = pd.DataFrame(
        {"score": values.mean(), "seconds": seconds[values.columns].to_numpy()}
    ).dropna()
    timed = table[table["seconds"] > 0]
    if len(timed):
        yield Chart(
            "Quality against run time",
            charts.quality_and_time(timed, Looks.of(comparison), _axis_title(study)),
        )
    if untimed := ", ".join(table.index.difference(timed.index)):
        yield note(f"A run time of 0 has no place on a logarithmic axis: {untimed}.")


def win_blocks(comparison: Comparison) -> Iterator[Block]:
    order, counts, marked = comparison.order, {}, set()
    for pair in comparison.pairs.to_dict("records"):
        for one, other, wins, losses in (
            (pair["first"], pair["second"], pair["wins"], pair["losses"]),
            (pair["second"], pair["first"], pair["losses"], pair["wins"]),
        ):
            counts[one, other] = f"{wins:,} / {pair['ties']:,} / {losses:,}"
            if wins > losses:
                marked.add((order.index(one), f"vs {other}"))
    yield heading("Wins / ties / losses of each row's method")
    columns = {f"vs {other}": [counts.get((one, other), "–") for one in order] for other in order}
    yield Table("wins", {"Method": order, **columns}, marked)


def winner_blocks(study: Study, comparison: Comparison) -> Iterator[Block]:
    comparison.scores.require(rows=1)
    yield Chart(
        "Which method wins, by jobs, stages and machines",
        charts.winners(comparison.scores, Looks.of(comparison)),
    )
    yield note(
        "Each cell names the method with the lowest mean, and its lead over the next in points. "
        "A small lead may be chance."
    )


def anytime_blocks(study: Study) -> Iterator[Block]:
    looks = Looks(study.catalogue.values())
    runs, curves = study.frame[study.frame["curve"] != ""], {}
    for method, own in runs.groupby("method", observed=True):
        values = values_over_time(own["curve"])
        scores = study.scores_of(values.to_numpy(), own["reference"].to_numpy()[:, None])
        curves[str(method)] = pd.Series(scores.mean(axis=0), values.columns)
    yield Chart(
        "How each search improves with time", charts.anytime(curves, looks, _mean_title(study))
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


def details(study: Study, comparison: Comparison) -> list[Section]:
    has_curves = bool((study.frame["curve"] != "").any())
    return [
        Section("Summary", partial(summary_blocks, study, comparison)),
        Section("Who wins where", partial(winner_blocks, study, comparison)),
        *([Section("Searches over time", partial(anytime_blocks, study))] if has_curves else []),
        Section("By configuration", partial(configuration_blocks, study, comparison)),
        Section("Profiles and time", partial(profile_blocks, study, comparison)),
        Section("Wins and losses", partial(win_blocks, comparison)),
        Section("Method", partial(method_blocks, study, comparison)),
    ]


def sections(study: Study, comparison: Comparison, view: StudyView) -> list[Section]:
    def top() -> Iterator[Block]:
        yield question(study_question(study))
        yield from verdict_blocks(study, comparison)
        yield from Section("", partial(distribution_blocks, study, comparison, view)).blocks()
        yield from context_blocks(study, comparison)

    return [Section("", top), *details(study, comparison)]
