"""Shops of one shape, which a rule or an improver handles together.

A single instance is a batch of one, so a study and `solve` run the very same code.
"""

import copy
import math
from collections.abc import Callable, Hashable
from functools import cached_property

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.time_sharing import KeepGoing
from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.jit.decorators import python_form
from fsmp.jit.stopwatch import warming_up
from fsmp.model.instance import Instance
from fsmp.model.shd import bounds_by_speed
from fsmp.model.stack import ShopStack
from fsmp.search.budget import SLICE
from fsmp.search.decoding import Decoder
from fsmp.search.lanes import OVERFLOW, lane_costs
from fsmp.search.scoring import Scorer, shop_at

COUNTED_PER_OPERATION = 16  # what a budget of iterations charges for decoding one


class Batch:
    """A stack of shops with an objective, and the budget that a method on them must keep to.

    `times` is shops × jobs × stages, in ticks. `instance` is the shop, in a batch of one.
    """

    def __init__(
        self,
        shops: ShopStack,
        objective: str,
        keep_going: KeepGoing,
        work_left: Callable[[], float] = lambda: math.inf,
    ) -> None:
        self.shops, self.times, self.machines = shops, shops.ticks, shops.machines
        self.size, self.jobs, self.stages = shops.ticks.shape
        self.instance = shops.instances[0] if len(shops.instances) == 1 else None
        self.objective = objective
        self.cut_short = False
        # The values of formulas' parts, where many formulas are tried on the same shops.
        self.remembered: dict[Hashable, Floats] | None = None
        self._keep_going, self._work_left = keep_going, work_left

    @classmethod
    def of(
        cls,
        shop: Instance,
        objective: str,
        keep_going: KeepGoing,
        work_left: Callable[[], float] = lambda: math.inf,
    ) -> "Batch":
        return cls(ShopStack.of([shop]), objective, keep_going, work_left)

    def keep_going(self, work: int) -> bool:
        """Charge the budget for this work, and say whether there may be more."""
        self.cut_short = self.cut_short or not self._keep_going(work)
        return not self.cut_short

    def while_also(self, condition: Callable[[], bool]) -> "Batch":
        """The same shops and budget, for work that must also end when the condition does."""
        other = copy.copy(self)
        other._keep_going = lambda work: self.keep_going(work) and condition()
        return other

    def affordable(self, charge: int) -> int:
        """How many steps a kernel may take unasked, if the budget charges so much for each."""
        return max(1, int(min(self._work_left() / charge, 2**62)))

    def steps_in_a_slice(self, charge: int, nanoseconds: int) -> int:
        """As `affordable`, but no more than pass before someone wants an answer."""
        return min(self.affordable(charge), 1 + SLICE // nanoseconds)

    @property
    def bounds(self) -> Floats:
        """LB(0) to LB(m) of each shop, in ticks. Machines count by their speeds."""
        if self.instance is not None and self.instance.speeds is not None:
            return bounds_by_speed(self.instance)[None]
        return np.asarray(self.shops.stage_bounds)

    @cached_property
    @warming_up()
    def scorer(self) -> Scorer:
        return Scorer.of(self.shops, self.objective)

    @cached_property
    @warming_up()
    def decoder(self) -> Decoder:
        """For the batch's `instance`."""
        assert self.instance is not None
        return Decoder.of(self.instance, self.objective)

    def costs(self, orders: Ints) -> Floats:
        """The cost of row i of `orders` on shop i."""
        orders = np.ascontiguousarray(orders)
        if self.instance is not None:
            return self.decoder.costs(orders)
        scorer, found = self.scorer, np.full(self.size, OVERFLOW)
        if scorer.packed.jobs:
            lane_costs(scorer.packed, orders, found)
        costs = found.astype(float)
        for index in np.flatnonzero(found == OVERFLOW):
            shop = python_form(shop_at)(scorer, index)
            costs[index] = ScheduleGenerator(shop, None, scorer.timing).cost(orders[index])
        return costs
