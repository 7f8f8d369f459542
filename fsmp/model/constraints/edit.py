"""How a shop's jobs, stages and machines have changed, for constraints that must follow them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmp.common.arrays import Floats

if TYPE_CHECKING:
    from fsmp.model.instance import Instance

Lineage = Sequence[tuple[str, int | None]]  # each new name, and which of the old ones it was


@dataclass(frozen=True)
class Edit:
    """A new job takes what all jobs share at a stage, and a new stage has no constraints."""

    shop: "Instance"
    jobs: Lineage
    stages: Lineage
    removed: tuple[int, int] | None = None  # a stage and machine; those after it move up

    @classmethod
    def none(cls, shop: "Instance") -> "Edit":
        jobs, stages = ([(n, i) for i, n in enumerate(names)] for names in (shop.jobs, shop.stages))
        return cls(shop, jobs, stages)

    @cached_property
    def new_stage(self) -> dict[str, str]:
        return {self.shop.stages[old]: name for name, old in self.stages if old is not None}

    @cached_property
    def new_job(self) -> dict[str, str]:
        return {self.shop.jobs[old]: name for name, old in self.jobs if old is not None}

    def per_job(self, values: Floats, blank: float) -> Floats:
        """The first axis is the jobs."""
        shared = np.where((values == values[0]).all(axis=0), values[0], blank)
        rows = [-1 if old is None else old for _, old in self.jobs]
        return np.concatenate([values, [shared]])[rows]

    def table(self, values: Floats, blank: float) -> Floats:
        padded = np.pad(self.per_job(values, blank), ((0, 0), (0, 1)), constant_values=blank)
        return padded[:, [-1 if old is None else old for _, old in self.stages]]

    def per_stage(self, values: Sequence[Any]) -> list[Any]:
        return [None if old is None else values[old] for _, old in self.stages]

    def machine(self, stage: int, machine: int) -> tuple[str, int] | None:
        """Its stage's new name and its new number, from 0; `None` if it is gone."""
        name = self.new_stage.get(self.shop.stages[stage])
        if name is None or self.removed == (stage, machine):
            return None
        moves_up = self.removed is not None and (stage, 0) <= self.removed < (stage, machine)
        return name, machine - moves_up

    def rows(self, rows: Iterable[Sequence[Any]]) -> list[tuple[Any, ...]]:
        """Each begins with a stage, and a machine from 1 or `None` for all."""
        found = []
        for stage, number, *rest in rows:
            if number is None and stage in self.new_stage:
                found.append((self.new_stage[stage], None, *rest))
            elif number and (kept := self.machine(self.shop.stages.index(stage), number - 1)):
                found.append((kept[0], kept[1] + 1, *rest))
        return found
