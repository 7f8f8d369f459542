"""The document of a rule that is being designed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

from fsmp.common.errors import InputError, did_you_mean, plural, quote
from fsmp.methods import syntax
from fsmp.methods.formulas.tree import VARIABLES
from fsmp.methods.method import Method, as_typed
from fsmp.methods.own_starts import FORMULA_COUNTS, formulas_of
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.similar_shops import shops_like
from fsmp.paper.experiments import DUE_TIGHTNESS
from fsmp.study.design import PAPER_RECIPES
from fsmp.tuning.outcome import TEST_SHOPS, Tuning
from fsmp.tuning.settings import OpenSetting, open_settings
from fsmp.tuning.shops import ShopSupply
from fsmp.work.document import Work
from fsmp.work.study import StudyRequest

LABEL = "my rule"
FIRST_FORMULA, USUAL_RANGE = "johnson(sum((m-s+1)*p), a*sum(s*p)):a=0.5..1.5", "0..4"
SIMILAR_SHOPS, MOST_ATTEMPTS, TEST_SECONDS = 200, 50, 10.0


@dataclass(frozen=True)
class Shops:
    """What a rule is designed for. `instances` holds the files, or the one shop to resemble."""

    kind: Literal["paper", "like", "files", "taillard"] = "paper"
    instances: tuple[Instance, ...] = ()

    @property
    def in_words(self) -> str:
        if self.kind == "like":
            return f"shops like {self.instances[0].name or 'yours'}"
        files = plural(len(self.instances), "instance")
        return {"paper": "the paper's shops", "taillard": "Taillard's shops"}.get(self.kind, files)


def supply_of(shops: Shops, objective: str) -> ShopSupply:
    listed: Any = shops.kind if shops.kind in ("paper", "taillard") else shops.instances
    if shops.kind == "like":
        listed = shops_like(shops.instances[0], SIMILAR_SHOPS)
    elif shops.kind == "paper" and OBJECTIVES[objective].needs_due_times:
        listed = [replace(recipe, due_tightness=DUE_TIGHTNESS) for recipe in PAPER_RECIPES]
    return ShopSupply.of(listed, objective)


@dataclass(frozen=True)
class Attempt:
    """A method that was tried, with the text and the values that it came from."""

    method: str
    text: str
    values: Mapping[str, str]
    about: str  # its shops and objective
    score: float
    best_known_rule: float


@dataclass(frozen=True, kw_only=True)
class DesignWork(Work):
    """`text` is as it was typed, and `values` has the sliders' choices within its ranges."""

    kind: ClassVar[str] = "design"
    shops: Shops = field(default_factory=Shops)
    objective: str = "makespan"
    text: str = FIRST_FORMULA
    values: Mapping[str, str] = field(default_factory=dict)
    attempts: tuple[Attempt, ...] = ()
    tuning: Tuning | None = None
    tuned_text: str = ""  # what it started from, if it tuned settings
    tests: int = 0

    @property
    def title(self) -> str:
        return f"A new rule for {self.shops.in_words}"

    @property
    def summary(self) -> str:
        return f"{plural(len(self.attempts), 'attempt')} at the {OBJECTIVES[self.objective].title}"

    @property
    def is_worth_saving(self) -> bool:
        """Not before the visitor has changed something."""
        return replace(self, attempts=(), revision=0, content_revision=0) != DesignWork(
            piece=self.piece
        )

    @property
    def about(self) -> str:
        return f"{OBJECTIVES[self.objective].title} on {self.shops.in_words}"

    @cached_property
    def open_method(self) -> Method:
        """With its ranges. A parameter that has no setting gets the usual range."""
        _, (start, *steps) = syntax.read(as_typed(self.text))
        if start.argument is not None and start.head.lower() in FORMULA_COUNTS:
            start = replace(start, head=start.head.lower())
            formulas = formulas_of(start, needs_values=False)
            # A name that is nearly a known one is a slip, which the method's error points out.
            words = [name for name in VARIABLES if len(name) > 1]
            new = [n for each in formulas for n in each.parameters if not did_you_mean(n, words)]
            start = start.with_settings(dict.fromkeys(new, USUAL_RANGE) | dict(start.settings))
        method = Method("+".join(map(str, [start, *steps])))
        if method.search:
            raise InputError(f"{quote(self.text)} holds a search, which is too slow to try here.")
        return method

    @property
    def settings(self) -> dict[str, OpenSetting]:
        return open_settings(self.open_method)

    @property
    def chosen_values(self) -> dict[str, str]:
        """The middle of a range stands in for a value that is missing, or no longer within it."""
        return {
            name: self.values[name] if own.holds(self.values.get(name, "")) else own.value_at(0.5)
            for name, own in self.settings.items()
        }

    @property
    def method(self) -> Method:
        values = self.chosen_values
        own = {(s.position, s.name): values[name] for name, s in self.settings.items()}
        return Method(self.open_method.with_settings(own), LABEL)

    def test_request(self, supply: ShopSupply) -> StudyRequest:
        """Generated shops are new for each test."""
        supply = supply.with_seed(1 + self.tests)
        design = supply.to_test_on([self.method, *supply.known_rules()], TEST_SHOPS, TEST_SECONDS)
        return StudyRequest(design, supply.best_known(design) or {}, doubts=supply.notes)

    def with_shops(self, shops: Shops) -> "DesignWork":
        return self._next(shops=shops, tuning=None)

    def with_objective(self, objective: str) -> "DesignWork":
        return self._next(objective=objective, tuning=None)

    def with_text(self, text: str, values: Mapping[str, str] | None = None) -> "DesignWork":
        return self._next(text=text, values=self.values if values is None else values)

    def with_value(self, name: str, value: str) -> "DesignWork":
        return self._next(values={**self.values, name: value})

    def with_attempt(self, score: float, best_known_rule: float) -> "DesignWork":
        new = Attempt(
            self.method.text, self.text, self.chosen_values, self.about, score, best_known_rule
        )
        if new in self.attempts:
            return self
        return self._next(attempts=(new, *self.attempts)[:MOST_ATTEMPTS])

    def with_tuning(self, of: "DesignWork", tuning: Tuning) -> "DesignWork":
        """`of` is the document as it was when the search began."""
        is_current = (of.shops, of.objective) == (self.shops, self.objective)
        return self._next(tuning=tuning, tuned_text=of.text) if is_current else self

    def with_tuned_settings(self) -> "DesignWork":
        assert self.tuning is not None
        work, parts = self.with_text(self.tuned_text), self.tuning.method.parts
        found = {
            name: dict(parts[s.position].settings).get(s.name) for name, s in work.settings.items()
        }
        return work.with_text(work.text, {name: value for name, value in found.items() if value})

    def tested(self) -> "DesignWork":
        return self._next(tests=self.tests + 1)
