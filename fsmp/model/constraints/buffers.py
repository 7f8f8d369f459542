"""How many jobs may wait in front of a stage. A job without a place blocks its machine."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import frozen
from fsmp.common.errors import quote, whole_number
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.network import UNLIMITED
from fsmp.model.outline import Outline

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.instance import Instance
    from fsmp.model.network import Network
    from fsmp.model.operations import Operations


class Buffers(Constraint):
    """A job takes a place from its arrival until it goes onto a machine, and none while under way.

    `places` is per stage, and UNLIMITED also where there is a place for every job that can come.
    """

    DEFAULTS: ClassVar = {"buffers": None}

    def __init__(self, shop: Outline, buffers: Any) -> None:
        self.given = tuple(
            None
            if inputs.is_blank(count) or (isinstance(count, float) and count == np.inf)
            else whole_number(count, f"The buffer in front of stage {quote(stage)}", 0)
            for stage, count in zip(
                shop.stages, inputs.per_stage(shop, buffers, "The buffers"), strict=True
            )
        )

    def arguments(self) -> dict[str, Any]:
        return {} if set(self.given) == {None} else {"buffers": inputs.one_or_each(self.given)}

    def features(self) -> list[Feature]:
        return [Feature.BUFFERS] if (self.places != UNLIMITED).any() else []

    def settle(self, shop: "Instance") -> None:
        places = np.array([UNLIMITED if count is None else count for count in self.given])
        self.places = frozen(np.where(places < shop.follows.sum(axis=0), places, UNLIMITED))

    def describe(self, network: "Network") -> None:
        network.places = self.places.copy()

    def carried(self, edit: "Edit") -> dict[str, Any]:
        return {"buffers": edit.per_stage(self.given)}

    def breaches(self, operations: "Operations") -> Iterator[str]:
        shop = operations.shop
        arrival = operations.arrival
        entry = operations.entry
        waits = shop.follows & (self.places != UNLIMITED) & (arrival < entry)
        overflows = np.zeros_like(waits)
        for stage in np.flatnonzero(waits.any(axis=0)):
            jobs = np.flatnonzero(waits[:, stage])
            jobs = jobs[np.argsort(arrival[jobs, stage], kind="stable")]
            gone = np.searchsorted(np.sort(entry[jobs, stage]), arrival[jobs, stage], side="right")
            overflows[jobs, stage] = np.arange(len(jobs)) - gone >= self.places[stage]

        def why(job: int, stage: int) -> str:
            before = shop.previous_stage[job, stage]
            machine = shop.machine_name(before, operations.machine[job, before])
            moment = operations.time(operations.leaves[job, before])
            return (
                f"must leave machine {quote(machine)} at {moment}, "
                f"and finds no place in the buffer, which holds {self.places[stage]:,}"
            )

        yield from operations.report(overflows, why)
