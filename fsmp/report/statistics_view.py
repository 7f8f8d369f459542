"""What is shown of a statistical comparison."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import Literal

import pandas as pd

from fsmp.charts import statistics as charts
from fsmp.charts.method_looks import Looks
from fsmp.charts.study import means
from fsmp.report.blocks import (
    Beside,
    Block,
    Chart,
    Section,
    Table,
    Text,
    fixed,
    heading,
    note,
    p_values,
    question,
)
from fsmp.report.glossary import method_glossary
from fsmp.report.study_view import describe, measure_note, study_question, verdict_blocks
from fsmp.stats.comparison import USUAL_MARGIN, Comparison, compare
from fsmp.stats.linear import MOST_LEVELS, LinearModel
from fsmp.stats.paired import classic_by_configuration
from fsmp.stats.scores import FACTORS
from fsmp.stats.verdict import interval_text, p_text, roughly, signed_text
from fsmp.study.results import Study

MOST_DRAWN_PAIRS = 45


@dataclass(frozen=True)
class StatisticsView:
    """What is compared, and how."""

    methods: tuple[str, ...] | None = None
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)
    alpha: float = 0.05
    unit: Literal["instances", "cells"] = "instances"
    pair: tuple[str, str] | None = None
    margin: float = USUAL_MARGIN
    control: str | None = None

    def comparison(self, study: Study) -> Comparison:
        has_runs = bool((study.frame["method"] == self.control).any())
        is_compared = has_runs and self.control in (self.methods or study.methods)
        return compare(
            study,
            self.methods,
            alpha=self.alpha,
            unit=self.unit,
            where=self.where,
            margin=self.margin,
            control=self.control if is_compared else None,
        )


def overview(study: Study, comparison: Comparison) -> Iterator[Block]:
    yield from verdict_blocks(study, comparison)
    if len(comparison.scores.values):
        letters = ". Methods that share a letter are not clearly different" * (
            not comparison.control
        )
        yield Chart(
            f"Each method's mean, with its {comparison.confidence} interval{letters}",
            means(comparison.summary, Looks.of(comparison), f"{comparison.mean_name} (%)"),
        )


def remarks(study: Study, comparison: Comparison, view: StatisticsView) -> Iterator[Block]:
    filters = [f"Only {factor} {', '.join(levels)}." for factor, levels in view.where.items()]
    said = [*filters, *comparison.scores.notes]
    yield note(" ".join([describe(study), *said, measure_note(study)]))
    yield method_glossary(study.catalogue[name] for name in comparison.scores.methods)


def _pair_names(table: pd.DataFrame) -> list[str]:
    return [
        f"{first} − {second}" for first, second in zip(table["first"], table["second"], strict=True)
    ]


def _differences(table: pd.DataFrame, title: str) -> dict[str, list[str]]:
    middle, width = table["difference"], table["half_width"].astype(float)
    ends = zip(fixed(middle - width), fixed(middle + width), strict=True)
    intervals = ["–" if low == "–" else f"{low} to {high}" for low, high in ends]
    return {"Pair": _pair_names(table), "Mean difference": fixed(middle), title: intervals}


def _below(table: pd.DataFrame, column: str, alpha: float, title: str) -> set[tuple[int, str]]:
    return {(row, title) for row, p in enumerate(table[column].astype(float)) if p < alpha}


def _needed(count: float) -> str:
    if math.isnan(count):
        return "–"
    return f"about {roughly(count)}"


def outcome_blocks(comparison: Comparison) -> Iterator[Block]:
    comparison.scores.require()
    pairs, margin, order = comparison.pairs, comparison.margin, comparison.order
    yield Chart(
        "How each row's method stands against each column's",
        charts.outcomes(pairs, order, Looks.of(comparison)),
    )
    yield note(
        f"A method is better or worse if chance is unlikely to explain the difference (α = "
        f"{comparison.alpha:g}) and it is at least {margin:g} points. Two are equivalent if they "
        f"are shown to differ by less than that. The numbers are mean differences, and a negative "
        "one means that the row's method is better."
    )
    low, high = (fixed(100 * pairs[end], 0) for end in ("win_low", "win_high"))
    columns = {
        "Pair": _pair_names(pairs),
        "The first is": list(pairs["outcome"]),
        "Mean difference": fixed(pairs["difference"]),
        "Chance that it wins": fixed(100 * pairs["win_chance"], 0, "%"),
        f"{comparison.confidence} interval": [
            f"{a} to {b}%" for a, b in zip(low, high, strict=True)
        ],
        "Ties": fixed(100 * pairs["ties"] / len(comparison.scores.values), 0, "%"),
        "At most apart by": fixed(
            pairs["largest_difference"].where(pairs["outcome"] == "undecided"), 1
        ),
        f"{comparison.scores.noun.capitalize()}s to settle it": list(
            map(_needed, pairs["instances_needed"])
        ),
    }
    decided = pairs["outcome"].isin(["better", "worse"])
    yield Table("pairs", columns, {(row, "The first is") for row, own in enumerate(decided) if own})
    yield note(
        f"The chance is that of the first beating the second on a new {comparison.scores.noun}. "
        "For an undecided pair, the last two columns say how large a mean difference is still "
        f"possible, and how many {comparison.scores.noun}s decided it in four of five simulated "
        "studies. That count is left out where more would not help, or cannot be had."
    )
    yield Section("The signed-rank tests behind this", partial(pair_blocks, comparison))


def pair_blocks(comparison: Comparison) -> Iterator[Block]:
    comparison.scores.require()
    pairs = comparison.pairs
    yield Chart(
        f"Typical differences with {comparison.confidence} intervals",
        charts.shifts(pairs.head(MOST_DRAWN_PAIRS), Looks.of(comparison)),
    )
    if len(pairs) > MOST_DRAWN_PAIRS:
        yield note(f"The chart shows the first {MOST_DRAWN_PAIRS} pairs.")
    columns = {
        "Pair": _pair_names(pairs),
        "Typical difference": list(map(signed_text, pairs["shift"])),
        f"{comparison.confidence} interval": list(map(interval_text, pairs["low"], pairs["high"])),
        "Rank-biserial r": fixed(pairs["rank_biserial"]),
        "p": p_values(pairs["p"]),
        "Holm's p": p_values(pairs["holm_p"]),
        "Equivalence, Holm's p": p_values(pairs["equivalence_p"]),
    }
    yield Table("wilcoxon", columns)
    yield note(
        f"A difference is significant at α = {comparison.alpha:g} exactly where its "
        "interval leaves out 0. The typical difference is the Hodges–Lehmann estimate over the "
        "cases where the two differ, and is negative where the first is better. The effect size r "
        "runs from −1 to 1, where 1 means that the first is better whenever they differ."
    )
    if ((pairs["holm_p"] < comparison.alpha) & ~pairs["significant"]).any():
        yield note(
            "Friedman's test finds no difference, so no pair counts and all intervals reach 0."
        )


def rank_blocks(comparison: Comparison) -> Iterator[Block]:
    comparison, looks = comparison.all_pairs, Looks.of(comparison)
    test = comparison.friedman
    outcome = "the methods differ" if test.p < comparison.alpha else "no difference is shown"
    yield Text(
        f"On each {comparison.scores.noun}, the best method gets rank 1, the next rank 2, and so "
        f"on. By Friedman's test of these ranks, {outcome} (χ²({len(comparison.order) - 1}) = "
        f"{test.statistic:,.2f}, {p_text(test.p)}). The rankings agree to {test.kendall_w:.2f} on "
        "Kendall's scale, where 1 means that they are all the same."
    )
    yield Chart("Critical-difference diagram", charts.critical_difference(comparison, looks))
    yield note(
        "A blue bar or a dotted line joins methods that the tests of all pairs cannot tell apart. "
        "The orange bar is the distance that Nemenyi's test would ask for, and is drawn for scale."
    )


def anova_table(model: LinearModel, alpha: float) -> Table:
    terms = model.terms
    error_sum = model.error_mean_square * model.error_df
    columns = {
        "Source": [*terms.index, "error"],
        "df": fixed([*terms["df"], model.error_df], 0),
        "Sum of squares": fixed([*terms["sum_sq"], error_sum]),
        "F": fixed([*terms["F"], None]),
        "p": p_values([*terms["p"], None]),
        "Partial η²": fixed([*terms["partial_eta_sq"], None], 3),
    }
    return Table("anova", columns, _below(terms, "p", alpha, "p"))


def model_blocks(model: LinearModel, comparison: Comparison) -> Iterator[Block]:
    alpha = comparison.alpha
    yield anova_table(model, alpha)
    yield from map(note, model.notes)
    tukey = model.tukey(alpha)
    yield heading("Tukey's test, on this model's error term")
    columns = {
        **_differences(tukey, f"Simultaneous {comparison.confidence} interval"),
        "p": p_values(tukey["p"]),
    }
    yield Table("tukey", columns, _below(tukey, "p", alpha, "p"))
    yield heading("Are the residuals normal?")
    distance, p = model.normality()
    result = "p ≤ 0.001" if p <= 0.001 else p_text(p)
    reading = (
        "They are not, so trust the rank tests more." if p < alpha else "Nothing speaks against it."
    )
    yield Text(
        f"Kolmogorov–Smirnov with Lilliefors's correction: D = {distance:.3f}, {result}. {reading}"
    )
    yield Beside(
        [
            Chart("Normal probability plot", charts.probability_plot(model)),
            Chart("Residuals against fitted values", charts.residual_plot(model)),
        ]
    )


def interaction_blocks(comparison: Comparison, title: str) -> Iterator[Block]:
    scores, looks = comparison.scores, Looks.of(comparison)
    scores.require(methods=1)
    factors = [f for f in FACTORS if 1 < scores.factors[f].nunique() <= MOST_LEVELS]
    plots = [
        Chart(
            f"{first.capitalize()} × {second}",
            charts.interaction(scores, looks, first, second, title),
        )
        for first, second in [
            *(("method", f) for f in factors),
            *(p[::-1] for p in combinations(factors, 2)),
        ]
    ]
    yield from (Beside(plots[index : index + 2]) for index in range(0, len(plots), 2))
    if not plots:
        yield note(
            f"Interaction plots need jobs, stages or machines to have 2 to {MOST_LEVELS} levels."
        )


def _classic_table(
    name: str, labels: dict[str, list[str]], table: pd.DataFrame, alpha: float
) -> Table:
    columns = {
        **labels,
        "Mean difference": fixed(table["difference"]),
        "t": fixed(table["t"]),
        "Paired t, p": p_values(table["t_p"]),
        "Cohen's d": fixed(table["cohen_d"]),
        "Mann–Whitney, p": p_values(table["mann_whitney_p"]),
    }
    marked = _below(table, "t_p", alpha, "Paired t, p")
    return Table(name, columns, marked | _below(table, "mann_whitney_p", alpha, "Mann–Whitney, p"))


def classic_blocks(comparison: Comparison, view: StatisticsView) -> Iterator[Block]:
    overall, alpha = comparison.classic_pairs, comparison.alpha
    chosen = view.pair and len(set(view.pair) & set(comparison.order)) == 2
    first, second = view.pair if view.pair and chosen else comparison.order[:2]
    yield note(
        "The paper's follow-up tests, not corrected for their number. Mann–Whitney ignores the "
        "pairing. A dash means that the differences do not vary, which leaves t undefined."
    )
    yield heading(f"{first} − {second}, per configuration")
    if comparison.scores.unit == "cells":
        yield note("A configuration has one cell mean, so its own tests need single instances.")
    else:
        table = classic_by_configuration(comparison.scores, first, second)
        labels = {
            "Configuration": list(map(str, table["configuration"])),
            "Instances": fixed(table["count"], 0),
        }
        yield _classic_table("paired-by-configuration", labels, table, alpha)
    yield heading("All pairs, overall")
    yield _classic_table("paired", {"Pair": _pair_names(overall)}, overall, alpha)


def details(comparison: Comparison, view: StatisticsView) -> list[Section]:
    title = f"{comparison.mean_name} (%)"
    papers = [
        Section("Linear model", lambda: model_blocks(comparison.linear_model, comparison)),
        Section("Interactions", partial(interaction_blocks, comparison, title)),
        Section("One-way ANOVA", lambda: model_blocks(comparison.one_way, comparison)),
        Section("t and Mann–Whitney", partial(classic_blocks, comparison, view)),
    ]
    about = note(
        "These are the analyses of Srinivasan and Santos. They assume more about the data than the "
        "tests of the pairs do, so the answer above does not rest on them."
    )
    return [
        Section("Pairs", partial(outcome_blocks, comparison)),
        Section("Ranks", partial(rank_blocks, comparison)),
        Section("The paper's tests", lambda: [about, *papers]),
    ]


def sections(study: Study, comparison: Comparison, view: StatisticsView) -> list[Section]:
    def top() -> Iterator[Block]:
        yield question(study_question(study))
        yield from overview(study, comparison)
        yield from remarks(study, comparison, view)

    return [Section("", top), *details(comparison, view)]
