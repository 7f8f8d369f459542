"""What a method returns."""

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from fsmp.methods.method import Method
from fsmp.model.schedule import Schedule
from fsmp.model.shd import relative_error, shd_bound
from fsmp.model.ticks import Number
from fsmp.search.runtime import PhaseRun, Progress

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Explanation:
    """Why a rule chose its order.

    Attributes:
        text: in words.
        columns: as a table, with the jobs in that order.
    """

    text: str
    columns: dict[str, list[Any]]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A checked schedule, and how good it is.

    Attributes:
        method: the method's label, or else its text.
        definition: the text that the label stands for, if there is one.
        objective, seed: as given to `solve`.
        schedule: the best one found.
        optimal: whether it is proved that none is better.
        lower_bound: no schedule has a lower value of the objective.
        bound_from: the argument that gave that bound, in words.
        order: the order that a rule chose; for a search, the jobs by their first start.
        seconds: for a rule and its improver, their processor time; for a search, the time on
            the clock. Neither counts loading or `compile_seconds`.
        history: the best value and the bound, each time one of them moved.
        phase_runs: the rows of `phases`.
        trace: for an improver, such as `NAME+sa`, the orders so far and the current and best value.
        explanation: why a rule chose its order.
        notes: what the method has to add, in words.
        stopped: whether the run was ended by `stop` or Ctrl-C.
    """

    method: str
    objective: str
    schedule: Schedule
    lower_bound: Number
    order: tuple[int, ...]
    seed: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0
    history: tuple[Progress, ...] = ()
    trace: tuple[tuple[int, float, float], ...] = ()
    explanation: Explanation | None = None
    notes: tuple[str, ...] = ()
    stopped: bool = False
    optimal: bool = False
    bound_from: str = ""
    phase_runs: tuple[PhaseRun, ...] = ()
    definition: str | None = None

    @property
    def made_by(self) -> Method:
        """The method as a value."""
        return Method.recalled(self.method, self.definition)

    @property
    def phases(self) -> "pd.DataFrame":
        """A row per phase of a search: its `phase` and `seconds`, and the `value` and
        `lower_bound` after it.
        """
        import pandas as pd  # slow to load, and the command line does without it

        return pd.DataFrame(self.phase_runs, columns=PhaseRun._fields)

    @property
    def makespan(self) -> Number:
        """When the last job ends."""
        return self.schedule.makespan

    @property
    def value(self) -> Number:
        """The value of the objective."""
        return self.schedule.value(self.objective)

    @property
    def relative_error(self) -> float:
        """The makespan's distance from the SHD bound, in percent."""
        return float(relative_error(self.makespan, shd_bound(self.schedule.instance).value))

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self)[1:-1])}</p>{self.schedule._repr_html_()}"

    def __repr__(self) -> str:
        proof = "optimal" if self.optimal else f"lower bound {self.lower_bound}"
        return f"<Result of {self.method}: {self.objective} {self.value}, {proof}>"
