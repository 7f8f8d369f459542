"""Annealing on a job order per stage, for the makespan on identical machines.

Moves start from operations on a critical path, as in Nowicki and Smutnicki (1998). Reversing time
is the justification of Valls, Ballestín and Quintanilla (2005), and never lengthens the schedule.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation.schedule_generator import ScheduleGenerator, tiny_shop
from fsmp.generation.shop_arrays import ShopArrays
from fsmp.generation.solution import Solution
from fsmp.jit.compiling import KernelSet, kernel_set
from fsmp.jit.decorators import allocating_kernel, helper, kernel, routine
from fsmp.jit.primitives import random_below, random_bits, random_slack
from fsmp.jit.vector import LANES, aligned_zeros
from fsmp.model.instance import Instance
from fsmp.model.ticks import mean_time
from fsmp.search.budget import SLICE
from fsmp.search.cooling import anneal, polynomial
from fsmp.search.decoding import coarse_shop
from fsmp.search.fast_paths import FastPath
from fsmp.search.parameters import StageOrderParams, in_use
from fsmp.search.runtime import Worker, phase
from fsmp.search.stage_orders.pair_moves import Space, apply_pair, stage_ranges, try_pair
from fsmp.search.stage_orders.windows import (
    FEW_MACHINES,
    NEVER,
    Window,
    copy_orders,
    cut,
    decode,
    find_edge,
    index_orders,
    paste,
    reverse_time,
    whole_window,
)

MOVES_PER_REVERSAL = 20  # reversing more often packs the schedule better, at three decodings each
FAR_MOVES = 4  # of 100, those that pair jobs at any distance
CRITICAL_DRAWS = 30  # more waste fewer moves off the longest paths, and take longer to draw
# A cut costs as much as what it is cut from, so large shops are cut into a section first.
WINDOWS_PER_SECTION = 12
FEWEST_WINDOWS = 2.2  # a shop that is no wider is annealed as a whole


class MoveSettings(NamedTuple):
    ranges: Ints  # stages × variants × stages: lane masks of stage ranges around the first axis
    space: Space
    rest: Array  # int32, stages × jobs: each operation's end when decoded from the other side
    reach: int  # how many positions apart two jobs of a move may be
    nearly_critical: int  # the slack that still counts as critical
    excess_depth: int  # how far below the length a path still counts; see `try_pair`
    excess_weight: float
    width: int  # of a window, in jobs
    moves_per_window: int
    rng: Array


class BestOrders(NamedTuple):
    orders: Array  # int32, stages × jobs
    length_and_side: Ints  # their makespan, and the side from which they are decoded


@helper
def _remember(best: BestOrders, window: Window, length: int, side: int) -> None:
    if length < best.length_and_side[0]:
        best.length_and_side[0], best.length_and_side[1] = length, side
        copy_orders(window, window.orders, best.orders)


@routine
def _try_reversal(window: Window, side: int, rest: Array) -> tuple[int, int]:
    """Reverse time, which packs the schedule against its other end. Returns length and side."""
    length = decode(window, side)
    for stage in range(len(window.machines)):
        for position in range(window.counts[stage]):
            job = window.saved_orders[stage, position] = window.orders[stage, position]
            rest[stage, job] = window.end[stage, job]
    reverse_time(window)
    turned = decode(window, 1 - side)
    if turned <= length:
        return turned, 1 - side
    copy_orders(window, window.saved_orders, window.orders)  # rarely, a window's margins fit worse
    index_orders(window)
    return length, side


@helper
def _draw_critical(window: Window, settings: MoveSettings, length: int) -> tuple[int, int]:
    """The stage and position of an operation, if possible on a longest path."""
    stage = position = 0
    for _ in range(CRITICAL_DRAWS):
        stage = random_below(settings.rng, len(window.machines))
        position = random_below(settings.rng, window.counts[stage])
        job = window.orders[stage, position]
        through = window.end[stage, job] + settings.rest[stage, job] - window.times[stage, job]
        if window.counts[stage] > 1 and through >= length - settings.nearly_critical:
            break
    return stage, position


@kernel
def anneal_window(
    window: Window,
    side: int,
    settings: MoveSettings,
    moves: int,
    temperature: float,
    best: BestOrders,
) -> int:
    """Try moves on a window that is ordered from `side`. Returns its side at the end."""
    rng, weight = settings.rng, settings.excess_weight
    _, lengths, excesses = settings.space
    length = 0
    for step in range(moves):
        if step % MOVES_PER_REVERSAL == 0:
            length, side = _try_reversal(window, side, settings.rest)
        stage, position = _draw_critical(window, settings, length)
        distance = 1 + min(random_below(rng, settings.reach), random_below(rng, settings.reach))
        other = position + (distance if random_below(rng, 2) else -distance)
        if random_below(rng, 100) < FAR_MOVES:
            other = random_below(rng, window.counts[stage])
        if 0 <= other < window.counts[stage] and other != position:
            early = np.int64(window.orders[stage, min(position, other)])
            late = np.int64(window.orders[stage, max(position, other)])
            lanes = settings.ranges[stage, random_below(rng, settings.ranges.shape[1])]
            floor = length - settings.excess_depth
            try_pair(window, side, early, late, lanes, floor, settings.space)
            chosen, lowest = np.int64(0), np.inf
            for lane in range(LANES - 1):
                # Noise up to the temperature, so that ties do not always go to the same lane.
                noise = temperature * 2.0**-32 * random_bits(rng)
                score = lengths[lane] + weight * excesses[lane] + noise
                if score < lowest:
                    chosen, lowest = np.int64(lane), score
            relief = weight * (excesses[LANES - 1] - excesses[chosen])
            if lengths[chosen] <= length + relief + random_slack(rng, temperature):
                apply_pair(window, early, late, lanes, chosen)
                length = lengths[chosen]
        _remember(best, window, length, side)
    return side


@kernel
def cut_at_random(outer: Window, inner: Window, width: int, edges: Ints, rng: Array) -> None:
    """Cut a window about `width` jobs wide out of `outer`, freshly decoded from side 0."""
    pivot = random_below(rng, len(outer.machines))
    begin = random_below(rng, outer.counts[pivot] + width // 2) - 3 * width // 4
    find_edge(outer, pivot, begin, edges[0])
    find_edge(outer, pivot, begin + width, edges[1])
    cut(outer, inner, edges)


@allocating_kernel
def anneal_cuts(
    outer: Window,
    inner: Window,
    settings: MoveSettings,
    cuts: int,
    temperature: float,
    best: BestOrders,
) -> None:
    """Anneal so many random windows of `outer`, which is and stays ordered from side 0."""
    edges, forward = np.zeros((2, len(outer.machines)), np.int64), np.int64(0)
    unrecorded, moves = BestOrders(best.orders, np.zeros(2, np.int64)), settings.moves_per_window
    for done in range(cuts + 1):
        _remember(best, outer, decode(outer, forward), forward)
        if done < cuts:
            cut_at_random(outer, inner, settings.width, edges, settings.rng)
            side = anneal_window(inner, forward, settings, moves, temperature, unrecorded)
            paste(outer, inner, edges, side)


def _usual_machines(machines: Ints) -> int:
    return max(FEW_MACHINES, int(np.median(machines)))


def window_width(machines: Ints, params: StageOrderParams) -> int:
    return params.window_jobs * (_usual_machines(machines) + FEW_MACHINES) // (2 * FEW_MACHINES)


class StageChain:
    """It starts from the order of the stages × jobs `starts`, and moves on the coarse `shop`."""

    def __init__(
        self,
        exact: ScheduleGenerator,
        shop: ShopArrays,
        starts: Array,
        rng: Array,
        params: StageOrderParams,
    ) -> None:
        (stages, jobs), machines, mean = (
            shop.times.shape,
            np.diff(shop.first),
            mean_time(shop.times),
        )
        self._exact, self._side = exact, 0
        self._whole, self._section, self._window = (whole_window(shop) for _ in range(3))
        self._whole.orders[:] = np.lexsort((starts, shop.times == 0))  # skipping jobs last
        self._best = BestOrders(self._whole.orders.copy(), np.array([NEVER, 0]))
        self._is_cut = jobs > FEWEST_WINDOWS * window_width(machines, params)
        self._unit = mean * (params.window_temperature if self._is_cut else 1)
        self._job_work = stages + int(shop.first[-1]) * 2 // 3  # one job in one move
        self._settings = MoveSettings(
            ranges=stage_ranges(stages),
            space=(aligned_zeros(jobs), aligned_zeros(jobs), aligned_zeros(len(self._whole.row))),
            rest=np.zeros((stages, jobs), np.int32),
            reach=_usual_machines(machines) + 2,
            nearly_critical=int(mean / 10),
            excess_depth=int(params.excess_depth * mean),
            excess_weight=params.excess_weight / int(shop.first[-1]) if self._is_cut else 0.0,
            width=window_width(machines, params),
            moves_per_window=params.moves_per_window,
            rng=rng,
        )

    @property
    def best_cost(self) -> float:
        return float(self._best.length_and_side[0])

    def best_solution(self) -> Solution:
        best = self._whole._replace(orders=self._best.orders, end=self._window.end)
        side = int(self._best.length_and_side[1])
        decode(best, side)
        return self._exact.run_starts(-best.end if side else best.end - best.times)

    def advance(self, temperature: float, progress: float) -> int:
        return (self._in_windows if self._is_cut else self._as_a_whole)(temperature * self._unit)

    def _as_a_whole(self, temperature: float) -> int:
        whole, move_work = self._whole, 500 + (len(self._whole.jobs) + 25) * self._job_work
        moves = 1 + SLICE // move_work
        self._side = anneal_window(
            whole, self._side, self._settings, moves, temperature, self._best
        )
        return moves * move_work

    def _in_windows(self, temperature: float) -> int:
        whole, window, settings, best = self._whole, self._window, self._settings, self._best
        jobs, section = len(whole.jobs), WINDOWS_PER_SECTION * settings.width
        timed = settings.moves_per_window * (settings.width + 40) + 5 * min(jobs, section)
        cuts = 1 + SLICE // (timed * self._job_work)
        if jobs <= 2 * section:
            anneal_cuts(whole, window, settings, cuts, temperature, best)
            return cuts * timed * self._job_work
        edges = np.zeros((2, len(whole.machines)), np.int64)
        decode(whole, 0)
        cut_at_random(whole, self._section, section, edges, settings.rng)
        unrecorded = BestOrders(best.orders, np.zeros(2, np.int64))
        anneal_cuts(self._section, window, settings, cuts, temperature, unrecorded)
        paste(whole, self._section, edges, 0)
        anneal_cuts(whole, window, settings, 0, temperature, best)  # only to record it
        return (cuts * timed + 7 * jobs) * self._job_work


def _advance_once(window_jobs: int) -> None:
    generator, rng = ScheduleGenerator.of(tiny_shop(), "makespan"), np.ones(1, np.uint64)
    shop, params = generator.shop, StageOrderParams(window_jobs=window_jobs)
    chain = StageChain(generator, shop, shop.times, rng, params)
    chain.advance(1.0, 0.0)
    chain.best_solution()


@kernel_set("annealing on stage orders", anneal_window, seconds=3)
def whole_shop_kernels() -> None:
    _advance_once(window_jobs=64)


@kernel_set("annealing on stage orders for many jobs", anneal_cuts, seconds=5)
def window_kernels() -> None:
    _advance_once(window_jobs=2)  # so narrow that it cuts sections too


def stage_kernels(shop: Instance) -> KernelSet:
    """Cutting windows is half of what there is to compile, and a shop of few jobs does without."""
    width = window_width(np.diff(shop.network.first), in_use.get().stage_orders)
    return window_kernels if len(shop.jobs) > FEWEST_WINDOWS * width else whole_shop_kernels


def cool_stages(
    worker: Worker, start: Solution, hot: float, cold: float, until: float = 1.0
) -> None:
    """From now until this share of the phase."""
    if worker.keep_going():
        shop, params = worker.search.arrays(coarse_shop), worker.parameters.stage_orders
        chain = StageChain(worker.decoder.generator, shop, start.start, worker.rng, params)
        anneal(worker, chain, polynomial(hot, cold), until)


@phase("annealing on stage orders", stage_kernels)
def anneal_stages(worker: Worker) -> None:
    params = worker.parameters.stage_orders
    cool_stages(worker, worker.best, params.hot, params.cold)


@phase("reheating the stage orders", stage_kernels, path=FastPath.STAGE_ORDERS)
def reheat_stages(worker: Worker) -> None:
    params = worker.parameters.stage_orders
    cool_stages(worker, worker.best, worker.pick(params.warm), params.cold / 2)
