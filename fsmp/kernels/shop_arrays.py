"""The arrays of the general engine. Times are 64-bit ticks.

Machines are numbered through all stages. A *segment* is a run of stages that a job must pass in one
go, because a later one can hold it back at an earlier one. In a textbook shop each stage is one.
"""

from typing import NamedTuple

from fsmp.common.arrays import Floats, Ints

ANY_MACHINE = -1
FOR_EVER = 2**60
INFEASIBLE = 1e30  # the cost of each tick by which a decoding breaks a constraint


class ShopArrays(NamedTuple):
    times: Ints  # stages × jobs; 0 skips
    first: Ints  # each stage's first machine, and the machine count last
    machine_times: Ints  # jobs × machines, 0 where unable; no rows if machines are equal
    release: Ints  # per job
    due: Ints  # per job
    weight: Floats  # per job
    measure: int  # a `Measure`
    segments: Ints  # each segment's first stage, and the stage count last


class Calendars(NamedTuple):
    """The machines' stops. A machine's *uptime* is the time that it can have worked since 0."""

    first: Ints  # each machine's first stop, and their count last; empty if there are none
    stops: Ints  # stops × 3: its start, the uptime at it, and the downtime up to its end
    cycles: Ints  # machines × 4: when its stops begin to recur and their period, as time and uptime


# The columns of `PlantArrays.fixed`, which has a row for each fixed operation, by machine and start.
JOB, MACHINE, START, END = range(4)
SETUP_START = 4  # after its predecessor so far
SHORTFALL = 5  # by how much that set-up does not fit
LEAVES, LATEST_LEAVING = 6, 7
EARLIEST_ENTRY, LATEST_ENTRY = 8, 9  # when its job can go onto the machine
FIXED_COLUMNS = 10

# The columns of `PlantArrays.route`, which has a row for each stage of the job that is being placed.
LEAST_END, LEAST_LEAVING = range(2)  # what later stages demand of this one
ENTRY, OWN_SETUP_START, ARRIVAL = range(2, 5)
NEXT_FIXED, ROOM = 5, 6  # the fixed operation that follows on the machine, and its set-up's start
ROUTE_COLUMNS = 7


class PlantArrays(NamedTuple):
    """The constraints beyond the textbook, and their working space. Empty arrays mean none.

    A textbook shop passes `None` in its place, so that Numba drops their clauses when it compiles.
    """

    permutation: bool
    setup_ahead: bool
    now: int
    previous: Ints  # stages × jobs: the stage of the job's operation before, or -1
    setup_times: Ints  # stages × jobs
    family: Ints  # per job
    changeovers: Ints  # tables × (1 + families) × families; row 0 is a machine's start
    table_of: Ints  # per stage, or -1
    transport: Ints  # stages × jobs
    max_wait: Ints  # stages × jobs
    places: Ints  # per stage, or -1 for a buffer without limit
    first_place: Ints  # per stage, in `place_free`
    calendars: Calendars
    fixed_row: Ints  # stages × jobs: the row in `fixed`, or -1
    first_fixed: Ints  # each machine's first row, and their count last
    lead: Ints  # segments × jobs: work under way goes first, by this key; 0 for all other jobs
    fixed_at_first: Ints  # with the next two, what a decoding starts from
    place_free_at_first: Ints
    violation_at_first: int
    # The working space.
    fixed: Ints
    place_free: Ints  # per buffer place
    last_start: Ints  # per stage
    last_family: Ints  # per machine; -1 at first
    next_fixed: Ints  # per machine, the first row of `fixed` that it has not passed
    route: Ints


class Timing(NamedTuple):
    """A decoding's output and working space."""

    machine: Ints  # stages × jobs, counted within the stage; -1 for a skip
    start: Ints  # stages × jobs; a skip starts and ends when the job is ready for it
    end: Ints  # stages × jobs
    done: Ints  # per job, the end of its latest operation
    queues: Ints  # segments × jobs: the order in which each took the jobs; then a spare row
    free: Ints  # per machine
    winners: Ints  # two per machine: each stage's tournament for the machine that is free first
    work_weight: Floats  # per stage, how much the time that a machine needs counts beside its end
    violation: Ints  # one entry: the ticks by which constraints are broken
