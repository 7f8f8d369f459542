"""A first schedule where not every order gives one, or else why there is none.

Three things can make an order fail: fixed operations, a set-up that needs its job for longer than
that may wait, and a waiting limit between machines whose shifts seldom meet.
"""

import itertools
import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import SHOWN_PROBLEMS, InputError, quote
from fsmp.generation.schedule_generator import ScheduleGenerator, plant_arrays
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.generation.solution import Solution
from fsmp.jit import compiling
from fsmp.model.check import violations
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.network import FOR_EVER
from fsmp.search.cp_sat import scope
from fsmp.search.cp_sat.formulation import load
from fsmp.search.list_moves import FIRST_COME, ListChain, list_kernels, new_list_state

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
    """A generator in which jobs with a fixed operation stay wholly as they are in this solution.

    All other jobs then fit around them, in any order.
    """
    machine = np.where(_anchored(shop)[:, None], solution.machine.T, -1)
    kept = replace(solution.operations(shop), machine=machine)
    return ScheduleGenerator.on(generator.shop, plant_arrays(shop, kept))


def _anchored(shop: Instance) -> Array:
    fixed = shop.network.fixed_machine
    return np.any(fixed >= 0, axis=0) if fixed.size else np.zeros(len(shop.jobs), bool)


def _find(shop: Instance, hints: Iterable[Solution]) -> Solution:
    generator, order = ScheduleGenerator.of(shop, "makespan"), _likeliest_order(shop)
    first = generator.run(order)
    problems = violations(first.operations(shop))
    if not problems:
        return Solution.of(first.operations(shop))
    try:
        for found in itertools.chain(hints, _attempts(shop, generator, order)):
            if not violations(found.operations(shop)):
                return replace(found, feasible=True)  # the generator errs on the safe side
        verdict = "No schedule was found that keeps"
    except _Impossible:
        verdict = "No schedule can keep"
    raise InputError(_explanation(shop, verdict, problems))


def _likeliest_order(shop: Instance) -> Ints:
    """Jobs with fixed operations first, by when they must begin; then family by family."""
    network = shop.network
    keys = [network.family]
    if network.fixed_machine.size:
        latest = network.fixed_start - network.least_gaps[0].cumsum(axis=0)
        keys.append(np.where(network.fixed_machine >= 0, latest, FOR_EVER).min(axis=0))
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
    compiling.require([list_kernels.of(generator)])
    generator = generator.copy()
    chain = ListChain(
        generator, new_list_state(generator, order, FIRST_COME, np.ones(1, np.uint64))
    )
    for _ in range(2):
        work = 0
        while work < ANNEALING_WORK:
            work += chain.advance(0.0, 0.0)
            if chain.best_cost < INFEASIBLE:
                return chain.best_solution()
        chain.free_the_orders()
    return None


def _explanation(shop: Instance, verdict: str, problems: list[str]) -> str:
    problems = problems[:SHOWN_PROBLEMS]
    jobs = {shop.jobs[j] for each in problems for j in getattr(each, "jobs", ()) if j >= 0}
    involved = [
        f"job {quote(job)} at stage {quote(stage)}"
        for job, stage, *_ in shop.fixed or ()
        if job in jobs
    ]
    what = "all the constraints"
    if involved:
        what = f"the fixed operations of {', '.join(involved[:SHOWN_PROBLEMS])}"
        if len(involved) > SHOWN_PROBLEMS:
            what += f" and {len(involved) - SHOWN_PROBLEMS:,} more"
    return "\n".join([f"{verdict} {what}. In the likeliest order:", *problems])
