"""Shops of one shape as arrays, so that one NumPy call or one kernel handles them all."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.jit.stopwatch import shared_work
from fsmp.model import shd
from fsmp.model.features import Feature, Features
from fsmp.model.instance import Instance

_OF_JOBS = frozenset({Feature.RELEASE_TIMES, Feature.DUE_TIMES, Feature.WEIGHTS})
# On a line that no job skips a stage of, first come, first served keeps one order by itself.
_STACKABLE = (
    _OF_JOBS | {Feature.PARALLEL_MACHINES, Feature.SKIPS},
    _OF_JOBS | {Feature.PERMUTATION},
)
# One shop with a skip would keep its whole stack out of the vector lanes.
_KEPT_APART = frozenset({Feature.SKIPS, Feature.DUE_TIMES, Feature.PERMUTATION})


def is_stackable(features: Features) -> bool:
    """Whether a stack's arrays say all that decides the schedule of an order."""
    return any(features <= allowed for allowed in _STACKABLE)


@dataclass(frozen=True, eq=False)
class ShopStack:
    """Shops with the same numbers of jobs, stages and machines.

    The arrays are those of `Instance`, with the shops as a further first axis. Generated shops
    need no `instances`. A shop that is not stackable makes a stack of its own.
    """

    ticks: Ints
    machines: Ints
    release_ticks: Ints
    due_ticks: Ints | None
    weight_ticks: Ints
    scale: Ints
    weight_scale: Ints
    instances: tuple[Instance, ...] = ()
    generated: Callable[[int], Instance] | None = None  # makes the shop at an index

    @classmethod
    def of(cls, shops: Sequence[Instance]) -> "ShopStack":
        def stacked(name: str) -> Ints:
            return np.array([getattr(shop, name) for shop in shops])

        has_due_times = shops[0].due_ticks is not None
        return cls(
            ticks=stacked("ticks"),
            machines=np.array(shops[0].machines),
            release_ticks=stacked("release_ticks"),
            due_ticks=stacked("due_ticks") if has_due_times else None,
            weight_ticks=stacked("weight_ticks"),
            scale=stacked("scale"),
            weight_scale=stacked("weight_scale"),
            instances=tuple(shops),
        )

    @classmethod
    def of_times(cls, times: Ints, machines: Ints, due: Ints | None = None) -> "ShopStack":
        """From whole times, as shops × jobs × stages."""
        per_job, ones = times.shape[:2], np.ones(len(times), np.int64)
        release, weights = np.zeros(per_job, np.int64), np.ones(per_job, np.int64)
        return cls(times, machines, release, due, weights, ones, ones)

    def __len__(self) -> int:
        return len(self.ticks)

    def instance(self, index: int) -> Instance:
        if self.instances:
            return self.instances[index]
        if self.generated:
            return self.generated(index)
        due = None if self.due_ticks is None else self.due_ticks[index]
        return Instance(self.ticks[index], self.machines, due=due)

    def only(self, chosen: Array) -> "ShopStack":
        """The arrays of the shops that a mask marks."""
        per_shop = ("ticks", "release_ticks", "due_ticks", "weight_ticks", "scale", "weight_scale")
        present = {name: own for name in per_shop if (own := getattr(self, name)) is not None}
        arrays = {name: own[chosen] for name, own in present.items()}
        return replace(self, instances=(), generated=None, **arrays)

    @shared_work
    def stage_bounds(self) -> Floats:
        """LB(0) to LB(m) of each shop, in ticks."""
        return shd.stage_bounds(self.ticks, self.machines, self.release_ticks)

    @cached_property
    def shd_bounds(self) -> Floats:
        """Of stackable shops, each in its own unit, to the last digit as `shd_bound` has them."""
        bounds: Floats = self.stage_bounds
        if (self.scale > 1).any():
            bounds = shd.stage_bounds(self.ticks, self.machines, self.release_ticks, self.scale)
        return bounds.max(axis=1)

    @property
    def unstackable(self) -> Instance | None:
        """Its one shop, if that has more to it than these arrays."""
        if self.instances and not is_stackable(self.instances[0].features):
            return self.instances[0]
        return None


def stackable_groups(shops: Sequence[Instance]) -> list[list[int]]:
    """The shops' positions, in groups that can each be one stack."""
    groups: dict[Hashable, list[int]] = {}
    for position, shop in enumerate(shops):
        kind: Hashable = position
        if is_stackable(shop.features):
            kind = (shop.ticks.shape, shop.machines, shop.features & _KEPT_APART)
        groups.setdefault(kind, []).append(position)
    return list(groups.values())
