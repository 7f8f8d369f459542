"""Lot streaming: a job moves on in equal lots, so that its operations overlap."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Ints, frozen
from fsmp.common.errors import InputError, quote, whole_number
from fsmp.model import fields
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.outline import Outline

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.instance import Instance
    from fsmp.model.network import Network
    from fsmp.model.operations import Operations


MOST_LOTS = 10**6


class TransferLots(Constraint):
    """`counts` is per job."""

    DEFAULTS: ClassVar = {"transfer_lots": None}

    def __init__(self, shop: Outline, transfer_lots: Any) -> None:
        given = [transfer_lots] * len(shop.jobs)
        if fields.is_list(transfer_lots):
            given = fields.one_each(transfer_lots, shop.jobs, "The transfer lots", "job")
        counts = [
            1
            if inputs.is_blank(count)
            else whole_number(count, f"The transfer lots of job {quote(job)}", 1, MOST_LOTS)
            for job, count in zip(shop.jobs, given, strict=True)
        ]
        self.counts = frozen(np.array(counts))

    def arguments(self) -> dict[str, Any]:
        counts = inputs.one_or_each(self.counts.tolist())
        return {} if counts == 1 else {"transfer_lots": counts}

    def features(self) -> list[Feature]:
        return [Feature.TRANSFER_LOTS]

    def settle(self, shop: "Instance") -> None:
        for name, words in (("buffers", "a limited buffer"), ("max_wait", "a waiting limit")):
            if getattr(shop, name) is not None:
                raise InputError(
                    f"Transfer lots cannot go with {words} ({name}), as a job is then at two "
                    "stages at once. Remove one of the two."
                )

    def describe(self, network: "Network") -> None:
        network.lots = self.counts.copy()

    def carried(self, edit: "Edit") -> dict[str, Any]:
        return {"transfer_lots": edit.per_job(self.counts, 1).tolist()}

    def earliest_ends(self, operations: "Operations") -> Ints:
        """When each operation's last lot can be done; 0 where no operation comes before it."""
        last_lot = -(-operations.duration // self.counts[:, None])
        least = operations.of_previous_stage(operations.end) + operations.transport + last_lot
        follows = operations.shop.follows & (operations.of_previous_stage(operations.machine) >= 0)
        return np.where(follows & operations.visits, least, 0)

    def breaches(self, operations: "Operations") -> Iterator[str]:
        least = self.earliest_ends(operations)
        yield from operations.report(
            operations.visits & (operations.end < least),
            lambda *at: (
                f"ends at {operations.time(operations.end[at])}, but its last transfer lot cannot "
                f"be done before {operations.time(least[at])}"
            ),
        )
