"""Moves by hand. Every result is held against the simulation."""

import numpy as np
import pytest

import fsmp
from fsmp.planning.moving import Move, moved
from fsmp.planning.plan import Plan
from tests.plant_checks import feasible_plant
from tests.plant_oracle import Simulation

SHOP = fsmp.Instance([[4, 6], [4, 6], [4, 6]], [1, 2], jobs=list("abc"), stages=["Cut", "Weld"])
PLAN = Plan.of(fsmp.evaluate(SHOP, [0, 1, 2]), "")  # Cut at 0, 4, 8; Weld at 4, 8, 12 on 1, 2, 1


def starts(plan):
    return plan.schedule.start_ticks.tolist()


def test_an_operation_takes_another_turn_and_the_rest_follows():
    plan = moved(PLAN, Move(2, 0, 0, 0))
    assert starts(plan) == [[4, 8], [8, 12], [0, 14]] and not plan.pinned.any()
    assert plan.step == "c now starts on Cut 1 at 0."


def test_a_whole_job_takes_its_turn_at_every_stage():
    assert starts(moved(PLAN, Move(2, 0, 0, 0, whole_job=True))) == [[4, 10], [8, 12], [0, 4]]


def test_an_operation_pulls_its_job_forward_and_changes_machine():
    plan = moved(PLAN, Move(2, 1, 1, 4))
    assert starts(plan) == [[4, 8], [8, 12], [0, 4]]
    assert plan.schedule.machine[:, 1].tolist() == [0, 1, 1]


def test_a_drop_into_idle_time_stays_there_through_later_moves():
    plan = moved(PLAN, Move(1, 1, 1, 30))
    assert plan.pinned.sum() == 1 and "pinned" in plan.step
    assert starts(moved(plan, Move(2, 0, 0, 0)))[1][1] == 30
    rest = fsmp.solve(plan.pinned_schedule().instance, iterations=20)
    assert rest.schedule.start_ticks[1, 1] == 30


@pytest.mark.parametrize(
    ("plan", "move", "reason"),
    [
        (PLAN, Move(2, 1, 0, 0), '"c" cannot start at "Weld" before 4: it must first pass "Cut"'),
        (PLAN.with_pins(2, 0, True), Move(2, 1, 0, 4), 'before 12: it is pinned at "Cut"'),
        (PLAN.with_pins(0, 1, True), Move(0, 0, 0, 12), "cannot keep the pins.*starts too early"),
        (PLAN, Move(0, 0, 1, 0), "not part of this plan"),
        (
            Plan.of(fsmp.evaluate(SHOP.replace(fixed=[("a", "Cut", 1, 0)]), [0, 1, 2]), ""),
            Move(0, 0, 0, 9),
            "has begun or is fixed",
        ),
        (
            Plan.of(fsmp.evaluate(fsmp.Instance(machines=[2], machine_times=[[3, None]]), [0]), ""),
            Move(0, 0, 1, 0),
            'Machine "Stage 1 2" cannot do "J1"',
        ),
    ],
)
def test_an_impossible_move_says_why(plan, move, reason):
    with pytest.raises(fsmp.InputError, match=reason):
        moved(plan, move)


@pytest.mark.parametrize("block", range(4))
def test_random_moves_on_random_plants_keep_every_constraint_and_pin(block):
    tried = done = 0
    for seed in range(15 * block, 15 * block + 15):
        plant, rng = feasible_plant(seed, 7, 3, most_machines=3), np.random.default_rng(seed)
        shop = fsmp.Instance(**plant)
        plan = Plan.of(fsmp.solve(shop, "spt").schedule, "")
        for _ in range(5):
            job, stage = map(int, rng.choice(np.argwhere(shop.ticks > 0)))
            start = max(0, int(plan.schedule.start_ticks[job, stage] + rng.integers(-6, 15)))
            move = Move(
                job, stage, int(rng.integers(shop.machines[stage])), start, rng.random() < 0.4
            )
            tried += 1
            try:
                after = moved(plan, move)
            except fsmp.InputError:
                continue
            Simulation(plant).check(after.schedule)
            others = plan.pinned & (np.arange(7) != job)[:, None]
            assert (after.schedule.start_ticks == plan.schedule.start_ticks)[others].all()
            assert after.schedule.machine[job, stage] == move.machine
            plan, done = after, done + 1
    assert done > 0.6 * tried
