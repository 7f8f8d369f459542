"""What is shown of the paper's study: its tables and figures beside ours."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from fsmp.charts import statistics as charts
from fsmp.charts.method_looks import Looks
from fsmp.charts.paper import ours_against_printed
from fsmp.methods.method import Method
from fsmp.paper import printed
from fsmp.paper.claims import ALPHA, judge
from fsmp.paper.rerun import Rerun, printed_analyses
from fsmp.report import recommendations_view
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
from fsmp.report.glossary import SHD, method_glossary
from fsmp.stats.comparison import Comparison
from fsmp.stats.linear import LinearModel
from fsmp.stats.verdict import p_text

ABOUT = (
    "Srinivasan and Santos, in “A Heuristic Based On Makespan Lower Bounds in Flow Shops with "
    "Multiple Processors”, build a rule (lbh) on the stage where a lower bound occurs, and "
    "compare it with classic rules and annealing on 26 configurations × 500 random instances."
)
SOURCES = ("from the printed table", "ours")
READINGS = {
    "lbh": (
        "Steps 15 and 19, as printed, exchange two lists. We use them the way the rest of the "
        "text implies."
    ),
    "SPT and LPT": "They sort by the time at the first stage, not by the total.",
    "Decoding": "Stage 1 takes the given order, and later stages first come, first served.",
    "Ties": "They go to the job listed first.",
    "The bound": "It is not rounded. Its stage is the first maximum of LB(0), LB(1), …",
    "Annealing": "The paper names no move. We swap two random jobs and keep the best order seen.",
    "Table 2": "Its header mislabels the machine counts. We use the labels that Table 5 confirms.",
}


def overview(rerun: Rerun) -> Iterator[Block]:
    off, claims = rerun.differences.abs().to_numpy(), judge(rerun)
    holding = sum(bool(claim.holds) for claim in claims)
    yield Text(
        f"Our {off.size} AREs lie {off.mean():.2f} points from the printed ones on average, and "
        f"{off.max():.2f} at worst. In this run, {holding} of the paper's {len(claims)} main "
        "claims hold.",
        "lead",
    )
    yield Chart(
        "Ours against the printed values: each point is one rule on one configuration",
        ours_against_printed(rerun.are, printed.are().values),
    )
    design = rerun.main.design
    yield note(
        f"{design.runs:,} runs on {design.size:,} instances, from seed {design.seed}. ARE is the "
        f"average relative error: how far the makespan lies above the SHD bound. {SHD}"
    )
    further = (
        name for study in rerun.further.values() for name in study.methods if "+" not in name
    )
    yield method_glossary(map(Method.recalled, dict.fromkeys([*rerun.main.methods, *further])))


def claim_blocks(rerun: Rerun) -> Iterator[Block]:
    claims = judge(rerun)
    columns = {
        "Claim": [claim.text for claim in claims],
        "In this run": ["✓ holds" if claim.holds else "✗ does not hold" for claim in claims],
        "Evidence": [claim.evidence for claim in claims],
    }
    yield Table("claims", columns, wordy=True)
    on_paper = printed_analyses()[0].linear_model.terms["p"]["machines"]
    yield heading("What does not reproduce")
    yield Text(
        "Table 4: the annealing as described improves the rules by other amounts than printed. "
        "The machines factor: the paper calls it not significant, but its own Table 2 gives "
        f"{p_text(on_paper)}."
    )
    yield note("Claims whose p lies near 0.05 can change with the seed.")


def _side_by_side(ours: pd.DataFrame, theirs: pd.DataFrame, first: str) -> dict[str, list[str]]:
    columns = {first: list(theirs.index)}
    for name in theirs:
        pairs = zip(fixed(theirs[name]), fixed(ours.loc[theirs.index, name]), strict=True)
        columns[str(name)] = [f"{paper} | {own}" for paper, own in pairs]
    return columns


def are_blocks(rerun: Rerun) -> Iterator[Block]:
    yield note(
        "Cells read: printed | ours, in percent. Configurations read jobs x stages x machines."
    )
    titles = ("Table 2: 2 and 4 machines", "Table 3: more than 4 machines")
    for number, (title, part) in enumerate(zip(titles, printed_analyses(), strict=True), 2):
        yield heading(title)
        yield Table(
            f"table-{number}", _side_by_side(rerun.are, part.scores.values, "Configuration")
        )


def _probability_plots(models: Sequence[LinearModel]) -> Beside:
    plots = []
    for source, model in zip(SOURCES, models, strict=True):
        title = f"{source.capitalize()} (Lilliefors {p_text(model.normality()[1])})"
        plots.append(Chart(title, charts.probability_plot(model)))
    return Beside(plots)


def _interactions(factor: str, parts: Sequence[Comparison]) -> Beside:
    plots = []
    for source, part in zip(SOURCES, parts, strict=True):
        figure = charts.interaction(part.scores, Looks.of(part), factor, "jobs", "ARE (%)")
        plots.append(Chart(f"{factor.capitalize()} × jobs, {source}", figure))
    return Beside(plots)


def figure_blocks(rerun: Rerun) -> Iterator[Block]:
    paper_few, paper_many = printed_analyses()
    few, many = rerun.analyses
    models = (paper_few.linear_model, few.linear_model)
    yield heading("The general linear model")
    columns = {"Term": list(models[0].terms.index)}
    for source, model in zip(SOURCES, models, strict=True):
        columns |= {
            f"F, {source}": fixed(model.terms["F"]),
            f"p, {source}": p_values(model.terms["p"]),
        }
    yield Table("linear-model", columns)
    yield heading("Figure 2: normal probability plot of the linear model")
    yield _probability_plots(models)
    yield heading("Figure 3: interactions")
    for first in ("method", "stages"):
        yield _interactions(first, (paper_few, few))
    yield heading("Figure 4: normal probability plot of the one-way ANOVA")
    yield _probability_plots((paper_many.one_way, many.one_way))
    one_way = [
        f"F = {part.one_way.terms['F'].iloc[0]:.2f}, "
        f"{p_text(part.one_way.terms['p'].iloc[0])} ({source})"
        for source, part in zip(SOURCES, (paper_many, many), strict=True)
    ]
    yield note(f"One-way ANOVA at α = {ALPHA}: {' and '.join(one_way)}.")


def refinement_blocks(rerun: Rerun) -> Iterator[Block]:
    cells = printed.are()
    before = cells.values[cells.factors["machines"] == "2"].mean()
    titles = {"before": "ARE before", "after": "ARE after", "fall_in_are": 'Fall in ARE ("ARI")'}
    theirs = printed.TABLE_4.rename(columns={"ari": "fall_in_are"}).assign(before=before)
    theirs = theirs[list(titles)]
    columns = _side_by_side(
        rerun.table_4.rename(columns=titles), theirs.rename(columns=titles), "Rule"
    )
    yield note("Cells read: printed | ours, in percent.")
    yield heading("Table 4: annealing, with 2 machines per stage")
    yield Table(
        "table-4", {**columns, "Our gain in makespan": fixed(rerun.table_4["makespan_gain"])}
    )
    yield note(
        "The paper calls its ARI an improvement in makespan, but the printed figures equal the "
        "relative fall in ARE. Both are shown. Our annealing is not tuned toward the table."
    )
    titles = {"cds": "ARE of CDS", "cds_olb": "ARE of CDS-OLB", "percent_equal": "Same makespan"}
    ours, theirs = (
        table[list(titles)].rename(columns=titles) for table in (rerun.table_5, printed.table_5())
    )
    yield heading("Table 5: CDS-OLB")
    yield Table("table-5", _side_by_side(ours, theirs, "Configuration"))


def reading_blocks() -> Iterator[Block]:
    yield Text(
        "The paper leaves some steps open. Where it does, we took the reading that "
        "matches its AREs."
    )
    yield Table(
        "readings", {"Step": list(READINGS), "Our reading": list(READINGS.values())}, wordy=True
    )


def details(rerun: Rerun) -> list[Section]:
    return [
        Section("Claims", partial(claim_blocks, rerun)),
        Section("Its recommendations", partial(recommendations_view.answered, rerun)),
        Section("Tables 2 and 3", partial(are_blocks, rerun)),
        Section("Figures 2 to 4", partial(figure_blocks, rerun)),
        Section("Tables 4 and 5", partial(refinement_blocks, rerun)),
        Section("Our readings", reading_blocks),
    ]


def sections(rerun: Rerun) -> list[Section]:
    def top() -> Iterator[Block]:
        yield question("Does the study of Srinivasan and Santos reproduce?")
        yield note(ABOUT)
        yield from overview(rerun)

    return [Section("", top), *details(rerun)]
