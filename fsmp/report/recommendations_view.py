"""The paper's seven recommendations, each answered by an experiment, a sentence and a picture."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fsmp.charts import improvements
from fsmp.charts import paper as charts
from fsmp.charts.method_looks import Looks
from fsmp.charts.statistics import interaction
from fsmp.charts.study import means
from fsmp.methods.metaheuristics.improvers import TUNED
from fsmp.methods.method import steps_title
from fsmp.model.describe import some_names
from fsmp.paper import findings, printed
from fsmp.paper.experiments import DUE_TIGHTNESS, FASTEST, SLOWEST
from fsmp.paper.rerun import Rerun
from fsmp.report.blocks import (
    Beside,
    Block,
    Chart,
    Folded,
    Section,
    Table,
    Text,
    fixed,
    heading,
    note,
)
from fsmp.report.where_view import where_blocks
from fsmp.stats.comparison import Comparison, compare
from fsmp.stats.verdict import p_text

ALPHA = 0.05


def _answer(text: str) -> Text:
    return Text(text, "answer")


def _place(comparison: Comparison, method: str) -> str:
    return f"{comparison.order.index(method) + 1} of {len(comparison.order)}"


def _against(comparison: Comparison, method: str, other: str) -> str:
    pairs = comparison.pairs
    pair = pairs[pairs[["first", "second"]].isin([method, other]).all(axis=1)].iloc[0]
    lead = comparison.summary["mean"][other] - comparison.summary["mean"][method]
    side = f"{abs(lead):.2f} points {'ahead of' if lead > 0 else 'behind'} {other}"
    agrees = pair["significant"] and pair["rank_biserial"] > 0
    return side if agrees else f"{side}, which the rank test does not confirm"


def other_measures(rerun: Rerun) -> Iterator[Block]:
    titles = {"flow-time": "total flow time", "tardy-jobs": "number of tardy jobs"}
    found = {title: compare(rerun.further[name]) for name, title in titles.items()}
    parts = [
        f"for the {title}, {each.order[0]} is best and lbh is number {_place(each, 'lbh')}"
        for title, each in found.items()
    ]
    yield _answer(f"{'; '.join(parts)}.".replace("for", "For", 1))
    yield Beside(
        [
            Chart(
                title.capitalize(),
                means(each.summary, Looks.of(each), "Mean gap to the best rule (%)"),
            )
            for title, each in found.items()
        ]
    )
    yield note(
        f"On {rerun.further['flow-time'].design.count} instances per configuration, with due "
        f"times around {1 - DUE_TIGHTNESS:.0%} of the bound. The bars have 95% intervals."
    )


def other_rules(rerun: Rerun) -> Iterator[Block]:
    study = rerun.further["beyond"]
    found = compare(study, [name for name in study.methods if name != "lbh2"])
    rivals = [name for name in ("neh", "ho-chang", "auto") if name in study.methods]
    yield _answer(
        " ".join(
            f"{name} has an ARE of {found.summary['mean'][name]:.2f}%, "
            f"{_against(found, name, 'cds')}."
            for name in rivals
        )
    )
    yield Chart("ARE with 95% intervals", means(found.summary, Looks.of(found), "ARE (%)"))
    yield note(f"On the first {study.design.count} instances of each configuration.")


def new_rule(rerun: Rerun) -> Iterator[Block]:
    study, methods = rerun.further["beyond"], ["lbh2", "neh", "cds", "lbh"]
    found = compare(study, methods)
    yield _answer(
        "Our lbh2, which keeps the bound low job by job, has an ARE of "
        f"{found.summary['mean']['lbh2']:.2f}%: {_against(found, 'lbh2', 'neh')}, and "
        f"{_against(found, 'lbh2', 'cds')}."
    )
    figure = interaction(found.scores, Looks.of(found), "method", "machines", "ARE (%)")
    yield Chart("ARE by machines per stage", figure)
    yield Section("Where it beats NEH", partial(where_blocks, study, found, ("lbh2", "neh")))


def metaheuristics(rerun: Rerun) -> Iterator[Block]:
    study = rerun.further["improvers"]
    table = findings.by_start(study)
    best = table.idxmin(axis=1)
    suits = [
        f"{steps_title(str(name))} suits {some_names(list(starts.index))} best"
        for name, starts in best.groupby(best, sort=False)
    ]
    of_starts, of_improvers = (np.ptp(table.mean(axis=axis)) for axis in (1, 0))
    yield _answer(
        f"With {study.design.evaluations:,} orders each, {'; '.join(suits)}. The choice of a "
        f"start is worth up to {of_starts:.1f} points of ARE, and that of a metaheuristic "
        f"{of_improvers:.1f}."
    )
    yield Chart("ARE by start and metaheuristic", improvements.by_start(table, "%"))
    settings = (
        "Each was tuned for this budget in the same way, on other instances"
        if table.columns[0].endswith(TUNED)
        else "Each has its textbook's settings, and none was tuned"
    )
    yield note(
        f"On {study.design.count} instances per configuration. {settings}; a larger budget can "
        "change the ranking."
    )


def lbh_as_a_seed(rerun: Rerun) -> Iterator[Block]:
    effect = findings.seed_effect(rerun.instances)
    size = f"{abs(effect.mean):.2f} ± {effect.half_width:.2f} points"
    side = "more" if effect.mean > 0 else "less"
    yield _answer(
        f"Annealing gains {size} {side} from lbh than from another equally good starting order."
        if abs(effect.mean) > effect.half_width
        else "Annealing gains no more from lbh than from any other equally good starting order."
    )
    yield Chart(
        "The lead of lbh on the same instance, before annealing and after",
        charts.after_by_before(findings.after_by_before(rerun.instances)),
    )
    yield note(
        f"The sentence rests on the {effect.instances:,} instances where another start lies "
        f"within {findings.EQUAL_STARTS} points of lbh's. A better seed would lead after "
        "annealing where it did not before, and its curves would pass above the origin."
    )


def whose_error(rerun: Rerun, name: str = "bounds") -> Iterator[Block]:
    study = rerun.further[name]
    table = findings.error_shares(study)
    mean = table.mean()

    def share(rule: str) -> str:
        low, high = (f"{100 * mean[part] / mean[rule]:.0f}" for part in ("bound", "schedule"))
        return f"{low}%" if low == high else f"{low} to {high}%"

    yield _answer(
        f"Over {len(table)} configurations, {share('lbh')} of lbh's ARE is the SHD bound's own "
        f"error, and {share('cds')} of CDS's. The rest is the rule's distance from the optimum."
    )
    yield Beside(
        [
            Chart(
                f"The ARE of {rule}, divided up",
                charts.error_shares(table, rule, printed.are().values[rule]),
            )
            for rule in ("lbh", "cds")
        ]
    )
    yield note(
        f"On the first {study.design.count} instances of each configuration, so bars and printed "
        "values differ by chance. The optimum lies between our best bound and our best schedule, "
        f"which meet on {mean['proved']:.0%} of them."
    )
    titles = {
        "bound": "ARE of the best bound",
        "schedule": "Of the best schedule",
        "cds": "Of CDS",
        "lbh": "Of lbh",
    }
    columns = {title: fixed(table[column]) for column, title in titles.items()}
    yield Folded(
        "The figures",
        Table(
            "whose-error",
            {
                "Configuration": list(table.index),
                **columns,
                "Proved": fixed(100 * table["proved"], 0, "%"),
            },
        ),
    )


def larger_samples(rerun: Rerun) -> Iterator[Block]:
    curves = findings.normality_by_size(rerun.further["larger"])
    longer, more = (curve.iloc[-1] for curve in curves.values())
    first = list(curves.values())[-1].iloc[0]
    tests = "p ≤ 0.001" if more["p"] <= 0.001 else p_text(more["p"])
    yield _answer(
        f"{'No' if more['p'] < ALPHA else 'Perhaps'}. From {first['observations']:.0f} means to "
        f"{more['observations']:,.0f}, the residuals' distance from a normal distribution goes "
        f"from {first['distance']:.2f} to {more['distance']:.2f} (Lilliefors, {tests}). "
        f"With {longer['instances']:,.0f} instances in each of the {longer['observations']:.0f} "
        f"means, it is {longer['distance']:.2f} ({p_text(longer['p'])})."
    )
    yield Chart("The one-way ANOVA for more than 4 machines", charts.normality(curves))
    yield note(
        "Normal residuals would bring this Kolmogorov–Smirnov distance towards 0. The model "
        "leaves the configurations out, so its residuals are mostly the differences between "
        "those, which no sample averages away."
    )


def speeds(rerun: Rerun) -> Iterator[Block]:
    found = Comparison(findings.above_the_best(rerun.further["speeds"]))
    yield _answer(
        f"With the bound weighted by speed, lbh is number {_place(found, 'lbh')}, "
        f"{_against(found, 'lbh', 'palmer')}; cds-olb is {_against(found, 'cds-olb', 'cds')}."
    )
    yield Chart(
        "On machines of different speeds",
        means(found.summary, Looks.of(found), "Makespan above the best rule's (%)"),
    )
    yield note(
        f"On {len(found.scores.values)} of the paper's instances, with speeds from {SLOWEST:g} to "
        f"{FASTEST:g}. The bars have 95% intervals."
    )


class Recommendation(NamedTuple):
    question: str
    studies: tuple[str, ...]
    answer: Callable[[Rerun], Iterator[Block]]
    method: str = ""  # that its study must have

    def lacks(self, rerun: Rerun) -> list[str]:
        done = {
            name
            for name, study in rerun.further.items()
            if not self.method or self.method in study.methods
        }
        return [name for name in self.studies if name not in done]


RECOMMENDATIONS = (
    Recommendation(
        "1. How does lbh do on other measures than the makespan?",
        ("flow-time", "tardy-jobs"),
        other_measures,
    ),
    Recommendation("2. Where do NEH and Ho–Chang stand?", ("beyond",), other_rules),
    Recommendation(
        "3. Can a new rule on the bound beat NEH and CDS?", ("beyond",), new_rule, "lbh2"
    ),
    Recommendation("4. Which metaheuristic suits which start?", ("improvers",), metaheuristics),
    Recommendation(
        "And does annealing gain more from lbh than from other starts?", (), lbh_as_a_seed
    ),
    Recommendation(
        "5. How much of the ARE is the bound's error, and how much the rule's?",
        ("bounds",),
        whose_error,
    ),
    Recommendation("6. Do larger samples make the residuals normal?", ("larger",), larger_samples),
    Recommendation("7. Does lbh work on machines of different speeds?", ("speeds",), speeds),
)
# Reports of version 1 hold this experiment in place of the fifth.
SMALLEST_SHOPS = Recommendation(
    "Whose is the error with 5 jobs?", ("optima",), partial(whose_error, name="optima")
)


def answered(rerun: Rerun) -> Iterator[Block]:
    for each in (*RECOMMENDATIONS, SMALLEST_SHOPS):
        if not each.lacks(rerun):
            yield heading(each.question)
            yield from each.answer(rerun)
