"""When the jobs of a finished schedule move from their machines into a buffer."""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.compiling import KernelSet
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


def _call() -> None:
    arrive_early(*np.zeros((4, 1), np.int64), 1)


BUFFER_PLACES = KernelSet("buffer places", f"{__name__}:BUFFER_PLACES", _call, 1)
