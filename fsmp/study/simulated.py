"""`simulate`: a study whose instances are days on one shop."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from fsmp.common import time_sharing
from fsmp.common.errors import InputError, one_of, quote, whole_number
from fsmp.methods.method import Method, labelled_methods, methods_under
from fsmp.methods.solve import solve
from fsmp.model.features import Feature, Support
from fsmp.model.instance import Instance, machines_label, require_instance
from fsmp.model.objectives import require_objective
from fsmp.model.schedule import Schedule
from fsmp.planning.simulation import FOLLOWING, Days, Policy, checked_variation, mishaps_in_words
from fsmp.study.design import MOST_RUNS, Design
from fsmp.study.results import Study, instance_table, run_table
from fsmp.study.stored import Simulation

_SIMULATED = Support(frozenset(Feature) - {Feature.PERMUTATION})


def _methods_and_plans(shop: Instance, given: Any) -> tuple[list[Method], dict[str, Schedule]]:
    """A schedule has a method that only stands for its label."""
    items, plans = labelled_methods(given), {}
    for position, (label, item) in enumerate(items):
        schedule = getattr(item, "schedule", item)
        if isinstance(schedule, Schedule):
            name = label or str(getattr(item, "method", "plan"))
            if schedule.instance != shop:
                raise InputError(f"The schedule {quote(name)} is for another shop.")
            plans[name], items[position] = schedule, (None, Method.recalled(name, ""))
    return methods_under(items), plans


def _policy(design: Design, method: Method, plan: Schedule | None, to_the_letter: bool) -> Policy:
    (shop,), key = design.instances, method.start.key
    if plan is not None:
        return Policy(plan.operations, to_the_letter)
    if key is not None and method.is_by_hand:
        start = replace(method.start, support=replace(_SIMULATED, needs=method.start.support.needs))
        if reason := start.refusal(shop):
            raise InputError(f"{method.name} does not apply here: {reason}.")
        with time_sharing.time_slice():
            return Policy.dispatching(key, shop, to_the_letter)
    budget = {"time_limit": design.time_limit, "iterations": design.iterations}
    options: dict[str, Any] = {"seed": design.seed, **(budget if method.search else {})}
    return Policy.of(solve(shop, method, objective=design.objective, **options), to_the_letter)


def simulate(
    shop: Instance,
    methods: Any,
    *,
    variation: float = 0.2,
    runs: int = 1000,
    follow: str = "priorities",
    objective: str = "makespan",
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    stop: threading.Event | None = None,
) -> Study:
    """Run methods on many days on which the processing times differ from the stated ones.

    Every method plans with the stated times. On each day, each time is multiplied by a lognormal
    factor with mean 1. All methods meet the same days, and none sees a time before it has passed.

    Args:
        shop: an `Instance`.
        methods: as in `run_study`. In a mapping, a value may also be a `Schedule`.
        variation: the factors' coefficient of variation, which is their standard deviation.
        runs: the number of days.
        follow: with "plan", every operation keeps its machine and its turn, and starts as soon as
            it can. With "priorities", a free machine takes the waiting job that the plan starts
            first. A rule's order then holds at the first stage only, and a dispatching rule
            decides as it goes.
        objective: as in `solve`.
        seed: decides the days and the methods' chance.
        time_limit, iterations: the budget of each search.
        stop: set it to get the days so far.

    Returns:
        A `Study` whose instances are the days. Its `simulation` has each method's planned value,
        and its notes count the days on which a waiting limit was broken or jobs were deadlocked.

    Raises:
        InputError: for a bad option, or a method that does not suit the shop.
    """
    require_objective(require_instance(shop), objective)
    variation, follow = checked_variation(variation), one_of(follow, FOLLOWING, "way to follow")
    listed, plans = _methods_and_plans(shop, methods)
    if not listed:
        raise InputError("A simulation needs at least one method.")
    runs = whole_number(runs, "The number of runs", 1, MOST_RUNS // len(listed))
    budget: dict[str, Any] = {"seed": seed, "time_limit": time_limit, "iterations": iterations}
    design = Design(instances=(shop,), methods=tuple(listed), objective=objective, **budget)
    policies = [_policy(design, each, plans.get(each.name), follow == "plan") for each in listed]
    days = Days(design.instances[0], objective, variation, design.seed)
    with time_sharing.time_slice():
        records = days.run(policies, runs, time_sharing.until(stop or threading.Event()))
    done = sum(map(len, records[0].values))
    names = [method.name for method in listed]
    rows = [
        {
            "number": np.arange(done),
            "method": np.full(done, position),
            "makespan": record.daily_makespans,
            "value": record.daily_values,
            "seed": np.full(done, design.seed),
            "seconds": np.full(done, record.seconds / done),
            "shd_bound": np.full(done, np.nan),
            "optimal": np.zeros(done, bool),
        }
        for position, record in enumerate(records if done else ())
    ]
    simulation = Simulation(
        variation=variation,
        follow=follow,
        days=runs,
        planned={
            name: float(days.values_of(policy.planned_completion()))
            for name, policy in zip(names, policies, strict=True)
        },
    )
    jobs, stages = shop.ticks.shape
    about = {"jobs": jobs, "stages": stages, "machines": machines_label(shop.machines)}
    about["configuration"] = f"{jobs}x{stages}"
    instances = instance_table(
        {"instance": [f"day {day + 1}" for day in range(done)]}
        | {name: [value] * done for name, value in about.items()}
    )
    notes = tuple(
        remark
        for name, record in zip(names, records, strict=True)
        for remark in mishaps_in_words(name, record.days_with_mishaps.tolist(), done)
    )
    return Study(design, instances, run_table(rows, names), done == runs, {}, notes, simulation)
