"""Iterated greedy on one job order, and NEH as its start."""

import numpy as np

from fsmp.kernels.orders.insertion import greedy_rounds
from fsmp.kernels.support.vector import LANES
from fsmp.methods.classic.coarse import coarsen, suits_lanes
from fsmp.methods.decoding import Decoder
from fsmp.methods.general.annealing import cost_unit
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import neh
from fsmp.methods.runtime import SLICE, Found, Worker

MOST_REINSERTIONS = 10


def neh_start(worker: Worker) -> None:
    """NEH, if it can finish within the phase: half an NEH order is a poor one."""
    search = worker.search
    if worker.decoder.work * len(search.shop.jobs) ** 2 / 3 < worker.work_left():
        batch = Batch.of(search.shop, search.objective, worker.keep_going)
        worker.offer(*worker.decoder.run_order(neh(batch).orders[0]))


def iterate_greedily(worker: Worker, share: float = 1.0) -> Found | None:
    """Search for this share of the phase, and return the best order's schedule.

    Every other worker takes the shop with its stages reversed: either direction may win.
    """
    assert worker.best is not None
    shop, order = worker.search.arrays, worker.best.order
    classic = suits_lanes(shop)
    mirrored = classic and worker.index % 2 == 1 and not shop.release.any()
    shop = coarsen(shop) if classic else shop
    if mirrored:
        shop = shop._replace(times=shop.times[::-1].copy(), first=shop.first[-1] - shop.first[::-1])
        order = np.argsort(-worker.best.end[-1], kind="stable")
    decoder, orders = Decoder(shop), np.stack([order, order])
    costs, heat = decoder.costs(orders), cost_unit(shop) * (1 if classic else 0.2)
    decoder.expect(costs[0])

    # On large shops a job tries fewer places, so that a round still fits in a slice.
    at_once = LANES if decoder.packed.jobs else 1
    places = min(len(order), max(at_once, SLICE // 8 // decoder.work))
    insertion_work = 300 + decoder.work * -(-places // at_once) * at_once
    reinsertions = min(len(order), MOST_REINSERTIONS, SLICE // insertion_work)
    round_work = (3 + reinsertions) * insertion_work
    rounds, offered, found = 1 + SLICE // round_work, np.inf, None
    arrays = (decoder.shop, decoder.packed, decoder.plan, orders, costs)
    while worker.keep_going(rounds * round_work) and worker.fraction() < share:
        greedy_rounds(*arrays, rounds, reinsertions, places, heat, worker.rng)
        if costs[1] < offered:
            offered = costs[1]
            if mirrored:
                ends = decoder.run_order(orders[1])[1]
                found = worker.offer(*worker.decoder.run_starts(-ends[::-1]))
            else:
                found = worker.offer(*worker.decoder.run_order(orders[1]))
    return found
