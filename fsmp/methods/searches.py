"""The searches: how each divides its budget between the building blocks."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fsmp.kernels.insertion import greedy_rounds
from fsmp.kernels.scalar import Shop
from fsmp.methods import exact, rules
from fsmp.methods.batch import Batch
from fsmp.methods.beam import beam_starts, widest, work_per_state
from fsmp.methods.coarse import coarsen, mean_time, suits_lanes
from fsmp.methods.decoding import Decoder
from fsmp.methods.general_annealing import anneal_generally, cost_unit
from fsmp.methods.registry import search as declare
from fsmp.methods.search import SLICE, Found, Search, Worker
from fsmp.methods.stage_annealing import TUNE, StageAnnealing

HOT, COLD = TUNE.get("hot", 0.11), TUNE.get("cold", 0.008)  # in mean times
WARM = TUNE.get("warm", 0.04)
SCOUTING_WORK = 60_000
ROUND_WORK = TUNE.get("round", 4_000_000)
NEAR_THE_BOUND = TUNE.get("near", 0.4)
SMALL_SHOP = TUNE.get("small", 110)  # operations up to which CP-SAT has a fair chance of a proof


@declare("auto")
def auto(search: Search) -> None:
    """The best that fsmp can do within the budget."""
    _start_from_rules(search)
    if exact.intervals(search.shop) <= SMALL_SHOP:
        glance = min(0.1, 1e8 / search.total_work)
        _improve(search, glance)
        search.phase(glance + 0.3, exact.run_cp_sat, workers=1)
    _improve(search, 1.0)


@declare("anneal")
def anneal(search: Search) -> None:
    """Annealing on a job order for each stage, with temperatures from the instance's own scale."""
    _start_from_rules(search)
    search.phase(0.2, _neh, workers=1)
    if suits_lanes(search.arrays):
        search.phase(1.0, partial(_anneal_stages, shop=coarsen(search.arrays), hot=HOT, cold=COLD))
    else:
        search.phase(1.0, anneal_generally)


@declare("ig")
def iterated_greedy(search: Search) -> None:
    """Iterated greedy: take a few jobs out of the order and put them back where they fit best."""
    _start_from_rules(search)
    search.phase(0.3, _neh, workers=1)
    search.phase(1.0, _greedy)


@declare("exact")
def constraint_programming(search: Search) -> None:
    """OR-Tools CP-SAT, started from a good schedule and from our bound."""
    _start_from_rules(search)
    _improve(search, min(0.25, 1e5 * search.shop.ticks.size * 20 / search.total_work))
    search.phase(1.0, exact.run_cp_sat, workers=1)
    _improve(search, 1.0)  # only if CP-SAT could not take the instance


def _start_from_rules(search: Search) -> None:
    starters = [rules.palmer, rules.rapid_access, rules.campbell_dudek_smith]
    if search.objective != "makespan":
        starters = [rules.least_work_first]
    if search.shop.due_ticks is not None:
        starters = [rules.earliest_due_first, rules.least_slack_first, *starters]

    def work(worker: Worker) -> None:
        batch = Batch.of(search.shop, search.objective, worker.keep_going)
        for rule in starters:
            order = rule(batch).orders[0]
            worker.offer(*worker.decoder.run_order(order))
            if search.shop.release is not None:
                by_release = order[rules.rising(search.shop.release_ticks[order])]
                worker.offer(*worker.decoder.run_order(by_release))
            if not worker.keep_going():
                break

    search.phase(0.1, work, workers=1)


def _neh(worker: Worker) -> None:
    search = worker.search
    if worker.decoder.work * len(search.shop.jobs) ** 2 / 3 < search.total_work * 0.3:
        batch = Batch.of(search.shop, search.objective, worker.keep_going)
        worker.offer(*worker.decoder.run_order(rules.neh(batch).orders[0]))


def _greedy(worker: Worker, share: float = 1.0) -> Found | None:
    """Every other worker takes the shop with its stages reversed: either direction may win."""
    assert worker.best is not None
    shop = worker.search.arrays
    classic = suits_lanes(shop)
    mirrored = classic and worker.index % 2 == 1 and not shop.release.any()
    shop = coarsen(shop) if classic else shop
    order = worker.best.order
    if mirrored:
        shop = shop._replace(times=shop.times[::-1].copy(), first=shop.first[-1] - shop.first[::-1])
        order = rules.rising(-worker.best.end[-1])
    decoder = Decoder(shop)
    orders = np.stack([order, order])
    costs = decoder.costs(orders)
    at_once = 32 if decoder.packed.jobs else 1
    places = min(len(order), max(at_once, SLICE // 8 // decoder.work))
    insertion_work = 300 + decoder.work * -(-places // at_once) * at_once
    reinsertions = min(len(order), TUNE.get("reins", 10), SLICE // insertion_work)
    round_work = (3 + reinsertions) * insertion_work
    rounds, offered = 1 + SLICE // round_work, np.inf
    kernel_shop = (decoder.shop, decoder.packed, decoder.plan)
    found = None
    while worker.keep_going(rounds * round_work) and worker.fraction() < share:
        heat = cost_unit(shop) * (1 if classic else 0.2)
        greedy_rounds(*kernel_shop, orders, costs, rounds, reinsertions, places, heat, worker.rng)
        if costs[1] < offered:
            offered = costs[1]
            if mirrored:
                ends = decoder.run_order(orders[1])[1]
                found = worker.offer(*worker.decoder.run_starts(-ends[::-1]))
            else:
                found = worker.offer(*worker.decoder.run_order(orders[1]))
    return found


def _improve(search: Search, until: float) -> None:
    if not suits_lanes(search.arrays):
        search.phase(until, anneal_generally)
        return
    shop = coarsen(search.arrays)
    size = shop.times.size / search.total_work

    def run(share: float, work: Callable[[Worker], None]) -> None:
        search.phase(min(until, search.used() + share), work)

    def running() -> bool:
        return search.used() < until and search.time_used() < 1 and not (search.proved or search.stopped)

    left = until - search.used()
    scouting = max(SCOUTING_WORK * size, 3 * work_per_state(shop) / search.total_work)
    run(min(scouting, left / 3), partial(_near_the_bound, shop=shop))
    while running():
        left = until - search.used()
        if search.best.cost - search.bound < NEAR_THE_BOUND * mean_time(search.arrays):
            for work in (_near_the_bound, _greedy_then_anneal, _near_the_bound, _reheat):
                run(2 * scouting, partial(work, shop=shop))
        else:
            share = left / max(1, round(left / (ROUND_WORK * size)))
            run(share * TUNE.get("p1", 0.85), partial(_far_from_the_bound, shop=shop))
            run(share * 0.16, partial(_reheat, shop=shop))


def _near_the_bound(worker: Worker, shop: Shop) -> None:
    """One stage decides: all depends on its first and last jobs, which heat would undo."""
    rng = np.random.default_rng(int(worker.rng[0]))
    start = _beam(worker, shop, 0.4, rng.uniform(0.5, 3), rng.uniform(0, 0.05))
    _anneal_stages(worker, shop, rng.uniform(0.02, 0.05), COLD / 2, start)


def _far_from_the_bound(worker: Worker, shop: Shop) -> None:
    rng = np.random.default_rng(int(worker.rng[0]))
    softness = TUNE.get("soft", (2, 4))[worker.index % 2]
    start = _beam(worker, shop, TUNE.get("beam", 0.12), softness, rng.uniform(*TUNE.get("rew", (0.2, 0.5))))
    _anneal_stages(worker, shop, HOT, COLD, start)


def _greedy_then_anneal(worker: Worker, shop: Shop) -> None:
    _anneal_stages(worker, shop, WARM, COLD / 2, _greedy(worker, share=0.6))


def _reheat(worker: Worker, shop: Shop) -> None:
    _anneal_stages(worker, shop, WARM, COLD / 2)


def _beam(worker: Worker, shop: Shop, share: float, softness: float, reward: float) -> Found | None:
    work = (worker.until - worker.used()) * worker.search.total_work
    if work < work_per_state(shop):
        return None
    starts = beam_starts(shop, max(1, widest(shop, work * share)), worker.keep_going, softness, reward)
    return None if starts is None else worker.offer(*worker.decoder.run_starts(starts))


def _anneal_stages(
    worker: Worker, shop: Shop, hot: float, cold: float, start: Found | None = None
) -> None:
    start = start or worker.best
    assert start is not None
    walk = StageAnnealing(shop, start.start, worker.rng)
    offered, work, began = np.inf, 0, worker.fraction()
    while worker.keep_going(work):
        done = (worker.fraction() - began) / max(1 - began, 1e-9)
        work = walk.advance(cold + (hot - cold) * (1 - done) ** TUNE.get('pw', 1))
        if walk.best_length < offered:
            offered = walk.best_length
            worker.offer(*worker.decoder.run_starts(walk.best_starts()))
            work += 60 * shop.times.size
