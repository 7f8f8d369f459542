"""Dispatching rules: a formula's schedule on each shop of a batch, and the named rules."""

from dataclasses import dataclass

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, quote
from fsmp.generation.dispatching.dispatcher import KeylessJob, dispatch
from fsmp.generation.dispatching.floor import DEADLOCKS, Floor
from fsmp.generation.solution import Solution
from fsmp.jit.stopwatch import warming_up
from fsmp.methods.formulas.evaluating import JobValues, no_number
from fsmp.methods.formulas.programs import priorities_of
from fsmp.methods.formulas.tree import Formula
from fsmp.methods.registry import dispatching_rule
from fsmp.methods.rules.batch import Batch
from fsmp.model.objectives import OBJECTIVES, stack_costs

dispatching_rule("fifo", "First in, first out", "the job that has waited longest", "arrived")
dispatching_rule("queue-spt", "Shortest waiting job", "the job that it can do soonest", "time")
dispatching_rule("queue-edd", "Earliest due waiting job", "the job that is due first", "due")
dispatching_rule(
    "wspt",
    "Weighted shortest time",
    "the job with the least time on it for its weight",
    "time/weight",
)
dispatching_rule(
    "cr",
    "Critical ratio",
    "the job with the least ratio of the time until it is due to the work that is left",
    "(due - now)/left",
)
dispatching_rule(
    "mdd",
    "Modified due date",
    "the job that is due first, but a job that can no longer be on time counts as due when it "
    "could end",
    "max(due, now + left)",
)
# Vepsalainen and Morton (1987). The key is minus the logarithm of their index, which cannot
# underflow. Slack is counted in k mean processing times.
dispatching_rule(
    "atc",
    "Apparent tardiness cost",
    "a short job, and favours a job more strongly the less slack it has before its due time",
    "log(time/weight) + max(due - now - left, 0)/(k*mean(load*machines)/n)",
    k=2.0,
)


@dataclass(frozen=True)
class Dispatched:
    """A formula's schedule on each shop. `orders` lists the jobs as their first machines took them.

    `solution` is there for a batch of one.
    """

    formula: Formula
    orders: Ints
    costs: Floats
    makespans: Floats
    solution: Solution | None


def dispatch_by(formula: Formula, batch: Batch) -> Dispatched:
    """Raises an `InputError` if a key is no number, or if the jobs end in a deadlock."""
    with warming_up():
        floor = Floor.of(batch.shops)
    try:
        out, state = dispatch(floor, priorities_of(formula, JobValues(batch)), batch.keep_going)
    except KeylessJob as found:
        raise no_number(formula, batch, found.run, found.job, found.stage) from None
    shop = batch.instance
    if out.mishaps[:, DEADLOCKS].any():
        raise InputError(
            f"Dispatching by {quote(formula)} ends in a deadlock on this shop: its limited buffers "
            "leave jobs on shared machines that wait for each other. A search can avoid that."
        )
    with warming_up():
        solution = Solution.of(state.operations(shop)) if shop else None
    costs = stack_costs(OBJECTIVES[batch.objective].costs(batch.shops), out.completion)
    return Dispatched(formula, state.orders, costs, out.completion.max(axis=1) * 1.0, solution)
