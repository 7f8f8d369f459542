"""Slow and obvious versions of what fsmp does quickly. They share no code with it."""

from fractions import Fraction
from functools import cache
from itertools import permutations, product

import numpy as np

import fsmp


def decode(times, machines, order, release=None):
    """Each job's completion, with later stages first come, first served."""
    done = list(release or [0] * len(times))
    queue = list(order)
    for stage, count in enumerate(machines):
        free = [0] * min(count, len(times))
        for job in queue:
            if times[job][stage]:
                machine = free.index(min(free))
                free[machine] = done[job] = max(free[machine], done[job]) + times[job][stage]
        queue = sorted(order, key=lambda job: (done[job], job))
    return done


def exact(value):
    return Fraction(str(value))


def objective_value(shop, objective, done):
    jobs = range(len(done))
    weight = [exact(w) for w in shop.weight or [1] * len(done)]
    if objective == "makespan":
        return max(done)
    if objective == "flow-time":
        release = shop.release or [0] * len(done)
        return sum(weight[j] * (done[j] - exact(release[j])) for j in jobs)
    late = [0 if shop.due[j] is None else max(0, done[j] - exact(shop.due[j])) for j in jobs]
    if objective == "max-tardiness":
        return max(late)
    return sum(weight[j] * (late[j] if objective == "tardiness" else late[j] > 0) for j in jobs)


def optimum(shop, objective="makespan"):
    """Every order and every choice of machines at every stage."""
    table = shop.machine_times
    table = np.repeat(shop.times, shop.machines, axis=1) if table is None else table
    release = tuple(shop.release or [0] * len(shop.jobs))
    states = _completions(tuple(map(tuple, table.tolist())), shop.machines, release)
    return min(objective_value(shop, objective, state) for state in states)


@cache  # the same for every objective
def _completions(table, machines, release):
    states, first = {tuple(map(exact, release))}, 0
    for count in machines:
        times = [[exact(time) for time in row[first : first + count]] for row in table]
        times = [[int(t) if t.denominator == 1 else t for t in row] for row in times]
        first += count
        jobs = [job for job, row in enumerate(times) if any(row)]
        choices = product(*([m for m in range(count) if times[job][m]] for job in jobs))
        plans = {
            frozenset(
                tuple((j, times[j][m]) for j in order if choice[jobs.index(j)] == m)
                for m in range(count)
            )
            for choice in choices
            for order in permutations(jobs)
        }
        states = _undominated({_run(state, plan) for state in states for plan in plans})
    return states


def _run(state, plan):
    done = [int(time) if time == int(time) else time for time in state]
    for line in plan:
        free = 0
        for job, time in line:
            free = done[job] = max(free, done[job]) + time
    return tuple(done)


def _undominated(states):
    kept = []
    for state in sorted(states):
        if not any(all(a <= b for a, b in zip(other, state, strict=True)) for other in kept):
            kept.append(state)
    return kept


def random_shop(seed, jobs, stages, *, extras=False, unequal=False, most_machines=3, high=12):
    rng = np.random.default_rng(seed)
    machines = rng.integers(1, most_machines + 1, stages)
    columns = machines.sum() if unequal else stages
    times = rng.integers(1, high + 1, (jobs, columns)) * (
        rng.random((jobs, columns)) >= rng.choice([0, 0.25])
    )
    options = {"machine_times" if unequal else "times": times * rng.choice([1, 1, 3, 0.5])}
    if extras:
        due = rng.integers(-2, high * (stages + 1), jobs).tolist()
        options |= {
            "release": rng.integers(0, high, jobs) * rng.integers(2),
            "due": [None if job and rng.random() < 0.2 else time for job, time in enumerate(due)],
            "weight": rng.integers(0, 5, jobs) / rng.choice([1, 2]),
        }
    return fsmp.Instance(machines=machines, **options)


def assert_feasible(shop, operations):
    """On the rows that users get."""
    by_job, by_machine = {}, {}
    for row in operations:
        job, stage = shop.jobs.index(row["job"]), shop.stages.index(row["stage"])
        start, end = exact(row["start"]), exact(row["end"])
        assert 1 <= row["machine"] <= shop.machines[stage]
        time = shop.times[job, stage]
        if shop.machine_times is not None:
            time = shop.machine_times[job, sum(shop.machines[:stage]) + row["machine"] - 1]
        assert end - start == exact(time) > 0
        assert start >= (exact(shop.release[job]) if shop.release else 0)
        by_job.setdefault(job, []).append((stage, start, end))
        by_machine.setdefault((stage, row["machine"]), []).append((start, start, end))
    assert len(operations) == np.count_nonzero(shop.times)
    for line in map(sorted, [*by_job.values(), *by_machine.values()]):
        assert all(line[i][2] <= line[i + 1][1] for i in range(len(line) - 1))
