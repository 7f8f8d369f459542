"""A makespan bound from the changeovers that a stage cannot avoid."""

import numpy as np

from fsmp.bounds.stages import Relaxation, Stage, least_changeovers


def changeover_bound(relaxed: Relaxation, stage: Stage) -> int:
    """Every job follows another, and every family follows another at least once, except that each
    machine has one first job. That one cannot start before its head instead.
    """
    shop, setups = relaxed.shop, relaxed.shop.constraints.setups
    table = setups.changeover_ticks[stage.number] if setups else None
    if setups is None or table is None:
        return 0
    _, from_other, from_own = least_changeovers(shop, stage.number)
    family = setups.family_of[stage.jobs]
    longest = int(table.max())  # for those that nothing precedes
    from_other, each = (
        from_other.clip(max=longest),
        np.minimum(from_other, from_own).clip(max=longest),
    )
    own_setup = setups.ticks[stage.jobs, stage.number]
    work = int((shop.ticks[stage.jobs, stage.number] + own_setup + each[family]).sum())
    work += int((from_other - each)[np.unique(family)].sum())
    first_start = stage.heads + relaxed.setups[stage.jobs, stage.number]
    as_first = np.sort(first_start - own_setup - from_other[family])[: stage.machines]
    totals = work + (as_first + np.sort(stage.tails)[: stage.machines]).cumsum()
    return int((-(-totals // np.arange(1, stage.machines + 1))).min())  # however many are used
