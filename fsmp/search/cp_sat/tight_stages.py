"""A makespan bound from the few tightest stages, with all others only as delays.

It asks whether those stages alone can meet a deadline just above the bound. If not, the bound
rises; if so, the next stage joins them. Machines count as their stage's fastest, and constraints,
which only delay work, not at all.
"""

from collections.abc import Sequence
from typing import Any

from fsmp.bounds.best import Argument
from fsmp.common.arrays import Ints
from fsmp.model.features import ONLY_DELAY, Support
from fsmp.model.instance import Instance
from fsmp.model.shd import heads_and_tails
from fsmp.search.cp_sat.formulation import CP_MODEL, load
from fsmp.search.cp_sat.solver import new_solver, run
from fsmp.search.runtime import Worker, phase

SUPPORT = Support(ONLY_DELAY, objectives=("makespan",))
MOST_JOBS = 40  # with more, CP-SAT refutes next to nothing
MOST_OPERATIONS = 130
FIRST_STRIDE = 8  # so many strides would close the gap
WORK_PER_MODEL = 5_000_000


def takes_tight_stages(shop: Instance, objective: str) -> bool:
    is_small = len(shop.jobs) <= MOST_JOBS and int(shop.ticks.sum()) < 2**40
    return is_small and len(shop.stages) > 2 and not SUPPORT.refusal(shop.features, objective)


def _model(shop: Instance, stages: Sequence[int], deadline: int) -> Any:
    cp, step = load().CpModel(), shop.time_step
    heads, tails = (ticks // step for ticks in heads_and_tails(shop.ticks, shop.release_ticks))
    times, waited = shop.ticks // step, [0] * len(shop.jobs)
    for stage in sorted(stages):
        spans = []
        for job in times[:, stage].nonzero()[0]:
            head, time = int(heads[job, stage]), int(times[job, stage])
            start = cp.new_int_var(head, deadline // step - int(tails[job, stage]) - time, "")
            cp.add(start - head >= waited[job])
            waited[job] = start - head
            spans.append(cp.new_fixed_size_interval_var(start, time, ""))
        if shop.machines[stage] == 1:
            cp.add_no_overlap(spans)
        else:
            cp.add_cumulative(spans, [1] * len(spans), shop.machines[stage])
    return cp


@phase("tight stages", libraries=(CP_MODEL,))
def refute_deadlines(worker: Worker, rankings: Sequence[Ints], bound: int) -> None:
    """Each worker has its own ranking of the stages, the tightest first."""
    tightest_first = rankings[worker.index].tolist()
    shop, statuses = worker.search.shop, load()
    step, upper, count = shop.time_step, int(worker.cost), 2
    stride = max(1, (upper - bound) // step // FIRST_STRIDE)
    most = min(len(tightest_first), MOST_OPERATIONS // len(shop.jobs))
    while count <= most and bound < upper and worker.keep_going():
        deadline = min(bound + stride * step, upper) - step
        solver = new_solver(worker, proving=True, share=0.4 if stride > 1 else 1.0)
        status, _ = run(worker, solver, _model(shop, tightest_first[:count], deadline))
        worker.keep_going(WORK_PER_MODEL)
        is_met = status in (statuses.OPTIMAL, statuses.FEASIBLE)
        if status == statuses.INFEASIBLE:
            bound, stride = deadline + step, stride + 1
            worker.search.raise_bound(bound, Argument.TIGHT_STAGES)
        elif is_met and stride <= (2 if count < most else 1):
            count += 1  # a shorter stride would gain too little
        elif stride > 1:
            stride = max(1, stride // 3)
        else:
            return
        if not worker.search.clock.budget.iterations:
            bound = max(bound, worker.search.bound)
