"""Gathering the jobs of a family, so that an order needs few changeovers."""

from collections.abc import Iterator

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.model.instance import Instance

CAMPAIGNS = (1, 3, 10)  # more rounds through the families keep closer to the order, and change more


def by_families(shop: Instance, order: Ints) -> Iterator[Ints]:
    """The order cut into campaigns, each of which runs its jobs family by family."""
    setups = shop.constraints.setups
    assert setups is not None
    tables = zip(setups.changeover_ticks, shop.machines, strict=True)
    costs = np.sum([table / machines for table, machines in tables if table is not None], axis=0)
    place = np.argsort(_nearest_first(costs))[setups.family_of[order]]
    for count in CAMPAIGNS:
        if count == 1 or count * len(setups.families) < len(order):
            yield order[np.lexsort((place, np.arange(len(order)) * count // len(order)))]


def _nearest_first(costs: np.ndarray) -> list[int]:
    """Each time the family that is quickest to change to. Row 0 is a machine's start."""
    tour: list[int] = []
    taken = np.zeros(costs.shape[1], bool)
    while len(tour) < len(taken):
        tour.append(int(np.where(taken, np.inf, costs[tour[-1] + 1 if tour else 0]).argmin()))
        taken[tour[-1]] = True
    return tour
