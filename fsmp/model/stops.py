"""When one machine does not work, and its own clock, which stands still meanwhile."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fsmp.common.arrays import Ints


@dataclass(frozen=True, eq=False)
class Stops:
    """Sorted, separate spans in ticks. Those in the `period` from `repeats_from` recur for ever."""

    starts: Ints
    ends: Ints
    repeats_from: int = 0
    period: int = 0  # 0 if none recur

    @classmethod
    def merged(cls, spans: Ints, repeats_from: int = 0, period: int = 0) -> "Stops":
        """From rows of (from, to) in any order, which may overlap."""
        spans = spans[np.argsort(spans[:, 0])]
        starts, ends = spans[:, 0], np.maximum.accumulate(spans[:, 1])
        first = starts > np.r_[-1, ends[:-1]]
        return cls(starts[first], ends[np.roll(first, -1)], repeats_from, period)

    @cached_property
    def down_before(self) -> Ints:
        """The downtime before each stop, and all of it last."""
        return np.r_[0, (self.ends - self.starts).cumsum()]

    @cached_property
    def uptime_at_stop(self) -> Ints:
        return self.starts - self.down_before[:-1]

    @cached_property
    def cycle(self) -> tuple[int, int]:
        """The uptime before the repeats, and that in each period."""
        before, after = self._listed_uptime(self.repeats_from + np.array([0, self.period])).tolist()
        return before, after - before

    def _listed_uptime(self, time: Any) -> Any:
        begun = np.searchsorted(self.starts, time, side="right")
        still_to_come = np.where(begun > 0, np.maximum(self.ends[begun - 1] - time, 0), 0)
        return time - self.down_before[begun] + still_to_come

    def uptime(self, time: Any) -> Any:
        """How long the machine can work from 0 until each time."""
        periods = np.maximum((time - self.repeats_from) // self.period, 0) if self.period else 0
        return self._listed_uptime(time - periods * self.period) + periods * self.cycle[1]

    def moment(self, uptime: Any, *, ending: bool = False) -> Any:
        """The reverse. At a stop, work ends before it and starts after it."""
        before, each = self.cycle
        last_tick = uptime - 1 if ending else uptime
        periods = np.maximum((last_tick - before) // each, 0) if self.period else 0
        passed = np.searchsorted(self.uptime_at_stop, last_tick - periods * each, side="right")
        return uptime + self.down_before[passed] + periods * (self.period - each)

    def count_until(self, time: int) -> int:
        """At least as many as `until` gives."""
        return len(self.starts) + self._repeats(time) * int((self.ends > self.repeats_from).sum())

    def until(self, time: int) -> "Stops":
        """Those that start before this time, all listed."""
        spans = np.column_stack([self.starts, self.ends])
        recurring = spans[self.ends > self.repeats_from].clip(min=self.repeats_from)
        shifts = self.period * np.arange(1, self._repeats(time) + 1)[:, None, None]
        every = Stops.merged(np.vstack([spans, *(recurring + shifts)]))
        return Stops(every.starts[every.starts < time], every.ends[every.starts < time])

    def _repeats(self, time: int) -> int:
        return max(0, (time - self.repeats_from) // self.period) if self.period else 0
