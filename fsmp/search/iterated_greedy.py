"""Iterated greedy on one job order, and NEH as its start."""

import numpy as np

from fsmp.kernels.insertion import greedy_rounds
from fsmp.kernels.vector import LANES
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import neh
from fsmp.search.coarse import coarsen
from fsmp.search.decoding import Decoder
from fsmp.search.fast_paths import Engine, has_lanes
from fsmp.search.generation import ScheduleGenerator
from fsmp.search.list_annealing import cost_unit
from fsmp.search.runtime import SLICE, Worker
from fsmp.search.solution import Solution

MOST_REINSERTIONS = 10  # more polish each round's order, and leave time for fewer rounds
GENERAL_HEAT = 0.2  # the general generator makes fewer rounds, so it must accept less


def neh_start(worker: Worker) -> None:
    """NEH, if it can finish within the phase: half an NEH order is a poor one."""
    search = worker.search
    jobs = len(search.shop.jobs)
    if worker.decoder.insertion_work(jobs, jobs) * jobs / 3 < worker.work_left():
        batch = Batch.of(search.shop, search.objective, worker.keep_going)
        worker.offer(worker.decoder.solution(neh(batch).orders[0]))


def iterate_greedily(worker: Worker, share: float = 1.0) -> Solution | None:
    """Search for this share of the phase, and return the best order's schedule.

    Every other worker takes the shop with its stages reversed: either direction may win.
    """
    assert worker.best is not None
    decoder, order = worker.decoder, worker.best.order
    classic = Engine.CLASSIC in decoder.engines or has_lanes(decoder.engines)
    mirrored = classic and worker.index % 2 == 1 and not decoder.shop.release.any()
    if classic:
        shop = coarsen(decoder.shop)
        if mirrored:
            shop = shop._replace(
                times=shop.times[::-1].copy(), first=shop.first[-1] - shop.first[::-1]
            )
            order = np.argsort(-worker.best.completion, kind="stable")
        decoder = Decoder(ScheduleGenerator.on(shop, decoder.generator.plant), decoder.engines)
    orders = np.stack([order, order])
    costs = decoder.costs(orders)
    temperature = cost_unit(decoder.shop) * (1 if classic else GENERAL_HEAT)
    decoder.expect(costs[0])

    # On large shops a job tries fewer places, so that a round still fits in a slice.
    at_once, places = LANES if decoder.packed.jobs else 1, len(order)
    if decoder.insertion_work(places, places) > SLICE // 8:
        places = min(places, max(at_once, SLICE // 8 // decoder.work))
    insertion_work = decoder.insertion_work(len(order), places)
    reinsertions = min(len(order), MOST_REINSERTIONS, SLICE // insertion_work)
    round_work = (3 + reinsertions) * insertion_work
    rounds, offered, found = 1 + SLICE // round_work, np.inf, None
    arrays = (*decoder.generator, decoder.packed, orders, costs)
    while worker.keep_going(rounds * round_work) and worker.fraction() < share:
        greedy_rounds(*arrays, rounds, reinsertions, places, temperature, worker.rng)
        if costs[1] < offered:
            offered = costs[1]
            if mirrored:
                ends = decoder.solution(orders[1]).end
                found = worker.offer(worker.decoder.generator.run_starts(-ends[::-1]))
            else:
                found = worker.offer(worker.decoder.solution(orders[1]))
    return found
