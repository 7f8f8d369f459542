"""The rolling horizon's timing, against the checker."""

import numpy as np
import pytest

import fsmp
from fsmp.search.decoding import Decoder
from fsmp.search.rolling_horizon.dispatching import start_orders
from fsmp.search.rolling_horizon.passes import PassSettings, RollingHorizon
from fsmp.search.rolling_horizon.pipeline import pipeline_of
from tests.plant_oracle import random_plant

LEFT_OUT = ("now", "shared_machines", "crews", "transfer_lots", "max_wait")


def horizon_on(shop, objective, seed):
    decoder = Decoder.of(shop, objective)
    order = np.random.default_rng(seed).permutation(len(shop.jobs))
    return decoder.generator, RollingHorizon(
        pipeline_of(shop, objective), order, np.array([seed], np.uint64)
    )


@pytest.mark.parametrize("block", range(4))
def test_the_lanes_time_what_the_generator_does_with_the_same_decisions(block):
    same = 0
    for seed in range(25 * block, 25 * block + 25):
        plant = random_plant(seed, 9 + seed % 40, 1 + seed % 4, high=20, most_machines=3)
        shop = fsmp.Instance(**{name: plant[name] for name in plant if name not in LEFT_OUT})
        generator, horizon = horizon_on(shop, "flow-time", seed)
        orders = horizon.trace.queues[generator.shop.segments[:-1]]
        if horizon.shop.is_line:
            orders = horizon.current.order
        schedule = generator.run(orders, horizon.trace.machine).schedule(shop)
        assert (schedule.completion_ticks <= horizon.trace.done).all(), seed
        same += (schedule.completion_ticks == horizon.trace.done).all()
    assert same >= 22  # of equal machines the generator takes the closest fit, which can be better


@pytest.mark.parametrize("machines", [1, 3])
@pytest.mark.parametrize("objective", ["flow-time", "tardiness"])
def test_passes_keep_a_permutation_and_know_its_cost(machines, objective):
    shop = fsmp.generate(90, 4, machines, high=99, due_tightness=0.5)
    _, horizon = horizon_on(shop, objective, 1)
    first = horizon.best_cost
    horizon.advance(PassSettings(10, 50.0, 50.0, 31, 4, 8, 0.2, 0.3), 10**9, passes=8)
    best, cost = horizon.current.best.copy(), horizon.best_cost
    assert sorted(best) == list(range(90)) and cost < 0.93 * first
    horizon.restart(best)
    late = horizon.trace.done - (shop.due_ticks if objective == "tardiness" else 0)
    assert cost == horizon.shop.weight[0, 0] * late.clip(min=0).sum()


def pinned(seed):
    shop = fsmp.generate(60, 4, 2 + seed % 2, high=99, seed=seed, due_tightness=0.4)
    plan = fsmp.solve(shop, "edd").schedule
    pins = [
        (shop.jobs[j], shop.stages[s], int(plan.machine[j, s]) + 1, int(plan.start_ticks[j, s]))
        for j, s in ((7, 1), (20, 3), (33, 0), (41, 1))
    ]
    return shop.replace(fixed=pins)


@pytest.mark.parametrize("seed", range(6))
def test_passes_bring_pinned_jobs_forward_and_time_the_rest_around_them(seed):
    shop = pinned(seed)
    generator, horizon = horizon_on(shop, "tardiness", seed)
    horizon.advance(PassSettings(20, 50.0, 50.0, 60, 4, 8, 0.2, 0.3), 10**9, passes=12)
    horizon.restart(horizon.current.best.copy())
    schedule = generator.run(horizon.trace.queues, horizon.trace.machine).schedule(shop)
    assert (schedule.completion_ticks <= horizon.trace.done).all()
    assert schedule.completion_ticks.sum() > 0.98 * horizon.trace.done.sum()


def test_the_weighted_flow_time_starts_from_the_order_that_is_optimal_on_one_machine():
    rng = np.random.default_rng(3)
    times, weights = rng.integers(1, 100, 200), rng.integers(1, 10, 200)
    shop = fsmp.Instance(times[:, None], 1, weight=weights)
    [order] = start_orders(pipeline_of(shop, "flow-time"), times.sum())
    by_smith = np.argsort(times / weights)
    assert times[order].cumsum() @ weights[order] == times[by_smith].cumsum() @ weights[by_smith]
