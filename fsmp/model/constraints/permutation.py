"""One and the same job order at every stage, as on a conveyor and in most textbooks."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import quote, yes_or_no
from fsmp.model.constraints.base import Breach, Constraint
from fsmp.model.features import Feature
from fsmp.model.outline import Outline

if TYPE_CHECKING:
    from fsmp.model.network import Network
    from fsmp.model.operations import Operations


class Permutation(Constraint):
    """Every stage starts its jobs in one and the same order."""

    DEFAULTS: ClassVar = {"permutation": False}

    def __init__(self, shop: Outline, permutation: Any) -> None:
        self.holds = yes_or_no(permutation, "permutation")

    def arguments(self) -> dict[str, Any]:
        return {"permutation": True} if self.holds else {}

    def features(self) -> list[Feature]:
        return [Feature.PERMUTATION]

    def describe(self, network: "Network") -> None:
        network.same_order = True

    def breaches(self, operations: "Operations") -> Iterator[str]:
        try:
            common_order(operations.visits, operations.start)
        except CycleError as error:
            circle = error.args[1][:-1]
            steps = [
                f"{operations.name(circle[index - 1], node[0])} starts before job "
                f"{quote(operations.shop.jobs[circle[(index + 1) % len(circle)]])}"
                for index, node in enumerate(circle)
                if isinstance(node, tuple)
            ]
            sentence = f"{'. '.join(steps[:4])}. All stages must keep one order (permutation)."
            yield Breach(sentence, *(node for node in circle if not isinstance(node, tuple)))


def common_order(visits: Array, start: Ints) -> Ints:
    """An order in which no stage starts a job after a later one. Raises `CycleError` if none is.

    Jobs that start together may stand either way round, and jobs that never meet at a stage may
    still be ordered through others.
    """
    order = np.lexsort(start.T[::-1])
    if all((np.diff(start[order, s][visits[order, s]]) >= 0).all() for s in range(start.shape[1])):
        return order
    # A node for each job, and one between each two starting times of a stage.
    graph: TopologicalSorter[Any] = TopologicalSorter(dict.fromkeys(range(len(start)), ()))
    for stage in range(start.shape[1]):
        jobs = np.flatnonzero(visits[:, stage])
        ranks = np.unique(start[jobs, stage], return_inverse=True)[1]
        for job, rank in zip(jobs.tolist(), ranks.tolist(), strict=True):
            graph.add(job, (stage, rank))
            graph.add((stage, rank + 1), job)
    return np.array([node for node in graph.static_order() if not isinstance(node, tuple)])
