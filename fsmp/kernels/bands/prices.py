"""What it costs the later jobs if a machine is free later, at each position of the order.

Each job's cost flows back through the schedule: along the machine where the job waited for it, and
along the job where the machine waited. Near a tie it splits, as a small change would turn that.
"""

from fsmp.common.arrays import Floats
from fsmp.kernels.bands.layout import Pipeline, Sweep, Trace
from fsmp.kernels.general.costs import Measure
from fsmp.kernels.support.jit import helper, routine

SOFTNESS = 0.5  # in mean times, how far from a tie a wait still splits the flow


@helper
def _share(lead: float, softness: float) -> float:
    """From 0 far below a tie to 1 far above."""
    return min(1.0, max(0.0, 0.5 + 0.25 * lead / softness))


@helper
def _slope(shop: Pipeline, job: int, done: int) -> float:
    late, weight = done - shop.due[0, job], shop.weight[0, job]
    if shop.measure == Measure.TARDY_JOBS:
        near = 2 * shop.mean_time
        step = max(0.0, 1 - abs(late) / (2 * near)) * shop.tardy_step / near / 2
        return weight * (
            step
            + 0.5 * (_share(late, shop.mean_time) - _share(late - shop.tardy_ramp, shop.mean_time))
        )
    return weight * (1.0 if shop.measure == Measure.FLOW_TIME else _share(late, shop.mean_time))


@routine
def set_prices(shop: Pipeline, sweep: Sweep, trace: Trace, renewal: float, flow: Floats) -> None:
    """`renewal` is the new prices' share, as one pass's are noisy. `flow` is per stage."""
    stages, softness = len(shop.times), SOFTNESS * shop.mean_time
    for stage in range(stages):
        flow[stage] = 0.0
    flow[stages - 1] = shop.haste
    for position in range(shop.jobs - 1, -1, -1):
        job = sweep.order[position]
        along_job, total = _slope(shop, job, trace.done[job]), 0.0
        for stage in range(stages - 1, -1, -1):
            machines = shop.first[stage + 1] - shop.first[stage]
            if shop.times[stage, job]:
                along_job += flow[stage] / machines
                share = _share(trace.wait[stage, job], softness)
                if stage == 0 and shop.release[0, job] == 0:
                    share = 1.0
                flow[stage] += along_job * share - flow[stage] / machines
                along_job *= 1 - share
            total += flow[stage]
        for stage in range(stages):
            machines = shop.first[stage + 1] - shop.first[stage]
            # Blocking ties the stages together.
            price = total / stages if len(shop.blocks) else flow[stage] / machines
            sweep.prices[position, stage] += renewal * (price - sweep.prices[position, stage])
