"""A study's method in words, fit for a paper."""

from typing import Any

from fsmp.charts.study import levels_of
from fsmp.common.errors import plural
from fsmp.methods.metaheuristics.improvers import ORDERS_PER_JOB, variant_of
from fsmp.methods.registry import Kind
from fsmp.model.describe import some_names
from fsmp.model.generator import Recipe
from fsmp.model.objectives import OBJECTIVES
from fsmp.planning.simulation import assumption
from fsmp.stats.comparison import Comparison
from fsmp.stats.scores import FACTORS
from fsmp.stats.verdict import tests_in_words
from fsmp.study.design import Design
from fsmp.study.results import Study


def _levels(values: list[object]) -> str:
    return some_names(list(dict.fromkeys(map(str, values))), 12)


def _is_plain(recipe: Recipe) -> bool:
    return recipe == Recipe(recipe.jobs, recipe.stages, recipe.machines, recipe.low, recipe.high)


def _instances(study: Study) -> str:
    design, frame = study.design, study.frame
    sizes = "; ".join(f"{factor} {_levels(levels_of(frame[factor]))}" for factor in FACTORS)
    text = f"{plural(frame['number'].nunique(), 'hybrid flow shop')} ({sizes})"
    if own := study.simulation:
        way = "to the letter" if own.follow == "plan" else "as priorities"
        return (
            f"{plural(frame['number'].nunique(), 'simulated day')} of one shop ({sizes}). "
            f"{assumption(own.variation)} Plans were followed {way}."
        )
    if design.taillard_count:
        return f"{design.size} of the 120 permutation flow shops of Taillard (1993)."
    if not design.recipes:
        return f"{text}."
    ranges = _levels([f"{recipe.low} to {recipe.high}" for recipe in design.recipes])
    is_plain = all(map(_is_plain, design.recipes))
    drawn = (
        "uniform whole times"
        if is_plain
        else f"settings such as “{design.recipes[0].label}”, and whole times"
    )
    return (
        f"{text}. For each of {plural(len(design.recipes), 'configuration')}, {design.count:,} "
        f"were generated with {drawn} from {ranges}, from seed {design.seed}."
    )


def _budgets(design: Design) -> list[str]:
    variants = [variant for method in design.methods for variant in method.variants]
    families, sa = {variant.family for variant in variants}, design.annealing
    sentences = []
    if any(method.start.rule for method in design.methods):
        sentences.append(
            "A rule gives the order at the first stage, and later stages serve jobs as they come."
        )
    if any(method.kind is Kind.DISPATCHING for method in design.methods):
        sentences.append(
            "Under a dispatching rule, a free machine at any stage takes the waiting job with the "
            "highest priority."
        )
    is_counted = not (design.evaluations or design.time_per_operation)
    if any(variant.code == "sa" for variant in variants):
        moves = f", with {plural(sa.moves_per_level, 'move')} at each" if is_counted else ""
        sentences.append(
            f"The paper's annealing starts at temperature {sa.temperature:g} and cools by the "
            f"factor {sa.cooling:g} through {sa.levels or 'n'} temperatures{moves}; its move is "
            f"“{sa.move}”."
        )
    if any(variant.code == "sa-tuned" for variant in variants):
        own = variant_of("sa-tuned").settings(sa)
        moves = ", in 5 moves per job" if is_counted else ""
        sentences.append(
            f"Tuned annealing reinserts one job at a time, and cools from {own['temperature']:g} "
            f"to {own['final']:g} times the mean worsening of the moves so far{moves}."
        )
    if design.time_per_operation:
        sentences.append(
            f"Each improver and each search gets {1000 * design.time_per_operation:g} · n · m "
            "milliseconds on one processor, for n jobs and m stages."
        )
    elif families and design.evaluations:
        sentences.append(f"Each improver decodes up to {design.evaluations:,} orders.")
    elif families - {"sa"}:
        sentences.append(
            f"Improvers other than annealing decode up to {ORDERS_PER_JOB} orders per job."
        )
    if any(method.search for method in design.methods) and not design.time_per_operation:
        limits: list[Any] = [
            design.time_limit and f"{design.time_limit:g} s",
            design.iterations and f"{design.iterations:,} iterations",
        ]
        sentences.append(f"Each search gets {' and '.join(filter(None, limits))} on one thread.")
    if design.seeds > 1:
        sentences.append(
            f"Methods that use chance run {design.seeds} times per instance, and count with their "
            "mean."
        )
    return sentences


def method_paragraph(study: Study, comparison: Comparison) -> str:
    names = [f"{m.caption} ({m.name})" if m.caption else m.name for m in study.catalogue.values()]
    measure = study.measure
    sentences = [
        f"We compared {some_names(names, 200)} on {_instances(study)}",
        f"The objective was the {OBJECTIVES[study.design.objective].title}.",
        *_budgets(study.design),
        f"Each run is scored by its {measure.name}, {measure.definition}.",
    ]
    if len(names) > 1:
        tests = tests_in_words(comparison)
        sentences.append(f"Differences were tested by {tests}, at α = {comparison.alpha:g}.")
        if comparison.margin:
            sentences.append(
                f"Equivalence within {comparison.margin:g} points was tested by two one-sided "
                "paired t tests and by Gaffke's bound, with the same correction."
            )
    return " ".join(sentences)
