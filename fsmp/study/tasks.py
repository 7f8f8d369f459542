"""A study cut into tasks, each of which can run anywhere and gives the same rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.jit.vector import LANES
from fsmp.methods.estimates import ShopSize, run_seconds
from fsmp.model.stack import stackable_groups
from fsmp.study.best_bounds import bound_seconds
from fsmp.study.design import Design

TASK_SECONDS = 1.0  # longer tasks spend less of their time in Python, and lose more to a stop
TASK_OPERATIONS = 125_000  # of all its runs, unless it takes more to fill the lanes


@dataclass(frozen=True)
class Task:
    """Some methods on some instances of one shape, each with some seeds."""

    design: Design  # cut down to one recipe, or to these instances, so that it is light to send
    indices: Sequence[int]  # of the instances in that design
    numbers: Sequence[int]  # of the same instances in the whole study
    methods: tuple[int, ...]
    seeds: range

    @property
    def runs(self) -> int:
        return len(self.indices) * len(self.methods) * len(self.seeds)

    @property
    def finds_bounds(self) -> bool:
        """Of the tasks that hold an instance, one works out its best bound."""
        design = self.design
        return design.bound == "best" and 0 in self.methods and design.seed in self.seeds

    def run_labels(self) -> dict[str, Ints]:
        """The method, the instance's number and the seed of each run, in the order of its rows."""
        axes = np.meshgrid(self.methods, self.numbers, self.seeds, indexing="ij")
        return dict(zip(("method", "number", "seed"), map(np.ravel, axes), strict=True))

    def estimate(self) -> float:
        """Processor seconds, roughly. A search that proves its optimum ends sooner."""
        size, shops = _size(self.design), len(self.indices)
        each = bound_seconds(size.operations) if self.finds_bounds else 0.0
        each += size.operations * 2e-7 + (
            1e-3 / shops if size.is_stackable else 2e-3
        )  # to bound it
        together = len(self.seeds) * (shops if size.is_stackable else 1)
        return shops * (each + len(self.seeds) * _run_seconds(self.design, self.methods, together))

    def only(self, positions: Sequence[int], seed: int) -> "Task":
        """The same for some of its instances, and one seed."""
        indices, numbers = ([own[at] for at in positions] for own in (self.indices, self.numbers))
        return Task(
            self.design, tuple(indices), tuple(numbers), self.methods, range(seed, seed + 1)
        )


def _size(part: Design) -> ShopSize:
    return ShopSize.of((part.recipes or part.instances)[0])


def _run_seconds(part: Design, methods: Sequence[int], together: int) -> float:
    searching = min(part.iterations / 400 if part.iterations else np.inf, part.time_limit or np.inf)
    if part.time_per_operation:
        searching = part.time_per_operation * _size(part).operations
    return sum(
        searching if method.search else run_seconds(method, _size(part), part.effort, together)
        for method in (part.methods[index] for index in methods)
    )


def _parts(design: Design) -> Iterator[tuple[Design, Sequence[int]]]:
    """A design for each recipe and for each group of like instances, with their numbers."""
    for position, recipe in enumerate(design.recipes):
        first = position * design.count
        yield replace(design, recipes=(recipe,), instances=()), range(first, first + design.count)
    first = len(design.recipes) * design.count
    for group in stackable_groups(design.instances):
        shops = tuple(design.instances[position] for position in group)
        yield replace(design, recipes=(), instances=shops, count=1), [first + at for at in group]


def _cuts(part: Design) -> Iterator[tuple[tuple[int, ...], range, int, int]]:
    """The methods that run together, their seeds, and how many instances and seeds make a task.

    The rules without chance run together, and every other method alone. A run under a budget of
    time is a task of its own, because others beside it in the lanes would cost it nothing.
    """
    quick = tuple(i for i, m in enumerate(part.methods) if not m.seeded and m.is_repeatable)
    alone = [(index,) for index in range(len(part.methods)) if index not in quick]
    size = _size(part)
    for methods in filter(None, [quick, *alone]):
        method, runs = part.methods[methods[0]], 1
        if not (method.search or (part.time_per_operation and method.variants)):
            width = LANES if size.has_lanes and method.seeded else 1
            runs = int(TASK_SECONDS / _run_seconds(part, methods, width))
            runs = max(width, min(runs, TASK_OPERATIONS // size.operations) // width * width)
        seeds = part.seeds_of(method)
        yield methods, seeds, max(1, runs // len(seeds)), min(runs, len(seeds))


def _task(
    part: Design, numbers: Sequence[int], some: slice, methods: tuple[int, ...], seeds: range
) -> Task:
    if part.recipes:
        return Task(part, range(part.size)[some], numbers[some], methods, seeds)
    own = part if len(numbers[some]) == part.size else replace(part, instances=part.instances[some])
    return Task(own, range(own.size), numbers[some], methods, seeds)


def plan(design: Design) -> list[Task]:
    tasks: list[tuple[int, Task]] = []
    for part, numbers in _parts(design):
        for methods, seeds, shops, at_once in _cuts(part):
            for first, seed in product(range(0, part.size, shops), range(0, len(seeds), at_once)):
                some = slice(first, first + shops)
                task = _task(part, numbers, some, methods, seeds[seed : seed + at_once])
                tasks.append((first + len(task.indices), task))
    # Early instances of every configuration go first, so partial results are balanced.
    return [task for _, task in sorted(tasks, key=lambda pair: pair[0])]


def processor_seconds(design: Design) -> float:
    """The estimate for a whole study, without listing what may be millions of tasks."""
    total = 0.0
    for part, numbers in _parts(design):
        for methods, seeds, shops, at_once in _cuts(part):
            first = _task(part, numbers, slice(shops), methods, seeds[:at_once])
            total += first.estimate() / first.runs * len(methods) * len(seeds) * part.size
    return total
