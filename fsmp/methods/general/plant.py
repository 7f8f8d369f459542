"""An instance's constraints in the general engine's arrays."""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.general.layout import Plant
from fsmp.model.instance import Instance


def segments(shop: Instance) -> Ints:
    stages = len(shop.stages)
    return np.array([0, stages]) if shop.permutation else np.arange(stages + 1)


def kernel_plant(shop: Instance) -> Plant:
    return Plant(permutation=shop.permutation, last_start=np.zeros(len(shop.stages), np.int64))


def with_own_space(plant: Plant) -> Plant:
    return plant._replace(last_start=plant.last_start.copy())
