"""The constraints of real plants, a module each."""

from typing import Any, NamedTuple

from fsmp.model.constraints.base import Constraint
from fsmp.model.constraints.buffers import Buffers
from fsmp.model.constraints.crews import Crews
from fsmp.model.constraints.downtime import Downtime
from fsmp.model.constraints.fixed_work import FixedWork
from fsmp.model.constraints.permutation import Permutation
from fsmp.model.constraints.setups import Setups
from fsmp.model.constraints.shared_machines import SharedMachines
from fsmp.model.constraints.transfer_lots import TransferLots
from fsmp.model.constraints.transport import Transport
from fsmp.model.constraints.waiting import WaitingLimits
from fsmp.model.stops import Stops


class Constraints(NamedTuple):
    """Those of one instance; `None` where it has none of a kind."""

    shared: SharedMachines | None = None
    permutation: Permutation | None = None
    setups: Setups | None = None
    transport: Transport | None = None
    buffers: Buffers | None = None
    waiting: WaitingLimits | None = None
    downtime: Downtime | None = None
    crews: Crews | None = None
    lots: TransferLots | None = None
    fixed_work: FixedWork | None = None

    @property
    def now(self) -> int:
        """In ticks; 0 unless it is given."""
        return self.fixed_work.now if self.fixed_work else 0

    @property
    def stops(self) -> dict[tuple[int, int], Stops]:
        """By stage and machine, for those that ever stop."""
        return self.downtime.stops if self.downtime else {}

    def listings(self, stage: int, machine: int) -> list[tuple[int, int]]:
        """Each stage that this machine serves, with its number there. The first owns it."""
        return self.shared.listings((stage, machine)) if self.shared else [(stage, machine)]

    def present(self) -> list[Constraint]:
        return [constraint for constraint in self if constraint is not None]

    def arguments(self) -> dict[str, Any]:
        return {name: v for each in self.present() for name, v in each.arguments().items()}


# Each may read those before it while it is built.
KINDS: dict[str, type[Constraint]] = {
    "shared": SharedMachines,
    "permutation": Permutation,
    "setups": Setups,
    "transport": Transport,
    "buffers": Buffers,
    "waiting": WaitingLimits,
    "downtime": Downtime,
    "crews": Crews,
    "lots": TransferLots,
    "fixed_work": FixedWork,
}
DEFAULTS: dict[str, Any] = {
    name: default for kind in KINDS.values() for name, default in kind.DEFAULTS.items()
}
