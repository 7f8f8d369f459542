"""The Python code that gives a script one of the user's functions."""

import ast
import inspect
import sys
import sysconfig
import textwrap
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


class NoSource(Exception):
    """A value cannot be written as code."""


class Definitions:
    """The statements that define values and all that those refer to, in the order needed."""

    def __init__(self) -> None:
        self.statements: list[str] = []
        self._values: dict[str, Any] = {}

    def expression(self, value: Any) -> str:
        """Code for the value, once the statements have run."""
        if isinstance(value, partial):
            arguments = [*map(self.expression, (value.func, *value.args))]
            arguments += [f"{key}={self.expression(own)}" for key, own in value.keywords.items()]
            self._define("partial", partial)
            return f"partial({', '.join(arguments)})"
        if isinstance(value, FunctionType) and value.__name__ == "<lambda>":
            self._define_all_in(value)
            return _lambda_source(value)
        if callable(value) and hasattr(value, "__name__"):
            self._define(value.__name__, value)
            return str(value.__name__)
        try:
            ast.literal_eval(repr(value))
        except (ValueError, SyntaxError):
            raise NoSource from None
        return repr(value)

    def _define(self, name: str, value: Any) -> None:
        if name in self._values:
            if self._values[name] is not value:
                raise NoSource  # two closures give one name different values
            return
        self._values[name] = value
        own_name = getattr(value, "__name__", None)
        alias = "" if own_name == name else f" as {name}"
        if isinstance(value, ModuleType):
            self.statements.append(f"import {own_name}{alias}")
        elif module := _library_of(value):
            self.statements.append(f"from {module} import {own_name}{alias}")
        elif own_name == name and isinstance(inspect.unwrap(value), FunctionType):
            self._define_all_in(inspect.unwrap(value))
            self.statements.append(f"\n\n{_source(value)}\n")
        elif own_name == name:
            raise NoSource
        else:
            self.statements.append(f"{name} = {self.expression(value)}")

    def _define_all_in(self, function: FunctionType) -> None:
        known = {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
        is_lambda = function.__name__ == "<lambda>"
        tree = ast.parse(_lambda_source(function) if is_lambda else _source(function))
        local = set(_local_names(function.__code__))
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and node.id in known and node.id not in local:
                self._define(node.id, known[node.id])


def _local_names(code: CodeType) -> Iterator[str]:
    yield from (*code.co_varnames, *code.co_cellvars)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _local_names(constant)


def _library_of(value: Any) -> str:
    """The installed module that it can be imported from, if there is one."""
    name = str(getattr(value, "__module__", ""))
    module = sys.modules.get(name)
    is_installed = name.partition(".")[0] in {"fsmp", *sys.stdlib_module_names}
    is_installed |= (getattr(module, "__file__", None) or "").startswith(_LIBRARY_FOLDERS)
    is_there = getattr(module, getattr(value, "__name__", ""), None) is value
    return name if is_installed and is_there and name != "__main__" else ""


def _source(function: Any) -> str:
    try:
        return textwrap.dedent(inspect.getsource(function)).strip()
    except (OSError, TypeError):  # it was typed at a prompt
        raise NoSource from None


def _lambda_source(function: FunctionType) -> str:
    """That of the innermost lambda in its file which holds all of its instructions."""
    code = function.__code__
    try:
        tree = ast.parse("".join(inspect.findsource(function)[0]))
    except (OSError, SyntaxError):
        raise NoSource from None
    places = [(line, column) for line, _, column, end in code.co_positions() if line and end]
    holders = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Lambda)
        and node.lineno == code.co_firstlineno
        and all(
            (node.lineno, node.col_offset) <= place <= (node.end_lineno, node.end_col_offset)
            for place in places
        )
    ]
    if not holders:
        raise NoSource
    return ast.unparse(holders[-1])
