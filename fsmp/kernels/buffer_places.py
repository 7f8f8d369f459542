"""When the jobs of a finished schedule move from their machines into a buffer."""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.compiling import kernel_set
from fsmp.kernels.jit import kernel


@kernel
def arrive_early(jobs: Ints, earliest: Ints, arrival: Ints, waiting: Ints, places: int) -> None:
    """Bring each job's `arrival` forward, in the order of `jobs`, while the buffer has a place.

    `earliest` and `arrival` are per job, and index `waiting`: how many wait from each moment on.
    """
    for job in jobs:
        while arrival[job] > earliest[job] and waiting[arrival[job] - 1] < places:
            arrival[job] -= 1
            waiting[arrival[job]] += 1


@kernel_set("buffer places", arrive_early, seconds=1)
def buffer_kernels() -> None:
    arrive_early(*np.zeros((4, 1), np.int64), 1)
