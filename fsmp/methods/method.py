"""A method as a value: a start, the steps that follow it, and a label."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from math import prod
from typing import Any

from fsmp.common.errors import InputError, did_you_mean, quote
from fsmp.common.lists import split_list, split_outside_brackets
from fsmp.methods import registry, syntax
from fsmp.methods.metaheuristics.improvers import IMPROVERS, Variant, variant_of
from fsmp.methods.own_starts import FORMULA_COUNTS, formula_start, function_start, order_start
from fsmp.methods.registry import DISPATCHING_RULES, STARTS, Kind, OrderFunction, Start
from fsmp.methods.syntax import CHOICE, RANGE, Part
from fsmp.model.instance import Instance

INSERTION = "neh"
MOST_CHOICES = 1000
_ON_THE_BOARD = {
    "replan": "A plan from now on that stays close to an earlier one.",
    "your plan": "The plan on the board.",
}


@dataclass(frozen=True)
class Step:
    """What follows a plus: an improver's `variant`, a `search`, or else NEH's insertion."""

    code: str
    variant: Variant | None = None
    search: Start | None = None

    @property
    def is_iterative(self) -> bool:
        return bool(self.variant or self.search)

    @property
    def title(self) -> str:
        if self.variant:
            return self.variant.title
        return f"the {self.search.name} search" if self.search else "NEH's insertion"

    @property
    def summary(self) -> str:
        if self.variant:
            return f"Then {IMPROVERS[self.variant.improver].summary}."
        if self.search:
            return f"Then a search goes on from there: {self.search.title}."
        return "Then the jobs are taken in that order, and each is put where it does least harm."


class Method:
    """A way to schedule a shop. It is accepted wherever a method's name is.

    Args:
        text_or_function: text of the form `[LABEL=]START[+STEP]...`, such as "cds+sa",
            "mine=sort(-total)+neh", "order(C,B,A)" or "dispatch(due)". Or a function from an
            `Instance` to an order of its jobs, which may have a `seed` parameter.
        label: its name in all results. By default that is its text, or the function's name.

    Raises:
        InputError: names the part of the text that cannot be read.

    `str()` gives text that reads back, unless the start is a function.
    """

    def __init__(self, text_or_function: Any, label: str | None = None) -> None:
        given = text_or_function
        self._function: OrderFunction | None = None
        self._stand_in: Start | None = None
        if isinstance(given, Method):
            own_label, parts = given.label, list(given.parts)
            self._function, self._stand_in = given._function, given._stand_in
        elif callable(given):
            name = getattr(getattr(given, "func", given), "__name__", "own")
            own_label, parts, self._function = None, [Part(name)], given
        elif not isinstance(given, str):
            raise InputError(f"A method is a text or a function, not {quote(given)}.")
        elif given.strip() in registry.plug_ins():
            own_label, parts = None, [Part(given.strip())]
        else:
            own_label, parts = syntax.read(given)
            parts[0] = _with_known_head(parts[0])
        self._assemble(own_label if label is None else syntax.checked_label(label), parts)

    def _assemble(self, label: str | None, parts: Iterable[Part]) -> None:
        """Open settings are checked by their first value."""
        first, *rest = parts
        self.parts = (first, *(_in_lower_case(part) for part in rest))
        self.label = None if label == self.text else label
        first, *rest = map(_with_first_values, self.parts)
        if self._function is not None:
            if first.settings:
                raise InputError(f"{quote(first.head)} is a function, and has no settings.")
            self.start = function_start(self.label or first.head, self._function)
        else:
            self.start = self._stand_in or _start_of(first)
        self.steps = tuple(_step_of(part, self.text) for part in rest)
        searches = [self.start.search, *(step.search for step in self.steps)]
        if any(searches[:-1]):
            raise InputError(f"In {quote(self.text)}, a search must be the last step.")

    def _changed(self, label: str | None, parts: Iterable[Part]) -> "Method":
        other = Method.__new__(Method)
        other._function, other._stand_in = self._function, self._stand_in
        other._assemble(label, parts)
        return other

    @classmethod
    def recalled(cls, name: str, definition: str | None = None, seeded: bool = False) -> "Method":
        """The method behind stored results, from its `name` and its `definition`.

        One that is not known here, such as a function, is there for its name and its steps only.
        """
        return _recalled(name, definition, seeded)

    def then(self, step: str) -> "Method":
        """This method and a further step.

        Args:
            step: an improver such as "sa" or "ga:population=30", or "neh", or a search.

        Returns:
            A new `Method`. A label gets the step added too, as in "mine+sa".
        """
        _, (_, *steps) = syntax.read(f"start+{str(step).strip().removeprefix('+')}")
        codes = "+".join(str(_in_lower_case(each)) for each in steps)
        return self._changed(self.label and f"{self.label}+{codes}", [*self.parts, *steps])

    def first(self, steps: int) -> "Method":
        """Its start and so many of its steps, under its own label."""
        return self._changed(self.label, self.parts[: steps + 1])

    def with_settings(self, values: Mapping[tuple[int, str], str | None]) -> "Method":
        """Each setting goes by the position of its part and its name. The start's position is 0."""
        parts = (
            part.with_settings(
                {name: text for (at, name), text in values.items() if at == position}
            )
            for position, part in enumerate(self.parts)
        )
        return self._changed(self.label, parts)

    @property
    def open_settings(self) -> dict[tuple[int, str], str]:
        return {
            (position, name): text
            for position, part in enumerate(self.parts)
            for name, text in part.open_settings.items()
        }

    def choices(self) -> list["Method"]:
        """A method for each combination of the values in settings such as `alpha=1|2|4`."""
        settings = self.open_settings
        for (_, name), text in settings.items():
            if RANGE in text:
                raise InputError(
                    f"The setting {name}={text} is a range, which only tune can search. List the "
                    f"values to compare, as in {name}=1|2|4."
                )
        values = [list(dict.fromkeys(text.split(CHOICE))) for text in settings.values()]
        if prod(map(len, values)) > MOST_CHOICES:
            raise InputError(f"{quote(self)} stands for more than {MOST_CHOICES:,} methods.")
        found = []
        for chosen in product(*values):
            own = dict(zip(settings, chosen, strict=True))
            suffix = "".join(f":{name}={value}" for (_, name), value in own.items())
            method = self.with_settings(own) if own else self
            found.append(Method(method, self.label + suffix) if self.label and own else method)
        return found

    @cached_property
    def text(self) -> str:
        """What it does, without its label."""
        return "+".join(map(str, self.parts))

    @property
    def name(self) -> str:
        """What results call it: its label, or else its text."""
        return self.label or self.text

    @property
    def definition(self) -> str | None:
        """What must be stored beside its name to recall it. It is empty if no text can say that."""
        if self._function is None and self._stand_in is None:
            return self.text if self.label else None
        return None if Method.recalled(self.name).kind is Kind.OUTSIDE else ""

    @property
    def kind(self) -> Kind:
        """What it starts from."""
        return self.start.kind

    @property
    def seeded(self) -> bool:
        """Whether it uses chance."""
        return self.start.seeded or any(step.is_iterative for step in self.steps)

    @property
    def is_own(self) -> bool:
        """Whether a user wrote its start, or gave it a label."""
        return self.start.is_own or self.label is not None

    @property
    def search(self) -> Start | None:
        """The search that it is or ends with."""
        if self.steps:
            return self.steps[-1].search
        return self.start if self.start.search else None

    @property
    def variants(self) -> list[Variant]:
        return [step.variant for step in self.steps if step.variant]

    @property
    def is_by_hand(self) -> bool:
        """Whether a foreman can follow it at each machine, without a computer."""
        return self.kind is Kind.DISPATCHING and not self.steps

    @property
    def is_repeatable(self) -> bool:
        """Whether its text and a seed give its schedule again, so that this need not be stored."""
        return self.search is None and self.kind not in (Kind.FUNCTION, Kind.OUTSIDE)

    @property
    def title(self) -> str:
        """A built-in method's name in words, and otherwise empty."""
        if self.is_own or not (self.start.title or self.steps):
            return ""
        return " + ".join([self.start.title or self.start.name, *(s.title for s in self.steps)])

    @property
    def in_words(self) -> str:
        """What a sentence calls it."""
        codes = "".join(f"+{part}" for part in self.parts[1:])
        if not self.name.endswith(codes):
            return self.name
        start = (self.title and self.start.title) or self.name.removesuffix(codes)
        steps = [step.title for step in self.steps]
        return f"{start} with {' and '.join(steps)}" if steps else start

    @property
    def caption(self) -> str:
        """What is shown beside its name: its title, or the text that its label stands for."""
        return self.title or self.definition or ""

    @property
    def full_name(self) -> str:
        return f"{self.name} · {self.caption}" if self.caption else self.name

    @property
    def summary(self) -> str:
        return " ".join([self.start.summary, *(step.summary for step in self.steps)])

    def refusal(self, shop: Instance) -> str:
        """Why it does not apply to this shop; empty if it does."""
        reasons = [variant.refusal(len(shop.jobs)) for variant in self.variants]
        return self.start.refusal(shop) or next(filter(None, reasons), "")

    def __str__(self) -> str:
        return f"{syntax.written(self.label)}={self.text}" if self.label else self.text

    def __repr__(self) -> str:
        return f"Method({str(self)!r})"

    def _identity(self) -> tuple[Any, ...]:
        return self.label, self.parts, self._function, self._stand_in

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Method) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((self.label, self.parts))

    def __getstate__(self) -> tuple[Any, ...]:
        """A cluster's worker finds the rules and their kernels for itself."""
        return self._identity()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        label, parts, self._function, self._stand_in = state
        self._assemble(label, parts)


def _with_known_head(part: Part) -> Part:
    """Built-in names may be written in any letter case."""
    is_plug_in = part.argument is None and part.head in registry.plug_ins()
    is_known = part.head.lower() in {*STARTS, *DISPATCHING_RULES, *FORMULA_COUNTS, "order"}
    return replace(part, head=part.head.lower()) if is_known and not is_plug_in else part


def _in_lower_case(part: Part) -> Part:
    settings = tuple((name.lower(), value.lower()) for name, value in part.settings)
    return Part(part.head.lower(), part.argument, settings)


def _with_first_values(part: Part) -> Part:
    firsts = {n: text.split(CHOICE)[0].split(RANGE)[0] for n, text in part.open_settings.items()}
    return part.with_settings(firsts)


def _start_of(part: Part) -> Start:
    head = part.head
    if part.argument is not None:
        if head not in (*FORMULA_COUNTS, "order"):
            raise InputError(
                f"{quote(head)} takes nothing in brackets.{did_you_mean(head, FORMULA_COUNTS)} "
                "Write sort(F), johnson(F,G), dispatch(F) or order(C,B,A)."
            )
        return order_start(part) if head == "order" else formula_start(part)
    if head in DISPATCHING_RULES and head not in registry.plug_ins():
        named = DISPATCHING_RULES[head]
        usual = tuple((name, str(value)) for name, value in named.defaults.items())
        own = Part("dispatch", named.formula, usual).with_settings(dict(part.settings))
        remark = f" ({', '.join(map(' '.join, part.settings))})" if part.settings else ""
        title = named.title + remark
        return replace(
            formula_start(own), name=head, title=title, summary=named.summary, is_own=False
        )
    if head not in STARTS and head not in registry.plug_ins():
        names = [*registry.search_names(), *registry.rule_names()]
        raise InputError(
            f"{quote(head)} is no known method.{did_you_mean(head, names)} Choose from "
            f"{', '.join(names)}, or write your own as sort(F), johnson(F,G), dispatch(F) or "
            "order(C,B,A)."
        )
    if part.settings:
        raise InputError(
            f"{quote(part)}: {head} has no settings. They follow an improver, as in "
            "cds+sa:temperature=2:move=insert."
        )
    return _plug_in(head) if head in registry.plug_ins() else STARTS[head]


def _plug_in(name: str) -> Start:
    try:
        return function_start(name, registry.plug_ins()[name].load())
    except Exception as error:
        raise InputError(f"The plug-in {quote(name)} did not load: {error}") from error


def _step_of(part: Part, text: str) -> Step:
    head = part.head
    if head in IMPROVERS and part.argument is None:
        return Step(str(part), variant=variant_of(str(part)))
    searches = [name for name in registry.search_names() if name not in IMPROVERS]
    if head not in (INSERTION, *searches) or part.argument is not None:
        names = [*IMPROVERS, INSERTION, *searches]
        raise InputError(
            f"{quote(text)} is no known method, because {quote(part)} is not a step."
            f"{did_you_mean(head, names)} After a plus, choose from {', '.join(names)}."
        )
    if part.settings:
        raise InputError(f"In {quote(text)}, the step {head} has no settings.")
    return Step(head, search=None if head == INSERTION else STARTS[head])


@lru_cache(2000)
def _recalled(name: str, definition: str | None, seeded: bool) -> Method:
    if definition != "":
        with suppress(InputError):
            found = Method(definition, name) if definition else Method(name)
            if not found.open_settings:
                return found if found.name == name else found._changed(name, found.parts)
    summary = _ON_THE_BOARD.get(name, "A method of the author's own.")

    def standing_in(parts: list[Part]) -> Method:
        method = Method.__new__(Method)
        method._function = None
        method._stand_in = Start(str(parts[0]), summary, Kind.OUTSIDE, is_own=True, seeded=seeded)
        method._assemble(None, parts)
        return method

    with suppress(InputError):
        label, parts = syntax.read(name)
        if label is None and (chained := standing_in(parts)).name == name:
            return chained
    return standing_in([Part(name)])


def as_typed(text: str) -> str:
    """A method's text. In a form, a formula alone stands for sorting by it."""
    text = " ".join(text.split())
    with suppress(InputError):
        head = _with_known_head(syntax.read(text)[1][0]).head
        if head in {*registry.rule_names(), *STARTS, *FORMULA_COUNTS, "order"}:
            return text
    if re.match(r"(?i)(sort|johnson|dispatch|order) ?\(", text):
        return text
    formula, *settings = split_outside_brackets(text, ":")
    return ":".join([f"sort({formula})", *settings])


def as_method(given: Any) -> Method:
    """For one run, which needs one value for each setting."""
    method = given if isinstance(given, Method) else Method(given)
    if len(choices := method.choices()) > 1:
        raise InputError(
            f"{quote(method)} stands for {len(choices)} methods. Choose one value for each "
            "setting, or compare them in a study."
        )
    return choices[0]


def labelled_methods(given: Any) -> list[tuple[str | None, Any]]:
    """The items of a list, of text with commas or of a mapping, each with its key if it has one."""
    if isinstance(given, Mapping):
        return [(syntax.checked_label(label), item) for label, item in given.items()]
    if isinstance(given, str):
        given = split_list(given)
    return [(None, item) for item in (given if isinstance(given, Iterable) else [given])]


def methods_of(given: Any) -> list[Method]:
    """The methods of a list, in which an earlier one's label can start a later one."""
    return methods_under(labelled_methods(given))


def methods_under(labels_and_items: Iterable[tuple[str | None, Any]]) -> list[Method]:
    own: dict[str, Method] = {}
    found = []
    for label, item in labels_and_items:
        if isinstance(item, str) and item.strip() not in registry.plug_ins():
            written, (first, *steps) = syntax.read(item)
            if first.argument is None and first.head in own and (steps or first.settings):
                method = own[first.head].with_settings({(0, n): v for n, v in first.settings})
                method = Method(method, str(first))
                item = Method(method.then("+".join(map(str, steps))) if steps else method, written)
        method = Method(item, label)
        if method.is_own:
            own[method.name] = method
        found += method.choices()
    return found


def with_steps(methods: Sequence[Method], codes: Iterable[str]) -> list[Method]:
    """The methods alone, and then each with each of these steps. None comes twice."""
    longer = [method.then(code) for code in codes for method in methods if not method.search]
    return list({method.name: method for method in [*methods, *longer]}.values())


def improvements(methods: Iterable[Method]) -> dict[str, dict[str, Method]]:
    """For each method that no other begins: those that add steps to it, by the code of these."""
    listed = sorted(methods, key=lambda method: len(method.steps))
    found: dict[str, dict[str, Method]] = {}
    bases: dict[Any, list[Method]] = {}
    for method in listed:
        prefixes = [(method._function, method.parts[:end]) for end in range(1, len(method.parts))]
        alike = next((bases[prefix] for prefix in prefixes if prefix in bases), [])
        base = next((each for each in alike if method.name.startswith(each.name)), None)
        base = base or next(iter(alike), None)
        code = "+".join(map(str, method.parts[len(base.parts) :])) if base else ""
        if base and code not in found[base.name]:
            found[base.name][code] = method
        else:
            found[method.name] = {}
            bases.setdefault((method._function, method.parts), []).append(method)
    return found


def steps_title(code: str) -> str:
    """Of the steps that follow a plus."""
    return " and ".join(step.title for step in Method("given").then(code).steps)


def full_name(name: str) -> str:
    """Of a built-in method."""
    return Method.recalled(name).full_name
