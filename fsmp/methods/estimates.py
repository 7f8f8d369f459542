"""Roughly how long a rule and its improver take, before any shop is at hand."""

from typing import NamedTuple

from fsmp.jit.vector import LANES
from fsmp.methods.metaheuristics.improvers import IMPROVERS, Effort
from fsmp.methods.registry import Method
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.generator import Recipe
from fsmp.model.instance import Instance
from fsmp.model.stack import is_stackable

# Nanoseconds per decoded operation.
IN_LANES, IN_A_TEXTBOOK_SHOP, IN_A_PLANT = 0.8, 16, 60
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
    """Of one run, where so many go together."""
    nanoseconds = size.operations * (60 + size.decoding(together)) + 3e5 / together
    if method.function:
        nanoseconds += 2e6
    if method.operations:
        nanoseconds += method.operations(size.jobs, size.stages) * size.decoding(size.jobs)
    if variant := method.variant:
        each = size.operations * size.decoding(together * MOVES_PER_VECTOR)
        each += IMPROVERS[variant.improver].own_work(size.jobs)
        nanoseconds += variant.budget(size.jobs, effort) * each
    return nanoseconds / 1e9
