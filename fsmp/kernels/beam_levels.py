"""Beam search (Ow and Morton, 1988): a level places one more job in each of the best few states.

A guide scores a state's children, 32 at once, and places the job in those that survive. Of states
with the same jobs at each end, only the best goes on. Numba compiles the loop once for each guide.
"""

from typing import Any

import numpy as np

from fsmp.kernels.beam_states import WORST, Beam
from fsmp.kernels.jit import Jitted, helper, kernel
from fsmp.kernels.primitives import sort_heap
from fsmp.kernels.vector import LANES


@helper
def _is_new(beam: Beam, now: int, parent: int, side: int, column: int) -> bool:
    mark = beam.fingerprints[now, parent] + beam.marks[side, column] + beam.marks[2, column]
    slot = mark & (len(beam.seen) - 1)
    is_new, beam.seen[slot] = beam.seen[slot] != mark, mark
    return is_new


@helper
def _inherit(beam: Beam, level: int, parent: int, child: int, side: int, column: int) -> None:
    now, then = level & 1, 1 - (level & 1)
    source, target = beam.states[now, parent], beam.states[then, child]
    for index in range(len(source)):
        target[index] = source[index]
    for block in range(len(beam.jobs) // LANES):
        beam.left[then, child, block] = beam.left[now, parent, block]
    for index in range(3):
        beam.sums[then, child, index] = beam.sums[now, parent, index]
    beam.left[then, child, column // LANES] ^= 1 << (column % LANES)
    beam.fingerprints[then, child] = beam.fingerprints[now, parent] + beam.marks[side, column]
    beam.history[level, child, 0] = parent
    beam.history[level, child, 1] = 2 * beam.jobs[column] + side


def level_kernel(choose_side: Jitted, rank: Jitted, place: Jitted) -> Jitted:
    """The loop over levels, compiled with one guide's functions. Each takes the guide, the beam and
    the level.

    `choose_side` returns where the level's jobs go: 0 for the front, and 1 for the back. `rank`
    offers the children of one state, and `place` adds its job to a child that has been kept.
    """

    def extend(guide: Any, beam: Beam, begin: int, end: int) -> None:
        for level in range(begin, end):
            now = level & 1
            size: Any = np.int64(0)
            side: Any = np.int64(choose_side(guide, beam, level))
            for index in range(len(beam.candidates)):
                beam.candidates[index] = WORST << 32
            beam.origin[0] = np.nan
            for state in range(beam.size[0]):
                rank(guide, beam, level, side, state)
            sort_heap(beam.candidates)
            for key in beam.candidates:
                if size == beam.sums.shape[1] or key >> 32 == WORST:
                    break
                parent, column = divmod(key & 0xFFFFFFFF, len(beam.jobs))
                if _is_new(beam, now, parent, side, column) or not size:
                    _inherit(beam, level, parent, size, side, column)
                    place(guide, beam, level, side, size, column)
                    size += 1
            beam.size[0] = size

    return kernel(extend)
