"""The Python script that repeats a study."""

import json
from collections.abc import Iterable
from dataclasses import MISSING, fields
from typing import Any

from fsmp.common.errors import InputError
from fsmp.files.formats import native
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.method import Method
from fsmp.methods.registry import Kind, plug_ins
from fsmp.model.generator import Recipe
from fsmp.study import taillard
from fsmp.study.design import PAPER_RECIPES
from fsmp.study.function_source import Definitions, NoSource
from fsmp.study.results import Study

_OPTIONS = (
    *("objective", "seed", "seeds", "time_limit", "iterations", "evaluations", "bound"),
    "time_per_operation",
)


def _call(thing: Any) -> str:
    """A dataclass as the call that makes it, without the arguments that are at their default."""
    given = ((field, getattr(thing, field.name)) for field in fields(thing))
    arguments = (
        f"{field.name}={value!r}"
        for field, value in given
        if field.default is MISSING or value != field.default
    )
    return f"fsmp.{type(thing).__name__}({', '.join(arguments)})"


def _instances(study: Study) -> str:
    """Given instances stand in the script itself, so that it needs no other file."""
    design, recipes = study.design, list[Recipe](study.design.recipes)
    if design.taillard_count:
        return '"taillard"'
    if tuple(recipes) == PAPER_RECIPES and not design.instances:
        return '"paper"'
    texts = (
        json.dumps(native.to_dict(shop), separators=(",", ":")).encode()
        for shop in design.instances
    )
    lines = [*map(_call, recipes), *(f"fsmp.read({text!r})" for text in texts)]
    return "".join(["[\n", *(f"    {line},\n" for line in lines), "]"])


def _methods(methods: Iterable[Method]) -> str:
    """The statements that end in `methods`. A function's code stands in the script too."""
    definitions, items, missing = Definitions(), [], []
    for method in methods:
        if method.kind is Kind.OUTSIDE:
            missing.append(method.name)
        elif method.start.function is None or method.parts[0].head in plug_ins():
            items.append(repr(str(method)))
        else:
            try:
                code = f"fsmp.Method({definitions.expression(method.start.function)})"
            except NoSource:
                missing.append(method.name)
                continue
            code += "".join(f".then({step.code!r})" for step in method.steps)
            items.append(f"fsmp.Method({code}, {method.name!r})" if method.label else code)
    remarks = [f"# The code of {name!r} is not at hand. Add it to this list." for name in missing]
    listed = ["methods = [", *(f"    {item}," for item in items), "]"]
    return "\n".join([*definitions.statements, *remarks, *listed])


def script_of(study: Study) -> str:
    design = study.design
    if not design.methods:
        raise InputError("These results came as a table, so there is no study to repeat.")
    defaults = {field.name: field.default for field in fields(design)}
    options = [
        f"{name}={getattr(design, name)!r}"
        for name in _OPTIONS
        if name == "seed" or getattr(design, name) != defaults[name]
    ]
    if design.recipes or design.taillard_count:
        options.append(f"count={design.taillard_count or design.count}")
    if design.annealing != Annealing():
        options.append(f"annealing={_call(design.annealing)}")
    if study.best_known and not (
        design.taillard_count and study.best_known == taillard.best_known(design.instances)
    ):
        options.append(f"best_known={dict(study.best_known)!r}")
    call, shops = "run_study(instances", _instances(study)
    if own := study.simulation:
        call = "simulate(instances[0]"
        options += [f"variation={own.variation!r}", f"runs={own.days}", f"follow={own.follow!r}"]
    remark = (
        "# A method under a time limit gives other results on each run.\n"
        if design.time_limit or design.time_per_operation
        else ""
    )
    return (
        f"import fsmp\n\n{remark}instances = {shops}\n"
        f"{_methods(design.methods)}\n"
        f"study = fsmp.{call}, methods, {', '.join(options)})\n"
        'study.to_frame().to_csv("results.csv", index=False)\n'
        "comparison = fsmp.compare(study)\nprint(comparison.headline, comparison.verdict, "
        "sep='\\n')\n"
    )
