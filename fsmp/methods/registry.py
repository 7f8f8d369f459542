"""The starts that have a name: built-in rules and searches, and installed plug-ins."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cache
from importlib import metadata
from typing import Any

from fsmp.common.arrays import Array, Ints
from fsmp.jit.compiling import KernelSet
from fsmp.methods.formulas.tree import Formula
from fsmp.methods.metaheuristics.improvers import IMPROVERS
from fsmp.model.features import Feature, Support
from fsmp.model.instance import Instance
from fsmp.search.runtime import Search, Shares
from fsmp.search.scoring import ScorerKernels

ENTRY_POINTS = "fsmp.methods"
OrderFunction = Callable[..., Any]  # of an instance, and perhaps of a seed


@dataclass(frozen=True)
class Ordering:
    """What a rule chose for each shop of a batch, and why.

    `times` and `facts` name arrays of shops × jobs that the rule sorted by; `times` are in ticks.
    `detail` says, given the instance, what the rule found in a batch of one.
    """

    orders: Ints
    times: dict[str, Array] = field(default_factory=dict)
    facts: dict[str, Array] = field(default_factory=dict)
    detail: Callable[[Instance], str] = lambda shop: ""


Rule = Callable[..., Ordering]  # of a batch, and of a seed if the rule uses chance
SearchRun = Callable[[Search], None]
LikelyPhases = Callable[[Search], Shares]
# A method that only orders jobs, or that chooses its phases, leaves the constraints to those.
EVERYTHING = Support(frozenset(Feature))


class Kind(Enum):
    """What a method starts from."""

    RULE = "rule"
    FORMULA = "formula"
    ORDER = "job order"
    FUNCTION = "function"
    DISPATCHING = "dispatching rule"
    SEARCH = "search"
    OUTSIDE = "results from elsewhere"


@dataclass(frozen=True)
class Start:
    """The first part of a method: a `rule` that gives an order, a dispatching `key`, or a `search`.

    It has none of these if only its results are known.
    """

    name: str
    summary: str
    kind: Kind = Kind.RULE
    title: str = ""
    rule: Rule | None = None
    key: Formula | None = None
    search: SearchRun | None = None
    is_own: bool = False  # whether a user wrote it
    seeded: bool = False
    function: OrderFunction | None = None  # a user's own code behind the rule
    reads_times: bool = True
    needs_speeds: bool = False  # where machines differ
    support: Support = EVERYTHING
    misfit: Callable[[Instance], str] | None = None  # any other reason why it does not suit a shop
    phases: LikelyPhases | None = None  # of a search, so that their kernels compile side by side
    # Of a rule with loops of its own: their kernels, and about how many operations they decode on
    # so many jobs and stages.
    kernels: KernelSet | ScorerKernels | None = None
    operations: Callable[[int, int], int] | None = None
    gives_way: bool = False  # to a plug-in of the same name, which an earlier release allowed

    def refusal(self, shop: Instance) -> str:
        """Why it does not apply to this shop; empty if it does."""
        if self.needs_speeds and shop.machine_ticks is not None and shop.speeds is None:
            return (
                "it rests on the stage of the SHD bound, which needs equal machines or their speeds"
            )
        return self.support.refusal(shop.features) or (self.misfit(shop) if self.misfit else "")


@dataclass(frozen=True)
class DispatchingRule:
    """A name for a dispatching formula, with the usual values of its parameters."""

    title: str
    summary: str
    formula: str
    defaults: Mapping[str, float]


STARTS: dict[str, Start] = {}
DISPATCHING_RULES: dict[str, DispatchingRule] = {}


def rule(name: str, title: str = "", **fields: Any) -> Callable[[Rule], Rule]:
    """Declare a rule. Its docstring is the summary that users read."""

    def declare(function: Rule) -> Rule:
        STARTS[name] = Start(name, summary_of(function), title=title, rule=function, **fields)
        return function

    return declare


def dispatching_rule(name: str, title: str, takes: str, formula: str, **defaults: float) -> None:
    summary = f"At every stage, a free machine takes {takes}."
    DISPATCHING_RULES[name] = DispatchingRule(title, summary, formula, defaults)


def search(name: str, title: str, phases: LikelyPhases) -> Callable[[SearchRun], SearchRun]:
    """Declare a search. Its docstring is the summary that users read."""

    def declare(function: SearchRun) -> SearchRun:
        summary = summary_of(function)
        STARTS[name] = Start(
            name, summary, Kind.SEARCH, title, search=function, seeded=True, phases=phases
        )
        return function

    return declare


def summary_of(function: Callable[..., Any]) -> str:
    return " ".join((function.__doc__ or "").split("\n\n")[0].split())


@cache
def plug_ins() -> dict[str, metadata.EntryPoint]:
    taken = {name for name, start in STARTS.items() if not start.gives_way}
    found = metadata.entry_points(group=ENTRY_POINTS)
    return {entry.name: entry for entry in found if entry.name not in taken}


def rule_names() -> list[str]:
    """Those that give an order, and then those that dispatch."""
    ordering = [name for name, start in STARTS.items() if start.rule]
    return list(dict.fromkeys([*ordering, *DISPATCHING_RULES, *plug_ins()]))


def search_names() -> list[str]:
    return [name for name, start in STARTS.items() if start.search]


def method_names() -> list[str]:
    """The names that `solve` and `run_study` take. `Method` says how to write further methods.

    Returns:
        A list with every rule, alone and with each improver, and every search. It includes the
        plug-ins.
    """
    return combined(rule_names(), list(IMPROVERS)) + search_names()


def combined(rules: Sequence[str], improvers: Sequence[str]) -> list[str]:
    """The rules alone, and then with each improver."""
    return [*rules, *(f"{name}+{improver}" for improver in improvers for name in rules)]
