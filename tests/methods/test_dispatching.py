"""Dispatching rules, against a dispatcher that goes tick by tick."""

import math

import numpy as np
import pytest

import fsmp
from tests.dispatch_oracle import PlainDispatcher
from tests.methods.test_formulas import SHOP, plain_value
from tests.plant_checks import check_dispatching
from tests.plant_oracle import random_plant


def plan_of(schedule):
    visited = zip(*np.nonzero(schedule.machine >= 0), strict=True)
    return {at: (schedule.machine[at], schedule.start_ticks[at]) for at in visited}


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_any_plant_is_dispatched_as_by_hand_and_passes_both_checkers(first):
    outcomes = [
        check_dispatching(random_plant(seed, 3 + seed % 5, 1 + seed % 4, most_machines=3), seed)
        for seed in range(first, first + 100)
    ]
    assert sum(outcomes) > 90  # the others end in a deadlock, for both dispatchers


def _atc(plant, job, stage, now, time, left, **others):
    mean = np.mean(plant["times"])
    slack = max(plant["due"][job] - now - left, 0)
    return -plant["weight"][job] / time * math.exp(-slack / (2 * mean))


KEYS = {
    "fifo": lambda plant, job, stage, arrived, **others: arrived,
    "queue-spt": lambda plant, job, stage, time, **others: time,
    "queue-edd": lambda plant, job, stage, **others: plant["due"][job],
    "wspt": lambda plant, job, stage, time, **others: time / plant["weight"][job],
    "cr": lambda plant, job, stage, now, left, **others: (plant["due"][job] - now) / left,
    "mdd": lambda plant, job, stage, now, left, **others: max(plant["due"][job], now + left),
    "atc": _atc,
}


@pytest.mark.parametrize("name", KEYS)
def test_each_named_rule_follows_its_textbook_definition_alone_and_in_a_study(name):
    shops = []
    for seed in range(8):
        plant = random_plant(seed, 10, 3, ["release"], high=50) | {"machines": [2, 1, 2]}
        plant["weight"] = [1 + weight for weight in plant["weight"]]
        by_hand = PlainDispatcher(plant, lambda *job, own=plant, **at: KEYS[name](own, *job, **at))
        shops.append(fsmp.Instance(**plant))
        assert plan_of(fsmp.solve(shops[-1], name).schedule) == by_hand.run()
    runs = fsmp.run_study(shops, [name], objective="tardiness").to_frame()
    alone = [fsmp.solve(shop, name, objective="tardiness") for shop in shops]
    assert runs[["tardiness", "makespan"]].to_numpy().tolist() == [
        [r.value, r.makespan] for r in alone
    ]


@pytest.mark.parametrize(
    "text",
    [
        "sum(p*abs(now - s*time)) - std(p + s*arrived)",
        "(p*left)[b] + mean(load/time) + max(p - now) + min(p*time)",
        "where(now < 4.2, exp(-time), sqrt(left)**1.5) + (left >= 7) - (time != 5)",
    ],
)
def test_the_kernel_works_out_formulas_as_python_does_in_the_shops_unit(text):
    plant = {
        "times": SHOP.ticks.tolist(),
        "release": SHOP.release_ticks.tolist(),
        "machines": SHOP.machines,
        "due": [0] * 4,
        "family": [0] * 4,
        "setup_ahead": True,
    }

    def key(job, stage, **ticks):
        names = {name: value / SHOP.scale for name, value in ticks.items()}
        return plain_value(text.replace("(p*left)[b]", "p[b]*left"), SHOP, job, **names)

    assert (
        plan_of(fsmp.solve(SHOP, f"dispatch({text})").schedule) == PlainDispatcher(plant, key).run()
    )


def test_a_rank_among_the_waiting_jobs_keeps_their_order():
    shop = fsmp.generate(20, 3, 2)
    assert (
        fsmp.solve(shop, "dispatch(rank(left))").schedule
        == fsmp.solve(shop, "dispatch(left)").schedule
    )


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ({"max_wait": 3}, "waiting limits"),
        ({"permutation": True}, "one order at all stages"),
        ({"fixed": [("J1", "Stage 1", 1, 4)]}, "fixed operations"),
        ({"buffers": 0, "shared_machines": {"Stage 3": "Stage 1"}}, "deadlock"),
    ],
)
def test_what_a_dispatcher_cannot_promise_is_refused_by_name(constraint, words):
    with pytest.raises(fsmp.InputError, match=words):
        fsmp.solve(fsmp.generate(6, 3, 1).replace(**constraint), "fifo")


def test_a_rule_that_runs_out_of_budget_still_gives_a_schedule():
    result = fsmp.solve(fsmp.generate(3000, 3, 2), "queue-spt", iterations=1)
    assert "ran out of budget" in result.notes[0] and result.makespan > 0
