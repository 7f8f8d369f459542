"""Running one shop on many days, on each of which the processing times differ from the plan.

Each time is multiplied by a lognormal factor with mean 1. All policies meet the same days.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.common.errors import InputError, plural, quote
from fsmp.common.time_sharing import KeepGoing
from fsmp.generation.dispatching.dispatcher import KeylessJob, dispatch
from fsmp.generation.dispatching.floor import MISHAPS, Floor, Outcomes
from fsmp.generation.dispatching.following import Turns, follow
from fsmp.generation.dispatching.keys import Priorities
from fsmp.jit.stopwatch import Stopwatch
from fsmp.methods.formulas.evaluating import JobValues, no_number
from fsmp.methods.formulas.programs import priorities_of
from fsmp.methods.formulas.tree import Formula
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES, cost_scale
from fsmp.model.operations import Operations
from fsmp.model.random import derive, uniforms

FOLLOWING = ("priorities", "plan")
MOST_VARIATION = 2.0
FINEST_GRAIN = 1000  # parts of a tick, in which the true times are counted
OPERATIONS_AT_ONCE = 100_000
MOST_KEPT_FINISHES = 200_000  # days × jobs, from which each job's promised finish is taken
CONFIDENCE = 0.9


def checked_variation(variation: Any) -> float:
    if not (isinstance(variation, Real) and 0 <= float(variation) <= MOST_VARIATION):
        raise InputError(
            f"The variation must be from 0 to {MOST_VARIATION:g}, such as 0.2 for 20%, not "
            f"{quote(variation)}."
        )
    return float(variation)


def mishaps_in_words(name: str, days_with_each: Sequence[int], days: int) -> list[str]:
    events = (
        "a job waited longer than its limit",
        "blocked jobs were deadlocked, and one had to be lifted off its machine",
        "a fixed operation started late",
    )
    return [
        f"Under {name}, {event} on {count:,} of {plural(days, 'day')}."
        for event, count in zip(events, days_with_each, strict=True)
        if count
    ]


def assumption(variation: float) -> str:
    return (
        "On each simulated day, every processing time is right on average but varies by itself, "
        f"with a standard deviation of {100 * variation:g}% (a lognormal distribution), while "
        "set-ups and transport take their stated times."
    )


@dataclass(frozen=True)
class Policy:
    """How the people on the floor decide what to do next.

    They follow the `plan` to the letter, or else dispatch: by a formula's `key`, by an `order` at
    the first stage and first come, first served after it, or by the plan's starts.
    """

    plan: Operations
    to_the_letter: bool = False
    key: Formula | None = None
    order: tuple[int, ...] | None = None

    @classmethod
    def of(cls, result: Result, to_the_letter: bool = False) -> "Policy":
        method, plan = result.made_by, result.schedule.operations
        if to_the_letter or result.explanation is None:
            return cls(plan, to_the_letter)
        if method.start.key and (method.is_by_hand or _is_dispatched(result)):
            return cls(plan, key=method.start.key)
        return cls(plan, order=result.order)

    @classmethod
    def dispatching(cls, key: Formula, shop: Instance, to_the_letter: bool = False) -> "Policy":
        """Also where a schedule of this rule would break a constraint."""
        batch = Batch.of(shop, "makespan", lambda work: True)
        try:
            _, state = dispatch(
                Floor.of(batch.shops), priorities_of(key, JobValues(batch)), batch.keep_going
            )
        except KeylessJob as found:
            raise no_number(key, batch, 0, found.job, found.stage) from None
        return cls(state.operations(shop), to_the_letter, key)

    def planned_completion(self) -> Ints:
        ends = np.where(self.plan.visits, self.plan.end, 0).max(axis=1)
        return np.maximum(ends, self.plan.shop.release_ticks)

    def _turns(self) -> Ints:
        """A fixed operation has no turn, because it has its time."""
        network = self.plan.shop.network
        order = self.plan.order if self.order is None else np.array(self.order)
        is_listed = network.times > 0
        if network.fixed_machine.size:
            is_listed &= network.fixed_machine < 0
        if not network.same_order:
            is_listed[0 if self.order is None else 1 :] = False
        turns = np.empty(network.times.shape, np.int64)
        turns[:, order] = is_listed[:, order].cumsum(axis=1) - 1
        return np.where(is_listed, turns, -1)

    def priorities(self, values: JobValues) -> Priorities:
        if self.key is not None:
            return priorities_of(self.key, values)
        if self.order is not None:
            return Priorities.first_come(self._turns())
        return Priorities.by_table(self.plan.start.T, self._turns())


def _is_dispatched(result: Result) -> bool:
    """Whether the steps after a dispatching rule found nothing better than its own schedule."""
    key, plan = result.made_by.start.key, result.schedule.operations
    assert key is not None
    own = Policy.dispatching(key, plan.shop).plan
    return bool(np.array_equal(own.start[plan.visits], plan.start[plan.visits]))


@dataclass
class Record:
    """What happened under one policy. Times are in the shop's unit."""

    values: list[Floats] = field(default_factory=list)  # of the objective, for some days each
    makespans: list[Floats] = field(default_factory=list)
    finishes: list[Floats] = field(default_factory=list)  # days × jobs, of the first days only
    days_on_time: Any = 0  # per job
    days_with_mishaps: Ints = field(default_factory=lambda: np.zeros(MISHAPS, np.int64))
    seconds: float = 0.0

    @property
    def daily_values(self) -> Floats:
        return np.concatenate(self.values)

    @property
    def daily_makespans(self) -> Floats:
        return np.concatenate(self.makespans)

    @property
    def promised_finishes(self) -> Floats:
        """For each job, when it is done on nine days in ten."""
        return np.asarray(np.quantile(np.concatenate(self.finishes), CONFIDENCE, axis=0))


class Days:
    """Days on one shop. A seed gives the same days whatever their number or the policies."""

    def __init__(self, shop: Instance, objective: str, variation: float, seed: int = 0) -> None:
        self.shop, self._objective, self._seed = shop, objective, seed
        self._spread = math.sqrt(math.log1p(variation**2))
        horizon = int(
            shop.network.slowest_times.sum() + shop.release_ticks.max() + shop.network.now
        )
        self._grain = int(np.clip(2**44 // max(1, horizon), 1, FINEST_GRAIN)) if variation else 1
        self._batch = Batch.of(shop, objective, lambda work: True)
        self._floor = Floor.of(self._batch.shops, self._grain)

    def factors(self, days: range) -> Floats:
        """Days × stages × jobs, by the method of Box and Muller. Begun work keeps its times."""
        network, count = self.shop.network, self.shop.ticks.size
        numbers = uniforms(derive(self._seed, np.array(days)), 2 * count)
        radius = np.sqrt(-2 * np.log1p(-numbers[:, :count]))
        normal = radius * np.cos(2 * np.pi * numbers[:, count:])
        factors = np.exp(self._spread * normal - self._spread**2 / 2)
        factors = factors.reshape(len(days), *network.times.shape)
        if network.fixed_machine.size:
            factors[:, (network.fixed_machine >= 0) & (network.fixed_start < network.now)] = 1
        return np.asarray(factors)

    def values_of(self, completion: Array) -> Floats:
        """The objective for each row of completions, which are in ticks."""
        objective = OBJECTIVES[self._objective]
        costs = objective.costs(self.shop)
        late = completion - costs.origin
        amounts = (late.clip(min=0) if objective.counts_time else late > 0) * costs.weight
        totals = amounts.sum(axis=-1) if costs.is_sum else amounts.max(axis=-1)
        return np.asarray(totals / cost_scale(self.shop, self._objective))

    def _outcomes(
        self, way: Turns | Priorities, policy: Policy, factors: Floats, keep_going: KeepGoing
    ) -> Outcomes:
        if isinstance(way, Turns):
            return follow(self._floor, way, factors)
        try:
            return dispatch(self._floor, way, keep_going, factors)[0]
        except KeylessJob as found:
            assert policy.key is not None
            raise no_number(policy.key, self._batch, 0, found.job, found.stage) from None

    def _add(self, record: Record, outcomes: Outcomes, keeps_finishes: bool) -> None:
        shop, completion = self.shop, outcomes.completion / self._grain
        record.values.append(self.values_of(completion))
        record.makespans.append(completion.max(axis=1) / shop.scale)
        record.days_with_mishaps += (outcomes.mishaps > 0).sum(axis=0)
        if shop.due_ticks is not None:
            record.days_on_time += (completion <= shop.due_ticks).sum(axis=0)
        if keeps_finishes:
            record.finishes.append(completion / shop.scale)

    def _portions(self, count: int) -> Iterator[range]:
        size = max(1, OPERATIONS_AT_ONCE // self.shop.ticks.size)
        return (range(count)[first : first + size] for first in range(0, count, size))

    def run(self, policies: Sequence[Policy], count: int, keep_going: KeepGoing) -> list[Record]:
        """For each policy, the first so many days, or those that all had finished at a stop."""
        values, records = JobValues(self._batch, self._grain), [Record() for _ in policies]
        ways = [
            Turns.of(policy.plan, self._grain)
            if policy.to_the_letter
            else policy.priorities(values)
            for policy in policies
        ]
        for days in self._portions(count):
            factors, found = self.factors(days), []
            for way, policy, record in zip(ways, policies, records, strict=True):
                with Stopwatch() as watch:
                    found.append(self._outcomes(way, policy, factors, keep_going))
                record.seconds += watch.seconds
                if not keep_going(0):
                    return records
            keeps = days.start < 100 or days.stop * len(self.shop.jobs) <= MOST_KEPT_FINISHES
            for record, outcomes in zip(records, found, strict=True):
                self._add(record, outcomes, keeps)
        return records
