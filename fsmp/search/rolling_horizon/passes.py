"""A rolling horizon over one job order, with terminal costs (Baker and Peterson, 1979).

Each step anneals a window of the order, and then settles its first jobs. A pass is the steps from
the order's start to its end. A change in the window costs what it does to the jobs there, plus a
shadow price for how late it frees each machine. The prices only guide: a pass's cost is exact.

A move takes one job, and tries it at 31 places or swaps it with 31 others. One of these or the
order as it is, in lane 0, is drawn by Boltzmann's weights, so no evaluation goes to waste.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.schedule_generator import tiny_shop
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import allocating_kernel, helper, routine
from fsmp.jit.primitives import boltzmann_key, copy, happens, move, random_below
from fsmp.jit.vector import (
    LANES,
    below,
    first_lane,
    lane_zero,
    load,
    select,
    splat,
    store,
    vmax,
)
from fsmp.search.rolling_horizon.pipeline import Pipeline, pipeline_of, required
from fsmp.search.rolling_horizon.pipeline_timing import (
    Candidates,
    PipelineState,
    Trace,
    job_score,
    job_work,
    new_candidates,
    new_state,
    new_trace,
    settle_line,
    time_line,
    time_stages,
)

SOFTNESS = 0.5  # in mean times, how far from a tie a wait still splits the flow of cost
HOPELESS = 8  # temperatures above the best candidate, beyond which none is drawn
SETTLED, MOVES, PASSES = range(3)
CHANGE, LOWEST, BEST = range(3)


class PassState(NamedTuple):
    order: Ints
    kept: Ints  # the best order of the window at this step
    best: Ints  # the best order after any whole pass
    counters: Ints  # the settled jobs, the moves at this step, and the finished passes
    costs: Floats  # since the step began, the change and its lowest; then the cost of `best`
    prices: Floats  # positions × stages: the cost to later jobs of one machine's being free later
    settled: PipelineState
    trial: PipelineState
    candidates: Candidates
    trace: Trace
    rng: Array


class PassSettings(NamedTuple):
    moves: int  # at each step
    hot: float  # the temperature falls from this to `cold` within a step
    cold: float
    width: int  # of the window
    margin: int  # further jobs that are timed before the prices take over
    stride: int  # jobs settled at each step
    renewal: float  # the share of the prices that each pass renews
    swaps: float  # the share of moves that swap


@helper
def _share(lead: float, softness: float) -> float:
    """From 0 far below a tie to 1 far above."""
    return min(1.0, max(0.0, 0.5 + 0.25 * lead / softness))


@helper
def _slope(shop: Pipeline, job: int, done: int) -> float:
    """How fast the job's cost rises with its end, smoothed."""
    late, weight = done - shop.due[0, job], shop.weight[0, job]
    if shop.counts_jobs:
        near = 2 * shop.mean_time
        step = max(0.0, 1 - abs(late) / (2 * near)) * shop.tardy_step / near / 2
        ramp = _share(late, shop.mean_time) - _share(late - shop.tardy_ramp, shop.mean_time)
        return weight * (step + 0.5 * ramp)
    return weight * _share(late, shop.mean_time)


@routine
def _set_prices(shop: Pipeline, current: PassState, renewal: float, flow: Floats) -> None:
    """What it costs the later jobs if a machine is free later, at each position of the order.

    Each job's cost flows back through the schedule: along the machine where the job waited for it,
    and along the job where the machine waited. Near a tie it splits. `renewal` is the new prices'
    share, as one pass's are noisy, and `flow` is per stage.
    """
    stages, softness, trace = len(shop.times), SOFTNESS * shop.mean_time, current.trace
    for stage in range(stages):
        flow[stage] = 0.0
    flow[stages - 1] = shop.makespan_weight
    for position in range(shop.jobs - 1, -1, -1):
        job = current.order[position]
        along_job, total = _slope(shop, job, trace.done[job]), 0.0
        for stage in range(stages - 1, -1, -1):
            machines = shop.first[stage + 1] - shop.first[stage]
            if shop.times[stage, job]:
                along_job += flow[stage] / machines
                share = _share(trace.wait[stage, job], softness)
                if stage == 0 and shop.release[0, job] == 0:
                    share = 1.0
                flow[stage] += along_job * share - flow[stage] / machines
                along_job *= 1 - share
            total += flow[stage]
        for stage in range(stages):
            machines = shop.first[stage + 1] - shop.first[stage]
            price = (flow[stage] + shop.coupling * (total / stages - flow[stage])) / machines
            current.prices[position, stage] += renewal * (price - current.prices[position, stage])


@routine
def _copy_state(source: PipelineState, target: PipelineState, keep: int) -> None:
    """Cleared where `keep` is 0."""
    for offset in range(0, len(source.vectors), LANES):
        store(target.vectors, offset, load(source.vectors, offset) * splat(keep))
    for index in range(len(source.counts)):
        target.counts[index] = source.counts[index] * keep


@routine
def _fill(
    candidates: Candidates, order: Array, count: int, source: int, targets: Array, swap: bool
) -> None:
    """Each lane gets the window with the job at `source` taken to that lane's target."""
    target, moved = load(targets, 0), order[source]
    for position in range(count):
        here = order[position]
        later, earlier = below(splat(position), target), below(target, splat(position))
        after, before = order[min(position + 1, len(order) - 1)], order[max(position - 1, 0)]
        jobs = splat(here)
        if not swap and position >= source:
            jobs = select(later, splat(after), jobs)
        if not swap and position <= source:
            jobs = select(earlier, splat(before), jobs)
        store(candidates.queue, position * LANES, select(later | earlier, jobs, splat(moved)))
        candidates.usual[position, 0] = here
        candidates.usual[position, 1] = after if position >= source else before
        candidates.usual[position, 2] = before if position == source else moved
    for lane in range(LANES if swap else 0):
        candidates.queue[source * LANES + lane] = order[targets[lane]]


@routine
def _score(shop: Pipeline, current: PassState, count: int) -> None:
    """Leave in `candidates.scores` how much worse than lane 0 each lane is."""
    state, candidates, end = current.trial, current.candidates, current.counters[SETTLED] + count
    _copy_state(current.settled, state, np.int64(1))
    if shop.is_line:
        time_line(shop, state, candidates, count)
    else:
        time_stages(shop, state, candidates, count, np.bool_(True), current.trace, np.bool_(False))
    score, latest = load(candidates.scores, 0), splat(0)
    for stage in range(len(shop.times)):
        if end < shop.jobs:
            price = int(current.prices[end, stage] + 0.5)
        else:  # a little of every machine's time slopes the makespan's plateaus
            price = shop.makespan_weight // (4 * shop.first[-1])
        for machine in range(shop.first[stage], shop.first[stage + 1]):
            free = load(state.free, machine * LANES)
            score, latest = score + free * splat(price), vmax(latest, free)
    if end == shop.jobs:
        score = score + latest * splat(shop.makespan_weight)
    store(candidates.scores, 0, score - splat(lane_zero(score)))


@helper
def _draw_lane(scores: Array, count: int, temperature: float, rng: Array) -> int:
    least = 0
    for lane in range(count):
        least = min(least, scores[lane])
    limit = least + 1 + int(HOPELESS * temperature)
    lanes = below(load(scores, 0), splat(limit)) & ((1 << count) - 1)
    best, lowest = 0, np.inf
    while lanes:
        lane = first_lane(lanes)
        lanes &= lanes - 1
        noisy = boltzmann_key(rng, float(scores[lane]), temperature + 0.01)
        if noisy < lowest:
            best, lowest = lane, noisy
    return best


@helper
def _try_move(shop: Pipeline, current: PassState, settings: PassSettings, targets: Array) -> int:
    """Returns the number of jobs that it timed."""
    rng, order = current.rng, current.order[current.counters[SETTLED] :]
    width = min(settings.width, len(order))
    count, source = min(width + settings.margin, len(order)), random_below(rng, width)
    lanes = min(LANES, width + 1)
    for lane in range(LANES):
        low, high = (lane - 1) * width // (lanes - 1), lane * width // (lanes - 1)
        if lane == 0 or lane >= lanes:
            targets[lane] = source
        elif high == low + 1:
            targets[lane] = low
        else:
            targets[lane] = low + random_below(rng, high - low)
    swap = happens(rng, settings.swaps)
    _fill(current.candidates, order, count, source, targets, swap)
    _score(shop, current, count)
    cooled = current.counters[MOVES] / settings.moves
    temperature = settings.hot + (settings.cold - settings.hot) * cooled
    lane = _draw_lane(current.candidates.scores, lanes, temperature, rng)
    target = np.int64(targets[lane])
    if swap:
        order[source], order[target] = order[target], order[source]
    else:
        move(order, source, target)
    current.costs[CHANGE] += current.candidates.scores[lane]
    return count


@helper
def _settle(shop: Pipeline, current: PassState, count: int) -> None:
    first, state, trace = current.counters[SETTLED], current.settled, current.trace
    for position in range(count):
        store(current.candidates.queue, position * LANES, splat(current.order[first + position]))
        if shop.is_line:
            settle_line(shop, state, current.order[first + position], trace)
    if not shop.is_line:
        is_last = first + count == shop.jobs
        time_stages(shop, state, current.candidates, count, is_last, trace, np.bool_(True))
    current.counters[SETTLED] += count


@helper
def _finish_pass(shop: Pipeline, current: PassState) -> None:
    cost, latest, done = 0.0, 0, current.trace.done
    for job in range(shop.jobs):
        score = job_score(shop, splat(done[job]), splat(shop.due[0, job]), splat(1))
        cost += shop.weight[0, job] * lane_zero(score)
        latest = max(latest, done[job])
    cost += shop.makespan_weight * latest
    if cost < current.costs[BEST]:
        current.costs[BEST] = cost
        copy(current.order, current.best)
    current.counters[SETTLED] = 0
    current.counters[PASSES] += 1
    _copy_state(current.settled, current.settled, np.int64(0))


@allocating_kernel
def roll(shop: Pipeline, current: PassState, settings: PassSettings, jobs: int, passes: int) -> int:
    """Until so many jobs have been timed, or so many passes are finished. Returns the former."""
    targets, flow = np.zeros(LANES, np.int32), np.zeros(len(shop.times))
    counters, costs, timed = current.counters, current.costs, 0
    keeps_best = settings.cold < settings.hot
    while timed < jobs and counters[PASSES] < passes:
        first = counters[SETTLED]
        window, left = current.order[first : first + settings.width], shop.jobs - first
        if counters[MOVES] < settings.moves:
            if counters[MOVES] == 0:
                costs[CHANGE] = costs[LOWEST] = 0.0
                copy(window, current.kept)
            timed += _try_move(shop, current, settings, targets)
            counters[MOVES] += 1
            if keeps_best and costs[CHANGE] <= costs[LOWEST]:
                costs[LOWEST] = costs[CHANGE]
                copy(window, current.kept)
            continue
        if keeps_best and counters[MOVES]:
            copy(current.kept[: len(window)], window)
        count = left if settings.width >= left + settings.stride else min(settings.stride, left)
        _settle(shop, current, count)
        counters[MOVES], timed = 0, timed + 2 * count
        if counters[SETTLED] == shop.jobs:
            _finish_pass(shop, current)
            _set_prices(shop, current, settings.renewal, flow)
    return timed


_NO_MOVES = PassSettings(0, 0.0, 0.0, width=0, margin=0, stride=2**30, renewal=0.5, swaps=0.0)


class RollingHorizon:
    def __init__(self, shop: Pipeline, order: Ints, rng: Array) -> None:
        self.shop, self.job_work, self.trace = shop, job_work(shop), new_trace(shop)
        self.current = PassState(
            order=order.astype(np.int64),
            kept=order.astype(np.int64),
            best=order.astype(np.int64),
            counters=np.zeros(3, np.int64),
            costs=np.full(3, np.inf),
            prices=np.zeros((shop.jobs, len(shop.times))),
            settled=new_state(shop),
            trial=new_state(shop),
            candidates=new_candidates(shop),
            trace=self.trace,
            rng=rng,
        )
        self.restart(order)

    @property
    def best_cost(self) -> float:
        return float(self.current.costs[BEST])

    @property
    def passes(self) -> int:
        return int(self.current.counters[PASSES])

    @property
    def unsettled(self) -> int:
        return self.shop.jobs - int(self.current.counters[SETTLED])

    def advance(self, settings: PassSettings, work: int, passes: int = 2**60) -> int:
        """Returns the work that it took."""
        jobs = 1 + work // self.job_work
        return self.job_work * int(roll(self.shop, self.current, settings, jobs, passes))

    def finish_pass(self) -> None:
        """Without any more moves. `trace` then holds the schedule of the current order."""
        self.current.counters[MOVES] = 0
        self.advance(_NO_MOVES, 2**50, self.passes + 1)

    def restart(self, order: Ints) -> float:
        """Make this the current and the best order. Returns its cost."""
        if self.unsettled < self.shop.jobs:
            self.finish_pass()
        self.current.order[:], self.current.costs[BEST] = order, np.inf
        self.finish_pass()
        return self.best_cost

    def set_work_weights(self, weights: Ints) -> None:
        self.current.candidates.work_weight[: len(weights) * LANES] = np.repeat(weights, LANES)


@kernel_set("the rolling horizon", roll, seconds=9)
def horizon_kernels() -> None:
    shop = required(pipeline_of(tiny_shop(), "makespan"))
    RollingHorizon(shop, np.arange(shop.jobs), np.ones(1, np.uint64))
