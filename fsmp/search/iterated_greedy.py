"""Iterated greedy (Ruiz and Stützle, 2007), and the insertion that it shares with NEH.

Both insert a job at the first place where it does least harm. The lanes and the generator find the
same costs, so the order does not depend on which of them scores it.
"""

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.schedule_generator import ScheduleGenerator, decode, generator_kernel_sets
from fsmp.generation.shop_arrays import PlantArrays, ShopArrays, Timing, cost_unit
from fsmp.generation.solution import Solution
from fsmp.jit.decorators import allocating_kernel
from fsmp.jit.primitives import copy, move
from fsmp.jit.vector import LANES
from fsmp.search.budget import SLICE
from fsmp.search.cooling import anneal, polynomial
from fsmp.search.decoding import Decoder, coarse_shop
from fsmp.search.fast_paths import FastPath, has_lanes
from fsmp.search.lanes import OVERFLOW, Packed, insertion_costs
from fsmp.search.runtime import Worker, phase

MOST_STEPS = 13  # insertions in a round: more polish its order, and leave time for fewer rounds
WITHOUT_LANES = 0.2  # of the temperature: with fewer rounds it must accept less


@allocating_kernel
def best_place(
    shop: ShopArrays,
    plant: PlantArrays | None,
    timing: Timing,
    packed: Packed,
    offset: int,
    order: Ints,
    first: int,
    places: int,
) -> tuple[int, float]:
    """For the last job, the first best of `places` positions from `first` on, and its cost.

    `packed` has the same shop at this offset, or has no jobs if the lanes cannot take it.
    """
    last = len(order) - 1
    costs = np.zeros(places, np.int64)
    if packed.jobs:
        insertion_costs(packed, offset, order[:last], order[last], first, costs)
    best, lowest = first, np.inf
    for place in range(first, first + places):
        cost = float(costs[place - first])
        if not packed.jobs or cost == OVERFLOW:
            move(order, last, place)
            cost = decode(shop, plant, timing, order[np.newaxis], timing.machine[:0])
            move(order, place, last)
        if cost < lowest:
            best, lowest = place, cost
    return best, lowest


@allocating_kernel
def greedy_rounds(
    shop: ShopArrays,
    plant: PlantArrays | None,
    timing: Timing,
    packed: Packed,
    orders: Ints,
    costs: Floats,
    draws: Floats,
    removed: Ints,
    places: int,
    temperature: float,
) -> None:
    """Rows 0 and 1 of `orders`, and of `costs`, are the current and the best.

    A round takes out its entry of `removed` jobs, puts them back, and then moves more one by one.
    `draws` is rounds × steps × 3 uniform numbers: the job, where its `places` neighbouring
    positions begin, and in step 0 the one for Metropolis's test.
    """
    jobs = orders.shape[1]
    trial = np.zeros(jobs, np.int64)
    for turn in range(len(draws)):
        copy(orders[0], trial)
        for taken in range(removed[turn]):
            move(trial, int(draws[turn, taken, 0] * (jobs - taken)), jobs - 1)
        cost = 0.0
        for step in range(draws.shape[1]):
            count = min(jobs - removed[turn] + step + 1, jobs)
            width = min(places, count)
            first = int(draws[turn, step, 1] * (count - width + 1))
            if step >= removed[turn]:
                move(trial, first + int(draws[turn, step, 0] * width), jobs - 1)
            place, cost = best_place(
                shop, plant, timing, packed, np.int64(0), trial[:count], first, width
            )
            move(trial, count - 1, place)
        slack = -temperature * np.log1p(-draws[turn, 0, 2])
        if cost - costs[0] <= slack:
            costs[0] = cost
            copy(trial, orders[0])
        if cost < costs[1]:
            costs[1] = cost
            copy(trial, orders[1])


def rebuild(
    decoder: Decoder,
    orders: Ints,
    costs: Floats,
    draws: Floats,
    removed: Ints,
    places: int,
    temperature: float,
) -> None:
    """As `greedy_rounds`."""
    rounds = greedy_kernels.of(decoder.generator).compiled(greedy_rounds)
    rounds(*decoder.generator, decoder.packed, orders, costs, draws, removed, places, temperature)


@generator_kernel_sets("iterated greedy", greedy_rounds, seconds=(1.5, 3))
def greedy_kernels(generator: ScheduleGenerator) -> None:
    orders, none = np.zeros((2, 1), np.int64), np.zeros(0, np.int64)
    rebuild(Decoder(generator, []), orders, np.zeros(2), np.zeros((0, 1, 3)), none, 1, 1.0)


class _GreedyChain:
    """Every other worker takes the shop with its stages reversed, where that gives the same
    makespans: either direction may win.
    """

    def __init__(self, worker: Worker) -> None:
        decoder, order = worker.decoder, worker.best.order
        self._exact, self._rng = decoder, np.random.default_rng(int(worker.rng[0]))
        is_plain = FastPath.STAGE_ORDERS in decoder.paths or has_lanes(decoder.paths)
        self._is_mirrored = is_plain and worker.index % 2 == 1 and not decoder.shop.release.any()
        if is_plain:
            shop = worker.search.arrays(coarse_shop)
            if self._is_mirrored:
                first = shop.first[-1] - shop.first[::-1]
                shop = shop._replace(times=shop.times[::-1].copy(), first=first)
                order = np.argsort(-worker.best.completion, kind="stable")
            decoder = Decoder(ScheduleGenerator.on(shop, decoder.generator.plant), decoder.paths)
        self.temperature = cost_unit(decoder.shop) * (1 if is_plain else WITHOUT_LANES)
        self._decoder, self._orders = decoder, np.stack([order, order])
        self._costs = decoder.costs(self._orders)
        decoder.expect(self._costs[0])
        # On large shops a job tries fewer places, so that a round still fits in a slice.
        at_once, self._places = LANES if decoder.packed.jobs else 1, len(order)
        if decoder.insertion_work(len(order), len(order)) > SLICE // 8:
            self._places = min(len(order), max(at_once, SLICE // 8 // decoder.work))

    @property
    def best_cost(self) -> float:
        return float(self._costs[1])

    def best_solution(self) -> Solution:
        if not self._is_mirrored:
            return self._exact.solution(self._orders[1])
        return self._exact.generator.run_starts(-self._decoder.solution(self._orders[1]).end[::-1])

    def advance(self, temperature: float, progress: float) -> int:
        jobs = self._orders.shape[1]
        each = self._decoder.insertion_work(jobs, self._places)
        steps = min(MOST_STEPS, 4 + jobs, 4 + SLICE // each)
        rounds = 1 + SLICE // (steps * each)
        draws, removed = self._rng.random((rounds, steps, 3)), self._rng.integers(2, 5, rounds)
        arrays = (self._orders, self._costs, draws, removed.clip(max=jobs))
        rebuild(self._decoder, *arrays, self._places, temperature)
        return rounds * steps * each


@phase("iterated greedy", greedy_kernels.of)
def iterate_greedily(worker: Worker) -> None:
    chain = _GreedyChain(worker)
    anneal(worker, chain, polynomial(chain.temperature, chain.temperature))
