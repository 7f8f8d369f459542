"""The insertion heuristic of Nawaz, Enscore and Ham (1983)."""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.jit.decorators import kernel
from fsmp.jit.primitives import move
from fsmp.methods.registry import Ordering, rule
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import rising
from fsmp.model.instance import Instance
from fsmp.search.iterated_greedy import best_place
from fsmp.search.scoring import Scorer, scorer_kernel_sets, shop_at

NEH_SLICE = 5_000_000  # nanoseconds of work between two looks at the clock
MOST_JOBS_IN_A_SLICE = 32


@kernel
def insert_jobs(scorer: Scorer, first_shop: int, orders: Ints, begin: int, end: int) -> None:
    """In each row, insert the jobs at positions `begin` to `end` among those before them."""
    for row in range(len(orders)):
        shop = shop_at(scorer, first_shop + row)
        offset = (first_shop + row) * orders.shape[1]
        for count in range(begin + 1, end + 1):
            order = orders[row, :count]
            place, _ = best_place(
                shop, scorer.plant, scorer.timing, scorer.packed, offset, order, np.int64(0), count
            )
            move(order, count - 1, place)


@scorer_kernel_sets("NEH", insert_jobs, seconds=(2, 4))
def neh_kernels(shop: Instance) -> None:
    scorer = Batch.of(shop, "makespan", lambda work: True).scorer
    insert_jobs(scorer, 0, np.arange(len(shop.jobs))[None], 1, 2)


def neh_operations(jobs: int, stages: int) -> int:
    """How many it decodes in all."""
    return jobs**3 * stages // 3


def insert_in_turn(batch: Batch, start: Ints) -> Ints:
    """Take the jobs in the order of `start`, and put each where it does least harm."""
    orders, placed = np.array(start, order="C"), 1
    operations = batch.size * neh_operations(batch.jobs, batch.stages)
    insert, scorer = neh_kernels.of(batch.scorer).form_of(insert_jobs, operations), batch.scorer
    if insert is not insert_jobs:
        scorer = scorer.without_lanes()
    while placed < batch.jobs and not batch.cut_short:
        count = placed + MOST_JOBS_IN_A_SLICE
        each = batch.scorer.insertion_work(count)
        if batch.instance is not None:  # what a budget of iterations has always charged
            each = batch.decoder.insertion_work(count, count)
        end = min(batch.jobs, placed + min(MOST_JOBS_IN_A_SLICE, 1 + NEH_SLICE // each))
        shops = 1 + NEH_SLICE // (each * (end - placed))
        for first in range(0, batch.size, shops):
            insert(scorer, first, orders[first : first + shops], placed, end)
            is_last = end == batch.jobs and first + shops >= batch.size
            if not is_last and not batch.keep_going(each * (end - placed)):
                break
        placed = end
    return orders


@rule("neh", "Nawaz–Enscore–Ham", kernels=neh_kernels, operations=neh_operations)
def neh(batch: Batch) -> Ordering:
    """Nawaz, Enscore and Ham: by falling total work, put each job where it does least harm."""
    total = batch.times.sum(axis=2)
    by_work = rising(-total)
    facts = {"Inserted as number": rising(by_work) + 1}
    return Ordering(insert_in_turn(batch, by_work), {"Total work": total}, facts)
