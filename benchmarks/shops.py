"""The generated shops of several benchmarks. It uses the public interface alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fsmp

# Jobs, stages, machines per stage, buffer places, and what else the plant has.
MIXED_PLANTS: tuple[tuple[int, int, int, int, dict[str, Any]], ...] = (
    (60, 5, 2, 0, {"changeover_high": 30, "downtime_share": 0.05}),
    (100, 6, 3, 1, {"changeover_high": 40, "families": 8, "downtime_share": 0.08}),
    (150, 8, 2, 2, {"changeover_high": 25, "families": 12, "max_wait": 120}),
    (200, 5, 4, 4, {"changeover_high": 50, "families": 20, "downtime_share": 0.05}),
    (300, 8, 3, 0, {"setup_high": 15, "downtime_share": 0.05}),
    (400, 10, 3, 2, {"changeover_high": 30, "families": 10, "downtime_share": 0.1}),
)


def unequal(shop: fsmp.Instance, seed: int) -> fsmp.Instance:
    """Each job's time on each machine is from 0.7 to 1.3 of that at its stage."""
    times = np.repeat(shop.times, shop.machines, axis=1)
    factors = np.random.default_rng(seed).uniform(0.7, 1.3, times.shape)
    return shop.replace(times=None, machine_times=np.ceil(times * factors))


def mixed_plants(seed: int = 0) -> Iterator[fsmp.Instance]:
    """Every third has unequal machines."""
    for number, (*size, places, more) in enumerate(MIXED_PLANTS):
        own = 100 * seed + number
        shop = fsmp.generate(*size, seed=own, high=99, due_tightness=0.3, buffers=places, **more)
        yield unequal(shop, own) if number % 3 == 1 else shop
