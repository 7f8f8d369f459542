"""A shop's network in the arrays of the rolling horizon. Times are coarse, and mostly 32 bits wide.

The shop is a pipeline. Each stage holds back its last few finished jobs and hands on the earliest,
which is first come, first served. So after any number of jobs, a few vectors say all that matters
for the rest, and a window of the order can be timed without what comes before it.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation.reservations import fixed_operations
from fsmp.jit.vector import padded
from fsmp.model.instance import Instance
from fsmp.model.network import FOR_EVER, Network
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.ticks import common_step, mean_time
from fsmp.search import parameters

NEVER = 2**31 - 1
UNABLE = 2**22  # the time on a machine that cannot do the job
LONGEST_SCHEDULE = 2**20  # so that a job's weighted time stays within 32 bits
MEAN_TIMES = (6, 512)  # in coarse units: fewer are too rough a guide, and more overflow the prices
MEAN_WEIGHT, LARGEST_WEIGHT = 16, 512
MAKESPAN_WEIGHT = 1024  # which the prices share out in whole numbers
MOST_MACHINES, MOST_STOPS, MOST_PLACES, MOST_HELD = 2_000, 100_000, 24, 12
# In mean times. A tardy job costs a step, and then a ramp that shows the way to being on time.
TARDY_STEP, TARDY_RAMP = 0.7, 10


class Pipeline(NamedTuple):
    """Jobs are padded to whole vectors. Arrays without rows mean that the shop has none."""

    jobs: int
    bits: int  # a job is packed as `time << bits | job`
    times: Array  # stages × jobs; 0 skips
    machine_times: Array  # machines × jobs
    setups: Array  # rows × jobs
    setup_of: Ints  # per machine, or -1
    lags: Array  # stages × jobs; below 0 where transfer lots overlap
    most_wait: Array  # stages × jobs
    family: Array  # per job
    families: int
    changeovers: Array  # tables × ((1 + families) · families, padded)
    table_of: Ints  # per machine, or -1
    stops: Array  # stops × 2: from and until. Each machine's end with one that never comes
    first_stop: Ints  # per machine
    fixed_start: Array  # stages × jobs. A fixed operation is a skip in `times`; others have NEVER
    fixed_end: Array  # and 0
    reserved: Array  # rows × 2: from and until when fixed operations hold a machine
    first_reserved: Ints  # per machine, and their count last
    first: Ints  # each stage's first machine, and their count last
    first_held: Ints  # the same for the jobs that each stage may hold back
    first_place: Ints  # the same for buffer places
    is_buffered: Ints  # per stage, whether those places are all
    segments: Ints  # as the generator has them
    is_identical: Ints  # per segment, whether it is one stage whose machines nothing tells apart
    blocks: Ints  # per stage of a line, whether a job stays until the next machine takes it
    release: Array  # per job
    due: Array
    weight: Array
    has_job_costs: bool
    counts_jobs: bool  # whether it is the number of tardy jobs that matters
    makespan_weight: int  # the weight of the makespan
    mean_time: int
    coupling: float  # from 0 to 1, how far blocking spreads a delay at one stage to all
    tardy_step: int  # what a tardy job costs at once
    tardy_ramp: int  # and up to which lateness it costs half of that on top
    is_line: bool  # one machine per stage, and nothing but times
    has_skips: bool
    setup_ahead: bool
    same_order: bool
    prefers_first_free: bool  # of machines that end a job equally soon; else the closest fit


def _weights(weights: Array) -> Array:
    factor = min(MEAN_WEIGHT / max(weights.mean(), 1e-9), LARGEST_WEIGHT / max(weights.max(), 1e-9))
    return np.ceil(weights * (factor // 1 or factor))


def _generous_length(network: Network) -> int:
    """The time for all work in a row, or four times what a good schedule needs if that is less."""
    slowest = network.slowest_times
    longest_job = slowest.sum(axis=0).max() + network.least_lag.sum(axis=0).max(initial=0)
    longest_setup = network.setup_times.max(initial=0) + network.changeovers.max(initial=0)
    work = slowest.sum(axis=1) + slowest.shape[1] * longest_setup
    busiest = (work / np.diff(network.first)).max()
    length = int(min(longest_job + work.sum(), 4 * (longest_job + busiest)))
    begin = max(network.now, int(network.release.max()))
    ends = (stops.moment(stops.uptime(begin) + length) for stops in network.stops.values())
    # One machine that is gone for years does not make the schedule that long.
    return min(int(max(ends, default=begin + length)), begin + 8 * length)


def _stops(network: Network, horizon: int, unit: float) -> tuple[Array, Ints]:
    rows = []
    for machine in range(network.first[-1]):
        spans, stops = np.zeros((0, 2)), network.stops.get(machine)
        if stops and stops.count_until(horizon) * len(network.stops) <= MOST_STOPS:
            listed = stops.until(horizon)
            spans = np.column_stack([listed.starts, listed.ends]).clip(network.now, horizon)
            spans = np.rint((spans - network.now) / unit)
        rows.append(np.vstack([spans[spans[:, 0] < spans[:, 1]], [NEVER, NEVER]]))
    return np.vstack(rows).astype(np.int32), np.cumsum([0, *map(len, rows)])


def _fixed_work(shop: Instance, unit: float) -> tuple[Array, Array, Array, Ints]:
    """The fields of `Pipeline` from `fixed_start` to `first_reserved`."""
    network, fixed = shop.network, fixed_operations(shop)
    machines = np.arange(network.first[-1] + 1)
    if fixed is None:
        none = padded(np.zeros((0, len(shop.jobs))))
        return none, none, np.zeros((0, 2), np.int32), 0 * machines
    since, start, end = (
        ((moments - network.now) / unit).clip(0, LONGEST_SCHEDULE).round()
        for moments in (fixed.setup_start, fixed.entry, fixed.end)
    )
    is_ahead = fixed.visits & (end > 0)
    machine = (fixed.machine + network.first[:-1])[is_ahead]
    order = np.lexsort((since[is_ahead], machine))
    return (
        padded(np.where(is_ahead & (start > 0), start, NEVER).T),
        padded((end * is_ahead).T),
        np.column_stack([since[is_ahead], end[is_ahead]])[order].astype(np.int32),
        np.searchsorted(machine[order], machines),
    )


def _are_identical(network: Network, is_reserved: Array) -> Array:
    """Per segment, whether it is one stage whose machines nothing tells apart."""
    first, segments = network.first[:-1], network.tied_stages
    differ = (network.table_of >= 0) | np.isin(np.arange(network.first[-1]), list(network.stops))
    differ |= is_reserved
    differ |= network.setup_of != network.setup_of[first].repeat(np.diff(network.first))
    is_plain = ~np.logical_or.reduceat(differ, first) & (network.machine_times.size == 0)
    return np.asarray(is_plain[segments[:-1]] & (np.diff(segments) == 1), np.int64)


def _held(network: Network, has_skips: bool) -> Ints:
    """One fewer than its machines puts a stage's jobs in order, if those are identical."""
    held = np.diff(network.first) - 1
    uneven = network.changeovers.size or network.least_lag.size or network.stops
    if network.machine_times.size or has_skips or uneven:
        held = np.minimum(2 * (held + has_skips), np.maximum(MOST_HELD, held))
    ends_segment = np.isin(np.arange(1, len(held) + 1), network.tied_stages[:-1])
    return np.where(ends_segment & (not network.same_order), held, 0)


def _coarse_unit(network: Network, lags: Ints, span: int, room: int) -> tuple[float, bool]:
    """The largest unit that keeps all times whole; or else one in which `span` fits in `room`, and
    whether that is fine enough to guide a search.
    """
    limits = network.most_wait[network.most_wait < FOR_EVER]
    edges = [np.abs(np.r_[each.starts, each.ends] - network.now) for each in network.stops.values()]
    lengths = (network.times, network.machine_times, network.setup_times, network.changeovers)
    release, mean = (network.release - network.now).clip(min=0), mean_time(network.times)
    step = common_step(*lengths, np.abs(lags), release, limits, *edges)
    unit = max(step, span / room, mean / MEAN_TIMES[1])
    return unit, unit == step or mean / unit >= MEAN_TIMES[0]


def _lags(network: Network) -> Ints:
    """From the end of the operation before, and so below 0 where transfer lots overlap."""
    if not network.lots.size:
        return network.least_lag
    before = np.take_along_axis(network.times, network.previous.clip(min=0), axis=0)
    return np.where(
        (network.previous >= 0) & (network.times > 0), network.least_gaps[0] - before, 0
    )


def pipeline_of(shop: Instance, objective: str) -> Pipeline | None:
    """Without the constraints that it cannot take. `None` if the shop does not fit in 32 bits."""
    network, costs = shop.network, OBJECTIVES[objective].costs(shop)
    (stages, jobs), now, lags = network.times.shape, network.now, _lags(network)
    release, bits = (network.release - now).clip(min=0), (jobs - 1).bit_length()
    room, horizon = min(LONGEST_SCHEDULE, 2 ** (30 - bits)), _generous_length(network)
    unit, is_fine_enough = _coarse_unit(network, lags, horizon - now, room)
    if not is_fine_enough or network.first[-1] > MOST_MACHINES:
        return None

    def coarse(ticks: Array) -> Array:
        return np.sign(ticks) * np.maximum(1, np.rint(np.abs(ticks) / unit))

    fixed_start, fixed_end, reserved, first_reserved = _fixed_work(shop, unit)
    times = network.times * (network.fixed_machine < 0 if len(fixed_end) else 1)
    is_reserved = np.diff(first_reserved) > 0
    # Where machines are reserved, skips cost nothing more.
    is_unreserved = ~np.logical_or.reduceat(is_reserved, network.first[:-1])
    has_skips = not (network.times.all() and times[is_unreserved].all())
    is_buffered = (network.places >= 0) & (network.places <= MOST_PLACES)
    extras = (network.setup_times, network.changeovers, lags, fixed_end)
    has_extras = any(map(np.size, extras)) or (network.most_wait < FOR_EVER).any() or network.stops
    is_line = network.first[-1] == stages and not (
        has_skips or has_extras or network.places.max() > 0
    )
    blocks = (network.places[1:] == 0).astype(np.int64)
    has_job_costs = OBJECTIVES[objective].has_job_costs
    is_flow_time = np.array_equal(costs.origin, network.release)  # then the origin is a constant
    due = np.floor((costs.origin - now) / unit).clip(-room, 2 * room) * (not is_flow_time)
    stops, first_stop = _stops(network, horizon, unit)
    tied = (stages - len(network.tied_stages) + 1) / max(1, stages - 1)
    mean, by_machine = mean_time(network.times) / unit, network.machine_times.T
    changeovers = network.changeovers.reshape(-1, np.prod(network.changeovers.shape[1:]))
    coupling = blocks.any() if is_line else tied * parameters.in_use.get().horizon.coupling
    return Pipeline(
        jobs=jobs,
        bits=bits,
        times=padded(coarse(times)),
        machine_times=padded(np.where(by_machine > 0, coarse(by_machine), UNABLE)),
        setups=padded(coarse(network.setup_times)),
        setup_of=network.setup_of,
        lags=padded(coarse(lags)),
        most_wait=padded(np.minimum(network.most_wait / unit, room)),
        family=padded(network.family),
        families=network.changeovers.shape[2],
        changeovers=padded(coarse(changeovers)),
        table_of=network.table_of,
        stops=stops,
        first_stop=first_stop,
        fixed_start=fixed_start,
        fixed_end=fixed_end,
        reserved=reserved,
        first_reserved=first_reserved,
        first=network.first,
        first_held=np.r_[0, _held(network, has_skips).cumsum()],
        first_place=np.r_[0, (network.places * is_buffered).cumsum()],
        is_buffered=is_buffered.astype(np.int64),
        segments=network.tied_stages,
        is_identical=_are_identical(network, is_reserved),
        blocks=blocks if is_line and blocks.any() else blocks[:0],
        release=padded(coarse(release)),
        due=padded(due),
        weight=padded(_weights(costs.weight) * has_job_costs),
        has_job_costs=has_job_costs,
        counts_jobs=costs.cap < FOR_EVER,
        makespan_weight=0 if has_job_costs else MAKESPAN_WEIGHT,
        mean_time=max(1, round(mean)),
        coupling=float(coupling),
        tardy_step=max(1, round(TARDY_STEP * mean)),
        tardy_ramp=round(TARDY_RAMP * mean),
        is_line=bool(is_line),
        has_skips=has_skips,
        setup_ahead=network.setup_ahead,
        same_order=network.same_order,
        prefers_first_free=bool(tied),
    )


def required(pipeline: Pipeline | None) -> Pipeline:
    """For the phases, which only run on shops that have one."""
    assert pipeline is not None
    return pipeline
