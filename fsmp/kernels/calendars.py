"""From the time to a machine's uptime, and back."""

from fsmp.kernels.jit import helper, routine
from fsmp.kernels.shop_arrays import Calendars

_START, _UPTIME, _DOWN = range(3)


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
    return (
        worked
        + (calendars.stops[stop, _DOWN] if stop >= 0 else 0)
        + periods * calendars.cycles[machine, 1]
    )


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
