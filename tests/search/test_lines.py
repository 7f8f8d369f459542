"""The kernels for one machine per stage, against trying every order."""

from itertools import permutations

import numpy as np
import pytest

import fsmp
from fsmp.search.beam.beam_search import run_beam
from fsmp.search.beam.line_beam import FREE, ROWS, best_order, line_problem
from fsmp.search.beam.plant_beam import plant_problem
from fsmp.search.line_annealing import anneal_line, line_of
from fsmp.search.no_wait_tour import Tours
from fsmp.search.parameters import PlantBeamParams
from fsmp.search.rolling_horizon.pipeline import pipeline_of
from tests.oracles import decode

ORDERS = list(permutations(range(6)))


def random_line(seed, jobs=6):
    rng = np.random.default_rng(seed)
    extras = {
        "setup_times": rng.integers(0, 9, (jobs, 4)),
        "changeovers": list(rng.integers(0, 20, (4, jobs + 1, jobs))),
        "transport": rng.integers(0, 9, (jobs, 4)),
        "buffers": [None, *(0 if blocks else None for blocks in rng.random(3) < 0.6)],
    }
    chosen = {name: value for bit, (name, value) in enumerate(extras.items()) if seed >> bit & 1}
    return fsmp.Instance(rng.integers(1, 30, (jobs, 4)), permutation=True, **chosen)


@pytest.mark.parametrize("seed", range(16))
def test_insertions_know_the_true_makespan_and_reach_the_best_order(seed):
    for jobs in (6, 40):
        shop = random_line(seed, jobs)
        line, rng = line_of(shop, "makespan"), np.array([seed], np.uint64)
        orders, length = np.tile(np.arange(jobs), (2, 1)), np.full(1, 2**62)
        anneal_line(line, orders, length, 3000, 10, 4.0, rng)
        assert fsmp.evaluate(shop, orders[1]).makespan == length[0]
        if jobs == 6:
            assert length[0] == fsmp.makespans(shop, ORDERS).min()


@pytest.mark.parametrize("seed", range(8))
def test_tours_bound_and_find_the_best_order_without_waiting(seed):
    shop = random_line(seed).replace(max_wait=0)
    best = fsmp.makespans(shop, ORDERS).min()
    assert 0.8 * best < Tours(shop, "makespan").bound <= best
    result = fsmp.solve(shop, iterations=20)
    assert result.makespan == result.lower_bound == best


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_no_tour_bounds_a_line_on_which_jobs_can_overtake(method):
    shop = fsmp.Instance([[1, 1]] * 3, transport=[[0, 10], [0, 0], [0, 0]], max_wait=0)
    # The first job is passed by the others while it is under way.
    overtaken = fsmp.Schedule(
        shop, [[0, 0]] * 3, [[0, 11], [1, 2], [2, 3]], [[1, 12], [2, 3], [3, 4]]
    )
    result = fsmp.solve(shop, method, iterations=500)
    assert result.lower_bound == result.makespan == overtaken.makespan == 12
    assert fsmp.solve(shop.replace(permutation=True), method, iterations=500).lower_bound == 14


@pytest.mark.parametrize(("objective", "combine"), [("makespan", max), ("flow-time", sum)])
def test_a_wide_beam_is_close_to_the_best_order(objective, combine):
    excess = []
    for seed in range(10):
        shop = fsmp.generate(6, 4, 1, seed=seed, high=99)
        values = {order: combine(decode(shop.times, shop.machines, order)) for order in ORDERS}
        pipeline = pipeline_of(shop, objective)
        order = best_order(pipeline, run_beam(line_problem(pipeline, 0.1), 200, lambda work: True))
        excess.append(values[tuple(order)] / min(values.values()) - 1)
    assert np.mean(excess) < 0.003


@pytest.mark.parametrize("buffers", [0, [None, 0, None, 0]])
def test_a_beam_under_blocking_knows_the_true_makespan_and_beats_neh(buffers):
    shop = fsmp.generate(120, 4, 1, high=99).replace(buffers=buffers, permutation=True)
    pipeline = pipeline_of(shop, "makespan")
    finished = run_beam(line_problem(pipeline, 0.08), 50, lambda work: True)
    makespan = fsmp.evaluate(shop, best_order(pipeline, finished)).makespan
    scale = pipeline.times.max() / shop.times.max()
    assert finished.states[:, FREE::ROWS].max(axis=1).min() == makespan * scale
    assert makespan < fsmp.solve(shop, "neh").makespan


def test_a_beam_dies_under_a_limit_that_no_order_beats():
    shop = fsmp.generate(6, 4, 1, high=99)
    pipeline, best = (
        pipeline_of(shop, "makespan"),
        fsmp.makespans(shop, ORDERS).min(),
    )
    assert run_beam(line_problem(pipeline, 1.0, int(best)), 200, lambda work: True) is None


@pytest.mark.parametrize("seed", range(5))
def test_neh_on_a_line_is_the_textbook_order(seed):
    shop = fsmp.generate(14, 5, 1, seed=seed, high=6)  # with many ties
    times, order = shop.times.tolist(), []
    for job in sorted(range(14), key=lambda job: -sum(times[job])):
        trials = [[*order[:place], job, *order[place:]] for place in range(len(order) + 1)]
        order = min(trials, key=lambda trial: max(decode(times, shop.machines, trial)))
    assert list(fsmp.solve(shop, "neh").order) == order


def test_the_plants_beam_is_budgeted_without_the_lines_kernel_which_it_never_runs():
    line = fsmp.generate(300, 10, 1).replace(buffers=0)
    pipelines = [pipeline_of(shop, "makespan") for shop in (line, line.replace(max_wait=500))]
    assert [pipeline.is_line for pipeline in pipelines] == [True, False]
    works = [plant_problem(each, 0.0, PlantBeamParams()).state_work for each in pipelines]
    assert works[0] > works[1] / 2
