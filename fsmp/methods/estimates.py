"""Roughly how long a method takes, before any shop is at hand."""

from typing import NamedTuple

from fsmp.jit.vector import LANES
from fsmp.methods.metaheuristics.improvers import IMPROVERS, Effort
from fsmp.methods.method import Method
from fsmp.methods.rules.neh import neh_operations
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.generator import Recipe
from fsmp.model.instance import Instance
from fsmp.model.stack import is_stackable

# Nanoseconds per decoded operation.
IN_LANES, IN_A_TEXTBOOK_SHOP, IN_A_PLANT = 0.8, 16, 60
FUNCTION_CALL = 2e5  # a guess, as nothing is known of a user's function
MOVES_PER_VECTOR = 5  # that a lone chain gets from trying its next ones side by side


class ShopSize(NamedTuple):
    """What a method's time depends on."""

    jobs: int
    stages: int
    is_stackable: bool
    has_lanes: bool
    is_textbook: bool

    @classmethod
    def of(cls, shop: Instance | Recipe) -> "ShopSize":
        jobs, stages = (shop.jobs, shop.stages) if isinstance(shop, Recipe) else shop.ticks.shape
        stacks = is_stackable(shop.features)
        has_lanes = stacks and Feature.SKIPS not in shop.features
        return cls(jobs, stages, stacks, has_lanes, stacks or shop.features <= TEXTBOOK)

    @property
    def operations(self) -> int:
        return self.jobs * self.stages

    def decoding(self, side_by_side: int) -> float:
        """The nanoseconds per operation, where so many orders can be decoded at once."""
        if self.has_lanes:
            return IN_LANES * LANES / min(side_by_side, LANES)
        return IN_A_TEXTBOOK_SHOP if self.is_textbook else IN_A_PLANT


def run_seconds(method: Method, size: ShopSize, effort: Effort, together: int) -> float:
    """Of one run, where so many go together. A search at its end does not count."""
    start = method.start
    nanoseconds = size.operations * (60 + size.decoding(together)) + 3e5 / together
    if start.function:
        nanoseconds += FUNCTION_CALL
    if start.key:
        nanoseconds += size.operations * (150 + size.jobs * start.key.size / size.stages)
    elif start.operations:
        nanoseconds += start.operations(size.jobs, size.stages) * size.decoding(size.jobs)
    for step in method.steps:
        if variant := step.variant:
            each = size.operations * size.decoding(together * MOVES_PER_VECTOR)
            each += IMPROVERS[variant.improver].own_work(size.jobs)
            nanoseconds += variant.budget(size.jobs, effort) * each
        elif not step.search:
            nanoseconds += neh_operations(size.jobs, size.stages) * size.decoding(size.jobs)
    if effort.time_per_operation and method.variants:
        return effort.time_per_operation * size.operations + 2e-3
    return nanoseconds / 1e9
