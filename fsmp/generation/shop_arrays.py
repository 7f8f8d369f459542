"""A shop's network in the form that the schedule generator takes. Times are 64-bit ticks.

The fields mean what they do in `fsmp.model.network`. A *segment* is a run of stages that a job must
pass in one go, because a later one can hold it back at an earlier one. In a textbook shop each
stage is one.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.calendars import Calendars
from fsmp.generation.crew_loads import CrewLoads
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES, Costs
from fsmp.model.ticks import mean_time

ANY_MACHINE = -1
INFEASIBLE = 1e30  # the cost of each tick by which a schedule breaks a constraint


class ShopArrays(NamedTuple):
    times: Ints
    first: Ints
    machine_times: Ints
    release: Ints
    costs: Costs
    segments: Ints  # each segment's first stage, and the stage count last


def shop_arrays(shop: Instance, objective: str) -> ShopArrays:
    own, costs = shop.network, OBJECTIVES[objective].costs(shop)
    return ShopArrays(own.times, own.first, own.machine_times, own.release, costs, own.segments)


def identical_machines(times: Ints, machines: Ints, release: Ints, costs: Costs) -> ShopArrays:
    """A shop without constraints, from its stages × jobs times."""
    stages, jobs = times.shape
    first = np.concatenate([[0], np.minimum(machines, jobs).cumsum()])
    return ShopArrays(
        times, first, np.zeros((0, 0), np.int64), release, costs, np.arange(stages + 1)
    )


def cost_unit(shop: ShopArrays) -> float:
    """The size of a typical change in cost, from which temperatures are set."""
    costs = shop.costs
    return costs.typical_change * float(costs.weight.mean()) * min(mean_time(shop.times), costs.cap)


# The columns of `PlantArrays.fixed`, with a row for each fixed operation, by machine and start.
JOB, STAGE, MACHINE, START, END = range(5)
SETUP, SETUP_START = 5, 6  # after its predecessor so far
SHORTFALL = 7  # by how much that set-up does not fit
LEAVES, LATEST_LEAVING = 8, 9
EARLIEST_ENTRY, LATEST_ENTRY = 10, 11  # when its job can go onto the machine
GIVEN_SETUP_START = 12  # or -1
BOOKED_FROM, BOOKED_UNTIL = 13, 14  # for a crew, until the set-up's length is known
FIXED_COLUMNS = 15

# The columns of `PlantArrays.route`, which has a row for each stage of the job being placed.
LEAST_END, LEAST_LEAVING = range(2)  # what later stages demand of this one
ENTRY, SETUP_END, ARRIVAL = range(2, 5)
NEXT_FIXED, ROOM = 5, 6  # the fixed operation that follows on the machine, and its set-up's start
TENTATIVE = 7  # the resource that the job has chosen here and not yet committed to, or -1
ROUTE_COLUMNS = 8


class PlantArrays(NamedTuple):
    """All beyond the textbook, and its working space.

    A textbook shop passes `None` in its place, so that Numba drops these clauses when it compiles.
    """

    same_order: bool
    setup_ahead: bool
    shares_machines: bool
    is_interleaved: bool
    now: int
    previous: Ints
    resource: Ints
    setup_times: Ints
    setup_of: Ints
    family: Ints
    changeovers: Ints
    table_of: Ints
    least_lag: Ints
    most_wait: Ints
    lots: Ints
    places: Ints
    first_place: Ints  # per stage, in `place_free`
    calendars: Calendars
    fixed_row: Ints  # stages × jobs: the row in `fixed`, or -1
    first_fixed: Ints  # each resource's first row, and their count last
    lead: Ints  # segments × jobs: work under way goes first, by this key; 0 for all other jobs
    fixed_at_first: Ints  # with the next two, what a schedule starts from
    place_free_at_first: Ints
    violation_at_first: int
    # The working space.
    crews: CrewLoads
    fixed: Ints
    place_free: Ints  # per buffer place
    last_start: Ints  # per stage
    last_family: Ints  # per resource; -1 at first
    next_fixed: Ints  # per resource, the first row of `fixed` that it has not passed
    route: Ints
    progress: Ints  # 2 × segments: how many jobs each has taken, and has in its queue
    reached: Ints  # per job, its next segment


class Timing(NamedTuple):
    """The generator's output and working space, and the settings that a search may change."""

    machine: Ints  # stages × jobs, counted within the stage; -1 for a skip
    start: Ints  # stages × jobs; a skip starts and ends when the job is ready for it
    end: Ints  # stages × jobs
    setup_start: Ints  # stages × jobs; only for plants
    done: Ints  # per job, when it can go on
    queues: Ints  # segments × jobs: the order in which each took the jobs; then a spare row
    free: Ints  # per resource
    winners: Ints  # two per machine: each stage's tournament for the machine that is free first
    violation: Ints  # one entry: the ticks by which constraints are broken
    work_weight: Floats  # per stage, how much the time that a machine needs counts beside its end
    # Segments × positions, where segments are interleaved: the lowest goes next. It counts on top
    # of the earliest start, unless the one entry of `follows_clock` is 0.
    priority: Floats
    follows_clock: Ints
