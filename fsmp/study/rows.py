"""Running one task of a study, which gives a row for each of its runs."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from fsmp.bounds.best import lower_bound, meet_their_bounds
from fsmp.common import time_sharing
from fsmp.common.arrays import EXACT_FLOATS, Array, Floats
from fsmp.methods import warmup
from fsmp.methods.execution import Runs, execute
from fsmp.methods.method import Method
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import Batch
from fsmp.methods.solve import solve
from fsmp.model.generator import Recipe, stack_of
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES, cost_scale
from fsmp.model.packing import pack_order, pack_schedule
from fsmp.model.shd import shd_bound
from fsmp.model.stack import ShopStack, is_stackable
from fsmp.search.feasibility import require_feasible
from fsmp.study.best_bounds import best_bound_of
from fsmp.study.curves import pack_curve
from fsmp.study.design import Design, instance_name, instance_seeds
from fsmp.study.tasks import Task

COLUMNS = ("number", "method", "seed", "makespan", "value", "shd_bound", "seconds", "optimal")
# Those columns as sequences, and perhaps "schedule", "order", "curve" and "lower_bound".
Rows = dict[str, Any]


def run_task(task: Task, stop: threading.Event | None = None) -> Rows | None:
    """The task's rows, or `None` if it was stopped: a cut-short run is no result."""
    stop = stop or threading.Event()
    if stop.is_set():
        return None
    is_search = task.design.methods[task.methods[0]].search
    rows = task.run_labels() | (_row_with_schedule if is_search else _rows_of_orders)(task, stop)
    if task.finds_bounds and not stop.is_set():
        found = [best_bound_of(task.design, index, stop) for index in task.indices]
        own = np.tile(np.repeat(found, len(task.seeds)), len(task.methods))
        rows["lower_bound"] = np.maximum(own, rows.get("lower_bound", 0))
    return None if stop.is_set() else rows


def run_one(design: Design, number: int, method: Method, seed: int, **options: Any) -> Result:
    """One run exactly as a study makes it. The budget is for searches; rules run to their end."""
    if method.search:
        options |= {"time_limit": design.time_limit, "iterations": design.iterations}
    options |= {"objective": design.objective, **design.effort._asdict()}
    return solve(design.instance(number), method, seed=seed, threads=1, **options)


def _row_with_schedule(task: Task, stop: threading.Event) -> Rows:
    """The one run of a search, whose schedule could not be made again."""
    method = task.design.methods[task.methods[0]]
    result = run_one(task.design, task.indices[0], method, task.seeds[0], stop=stop)
    return {
        "makespan": [result.makespan],
        "value": [result.value],
        "shd_bound": [shd_bound(result.schedule.instance).value],
        "seconds": [round(result.seconds, 6)],
        "optimal": [result.optimal],
        "schedule": [pack_schedule(result.schedule)],
        "curve": [pack_curve(result.history)],
        "lower_bound": [result.lower_bound],
    }


@lru_cache(maxsize=4)
def _drawn(recipe: Recipe, seed: int, indices: Sequence[int]) -> ShopStack:
    """The tasks of the next methods ask for the same shops again."""
    stack = stack_of(recipe, instance_seeds(recipe, seed, np.array(indices)))
    example = cache(lambda: recipe.instance(0))

    def generated(index: int) -> Instance:
        due = None if stack.due_ticks is None else stack.due_ticks[index]
        name = instance_name(recipe, indices[index])
        return example().with_whole_times(stack.ticks[index], due, name)

    return replace(stack, generated=generated)


def stacks_of(design: Design, indices: Sequence[int]) -> Iterator[ShopStack]:
    """These instances of a task's design, in their order and in as few stacks as can be."""
    if not is_stackable((design.recipes or design.instances)[0].features):
        yield from (ShopStack.of([design.instance(index)]) for index in indices)
    elif design.recipes:
        yield _drawn(design.recipes[0], design.seed, indices)
    else:
        yield ShopStack.of([design.instances[index] for index in indices])


def _rows_of_orders(task: Task, stop: threading.Event) -> Rows:
    design, parts = task.design, []
    methods = [design.methods[index] for index in task.methods]
    for stack in stacks_of(design, task.indices):
        warmup.prepare_batch(methods, stack)
        with time_sharing.time_slice():
            if stack.unstackable:
                require_feasible(stack.unstackable)
            batch = Batch(stack, design.objective, time_sharing.until(stop))
            found = [execute(method, batch, task.seeds, design.effort) for method in methods]
            if stop.is_set():
                return {}
            parts.append(_measured(batch, found))
            if not design.is_repeatable(methods[0]):
                parts[-1]["order"] = _packed_orders(found[0])
    return {name: np.concatenate([part[name] for part in parts], 1).ravel() for name in parts[0]}


def _packed_orders(runs: Runs) -> Array:
    """As a column of one method. A dispatcher's schedule has none, as it can be made again."""
    texts = [[pack_order(order) for order in seeds] for seeds in runs.orders.tolist()]
    return np.where(runs.is_dispatched, "", np.array(texts, object))[None]


def _measured(batch: Batch, found: list[Runs]) -> dict[str, Array]:
    """The columns, as methods × shops × seeds."""
    costs = np.array([runs.costs for runs in found])
    seconds = np.array([float(f"{runs.seconds:.3g}") for runs in found])
    if batch.shops.unstackable or costs.max() >= EXACT_FLOATS:
        columns = _from_schedules(batch.shops, batch.objective, found)
    else:
        columns = _from_costs(batch, found, costs)
    columns["seconds"] = seconds[:, None, None]
    return {name: np.broadcast_to(column, costs.shape) for name, column in columns.items()}


def _makespans(timing: Batch, runs: Runs) -> Floats:
    of_orders = np.stack([timing.costs(own) for own in runs.orders.swapaxes(0, 1)], axis=1)
    if runs.dispatched is None:
        return of_orders
    return np.where(runs.is_dispatched, runs.dispatched.makespans[:, None], of_orders)


def _from_costs(batch: Batch, found: list[Runs], costs: Floats) -> dict[str, Array]:
    shops, makespans = batch.shops, costs
    if OBJECTIVES[batch.objective].has_job_costs:
        timing = Batch(shops, "makespan", batch.keep_going)
        makespans = np.array([_makespans(timing, runs) for runs in found])
    return {
        "makespan": makespans / shops.scale[:, None],
        "value": costs / np.c_[cost_scale(shops, batch.objective)],
        "shd_bound": shops.shd_bounds[:, None],
        "optimal": proved_optimal(shops, batch.objective, costs),
    }


def proved_optimal(shops: ShopStack, objective: str, costs: Array) -> Array:
    """What `solve` would say of each of these costs, which are methods × shops × seeds."""
    best = costs.min(axis=(0, 2)).astype(np.int64)
    return np.c_[meet_their_bounds(shops, objective, best)] & (costs == best[:, None])


def _from_schedules(shops: ShopStack, objective: str, found: list[Runs]) -> dict[str, Array]:
    """Each passes the checker, and its value is exact however large."""
    makespans, values = np.zeros((2, len(found), *found[0].costs.shape))
    optimal, shd_bounds = np.zeros(values.shape, bool), np.zeros((len(shops), 1))
    for index in range(len(shops)):
        shop = shops.instance(index)
        batch, bound = Batch.of(shop, objective, lambda work: True), lower_bound(shop, objective)
        shd_bounds[index] = shd_bound(shop).value
        for method, seed in np.ndindex(len(found), values.shape[2]):
            time_sharing.yield_processor()
            schedule = found[method].solution(batch, index, seed)[0].schedule(shop)
            run = (method, index, seed)
            makespans[run], values[run] = schedule.makespan, schedule.value(objective)
            optimal[run] = schedule.cost(objective) == bound
    return {"makespan": makespans, "value": values, "shd_bound": shd_bounds, "optimal": optimal}
