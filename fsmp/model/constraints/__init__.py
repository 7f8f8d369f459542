"""The constraints of real plants, a module each."""

from typing import Any, NamedTuple

from fsmp.model.constraints.base import Constraint
from fsmp.model.constraints.permutation import Permutation


class Constraints(NamedTuple):
    """Those of one instance; `None` where it has none of a kind."""

    permutation: Permutation | None = None

    def present(self) -> list[Constraint]:
        return [constraint for constraint in self if constraint is not None]

    def arguments(self) -> dict[str, Any]:
        return {name: v for each in self.present() for name, v in each.arguments().items()}


KINDS: dict[str, type[Constraint]] = {"permutation": Permutation}
DEFAULTS: dict[str, Any] = {
    name: default for kind in KINDS.values() for name, default in kind.DEFAULTS.items()
}
