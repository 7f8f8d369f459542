"""The strategy for the classic problem: beam search for a start, then annealing on stage orders."""

from collections.abc import Callable

import numpy as np

from fsmp.kernels.shop_arrays import ShopArrays
from fsmp.search.beam_search import Guide, beam_starts, widest, work_per_state
from fsmp.search.coarse import coarsen, mean_time
from fsmp.search.iterated_greedy import iterate_greedily
from fsmp.search.runtime import Search, Worker
from fsmp.search.solution import Solution
from fsmp.search.stage_annealing import StageAnnealing

# Temperatures and the gap are in mean times, and work is per operation.
HOT, WARM, COLD = 0.095, 0.04, 0.006  # hotter escapes more, and keeps less of the start
AFTER_THE_BEAM = 0.072  # more heat would undo what the beam has found
MELTING = 0.125  # without a beam, the order of the jobs is still to be found
NEAR_THE_BOUND = 0.4  # within it, short cool rounds close the gap sooner than long hot ones
SCOUTING_WORK = 60_000  # more judges the gap better, and leaves less for the rounds
# On a long shop that its jobs hardly fill, the beam's guide misleads, and annealing cannot recover.
LONG_SHOP_STAGES, FILLING_JOBS_PER_STAGE = 30, 3
ROUND_WORK = 4_000_000  # a longer round gains less than a second try


def shorten(search: Search, until: float) -> None:
    """Scout briefly, then search in the way that suits the distance from the bound."""
    shop = coarsen(search.decoder.shop)
    size = shop.times.size / search.total_work

    def run(share: float, work: Callable[[Worker, ShopArrays], None]) -> None:
        search.phase(min(until, search.used() + share), lambda worker: work(worker, shop))

    scouting = max(SCOUTING_WORK * size, 3 * work_per_state(shop) / search.total_work)
    scouting = max(scouting, 2e6 / search.total_work)
    run(min(scouting, (until - search.used()) / 3), _protect_the_ends)
    while search.goes_on(until):
        if search.cost - search.bound < NEAR_THE_BOUND * mean_time(search.decoder.shop):
            for work in (_protect_the_ends, _greedy_then_anneal, _protect_the_ends, reheat):
                run(2 * scouting, work)
        else:
            left = until - search.used()
            share = left / max(1, round(left / (ROUND_WORK * size)))
            run(share * 0.85, _start_afresh)
            run(share * 0.16, reheat)


def _protect_the_ends(worker: Worker, shop: ShopArrays) -> None:
    """Where one stage decides, all depends on its first and last jobs, which heat would undo."""
    rng = np.random.default_rng(int(worker.rng[0]))
    start = _beam(worker, shop, 0.4, Guide(rng.uniform(0.5, 3), length=rng.uniform(0, 0.05)))
    anneal_stages(worker, shop, rng.uniform(0.02, 0.05), COLD / 2, start)


def _start_afresh(worker: Worker, shop: ShopArrays) -> None:
    """How much Johnson's pattern should count differs from shop to shop, so workers differ too."""
    rng = np.random.default_rng(int(worker.rng[0]))
    slope = rng.uniform(0.6, 1.6) if worker.index % 2 else rng.uniform(0.2, 0.5)
    guide = Guide(softness=2, length=rng.uniform(0, 0.3), slope=slope)
    is_hurried = worker.work_left() < ROUND_WORK / 2 * shop.times.size
    start = _beam(worker, shop, 0.06 if is_hurried else 0.12, guide)
    hot = MELTING if _misleads_the_beam(shop) else AFTER_THE_BEAM
    anneal_stages(worker, shop, hot, start=start)


def _greedy_then_anneal(worker: Worker, shop: ShopArrays) -> None:
    anneal_stages(worker, shop, WARM, COLD / 2, iterate_greedily(worker, share=0.6))


def reheat(worker: Worker, shop: ShopArrays, mixed: bool = False) -> None:
    """With `mixed`, workers differ: a beam's schedule may bear little heat, or need much."""
    hot = (WARM / 3, WARM * 1.5)[worker.index % 2] if mixed else WARM
    anneal_stages(worker, shop, hot, COLD / 2)


def _misleads_the_beam(shop: ShopArrays) -> bool:
    stages, jobs = shop.times.shape
    return bool(stages >= LONG_SHOP_STAGES and jobs < FILLING_JOBS_PER_STAGE * stages)


def _beam(worker: Worker, shop: ShopArrays, share: float, guide: Guide) -> Solution | None:
    work = worker.work_left()
    if _misleads_the_beam(shop) or work < work_per_state(shop):
        return None
    width = max(1, widest(shop, work * share))
    starts = beam_starts(shop, width, guide, worker.keep_going)
    return None if starts is None else worker.offer(worker.decoder.generator.run_starts(starts))


def anneal_stages(
    worker: Worker,
    shop: ShopArrays,
    hot: float = HOT,
    cold: float = COLD,
    start: Solution | None = None,
) -> None:
    """Cool linearly over the rest of the phase, from `start` or else the best schedule."""
    start = start or worker.best
    assert start is not None
    if not worker.keep_going():
        return
    walk = StageAnnealing(shop, start.start, worker.rng)
    offered, work, began = np.inf, 0, worker.fraction()
    while worker.keep_going(work):
        done = (worker.fraction() - began) / max(1 - began, 1e-9)
        work = walk.advance(hot + (cold - hot) * done)
        if walk.best_length < offered:
            offered = walk.best_length
            worker.offer(worker.decoder.generator.run_starts(walk.best_starts()))
            work += 60 * shop.times.size
