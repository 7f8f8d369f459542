"""Random shops that resemble a given one, to see whether a finding is more than its luck."""

import numpy as np

from fsmp.model.constraints.fixed_work import FixedWork
from fsmp.model.instance import Instance
from fsmp.model.random import derive, uniforms
from fsmp.model.ticks import fitting_scale, to_ticks

JITTER = 0.2


def shops_like(shop: Instance, count: int, seed: int = 0) -> list[Instance]:
    """A smoothed bootstrap: each job takes the times of a random job, each changed by up to 20%.

    Machines, dates and constraints stay, but no work is fixed.
    """
    jobs, stages = shop.ticks.shape
    name = "times" if "times" in shop.arguments() else "machine_times"
    given = np.asarray(getattr(shop, name), float)
    scale = fitting_scale(given)
    ticks = to_ticks(given, scale)
    shops = []
    for number in range(count):
        draws = uniforms(derive(seed, number), jobs * (1 + stages)).reshape(jobs, -1)
        factors = 1 + JITTER * (2 * draws[:, 1:] - 1)
        if name == "machine_times":
            factors = factors.repeat(shop.machines, axis=1)
        drawn = ticks[(draws[:, 0] * jobs).astype(int)]
        times = np.where(drawn > 0, np.round(drawn * factors).clip(min=1), drawn) / scale
        changes = {name: times, "name": f"Like {shop.name or 'yours'} {number + 1}"}
        shops.append(shop.replace(**FixedWork.DEFAULTS | changes))
    return shops
