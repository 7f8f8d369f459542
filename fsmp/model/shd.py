"""The makespan bound of Santos, Hunsucker and Deal (SHD), and the count of schedules."""

import math
from dataclasses import dataclass

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.model.instance import Instance, require_instance


@dataclass(frozen=True)
class ShdBound:
    """What `shd_bound` returns.

    Attributes:
        value: no schedule ends before it.
        stage: the index of the first greatest entry of `per_stage`.
        per_stage: LB(0), the longest job, then LB(1) to LB(m).
    """

    value: float
    stage: int
    per_stage: tuple[float, ...]


def heads_and_tails(times: Ints, release: Ints | int = 0) -> tuple[Ints, Ints]:
    """The time that must pass before, and after, each operation. Stages are the last axis."""
    through = times.cumsum(axis=-1)
    return through - times + np.asarray(release)[..., None], through[..., -1:] - through


def stage_bounds(
    times: Ints,
    machines: Ints,
    release: Ints | int = 0,
    scale: Ints | int = 1,
    lots: Ints | int = 1,
) -> Floats:
    """LB(0) to LB(m) for each of many shops; `times` is shops × jobs × stages.

    LB(j) = (the k least heads + the stage's work + the k least tails) / k. Only jobs that visit
    the stage count, and k is its number of machines, or of those jobs if they are fewer. Heads and
    tails are those of one transfer lot.
    """
    one_lot = times if np.all(lots == 1) else -(-times // np.c_[lots])
    # Stages × jobs from here on, as sorting is quickest along the last axis.
    heads, tails, work = (a.transpose(0, 2, 1) for a in (*heads_and_tails(one_lot, release), times))
    visits = work > 0
    used = np.minimum(machines, visits.sum(axis=2))
    most = int(used.max())
    counted = np.arange(most) < used[..., None]

    def least(values: Ints) -> Ints:
        ranked = np.ascontiguousarray(np.where(visits, values, np.iinfo(np.int64).max))
        ranked.sort()
        return np.where(counted, ranked[..., :most], 0).sum(axis=2)

    per_stage = (least(heads) + work.sum(axis=2) + least(tails)) / (used.clip(min=1) * np.c_[scale])
    longest_job = (heads + work + tails).max(axis=(1, 2)) / scale
    return np.column_stack([longest_job, per_stage])


def bound_parts(shop: Instance) -> Floats:
    """The heads, the work and the tails that make up each stage's LB(j), in the shop's unit."""
    lots = shop.constraints.lots.counts if shop.constraints.lots else 1
    heads, tails = heads_and_tails(-(-shop.ticks // np.c_[lots]), shop.release_ticks)
    parts = np.zeros((3, len(shop.stages)))
    for stage, work in enumerate(shop.ticks.T):
        used = max(1, min(shop.machines[stage], int((work > 0).sum())))
        head, tail = (np.sort(own[work > 0, stage])[:used].sum() for own in (heads, tails))
        parts[:, stage] = np.array([head, work.sum(), tail]) / (used * shop.scale)
    return parts


def bounds_by_speed(shop: Instance) -> Floats:
    """LB(0) to LB(m) in ticks, where a machine counts by its speed: the work that a stage gets done
    and the idle time before and after it are each weighted so. The fastest get the least idle time.

    This guides rules. It is no bound where the best schedule leaves a slow machine unused.
    """
    assert shop.speeds is not None
    heads, tails = heads_and_tails(shop.ticks, shop.release_ticks)
    bounds = [float((shop.ticks.sum(axis=1) + shop.release_ticks).max())]
    for stage, speeds in enumerate(shop.speeds):
        jobs = shop.ticks[:, stage] > 0
        shares = np.sort(speeds)[::-1][: jobs.sum()] / max(speeds)
        idle = (np.sort(heads[jobs, stage]) + np.sort(tails[jobs, stage]))[: len(shares)]
        bounds.append((shares @ idle + shop.ticks[:, stage].sum()) / max(1, shares.sum()))
    return np.array(bounds)


def shd_bound(shop: Instance) -> ShdBound:
    """The makespan bound of Santos, Hunsucker and Deal: the paper's Equation 2, not rounded.

    Unequal machines count at their fastest time. Transfer lots would beat the paper's bound, so
    with them the times before and after a stage are those of one lot.

    Args:
        shop: an `Instance`.

    Returns:
        A `ShdBound`.

    Raises:
        InputError: if `shop` is no `Instance`.
    """
    require_instance(shop)
    lots = shop.constraints.lots.counts if shop.constraints.lots else 1
    bounds = stage_bounds(
        shop.ticks[None], np.array(shop.machines), shop.release_ticks, shop.scale, lots
    )
    return ShdBound(float(bounds.max()), int(bounds.argmax()), tuple(bounds[0].tolist()))


def relative_error(makespan: Array | float, bound: Array | float) -> Array:
    """100 × (makespan − bound) / bound, and 0 for a shop without work."""
    return 100 * (np.asarray(makespan) - bound) / np.where(np.asarray(bound) > 0, bound, 1)


def _stage_sizes(shop: Instance) -> list[tuple[int, int]]:
    visitors = (shop.ticks > 0).sum(axis=0).tolist()
    return [(n, min(k, n)) for n, k in zip(visitors, shop.machines, strict=True) if n]


def count_schedules(shop: Instance) -> int:
    """The paper's Equation 1: the product over stages of C(n − 1, M − 1) · n! / M!.

    Args:
        shop: an `Instance`.

    Returns:
        An exact integer, however large.

    Raises:
        InputError: if `shop` is no `Instance`.
    """
    sizes = _stage_sizes(require_instance(shop))
    return math.prod(math.comb(n - 1, k - 1) * math.perm(n, n - k) for n, k in sizes)


def log10_schedules(shop: Instance) -> float:
    """The logarithm of `count_schedules`, which is quick at any size."""

    def log_factorial(n: int) -> float:
        return math.lgamma(n + 1) / math.log(10)

    total = 0.0
    for n, k in _stage_sizes(shop):
        total += log_factorial(n - 1) - log_factorial(k - 1) - log_factorial(n - k)
        total += log_factorial(n) - log_factorial(k)
    return total
