"""A dispatcher that goes tick by tick, on a plain plant. It shares no code with fsmp."""

from tests.plant_oracle import Simulation


class Deadlock(Exception):
    pass


class PlainDispatcher(Simulation):
    """`key` gets the job, the stage and a formula's dynamic names. `factors` is jobs × stages."""

    def __init__(self, plant, key, factors=None):
        super().__init__(plant)
        self.key, self.factors = key, factors
        self.plan, self.ends, self.last_job = {}, {}, {}
        self.ready = {
            (job, own[0]): self.release(job) for job, own in enumerate(self.routes) if own
        }
        self.tasks = []  # those that have not ended, in the order in which machines took them
        self.blocking, self.in_buffer = {}, {}  # by job: its resource and next stage; its stage

    def true_time(self, job, stage, machine):
        factor = 1 if self.factors is None else self.factors[job][stage]
        return max(1, int(self.duration(job, stage, machine) * factor + 0.5))

    def run(self):
        for now in range(3 * self.horizon + 300):
            self.finish(now)
            while self.begin(now) or self.unblock() or self.choose(now):
                pass
            if len(self.ends) == len(self.operations) and not self.tasks:
                return self.plan
        raise Deadlock

    def following(self, job, stage):
        return min((s for s in self.routes[job] if s > stage), default=None)

    def finish(self, now):
        for task in [each for each in self.tasks if each["until"] == now]:
            if task["state"] == "setups":
                task["state"] = "set up"
                continue
            self.tasks.remove(task)
            job, later = task["job"], self.following(task["job"], task["stage"])
            if later is not None and self.has_a_limit(later):
                self.blocking[job] = (now, task["resource"], later)

    def has_a_limit(self, stage):
        coming = sum(
            self.previous(job, stage) is not None for job, s in self.operations if s == stage
        )
        return self.places(stage) is not None and self.places(stage) < coming

    def crews_for(self, stage, duty):
        return [own for own in self.crews if stage in own[1] and own[2] in (duty, "both")]

    def is_staffed(self, stage, duty):
        return all(
            sum(
                t["state"] in ("setups", "work") and crew in self.crews_for(t["stage"], t["state"])
                for t in self.tasks
            )
            < crew[0]
            for crew in self.crews_for(stage, duty)
        )

    def enter(self, job):
        self.blocking.pop(job, None)
        self.in_buffer.pop(job, None)

    def begin(self, now):
        states = [task["state"] for task in self.tasks]
        for task in self.tasks:
            job, stage, machine = task["job"], task["stage"], task["machine"]
            if (stage, machine, now) in self.down:
                continue
            if task["state"] == "taken" and self.is_staffed(stage, "setups"):
                task |= {"state": "setups", "until": self.after(stage, machine, now, task["setup"])}
                task["set up from"] = now
                may_wait = self.crews_for(stage, "work") and not self.crews_for(stage, "setups")
                if not self.plant["setup_ahead"] and not may_wait:
                    self.enter(job)
            elif task["state"] == "set up" and self.is_staffed(stage, "work"):
                self.work(task, now)
        return states != [task["state"] for task in self.tasks]

    def work(self, task, now):
        job, stage, machine = task["job"], task["stage"], task["machine"]
        time, lots = self.true_time(job, stage, machine), self.plant.get("transfer_lots")
        end, before = self.after(stage, machine, now, time), self.previous(job, stage)
        lot = -(-time // lots[job]) if lots else time
        last_lot_arrives = self.ends.get((job, before), 0) + self.cell("transport", job, stage)
        if lots and before is not None and end < last_lot_arrives + lot:
            return
        self.enter(job)
        task |= {"state": "work", "until": end}
        self.plan[job, stage], self.ends[job, stage] = (machine, now), end
        if (later := self.following(job, stage)) is not None:
            leaves = now + lot if lots and lots[job] > 1 else end
            self.ready[job, later] = leaves + self.cell("transport", job, later)

    def unblock(self):
        for job in sorted(self.blocking, key=lambda job: (self.blocking[job][0], job)):
            stage = self.blocking[job][2]
            if list(self.in_buffer.values()).count(stage) < self.places(stage):
                del self.blocking[job]
                self.in_buffer[job] = stage
                return True
        return False

    def options(self, now):
        busy = {task["resource"] for task in self.tasks}
        blocker = {resource: job for job, (_, resource, _) in self.blocking.items()}
        taken = {(task["job"], task["stage"]) for task in self.tasks} | self.plan.keys()
        for (job, stage), arrived in self.ready.items():
            if (job, stage) in taken or now < max(arrived, self.plant.get("now", 0)):
                continue
            for machine in self.able(job, stage):
                resource, time = self.resource[stage, machine], self.duration(job, stage, machine)
                setup = self.setup(self.last_job.get(resource), job, stage, machine)
                stays = blocker.get(resource) == job and not (setup and self.plant["setup_ahead"])
                is_free = resource not in busy and (resource not in blocker or stays)
                if is_free and (stage, machine, now) not in self.down:
                    later = [s for s in self.routes[job] if s > stage]
                    left = time + sum(
                        min(self.duration(job, s, m) for m in self.able(job, s)) for s in later
                    )
                    key = self.key(
                        job, stage, now=now, time=time, left=left, arrived=arrived, setup=setup
                    )
                    first = 0 if "shared_machines" in self.plant else -stage
                    yield first, key, job, time + setup, machine, stage, setup

    def choose(self, now):
        best = min(self.options(now), default=None)
        if best:
            _, _, job, _, machine, stage, setup = best
            resource = self.resource[stage, machine]
            if job in self.blocking and self.blocking[job][1] == resource:
                del self.blocking[job]
            self.last_job[resource] = job
            task = {"job": job, "stage": stage, "machine": machine, "resource": resource}
            self.tasks.append(
                task | {"setup": setup, "state": "taken" if setup else "set up", "until": None}
            )
        return best is not None
