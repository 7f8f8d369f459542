"""What a study is to run."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

from fsmp.common.errors import InputError, one_of, plain_number, quote, whole_number
from fsmp.files.formats import native
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.metaheuristics.improvers import Effort
from fsmp.methods.method import Method
from fsmp.methods.solve import (
    DEFAULT_SECONDS,
    checked_budget,
    checked_evaluations,
    checked_time_per_operation,
    require_applicable,
)
from fsmp.model import objectives
from fsmp.model.generator import Recipe
from fsmp.model.instance import Instance
from fsmp.model.random import derive
from fsmp.study import taillard
from fsmp.study.stored import StoredDesign, StoredMethod

PAPER_RULES = ("lbh", "palmer", "spt", "lpt", "cds")
PAPER_METHODS = (*PAPER_RULES, "cds-olb")
PAPER_COUNT = 500
PAPER_RECIPES = tuple(
    Recipe(jobs, stages, machines)
    for machines in (2, 4, 10, 20)
    for stages in (3, 5)
    for jobs in (5, 15, 25, 50)
    if machines < jobs
)
BOUNDS = ("shd", "best")
# Stored only where they are set, and then in version 2, which a reader of version 1 refuses.
_VERSION_2_DEFAULTS = {"evaluations": None, "bound": "shd"}
_VERSION_4_DEFAULTS = {"time_per_operation": None}
MOST_RUNS = 50_000_000


@dataclass(frozen=True, kw_only=True)
class Design:
    """`count` instances of each recipe, then the given instances; numbered in that order."""

    recipes: tuple[Recipe, ...] = ()
    count: int = 1
    instances: tuple[Instance, ...] = ()
    methods: tuple[Method, ...]
    objective: str = "makespan"
    seed: int = 0
    seeds: int = 1
    time_limit: float | None = None
    iterations: int | None = None
    annealing: Annealing = field(default_factory=Annealing)
    evaluations: int | None = None
    bound: str = "shd"
    time_per_operation: float | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            count=whole_number(self.count, "The number of instances", 1),
            seeds=whole_number(self.seeds, "The number of seeds", 1, 10_000),
            seed=whole_number(self.seed, "The seed", 0, 2**62),
            time_limit=plain_number(self.time_limit),
            iterations=plain_number(self.iterations),
            evaluations=checked_evaluations(self.evaluations),
            time_per_operation=checked_time_per_operation(self.time_per_operation),
        )
        one_of(self.objective, list(objectives.OBJECTIVES), "objective")
        one_of(self.bound, BOUNDS, "bound")
        checked_budget(self.time_limit, self.iterations, None)
        if self.time_per_operation:
            for name in ("time_limit", "iterations", "evaluations"):
                if getattr(self, name) is not None:
                    raise InputError(f"Give either time_per_operation or {name}, not both.")
        elif self.time_limit is None and self.iterations is None:
            searches = any(method.search for method in self.methods)
            vars(self)["time_limit"] = DEFAULT_SECONDS if searches else None
        vars(self)["recipes"] = tuple(dict.fromkeys(self.recipes))
        vars(self)["instances"] = _uniquely_named(self.instances)
        for name, uses in Counter(method.name for method in self.methods).items():
            if uses > 1:
                raise InputError(f"The method {quote(name)} is listed {uses} times.")
        if self.runs > MOST_RUNS:
            raise InputError(f"{self.runs:,} runs are more than the limit of {MOST_RUNS:,}.")

    @property
    def size(self) -> int:
        return len(self.recipes) * self.count + len(self.instances)

    @property
    def runs(self) -> int:
        return self.size * sum(len(self.seeds_of(method)) for method in self.methods)

    @property
    def effort(self) -> Effort:
        return Effort(self.annealing, self.evaluations, self.time_per_operation)

    @property
    def has_constraints(self) -> bool:
        return any(recipe.constraints for recipe in self.recipes) or any(
            shop.constraints.present() for shop in self.instances
        )

    @property
    def needs_version_2(self) -> bool:
        return self.has_constraints or any(
            getattr(self, name) != usual for name, usual in _VERSION_2_DEFAULTS.items()
        )

    @property
    def taillard_count(self) -> int:
        """How many of each size it has, if its instances are the preset's."""
        return taillard.count_in(self.instances)

    @property
    def folders(self) -> list[str]:
        """Of its instances, if they came from more than one."""
        folders = [shop.folder for shop in self.instances]
        return folders if len(set(folders)) > 1 else []

    @property
    def has_transfer_lots(self) -> bool:
        return any(recipe.transfer_lots for recipe in self.recipes) or any(
            shop.transfer_lots is not None for shop in self.instances
        )

    @property
    def needs_version_4(self) -> bool:
        return self.time_per_operation is not None or bool(self.taillard_count or self.folders)

    def is_repeatable(self, method: Method) -> bool:
        """Whether its runs can be made again, so that their orders need not be stored."""
        return method.is_repeatable and not (self.time_per_operation and method.variants)

    def seeds_of(self, method: Method) -> range:
        """A rule without chance runs once: more seeds would only repeat its row."""
        return range(self.seed, self.seed + (self.seeds if method.seeded else 1))

    def instance(self, number: int) -> Instance:
        group, index = divmod(number, self.count)
        if group >= len(self.recipes):
            return self.instances[number - len(self.recipes) * self.count]
        recipe = self.recipes[group]
        seed = int(instance_seeds(recipe, self.seed, index)[0])
        return recipe.instance(seed, instance_name(recipe, index))

    def require_runnable(self) -> None:
        """Refuse now what would fail halfway."""
        if not self.size or not self.methods:
            raise InputError("A study needs at least one instance and one method.")
        examples = [self.instance(group * self.count) for group in range(len(self.recipes))]
        kinds = {
            (shop.features, shop.jobs, len(shop.stages), not shop.speeds): shop
            for shop in self.instances[::-1]
        }
        for shop in (*examples, *reversed(kinds.values())):
            try:
                objectives.require_objective(shop, self.objective)
                for method in self.methods:
                    require_applicable(method, shop)
            except InputError as error:
                raise InputError(f"{quote(shop.name)}: {error}") from None

    def to_dict(self) -> dict[str, Any]:
        optional = {"taillard": self.taillard_count, "folders": self.folders}
        return {
            **{name: value for name, value in optional.items() if value},
            **{
                name: value
                for name, value in vars(self).items()
                if (name, value) not in (_VERSION_2_DEFAULTS | _VERSION_4_DEFAULTS).items()
            },
            "recipes": [recipe.to_dict() for recipe in self.recipes],
            "instances": [] if self.taillard_count else list(map(native.to_dict, self.instances)),
            "methods": [StoredMethod.of(m).model_dump(exclude_none=True) for m in self.methods],
            "annealing": asdict(self.annealing),
        }

    @classmethod
    def from_stored(cls, stored: StoredDesign) -> "Design":
        instances = tuple(native.from_dict(shop, "An instance") for shop in stored.instances)
        methods = tuple(method.recalled() for method in stored.methods)
        if stored.folders and len(stored.folders) == len(instances):
            instances = tuple(map(Instance.in_folder, instances, stored.folders))
        instances = taillard.instances(stored.taillard) if stored.taillard else instances
        fields = {name: value for name, value in stored if name not in ("taillard", "folders")}
        return cls(**{**fields, "instances": instances, "methods": methods})


def instance_seeds(recipe: Recipe, seed: int, indices: Any) -> Any:
    """These depend on the recipe's times and the place in it, not on the rest of the study."""
    return derive(seed, *recipe.times_label.encode(), indices)


def instance_name(recipe: Recipe, index: int) -> str:
    return f"{recipe.label} #{index + 1}"


def _uniquely_named(instances: tuple[Instance, ...]) -> tuple[Instance, ...]:
    taken: set[str] = set()
    named = []
    for number, shop in enumerate(instances, 1):
        name = shop.name or f"instance {number}"
        while name in taken:
            name += f" ({number})"
        taken.add(name)
        named.append(shop if name == shop.name else shop.replace(name=name))
    return tuple(named)
