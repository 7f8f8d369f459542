"""A formula's value for every job of every shop in a batch, with one NumPy call per operator."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Floats
from fsmp.common.errors import InputError, plural, quote
from fsmp.methods.formulas.exact_units import SCALE, in_ticks
from fsmp.methods.formulas.tree import INDEX, NAME, NEGATIVE, NUMBER, Formula
from fsmp.methods.rules.batch import Batch
from fsmp.model.ticks import NEVER_DUE

MOST_REMEMBERED = 40


def _rank(values: Array) -> Array:
    return np.argsort(np.argsort(values, kind="stable"), kind="stable") + 1


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "where": np.where,
    NEGATIVE: np.negative,
}


class JobValues:
    """What formulas know of a batch. With a `grain`, each tick counts as so many finer ones.

    Each value has the axes stages × shops × jobs, of length 1 where it does not vary.
    """

    def __init__(self, batch: Batch, grain: int = 1) -> None:
        self.batch, self._grain = batch, grain
        self._known = {} if batch.remembered is None else batch.remembered

    def on_ticks(self, formulas: Sequence[Formula]) -> tuple[list[Formula], int]:
        """As `in_ticks`, unless the ticks are the unit."""
        is_unit = self._grain == 1 and (self.batch.shops.scale == 1).all()
        return (list(formulas), 0) if is_unit else in_ticks(formulas)

    @property
    def may_lack_a_key(self) -> Array:
        """Shops × jobs: those with no due time or no weight, which go last if their key fails."""
        shops = self.batch.shops
        weightless = shops.weight_ticks == 0
        return (
            weightless if shops.due_ticks is None else weightless | (shops.due_ticks == NEVER_DUE)
        )

    def of(self, formula: Formula) -> Floats:
        with np.errstate(all="ignore"):
            return self._value(formula)

    def _value(self, formula: Formula) -> Floats:
        if not (formula.is_over_the_stages or formula.operator == INDEX):
            return self._worked_out(formula)
        if (value := self._known.get(formula)) is None:
            value = self._worked_out(formula)
            if len(self._known) < MOST_REMEMBERED:
                self._known[formula] = value
        return value

    def _worked_out(self, formula: Formula) -> Floats:
        operator, batch = formula.operator, self.batch
        if operator == NUMBER:
            return np.full((1, 1, 1), formula.number)
        if operator == NAME:
            return self._variable(formula.name)
        arguments = [self._value(argument) for argument in formula.arguments]
        first = arguments[0]
        if operator == INDEX:
            return self.at_stage(first, arguments[1])
        if formula.is_over_the_stages:
            return np.asarray(getattr(first, operator)(axis=0, keepdims=True))
        if operator == "rank":
            return _rank(np.broadcast_to(first, (*first.shape[:2], batch.jobs))).astype(float)
        return np.asarray(_OPERATIONS[operator](*arguments), float)

    def at_stage(self, values: Floats, stage: Floats) -> Floats:
        stages = self.batch.stages
        if (wrong := ~((stage >= 1) & (stage <= stages) & (stage % 1 == 0))).any():
            raise InputError(
                f"The formula asks for stage {stage[wrong][0]:g}, and the shop has "
                f"{plural(stages, 'stage')}, counted from 1."
            )
        if stage.size == 1:
            return values[int(stage.item()) - 1][None]
        return np.take_along_axis(values, stage.astype(np.int64) - 1, axis=0)

    def _variable(self, name: str) -> Floats:
        if name not in self._known:
            self._known[name] = np.array(self._compute(name), float, order="C", ndmin=3)
        return self._known[name]

    def _compute(self, name: str) -> Any:
        batch, shops, grain = self.batch, self.batch.shops, self._grain
        match name:
            case "p":
                return batch.times.transpose(2, 0, 1) * float(grain)
            case "s":
                return np.arange(1, batch.stages + 1)[:, None, None]
            case "machines":
                return batch.machines[:, None, None]
            case "load":
                return self._variable("p").sum(axis=2, keepdims=True) / self._variable("machines")
            case "due":
                assert shops.due_ticks is not None
                due = shops.due_ticks
                return np.where(due == NEVER_DUE, np.inf, due * float(grain))
            case "release":
                return shops.release_ticks * float(grain)
            case "weight":
                return shops.weight_ticks / shops.weight_scale[:, None]
            case "n" | "m":
                return batch.jobs if name == "n" else batch.stages
            case "b":
                return batch.bounds.argmax(axis=1).clip(min=1)[:, None]
            case "total":
                return self._variable("p").sum(axis=0)
            case "before" | "after":
                side = np.less if name == "before" else np.greater
                counts = side(self._variable("s"), self._variable("b"))
                return (self._variable("p") * counts).sum(axis=0)
        assert name == SCALE
        return shops.scale[:, None] * grain

    def keys(self, formulas: Sequence[Formula]) -> tuple[list[Floats], Floats]:
        """Each formula's keys as shops × jobs, and what to divide them by for the shop's unit.

        The key of a job that may lack one, and does, is infinite.
        """
        batch, found = self.batch, []
        on_ticks, degree = self.on_ticks(formulas)
        for formula, own in zip(formulas, on_ticks, strict=True):
            keys = np.broadcast_to(self.of(own)[0], (batch.size, batch.jobs))
            if not (is_number := np.isfinite(keys)).all():
                for index, job in np.argwhere(~is_number & ~self.may_lack_a_key)[:1]:
                    raise no_number(formula, batch, index, job)
                keys = np.where(is_number, keys, np.inf)
            found.append(keys)
        return found, batch.shops.scale[:, None].astype(float) ** degree


def no_number(formula: Formula, batch: Batch, index: int, job: int, stage: int = -1) -> InputError:
    shop = batch.shops.instance(index)
    where = f" at stage {quote(shop.stages[stage])}" if stage >= 0 else ""
    where += f" of {quote(shop.name)}" if shop.name else ""
    return InputError(
        f"The formula {quote(formula)} gives no number for job {quote(shop.jobs[job])}{where}. "
        "Look for a division by 0, a root or logarithm of a negative number, or a huge power."
    )
