"""The makespan of a no-wait line, as a travelling salesman's tour (Reddi and Ramamoorthy, 1972).

Two neighbours start a fixed time apart, so a tour's length is its order's makespan. The assignment
relaxation is a bound, and Karp's (1979) patching makes a tour of it. CP-SAT then finds the shortest
tour over each job's most promising successors, which is a bound too once those are all the jobs.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fsmp.bounds.assignment import dual_prices
from fsmp.bounds.best import Argument
from fsmp.common.arrays import Floats, Ints
from fsmp.model.instance import Instance
from fsmp.search.cp_sat.formulation import CP_MODEL, load
from fsmp.search.cp_sat.solver import new_solver, run
from fsmp.search.line_annealing import Line, line_of
from fsmp.search.runtime import Worker, phase

WORK_PER_ARC = 20_000  # of building the model and loading it
PRICING_ROUNDS = 40  # fewer leave the prices rough, which only ranks the successors less well


def tour_work(shop: Instance) -> int:
    """Of the assignment and its reduced costs."""
    jobs, stages = shop.ticks.shape
    return jobs**2 * (8 * stages + 2 * PRICING_ROUNDS + jobs // 2)


def _gaps(line: Line) -> Ints:
    """From one job's start to the next's. A last row and column stand for the empty line."""
    jobs, stages = line.times.shape
    ends = (line.times + line.transport).cumsum(axis=1)
    starts, rows = ends - line.times, np.r_[line.family + 1, 0]
    gaps = np.zeros((jobs + 1, jobs + 1), np.int64)
    for stage in range(stages):
        setups = line.changeovers[:, :, stage][rows][:, line.family] + line.setups[:, stage]
        gap = np.r_[ends[:, stage], 0][:, None] + setups - starts[:, stage]
        np.maximum(gaps[:, :jobs], gap, out=gaps[:, :jobs])
    gaps[:jobs, jobs] = ends[:, -1]
    return gaps


def _cycle(successor: Ints, first: int) -> list[int]:
    cycle = [first]
    while successor[cycle[-1]] != first:
        cycle.append(int(successor[cycle[-1]]))
    return cycle


def _patched(costs: Floats, successor: Ints) -> Ints:
    """Karp's patching: join the cycles one by one, where that costs least."""
    successor, everyone = successor.copy(), np.arange(len(costs))
    while len(tour := np.array(_cycle(successor, len(costs) - 1))) < len(costs):
        others = np.array(_cycle(successor, int(np.setdiff1d(everyone, tour)[0])))
        own = costs[everyone, successor]
        added = costs[np.ix_(tour, successor[others])] + costs[np.ix_(others, successor[tour])].T
        changes = added - own[tour, None] - own[others]
        row, column = np.unravel_index(changes.argmin(), changes.shape)
        pair = [tour[row], others[column]]
        successor[pair] = successor[pair[::-1]]
    return tour


class Tours:
    def __init__(self, shop: Instance, objective: str) -> None:
        from scipy.optimize import linear_sum_assignment  # slow to import, and only needed here

        self.gaps = _gaps(line_of(shop, objective))
        costs = self.gaps.astype(float)
        np.fill_diagonal(costs, np.inf)
        everyone, successor = linear_sum_assignment(costs)
        self.bound = int(self.gaps[everyone, successor].sum())
        # Where transport times differ, a job can overtake another, and so beat every tour.
        lags = shop.network.least_lag
        self.is_exact = shop.network.same_order or bool((lags == lags[:, :1]).all())
        self.start = _patched(costs, successor)
        reduced_costs = costs - dual_prices(costs, successor, PRICING_ROUNDS)
        self.ranked_successors = np.argsort(reduced_costs, axis=1, kind="stable")[:, :-1]


def _offer(worker: Worker, tour: Sequence[int] | Ints) -> None:
    """A tour begins with the empty line."""
    worker.offer(worker.decoder.solution(np.array(tour[1:])))


def _shortest_tour(worker: Worker, tours: Tours, successors: int) -> bool:
    """Over the best tour's arcs and so many more for each job. Returns whether it was found."""
    cp_model, tour = load(), [len(tours.gaps) - 1, *worker.best.order.tolist()]
    model, in_tour = cp_model.CpModel(), dict(pairwise([*tour, tour[0]]))
    arcs = {
        (job, successor): model.new_bool_var("")
        for job, ranked in enumerate(tours.ranked_successors[:, :successors].tolist())
        for successor in sorted({*ranked, in_tour[job]})
    }
    model.add_circuit([(*arc, is_used) for arc, is_used in arcs.items()])
    model.minimize(sum(int(tours.gaps[arc]) * is_used for arc, is_used in arcs.items()))
    for (job, successor), is_used in arcs.items():
        model.add_hint(is_used, in_tour[job] == successor)
    solver = new_solver(worker, proving=False)
    solver.parameters.linearization_level = 2  # which brings the cuts against subtours
    status, _ = run(worker, solver, model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        used = dict(arc for arc, is_used in arcs.items() if solver.value(is_used))
        _offer(worker, _cycle(np.array([used[job] for job in range(len(tour))]), tour[0]))
    if status == cp_model.OPTIMAL and tours.is_exact and successors >= len(tour) - 1:
        worker.search.raise_bound(round(solver.objective_value), Argument.EXHAUSTION)
    return status == cp_model.OPTIMAL


@phase("assignment and patching", workers=1, libraries=("scipy.optimize",))
def patch_a_tour(worker: Worker) -> None:
    tours = worker.search.arrays(Tours)
    if tours.is_exact:
        worker.search.raise_bound(tours.bound, Argument.SUCCESSORS)
    _offer(worker, tours.start)


@phase("CP-SAT on the tour", workers=1, libraries=("scipy.optimize", CP_MODEL))
def shorten_the_tour(worker: Worker) -> None:
    """Each time that it has found the shortest, it takes twice as many successors."""
    tours, jobs = worker.search.arrays(Tours), len(worker.search.shop.jobs)
    successors = min(worker.parameters.lines.successors, jobs)
    while (work := WORK_PER_ARC * jobs * successors) < worker.work_left() and worker.keep_going(
        work
    ):
        if _shortest_tour(worker, tours, successors):
            if successors == jobs:
                return
            successors = min(2 * successors, jobs)
