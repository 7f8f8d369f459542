"""Beam search (Ow and Morton, 1988): a level places one more job in each of the best few states.

A guide scores a state's children, 32 at once, and places the job in those that survive. Of states
with the same jobs at each end, only the best goes on. Numba compiles the loop once for each guide.
"""

from typing import Any

import numpy as np

from fsmp.kernels.beam_states import WORST, Beam
from fsmp.kernels.jit import helper, kernel
from fsmp.kernels.line_guide import LineGuide, narrower_side, place_in_line, rank_in_line
from fsmp.kernels.plant_guide import PlantGuide, place_in_plant, rank_in_plant
from fsmp.kernels.primitives import sort_heap
from fsmp.kernels.two_ended_guide import (
    TwoEndedGuide,
    place_at_an_end,
    rank_at_an_end,
    weigh_stages,
)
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


@kernel
def extend(
    beam: Beam,
    begin: int,
    end: int,
    two_ended: TwoEndedGuide | None,
    line: LineGuide | None,
    plant: PlantGuide | None,
) -> None:
    """Place the jobs of levels `begin` to `end`. Side 0 is the front, and side 1 the back."""
    for level in range(begin, end):
        now, size = level & 1, np.int64(0)
        side: Any = np.int64(0)
        if two_ended is not None:
            side = now
            weigh_stages(two_ended, beam.states[now, 0], level)
        if line is not None:
            side = narrower_side(line, beam, level)
        for index in range(len(beam.candidates)):
            beam.candidates[index] = WORST << 32
        beam.origin[0] = np.nan
        for state in range(beam.size[0]):
            if two_ended is not None:
                rank_at_an_end(two_ended, beam, now, state)
            if line is not None:
                rank_in_line(line, beam, level, state, side)
            if plant is not None:
                rank_in_plant(plant, beam, level, state)
        sort_heap(beam.candidates)
        for key in beam.candidates:
            if size == beam.sums.shape[1] or key >> 32 == WORST:
                break
            parent, column = divmod(key & 0xFFFFFFFF, len(beam.jobs))
            if not _is_new(beam, now, parent, side, column) and size:
                continue
            _inherit(beam, level, parent, size, side, column)
            child, sums = beam.states[1 - now, size], beam.sums[1 - now, size]
            if two_ended is not None:
                place_at_an_end(two_ended, child, side, column, two_ended.starts)
                sums[0] += two_ended.reward[side, column]
            if line is not None:
                place_in_line(line, child, sums, level, side, column)
            if plant is not None:
                place_in_plant(plant, child, sums, beam.jobs[column])
            size += 1
        beam.size[0] = size
