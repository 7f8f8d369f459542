"""What must hold for any plant. The tests run these on fixed seeds, and `make fuzz` on new ones."""

from contextlib import suppress

import numpy as np
import pytest

import fsmp
from fsmp.bounds.best import lower_bound
from fsmp.model.objectives import OBJECTIVES
from fsmp.planning.events import with_breakdown, with_time
from fsmp.planning.simulation import Days, Policy
from fsmp.search.decoding import Decoder
from tests.dispatch_oracle import Deadlock, PlainDispatcher
from tests.plant_oracle import Simulation, random_plant, with_fixed_work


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


def check_decoding(plant, seed):
    """Whatever the generator calls feasible, the simulation accepts."""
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


def check_optima(plant, seed):
    """No bound lies above the brute force's optimum, and CP-SAT finds and proves that."""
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


def check_bounds(plant, seed):
    """On shops too large for brute force, no bound of `auto` lies above another's schedule."""
    shop, objective = fsmp.Instance(**plant), list(OBJECTIVES)[seed % 5]
    # Without our bounds, so that none of them can end this search early.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fsmp.bounds.best.BOUNDS", ())
        reached = fsmp.solve(shop, "exact", objective=objective, iterations=60, threads=1).value
    bounded = fsmp.solve(shop, objective=objective, iterations=60, threads=1)
    assert bounded.lower_bound <= reached, (seed, objective, bounded.bound_from)


def check_methods(plant, seed):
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


def check_replanning(plant, seed):
    """A breakdown or a longer time always gives a plan, twice in a row. Nothing begins sooner
    than it really did, and started work stays unless a note says otherwise.
    """
    rng, plan = np.random.default_rng(seed), fsmp.solve(fsmp.Instance(**plant), "spt").schedule
    for _ in range(2):
        shop, before = plan.instance, plan.operations
        if not before.visits.any():
            return
        now = int(rng.integers(shop.now or 0, max(plan.makespan, shop.now or 0) + 1))
        job, stage = rng.choice(np.argwhere(before.visits)).tolist()
        if rng.random() < 0.6:
            since = max(0, now - int(rng.choice([0, 0, 3])))
            until = now + int(rng.integers(1, 30))
            today = with_breakdown(shop, stage, before.machine[job, stage], since, until)
        else:
            today = with_time(shop, job, stage, shop.times[job, stage] * int(rng.integers(2, 5)))
        again = fsmp.replan(plan, today, now=now, iterations=2, threads=1)
        plan, after = again.schedule, again.schedule.operations
        began = np.minimum(before.setup_start, now) * plan.instance.scale / shop.scale
        assert again.notes or (after.setup_start >= began)[before.visits].all(), seed
        has_started = before.visits & (before.start < now) & (before.setup == 0)
        assert again.notes or not again.changes.moved[has_started].any(), seed


def check_just_in_time(plant, seed):
    early = fsmp.solve(fsmp.Instance(**plant), "edd").schedule
    late = early.just_in_time()
    Simulation(plant).check(late)
    assert (late.start_ticks >= early.start_ticks).all() and late.just_in_time() == late, seed


def check_dispatching(plant, seed):
    """Returns whether there is a schedule, and not a deadlock."""
    plant = {k: v for k, v in plant.items() if k not in ("permutation", "max_wait", "fixed")}
    text = ("arrived", "time + setup", "max(due, now + left)", "setup - left")[seed % 4]

    def key(job, stage, **names):
        return eval(text, {"due": plant["due"][job], **names})

    by_hand = PlainDispatcher(plant, key)
    try:
        expected = by_hand.run()
    except Deadlock:
        with pytest.raises(fsmp.InputError, match="deadlock"):
            fsmp.solve(fsmp.Instance(**plant), f"dispatch({text})")
        return False
    found = by_hand.check(fsmp.solve(fsmp.Instance(**plant), f"dispatch({text})").schedule)
    assert {operation: own[:2] for operation, own in found.items()} == expected, seed
    return True


def check_following(plant, seed):
    """Returns whether a plan that is followed to the letter ends every job just as planned."""
    shop = fsmp.Instance(**plant)
    schedule = fsmp.solve(shop, "random", seed=seed).schedule
    plan = schedule.operations
    policies = [Policy(plan, True), Policy(plan), Policy(plan, order=schedule.order)]
    (exact,) = Days(shop, "makespan", 0).run(policies[:1], 1, lambda work: True)
    assert (exact.finishes[0] <= schedule.completion_ticks).all(), seed
    assert not exact.days_with_mishaps.any(), seed
    for record in Days(shop, "makespan", 0.3, seed).run(policies, 5, lambda work: True):
        assert (record.finishes[0] >= shop.release_ticks).all() and len(record.daily_values) == 5
    return (exact.finishes[0] == schedule.completion_ticks).all()
