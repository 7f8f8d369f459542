"""What each constraint of a real plant provides."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from fsmp.common.arrays import Floats
from fsmp.model.features import Feature
from fsmp.model.outline import Outline

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.instance import Instance
    from fsmp.model.network import Network
    from fsmp.model.operations import Operations


class Breach(str):
    """A sentence on what a schedule breaks, which knows the jobs that it concerns."""

    jobs: tuple[int, ...]

    def __new__(cls, sentence: str, *jobs: int) -> "Breach":
        breach = super().__new__(cls, sentence)
        breach.jobs = jobs
        return breach


class Constraint:
    """Its data, checked on the way in; its stored form; what it adds to the network; and its
    clause in the checker.
    """

    DEFAULTS: ClassVar[dict[str, Any]]  # its arguments of `Instance`

    def __init__(self, shop: Outline, **given: Any) -> None:
        """It checks its own arguments."""

    def arguments(self) -> dict[str, Any]:
        """What builds it again, without what is at its default."""
        raise NotImplementedError

    def features(self) -> list[Feature]:
        raise NotImplementedError

    def times(self) -> list[Floats]:
        """Its moments and durations, all of which the instance's ticks must hold."""
        return []

    def settle(self, shop: "Instance") -> None:
        """Turn the times into ticks, now that the shop has its own."""

    def machines_named(self) -> Iterable[tuple[int, int]]:
        """The stage and number, from 0, of each machine that it tells apart from the others."""
        return ()

    def describe(self, network: "Network") -> None:
        """Add its resources and time lags."""
        raise NotImplementedError

    def carried(self, edit: "Edit") -> dict[str, Any]:
        """Its arguments for the edited shop."""
        return self.arguments()

    def breaches(self, operations: "Operations") -> Iterator[str]:
        """The checker's clause: a sentence for each place where a schedule breaks this."""
        raise NotImplementedError
