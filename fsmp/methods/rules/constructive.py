"""The constructive rules. Each orders the jobs of every shop in a batch.

In every sort, ties go to the job listed first.
"""

from collections.abc import Callable

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import quote
from fsmp.methods.registry import EVERYTHING, Ordering, rule
from fsmp.methods.rules.batch import COUNTED_PER_OPERATION, Batch
from fsmp.model.features import Feature, Support
from fsmp.model.instance import Instance
from fsmp.model.random import derive, uniforms
from fsmp.model.ticks import NEVER_DUE

# The paper's section 4.4: for each place of the bound, LB(0) first, the CDS splits to try.
PAPER_SPLITS = {3: [{2}, {2}, {1}, {2}], 5: [{3, 4}, {4}, {3, 4}, {2, 3}, {1, 2}, {3}]}

_SECOND_GROUP = 2**62  # above any key, so that one sort does for both groups
WITH_DUE_TIMES = Support(
    EVERYTHING.features,
    needs=frozenset({Feature.DUE_TIMES}),
    because="it sorts by due times, and this instance has none",
)


def rising(keys: Array) -> Ints:
    return np.argsort(keys, axis=-1, kind="stable")


def in_two_groups(leads: Array, rising_key: Array, falling_key: Array) -> Ints:
    """The jobs marked in `leads` by one key, rising, then the rest by the other, falling."""
    return rising(np.where(leads, rising_key, _SECOND_GROUP - falling_key))


def johnson(a: Array, b: Array) -> Ints:
    return in_two_groups(a < b, a, b)


@rule("lbh", "Lower-bound heuristic", needs_speeds=True)
def lower_bound_heuristic(batch: Batch) -> Ordering:
    """The paper's heuristic: keep the stage where the bound occurs busy from start to end."""
    place = batch.bounds.argmax(axis=1)
    stage = place.clip(min=1)
    through = batch.times.cumsum(axis=2)
    shops = np.arange(batch.size)
    up_to, at = through[shops, :, stage - 1], batch.times[shops, :, stage - 1]
    before, after = up_to - at, through[:, :, -1] - up_to
    early = (stage <= batch.stages / 2)[:, None]
    machines = batch.machines[stage - 1]
    rank = rising(rising(np.where(early, after, before)))
    picked = rank < machines[:, None]
    orders = np.where(
        early, in_two_groups(~picked, up_to, rank), in_two_groups(picked, rank, after + at)
    )

    def detail(shop: Instance) -> str:
        where = f"stage {stage[0]}, {quote(shop.stages[stage[0] - 1])}"
        where = f"The bound occurs at {where}"
        if place[0] == 0:
            where = (
                f"The longest job sets the bound, which counts as stage 1, {quote(shop.stages[0])}"
            )
        where += "" if shop.speeds is None else ", with each machine weighted by its speed"
        count = int(picked[0].sum())
        jobs, go = ("job", "goes") if count == 1 else (f"{count} jobs", "go")
        if early[0, 0]:
            return (
                f"{where}, in the first half of the shop. One job for each machine there is "
                f"picked: the {jobs} with the least work after that stage {go} last, the very "
                "least at the very end. The others go first, by rising work up to and including "
                "that stage."
            )
        return (
            f"{where}, in the second half of the shop. One job for each machine there is picked: "
            f"the {jobs} with the least work before that stage {go} first. The others follow by "
            "falling work from that stage on."
        )

    times = {"Work before": before, "Work from there on": after + at}
    if early[0, 0]:
        times = {"Work up to there": up_to, "Work after": after}
    return Ordering(orders, times, {"Group": np.where(picked != early, "first", "last")}, detail)


@rule("palmer", "Palmer's slope")
def palmer(batch: Batch) -> Ordering:
    """Palmer's slope: jobs whose times grow from stage to stage go first."""
    slope = batch.times @ (2 * np.arange(1, batch.stages + 1) - batch.stages - 1)
    return Ordering(rising(-slope), {"Slope": slope})


def _best_split(batch: Batch, allowed: Callable[[int], Array], remark: str = "") -> Ordering:
    through = batch.times.cumsum(axis=2)
    remaining = batch.times[:, :, ::-1].cumsum(axis=2)
    best = np.zeros((batch.size, batch.jobs), np.int64)
    split, lowest = np.zeros(batch.size, np.int64), np.full(batch.size, np.inf)
    tried = []
    for count in range(1, max(batch.stages, 2)):
        if not allowed(count).any():
            continue
        orders = johnson(through[:, :, count - 1], remaining[:, :, count - 1])
        costs = np.where(allowed(count), batch.costs(orders), np.inf)
        better = costs < lowest
        best[better] = orders[better]
        split[better] = count
        lowest[better] = costs[better]
        tried.append(str(count))
        if not batch.keep_going(COUNTED_PER_OPERATION * batch.times.size):
            break
    shops = np.arange(batch.size)
    return Ordering(
        best,
        {"a": through[shops, :, split - 1], "b": remaining[shops, :, split - 1]},
        detail=lambda shop: (
            f"It tried k = {', '.join(tried)} and kept k = {split[0]}: a is a job's work in the "
            "first k stages and b in the last k. Jobs with a < b go first, by rising a, and the "
            f"rest follow by falling b.{remark}"
        ),
    )


@rule("cds", "Campbell–Dudek–Smith")
def campbell_dudek_smith(batch: Batch) -> Ordering:
    """Campbell, Dudek and Smith: Johnson's rule on the first and last k stages, for the best k."""
    return _best_split(batch, lambda count: np.ones(batch.size, bool))


@rule("cds-olb", "CDS led by the bound", needs_speeds=True)
def cds_by_bound(batch: Batch) -> Ordering:
    """CDS that tries only the one or two k that the stage of the bound points to."""
    stages = batch.stages
    # Our extension follows the paper's pattern: the later the bound, the smaller k.
    last = max(stages - 1, 1)
    extension = [
        {min(max(k, 1), last) for k in (stages - place, stages - place + 1)}
        for place in range(stages + 1)
    ]
    splits = PAPER_SPLITS.get(stages, extension)
    place = batch.bounds.argmax(axis=1)
    remark = (
        ""
        if stages in PAPER_SPLITS
        else (" The paper defines this rule for 3 and 5 stages; this choice of k is our extension.")
    )
    return _best_split(batch, lambda count: np.array([count in s for s in splits])[place], remark)


def _unless_two_stages(shop: Instance) -> str:
    stages = len(shop.stages)
    return (
        "" if stages == 2 else f"it is for two stages, and this shop has {stages}; cds extends it"
    )


@rule("johnson", "Johnson's rule", misfit=_unless_two_stages, gives_way=True)
def johnsons_rule(batch: Batch) -> Ordering:
    """Johnson's rule for two stages: the jobs that are quicker at the first go first, by rising
    time there, and the others follow by falling time at the second. With one machine at each stage,
    no order has a shorter makespan.
    """
    a, b = batch.times[:, :, 0], batch.times[:, :, 1]
    return Ordering(johnson(a, b), {"Time at the first stage": a, "Time at the second stage": b})


@rule("given", "The order of the file", reads_times=False, gives_way=True)
def as_given(batch: Batch) -> Ordering:
    """The jobs go in the order in which they are listed."""
    return Ordering(np.tile(np.arange(batch.jobs), (batch.size, 1)))


@rule("random", "A random order", seeded=True, reads_times=False, gives_way=True)
def shuffled(batch: Batch, seed: int) -> Ordering:
    """The jobs go in a random order."""
    # Mixing in the times keeps the shops of a study from sharing one order.
    seeds = derive(seed, batch.times.sum(axis=(1, 2)), batch.times[:, 0, 0])
    return Ordering(rising(uniforms(seeds, batch.jobs)))


@rule("spt", "Shortest first")
def shortest_first(batch: Batch) -> Ordering:
    """Shortest time at the first stage first."""
    first = batch.times[:, :, 0]
    return Ordering(rising(first), {"Time at the first stage": first})


@rule("lpt", "Longest first")
def longest_first(batch: Batch) -> Ordering:
    """Longest time at the first stage first."""
    first = batch.times[:, :, 0]
    return Ordering(rising(-first), {"Time at the first stage": first})


@rule("spt-total", "Least work first")
def least_work_first(batch: Batch) -> Ordering:
    """Least total work first."""
    total = batch.times.sum(axis=2)
    return Ordering(rising(total), {"Total work": total})


@rule("lpt-total", "Most work first")
def most_work_first(batch: Batch) -> Ordering:
    """Most total work first."""
    total = batch.times.sum(axis=2)
    return Ordering(rising(-total), {"Total work": total})


@rule("gupta", "Gupta's index")
def gupta(batch: Batch) -> Ordering:
    """Gupta's index, falling: e / the least time of two neighbouring stages, with e = 1 for a job
    that is quicker at the first stage than at the last, and else −1.
    """
    times = batch.times
    pairs = times[:, :, :-1] + times[:, :, 1:] if batch.stages > 1 else times
    least, leads = pairs.min(axis=2), times[:, :, 0] < times[:, :, -1]
    facts = {"e": np.where(leads, 1, -1)}
    return Ordering(in_two_groups(leads, least, least), {"Least pair": least}, facts)


@rule("ra", "Rapid access")
def rapid_access(batch: Batch) -> Ordering:
    """Dannenbring's rapid access: Johnson's rule on a, which weights early stages most, and b,
    which weights late stages most.
    """
    weights = np.arange(1, batch.stages + 1)
    a, b = batch.times @ weights[::-1], batch.times @ weights
    return Ordering(johnson(a, b), {"a": a, "b": b})


def _by_deadline(batch: Batch, allowance: Array, title: str) -> Ordering:
    due = batch.shops.due_ticks
    assert due is not None
    keys = np.where(due == NEVER_DUE, NEVER_DUE, due - allowance)
    return Ordering(rising(keys), {title: keys})


@rule("edd", "Earliest due first", support=WITH_DUE_TIMES)
def earliest_due_first(batch: Batch) -> Ordering:
    """Earliest due time first."""
    return _by_deadline(batch, np.zeros(1, np.int64), "Due")


@rule("slack", "Least slack first", support=WITH_DUE_TIMES)
def least_slack_first(batch: Batch) -> Ordering:
    """Least slack first: the due time less the job's total work."""
    return _by_deadline(batch, batch.times.sum(axis=2), "Slack")
