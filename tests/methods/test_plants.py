"""Random mixes of all constraints, against a simulation and brute force."""

import os
from contextlib import suppress

import numpy as np
import pytest

import fsmp
from fsmp.bounds.best import lower_bound
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.decoding import Decoder
from tests.plant_oracle import FEATURES, Simulation, random_plant, with_fixed_work

MORE = int(os.environ.get("MORE_SEEDS", 1))


def feasible_plant(seed, jobs, stages, **options):
    """Every third has fixed work, from a schedule that shows that it can be kept."""
    for attempt in range(100):
        plant = random_plant(seed + 10**6 * attempt, jobs, stages, **options)
        shop = fsmp.Instance(**plant)
        with suppress(fsmp.InputError):
            schedule = fsmp.evaluate(shop, np.random.default_rng(seed).permutation(jobs))
            break
    plan = Simulation(plant).check(schedule)
    return with_fixed_work(plant, plan, seed) if seed % 3 == 0 else plant


@pytest.mark.parametrize("block", range(8 * MORE))
def test_every_order_decodes_to_what_the_simulation_accepts(block):
    for seed in range(30 * block, 30 * block + 30):
        plant = feasible_plant(seed, 2 + seed % 8, 1 + seed % 5, most_machines=3)
        shop, simulation = fsmp.Instance(**plant), Simulation(plant)
        may_fail = "changeovers" in plant and (
            "fixed" in plant or ("max_wait" in plant and not plant["setup_ahead"])
        )
        may_fail |= "shared_machines" in plant and bool({"max_wait", "buffers"} & plant.keys())
        decoder = Decoder.of(shop)
        for order in np.random.default_rng(seed).random((4, len(shop.jobs))).argsort():
            if decoder.solution(order).feasible or not may_fail:
                schedule = fsmp.evaluate(shop, order)
                simulation.check(schedule)
                assert fsmp.makespans(shop, [order]).tolist() == [schedule.makespan], seed


@pytest.mark.parametrize("block", range(8 * MORE))
def test_tiny_plants_are_solved_and_proved_and_no_bound_is_too_high(block):
    for seed in range(6 * block, 6 * block + 6):
        jobs, stages = ((3, 2), (2, 3), (3, 2), (4, 1))[seed % 4]
        make = feasible_plant if seed % 5 else random_plant
        plant = make(seed, jobs, stages)
        if {"crews", "permutation"} <= plant.keys():  # together they slow the brute force tenfold
            plant = make(seed, jobs - 1, stages)
        shop, simulation = fsmp.Instance(**plant), Simulation(plant)
        optima = simulation.optima()
        if not optima:
            with pytest.raises(fsmp.InputError, match="No schedule can keep"):
                fsmp.solve(shop)
        for objective, optimum in optima.items():
            assert lower_bound(shop, objective) <= optimum, (seed, objective)
            result = fsmp.solve(shop, "exact", objective=objective, time_limit=60, threads=1)
            simulation.check(result.schedule)
            assert (result.value, result.optimal) == (optimum, True), (seed, objective)


@pytest.mark.parametrize("seed", range(24 * MORE))
def test_all_methods_honour_all_constraints(seed):
    features = FEATURES if seed % 8 == 0 else None
    plant = feasible_plant(seed, 5 if features else 12, 3, features=features, most_machines=3)
    shop, simulation = fsmp.Instance(**plant), Simulation(plant)
    objective = list(OBJECTIVES)[seed % 5]
    results = [
        fsmp.solve(shop, method, objective=objective, iterations=10, seed=seed)
        for method in ("edd", "cds", "neh", "palmer+sa", "ig", "anneal", "auto", "exact")
    ]
    for result in results:
        simulation.check(result.schedule)
    assert max(r.lower_bound for r in results) <= min(r.value for r in results)
    assert results[-2].value <= results[0].value


@pytest.mark.parametrize("block", range(4 * MORE))
def test_the_checker_and_the_simulation_refuse_the_same_schedules(block):
    seen = set()
    for seed in range(40 * block, 40 * block + 40):
        plant = feasible_plant(seed, 5, 3)
        shop, simulation, rng = (
            fsmp.Instance(**plant),
            Simulation(plant),
            np.random.default_rng(seed),
        )
        good = simulation.check(fsmp.solve(shop, "spt").schedule)
        for job, stage in good:
            moved = max(0, good[job, stage][1] + int(rng.integers(-3, 6)))
            plan = good | {(job, stage): (int(rng.choice(simulation.able(job, stage))), moved)}
            arrays = np.full((4, *shop.ticks.shape), -1)
            for operation, row in simulation.timed(plan).items():
                machine, start, *setup = plan[operation]
                arrays[:, *operation] = (machine, start, row["end"], *(setup or [-1]))
            faults = simulation.faults(plan)
            seen |= faults
            if not faults:
                simulation.check(fsmp.Schedule(shop, *arrays))
                continue
            with pytest.raises(fsmp.InputError, match=r'Job "J\d" on machine "Stage \d \d"'):
                fsmp.Schedule(shop, *arrays)
    assert seen == {
        "downtime",
        "overlap",
        "arrival",
        "fixed",
        "now",
        "wait",
        "buffer",
        "order",
        "crew",
    }
