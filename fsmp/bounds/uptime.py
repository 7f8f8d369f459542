"""A makespan bound from how long a stage's machines need to be up for all its work."""

from bisect import bisect_left

from fsmp.bounds.stages import Relaxation, Stage


def uptime_bound(relaxed: Relaxation, stage: Stage) -> int:
    shop = relaxed.shop
    every = shop.constraints.stops_at(stage.number)
    if not every:
        return 0
    begin, work = int(stage.heads.min()), int(stage.times.sum())
    steady = shop.machines[stage.number] - len(every)
    # A set-up ahead of its job may begin before a stop, and so long before its head.
    setups = relaxed.setups[stage.jobs, stage.number]
    before = sum(
        max(0, int((stops.uptime(stage.heads + setups) - setups).min())) for stops in every
    )

    def suffices(end: int) -> bool:
        uptime = sum(int(stops.uptime(end)) for stops in every) - before
        return uptime + steady * (end - begin) >= work

    alone = int(every[0].moment(every[0].uptime(begin) + work, ending=True))
    return begin + bisect_left(range(begin, alone), True, key=suffices) + int(stage.tails.min())
