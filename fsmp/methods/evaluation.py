"""Users' own orders: checking them, and their schedules and makespans."""

from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import InputError, plural, quote
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.generation.solution import Solution
from fsmp.model.instance import Instance, require_instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import to_units
from fsmp.search import lanes
from fsmp.search.decoding import Decoder
from fsmp.search.fast_paths import fast_paths, has_lanes
from fsmp.search.feasibility import require_feasible
from fsmp.search.lanes import lane_costs, pack


def _as_orders(shop: Instance, orders: Any, may_be_partial: bool = False) -> Ints:
    jobs = len(shop.jobs)
    try:
        array = np.asarray(orders)
    except ValueError:
        wanted = "equally many jobs" if may_be_partial else f"all {plural(jobs, 'job')}"
        raise InputError(f"Every order must list {wanted}.") from None
    if array.shape[:1] == (0,) or (may_be_partial and array.shape[1:] == (0,)):
        return np.zeros((len(array), 0), np.int64)
    fits = array.ndim == 2 and (
        array.shape[1] <= jobs if may_be_partial else array.shape[1] == jobs
    )
    if not fits or array.dtype.kind not in "iu":
        raise InputError(
            f"Each order must list the job numbers 0 to {jobs - 1}, each once, not {quote(orders)}."
        )
    return np.require(array, np.int64, ["C", "W"])


def _require_distinct_jobs(orders: Ints, jobs: int) -> None:
    ranked = np.sort(orders, axis=1)
    is_wrong = (ranked < 0) | (ranked >= jobs)
    is_wrong[:, 1:] |= ranked[:, 1:] == ranked[:, :-1]
    if not is_wrong.any():
        return
    index, place = np.argwhere(is_wrong)[0]
    which, job = f"Order {index}" if len(orders) > 1 else "The order", ranked[index, place]
    fault = f"lists job {job} twice" if 0 <= job < jobs else f"lists job {job}"
    if orders.shape[1] == jobs:
        fault = f"lacks job {np.setdiff1d(np.arange(jobs), orders[index])[0]}"
    raise InputError(
        f"{which}, {quote(orders[index].tolist())}, {fault}. "
        f"It must list the jobs 0 to {jobs - 1}, each once."
    )


def checked_orders(shop: Instance, orders: Any) -> Ints:
    checked = _as_orders(shop, orders)
    _require_distinct_jobs(checked, len(shop.jobs))
    return checked


def checked_order(shop: Instance, order: Any) -> Ints:
    return checked_orders(shop, [order])[0]


def _schedule(shop: Instance, solution: Solution, which: str) -> Schedule:
    try:
        return solution.schedule(shop)
    except InputError as error:
        raise InputError(
            f"{which} cannot keep the constraints; a search may find one that can.\n{error}"
        ) from None


def evaluate(shop: Instance, order: Any) -> Schedule:
    """The schedule of one order.

    The first stage takes the jobs in that order, and later stages first come, first served, with
    ties to the job listed first. A job takes the machine that is free first or, where machines
    differ or have constraints, the one that would end it first. Stages that a limited buffer, a
    waiting limit or `permutation` ties together take each job in one go. Jobs with fixed
    operations go first where they must.

    Args:
        shop: an `Instance`.
        order: each job's number, counted from 0, once.

    Returns:
        A `Schedule`.

    Raises:
        InputError: if that is no order of the jobs, or it cannot keep the constraints.
    """
    order = checked_order(require_instance(shop), order)
    require_feasible(shop)
    return _schedule(shop, Decoder.of(shop).solution(order), "This order")


def makespans(shop: Instance, orders: Any) -> Array:
    """The makespans of many orders, decoded as in `evaluate`.

    Args:
        shop: an `Instance`.
        orders: an array of orders × jobs. Orders may leave out jobs, if all leave out equally
            many. Each then has the makespan of its own jobs, as an insertion heuristic needs.

    Returns:
        An array with a makespan per order.

    Raises:
        InputError: names a row that is no order of the jobs, or cannot keep the constraints.
    """
    orders = _as_orders(require_instance(shop), orders, may_be_partial=True)
    require_feasible(shop)
    if not orders.size:
        return to_units(np.zeros(len(orders), np.int64), shop.scale)
    found, are_checked = np.full(len(orders), lanes.OVERFLOW), False
    if has_lanes(fast_paths(shop.features, "makespan")):
        packed = pack(shop.ticks[None], np.array(shop.machines))
        # The lanes check the orders as they load them, which is far cheaper than sorting.
        are_checked = packed.jobs > 0 and lane_costs(packed, orders, found) < 0
    if not are_checked:
        _require_distinct_jobs(orders, len(shop.jobs))
    if (found != lanes.OVERFLOW).all():
        return to_units(found, shop.scale)
    decoder = Decoder.of(shop)
    costs = decoder.complete(found, orders)
    for index in np.flatnonzero(costs >= INFEASIBLE):
        if orders.shape[1] < len(shop.jobs):
            raise InputError(f"Order {index} cannot keep the constraints.")
        schedule = _schedule(shop, decoder.solution(orders[index]), f"Order {index}")
        costs[index] = schedule.cost("makespan")
    return to_units(costs.astype(np.int64), shop.scale)
