"""Bounds from multipliers and from tight stages, against brute force."""

import os
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest

import fsmp
from fsmp.bounds.best import Argument, lower_bound
from fsmp.bounds.lagrangian import dual
from fsmp.bounds.lagrangian.relaxed_shop import relaxed_shop
from fsmp.bounds.lagrangian.scarcity import scarcity
from fsmp.bounds.lagrangian.subgradient import COST, Subgradient, subgradient_steps
from fsmp.bounds.lagrangian.time_grid import TimeGrid, new_subproblem
from fsmp.model import objectives
from fsmp.search.budget import Budget, Clock
from fsmp.search.cp_sat.tight_stages import refute_deadlines
from fsmp.search.runtime import Search
from tests.oracles import optimum, random_shop
from tests.plant_checks import feasible_plant
from tests.plant_oracle import Simulation

MORE = int(os.environ.get("MORE_SEEDS", 1))


def priced_bound(shop, objective, slack=0):
    """With no help from other bounds, and with nothing to stop it at the optimum."""
    schedule = fsmp.solve(shop, "spt", objective=objective).schedule
    lagrangian = dual.LagrangianDual.of(shop, objective, schedule.completion_ticks + slack, 1e9)
    if lagrangian is None:
        return 0
    return lagrangian.improve(
        3e6, lagrangian.relaxed.sunk, schedule.cost(objective) + slack, lambda work: True
    )


@pytest.mark.parametrize("objective", ["makespan", "flow-time", "tardiness", "tardy-jobs"])
def test_the_kernel_finds_each_jobs_cheapest_route(objective):
    shop = fsmp.Instance([[3, 0, 7], [9, 2, 4], [1, 1, 30]], release=[0, 4, 2], due=[20, 17, 36])
    relaxed = relaxed_shop(shop, objective, 1, 47)
    subproblem, counters = new_subproblem(relaxed, TimeGrid(4, 1)), np.array([48, 0, 0, 0, 0, 0])
    multipliers = (
        np.random.default_rng(0).integers(0, 40_000, subproblem.multipliers.shape).astype(float)
    )
    subgradient = Subgradient(
        *[multipliers] * 4, 0 * subproblem.usage, relaxed.machines, 10**6, 1.0, counters
    )
    subgradient_steps(relaxed.routes, subproblem, subgradient, 3, 0.0)
    per_tick, total = np.repeat(multipliers, 4, axis=1).tolist(), 0
    for job, times in enumerate(shop.times.tolist()):
        release, due = int(shop.release[job]), int(shop.due[job])
        weight, costs = int(relaxed.routes.weight[job]), []
        for waits in combinations_with_replacement(range(49), 3):
            starts = [release + sum(times[:s]) + waits[s] for s in range(3)]
            end = starts[2] + times[2]
            late = max(0, end - due)
            own = {"flow-time": waits[2], "tardiness": late, "tardy-jobs": late > 0}.get(
                objective, 0
            )
            if objective != "makespan" or end <= 48:
                machines = sum(sum(per_tick[s][starts[s] : starts[s] + times[s]]) for s in range(3))
                costs.append(machines + own * weight)
        total += min(costs)
    if objective == "tardiness":
        total -= 2 * int(relaxed.routes.weight[1])  # late by 2 in any case, which counts apart
    assert counters[COST] == total


@pytest.mark.parametrize("unequal", [False, True])
@pytest.mark.parametrize("coarse", [False, True])
def test_multipliers_never_pass_the_optimum_and_often_prove_it(unequal, coarse, monkeypatch):
    if coarse:
        monkeypatch.setattr(dual, "choose_unit", lambda shop, *_: 3 * shop.time_step)
    ratios = []
    for seed in range(40 * MORE):
        shop = random_shop(seed, 2 + seed % 3, 1 + seed % 3, extras=True, unequal=unequal, high=30)
        for objective in dual.SUPPORT.objectives:
            best = optimum(shop, objective) * objectives.cost_scale(shop, objective)
            bound = priced_bound(shop, objective, slack=seed % 2 * 20)
            assert bound <= best, (seed, objective)
            ratios.append(Fraction(bound) / best if best else 1)
    assert np.mean(ratios) > (0.7 if coarse else 0.95)


@pytest.mark.parametrize("block", range(6 * MORE))
def test_multipliers_relax_every_constraint(block, monkeypatch):
    if block % 3 == 2:
        monkeypatch.setattr(dual, "choose_unit", lambda shop, *_: 2 * shop.time_step)
    reached = 0
    for seed in range(1000 + 10 * block, 1010 + 10 * block):
        plant = feasible_plant(seed, *((3, 2), (2, 3), (4, 1))[seed % 5 % 3])
        if "crews" in plant:  # with two, the brute force can take minutes
            plant["crews"] = plant["crews"][:1]
        for objective, best in Simulation(plant).optima().items():
            bound = priced_bound(fsmp.Instance(**plant), objective, slack=seed % 2 * 9)
            assert bound <= best, (seed, objective)
            reached += bound > 0.7 * best
    assert reached > 5


def test_tight_stages_stop_at_the_optimum():
    raised = 0
    for seed in range(30):
        shop = random_shop(seed, 4, 3, extras=seed % 2, most_machines=2)
        search = Search(shop, "makespan", Clock(Budget(None, 2000, 1), 12, None), 0)
        search.offer(search.decoder.solution(np.arange(4)))
        search.raise_bound(quick := lower_bound(shop, "makespan"), Argument.JOBS_ALONE)
        ranking = np.array([2, 0, 1])
        search.run(1.0, refute_deadlines.given(rankings=[ranking] * 2, bound=quick))
        assert search.bound == optimum(shop) * shop.scale, seed
        raised += search.argument == Argument.TIGHT_STAGES
    assert raised > 5


@pytest.mark.parametrize(("objective", "gap"), [("flow-time", 0.07), ("tardiness", 0.6)])
def test_auto_raises_its_bound_and_says_how(objective, gap):
    shop = fsmp.generate(50, 5, 3, high=99, due_tightness=0.5)
    result = fsmp.solve(shop, objective=objective, iterations=1500)
    assert result.history[0].lower_bound < result.lower_bound > result.value / (1 + gap)
    assert result.bound_from == Argument.LAGRANGIAN


def test_a_huge_shop_or_a_long_horizon_only_weakens_the_bound():
    far = fsmp.generate(30, 3, 2).replace(release=[10**7] + [0] * 29)
    for shop in (far, fsmp.generate(5000, 20, 4, high=99)):
        completion = fsmp.solve(shop, "spt").schedule.completion_ticks
        assert dual.LagrangianDual.of(shop, "flow-time", completion, 1e7) is None
    assert fsmp.solve(far, objective="flow-time", iterations=50).lower_bound >= far.times.sum()


def test_the_prices_point_at_the_bottleneck():
    result = fsmp.solve(fsmp.generate(30, 4, 2, bottleneck=3), iterations=50)
    found = scarcity(result.schedule, "makespan", result.lower_bound)
    worth = found.prices.mean(axis=1)
    assert worth[2] > 3 * np.delete(worth, 2).max()
    assert (found.edges[0], found.edges[-1]) == (0, result.makespan)


@pytest.mark.parametrize("slowness", [3, 6])
def test_multipliers_still_raise_the_bound_on_a_slow_machine(slowness):
    shop = fsmp.generate(25, 10, 3, high=99)
    schedule = fsmp.solve(shop, "neh").schedule
    before, work, done = lower_bound(shop, "makespan"), 2e8, []

    def time_used():
        return slowness * sum(done) / (2 * work)

    def keep_going(more):
        done.append(more)
        return time_used() < 1

    lagrangian = dual.LagrangianDual.of(shop, "makespan", schedule.completion_ticks, 1e9)
    assert lagrangian.improve(work, before, schedule.makespan, keep_going, time_used) > before
