"""The keys of the waiting jobs, by a small program that the dispatcher interprets.

So a new formula needs no compiling. Instruction i has an operation and up to three earlier
registers, and fills register i for all waiting jobs at once.
"""

from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.jit.decorators import helper, routine

# The first registers, which the dispatcher fills before the program runs.
INPUTS = ("now", "time", "left", "arrived", "setup")
NOW, TIME, LEFT, ARRIVED, SETUP = range(len(INPUTS))
FIRST_RESULT = len(INPUTS)
OPERATIONS = (
    *("column", "rank", "+", "-", "*", "/", "min", "max", "where", "negative", "abs"),
    *("<", "<=", ">", ">=", "==", "!=", "sqrt", "exp", "log", "**"),
)
# As NumPy's numbers, or Numba would compile a callee anew for each.
_CODES: Any = np.arange(len(OPERATIONS))
COLUMN, RANK, ADD, SUBTRACT, MULTIPLY, DIVIDE, LEAST, GREATEST, WHERE, NEGATE = _CODES[:10]
ABSOLUTE, BELOW, AT_MOST, ABOVE, AT_LEAST, EQUAL, UNEQUAL = _CODES[10:17]
ROOT, EXPONENTIAL, LOGARITHM = _CODES[17:20]


class Priorities(NamedTuple):
    """How a free machine chooses among the waiting jobs: it takes the one with the least key.

    A COLUMN instruction with the numbers a and b reads column a + b × stage.
    """

    program: Ints  # instructions × 4
    key: int  # the register that holds it in the end
    columns: Floats  # shops × columns × jobs: what is known in advance
    may_lack_a_key: Array  # shops × jobs; these go last if their key is no number
    # Stages × jobs: a job's place in the order that the stage must keep, or -1. It may be empty.
    turn: Ints

    @classmethod
    def first_come(cls, turn: Ints) -> "Priorities":
        jobs = turn.shape[1]
        program, columns = np.zeros((0, 4), np.int64), np.zeros((1, 0, jobs))
        return cls(program, ARRIVED, columns, np.zeros((1, jobs), bool), turn)

    @classmethod
    def by_table(cls, keys: Array, turn: Ints) -> "Priorities":
        """`keys` is stages × jobs."""
        program, columns = np.array([[COLUMN, 0, 1, 0]]), np.array(keys[None], float, order="C")
        return cls.first_come(turn)._replace(program=program, key=FIRST_RESULT, columns=columns)


@helper
def _result(operation: int, x: float, y: float, z: float) -> float:
    if operation == ADD:
        return x + y
    if operation == SUBTRACT:
        return x - y
    if operation == MULTIPLY:
        return x * y
    if operation == DIVIDE:
        return x / y
    if operation == LEAST:
        return x if x <= y or x != x else y
    if operation == GREATEST:
        return x if x >= y or x != x else y
    if operation == WHERE:
        return y if x else z
    if operation == NEGATE:
        return -x
    if operation == ABSOLUTE:
        return abs(x)
    if operation == BELOW:
        return 1.0 if x < y else 0.0
    if operation == AT_MOST:
        return 1.0 if x <= y else 0.0
    if operation == ABOVE:
        return 1.0 if x > y else 0.0
    if operation == AT_LEAST:
        return 1.0 if x >= y else 0.0
    if operation == EQUAL:
        return 1.0 if x == y else 0.0
    if operation == UNEQUAL:
        return 1.0 if x != y else 0.0
    if operation == ROOT:
        return float(np.sqrt(x))
    if operation == EXPONENTIAL:
        return float(np.exp(x))
    return float(np.log(x) if operation == LOGARITHM else x**y)


@helper
def _fill(out: Floats, count: np.uint64, operation: int, x: Floats, y: Floats, z: Floats) -> None:
    for index in range(count):
        out[index] = _result(operation, x[index], y[index], z[index])


@routine
def run_program(program: Ints, columns: Floats, stage: int, jobs: Ints, registers: Floats) -> int:
    """For these jobs, whose inputs are in the first registers. Returns the steps that it took."""
    count, steps = np.uint64(len(jobs)), len(jobs) * (1 + len(program))
    for row in range(len(program)):
        operation, out = program[row, 0], registers[FIRST_RESULT + row]
        if operation == COLUMN:
            column = columns[program[row, 1] + program[row, 2] * stage]
            for index in range(count):
                out[index] = column[np.uint64(jobs[index])]
            continue
        x, y, z = registers[program[row, 1]], registers[program[row, 2]], registers[program[row, 3]]
        if operation == RANK:
            steps += len(jobs) ** 2
            for index in range(count):
                out[index] = 1
                for other in range(count):
                    is_tied = x[other] == x[index] and jobs[other] < jobs[index]
                    out[index] += x[other] < x[index] or is_tied
        # The commonest operations have a loop each, which then needs no further test.
        elif operation == ADD:
            _fill(out, count, ADD, x, y, z)
        elif operation == SUBTRACT:
            _fill(out, count, SUBTRACT, x, y, z)
        elif operation == MULTIPLY:
            _fill(out, count, MULTIPLY, x, y, z)
        elif operation == DIVIDE:
            _fill(out, count, DIVIDE, x, y, z)
        elif operation == GREATEST:
            _fill(out, count, GREATEST, x, y, z)
        else:
            _fill(out, count, operation, x, y, z)
    return steps
