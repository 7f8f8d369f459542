"""From a dispatching formula to the program that the dispatcher interprets.

NumPy works out in advance every part that does not change while the shop runs.
"""

from functools import reduce

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import InputError
from fsmp.generation.dispatching.keys import COLUMN, INPUTS, OPERATIONS, Priorities
from fsmp.methods.formulas.evaluating import JobValues
from fsmp.methods.formulas.tree import INDEX, NAME, Formula

MOST_NUMBERS = 30_000_000  # in the registers and the columns


def priorities_of(formula: Formula, values: JobValues) -> Priorities:
    (on_ticks,), _ = values.on_ticks([formula])
    writer, batch = _Writer(values), values.batch
    key = writer.register(on_ticks, 0)
    columns = np.empty((batch.size, len(writer.columns), batch.jobs))
    for number, column in enumerate(writer.columns):
        columns[:, number] = column
    program = np.array(writer.program, np.int64).reshape(-1, 4)
    return Priorities(program, key, columns, values.may_lack_a_key, np.zeros((0, 0), np.int64))


class _Writer:
    """Writes instructions. A part with a value for each stage is written once for each."""

    def __init__(self, values: JobValues) -> None:
        self._values, self._stages = values, range(values.batch.stages)
        self.program: list[tuple[int, ...]] = []
        self.columns: list[Floats] = []
        self._registers: dict[tuple[int, int], int] = {}

    def register(self, formula: Formula, stage: int) -> int:
        """Where the formula's value will be, at this stage if it has one for each."""
        stage *= formula.is_per_stage
        if (id(formula), stage) not in self._registers:
            self._registers[id(formula), stage] = self._write(formula, stage)
        return self._registers[id(formula), stage]

    def _instruction(self, operation: str, *operands: int) -> int:
        batch = self._values.batch
        if (len(self.program) + batch.size * len(self.columns)) * batch.jobs > MOST_NUMBERS:
            raise InputError("The formula is too long for a shop this large.")
        self.program.append((OPERATIONS.index(operation), *operands, *[0] * (3 - len(operands))))
        return len(INPUTS) + len(self.program) - 1

    def _column(self, values: Floats | float) -> int:
        self.columns.append(np.asarray(values))
        return self._instruction(OPERATIONS[COLUMN], len(self.columns) - 1)

    def _write(self, formula: Formula, stage: int) -> int:
        operator, arguments = formula.operator, formula.arguments
        if not formula.is_dynamic:
            return self._column(self._values.of(formula)[stage])
        if operator == NAME:
            return INPUTS.index(formula.name)
        if not (formula.is_over_the_stages or operator == INDEX):
            return self._instruction(operator, *(self.register(each, stage) for each in arguments))
        each = [self.register(arguments[0], own) for own in self._stages]
        if operator == INDEX:
            numbers = np.array(self._stages, float)[:, None, None]
            chosen = self._values.at_stage(numbers, self._values.of(arguments[1]))[0]
            found = each[0]
            for own in self._stages[1:]:
                found = self._instruction("where", self._column(chosen == own), each[own], found)
            return found
        if operator in ("min", "max"):
            return self._folded(operator, each)
        if operator == "sum":
            return self._folded("+", each)
        mean = self._mean(each)
        if operator == "mean":
            return mean
        distances = [self._instruction("-", one, mean) for one in each]
        squares = [self._instruction("*", one, one) for one in distances]
        return self._instruction("sqrt", self._mean(squares))

    def _folded(self, operation: str, registers: list[int]) -> int:
        return reduce(lambda one, other: self._instruction(operation, one, other), registers)

    def _mean(self, registers: list[int]) -> int:
        return self._instruction("/", self._folded("+", registers), self._column(len(registers)))
