"""The shops to learn from, and the others, which are kept for the test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, plural
from fsmp.methods.method import Method
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.random import derive, uniforms
from fsmp.study import taillard
from fsmp.study.design import Design
from fsmp.study.running import make_design
from fsmp.study.tasks import processor_seconds

FEWEST_FILES, FEWEST_FOR_A_TEST = 4, 10
FEWEST_DRAWN = 26


def _halves(shops: Sequence[Instance]) -> tuple[tuple[Instance, ...], tuple[Instance, ...]]:
    """Each size is shared out evenly. No seed changes this, so a test half never gets learnt."""
    chance = uniforms(np.zeros(1, np.int64), len(shops))[0]
    in_turn = sorted(range(len(shops)), key=lambda at: (shops[at].ticks.shape, chance[at]))
    learnt, tested = (tuple(shops[at] for at in sorted(in_turn[half::2])) for half in (1, 0))
    return learnt, tested


@dataclass(frozen=True)
class ShopSupply:
    """Recipes give fresh shops for each purpose. Given instances are split in half."""

    whole: Design

    @classmethod
    def of(cls, instances: Any, objective: str, seed: int = 0) -> "ShopSupply":
        whole = make_design(instances, ["given"], objective=objective, seed=seed)
        whole.require_runnable()
        if not whole.recipes and len(whole.instances) < FEWEST_FILES:
            raise InputError(
                f"With {plural(len(whole.instances), 'instance')} there are too few, because half "
                f"must be kept for the test. Give at least {2 * FEWEST_FOR_A_TEST}, or use random "
                "shops."
            )
        return cls(whole)

    def with_seed(self, seed: int) -> "ShopSupply":
        return ShopSupply(replace(self.whole, seed=seed))

    @property
    def instances(self) -> list[Any]:
        """What `of` takes."""
        return [*self.whole.recipes, *self.whole.instances]

    @property
    def notes(self) -> tuple[str, ...]:
        count = len(self.whole.instances)
        if self.whole.recipes or count >= 2 * FEWEST_FOR_A_TEST:
            return ()
        return (
            f"{count} instances are too few to show that a method is better in general, because "
            f"half of them are kept for the test. Give at least {2 * FEWEST_FOR_A_TEST}.",
        )

    def known_rules(self) -> list[Method]:
        """What a new method must be seen beside."""
        objective = OBJECTIVES[self.whole.objective]
        names = ["spt-total", "neh", "wspt"] if objective.has_job_costs else ["lbh", "cds", "neh"]
        names = ["edd", "neh", "mdd", "atc"] if objective.needs_due_times else names
        return [method for method in map(Method, names) if self.suits(method)]

    def suits(self, method: Method) -> bool:
        try:
            replace(self.whole, methods=(method,)).require_runnable()
        except InputError:
            return False
        return True

    def _sized(self, design: Design, shops: int, seconds: float) -> Design:
        """With about so many generated shops, or as many as its methods need that long for."""
        design.require_runnable()
        if not design.recipes:
            return design
        most = replace(design, count=math.ceil(shops / len(design.recipes)))
        affordable = int(most.count * seconds / processor_seconds(most))
        fewest = math.ceil(FEWEST_DRAWN / len(design.recipes))
        return replace(design, count=min(most.count, max(fewest, affordable)))

    def to_learn_from(self, methods: Sequence[Method], shops: int, seconds: float) -> Design:
        seed, (learnt, _) = int(derive(self.whole.seed, 1)[0]) >> 2, _halves(self.whole.instances)
        design = replace(self.whole, methods=tuple(methods), seed=seed, instances=learnt)
        return self._sized(design, shops, seconds)

    def to_test_on(self, methods: Sequence[Method], shops: int, seconds: float) -> Design:
        distinct = tuple({method.name: method for method in methods}.values())
        design = replace(self.whole, methods=distinct, instances=_halves(self.whole.instances)[1])
        return self._sized(design, shops, seconds)

    def best_known(self, design: Design) -> dict[str, float] | None:
        is_known = self.whole.taillard_count and design.objective == "makespan"
        return taillard.best_known(design.instances) if is_known else None
