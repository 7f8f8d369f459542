"""Seeded random instances."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import InputError, one_of, plain_number, quote, whole_number
from fsmp.model import fields, random_plant
from fsmp.model.features import FEATURES_OF_ARGUMENT, Feature, Features
from fsmp.model.instance import Instance, machines_label
from fsmp.model.random import derive, uniforms
from fsmp.model.shd import stage_bounds
from fsmp.model.stack import ShopStack

CORRELATIONS = ("none", "job", "stage")
MOST_TIME = 10**7
BOTTLENECK_LOAD = 1.5


@dataclass(frozen=True)
class Recipe:
    """A kind of random instance. A recipe and a seed give the same instance in every release.

    Args:
        jobs, stages, machines, low, high, bottleneck, correlation, due_tightness, permutation,
            setup_high, families, changeover_high, setup_ahead, transport, buffers, max_wait,
            downtime_share, shared_machines, crews, transfer_lots: as in `generate`.

    Raises:
        InputError: for a value out of range.
    """

    jobs: int
    stages: int
    machines: Any
    low: int = 1
    high: int = 25
    bottleneck: int | None = None
    correlation: str = "none"
    due_tightness: float | None = None
    permutation: bool = False
    setup_high: int = 0
    families: int | None = None
    changeover_high: int = 0
    setup_ahead: bool = True
    transport: Any = None
    buffers: Any = None
    max_wait: Any = None
    downtime_share: float = 0
    shared_machines: Any = None
    crews: Any = None
    transfer_lots: int | None = None

    def __post_init__(self) -> None:
        jobs = whole_number(self.jobs, "The number of jobs", 1)
        stages = whole_number(self.stages, "The number of stages", 1)
        fields.check_size(jobs, stages)
        machines = fields.machine_counts(self.machines, [str(s + 1) for s in range(stages)])
        low = whole_number(self.low, "The shortest time", 0, MOST_TIME)
        high = whole_number(self.high, "The longest time", max(low, 1), MOST_TIME)
        vars(self).update(jobs=jobs, stages=stages, machines=machines, low=low, high=high)
        if self.bottleneck is not None:
            vars(self)["bottleneck"] = whole_number(self.bottleneck, "The bottleneck", 1, stages)
        one_of(self.correlation, CORRELATIONS, "correlation")
        tightness = vars(self)["due_tightness"] = plain_number(self.due_tightness)
        if tightness is not None and not (
            isinstance(tightness, int | float) and 0 <= tightness <= 1
        ):
            raise InputError(f"The due-time tightness must be from 0 to 1, not {quote(tightness)}.")
        vars(self).update(random_plant.checked(self))

    @property
    def constraints(self) -> dict[str, Any]:
        """The fields for real plants that are not at their default."""
        defaults = {name: getattr(Recipe, name) for name in random_plant.FIELDS}
        return {name: own for name in defaults if (own := getattr(self, name)) != defaults[name]}

    @property
    def features(self) -> Features:
        """All that its instances may have."""
        arguments = ["times", "machines", *(random_plant.FIELDS[name] for name in self.constraints)]
        if self.due_tightness is not None:
            arguments.append("due")
        never = {Feature.SKIPS: self.low > 0, Feature.PARALLEL_MACHINES: max(self.machines) == 1}
        possible = (feature for name in arguments for feature in FEATURES_OF_ARGUMENT[name])
        return frozenset(feature for feature in possible if not never.get(feature))

    def to_dict(self) -> dict[str, Any]:
        plain = {
            name: value for name, value in asdict(self).items() if name not in random_plant.FIELDS
        }
        return plain | self.constraints

    @cached_property
    def label(self) -> str:
        constraints = (random_plant.in_words(*item) for item in self.constraints.items())
        return " ".join([self.times_label, *constraints])

    @property
    def times_label(self) -> str:
        """Names all that the times depend on."""
        parts = [f"{self.jobs}x{self.stages}x{machines_label(self.machines)}"]
        if (self.low, self.high) != (1, 25):
            parts.append(f"{self.low}..{self.high}")
        if self.correlation != "none":
            parts.append(f"{self.correlation}-correlated")
        if self.bottleneck is not None:
            parts.append(f"bottleneck {self.bottleneck}")
        if self.due_tightness is not None:
            parts.append(f"due {self.due_tightness:g}")
        return " ".join(parts)

    def times(self, seeds: Array) -> Ints:
        """Seeds × jobs × stages."""
        shape = (len(seeds), self.jobs, self.stages)
        share = uniforms(seeds, self.jobs * self.stages).reshape(shape)
        if self.correlation != "none":
            common = uniforms(derive(seeds, 1), max(self.jobs, self.stages))
            by_job = self.correlation == "job"
            level = common[:, : self.jobs, None] if by_job else common[:, None, : self.stages]
            share = 0.75 * level + 0.25 * share
        times = self.low + (share * (self.high - self.low + 1)).astype(np.int64)
        if self.bottleneck is not None and self.stages > 1:
            stage = self.bottleneck - 1
            load = times.sum(axis=1) / np.minimum(self.machines, self.jobs)
            wanted = BOTTLENECK_LOAD * np.delete(load, stage, axis=1).max(axis=1)
            stretch = (wanted / load[:, stage].clip(min=1e-9)).clip(min=1)
            times[:, :, stage] = np.ceil(times[:, :, stage] * stretch[:, None])
        return times

    def instance(self, seed: int, name: str = "") -> Instance:
        """The instance for this seed."""
        seeds = np.array([whole_number(seed, "The seed", 0)])
        stack = stack_of(self, seeds)
        times, due = stack.ticks, None if stack.due_ticks is None else stack.due_ticks[0]
        constraints = random_plant.arguments(self, times[0], seeds) if self.constraints else {}
        name = name or f"{self.label} seed {seed}"
        return Instance(times[0], self.machines, due=due, name=name, **constraints)


def stack_of(recipe: Recipe, seeds: Array) -> ShopStack:
    """The times and the due times of its instances for these seeds."""
    times, machines, due = recipe.times(seeds), np.array(recipe.machines), None
    if recipe.due_tightness is not None:
        horizon = stage_bounds(times, machines).max(axis=1, keepdims=True)
        share = 1 - recipe.due_tightness + 0.6 * (uniforms(derive(seeds, 2), recipe.jobs) - 0.5)
        due = np.maximum(np.rint(horizon * share), times.sum(axis=2)).astype(np.int64)
    return ShopStack.of_times(times, machines, due)


def generate(
    jobs: int,
    stages: int,
    machines: Any,
    *,
    seed: int = 0,
    low: int = 1,
    high: int = 25,
    bottleneck: int | None = None,
    correlation: str = "none",
    due_tightness: float | None = None,
    permutation: bool = False,
    setup_high: int = 0,
    families: int | None = None,
    changeover_high: int = 0,
    setup_ahead: bool = True,
    transport: Any = None,
    buffers: Any = None,
    max_wait: Any = None,
    downtime_share: float = 0,
    shared_machines: Any = None,
    crews: Any = None,
    transfer_lots: int | None = None,
) -> Instance:
    """A random instance with whole times from `low` to `high`, uniform as in the paper.

    Args:
        jobs, stages: how many there are.
        machines: one count for all stages, or a count for each.
        seed: the same seed gives the same instance.
        low, high: the least and the greatest time.
        bottleneck: a stage, counted from 1, whose times are stretched until its load per machine
            is at least 1.5 times that of any other.
        correlation: "job" or "stage" gives each job, or stage, a level that sets three quarters
            of each of its times.
        due_tightness: from 0 to 1. Adds due times around (1 − tightness) × the SHD bound,
            spread over 60% of that bound.
        setup_high: adds set-up times from 1 to this.
        changeover_high: adds changeovers from 1 to this between different families.
        families: how many there are; by default each job is its own.
        downtime_share: from 0 to 0.9. Each machine stops for about this share of the time.
        permutation, setup_ahead, transport, buffers, max_wait: as in `Instance`, with one value
            or one per stage.
        shared_machines, crews, transfer_lots: as in `Instance`. The stages are named "Stage 1"
            and so on.

    The constraints leave a seed's processing and due times as they are.

    Returns:
        An `Instance`.

    Raises:
        InputError: for a value out of range.
    """
    recipe = Recipe(
        jobs,
        stages,
        machines,
        low,
        high,
        bottleneck,
        correlation,
        due_tightness,
        permutation=permutation,
        setup_high=setup_high,
        families=families,
        changeover_high=changeover_high,
        setup_ahead=setup_ahead,
        transport=transport,
        buffers=buffers,
        max_wait=max_wait,
        downtime_share=downtime_share,
        shared_machines=shared_machines,
        crews=crews,
        transfer_lots=transfer_lots,
    )
    return recipe.instance(seed)
