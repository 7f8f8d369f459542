"""The fast paths, which stand in for the schedule generator on the shops that they support."""

from enum import Enum

from fsmp.model.features import TEXTBOOK, Feature, Features, Support, choose

_MAKESPAN = ("makespan",)
_UNUSED_BY_THE_MAKESPAN = frozenset({Feature.DUE_TIMES, Feature.WEIGHTS})
_BETWEEN_OPERATIONS = frozenset(
    {Feature.PERMUTATION, Feature.SETUP_TIMES, Feature.CHANGEOVERS, Feature.TRANSPORT}
)
_LIMITS = frozenset({Feature.BUFFERS, Feature.WAITING_LIMITS})


class FastPath(Enum):
    # 32 first-come orders at once; also for many shops at once, in studies.
    LANES = Support(_UNUSED_BY_THE_MAKESPAN | {Feature.PARALLEL_MACHINES}, objectives=_MAKESPAN)
    # The same kernel: where no job can overtake another, first come is one order at all stages.
    LINE_LANES = Support(_UNUSED_BY_THE_MAKESPAN | {Feature.PERMUTATION}, objectives=_MAKESPAN)
    # The two-ended beam, and the annealing on an order per stage.
    STAGE_ORDERS = Support(
        _UNUSED_BY_THE_MAKESPAN | {Feature.PARALLEL_MACHINES, Feature.SKIPS, Feature.RELEASE_TIMES},
        objectives=_MAKESPAN,
    )
    # Taillard's insertions and tours, on one machine per stage. Of limits, only none or 0.
    LINE = Support(_UNUSED_BY_THE_MAKESPAN | _BETWEEN_OPERATIONS | _LIMITS, objectives=_MAKESPAN)
    # 32 changes to a window of one order at once.
    ROLLING_HORIZON = Support(
        TEXTBOOK
        | _BETWEEN_OPERATIONS
        | _LIMITS
        | {Feature.NOW, Feature.DOWNTIME, Feature.TRANSFER_LOTS, Feature.FIXED_OPERATIONS}
    )

    @property
    def support(self) -> Support:
        return self.value


def fast_paths(features: Features, objective: str) -> list[FastPath]:
    return choose(FastPath, features, objective)


def has_lanes(paths: list[FastPath]) -> bool:
    return FastPath.LANES in paths or FastPath.LINE_LANES in paths
