"""The longest that a job may wait between two operations, transport aside."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Floats, frozen
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.network import FOR_EVER, Network, by_stage
from fsmp.model.outline import Outline
from fsmp.model.ticks import to_ticks

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.instance import Instance
    from fsmp.model.operations import Operations


class WaitingLimits(Constraint):
    """A job may wait only so long between two of its operations."""

    DEFAULTS: ClassVar = {"max_wait": None}

    def __init__(self, shop: Outline, max_wait: Any) -> None:
        self.limits = inputs.per_operation(shop, max_wait, "The waiting limits", blank=np.inf)

    def arguments(self) -> dict[str, Any]:
        return {"max_wait": inputs.compact(self.limits)} if np.isfinite(self.limits).any() else {}

    def features(self) -> list[Feature]:
        return [Feature.WAITING_LIMITS] if (self.ticks < FOR_EVER).any() else []

    def times(self) -> list[Floats]:
        return [np.unique(self.limits[np.isfinite(self.limits)])]

    def settle(self, shop: "Instance") -> None:
        limited = shop.follows & np.isfinite(self.limits)
        ticks = to_ticks(np.where(limited, self.limits, 0), shop.scale)
        self.ticks = frozen(np.where(limited, ticks, FOR_EVER))

    def describe(self, network: "Network") -> None:
        if self.features():
            network.most_wait = by_stage(self.ticks)

    def carried(self, edit: "Edit") -> dict[str, Any]:
        return {"max_wait": edit.table(self.limits, np.inf)}

    def breaches(self, operations: "Operations") -> Iterator[str]:
        waited, time = operations.start - operations.ready, operations.time
        yield from operations.report(
            waited > self.ticks,
            lambda *at: (
                f"waits {time(waited[at])}, and its waiting limit is {time(self.ticks[at])}"
            ),
        )
