"""`discover`: a new formula, by genetic programming from the known rules.

Parents come from the formulas that no shorter one beats, as in the Pareto genetic programming of
Smits and Kotanchek (2005), and from the best of all.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from fsmp.common import time_sharing
from fsmp.common.errors import InputError, one_of
from fsmp.methods.formulas.parsing import parse
from fsmp.methods.formulas.tree import Formula
from fsmp.methods.method import Method
from fsmp.methods.registry import DISPATCHING_RULES
from fsmp.model.features import Feature
from fsmp.model.objectives import OBJECTIVES
from fsmp.tuning.breeding import Breeder, Formulas, length_of, simplified
from fsmp.tuning.outcome import Tuning, tested
from fsmp.tuning.racing import Allowance, Entry, OutOfBudget, Race, TuningProgress
from fsmp.tuning.shops import ShopSupply

KINDS = ("sort", "dispatch")
MOST_SHOPS, FULL_RUNS = {"sort": 3328, "dispatch": 768}, 150
LONGEST, PARENTS, MOST_OFFERED = 27, 20, 8
PRICE_OF_LENGTH = 0.001  # the share of its error that each further sign must save
SLACK = 0.005  # by this share of the error, a formula may be behind and still become a parent
MOST_REPEATS = 2000

_EARLY, _LATE = "sum((m-s+1)*p)", "sum(s*p)"
_LEAVES = {
    "sort": (
        *(_EARLY, _LATE, "total", "p[1]", "p[m]", "p[b]", "before", "after", "max(p)", "std(p)"),
        *("sum(p/machines)", "mean(machines)/n"),
    ),
    "dispatch": ("time", "left", "now", "arrived", "total", "p[m]"),
}
_KNOWN = {
    "sort": (
        *(("p[1]",), ("total",), ("-total",), ("-sum((2*s-m-1)*p)",), ("p[1]", "p[m]")),
        *((_EARLY, _LATE), ("before", "after")),
    ),
    "dispatch": (("left",), ("-left",), ("time - left",)),
}
_WITH_DUE_TIMES = {
    "sort": ("due", "due - total"),
    "dispatch": ("due", "due - now", "max(due - now - left, 0)", "max(due, now + left)"),
}
_OF_FEATURES = {
    Feature.WEIGHTS: "weight",
    Feature.RELEASE_TIMES: "release",
    Feature.CHANGEOVERS: "setup",
    Feature.SETUP_TIMES: "setup",
}


class _Candidate(NamedTuple):
    """Some formulas, with how they have done in the race."""

    formulas: Formulas
    entry: Entry

    @property
    def length(self) -> int:
        return length_of(self.formulas)


def _method(kind: str, formulas: Formulas) -> Method:
    return Method(f"{'johnson' if len(formulas) == 2 else kind}({', '.join(map(str, formulas))})")


def _material(kind: str, supply: ShopSupply) -> tuple[list[Formula], list[Formulas]]:
    """The leaves of new formulas and the known rules to start from, where they suit the shops."""
    whole, leaves = supply.whole, list(_LEAVES[kind])
    known: list[tuple[str, ...]] = list(_KNOWN[kind])
    if OBJECTIVES[whole.objective].needs_due_times:
        leaves += _WITH_DUE_TIMES[kind]
        known = [(text,) for text in _WITH_DUE_TIMES[kind]] + known
    features = {feature for recipe in whole.recipes for feature in recipe.features}
    features |= {feature for shop in whole.instances for feature in shop.features}
    leaves += sorted({name for feature, name in _OF_FEATURES.items() if feature in features})

    def read(*texts: str) -> Formulas | None:
        with suppress(InputError):
            formulas = tuple(parse(text, (), is_dispatching=kind == "dispatch") for text in texts)
            return formulas if supply.suits(_method(kind, formulas)) else None
        return None

    rules = [read(*texts) for texts in known]
    if kind == "dispatch":
        keys = filter(None, (Method(name).start.key for name in reversed(DISPATCHING_RULES)))
        same = {} if Feature.WEIGHTS in features else {"weight": 1.0}
        rules = [read(str(simplified(key.with_values(same)))) for key in keys] + rules
    return [own[0] for own in map(read, leaves) if own], list(dict.fromkeys(filter(None, rules)))


class _Population:
    """The candidates that saw all shops."""

    def __init__(self, kind: str, race: Race, floor: float) -> None:
        self._kind, self._race, self._floor = kind, race, floor
        self.seen: set[Formulas] = set()
        self.best: list[_Candidate] = []
        self.front: list[_Candidate] = []  # by rising length and falling error

    def merit(self, candidate: _Candidate) -> float:
        return (candidate.entry.score - self._floor) * (1 + PRICE_OF_LENGTH * candidate.length)

    def enter(self, formulas: Formulas) -> None:
        self.seen.add(formulas)
        shorter = [each.entry for each in self.front if each.length <= length_of(formulas)]
        rival = shorter[-1] if shorter else None
        slack = SLACK * (rival.score - self._floor) if rival else 0
        try:
            new = _Candidate(formulas, self._race.run(_method(self._kind, formulas), rival, slack))
        except InputError:  # it divides by 0, or ends in a deadlock
            self._race.tried += 1
            return
        if new.entry.is_complete:
            self.best = sorted([*self.best, new], key=self.merit)[:PARENTS]
            listed, self.front = (
                sorted([*self.front, new], key=lambda c: (c.length, c.entry.score)),
                [],
            )
            for each in listed:
                if not self.front or each.entry.score < self.front[-1].entry.score:
                    self.front.append(each)

    def offered(self) -> list[_Candidate]:
        """Those of the front that are worth their length."""
        kept: list[_Candidate] = []
        for each in self.front:
            if not kept or self.merit(each) < self.merit(kept[-1]):
                kept.append(each)
        while len(kept) > MOST_OFFERED:
            gains = [self.merit(a) - self.merit(b) for a, b in pairwise(kept[:-1])]
            del kept[1 + gains.index(min(gains))]
        return kept


def _evolve(population: _Population, race: Race, known: list[Formulas], breeder: Breeder) -> None:
    def parent() -> Formulas:
        chance = breeder.random.random()
        if chance < 0.1 or not population.front:
            return breeder.random.choice(known)
        if chance < 0.4:
            return breeder.random.choice(population.front).formulas
        return min(breeder.random.choices(population.best, k=2), key=population.merit).formulas

    waiting, repeats = known[::-1], 0
    with suppress(OutOfBudget, KeyboardInterrupt):
        while race.fraction < 1 and repeats < MOST_REPEATS:
            formulas = waiting.pop() if waiting else breeder.child(parent(), parent())
            is_new = formulas not in population.seen and length_of(formulas) <= LONGEST
            repeats = 0 if is_new else repeats + 1
            if is_new:
                population.enter(formulas)


def discover(
    instances: Any,
    *,
    kind: str = "sort",
    objective: str = "makespan",
    time_limit: float = 30,
    iterations: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[TuningProgress], None] | None = None,
) -> Tuning:
    """Search for a new formula, and test it on shops that the search never saw.

    Args:
        instances, objective, time_limit, iterations, seed, stop, progress: as in `tune`.
        kind: "sort" for a formula that gives one job order, which may have Johnson's form, or
            "dispatch" for a dispatching rule.

    Returns:
        A `Tuning`.

    Raises:
        InputError: for a bad option, too few instances, or shops that cannot be dispatched.
    """
    allowance = Allowance(time_limit, iterations, stop or threading.Event(), progress)
    supply = ShopSupply.of(instances, objective, seed)
    simplest = Method(f"{one_of(kind, KINDS, 'kind of formula')}(total)")
    design = supply.to_learn_from([simplest], MOST_SHOPS[kind], allowance.seconds / FULL_RUNS)
    leaves, known = _material(kind, supply)
    race = Race(design, allowance)
    # A makespan's score is 100 at the bound, and only what lies above that can be saved.
    population = _Population(kind, race, 0 if OBJECTIVES[objective].has_job_costs else 100)
    with time_sharing.time_slice():
        _evolve(population, race, known, Breeder(leaves, supply.whole.seed))
    offered = [each.entry.method for each in population.offered()] or [_method(kind, known[0])]
    # NEH tries thousands of orders, which one formula is not expected to match.
    rivals = tuple(rule for rule in supply.known_rules() if rule.name != "neh")
    test = tested(supply, offered[::-1], race, allowance)
    return Tuning(offered[-1], test, rivals, tuple(offered), tried=race.tried)
