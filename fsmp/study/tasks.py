"""A study cut into tasks, each of which can run anywhere and gives the same rows."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from fsmp.bounds.best import meet_their_bounds
from fsmp.common import time_sharing
from fsmp.common.arrays import Array, Floats, Ints, frozen
from fsmp.methods import warmup
from fsmp.methods.metaheuristics.improvers import improve
from fsmp.methods.registry import Method
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import BATCHES, Batch
from fsmp.methods.rules.constructive import neh
from fsmp.methods.rules.ho_chang import ho_chang
from fsmp.methods.rules.least_idle import least_idle_time
from fsmp.methods.solve import solve
from fsmp.model.features import Feature
from fsmp.model.generator import Recipe
from fsmp.model.packing import pack_schedule
from fsmp.model.shd import shd_bound, stage_bounds
from fsmp.search.fast_paths import fast_paths, has_lanes
from fsmp.study.best_bounds import best_bound_of, bound_seconds
from fsmp.study.curves import pack_curve
from fsmp.study.design import Design, instance_seeds

BATCH_OPERATIONS = 125_000  # larger batches fill the lanes better; checkpoints are named by them
SINGLE_RUNS = 25  # per task, for rules that go one instance at a time
COLUMNS = ("number", "method", "seed", "makespan", "value", "shd_bound", "seconds", "optimal")
# Those columns as sequences, and perhaps "schedule", "curve" and "lower_bound".
Rows = dict[str, Any]


@dataclass(frozen=True)
class Task:
    design: Design  # cut down to one recipe or instance, so that it is light to send
    offset: int  # the number, in the whole study, of that design's first instance
    indices: range
    methods: tuple[int, ...]
    seed: int
    batched: bool

    @property
    def runs(self) -> int:
        return len(self.indices) * len(self.methods)

    @property
    def finds_bounds(self) -> bool:
        """Of the tasks that hold an instance, one works out its best bound."""
        return self.design.bound == "best" and 0 in self.methods and self.seed == self.design.seed

    def times(self) -> Ints:
        """The instances of a batched task, shops × jobs × stages."""
        (recipe,) = self.design.recipes
        return _draw(recipe, self.design.seed, self.indices)[0]

    def estimate(self) -> float:
        """Processor seconds, roughly. A search that proves its optimum ends sooner."""
        design = self.design
        shape = (design.recipes[0].jobs, design.recipes[0].stages) if design.recipes else None
        jobs, stages = shape or design.instances[0].ticks.shape
        features = (design.recipes or design.instances)[0].features - {Feature.SKIPS}
        each = bound_seconds(jobs * stages) if self.finds_bounds else 0.0
        each += jobs * stages * 2e-7  # to draw the instance, and to bound it
        for method in (design.methods[index] for index in self.methods):
            if method.search:
                counted = design.iterations / 400 if design.iterations else np.inf
                each += min(counted, design.time_limit or np.inf)
                continue
            fast = self.batched or has_lanes(fast_paths(features, design.objective))
            each += jobs * stages * 6e-8 + (0 if self.batched else 2e-3)
            if method.rule is neh:
                each += 1e-4 + jobs**2 * (jobs + 32) * stages * (2.5e-10 if fast else 6e-9)
            if method.rule in (least_idle_time, ho_chang):
                each += jobs**2 * stages * 3e-8 + (0 if self.batched else jobs * stages * 1e-4)
            if variant := method.variant:
                moves = variant.budget(jobs, design.annealing, design.evaluations)
                per_operation = 1.2e-9 if self.batched and len(self.indices) > 16 else 2e-8
                together = len(self.indices) if self.batched else 1
                breeding = 0 if variant.family in ("sa", "ig") else jobs * 6e-8
                each += moves * (jobs * stages * per_operation + breeding + 5e-5 / together)
        return each * len(self.indices)


@lru_cache(maxsize=4)
def _draw(recipe: Recipe, seed: int, indices: range) -> tuple[Ints, Floats]:
    """Their times and stage bounds, which the tasks of the next methods ask for again."""
    times = frozen(recipe.times(instance_seeds(recipe, seed, np.array(indices))))
    return times, frozen(stage_bounds(times, np.array(recipe.machines)))


def _parts(design: Design) -> list[Design]:
    parts = [replace(design, recipes=(recipe,), instances=()) for recipe in design.recipes]
    return parts + [
        replace(design, recipes=(), instances=(shop,), count=1) for shop in design.instances
    ]


def plan(design: Design) -> list[Task]:
    tasks: list[Task] = []
    offset = 0
    for part in _parts(design):
        for first in _first_tasks(part):
            step = len(first.indices)
            tasks += [
                Task(
                    part,
                    offset,
                    range(begin, min(begin + step, part.size)),
                    first.methods,
                    seed,
                    first.batched,
                )
                for seed in part.seeds_of(part.methods[first.methods[0]])
                for begin in range(0, part.size, step)
            ]
        offset += part.size
    # Early instances of every configuration go first, so partial results are balanced.
    return sorted(tasks, key=lambda task: task.indices.stop)


def processor_seconds(design: Design) -> float:
    """The estimate for a whole study, without listing what may be millions of tasks."""
    total = 0.0
    for part in _parts(design):
        for first in _first_tasks(part):
            seeds = len(part.seeds_of(part.methods[first.methods[0]]))
            total += first.estimate() * seeds * part.size / len(first.indices)
    return total


def _first_tasks(part: Design) -> Iterator[Task]:
    """The quick rules run together, and every other method alone."""
    recipe = part.recipes[0] if part.recipes else None
    plain = recipe is not None and not BATCHES.refusal(recipe.features, part.objective)
    quick = tuple(i for i, m in enumerate(part.methods) if not m.seeded and m.function is None)
    alone = [(index,) for index in range(len(part.methods)) if index not in quick]
    for methods in filter(None, [quick, *alone]):
        method = part.methods[methods[0]]
        batched = plain and method.search is None and method.function is None
        step = 1 if method.search or method.function else SINGLE_RUNS
        if batched and recipe:
            step = max(1, BATCH_OPERATIONS // (recipe.jobs * recipe.stages))
        yield Task(part, 0, range(min(step, part.size)), methods, part.seed, batched)


def run_task(task: Task, stop: threading.Event | None = None) -> Rows | None:
    """The task's rows, or `None` if it was stopped: a cut-short run is no result."""
    stop = stop or threading.Event()
    rows = None if stop.is_set() else (_run_batch if task.batched else _run_singly)(task, stop)
    if rows and task.finds_bounds:
        found = {index: best_bound_of(task.design, index, stop) for index in task.indices}
        own = [found[number - task.offset] for number in rows["number"]]
        rows["lower_bound"] = np.maximum(own, rows.get("lower_bound", 0))
    return None if stop.is_set() else rows


def _clock() -> Callable[[], float]:
    """The thread's own time, unless that only ticks now and then, as every 15.6 ms on Windows."""
    return time.thread_time if time.thread_time() != time.thread_time() else time.perf_counter


def _run_batch(task: Task, stop: threading.Event) -> Rows:
    def keep_going(work: int) -> bool:
        time_sharing.yield_processor()
        return not stop.is_set()

    design, (recipe,) = task.design, task.design.recipes
    for index in task.methods:
        warmup.prepare(design.methods[index])
    indices = np.array(task.indices)
    makespans, seconds, clock = [], [], _clock()
    with time_sharing.time_slice():
        times, each_stage = _draw(recipe, design.seed, task.indices)
        batch = Batch(times, np.array(recipe.machines), keep_going)
        batch.bounds = each_stage
        bounds = batch.bounds.max(axis=1)
        for method in (design.methods[index] for index in task.methods):
            assert method.rule is not None
            began = clock()
            orders = method.rule(batch).orders
            if method.improver:
                orders = improve(
                    method.improver, batch, orders, task.seed, design.annealing, design.evaluations
                ).best
            makespans.append(batch.costs(orders))
            seconds.append(float(f"{(clock() - began) / batch.size:.3g}"))
        optimal = proved_optimal(times, batch.machines, np.array(makespans), bounds)
    found = np.concatenate(makespans)
    bounds = np.tile(bounds, len(task.methods))
    return {
        "number": np.tile(task.offset + indices, len(task.methods)),
        "method": np.repeat(task.methods, batch.size),
        "seed": np.full(task.runs, task.seed),
        "makespan": found,
        "value": found,
        "shd_bound": bounds,
        "seconds": np.repeat(seconds, batch.size),
        "optimal": optimal.ravel(),
    }


def proved_optimal(times: Ints, machines: Ints, makespans: Array, shd_bounds: Array) -> Array:
    """What `solve` would say of each of these makespans, which are methods × shops."""
    best = makespans.min(axis=0).astype(np.int64)
    proved = best <= np.ceil(shd_bounds)
    if not proved.all():
        proved[~proved] = meet_their_bounds(times[~proved], machines, best[~proved])
    return proved & (makespans == best)


def run_one(design: Design, number: int, method: Method, seed: int, **options: Any) -> Result:
    """One run exactly as a study makes it. The budget is for searches; rules run to their end."""
    if method.search:
        options |= {"time_limit": design.time_limit, "iterations": design.iterations}
    settings: dict[str, Any] = {
        "objective": design.objective,
        "annealing": design.annealing,
        "evaluations": design.evaluations,
    }
    return solve(design.instance(number), method, seed=seed, threads=1, **settings, **options)


def _run_singly(task: Task, stop: threading.Event) -> Rows:
    rows: Rows = {column: [] for column in (*COLUMNS, "schedule", "curve", "lower_bound")}
    for index in task.indices:
        for position in task.methods:
            method = task.design.methods[position]
            result = run_one(task.design, index, method, task.seed, stop=stop)
            repeatable = method.search is None and method.function is None
            row = (
                *(task.offset + index, position, task.seed, result.makespan, result.value),
                shd_bound(result.schedule.instance).value,
                round(result.seconds, 6),
                result.optimal,
                "" if repeatable else pack_schedule(result.schedule),
                pack_curve(result.history),
                result.lower_bound,
            )
            for column, value in zip(rows.values(), row, strict=True):
                column.append(value)
    return rows
