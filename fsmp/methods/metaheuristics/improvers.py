"""The improvers and their settings, by what follows the + in a method's name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, one_of, quote, whole_number
from fsmp.jit import compiling
from fsmp.jit.stopwatch import processor_time
from fsmp.methods.metaheuristics.annealing import (
    MOVES,
    Annealing,
    annealing_kernels,
    paper_annealing,
    tuned_annealing,
)
from fsmp.methods.metaheuristics.ant_colony import ant_colony, colony_kernels
from fsmp.methods.metaheuristics.genetic import genetic_algorithm, genetic_kernels
from fsmp.methods.metaheuristics.iterated_greedy_improver import iterated_greedy, rebuilding_kernels
from fsmp.methods.metaheuristics.particle_swarm import particle_swarm, swarm_kernels
from fsmp.methods.metaheuristics.tabu import tabu_kernels, tabu_search
from fsmp.methods.metaheuristics.trials import Trials, groups_of_runs, run_streams
from fsmp.methods.rules.batch import Batch
from fsmp.model.objectives import cost_scale
from fsmp.model.random import derive
from fsmp.search.scoring import ScorerKernels

ORDERS_PER_JOB = 50  # without a budget, for all but the annealings
TUNED = "-tuned"
MOST_MEMBER_JOBS = 10_000_000  # a population's members × jobs, of up to 32 bytes each
MOST_JOBS_FOR_TRAILS = 5000
PILOT_SHARE = 0.02  # of a budget of time: a run this long shows how many orders fit in the rest
Trace = tuple[tuple[int, float, float], ...]  # the orders so far, and the current and best value


@dataclass(frozen=True)
class Setting:
    """A whole number if `lowest` is one. A `default` of `None` stands for what `blank` says."""

    label: str
    default: Any
    lowest: float = 0
    highest: float = 10**9
    choices: tuple[str, ...] = ()
    blank: str = ""

    def read(self, text: str, what: str) -> Any:
        if self.choices:
            return one_of(text, self.choices, what)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not self.lowest <= value <= self.highest:
            raise InputError(
                f"The {what} must be a number from {self.lowest:g} to {self.highest:g}, "
                f"not {quote(text)}."
            )
        return whole_number(value, f"The {what}", 0) if isinstance(self.lowest, int) else value


class Effort(NamedTuple):
    """What a caller sets for all improvers at once. Settings in a method's name go before it."""

    annealing: Annealing = Annealing()  # the defaults of the paper's annealing
    evaluations: int | None = None
    time_per_operation: float | None = None  # in processor seconds, in place of a count of orders


class Improver(NamedTuple):
    """`run` takes a batch, its trials, and the settings as keywords."""

    title: str
    summary: str
    run: Callable[..., None]
    kernels: ScorerKernels
    settings: Mapping[str, Setting]
    members: str = ""  # the setting that says how many orders a run keeps
    keeps_trails: bool = False  # jobs × jobs of them
    work_per_job: int = 1  # roughly the nanoseconds to think of an order, without any trails

    def own_work(self, jobs: int) -> int:
        return jobs * (self.work_per_job + jobs * self.keeps_trails)

    def tuned(self, **defaults: Any) -> "Improver":
        own = {
            name: replace(self.settings[name], default=value) for name, value in defaults.items()
        }
        summary = f"{self.summary}, with settings tuned for a few hundred orders"
        return self._replace(
            title=f"tuned {self.title}", summary=summary, settings={**self.settings, **own}
        )


EVALUATIONS = Setting("Orders to try", None, 1, blank="the usual number")
_PAPER = Annealing()
_RANDOM_START = Setting("Moves from the rule's order to the others", None, 1, 1000, blank="random")

IMPROVERS = {
    "sa": Improver(
        "the paper's annealing",
        "the paper's annealing, which swaps jobs and starts at a temperature of 1000 in any unit",
        paper_annealing,
        annealing_kernels,
        {
            "temperature": Setting("First temperature", _PAPER.temperature, 1e-12, 1e18),
            "cooling": Setting("Cooling factor", _PAPER.cooling, 1e-12, 1),
            "moves_per_level": Setting("Moves per temperature", _PAPER.moves_per_level, 1),
            "levels": Setting("Temperatures", _PAPER.levels, 1, blank="one per job"),
            "move": Setting("Move", _PAPER.move, choices=MOVES),
        },
    ),
    "sa-tuned": Improver(
        "tuned annealing",
        "tuned annealing, which moves one job at a time, at temperatures that follow how much a "
        "move typically costs in this shop",
        tuned_annealing,
        annealing_kernels,
        {
            "temperature": Setting("First temperature, in typical moves", 0.2, 1e-12, 1e18),
            "final": Setting("Last temperature, in typical moves", 0.01, 1e-12, 1e18),
            "move": Setting("Move", "insert", choices=MOVES),
        },
    ),
    "ig": Improver(
        "iterated greedy",
        "iterated greedy, which takes a few jobs out and puts each back where it fits best",
        iterated_greedy,
        rebuilding_kernels,
        {
            "removed": Setting("Jobs taken out", 4, 1, 1000),
            "temperature": Setting("Temperature, in mean times", 0.04, 0.0),
        },
    ),
    "tabu": Improver(
        "tabu search",
        "tabu search, which takes the best move of a job that has not moved lately",
        tabu_search,
        tabu_kernels,
        {
            "candidates": Setting("Moves tried per step", 32, 1, 1000),
            "tenure": Setting("Steps for which a job stays put", 7),
        },
    ),
    "ga": Improver(
        "genetic algorithm",
        "a genetic algorithm, which breeds orders from pairs of good ones",
        genetic_algorithm,
        genetic_kernels,
        {
            "population": Setting("Population", 16, 2, 1000),
            "mutation": Setting("Chance of a mutation", 0.6, 0.0, 1),
            "spread": _RANDOM_START,
        },
        members="population",
        work_per_job=5,
    ),
    "aco": Improver(
        "ant colony",
        "an ant colony, which builds orders along the best one's trail",
        ant_colony,
        colony_kernels,
        {
            "ants": Setting("Ants", 16, 1, 1000),
            "persistence": Setting("Share of a trail that stays", 0.6, 0.0, 1),
            "straying": Setting("Lowest trail, times jobs²", 3.0, 1e-6),
        },
        keeps_trails=True,
    ),
    "pso": Improver(
        "particle swarm",
        "a particle swarm, in which orders drift towards the best seen",
        particle_swarm,
        swarm_kernels,
        {
            "particles": Setting("Particles", 16, 1, 1000),
            "inertia": Setting("First inertia", 0.9, 0.0, 10),
            "pull": Setting("Pull to the best positions", 2.0, 0.0, 100),
            "speed": Setting("Highest speed, in the first positions' width", 1.0, 1e-6, 100),
        },
        members="particles",
        work_per_job=20,
    ),
}
# From benchmarks/tune_improvers.py.
IMPROVERS |= {
    "ig-tuned": IMPROVERS["ig"].tuned(temperature=0.0),
    "tabu-tuned": IMPROVERS["tabu"].tuned(candidates=8, tenure=0),
    "ga-tuned": IMPROVERS["ga"].tuned(mutation=0.8),
    "aco-tuned": IMPROVERS["aco"].tuned(ants=1, persistence=0.3, straying=5.0),
    "pso-tuned": IMPROVERS["pso"].tuned(inertia=0.4),
}
ANNEALINGS = ("sa", "sa-tuned")


class Variant(NamedTuple):
    """An improver with the settings that its name gives, as in sa:temperature=2:move=insert."""

    improver: str
    given: Mapping[str, Any]

    @classmethod
    def of(cls, annealing: Annealing) -> "Variant":
        own = asdict(annealing).items()
        return cls("sa", {name: value for name, value in own if value != getattr(_PAPER, name)})

    @property
    def family(self) -> str:
        return self.improver.removesuffix(TUNED)

    @property
    def title(self) -> str:
        own = IMPROVERS[self.improver].title
        tried = "moves" if self.family == "sa" else "orders"
        words = (
            f"{value:,} {tried}"
            if name == "evaluations"
            else f"{name.replace('_', ' ')} {_text(value)}"
            for name, value in self.given.items()
        )
        return f"{own} ({', '.join(words)})" if self.given else own

    @property
    def code(self) -> str:
        return ":".join([self.improver, *(f"{k}={_text(v)}" for k, v in self.given.items())])

    def settings(self, annealing: Annealing) -> dict[str, Any]:
        """`annealing` holds the defaults of the paper's annealing."""
        usual = {name: each.default for name, each in IMPROVERS[self.improver].settings.items()}
        usual |= asdict(annealing) if self.improver == "sa" else {}
        return {name: self.given.get(name, default) for name, default in usual.items()}

    def budget(self, jobs: int, effort: Effort) -> int:
        if own := self.given.get("evaluations", effort.evaluations):
            return int(own)
        if self.improver == "sa":
            return Annealing(**self.settings(effort.annealing)).moves(jobs)
        return _PAPER.moves(jobs) if self.family == "sa" else ORDERS_PER_JOB * jobs

    @property
    def members(self) -> int:
        """How many orders a run keeps."""
        improver = IMPROVERS[self.improver]
        setting = improver.settings.get(improver.members)
        return int(self.given.get(improver.members, setting.default)) if setting else 1

    def bytes_per_run(self, jobs: int) -> int:
        return jobs * (32 * self.members + 4 * jobs * IMPROVERS[self.improver].keeps_trails)

    def refusal(self, jobs: int) -> str:
        """Why a run on so many jobs would not fit in memory; empty if it would."""
        improver = IMPROVERS[self.improver]
        if improver.keeps_trails and jobs > MOST_JOBS_FOR_TRAILS:
            return (
                f"an ant colony keeps jobs × jobs trails, and takes up to {MOST_JOBS_FOR_TRAILS:,} "
                f"jobs, not {jobs:,}"
            )
        if self.members * jobs > MOST_MEMBER_JOBS:
            return (
                f"on {jobs:,} jobs the setting {improver.members} can be at most "
                f"{MOST_MEMBER_JOBS // jobs:,}, not {self.members:,}, as more would fill the memory"
            )
        return ""


def _text(value: Any) -> str:
    return f"{value:.10g}".replace("+", "") if isinstance(value, float) else str(value)


def settings_of(improver: str) -> dict[str, Setting]:
    return {**IMPROVERS[improver].settings, "evaluations": EVALUATIONS}


@lru_cache(1000)
def variant_of(code: str) -> Variant:
    improver, *pairs = code.split(":")
    known, given = settings_of(one_of(improver, list(IMPROVERS), "improver")), {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"The setting {quote(pair)} should read like {next(iter(known))}=2.")
        name = one_of(name.replace("-", "_"), list(known), f"setting of +{improver}")
        if name in given:
            raise InputError(f"The setting {quote(name)} of +{improver} is given twice.")
        given[name] = known[name].read(text, f"{name} of +{improver}")
    return Variant(improver, given)


def improve(
    variant: Variant,
    batch: Batch,
    start: Ints,
    start_costs: Floats,
    seeds: range,
    effort: Effort,
    chain: int = 0,
) -> tuple[Ints, Floats, Trace]:
    """A run on each shop with each seed. Another `chain` gets other random numbers.

    `start` is shops × seeds × jobs, or has one order for all seeds. Returns the best orders as
    shops × seeds × jobs, their costs, and the first run's trace.
    """
    improver, settings = IMPROVERS[variant.improver], variant.settings(effort.annealing)
    compiling.require([improver.kernels.of(batch.scorer)])
    budget = variant.budget(batch.jobs, effort) if batch.jobs > 1 else 0
    shop = np.arange(batch.size).repeat(len(seeds))
    own_seeds = derive(np.array(seeds), chain) if chain else np.array(seeds)
    streams = run_streams(batch, own_seeds, in_any_unit=variant.improver.endswith(TUNED))
    column = np.arange(len(shop)) % start.shape[1]
    orders, costs, trace = start[shop, column], start_costs[shop, column], None
    for some in groups_of_runs(batch, len(shop), variant.bytes_per_run(batch.jobs)):
        trials = Trials.starting(shop[some], streams[some], orders[some], costs[some], budget)
        if budget and not batch.cut_short:
            improver.run(batch, trials, **settings)
        trace = trials.traced(batch.cut_short) if trace is None else trace
    assert trace is not None
    scale = np.ravel(cost_scale(batch.shops, batch.objective))[0]
    points = zip(trace[:, 0].astype(int).tolist(), *(trace[:, 1:3].T / scale).tolist(), strict=True)
    return orders.reshape(batch.size, len(seeds), -1), costs.reshape(batch.size, -1), tuple(points)


def improve_for(
    variant: Variant,
    batch: Batch,
    orders: Ints,
    costs: Floats,
    seeds: range,
    effort: Effort,
    seconds: float,
) -> tuple[Ints, Floats, Trace]:
    """As `improve`, with so many processor seconds for each run.

    A cooling schedule must know its length in advance. So short runs first show how many orders fit
    in a second, and each run goes on from the best order of the one before.
    """
    compiling.require([IMPROVERS[variant.improver].kernels.of(batch.scorer)])
    seconds *= batch.size * len(seeds)
    end, budget = processor_time() + seconds, batch.jobs
    trace: Trace = ()
    in_time = batch.while_also(lambda: processor_time() < end)
    for chain in count():
        began, own = processor_time(), effort._replace(evaluations=budget)
        orders, costs, latest = improve(variant, in_time, orders, costs, seeds, own, chain)
        took, left = max(processor_time() - began, 1e-7), end - processor_time()
        trace = max(trace, latest, key=lambda points: points[-1][0] if points else -1)
        if left < PILOT_SHARE * seconds or batch.cut_short or batch.jobs == 1:
            break
        growth = left / took if took > PILOT_SHARE * seconds else min(8, left / took)
        budget = int(min(max(1, budget * growth), 2**40))
    return orders, costs, trace
