"""The arrays of the band search. Times are coarse, and 32 bits wide unless marked.

The shop is a pipeline. Each stage holds back its last few finished jobs and hands on the earliest,
which is first come, first served. So after any number of jobs, a few vectors say all that matters
for the rest, and a band of the order can be timed without what comes before it.
"""

from typing import NamedTuple

from fsmp.common.arrays import Array, Floats, Ints

NEVER = 2**31 - 1
UNABLE = 2**22  # the time on a machine that cannot do the job
WORK_WEIGHT_BITS = 3


class Pipeline(NamedTuple):
    """Jobs are padded to whole vectors. Arrays without rows mean that the shop has none."""

    jobs: int
    bits: int  # a job is packed as `time << bits | job`
    times: Array  # stages × jobs; 0 skips
    machine_times: Array  # machines × jobs
    setups: Array  # rows × jobs
    setup_of: Ints  # per machine, or -1
    lags: Array  # stages × jobs; below 0 where transfer lots overlap
    most_wait: Array  # stages × jobs
    family: Array  # per job
    families: int
    changeovers: Array  # tables × ((1 + families) · families, padded)
    table_of: Ints  # per machine, or -1
    stops: Array  # stops × 2: from and until. Each machine's end with one that never comes
    first_stop: Ints  # per machine
    fixed_start: Array  # stages × jobs. A fixed operation is a skip in `times`; others have NEVER
    fixed_end: Array  # and 0
    reserved: Array  # rows × 2: from and until when fixed operations hold a machine
    first_reserved: Ints  # per machine, and their count last
    first: Ints  # each stage's first machine, and their count last
    first_held: Ints  # the same for the jobs that each stage may hold back
    first_place: Ints  # the same for buffer places
    is_buffered: Ints  # per stage, whether those places are all
    segments: Ints  # as the generator has them
    is_alike: Ints  # per segment, whether it is one stage whose machines nothing tells apart
    blocks: Ints  # per stage of a line, whether a job stays until the next machine takes it
    release: Array  # per job
    due: Array
    weight: Array
    has_job_costs: bool
    counts_jobs: bool  # whether it is the number of tardy jobs that matters
    makespan_weight: int  # the weight of the makespan
    mean_time: int
    coupling: float  # from 0 to 1, how far blocking spreads a delay at one stage to all
    tardy_step: int  # what a tardy job costs at once
    tardy_ramp: int  # and up to which lateness it costs half of that on top
    is_line: bool  # one machine per stage, and nothing but times
    has_skips: bool
    setup_ahead: bool
    same_order: bool
    prefers_first_free: bool  # of machines that end a job equally soon; else the closest fit


class State(NamedTuple):
    """Where the pipeline stands, in each lane. All others are parts of the first two."""

    vectors: Array
    counts: Ints
    free: Array  # a vector per machine; rising within a stage whose machines are alike
    family: Array  # a vector per machine: 1 + that of its last job
    last_start: Array  # a vector per stage
    held: Array  # vectors of packed jobs, rising within each stage
    place_free: Array  # a vector per buffer place
    held_count: Ints  # per stage
    stops_passed: Ints  # per machine, in all lanes


class Trace(NamedTuple):
    """What lane 0 did."""

    start: Ints  # stages × jobs
    machine: Ints  # stages × jobs, within the stage; -1 where any will do
    wait: Ints  # stages × jobs: how long the job waited; below 0 if the machine did
    done: Ints  # per job
    queues: Ints  # stages × jobs: the order in which each segment took the jobs, at its first stage
    queued: Ints  # per stage, how many it has taken in all passes


class Band(NamedTuple):
    """The candidates, and the space to time them."""

    queue: Array  # a vector of jobs for each position
    usual: Ints  # positions × 3: jobs that most lanes have there
    work_weight: Array  # a vector per stage: how much a machine's time counts beside its end
    scores: Array  # one vector
    route: Array  # ROUTE_VECTORS per stage, for a job on its way through a segment
    stage_weight: Ints  # per stage, how much its lost time counts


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
ROUTE_VECTORS = 6
