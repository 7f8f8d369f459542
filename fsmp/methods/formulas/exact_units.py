"""Rewriting a formula so that it works on whole ticks.

In the shop's own unit, 0.1 + 0.2 would differ from 0.3, and jobs that tie would not. So times stay
in ticks, and each part of a formula has a *degree*: it is `scale ** degree` times its true value.
"""

from collections.abc import Sequence

from fsmp.methods.formulas.tree import (
    COMPARISONS,
    INDEX,
    NAME,
    NUMBER,
    VARIABLES,
    Formula,
    applied,
    named,
    number,
)

SCALE = "ticks per unit"  # no text can name it
HIGHEST_DEGREE = 3  # beyond it the numbers are no longer exact, and might overflow
Scaled = tuple[Formula, int]


def in_ticks(formulas: Sequence[Formula]) -> tuple[list[Formula], int]:
    """The formulas on ticks, and the degree that they all have."""
    return _alike([_scaled(formula) for formula in formulas])


def _at_degree(scaled: Scaled, degree: int) -> Formula:
    formula, own = scaled
    if own == degree:
        return formula
    factor = applied("**", named(SCALE), number(abs(degree - own)))
    return applied("*" if degree > own else "/", formula, factor)


def _alike(parts: Sequence[Scaled]) -> tuple[list[Formula], int]:
    degree = max(own for _, own in parts)
    return [_at_degree(part, degree) for part in parts], degree


def _scaled(formula: Formula) -> Scaled:
    operator = formula.operator
    if not formula.arguments:
        return formula, int(operator == NAME and VARIABLES[formula.name].is_time)
    parts = [_scaled(argument) for argument in formula.arguments]
    (first, degree), (last, last_degree) = parts[0], parts[-1]
    if operator in ("*", "/"):
        degree += last_degree if operator == "*" else -last_degree
        product = applied(operator, first, last), degree
        return product if abs(degree) <= HIGHEST_DEGREE else (_at_degree(product, 0), 0)
    if operator == "**" and last.operator == NUMBER:
        power = degree * last.number
        if power.is_integer() and abs(power) <= HIGHEST_DEGREE:
            return applied(operator, first, last), int(power)
    if operator in ("**", "sqrt", "exp", "log"):
        return applied(operator, *(_at_degree(part, 0) for part in parts)), 0
    if operator == INDEX:
        return applied(INDEX, first, _at_degree(parts[1], 0)), degree
    if operator == "where":
        choices, degree = _alike(parts[1:])
        return applied(operator, first, *choices), degree
    arguments, degree = _alike(parts)
    return applied(operator, *arguments), 0 if operator in (*COMPARISONS, "rank") else degree
