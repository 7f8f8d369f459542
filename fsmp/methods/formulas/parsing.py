"""From a formula's text to its tree, with errors that point at the place."""

import ast
import keyword
import math
import re
from collections.abc import Collection
from typing import NoReturn

from fsmp.common.errors import InputError, did_you_mean, quote
from fsmp.methods.formulas.tree import (
    FUNCTIONS,
    INDEX,
    NEGATIVE,
    NUMBER,
    VARIABLES,
    Formula,
    applied,
    named,
    number,
)

MOST_CHARACTERS, MOST_DEPTH = 1000, 50
_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_AS_PRINTED = str.maketrans("−–×·÷", "--**/")
_FOREIGN_SIGN = re.compile(r"[^\w .,+\-*/()\[\]<>=!]")
# Python would refuse a parameter called lambda, and counts places in bytes.
_MASKED = re.compile(rf"\b(?:{'|'.join(keyword.kwlist)})\b|[^\x00-\x7f]")
_DIGIT_BEFORE_A_NAME = re.compile(r"(?<![\w.])(?>[\d.]+(?:[eE][+-]?\d+)?)(?=[^\W\d])")


def parse(text: str, parameters: Collection[str] | None, *, is_dispatching: bool) -> Formula:
    """`parameters` are the other names that have a value. With `None`, any name may be one."""
    return _Parser(text, parameters, is_dispatching).formula()


class _Parser:
    """Python's parser reads the text, and only the few kinds of node below are taken from it."""

    def __init__(self, text: str, parameters: Collection[str] | None, is_dispatching: bool) -> None:
        self._text = " ".join(text.split()).translate(_AS_PRINTED)
        self._parameters, self._is_dispatching = parameters, is_dispatching

    def formula(self) -> Formula:
        text = self._text
        if not text:
            raise InputError("The formula is empty. Write one such as total or p[1].")
        if len(text) > MOST_CHARACTERS:
            raise InputError(
                f"A formula can have {MOST_CHARACTERS:,} characters, and this has {len(text):,}."
            )
        if sign := _FOREIGN_SIGN.search(text):
            hint = " A power is written as x**2." if sign[0] == "^" else ""
            self._refuse(sign.start(), f"{quote(sign[0])} is not a sign that formulas use.{hint}")
        if digit := _DIGIT_BEFORE_A_NAME.search(text):
            self._refuse(digit.end(), "an operator is missing. A product is written as 2*total.")
        try:
            root = ast.parse(_MASKED.sub(lambda found: "_" * len(found[0]), text), mode="eval").body
        except SyntaxError as error:
            place = (error.offset or len(text) + 1) - 1
            is_open = "never closed" in error.msg
            self._refuse(
                place, "this bracket is never closed." if is_open else "it cannot be read."
            )
        except (RecursionError, MemoryError):
            self._refuse(0, f"it is nested more than {MOST_DEPTH} levels deep.")
        found = self._read(root, 1)
        if found.is_per_stage:
            self._refuse(
                0,
                "it has a value for each stage, and a job needs a single one. Choose a stage as "
                "in p[1], or add them up as in sum(p).",
            )
        return found

    def _refuse(self, place: int, problem: str) -> NoReturn:
        rest = self._text[place : place + 12]
        where = f"at character {place + 1} ({quote(rest)})" if rest else "at its end"
        raise InputError(f"In the formula {quote(self._text)}, {where}: {problem}")

    def _source(self, node: ast.expr) -> str:
        return self._text[node.col_offset : node.end_col_offset]

    def _read(self, node: ast.expr, depth: int) -> Formula:
        if depth > MOST_DEPTH:
            self._refuse(node.col_offset, f"it is nested more than {MOST_DEPTH} levels deep.")

        def read(child: ast.expr) -> Formula:
            return self._read(child, depth + 1)

        match node:
            case ast.Constant(value=int() | float()):
                return self._number(node)
            case ast.Name():
                return self._name(node)
            case ast.UnaryOp(op=ast.USub()):
                return applied(NEGATIVE, read(node.operand))
            case ast.UnaryOp(op=ast.UAdd()):
                return read(node.operand)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return applied(_OPERATORS[type(node.op)], read(node.left), read(node.right))
            case ast.Compare() if len(node.ops) == 1:
                sign = _OPERATORS[type(node.ops[0])]
                return applied(sign, read(node.left), read(node.comparators[0]))
            case ast.Compare():
                self._refuse(node.col_offset, "compare two things at a time, as in (x<y)*(y<z).")
            case ast.Subscript():
                return self._index(node, read(node.value), read(node.slice))
            case ast.Call(func=ast.Name(), keywords=[]):
                return self._call(node, [read(argument) for argument in node.args])
        return self._refuse(
            node.col_offset, f"{quote(self._source(node))} is not part of a formula."
        )

    def _number(self, node: ast.expr) -> Formula:
        value = float(self._source(node))
        if not math.isfinite(value):
            self._refuse(node.col_offset, "this number is too large.")
        return number(value)

    def _name(self, node: ast.expr) -> Formula:
        name, place = self._source(node), node.col_offset
        if name in FUNCTIONS:
            self._refuse(place, f"{name} is a function, so brackets must follow it.")
        if name in VARIABLES:
            if VARIABLES[name].is_dynamic and not self._is_dispatching:
                self._refuse(place, f"{name} is only known in dispatch(…), while the shop runs.")
        elif self._parameters is not None and name not in self._parameters:
            known = [n for n, own in VARIABLES.items() if self._is_dispatching >= own.is_dynamic]
            self._refuse(
                place,
                f"{quote(name)} is not known.{did_you_mean(name, [*known, *self._parameters])} "
                f"If it is a parameter, give its value after the formula, as in :{name}=0.5.",
            )
        return named(name)

    def _index(self, node: ast.Subscript, values: Formula, stage: Formula) -> Formula:
        place = node.slice.col_offset
        if not values.is_per_stage:
            what = quote(self._source(node.value))
            self._refuse(node.col_offset, f"{what} has a single value, and not one for each stage.")
        if stage.is_per_stage or stage.is_dynamic:
            self._refuse(place, "the brackets must hold one stage that is known in advance.")
        if stage.operator == NUMBER and (stage.number < 1 or stage.number % 1):
            self._refuse(
                place, "stages are counted from 1, so p[1] is the first and p[m] the last."
            )
        return applied(INDEX, values, stage)

    def _call(self, node: ast.Call, arguments: list[Formula]) -> Formula:
        name, place = self._source(node.func), node.col_offset
        if name not in FUNCTIONS:
            hint = did_you_mean(name, FUNCTIONS) or f" The functions are {', '.join(FUNCTIONS)}."
            self._refuse(place, f"{quote(name)} is not a function.{hint}")
        if len(arguments) not in FUNCTIONS[name]:
            counts = " or ".join(map(str, FUNCTIONS[name]))
            noun = "argument" if counts == "1" else "arguments"
            self._refuse(place, f"{name} takes {counts} {noun}, not {len(arguments)}.")
        found = applied(name, *arguments)
        if found.is_over_the_stages and not arguments[0].is_per_stage:
            what = quote(self._source(node.args[0]))
            self._refuse(place, f"{name} works over the stages, and {what} has a single value.")
        return found
