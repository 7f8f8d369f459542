"""Which instances CP-SAT can take, how far in time it must look, and building their model."""

from collections.abc import Callable, Sequence

import numpy as np

from fsmp.kernels.job_costs import Measure
from fsmp.model.features import TEXTBOOK, Feature, Support
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.cp_sat.clauses import CLAUSES
from fsmp.search.cp_sat.formulation import Model, names_machines, step_of

SUPPORT = Support(TEXTBOOK | {Feature.SETUP_TIMES, Feature.TRANSPORT, *CLAUSES})
LARGEST_SIZE = 20_000  # beyond this, CP-SAT neither helps nor stops on time
LARGEST_COST = 2**50  # CP-SAT reports its bound as a float
DECISIONS_PER_CHOICE = 4  # so many yes-or-no decisions weigh as one choice of a machine


def horizon(shop: Instance, objective: str, upper: int | None) -> int:
    """Some optimal schedule ends by this tick, given one that costs `upper`."""
    measure = OBJECTIVES[objective].measure
    if upper is not None and measure == Measure.MAKESPAN:
        return upper
    latest = _one_after_another(shop)
    free_until = {Measure.FLOW_TIME: shop.release_ticks, Measure.TARDINESS: shop.due_ticks}.get(
        measure
    )
    if upper is not None and free_until is not None and shop.weight_ticks.all():
        paid = zip(free_until.tolist(), shop.weight_ticks.tolist(), strict=True)
        latest = min(latest, max(0, *(until + upper // weight for until, weight in paid)))
    return latest


def _one_after_another(shop: Instance) -> int:
    """After the last given moment, a spell in which nothing happens can always be cut out."""
    constraints, work = shop.constraints, shop.ticks
    if shop.machine_ticks is not None:
        work = np.maximum.reduceat(shop.machine_ticks, shop.first_machines[:-1], axis=1)
    if constraints.setups:
        longest = [0 if t is None else t.max() for t in constraints.setups.changeover_ticks]
        work = np.where(work > 0, work + constraints.setups.ticks + longest, 0)
    total = int(work.sum()) + (
        int(constraints.transport.ticks.sum()) if constraints.transport else 0
    )
    moments = [int(shop.release_ticks.max())]
    if constraints.fixed_work:
        moments += [constraints.fixed_work.now, int(constraints.fixed_work.start.max())]
    every = list(constraints.stops.values())
    moments += [int(stops.ends[-1]) for stops in every]
    if weekly := [stops for stops in every if stops.period]:
        # Only whole weeks can be cut out, and an operation may need several.
        weeks = int((work[work > 0] // min(stops.cycle[1] for stops in weekly) + 2).sum())
        total += weeks * weekly[0].period
    return max(moments) + total


def size(shop: Instance, until: int = 0, jobs: Sequence[int] | None = None) -> int:
    """Choices of a machine, or operations where those need none, with the other decisions."""
    chosen = slice(None) if jobs is None else list(jobs)
    visitors = np.count_nonzero(shop.ticks[chosen], axis=0)
    choices = int(visitors @ shop.machines if names_machines(shop) else visitors.sum())
    if shop.machine_ticks is not None:
        choices = int(np.count_nonzero(shop.machine_ticks[chosen]))
    decisions = int(visitors @ visitors) // 2 if shop.permutation else 0
    setups = shop.constraints.setups
    for stage, table in enumerate(setups.changeover_ticks if setups else ()):
        decisions += 0 if table is None else shop.machines[stage] * int(visitors[stage]) ** 2
    for (stage, _), stops in shop.constraints.stops.items():
        decisions += 3 * int(visitors[stage]) * stops.count_until(until)
    return choices + decisions // DECISIONS_PER_CHOICE


def refusal(
    shop: Instance, objective: str, upper: int | None, jobs: Sequence[int] | None = None
) -> str:
    """Why CP-SAT cannot take this instance; empty if it can."""
    if reason := SUPPORT.refusal(shop.features):
        return reason
    until = horizon(shop, objective, upper)
    if size(shop, until, jobs) > LARGEST_SIZE:
        return f"it has more than {LARGEST_SIZE:,} choices of a machine and other decisions"
    latest = until // step_of(shop, objective)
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
    for feature, add in CLAUSES.items():
        if feature in shop.features:
            add(model)
            if not keep_going():
                return None
    return model
