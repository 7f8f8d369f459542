"""What a stored study must look like, in reports, saved work and checkpoints."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, Field, TypeAdapter, model_validator

from fsmp.files.envelope import LARGEST, Finite, Whole
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.method import Method
from fsmp.model.generator import Recipe
from fsmp.planning.simulation import MOST_VARIATION

Amount = Annotated[float, Field(ge=0, lt=LARGEST)]
_POINTS = TypeAdapter(Annotated[list[tuple[Amount, Amount]], Field(min_length=1)])


def _checked_curve(text: str) -> str:
    if text:
        _POINTS.validate_json(text)
    return text


class Columns(BaseModel):
    """A table, as a list for each column. One that is `None` is left out."""

    @model_validator(mode="after")
    def _are_equally_long(self) -> Self:
        if len({len(column) for column in self.columns().values()}) > 1:
            raise ValueError("Its columns differ in length")
        return self

    def columns(self) -> dict[str, list[Any]]:
        return {name: column for name, column in self if column is not None}


class StoredRuns(Columns):
    """A row per run. `number` is that of the instance, and `method` a position in the study's."""

    number: list[Whole]
    method: list[Whole]
    seed: list[Annotated[int, Field(gt=-(2**63), lt=2**63)]]
    makespan: list[float | None]
    value: list[Annotated[float, Field(allow_inf_nan=False)]]
    shd_bound: list[Amount | None]
    seconds: list[Finite | None]
    optimal: list[bool]
    schedule: list[str] | None = None
    order: list[Annotated[str, Field(pattern=r"^(\d{1,9}( |$))*$")]] | None = None
    curve: list[Annotated[str, AfterValidator(_checked_curve)]] | None = None
    lower_bound: list[Amount | None] | None = None


class StoredInstances(Columns):
    """What describes each instance in tables and tests."""

    instance: list[str]
    configuration: list[str]
    jobs: list[Whole]
    stages: list[Whole]
    machines: list[str]


class StoredMethod(BaseModel):
    """What `Method.recalled` takes. `seeded` is for a method that is not known here."""

    name: str
    seeded: bool
    definition: str | None = None

    @classmethod
    def of(cls, method: Method) -> "StoredMethod":
        return cls(name=method.name, seeded=method.seeded, definition=method.definition)

    def recalled(self) -> Method:
        return Method.recalled(self.name, self.definition, self.seeded)


class StoredDesign(BaseModel):
    """The fields of `Design`. Its instances check themselves."""

    recipes: tuple[Recipe, ...]
    count: int
    instances: list[dict[str, Any]]
    methods: list[StoredMethod]
    objective: str
    seed: int
    seeds: int
    time_limit: int | float | None
    iterations: int | None
    annealing: Annealing
    evaluations: int | None = None
    bound: str = "shd"
    time_per_operation: float | None = None
    taillard: int = 0  # in place of the instances: how many of each of that preset's sizes
    folders: list[str] = []


class Simulation(BaseModel, frozen=True):
    """How the days of a simulated study came about, and each method's value as it was planned."""

    variation: Annotated[float, Field(ge=0, le=MOST_VARIATION)]
    follow: str
    days: Whole
    planned: dict[str, Amount]


class StoredStudy(BaseModel):
    """The fields of `Study`."""

    design: StoredDesign
    instances: StoredInstances
    methods: list[str]
    runs: StoredRuns
    complete: bool
    best_known: dict[str, Amount]
    notes: tuple[str, ...]
    simulation: Simulation | None = None
    holds_deviations: bool = False

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        names, runs = self.instances.instance, self.runs
        has_all = max(runs.number, default=-1) < len(names)
        has_all &= max(runs.method, default=-1) < len(self.methods)
        if not has_all or any(len(set(each)) < len(each) for each in (names, self.methods)):
            raise ValueError("The study's runs do not match its instances and methods")
        return self
