import numba
import numpy as np
import pytest

from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.jit.vector import LANES, aligned_zeros
from fsmp.search.decoding import coarse_shop
from fsmp.search.parameters import StageOrderParams
from fsmp.search.stage_orders import windows
from fsmp.search.stage_orders.pair_moves import apply_pair, stage_ranges, try_pair
from fsmp.search.stage_orders.stage_annealing import StageChain, cut_at_random
from fsmp.search.stage_orders.windows import whole_window
from tests.oracles import random_shop


def prepared(seed, jobs):
    shop = coarse_shop(
        random_shop(seed, jobs, 5, extras=True, most_machines=6, high=40), "makespan"
    )
    return shop, ScheduleGenerator.on(shop).run(np.arange(jobs)).start


@numba.njit
def lengths_by_lane_and_one_by_one(window, side, early, late, lanes, space, floor=0):
    windows.index_orders(window)
    try_pair(window, side, early, late, lanes, floor, space)
    orders, singly = window.orders.copy(), []
    for lane in range(LANES):
        apply_pair(window, early, late, lanes, lane)
        singly.append(windows.decode(window, side))
        windows.copy_orders(window, orders, window.orders)
        windows.index_orders(window)
    return space[1][:LANES], singly


@pytest.mark.parametrize("seed", range(12))
def test_a_window_stands_for_the_whole_and_lanes_for_single_moves(seed):
    shop, starts = prepared(seed, 60)
    whole, window = whole_window(shop), whole_window(shop)
    whole.orders[:] = np.argsort(np.where(shop.times > 0, starts, 10**9), kind="stable")
    length = windows.decode(whole, 0)
    edges = np.zeros((2, 5), np.int64)
    cut_at_random(whole, window, 25, edges, np.array([seed + 99], np.uint64))
    bypassing = window.job_margin.sum(axis=0).max()
    promised = max(windows.decode(window, 0), bypassing)
    windows.paste(whole, window, edges, 0)
    assert windows.decode(whole, 0) <= promised <= length

    stage = window.counts.argmax()
    early, late = map(int, window.orders[stage, [0, 3]])
    space = (aligned_zeros(60), aligned_zeros(60), aligned_zeros(6))
    at_once, singly = lengths_by_lane_and_one_by_one(
        window, seed % 2, early, late, stage_ranges(5)[stage, 0], space
    )
    assert at_once.tolist() == singly


@pytest.mark.parametrize("seed", range(4))
def test_the_excess_is_what_the_machines_work_beyond_the_floor(seed):
    shop, starts = prepared(seed, 40)
    whole = whole_window(shop)
    whole.orders[:] = np.argsort(np.where(shop.times > 0, starts, 10**9), kind="stable")
    floor = windows.decode(whole, 0) // 2
    last_ends = [
        np.sort(ends[times > 0])[-machines:]
        for ends, times, machines in zip(whole.end, shop.times, whole.machines, strict=True)
    ]
    expected = (np.concatenate(last_ends) - floor).clip(min=0).sum()
    space = (aligned_zeros(40), aligned_zeros(40), aligned_zeros(6))
    lengths_by_lane_and_one_by_one(whole, 0, 0, 1, stage_ranges(5)[2, 0], space, floor)
    assert space[2][LANES - 1] == expected > 0  # the lane that changes nothing


@pytest.mark.parametrize("jobs", [15, 120, 900])
@pytest.mark.parametrize("seed", range(4))
def test_without_heat_the_walk_keeps_its_best_and_knows_its_length(seed, jobs):
    shop, starts = prepared(seed, jobs)
    generator = ScheduleGenerator.on(shop)
    chain = StageChain(generator, shop, starts, np.ones(1, np.uint64), StageOrderParams())
    for _ in range(8):
        chain.advance(0.0, 0.0)
    assert chain.best_solution().end.max() <= chain.best_cost <= (starts + shop.times).max()
