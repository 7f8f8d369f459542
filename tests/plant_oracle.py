"""A plant simulated tick by tick, and brute force on that. It shares no code with fsmp.

A plant is the dictionary of plain arguments that `fsmp.Instance` gets, with whole times, and a
plan maps (job, stage) to (machine, start), all from 0. Where a crew does the set-up, its start may
come third.
"""

from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

FEATURES = (
    *("permutation", "setup_times", "changeovers", "transport", "buffers", "max_wait", "downtime"),
    *("now", "release", "unequal", "skips", "own_setups", "shared_machines", "crews"),
)


TASKS = ("setups", "work", "both")


def random_plant(seed, jobs, stages, features=None, high=6, most_machines=2, longer=1):
    """One stage's times are `longer` times as long as the others'."""
    rng = np.random.default_rng(seed)
    has = set(features or (name for name in FEATURES if rng.random() < 0.45))
    if features is None and rng.random() < 0.2:
        has = has - {"buffers", "max_wait"} | {"transfer_lots"}
    machines = rng.integers(1, most_machines + 1, stages).tolist()

    def table(rows, columns, most):
        return rng.integers(0, most + 1, (rows, columns)).tolist()

    def some_stages():
        return [stage_name(s) for s in sorted(set(rng.integers(stages, size=2).tolist()))]

    def some_machine(stage):
        return f"{stage_name(stage)}/{rng.integers(machines[stage]) + 1}"

    times = rng.integers(1, high + 1, (jobs, sum(machines) if "unequal" in has else stages))
    times *= rng.random(times.shape) >= (0.25 if "skips" in has else 0)
    of_column = np.repeat(range(stages), machines) if "unequal" in has else np.arange(stages)
    times[:, of_column == seed % stages] *= longer
    horizon = high * (stages + jobs * longer)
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
        "transfer_lots": rng.integers(1, 4, jobs).tolist(),
        "crews": [
            (name, int(rng.integers(1, 3)), some_stages(), str(rng.choice(TASKS)))
            for name in ("Setters", "Operators")[: rng.integers(1, 3)]
        ],
    }
    if stages > 1:
        first, later = sorted(rng.choice(stages, 2, replace=False).tolist())
        names = (stage_name(later), stage_name(first))
        if machines[first] != machines[later] or rng.random() < 0.3:
            names = (some_machine(later), some_machine(first))
        optional["shared_machines"] = dict([names])
    if "own_setups" in has:
        names = [stage_name(stage) for stage in range(stages)]
        columns = np.transpose(optional["setup_times"]).tolist()
        optional["setup_times"] = dict(zip(names, columns, strict=True))
        optional["setup_times"][some_machine(rng.integers(stages))] = table(1, jobs, 3)[0]
        optional["changeovers"] = dict(zip(names, optional["changeovers"], strict=True))
        optional["changeovers"][some_machine(rng.integers(stages))] = table(families, families, 4)
    return plant | {name: value for name, value in optional.items() if name in has}


def stage_name(stage):
    return f"Stage {stage + 1}"


def listing(name):
    """The stage, and the machine or None."""
    stage, _, machine = name[6:].partition("/")
    return int(stage) - 1, int(machine) - 1 if machine else None


class Simulation:
    def __init__(self, plant):
        self.plant = plant
        self.machines = plant["machines"]
        self.jobs = range(len(plant["due"]))
        self.families = list(dict.fromkeys(plant["family"]))
        self.resource = {
            (s, m): (s, m) for s, count in enumerate(self.machines) for m in range(count)
        }
        for names in plant.get("shared_machines", {}).items():
            (stage, machine), (first, same) = map(listing, names)
            for each in range(self.machines[stage]) if machine is None else [machine]:
                self.resource[stage, each] = first, each if same is None else same
        self.down = {
            (*listed, tick)
            for stage, machine, since, until in plant.get("downtime", ())
            for listed, resource in self.resource.items()
            if resource == self.resource[int(stage[6:]) - 1, machine - 1]
            for tick in range(since, until)
        }
        self.crews = []  # those too small for their machines
        for _, size, names, task in plant.get("crews", ()):
            stages = [listing(name)[0] for name in names]
            if size < len({own for (s, _), own in self.resource.items() if s in stages}):
                self.crews.append((size, stages, task))
        self.fixed = {
            (int(job[1:]) - 1, int(stage[6:]) - 1): (machine - 1, *starts)
            for job, stage, machine, *starts in plant.get("fixed", ())
        }
        self.routes = [
            [s for s in range(len(self.machines)) if self.able(job, s)] for job in self.jobs
        ]
        self.operations = [(job, stage) for job in self.jobs for stage in self.routes[job]]
        work = np.sum(plant.get("times") or plant["machine_times"])
        self.horizon = max(90, 60 + work + max((row[1] for row in self.fixed.values()), default=0))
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

    def lot(self, job, stage, machine):
        """The time for one transfer lot."""
        lots = self.plant["transfer_lots"][job] if "transfer_lots" in self.plant else 1
        return -(-self.duration(job, stage, machine) // lots)

    def goes_on(self, job, stage, machine, start, leaves):
        is_split = "transfer_lots" in self.plant and self.plant["transfer_lots"][job] > 1
        return start + self.lot(job, stage, machine) if is_split else leaves

    def has_setters(self, stage):
        return any(stage in stages and task != "work" for _, stages, task in self.crews)

    def of_machine(self, name, stage, machine):
        given = self.plant[name]
        return given.get(f"{stage_name(stage)}/{machine + 1}", given[stage_name(stage)])

    def setup(self, before, job, stage, machine):
        table = self.plant.get("changeovers", [None] * len(self.machines))
        is_keyed = isinstance(table, dict)
        table = self.of_machine("changeovers", stage, machine) if is_keyed else table[stage]
        change, column = 0, self.families.index(self.plant["family"][job])
        if table and before is not None:
            change = table[-len(self.families) :][
                self.families.index(self.plant["family"][before])
            ][column]
        elif table and len(table) > len(self.families):
            change = table[0][column]
        if isinstance(self.plant.get("setup_times"), dict):
            return change + self.of_machine("setup_times", stage, machine)[job]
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
        for operation, (machine, *starts) in sorted(plan.items(), key=lambda item: item[1][1]):
            resource = self.resource[operation[1], machine]
            before, last[resource] = last.get(resource), operation
            begins, set_up, entry, end = self._span(*operation, machine, before, *starts)
            rows[operation] = {"start": starts[0], "end": end, "before": before, "entry": entry}
            rows[operation] |= {"setup_start": begins, "setup_end": set_up, "leaves": end}
        needed = {row["before"]: row["setup_start"] for row in rows.values()}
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
            m not in self.able(*op) for op, (m, *_) in plan.items()
        ):
            return {"machine"}
        rows, found, waiting = self.timed(plan), set(), {}
        for operation, time in (leaves or {}).items():
            rows[operation]["leaves"] = time
        for (job, stage), row in rows.items():
            machine, start, *_ = plan[job, stage]
            previous, transport = self.previous(job, stage), self.cell("transport", job, stage)
            arrival, last_lot = self.release(job), 0
            if previous is not None:
                done = rows[job, previous]
                arrival = self.goes_on(job, previous, *plan[job, previous][:2], done["leaves"])
                arrival += transport
                last_lot = done["end"] + transport + self.lot(job, stage, machine)
            free = 0 if row["before"] is None else rows[row["before"]]["leaves"]
            fixed, own = self.fixed.get((job, stage), ()), (machine, start, row["setup_start"])
            broken = {
                "downtime": (stage, machine, start) in self.down,
                "overlap": row["setup_start"] < free
                or row["leaves"] < row["end"]
                or row["setup_end"] > start,
                "arrival": row["entry"] < arrival or row["end"] < last_lot,
                "fixed": fixed[: 2 + (own[2] < start)] != own[: len(fixed)][: 2 + (own[2] < start)],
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
        if self.too_many_at_once(
            {op: (r["setup_start"], r["setup_end"], r["start"], r["end"]) for op, r in rows.items()}
        ):
            found.add("crew")
        return found

    def too_many_at_once(self, times):
        """Some tasks that overlap and need more people than their crew has.

        Each is an operation, and the place of its start among that operation's four times.
        """
        for size, stages, task in self.crews:
            places = {"setups": [0], "work": [2], "both": [0, 2]}[task]
            spans = {
                (op, at): times[op][at : at + 2] for op in times if op[1] in stages for at in places
            }
            for tick, _ in spans.values():
                busy = [key for key, (since, until) in spans.items() if since <= tick < until]
                if len(busy) > size:
                    return busy[: size + 1]
        return []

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
            "max-tardiness": max(late),
        }

    def check(self, schedule):
        """On the rows that users get, with their own ends, set-ups and times of leaving."""
        rows = {
            (int(row["job"][1:]) - 1, int(row["stage"][6:]) - 1): row
            for row in schedule.to_frame().to_dict("records")
        }
        plan = {operation: (row["machine"] - 1, row["start"]) for operation, row in rows.items()}
        for operation, row in rows.items():
            if self.has_setters(operation[1]) and "setup_start" in row:
                plan[operation] += (row["setup_start"],)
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
        for lines in self._sequences():
            for order in self._orders(lines) if self.plant.get("permutation") else [()]:
                for plan in self._earliest(lines, order, set()):
                    for name, value in self.values(plan).items():
                        best[name] = min(value, best.get(name, value))
        return best

    def _orders(self, lines):
        """The orders of all jobs that no machine's sequence contradicts."""
        pairs = [(a, b) for line in lines for (a, s, _), (b, t, _) in pairwise(line) if s == t]
        return [
            order
            for order in permutations(self.jobs)
            if all(order.index(first) < order.index(then) for first, then in pairs)
        ]

    def _sequences(self):
        """For each machine, its operations in turn, each as (job, stage, machine)."""
        for choice in product(*(self.able(*operation) for operation in self.operations)):
            lines = {}
            for (job, stage), machine in zip(self.operations, choice, strict=True):
                lines.setdefault(self.resource[stage, machine], []).append((job, stage, machine))
            yield from product(*map(_in_turn, lines.values()))

    def _span(self, job, stage, machine, before, start, begins=None):
        """When its set-up begins and ends, when the job must be there, and when it ends."""
        setup = self.setup(before and before[0], job, stage, machine)
        if begins is None or not setup:
            begins = self.before(stage, machine, start, setup)
        end = self.after(stage, machine, start, self.duration(job, stage, machine))
        set_up = self.after(stage, machine, begins, setup)
        return begins, set_up, start if self.plant["setup_ahead"] else begins, end

    def _earliest(self, lines, order, tried, delays=frozenset(), turns=frozenset()):
        """The earliest timings of these sequences, by delaying what is too early tick by tick.

        Where a buffer overflows, one of its jobs must have gone before another arrives; and where
        a crew is too small, one task must end before another starts. `delays` and `turns` hold
        such choices, and each set of them is tried once.
        """
        if (delays, turns) in tried:
            return
        tried.add((delays, turns))
        where = {
            (job, stage): (machine, line[place - 1][:2] if place else None)
            for line in lines
            for place, (job, stage, machine) in enumerate(line)
        }
        start, leaves = dict.fromkeys(where, 0), dict.fromkeys(where, 0)
        early = {
            (job, stage): 0
            for (job, stage), (machine, before) in where.items()
            if self.has_setters(stage) and self.setup(before and before[0], job, stage, machine)
        }

        def span(*operation):
            return self._span(*operation, *where[operation], start[operation], early.get(operation))

        def times(operation):
            begins, set_up, _, end = span(*operation)
            return begins, set_up, start[operation], end

        def arrival(job, stage):
            previous = self.previous(job, stage)
            if previous is None:
                return self.release(job)
            own = (where[job, previous][0], start[job, previous], leaves[job, previous])
            return self.goes_on(job, previous, *own) + self.cell("transport", job, stage)

        def must_wait(operation, place):
            own = times(operation)[place]
            return any(
                then == (operation, place) and own < times(first)[at + 1]
                for (first, at), then in turns
            )

        def is_set_up_too_early(job, stage):
            (machine, before), begins = where[job, stage], span(job, stage)[0]
            fixed = self.fixed.get((job, stage), ())
            return (
                (stage, machine, begins) in self.down
                or begins < (0 if before is None else leaves[before])
                or (not self.plant["setup_ahead"] and begins < arrival(job, stage))
                or (not fixed and begins < self.plant.get("now", 0))
                or (len(fixed) > 2 and (job, stage) in early and begins < fixed[2])
                or must_wait((job, stage), 0)
            )

        def is_too_early(job, stage):
            machine, (_, set_up, _, end) = where[job, stage][0], span(job, stage)
            onward = [s for s in self.routes[job] if s > stage][:1]
            ahead, previous = order[: order.index(job)] if order else (), self.previous(job, stage)
            last_lot = self.cell("transport", job, stage) + self.lot(job, stage, machine)
            return (
                (stage, machine, start[job, stage]) in self.down
                or is_set_up_too_early(job, stage)
                or start[job, stage] < max(set_up, self.fixed.get((job, stage), (0, 0))[1])
                or (previous is not None and end < span(job, previous)[3] + last_lot)
                or must_wait((job, stage), 2)
                or any(start[job, stage] < start.get((other, stage), 0) for other in ahead)
                or any(
                    start[job, s] - end - self.cell("transport", job, s)
                    > self.cell("max_wait", job, s, 10**9)
                    for s in onward
                )
            )

        state = None
        while state != (start, leaves, early):
            state = dict(start), dict(leaves), dict(early)
            for operation, (_, before) in where.items():
                free = 0 if before is None else leaves[before]
                while operation in early and is_set_up_too_early(*operation):
                    early[operation] += 1
                start[operation] = max(start[operation], arrival(*operation), free)
                while is_too_early(*operation):
                    start[operation] += 1
                if start[operation] > self.fixed.get(operation, (0, self.horizon))[1]:
                    return
                leaves[operation] = max(leaves[operation], span(*operation)[3])
            for stage, first, then in delays:
                late = span(first, stage)[2] - arrival(then, stage)
                leaves[then, self.previous(then, stage)] += max(0, late)
        for stage in range(len(self.machines)):
            if self.places(stage) is None:
                continue
            coming = [j for j, s in where if s == stage and self.previous(j, s) is not None]
            for group in combinations(coming, self.places(stage) + 1):
                if max(arrival(j, stage) for j in group) < min(span(j, stage)[2] for j in group):
                    for first, then in product(group, repeat=2):
                        more = delays | {(stage, first, then)}
                        yield from self._earliest(lines, order, tried, more, turns)
                    return
        if crowd := self.too_many_at_once({operation: times(operation) for operation in where}):
            for first, then in permutations(crowd, 2):
                if (then[0], then[1] + 2) != first:  # no set-up follows its own operation
                    yield from self._earliest(lines, order, tried, delays, turns | {(first, then)})
            return
        plan = {operation: (where[operation][0], start[operation]) for operation in where}
        plan |= {operation: (*plan[operation], begins) for operation, begins in early.items()}
        if not self.faults(plan):
            yield plan


def _in_turn(operations):
    """Every order in which no job's later stage comes before its earlier one."""
    return [
        line
        for line in permutations(operations)
        if all(one[0] != other[0] or one < other for one, other in combinations(line, 2))
    ]


def with_fixed_work(plant, plan, seed):
    """The plant with what began before some moment fixed, or else with a few operations pinned."""
    rng = np.random.default_rng(seed)
    rows = Simulation(plant).timed(plan)
    if seed % 2 and plan:
        now = int(rng.integers(1 + max(start for _, start, *_ in plan.values())))
        chosen = [operation for operation in plan if rows[operation]["setup_start"] < now]
        plant = plant | {"now": max(now, plant.get("now", 0))}
    else:
        chosen = [operation for operation in plan if rng.random() < 0.3]
    fixed = [(f"J{j + 1}", f"Stage {s + 1}", plan[j, s][0] + 1, *plan[j, s][1:]) for j, s in chosen]
    return plant | {"fixed": fixed}
