"""The one place where methods are found, by the command line, pages, studies and reports."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import InputError, quote
from fsmp.jit.compiling import KernelSet
from fsmp.methods.evaluation import checked_order
from fsmp.methods.metaheuristics.improvers import IMPROVERS, Variant, variant_of
from fsmp.methods.rules.batch import Batch
from fsmp.model.features import Feature, Support
from fsmp.model.instance import Instance
from fsmp.search.runtime import Search, Shares
from fsmp.search.scoring import ScorerKernels

ENTRY_POINTS = "fsmp.methods"
OrderFunction = Callable[[Instance], Any]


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


Rule = Callable[[Batch], Ordering]
SearchRun = Callable[[Search], None]
LikelyPhases = Callable[[Search], Shares]
# A method that only orders jobs, or that chooses its phases, leaves the constraints to those.
EVERYTHING = Support(frozenset(Feature))


@dataclass(frozen=True)
class Method:
    """Either a `rule`, which gives an order, or a `search`, which works within a budget."""

    name: str
    summary: str
    rule: Rule | None = None
    search: SearchRun | None = None
    improver: str = ""  # of the rule's order: what follows the + in the name
    title: str = ""
    needs_speeds: bool = False  # where machines differ
    support: Support = EVERYTHING
    function: OrderFunction | None = None  # a user's own code behind the rule
    phases: LikelyPhases | None = None  # of a search, so that their kernels compile side by side
    # Of a rule with loops of its own: their kernels, and about how many operations they decode on
    # so many jobs and stages.
    kernels: KernelSet | ScorerKernels | None = None
    operations: Callable[[int, int], int] | None = None

    def refusal(self, shop: Instance) -> str:
        """Why it does not apply to this shop; empty if it does."""
        if self.needs_speeds and shop.machine_ticks is not None and shop.speeds is None:
            return (
                "it rests on the stage of the SHD bound, which needs equal machines or their speeds"
            )
        too_large = self.variant.refusal(len(shop.jobs)) if self.variant else ""
        return too_large or self.support.refusal(shop.features)

    @property
    def variant(self) -> Variant | None:
        return variant_of(self.improver) if self.improver and self.rule else None

    @property
    def seeded(self) -> bool:
        return bool(self.improver) or self.search is not None

    @property
    def is_repeatable(self) -> bool:
        """Whether its name and a seed give its schedule again, so that this need not be stored."""
        return self.search is None and self.function is None


_METHODS: dict[str, Method] = {}


def rule(name: str, title: str = "", **fields: Any) -> Callable[[Rule], Rule]:
    """Declare a rule. Its docstring is the summary that users read."""

    def declare(function: Rule) -> Rule:
        _METHODS[name] = Method(name, _summary(function), rule=function, title=title, **fields)
        return function

    return declare


def search(name: str, title: str, phases: LikelyPhases) -> Callable[[SearchRun], SearchRun]:
    """Declare a search. Its docstring is the summary that users read."""

    def declare(function: SearchRun) -> SearchRun:
        _METHODS[name] = Method(
            name, _summary(function), search=function, title=title, phases=phases
        )
        return function

    return declare


def _summary(function: Callable[..., Any]) -> str:
    return " ".join((function.__doc__ or "").split("\n\n")[0].split())


def own_method(name: str, function: OrderFunction) -> Method:
    """A user's function from instance to order, as a rule."""

    def run(batch: Batch) -> Ordering:
        assert batch.instance is not None
        try:
            order = checked_order(batch.instance, function(batch.instance))
        except Exception as error:
            raise InputError(f"The method {quote(name)} failed: {error}") from error
        return Ordering(np.array([order]))

    return Method(name, _summary(function) or "A method of your own.", rule=run, function=function)


@cache
def _plug_ins() -> dict[str, metadata.EntryPoint]:
    found = metadata.entry_points(group=ENTRY_POINTS)
    return {entry.name: entry for entry in found if entry.name not in _METHODS}


@cache
def _load(entry: metadata.EntryPoint) -> Method:
    try:
        return own_method(entry.name, entry.load())
    except Exception as error:
        raise InputError(f"The plug-in {quote(entry.name)} did not load: {error}") from error


def rule_names() -> list[str]:
    return [name for name, method in _METHODS.items() if method.rule] + list(_plug_ins())


def search_names() -> list[str]:
    return [name for name, method in _METHODS.items() if method.search]


def method_names() -> list[str]:
    """The names that `solve` and `run_study` take.

    Returns:
        A list with every method, plug-ins included.
    """
    return combined(rule_names(), list(IMPROVERS)) + search_names()


def combined(rules: Sequence[str], improvers: Sequence[str]) -> list[str]:
    """The rules alone, and then with each improver."""
    return [*rules, *(f"{name}+{improver}" for improver in improvers for name in rules)]


def find(method: "str | OrderFunction | Method") -> Method:
    if isinstance(method, Method):
        return method
    if callable(method):
        return own_method(getattr(method, "__name__", "own"), method)
    name = str(method).strip()
    if name.lower() in _METHODS:
        return _METHODS[name.lower()]
    if name in _plug_ins():
        return _load(_plug_ins()[name])
    rule_name, code = split_name(name)
    if code and {rule_name, rule_name.lower()} & set(rule_names()):
        start, variant = find(rule_name), variant_of(code)
        return replace(
            start,
            name=f"{start.name}+{code}",
            summary=f"{start.summary} Then {IMPROVERS[variant.improver].summary}.",
            title=f"{start.title or start.name} + {variant.title}",
            improver=code,
        )
    if (plain := name.partition(":")[0].lower()) in _METHODS:
        raise InputError(
            f"{quote(name)}: {plain} has no settings. They follow an improver, as in "
            "cds+sa:temperature=2:move=insert."
        )
    raise InputError(
        f"{quote(name)} is no known method. Choose from "
        f"{', '.join(search_names() + rule_names())}; "
        f"a rule may have +{', +'.join(IMPROVERS)} after it."
    )


def split_name(name: str) -> tuple[str, str]:
    """The rule, and its improver with any settings. Without an improver, the second is empty."""
    found = re.fullmatch(rf"(.+)\+((?:{'|'.join(IMPROVERS)})(?::.*)?)", name, re.IGNORECASE)
    return (found[1], "".join(found[2].lower().split())) if found else (name, "")
