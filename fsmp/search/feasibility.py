"""A first schedule where not every order gives one, or else why there is none.

Three things can make an order fail: fixed operations, a set-up that needs its job for longer than
that may wait, and a waiting limit between machines whose shifts seldom meet.
"""

import threading
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from weakref import WeakKeyDictionary

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import SHOWN_PROBLEMS, InputError, quote
from fsmp.kernels.list_moves import try_moves
from fsmp.kernels.shop_arrays import FOR_EVER, INFEASIBLE
from fsmp.model.check import violations
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.operations import Operations
from fsmp.search.cp_sat import scope
from fsmp.search.cp_sat.formulation import load
from fsmp.search.generation import ScheduleGenerator, kernel_plant
from fsmp.search.list_walk import FIRST_COME, OWN_ORDERS, best_of, new_walk
from fsmp.search.solution import Solution

# More of either finds a schedule in harder cases, and makes a hopeless one wait longer.
CP_SAT_EFFORT = 2.0  # in its deterministic seconds
ANNEALING_WORK = 300_000_000

_known: "WeakKeyDictionary[Instance, Solution]" = WeakKeyDictionary()
_lock = threading.Lock()


def some_schedule(shop: Instance, hints: Iterable[Solution] = ()) -> Solution:
    """Always the same one. Raises `InputError`, naming the operations, if none is found.

    The `hints` are schedules that may be feasible, and are tried before any search.
    """
    with _lock:
        found = _known.get(shop)
    if found is None:
        found = _find(shop, hints)
        with _lock:
            _known[shop] = found
    return found


def require_feasible(shop: Instance, hints: Iterable[Solution] = ()) -> None:
    """Fixed operations may contradict each other in ways that no order has a part in."""
    if Feature.FIXED_OPERATIONS in shop.features:
        some_schedule(shop, hints)


def around_fixed_jobs(
    generator: ScheduleGenerator, shop: Instance, solution: Solution
) -> ScheduleGenerator:
    """An generator in which jobs with a fixed operation stay wholly as they are in this solution.

    All other jobs then fit around them, in any order.
    """
    machine = np.where(_anchored(shop)[:, None], solution.machine.T, -1)
    kept = Operations(shop, machine, solution.start.T, solution.end.T)
    return ScheduleGenerator.on(generator.shop, kernel_plant(shop, generator.shop.first, kept))


def _anchored(shop: Instance) -> Array:
    fixed = shop.constraints.fixed_work
    return np.zeros(len(shop.jobs), bool) if fixed is None else np.any(fixed.is_fixed, axis=1)


def _find(shop: Instance, hints: Iterable[Solution]) -> Solution:
    generator, order = ScheduleGenerator.of(shop, "makespan"), _likeliest_order(shop)
    first = generator.run(order)
    problems = violations(first.operations(shop))
    if not problems:
        return Solution.of(first.operations(shop))
    try:
        for found in chain(hints, _attempts(shop, generator, order)):
            if not violations(found.operations(shop)):
                return found
        verdict = "No schedule was found that keeps"
    except _Impossible:
        verdict = "No schedule can keep"
    raise InputError(_explanation(shop, verdict, problems))


def _likeliest_order(shop: Instance) -> Ints:
    """Jobs with fixed operations first, by when they must begin; then family by family."""
    fixed, setups = shop.constraints.fixed_work, shop.constraints.setups
    keys = [setups.family_of if setups else np.arange(len(shop.jobs))]
    if fixed:
        work_before = shop.ticks.cumsum(axis=1) - shop.ticks
        keys.append(np.where(fixed.is_fixed, fixed.start - work_before, FOR_EVER).min(axis=1))
    return np.lexsort(keys)


class _Impossible(Exception):
    pass


def _attempts(shop: Instance, generator: ScheduleGenerator, order: Ints) -> Iterator[Solution]:
    anchored = _anchored(shop)
    if anchored.any() and not anchored.all():
        try:
            alone = _by_cp_sat(shop, np.flatnonzero(anchored).tolist())
        except _Impossible:
            if Feature.CHANGEOVERS not in shop.features:  # another job could shorten one
                raise
            alone = None
        if alone := alone or _by_annealing(generator, order[anchored[order]]):
            yield around_fixed_jobs(generator, shop, alone).run(order)
    if found := _by_cp_sat(shop, range(len(shop.jobs))) or _by_annealing(generator, order):
        yield found


def _by_cp_sat(shop: Instance, jobs: Sequence[int]) -> Solution | None:
    if scope.refusal(shop, "makespan", None, jobs):
        return None
    cp_model, model = load(), scope.build(shop, "makespan", None, lambda: True, jobs)
    assert model is not None
    model.cp.minimize(sum(operation.start for operation in model.operations))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.stop_after_first_solution = True
    solver.parameters.max_deterministic_time = CP_SAT_EFFORT
    status = solver.solve(model.cp)
    if status == cp_model.INFEASIBLE:
        raise _Impossible
    return model.read(solver) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def _by_annealing(generator: ScheduleGenerator, order: Ints) -> Solution | None:
    """On the violation, which is the cost for as long as there is one."""
    generator, orders, rng = generator.copy(), order[None], np.ones(1, np.uint64)
    for mix in (FIRST_COME, OWN_ORDERS):
        walk = new_walk(generator, orders, mix, rng)
        for _ in range(20):
            try_moves(*generator, walk, 1 + ANNEALING_WORK // 20 // generator.work, 0.0)
            if walk.best_cost[0] < INFEASIBLE:
                return best_of(walk, generator)
        generator.cost(walk.orders)
        orders = generator.timing.queues[:-1, : len(order)]
    return None


def _explanation(shop: Instance, verdict: str, problems: list[str]) -> str:
    problems = problems[:SHOWN_PROBLEMS]
    involved = [
        f"job {quote(job)} at stage {quote(stage)}"
        for job, stage, *_ in shop.fixed or ()
        if any(f"{word} {quote(job)}" in problem for word in ("Job", "job") for problem in problems)
    ]
    what = "all the constraints"
    if involved:
        what = f"the fixed operations of {', '.join(involved[:SHOWN_PROBLEMS])}"
        if len(involved) > SHOWN_PROBLEMS:
            what += f" and {len(involved) - SHOWN_PROBLEMS:,} more"
    return "\n".join([f"{verdict} {what}. In the likeliest order:", *problems])
