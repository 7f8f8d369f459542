"""The arrays of the band search. Times are coarse, and 32 bits wide unless marked.

The shop is a pipeline. Each stage holds back its last few finished jobs and hands on the earliest,
which is first come, first served. So after any number of jobs, a few vectors say all that matters
for the rest, and a band of the order can be timed without what comes before it.
"""

from typing import NamedTuple

from fsmp.common.arrays import Array, Floats, Ints

UNABLE = 2**22  # the time on a machine that cannot do the job
WORK_WEIGHT_BITS = 3


class Pipeline(NamedTuple):
    """Jobs are padded to whole vectors. Arrays without rows mean that the shop has none."""

    jobs: int
    bits: int  # a job is packed as `time << bits | job`
    times: Array  # stages × jobs; 0 skips
    machine_times: Array  # machines × jobs
    setups: Array  # stages × jobs
    transport: Array  # stages × jobs
    family: Array  # per job
    changeovers: Array  # tables × (1 + families) × families
    table_of: Ints  # per stage, or -1
    first: Ints  # each stage's first machine, and their count last
    first_held: Ints  # the same for the jobs that each stage may hold back
    blocks: Ints  # per stage of a line, whether a job stays until the next machine takes it
    release: Array  # per job
    due: Array
    weight: Array
    measure: int
    makespan_weight: int  # the weight of the makespan
    mean_time: int
    tardy_step: int  # what a tardy job costs at once
    tardy_ramp: int  # and up to which lateness it costs half of that on top
    is_line: bool  # one machine per stage, and nothing but times
    has_skips: bool
    setup_ahead: bool
    permutation: bool


class State(NamedTuple):
    """Where the pipeline stands, in each lane."""

    free: Array  # a vector per machine; rising within a stage whose machines are alike
    family: Array  # a vector per machine: 1 + that of its last job
    last_start: Array  # a vector per stage
    held: Array  # vectors of packed jobs, rising within each stage
    held_count: Ints  # per stage


class Trace(NamedTuple):
    """What lane 0 did."""

    start: Ints  # stages × jobs
    machine: Ints  # stages × jobs, within the stage; -1 where any will do
    wait: Ints  # stages × jobs: how long the job waited; below 0 if the machine did
    done: Ints  # per job


class Band(NamedTuple):
    """The candidates, and the space to time them."""

    queue: Array  # a vector of jobs for each position
    usual: Ints  # positions × 3: jobs that most lanes have there
    work_weight: Array  # a vector per stage: how much a machine's time counts beside its end
    scores: Array  # one vector


class Sweep(NamedTuple):
    """A walk that passes over the order from its start to its end, again and again."""

    order: Ints
    kept: Ints  # the best order at this stop
    best: Ints  # the best order after any whole pass
    counters: Ints  # the settled jobs, the moves at this stop, and the finished passes
    costs: Floats  # since the stop began, the change and its lowest; then the cost of `best`
    prices: Floats  # positions × stages: the cost to later jobs of one machine's being free later
    settled: State
    trial: State
    rng: Array


SETTLED, MOVES, PASSES = range(3)
CHANGE, LOWEST, BEST = range(3)
