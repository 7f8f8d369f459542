"""From the time to a machine's uptime, and back."""

from fsmp.kernels.jit import helper, routine
from fsmp.kernels.shop_arrays import Clocks

_START, _UPTIME, _DOWN = range(3)


@helper
def ever_stops(clocks: Clocks, machine: int) -> bool:
    return len(clocks.first) > 0 and clocks.first[machine] < clocks.first[machine + 1]


@helper
def _last_stop(clocks: Clocks, machine: int, column: int, value: int) -> int:
    """The last of the machine's stops with at most this value, or -1."""
    low, high = clocks.first[machine], clocks.first[machine + 1]
    while low < high:
        middle = (low + high) >> 1
        if clocks.stops[middle, column] <= value:
            low = middle + 1
        else:
            high = middle
    return low - 1 if low > clocks.first[machine] else -1


@routine
def _uptime(clocks: Clocks, machine: int, time: int) -> int:
    repeats_from, period = clocks.cycles[machine, 0], clocks.cycles[machine, 1]
    periods = (time - repeats_from) // period if period and time > repeats_from else 0
    time -= periods * period
    stop = _last_stop(clocks, machine, _START, time)
    if stop >= 0:
        time = max(clocks.stops[stop, _UPTIME], time - clocks.stops[stop, _DOWN])
    return time + periods * clocks.cycles[machine, 3]


@routine
def _moment(clocks: Clocks, machine: int, worked: int) -> int:
    before, each = clocks.cycles[machine, 2], clocks.cycles[machine, 3]
    periods = (worked - before) // each if each and worked > before else 0
    worked -= periods * each
    stop = _last_stop(clocks, machine, _UPTIME, worked)
    return (
        worked
        + (clocks.stops[stop, _DOWN] if stop >= 0 else 0)
        + periods * clocks.cycles[machine, 1]
    )


@helper
def uptime(clocks: Clocks, machine: int, time: int) -> int:
    return _uptime(clocks, machine, time) if ever_stops(clocks, machine) else time


@helper
def moment(clocks: Clocks, machine: int, worked: int) -> int:
    """When the machine, having worked this long, does its next tick of work."""
    return _moment(clocks, machine, worked) if ever_stops(clocks, machine) else worked


@helper
def before_work(clocks: Clocks, machine: int, time: int, work: int) -> int:
    """When this much work must begin to be done by that time."""
    return moment(clocks, machine, uptime(clocks, machine, time) - work) if work else time
