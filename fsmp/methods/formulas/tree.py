"""A formula as a tree, and the names and functions that it may use."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class Variable(NamedTuple):
    """A name that every formula knows. A dynamic one changes while the jobs are dispatched."""

    meaning: str
    is_time: bool = False
    is_per_stage: bool = False
    is_dynamic: bool = False


VARIABLES = {
    "p": Variable("the job's time at each stage", is_time=True, is_per_stage=True),
    "s": Variable("the number of each stage, from 1", is_per_stage=True),
    "machines": Variable("the number of machines at each stage", is_per_stage=True),
    "load": Variable("the work per machine at each stage", is_time=True, is_per_stage=True),
    "due": Variable("the job's due time", is_time=True),
    "release": Variable("the job's release time", is_time=True),
    "weight": Variable("the job's weight"),
    "n": Variable("the number of jobs"),
    "m": Variable("the number of stages"),
    "b": Variable("the stage at which the lower bound occurs"),
    "total": Variable("all of the job's work", is_time=True),
    "before": Variable("the job's work before stage b", is_time=True),
    "after": Variable("the job's work after stage b", is_time=True),
    "now": Variable("the clock", is_time=True, is_dynamic=True),
    "time": Variable("the job's time on this machine", is_time=True, is_dynamic=True),
    "left": Variable("the job's work here and at later stages", is_time=True, is_dynamic=True),
    "arrived": Variable("when the job reached this queue", is_time=True, is_dynamic=True),
    "setup": Variable("the set-up that this machine would need", is_time=True, is_dynamic=True),
}
OF_THE_BOUND = frozenset({"b", "before", "after"})
# The numbers of arguments that each function takes.
FUNCTIONS = {
    **dict.fromkeys(("sum", "mean", "std", "abs", "sqrt", "exp", "log", "rank"), (1,)),
    **dict.fromkeys(("min", "max"), (1, 2)),
    "where": (3,),
}
OVER_THE_STAGES = ("sum", "mean", "std", "min", "max")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
NUMBER, NAME, INDEX, NEGATIVE = "number", "name", "index", "negative"
_PRECEDENCE = {
    **dict.fromkeys(COMPARISONS, 1),
    "+": 2,
    "-": 2,
    "*": 3,
    "/": 3,
    NEGATIVE: 4,
    "**": 5,
}
_TIGHTEST = 6


@dataclass(frozen=True)
class Formula:
    """An operator or a function with its arguments, or else a `name` or a `number`."""

    operator: str
    arguments: tuple["Formula", ...] = ()
    name: str = ""
    number: float = 0.0

    @cached_property
    def _hash(self) -> int:
        return hash((self.operator, self.arguments, self.name, self.number))

    def __hash__(self) -> int:
        return self._hash

    @property
    def is_over_the_stages(self) -> bool:
        return self.operator in OVER_THE_STAGES and len(self.arguments) == 1

    @cached_property
    def is_per_stage(self) -> bool:
        """Whether it has a value for each stage, and not a single one."""
        if self.operator == NAME:
            return self.name in VARIABLES and VARIABLES[self.name].is_per_stage
        if self.is_over_the_stages or self.operator == INDEX:
            return False
        return any(argument.is_per_stage for argument in self.arguments)

    @cached_property
    def is_dynamic(self) -> bool:
        if self.operator == NAME:
            return self.name in VARIABLES and VARIABLES[self.name].is_dynamic
        return any(argument.is_dynamic for argument in self.arguments)

    @cached_property
    def size(self) -> int:
        """The number of its names, numbers, operators and functions."""
        return 1 + sum(argument.size for argument in self.arguments)

    def parts(self) -> Iterator["Formula"]:
        """Itself, and then the parts of each argument."""
        yield self
        for argument in self.arguments:
            yield from argument.parts()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(part.name for part in self.parts() if part.operator == NAME))

    @property
    def parameters(self) -> list[str]:
        return [name for name in self.names if name not in VARIABLES]

    def with_values(self, values: Mapping[str, float]) -> "Formula":
        if self.operator == NAME and self.name in values:
            return number(values[self.name])
        if not self.arguments:
            return self
        return applied(self.operator, *(each.with_values(values) for each in self.arguments))

    def __str__(self) -> str:
        """Text that is parsed to the same formula, with no needless brackets."""
        operator, arguments = self.operator, self.arguments
        if not arguments:
            return self.name or repr(self.number).removesuffix(".0").replace("e+", "e")
        if operator == INDEX:
            return f"{arguments[0]._within(_TIGHTEST)}[{arguments[1]}]"
        if operator in FUNCTIONS:
            return f"{operator}({', '.join(map(str, arguments))})"
        own = _PRECEDENCE[operator]
        if operator == NEGATIVE:
            return f"-{arguments[0]._within(own + 1)}"
        left = arguments[0]._within(own + (operator == "**" or operator in COMPARISONS))
        right = arguments[1]._within(own + (operator != "**"))
        return f"{left} {operator} {right}" if own <= 2 else f"{left}{operator}{right}"

    def _within(self, precedence: int) -> str:
        own = _PRECEDENCE.get(NEGATIVE if self.number < 0 else self.operator, _TIGHTEST)
        return str(self) if own >= precedence else f"({self})"


def number(value: float) -> Formula:
    return Formula(NUMBER, number=float(value) + 0.0)


def named(name: str) -> Formula:
    return Formula(NAME, name=name)


def applied(operator: str, *arguments: Formula) -> Formula:
    if operator == NEGATIVE and arguments[0].operator == NUMBER:
        return number(-arguments[0].number)
    return Formula(operator, arguments)
