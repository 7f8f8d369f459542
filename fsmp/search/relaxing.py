"""Relax and repair: searching without the constraints that hardly bind, and mending where they do.

A limit that never matters would still tie stages together and rule out the quickest searches. Only
repaired schedules reach the real search, and the relaxation's bound never does.
"""

import copy
import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from fsmp.bounds.best import lower_bound
from fsmp.common.arrays import Ints, frozen
from fsmp.generation.reservations import fixed_operations
from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.generation.solution import Solution
from fsmp.model.check import violations
from fsmp.model.constraints import Constraints
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES, cost
from fsmp.model.ticks import mean_time
from fsmp.search.runtime import PhaseRun, Progress, Search

_LIMITS = {"buffers": Feature.BUFFERS, "waiting": Feature.WAITING_LIMITS}
_STOPS = {"downtime": Feature.DOWNTIME}
_FIXED = {"fixed_work": Feature.FIXED_OPERATIONS}
SLACKS = (1, 2, 3, 5, 8)  # in mean times per stage, for a job on its way to a fixed operation
FEW_PINS = 30  # each slows the timing of its stage
REPAIR_SECONDS = 0.5  # between two repairs for those who watch


def _has_only_a_few_pins(shop: Instance) -> bool:
    """Moving their jobs afterwards would upset every due time that the search had just met."""
    pins = int((shop.network.fixed_start > shop.network.now).sum())
    return 0 < pins <= FEW_PINS and shop.features.isdisjoint(_LIMITS.values())


def relaxations(shop: Instance, objective: str) -> list[frozenset[str]]:
    """The kinds of constraint to do without, the boldest first."""
    choices = (_LIMITS | _STOPS | _FIXED, _LIMITS | _FIXED, _FIXED)
    if OBJECTIVES[objective].has_job_costs and _has_only_a_few_pins(shop):
        return []
    present = (frozenset(k for k, f in each.items() if f in shop.features) for each in choices)
    return list(dict.fromkeys(filter(None, present)))


def without(shop: Instance, kinds: frozenset[str]) -> Instance:
    """On the same scale. In place of fixed work, each job has what is left of it, and is released
    so that it can be where it is fixed.
    """
    own: dict[str, Any] = {}
    if "fixed_work" in kinds and (fixed := fixed_operations(shop)):
        now, heads = shop.network.now, shop.network.least_gaps[0].cumsum(axis=0).T
        is_done = fixed.visits & (fixed.end <= now)
        is_open = (shop.ticks > 0) & ~is_done
        since = heads - np.where(is_open, heads, heads.max()).min(axis=1, keepdims=True)
        due_there = np.where(fixed.visits & is_open, fixed.start - 2 * since, 0).max(axis=1)
        is_running = (fixed.visits & is_open & (fixed.start < now)).any(axis=1)
        earliest = np.where(is_running, 0, np.maximum(shop.release_ticks, now))
        own |= {
            "ticks": frozen(shop.ticks * is_open),
            "release_ticks": np.maximum(earliest, due_there),
        }
        if shop.machine_ticks is not None:
            own["machine_ticks"] = shop.machine_ticks * is_open.repeat(shop.machines, axis=1)
    kept = {k: copy.copy(each) for k, each in shop.constraints._asdict().items() if k not in kinds}
    relaxed = shop._with(**own | {"constraints": Constraints(**kept)})
    for constraint in relaxed.constraints.present():
        constraint.settle(relaxed)
    return relaxed


class RelaxedSearch(Search):
    """It runs on its parent's clock, and hands the parent its schedules once they are repaired."""

    def __init__(self, parent: Search, kinds: frozenset[str]) -> None:
        super().__init__(without(parent.shop, kinds), parent.objective, parent.clock, parent.seed)
        self.kinds, self.loss = kinds, math.inf  # what the last repair cost, as a share
        self.bound = lower_bound(self.shop, self.objective)
        self._parent, self._repaired, self._next_repair = parent, self.incumbent, 0.0
        self._without_limits = without(parent.shop, kinds & _LIMITS.keys())
        self._retimer = ScheduleGenerator.of(self._without_limits, self.objective)
        params, has_job_costs = self.parameters.relaxing, OBJECTIVES[self.objective].has_job_costs
        self._most_loss = params.most_loss_in_job_costs if has_job_costs else params.most_loss
        self.watchers = [self._watch]

    @property
    def is_cheap(self) -> bool:
        return self.loss <= self._most_loss

    @property
    def is_close(self) -> bool:
        """A poor schedule has longer queues than a good one, and so loses more."""
        return self.loss <= 8 * self._most_loss

    def _watch(self, progress: Progress) -> None:
        clock = self.clock
        if (
            self._parent.watchers
            and not clock.budget.iterations
            and clock.seconds > self._next_repair
        ):
            began = clock.seconds
            self._repair()
            self._next_repair = clock.seconds + max(REPAIR_SECONDS, 20 * (clock.seconds - began))
        self._parent.tell_watchers()

    def hand_over(self) -> None:
        parent, began = self._parent, self.clock.seconds
        before = parent.progress()[1:]
        self._repair()
        parent.log += [PhaseRun(f"{run.phase}, relaxed", run.seconds, *before) for run in self.log]
        parent.log.append(PhaseRun("repair", self.clock.seconds - began, *parent.progress()[1:]))
        self.log = []

    def _repair(self) -> None:
        best, shop = self.incumbent, self._parent.shop
        if best is None or best is self._repaired:
            return
        self._repaired, self.loss = best, math.inf
        done = np.maximum(best.completion, shop.network.now)
        if fixed := fixed_operations(shop):
            done = np.where(
                self.shop.ticks.any(axis=1), done, (fixed.end * fixed.visits).max(axis=1)
            )
        aim = cost(shop, self.objective, done)
        slacks = SLACKS if fixed else SLACKS[:1]
        for candidate in chain(*(self._candidates(best, slack) for slack in slacks)):
            self.loss = min(self.loss, (self._parent.offer(candidate) - aim) / max(1, aim))
            if self.loss <= 0:
                break

    def _candidates(self, found: Solution, slack: int) -> Iterator[Solution]:
        """With the same machines and orders; with any machines; and first come, first served."""
        shop, decoder, starts = self._parent.shop, self._parent.decoder, self._starts(found, slack)
        is_usable = found.machine < np.diff(decoder.shop.first)[:, None]
        for machines in (np.where(is_usable, found.machine, -1), None):
            retimed = self._retimer.run_starts(starts, machines)
            is_kept = not (self.kinds & _LIMITS.keys() and violations(retimed.operations(shop)))
            yield retimed if is_kept else decoder.generator.run_starts(starts, machines)
        yield decoder.solution(np.argsort(starts[0], kind="stable"))

    def _starts(self, found: Solution, slack: int) -> Ints:
        """A job goes early enough to reach its fixed operations, and on only after them."""
        network, starts = self._parent.shop.network, found.start
        if not network.fixed_machine.size:
            return starts
        is_fixed, heads = network.fixed_machine >= 0, network.least_gaps[0].cumsum(axis=0)
        pace = (
            heads + int(slack * mean_time(self.decoder.shop.times)) * np.arange(len(heads))[:, None]
        )
        latest = np.where(is_fixed, network.fixed_start - pace, starts.max())
        earliest = np.where(is_fixed, network.fixed_start - pace, -pace.max())
        starts = np.minimum(starts, np.minimum.accumulate(latest[::-1])[::-1] + pace)
        return np.maximum(starts, np.maximum.accumulate(earliest) + pace)
