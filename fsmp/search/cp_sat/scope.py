"""Which instances CP-SAT can take, how far in time it must look, and building their model."""

from collections.abc import Callable, Sequence

import numpy as np

from fsmp.model.instance import Instance
from fsmp.model.network import Network
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.cp_sat.clauses import CLAUSES
from fsmp.search.cp_sat.formulation import Model, tells_machines_apart

LARGEST_SIZE = 20_000  # beyond this, CP-SAT neither helps nor stops on time
LARGEST_COST = 2**50  # CP-SAT reports its bound as a float
DECISIONS_PER_CHOICE = 4  # so many yes-or-no decisions weigh as one choice of a machine


def horizon(shop: Instance, objective: str, upper: int | None) -> int:
    """Some optimal schedule ends by this tick, given one that costs `upper`."""
    own, latest = OBJECTIVES[objective], _one_after_another(shop.network)
    weights = shop.weight_ticks if own.is_sum else np.ones_like(shop.weight_ticks)
    if upper is not None and own.counts_time and weights.all():
        paid = zip(own.origins(shop).tolist(), weights.tolist(), strict=True)
        affordable = max(0, *(origin + upper // weight for origin, weight in paid))
        return min(latest, affordable)
    return latest


def _one_after_another(network: Network) -> int:
    """After the last given moment, a spell in which nothing happens can always be cut out."""
    work = network.slowest_times
    setups = network.setup_times.max(axis=0, initial=0) if network.setup_times.size else 0
    work = np.where(work > 0, work + setups + network.changeovers.max(initial=0), 0)
    total, every = int(work.sum() + network.least_lag.sum()), list(network.stops.values())
    moments = [network.release.max(), network.now, network.fixed_start.max(initial=0)]
    moments += [stops.ends[-1] for stops in every]
    if weekly := [stops for stops in every if stops.period]:
        # Only whole weeks can be cut out, and an operation may need several.
        weeks = int((work[work > 0] // min(stops.cycle[1] for stops in weekly) + 2).sum())
        total += weeks * weekly[0].period
    return int(max(moments)) + total


def size(shop: Instance, until: int = 0, jobs: Sequence[int] | None = None) -> int:
    """Choices of a machine or else operations, tasks of crews, and the other decisions."""
    network, chosen = shop.network, slice(None) if jobs is None else list(jobs)
    visitors = np.count_nonzero(shop.ticks[chosen], axis=0)
    on_machine = visitors.repeat(np.diff(network.first))
    if network.machine_times.size:
        on_machine = np.count_nonzero(network.machine_times[chosen], axis=0)
    choices = int((on_machine if tells_machines_apart(network) else visitors).sum())
    choices += sum(int(visitors[tasks > 0].sum()) for tasks in network.crew_tasks)
    decisions = int(visitors @ visitors) // 2 if network.same_order else 0
    in_circuits = np.bincount(network.resource, on_machine * (network.table_of >= 0))
    decisions += int(in_circuits @ in_circuits)
    for machine, stops in network.stops.items():
        decisions += 3 * int(on_machine[machine]) * stops.count_until(until)
    return choices + decisions // DECISIONS_PER_CHOICE


def refusal(
    shop: Instance, objective: str, upper: int | None, jobs: Sequence[int] | None = None
) -> str:
    """Why CP-SAT cannot take this instance; empty if it can."""
    until = horizon(shop, objective, upper)
    if size(shop, until, jobs) > LARGEST_SIZE:
        return f"it has more than {LARGEST_SIZE:,} choices of a machine and other decisions"
    latest = until // OBJECTIVES[objective].time_step(shop)
    if shop.due_ticks is not None:
        latest -= min(0, int(shop.due_ticks.min()))
    if latest * max(1, int(shop.weight_ticks.sum())) > LARGEST_COST:
        return "its times or weights have too many digits"
    return ""


def build(
    shop: Instance,
    objective: str,
    upper: int | None,
    keep_going: Callable[[], bool],
    jobs: Sequence[int] | None = None,
) -> Model | None:
    """The model without its objective, or `None` if the time ran out. There must be no refusal."""
    jobs = range(len(shop.jobs)) if jobs is None else jobs
    model = Model(shop, objective, horizon(shop, objective, upper), jobs)
    if not model.add_jobs(keep_going):
        return None
    for add in CLAUSES:
        add(model)
        if not keep_going():
            return None
    return model
