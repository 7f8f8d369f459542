"""A bound that stored results may hold, and that does not hold.

Up to version 1.2, the bound on a crew's work took each set-up to end just as its operation starts.
A crew may do it earlier, so that bound could lie above the optimum.
"""

from typing import NamedTuple

from fsmp.bounds.best import MAXIMA, Argument, best_bound
from fsmp.bounds.heads_and_tails import Relaxation
from fsmp.bounds.subsets import pool_bound
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.ticks import Number


class Withdrawn(NamedTuple):
    """The `false` bound, and the `sound` one that takes its place."""

    false: Number
    sound: Number
    argument: Argument


def withdrawn_bound(shop: Instance, objective: str) -> Withdrawn | None:
    if objective not in MAXIMA or not (shop.crews and shop.network.has_early_setups):
        return None
    relaxed, step = Relaxation(shop, objective), objectives.OBJECTIVES[objective].cost_step(shop)
    relaxed.setup_heads = relaxed.heads
    false = -((int(relaxed.last_origin) - pool_bound(relaxed.crews())) // step) * step
    sound, argument = best_bound(shop, objective)
    values = (objectives.value_of(shop, objective, cost) for cost in (false, sound))
    return Withdrawn(next(values), next(values), argument) if false > sound else None


def sound_bound(shop: Instance, objective: str, bound: Number, argument: str) -> tuple[Number, str]:
    """A stored bound with its argument, or else what stands in its place."""
    found = withdrawn_bound(shop, objective) if argument == Argument.CREW_LOAD else None
    return (
        (found.sound, str(found.argument)) if found and bound > found.sound else (bound, argument)
    )
