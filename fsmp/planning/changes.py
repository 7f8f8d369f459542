"""What differs between a schedule and an earlier plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmp.common.arrays import Array
from fsmp.common.errors import plural
from fsmp.model.describe import some_names
from fsmp.model.schedule import Schedule
from fsmp.model.timetable import Matched, Timetable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Changes:
    """What a replan moved, and which jobs it made late. Jobs go by name."""

    earlier: Timetable
    schedule: Schedule
    finished: frozenset[str] = frozenset()  # gone, and only listed for the changeovers after them

    @cached_property
    def was(self) -> Matched:
        return self.earlier.matched(self.schedule.instance)

    @cached_property
    def other_machine(self) -> Array:
        """Jobs × stages: on another machine."""
        return self.was.known & (self.was.machine != self.schedule.machine)

    @cached_property
    def moved(self) -> Array:
        """Jobs × stages: on another machine, or at another time."""
        shifts = self.schedule.start_ticks / self.schedule.instance.scale - self.was.start
        return self.other_machine | (self.was.known & (np.abs(shifts) > 1e-6))

    @property
    def became_late(self) -> tuple[str, ...]:
        """The jobs that are late, and were not or are new."""
        before = self.earlier.jobs
        return tuple(job for job, late in self._late() if late and not before.get(job))

    @property
    def no_longer_late(self) -> tuple[str, ...]:
        """The jobs that were late, and are not."""
        before = self.earlier.jobs
        return tuple(
            job
            for job, late in self._late()
            if not late and before.get(job) and job not in self.finished
        )

    @property
    def added(self) -> tuple[str, ...]:
        """The jobs that the earlier plan lacked."""
        before = self.earlier.jobs
        return tuple(job for job in self.schedule.instance.jobs if job not in before)

    @property
    def removed(self) -> tuple[str, ...]:
        """The jobs that the shop no longer has."""
        now = set(self.schedule.instance.jobs) - self.finished
        return tuple(job for job in self.earlier.jobs if job not in now)

    def _late(self) -> list[tuple[str, bool]]:
        return list(zip(self.schedule.instance.jobs, self.schedule.late.tolist(), strict=True))

    def columns(self) -> dict[str, list[Any]]:
        """The operations that moved, by their new start. Machines count from 1, and 0 has gone."""
        own, was, shop = self.schedule, self.was, self.schedule.instance
        job, stage = np.nonzero(self.moved)
        by_start = np.argsort(own.start_ticks[job, stage], kind="stable")
        at = job[by_start], stage[by_start]
        return {
            "job": [shop.jobs[index] for index in at[0]],
            "stage": [shop.stages[index] for index in at[1]],
            "earlier_machine": (was.machine[at] + 1).tolist(),
            "machine": (own.machine[at] + 1).tolist(),
            "earlier_start": was.start[at].tolist(),
            "start": (own.start_ticks[at] / shop.scale).tolist(),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row per operation that moved."""
        import pandas as pd  # slow to load, and the command line does without it

        return pd.DataFrame(self.columns())

    def __str__(self) -> str:
        count, others = int(self.moved.sum()), int(self.other_machine.sum())
        sentences = ["No operation moved."]
        if count:
            elsewhere = f"{others:,} to another machine" if others else "none to another machine"
            sentences = [
                f"{count:,} of {plural(int(self.was.known.sum()), 'operation')} moved, {elsewhere}."
            ]
        lists = {
            "Now late": self.became_late,
            "No longer late": self.no_longer_late,
            "New": self.added,
            "Gone": self.removed,
        }
        sentences += [f"{title}: {some_names(names)}." for title, names in lists.items() if names]
        if self.schedule.instance.due_ticks is not None and not self.became_late:
            sentences.append("No job became late.")
        return " ".join(sentences)

    def __repr__(self) -> str:
        return f"<Changes: {self}>"
