"""The experiments on the paper's seven recommendations. Each is one or two studies, by name."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fsmp.methods.metaheuristics.improvers import IMPROVERS, TUNED
from fsmp.methods.registry import combined
from fsmp.model.instance import Instance
from fsmp.model.random import derive, uniforms
from fsmp.study.design import PAPER_RECIPES, PAPER_RULES, Design
from fsmp.study.running import make_design

DUE_TIGHTNESS = 0.3
EVALUATIONS = 500
TUNED_IMPROVERS = [name for name in IMPROVERS if name.endswith(TUNED)]
SLOWEST, FASTEST = 0.5, 2.0
USUAL_COUNTS = {
    "flow-time": 6,
    "tardy-jobs": 6,
    "beyond": 100,
    "improvers": 16,
    "bounds": 12,
    "larger": 2000,
    "speeds": 4,
}


def _other_measure(objective: str) -> Callable[[int, int], Design]:
    recipes = [replace(recipe, due_tightness=DUE_TIGHTNESS) for recipe in PAPER_RECIPES]
    methods = [*PAPER_RULES, "spt-total", "edd"]
    return lambda seed, count: make_design(recipes, methods, count, seed=seed, objective=objective)


def _with_speeds(seed: int, count: int) -> list[Instance]:
    """The paper's instances, on machines from half to twice as fast, in tenths."""
    plain, shops = make_design("paper", "lbh", count, seed=seed), []
    for number in range(plain.size):
        shop = plain.instance(number)
        shares = uniforms(derive(seed, number), sum(shop.machines)).reshape(len(shop.stages), -1)
        shops.append(
            shop.replace(speeds=np.round(SLOWEST * (FASTEST / SLOWEST) ** shares, 1).tolist())
        )
    return shops


_DESIGNS: dict[str, Callable[[int, int], Design]] = {
    "flow-time": _other_measure("flow-time"),
    "tardy-jobs": _other_measure("tardy-jobs"),
    "beyond": lambda seed, count: make_design(
        "paper", "lbh,palmer,cds,neh,ho-chang,lbh2", count, seed=seed
    ),
    "improvers": lambda seed, count: make_design(
        "paper", combined(PAPER_RULES, TUNED_IMPROVERS), count, seed=seed, evaluations=EVALUATIONS
    ),
    "bounds": lambda seed, count: make_design(
        "paper", "lbh,cds,auto", count, seed=seed, iterations=100, bound="best"
    ),
    "larger": lambda seed, count: make_design(
        [recipe for recipe in PAPER_RECIPES if recipe.machines[0] > 4],
        PAPER_RULES,
        count,
        seed=seed,
    ),
    "speeds": lambda seed, count: make_design(
        _with_speeds(seed, count), [*PAPER_RULES, "cds-olb"], seed=seed
    ),
}


def design_of(name: str, seed: int, count: int | None = None) -> Design:
    """`count` is per configuration."""
    return _DESIGNS[name](seed, count or USUAL_COUNTS[name])
