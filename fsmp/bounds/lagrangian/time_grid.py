"""How finely time is priced, and what that costs."""

from typing import NamedTuple

import numpy as np

from fsmp.bounds.lagrangian.relaxed_shop import RelaxedShop
from fsmp.bounds.lagrangian.subproblem import IMPOSSIBLE, Subproblem
from fsmp.jit.vector import LANES
from fsmp.model.instance import Instance
from fsmp.model.ticks import mean_time

# In units. Finer ones lose less by rounding, and leave fewer digits for the multipliers.
FINEST_MEAN_TIME, LONGEST_HORIZON = 256, 60_000
COARSEST_MEAN_TIME = 5  # below it, rounding down takes more than multipliers give
MOST_PRICED_TIME = 8_000_000  # pools × horizon, which bounds the memory
WAIT_WORK, OPERATION_WORK = 0.2, 60
LONGEST_STRIDE = 64


class TimeGrid(NamedTuple):
    period: int
    stride: int


def choose_unit(shop: Instance, span: int, work: float) -> int | None:
    """The finest in which `span` ticks can be checked with this much work, if that is of use."""
    pools = len(shop.stages) if shop.machine_ticks is None else sum(shop.machines)
    longest = min(
        LONGEST_HORIZON, MOST_PRICED_TIME / pools, work / (WAIT_WORK * pools * len(shop.jobs))
    )
    step, mean = shop.time_step, mean_time(shop.ticks)
    unit = step * int(np.ceil(max(span / longest, mean / FINEST_MEAN_TIME, step) / step))
    return unit if unit == step or mean / unit >= COARSEST_MEAN_TIME else None


def round_work(relaxed: RelaxedShop, grid: TimeGrid) -> float:
    routes, waits = relaxed.routes, float(relaxed.horizon)
    choices = np.count_nonzero(routes.held >= 0)
    if routes.has_deadline:
        waits -= routes.end.mean()
    else:
        choices += len(routes.end)
    periods = len(relaxed.machines) * relaxed.horizon / grid.period
    return float(
        choices * (OPERATION_WORK + WAIT_WORK * waits / grid.stride)
        + periods * (4 + 1.5 * grid.stride)
    )


def choose_grid(relaxed: RelaxedShop, mean_time: float, work: float) -> TimeGrid:
    """The finest on which a round takes at most this work, or else the coarsest of any use."""
    grid = TimeGrid(1, 1)
    while round_work(relaxed, grid) > work and grid.stride < min(mean_time / 2, LONGEST_STRIDE):
        has_room = grid.period < 2 * grid.stride and grid.period < mean_time / 3
        stride = grid.stride if has_room else 2 * grid.stride
        grid = TimeGrid(2 * grid.period if has_room else max(grid.period, stride), stride)
    return grid


def new_subproblem(relaxed: RelaxedShop, grid: TimeGrid) -> Subproblem:
    routes = relaxed.routes
    pools = len(relaxed.machines)
    periods = relaxed.horizon // grid.period + 1
    margin = -(-int(routes.slower.max()) // LANES) * LANES
    waits = (periods * grid.period + margin) // grid.stride + 2 * LANES
    latest = waits + (int(routes.end.max()) + margin) // grid.stride + 2 * LANES
    cheapest = np.zeros((len(routes.first) + 1, margin + waits // LANES * LANES), np.int32)
    cheapest[:, :margin] = IMPOSSIBLE
    return Subproblem(
        period=grid.period,
        stride=grid.stride,
        margin=margin,
        multipliers=np.zeros((pools, periods), np.int32),
        totals=np.zeros((pools, grid.stride, margin + latest), np.int32),
        cheapest=cheapest,
        spans=np.zeros((pools, 3), np.int64),
        ramp=np.arange(LANES, dtype=np.int32),
        usage=np.zeros((pools, periods), np.int64),
    )
