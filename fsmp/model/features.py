"""What an instance has beyond one machine per stage, and who can take it.

Each fast path, bound and rule lists the features that it supports, never those that it does not.
So a new feature is refused everywhere until someone says otherwise.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Protocol, TypeVar

from fsmp.common.errors import in_a_list


class Feature(Enum):
    PARALLEL_MACHINES = "parallel machines"
    SKIPS = "skipped stages"
    UNEQUAL_MACHINES = "unequal machines"
    RELEASE_TIMES = "release times"
    DUE_TIMES = "due times"
    WEIGHTS = "weights"
    PERMUTATION = "one order at all stages"
    SETUP_TIMES = "set-up times"
    CHANGEOVERS = "changeovers"
    TRANSPORT = "transport times"
    BUFFERS = "limited buffers"
    WAITING_LIMITS = "waiting limits"
    DOWNTIME = "downtime"
    FIXED_OPERATIONS = "fixed operations"
    NOW = "a later start"
    SHARED_MACHINES = "shared machines"
    CREWS = "crews"
    TRANSFER_LOTS = "transfer lots"


Features = frozenset[Feature]

# For each argument of `Instance`, the features that it can bring. A test holds this complete.
FEATURES_OF_ARGUMENT: dict[str, tuple[Feature, ...]] = {
    "times": (Feature.SKIPS,),
    "machines": (Feature.PARALLEL_MACHINES,),
    "machine_times": (Feature.UNEQUAL_MACHINES, Feature.SKIPS),
    "speeds": (Feature.UNEQUAL_MACHINES,),
    "release": (Feature.RELEASE_TIMES,),
    "due": (Feature.DUE_TIMES,),
    "weight": (Feature.WEIGHTS,),
    "permutation": (Feature.PERMUTATION,),
    "setup_times": (Feature.SETUP_TIMES,),
    "changeovers": (Feature.CHANGEOVERS,),
    "transport": (Feature.TRANSPORT,),
    "buffers": (Feature.BUFFERS,),
    "max_wait": (Feature.WAITING_LIMITS,),
    "downtime": (Feature.DOWNTIME,),
    "machine_shifts": (Feature.DOWNTIME,),
    "fixed": (Feature.FIXED_OPERATIONS,),
    "now": (Feature.NOW,),
    "shared_machines": (Feature.SHARED_MACHINES,),
    "crews": (Feature.CREWS,),
    "transfer_lots": (Feature.TRANSFER_LOTS,),
    # These only say how set-ups work, where there are any.
    **dict.fromkeys(("family", "setup_ahead"), ()),
    # These only name things, or map working time to the clock.
    **dict.fromkeys(("jobs", "stages", "name", "machine_names", "calendar"), ()),
}

# In a shop with no more than these, an operation starts when its job and its machine are free.
TEXTBOOK = frozenset(
    {
        Feature.PARALLEL_MACHINES,
        Feature.SKIPS,
        Feature.UNEQUAL_MACHINES,
        Feature.RELEASE_TIMES,
        Feature.DUE_TIMES,
        Feature.WEIGHTS,
    }
)

# Each of these only ever delays work, so a bound that ignores it still holds. A feature that could
# save time, such as overlapping lots, must stay out of here.
ONLY_DELAY = TEXTBOOK | {
    Feature.PERMUTATION,
    Feature.SETUP_TIMES,
    Feature.CHANGEOVERS,
    Feature.TRANSPORT,
    Feature.BUFFERS,
    Feature.WAITING_LIMITS,
    Feature.DOWNTIME,
    Feature.FIXED_OPERATIONS,
    Feature.NOW,
    Feature.SHARED_MACHINES,
    Feature.CREWS,
}


def in_words(features: Iterable[Feature]) -> str:
    listed = set(features)
    return in_a_list([feature.value for feature in Feature if feature in listed])


@dataclass(frozen=True)
class Support:
    """An instance may have any of `features`, and must have all of `needs`."""

    features: Features
    needs: Features = frozenset()
    objectives: Sequence[str] | None = None  # or all
    because: str = ""  # for users, in place of the list of what is unsupported or missing

    def refusal(self, features: Features, objective: str = "makespan") -> str:
        """Why this does not apply; empty if it does."""
        if unsupported := features - self.features:
            return self.because or f"it cannot take {in_words(unsupported)}"
        if missing := self.needs - features:
            return self.because or f"it needs {in_words(missing)}"
        if self.objectives is not None and objective not in self.objectives:
            return f"it is for {' and '.join(self.objectives)} only"
        return ""


class Supporting(Protocol):
    @property
    def support(self) -> Support: ...


Option = TypeVar("Option", bound=Supporting)


def choose(options: Iterable[Option], features: Features, objective: str) -> list[Option]:
    """Those that apply, in their order."""
    return [option for option in options if not option.support.refusal(features, objective)]
