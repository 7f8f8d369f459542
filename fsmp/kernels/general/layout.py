"""The arrays of the general engine. Times are 64-bit ticks.

Machines are numbered through all stages. A *segment* is a run of stages that a job must pass in one
go, because a later one can hold it back at an earlier one. In a textbook shop each stage is one.
"""

from typing import NamedTuple

from fsmp.common.arrays import Floats, Ints

ANY_MACHINE = -1
INFEASIBLE = 1e30  # the cost of each tick by which a decoding breaks a constraint


class Shop(NamedTuple):
    times: Ints  # stages × jobs; 0 skips
    first: Ints  # each stage's first machine, and the machine count last
    machine_times: Ints  # jobs × machines, 0 where unable; no rows if machines are equal
    release: Ints  # per job
    due: Ints  # per job
    weight: Floats  # per job
    measure: int  # a `Measure`
    segments: Ints  # each segment's first stage, and the stage count last


class Plant(NamedTuple):
    """The constraints beyond the textbook, and their working space.

    A textbook shop passes `None` in its place, so that Numba drops their clauses when it compiles.
    """

    permutation: bool
    last_start: Ints  # per stage


class Plan(NamedTuple):
    """A decoding's output and working space."""

    machine: Ints  # stages × jobs, counted within the stage; -1 for a skip
    start: Ints  # stages × jobs; a skip starts and ends when the job is ready for it
    end: Ints  # stages × jobs
    done: Ints  # per job, the end of its latest operation
    queues: Ints  # segments × jobs: the order in which each took the jobs; then a spare row
    free: Ints  # per machine
    winners: (
        Ints  # two per machine: for each stage, a tournament for the machine that is free first
    )
    work_weight: Floats  # per stage, how much the time that a machine needs counts beside its end
    violation: Ints  # one entry: the ticks by which constraints are broken
