"""Random mixes of all constraints, against a simulation and brute force."""

import os

import numpy as np
import pytest

import fsmp
from fsmp.bounds.best import lower_bound
from tests import fuzz
from tests.plant_checks import check_decoding, check_methods, check_optima, feasible_plant
from tests.plant_oracle import FEATURES, Simulation, random_plant

MORE = int(os.environ.get("MORE_SEEDS", 1))


@pytest.mark.parametrize("block", range(12 * MORE))
def test_every_order_decodes_to_what_the_simulation_accepts(block):
    for seed in range(30 * block, 30 * block + 30):
        check_decoding(feasible_plant(seed, 2 + seed % 8, 1 + seed % 5, most_machines=3), seed)


@pytest.mark.parametrize("block", range(12 * MORE))
def test_tiny_plants_are_solved_and_proved_and_no_bound_is_too_high(block):
    for seed in range(6 * block, 6 * block + 6):
        jobs, stages = ((3, 2), (2, 3), (3, 2), (4, 1))[seed % 4]
        check_optima((feasible_plant if seed % 5 else random_plant)(seed, jobs, stages), seed)


@pytest.mark.parametrize("seed", range(24 * MORE))
def test_all_methods_honour_all_constraints(seed):
    features = FEATURES if seed % 8 == 0 else None
    check_methods(
        feasible_plant(seed, 5 if features else 12, 3, features=features, most_machines=3), seed
    )


@pytest.mark.parametrize("check", fuzz.CHECKS, ids=lambda check: check.__name__)
@pytest.mark.parametrize("block", range(3 * MORE))
def test_a_few_constraints_on_stages_of_very_unequal_length(check, block):
    for seed in range(8 * block, 8 * block + 8):
        fuzz.run(check, seed)


SETTER = {"stages": ["A", "B"], "crews": [("Setter", 1, ["B"], "setups")]}
ON_ONE_MACHINE = {"stages": ["A", "B"], "shared_machines": {"B": "A"}}


@pytest.mark.parametrize(
    ("shop", "optimum"),
    [
        (fsmp.Instance([[8, 2], [8, 3]], [2, 3], setup_times={"B": [3, 7]}, **SETTER), 12),
        (fsmp.Instance([[10, 1], [10, 1]], 2, setup_times={"B": 4}, **SETTER), 11),
    ],
)
def test_a_crews_set_up_may_end_long_before_its_job_comes(shop, optimum):
    result = fsmp.solve(shop, iterations=200)
    assert lower_bound(shop, "makespan") <= result.value == optimum


@pytest.mark.parametrize("method", ["cds", "neh", "spt+sa", "ig", "anneal", "auto", "exact"])
def test_a_pinned_job_that_comes_back_to_its_machine_gets_a_plan(method):
    blocking = fsmp.Instance(
        [[2, 4], [4, 2]],
        2,
        buffers=0,
        setup_times={"A": [1, 1], "B": [0, 2]},
        fixed=[("J2", "A", 2, 1)],
        **ON_ONE_MACHINE,
    )
    assert fsmp.solve(blocking, method, iterations=20).value <= 13
    pinned = fsmp.Instance(
        [[2, 1], [2, 4], [2, 3]],
        1,
        buffers=1,
        setup_times={"A": [1, 0, 0], "B": [3, 1, 3]},
        fixed=[("J3", "A", 1, 14), ("J2", "B", 1, 3), ("J3", "B", 1, 19)],
        **ON_ONE_MACHINE,
    )
    assert fsmp.solve(pinned, method, iterations=20).value >= 22  # where the last pin ends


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
