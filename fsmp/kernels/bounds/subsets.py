"""A one-stage makespan bound over subsets of the jobs."""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.support.jit import allocating_kernel


@allocating_kernel
def subset_bound(heads: Ints, times: Ints, tails: Ints, machines: int, least_heads: Ints) -> int:
    """The best SHD bound of the jobs with at least some head and at least some tail.

    The jobs come sorted by falling tail, and `least_heads` lists the heads to try.
    """
    best = 0
    smallest = np.zeros(machines, np.int64)  # the least heads so far, rising
    recent = np.zeros(machines, np.int64)  # the least tails so far, as a ring
    for least in least_heads:
        count = total = 0
        for job in range(len(heads)):
            if heads[job] < least:
                continue
            full = count >= machines
            total += times[job] + tails[job] - (recent[count % machines] if full else 0)
            recent[count % machines] = tails[job]
            slot = min(count, machines - 1)
            if not full or heads[job] < smallest[slot]:
                total += heads[job] - (smallest[slot] if full else 0)
                while slot and smallest[slot - 1] > heads[job]:
                    smallest[slot] = smallest[slot - 1]
                    slot -= 1
                smallest[slot] = heads[job]
            count += 1
            if count >= machines:
                best = max(best, (total + machines - 1) // machines)
    return best
