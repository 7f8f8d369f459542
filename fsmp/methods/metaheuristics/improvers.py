"""The improvers by name: what may follow the + in a method's name."""

from collections.abc import Callable
from typing import NamedTuple

from fsmp.common.arrays import Ints
from fsmp.methods.metaheuristics.annealing import Annealing, anneal
from fsmp.methods.metaheuristics.ant_colony import ant_colony
from fsmp.methods.metaheuristics.genetic import genetic_algorithm
from fsmp.methods.metaheuristics.greedy import iterated_greedy
from fsmp.methods.metaheuristics.particle_swarm import particle_swarm
from fsmp.methods.metaheuristics.tabu import tabu_search
from fsmp.methods.metaheuristics.trials import Trials
from fsmp.methods.rules.batch import Batch

ORDERS_PER_JOB = 50  # without a budget, for all but the annealing


class Improver(NamedTuple):
    title: str
    summary: str
    run: Callable[[Trials, Annealing], None]


def _plain(run: Callable[[Trials], None]) -> Callable[[Trials, Annealing], None]:
    return lambda trials, _: run(trials)


IMPROVERS = {
    "sa": Improver(
        "annealing", "the paper's annealing, which accepts fewer worse orders as it cools", anneal
    ),
    "ig": Improver(
        "iterated greedy",
        "iterated greedy, which takes four jobs out and puts each back where it fits best",
        _plain(iterated_greedy),
    ),
    "tabu": Improver(
        "tabu search",
        "tabu search, which takes the best move of a job that has not moved lately",
        _plain(tabu_search),
    ),
    "ga": Improver(
        "genetic algorithm",
        "a genetic algorithm, which breeds orders from pairs of good ones",
        _plain(genetic_algorithm),
    ),
    "aco": Improver(
        "ant colony",
        "an ant colony, which builds orders along the best one's trail",
        _plain(ant_colony),
    ),
    "pso": Improver(
        "particle swarm",
        "a particle swarm, in which orders drift towards the best seen",
        _plain(particle_swarm),
    ),
}


def budget_of(improver: str, jobs: int, annealing: Annealing, evaluations: int | None) -> int:
    return evaluations or (annealing.moves(jobs) if improver == "sa" else ORDERS_PER_JOB * jobs)


def improve(
    improver: str,
    batch: Batch,
    start: Ints,
    seed: int,
    annealing: Annealing,
    evaluations: int | None = None,
) -> Trials:
    trials = Trials(batch, start, budget_of(improver, batch.jobs, annealing, evaluations), seed)
    if trials.left:
        IMPROVERS[improver].run(trials, annealing)
    return trials
