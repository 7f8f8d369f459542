"""Scoring candidate methods on the same shops, and dropping poor ones early.

This is racing (Maron and Moore, 1994): a candidate goes through the shops in portions, and is
dropped once it is clearly behind a rival on those that it has seen.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fsmp.common import time_sharing
from fsmp.common.arrays import Floats
from fsmp.common.errors import whole_number
from fsmp.methods import warmup
from fsmp.methods.execution import execute
from fsmp.methods.method import Method
from fsmp.methods.rules.batch import Batch
from fsmp.methods.solve import checked_budget
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.stack import ShopStack, stackable_groups
from fsmp.study.design import Design
from fsmp.study.rows import stacks_of

PORTION = 128  # shops
FEWEST_SEEN = 8
STANDARD_ERRORS = 1.5  # by which a candidate must be behind
SEARCHING_SHARE = 0.9  # of the time limit; the test takes the rest


class TuningProgress(NamedTuple):
    """How far a search has come, from 0 to 1, and its best method so far."""

    fraction: float
    tried: int
    best: Method


class Entry(NamedTuple):
    """A candidate with its error on each shop that it saw. Less is better.

    For one that was dropped, `score` is an estimate of what all shops would have given.
    """

    method: Method
    errors: Floats
    score: float
    is_complete: bool


class OutOfBudget(Exception):
    """The time is up, enough candidates have been tried, or someone has asked to stop."""


@dataclass
class Allowance:
    """What a search may spend. `iterations` counts candidates."""

    time_limit: float
    iterations: int | None
    stop: threading.Event
    progress: Callable[[TuningProgress], None] | None

    def __post_init__(self) -> None:
        checked_budget(self.time_limit, None, None)
        if self.iterations is not None:
            self.iterations = whole_number(self.iterations, "The number of iterations", 1)

    @property
    def seconds(self) -> float:
        """For choosing sizes, which must not depend on the clock."""
        return min(self.time_limit or 30.0, 120.0)


def _stacks(design: Design) -> Iterator[ShopStack]:
    for recipe in design.recipes:
        for first in range(0, design.count, PORTION):
            indices = range(design.count)[first : first + PORTION]
            yield from stacks_of(replace(design, recipes=(recipe,), instances=()), indices)
    for group in stackable_groups(design.instances):
        for first in range(0, len(group), PORTION):
            yield ShopStack.of([design.instances[at] for at in group[first : first + PORTION]])


class Race:
    """The shops of a design, and the budget that all candidates on them share."""

    def __init__(self, design: Design, allowance: Allowance) -> None:
        self._design, self._allowance = design, allowance
        stacks = list(_stacks(design))
        for stack in {stack.unstackable is None: stack for stack in stacks}.values():
            warmup.prepare_batch(design.methods, stack)
        self._batches = [
            Batch(stacks[at], design.objective, self._keep_going)
            for at in np.random.default_rng(0).permutation(len(stacks))
        ]
        self._references = list(map(self._reference, self._batches))
        self.tried, self._began = 0, time.monotonic()
        self.best: Entry | None = None

    def _reference(self, batch: Batch) -> Floats:
        """What costs are divided by, so that small and large shops count alike."""
        batch.remembered = {}
        if not OBJECTIVES[batch.objective].has_job_costs:
            return np.asarray(batch.shops.stage_bounds.max(axis=1).clip(min=1))
        as_given = batch.costs(np.tile(np.arange(batch.jobs), (batch.size, 1)))
        return np.full(batch.size, max(1.0, as_given.mean()))

    @property
    def fraction(self) -> float:
        own = self._allowance
        by_time = (time.monotonic() - self._began) / (
            SEARCHING_SHARE * (own.time_limit or math.inf)
        )
        return 1.0 if own.stop.is_set() else max(by_time, self.tried / (own.iterations or math.inf))

    @property
    def was_cut_short(self) -> bool:
        """Whether the clock ended it before its iterations, so that it may not repeat."""
        return self.tried < (self._allowance.iterations or 0) and self.fraction >= 1

    def _keep_going(self, work: int) -> bool:
        time_sharing.yield_processor()
        return self.fraction < 1

    def run(self, method: Method, rival: Entry | None, slack: float = 0.0) -> Entry:
        """It is dropped if it is clearly more than `slack` points behind the rival."""
        seeds, errors = range(self._design.seed, self._design.seed + 1), np.zeros(0)
        entry = None
        for seen, (batch, reference) in enumerate(
            zip(self._batches, self._references, strict=True), 1
        ):
            costs = execute(method, batch, seeds, self._design.effort).costs[:, 0]
            if not self._keep_going(0):
                raise OutOfBudget
            errors = np.r_[errors, 100 * costs / reference]
            # Shops of one kind may mislead, so it sees a few kinds first.
            kinds = min(2, max(len(self._design.recipes), 1))
            if rival and len(errors) >= FEWEST_SEEN and kinds <= seen < len(self._batches):
                behind = errors - rival.errors[: len(errors)]
                is_same = not behind.any() and len(errors) > PORTION
                if (
                    is_same
                    or behind.mean() - slack > STANDARD_ERRORS * behind.std() / len(behind) ** 0.5
                ):
                    entry = Entry(method, errors, rival.score + float(behind.mean()), False)
                    break
        entry = entry or Entry(method, errors, float(errors.mean()), True)
        self.tried += 1
        if entry.is_complete and (self.best is None or entry.score < self.best.score):
            self.best = entry
        if self._allowance.progress and self.best:
            self._allowance.progress(
                TuningProgress(min(1, self.fraction), self.tried, self.best.method)
            )
        return entry
