"""The chain of operations from which a schedule's makespan follows."""

from collections.abc import Iterator

import numpy as np

from fsmp.common.arrays import Array
from fsmp.model.operations import Operations
from fsmp.model.schedule import Schedule
from fsmp.model.waits import awaited_crews, ends_with_last_lot

Operation = tuple[int, int]  # job and stage


class _Causes:
    """What holds each operation where it is. Downtime in between does not count as slack."""

    def __init__(self, operations: Operations) -> None:
        self.operations = operations
        shop = operations.shop
        uptime = operations.uptime
        begins, fixed = uptime(operations.setup_start), shop.constraints.fixed_work
        self._after_machine = begins == uptime(operations.of_predecessor(operations.leaves))
        self._after_job = uptime(operations.entry) == uptime(operations.ready)
        self._after_job |= ends_with_last_lot(operations)
        self._crews = awaited_crews(operations)
        now = np.full_like(begins, shop.constraints.now)
        self.is_origin = (self._after_job & ~shop.follows) | (begins == uptime(now))
        if fixed:
            self.is_origin |= fixed.is_fixed

    def of(self, job: int, stage: int) -> Iterator[list[Operation]]:
        """Each cause, after any operation that only passes it on."""
        operations, shop = self.operations, self.operations.shop
        before = int(operations.predecessor[job, stage])
        if before >= 0 and self._after_machine[job, stage]:
            at = int(operations.predecessor_stage[job, stage])
            if operations.leaves[before, at] == operations.end[before, at]:
                yield [(before, at)]
            else:  # it is blocked until it, or a job in the buffer, goes onto the next machine
                onward = self._next_stage(before, at)
                entering = operations.entry[:, onward] == operations.arrival[before, onward]
                for other in np.flatnonzero(entering & operations.visits[:, onward]).tolist():
                    yield [(before, at), (other, onward)]
        if shop.follows[job, stage] and self._after_job[job, stage]:
            yield [(job, int(shop.previous_stage[job, stage]))]
        crew, other, at = self._crews[:, job, stage].tolist()
        if crew >= 0:
            yield [(other, at)]
        if shop.constraints.waiting and (onward := self._next_stage(job, stage)) >= 0:
            waited = operations.start[job, onward] - operations.ready[job, onward]
            if waited == shop.constraints.waiting.ticks[job, onward]:
                yield [(job, onward)]
        if shop.permutation:
            together = operations.start[:, stage] == operations.start[job, stage]
            for other in np.flatnonzero(together & operations.visits[:, stage]).tolist():
                yield [(other, stage)]

    def _next_stage(self, job: int, stage: int) -> int:
        later = np.flatnonzero(self.operations.visits[job, stage + 1 :])
        return stage + 1 + int(later[0]) if later.size else -1


def critical_path(schedule: Schedule) -> Array:
    """Marks, jobs × stages, a chain without slack that ends at the makespan.

    It reaches back to time 0, a release, now or a fixed operation, or else as far as it can.
    """
    operations, on_path = schedule.operations, np.zeros(schedule.machine.shape, bool)
    if not operations.visits.any():
        return on_path
    causes = _Causes(operations)
    job, stage = map(int, np.unravel_index(operations.end.argmax(), on_path.shape))
    earliest, waiting = (job, stage), [(job, stage)]
    effects: dict[Operation, list[Operation]] = {earliest: []}
    while waiting and not causes.is_origin[earliest]:
        operation = waiting.pop()
        if causes.is_origin[operation] or operations.start[operation] < operations.start[earliest]:
            earliest = operation
        for *between, cause in reversed(list(causes.of(*operation))):
            if cause not in effects:
                effects[cause] = [*between, operation]
                waiting.append(cause)
    chain = [earliest]
    while chain:
        on_path[tuple(zip(*chain, strict=True))] = True
        chain = effects[chain[-1]]
    return on_path
