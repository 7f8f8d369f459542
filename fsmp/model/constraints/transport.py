"""The time from leaving a machine to arriving at the job's next stage."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Floats, frozen
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.network import Network, by_stage
from fsmp.model.outline import Outline
from fsmp.model.ticks import to_ticks

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.instance import Instance
    from fsmp.model.operations import Operations


class Transport(Constraint):
    """A job takes time to get from one machine to its next stage."""

    DEFAULTS: ClassVar = {"transport": None}

    def __init__(self, shop: Outline, transport: Any) -> None:
        self.durations = inputs.per_operation(shop, transport, "The transport times", blank=0)

    def arguments(self) -> dict[str, Any]:
        return {"transport": inputs.compact(self.durations)} if self.durations.any() else {}

    def features(self) -> list[Feature]:
        return [Feature.TRANSPORT] if self.ticks.any() else []

    def times(self) -> list[Floats]:
        return [self.durations]

    def settle(self, shop: "Instance") -> None:
        self.ticks = frozen(np.where(shop.follows, to_ticks(self.durations, shop.scale), 0))

    def describe(self, network: "Network") -> None:
        network.least_lag = by_stage(self.ticks)

    def carried(self, edit: "Edit") -> dict[str, Any]:
        return {"transport": edit.table(self.durations, 0)}

    def breaches(self, operations: "Operations") -> Iterator[str]:
        start, ready, time = operations.start, operations.ready, operations.time
        yield from operations.report(
            (self.ticks > 0) & (start < ready),
            lambda *at: (
                f"starts at {time(start[at])}, but its transport takes until {time(ready[at])}"
            ),
        )
