"""A study's results, and the measure that they are compared by."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fsmp.common.arrays import Array
from fsmp.common.errors import InputError, quote
from fsmp.methods.evaluation import checked_order
from fsmp.methods.execution import solution_of
from fsmp.methods.method import Method
from fsmp.methods.registry import Kind
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance, machines_label
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.packing import unpack_order, unpack_schedule
from fsmp.model.schedule import Schedule
from fsmp.model.shd import relative_error
from fsmp.stats.scores import FACTORS
from fsmp.study.design import Design, instance_name
from fsmp.study.false_proofs import without_false_proofs
from fsmp.study.features import features_of
from fsmp.study.rows import COLUMNS, Rows, run_one
from fsmp.study.stored import Simulation, StoredStudy

RESULT_COLUMNS = (
    *("instance", *FACTORS, "method", "seed"),
    *("makespan", "shd_bound", "relative_error", "seconds"),
)


@dataclass(frozen=True)
class Measure:
    """A percentage for each run; lower is better."""

    column: str
    name: str
    mean_name: str
    definition: str


RELATIVE_ERROR = Measure(
    "relative_error", "relative error", "ARE", "100 × (makespan − SHD bound) / SHD bound"
)
DEVIATION = Measure(
    "deviation", "relative deviation", "ARPD", "100 × (value − best known) / best known"
)
STATED_DEVIATION = Measure(
    "deviation", "relative deviation", "ARPD", "the percentage that the table of results states"
)
BOUND_ERROR = Measure(
    "bound_error",
    "error from the best bound",
    "mean error",
    "100 × (value − best bound) / best bound",
)
BOUND_GAP = Measure(
    "bound_gap",
    "gap to the best bound",
    "mean gap",
    "100 × (value − best bound) / value, and 0 where both are 0",
)
GAP = Measure(
    "gap",
    "gap to the best",
    "mean gap",
    "100 × (value − best) / the larger of the two, and 0 where both are 0; best is the best-known "
    "value if given, else the best of this study's runs on the instance",
)
EXCESS = Measure(
    "excess",
    "excess over the best mean",
    "mean excess",
    "100 × (value − best mean) / best mean, where that is the best method's mean over all days",
)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `run_study` returns.

    Attributes:
        complete: false if it was stopped early.
        best_known: the values that were given to measure against, by instance.
        notes: what a reader should know, such as that it resumed.
        simulation: for a study from `simulate`, its `variation`, `follow` and `planned` values.
        holds_deviations: whether its values came from a table as percentages above a reference.
    """

    design: Design
    _instances: pd.DataFrame  # by number: instance, configuration and the factors
    _runs: pd.DataFrame  # the columns of a task's rows, with methods by name
    complete: bool = True
    best_known: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    simulation: Simulation | None = None
    holds_deviations: bool = False

    @property
    def methods(self) -> list[str]:
        """The methods' names."""
        return list(self._runs["method"].cat.categories)

    @cached_property
    def catalogue(self) -> dict[str, Method]:
        """The methods as values, by their names."""
        own = {method.name: method for method in self.design.methods}
        return {name: own.get(name) or _from_a_table(name) for name in self.methods}

    @property
    def titles(self) -> dict[str, str]:
        """The methods' names in words, by their codes, where fsmp knows them."""
        return {name: method.title for name, method in self.catalogue.items() if method.title}

    @cached_property
    def measure(self) -> Measure:
        """What the runs are compared by, with its `name` and `definition`."""
        if self.holds_deviations:
            return STATED_DEVIATION
        if self.simulation:
            means = self._runs.groupby("method", observed=True)["value"].mean()
            return EXCESS if means.min() > 0 else GAP
        if self.design.bound == "best" and self._runs["lower_bound"].notna().any():
            return BOUND_GAP if OBJECTIVES[self.design.objective].needs_due_times else BOUND_ERROR
        if self.design.objective != "makespan":
            return GAP
        if self.best_known:
            return DEVIATION
        return RELATIVE_ERROR if self._runs["shd_bound"].notna().all() else GAP

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Shared, so not to be changed. `score` repeats the measure's column."""
        runs = self._runs.reset_index(drop=True)
        about = self._instances.iloc[runs["number"].to_numpy()].reset_index(drop=True)
        frame = pd.concat([about, runs], axis=1)
        makespan, bound = frame["makespan"].to_numpy(), frame["shd_bound"].to_numpy()
        frame["relative_error"] = relative_error(makespan, bound)
        best = frame.groupby("number")["value"].transform("min")
        if self.best_known:
            known = self._instances["instance"].astype(str).map(self.best_known).to_numpy(float)
            frame["best_known"] = best = known[frame["number"].to_numpy()]
        if self.measure in (BOUND_ERROR, BOUND_GAP):
            frame["best_bound"] = best = frame.groupby("number")["lower_bound"].transform("max")
        if self.measure is EXCESS:
            best = frame.groupby("method", observed=True)["value"].mean().min()
        frame["reference"] = bound if self.measure is RELATIVE_ERROR else best
        frame["score"] = frame[self.measure.column] = self.scores_of(
            frame["value"].to_numpy(), frame["reference"].to_numpy()
        )
        return frame

    def scores_of(self, values: Array, references: Array) -> Array:
        if self.holds_deviations:
            return values
        if self.measure not in (GAP, BOUND_GAP):
            return relative_error(values, references)
        larger = np.maximum(values, references)
        return 100 * (values - references) / np.where(larger > 0, larger, 1)

    @property
    def objective(self) -> str:
        return self.design.objective

    @property
    def only_shop(self) -> Instance | None:
        """The shop, if all its runs are on one."""
        return self.design.instance(0) if self.design.size == 1 else None

    @property
    def is_fixed_set(self) -> bool:
        """Whether its instances are a given set, such as a benchmark, and not drawn at will."""
        return not self.simulation and bool(self.design.instances or self.best_known)

    @cached_property
    def _features(self) -> pd.DataFrame:
        return features_of(self.design, self._instances)

    def features(self) -> pd.DataFrame:
        """A row per `instance`, which says what kind of shop it is.

        The columns are `jobs`, `stages`, `machines_per_stage`, `jobs_per_machine`, the `folder`
        that its file came from, `bottleneck_ratio` and `bottleneck_position`, `time_spread`,
        `job_correlation` and `stage_correlation`. What a table of results does not tell is blank.
        """
        return self._features.copy()

    def to_frame(self) -> pd.DataFrame:
        """A row per run."""
        extra = ["configuration", "optimal", "best_known", "best_bound", self.measure.column]
        names = [name for name in dict.fromkeys([*RESULT_COLUMNS, *extra]) if name in self.frame]
        table = self.frame[names].copy()
        if self.design.objective != "makespan":
            table[self.design.objective] = self.frame["value"]
        for name in ("makespan", self.design.objective):
            if (table[name] % 1 == 0).all():
                table[name] = table[name].astype(np.int64)
        return table.astype(dict.fromkeys(table.select_dtypes("category"), str))

    def schedule(
        self,
        instance: str,
        method: str,
        seed: int | None = None,
        *,
        time_limit: float | None = None,
    ) -> Schedule:
        """The checked schedule of one run. A rule's is made again, within `time_limit`."""
        if self.simulation:
            raise InputError("A simulation keeps the values of each day, and not its schedules.")
        frame = self.frame
        runs = frame[(frame["instance"] == instance) & (frame["method"] == method)]
        runs = runs if seed is None else runs[runs["seed"] == seed]
        if runs.empty:
            raise InputError(f"The study has no run of {quote(method)} on {quote(instance)}.")
        run = runs.iloc[0]
        number = int(run["number"])
        own = self.catalogue[method]
        if own not in self.design.methods or number >= self.design.size:
            raise InputError(f"The results of {quote(method)} came as a table, without schedules.")
        shop = self.design.instance(number)
        if run["schedule"]:
            return unpack_schedule(run["schedule"], shop)
        if run["order"]:
            batch = Batch.of(shop, self.design.objective, lambda work: True)
            return solution_of(batch, checked_order(shop, unpack_order(run["order"])))[0].schedule(
                shop
            )
        if own.kind is Kind.DISPATCHING and not self.design.is_repeatable(own):
            own = own.first(0)  # its steps found nothing better
        result = run_one(self.design, number, own, int(run["seed"]), time_limit=time_limit)
        if result.value != run["value"]:
            raise InputError(
                f"This run could not be repeated: it gave {result.value} here, and "
                f"{run['value']:g} in the study."
            )
        return result.schedule

    def without(self, methods: Collection[str]) -> "Study":
        """The study without these methods' runs."""
        runs = self._runs[~self._runs["method"].isin(methods)].reset_index(drop=True)
        gone = [name for name in self.methods if name in methods]
        return replace(self, _runs=runs.assign(method=runs["method"].cat.remove_categories(gone)))

    def joined(self, other: "Study") -> "Study":
        """With the runs of a study of other methods on the same instances."""
        methods = [*self.methods, *other.methods]
        parts = [
            dict(runs.assign(method=pd.Categorical(runs["method"], methods).codes))
            for runs in (self._runs, other._runs)
        ]
        return replace(self, _runs=run_table(parts, methods))

    def to_dict(self) -> dict[str, Any]:
        def columns(table: pd.DataFrame) -> dict[str, list[Any]]:
            return {
                str(name): (
                    column.astype(object).where(column.notna(), None) if column.hasnans else column
                ).tolist()
                for name, column in table.items()
            }

        runs = self._runs.assign(method=self._runs["method"].cat.codes)
        unused = [name for name in ("order", "curve", "lower_bound") if not runs[name].any()]
        return {
            "design": self.design.to_dict(),
            "instances": columns(self._instances),
            "methods": self.methods,
            "runs": columns(runs.drop(columns=unused)),
            "complete": self.complete,
            "best_known": dict(self.best_known),
            "notes": list(self.notes),
            **({"simulation": self.simulation.model_dump()} if self.simulation else {}),
            **({"holds_deviations": True} if self.holds_deviations else {}),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Study":
        return cls.from_stored(StoredStudy.model_validate(data))

    @classmethod
    def from_stored(cls, stored: StoredStudy) -> "Study":
        design, instances = (
            Design.from_stored(stored.design),
            instance_table(dict(stored.instances)),
        )
        runs = run_table([without_false_proofs(design, stored.runs.columns())], stored.methods)
        about = (stored.complete, stored.best_known, stored.notes, stored.simulation)
        return cls(design, instances, runs, *about, stored.holds_deviations)

    def __repr__(self) -> str:
        state = "" if self.complete else ", stopped early"
        return (
            f"<Study of {OBJECTIVES[self.design.objective].title}: {len(self._runs):,} runs{state}>"
        )


def _from_a_table(name: str) -> Method:
    """It is one of ours only if it is spelt just as we do. "Random" may be anyone's."""
    method = Method.recalled(name)
    return method if method.text == name else Method.recalled(name, "")


def instance_table(columns: Mapping[str, Any]) -> pd.DataFrame:
    def column(name: str) -> Any:
        if name in ("jobs", "stages"):
            return np.array(columns[name], np.int64)
        codes, texts = pd.factorize(np.array([str(each) for each in columns[name]], object))
        return pd.Categorical.from_codes(codes, pd.Index(texts, dtype=str), validate=False)

    return pd.DataFrame({name: column(name) for name in ("instance", "configuration", *FACTORS)})


def describe_instances(design: Design) -> pd.DataFrame:
    rows = []
    for recipe in design.recipes:
        about = (recipe.label, recipe.jobs, recipe.stages, machines_label(recipe.machines))
        rows += [(instance_name(recipe, index), *about) for index in range(design.count)]
    for shop in design.instances:
        jobs, stages = shop.ticks.shape
        rows.append((shop.name, f"{jobs}x{stages}", jobs, stages, machines_label(shop.machines)))
    names = ("instance", "configuration", *FACTORS)
    return instance_table({name: [row[i] for row in rows] for i, name in enumerate(names)})


def run_table(parts: list[Rows], methods: list[str]) -> pd.DataFrame:
    """Tasks' rows as one table, in an order that does not depend on how they ran."""
    types = dict.fromkeys(COLUMNS, float) | dict.fromkeys(("number", "method", "seed"), np.int64)
    columns: dict[str, Any] = {
        name: np.concatenate(
            [np.asarray(rows[name], kind) for rows in parts] or [np.zeros(0, kind)]
        )
        for name, kind in (types | {"optimal": bool}).items()
    }
    order = np.lexsort((columns["seed"], columns["method"], columns["number"]))
    for name, blank, kind in (
        ("schedule", "", object),
        ("order", "", object),
        ("curve", "", object),
        ("lower_bound", None, float),
    ):
        own = [
            np.asarray(rows[name] if name in rows else np.full(len(rows["seed"]), blank), kind)
            for rows in parts
        ]
        columns[name] = pd.Series(np.concatenate(own or [np.zeros(0)]), dtype=kind)
    columns["method"] = pd.Categorical.from_codes(columns["method"], pd.Index(methods))
    return pd.DataFrame(columns).iloc[order].reset_index(drop=True)
