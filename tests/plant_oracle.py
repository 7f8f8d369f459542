"""A plant simulated tick by tick, and brute force on that. It shares no code with fsmp.

A plant is the dictionary of plain arguments that `fsmp.Instance` gets, with whole times, and a
plan maps (job, stage) to (machine, start), all from 0.
"""

from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

FEATURES = (
    *("permutation", "setup_times", "changeovers", "transport", "buffers", "max_wait", "downtime"),
    *("now", "release", "unequal", "skips"),
)


def random_plant(seed, jobs, stages, features=None, high=6, most_machines=2):
    rng = np.random.default_rng(seed)
    has = set(features or (name for name in FEATURES if rng.random() < 0.45))
    machines = rng.integers(1, most_machines + 1, stages).tolist()

    def table(rows, columns, most):
        return rng.integers(0, most + 1, (rows, columns)).tolist()

    times = rng.integers(1, high + 1, (jobs, sum(machines) if "unequal" in has else stages))
    times *= rng.random(times.shape) >= (0.25 if "skips" in has else 0)
    horizon = high * (stages + jobs)
    plant = {
        "machine_times" if "unequal" in has else "times": times.tolist(),
        "machines": machines,
        "due": rng.integers(1, horizon, jobs).tolist(),
        "weight": rng.integers(0, 4, jobs).tolist(),
        "setup_ahead": bool(rng.random() < 0.6),
        "family": rng.integers(0, 3, jobs).tolist() if rng.random() < 0.5 else list(range(jobs)),
    }
    families = len(set(plant["family"]))
    stops = [
        (s, rng.integers(machines[s]), rng.integers(horizon)) for s in rng.integers(stages, size=3)
    ]
    optional = {
        "permutation": True,
        "setup_times": table(jobs, stages, 2),
        "changeovers": [
            table(families + rng.integers(2), families, 4) if rng.random() < 0.7 else None
            for _ in machines
        ],
        "transport": table(jobs, stages, 2),
        "buffers": [[0, 0, 1, 1, 2, None][rng.integers(6)] for _ in machines],
        "max_wait": [[[0, 1, 3, 6, None][k] for k in row] for row in table(jobs, stages, 4)],
        "downtime": [
            (f"Stage {s + 1}", int(m) + 1, int(t), int(t + rng.integers(1, 6))) for s, m, t in stops
        ],
        "now": int(rng.integers(1, 5)),
        "release": table(1, jobs, high)[0],
    }
    return plant | {name: value for name, value in optional.items() if name in has}


class Simulation:
    def __init__(self, plant):
        self.plant = plant
        self.machines = plant["machines"]
        self.jobs = range(len(plant["due"]))
        self.families = list(dict.fromkeys(plant["family"]))
        self.down = {
            (int(stage[6:]) - 1, machine - 1, tick)
            for stage, machine, since, until in plant.get("downtime", ())
            for tick in range(since, until)
        }
        self.fixed = {
            (int(job[1:]) - 1, int(stage[6:]) - 1): (machine - 1, start)
            for job, stage, machine, start in plant.get("fixed", ())
        }
        self.routes = [
            [s for s in range(len(self.machines)) if self.able(job, s)] for job in self.jobs
        ]
        self.operations = [(job, stage) for job in self.jobs for stage in self.routes[job]]
        # The brute force asks the same questions a great many times.
        self.previous, self.cell, self._span = map(cache, (self.previous, self.cell, self._span))

    def cell(self, name, job, stage, default=0):
        value = self.plant[name][job][stage] if name in self.plant else None
        return default if value is None else value

    def duration(self, job, stage, machine):
        if "times" in self.plant:
            return self.plant["times"][job][stage]
        return self.plant["machine_times"][job][sum(self.machines[:stage]) + machine]

    def able(self, job, stage):
        return [m for m in range(self.machines[stage]) if self.duration(job, stage, m)]

    def release(self, job):
        return self.plant["release"][job] if "release" in self.plant else 0

    def places(self, stage):
        return self.plant["buffers"][stage] if "buffers" in self.plant else None

    def previous(self, job, stage):
        return max((s for s in self.routes[job] if s < stage), default=None)

    def setup(self, before, job, stage):
        table = self.plant["changeovers"][stage] if "changeovers" in self.plant else None
        change, column = 0, self.families.index(self.plant["family"][job])
        if table and before is not None:
            change = table[-len(self.families) :][
                self.families.index(self.plant["family"][before])
            ][column]
        elif table and len(table) > len(self.families):
            change = table[0][column]
        return change + self.cell("setup_times", job, stage)

    def after(self, stage, machine, time, work):
        while work:
            work -= (stage, machine, time) not in self.down
            time += 1
        return time

    def before(self, stage, machine, time, work):
        while work:
            time -= 1
            work -= (stage, machine, time) not in self.down
        return time

    def timed(self, plan):
        """A row for each operation. Jobs stay on their machines for as long as they can."""
        rows, last = {}, {}
        for (job, stage), (machine, start) in sorted(plan.items(), key=lambda item: item[1][1]):
            before = last.get((stage, machine))
            last[stage, machine] = job
            begins, entry, end = self._span(job, stage, machine, before, start)
            rows[job, stage] = {"start": start, "end": end, "setup_start": begins, "before": before}
            rows[job, stage] |= {"entry": entry, "leaves": end}
        needed = {(r["before"], s): r["setup_start"] for (_, s), r in rows.items()}
        for (job, stage), row in rows.items():
            if (previous := self.previous(job, stage)) is not None and self.places(
                stage
            ) is not None:
                latest = min(
                    row["entry"] - self.cell("transport", job, stage),
                    needed.get((job, previous), 10**9),
                )
                rows[job, previous]["leaves"] = max(latest, rows[job, previous]["end"])
        return rows

    def faults(self, plan, leaves=None):
        if set(plan) != set(self.operations) or any(
            m not in self.able(*op) for op, (m, _) in plan.items()
        ):
            return {"machine"}
        rows, found, waiting = self.timed(plan), set(), {}
        for operation, time in (leaves or {}).items():
            rows[operation]["leaves"] = time
        for (job, stage), row in rows.items():
            machine, start = plan[job, stage]
            previous, transport = self.previous(job, stage), self.cell("transport", job, stage)
            arrival = (
                self.release(job) if previous is None else rows[job, previous]["leaves"] + transport
            )
            free = 0 if row["before"] is None else rows[row["before"], stage]["leaves"]
            broken = {
                "downtime": (stage, machine, start) in self.down,
                "overlap": row["setup_start"] < free or row["leaves"] < row["end"],
                "arrival": row["entry"] < arrival,
                "fixed": self.fixed.get((job, stage), (machine, start)) != (machine, start),
                "now": (job, stage) not in self.fixed
                and row["setup_start"] < self.plant.get("now", 0),
                "wait": previous is not None
                and start - rows[job, previous]["end"] - transport
                > self.cell("max_wait", job, stage, 10**9),
            }
            found |= {name for name, holds in broken.items() if holds}
            if previous is not None and self.places(stage) is not None:
                for tick in range(arrival, row["entry"]):
                    waiting[stage, tick] = waiting.get((stage, tick), 0) + 1
        if any(count > self.places(stage) for (stage, _), count in waiting.items()):
            found.add("buffer")
        if self.plant.get("permutation") and not self.one_order(plan):
            found.add("order")
        return found

    def one_order(self, plan):
        earlier = {
            (a, b)
            for (a, s), (b, t) in permutations(plan, 2)
            if s == t and plan[a, s][1] < plan[b, t][1]
        }
        left = set(self.jobs)
        while firsts := {b for b in left if not any((a, b) in earlier for a in left)}:
            left -= firsts
        return not left

    def values(self, plan):
        rows = self.timed(plan)
        done = [
            rows[job, route[-1]]["end"] if route else self.release(job)
            for job, route in enumerate(self.routes)
        ]
        late = [max(0, end - due) for end, due in zip(done, self.plant["due"], strict=True)]
        weight = self.plant["weight"]
        return {
            "makespan": max(done),
            "flow-time": sum(weight[job] * (done[job] - self.release(job)) for job in self.jobs),
            "tardiness": sum(weight[job] * late[job] for job in self.jobs),
            "tardy-jobs": sum(weight[job] for job in self.jobs if late[job]),
        }

    def check(self, schedule):
        """On the rows that users get, with their own ends, set-ups and times of leaving."""
        rows = {
            (int(row["job"][1:]) - 1, int(row["stage"][6:]) - 1): row
            for row in schedule.to_frame().to_dict("records")
        }
        plan = {operation: (row["machine"] - 1, row["start"]) for operation, row in rows.items()}
        assert not self.faults(
            plan, {op: row.get("leaves", row["end"]) for op, row in rows.items()}
        )
        for operation, own in self.timed(plan).items():
            row = rows[operation]
            assert (row["end"], row.get("setup_start", row["start"])) == (
                own["end"],
                own["setup_start"],
            )
        assert schedule.values() == self.values(plan)
        return plan

    def optima(self):
        """Each objective's optimum over all machines' sequences; empty if none is feasible."""
        best = {}
        for lines in product(*map(self._sequences, range(len(self.machines)))):
            for order in self._orders(lines) if self.plant.get("permutation") else [()]:
                for plan in self._earliest(lines, order, set()):
                    for name, value in self.values(plan).items():
                        best[name] = min(value, best.get(name, value))
        return best

    def _orders(self, lines):
        """The orders of all jobs that no machine's sequence contradicts."""
        pairs = [pair for machines in lines for line in machines for pair in pairwise(line)]
        return [
            order
            for order in permutations(self.jobs)
            if all(order.index(first) < order.index(then) for first, then in pairs)
        ]

    def _sequences(self, stage):
        jobs = [job for job in self.jobs if stage in self.routes[job]]
        return {
            tuple(
                tuple(j for j in order if choice[jobs.index(j)] == m)
                for m in range(self.machines[stage])
            )
            for choice in product(*(self.able(job, stage) for job in jobs))
            for order in permutations(jobs)
        }

    def _span(self, job, stage, machine, before, start):
        """When its set-up begins, when the job must be there, and when it ends."""
        begins = self.before(stage, machine, start, self.setup(before, job, stage))
        end = self.after(stage, machine, start, self.duration(job, stage, machine))
        return begins, start if self.plant["setup_ahead"] else begins, end

    def _earliest(self, lines, order, tried, delays=frozenset(), limit=90):
        """The earliest timings of these sequences, by delaying what is too early tick by tick.

        Where a buffer overflows, one of its jobs must have gone before another arrives. `delays`
        holds such choices, and each set of them is tried once.
        """
        if delays in tried:
            return
        tried.add(delays)
        where = {
            (job, stage): (machine, line[place - 1] if place else None)
            for stage, machines in enumerate(lines)
            for machine, line in enumerate(machines)
            for place, job in enumerate(line)
        }
        start, leaves = dict.fromkeys(where, 0), dict.fromkeys(where, 0)

        def span(job, stage):
            return self._span(job, stage, *where[job, stage], start[job, stage])

        def arrival(job, stage):
            previous = self.previous(job, stage)
            if previous is None:
                return self.release(job)
            return leaves[job, previous] + self.cell("transport", job, stage)

        def too_early(job, stage):
            machine, before = where[job, stage]
            begins, entry, end = span(job, stage)
            onward = [s for s in self.routes[job] if s > stage][:1]
            ahead = order[: order.index(job)] if order else ()
            return (
                (stage, machine, start[job, stage]) in self.down
                or begins < (0 if before is None else leaves[before, stage])
                or entry < arrival(job, stage)
                or start[job, stage] < self.fixed.get((job, stage), (0, 0))[1]
                or ((job, stage) not in self.fixed and begins < self.plant.get("now", 0))
                or any(start[job, stage] < start.get((other, stage), 0) for other in ahead)
                or any(
                    start[job, s] - end - self.cell("transport", job, s)
                    > self.cell("max_wait", job, s, 10**9)
                    for s in onward
                )
            )

        state = None
        while state != (start, leaves):
            state = dict(start), dict(leaves)
            for operation, (_, before) in where.items():
                free = 0 if before is None else leaves[before, operation[1]]
                start[operation] = max(start[operation], arrival(*operation), free)
                while too_early(*operation):
                    start[operation] += 1
                if start[operation] > self.fixed.get(operation, (0, limit))[1]:
                    return
                leaves[operation] = max(leaves[operation], span(*operation)[2])
            for stage, first, then in delays:
                late = span(first, stage)[1] - arrival(then, stage)
                leaves[then, self.previous(then, stage)] += max(0, late)
        for stage in range(len(self.machines)):
            coming = [j for j, s in where if s == stage and self.previous(j, s) is not None]
            for group in (
                combinations(coming, self.places(stage) + 1)
                if self.places(stage) is not None
                else ()
            ):
                if max(arrival(j, stage) for j in group) < min(span(j, stage)[1] for j in group):
                    for first, then in product(group, repeat=2):
                        more = delays | {(stage, first, then)}
                        yield from self._earliest(lines, order, tried, more)
                    return
        plan = {operation: (where[operation][0], start[operation]) for operation in where}
        if not self.faults(plan):
            yield plan


def with_fixed_work(plant, plan, seed):
    """The plant with what began before some moment fixed, or else with a few operations pinned."""
    rng = np.random.default_rng(seed)
    rows = Simulation(plant).timed(plan)
    if seed % 2 and plan:
        now = int(rng.integers(1 + max(start for _, start in plan.values())))
        chosen = [operation for operation in plan if rows[operation]["setup_start"] < now]
        plant = plant | {"now": max(now, plant.get("now", 0))}
    else:
        chosen = [operation for operation in plan if rng.random() < 0.3]
    fixed = [(f"J{j + 1}", f"Stage {s + 1}", plan[j, s][0] + 1, plan[j, s][1]) for j, s in chosen]
    return plant | {"fixed": fixed}
