"""Ho and Chang's gap heuristic (1991), reconstructed without its source."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import plural
from fsmp.jit.decorators import helper, kernel
from fsmp.jit.primitives import copy
from fsmp.jit.vector import LANES
from fsmp.methods.registry import Ordering, rule
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import campbell_dudek_smith
from fsmp.model.instance import Instance
from fsmp.search.scoring import Scorer, score, scorer_kernel_sets

COUNTED_PER_OPERATION = 40  # what a budget of iterations charges for a step


class _Swapping(NamedTuple):
    """Per shop. The jobs up to position `front` and from position `back` on are settled."""

    orders: Ints
    costs: Floats
    front: Ints
    back: Ints
    swaps_kept: Ints

    @classmethod
    def of(cls, orders: Ints, costs: Floats) -> "_Swapping":
        front, back, kept = np.zeros((3, len(orders)), np.int64)
        return cls(orders.copy(), costs, front, back + orders.shape[1] - 1, kept)


@helper
def _gap(times: Ints, before: int, after: int) -> float:
    """D for two jobs, scaled by 10 (m − 2) so that it stays whole. `times` is stages × jobs."""
    stages, total = len(times), 0.0
    for k in range(1, stages):
        gap = float(times[k, before] - times[k - 1, after])
        factor = stages - 2 + 9 * (stages - k - 1) if gap < 0 else 10 * (stages - 2)
        total += gap * factor if stages > 2 else gap
    return total


@helper
def _propose_swap(times: Ints, state: _Swapping, shop: int, order: Ints) -> None:
    """Bring the job with the largest gap to the front, or that with the smallest to the back."""
    front, back = state.front[shop], state.back[shop]
    largest, for_the_front, smallest, for_the_back = -np.inf, front, np.inf, back
    for position in range(front + 1, back):
        gap = _gap(times, order[front], order[position])
        if gap > largest:
            largest, for_the_front = gap, position
        gap = _gap(times, order[position], order[back])
        if gap < smallest:
            smallest, for_the_back = gap, position
    at_front = abs(largest) > abs(smallest)
    if largest < 0 and smallest > 0:
        at_front = not at_front
    if at_front:
        state.front[shop] = one = front + 1
    else:
        state.back[shop] = one = back - 1
    other = for_the_front if at_front else for_the_back
    order[one], order[other] = order[other], order[one]


@kernel
def try_swaps(scorer: Scorer, state: _Swapping, steps: int) -> None:
    for first in range(0, len(state.orders), LANES):
        count = min(LANES, len(state.orders) - first)
        for _ in range(steps):
            for lane in range(count):
                scorer.shop_of[lane] = shop = first + lane
                copy(state.orders[shop], scorer.orders[lane])
                _propose_swap(scorer.times[shop], state, shop, scorer.orders[lane])
            score(scorer, count)
            for lane in range(count):
                if scorer.costs[lane] < state.costs[first + lane]:
                    state.costs[first + lane] = scorer.costs[lane]
                    state.swaps_kept[first + lane] += 1
                    copy(scorer.orders[lane], state.orders[first + lane])


@scorer_kernel_sets("Ho and Chang's rule", try_swaps, seconds=(2, 5))
def ho_chang_kernels(shop: Instance) -> None:
    state = _Swapping.of(np.arange(len(shop.jobs))[None], np.zeros(1))
    try_swaps(Batch.of(shop, "makespan", lambda work: True).scorer, state, 1)


def ho_chang_operations(jobs: int, stages: int) -> int:
    return 2 * jobs**2 * stages


@rule(
    "ho-chang", "Ho–Chang (our version)", kernels=ho_chang_kernels, operations=ho_chang_operations
)
def ho_chang(batch: Batch) -> Ordering:
    """A reconstruction of Ho and Chang's gap heuristic: from CDS's order, bring jobs with large
    gaps to the front and with small ones to the back, keeping each swap that helps.
    """
    start, scorer = campbell_dudek_smith(batch).orders, batch.scorer
    state = _Swapping.of(start, batch.costs(start))
    operations = batch.size * ho_chang_operations(batch.jobs, batch.stages)
    run = ho_chang_kernels.of(scorer).form_of(try_swaps, operations)
    left, charge = batch.jobs - 3, COUNTED_PER_OPERATION * batch.times.size
    nanoseconds = max(batch.size, scorer.width) * scorer.work + 2 * batch.times.size
    while left > 0 and batch.keep_going(charge):
        steps = min(left, batch.steps_in_a_slice(charge, nanoseconds))
        run(scorer if run is try_swaps else scorer.without_lanes(), state, steps)
        batch.keep_going(charge * (steps - 1))
        left -= steps
    return Ordering(
        state.orders,
        facts={"Position under CDS": start.argsort(axis=1) + 1},
        detail=lambda shop: f"It kept {plural(int(state.swaps_kept[0]), 'swap')}.",
    )
