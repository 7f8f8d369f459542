"""Machine calendars with resumable operations: from the time to a machine's uptime, and back.

On its own clock a machine never stops, so operations are placed there and converted afterwards.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.jit.decorators import helper, routine
from fsmp.model.network import Network

_START, _UPTIME, _DOWN = range(3)


class Calendars(NamedTuple):
    """The machines' stops. A machine's *uptime* is the time that it can have worked since 0."""

    first: Ints  # each machine's first stop, and their count last; empty if there are none
    stops: Ints  # stops × 3: its start, the uptime at it, and the downtime up to its end
    cycles: Ints  # machines × 4: when its stops begin to recur and their period, as time and uptime


def calendars_of(network: Network) -> Calendars:
    machines = network.first[-1] if network.stops else -1
    counts, cycles = np.zeros(machines + 1, np.int64), np.zeros((max(machines, 0), 4), np.int64)
    rows = [np.zeros((0, 3), np.int64)]
    for machine, stops in sorted(network.stops.items()):
        counts[machine + 1] = len(stops.starts)
        cycles[machine] = (stops.repeats_from, stops.period, *stops.cycle)
        rows.append(np.column_stack([stops.starts, stops.uptime_at_stop, stops.down_before[1:]]))
    return Calendars(counts.cumsum(), np.vstack(rows), cycles)


@helper
def ever_stops(calendars: Calendars, machine: int) -> bool:
    return len(calendars.first) > 0 and calendars.first[machine] < calendars.first[machine + 1]


@helper
def _last_stop(calendars: Calendars, machine: int, column: int, value: int) -> int:
    """The last of the machine's stops with at most this value, or -1."""
    low, high = calendars.first[machine], calendars.first[machine + 1]
    while low < high:
        middle = (low + high) >> 1
        if calendars.stops[middle, column] <= value:
            low = middle + 1
        else:
            high = middle
    return low - 1 if low > calendars.first[machine] else -1


@routine
def _uptime(calendars: Calendars, machine: int, time: int) -> int:
    repeats_from, period = calendars.cycles[machine, 0], calendars.cycles[machine, 1]
    periods = (time - repeats_from) // period if period and time > repeats_from else 0
    time -= periods * period
    stop = _last_stop(calendars, machine, _START, time)
    if stop >= 0:
        time = max(calendars.stops[stop, _UPTIME], time - calendars.stops[stop, _DOWN])
    return time + periods * calendars.cycles[machine, 3]


@routine
def _moment(calendars: Calendars, machine: int, worked: int) -> int:
    before, each = calendars.cycles[machine, 2], calendars.cycles[machine, 3]
    periods = (worked - before) // each if each and worked > before else 0
    worked -= periods * each
    stop = _last_stop(calendars, machine, _UPTIME, worked)
    down = calendars.stops[stop, _DOWN] if stop >= 0 else 0
    return worked + down + periods * calendars.cycles[machine, 1]


@helper
def uptime(calendars: Calendars, machine: int, time: int) -> int:
    return _uptime(calendars, machine, time) if ever_stops(calendars, machine) else time


@helper
def moment(calendars: Calendars, machine: int, worked: int) -> int:
    """When the machine, having worked this long, does its next tick of work."""
    return _moment(calendars, machine, worked) if ever_stops(calendars, machine) else worked


@helper
def before_work(calendars: Calendars, machine: int, time: int, work: int) -> int:
    """When this much work must begin to be done by that time."""
    return moment(calendars, machine, uptime(calendars, machine, time) - work) if work else time
