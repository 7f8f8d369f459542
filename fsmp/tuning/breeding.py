"""Making new formulas from known ones by chance, and keeping them short and readable."""

import operator
import random
from collections.abc import Callable, Sequence
from contextlib import suppress

from fsmp.methods.formulas.tree import INDEX, NEGATIVE, NUMBER, Formula, applied, number

Formulas = tuple[Formula, ...]  # one key, or the two of Johnson's form
_ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "min": min,
    "max": max,
}
_OPERATORS = ("+", "+", "-", "-", "*", "/", "min", "max")
_OF_THE_SHOP = {"n", "m", "machines"}
ZERO, ONE = number(0), number(1)


def _rounded(value: float) -> Formula:
    return number(float(f"{value:.2g}"))


def _is_a_leaf(formula: Formula) -> bool:
    """A sum over the stages, or one stage's value, is taken or left as a whole."""
    return not formula.arguments or formula.is_over_the_stages or formula.operator == INDEX


def length_of(formulas: Formulas) -> int:
    """A sum over the stages counts as one sign, as a reader takes it in at once."""
    return sum(len(_branches(formula)) for formula in formulas)


def simplified(formula: Formula) -> Formula:
    """The same value in fewer signs, with numbers rounded to two digits."""
    if _is_a_leaf(formula):
        return formula
    sign, arguments = formula.operator, [simplified(each) for each in formula.arguments]
    a, b = arguments[0], arguments[-1]
    if sign == NEGATIVE and a.operator == NEGATIVE:
        return a.arguments[0]
    if sign not in _ARITHMETIC:
        return applied(sign, *arguments)
    if a.operator == b.operator == NUMBER:
        with suppress(ZeroDivisionError):
            return _rounded(_ARITHMETIC[sign](a.number, b.number))
    if a == b and sign != "*":
        return {"+": simplified(applied("*", number(2), a)), "-": ZERO, "/": ONE}.get(sign, a)
    if (sign in "+-" and b == ZERO) or (sign in "*/" and b == ONE):
        return a
    if (sign, a) in (("+", ZERO), ("*", ONE)):
        return b
    if sign == "*" and b.operator == NUMBER:
        return simplified(applied("*", b, a))
    if (
        sign == "*"
        and a.operator == NUMBER
        and b.operator == "*"
        and b.arguments[0].operator == NUMBER
    ):
        return simplified(applied("*", _rounded(a.number * b.arguments[0].number), b.arguments[1]))
    if sign == "*" and b.operator == "*" and b.arguments[0].operator == NUMBER:
        return simplified(applied("*", applied("*", b.arguments[0], a), b.arguments[1]))
    if sign == "/" and b.operator == NUMBER and b.number:
        return simplified(applied("*", _rounded(1 / b.number), a))
    if sign in "+-" and b.operator == NEGATIVE:
        return simplified(applied("-" if sign == "+" else "+", a, b.arguments[0]))
    return applied(sign, a, b)


def _branches(formula: Formula) -> list[tuple[tuple[int, ...], Formula]]:
    """Each part that may be changed, with the positions of the arguments that lead to it."""
    found: list[tuple[tuple[int, ...], Formula]] = [((), formula)]
    for position, argument in enumerate(() if _is_a_leaf(formula) else formula.arguments):
        found += [((position, *path), part) for path, part in _branches(argument)]
    return found


def _grafted(formula: Formula, path: tuple[int, ...], part: Formula) -> Formula:
    if not path:
        return part
    arguments = list(formula.arguments)
    arguments[path[0]] = _grafted(arguments[path[0]], path[1:], part)
    return applied(formula.operator, *arguments)


class Breeder:
    """The mutations and the crossover of genetic programming (Koza, 1992)."""

    def __init__(self, leaves: Sequence[Formula], seed: int) -> None:
        # Those that describe the shop have one value for all jobs, so adding one changes no order.
        self._of_the_shop = [leaf for leaf in leaves if set(leaf.names) <= _OF_THE_SHOP]
        self._leaves, self.random = leaves, random.Random(seed)

    def _number(self) -> Formula:
        return _rounded(self.random.lognormvariate(0, 1.2))

    def _term(self) -> Formula:
        leaf, chance = self.random.choice(self._leaves), self.random.random()
        if chance < 0.35:
            return applied("*", self._number(), leaf)
        if chance < 0.5:
            return applied(self.random.choice(_OPERATORS), leaf, self.random.choice(self._leaves))
        return self._number() if chance < 0.6 else leaf

    def _changed(self, part: Formula, mate: Formulas) -> Formula:
        choice, chance = self.random.choice, self.random.random()
        if part.operator == NUMBER and chance < 0.7:
            return _rounded(part.number * self.random.lognormvariate(0, 0.3))
        if self._of_the_shop and self.random.random() < 0.3:
            share = applied("*", self._number(), choice(self._of_the_shop))
            return applied(choice("+-"), part, applied("*", share, choice(self._leaves)))
        if chance < 0.15:
            return applied("*", self._number(), part)
        if chance < 0.3 and not _is_a_leaf(part):
            return choice(part.arguments)
        if chance < 0.45:
            return self._term()
        other = choice(_branches(choice(mate)))[1] if chance < 0.65 else self._term()
        return other if chance < 0.55 else applied(choice(_OPERATORS), part, other)

    def child(self, parent: Formulas, mate: Formulas) -> Formulas:
        formulas, at = list(parent), self.random.randrange(len(parent))
        branches = _branches(parent[at])
        numbers = [branch for branch in branches if branch[1].operator == NUMBER]
        chance = self.random.random()
        # Most gains come from another number, or from a further term of the whole.
        likely = (
            numbers if numbers and chance < 0.3 else branches[:1] if chance < 0.55 else branches
        )
        path, part = self.random.choice(likely)
        formulas[at] = _grafted(parent[at], path, self._changed(part, mate))
        if len(parent) == 2 and not path and self.random.random() < 0.3:
            # The same term on both sides leaves each job in its group.
            new = formulas[at]
            if new.operator in ("+", "-") and new.arguments[0] == parent[at]:
                formulas[1 - at] = applied(new.operator, parent[1 - at], new.arguments[1])
        found = tuple(map(simplified, formulas))
        return self.child(found, mate) if self.random.random() < 0.25 else found
