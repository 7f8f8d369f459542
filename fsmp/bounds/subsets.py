"""The heads-and-tails bound of Carlier (1987) for parallel machines, over subsets of the jobs.

Any k or more jobs keep k machines for their k least heads, their work and their k least tails. That
holds for every subset, so trying only some of them is safe.
"""

import numpy as np

from fsmp.bounds.heads_and_tails import Stage
from fsmp.common.arrays import Ints
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import allocating_kernel, helper

MOST_STEPS = 10_000_000  # large shops get fewer subsets: weaker, never wrong


@helper
def _scan(heads: Ints, times: Ints, tails: Ints, by_tail: Ints, least_head: int, kept: Ints) -> int:
    """The most that the jobs with at least this head, and at least some tail, need of all machines.

    `kept` has a column per machine: the least heads so far, rising, and the least tails as a ring.
    """
    machines = kept.shape[1]
    most = count = total = ring = 0
    for job in by_tail:
        if heads[job] < least_head or times[job] == 0:
            continue
        full = count >= machines
        total += times[job] + tails[job] - (kept[1, ring] if full else 0)
        kept[1, ring] = tails[job]
        ring = ring + 1 if ring + 1 < machines else 0
        slot = min(count, machines - 1)
        if not full or heads[job] < kept[0, slot]:
            total += heads[job] - (kept[0, slot] if full else 0)
            while slot and kept[0, slot - 1] > heads[job]:
                kept[0, slot] = kept[0, slot - 1]
                slot -= 1
            kept[0, slot] = heads[job]
        count += 1
        if count >= machines:
            most = max(most, total)
    return most


@allocating_kernel
def raise_to_subset_bounds(
    heads: Ints,
    times: Ints,
    tails: Ints,
    by_tail: Ints,
    rising_heads: Ints,
    machines: Ints,
    tries: int,
    best: Ints,
) -> None:
    """Raise each shop's entry of `best`, trying about `tries` least heads at each stage.

    The first five arrays are shops × stages × jobs; `by_tail` lists the jobs by falling tail.
    """
    shops, stages, jobs = times.shape
    for shop in range(shops):
        for stage in range(stages):
            head, time, tail = heads[shop, stage], times[shop, stage], tails[shop, stage]
            order, rising = by_tail[shop, stage], rising_heads[shop, stage]
            visitors = distinct = 0
            for job in range(jobs):
                visitors += time[job] > 0
                distinct += job == 0 or rising[job] != rising[job - 1]
            busy = min(machines[stage], visitors)
            if not busy:
                continue
            kept = np.zeros((2, busy), np.int64)
            longest_ends = 0
            for rank in range(busy):
                longest_ends += rising[jobs - 1 - rank] + tail[order[rank]]
            step, wait = (distinct + tries - 1) // tries, 0
            for rank in range(jobs):
                if rank and rising[rank] == rising[rank - 1]:
                    continue
                if wait == 0:
                    work = 0
                    for job in range(jobs):
                        work += time[job] if head[job] >= rising[rank] else 0
                    if work + longest_ends <= best[shop] * busy:
                        break  # nor can any later head, which leaves even less work
                    total = _scan(head, time, tail, order, rising[rank], kept)
                    best[shop] = max(best[shop], (total + busy - 1) // busy)
                    wait = step
                wait -= 1


@kernel_set("the stage bound", raise_to_subset_bounds, seconds=1)
def subset_kernels() -> None:
    one = np.ones(1, np.int64)
    raise_to_subset_bounds(*np.zeros((5, 1, 1, 1), np.int64), one, 1, one)


def subset_bounds(heads: Ints, times: Ints, tails: Ints, machines: Ints, floors: Ints) -> Ints:
    """For each shop, the bound or else its floor. The arrays are shops × jobs × stages."""
    tries = max(1, MOST_STEPS // times[0].size)
    heads, times, tails = (np.array(a.transpose(0, 2, 1), order="C") for a in (heads, times, tails))
    best = np.array(floors, np.int64)
    subset_kernels.form_of(raise_to_subset_bounds, times.size * min(tries, times.shape[2]) // 8)(
        heads, times, tails, np.argsort(-tails), np.sort(heads), np.array(machines), tries, best
    )
    return best


def pool_bound(pools: list[Stage]) -> int:
    best = np.zeros(1, np.int64)
    for pool in filter(lambda pool: pool.jobs.size, pools):
        heads, times, tails = (a[None, :, None] for a in (pool.heads, pool.times, pool.tails))
        best = subset_bounds(heads, times, tails, np.array([pool.machines]), best)
    return int(best[0])
