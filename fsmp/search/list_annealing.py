"""Simulated annealing with the moves of `list_moves.py`: from an order, or to polish a schedule.

It is slow, but the only search besides CP-SAT that can choose any machine and order in a plant.
"""

import numpy as np

from fsmp.generation.shop_arrays import ANY_MACHINE, cost_unit
from fsmp.model.ticks import mean_time
from fsmp.search.cooling import Cooling, anneal, polynomial
from fsmp.search.list_moves import FIRST_COME, OWN_ORDERS, ListChain, list_kernels, new_list_state
from fsmp.search.runtime import Search, Worker, phase


def list_cooling(worker: Worker, hot: float) -> Cooling:
    cold = hot * worker.parameters.lists.coldest
    return polynomial(hot + cold, cold, 2)


@phase("annealing on job lists", list_kernels.of)
def anneal_lists(worker: Worker) -> None:
    """First one order with first-come segments, then an order for each and assigned machines."""
    order, decoder = worker.best.order, worker.decoder
    # Half the workers make sure of a result, and the others are free to move the fixed jobs too.
    generator = worker.pick((decoder.generator_for(order), decoder.generator)).copy()
    chain = ListChain(generator, new_list_state(generator, order, FIRST_COME, worker.rng))
    cooling = list_cooling(worker, cost_unit(generator.shop))
    share = worker.parameters.lists.first_come_share
    anneal(worker, chain, lambda progress: cooling(progress * share), share)
    chain.free_the_orders()
    anneal(worker, chain, lambda progress: cooling(share + progress * (1 - share)))


def polishing_share(search: Search) -> float:
    """Worth much on small shops, and nothing on large ones."""
    shop, work = search.decoder.shop, search.decoder.generator.work
    if len(shop.segments) == 2 and shop.first[-1] == len(shop.times):
        return 0.0  # one order says it all
    digits = -np.log10(search.share_of(work))  # of the moves that each operation can get
    return float(np.interp(digits, (2, 3, 4), search.parameters.lists.polishing_shares))


@phase("polishing", list_kernels.of)
def polish(worker: Worker, makespan_weight: float = 0.0) -> None:
    """From the best schedule as it is, an order for each segment and assigned machines."""
    best, params = worker.best, worker.parameters.lists
    generator = worker.decoder.generator_for(best.order).copy().keeping(best.start)
    shop = generator.shop
    orders = np.argsort(best.start[shop.segments[:-1]], kind="stable")
    state = new_list_state(generator, orders, OWN_ORDERS, worker.rng)
    if state.mix.reassign and (generator.run(state.orders).completion > best.completion).any():
        is_usable = best.machine < np.diff(shop.first)[:, None]
        state.assigned[:] = np.where(is_usable, best.machine, ANY_MACHINE)
    unit = makespan_weight * mean_time(shop.times) / 30 or cost_unit(shop)
    is_small = worker.work_left() / generator.work > params.moves_to_start_anew * shop.times.size
    hot = unit * worker.pick((params.polishing[0], 1.0) if is_small else params.polishing)
    chain = ListChain(generator, state._replace(makespan_weight=makespan_weight))
    anneal(worker, chain, list_cooling(worker, hot))
