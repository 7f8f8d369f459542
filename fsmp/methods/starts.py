"""The orders that a search starts from."""

from collections.abc import Iterator, Sequence

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.methods.rules import constructive
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.neh import neh, neh_kernels
from fsmp.model.network import Network
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.feasibility import some_schedule
from fsmp.search.runtime import Worker, phase


def _nearest_first(costs: np.ndarray) -> list[int]:
    """Each time the family that is quickest to change to. Row 0 is a machine's start."""
    tour: list[int] = []
    taken = np.zeros(costs.shape[1], bool)
    while len(tour) < len(taken):
        tour.append(int(np.where(taken, np.inf, costs[tour[-1] + 1 if tour else 0]).argmin()))
        taken[tour[-1]] = True
    return tour


def _variants(network: Network, order: Ints, campaigns: Sequence[int]) -> Iterator[Ints]:
    """A rule's order, and the same with an eye on what its sort keys leave out: by release times,
    and cut into campaigns that each run their jobs family by family.
    """
    yield order
    if network.release.any():
        yield order[constructive.rising(network.release[order])]
    if network.changeovers.size:
        machines = np.diff(network.first)
        shares = np.bincount(
            network.table_of + 1, 1 / machines.repeat(machines) ** 2, 1 + len(network.changeovers)
        )
        costs = np.tensordot(shares[1:], network.changeovers, 1)
        place = np.argsort(_nearest_first(costs))[network.family[order]]
        for count in campaigns:
            if count == 1 or count * costs.shape[1] < len(order):
                yield order[np.lexsort((place, np.arange(len(order)) * count // len(order)))]


@phase("rules", workers=1)
def start_from_rules(worker: Worker) -> None:
    shop, objective = worker.search.shop, worker.search.objective
    rules = [constructive.palmer, constructive.rapid_access, constructive.campbell_dudek_smith]
    if OBJECTIVES[objective].has_job_costs:
        rules = [constructive.least_work_first]
    if shop.due_ticks is not None:
        rules = [constructive.earliest_due_first, constructive.least_slack_first, *rules]
    batch = Batch.of(shop, objective, worker.keep_going)
    campaigns = worker.parameters.auto.campaigns
    for rule in rules:
        for order in _variants(shop.network, rule(batch).orders[0], campaigns):
            worker.offer(worker.decoder.solution(order))
            if not worker.keep_going() and worker.incumbent is not None:
                return
    if worker.incumbent is None:
        worker.offer(some_schedule(shop))


@phase("NEH", neh_kernels.of, workers=1)
def start_from_neh(worker: Worker) -> None:
    """If it can finish within the phase: half an NEH order is a poor one."""
    search, jobs = worker.search, len(worker.search.shop.jobs)
    if worker.decoder.insertion_work(jobs, jobs) * jobs / 3 < worker.work_left():
        batch = Batch.of(search.shop, search.objective, worker.keep_going)
        worker.offer(worker.decoder.solution(neh(batch).orders[0]))
