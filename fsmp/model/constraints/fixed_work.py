"""Operations that no method may move, and the moment before which nothing else happens."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Array, Floats, frozen
from fsmp.common.errors import InputError, quote, raise_problems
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


FREE = -1


class FixedWork(Constraint):
    """`machine` and `start` are jobs × stages, and the machine is FREE where nothing is fixed.

    A fifth entry in a row is when a crew begins that operation's set-up.
    """

    DEFAULTS: ClassVar = {"fixed": None, "now": None}

    def __init__(self, shop: Outline, fixed: Any, now: Any) -> None:
        with inputs.at("Now"):
            self.given_now = 0 if now is None else inputs.moment(shop, now)
            self._now = inputs.working_times(shop, [self.given_now])
        self.machine = np.full((len(shop.jobs), len(shop.stages)), FREE)
        job_numbers = {name: number for number, name in enumerate(shop.jobs)}
        found: dict[tuple[int, int], tuple[Any, ...]] = {}
        columns = ("job", "stage", "machine", "start")
        rows = inputs.rows(() if fixed is None else fixed, columns, "Fixed", optional=1)
        for number, (name, stage_name, machine, start, *setup) in enumerate(rows, 1):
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
                setup = [inputs.moment(shop, each) for each in setup if not inputs.is_blank(each)]
            found[job, stage] = (shop.jobs[job], shop.stages[stage], machine + 1, start, *setup)
        self.rows = tuple(found[operation] for operation in sorted(found))
        self.given_starts = inputs.working_times(shop, [row[3] for row in self.rows])
        self._setup_starts = inputs.working_times(shop, [m for row in self.rows for m in row[4:]])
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
        setup_start = np.full(self.machine.shape, FREE)
        has_setup = np.array([len(row) > 4 for row in self.rows], bool)
        given = np.argwhere(self.is_fixed)[has_setup]
        setup_start[tuple(given.T)] = to_ticks(self._setup_starts, shop.scale)
        crews = shop.constraints.crews
        self.setup_start = frozen(np.where(crews is not None and crews.sets_up, setup_start, FREE))
        impossible = np.argwhere(self.is_fixed & (shop.durations_on(self.machine) == 0)).tolist()
        raise_problems(
            [
                f"Job {quote(shop.jobs[job])} is fixed on machine "
                f"{quote(shop.machine_name(stage, self.machine[job, stage]))}, but "
                + ("that cannot do it." if shop.ticks[job, stage] else "skips that stage.")
                for job, stage in impossible
            ]
        )

    def machines_named(self) -> Iterable[tuple[int, int]]:
        return enumerate(self.machine.max(axis=0).tolist())

    def describe(self, network: Network) -> None:
        network.now = self.now
        if self.rows:
            network.fixed_machine, network.fixed_start = (
                by_stage(self.machine),
                by_stage(self.start),
            )
            network.fixed_setup_start = by_stage(self.setup_start)

    def carried(self, edit: "Edit") -> dict[str, Any]:
        rows = [row for row in self.rows if row[0] in edit.new_job]
        moved = [(edit.new_job[job], *kept) for job, *rest in rows for kept in edit.rows([rest])]
        return self.arguments() | {"fixed": moved}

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
            (self.setup_start != FREE) & (operations.setup > 0) & (begins != self.setup_start),
            lambda *at: f"is set up from {time(begins[at])}, not {time(self.setup_start[at])}",
        )
        yield from operations.report(
            operations.visits & ~self.is_fixed & (begins < self.now),
            lambda *at: f"begins at {time(begins[at])}, before now, which is {time(self.now)}",
        )
