"""Operations that no method may move, and the moment before which nothing else happens."""

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Array, Floats, frozen
from fsmp.common.errors import InputError, quote, raise_problems
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.ticks import to_ticks

if TYPE_CHECKING:
    from fsmp.model.instance import Instance
    from fsmp.model.operations import Operations


FREE = -1


class FixedWork(Constraint):
    """`machine` and `start` are jobs × stages, and the machine is FREE where nothing is fixed."""

    DEFAULTS: ClassVar = {"fixed": None, "now": None}

    def __init__(self, shop: "Instance", fixed: Any, now: Any) -> None:
        with inputs.at("Now"):
            self.given_now = 0 if now is None else inputs.moment(shop, now)
            self._now = inputs.working_times(shop, [self.given_now])
        self.machine = np.full((len(shop.jobs), len(shop.stages)), FREE)
        job_numbers = {name: number for number, name in enumerate(shop.jobs)}
        found: dict[tuple[int, int], tuple[Any, ...]] = {}
        rows = inputs.rows(
            () if fixed is None else fixed, ("job", "stage", "machine", "start"), "Fixed"
        )
        for number, (name, stage_name, machine, start) in enumerate(rows, 1):
            with inputs.at(f"Fixed, row {number}"):
                if str(name) not in job_numbers:
                    raise InputError(f"There is no job {quote(name)}.")
                job, stage = job_numbers[str(name)], inputs.stage_number(shop, stage_name)
                if (job, stage) in found:
                    raise InputError(
                        f"Job {quote(name)} is already fixed at stage {quote(stage_name)}."
                    )
                self.machine[job, stage] = machine = inputs.machine_number(shop, stage, machine)
                start = inputs.moment(shop, start)
                if isinstance(start, datetime) and shop.calendar and start < shop.calendar.start:
                    raise InputError(
                        f"Job {quote(name)} starts at {quote(start)}, before the calendar does."
                    )
            found[job, stage] = (shop.jobs[job], shop.stages[stage], machine + 1, start)
        self.rows = tuple(found[operation] for operation in sorted(found))
        self.given_starts = inputs.working_times(shop, [row[3] for row in self.rows])
        self.machine = frozen(self.machine)

    @property
    def is_fixed(self) -> Array:
        return self.machine != FREE

    def arguments(self) -> dict[str, Any]:
        given = {"fixed": self.rows, "now": self.given_now}
        return {name: value for name, value in given.items() if value}

    def features(self) -> list[Feature]:
        has = {Feature.FIXED_OPERATIONS: self.rows, Feature.NOW: self.now}
        return [feature for feature, present in has.items() if present]

    def times(self) -> list[Floats]:
        return [np.unique(np.r_[self.given_starts.max(initial=0), self._now])]

    def settle(self, shop: "Instance") -> None:
        self.now = int(to_ticks(self._now, shop.scale)[0])
        start = np.zeros(self.machine.shape, np.int64)
        start[self.is_fixed] = to_ticks(self.given_starts, shop.scale)
        self.start = frozen(start)
        impossible = np.argwhere(self.is_fixed & (shop.durations_on(self.machine) == 0)).tolist()
        raise_problems(
            [
                f"Job {quote(shop.jobs[job])} is fixed on machine "
                f"{quote(shop.machine_name(stage, self.machine[job, stage]))}, but "
                + ("that cannot do it." if shop.ticks[job, stage] else "skips that stage.")
                for job, stage in impossible
            ]
        )

    def breaches(self, operations: "Operations") -> Iterator[str]:
        shop = operations.shop
        time = operations.time
        begins = operations.setup_start
        moved = (operations.machine != self.machine) | (operations.start != self.start)
        yield from operations.report(
            self.is_fixed & moved,
            lambda job, stage: (
                f"starts at {time(operations.start[job, stage])}, but is fixed on machine "
                f"{quote(shop.machine_name(stage, self.machine[job, stage]))} "
                f"at {time(self.start[job, stage])}"
            ),
        )
        yield from operations.report(
            operations.visits & ~self.is_fixed & (begins < self.now),
            lambda *at: f"begins at {time(begins[at])}, before now, which is {time(self.now)}",
        )
