"""Users' own orders: checking them, and their schedules and makespans."""

from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import InputError, plural, quote
from fsmp.kernels.classic import lanes
from fsmp.methods.decoding import Decoder
from fsmp.model.instance import Instance, require_instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import to_units


def _as_orders(shop: Instance, orders: Any) -> Ints:
    jobs = len(shop.jobs)
    try:
        array = np.asarray(orders)
    except ValueError:
        raise InputError(f"Every order must list all {plural(jobs, 'job')}.") from None
    if array.shape[:1] == (0,):
        return np.zeros((0, jobs), np.int64)
    if array.ndim != 2 or array.shape[1] != jobs or array.dtype.kind not in "iu":
        raise InputError(
            f"Each order must list the job numbers 0 to {jobs - 1}, each once, not {quote(orders)}."
        )
    return np.require(array, np.int64, ["C", "W"])


def _require_permutations(orders: Ints) -> None:
    jobs = np.arange(orders.shape[1])
    for index in np.flatnonzero((np.sort(orders, axis=1) != jobs).any(axis=1))[:1]:
        which = f"Order {index}" if len(orders) > 1 else "The order"
        missing = np.setdiff1d(jobs, orders[index])[0]
        raise InputError(
            f"{which}, {quote(orders[index].tolist())}, lacks job {missing}. "
            f"It must list the jobs 0 to {jobs[-1]}, each once."
        )


def checked_order(shop: Instance, order: Any) -> Ints:
    orders = _as_orders(shop, [order])
    _require_permutations(orders)
    return orders[0]


def evaluate(shop: Instance, order: Any) -> Schedule:
    """The schedule of one order. Jobs count from 0.

    The first stage takes the jobs in that order, and later stages first come, first served, with
    ties to the job listed first. A job takes the machine that is free first or, where machines
    differ, the one that would end it first.
    """
    order = checked_order(require_instance(shop), order)
    return Decoder.of(shop).solution(order).schedule(shop)


def makespans(shop: Instance, orders: Any) -> Array:
    """The makespan of each row of an orders × jobs array, decoded as in `evaluate`."""
    orders = _as_orders(require_instance(shop), orders)
    decoder = Decoder.of(shop)
    found = np.full(len(orders), lanes.OVERFLOW)
    # The lanes check the orders as they load them, which is far cheaper than sorting.
    if not decoder.packed.jobs or lanes.makespans(decoder.packed, orders, found) >= 0:
        _require_permutations(orders)
    return to_units(decoder.complete(found, orders).astype(np.int64), shop.scale)
