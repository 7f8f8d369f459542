"""The engines, what each supports, and the choice between them."""

from enum import Enum

from fsmp.model.features import TEXTBOOK, Feature, Features, Support, choose

_MAKESPAN = ("makespan",)
_UNUSED_BY_THE_MAKESPAN = frozenset({Feature.DUE_TIMES, Feature.WEIGHTS})
_BETWEEN_OPERATIONS = frozenset(
    {Feature.PERMUTATION, Feature.SETUP_TIMES, Feature.CHANGEOVERS, Feature.TRANSPORT}
)


class Engine(Enum):
    """The quickest first."""

    # 32 first-come orders at once; also for many shops at once, in studies.
    LANES = Support(_UNUSED_BY_THE_MAKESPAN | {Feature.PARALLEL_MACHINES}, objectives=_MAKESPAN)
    # The same kernel: where no job can overtake another, first come is one order at all stages.
    LINE_LANES = Support(_UNUSED_BY_THE_MAKESPAN | {Feature.PERMUTATION}, objectives=_MAKESPAN)
    # The beam search, and the annealing on stage orders.
    CLASSIC = Support(
        _UNUSED_BY_THE_MAKESPAN | {Feature.PARALLEL_MACHINES, Feature.SKIPS, Feature.RELEASE_TIMES},
        objectives=_MAKESPAN,
    )
    # Beams, tours and insertions on one machine per stage. Of limits, only none or 0.
    LINE = Support(
        _UNUSED_BY_THE_MAKESPAN | _BETWEEN_OPERATIONS | {Feature.BUFFERS, Feature.WAITING_LIMITS},
        objectives=_MAKESPAN,
    )
    # 32 changes to a band of one order at once.
    BANDS = Support(TEXTBOOK | _BETWEEN_OPERATIONS | {Feature.NOW})
    GENERAL = Support(frozenset(Feature))

    @property
    def support(self) -> Support:
        return self.value


def engines_for(features: Features, objective: str) -> list[Engine]:
    return choose(Engine, features, objective)


def has_lanes(engines: list[Engine]) -> bool:
    return Engine.LANES in engines or Engine.LINE_LANES in engines
