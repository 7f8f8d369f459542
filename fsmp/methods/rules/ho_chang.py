"""Ho and Chang's gap heuristic (1991), reconstructed without its source."""

import numpy as np

from fsmp.common.arrays import Array, Floats
from fsmp.common.errors import plural
from fsmp.methods.registry import Ordering, rule
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import campbell_dudek_smith


def _gaps(before: Array, after: Array) -> Floats:
    """D for jobs' times, scaled by 10 (m − 2) so that it stays whole. Stages are the last axis."""
    stages = before.shape[-1]
    gaps = (before[..., 1:] - after[..., :-1]).astype(float)
    k = np.arange(1, stages)
    if stages <= 2:
        return gaps.sum(axis=-1)
    factors = np.where(gaps < 0, stages - 2 + 9 * (stages - k - 1), 10 * (stages - 2))
    return (gaps * factors).sum(axis=-1)


@rule("ho-chang", "Ho–Chang (our version)")
def ho_chang(batch: Batch) -> Ordering:
    """A reconstruction of Ho and Chang's gap heuristic: from CDS's order, bring jobs with large
    gaps to the front and with small ones to the back, keeping each swap that helps.
    """
    start = campbell_dudek_smith(batch).orders
    orders, costs = start.copy(), batch.costs(start)
    shops, places = np.arange(batch.size), np.arange(batch.jobs)
    front = np.zeros(batch.size, int)
    back = np.full(batch.size, batch.jobs - 1)
    kept = 0
    for _ in range(batch.jobs - 3):
        if not batch.keep_going(40 * batch.times.size):
            break
        times = batch.times[shops[:, None], orders]
        between = (front[:, None] < places) & (places < back[:, None])
        after_front = np.where(between, _gaps(times[shops, front][:, None], times), -np.inf)
        before_back = np.where(between, _gaps(times, times[shops, back][:, None]), np.inf)
        x, y = after_front.max(axis=1), before_back.min(axis=1)
        at_front = np.where((x < 0) & (y > 0), abs(x) <= abs(y), abs(x) > abs(y))
        front, back = np.where(at_front, front + 1, front), np.where(at_front, back, back - 1)
        one = np.where(at_front, front, back)
        other = np.where(at_front, after_front.argmax(axis=1), before_back.argmin(axis=1))
        trial = orders.copy()
        trial[shops, one], trial[shops, other] = orders[shops, other], orders[shops, one]
        trial_costs = batch.costs(trial)
        better = trial_costs < costs
        orders[better] = trial[better]
        costs[better] = trial_costs[better]
        kept = kept + int(better[0])
    return Ordering(
        orders,
        facts={"Position under CDS": start.argsort(axis=1) + 1},
        detail=lambda shop: f"It kept {plural(kept, 'swap')}.",
    )
